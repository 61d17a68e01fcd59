//! Stages, and whether one conducts.
//!
//! A stage is the nodes that channels, resistors and inductors join, not passing through a node that a
//! source holds. The nodes that wires alone join are one *net* here, so that a long wire costs the search
//! for a conducting path no more than one node does.

use foldhash::HashSet;

use super::edges::History;
use super::switch_model::SwitchModel;
use crate::base::disjoint::DisjointSets;
use crate::model::circuit::{Circuit, Edge, NodeId};
use crate::model::transistor::{ActiveParts, Polarity};

/// A resistor to a rail that is this many times weaker than the transistors on its net is a leak, which
/// does not fight them.
const LEAK_RATIO: f64 = 100.0;

/// One edge of one node, by its position in the node's [`History`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct EdgeId {
    pub node: NodeId,
    pub position: usize,
}

/// Which input edges count as having happened.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moment {
    /// Those that have begun by this time,
    pub begun_by: f64,
    /// but not this one, nor any that crosses later.
    pub undone_from: Option<EdgeId>,
}

impl Moment {
    pub fn at(time: f64) -> Self {
        Self { begun_by: time, undone_from: None }
    }
}

/// A way out of a net.
#[derive(Clone, Copy)]
struct Link {
    to: NodeId,
    kind: LinkKind,
}

#[derive(Clone, Copy)]
enum LinkKind {
    Channel {
        gate: NodeId,
        polarity: Polarity,
    },
    /// To a held node.
    Wire,
    Leak,
}

/// A net is known by its first node. The lists are by node.
pub(super) struct Stages {
    is_held: Vec<bool>,
    net_of: Vec<u32>,
    /// At the first node of each net.
    links: Vec<Vec<Link>>,
    stage_of: Vec<u32>,
    /// At the first node of each stage: the gates of its transistors, and the held nodes that it touches.
    inputs: Vec<Vec<NodeId>>,
}

/// What the transistors that are on join a node to.
pub(super) struct Reach {
    /// The node's own net comes first.
    pub nets: Vec<u32>,
    /// The inputs whose levels decided it.
    pub inputs: Vec<NodeId>,
    /// They join it to its new level, and to no other.
    pub conducts: bool,
    /// The node gates one of those transistors itself.
    pub gates_itself: bool,
}

/// The ends of all that joins two nodes for good. A source of 0 V in a wire only measures its current.
pub(super) fn wires<'a>(
    circuit: &'a Circuit,
    is_held: &'a [bool],
) -> impl Iterator<Item = Wire<'a>> {
    let resistors = circuit.resistors.iter().map(|part| (part.label, part.ends, part.value));
    let inductors = circuit.inductors.iter().map(|part| (part.label, part.ends, 0.0));
    let ammeters = circuit.sources.iter().filter(|source| {
        source.edgeless.is_none() && !source.waveform.changes() && source.waveform.initial == 0.0
    });
    let all =
        resistors.chain(inductors).chain(ammeters.map(|source| (source.label, source.ends, 0.0)));
    all.map(|(label, ends, ohms)| Wire { name: circuit.element_name(label), ends, ohms })
        .filter(|wire| wire.ends.iter().any(|end| !is_held[end.index()]))
}

#[derive(Clone, Copy)]
pub(super) struct Wire<'a> {
    pub name: &'a str,
    pub ends: [NodeId; 2],
    pub ohms: f64,
}

impl Stages {
    pub fn new(
        circuit: &Circuit,
        active: &ActiveParts,
        is_held: &[bool],
        models: &[SwitchModel],
    ) -> Self {
        let nodes = circuit.nodes.len();
        let is_free = |ends: &[NodeId; 2]| ends.iter().all(|end| !is_held[end.index()]);
        let mut sets = DisjointSets::new(nodes);
        for [first, second] in wires(circuit, is_held).map(|wire| wire.ends).filter(is_free) {
            sets.join(first.0, second.0);
        }
        let net_of: Vec<u32> = (0..nodes as u32).map(|node| sets.find(node)).collect();

        let mut links = vec![Vec::new(); nodes];
        // By net: the resistance of its weakest transistor, where that pulls the way that it is good at.
        let mut weakest: Vec<Option<f64>> = vec![None; nodes];
        for transistor in &active.transistors {
            let ends = [transistor.drain, transistor.source];
            if is_free(&ends) {
                sets.join(ends[0].0, ends[1].0);
            }
            let kind =
                LinkKind::Channel { gate: transistor.gate, polarity: active.polarity(transistor) };
            let ohms = models[transistor.design].ohms;
            for [from, to] in both_ways(ends).filter(|[from, _]| !is_held[from.index()]) {
                let net = net_of[from.index()] as usize;
                links[net].push(Link { to, kind });
                weakest[net] = Some(ohms.rise.min(ohms.fall).max(weakest[net].unwrap_or(0.0)));
            }
        }
        for wire in wires(circuit, is_held) {
            for [from, to] in both_ways(wire.ends).filter(|[_, to]| is_held[to.index()]) {
                let net = net_of[from.index()] as usize;
                let is_leak = weakest[net].is_some_and(|ohms| wire.ohms > LEAK_RATIO * ohms);
                links[net]
                    .push(Link { to, kind: if is_leak { LinkKind::Leak } else { LinkKind::Wire } });
            }
        }

        let stage_of: Vec<u32> = (0..nodes as u32).map(|node| sets.find(node)).collect();
        let mut inputs = vec![Vec::new(); nodes];
        for (net, links) in links.iter().enumerate() {
            let inputs = &mut inputs[stage_of[net] as usize];
            for link in links {
                if let LinkKind::Channel { gate, .. } = link.kind {
                    inputs.push(gate);
                }
                inputs.extend(is_held[link.to.index()].then_some(link.to));
            }
        }
        for inputs in &mut inputs {
            inputs.sort_unstable();
            inputs.dedup();
        }
        Self { is_held: is_held.to_vec(), net_of, links, stage_of, inputs }
    }

