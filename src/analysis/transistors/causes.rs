//! The cause of each edge, and so its delay.
//!
//! The input edges that have begun by a node's crossing are undone from the last. The cause is the one
//! whose undoing ends the conduction: in a series stack the later input, and in a parallel group the
//! earlier. An input that gates nothing near the conducting path cannot end it, so only the others are tried.

use super::edges::NodeEdge;
use super::stages::{EdgeId, Moment, Switching};
use crate::model::circuit::{Edge, NodeId};

/// Whether the transistors that are on join a node to its new level, and to no other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Conduction {
    Throughout,
    /// At its crossing, but not to the end of its transition.
    CutShort,
    /// As in a fight, a ratioed gate or the sharing of charge.
    Absent,
}

/// An edge with its cause. Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TimedEdge {
    pub id: EdgeId,
    pub direction: Edge,
    pub cause: EdgeId,
    pub conduction: Conduction,
    /// When the node crosses the level of the delay.
    pub at: Option<f64>,
    pub delay: Option<f64>,
    pub transition: Option<f64>,
    pub input_transition: Option<f64>,
    /// A coarser run gave the same figures.
    pub is_converged: bool,
}

impl TimedEdge {
    pub fn conducts(&self) -> bool {
        self.conduction != Conduction::Absent
    }
}

/// What came of the edges of one node.
#[derive(Clone, Debug, Default)]
pub(super) struct NodeTiming {
    /// In time order.
    pub edges: Vec<TimedEdge>,
    pub uncaused: usize,
    /// Edges whose cause is no later than that of the last conducting edge.
    pub glitches: usize,
}

impl NodeTiming {
    /// The edge of the node's row: a conducting one if there is any, with the longest delay.
    pub fn row(&self, direction: Edge) -> Option<&TimedEdge> {
        let rank = |edge: &TimedEdge| (edge.conducts(), edge.delay.unwrap_or(f64::NEG_INFINITY));
        let edges = self.edges.iter().filter(|edge| edge.direction == direction);
        edges.reduce(|longest, edge| if rank(edge) > rank(longest) { edge } else { longest })
    }
}

impl Switching<'_> {
    pub fn edge(&self, id: EdgeId) -> &NodeEdge {
        &self.histories[id.node.index()].edges[id.position]
    }

    /// `node` is one that no source holds.
    pub fn time_node(&self, node: NodeId) -> NodeTiming {
        let mut timing = NodeTiming::default();
        // The crossing of the cause of the last conducting edge.
        let mut spent = f64::NEG_INFINITY;
        for (position, edge) in self.histories[node.index()].edges.iter().enumerate() {
            let Some((cause, conduction)) = self.cause(node, edge, spent) else {
                timing.uncaused += 1;
                continue;
            };
            let input = self.edge(cause);
            if input.crossing <= spent {
                timing.glitches += 1;
                continue;
            }
            if conduction != Conduction::Absent {
                spent = input.crossing;
            }
            timing.edges.push(TimedEdge {
                id: EdgeId { node, position },
                direction: edge.direction,
                cause,
                conduction,
                at: edge.at,
                delay: edge.at.zip(input.at).map(|(at, input_at)| at - input_at),
                transition: edge.transition().filter(|_| conduction != Conduction::CutShort),
                input_transition: input.transition(),
                is_converged: false,
            });
        }
        timing
    }

    /// The search ends at the first input edge that crosses by `spent`, since the edge is then a glitch.
    fn cause(&self, node: NodeId, edge: &NodeEdge, spent: f64) -> Option<(EdgeId, Conduction)> {
        let mut moment = Moment::at(edge.crossing);
        let mut reach = self.reach(node, edge.direction, moment);
        if !reach.conducts {
            let inputs = self.stages.inputs_of(node).iter().copied().filter(|&input| input != node);
            return Some((self.last_edge(inputs, moment)?, Conduction::Absent));
        }
        let conduction = self.conduction_to_the_end(node, edge, reach.inputs.clone());
        loop {
            let last = self.last_edge(reach.inputs.into_iter(), moment)?;
            moment.undone_from = Some(last);
            reach = self.reach(node, edge.direction, moment);
            if !reach.conducts || self.crossing(last) <= spent {
                return Some((last, conduction));
            }
        }
    }

    /// Looks again whenever one of the `inputs` that decide it begins to move.
    fn conduction_to_the_end(
        &self,
        node: NodeId,
        edge: &NodeEdge,
        mut inputs: Vec<NodeId>,
    ) -> Conduction {
        let mut now = edge.crossing;
        loop {
            let next_move = |&input: &NodeId| {
                let edges = &self.histories[input.index()].edges;
                edges.get(self.happened(input, Moment::at(now))).map(NodeEdge::begins)
            };
            match inputs.iter().filter_map(next_move).reduce(f64::min) {
                Some(next) if edge.end.is_some_and(|end| next < end) => now = next,
                _ => return Conduction::Throughout,
            }
            let reach = self.reach(node, edge.direction, Moment::at(now));
            if !reach.conducts {
                return Conduction::CutShort;
            }
            inputs = reach.inputs;
        }
    }
}
