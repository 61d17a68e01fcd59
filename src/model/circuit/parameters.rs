//! Values for a deck's top-level parameters, in place of its own.

use std::str::FromStr;

use crate::base::diagnostic::{Error, ErrorKind, Result, clip};
use crate::base::units::{option_number, option_range};

/// The most cases in one run, over all sweeps.
pub(crate) const MAX_SWEEP_POINTS: usize = 10_000;

/// The values that one parameter takes in turn. It parses from `r=1k,2k` or `n=1..10`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sweep {
    /// The name of a top-level `.param`, in any letter case.
    pub parameter: String,
    /// Its values, in SI units.
    pub values: Vec<f64>,
}

impl Sweep {
    /// Reads `NAME=V1,V2,...`, where each may be a range. The error is the remedy.
    fn read(text: &str) -> Result<Self, String> {
        let Some((name, list)) = text.split_once('=').filter(|(name, _)| !name.trim().is_empty())
        else {
            return Err("write NAME=VALUE".into());
        };
        let mut values = Vec::new();
        for word in list.split(',') {
            let room = MAX_SWEEP_POINTS.saturating_sub(values.len());
            values.extend(option_range(word, room, option_number)?);
        }
        Ok(Self { parameter: name.trim().to_owned(), values })
    }
}

impl FromStr for Sweep {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(text).map_err(|remedy| unreadable(text, remedy))
    }
}

/// One value for a top-level parameter, in place of the deck's own. It parses from `r=1k`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Override {
    /// The name of a top-level `.param`, in any letter case.
    pub parameter: String,
    /// Its value, in SI units.
    pub value: f64,
}

impl Override {
    /// Reads `NAME=VALUE`. The error is the remedy.
    fn read(text: &str) -> Result<Self, String> {
        let Sweep { parameter, values } = Sweep::read(text)?;
        let [value] = values[..] else {
            return Err("give one value, or use --sweep for a list".into());
        };
        Ok(Self { parameter, value })
    }
}

impl FromStr for Override {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(text).map_err(|remedy| unreadable(text, remedy))
    }
}

fn unreadable(text: &str, remedy: String) -> Error {
    Error::new(ErrorKind::Usage, format!("`{}` does not set a parameter", clip(text)), remedy)
}
