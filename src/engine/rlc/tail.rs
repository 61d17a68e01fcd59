//! The free response after the inputs have stopped: how far it has died, or whether it never will.
//!
//! Time is cut into epochs, each 1.4 times as far from the start as the one before. With no source
//! the stored energy can only fall, and it falls by what the resistors take.

use super::transient::Transient;
use crate::linalg::Lanes;
use crate::model::circuit::Instant;

const EPOCH_RATIO: f64 = 1.4;
const LEAST_EPOCH_STEPS: usize = 3;
/// With less than this share of the energy left, no wave of any size is still on its way.
const DECAYED_ENERGY: f64 = 1e-2;
/// Ringing that loses less than this share of its energy in all the time so far is lossless.
const LEAST_LOSS: f64 = 1e-10;
/// Only after this many of the network's time scales has every wave met the resistors.
const TIME_SCALES_TO_JUDGE: f64 = 50.0;
/// After this many steps, ringing with any loss at all has shown its highest peak.
const MANY_STEPS: usize = 100_000;

/// What an epoch has shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Decay {
    Unknown,
    /// Most of the energy is gone.
    Decayed,
    /// It has rung for many thousands of cycles, with some loss.
    Lingering,
    Lossless,
}

pub(super) struct Tail {
    start: Instant,
    first_energy: f64,
    steps: usize,
    /// The time since the start, and the steps, at which this epoch began.
    epoch_start: f64,
    epoch_first_step: usize,
    was_lossless: bool,
    /// By unknown, the least and the greatest deviation in this epoch.
    ranges: Vec<[f64; 2]>,
}

/// The least and the greatest sample.
#[inline(always)]
pub(super) fn range_of(samples: Lanes) -> [f64; 2] {
    let mut least = samples.0[0];
    let mut most = least;
    for value in samples.0 {
        least = if value < least { value } else { least };
        most = if value > most { value } else { most };
    }
    [least, most]
}

impl Tail {
    /// Begins at the end of the run's present step.
    pub fn new(run: &Transient) -> Self {
        Self {
            start: run.step.end,
            first_energy: run.system.equations.energy(&run.deviation),
            steps: 0,
            epoch_start: 0.0,
            epoch_first_step: 0,
            was_lossless: false,
            ranges: Vec::new(),
        }
    }

    /// Gives a verdict if this step ends an epoch.
    pub fn follow(&mut self, run: &Transient) -> Option<Decay> {
        if self.steps == self.epoch_first_step {
            self.ranges.clear();
            self.ranges.resize(run.deviations().len(), [f64::INFINITY, f64::NEG_INFINITY]);
        }
        for (range, &samples) in self.ranges.iter_mut().zip(run.deviations()) {
            let [least, most] = range_of(samples);
            *range = [range[0].min(least), range[1].max(most)];
        }
        self.steps += 1;
        let elapsed = run.step.end.since(self.start);
        if elapsed < EPOCH_RATIO * self.epoch_start
            || self.steps < self.epoch_first_step + LEAST_EPOCH_STEPS
        {
            return None;
        }
        self.epoch_start = elapsed;
        self.epoch_first_step = self.steps;

        let equations = run.system.equations;
        let energy = equations.energy(&run.deviation);
        let power = equations.resistors.sum_of_squares(&run.deviation.volts);
        let is_late = elapsed > TIME_SCALES_TO_JUDGE * run.system.slowest;
        let is_lossless = is_late && power * elapsed < LEAST_LOSS * energy;
        // The power passes through zero in each cycle, so one reading is not enough.
        let was_lossless = std::mem::replace(&mut self.was_lossless, is_lossless);
        Some(if is_lossless && was_lossless {
            Decay::Lossless
        } else if energy <= DECAYED_ENERGY * self.first_energy {
            Decay::Decayed
        } else if is_late && self.steps > MANY_STEPS {
            Decay::Lingering
        } else {
            Decay::Unknown
        })
    }

    /// The largest deviation of an unknown in the epoch that has just ended.
    pub fn envelope(&self, unknown: usize) -> f64 {
        let [least, most] = self.ranges[unknown];
        most.max(-least)
    }
}
