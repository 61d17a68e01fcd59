//! SDF.

use super::text::text_file;
use crate::base::diagnostic::Warnings;
use crate::formats::sdf::{Entries, read};
use crate::model::corner::ProcessCorner;

/// Reads the delays of a file.
pub fn sdf(bytes: &[u8]) {
    let Some(file) = text_file(bytes) else { return };
    match read(&file, ProcessCorner::Typical, Entries::WiresAndCells, &mut Warnings::default()) {
        Ok(delays) => assert!(delays.wire_count() + delays.path_count() > 0),
        Err(error) => assert!(error.to_string().len() < 30_000, "a message must stay short"),
    }
}
