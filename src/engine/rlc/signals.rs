//! Voltages and currents as [`Signal`]s. One run serves them all, and goes only as far as any of
//! them is read.
//!
//! Under inputs that repeat for ever, a rough run scouts ahead of a search for a crossing. The change
//! of the state from one period to the next obeys the equations with no sources, so it does not grow.
//! Once thousands of such changes could not carry a signal to its level, the search is given up.

use std::sync::{Arc, Mutex};

use super::readings::Accuracy;
use super::system::{NodeVoltage, RlcSystem};
use super::transient::Transient;
use crate::engine::equations::State;
use crate::engine::response::{
    Combination, Interval, SAMPLE_POINTS, Signal, SteadyCycle, bounds, common_cycle,
};
use crate::linalg::{Lanes, Real, largest_magnitude};
use crate::model::circuit::{Instant, NodeId};

/// The intervals of all the signals together: about a gigabyte.
const MAX_INTERVALS: usize = 10_000_000;
/// The tolerance of a signal, and of its second opinion, beside [`Accuracy::tolerance`].
const FINE: f64 = 1e-3;
const COARSE: f64 = 0.1;
/// The tolerance of the scout, and the share of a signal's size by which it must miss a level.
const SCOUT_TOLERANCE: f64 = 3e-5;
const CLEARANCE: f64 = 3e-3;
/// For so many periods a signal must be seen to stay clear of a level.
const PERIODS_AHEAD: f64 = 2000.0;

/// A [`Combination`] in the terms of a system.
#[derive(Clone, Debug)]
pub(super) struct RlcOutput {
    voltages: Vec<(NodeVoltage, f64)>,
    slopes: Vec<(NodeVoltage, f64)>,
    inductors: Vec<(usize, f64)>,
}

impl RlcOutput {
    /// None if it takes in a node that has no steady state.
    pub fn new(system: &RlcSystem, sum: &Combination) -> Option<Self> {
        let terminals = |terms: &[(NodeId, f64)]| -> Option<Vec<(NodeVoltage, f64)>> {
            terms.iter().map(|&(node, weight)| Some((system.terminal(node)?, weight))).collect()
        };
        let mut voltages = terminals(&sum.voltages)?;
        let mut sources = NodeVoltage::default();
        for &(index, sign) in &sum.currents {
            system.add_source(system.network.circuit.sources.len() + index, sign, &mut sources);
        }
        voltages.push((sources, 1.0));
        let mut inductors = Vec::new();
        for &(inductor, sign) in &sum.inductors {
            inductors.push((system.network.place_of_inductor(inductor)?.state as usize, sign));
        }
        Some(Self { voltages, slopes: terminals(&sum.slopes)?, inductors })
    }

    /// `charge` is the sum whose slope is taken, at the end of the step before.
    fn interval(&self, run: &Transient, charge: &mut f64) -> Interval {
        let step = run.step;
        let mut values = weighted_voltages(run, &self.voltages);
        for &(inductor, sign) in &self.inductors {
            values += run.current(inductor) * sign;
        }
        let impulses = self.voltages.iter().map(|(it, weight)| weight * run.impulse(it.unknown));
        let mut interval = Interval {
            start: step.start,
            width: step.width,
            values,
            follows_jump: step.follows_jump,
            impulse: impulses.sum(),
        };
        if !self.slopes.is_empty() {
            let values = weighted_voltages(run, &self.slopes);
            let charges = Interval { start: Instant::ZERO, values, ..interval };
            if step.width > 0.0 && step.width.is_finite() {
                let times = SAMPLE_POINTS * step.width;
                interval.values += Lanes(times.0.map(|time| charges.slope_at(Instant::at(time))));
            }
            if step.follows_jump {
                interval.impulse += charges.first_value() - *charge;
            }
            // The current of a capacitor jumps wherever an input turns a corner.
            interval.follows_jump = step.follows_corner;
            *charge = charges.last_value();
        }
        interval
    }
}

fn weighted_voltages(run: &Transient, terms: &[(NodeVoltage, f64)]) -> Lanes {
    let mut sum = Lanes::splat(0.0);
    for (terminal, weight) in terms {
        sum += run.voltage(terminal, 0.0) * *weight;
    }
    sum
}

struct Track {
    output: RlcOutput,
    intervals: Vec<Interval>,
    charge: f64,
}

struct Recording<'a> {
    run: Transient<'a>,
    tracks: Vec<Track>,
    /// Only a scout has one.
    periods: Option<PeriodLog>,
}

/// How nearly a run repeats itself.
struct PeriodLog {
    cycle: SteadyCycle,
    /// At the start of the cycle, and then at the end of each period: how far the state has moved
    /// since the one before, as a share of its size.
    drifts: Vec<f64>,
    last_state: Option<State>,
}

impl PeriodLog {
    /// Whether `time` has reached the boundary of this number, but for rounding.
    fn has_passed(&self, boundary: usize, time: Instant) -> bool {
        time.since(self.cycle.start) / self.cycle.period >= boundary as f64 - 1e-9
    }

    fn follow(&mut self, run: &Transient) {
        if !self.has_passed(self.drifts.len(), run.step.end) {
            return;
        }
        let equations = run.system.equations;
        let drift = self.last_state.replace(run.deviation.clone()).map_or(f64::INFINITY, |last| {
            let change = run.deviation.minus(&last);
            // Where no capacitor turns a current into volts, only the energy shows it.
            let stored = run.system.excitations.iter().map(|it| equations.energy(&it.response.lag));
            let energy_share = equations.energy(&change) / stored.sum::<f64>();
            (equations.magnitude(&change) / run.system.scale()).max(energy_share.sqrt())
        });
        self.drifts.push(drift);
    }
}

