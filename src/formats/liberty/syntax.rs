//! Liberty's grammar, which is the same for every statement:
//!
//! ```text
//! statement = word ":" value [";"]
//!           | word "(" [value {"," value}] ")" ( [";"] | "{" {statement} "}" )
//! ```

use std::cell::{Cell, OnceCell};
use std::path::{Path, PathBuf};

use nom::branch::alt;
use nom::bytes::complete::{take_till1, take_while1};
use nom::character::complete::char;
use nom::error::{Error as NomError, ErrorKind as NomErrorKind};
use nom::{IResult, Parser};

use super::group::{Attribute, Group, Landmark};
use crate::base::diagnostic::{Error, ErrorKind, Result, clip};
use crate::base::text::{Cursor, Lexicon, TextFile, after_c_comment};

/// Groups and included files inside each other. Real libraries need fewer than ten.
const MAX_DEPTH: usize = 32;
const MAX_INCLUDED_FILES: usize = 10_000;
/// Cells of one file whose syntax is broken. Each costs a pass over the file.
const MAX_BROKEN_CELLS: usize = 100;

const STATEMENT_FORM: &str =
    "a Liberty statement is `name : value;`, `name (values);` or `group (name) { ... }`";

/// The groups that timing needs.
fn is_kept(kind: &str) -> bool {
    matches!(
        kind,
        "library"
            | "lu_table_template"
            | "type"
            | "cell"
            | "pin"
            | "bus"
            | "bundle"
            | "pg_pin"
            | "ff"
            | "ff_bank"
            | "latch"
            | "latch_bank"
            | "timing"
            | "cell_rise"
            | "cell_fall"
            | "rise_transition"
            | "fall_transition"
            | "rise_constraint"
            | "fall_constraint"
    )
}

struct LibertyLexicon;

type LibertyCursor<'a> = Cursor<'a, LibertyLexicon>;

impl Lexicon for LibertyLexicon {
    #[inline]
    fn skip_gap(mut input: &str) -> &str {
        loop {
            input = input.trim_ascii_start();
            let rest = match input.as_bytes() {
                [b'\\', next, ..] if next.is_ascii_whitespace() => Some(&input[1..]),
                _ => after_c_comment(input),
            };
            let Some(rest) = rest else { return input };
            input = rest;
        }
    }

    fn next_word(input: &str) -> &str {
        match word(input) {
            Ok((_, word)) => word,
            Err(_) => &input[..input.ceil_char_boundary(1)],
        }
    }
}

fn word(input: &str) -> IResult<&str, &str> {
    take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_' || c == '.').parse(input)
}

/// The text between quotes. A backslash takes the next character with it.
fn quoted(input: &str) -> IResult<&str, &str> {
    let (inside, _) = char('"').parse(input)?;
    match closing_quote(inside.as_bytes()) {
        Some(end) => Ok((&inside[end + 1..], &inside[..end])),
        None => Err(nom::Err::Error(NomError::new(input, NomErrorKind::Char))),
    }
}

#[inline]
fn closing_quote(inside: &[u8]) -> Option<usize> {
    let mut from = 0;
    loop {
        let at = from + memchr::memchr2(b'"', b'\\', inside.get(from..)?)?;
        if inside[at] == b'"' {
            return Some(at);
        }
        from = at + 2;
    }
}

/// A value between parentheses, such as `A`, `D[3:0]` or `"1, 2"`.
fn argument(input: &str) -> IResult<&str, &str> {
    alt((quoted, |input| bare(input, ",(){};\" \t\n"))).parse(input)
}

/// A value behind a colon. Without quotes it may be an expression, and ends with its line.
fn simple_value(input: &str) -> IResult<&str, &str> {
    alt((quoted, |input| bare(input, ";{}\"\n"))).parse(input)
}

/// Text up to one of `ends`, a comment or a continued line.
fn bare<'a>(input: &'a str, ends: &str) -> IResult<&'a str, &'a str> {
    let (_, mut text) = take_till1(|c| ends.contains(c)).parse(input)?;
    for comment in ["/*", "//"] {
        if let Some(start) = text.find(comment).filter(|&start| start > 0) {
            text = &text[..start];
        }
    }
    let text = text.trim_end().trim_end_matches('\\').trim_end();
    if text.is_empty() {
        return Err(nom::Err::Error(NomError::new(input, NomErrorKind::TakeTill1)));
    }
    Ok((&input[text.len()..], text))
}

