//! The timing graph: nets, and the delay from each edge of one to each edge of the next.

use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::design::{NetId, Time};
use crate::model::min_max::MinMax;

/// One edge of one net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NetEdge {
    pub net: NetId,
    pub edge: Edge,
}

impl MinMax<Time> {
    /// Of an edge that does not come, or an arc that does not exist.
    pub const NEVER: Self = Self { early: Time::LATEST, late: Time::EARLIEST };

    #[inline]
    pub fn latest(self) -> Option<Time> {
        (self.late != Time::EARLIEST).then_some(self.late)
    }

    #[inline]
    pub fn followed_by(self, delay: Self) -> Self {
        if self.latest().is_none() || delay.latest().is_none() {
            return Self::NEVER;
        }
        Self { early: self.early + delay.early, late: self.late + delay.late }
    }
}

/// When each edge of a net comes.
pub(super) type EdgeTimes = ByEdge<MinMax<Time>>;

pub(super) const NO_EDGES: EdgeTimes = ByEdge { rise: MinMax::NEVER, fall: MinMax::NEVER };

#[inline]
pub(super) fn either(a: EdgeTimes, b: EdgeTimes) -> EdgeTimes {
    ByEdge { rise: a.rise.union(b.rise), fall: a.fall.union(b.fall) }
}

/// By input edge, then by output edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct ArcDelays(pub ByEdge<EdgeTimes>);

impl ArcDelays {
    /// The longest delay between two edges, if one can cause the other.
    #[inline]
    pub fn latest(&self, from: Edge, to: Edge) -> Option<Time> {
        self.0[from][to].latest()
    }

    /// When the output's edges come, given the input's.
    #[inline]
    pub fn carry(&self, input: EdgeTimes) -> EdgeTimes {
        ByEdge::from_fn(|to| {
            let after_rise = input.rise.followed_by(self.0.rise[to]);
            after_rise.union(input.fall.followed_by(self.0.fall[to]))
        })
    }

    /// When the input's edges are due, given the output's. [`Time::LATEST`] stands for never.
    #[inline]
    pub fn carry_back(&self, output: ByEdge<Time>) -> ByEdge<Time> {
        let mut input = ByEdge::both(Time::LATEST);
        for to in Edge::BOTH {
            for from in Edge::BOTH {
                if let Some(delay) = self.latest(from, to)
                    && output[to] != Time::LATEST
                {
                    input[from] = input[from].min(output[to] - delay);
                }
            }
        }
        input
    }

    /// This arc driving `next`.
    pub fn followed_by(self, next: Self) -> Self {
        Self(ByEdge::from_fn(|from| next.carry(self.0[from])))
    }

    /// Either of two ways through.
    pub fn or(self, other: Self) -> Self {
        Self(ByEdge::from_fn(|from| either(self.0[from], other.0[from])))
    }
}

/// A graph with no loop.
pub(super) trait DelayGraph {
    fn net_count(&self) -> usize;

    /// The driven nets, each after those that have arcs into it.
    fn order(&self) -> &[NetId];

    /// Each arc into `net`, with the net that it comes from. Its delays run from driver to driver.
    fn arcs_into(&self, net: NetId) -> impl Iterator<Item = (NetId, ArcDelays)>;

    /// The nets that those arcs come from.
    fn inputs_of(&self, net: NetId) -> impl Iterator<Item = NetId>;

    /// The delay of the slowest arc between two edges.
    fn delay_between(&self, from: NetEdge, to: NetEdge) -> Option<Time> {
        let arcs = self.arcs_into(to.net).filter(|(net, _)| *net == from.net);
        arcs.filter_map(|(_, delays)| delays.latest(from.edge, to.edge)).max()
    }
}
