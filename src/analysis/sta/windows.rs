//! What `--windows` found: the slack three ways, and the victims that cost the most of it.

use crate::analysis::crosstalk::{NeighbourReach, Window};
use crate::model::circuit::Edge;
use crate::model::design::{NetId, Time};
use crate::model::min_max::MinMax;

/// A neighbour that can bring less than this share of its peak is ruled out.
const NEGLIGIBLE: f64 = 0.02;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SlackFigures {
    pub worst_slack: Time,
    pub total_negative_slack: Time,
    pub late_endpoints: usize,
}

#[derive(Debug, Default)]
pub(crate) struct WindowReport {
    pub no_crosstalk: SlackFigures,
    pub windows: SlackFigures,
    pub no_limits: SlackFigures,
    pub rounds: usize,
    /// The last round moved no delta. The figures are safe either way.
    pub is_settled: bool,
    /// The costliest first.
    pub victims: Vec<CostlyVictim>,
    /// How many nets cost any slack.
    pub costly_victims: usize,
}

/// A net at the sink and the edge where its late delta costs most. Times are in seconds.
#[derive(Debug)]
pub(crate) struct CostlyVictim {
    pub net: NetId,
    pub pin: String,
    pub edge: Edge,
    /// Of the worst path through the pin.
    pub slack: Time,
    pub cost: f64,
    pub delta: f64,
    /// `None` if that has no bound.
    pub delta_with_no_limits: Option<f64>,
    /// The earliest and the latest time at which the pin crosses with no delta of its own. `None`, with
    /// no neighbours, for a net whose neighbours are solved in groups.
    pub quiet_crossings: Option<MinMax<f64>>,
    /// Those that bring the most noise at its late crossing come first.
    pub neighbours: Vec<NeighbourTiming>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct NeighbourTiming {
    pub net: NetId,
    pub edge: Edge,
    /// `None` if it has no limits.
    pub window: Option<Window>,
    pub reach: NeighbourReach,
}

impl NeighbourTiming {
    /// Whether its pulse can be there when the victim crosses.
    pub fn counts(&self) -> bool {
        self.reach.envelope >= NEGLIGIBLE * self.reach.peak
    }
}
