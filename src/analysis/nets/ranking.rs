//! Each net in one line, and the slowest of them.

use crate::analysis::shared::{Notes, ReportExtent};
use crate::base::ranking::TopK;
use crate::model::circuit::Edge;

/// One more than the text shows in full, so that it can tell a short table from a long one.
const TEXT_PLACES: usize = 33;
const PAGE_PLACES: usize = 500;

/// The worst over a net's sinks and edges. Values are in seconds and farads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NetFigures {
    pub sinks: usize,
    pub wire_cap: f64,
    pub coupling_cap: f64,
    pub pin_cap: f64,
    pub delay: Option<f64>,
    /// That of the longest delay.
    pub edge: Edge,
    pub gate_delay: Option<f64>,
    pub transition: Option<f64>,
    /// The largest spread of the delays of one edge.
    pub skew: Option<f64>,
    /// The largest in size.
    pub delay_error_pct: Option<f64>,
    /// That of the longest delay.
    pub slowest_error_pct: Option<f64>,
    pub notes: Notes,
}

impl NetFigures {
    pub fn total_cap(&self) -> f64 {
        self.wire_cap + self.coupling_cap + self.pin_cap
    }

    /// A net with no known delay comes last.
    pub(super) fn score(&self) -> f64 {
        self.delay.unwrap_or(f64::NEG_INFINITY)
    }
}

/// The names that go with [`NetFigures`].
#[derive(Clone, Copy, Debug)]
pub(super) struct NetNames<'a> {
    /// The net, and its case if there are several.
    pub group: &'a str,
    pub driver: &'a str,
    pub driver_cell: &'a str,
    pub slowest_sink: &'a str,
}

#[derive(Clone, Debug)]
pub(crate) struct RankedNet {
    /// The net, and its case if there are several.
    pub group: String,
    pub driver: String,
    pub driver_cell: String,
    pub slowest_sink: String,
    pub figures: NetFigures,
}

impl RankedNet {
    pub(super) fn new(names: NetNames, figures: NetFigures) -> Self {
        Self {
            group: names.group.to_owned(),
            driver: names.driver.to_owned(),
            driver_cell: names.driver_cell.to_owned(),
            slowest_sink: names.slowest_sink.to_owned(),
            figures,
        }
    }
}

/// The nets that the table of nets will show.
enum SlowestNets {
    Few(TopK<RankedNet>),
    /// In file order.
    All(Vec<RankedNet>),
}

pub(super) struct NetRanking {
    /// How many were offered.
    pub nets: usize,
    slowest: SlowestNets,
    pub longest_transition: TopK<RankedNet>,
    pub largest_skew: TopK<RankedNet>,
}

impl NetRanking {
    pub fn new(extent: ReportExtent) -> Self {
        let slowest = match extent {
            ReportExtent { every_row: true, .. } => SlowestNets::All(Vec::new()),
            ReportExtent { page: true, .. } => SlowestNets::Few(TopK::new(PAGE_PLACES)),
            _ => SlowestNets::Few(TopK::new(TEXT_PLACES)),
        };
        Self { nets: 0, slowest, longest_transition: TopK::new(1), largest_skew: TopK::new(1) }
    }

    #[inline]
    pub fn add(&mut self, names: NetNames, figures: NetFigures) {
        self.nets += 1;
        let keep = || RankedNet::new(names, figures);
        match &mut self.slowest {
            SlowestNets::Few(few) => few.offer(figures.score(), keep),
            SlowestNets::All(all) => all.push(keep()),
        }
        if let Some(transition) = figures.transition {
            self.longest_transition.offer(transition, keep);
        }
        if let Some(skew) = figures.skew.filter(|&skew| skew > 0.0) {
            self.largest_skew.offer(skew, keep);
        }
    }

    /// The slowest first; the earlier on a tie.
    pub fn into_slowest(self) -> Vec<RankedNet> {
        match self.slowest {
            SlowestNets::Few(few) => few.into_iter().map(|kept| kept.item).collect(),
            SlowestNets::All(mut all) => {
                all.sort_by(|a, b| b.figures.score().total_cmp(&a.figures.score()));
                all
            }
        }
    }
}