impl<'a> Recording<'a> {
    fn shared(
        system: &Arc<RlcSystem<'a>>,
        outputs: &[RlcOutput],
        tolerance: f64,
        cycle: Option<SteadyCycle>,
    ) -> Arc<Mutex<Self>> {
        let run =
            Transient::new(Arc::clone(system), tolerance, system.deviation_scale(), Instant::NEVER);
        let track = |output: &RlcOutput| Track {
            output: output.clone(),
            intervals: Vec::new(),
            charge: 0.0,
        };
        let periods = cycle.map(|cycle| PeriodLog { cycle, drifts: Vec::new(), last_state: None });
        let mut recording = Self { run, tracks: outputs.iter().map(track).collect(), periods };
        recording.record();
        Arc::new(Mutex::new(recording))
    }

    fn record(&mut self) {
        for track in &mut self.tracks {
            track.intervals.push(track.output.interval(&self.run, &mut track.charge));
        }
        if let Some(periods) = &mut self.periods {
            periods.follow(&self.run);
        }
    }

    fn interval(&mut self, track: usize, index: usize) -> Option<Interval> {
        while self.tracks[track].intervals.len() <= index {
            if index * self.tracks.len() > MAX_INTERVALS || !self.run.advance() {
                return None;
            }
            self.record();
        }
        Some(self.tracks[track].intervals[index])
    }

    /// The position of an interval that starts at or before `time`, and as late as is known.
    fn position_before(&self, track: usize, time: Instant) -> usize {
        self.tracks[track].intervals.partition_point(|it| it.start < time).saturating_sub(1)
    }

    /// See [`Signal::next_approach`]. This recording is a scout.
    fn next_approach(&mut self, track: usize, level: f64, from: Instant) -> Option<Instant> {
        let cycle = self.periods.as_ref().expect("a scout logs its periods").cycle;
        let weights = self.tracks[track].output.voltages.iter().filter(|(it, _)| it.unknown > 0);
        let mut size = self.run.system.scale() * weights.map(|(_, it)| it.abs()).sum::<f64>();
        // The first period that lies wholly after `from` ends at this boundary.
        let mut boundary = 1 + (from.since(cycle.start) / cycle.period).ceil().max(0.0) as usize;
        let mut clearance = f64::INFINITY;
        let mut index = self.position_before(track, from);
        while let Some(interval) = self.interval(track, index) {
            index += 1;
            if interval.end() < from {
                continue;
            }
            let [least, most] = bounds(interval.values);
            size = size.max(largest_magnitude(&interval.values.0));
            let distance = (least - level).max(level - most) - CLEARANCE * size;
            let jumps_over = interval.follows_jump && index > 1 && {
                let before = self.tracks[track].intervals[index - 2].last_value();
                (before < level) != (least < level)
            };
            if distance <= 0.0 || jumps_over {
                return Some(interval.end());
            }
            clearance = clearance.min(distance);
            let periods = self.periods.as_ref().expect("a scout logs its periods");
            if periods.has_passed(boundary, interval.end()) {
                let drift = periods.drifts.get(boundary).copied().unwrap_or(f64::INFINITY);
                if PERIODS_AHEAD * drift * size < clearance {
                    return None;
                }
                boundary += 1;
                clearance = f64::INFINITY;
            }
        }
        // The finer run would get no further.
        None
    }
}

pub(super) struct RecordedSignal<'a> {
    recording: Arc<Mutex<Recording<'a>>>,
    track: usize,
    coarser: Option<Box<Self>>,
    /// None unless the inputs repeat for ever.
    scout: Option<Arc<Mutex<Recording<'a>>>>,
}

/// One signal for each output.
pub(super) fn record<'a>(
    system: &Arc<RlcSystem<'a>>,
    outputs: &[RlcOutput],
) -> Vec<RecordedSignal<'a>> {
    let tolerance = Accuracy::of(system).tolerance;
    let fine = Recording::shared(system, outputs, FINE * tolerance, None);
    let coarse = Recording::shared(system, outputs, COARSE * tolerance, None);
    let shapes: Vec<_> = system.excitations.iter().map(|it| &it.shape).collect();
    let scout = common_cycle(&shapes)
        .map(|cycle| Recording::shared(system, outputs, SCOUT_TOLERANCE, Some(cycle)));
    let mut signals = Vec::with_capacity(outputs.len());
    for track in 0..outputs.len() {
        let coarser =
            RecordedSignal { recording: Arc::clone(&coarse), track, coarser: None, scout: None };
        signals.push(RecordedSignal {
            recording: Arc::clone(&fine),
            track,
            coarser: Some(Box::new(coarser)),
            scout: scout.clone(),
        });
    }
    signals
}

impl<'a> RecordedSignal<'a> {
    fn recording(&self) -> std::sync::MutexGuard<'_, Recording<'a>> {
        self.recording.lock().expect("no run has panicked")
    }
}

impl Signal for RecordedSignal<'_> {
    fn intervals(&self, from: Instant) -> Box<dyn Iterator<Item = Interval> + '_> {
        let indices = self.recording().position_before(self.track, from)..;
        Box::new(indices.map_while(|index| self.recording().interval(self.track, index)))
    }

    /// Each figure that is taken from it is checked against the second opinion.
    fn is_converged(&self) -> bool {
        true
    }

    fn second_opinion(&self) -> Option<&dyn Signal> {
        Some(self.coarser.as_deref()?)
    }

    fn next_approach(&self, level: f64, from: Instant) -> Option<Instant> {
        let Some(scout) = &self.scout else { return Some(Instant::NEVER) };
        scout.lock().expect("no run has panicked").next_approach(self.track, level, from)
    }
}
