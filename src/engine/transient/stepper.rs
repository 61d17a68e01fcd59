//! Carries the state of a component from corner to corner of its inputs.
//!
//! The unknowns are `x = Σⱼ gainⱼ uⱼ − d`, and the lag `d` obeys `C d' + G d = C Σⱼ lagⱼ uⱼ'`.
//! Between corners the slopes `uⱼ'` are constant, so
//!
//! ```text
//! d(t) = r + y(t),     G r = C Σⱼ lagⱼ uⱼ',     C y' + G y = 0,     y(0) = d(0) − r.
//! ```
//!
//! `r` is the lag behind a ramp that has run for ever, and `y` decays freely. A step is exact but
//! for the Lanczos approximation of `y`. That must hold through the whole step, and one shift
//! covers only some decades of time, so a long segment takes a few steps of growing length.

use std::collections::BTreeMap;

use super::lanczos::{FreeDecay, LanczosProcess, ShiftedMatrix};
use crate::base::diagnostic::Result;
use crate::engine::equations::System;
use crate::engine::pole_residue::Mode;
use crate::engine::response::{DriveView, Motion, Movement, Segment, TIME_CONSTANTS_TO_SETTLE};
use crate::linalg::{ConstrainedSolver, Symbolic, Work, largest_magnitude};
use crate::model::circuit::{Instant, NodeId};

/// The error allowed in one step, as a share of the inputs' swing.
const TOLERANCE: f64 = 1e-10;
/// The rounding of a step, as a share of the vector that decays.
const ROUNDING: f64 = 1e-14;
const MOST_ORDER: usize = 40;
/// A decay is checked against the one with this many columns fewer.
const ORDERS_APART: usize = 2;
/// The product of a step's length and its shift, within a factor of two.
const SHIFT_TIMES_LENGTH: f64 = 32.0;
/// Shifts are powers of this, so that many steps share one factorisation.
const SHIFT_RATIO: f64 = 4.0;
/// A step that fails is cut by this factor, and a step is at most this many times the last.
const STEP_RATIO: f64 = 16.0;
/// A step is checked at its length, and at each half of that down to 2⁻²⁰.
const CHECKED_TIMES: i32 = 21;
const MOST_KEPT_FACTORS: usize = 10;

/// The solution over one step: `x(t) = x(0) + t × slope − (y(t) − y(0))`.
pub(super) struct Step {
    pub start: Instant,
    pub duration: f64,
    pub follows_jump: bool,
    /// `x(0)`, above the base voltages.
    pub values: Vec<f64>,
    /// That of the DC solution.
    pub slopes: Vec<f64>,
    /// Each drive's jump and value at the start, and its slope.
    pub motions: Vec<Motion>,
    pub basis: Vec<Vec<f64>>,
    pub decay: FreeDecay,
    /// An estimate in volts of the error at any node, with that of the steps before.
    pub error: f64,
}

pub(super) struct Stepper<'a> {
    system: &'a System<'a>,
    pattern: &'a Symbolic,
    /// By the power of [`SHIFT_RATIO`].
    matrices: BTreeMap<i32, ShiftedMatrix>,
    /// Gives the voltages of nodes with no capacitor, if there are such nodes.
    instantaneous: Option<ConstrainedSolver<'a>>,
    /// `d`
    lag: Vec<f64>,
    fastest: f64,
    /// The length with which a segment's first step is tried.
    first_length: f64,
    error: f64,
    pub work: Work,
}

impl<'a> Stepper<'a> {
    pub fn new(
        system: &'a System<'a>,
        pattern: &'a Symbolic,
        drives: &[DriveView],
    ) -> Result<Self> {
        let component = system.component;
        let mut instantaneous = None;
        if component.capacitance.islands().count > 0 {
            instantaneous =
                Some(ConstrainedSolver::new(&component.capacitance, &component.conductance)?);
        }
        let mut stepper = Self {
            system,
            pattern,
            matrices: BTreeMap::new(),
            instantaneous,
            lag: vec![0.0; component.size()],
            fastest: component.fastest_time_constant().unwrap_or(system.slowest),
            first_length: f64::INFINITY,
            error: 0.0,
            work: Work::default(),
        };
        stepper.add_to_lag(drives.iter().map(|drive| drive.initial_lag))?;
        Ok(stepper)
    }

