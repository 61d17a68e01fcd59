//! SDF's tokens, and its one construct: `(KEYWORD ...)`.

use nom::branch::alt;
use nom::bytes::complete::{take_till, take_till1, take_while1};
use nom::character::complete::{anychar, char};
use nom::combinator::recognize;
use nom::multi::many1_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use crate::base::diagnostic::{Error, ErrorKind, Result, clip, did_you_mean};
use crate::base::text::{Cursor, Lexicon, after_c_comment};

pub(super) struct SdfLexicon;

pub(super) type SdfCursor<'a> = Cursor<'a, SdfLexicon>;

impl Lexicon for SdfLexicon {
    #[inline]
    fn skip_gap(mut input: &str) -> &str {
        loop {
            input = input.trim_ascii_start();
            let Some(rest) = after_c_comment(input) else { return input };
            input = rest;
        }
    }

    fn next_word(input: &str) -> &str {
        match path(input) {
            Ok((_, word)) => word,
            Err(_) => &input[..input.ceil_char_boundary(1)],
        }
    }
}

/// The name of an instance or a pin, with its dividers. A backslash takes the next character.
pub(super) fn path(input: &str) -> IResult<&str, &str> {
    let plain =
        take_till1(|c: char| c.is_ascii_whitespace() || matches!(c, '(' | ')' | '\\' | '"'));
    let escaped = recognize(preceded(char('\\'), anychar));
    recognize(many1_count(alt((plain, escaped)))).parse(input)
}

pub(super) fn quoted(input: &str) -> IResult<&str, &str> {
    delimited(char('"'), take_till(|c| c == '"'), char('"')).parse(input)
}

pub(super) fn letters(input: &str) -> IResult<&str, &str> {
    take_while1(|c: char| c.is_ascii_alphabetic()).parse(input)
}

/// An open construct.
#[derive(Clone, Copy)]
pub(super) struct Construct<'a> {
    /// As the list of allowed keywords spells it.
    pub keyword: &'static str,
    /// The same word in the file.
    pub written: &'a str,
}

impl<'a> Construct<'a> {
    /// Reads `(KEYWORD`, in any letter case, where the keyword is one of `allowed`.
    pub fn open(cursor: &mut SdfCursor<'a>, allowed: &[&'static str]) -> Result<Self> {
        cursor.require_mark('(')?;
        let written = cursor.require(letters, "a keyword")?;
        match allowed.iter().find(|keyword| keyword.eq_ignore_ascii_case(written)) {
            Some(&keyword) => Ok(Self { keyword, written }),
            None => {
                let otherwise =
                    format!("look for a missing `)`; here SDF has {}", allowed.join(", "));
                let cause = format!("`{}` cannot stand here", clip(written));
                let remedy = did_you_mean(written, allowed, &otherwise);
                Err(cursor.file.error(ErrorKind::Syntax, written, cause, remedy))
            }
        }
    }

    /// Reads `(keyword`, if that is next.
    pub fn take(cursor: &mut SdfCursor<'a>, keyword: &'static str) -> Option<Self> {
        let mut ahead = *cursor;
        if !ahead.take_mark('(') {
            return None;
        }
        let written = ahead.take(path).filter(|word| word.eq_ignore_ascii_case(keyword))?;
        *cursor = ahead;
        Some(Self { keyword, written })
    }

    /// Passes over this construct's words, such as those of a condition, to behind `(keyword`.
    pub fn skip_to_inner(self, cursor: &mut SdfCursor<'a>, keyword: &'static str) -> Result<()> {
        while Self::take(cursor, keyword).is_none() {
            if cursor.take_mark('(') {
                self.skip(cursor)?;
            } else if cursor.take(alt((quoted, path))).is_none() {
                return Err(cursor.expected(&format!("`({keyword}`")));
            }
        }
        Ok(())
    }

    /// Opens the next construct inside this one, or reads this one's `)`.
    pub fn next_inside(
        self,
        cursor: &mut SdfCursor<'a>,
        allowed: &[&'static str],
    ) -> Result<Option<Self>> {
        if cursor.take_mark(')') {
            return Ok(None);
        }
        if cursor.is_at_end() {
            return Err(self.never_closed(cursor));
        }
        Self::open(cursor, allowed).map(Some)
    }

    /// Goes on behind this construct's `)`.
    pub fn skip(self, cursor: &mut SdfCursor<'a>) -> Result<()> {
        let end = end_of_construct(cursor.rest.as_bytes());
        let end = end.ok_or_else(|| self.never_closed(cursor))?;
        cursor.move_to(&cursor.rest[end..]);
        Ok(())
    }

    fn never_closed(self, cursor: &SdfCursor) -> Error {
        let cause = format!("this {} is never closed", self.keyword);
        let remedy = "the file is cut short, or a `)` or a quote is missing; write it again";
        cursor.file.error(ErrorKind::Syntax, self.written, cause, remedy)
    }
}

/// The position behind the `)` that closes the present construct. Strings, comments and escapes
/// hold no parentheses.
fn end_of_construct(text: &[u8]) -> Option<usize> {
    let mut open = 1usize;
    let mut at = 0;
    while open > 0 {
        at += match text.get(at..)? {
            [] => return None,
            [b'(', ..] => {
                open += 1;
                1
            }
            [b')', ..] => {
                open -= 1;
                1
            }
            [b'\\', ..] => 2,
            [b'"', inside @ ..] => memchr::memchr(b'"', inside)? + 2,
            [b'/', b'*', inside @ ..] => memchr::memmem::find(inside, b"*/")? + 4,
            [b'/', b'/', inside @ ..] => memchr::memchr(b'\n', inside)? + 3,
            _ => 1,
        };
    }
    Some(at)
}
