//! Carries the state of a component from corner to corner of its inputs.
//!
//! The unknowns are `x = Σⱼ gainⱼ uⱼ − d`, and the lag `d` obeys `C d' + G d = C Σⱼ lagⱼ uⱼ'`.
//! Between corners the slopes `uⱼ'` are constant, and a step is exact but for the Lanczos
//! approximation of `d`. That must hold through the whole step, and one shift covers only some
//! decades of time, so a long segment takes a few steps of growing length.

use std::collections::BTreeMap;

use super::lanczos::{LagChange, LanczosProcess, ShiftedMatrix};
use crate::base::diagnostic::Result;
use crate::engine::equations::System;
use crate::engine::pole_residue::Mode;
use crate::engine::response::{DriveView, Motion, Movement, Segment, TIME_CONSTANTS_TO_SETTLE};
use crate::linalg::{ConstrainedSolver, Symbolic, Work, largest_magnitude};
use crate::model::circuit::{Instant, NodeId};

/// The error allowed in one step, as a share of the inputs' swing.
const TOLERANCE: f64 = 1e-10;
/// The rounding of a step, as a share of the lag.
const ROUNDING: f64 = 1e-14;
const MOST_ORDER: usize = 40;
/// A change is checked against the one with this many columns fewer.
const ORDERS_APART: usize = 2;
/// The product of a step's length and its shift, within a factor of two.
const SHIFT_TIMES_LENGTH: f64 = 32.0;
/// Shifts are powers of this, so that many steps share one factorisation.
const SHIFT_RATIO: f64 = 4.0;
/// A step that fails is cut by this factor, and a step is at most this many times the last.
const STEP_RATIO: f64 = 16.0;
/// The first step of a segment is at most this many times the longest step so far.
const LONGEST_LEAP: f64 = 256.0;
/// A step is checked at its length, and at each half of that down to 2⁻²⁰.
const CHECKED_TIMES: i32 = 21;
const MOST_KEPT_FACTORS: usize = 10;

