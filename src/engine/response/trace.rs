//! What can be read off any [`Signal`]: values, slopes, extremes, integrals and crossings.
//!
//! Each reading pulls only the intervals that it needs. One that lies beyond the time for which
//! the signal was followed is `None`.

use super::detector::{CROSSING_MARGIN, Crossing, CrossingDetector};
use super::extremes::{ExtremeSearch, Sample};
use super::polynomial::Polynomial;
use super::signal::{Interval, Signal};
use crate::linalg::largest_magnitude;
use crate::model::circuit::Instant;

/// The integrals of a signal x(t) over a span of time.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Integrals {
    /// `∫ x dt`, impulses included.
    pub area: f64,
    /// `∫ x² dt`, impulses left out.
    pub area_of_square: f64,
    /// The sum of the areas of the downward impulses, and of the upward ones.
    pub impulses: [f64; 2],
}

#[derive(Clone, Copy)]
pub(crate) struct Trace<'a> {
    signal: &'a dyn Signal,
}

impl<'a> Trace<'a> {
    pub fn new(signal: &'a dyn Signal) -> Self {
        Self { signal }
    }

    /// At a jump this is the value after it, and before t = 0 the first value.
    pub fn value_at(&self, time: Instant) -> Option<f64> {
        self.values_at(&[time]).pop()
    }

    /// The values at times in rising order, as far as the signal was followed.
    pub fn values_at(&self, times: &[Instant]) -> Vec<f64> {
        let mut values = Vec::with_capacity(times.len());
        let Some(&first) = times.first() else { return values };
        let mut intervals = self.signal.intervals(first).peekable();
        let Some(mut current) = intervals.next() else { return values };
        for &time in times {
            while let Some(next) = intervals.next_if(|next| next.start <= time) {
                current = next;
            }
            if intervals.peek().is_none() && time > current.end() {
                break;
            }
            values.push(current.value_at(time));
        }
        values
    }

    /// At a corner this is the slope before it, except at t = 0.
    pub fn slope_at(&self, time: Instant) -> Option<f64> {
        // A corner that is written as a sum of times may lie a last digit early.
        let just_before = time.plus(-4.0 * f64::EPSILON * time.seconds());
        let mut intervals = self.signal.intervals(just_before);
        let interval = intervals.find(|each| each.width > 0.0 && each.end() >= just_before)?;
        Some(interval.slope_at(time))
    }

    /// When the signal has done all that it will do after `from`; never, unless it repeats.
    pub fn all_seen(&self, from: Instant) -> Instant {
        self.signal.steady_cycle().map_or(Instant::NEVER, |cycle| cycle.all_seen(from))
    }

    /// The lowest point and the highest.
    pub fn extremes(&self, from: Instant, to: Instant) -> Option<[Sample; 2]> {
        let mut search = ExtremeSearch::default();
        let to = self.all_seen(from).min(to);
        self.visit_span(from, to, |interval| search.follow(interval))?;
        search.extremes()
    }

    /// Over a span with no end, only the impulses are finite.
    pub fn integrals(&self, from: Instant, to: Instant) -> Option<Integrals> {
        let mut sums = Integrals::default();
        self.visit_span(from, to, |interval| {
            // dt = (width / 2) dx
            let polynomial = Polynomial::through(interval.values);
            sums.area += 0.5 * interval.width * polynomial.integral() + interval.impulse;
            sums.area_of_square += 0.5 * interval.width * polynomial.integral_of_square();
            sums.impulses[0] += interval.impulse.min(0.0);
            sums.impulses[1] += interval.impulse.max(0.0);
        })?;
        Some(sums)
    }

    fn visit_span(
        &self,
        from: Instant,
        to: Instant,
        mut visit: impl FnMut(&Interval),
    ) -> Option<()> {
        let mut reached = Instant::ZERO;
        for interval in self.signal.intervals(from) {
            if interval.start > to {
                return Some(());
            }
            if let Some(part) = interval.clipped(from, to) {
                visit(&part);
            }
            reached = interval.end();
        }
        (reached >= to).then_some(())
    }

    /// The crossings of `level`, from about `from` on.
    pub fn crossings(&self, level: f64, from: Instant) -> CrossingList<'a> {
        let rounding = self.signal.resolution().max(1e-13 * level.abs());
        CrossingList {
            signal: self.signal,
            next_approach: Instant::ZERO,
            intervals: self.signal.intervals(from),
            detector: CrossingDetector::new(level, rounding),
            error: self.signal.error(),
            found: Vec::new(),
            time_errors: Vec::new(),
            reached: Instant::ZERO,
        }
    }
}

/// The crossings of one level in time order. They are found when first asked for and then kept, so
/// that asking for each of many costs one pass.
pub(crate) struct CrossingList<'a> {
    signal: &'a dyn Signal,
    /// The signal is known to come near the level again at this time, or may do so.
    next_approach: Instant,
    intervals: Box<dyn Iterator<Item = Interval> + 'a>,
    detector: CrossingDetector,
    /// That of the signal.
    error: f64,
    /// Rising and falling ones take turns.
    found: Vec<Crossing>,
    /// By crossing: the signal's error over its slope.
    time_errors: Vec<f64>,
    reached: Instant,
}

