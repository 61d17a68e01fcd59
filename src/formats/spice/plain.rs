//! The plain cards of a large deck, split into their words on all cores.
//!
//! Nearly every card of an extracted deck is `R12 n11 n12 4.7`: four words, with nothing that depends on a
//! parameter, a model or an earlier card. Only numbering their nodes has to be done in order. So one piece of
//! the cards is split while the piece before it joins the circuit. Any other card is left to its own reader.

use rayon::prelude::*;

use super::card::CardSpan;
use super::listing::Listing;
use super::quirks::{ValueUnit, may_name_parameter};
use crate::base::units::parse_value;

/// A piece is large enough to be worth a hand-over between threads, and small enough to stay in the cache.
pub(super) const CARDS_PER_PIECE: usize = 2048;
const CARDS_PER_TASK: usize = 256;

/// `NAME NODE NODE NUMBER`, of a resistor or a capacitor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PlainCard<'a> {
    pub name: &'a str,
    pub nodes: [&'a str; 2],
    pub value: f64,
    pub unit: ValueUnit,
}

/// Fills `split` with an entry for each of `cards`.
pub(super) fn split_piece<'a>(
    listing: &'a Listing,
    cards: &[CardSpan],
    split: &mut Vec<Option<PlainCard<'a>>>,
) {
    let cards = cards.par_iter().with_min_len(CARDS_PER_TASK);
    cards
        .map(|&span| PlainCard::read(span.letter, listing.text(span).text))
        .collect_into_vec(split);
}

impl<'a> PlainCard<'a> {
    #[inline]
    fn read(letter: u8, text: &'a str) -> Option<Self> {
        let unit = match letter {
            b'r' => ValueUnit::Ohms,
            b'c' => ValueUnit::Farads,
            _ => return None,
        };
        let (name, rest) = plain_word(text)?;
        let (first, rest) = plain_word(rest)?;
        let (second, number) = plain_word(rest)?;
        // A spelling that may deserve a warning is not plain.
        let value = parse_value(number)
            .filter(|value| value.quirk.is_none() && value.number.is_finite())?;
        let is_plain = number.as_bytes()[0].is_ascii_digit() && !may_name_parameter(number);
        is_plain.then_some(Self { name, nodes: [first, second], value: value.number, unit })
    }
}

/// A word with no mark that could start a comment, a list or a continuation, and what follows its blanks.
#[inline]
fn plain_word(text: &str) -> Option<(&str, &str)> {
    let is_plain =
        |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b':' | b'#' | b'/');
    let length = text.bytes().position(|byte| !is_plain(byte))?;
    let (word, after) = text.split_at(length);
    let rest = after.trim_start_matches([' ', '\t']);
    (length > 0 && !word.starts_with('/') && rest.len() < after.len()).then_some((word, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_four_bare_words_are_plain() {
        let plain =
            PlainCard { name: "R1", nodes: ["x/a:1", "0"], value: 4700.0, unit: ValueUnit::Ohms };
        assert_eq!(PlainCard::read(b'r', "R1  x/a:1\t0 4.7k"), Some(plain));
        for text in [
            "R1 a b",
            "R1 a b 1k m=2",
            "R1 a b 1k ; note",
            "R1 a b 1M",
            "R1 a b 2r",
            "R1 a b 4k7",
            "R1 a b r",
            "R1 a //b 1",
            "R1 a $b 1",
            "R1 a,b c 1",
            "R1 a\n+ b 1",
            "R1 a b -1",
            "R1 a b 1e999",
            "R1 a b 1*2",
        ] {
            assert_eq!(PlainCard::read(b'r', text), None, "{text}");
        }
    }
}
