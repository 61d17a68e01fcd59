//! Times that add without rounding, so that sums which are equal on paper compare equal.

use std::ops::{Add, Sub};

/// A tick is ten to this power of a second.
const TICK_POWER: i32 = -27;
/// The longest delay or constraint: a hundred million of them can be added.
pub(crate) const MAX_SECONDS: f64 = 1e3;
/// A number written with this many digits is recovered exactly from its float.
const WRITTEN_DIGITS: i32 = 14;
/// The digits of a computed factor that are free of rounding.
const COMPUTED_DIGITS: i32 = 12;

/// A whole number of ticks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Time(i128);

/// Ten to this power of a second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TimeUnit(pub i32);

impl TimeUnit {
    pub const SECOND: Self = Self(0);
    /// What a netlist with no `` `timescale `` counts in.
    pub const DEFAULT: Self = Self(-9);

    /// A written `number` of this unit; `None` beyond [`MAX_SECONDS`].
    pub fn times(self, number: f64) -> Option<Time> {
        let seconds = number.abs() * 10f64.powi(self.0);
        if seconds < 10f64.powi(TICK_POWER) {
            return Some(Time::ZERO);
        }
        if seconds.is_nan() || seconds > MAX_SECONDS {
            return None;
        }
        let (digits, power) = decimal(number, WRITTEN_DIGITS);
        Some(Time(shifted(digits, power + self.0 - TICK_POWER)))
    }
}

/// `number` as so many digits, and the power of ten that they are multiplied by.
fn decimal(number: f64, digits: i32) -> (i128, i32) {
    let power = number.abs().log10().floor() as i32 + 1 - digits;
    (i128::from((number * 10f64.powi(-power)).round() as i64), power)
}

/// digits × 10^power
fn shifted(digits: i128, power: i32) -> i128 {
    let scale = 10i128.pow(power.unsigned_abs());
    if power >= 0 { digits * scale } else { digits / scale }
}

impl Time {
    pub const ZERO: Self = Self(0);
    /// Before every real time. It stands for none, and is never added to.
    pub const EARLIEST: Self = Self(i128::MIN);
    /// After every real time, likewise.
    pub const LATEST: Self = Self(i128::MAX);

    /// A delay from a table or a simulation, to the nearest 1e-21 s. The cast saturates at 9 ms,
    /// which is far beyond any cell or wire; callers refuse longer ones.
    #[inline]
    pub fn from_computed(seconds: f64) -> Self {
        Self(i128::from((seconds * 1e21 + 0.5f64.copysign(seconds)) as i64) * 1_000_000)
    }

    pub fn seconds(self) -> f64 {
        self.0 as f64 / 10f64.powi(-TICK_POWER)
    }

    /// Slower than [`Self::seconds`], but the nearest float, which prints as the decimal it is.
    pub fn nearest_seconds(self) -> f64 {
        format!("{}e{TICK_POWER}", self.0).parse().expect("a float")
    }

    pub fn saturating_add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    /// What is left above a whole number of periods: from zero to just under one.
    pub fn phase_in(self, period: Self) -> Self {
        Self(self.0.rem_euclid(period.0))
    }

    /// A delay under a derate.
    #[inline]
    pub fn derated(self, factor: f64) -> Self {
        if factor == 1.0 { self } else { Self::from_computed(self.seconds() * factor) }
    }

    pub fn half(self) -> Self {
        Self(self.0 / 2)
    }

    /// `None` beyond [`MAX_SECONDS`]. Whole factors are exact,
    /// and equal fractions are cut alike, so 2.1 + 3 of a time is always 1 + 4.1 of it.
    pub fn times(self, factor: f64) -> Option<Self> {
        let seconds = self.seconds() * factor;
        if seconds.is_nan() || seconds.abs() > MAX_SECONDS {
            return None;
        }
        if factor.abs() < 1e-12 {
            return Some(Self::ZERO);
        }
        let (digits, power) = decimal(factor, COMPUTED_DIGITS);
        let divisor = 10i128.pow(power.min(0).unsigned_abs());
        let digits = shifted(digits, power.max(0));
        // ticks × digits / divisor, in two parts, since the whole product could overflow.
        Some(Self(self.0 / divisor * digits + self.0 % divisor * digits / divisor))
    }
}

impl Add for Time {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Time {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn written_decimals_are_exact() {
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..20_000 {
            let length = rng.u32(1..=13);
            let digits = rng.i128(1..=10i128.pow(length));
            let power = rng.i32(-12..-2);
            let number: f64 = format!("-{digits}e{power}").parse().unwrap();
            let ticks = -digits * 10i128.pow((18 + power) as u32);
            assert_eq!(TimeUnit::DEFAULT.times(number), Some(Time(ticks)), "{number}");
        }
    }

    #[test]
    fn multiples_of_an_awkward_time_add_exactly() {
        let unit = TimeUnit::SECOND.times(1e-12 * std::f64::consts::LN_2).unwrap();
        let of = |factor| unit.times(factor).unwrap();
        assert_eq!(of(12.1) + of(3.0), of(7.0) + of(8.1));
        assert_eq!(of(9.0 - 1e-14), of(4.0) + of(5.0));
    }

    #[test]
    fn a_computed_delay_loses_its_rounding_error() {
        assert_eq!(Some(Time::from_computed(0.1e-9 + 0.2e-9)), TimeUnit::DEFAULT.times(0.3));
        assert_eq!(Some(Time::from_computed(-7e-12)), TimeUnit::DEFAULT.times(-0.007));
    }
}