impl CrossingList<'_> {
    /// The crossing at this position in the list, unless there is none up to `until`.
    pub fn get(&mut self, index: usize, until: Instant) -> Option<Crossing> {
        while self.found.len() <= index && self.follow_next(until) {}
        self.found.get(index).copied().filter(|crossing| crossing.time <= until)
    }

    /// The position in the list of the first crossing at or after `time`.
    pub fn position_from(&mut self, time: Instant) -> usize {
        while self.follow_next(time) {}
        self.found.partition_point(|crossing| crossing.time < time)
    }

    /// How many crossings there are up to `until`.
    pub fn count_until(&mut self, until: Instant) -> usize {
        while self.follow_next(until) {}
        self.found.partition_point(|crossing| crossing.time <= until)
    }

    /// The seconds by which a crossing that has been found may be off.
    pub fn time_error(&self, index: usize) -> f64 {
        self.time_errors[index]
    }

    /// Whether the search has covered all time up to `time`.
    pub fn has_reached(&self, time: Instant) -> bool {
        self.reached >= time
    }

    /// Follows one more interval, if there is one and it can hold a crossing up to `until`.
    fn follow_next(&mut self, until: Instant) -> bool {
        if self.reached > until && !self.detector.is_pending() {
            return false;
        }
        // A search with no end would otherwise go through every period that can be followed.
        if until == Instant::NEVER
            && self.reached >= self.next_approach
            && !self.detector.is_pending()
        {
            match self.signal.next_approach(self.detector.level(), self.reached) {
                Some(time) => self.next_approach = time,
                None => return false,
            }
        }
        let Some(interval) = self.intervals.next() else { return false };
        self.reached = interval.end();
        // The swing is taken to be the farthest that the signal has been from the level.
        let heights = interval.values.0.map(|value| value - self.detector.level());
        let margin = self.detector.margin.max(CROSSING_MARGIN * largest_magnitude(&heights));
        self.detector.margin = margin;
        self.detector.follow_to_arrival(&interval, &mut self.found);
        for crossing in &self.found[self.time_errors.len()..] {
            let is_exact = crossing.jumps || self.error == 0.0;
            let slope = interval.slope_at(crossing.time).abs();
            self.time_errors.push(if is_exact { 0.0 } else { self.error / slope });
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    /// A signal whose intervals are all stored.
    struct Recorded {
        intervals: Vec<Interval>,
        is_converged: bool,
    }

    impl Signal for Recorded {
        fn intervals(&self, from: Instant) -> Box<dyn Iterator<Item = Interval> + '_> {
            let first = self.intervals.partition_point(|interval| interval.start < from);
            Box::new(self.intervals[first.saturating_sub(1)..].iter().copied())
        }

        fn is_converged(&self) -> bool {
            self.is_converged
        }
    }

    use super::*;

    /// sin t, followed up to t = 10.
    fn sine() -> Recorded {
        let intervals = (0..50).map(|step| {
            let start = 0.2 * f64::from(step);
            Interval::sampled(Instant::at(start), 0.2, |elapsed| (start + elapsed).sin())
        });
        Recorded { intervals: intervals.collect(), is_converged: true }
    }

    fn assert_near(found: f64, expected: f64) {
        assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
    }

    #[test]
    fn every_reading_of_a_sine_is_right() {
        let sine = sine();
        let trace = Trace::new(&sine);
        let from = Instant::at(1.7);
        let to = Instant::at(6.1);
        assert_near(trace.value_at(from).unwrap(), 1.7f64.sin());
        assert_near(trace.slope_at(from).unwrap(), 1.7f64.cos());
        let [low, high] = trace.extremes(from, to).unwrap();
        assert_near(low.time.seconds(), 1.5 * PI);
        assert_near(high.value, 1.7f64.sin());
        let integrals = trace.integrals(from, to).unwrap();
        assert_near(integrals.area, 1.7f64.cos() - 6.1f64.cos());
        assert_near(integrals.area_of_square, 2.2 - (12.2f64.sin() - 3.4f64.sin()) / 4.0);
        let mut crossings = trace.crossings(0.5, Instant::ZERO);
        assert_near(crossings.get(2, Instant::NEVER).unwrap().time.seconds(), 13.0 * PI / 6.0);
        assert_eq!((crossings.position_from(from), crossings.get(2, to)), (1, None));
    }

    #[test]
    fn nothing_is_read_beyond_what_was_followed() {
        let sine = sine();
        let trace = Trace::new(&sine);
        let late = Instant::at(10.5);
        assert!(trace.value_at(late).is_none() && trace.slope_at(late).is_none());
        assert!(trace.extremes(Instant::ZERO, late).is_none());
        let mut crossings = trace.crossings(2.0, Instant::ZERO);
        assert!(crossings.get(0, late).is_none() && !crossings.has_reached(late));
    }

    #[test]
    fn a_ramp_that_ends_on_a_level_reaches_it() {
        let ramp = Interval::sampled(Instant::ZERO, 2.0, |time| 0.5 * time);
        let intervals = vec![ramp, Interval::settled(ramp.end(), 1.0)];
        let signal = Recorded { intervals, is_converged: true };
        let mut crossings = Trace::new(&signal).crossings(1.0, Instant::ZERO);
        assert_eq!(crossings.get(0, Instant::NEVER).unwrap().time, ramp.end());
        assert!(crossings.get(1, Instant::NEVER).is_none());
    }
}
