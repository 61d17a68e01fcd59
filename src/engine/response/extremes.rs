//! The lowest and the highest point of a signal.

use std::ops::ControlFlow;

use super::polynomial::bounds;
use super::signal::Interval;
use crate::linalg::Lanes;
use crate::model::circuit::Instant;
pub(crate) use crate::model::circuit::working::Peak;

/// A later point must go this much farther, in relative terms, to replace an earlier one.
const LEAST_GAIN: f64 = 1e-12;
/// The two edges of a pulse give peaks that are mirror images to within this.
const MIRROR_TOLERANCE: f64 = 1e-6;

/// A value of a signal, and when it has it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sample {
    pub time: Instant,
    pub value: f64,
}

impl Peak {
    /// Whether an `error` in volts is within `tolerance`. A peak below a hundredth of `scale`, the
    /// swing of the inputs, is held only to the accuracy of one that large.
    pub fn bears(&self, error: f64, scale: f64, tolerance: f64) -> bool {
        error <= tolerance * self.volts.abs().max(0.01 * scale)
    }
}

/// The extremes of the intervals that it has followed; of near equals, the earlier.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ExtremeSearch {
    found: Option<[Sample; 2]>,
}

impl ExtremeSearch {
    pub fn follow(&mut self, interval: &Interval) {
        let first = interval.first_value();
        let [least, most] = bounds(interval.values);
        if self.found.is_some_and(|[low, high]| low.value <= least && most <= high.value) {
            return;
        }
        self.offer(interval.start, first);
        if most - least <= LEAST_GAIN * first.abs() {
            return;
        }
        let change = interval.change();
        let slope = change.derivative();
        let _ = slope.crossings::<()>(slope.point(-1.0), slope.point(1.0), &mut |x, _| {
            self.offer(interval.time_at(x), first + change.at(x));
            ControlFlow::Continue(())
        });
        self.offer(interval.end(), interval.last_value());
    }

    fn offer(&mut self, time: Instant, value: f64) {
        let sample = Sample { time, value };
        let [low, high] = self.found.get_or_insert([sample; 2]);
        if low.value - value > LEAST_GAIN * low.value.abs() {
            *low = sample;
        }
        if value - high.value > LEAST_GAIN * high.value.abs() {
            *high = sample;
        }
    }

    /// The lowest point and the highest.
    pub fn extremes(&self) -> Option<[Sample; 2]> {
        self.found
    }

    /// How far from zero the signal has been.
    #[inline]
    pub fn magnitude(&self) -> f64 {
        self.found.map_or(0.0, |[low, high]| high.value.max(-low.value))
    }

    /// Whether an interval with these samples may go farther from zero than the signal has been,
    /// and than `negligible`.
    #[inline]
    pub fn may_grow_in(&self, values: Lanes, negligible: f64) -> bool {
        let [least, most] = bounds(values);
        most.max(-least) > self.magnitude().max(negligible)
    }

    /// The point farthest from zero, taken as converged. Of two mirror images it is the earlier.
    pub fn peak(&self) -> Peak {
        let Some([low, high]) = self.found else {
            return Peak { volts: 0.0, time: 0.0, is_converged: true };
        };
        let is_tie = (low.value + high.value).abs() <= MIRROR_TOLERANCE * high.value;
        let is_low = if is_tie { low.time < high.time } else { -low.value > high.value };
        let Sample { time, value } = if is_low { low } else { high };
        Peak { volts: value, time: time.seconds(), is_converged: true }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn peak_of_bumps(heights: &[f64]) -> (f64, f64) {
        let mut search = ExtremeSearch::default();
        for (second, height) in heights.iter().enumerate() {
            let start = Instant::at(second as f64);
            search.follow(&Interval::sampled(start, 1.0, |t| 4.0 * height * t * (1.0 - t)));
        }
        let peak = search.peak();
        ((peak.volts * 1e9).round() / 1e9, (peak.time * 1e9).round() / 1e9)
    }

    #[test]
    fn the_peak_lies_between_samples_and_is_the_earlier_of_equals() {
        assert_eq!(peak_of_bumps(&[1.0, -3.0, 2.0]), (-3.0, 1.5));
        assert_eq!(peak_of_bumps(&[2.0, 2.0, -2.0 - 1e-7]), (2.0, 0.5));
        assert_eq!(peak_of_bumps(&[-2.0, 2.0 + 1e-7]), (-2.0, 0.5));
    }
}
