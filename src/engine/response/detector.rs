//! Follows a signal from interval to interval, and reports each time that it crosses a level.
//!
//! A node that settles on a level never crosses it, but rounding carries its last digits across
//! after some 37 time constants. So a change of side is at first only *pending*. It counts, at
//! the time when it happened, once the signal is a margin past the level, and it is dropped if the
//! signal stalls or turns back before that.

use std::ops::ControlFlow;

use super::polynomial::{Point, Polynomial, bounds};
use super::signal::Interval;
use crate::linalg::{LANES, Lanes, Real};
use crate::model::circuit::Instant;

/// A level is crossed only by a signal that passes it by this share of its swing.
pub(crate) const CROSSING_MARGIN: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Crossing {
    pub time: Instant,
    pub rises: bool,
    /// It happens in a step of an input.
    pub jumps: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct CrossingDetector {
    level: f64,
    pub margin: f64,
    /// The side on which the signal last was for certain. Unknown until the first interval.
    is_above: Option<bool>,
    /// When it last went over to the other side, if it is still there.
    pending: Option<Instant>,
    /// Its height above the level at the end of the last interval.
    last_height: f64,
}

impl CrossingDetector {
    #[inline]
    pub fn new(level: f64, margin: f64) -> Self {
        Self { level, margin, is_above: None, pending: None, last_height: 0.0 }
    }

    #[inline]
    pub fn level(&self) -> f64 {
        self.level
    }

    /// Whether a change of side waits to be confirmed.
    pub fn is_pending(&self) -> bool {
        self.pending.is_some()
    }

    /// Whether a signal that stays in this range stays on its present side, so that the intervals
    /// in question need not be followed.
    #[inline]
    pub fn is_clear_of(&self, [least, most]: [f64; 2]) -> bool {
        match self.is_above {
            _ if self.pending.is_some() => false,
            Some(true) => least > self.level + self.margin,
            Some(false) => most < self.level - self.margin,
            None => false,
        }
    }

    /// Visits the crossings that this interval confirms. A jump that ends within `allowance` of
    /// the level reaches it: across two equal resistors, that must not hang on rounding.
    #[inline]
    pub fn follow<B>(
        &mut self,
        interval: &Interval,
        allowance: f64,
        mut visit: impl FnMut(Crossing) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let heights = interval.values - Lanes::splat(self.level);
        let first = heights.0[0];
        let before = std::mem::replace(&mut self.last_height, heights.0[LANES - 1]);
        match self.is_above {
            None => self.is_above = Some(first > self.margin),
            Some(is_above) if interval.follows_jump => {
                if (first - before).abs() > self.margin + 2.0 * allowance {
                    self.pending = None;
                    if (first + allowance > 0.0) != is_above {
                        self.is_above = Some(!is_above);
                        visit(Crossing { time: interval.start, rises: !is_above, jumps: true })?;
                    }
                }
            }
            Some(_) => {}
        }
        let [least, most] = bounds(heights);
        let is_clear = if self.is_above == Some(true) { least > 0.0 } else { most <= 0.0 };
        if is_clear && self.pending.is_none() {
            return ControlFlow::Continue(());
        }
        self.follow_closely(interval, heights, &mut visit)
    }

    fn follow_closely<B>(
        &mut self,
        interval: &Interval,
        heights: Lanes,
        visit: &mut impl FnMut(Crossing) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let was_pending = self.pending;
        let starts_above = (self.is_above == Some(true)) != was_pending.is_some();
        let mut start = Point { x: -1.0, value: heights.0[0] };
        let end = Point { x: 1.0, value: heights.0[LANES - 1] };
        // Without a jump the signal is continuous, whatever rounding says of this end.
        if (start.value > 0.0) != starts_above {
            start.value = if starts_above { f64::MIN_POSITIVE } else { 0.0 };
        }
        let polynomial = Polynomial::through(heights);
        let mut last_root = start.x;
        polynomial.crossings(start, end, &mut |root, rises| {
            self.confirm(polynomial.at(0.5 * (last_root + root)), visit)?;
            last_root = root;
            self.pending = (self.is_above != Some(rises)).then(|| interval.time_at(root));
            ControlFlow::Continue(())
        })?;
        self.confirm(end.value, visit)?;
        self.confirm(polynomial.at(0.5 * (last_root + end.x)), visit)?;

        let has_stalled = self.progress(end.value) <= self.progress(heights.0[0]);
        let is_from_start = self.pending == was_pending || last_root == start.x;
        if has_stalled && is_from_start && interval.width > 0.0 {
            self.pending = None;
        }
        ControlFlow::Continue(())
    }

    /// How far a height lies past the level, seen from the certain side.
    fn progress(&self, height: f64) -> f64 {
        if self.is_above == Some(true) { -height } else { height }
    }

    fn confirm<B>(
        &mut self,
        height: f64,
        visit: &mut impl FnMut(Crossing) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        match self.pending {
            Some(time) if self.progress(height) > self.margin => visit(self.cross_at(time)),
            _ => ControlFlow::Continue(()),
        }
    }

    fn cross_at(&mut self, time: Instant) -> Crossing {
        let rises = self.is_above != Some(true);
        self.is_above = Some(rises);
        self.pending = None;
        Crossing { time, rises, jumps: false }
    }

    /// As [`Self::follow`], where a level counts as soon as it is reached, as in `.measure`.
    pub fn follow_to_arrival(&mut self, interval: &Interval, found: &mut Vec<Crossing>) {
        let _ = self.follow::<()>(interval, 0.0, |crossing| {
            found.push(crossing);
            ControlFlow::Continue(())
        });
        // A ramp that ends on the level covers a real distance in its last interval; a decay towards
        // it does not.
        let is_on_level = (interval.last_value() - self.level).abs() <= 1e-3 * self.margin;
        let distance = -self.progress(interval.first_value() - self.level);
        if is_on_level && distance > 1e4 * self.margin {
            found.push(self.cross_at(interval.end()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The times at which straight lines through `values`, a second apart, cross 0.5.
    fn crossings(values: &[f64]) -> Vec<(f64, bool)> {
        let mut detector = CrossingDetector::new(0.5, CROSSING_MARGIN);
        let mut found = Vec::new();
        for (second, [a, b]) in values.array_windows().enumerate() {
            let interval = Interval::sampled(Instant::at(second as f64), 1.0, |t| a + (b - a) * t);
            let _ = detector.follow::<()>(&interval, 0.0, |crossing| {
                found.push(((crossing.time.seconds() * 1e4).round() / 1e4, crossing.rises));
                ControlFlow::Continue(())
            });
        }
        found
    }

    #[test]
    fn each_change_of_side_is_a_crossing() {
        assert_eq!(crossings(&[0.0, 1.0, 0.75, -0.25]), [(0.5, true), (2.25, false)]);
    }

    #[test]
    fn rounding_past_a_level_is_no_crossing() {
        assert_eq!(crossings(&[0.0, 0.5 + 1e-15, 0.5 - 1e-15, 0.5 + 1e-15, 0.0]), []);
        assert_eq!(crossings(&[1.0, 0.5 - 1e-15, 0.5 - 1e-15, 1.0]), []);
    }

    #[test]
    fn a_signal_that_rests_on_the_level_crosses_when_it_moves_on() {
        assert_eq!(crossings(&[0.0, 0.5 + 1e-15, 0.5 + 1e-15, 0.5 + 1e-15, 1.0]), [(3.0, true)]);
    }

    #[test]
    fn a_slow_crossing_keeps_its_time_until_it_is_confirmed() {
        assert_eq!(crossings(&[0.5 - 1e-10, 0.5 + 1e-10, 0.5 + 3e-10, 1.0]), [(0.5, true)]);
    }

    #[test]
    fn a_step_reaches_a_level_only_if_the_signal_jumps() {
        for (before, expected) in [(0.0, true), (0.5 - 1e-13, false)] {
            let mut detector = CrossingDetector::new(0.5, CROSSING_MARGIN);
            let held = Interval::sampled(Instant::ZERO, 1.0, |_| before);
            let after = Interval::sampled(held.end(), 1.0, |t| 0.5 - 1e-13 - t);
            assert!(detector.follow(&held, 1e-11, ControlFlow::Break).is_continue());
            let after = Interval { follows_jump: true, ..after };
            assert_eq!(detector.follow(&after, 1e-11, ControlFlow::Break).is_break(), expected);
        }
    }
}
