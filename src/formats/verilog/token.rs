//! The words of Verilog. Names are slices of the file, so each keeps its place.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till1, take_while, take_while1};
use nom::character::complete::{self, char, digit1, one_of, satisfy, space0};
use nom::combinator::{fail, not, opt, recognize, value, verify};
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use crate::base::text::{Cursor, Lexicon, Token, after_c_comment};
use crate::model::design::TimeUnit;

pub(super) struct VerilogLexicon;

pub(super) type VerilogCursor<'a> = Cursor<'a, VerilogLexicon>;

impl Lexicon for VerilogLexicon {
    #[inline]
    fn skip_gap(input: &str) -> &str {
        skip_gap(input)
    }

    /// The next name, or else the next character.
    fn next_word(input: &str) -> &str {
        match name(input) {
            Ok((_, found)) => found,
            Err(_) => &input[..input.ceil_char_boundary(1)],
        }
    }
}

/// Skips blanks, comments and attributes. One that is never closed is left to be reported.
#[inline]
pub(super) fn skip_gap(mut input: &str) -> &str {
    loop {
        input = input.trim_start();
        let rest = match input.as_bytes() {
            [b'(', b'*', ..] => after_attribute(&input[2..]),
            _ => after_c_comment(input),
        };
        let Some(rest) = rest else { return input };
        input = rest;
    }
}

/// `inside` follows a `(*`, which also starts the `(*)` of `always @(*)`.
fn after_attribute(mut inside: &str) -> Option<&str> {
    if inside.trim_start().starts_with(')') {
        return None;
    }
    loop {
        inside = &inside[inside.find(['*', '"'])?..];
        if let Some(rest) = inside.strip_prefix("*)") {
            return Some(rest);
        }
        inside = if inside.starts_with('"') { after_string(inside) } else { &inside[1..] };
    }
}

/// `input` starts with a quote. A string ends at the next one, or with its line.
fn after_string(input: &str) -> &str {
    let mut letters = input[1..].chars();
    while let Some(letter) = letters.next() {
        match letter {
            '"' | '\n' => break,
            '\\' => _ = letters.next(),
            _ => {}
        }
    }
    letters.as_str()
}

/// For text that is not parsed: its names, keywords and directives, outside comments and strings.
/// An escaped name keeps its backslash here, so that it cannot pass for a keyword.
pub(super) fn loose_words(mut input: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        loop {
            input = skip_gap(input);
            let is_attribute = |inside: &str| !inside.trim_start().starts_with(')');
            let is_never_closed =
                input.starts_with("/*") || input.strip_prefix("(*").is_some_and(is_attribute);
            if input.is_empty() || is_never_closed {
                return None;
            }
            if let Ok((rest, found)) = alt((recognize(name), directive)).parse(input) {
                input = rest;
                return Some(found);
            }
            input = if input.starts_with('"') {
                after_string(input)
            } else {
                &input[input.ceil_char_boundary(1)..]
            };
        }
    })
}

#[inline]
fn continues_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_' || letter == '$'
}

/// A keyword or a plain name.
#[inline]
pub(super) fn word(input: &str) -> IResult<&str, &str> {
    let first = satisfy(|letter| letter.is_alphabetic() || letter == '_');
    recognize((first, take_while(continues_word))).parse(input)
}

/// A word that is one of `keywords`.
pub(super) fn keyword<'a>(keywords: &'static [&'static str]) -> impl Token<'a, &'a str> {
    verify(word, move |found: &str| keywords.contains(&found))
}

/// An escaped name runs to a blank, and its backslash is no part of it.
#[inline]
pub(super) fn name(input: &str) -> IResult<&str, &str> {
    alt((word, preceded(char('\\'), take_till1(char::is_whitespace)))).parse(input)
}

pub(super) fn directive(input: &str) -> IResult<&str, &str> {
    recognize((char('`'), word)).parse(input)
}

/// `token`, after any blanks and comments.
pub(super) fn spaced<'a, T>(mut token: impl Token<'a, T>) -> impl Token<'a, T> {
    move |input: &'a str| token.parse(skip_gap(input))
}

fn digits(input: &str) -> IResult<&str, &str> {
    recognize((digit1, take_while(|letter: char| letter.is_ascii_digit() || letter == '_')))
        .parse(input)
}

fn unit(input: &str) -> IResult<&str, TimeUnit> {
    let prefix = alt((
        value(-3, tag("ms")),
        value(-6, tag("us")),
        value(-9, tag("ns")),
        value(-12, tag("ps")),
        value(-15, tag("fs")),
        value(0, tag("s")),
    ));
    prefix.map(TimeUnit).parse(input)
}

/// `2`, `0.25`, `1e-3`, or with a unit of its own, `20ps`.
pub(super) fn delay(input: &str) -> IResult<&str, (f64, Option<TimeUnit>)> {
    let exponent = (one_of("eE"), opt(one_of("+-")), digits);
    let number = recognize((digits, opt((char('.'), digits)), opt(exponent)))
        .map_opt(|text: &str| text.parse().or_else(|_| text.replace('_', "").parse()).ok());
    terminated((number, opt(unit)), not(satisfy(continues_word))).parse(input)
}

/// `10 ns`
pub(super) fn timescale(input: &str) -> IResult<&str, TimeUnit> {
    let zeros = alt((value(2, tag("100")), value(1, tag("10")), value(0, tag("1"))));
    (zeros, space0, unit).map(|(zeros, _, unit)| TimeUnit(unit.0 + zeros)).parse(input)
}

/// `1'b0`, `4'hf` or `0`: its width, if it states one.
pub(super) fn constant(input: &str) -> IResult<&str, Option<u32>> {
    let figures =
        take_while1(|letter: char| letter.is_ascii_hexdigit() || "xXzZ_".contains(letter));
    let based = (char('\''), opt(one_of("sS")), opt((one_of("bodhBODH"), space0)), figures);
    let stated = terminated(opt(terminated(complete::u32, space0)), based);
    terminated(alt((stated, value(None, digits))), not(satisfy(continues_word))).parse(input)
}

/// An expression, unread: up to a `;`, or to a `,` or a closing bracket that is not its own.
pub(super) fn parameter_value(input: &str) -> IResult<&str, ()> {
    let mut rest = input;
    let mut depth = 0usize;
    loop {
        rest = skip_gap(rest);
        // A comment or an attribute that is never closed is left to be reported.
        if rest.starts_with("/*") || rest.starts_with("(*") {
            break;
        }
        match rest.chars().next() {
            Some('"') => {
                rest = after_string(rest);
                continue;
            }
            Some('(' | '{') => depth += 1,
            Some(')' | '}') if depth > 0 => depth -= 1,
            Some(',') if depth > 0 => {}
            None | Some(')' | '}' | ',' | ';') => break,
            Some(_) => {}
        }
        rest = &rest[rest.ceil_char_boundary(1)..];
    }
    if rest.len() == input.len() { fail().parse(input) } else { Ok((rest, ())) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_attribute_may_quote_its_own_end_and_an_event_list_is_none() {
        assert_eq!(skip_gap(r#" (* src = "a*)\".v" *) /* */ wire"#), "wire");
        assert_eq!(skip_gap("(*) y = a; (* keep *)"), "(*) y = a; (* keep *)");
    }

    #[test]
    fn loose_words_pass_over_comments_and_strings() {
        let text = "a /* b */ \"c\" @(*) \\endmodule `d // e\n f /* g";
        assert_eq!(loose_words(text).collect::<Vec<_>>(), ["a", "\\endmodule", "`d", "f"]);
    }
}
