//! The input of an estimate, and the search for the time at which a model's response crosses a level.

use crate::linalg::Bracket;
use crate::model::thresholds::EdgeLevels;

/// Newton's method doubles the digits, so the error after a step this small is rounding.
const LAST_STEP: f64 = 1e-8;
const MAX_STEPS: usize = 600;

/// The input as the estimates see it, a straight ramp, and the levels at which the node is measured.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InputRamp {
    pub levels: EdgeLevels,
    /// The input's time from `levels.start` to `levels.end`; zero for a step.
    pub transition: f64,
}

impl InputRamp {
    /// From 0 to 100%.
    pub(super) fn length(&self) -> f64 {
        self.transition / self.levels.span()
    }

    /// The delay and the transition of a response that reaches a level at `time_of(level)`,
    /// counted from the ramp's start.
    pub(super) fn measure(&self, time_of: impl Fn(f64) -> Option<f64>) -> Option<EdgeTimes> {
        let EdgeLevels { start, delay, end } = self.levels;
        Some(EdgeTimes {
            delay: time_of(delay)? - delay * self.length(),
            transition: time_of(end)? - time_of(start)?,
        })
    }
}

/// In seconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct EdgeTimes {
    pub delay: f64,
    pub transition: f64,
}

/// A response and its derivative at one time.
#[derive(Clone, Copy, Debug)]
pub(super) struct ValueAndSlope {
    pub value: f64,
    pub slope: f64,
}

/// Newton's method for a response that starts below the level.
pub(super) struct CrossingSearch {
    /// The first time to try.
    pub guess: f64,
    /// No step changes the time by a larger factor. From an early guess, a small factor finds the
    /// first crossing of a response that falls back.
    pub stride: f64,
    /// The end of the ramp, where the response may peak: no step passes over it.
    pub corner: f64,
}

impl CrossingSearch {
    pub fn find(&self, level: f64, response: impl Fn(f64) -> ValueAndSlope) -> Option<f64> {
        let mut bracket = Bracket { low: 0.0, high: f64::INFINITY };
        let mut time = self.guess;
        for _ in 0..MAX_STEPS {
            let ValueAndSlope { value, slope } = response(time);
            if !value.is_finite() {
                return None;
            }
            let step = (level - value) / slope;
            if slope > 0.0 && step.abs() <= LAST_STEP * time {
                return Some(time + step);
            }
            bracket.narrow(time, value < level);
            if bracket.width() <= 1e-13 * bracket.low {
                return Some(time);
            }
            // With no late end yet, the middle of the bracket is the longest stride.
            let next = bracket.step_to(time + step).clamp(time / self.stride, time * self.stride);
            time = if time < self.corner { next.min(self.corner) } else { next };
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_strides_find_the_first_of_many_crossings() {
        let ringing = |time: f64| ValueAndSlope { value: 1.0 - time.cos(), slope: time.sin() };
        let search = CrossingSearch { guess: 1e-3, stride: 1.2, corner: 0.0 };
        let time = search.find(0.5, ringing).unwrap();
        assert!((time - std::f64::consts::FRAC_PI_3).abs() < 1e-14);
    }

    #[test]
    fn a_level_that_is_never_reached_gives_nothing() {
        let flat = |_| ValueAndSlope { value: 0.1, slope: 0.0 };
        assert_eq!(CrossingSearch { guess: 1.0, stride: 2.0, corner: 0.0 }.find(0.5, flat), None);
    }
}
