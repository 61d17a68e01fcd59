//! What any solver finds in one component of a circuit.

use crate::engine::equations::Probes;
use crate::engine::estimate::Transfers;
use crate::engine::response::{Crossings, Peak};
use crate::linalg::Work;
use crate::model::circuit::NodeId;

/// A smaller overshoot, in percent, is not called ringing.
const LEAST_RINGING: f64 = 0.01;

#[derive(Debug, Default)]
pub(crate) struct ComponentReadings {
    pub probes: Probes,
    /// These three are by edge group, then by probe. An RC component has no overshoots.
    pub transfers: Vec<Transfers>,
    pub crossings: Vec<Vec<Crossings>>,
    pub overshoots: Option<Vec<Vec<Overshoot>>>,
    /// By quiet node; empty if none of them can be disturbed.
    pub peaks: Vec<Peak>,
    /// The volts that the inputs move things by.
    pub scale: f64,
    pub unanchored: UnanchoredNodes,
    pub work: Work,
}

/// The nodes that no resistor brings to rest at a level of its own. Each list is in node order.
#[derive(Debug, Default)]
pub(crate) struct UnanchoredNodes {
    /// They have no DC path, and keep their charge.
    pub floating: Vec<NodeId>,
    /// A current with no DC path moves them without end, so they have no readings.
    pub charging: Vec<NodeId>,
    /// They ring with no loss, so they have no readings.
    pub ringing: Vec<NodeId>,
}

/// A node's peak beyond the level that it settles to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Overshoot {
    /// In percent of the swing. It is infinite for an impulse.
    pub pct: f64,
    pub rings: bool,
}

impl Overshoot {
    pub fn of_percent(pct: f64) -> Self {
        Self { pct, rings: pct >= LEAST_RINGING && pct.is_finite() }
    }
}
