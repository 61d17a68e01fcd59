//! Synopsys Design Constraints: a Tcl script whose commands name a design's ports, pins and cells.
//!
//! ```text
//! text ─tcl─► commands ─┬─ queries: get_ports, all_inputs ... ─► objects of the design
//!                       └─ clocks, ports, exceptions ──────────► Constraints
//! ```
//!
//! A command is honoured, or passed over because it cannot change a setup slack, or else skipped
//! whole, with a warning and a count. [`commands`] says which.
//!
//! The interpreter is our own. The `molt` crate has no `lsearch`, `lreplace` or `split`, which the
//! usual flows need, and neither bounds a script's work nor gives the line of an error.

mod arguments;
mod clocks;
mod commands;
mod exceptions;
mod objects;
mod ports;
mod queries;
mod reader;
mod tcl;

use std::path::PathBuf;

use self::reader::Reader;
use crate::base::diagnostic::{Result, Warnings};
use crate::base::text::TextFile;
use crate::model::constraints::Constraints;
use crate::model::design::Design;
use crate::model::library::CellLibrary;

pub(crate) struct ConstraintFiles {
    pub constraints: Constraints,
    /// Every file that was read, sourced ones too.
    pub paths: Vec<PathBuf>,
}

/// Numbers are in the units of the first library, until `set_units` gives others.
pub(crate) fn read(
    file: TextFile,
    design: &Design,
    library: &CellLibrary,
    warnings: &mut Warnings,
) -> Result<ConstraintFiles> {
    let mut reader = Reader::new(design, library, warnings);
    let files = tcl::run(file, &mut reader)?;
    let paths = files.0.iter().filter_map(|file| file.path.clone()).collect();
    Ok(ConstraintFiles { constraints: reader.constraints, paths })
}
