//! A [`Response`] as a [`Signal`]: its lag states are carried from corner to corner, and only the
//! segments that are asked for are sampled.

use std::sync::Mutex;

use super::breakpoints::{Breakpoints, DriveView, Frame, Segment, steady_cycle};
use super::modal_grid::ModalGrid;
use super::modal_state::{ModalState, ModeSet};
use super::node_waveform::WaveformRoom;
use super::signal::{Interval, Signal, SteadyCycle};
use super::terms::{Response, Term};
use crate::engine::equations::Stimulus;
use crate::model::circuit::Instant;

/// The rounding of a sum of terms, as a share of their sizes.
const ROUNDING: f64 = 1e-13;
/// A node that charges without end is followed in intervals that double, between these seconds.
const FIRST_CHARGING_TIME: f64 = 1e-18;
const LAST_CHARGING_TIME: f64 = 1e12;
/// Many readings at late times then cost one pass through the corners, and not one each.
const SEGMENTS_PER_CHECKPOINT: usize = 64;

impl Response {
    pub fn into_signal(self, stimulus: &Stimulus) -> ClosedForm<'_> {
        let mut drives = Vec::new();
        let mut sets = Vec::new();
        for term in &self.terms {
            drives.push(DriveView::of(stimulus, term.drive));
            let poles = term.modes.iter().map(|mode| mode.rate).collect();
            sets.push(ModeSet { poles, mixing: None });
        }
        let start = Checkpoint {
            segments_passed: 0,
            breakpoints: Breakpoints::new(&drives, Frame::ALL_TIME),
            state: ModalState::new(sets, &drives),
            gathered: 0.0,
        };
        ClosedForm { response: self, drives, checkpoints: Mutex::new(vec![start]) }
    }
}

/// All that is needed to go on from one corner.
#[derive(Clone)]
struct Checkpoint<'a> {
    segments_passed: usize,
    breakpoints: Breakpoints<'a>,
    state: ModalState<'a>,
    /// What a current has added to a node that it charges without end.
    gathered: f64,
}

/// A [`Response`] with the drives that it follows.
pub(crate) struct ClosedForm<'a> {
    response: Response,
    /// By term.
    drives: Vec<DriveView<'a>>,
    /// In time order, from t = 0.
    checkpoints: Mutex<Vec<Checkpoint<'a>>>,
}

