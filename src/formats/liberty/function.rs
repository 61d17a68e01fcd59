//! The sense of an arc that states none, from the Boolean `function` of its output.
//!
//! ```text
//! sum     = product {("+" | "|") product}
//! product = parity {["*" | "&"] parity}
//! parity  = factor {"^" factor}
//! factor  = {"!"} (name | "(" sum ")") {"'"}
//! ```

use nom::branch::alt;
use nom::bytes::complete::take_while1;
use nom::character::complete::{multispace0, one_of};
use nom::combinator::{all_consuming, opt};
use nom::multi::{many0, many0_count};
use nom::sequence::{delimited, preceded, terminated};
use nom::{IResult, Parser};

use super::group::unescaped;
use crate::model::library::TimingSense;

/// Bounds the recursion.
const MAX_PARENTHESES: usize = 200;

/// The ways in which an expression can move when the pin rises.
#[derive(Clone, Copy, Default)]
struct Dependence {
    can_rise: bool,
    can_fall: bool,
}

impl Dependence {
    /// Of an AND or an OR, which follow each operand.
    fn either(self, other: Self) -> Self {
        Self {
            can_rise: self.can_rise || other.can_rise,
            can_fall: self.can_fall || other.can_fall,
        }
    }

    fn inverted(self) -> Self {
        Self { can_rise: self.can_fall, can_fall: self.can_rise }
    }
}

/// Non-unate, which is the safe side, unless the function shows otherwise.
pub(super) fn sense_of(function: &str, pin: &str) -> TimingSense {
    if function.matches('(').count() > MAX_PARENTHESES {
        return TimingSense::NonUnate;
    }
    let function = unescaped(function);
    match all_consuming(terminated(|input| sum(input, pin), multispace0)).parse(&function) {
        Ok((_, Dependence { can_rise: true, can_fall: false })) => TimingSense::Positive,
        Ok((_, Dependence { can_rise: false, can_fall: true })) => TimingSense::Negative,
        _ => TimingSense::NonUnate,
    }
}

/// The names that a function depends on.
pub(super) fn names_in(function: &str) -> impl Iterator<Item = &str> + Clone {
    function.split(|c| !is_of_name(c)).filter(|name| !name.is_empty())
}

fn is_of_name(character: char) -> bool {
    character.is_alphanumeric() || "_[].".contains(character)
}

fn mark<'a>(
    marks: &'static str,
) -> impl Parser<&'a str, Output = char, Error = nom::error::Error<&'a str>> {
    preceded(multispace0, one_of(marks))
}

/// Sums and products pass a dependence on alike, so one rule reads both.
fn sum<'a>(input: &'a str, pin: &str) -> IResult<&'a str, Dependence> {
    let operand = |input| parity(input, pin);
    let (rest, (first, others)) =
        (operand, many0(preceded(opt(mark("+|*&")), operand))).parse(input)?;
    Ok((rest, others.into_iter().fold(first, Dependence::either)))
}

fn parity<'a>(input: &'a str, pin: &str) -> IResult<&'a str, Dependence> {
    let operand = |input| factor(input, pin);
    let (rest, (first, others)) = (operand, many0(preceded(mark("^"), operand))).parse(input)?;
    if others.is_empty() {
        return Ok((rest, first));
    }
    let any = others.into_iter().fold(first, Dependence::either);
    Ok((rest, any.either(any.inverted())))
}

fn factor<'a>(input: &'a str, pin: &str) -> IResult<&'a str, Dependence> {
    let name = preceded(multispace0, take_while1(is_of_name));
    let atom = alt((
        name.map(|name| Dependence { can_rise: name == pin, can_fall: false }),
        delimited(mark("("), |input| sum(input, pin), mark(")")),
    ));
    let (rest, (before, atom, after)) =
        (many0_count(mark("!")), atom, many0_count(mark("'"))).parse(input)?;
    Ok((rest, if (before + after) % 2 == 1 { atom.inverted() } else { atom }))
}

#[cfg(test)]
mod tests {
    use super::TimingSense::{Negative, NonUnate, Positive};
    use super::*;

    #[test]
    fn the_sense_follows_the_inversions_above_the_pin() {
        for (function, sense) in [
            ("A B + C", Positive),
            ("!(A & B)", Negative),
            ("(A' | B)' ", Positive),
            ("A ^ B", NonUnate),
            ("(B ^ C) * A", Positive),
            ("(B&!A) | (C&A)", NonUnate),
            ("AB", NonUnate),
            ("(A", NonUnate),
        ] {
            assert_eq!(sense_of(function, "A"), sense, "{function}");
        }
    }
}
