//! Liberty cell libraries, as far as the non-linear delay model goes.
//!
//! ```text
//! text ─syntax─► groups ─header─► units, thresholds, templates
//!                       ─cell───► pins (buses spread into bits) ─timing─► arcs and checks ─table─► SI tables
//! ```
//!
//! Groups that timing does not need (power, CCS, noise) are passed over by counting braces. What is
//! wrong with one cell stays with that cell, in its `flaws`, until a design uses it.

mod cell;
mod function;
mod group;
mod header;
mod pins;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
mod timing;

use std::path::PathBuf;

use self::group::{Group, unescaped};
use self::header::Header;
use self::syntax::Includes;
use crate::base::diagnostic::{Error, ErrorKind, Result, WarningKind, Warnings, clip};
use crate::base::text::TextFile;
use crate::model::library::{CellLibrary, LibraryUnits};

const CELL_TWICE: WarningKind = WarningKind::listed("cell twice");

pub(crate) struct LibraryFiles {
    pub library: CellLibrary,
    /// Every file that was read, included ones too.
    pub paths: Vec<PathBuf>,
}

/// Reads the files in order. The first that has a cell wins.
pub(crate) fn read(paths: &[PathBuf], warnings: &mut Warnings) -> Result<LibraryFiles> {
    let mut library = None;
    let mut read_paths = paths.to_vec();
    for path in paths {
        read_paths.extend(add_file(&TextFile::read(path)?, &mut library, warnings)?);
    }
    let library = library.ok_or_else(|| {
        Error::new(ErrorKind::Usage, "no library is given", "name a Liberty file with --lib")
    })?;
    Ok(LibraryFiles { library, paths: read_paths })
}

/// Adds the cells of one file, and returns the paths of the files that it includes.
pub(crate) fn add_file(
    file: &TextFile,
    library: &mut Option<CellLibrary>,
    warnings: &mut Warnings,
) -> Result<Vec<PathBuf>> {
    let includes = Includes::new();
    let cells_of_earlier_files = library.as_ref().map_or(0, |library| library.cells().len());
    for group in syntax::libraries(file, &includes)? {
        let header = Header::read(&group, warnings)?;
        let units = LibraryUnits { seconds: header.time_unit, farads: header.load_unit };
        let library = library.get_or_insert_with(|| CellLibrary::new(header.thresholds, units));
        for cell in group.groups_of("cell") {
            // A cell with no name cannot be in use.
            let Some(name) = cell.names.first().copied().map(unescaped) else { continue };
            match library.find(&name) {
                None => library.add(cell::read(name, cell, &header)),
                Some(first) if first.0 as usize >= cells_of_earlier_files => {
                    warn_of_twin(&name, cell, &mut library.cell_mut(first).flaws.warnings);
                }
                Some(_) => {}
            }
        }
    }
    Ok(includes.paths())
}

fn warn_of_twin(name: &str, twin: &Group, warnings: &mut Warnings) {
    warnings.add(CELL_TWICE, || {
        let cause =
            format!("this file has a cell `{}` already, and the first is timed", clip(name));
        twin.message(cause, "remove one of the two; OpenSTA would time the last")
    });
}