impl<'a> ClosedForm<'a> {
    fn checkpoint_before(&self, time: Instant) -> Checkpoint<'a> {
        let kept = self.checkpoints.lock().expect("no reading has panicked");
        let count = kept.partition_point(|checkpoint| checkpoint.breakpoints.now() < time);
        kept[count.saturating_sub(1)].clone()
    }

    /// Moves `place` past the next segment, and returns its intervals unless it ends before `from`.
    fn pass_segment(&self, place: &mut Checkpoint<'a>, from: Instant) -> Option<Vec<Interval>> {
        let segment = place.breakpoints.next()?;
        let mut intervals = Vec::new();
        if segment.start.plus(segment.duration) >= from {
            intervals = self.sample(&segment, &place.state, place.gathered);
        }
        place.state.advance(&segment);
        if self.gathers() {
            place.gathered += self.gathered_in(&segment, segment.duration);
        }
        place.segments_passed += 1;
        if intervals.is_empty() && place.segments_passed.is_multiple_of(SEGMENTS_PER_CHECKPOINT) {
            let mut kept = self.checkpoints.lock().expect("no reading has panicked");
            if kept.last().is_some_and(|last| last.segments_passed < place.segments_passed) {
                kept.push(place.clone());
            }
        }
        Some(intervals)
    }

    /// The intervals of one segment, from the state before it and what had been `gathered` by then.
    fn sample(&self, segment: &Segment, state: &ModalState, gathered: f64) -> Vec<Interval> {
        let Response { base, terms, .. } = &self.response;
        let grid = ModalGrid::new(std::slice::from_ref(segment), state, false);
        let mut room = WaveformRoom::new(&grid, 0.0);
        let waveform = room.load(1.0, |weights| {
            for term in terms {
                weights.push(term.gain);
                weights.extend(term.modes.iter().map(|mode| mode.amplitude));
            }
        });
        let mut intervals = waveform.intervals();
        for interval in &mut intervals {
            interval.values.0 = interval.values.0.map(|value| base + value);
        }
        for (term, motion) in terms.iter().zip(&segment.motions) {
            if term.slope_gain == 0.0 {
                continue;
            }
            intervals[0].impulse += term.slope_gain * motion.jump;
            for interval in &mut intervals {
                let before = interval.start.since(segment.start);
                let slope = |elapsed| motion.slope_after(before + elapsed);
                let slopes = Interval::sampled(interval.start, interval.width, slope);
                interval.values += slopes.values * term.slope_gain;
            }
            // The current jumps wherever the drive's slope does.
            intervals[0].follows_jump = true;
        }
        if segment.duration.is_infinite() {
            self.add_tail(segment, &mut intervals);
        }
        if self.gathers() {
            for interval in &mut intervals {
                let before = interval.start.since(segment.start);
                let width = if interval.width.is_finite() { interval.width } else { 0.0 };
                let added = |elapsed| gathered + self.gathered_in(segment, before + elapsed);
                interval.values += Interval::sampled(interval.start, width, added).values;
            }
        }
        intervals
    }

    /// Adds the time after every mode has died.
    fn add_tail(&self, segment: &Segment, intervals: &mut Vec<Interval>) {
        let last = intervals[intervals.len() - 1];
        let rest = Interval::settled(last.end(), last.last_value());
        let mut rate = self.response.creep;
        let mut size = rate.abs();
        for (term, motion) in self.response.terms.iter().zip(&segment.motions) {
            rate += term.area_gain * motion.value_after(rest.start.since(segment.start));
            size += term.area_gain.abs();
        }
        if rate.abs() <= ROUNDING * size {
            intervals.push(rest);
            return;
        }
        let mut start = rest.start;
        while start.seconds() < LAST_CHARGING_TIME {
            let width = start.seconds().max(FIRST_CHARGING_TIME);
            intervals.push(Interval { start, width, ..rest });
            start = start.plus(width);
        }
    }

    fn gathers(&self) -> bool {
        self.response.creep != 0.0 || self.response.terms.iter().any(|term| term.area_gain != 0.0)
    }

    /// `creep × t + Σ area_gain × ∫ u dt` over the first `elapsed` of a segment.
    fn gathered_in(&self, segment: &Segment, elapsed: f64) -> f64 {
        let mut sum = self.response.creep * elapsed;
        for (term, motion) in self.response.terms.iter().zip(&segment.motions) {
            sum += term.area_gain * motion.area_after(elapsed);
        }
        sum
    }
}

impl Signal for ClosedForm<'_> {
    fn intervals(&self, from: Instant) -> Box<dyn Iterator<Item = Interval> + '_> {
        let mut place = self.checkpoint_before(from);
        Box::new(std::iter::from_fn(move || self.pass_segment(&mut place, from)).flatten())
    }

    fn is_converged(&self) -> bool {
        self.response.is_converged
    }

    fn resolution(&self) -> f64 {
        ROUNDING
            * (self.response.base.abs() + self.response.terms.iter().map(Term::size).sum::<f64>())
    }

    fn error(&self) -> f64 {
        // A source's own waveform is exact.
        if self.response.slowest() == 0.0 { 0.0 } else { self.response.error + self.resolution() }
    }

    fn steady_cycle(&self) -> Option<SteadyCycle> {
        if self.gathers() {
            return None;
        }
        let shapes: Vec<_> = self.drives.iter().map(|drive| drive.shape).collect();
        steady_cycle(&shapes, self.response.slowest())
    }
}
