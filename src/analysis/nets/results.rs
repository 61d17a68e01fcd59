//! What a chip's report has beyond a deck's.

use super::inspection::NetInspection;
use super::ranking::RankedNet;
use super::stats::NetStats;
use crate::analysis::audit::AuditResult;
use crate::analysis::crosstalk::{CrosstalkReport, SinkDetail};
use crate::analysis::deck::Waveforms;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::DriverAndLoad;
use crate::model::corner::ProcessCorner;
use crate::model::thresholds::Thresholds;

pub(crate) struct ChipResults {
    pub stats: NetStats,
    pub drive: DriverAndLoad,
    pub coupling_factor: f64,
    pub corner: ProcessCorner,
    /// The library's loads if there is a library, and else the file's.
    pub adds_pin_loads: bool,
    pub cells: Option<CellResults>,
    /// The commands of `--sdc` that were not honoured.
    pub skipped_constraints: usize,
    pub is_by_net: bool,
    /// Nets with rows, each counted once for each case.
    pub ranked_nets: usize,
    /// By their longest delay, as many as will be shown.
    pub slowest_nets: Vec<RankedNet>,
    pub longest_transition: Option<RankedNet>,
    pub largest_skew: Option<RankedNet>,
    /// Those of the explained net, or of the only one.
    pub waveforms: Option<Waveforms>,
    /// The net of `--explain`.
    pub explained: Option<NetInspection>,
    /// Those that open on the page.
    pub inspected: Vec<NetInspection>,
    pub audit: Option<AuditResult>,
    pub crosstalk: Option<CrosstalkReport>,
}

/// How a run with libraries was driven and measured.
pub(crate) struct CellResults {
    /// At every cell; `None` if each has its own, under `--sdc`.
    pub input_slew: Option<f64>,
    /// The first library's, with `--thresholds` applied.
    pub thresholds: ByEdge<Thresholds>,
}

impl ChipResults {
    /// The sink whose crosstalk gets a picture of its own: the explained, or else the worst.
    pub fn pictured_victim(&self) -> Option<&SinkDetail> {
        if let Some(explained) = &self.explained {
            return explained.crosstalk.as_ref();
        }
        let details = self.inspected.iter().filter_map(|net| net.crosstalk.as_ref());
        details.min_by(|a, b| b.figures.delay_score().total_cmp(&a.figures.delay_score()))
    }
}
