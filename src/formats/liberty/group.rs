//! The statements of a library that were kept. All text is borrowed from the file it stands in.

use crate::base::diagnostic::{Error, ErrorKind, Location, Message, Result, clip};
use crate::base::text::TextFile;

/// A place in a file whose line is known. Any cell may have a warning, so lines are counted from the
/// start of the cell, and not from that of the file.
#[derive(Clone, Copy)]
pub(super) struct Landmark<'a> {
    pub file: &'a TextFile,
    offset: u32,
    line: u32,
}

impl<'a> Landmark<'a> {
    pub fn start_of(file: &'a TextFile) -> Self {
        Self { file, offset: 0, line: 1 }
    }

    /// The landmark at `piece`, which lies further on.
    pub fn moved_to(self, piece: &str) -> Self {
        let offset = self.file.span_of(piece).start;
        let passed = &self.file.text.as_bytes()[self.offset as usize..offset];
        let line = self.line + memchr::memchr_iter(b'\n', passed).count() as u32;
        Self { offset: offset as u32, line, ..self }
    }

    /// Where `piece` is, which lies further on.
    pub fn locate(self, piece: &str) -> Location {
        let offset = self.offset as usize;
        let span = self.file.span_of(piece);
        let span = span.start - offset..span.end - offset;
        Location::in_text(&self.file.name, &self.file.text[offset..], self.line as usize, span)
    }
}

/// A name without its backslashes, each of which escapes the character behind it.
pub(super) fn unescaped(name: &str) -> String {
    name.replace('\\', "")
}

/// `name : value;` or `name (value, ...);`. Values have lost their quotes.
pub(super) struct Attribute<'a> {
    pub landmark: Landmark<'a>,
    pub name: &'a str,
    pub values: Vec<&'a str>,
}

/// `kind (name, ...) { ... }`
pub(super) struct Group<'a> {
    pub landmark: Landmark<'a>,
    pub kind: &'a str,
    pub names: Vec<&'a str>,
    pub attributes: Vec<Attribute<'a>>,
    pub groups: Vec<Group<'a>>,
    /// Why the statements of a cell could not be read.
    pub syntax_error: Option<Box<Error>>,
}

impl<'a> Group<'a> {
    pub fn new(landmark: Landmark<'a>, kind: &'a str, names: Vec<&'a str>) -> Self {
        Self {
            landmark,
            kind,
            names,
            attributes: Vec::new(),
            groups: Vec::new(),
            syntax_error: None,
        }
    }

    pub fn name(&self) -> Result<&'a str> {
        match self.names.first() {
            Some(name) if !name.is_empty() => Ok(name),
            _ => Err(self.error(
                format!("this {} has no name", self.kind),
                format!("write {} (NAME) {{ ... }}", self.kind),
            )),
        }
    }

    /// The last of that name, since a later statement overrules an earlier.
    pub fn attribute(&self, name: &str) -> Option<&Attribute<'a>> {
        self.attributes.iter().rfind(|attribute| attribute.name == name)
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        self.attribute(name).map(Attribute::number).transpose()
    }

    pub fn groups_of(&self, kind: &'static str) -> impl Iterator<Item = &Group<'a>> {
        self.groups.iter().filter(move |group| group.kind == kind)
    }

    pub fn message(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Message {
        Message::new(cause, remedy).at(self.landmark.locate(self.kind))
    }

    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.message(cause, remedy).error(ErrorKind::Syntax)
    }
}

impl<'a> Attribute<'a> {
    /// Its first value. With none, an empty piece of the file behind its name.
    pub fn text(&self) -> &'a str {
        self.values.first().map_or(&self.name[self.name.len()..], |value| value.trim())
    }

    pub fn number(&self) -> Result<f64> {
        self.parse_number(self.text())
    }

    /// The words of all its values, which commas, blanks and continued lines separate.
    pub fn words(&self) -> impl Iterator<Item = &'a str> {
        let is_separator = |c: char| c == ',' || c == '\\' || c.is_ascii_whitespace();
        let words = self.values.iter().flat_map(move |value| value.split(is_separator));
        words.filter(|word| !word.is_empty())
    }

    /// The names in all its values, with their escapes. A backslash at the end continues the line.
    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        let is_separator = |c: char| c == ',' || c.is_ascii_whitespace();
        let words = self.values.iter().flat_map(move |value| value.split(is_separator));
        words.map(|word| word.trim_end_matches('\\')).filter(|name| !name.is_empty())
    }

    pub fn numbers(&self) -> Result<Vec<f64>> {
        self.words().map(|word| self.parse_number(word)).collect()
    }

    fn parse_number(&self, word: &str) -> Result<f64> {
        match fast_float2::parse::<f64, _>(word) {
            Ok(number) if number.abs() < 1e30 => Ok(number),
            _ => {
                let cause = format!("{} needs a number, and has `{}`", self.name, clip(word));
                let remedy = "write a plain decimal number below 1e30, in the library's units";
                let message = Message::new(cause, remedy).at(self.landmark.locate(word));
                Err(message.error(ErrorKind::Syntax))
            }
        }
    }

    pub fn message(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Message {
        Message::new(cause, remedy).at(self.landmark.locate(self.text()))
    }

    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.message(cause, remedy).error(ErrorKind::Syntax)
    }
}
