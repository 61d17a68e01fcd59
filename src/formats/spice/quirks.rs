//! Warnings for numbers that may not mean what their author thought, and for words that are not
//! honoured.

use super::token::{CardText, is_one_of};
use crate::base::diagnostic::{Message, WarningKind, Warnings, clip};
use crate::base::units::{Quirk, Value, parse_value, trimmed};

pub(super) const IGNORED_CARD: WarningKind = WarningKind::listed("ignored card");
pub(super) const IGNORED_OPTION: WarningKind = WarningKind::listed("ignored option");
pub(super) const TITLE_LIKE_CARD: WarningKind = WarningKind::once("title like card");
pub(super) const DOUBTFUL_COMMENT: WarningKind = WarningKind::once("doubtful comment");
pub(super) const REDEFINED: WarningKind = WarningKind::once("redefined");
const AMPERE_SUFFIX: WarningKind = WarningKind::once("ampere suffix");
const FORTRAN_EXPONENT: WarningKind = WarningKind::once("fortran exponent");
const PARAMETER_AS_UNIT: WarningKind = WarningKind::listed("parameter as unit");
const ATTO_SUFFIX: WarningKind = WarningKind::once("atto suffix");
const EMBEDDED_SUFFIX: WarningKind = WarningKind::once("embedded suffix");
const FEMTOFARAD_SUFFIX: WarningKind = WarningKind::once("femtofarad suffix");
const MEGA_SUFFIX: WarningKind = WarningKind::once("mega suffix");
const MILLIOHM_SUFFIX: WarningKind = WarningKind::once("milliohm suffix");
const UNKNOWN_UNIT: WarningKind = WarningKind::once("unknown unit");

/// What a value measures, where that makes a spelling suspect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ValueUnit {
    Ohms,
    Farads,
    Henries,
    Amperes,
    Other,
}

pub(super) fn not_honoured(card: CardText, word: &str, remedy: impl Into<String>) -> Message {
    card.message(
        word,
        format!("`{}` could change the answer and is not honoured", clip(word)),
        remedy,
    )
}

/// For the first word of a card that stands on the title line.
pub(super) fn title_message(word: &str) -> Message {
    let cause = format!(
        "{} is on the first line, which is the title, so it is not in the circuit",
        clip(word)
    );
    Message::new(cause, "put a title line above it")
}

/// For a comment that starts with a star and then `factor`.
pub(super) fn doubtful_comment(card: CardText, factor: &str) -> Message {
    let cause = format!(
        "`* {}` and the rest of its line are read as a comment, not a product",
        clip(factor)
    );
    card.message(factor, cause, "put a product in braces, and start a comment with ;")
}

/// Whether the letters after a number are a unit that is also a usual name of a parameter, as in `2r`.
#[inline]
pub(super) fn may_name_parameter(number: &str) -> bool {
    let digits = number.trim_end_matches(char::is_alphabetic);
    is_one_of(&number[digits.len()..], &["r", "v", "h", "s"])
}

/// A number as it was written.
#[derive(Clone, Copy)]
pub(super) struct WrittenNumber<'a> {
    pub card: CardText<'a>,
    pub word: &'a str,
    pub value: Value,
    pub unit: ValueUnit,
}

impl WrittenNumber<'_> {
    /// Its value, with a warning if the spelling is suspect.
    #[inline]
    pub fn read(self, warnings: &mut Warnings, is_parameter: impl Fn(&str) -> bool) -> f64 {
        let digits = self.word.trim_end_matches(char::is_alphabetic);
        let letters = &self.word[digits.len()..];
        let may_be_factor =
            self.value.quirk == Some(Quirk::UnknownUnit) || may_name_parameter(self.word);
        let mut number = self.value.number;
        if may_be_factor && is_parameter(letters) {
            let remedy = format!("for a product write {{{}*{}}}", clip(digits), clip(letters));
            let reason = "the letters after a number are a unit, never a parameter";
            warnings.add(PARAMETER_AS_UNIT, || self.message(number, reason, &remedy));
        } else if self.unit == ValueUnit::Amperes && letters == "A" {
            // Nobody drives a wire with attoamperes.
            number = parse_value(digits).map_or(number, |value| value.number);
            let reason = "A is amperes here, and atto in some simulators";
            warnings.add(AMPERE_SUFFIX, || self.message(number, reason, "leave the unit out"));
        } else if let Some((kind, reason, remedy)) =
            self.value.quirk.and_then(|quirk| explain(quirk, self.unit))
        {
            warnings.add(kind, || self.message(number, reason, remedy));
        }
        number
    }

    fn message(self, number: f64, reason: &str, remedy: &str) -> Message {
        let cause = format!("`{}` is read as {}: {reason}", clip(self.word), trimmed(number, 12));
        self.card.message(self.word, cause, remedy)
    }
}

/// The kind, reason and remedy of the warning, if the quirk deserves one in this unit.
fn explain(quirk: Quirk, unit: ValueUnit) -> Option<(WarningKind, &'static str, &'static str)> {
    Some(match quirk {
        Quirk::CapitalF if unit == ValueUnit::Farads => (
            FEMTOFARAD_SUFFIX,
            "F is femto, so this is in femtofarads",
            "for farads write no suffix; for femtofarads write f or fF",
        ),
        Quirk::CapitalM if unit == ValueUnit::Ohms => (
            MILLIOHM_SUFFIX,
            "M is milli, so this is in milliohms",
            "for megohms write meg; for milliohms write m",
        ),
        Quirk::CapitalF | Quirk::CapitalM => return None,
        Quirk::SignedD => (
            FORTRAN_EXPONENT,
            "d is an exponent here, as in HSPICE; ngspice takes no sign after it",
            "write e",
        ),
        Quirk::Embedded => (
            EMBEDDED_SUFFIX,
            "some simulators drop the digits after the suffix",
            "write it with a decimal point, as in 4.7k",
        ),
        Quirk::Atto => {
            (ATTO_SUFFIX, "a is atto here, and no suffix in some simulators", "write e-18")
        }
        Quirk::MegaX => {
            (MEGA_SUFFIX, "x is mega here, and no suffix in some simulators", "write meg")
        }
        Quirk::UnknownUnit => (
            UNKNOWN_UNIT,
            "its last letters are neither a suffix nor a unit",
            "the suffixes are t g meg k m mil u n p f",
        ),
    })
}
