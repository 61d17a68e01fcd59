//! Files and words that were meant for something else.

use std::path::Path;

use super::args;
use crate::api::FileKind;
use crate::base::diagnostic::{Error, ErrorKind, Message};

/// Adds what the name of `path` says about why `rcverify PATH` failed.
pub(super) fn explained(error: Error, path: &Path) -> Error {
    let shown = path.display().to_string();
    let is_unreadable = matches!(error.kind(), ErrorKind::Syntax | ErrorKind::Unsupported);
    let (what, remedy) = match FileKind::named(path).filter(|_| is_unreadable) {
        Some(FileKind::Logic) => {
            ("a netlist of gates", format!("time it with `rcverify sta {shown}`"))
        }
        Some(FileKind::Schematic) => {
            ("a schematic", "export its SPICE netlist, and give that".into())
        }
        _ if path.exists() => return error,
        _ => return misplaced_command(&shown).unwrap_or(error),
    };
    let cause = format!("{shown} is named as {what}, and does not read as SPICE, SPEF or DSPF");
    error.explained_by(Message::new(cause, remedy))
}

fn misplaced_command(word: &str) -> Option<Error> {
    let cli = args::definition();
    let mut commands = cli.get_subcommands().map(clap::Command::get_name);
    let command = commands.find(|command| strsim::osa_distance(command, word) <= 1)?;
    let remedy = format!("for the command, write `rcverify {command}` first and its options after");
    Some(Error::new(ErrorKind::Usage, format!("there is no file {word}"), remedy))
}
