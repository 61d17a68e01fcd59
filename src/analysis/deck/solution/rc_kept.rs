//! What is kept of an RC component, so that measures, pictures and explanations need not solve it
//! again.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

use crate::engine::equations::{Probes, System};
use crate::engine::pole_residue::PoleResidueModel;
use crate::engine::response::measurements::Measurements;
use crate::engine::response::{Crossings, Peak, Response};
use crate::engine::transient::StepLog;
use crate::model::circuit::{InputEdge, NodeId};

/// A component in closed form keeps its model. One that is stepped through time has none, and
/// keeps its readings and its steps.
#[derive(Default)]
pub(super) struct KeptComponent {
    pub model: OnceLock<Arc<CheckedModel>>,
    pub readings: OnceLock<ReadingsByNode>,
    pub steps: Mutex<StepLog>,
}

/// In the order of some [`Probes`].
pub(super) struct ProbeReadings {
    /// By group, then by probe.
    pub crossings: Vec<Vec<Crossings>>,
    /// By quiet node; empty if none of them can be disturbed.
    pub peaks: Vec<Peak>,
}

impl From<Measurements<'_>> for ProbeReadings {
    fn from(measurements: Measurements) -> Self {
        let (crossings, peaks) = measurements.into_readings();
        Self { crossings, peaks }
    }
}

pub(super) struct ReadingsByNode {
    crossings: BTreeMap<(NodeId, InputEdge), Crossings>,
    peaks: BTreeMap<NodeId, Peak>,
}

impl ReadingsByNode {
    pub fn new(probes: &Probes, readings: &ProbeReadings) -> Self {
        let mut crossings = BTreeMap::new();
        for (group, of_group) in probes.groups.iter().zip(&readings.crossings) {
            for (probe, &found) in group.probes.iter().zip(of_group) {
                crossings.insert((probe.node, group.input_edge), found);
            }
        }
        let peaks = probes.quiet.iter().copied().zip(readings.peaks.iter().copied()).collect();
        Self { crossings, peaks }
    }

    /// None unless every one of `probes` has been read.
    pub fn select(&self, probes: &Probes) -> Option<ProbeReadings> {
        let mut selected = ProbeReadings { crossings: Vec::new(), peaks: Vec::new() };
        for group in &probes.groups {
            let mut of_group = Vec::with_capacity(group.probes.len());
            for probe in &group.probes {
                of_group.push(*self.crossings.get(&(probe.node, group.input_edge))?);
            }
            selected.crossings.push(of_group);
        }
        for node in &probes.quiet {
            selected.peaks.push(*self.peaks.get(node)?);
        }
        Some(selected)
    }
}

/// A model, and the nodes at which it has been checked.
pub(super) struct CheckedModel {
    pub model: PoleResidueModel,
    /// By unknown: whether all its readings converged, if it has any.
    verdicts: Vec<Option<bool>>,
}

impl CheckedModel {
    pub fn new(
        system: &System,
        model: PoleResidueModel,
        probes: &Probes,
        readings: &ProbeReadings,
    ) -> Self {
        let mut verdicts = vec![None; system.component.size()];
        for (group, crossings) in probes.groups.iter().zip(&readings.crossings) {
            for (probe, crossings) in group.probes.iter().zip(crossings) {
                *verdicts[probe.state as usize].get_or_insert(true) &= crossings.is_converged;
            }
        }
        for (&node, peak) in probes.quiet.iter().zip(&readings.peaks) {
            *verdicts[system.state_of(node)].get_or_insert(true) &= peak.is_converged;
        }
        Self { model, verdicts }
    }

    pub fn response(&self, system: &System, node: NodeId) -> Response {
        let is_converged = self.verdicts[system.state_of(node)] == Some(true);
        Response { is_converged, ..Response::of_model(system, &self.model, node) }
    }

    pub fn is_checked_at(&self, system: &System, nodes: &[NodeId]) -> bool {
        nodes.iter().all(|&node| self.verdicts[system.state_of(node)].is_some())
    }

    /// Whether every reading that `probes` asks for has converged in this model before.
    pub fn confirms(&self, system: &System, probes: &Probes) -> bool {
        let swinging = probes.groups.iter().flat_map(|group| &group.probes);
        let mut nodes = swinging.map(|probe| probe.node).chain(probes.quiet.iter().copied());
        nodes.all(|node| self.verdicts[system.state_of(node)] == Some(true))
    }
}
