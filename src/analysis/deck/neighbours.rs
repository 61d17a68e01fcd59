//! The nets of a deck: the capacitance between them, and which of them lack their devices. A net is all
//! that conducts to a node without passing through ground or the terminal of a grounded source.

use std::collections::BTreeMap;

use crate::base::disjoint::DisjointSets;
use crate::engine::equations::Stimulus;
use crate::model::circuit::measure::Quantity;
use crate::model::circuit::{Circuit, NodeId};

/// A node of another net, and the capacitance between it and the net in question.
#[derive(Clone, Debug)]
pub(crate) struct CoupledNode {
    pub name: String,
    pub farads: f64,
}

struct DeckNets {
    is_terminal: Vec<bool>,
    sets: DisjointSets,
}

impl DeckNets {
    fn new(circuit: &Circuit) -> Self {
        let mut is_terminal = vec![false; circuit.nodes.len()];
        is_terminal[NodeId::GROUND.index()] = true;
        for source in &circuit.sources {
            if source.ends.contains(&NodeId::GROUND) {
                for end in source.ends {
                    is_terminal[end.index()] = true;
                }
            }
        }
        let mut sets = DisjointSets::new(circuit.nodes.len());
        let lumped = circuit.resistors.iter().chain(&circuit.inductors).map(|element| element.ends);
        let sources = circuit.sources.iter().map(|source| source.ends);
        for [a, b] in lumped.chain(sources).chain(circuit.lines.iter().map(|line| line.ends)) {
            if !is_terminal[a.index()] && !is_terminal[b.index()] {
                sets.join(a.0, b.0);
            }
        }
        Self { is_terminal, sets }
    }
}

/// Whether `nodes` lie on more than one net.
pub(super) fn spans_several_nets(circuit: &Circuit, nodes: impl Iterator<Item = NodeId>) -> bool {
    let mut nets = DeckNets::new(circuit);
    let mut nets_of_nodes = nodes.map(|node| nets.sets.find(node.0));
    let first = nets_of_nodes.next();
    nets_of_nodes.any(|net| Some(net) != first)
}

/// What capacitors join to the net of `node`, largest first.
pub(super) fn coupled_nodes(circuit: &Circuit, node: NodeId) -> Vec<CoupledNode> {
    let DeckNets { is_terminal, sets: mut nets } = DeckNets::new(circuit);
    let own_net = nets.find(node.0);
    let mut farads_to: BTreeMap<NodeId, f64> = BTreeMap::new();
    for capacitor in &circuit.capacitors {
        let [a, b] = capacitor.ends;
        let far_end = match [nets.find(a.0) == own_net, nets.find(b.0) == own_net] {
            [true, false] => b,
            [false, true] => a,
            _ => continue,
        };
        if !is_terminal[far_end.index()] {
            *farads_to.entry(far_end).or_default() += capacitor.value;
        }
    }
    let mut coupled = Vec::new();
    for (far_end, farads) in farads_to {
        coupled.push(CoupledNode { name: circuit.node_name(far_end).to_owned(), farads });
    }
    coupled.sort_by(|a, b| b.farads.total_cmp(&a.farads));
    coupled
}

/// What is lost with the devices that were left out of a circuit.
///
/// A net that a switching source drives is only loaded by the devices on it, and is what the user
/// chose to look at. Any other net with a device on it may be that device's output.
pub(super) struct LeftOutDevices<'a> {
    circuit: &'a Circuit,
    nets: DeckNets,
    /// By net, a node of it that a device touches.
    terminals: BTreeMap<u32, NodeId>,
    /// By net: a source that switches drives it.
    is_driven: Vec<bool>,
}

impl<'a> LeftOutDevices<'a> {
    /// None if there are no `terminals`.
    pub fn new(circuit: &'a Circuit, stimulus: &Stimulus, terminals: &[NodeId]) -> Option<Self> {
        if terminals.is_empty() {
            return None;
        }
        let mut nets = DeckNets::new(circuit);
        let on_nets = terminals.iter().filter(|&&node| node != NodeId::GROUND);
        let terminals = on_nets.map(|&node| (nets.sets.find(node.0), node)).collect();
        let mut switches = vec![false; circuit.nodes.len()];
        let sources = circuit.sources.iter().chain(&circuit.current_sources);
        for (source, level) in sources.zip(&stimulus.sources) {
            // A supply that switches on is no input of the devices.
            if level.drive.is_some() && (source.waveform.changes() || source.edgeless.is_some()) {
                for end in source.ends.into_iter().filter(|&end| end != NodeId::GROUND) {
                    switches[end.index()] = true;
                }
            }
        }
        let mut is_driven = vec![false; circuit.nodes.len()];
        for node in circuit.node_ids().filter(|node| switches[node.index()]) {
            is_driven[nets.sets.find(node.0) as usize] = true;
        }
        for element in circuit.resistors.iter().chain(&circuit.inductors) {
            if element.ends.iter().any(|end| switches[end.index()]) {
                for end in element.ends {
                    is_driven[nets.sets.find(end.0) as usize] = true;
                }
            }
        }
        Some(Self { circuit, nets, terminals, is_driven })
    }

    /// The terminal of a device without which `quantity` means nothing, if there is one.
    pub fn terminal_behind(&mut self, quantity: Quantity) -> Option<NodeId> {
        let circuit = self.circuit;
        let ends = match quantity {
            Quantity::Voltage(voltage) => {
                let nodes = [voltage.plus, voltage.minus].into_iter();
                let mut free = nodes.filter(|node| !self.nets.is_terminal[node.index()]);
                return free.find_map(|node| {
                    let net = self.nets.sets.find(node.0);
                    self.terminals.get(&net).copied().filter(|_| !self.is_driven[net as usize])
                });
            }
            Quantity::SourceCurrent(source) => circuit.sources[source].ends,
            Quantity::InductorCurrent(inductor) => circuit.inductors[inductor].ends,
        };
        // A current lacks the share of each device that it would have reached.
        let feeds = |node: &NodeId| *node != NodeId::GROUND && ends.contains(node);
        let conductors = circuit.resistors.iter().chain(&circuit.inductors);
        let fed = conductors.filter(|it| it.ends.iter().any(feeds)).flat_map(|it| it.ends);
        let mut reached = ends.into_iter().chain(fed);
        reached.find_map(|node| self.terminals.get(&self.nets.sets.find(node.0)).copied())
    }
}
