//! A voltage or a current in time, in the one form that every engine can give.
//!
//! A [`Signal`] is a stream of [`Interval`]s, each short enough for the polynomial through eight
//! samples to stand for it. Values, slopes, crossings, extremes and integrals are all taken from
//! those polynomials, whichever engine made them.

use super::polynomial::{Polynomial, SAMPLE_POINTS};
use crate::linalg::{LANES, Lanes, Real};
use crate::model::circuit::Instant;

/// A stretch of time in which a signal is smooth.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub start: Instant,
    /// In seconds. It is infinite for a signal that has settled.
    pub width: f64,
    /// The signal at [`SAMPLE_POINTS`], which include both ends.
    pub values: Lanes,
    /// An input steps at `start`, so the signal may jump there.
    pub follows_jump: bool,
    /// The area of an impulse at `start`: the charge that a step puts on a capacitor at once.
    pub impulse: f64,
}

impl Interval {
    /// `value_after` is given the time since `start`.
    pub fn sampled(start: Instant, width: f64, mut value_after: impl FnMut(f64) -> f64) -> Self {
        let values = Lanes::from_fn(|lane| value_after(width * SAMPLE_POINTS.0[lane]));
        Self { start, width, values, follows_jump: false, impulse: 0.0 }
    }

    /// A signal that holds `value` for ever.
    pub fn settled(start: Instant, value: f64) -> Self {
        let values = Lanes::splat(value);
        Self { start, width: f64::INFINITY, values, follows_jump: false, impulse: 0.0 }
    }

    pub fn end(&self) -> Instant {
        self.start.plus(self.width)
    }

    #[inline]
    pub fn first_value(&self) -> f64 {
        self.values.0[0]
    }

    #[inline]
    pub fn last_value(&self) -> f64 {
        self.values.0[LANES - 1]
    }

    /// The time at `x`, which runs from −1 to 1 across the interval.
    #[inline]
    pub(super) fn time_at(&self, x: f64) -> Instant {
        if x <= -1.0 { self.start } else { self.start.plus(0.5 * (x + 1.0) * self.width) }
    }

    /// The inverse of [`Self::time_at`], for the nearest time in the interval.
    fn position_of(&self, time: Instant) -> f64 {
        if self.width == 0.0 || self.width.is_infinite() {
            return -1.0;
        }
        (2.0 * time.since(self.start) / self.width - 1.0).clamp(-1.0, 1.0)
    }

    /// The change since the start. Taking the first value off keeps its rounding out of the slope.
    pub(super) fn change(&self) -> Polynomial {
        Polynomial::through(self.values - Lanes::splat(self.first_value()))
    }

    pub fn value_at(&self, time: Instant) -> f64 {
        self.first_value() + self.change().at(self.position_of(time))
    }

    pub fn slope_at(&self, time: Instant) -> f64 {
        self.change().derivative().at(self.position_of(time)) * 2.0 / self.width
    }

    /// The part that lies between two times, if any does.
    pub fn clipped(&self, from: Instant, to: Instant) -> Option<Self> {
        let end = self.end();
        if from <= self.start && end <= to {
            return Some(*self);
        }
        if end <= from || to < self.start {
            return None;
        }
        let start = self.start.max(from);
        if end.min(to) == Instant::NEVER {
            return Some(Self::settled(start, self.first_value()));
        }
        let width = end.min(to).since(start);
        let part = Self::sampled(start, width, |elapsed| self.value_at(start.plus(elapsed)));
        Some(if start == self.start { Self { width, values: part.values, ..*self } } else { part })
    }
}

/// A voltage or a current against time.
pub(crate) trait Signal: Send + Sync {
    /// Abutting intervals in time order, from one that starts at or before `from`.
    ///
    /// The one at t = 0 has no width, and holds the value before anything jumps. A stream whose
    /// last interval has an end was not followed further.
    fn intervals(&self, from: Instant) -> Box<dyn Iterator<Item = Interval> + '_>;

    /// Whether the engine confirmed its promised accuracy for this signal.
    fn is_converged(&self) -> bool;

    /// The same signal from a coarser model, against which a figure can be checked.
    fn second_opinion(&self) -> Option<&dyn Signal> {
        None
    }

    /// A change smaller than this may be rounding.
    fn resolution(&self) -> f64 {
        0.0
    }

    /// An estimate of how far off its values may be, for an engine that has no second opinion.
    fn error(&self) -> f64 {
        0.0
    }

    /// How it repeats once its start has died away, if it does.
    fn steady_cycle(&self) -> Option<SteadyCycle> {
        None
    }

    /// The first time after `from` at which it may be near `level`, if a quick look can tell. None if
    /// it stays clear of that level for thousands of periods.
    fn next_approach(&self, _level: f64, _from: Instant) -> Option<Instant> {
        Some(Instant::NEVER)
    }
}

/// A signal whose second opinion comes from a simulation of its own.
pub(crate) struct CheckedSignal<'a> {
    pub best: Box<dyn Signal + 'a>,
    pub check: Box<dyn Signal + 'a>,
}

impl Signal for CheckedSignal<'_> {
    fn intervals(&self, from: Instant) -> Box<dyn Iterator<Item = Interval> + '_> {
        self.best.intervals(from)
    }

    fn is_converged(&self) -> bool {
        self.best.is_converged()
    }

    fn second_opinion(&self) -> Option<&dyn Signal> {
        Some(&*self.check)
    }

    fn resolution(&self) -> f64 {
        self.best.resolution()
    }

    fn error(&self) -> f64 {
        self.best.error()
    }

    fn steady_cycle(&self) -> Option<SteadyCycle> {
        self.best.steady_cycle()
    }
}

/// From `start` on, a signal is the same in every `period`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SteadyCycle {
    pub start: Instant,
    pub period: f64,
}

impl SteadyCycle {
    /// When the signal has done all that it will ever do after `from`. The second period holds
    /// whatever the ends of the first one cut in two.
    pub fn all_seen(self, from: Instant) -> Instant {
        self.start.max(from).plus(2.0 * self.period)
    }
}
