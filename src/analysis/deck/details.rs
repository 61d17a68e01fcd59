//! What a click on a row opens on the page: its waveforms, its tree, its working and its neighbours.

use super::explanation::Explanation;
use super::neighbours::{CoupledNode, coupled_nodes};
use super::pruned_tree::PrunedTree;
use super::solution::Solution;
use super::waveforms::Waveforms;
use crate::analysis::shared::Comparison;
use crate::analysis::shared::Row;
use crate::analysis::shared::{Checks, InputKind, ReportExtent, Summary};
use crate::base::diagnostic::Result;
use crate::model::circuit::InputEdge;

/// Each node that is opened costs a few solutions of its circuit, so a large circuit has fewer:
/// this budget over its count of nodes.
const NODE_BUDGET: usize = 20_000;
const MOST_OPENED_NODES: usize = 12;

#[derive(Clone, Debug)]
pub(crate) struct NodeDetails {
    pub explanation: Explanation,
    /// `None` if the network is no tree.
    pub tree: Option<PrunedTree>,
    pub waveforms: Waveforms,
    pub neighbours: Vec<CoupledNode>,
}

impl NodeDetails {
    pub fn node(&self) -> &str {
        self.explanation.comparison.row(0).node()
    }

    pub fn is_of(&self, row: &Row) -> bool {
        let explained = self.explanation.comparison.row(0);
        explained.node() == row.node() && explained.figures.input_edge == row.figures.input_edge
    }
}

impl Solution<'_> {
    /// Fails as `--explain` does, if the node has no delay.
    fn details(&self, node: &str, input_edge: InputEdge) -> Result<NodeDetails> {
        let explanation = self.explain_edge(node, Some(input_edge))?;
        let tree = self.pruned_tree(&explanation)?;
        let waveforms = self.waveforms(&explanation.comparison)?;
        let node = explanation.comparison.row(0).figures.node;
        let neighbours = coupled_nodes(self.circuit(), node);
        Ok(NodeDetails { explanation, tree, waveforms, neighbours })
    }

    /// The details of each row of the slowest and the worst estimated nodes. One whose working cannot
    /// be found just does not open: that must not cost the user the page.
    pub(super) fn details_of_worst(&self, comparison: &Comparison) -> Vec<NodeDetails> {
        let most = (NODE_BUDGET / self.lumped_circuit().nodes.len()).min(MOST_OPENED_NODES);
        let mut found = Vec::new();
        for node in worst_nodes(comparison, most) {
            for row in comparison.rows().filter(|row| row.node() == node) {
                match self.details(&node, row.figures.input_edge) {
                    Ok(details) => found.push(details),
                    Err(error) => log::info!("the page has no details of {node}: {error}"),
                }
            }
        }
        found
    }
}

/// The slowest, the worst estimated, the second slowest, and so on; then any others.
fn worst_nodes(comparison: &Comparison, most: usize) -> Vec<String> {
    if most == 0 {
        return Vec::new();
    }
    let mut summary = Summary::new(InputKind::Deck, ReportExtent::default(), Checks::default());
    summary.add_rows(comparison.rows(), "");
    let worst_estimated = summary.worst.ranked();
    let mut ranked: Vec<Row> = Vec::new();
    for (rank, slow) in summary.extremes.slowest.iter().enumerate() {
        ranked.push(slow.row());
        ranked.extend(worst_estimated.get(rank).map(|kept| kept.row()));
    }
    let mut nodes: Vec<String> = Vec::new();
    for row in ranked.into_iter().chain(comparison.rows()) {
        if nodes.len() < most && nodes.iter().all(|known| known != row.node()) {
            nodes.push(row.node().to_owned());
        }
    }
    nodes
}
