//! The conditions under which a design is timed: its clocks, what lies beyond its ports, its
//! derates and its false paths.
//!
//! Names are already resolved to the design's pins and the library's cells. Transitions are in
//! seconds and loads in farads.

use std::collections::BTreeMap;

use super::by_edge::ByEdge;
use super::circuit::Edge;
use super::design::{Design, NetId, Time};
use super::library::CellId;
use super::min_max::MinMax;

/// Two clocks are followed for this many cycles in search of their closest edges.
const MAX_CYCLES: usize = 1000;
/// Edges that are closer than this share of a period are one edge: three periods of 3.3333333 are 10.
const COINCIDENCE: f64 = 1e-5;

/// A value for each edge, early and late.
pub(crate) type EdgeRange<T> = ByEdge<MinMax<T>>;

#[derive(Clone, Debug)]
pub(crate) struct Constraints {
    pub clocks: Vec<Clock>,
    /// In the order of the design's ports.
    pub ports: Vec<PortConstraints>,
    /// By launching and capturing edge. It takes the place of the capturing clock's own.
    pub uncertainties: BTreeMap<[ClockEdge; 2], Time>,
    pub clock_derates: Derates,
    pub data_derates: Derates,
    pub false_paths: Vec<Exception>,
    pub clock_groups: Vec<ClockGroups>,
    /// Times at which nets are due, whatever launches their paths.
    pub required: BTreeMap<NetId, ByEdge<Time>>,
    /// How many commands that can change a setup slack were not honoured.
    pub skipped_commands: usize,
}

impl Constraints {
    /// No clock, a step at each input, no load, and nothing due.
    pub fn new(design: &Design) -> Self {
        Self {
            clocks: Vec::new(),
            ports: vec![PortConstraints::default(); design.ports.len()],
            uncertainties: BTreeMap::new(),
            clock_derates: Derates::none(),
            data_derates: Derates::none(),
            false_paths: Vec::new(),
            clock_groups: Vec::new(),
            required: BTreeMap::new(),
            skipped_commands: 0,
        }
    }

    pub fn clock(&self, id: ClockId) -> &Clock {
        &self.clocks[id.index()]
    }

    pub fn clock_ids(&self) -> impl Iterator<Item = ClockId> + use<> {
        (0..self.clocks.len() as u32).map(ClockId)
    }

    /// In the clock's first cycle, before any latency.
    pub fn time_of(&self, edge: ClockEdge) -> Time {
        self.clock(edge.clock).waveform[edge.edge]
    }

    /// The least time from a `launch` edge to a later `capture` edge, within [`MAX_CYCLES`] cycles
    /// of the slower clock.
    pub fn separation(&self, launch: ClockEdge, capture: ClockEdge) -> Time {
        let periods = [launch, capture].map(|edge| self.clock(edge.clock).period);
        let (quick, slow) = (periods[0].min(periods[1]), periods[0].max(periods[1]));
        let coincidence = quick.times(COINCIDENCE).unwrap_or_default();
        // Each edge of the slower clock meets its nearest one of the quicker, so the time between
        // them is their offset modulo the quicker period.
        let step = if periods[0] == slow { Time::ZERO - slow } else { slow };
        let mut offset = self.time_of(capture) - self.time_of(launch);
        let mut drift = Time::ZERO;
        let mut least = quick;
        for _ in 0..MAX_CYCLES {
            let gap = offset.phase_in(quick);
            if gap > coincidence {
                least = least.min(gap);
            }
            offset = gap + step;
            drift = (drift + step).phase_in(quick);
            if drift.min(quick - drift) <= coincidence {
                break;
            }
        }
        least
    }

    pub fn uncertainty(&self, launch: ClockEdge, capture: ClockEdge) -> Time {
        let own = self.clock(capture.clock).uncertainty;
        self.uncertainties.get(&[launch, capture]).copied().unwrap_or(own)
    }

    /// By two clocks: whether the clock groups allow no path between them.
    pub fn clocks_apart(&self) -> Vec<Vec<bool>> {
        let mut are_apart = vec![vec![false; self.clocks.len()]; self.clocks.len()];
        for ClockGroups(groups) in &self.clock_groups {
            let mut group_of = vec![(groups.len() == 1).then_some(1); self.clocks.len()];
            for (number, group) in groups.iter().enumerate() {
                for clock in group {
                    group_of[clock.index()] = Some(number);
                }
            }
            for (row, own) in are_apart.iter_mut().zip(&group_of) {
                for (is_apart, other) in row.iter_mut().zip(&group_of) {
                    *is_apart |= own.is_some() && other.is_some() && own != other;
                }
            }
        }
        are_apart
    }
}

