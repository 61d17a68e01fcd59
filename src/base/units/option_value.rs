//! The numbers of a setting: one value with a SPICE suffix, or a range of them.
//!
//! The errors here are remedies alone. The front end knows which setting was being read, and says so.

use std::ops::RangeInclusive;

use super::parse::{Quirk, parse_value};

/// For ohms, farads, henries, volts, amperes and seconds alike.
pub(crate) const VALUE_RANGE: RangeInclusive<f64> = 1e-40..=1e40;

/// What is wrong with a resistance, a capacitance or an inductance, if anything.
#[inline]
pub(crate) fn value_problem(value: f64) -> Option<&'static str> {
    if value == 0.0 || VALUE_RANGE.contains(&value) {
        None
    } else if value < 0.0 {
        Some("is negative")
    } else {
        Some("is out of range")
    }
}

/// Stricter than a deck's values: a unit that is not known is refused.
pub(crate) fn option_number(word: &str) -> Result<f64, String> {
    match parse_value(word.trim()) {
        Some(value) if value.number.is_finite() && value.quirk != Some(Quirk::UnknownUnit) => {
            Ok(value.number)
        }
        _ => {
            Err("write a number with an optional suffix (t g meg k m u n p f), such as 4.7k or 20p"
                .into())
        }
    }
}

/// One value, or the rising range `FIRST..LAST[:STEP]` of at most `most` values, each read by `value`.
pub(crate) fn option_range(
    word: &str,
    most: usize,
    value: impl Fn(&str) -> Result<f64, String>,
) -> Result<Vec<f64>, String> {
    let Some((first, rest)) = word.split_once("..") else { return Ok(vec![value(word)?]) };
    let (last, step) = rest.split_once(':').unwrap_or((rest, "1"));
    let first = value(first)?;
    let last = value(last)?;
    let step = value(step)?;
    // The slack keeps the end of 0..0.3:0.1.
    let steps = ((last - first) / step + 1e-9).floor();
    // In 0...8 the last could be 8 or .8.
    if rest.starts_with('.') || step <= 0.0 || !(0.0..most as f64).contains(&steps) {
        return Err(format!(
            "write a rising range, such as 1..10 or 0..2:0.25, of up to {most} values"
        ));
    }
    if steps == 0.0 && first != last {
        return Err("this range has only its first value: give a step, as in 1p..5p:1p".into());
    }
    Ok((0..=steps as u32).map(|index| first + f64::from(index) * step).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_keeps_its_end_and_refuses_what_is_unclear() {
        assert_eq!(option_range("1k..3k:1k", 9, option_number).unwrap(), [1e3, 2e3, 3e3]);
        assert_eq!(option_range("0..0.3:0.1", 9, option_number).unwrap().len(), 4);
        for word in ["3..1", "0...8", "1..2:0", "1p..5p", "1..10", "1..x"] {
            assert!(option_range(word, 9, option_number).is_err(), "{word}");
        }
    }
}
