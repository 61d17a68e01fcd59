//! The nets of a deck, and the capacitance between them. A net is all that conducts to a node
//! without passing through ground or the terminal of a grounded source.

use std::collections::BTreeMap;

use crate::base::disjoint::DisjointSets;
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