/// Holds included files for as long as groups borrow from them.
pub(super) struct Includes {
    slots: Vec<OnceCell<Box<TextFile>>>,
    used: Cell<usize>,
}

impl Includes {
    pub fn new() -> Self {
        Self {
            slots: (0..MAX_INCLUDED_FILES).map(|_| OnceCell::new()).collect(),
            used: Cell::new(0),
        }
    }

    pub fn paths(&self) -> Vec<PathBuf> {
        self.slots.iter().filter_map(|slot| slot.get()?.path.clone()).collect()
    }

    /// A relative path starts from the folder of the including file.
    fn open(&self, include: &Attribute) -> Result<&TextFile> {
        let Some(slot) = self.slots.get(self.used.get()) else {
            let cause = format!("more included files than the limit of {MAX_INCLUDED_FILES}");
            return Err(include.message(cause, "join them into fewer").error(ErrorKind::Limit));
        };
        let folder =
            include.landmark.file.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let path = folder.join(include.text());
        if !path.is_file() {
            let cause = format!("there is no file {}", clip(&path.display().to_string()));
            let remedy = "a relative path starts from the folder of the file that includes it";
            return Err(include.message(cause, remedy).error(ErrorKind::Io));
        }
        let file = TextFile::read(&path)?;
        self.used.set(self.used.get() + 1);
        Ok(slot.get_or_init(|| Box::new(file)))
    }
}

/// The `library` groups of a file; there is at least one.
pub(super) fn libraries<'a>(file: &'a TextFile, includes: &'a Includes) -> Result<Vec<Group<'a>>> {
    let mut cursor = LibertyCursor::new(file);
    if !cursor.rest.starts_with("library") {
        cursor.form = "--lib takes a Liberty file as text, which starts `library (NAME) {`";
        return Err(cursor.expected("`library`"));
    }
    let mut top = Group::new(Landmark::start_of(file), "", Vec::new());
    read_file(file, &mut top, includes, 0)?;
    let stray_attribute =
        top.attributes.first().map(|attribute| (attribute.landmark.file, attribute.name));
    let stray_group = top.groups.iter().find(|group| group.kind != "library");
    if let Some((file, word)) =
        stray_group.map(|group| (group.landmark.file, group.kind)).or(stray_attribute)
    {
        let cause = format!("`{}` stands outside the library", clip(word));
        return Err(file.error(
            ErrorKind::Syntax,
            word,
            cause,
            "look for a `}` too many before it",
        ));
    }
    if top.groups.is_empty() {
        return Err(cursor.expected("`library (NAME) {`"));
    }
    Ok(top.groups)
}

fn read_file<'a>(
    file: &'a TextFile,
    parent: &mut Group<'a>,
    includes: &'a Includes,
    depth: usize,
) -> Result<()> {
    let mut cursor = LibertyCursor::new(file);
    cursor.form = STATEMENT_FORM;
    let landmark = Landmark::start_of(file);
    let mut reader = StatementReader { cursor, includes, landmark, broken_cells: 0 };
    while !reader.cursor.is_at_end() {
        reader.read_statement(parent, depth)?;
    }
    Ok(())
}

/// Reads the statements of one file.
struct StatementReader<'a> {
    cursor: LibertyCursor<'a>,
    includes: &'a Includes,
    /// The start of the latest cell.
    landmark: Landmark<'a>,
    broken_cells: usize,
}

