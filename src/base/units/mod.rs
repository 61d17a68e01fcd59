//! Numbers with SPICE suffixes in, engineering units out.

mod format;
mod option_value;
mod parse;

pub(crate) use format::{Unit, count, engineering, grouped, percent, scientific, trimmed};
pub(crate) use option_value::{VALUE_RANGE, option_number, option_range, value_problem};
pub(crate) use parse::{Quirk, Value, parse_value, value};