    /// `Σⱼ weightⱼ × lagⱼ`, unless all the weights are zero.
    fn sum_of_lags(&self, weights: impl Iterator<Item = f64>) -> Option<Vec<f64>> {
        let mut sum = None;
        for (excitation, weight) in self.system.excitations.iter().zip(weights) {
            if weight != 0.0 {
                let sum = sum.get_or_insert_with(|| vec![0.0; self.lag.len()]);
                add_scaled(sum, weight, excitation.lag());
            }
        }
        sum
    }

    /// `Σⱼ weightⱼ × gainⱼ`
    fn sum_of_gains(&self, weights: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sum = vec![0.0; self.lag.len()];
        for (excitation, weight) in self.system.excitations.iter().zip(weights) {
            if weight != 0.0 {
                add_scaled(&mut sum, weight, &excitation.gain);
            }
        }
        sum
    }

    fn add_to_lag(&mut self, weights: impl Iterator<Item = f64>) -> Result<()> {
        let Some(mut added) = self.sum_of_lags(weights) else { return Ok(()) };
        // Only the charge of a lag is given. Nodes with no capacitor follow from their neighbours.
        if let Some(instantaneous) = &self.instantaneous {
            added = instantaneous.solve(self.system.component.capacitance.apply(&added), None)?;
        }
        add_scaled(&mut self.lag, 1.0, &added);
        Ok(())
    }

    /// Steps through `segment`, for as long as `visit` returns true. A segment with no end is
    /// followed until everything has settled.
    pub fn cross(&mut self, segment: &Segment, mut visit: impl FnMut(Step) -> bool) -> Result<()> {
        self.add_to_lag(segment.motions.iter().map(|motion| motion.jump))?;
        let drive_slopes = segment.motions.iter().map(|motion| motion.slope_after(0.0));
        let ramp_lag = match self.sum_of_lags(drive_slopes.clone()) {
            Some(sum) => {
                self.system.steady.solve(self.system.component.capacitance.apply(&sum), None)?
            }
            None => vec![0.0; self.lag.len()],
        };
        let slopes = self.sum_of_gains(drive_slopes);
        let settling = TIME_CONSTANTS_TO_SETTLE * self.system.slowest;
        let duration = if segment.duration.is_finite() { segment.duration } else { settling };
        let mut done = 0.0;
        loop {
            let longest = if done == 0.0 { self.first_length } else { STEP_RATIO * done };
            let remaining = duration - done;
            let mut step = self.take_step(&ramp_lag, remaining.min(longest))?;
            if done == 0.0 && step.duration < remaining {
                // After a first step that held, a longer one is tried next time.
                self.first_length =
                    if step.duration == longest { 2.0 * longest } else { step.duration };
            }
            step.start = segment.start.plus(done);
            step.follows_jump = done == 0.0 && segment.has_jump();
            step.motions = segment
                .motions
                .iter()
                .map(|motion| Motion {
                    jump: if done == 0.0 { motion.jump } else { 0.0 },
                    value: motion.value_after(done),
                    movement: Movement::Slope(motion.slope_after(0.0)),
                })
                .collect();
            step.values = self.sum_of_gains(step.motions.iter().map(|motion| motion.value));
            add_scaled(&mut step.values, -1.0, &self.lag);
            step.slopes.clone_from(&slopes);

            for (column, change) in step.basis.iter().zip(step.decay.change_after(step.duration)) {
                add_scaled(&mut self.lag, change, column);
            }
            done += step.duration;
            let is_last = step.duration == remaining;
            if !visit(step) || is_last {
                return Ok(());
            }
        }
    }

    /// The decay of one unknown after each drive has jumped by its `travel`, in a model of the
    /// highest order that is best around `time_scale`.
    pub fn modes_after_jumps(
        mut self,
        travels: impl Iterator<Item = f64>,
        state: usize,
        time_scale: f64,
    ) -> Result<Vec<Mode>> {
        self.lag.fill(0.0);
        self.add_to_lag(travels)?;
        let power = self.prepare_shift(4.0 * time_scale)?;
        let matrix = &self.matrices[&power];
        let mut process =
            LanczosProcess::new(self.system.component, self.pattern, matrix, self.lag);
        while process.order() < MOST_ORDER && !process.is_exhausted() {
            process.extend();
        }
        let decay = process.decay(process.order());
        let mut modes = Vec::new();
        for (&rate, shares) in decay.poles.iter().zip(decay.mixing.column_iter()) {
            let terms = process.basis.iter().zip(shares);
            let amplitude = terms.map(|(column, share)| column[state] * share).sum();
            modes.push(Mode { rate, amplitude });
        }
        Ok(modes)
    }

