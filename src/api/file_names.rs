//! What a file's name says that it is. Inputs are read by content; a name is looked at only to explain a
//! refusal, or to keep a netlist from being lost.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::base::diagnostic::{Error, ErrorKind, Result};

/// Every deck that `--emit-deck` writes has this within its first lines.
const WRITTEN_MARK: &str = "\n* Flattened by rcverify.";
const BYTES_WITH_MARK: u64 = 4096;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FileKind {
    /// SPICE, SPEF or DSPF, or the models, cells or constraints that go with them.
    Network,
    Logic,
    Schematic,
}

impl FileKind {
    pub fn named(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        match name.trim_end_matches(".gz").rsplit_once('.')?.1 {
            "sp" | "spi" | "spice" | "cir" | "ckt" | "net" | "inc" | "lib" | "mod" | "spef"
            | "dspf" | "spf" | "sdc" => Some(Self::Network),
            "v" | "sv" | "bench" => Some(Self::Logic),
            "asc" | "sch" | "kicad_sch" => Some(Self::Schematic),
            _ => None,
        }
    }
}

/// Refuses to let the setting `name` replace a file that is named like a netlist: in `--csv *.sp` the first
/// deck is taken for the path of the CSV. A deck that rcverify wrote may be written again.
pub fn check_output_path(name: &str, path: &Path) -> Result<()> {
    if FileKind::named(path).is_none()
        || !path.is_file()
        || (name == "emit_deck" && is_written_deck(path))
    {
        return Ok(());
    }
    let option = format!("--{}", name.replace('_', "-"));
    let cause =
        format!("{} is an input by its name, and {option} would overwrite it", path.display());
    Err(Error::new(
        ErrorKind::Usage,
        cause,
        format!("give {option} a path of its own, or delete that file"),
    ))
}

fn is_written_deck(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(BYTES_WITH_MARK).read_to_end(&mut start));
    // An empty file, as `mktemp` makes one, has nothing to lose.
    read.is_ok() && (start.is_empty() || String::from_utf8_lossy(&start).contains(WRITTEN_MARK))
}
