//! What is written.

use crate::base::units::trimmed;
use crate::model::circuit::{Circuit, NodeStart, Waveform};
use crate::model::transistor::ActiveParts;

pub(crate) struct FlatCircuit<'a> {
    /// With a ladder in place of each line: simulators lump a line too coarsely to check it.
    pub circuit: &'a Circuit,
    pub active: &'a ActiveParts,
    /// How many of its nodes are the user's. The ladders' inner nodes follow.
    pub stated_nodes: usize,
    /// What each voltage source does, then each current source.
    pub sources: &'a [Waveform],
    /// The run is under `uic`.
    pub starts_from_stated: bool,
    /// Nodes with no DC path, for which a simulator finds no operating point.
    pub floating: &'a [NodeStart],
    /// By node: nothing at all joins it to ground, so no simulator can solve for it.
    pub is_adrift: &'a [bool],
    pub timing: SourceTiming,
}

/// In seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SourceTiming {
    /// The end of the run, up to which a source's repeats are written out.
    pub stop: f64,
    /// The length of the ramp that stands for an ideal step.
    pub step_length: f64,
}

/// With every digit that matters.
pub(crate) fn number(value: f64) -> String {
    trimmed(value, 15)
}
