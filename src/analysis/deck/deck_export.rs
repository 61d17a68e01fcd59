//! All that another simulator needs to repeat a comparison.

use super::solution::{Levels, Solution};
use crate::analysis::shared::{Comparison, Noise};
use crate::base::diagnostic::Result;
use crate::engine::equations::{Role, Start};
use crate::model::circuit::{Circuit, Edge, NodeId, NodeStart, Waveform};

/// A row, with the voltages and times at which it was measured.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EdgeCheck {
    pub node: NodeId,
    /// The node whose name the measures bear: `node`, unless that is a copy of it.
    pub named_after: NodeId,
    pub edge: Edge,
    pub levels: Levels,
    /// A pin from whose crossing the delay counts, in place of the input's.
    pub timed_from: Option<NodeId>,
    /// How long after the input that pin crosses.
    pub source_lag: f64,
    /// The input is a source's ideal step, which a simulator must give a length.
    pub follows_step: bool,
    pub starts_in_step: bool,
    pub delay: Option<f64>,
    pub transition: Option<f64>,
}

/// The last crossing of a sink among switching neighbours. Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LateCheck {
    pub node: NodeId,
    pub edge: Edge,
    pub volts: f64,
    /// When the sink crosses with coupling grounded, which the measure counts from.
    pub grounded_crossing: f64,
    pub stop: f64,
    /// The shortest time that the run must resolve.
    pub shortest: f64,
}

pub(crate) struct DeckExport<'a> {
    /// With a ladder in place of each line: simulators lump a line too coarsely to check it.
    pub circuit: &'a Circuit,
    /// How many of its nodes are the user's. The ladders' inner nodes follow.
    pub stated_nodes: usize,
    /// What each voltage source really did, then each current source.
    pub sources: Vec<Waveform>,
    pub starts_from_stated: bool,
    /// Nodes with no DC path, for which a simulator finds no operating point.
    pub floating: Vec<NodeStart>,
    /// By node: nothing at all joins it to ground, so no simulator can solve for it.
    pub is_adrift: Vec<bool>,
    pub checks: Vec<EdgeCheck>,
    pub noise: &'a [Noise],
    pub late: Option<LateCheck>,
    /// Comments, one for each line.
    pub remarks: Vec<String>,
}

impl<'a> Solution<'a> {
    pub fn deck_export(&self, comparison: &'a Comparison) -> Result<DeckExport<'a>> {
        let circuit = self.lumped_circuit();
        let stimulus = self.stimulus();
        let mut sources = Vec::new();
        for (index, source) in circuit.sources.iter().chain(&circuit.current_sources).enumerate() {
            sources.push(if self.switches_on() {
                source.waveform.clone()
            } else {
                stimulus.waveform_of(index)
            });
        }
        let mut is_adrift = vec![false; circuit.nodes.len()];
        for node in circuit.node_ids() {
            is_adrift[node.index()] = self.is_adrift(node);
        }
        Ok(DeckExport {
            circuit,
            stated_nodes: self.circuit().nodes.len(),
            sources,
            starts_from_stated: stimulus.start != Start::OperatingPoint,
            floating: self.floating_starts()?,
            is_adrift,
            checks: self.edge_checks(comparison)?,
            noise: &comparison.noise,
            late: None,
            remarks: Vec::new(),
        })
    }

    /// Whether DC sources switch on, which is just what they do under `uic`.
    fn switches_on(&self) -> bool {
        self.stimulus().start == Start::SwitchOn && self.options().ramp.is_none()
    }

    fn edge_checks(&self, comparison: &Comparison) -> Result<Vec<EdgeCheck>> {
        let nodes: Vec<NodeId> = comparison.figures.iter().map(|figures| figures.node).collect();
        let levels_by_node = self.levels(&nodes)?;
        let mut checks = Vec::new();
        for row in comparison.rows() {
            let node = row.figures.node;
            let Some(levels) = levels_by_node
                .get(&node)
                .and_then(|levels| levels[row.figures.input_edge as usize])
            else {
                continue;
            };
            let is_source = self.stimulus().drives[levels.drive].role == Role::Input;
            checks.push(EdgeCheck {
                node,
                named_after: node,
                edge: row.edge(),
                levels,
                timed_from: None,
                source_lag: 0.0,
                follows_step: is_source && levels.input.transition == 0.0 && !self.switches_on(),
                starts_in_step: row.figures.starts_in_step,
                delay: row.delay(),
                transition: row.transition(),
            });
        }
        Ok(checks)
    }

    fn floating_starts(&self) -> Result<Vec<NodeStart>> {
        let mut starts = Vec::new();
        if self.stimulus().start != Start::OperatingPoint {
            return Ok(starts);
        }
        let nodes: Vec<NodeId> = self.lumped_circuit().node_ids().collect();
        self.for_each_rc_component(&nodes, |system, nodes| {
            for &node in nodes {
                let unknown = system.state_of(node);
                if system.steady.island_of(unknown).is_some() {
                    let deviation =
                        system.initial_excitation().map_or(0.0, |initial| initial.lag()[unknown]);
                    starts.push(NodeStart { node, volts: system.base_voltage(node) - deviation });
                }
            }
            Ok(())
        })?;
        Ok(starts)
    }
}
