//! The numbers of a delay entry.
//!
//! ```text
//! delays = delay {delay}                       rise, fall, and up to ten edges to and from X or Z
//! delay  = value | "(" value value [value] ")" the further values are pulse limits
//! value  = "(" [number | [number] ":" [number] ":" [number]] ")"
//! ```

use nom::branch::alt;
use nom::bytes::complete::tag_no_case;
use nom::character::complete::{char, one_of};
use nom::combinator::{opt, recognize};
use nom::number::complete::recognize_float;
use nom::{IResult, Parser};

use super::syntax::SdfCursor;
use crate::base::diagnostic::{ErrorKind, Result, clip};
use crate::model::annotation::{AnnotatedDelay, EdgeDelays, Rounding, either};
use crate::model::by_edge::ByEdge;
use crate::model::corner::ProcessCorner;

const MOST_DELAYS: usize = 12;
/// No wire or cell takes this long, in seconds; the limit keeps sums and ratios finite.
const LONGEST_DELAY: f64 = 1e6;

/// Turns what is written into seconds.
pub(super) struct ValueReader {
    pub corner: ProcessCorner,
    /// The file's unit, in seconds.
    pub timescale: f64,
    pub rounding: Rounding,
}

impl ValueReader {
    /// Reads up to and with the entry's `)`. A single delay serves both edges.
    pub fn wire_delays(&mut self, cursor: &mut SdfCursor) -> Result<EdgeDelays> {
        let (delays, count) = self.list(cursor)?;
        Ok(ByEdge { rise: delays[0], fall: delays[usize::from(count > 1)] })
    }

    /// The same for a cell, whose output may have a third state. As in Liberty, it rises from 0
    /// to Z and from Z to 1. The flag says that there are such delays.
    pub fn path_delays(&mut self, cursor: &mut SdfCursor) -> Result<(EdgeDelays, bool)> {
        let ([rise, fall, zero_to_z, z_to_one, one_to_z, z_to_zero, ..], count) =
            self.list(cursor)?;
        let delays = match count {
            1 => ByEdge::both(rise),
            // The third is that of turning off, from either level.
            3 => ByEdge { rise: either(rise, zero_to_z), fall: either(fall, zero_to_z) },
            _ => ByEdge {
                rise: either(rise, either(zero_to_z, z_to_one)),
                fall: either(fall, either(one_to_z, z_to_zero)),
            },
        };
        Ok((delays, zero_to_z.or(one_to_z).is_some()))
    }

    /// The delays up to the entry's `)`, and how many are written.
    fn list(
        &mut self,
        cursor: &mut SdfCursor,
    ) -> Result<([Option<AnnotatedDelay>; MOST_DELAYS], usize)> {
        let mut delays = [None; MOST_DELAYS];
        delays[0] = self.delay(cursor)?;
        let mut count = 1;
        while !cursor.take_mark(')') {
            if count == MOST_DELAYS || !cursor.rest.starts_with('(') {
                return Err(cursor.expected("`)`"));
            }
            delays[count] = self.delay(cursor)?;
            count += 1;
        }
        Ok((delays, count))
    }

    fn delay(&mut self, cursor: &mut SdfCursor) -> Result<Option<AnnotatedDelay>> {
        cursor.require_mark('(')?;
        if !cursor.take_mark('(') {
            return self.value(cursor);
        }
        let delay = self.value(cursor)?;
        while cursor.take_mark('(') {
            self.value(cursor)?;
        }
        cursor.require_mark(')')?;
        Ok(delay)
    }

    /// Reads from behind a value's `(`. Where the corner's place is empty, the largest is taken.
    fn value(&mut self, cursor: &mut SdfCursor) -> Result<Option<AnnotatedDelay>> {
        let mut triple = [self.number(cursor)?; 3];
        if cursor.take_mark(':') {
            triple[1] = self.number(cursor)?;
            cursor.require_mark(':')?;
            triple[2] = self.number(cursor)?;
        }
        cursor.require(char(')'), "a number or `)`")?;
        let given = triple.into_iter().flatten();
        let late = self.corner.pick(triple).or(given.clone().reduce(f64::max));
        Ok(late.map(|late| AnnotatedDelay { late, early: given.fold(late, f64::min) }))
    }

    fn number(&mut self, cursor: &mut SdfCursor) -> Result<Option<f64>> {
        if cursor.take(no_number).is_some() {
            return Ok(None);
        }
        let Some(written) = cursor.take(recognize_float) else { return Ok(None) };
        let seconds =
            written.parse::<f64>().map_or(f64::INFINITY, |number| number * self.timescale);
        if seconds.abs() > LONGEST_DELAY {
            let cause = format!("`{}` is too large for a delay", clip(written));
            return Err(cursor.file.error(
                ErrorKind::Syntax,
                written,
                cause,
                "write the file again",
            ));
        }
        self.observe_digits(written);
        Ok(Some(seconds))
    }

    fn observe_digits(&mut self, written: &str) {
        let (mantissa, exponent) = match written.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse().unwrap_or(0.0)),
            None => (written, 0.0),
        };
        let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let last_place = self.timescale * 10f64.powf(exponent - decimals as f64);
        let digits = mantissa.bytes().filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0');
        self.rounding.observe(last_place, digits.take(17).count() as i32);
    }
}

/// OpenSTA writes `inf` for a wire that it has no delay for, such as that of a supply. It reads as an
/// empty value, so a sink that has it is named among those that the file lacks.
fn no_number(input: &str) -> IResult<&str, &str> {
    recognize((opt(one_of("+-")), alt((tag_no_case("inf"), tag_no_case("nan"))))).parse(input)
}
