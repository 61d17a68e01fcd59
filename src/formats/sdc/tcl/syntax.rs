//! Tcl's grammar: a script is commands, a command is words, and a word is pieces to join.
//!
//! ```text
//! word  = {text} | "piece..." | piece... | {*}word
//! piece = text | \x | $name | $name(piece...) | ${name} | [script]
//! ```

use nom::branch::alt;
use nom::bytes::complete::{is_a, is_not, tag, take_while1};
use nom::character::complete::{anychar, char};
use nom::combinator::recognize;
use nom::multi::{many0_count, many1_count};
use nom::{IResult, Parser};

use super::fault::{Fault, MAX_DEPTH};
use super::value::{Value, in_braces, unescape};
use crate::base::text::{Span, span_in};

pub(super) struct Command {
    pub words: Vec<Word>,
    pub place: Option<Span>,
}

pub(super) struct Word {
    pub pieces: Vec<Piece>,
    /// It starts with `{*}`, so each of its items is a word.
    pub is_expanded: bool,
}

pub(super) enum Piece {
    Text(Value),
    Variable { name: String, index: Option<Vec<Piece>>, place: Option<Span> },
    Script(Vec<Command>),
}

/// The rest of the text, and what was read before it.
type Parsed<'t, T> = Result<(&'t str, T), Fault>;

/// What ends a run of pieces.
#[derive(Clone, Copy, PartialEq)]
enum Closer {
    Blank,
    BlankOrBracket,
    Quote,
    Parenthesis,
}

impl Closer {
    fn is_at(self, input: &str) -> bool {
        let is_blank =
            || input.starts_with([' ', '\t', '\r', '\n', ';']) || input.starts_with("\\\n");
        match self {
            _ if input.is_empty() => true,
            Self::Blank => is_blank(),
            Self::BlankOrBracket => is_blank() || input.starts_with(']'),
            Self::Quote => input.starts_with('"'),
            Self::Parenthesis => input.starts_with(')'),
        }
    }
}

fn blanks(input: &str) -> IResult<&str, usize> {
    many0_count(alt((is_a(" \t\r"), tag("\\\n")))).parse(input)
}

/// A backslash carries a comment on to the next line.
fn comment(input: &str) -> IResult<&str, &str> {
    let escape = recognize((char('\\'), anychar));
    recognize((char('#'), many0_count(alt((is_not("\\\n"), escape))))).parse(input)
}

fn between_commands(input: &str) -> IResult<&str, usize> {
    many0_count(alt((is_a(" \t\r\n;"), tag("\\\n"), comment))).parse(input)
}

fn variable_name(input: &str) -> IResult<&str, &str> {
    let letters = take_while1(|letter: char| letter.is_ascii_alphanumeric() || letter == '_');
    recognize(many1_count(alt((letters, tag("::"))))).parse(input)
}

fn after<'t>(skipped: fn(&'t str) -> IResult<&'t str, usize>, input: &'t str) -> &'t str {
    skipped(input).map_or(input, |(rest, _)| rest)
}

/// A text that is being read. All inputs of its methods are pieces of it.
#[derive(Clone, Copy)]
pub(super) struct Source<'t> {
    pub text: &'t str,
    /// Where it starts in a file, if it stands in one.
    pub origin: Option<Span>,
    /// How many brackets and bodies are open around it.
    pub depth: usize,
}

impl<'t> Source<'t> {
    fn place(self, piece: &str) -> Option<Span> {
        let origin = self.origin?;
        let within = span_in(self.text, piece);
        let start = origin.bytes().start;
        Some(Span::new(origin.file, start + within.start..start + within.end))
    }

