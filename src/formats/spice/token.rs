//! The words of a card. Every parser here returns slices of the file, so each keeps its place.
//!
//! A `$` starts a comment, except where a node must come: there `$1` is a name. So the common
//! cursor stops before `$word`, and each method of [`Words`] decides what it is.

use nom::branch::alt;
use nom::bytes::complete::{take_till, take_while1};
use nom::character::complete::{char, satisfy};
use nom::combinator::{fail, not, opt, peek, recognize, verify};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::card::is_comment_line;
use crate::base::diagnostic::{Error, ErrorKind, Message};
use crate::base::text::{Cursor, Lexicon, Span, TextFile, Token, starts_with_any_case};

/// A card's text, and the means to point at any slice of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct CardText<'a> {
    pub file: &'a TextFile,
    /// The file's position among those of the deck.
    pub file_index: u16,
    pub text: &'a str,
}

impl<'a> CardText<'a> {
    #[inline]
    pub fn words(self) -> Words<'a> {
        Words::over(self.file, self.text)
    }

    #[inline]
    pub fn origin(self, piece: &str) -> Span {
        Span::new(self.file_index, self.file.span_of(piece))
    }

    pub fn message(
        self,
        piece: &str,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Message {
        Message::new(cause, remedy).at(self.file.locate(piece))
    }

    pub fn error(
        self,
        kind: ErrorKind,
        piece: &str,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Error {
        self.file.error(kind, piece, cause, remedy)
    }

    pub fn syntax(self, piece: &str, cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        self.error(ErrorKind::Syntax, piece, cause, remedy)
    }
}

pub(super) struct SpiceLexicon;

impl Lexicon for SpiceLexicon {
    const END: &'static str = "the card ends";

    /// Skips blanks, comments and the joints between continuation lines.
    #[inline]
    fn skip_gap(mut input: &str) -> &str {
        loop {
            input = match input.as_bytes() {
                [b' ' | b'\t', ..] => &input[1..],
                [b'$', next, ..] if !next.is_ascii_whitespace() => return input,
                [b';' | b'$', ..] | [b'/', b'/', ..] => next_line(input),
                [b'\\', ..] if input.trim_start_matches(['\\', ' ']).starts_with('\n') => {
                    next_line(input)
                }
                [b'\n', ..] => {
                    let line = input.trim_ascii_start();
                    match line.strip_prefix('+') {
                        Some(continued) => continued,
                        None if is_comment_line(line.as_bytes()) => next_line(line),
                        None => line,
                    }
                }
                _ => return input,
            };
        }
    }

    fn next_word(input: &str) -> &str {
        let from = gap(input);
        &from[..from.find(char::is_whitespace).unwrap_or(from.len())]
    }
}

/// Skips all that lies between two words where no node can come.
#[inline]
pub(super) fn gap(input: &str) -> &str {
    let mut rest = SpiceLexicon::skip_gap(input);
    while rest.starts_with('$') && !is_dollar_name(rest) {
        rest = SpiceLexicon::skip_gap(next_line(rest));
    }
    rest
}

/// PSpice and LTspice name nodes `$N_0001` and `$G_VDD`; those are never comments.
fn is_dollar_name(input: &str) -> bool {
    starts_with_any_case(input, "$N_") || starts_with_any_case(input, "$G_")
}

/// From the line break that ends this line.
pub(super) fn next_line(input: &str) -> &str {
    &input[input.find('\n').unwrap_or(input.len())..]
}

pub(super) fn identifier(input: &str) -> IResult<&str, &str> {
    let first = peek(satisfy(|letter| letter.is_alphabetic() || letter == '_'));
    let letters =
        take_while1(|letter: char| letter.is_alphanumeric() || letter == '_' || letter == '.');
    recognize((first, letters)).parse(input)
}

/// `word`, whole and in any letter case.
pub(super) fn keyword<'a>(word: &str) -> impl Token<'a, &'a str> {
    verify(identifier, move |found: &str| found.eq_ignore_ascii_case(word))
}

/// `mark`, after any gap.
pub(super) fn mark<'a>(mark: char) -> impl Token<'a, char> {
    move |input: &'a str| char(mark).parse(gap(input))
}

/// `name =`, but not `name ==`.
pub(super) fn key(input: &str) -> IResult<&str, &str> {
    terminated(identifier, (mark('='), not(char('=')))).parse(input)
}

pub(super) fn quoted(input: &str) -> IResult<&str, &str> {
    let between =
        |quote| delimited(char(quote), take_till(move |c| c == quote || c == '\n'), char(quote));
    alt((between('"'), between('\''))).parse(input)
}

/// A file name, in quotes or up to a blank.
fn path(input: &str) -> IResult<&str, &str> {
    alt((quoted, take_while1(|letter: char| !letter.is_whitespace() && letter != ';'))).parse(input)
}

/// The `file=NAME` of a `PWL`. PSpice and Xyce leave out the sign.
pub(super) fn points_file(input: &str) -> IResult<&str, &str> {
    let (rest, _) = (keyword("file"), opt(mark('='))).parse(input)?;
    alt((quoted, name)).parse(gap(rest))
}

