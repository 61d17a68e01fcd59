//! Whole waveforms from the stepper, kept as one closed form for each step.

use nalgebra::DVector;

use super::step_grid::{segment_of_step, state_of_step};
use super::stepper::{Step, Stepper};
use crate::base::diagnostic::Result;
use crate::base::progress::Progress;
use crate::engine::equations::System;
use crate::engine::rc::shifted_pattern;
use crate::engine::response::{
    Breakpoints, Combination, DriveView, Frame, Interval, ModalGrid, Response, Signal, SteadyCycle,
    WaveformRoom, steady_cycle,
};
use crate::linalg::Work;
use crate::model::circuit::{Instant, NodeId};

/// A waveform counts as converged while its error is below this share of the inputs' swing.
const TOLERANCE: f64 = 1e-7;
/// Where a signal has no end, this many corners are followed beyond those that are written.
const MOST_REPEATED_CORNERS: usize = 4_000;
/// The numbers that a [`StepLog`] may hold: 160 MB.
const MOST_LOGGED_VALUES: usize = 20_000_000;

/// A [`Combination`] in the terms of one component:
/// `base + Σ wᵢ vᵢ + Σ over its drives of (gain × u + slope_gain × u')`.
pub(crate) struct RecordedSum {
    base: f64,
    voltages: Vec<(NodeId, f64)>,
    gains: Vec<f64>,
    slope_gains: Vec<f64>,
}

impl RecordedSum {
    /// None unless it takes only the voltages of this component's nodes, and what its drives hold.
    pub fn new(system: &System, sum: &Combination) -> Option<Self> {
        let network = system.network;
        let mut voltages = Vec::new();
        let mut held = Response::constant(0.0);
        for &(node, weight) in &sum.voltages {
            if network.place(node).is_none() {
                held.add(weight, &Response::held(network, node));
            } else if system.component.nodes.binary_search(&node).is_ok()
                && !network.never_settles(node)
            {
                voltages.push((node, weight));
            } else {
                return None;
            }
        }
        for &(node, farads) in &sum.slopes {
            // The error of a step is held down in its values, and not in its slopes.
            if network.place(node).is_some() {
                return None;
            }
            held.add(farads, &Response::held(network, node).derivative());
        }
        held.add(1.0, &Response::of_currents(network, &sum.currents));

        let mut gains = vec![0.0; system.excitations.len()];
        let mut slope_gains = gains.clone();
        for term in &held.terms {
            let position = system.excitations.iter().position(|each| each.drive == term.drive)?;
            gains[position] += term.gain;
            slope_gains[position] += term.slope_gain;
        }
        (!voltages.is_empty()).then_some(Self { base: held.base, voltages, gains, slope_gains })
    }
}

/// The steps of a component, kept once its waveforms are asked for a second time. A page opens the
/// details of node after node.
#[derive(Default)]
pub(crate) struct StepLog {
    has_been_asked: bool,
    steps: Vec<Step>,
    /// Where they end; never, if with everything at rest.
    end: Instant,
}

/// `constant + slope × t − Σₖ aₖ (1 − e^(−pₖ t)) / pₖ`, for `t` from 0 to `duration`.
struct RecordedStep {
    start: Instant,
    duration: f64,
    follows_jump: bool,
    impulse: f64,
    constant: f64,
    slope: f64,
    poles: Vec<f64>,
    residues: Vec<f64>,
}

pub(crate) struct SteppedSignal {
    steps: Vec<RecordedStep>,
    /// The last step ends with everything at rest.
    is_settled: bool,
    error: f64,
    is_converged: bool,
    cycle: Option<SteadyCycle>,
}

/// One signal for each output, good at least up to `until`.
pub(crate) fn record(
    system: &System,
    outputs: &[RecordedSum],
    until: Instant,
    log: &mut StepLog,
    progress: &Progress,
) -> Result<Vec<SteppedSignal>> {
    if outputs.is_empty() {
        return Ok(Vec::new());
    }
    let mut recorded: Vec<Vec<RecordedStep>> = outputs.iter().map(|_| Vec::new()).collect();
    let mut error: f64 = 0.0;
    let end = log.visit_steps(system, until, progress, |step| {
        error = error.max(step.error);
        for (steps, output) in recorded.iter_mut().zip(outputs) {
            steps.push(RecordedStep::new(system, step, output));
        }
    })?;
    let shapes: Vec<_> = DriveView::all(system).iter().map(|drive| drive.shape).collect();
    let mut signals = Vec::with_capacity(outputs.len());
    for (steps, output) in recorded.into_iter().zip(outputs) {
        let weight: f64 = output.voltages.iter().map(|(_, weight)| weight.abs()).sum();
        signals.push(SteppedSignal {
            steps,
            is_settled: end == Instant::NEVER,
            error: weight * error,
            is_converged: error <= TOLERANCE * system.scale(),
            cycle: steady_cycle(&shapes, system.slowest),
        });
    }
    Ok(signals)
}

