//! Liberty.

use super::text::text_file;
use crate::base::diagnostic::Warnings;
use crate::formats::liberty::add_file;

/// Reads a library. One that would open other files is passed over.
pub fn liberty(bytes: &[u8]) {
    let Some(file) = text_file(bytes).filter(|file| !file.text.contains("include_file")) else {
        return;
    };
    let mut library = None;
    let of_file = add_file(&file, &mut library, &mut Warnings::default()).err();
    let cells = library.iter().flat_map(|library| library.cells());
    for error in cells.filter_map(|cell| cell.flaws.error.as_ref()).chain(&of_file) {
        assert!(error.to_string().len() < 30_000, "a message must stay short");
    }
}
