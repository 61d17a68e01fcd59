//! One value as a report shows it: its text, its tone and the number that it sorts by.

use crate::base::units::{engineering, grouped, percent};

/// What a piece of text means to the reader. Each renderer has its own colours for these.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Tone {
    #[default]
    Plain,
    Heading,
    Faint,
    Good,
    Caution,
    Bad,
}

impl Tone {
    /// For an error in percent.
    pub fn of_error(percent: f64) -> Self {
        match percent.abs() {
            ..10.0 => Self::Good,
            ..50.0 => Self::Caution,
            _ => Self::Bad,
        }
    }
}

/// A cell of a table, or the value of a fact. Any string converts into one that sorts as text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Entry {
    pub text: String,
    pub tone: Tone,
    pub sort_value: Option<f64>,
}

impl Entry {
    pub fn toned(text: impl Into<String>, tone: Tone) -> Self {
        Self { text: text.into(), tone, sort_value: None }
    }

    /// Shows `text`, and sorts by `value`.
    pub fn number(text: impl Into<String>, value: f64) -> Self {
        Self { text: text.into(), tone: Tone::Plain, sort_value: Some(value) }
    }

    /// The dash that stands for a figure that does not exist.
    pub fn missing() -> Self {
        Self::from("-")
    }

    /// `4.700 kΩ`; a dash for `None` or NaN.
    pub fn quantity(value: impl Into<Option<f64>>, unit: &str) -> Self {
        match finite(value) {
            Some(value) => Self::number(engineering(value, unit).trim_end(), value),
            None => Self::missing(),
        }
    }

    /// `2.225 ns`; a dash for `None` or NaN.
    pub fn time(seconds: impl Into<Option<f64>>) -> Self {
        Self::quantity(seconds, "s")
    }

    /// `1,234`
    pub fn count(count: usize) -> Self {
        Self::number(grouped(count), count as f64)
    }

    /// `+34.8%`, toned and sorted by its size; a dash for `None` or NaN.
    pub fn error(error_pct: impl Into<Option<f64>>) -> Self {
        match finite(error_pct) {
            Some(error) => {
                Self::number(percent(error), error.abs()).with_tone(Tone::of_error(error))
            }
            None => Self::missing(),
        }
    }

    /// `34.8%` with no sign, for a share; a dash for `None` or NaN.
    pub fn percentage(share_pct: impl Into<Option<f64>>) -> Self {
        match finite(share_pct) {
            Some(share) => Self::number(percent(share).trim_start_matches('+'), share),
            None => Self::missing(),
        }
    }

    /// `34.8%` with no sign, toned as an error of that size.
    pub fn error_size(size_pct: f64) -> Self {
        Self::percentage(size_pct).with_tone(Tone::of_error(size_pct))
    }

    /// For a difference or a peak, where it is the size that matters and not the sign.
    pub fn sorted_by_size(self) -> Self {
        Self { sort_value: self.sort_value.map(f64::abs), ..self }
    }

    pub fn with_tone(self, tone: Tone) -> Self {
        Self { tone, ..self }
    }
}

impl<S: Into<String>> From<S> for Entry {
    fn from(text: S) -> Self {
        Self::toned(text, Tone::Plain)
    }
}

fn finite(value: impl Into<Option<f64>>) -> Option<f64> {
    value.into().filter(|value| value.is_finite())
}
