//! All that is known about one input once its rows have streamed past.

use super::options::Options;
use super::summary::{KeptRow, Summary};
use crate::analysis::deck::CoupledNode;
use crate::analysis::deck::Explanation;
use crate::analysis::deck::MeasureResult;
use crate::analysis::deck::NodeDetails;
use crate::analysis::deck::PrunedTree;
use crate::analysis::deck::Waveforms;
use crate::base::diagnostic::Warnings;
use crate::model::circuit::DriverAndLoad;

#[derive(Default)]
pub(crate) struct FileReport {
    pub file: String,
    pub title: String,
    /// Those of the first case.
    pub options: Options,
    pub cases: usize,
    /// The case that the waveforms and the explanation are of; empty without a sweep.
    pub first_case: String,
    pub sweeps_ramp: bool,
    /// The rows hold their second and third moments.
    pub has_moments: bool,
    pub driven: Option<Driven>,
    pub skipped_devices: usize,
    /// Nets that were left out, whole or in part. Any check then fails.
    pub skipped_nets: usize,
    pub summary: Summary,
    pub measures: Vec<CaseMeasure>,
    pub sweep: Option<SweepResult>,
    pub explanation: Option<Explanation>,
    /// The tree of the explained node, if pictures are wanted.
    pub tree: Option<PrunedTree>,
    /// Those of the explained node, in a deck.
    pub neighbours: Vec<CoupledNode>,
    pub waveforms: Option<Waveforms>,
    /// Of the worst nodes of a deck's first case, if a page is wanted.
    pub details: Vec<NodeDetails>,
    pub warnings: Warnings,
}

impl FileReport {
    /// Whether the checks on its rows hold. A check of nothing is no pass.
    pub fn passes(&self) -> bool {
        let summary = &self.summary;
        !summary.checks.is_any_asked_for()
            || (summary.rows > 0 && self.skipped_nets == 0 && !summary.has_failures())
    }

    /// The highest (rise time + fall time) / 2, and its node. One edge stands for the other only
    /// if the thresholds mirror each other.
    pub fn edge_rate(&self) -> Option<(f64, &KeptRow)> {
        let is_known = self.summary.has_both_edges || self.options.thresholds.is_symmetric();
        self.summary.edge_rate().filter(|_| is_known)
    }

    /// The file without its folder.
    pub fn short_name(&self) -> &str {
        self.file.rsplit(['/', '\\']).next().unwrap_or(&self.file)
    }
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
    pub result: MeasureResult,
}

/// How a deck's delay changes over its sweep.
#[derive(Clone, Debug)]
pub(crate) struct SweepResult {
    /// What the innermost sweep varies.
    pub parameter: String,
    /// The node that `points` follow: the explained one, else the slowest of the first case.
    pub node: String,
    pub points: Vec<SweepPoint>,
    /// The point with the shortest propagation delay; the earliest on a tie.
    pub best: Option<BestPoint>,
    /// The point that the estimate would have chosen.
    pub best_estimated: Option<BestPoint>,
}

#[derive(Clone, Debug)]
pub(crate) struct SweepPoint {
    /// The values of the outer sweeps; empty if there are none.
    pub line: String,
    /// Of the innermost sweep.
    pub value: f64,
    pub delay: Option<f64>,
    pub estimate: f64,
    pub elmore: f64,
}

/// A point of a sweep, with its largest figures over the reported rows.
#[derive(Clone, Debug)]
pub(crate) struct BestPoint {
    pub case: String,
    pub delay: f64,
    pub estimate: Option<f64>,
}
