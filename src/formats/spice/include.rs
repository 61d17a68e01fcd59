//! Finds the files that a deck names, and the section of a library that `--models` names.

use std::path::{Path, PathBuf};

use super::token::{CardText, is_one_of};
use crate::base::diagnostic::{
    Error, ErrorKind, Message, Result, WarningKind, Warnings, clip, list_some,
};
use crate::base::text::TextFile;

const CHOSEN_SECTION: WarningKind = WarningKind::listed("chosen section");

/// What kits call their typical corner.
const TYPICAL_SECTIONS: [&str; 6] = ["tt", "typical", "typ", "nom", "nominal", "mos_tt"];

/// Looks beside the file that names it. A deck from Windows has backslashes, and any letter case.
pub(super) fn find_file(naming: &TextFile, written: &str) -> Option<PathBuf> {
    let folder = naming.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
    // Only regular files: a device or a pipe could be read for ever.
    let exact = folder.join(written);
    if exact.is_file() {
        return Some(exact);
    }
    let mut path = folder.to_owned();
    for component in Path::new(&written.replace('\\', "/")) {
        if path.join(component).exists() {
            path.push(component);
            continue;
        }
        let entries = Path::new(".").join(&path).read_dir().ok()?;
        let names = entries.flatten().map(|entry| entry.file_name());
        path.push(names.filter(|name| name.eq_ignore_ascii_case(component)).min()?);
    }
    path.is_file().then_some(path)
}

pub(super) fn not_found(card: CardText, written: &str) -> Error {
    let cause = format!("cannot find `{}`", clip(written));
    card.error(
        ErrorKind::Io,
        written,
        cause,
        "give its path from the folder of the file that names it",
    )
}

/// Reads the file at `path`. An error points at the word `written` of the card that names it.
pub(super) fn read_file(card: CardText, written: &str, path: &Path) -> Result<TextFile> {
    TextFile::read(path).map_err(|error| {
        let Message { cause, remedy, .. } =
            error.messages().next().expect("an error has a message");
        card.error(error.kind(), written, cause, remedy)
    })
}

/// Most includes that are lost held the models of transistors.
pub(super) fn include_not_found(card: CardText, written: &str) -> Error {
    let cause = format!("cannot find `{}`", clip(written));
    let remedy = "give its path from the folder of the file that names it; if it holds models, --models FILE stands in for it";
    card.error(ErrorKind::Io, written, cause, remedy)
}

/// Those of a library's `sections` that are `wanted`.
pub(super) fn sections_among<'s>(sections: &'s [String], wanted: &[String]) -> Vec<&'s str> {
    let is_wanted = |section: &&str| wanted.iter().any(|name| name.eq_ignore_ascii_case(section));
    sections.iter().map(String::as_str).filter(is_wanted).collect()
}

/// The section of the library at `path` to read when the deck names none that it has: its typical corner,
/// or its only one. A library that `has_definitions` outside its sections can do without.
pub(super) fn default_section<'s>(
    path: &Path,
    sections: &'s [String],
    has_definitions: bool,
    warnings: &mut Warnings,
) -> Result<Option<&'s str>> {
    let typical = sections.iter().find(|section| is_one_of(section, &TYPICAL_SECTIONS));
    let remedy = format!(
        "to choose, give --models a file with the line `.lib {} SECTION`; it has: {}",
        path.display(),
        list_some(sections)
    );
    match (typical, sections) {
        (_, [only]) => Ok(Some(only)),
        (Some(section), _) => {
            let cause = format!("{}: its section `{}` is used", path.display(), clip(section));
            warnings.add(CHOSEN_SECTION, || Message::new(cause, remedy));
            Ok(Some(section))
        }
        _ if has_definitions => Ok(None),
        _ => {
            let cause =
                format!("{} has several sections, and none is a typical corner", path.display());
            Err(Error::new(ErrorKind::Usage, cause, remedy))
        }
    }
}