impl StepLog {
    /// Visits the steps from t = 0 to `until` or later, and returns where they end.
    fn visit_steps(
        &mut self,
        system: &System,
        until: Instant,
        progress: &Progress,
        mut visit: impl FnMut(&Step),
    ) -> Result<Instant> {
        if !self.steps.is_empty() && until <= self.end {
            for step in &self.steps {
                visit(step);
            }
            return Ok(self.end);
        }
        if !std::mem::replace(&mut self.has_been_asked, true) {
            return step_until(system, until, progress, |step| visit(&step));
        }
        self.steps.clear();
        let mut steps = Vec::new();
        let mut values = 0;
        // Twice as far, so that requests for later and later times take few runs.
        self.end = step_until(system, until.plus(until.seconds()), progress, |step| {
            visit(&step);
            values += (step.basis.len() + 2) * step.values.len();
            if values <= MOST_LOGGED_VALUES {
                steps.push(step);
            }
        })?;
        if values <= MOST_LOGGED_VALUES {
            self.steps = steps;
        }
        Ok(self.end)
    }
}

/// Steps to the first corner after `until`, and returns its time.
fn step_until(
    system: &System,
    until: Instant,
    progress: &Progress,
    mut visit: impl FnMut(Step),
) -> Result<Instant> {
    log::info!("stepping {} unknowns through time for their waveforms", system.component.size());
    let pattern = shifted_pattern(system, &mut Work::default());
    let drives = DriveView::all(system);
    let mut most_corners = usize::MAX;
    if until == Instant::NEVER {
        let written: usize = drives.iter().map(|drive| 2 * drive.shape.pieces.len()).sum();
        most_corners = written + MOST_REPEATED_CORNERS;
    }
    let mut stepper = Stepper::new(system, &pattern, &drives)?;
    let mut breakpoints = Breakpoints::new(&drives, Frame::ALL_TIME);
    for segment in breakpoints.by_ref().take(most_corners) {
        progress.check_cancelled()?;
        stepper.cross(&segment, |step| {
            visit(step);
            true
        })?;
        if segment.start.plus(segment.duration) > until {
            break;
        }
    }
    Ok(breakpoints.now())
}

impl RecordedStep {
    fn new(system: &System, step: &Step, output: &RecordedSum) -> Self {
        let mut value = output.base;
        let mut slope = 0.0;
        let mut impulse = 0.0;
        let gains = output.gains.iter().zip(&output.slope_gains);
        for ((gain, slope_gain), motion) in gains.zip(&step.motions) {
            value += gain * motion.value + slope_gain * motion.slope_after(0.0);
            slope += gain * motion.slope_after(0.0);
            impulse += slope_gain * motion.jump;
        }
        let mut row = DVector::zeros(step.basis.len());
        for &(node, weight) in &output.voltages {
            let state = system.state_of(node);
            let (own_value, own_slope) = step.line_of(system, node, state);
            value += weight * (system.base_voltage(node) + own_value);
            slope += weight * own_slope;
            for (entry, column) in row.iter_mut().zip(&step.basis) {
                *entry += weight * column[state];
            }
        }
        // The current of a capacitor jumps wherever its drive turns a corner.
        let charges_a_capacitor = output.slope_gains.iter().any(|&gain| gain != 0.0);
        let residues = step.lag_change.mixing.tr_mul(&row);
        Self {
            start: step.start,
            duration: step.duration,
            follows_jump: step.follows_jump || charges_a_capacitor,
            impulse,
            constant: value,
            slope,
            poles: step.lag_change.poles.clone(),
            residues: residues.data.into(),
        }
    }

    fn intervals(&self) -> Vec<Interval> {
        let segment = segment_of_step(self.start, self.duration, self.follows_jump);
        let state = state_of_step(&self.poles, None);
        let grid = ModalGrid::new(&segment, &state, false);
        let mut room = WaveformRoom::new(&grid, 0.0);
        let waveform = room.load(1.0, |weights| {
            weights.extend([self.constant, self.slope]);
            weights.extend(&self.residues);
        });
        let mut intervals = waveform.intervals();
        intervals[0].impulse = self.impulse;
        intervals
    }
}

impl Signal for SteppedSignal {
    fn intervals(&self, from: Instant) -> Box<dyn Iterator<Item = Interval> + '_> {
        let first = self.steps.partition_point(|step| step.start < from).saturating_sub(1);
        let moving = self.steps[first..].iter().flat_map(RecordedStep::intervals);
        let last = self.steps.last().filter(|_| self.is_settled).into_iter();
        let resting = last.filter_map(|step| step.intervals().pop());
        Box::new(moving.chain(resting.map(|last| Interval::settled(last.end(), last.last_value()))))
    }

    fn is_converged(&self) -> bool {
        self.is_converged
    }

    fn resolution(&self) -> f64 {
        self.error
    }

    fn error(&self) -> f64 {
        self.error
    }

    fn steady_cycle(&self) -> Option<SteadyCycle> {
        self.cycle
    }
}
