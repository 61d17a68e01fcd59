//! SDC.

use super::text::text_file;
use crate::base::diagnostic::Warnings;
use crate::formats::verilog::{self, TopModule};
use crate::formats::{liberty, sdc};

/// Reads constraints for the example chip.
pub fn sdc(bytes: &[u8]) {
    let Some(file) = text_file(bytes) else { return };
    let mut warnings = Warnings::default();
    let mut library = None;
    let cells = text_file(include_bytes!("../../netlists/cells.lib")).expect("it is text");
    liberty::add_file(&cells, &mut library, &mut warnings).expect("the example is sound");
    let library = library.expect("it is a library");
    let netlist = text_file(include_bytes!("../../netlists/chip.v")).expect("it is text");
    let design = verilog::read(vec![netlist], TopModule::Unused, Some(&library), &mut warnings);
    let design = design.expect("the example is sound");
    match sdc::read(file, &design, &library, &mut warnings) {
        Ok(read) => assert_eq!(read.constraints.ports.len(), design.ports.len()),
        Err(error) => assert!(error.to_string().len() < 30_000, "a message must stay short"),
    }
}