/// The solution over one step: `x(t) = x(0) + t × slope − (d(t) − d(0))`.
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
    pub lag_change: LagChange,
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
    longest_step: f64,
    /// What is left of the errors of all steps so far, in volts.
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
            longest_step: 0.0,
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
        let forcing = self.sum_of_lags(drive_slopes.clone());
        let slopes = self.sum_of_gains(drive_slopes);
        let settling = TIME_CONSTANTS_TO_SETTLE * self.system.slowest;
        let duration = if segment.duration.is_finite() { segment.duration } else { settling };
        let mut done = 0.0;
        loop {
            let remaining = duration - done;
            let mut step = if done == 0.0 {
                self.take_first_step(forcing.as_deref(), remaining)?
            } else {
                let longest = remaining.min(STEP_RATIO * done);
                self.take_step(forcing.as_deref(), longest, done / STEP_RATIO)?
            };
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

            for (column, change) in step.basis.iter().zip(step.lag_change.after(step.duration)) {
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
        let change = process.lag_change(self.system.slowest);
        let mut modes = Vec::new();
        for (&rate, shares) in change.poles.iter().zip(change.mixing.column_iter()) {
            let terms = process.basis.iter().zip(shares);
            let share: f64 = terms.map(|(column, share)| column[state] * share).sum();
            // The process began from the lag itself, whose own modes lack the factor p + σ.
            modes.push(Mode { rate, amplitude: share / (rate + matrix.shift) });
        }
        Ok(modes)
    }

    fn take_first_step(&mut self, forcing: Option<&[f64]>, remaining: f64) -> Result<Step> {
        let mut longest = remaining.min(self.first_length);
        if self.longest_step > self.fastest {
            longest = longest.min(LONGEST_LEAP * self.longest_step);
        }
        let step = self.take_step(forcing, longest, 0.0)?;
        if step.duration < longest {
            self.first_length = step.duration;
        } else if longest == self.first_length && longest < remaining {
            // After a first step that held, a longer one is tried next time.
            self.first_length *= 2.0;
        }
        Ok(step)
    }

    /// The change over `length`, or over the first fraction of it for which that converges. At
    /// `shortest` it is taken whatever its error. `forcing` is `b = Σⱼ lagⱼ uⱼ'`.
    fn take_step(
        &mut self,
        forcing: Option<&[f64]>,
        mut length: f64,
        shortest: f64,
    ) -> Result<Step> {
        let slowest = self.system.slowest;
        let rounding = ROUNDING * largest_magnitude(&self.lag);
        let allowed = (TOLERANCE * self.system.scale()).max(rounding);
        loop {
            let power = self.prepare_shift(length)?;
            let matrix = &self.matrices[&power];
            let start = if length == 0.0 {
                vec![0.0; self.lag.len()]
            } else {
                self.first_vector(matrix, forcing)
            };
            let rounding = rounding + ROUNDING * largest_magnitude(&start);
            let mut process =
                LanczosProcess::new(self.system.component, self.pattern, matrix, start);
            let (lag_change, error) = converge(&mut process, length, slowest, allowed);
            self.work.solves += 1 + process.order();
            if error <= allowed || length <= self.fastest.max(shortest) {
                // Errors have no common sign. Old ones are there when the step begins, and have
                // decayed with the network only by its end.
                let own = error + rounding;
                let during_step = self.error.hypot(own);
                self.error = (self.error * (-length / slowest).exp()).hypot(own);
                self.longest_step = self.longest_step.max(length);
                process.basis.truncate(lag_change.poles.len());
                return Ok(Step {
                    start: Instant::ZERO,
                    duration: length,
                    follows_jump: false,
                    values: Vec::new(),
                    slopes: Vec::new(),
                    motions: Vec::new(),
                    basis: process.basis,
                    lag_change,
                    error: during_step,
                });
            }
            log::debug!("a step of {length:e} s errs by {error:e} V, and is shortened");
            length /= STEP_RATIO;
        }
    }

    /// `M⁻¹ (C b − G d) = M⁻¹ C (b + σ d) − d`, which needs no currents through small resistors.
    fn first_vector(&self, matrix: &ShiftedMatrix, forcing: Option<&[f64]>) -> Vec<f64> {
        let mut rates = forcing.map_or_else(|| vec![0.0; self.lag.len()], <[f64]>::to_vec);
        add_scaled(&mut rates, matrix.shift, &self.lag);
        let mut vector = self.system.component.capacitance.apply(&rates);
        matrix.factors.solve(self.pattern, &mut vector);
        add_scaled(&mut vector, -1.0, &self.lag);
        vector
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
/// by which the last few columns changed any node at any of the checked times, or by which the
/// fastest modes may be off.
fn converge(
    process: &mut LanczosProcess,
    length: f64,
    slowest: f64,
    allowed: f64,
) -> (LagChange, f64) {
    let mut earlier: Vec<Vec<f64>> = vec![Vec::new(); CHECKED_TIMES as usize];
    loop {
        for _ in 0..ORDERS_APART {
            if !process.is_exhausted() {
                process.extend();
            }
        }
        let lag_change = process.lag_change(slowest);
        let mut error = lag_change.unresolved;
        if process.is_exhausted() {
            return (lag_change, error);
        }
        for (halvings, earlier) in (0..CHECKED_TIMES).zip(&mut earlier) {
            let change = lag_change.after(length * 0.5f64.powi(halvings));
            earlier.resize(change.len(), 0.0);
            let gaps = change.iter().zip(&*earlier).map(|(now, before)| (now - before).abs());
            error = error.max(gaps.zip(&process.sizes).map(|(gap, size)| gap * size).sum());
            *earlier = change;
        }
        if error <= allowed || process.order() >= MOST_ORDER {
            return (lag_change, error);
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