    /// The free decay over `length`, or over the first fraction of it for which that converges.
    fn take_step(&mut self, ramp_lag: &[f64], mut length: f64) -> Result<Step> {
        let mut start = self.lag.clone();
        add_scaled(&mut start, -1.0, ramp_lag);
        let size = largest_magnitude(&start);
        let allowed = (TOLERANCE * self.system.scale()).max(ROUNDING * size);
        if length == 0.0 {
            start.fill(0.0);
        }
        loop {
            let power = self.prepare_shift(length)?;
            let matrix = &self.matrices[&power];
            let mut process =
                LanczosProcess::new(self.system.component, self.pattern, matrix, start.clone());
            let (decay, error) = converge(&mut process, length, allowed);
            self.work.solves += process.order();
            if error <= allowed || length <= self.fastest {
                // Old errors decay with the network, and new ones have no common sign.
                let kept = self.error * (-length / self.system.slowest).exp();
                self.error = kept.hypot(error + ROUNDING * size);
                process.basis.truncate(decay.poles.len());
                return Ok(Step {
                    start: Instant::ZERO,
                    duration: length,
                    follows_jump: false,
                    values: Vec::new(),
                    slopes: Vec::new(),
                    motions: Vec::new(),
                    basis: process.basis,
                    decay,
                    error: self.error,
                });
            }
            log::debug!("a step of {length:e} s errs by {error:e} V, and is shortened");
            length /= STEP_RATIO;
        }
    }

    /// Factors the matrix for a step of this length, unless that has been done.
    fn prepare_shift(&mut self, length: f64) -> Result<i32> {
        let ideal = SHIFT_TIMES_LENGTH / length.max(self.fastest).min(4.0 * self.system.slowest);
        let power = ideal.log(SHIFT_RATIO).round() as i32;
        if self.matrices.contains_key(&power) {
            return Ok(power);
        }
        if self.matrices.len() == MOST_KEPT_FACTORS {
            let farthest = self.matrices.keys().copied().max_by_key(|kept| kept.abs_diff(power));
            self.matrices.retain(|&kept, _| Some(kept) != farthest);
        }
        let component = self.system.component;
        let shift = SHIFT_RATIO.powi(power);
        let factors = component.factor_shifted(self.pattern, shift)?;
        self.work.factorisations += 1;
        self.matrices.insert(power, ShiftedMatrix { shift, factors });
        Ok(power)
    }
}

/// Extends the process until its error is `allowed`, or its order is spent. The error is the most
/// by which the last few columns changed any node at any of the checked times.
fn converge(process: &mut LanczosProcess, length: f64, allowed: f64) -> (FreeDecay, f64) {
    let mut earlier: Vec<Vec<f64>> = vec![Vec::new(); CHECKED_TIMES as usize];
    loop {
        for _ in 0..ORDERS_APART {
            if !process.is_exhausted() {
                process.extend();
            }
        }
        let decay = process.decay(process.order());
        if process.is_exhausted() {
            return (decay, 0.0);
        }
        let mut error: f64 = 0.0;
        for (halvings, earlier) in (0..CHECKED_TIMES).zip(&mut earlier) {
            let change = decay.change_after(length * 0.5f64.powi(halvings));
            earlier.resize(change.len(), 0.0);
            let gaps = change.iter().zip(&*earlier).map(|(now, before)| (now - before).abs());
            error = error.max(gaps.zip(&process.sizes).map(|(gap, size)| gap * size).sum());
            *earlier = change;
        }
        if error <= allowed || process.order() >= MOST_ORDER {
            return (decay, error);
        }
    }
}

fn add_scaled(sum: &mut [f64], weight: f64, vector: &[f64]) {
    for (sum, value) in sum.iter_mut().zip(vector) {
        *sum += weight * value;
    }
}

impl Step {
    /// A node's voltage above its base at the start of the step, and the slope of its DC solution.
    #[inline]
    pub fn line_of(&self, system: &System, node: NodeId, state: usize) -> (f64, f64) {
        let mut value = self.values[state];
        let mut slope = self.slopes[state];
        let network = system.network;
        if network.sources_below(node).next().is_some() {
            for (excitation, motion) in system.excitations.iter().zip(&self.motions) {
                let offset =
                    network.offset(node, |source| network.stimulus.share(source, excitation.drive));
                value += offset * motion.value;
                slope += offset * motion.slope_after(0.0);
            }
        }
        (value, slope)
    }
}