    fn nested(self, opening: &str) -> Result<Self, Fault> {
        if self.depth >= MAX_DEPTH {
            return Err(Fault::too_deep().or_at(self.place(&opening[..1])));
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }

    fn unclosed(self, opening: &str, closer: char) -> Fault {
        let opening = &opening[..1];
        Fault::syntax(format!("this `{opening}` is never closed"), format!("add its `{closer}`"))
            .or_at(self.place(opening))
    }

    /// `None` at the end of the text.
    pub fn next_command(self, input: &'t str) -> Parsed<'t, Option<Command>> {
        self.command(input, Closer::Blank)
    }

    fn command(self, input: &'t str, closer: Closer) -> Parsed<'t, Option<Command>> {
        let start = after(between_commands, input);
        let mut rest = start;
        let mut words = Vec::new();
        while !closer.is_at(rest) {
            let (after_word, word) = self.word(rest, closer)?;
            words.push(word);
            rest = after(blanks, after_word);
        }
        let place = self.place(start[..start.len() - rest.len()].trim_end());
        Ok((rest, (!words.is_empty()).then_some(Command { words, place })))
    }

    fn word(self, input: &'t str, closer: Closer) -> Parsed<'t, Word> {
        let expanded = input.strip_prefix("{*}").filter(|rest| !closer.is_at(rest));
        let input = expanded.unwrap_or(input);
        let (rest, pieces) = if input.starts_with(['{', '"']) {
            self.operand(input)?
        } else {
            self.pieces(input, closer)?
        };
        if !closer.is_at(rest) {
            let closing = &input[input.len() - rest.len() - 1..][..1];
            let cause = format!("the word goes on after its closing `{closing}`");
            let remedy = "put a blank after it, or look for one that is missing before it";
            return Err(Fault::syntax(cause, remedy).or_at(self.place(closing)));
        }
        Ok((rest, Word { pieces, is_expanded: expanded.is_some() }))
    }

    /// What `expr` shares with commands: something that starts with `{`, `"`, `[` or `$`.
    pub fn operand(self, input: &'t str) -> Parsed<'t, Vec<Piece>> {
        if input.starts_with('{') {
            let (text, rest) = in_braces(input).ok_or_else(|| self.unclosed(input, '}'))?;
            return Ok((rest, vec![self.text_piece(text)]));
        }
        if let Some(quoted) = input.strip_prefix('"') {
            let (rest, pieces) = self.pieces(quoted, Closer::Quote)?;
            return Ok((rest.strip_prefix('"').ok_or_else(|| self.unclosed(input, '"'))?, pieces));
        }
        self.piece(input, Closer::Blank).map(|(rest, piece)| (rest, vec![piece]))
    }

    fn pieces(self, mut input: &'t str, closer: Closer) -> Parsed<'t, Vec<Piece>> {
        let mut pieces = Vec::new();
        while !closer.is_at(input) {
            let (rest, piece) = self.piece(input, closer)?;
            pieces.push(piece);
            input = rest;
        }
        Ok((input, pieces))
    }

    fn piece(self, input: &'t str, closer: Closer) -> Parsed<'t, Piece> {
        match input.as_bytes()[0] {
            b'[' => self.script(input),
            b'$' => self.variable(input),
            b'\\' => {
                let (character, rest) = unescape(input);
                Ok((rest, Piece::Text(character.to_string().into())))
            }
            _ => {
                let mut letters = input.char_indices();
                let end = letters
                    .find(|&(at, letter)| "[$\\".contains(letter) || closer.is_at(&input[at..]));
                let (text, rest) = input.split_at(end.map_or(input.len(), |(at, _)| at));
                Ok((rest, self.text_piece(text)))
            }
        }
    }

    fn text_piece(self, text: &str) -> Piece {
        Piece::Text(Value::written(text, self.place(text)))
    }

    fn script(self, input: &'t str) -> Parsed<'t, Piece> {
        let inner = self.nested(input)?;
        let mut commands = Vec::new();
        let mut rest = &input[1..];
        loop {
            let (after_command, command) = inner.command(rest, Closer::BlankOrBracket)?;
            commands.extend(command);
            if let Some(rest) = after_command.strip_prefix(']') {
                return Ok((rest, Piece::Script(commands)));
            }
            if after_command.is_empty() {
                return Err(self.unclosed(input, ']'));
            }
            rest = after_command;
        }
    }

    fn variable(self, input: &'t str) -> Parsed<'t, Piece> {
        let mut index = None;
        let (mut rest, name);
        if let Some(braced) = input.strip_prefix("${") {
            (name, rest) = braced.split_once('}').ok_or_else(|| self.unclosed(&input[1..], '}'))?;
        } else if let Ok(named) = variable_name(&input[1..]) {
            (rest, name) = named;
            if let Some(inside) = rest.strip_prefix('(') {
                let (closing, pieces) = self.nested(rest)?.pieces(inside, Closer::Parenthesis)?;
                rest = closing.strip_prefix(')').ok_or_else(|| self.unclosed(rest, ')'))?;
                index = Some(pieces);
            }
        } else {
            return Ok((&input[1..], self.text_piece(&input[..1])));
        }
        let place = self.place(&input[..input.len() - rest.len()]);
        Ok((rest, Piece::Variable { name: name.to_owned(), index, place }))
    }
}