impl<'a> StatementReader<'a> {
    fn read_statement(&mut self, parent: &mut Group<'a>, depth: usize) -> Result<()> {
        let cursor = &mut self.cursor;
        if cursor.take_mark(';') {
            return Ok(());
        }
        let name = cursor.require(word, "a statement")?;
        if depth > MAX_DEPTH {
            let cause =
                format!("groups and included files nest deeper than the limit of {MAX_DEPTH}");
            let remedy = "look for a missing `}`, or a file that includes itself";
            return Err(cursor.file.error(ErrorKind::Limit, name, cause, remedy));
        }
        if name == "cell" {
            self.landmark = self.landmark.moved_to(name);
        }
        let landmark = self.landmark;
        if cursor.take_mark(':') || cursor.take_mark('=') {
            let value = cursor.require(simple_value, "a value")?;
            parent.attributes.push(Attribute { landmark, name, values: vec![value] });
            return Ok(());
        }
        cursor.require(char('('), "`:` or `(`")?;
        let mut values = Vec::new();
        while !cursor.take_mark(')') {
            values.push(cursor.require(argument, "a value or `)`")?);
            cursor.take_mark(',');
        }
        if cursor.take_mark('{') {
            return self.read_group(Group::new(landmark, name, values), parent, depth + 1);
        }
        let attribute = Attribute { landmark, name, values };
        if name == "include_file" {
            return read_file(self.includes.open(&attribute)?, parent, self.includes, depth + 1);
        }
        parent.attributes.push(attribute);
        Ok(())
    }

    /// Reads from behind the group's `{` to behind its `}`.
    fn read_group(
        &mut self,
        mut group: Group<'a>,
        parent: &mut Group<'a>,
        depth: usize,
    ) -> Result<()> {
        let inside = self.cursor.rest;
        if !is_kept(group.kind) {
            let end = end_of_group(inside.as_bytes()).ok_or_else(|| never_closed(&group))?;
            self.cursor.move_to(&inside[end..]);
            return Ok(());
        }
        if group.kind == "cell" && !matches!(parent.kind, "library" | "") {
            let cause = format!("this cell starts inside a {}", parent.kind);
            return Err(group.error(cause, "look for a missing `}` in the cell before it"));
        }
        if let Err(error) = self.read_statements(&mut group, depth) {
            if group.kind != "cell" || !self.skip_broken_cell(inside) {
                return Err(error);
            }
            group.syntax_error = Some(Box::new(error));
        }
        parent.groups.push(group);
        Ok(())
    }

    fn read_statements(&mut self, group: &mut Group<'a>, depth: usize) -> Result<()> {
        while !self.cursor.take_mark('}') {
            if self.cursor.is_at_end() {
                return Err(never_closed(group));
            }
            self.read_statement(group, depth)?;
        }
        Ok(())
    }

    /// Goes on behind the cell whose text starts with `inside`, if its end is beyond doubt: it
    /// holds no other cell, and one follows it, or the end of the library does.
    fn skip_broken_cell(&mut self, inside: &'a str) -> bool {
        self.broken_cells += 1;
        let Some(end) = end_of_group(inside.as_bytes()) else { return false };
        let (skipped, rest) = inside.split_at(end);
        self.cursor.move_to(rest);
        self.cursor.take_mark(';');
        let mut ahead = self.cursor;
        let is_last = ahead.take_mark('}') && ahead.is_at_end();
        let mut statements = skipped.split(['\n', ';', '{', '}']);
        let holds_a_cell = statements.any(|statement| starts_a_cell(statement.trim_start()));
        (is_last || starts_a_cell(self.cursor.rest))
            && !holds_a_cell
            && self.broken_cells <= MAX_BROKEN_CELLS
    }
}

fn starts_a_cell(text: &str) -> bool {
    text.strip_prefix("cell").is_some_and(|rest| rest.trim_start().starts_with('('))
}

fn never_closed(group: &Group) -> Error {
    let cause = format!("this {} is never closed", clip(group.kind));
    group.error(cause, "the file is cut short, or a `}` or a quote is missing")
}

/// The position behind the `}` that closes the present group. Strings and comments hold no braces.
fn end_of_group(text: &[u8]) -> Option<usize> {
    let mut open = 1usize;
    let mut at = 0;
    while open > 0 {
        at += text.get(at..)?.iter().position(|byte| matches!(byte, b'{' | b'}' | b'"' | b'/'))?;
        at += match &text[at..] {
            [b'{', ..] => {
                open += 1;
                1
            }
            [b'}', ..] => {
                open -= 1;
                1
            }
            [b'"', inside @ ..] => closing_quote(inside)? + 2,
            [b'/', b'*', inside @ ..] => memchr::memmem::find(inside, b"*/")? + 4,
            [b'/', b'/', inside @ ..] => memchr::memchr(b'\n', inside)? + 3,
            _ => 1,
        };
    }
    Some(at)
}
