//! What a deck's report has beyond its rows.

use super::details::NodeDetails;
use super::explanation::Explanation;
use super::measures::MeasureResult;
use super::neighbours::CoupledNode;
use super::pruned_tree::PrunedTree;
use super::sweep::SweepResult;
use super::waveforms::Waveforms;
use crate::analysis::shared::{Conditions, KeptRow, Noise};
use crate::analysis::transistors::TransistorResults;
use crate::model::circuit::DriverAndLoad;

/// Counts and conditions are those of the first point of a sweep.
pub(crate) struct DeckResults {
    pub conditions: Conditions,
    pub driven: Option<Driven>,
    pub absent: AbsentRows,
    /// Rows with no delay, since only capacitors reach their nodes once the devices are left out.
    pub rows_without_path: usize,
    /// The quickest row at the end of a wire, if all rows are on one net.
    pub contamination: Option<KeptRow>,
    /// With the sweep point of each.
    pub noise: Vec<(String, Noise)>,
    pub measures: Vec<CaseMeasure>,
    pub sweep: Option<SweepResult>,
    pub close_look: CloseLook,
    pub transistors: Option<TransistorResults>,
    pub inner_rows: InnerRows,
}

/// The rows of the inner nodes of stacks of transistors, at all points of the sweep. The files have them,
/// and the summary and the checks do not.
#[derive(Default)]
pub(crate) struct InnerRows {
    pub count: usize,
    /// Only if every row is to be shown.
    pub kept: Vec<KeptRow>,
}

/// What is in the deck, and has no row.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AbsentRows {
    pub held_nodes: usize,
    /// They have no swing.
    pub still_nodes: usize,
    pub skipped_devices: usize,
}

/// `--driver` on a deck.
#[derive(Clone, Debug)]
pub(crate) struct Driven {
    pub drivers: Vec<String>,
    pub sinks: Vec<String>,
    pub drive: DriverAndLoad,
}

/// The answer to a `.measure` at one point of the sweep.
#[derive(Clone, Debug)]
pub(crate) struct CaseMeasure {
    pub case: String,
    /// The values of the outer sweeps, and that of the innermost.
    pub outer_case: String,
    pub inner_value: f64,
    pub result: MeasureResult,
}

/// What `--explain` and the page add, at the first point of the sweep.
#[derive(Default)]
pub(crate) struct CloseLook {
    pub explanation: Option<Explanation>,
    /// The tree of the explained node, if pictures are wanted.
    pub tree: Option<PrunedTree>,
    /// Those of the explained node.
    pub neighbours: Vec<CoupledNode>,
    pub waveforms: Option<Waveforms>,
    /// Of the worst nodes, if a page is wanted.
    pub details: Vec<NodeDetails>,
}