    pub fn is_held(&self, node: NodeId) -> bool {
        self.is_held[node.index()]
    }

    /// By node.
    pub fn held(&self) -> &[bool] {
        &self.is_held
    }

    pub fn net_of(&self, node: NodeId) -> u32 {
        self.net_of[node.index()]
    }

    /// The first node of its stage.
    pub fn stage_of(&self, node: NodeId) -> NodeId {
        NodeId(self.stage_of[node.index()])
    }

    pub fn inputs_of(&self, node: NodeId) -> &[NodeId] {
        &self.inputs[self.stage_of(node).index()]
    }
}

fn both_ways([first, second]: [NodeId; 2]) -> impl Iterator<Item = [NodeId; 2]> {
    [[first, second], [second, first]].into_iter()
}

/// The stages of a circuit, with what every node did in one run.
#[derive(Clone, Copy)]
pub(super) struct Switching<'a> {
    pub stages: &'a Stages,
    /// By node.
    pub histories: &'a [History],
}

impl Switching<'_> {
    pub fn crossing(&self, edge: EdgeId) -> f64 {
        self.histories[edge.node.index()].edges[edge.position].crossing
    }

    /// Orders edges by their crossings, and those that cross together by their nodes.
    fn order(&self, edge: EdgeId) -> (f64, NodeId) {
        (self.crossing(edge), edge.node)
    }

    /// How many of the edges of `input` have happened.
    pub fn happened(&self, input: NodeId, moment: Moment) -> usize {
        let undone = moment.undone_from.map(|edge| self.order(edge));
        self.histories[input.index()].edges.partition_point(|edge| {
            edge.begins() <= moment.begun_by
                && undone.is_none_or(|undone| (edge.crossing, input) < undone)
        })
    }

    /// The edge that crosses last, of all that have happened on `inputs`.
    pub fn last_edge(
        &self,
        inputs: impl Iterator<Item = NodeId>,
        moment: Moment,
    ) -> Option<EdgeId> {
        let last_of =
            |node| Some(EdgeId { node, position: self.happened(node, moment).checked_sub(1)? });
        inputs.filter_map(last_of).reduce(|a, b| if self.order(a) < self.order(b) { b } else { a })
    }

    /// The level of `input` while `node` moves in `direction`. The node itself keeps its old level.
    pub fn is_high(&self, input: NodeId, node: NodeId, direction: Edge, moment: Moment) -> bool {
        if input == node {
            return direction == Edge::Fall;
        }
        self.histories[input.index()].is_high_after(self.happened(input, moment))
    }

    pub fn reach(&self, node: NodeId, direction: Edge, moment: Moment) -> Reach {
        let stages = self.stages;
        let mut reach = Reach {
            nets: vec![stages.net_of(node)],
            inputs: Vec::new(),
            conducts: false,
            gates_itself: false,
        };
        let mut is_reached: HashSet<u32> = reach.nets.iter().copied().collect();
        let mut is_opposed = false;
        let mut visited = 0;
        while let Some(&net) = reach.nets.get(visited) {
            visited += 1;
            for link in &stages.links[net as usize] {
                if let LinkKind::Channel { gate, polarity } = link.kind {
                    reach.gates_itself |= gate == node;
                    reach.inputs.extend((gate != node).then_some(gate));
                    if !polarity.is_on(self.is_high(gate, node, direction, moment)) {
                        continue;
                    }
                }
                if !stages.is_held(link.to) {
                    let next = stages.net_of(link.to);
                    reach.nets.extend(is_reached.insert(next).then_some(next));
                    continue;
                }
                reach.inputs.push(link.to);
                if self.is_high(link.to, node, direction, moment) == (direction == Edge::Rise) {
                    reach.conducts = true;
                } else if !matches!(link.kind, LinkKind::Leak) {
                    is_opposed = true;
                }
            }
        }
        reach.conducts &= !is_opposed;
        reach
    }
}