/// A name runs to a blank. It may hold balanced brackets, as KiCad's `Net-(R1-Pad2)` does, and
/// commas inside those.
#[inline]
pub(super) fn name(input: &str) -> IResult<&str, &str> {
    let mut depth = 0usize;
    let mut length = 0;
    for byte in input.bytes() {
        match byte {
            b' ' | b'\t' | b'\n' | b';' => break,
            b',' | b')' if depth == 0 => break,
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        length += 1;
    }
    if length == 0 {
        return fail().parse(input);
    }
    Ok((&input[length..], &input[..length]))
}

/// What an `.ic` or a `.measure` card names.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ProbeWords<'a> {
    Voltage { plus: &'a str, minus: Option<&'a str> },
    Current { element: &'a str },
}

/// `v(NODE)`, `v(NODE, NODE)` or `i(ELEMENT)`.
pub(super) fn probe(input: &str) -> IResult<&str, ProbeWords<'_>> {
    let nodes = (spaced_name, opt(preceded(opt(char(',')), spaced_name)));
    let voltage = delimited((keyword("v"), mark('(')), nodes, mark(')'))
        .map(|(plus, minus)| ProbeWords::Voltage { plus, minus });
    let current = delimited((keyword("i"), mark('(')), spaced_name, mark(')'))
        .map(|element| ProbeWords::Current { element });
    alt((voltage, current)).parse(input)
}

/// A name inside brackets, with the blanks around it.
fn spaced_name(input: &str) -> IResult<&str, &str> {
    let (rest, found) = name(SpiceLexicon::skip_gap(input))?;
    Ok((SpiceLexicon::skip_gap(rest), found))
}

/// What is left of a card.
pub(super) type Words<'a> = Cursor<'a, SpiceLexicon>;

impl<'a> Words<'a> {
    /// Commas separate like blanks.
    #[inline]
    pub fn skip_separators(&mut self) {
        while self.rest.starts_with([',', '$']) {
            self.rest = gap(self.rest);
            if !self.take_mark(',') {
                break;
            }
        }
    }

    /// Takes `token` if it is the next word.
    #[inline]
    pub fn word<T>(&mut self, token: impl Token<'a, T>) -> Option<T> {
        self.skip_separators();
        self.take(token)
    }

    /// For lists in which parentheses mean nothing.
    pub fn skip_brackets(&mut self) {
        while self.symbol('(') || self.symbol(')') || self.symbol(',') {}
    }

    /// Takes the rest of the line as a comment.
    pub fn skip_line(&mut self) {
        self.move_to(next_line(self.rest));
    }

    /// Skips HSPICE's `* remark`, at a place where no value has ended and so no product can stand.
    #[inline]
    pub fn skip_remarks(&mut self) {
        while self.rest.starts_with('*') {
            self.skip_line();
        }
    }

    /// Whether only separators and comments are left.
    #[inline]
    pub fn at_end(&mut self) -> bool {
        self.skip_separators();
        self.is_at_end()
    }

    #[inline]
    pub fn name(&mut self) -> Option<&'a str> {
        self.word(name)
    }

    /// A name where a node must come, so that `$1` is no comment.
    #[inline]
    pub fn node(&mut self) -> Option<&'a str> {
        let mut ahead = *self;
        // On the last line of a card a star may start the node's name.
        while ahead.rest.starts_with('*') && ahead.rest.contains('\n') {
            ahead.skip_line();
        }
        while let Some(rest) = ahead.rest.strip_prefix([',', '(']) {
            ahead.move_to(rest);
        }
        let node = ahead.take(name)?;
        *self = ahead;
        Some(node)
    }

    /// The dot word of a directive, which a bracket may follow directly.
    pub fn directive(&mut self) -> &'a str {
        let word = take_while1(|letter: char| letter.is_alphanumeric() || ".-_".contains(letter));
        self.take(word).unwrap_or(self.rest)
    }

    pub fn identifier(&mut self) -> Option<&'a str> {
        self.word(identifier)
    }

    /// A path where one must come, so that `$PDK_ROOT/models` is no comment.
    pub fn required_path(&mut self) -> Option<&'a str> {
        self.take(path)
    }

    pub fn path(&mut self) -> Option<&'a str> {
        self.rest = gap(self.rest);
        self.take(path)
    }

    /// Takes `word`, in any letter case, if it is next.
    pub fn keyword(&mut self, word: &str) -> bool {
        self.word(keyword(word)).is_some()
    }

    /// Takes the first word of `table` that is next, and gives its meaning.
    pub fn keyword_in<T: Copy>(&mut self, table: &[(&str, T)]) -> Option<T> {
        let (_, meaning) = table.iter().find(|(word, _)| self.keyword(word))?;
        Some(*meaning)
    }

    #[inline]
    pub fn symbol(&mut self, symbol: char) -> bool {
        self.take(mark(symbol)).is_some()
    }

    /// Takes `name =` if it is next.
    pub fn key(&mut self) -> Option<&'a str> {
        let mut ahead = *self;
        let found = ahead.word(key)?;
        *self = ahead;
        Some(found)
    }

    pub fn is_at_key(mut self) -> bool {
        self.key().is_some()
    }

    /// Takes `params:` if it is next.
    pub fn params_marker(&mut self) -> bool {
        self.word((alt((keyword("params"), keyword("param"))), mark(':'))).is_some()
    }
}

/// Whether `word` is one of `list`, in any letter case.
pub(super) fn is_one_of(word: &str, list: &[&str]) -> bool {
    list.iter().any(|listed| listed.eq_ignore_ascii_case(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dollar_is_a_node_only_where_one_must_come() {
        let file = TextFile::in_memory("card", "R1 $1 (Net-(a,b)) $note\n+ , $G_x r = 1");
        let mut words = Words::new(&file);
        assert_eq!(words.name(), Some("R1"));
        assert_eq!(words.node(), Some("$1"));
        assert_eq!(words.node(), Some("Net-(a,b)"));
        assert!(words.symbol(')'));
        assert_eq!(words.name(), Some("$G_x"));
        assert_eq!(words.key(), Some("r"));
        assert_eq!(words.rest, "1");
    }
}