/// A port or a pin of an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Terminal {
    /// Its place in the design's `ports`.
    Port(u32),
    /// Its place in the design's `instance_pins`.
    Pin(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ClockId(pub u32);

impl ClockId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The rise or the fall of a clock, at its source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ClockEdge {
    pub clock: ClockId,
    pub edge: Edge,
}

impl ClockEdge {
    /// Its place among the edges of all clocks.
    pub fn index(self) -> usize {
        2 * self.clock.index() + usize::from(self.edge == Edge::Fall)
    }

    pub fn from_index(index: usize) -> Self {
        Self { clock: ClockId(index as u32 / 2), edge: Edge::BOTH[index % 2] }
    }
}

impl Ord for ClockEdge {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.index().cmp(&other.index())
    }
}

impl PartialOrd for ClockEdge {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Clock {
    pub name: String,
    pub period: Time,
    /// When it first rises, and when it then falls.
    pub waveform: ByEdge<Time>,
    /// A virtual clock has none.
    pub sources: Vec<Terminal>,
    pub tree: ClockTree,
    /// Before its sources.
    pub source_latency: EdgeRange<Time>,
    /// From its sources to the flip-flops, if it is ideal.
    pub network_latency: EdgeRange<Time>,
    /// At the flip-flops, if it is ideal.
    pub transition: EdgeRange<f64>,
    /// Taken from the time of each path that it captures.
    pub uncertainty: Time,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ClockTree {
    /// The clock reaches each flip-flop after its stated latency, with its stated transition.
    Ideal,
    /// It travels through its cells and wires.
    Propagated,
}

impl Clock {
    /// An ideal clock that rises at 0 and falls at half its period.
    pub fn new(name: String, period: Time, sources: Vec<Terminal>) -> Self {
        Self {
            name,
            period,
            waveform: ByEdge { rise: Time::ZERO, fall: period.half() },
            sources,
            tree: ClockTree::Ideal,
            source_latency: ByEdge::default(),
            network_latency: ByEdge::default(),
            transition: ByEdge::default(),
            uncertainty: Time::ZERO,
        }
    }

    /// How long an edge takes to a flip-flop, as far as that is stated and not computed.
    pub fn stated_latency(&self, edge: Edge) -> MinMax<Time> {
        let source = self.source_latency[edge];
        let network = match self.tree {
            ClockTree::Ideal => self.network_latency[edge],
            ClockTree::Propagated => MinMax::default(),
        };
        MinMax { early: source.early + network.early, late: source.late + network.late }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct PortConstraints {
    pub input_delays: Vec<PortDelay>,
    pub output_delays: Vec<PortDelay>,
    pub drive: EdgeRange<PortDrive>,
    pub pin_load: EdgeRange<f64>,
    pub wire_load: EdgeRange<f64>,
}

impl PortConstraints {
    pub fn load(&self, edge: Edge) -> MinMax<f64> {
        let (pins, wire) = (self.pin_load[edge], self.wire_load[edge]);
        MinMax { early: pins.early + wire.early, late: pins.late + wire.late }
    }
}

/// The part of a path that lies outside the design, from or to a flip-flop on this clock edge.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PortDelay {
    /// With none, an input's delay counts from time 0.
    pub clock: Option<ClockEdge>,
    /// By the edge of the port.
    pub delays: EdgeRange<Option<Time>>,
}

/// What drives an input port.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PortDrive {
    /// An ideal ramp with this transition.
    Ramp(f64),
    Cell(DrivingCell),
}

impl Default for PortDrive {
    fn default() -> Self {
        Self::Ramp(0.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DrivingCell {
    pub cell: CellId,
    /// The places of the two ends of its arc among the cell's pins.
    pub from: usize,
    pub to: usize,
    /// By the edge at `from`.
    pub input_transition: ByEdge<f64>,
}

/// Factors on the delays of a clock tree, or on those of data.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Derates {
    pub cells: EdgeRange<f64>,
    pub wires: EdgeRange<f64>,
    /// On setup times.
    pub checks: EdgeRange<f64>,
}

impl Derates {
    fn none() -> Self {
        let one = ByEdge::both(MinMax::at(1.0));
        Self { cells: one, wires: one, checks: one }
    }
}

/// The paths from some starts to some ends. `None` stands for all.
#[derive(Clone, Debug)]
pub(crate) struct Exception {
    pub from: Option<PathEnds>,
    pub to: Option<PathEnds>,
    /// Of the endpoint.
    pub end_edges: ByEdge<bool>,
}

/// A path has one of these ends if it has any of these clocks, terminals or instances there.
#[derive(Clone, Debug)]
pub(crate) struct PathEnds {
    pub clocks: Vec<ClockId>,
    pub terminals: Vec<Terminal>,
    /// Places in the design's `instances`.
    pub instances: Vec<u32>,
    /// Of the clock, or else of the pin.
    pub edges: ByEdge<bool>,
}

/// No path runs from one group to another. A single group stands apart from all other clocks.
#[derive(Clone, Debug)]
pub(crate) struct ClockGroups(pub Vec<Vec<ClockId>>);
