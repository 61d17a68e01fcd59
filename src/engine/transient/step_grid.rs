//! One step in the form that the searches of pole-residue models take.
//!
//! A node's voltage is `value + slope × t − Σₖ aₖ ψₖ(t)`. That is the response to two drives: a
//! constant with no modes, and a ramp of unit slope whose lag states `ψₖ` start at zero.

use nalgebra::DMatrix;

use super::stepper::Step;
use crate::engine::equations::{Probe, System};
use crate::engine::response::{
    ModalState, ModeSet, Motion, Movement, NodeWaveform, Segment, WaveformRoom,
};
use crate::model::circuit::Instant;

/// The times at which the lag is held against its chord: this many even steps, and as many that
/// shrink towards the start.
const CHORD_SAMPLES: i32 = 16;
/// Covers what the lag may stray between those times.
const STRAY_FACTOR: f64 = 1.5;

pub(super) struct StepModes<'a> {
    step: &'a Step,
    segment: [Segment; 1],
    /// By coordinate: the change of the lag over the step, and how far it strays from a straight line.
    change: Vec<f64>,
    stray: Vec<f64>,
}

/// A node's values at the two ends of a step, and how far it strays from the line between them.
pub(super) struct Chord {
    pub start: f64,
    pub end: f64,
    stray: f64,
}

impl Chord {
    #[inline]
    pub fn range(&self) -> [f64; 2] {
        [self.start.min(self.end) - self.stray, self.start.max(self.end) + self.stray]
    }
}

impl<'a> StepModes<'a> {
    pub fn new(step: &'a Step) -> Self {
        let change = step.lag_change.after(step.duration);
        let mut stray = vec![0.0f64; change.len()];
        for index in 1..CHORD_SAMPLES {
            for share in [f64::from(index) / f64::from(CHORD_SAMPLES), 0.4f64.powi(index + 2)] {
                let partial = step.lag_change.after(share * step.duration);
                for ((stray, partial), change) in stray.iter_mut().zip(partial).zip(&change) {
                    *stray = stray.max(STRAY_FACTOR * (partial - share * change).abs());
                }
            }
        }
        let segment = segment_of_step(step.start, step.duration, step.follows_jump);
        Self { step, segment, change, stray }
    }

    pub fn segments(&self) -> &[Segment] {
        &self.segment
    }

    pub fn state(&self) -> ModalState<'a> {
        let change = &self.step.lag_change;
        state_of_step(&change.poles, Some(&change.mixing))
    }

    /// Of `(voltage − datum) / swing`, with the voltage counted from the node's base.
    #[inline]
    pub fn chord(&self, system: &System, probe: &Probe, datum: f64) -> Chord {
        let state = probe.state as usize;
        let (value, slope) = self.step.line_of(system, probe.node, state);
        let start = value - datum;
        let mut end = start + slope * self.step.duration;
        let mut stray = self.step.error;
        for ((column, change), own) in self.step.basis.iter().zip(&self.change).zip(&self.stray) {
            end -= column[state] * change;
            stray += column[state].abs() * own;
        }
        let scale = probe.swing.recip();
        Chord { start: start * scale, end: end * scale, stray: stray * scale.abs() }
    }

    /// The same quantity as a waveform.
    pub fn waveform<'r, 'g>(
        &self,
        room: &'r mut WaveformRoom<'g>,
        system: &System,
        probe: &Probe,
        datum: f64,
    ) -> &'r mut NodeWaveform<'g> {
        let state = probe.state as usize;
        let (value, slope) = self.step.line_of(system, probe.node, state);
        room.load(probe.swing.recip(), |weights| {
            weights.extend([value - datum, slope]);
            weights.extend(self.step.basis.iter().map(|column| column[state]));
        })
    }
}

pub(super) fn segment_of_step(start: Instant, duration: f64, follows_jump: bool) -> [Segment; 1] {
    // The constant carries the mark of a jump; it has no lag state for the jump to change.
    let jump = if follows_jump { 1.0 } else { 0.0 };
    let motions = vec![
        Motion { jump, value: 1.0, movement: Movement::Slope(0.0) },
        Motion { jump: 0.0, value: 0.0, movement: Movement::Slope(1.0) },
    ];
    [Segment { start, duration, motions }]
}

pub(super) fn state_of_step<'a>(poles: &[f64], mixing: Option<&'a DMatrix<f64>>) -> ModalState<'a> {
    let sets = vec![
        ModeSet { poles: Vec::new(), mixing: None },
        ModeSet { poles: poles.to_vec(), mixing },
    ];
    ModalState { sets, lags: vec![0.0; poles.len()] }
}
