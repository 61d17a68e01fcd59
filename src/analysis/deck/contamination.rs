//! The shortest delay from an input to an output. A deck marks no outputs, so the ends of its wires are taken.

use crate::analysis::shared::{Comparison, KeptRow, PassingRow};
use crate::base::ranking::TopK;
use crate::model::circuit::{Circuit, NodeId};

/// `None` if no row is at the end of a wire, as in a mesh.
pub(super) fn quickest_end(circuit: &Circuit, comparison: &Comparison) -> Option<KeptRow> {
    let is_end = wire_ends(circuit);
    let mut quickest = TopK::default();
    for (position, row) in comparison.rows().enumerate() {
        if let Some(delay) = row.delay().filter(|_| is_end[row.figures.node.index()]) {
            quickest.offer(-delay, || PassingRow { position, group: "", row });
        }
    }
    quickest.best().map(|row| row.kept())
}

/// By node: whether a wire ends there, so that it has one neighbour.
///
/// Where a source feeds the wire, a resistor to ground is a load and leads nowhere. In a discharge it is where
/// the wire starts.
fn wire_ends(circuit: &Circuit) -> Vec<bool> {
    let mut is_fed = vec![false; circuit.nodes.len()];
    for end in circuit.sources.iter().flat_map(|source| source.ends) {
        is_fed[end.index()] = end != NodeId::GROUND;
    }
    let has_feed = circuit.wires().flatten().any(|end| is_fed[end.index()]);
    let mut first_neighbour = vec![None; circuit.nodes.len()];
    let mut is_end = vec![true; circuit.nodes.len()];
    for [a, b] in circuit.wires().filter(|ends| !(has_feed && ends.contains(&NodeId::GROUND))) {
        for (node, neighbour) in [(a, b), (b, a)] {
            if *first_neighbour[node.index()].get_or_insert(neighbour) != neighbour {
                is_end[node.index()] = false;
            }
        }
    }
    is_end
}
