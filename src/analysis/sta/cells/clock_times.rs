//! When each edge of each clock reaches each pin.
//!
//! ```text
//! propagated:  edge + source latency + the delays of its tree
//! ideal:       edge + source latency + network latency
//! ```

use super::derated::DeratedDelays;
use super::netlist::PinId;
use crate::analysis::sta::classes::{ClassId, PathClass, clock_in, slot_of};
use crate::analysis::sta::graph::{EdgeTimes, NO_EDGES, NetEdge};
use crate::analysis::sta::propagation::{Arrivals, NOT_DUE, Seed, arrivals, required_times};
use crate::analysis::sta::timing::{Timing, WorstPath};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::constraints::{ClockEdge, ClockTree, Constraints};
use crate::model::design::{NetId, Time};
use crate::model::min_max::MinMax;

/// An edge that sets out from a port or from the source of a clock, and its times on a net.
#[derive(Clone, Copy)]
pub(super) struct SourceEdge {
    pub clock: Option<ClockEdge>,
    pub source: PinId,
    /// At `source`.
    pub edge: Edge,
    pub net: NetId,
    pub times: EdgeTimes,
}

/// These times for one edge, and none for the other.
pub(super) fn only(edge: Edge, times: MinMax<Time>) -> EdgeTimes {
    let mut edges = NO_EDGES;
    edges[edge] = times;
    edges
}

fn at_source(constraints: &Constraints, edge: ClockEdge) -> MinMax<Time> {
    let latency = constraints.clock(edge.clock).source_latency[edge.edge];
    MinMax::at(constraints.time_of(edge)).followed_by(latency)
}

/// When the edge reaches a flip-flop that is outside the design, or any if the clock is ideal.
pub(super) fn stated_arrival(constraints: &Constraints, edge: ClockEdge) -> MinMax<Time> {
    let latency = constraints.clock(edge.clock).stated_latency(edge.edge);
    MinMax::at(constraints.time_of(edge)).followed_by(latency)
}

/// Both edges of every clock, on the nets that it enters.
pub(super) fn clock_sources(tree: DeratedDelays, constraints: &Constraints) -> Vec<SourceEdge> {
    let mut sources = Vec::new();
    for entry in &tree.delays.design.clocks.entries {
        for edge in Edge::BOTH {
            let clock = ClockEdge { clock: entry.clock, edge };
            let start = at_source(constraints, clock);
            let times = match entry.arc {
                Some(arc) => tree.gate_delays(arc).carry(only(edge, start)),
                None => only(edge, start.followed_by(tree.load_delay(entry.source, edge))),
            };
            sources.push(SourceEdge {
                clock: Some(clock),
                source: entry.source,
                edge,
                net: entry.net,
                times,
            });
        }
    }
    sources
}

pub(super) struct ClockTimes<'a> {
    pub tree: DeratedDelays<'a>,
    constraints: &'a Constraints,
    /// One class for each edge, at its slot.
    slots: Vec<PathClass>,
    /// Through the real delays of the tree, even for an ideal clock.
    arrivals: Arrivals,
}

impl<'a> ClockTimes<'a> {
    pub fn new(
        tree: DeratedDelays<'a>,
        constraints: &'a Constraints,
        sources: &[SourceEdge],
    ) -> Self {
        let class_in = |slot| PathClass { clock: clock_in(slot), ..PathClass::default() };
        let slots: Vec<PathClass> = (0..=2 * constraints.clocks.len()).map(class_in).collect();
        let seed = |it: &SourceEdge| Seed {
            net: it.net,
            class: slot_of(it.clock) as ClassId,
            times: it.times,
        };
        let seeds: Vec<_> = sources.iter().map(seed).collect();
        Self { tree, constraints, arrivals: arrivals(&tree, &slots, &seeds), slots }
    }

    /// `real` as a flip-flop takes it.
    fn effective(&self, clock: Option<ClockEdge>, real: MinMax<Time>) -> MinMax<Time> {
        match clock.filter(|edge| self.constraints.clock(edge.clock).tree == ClockTree::Ideal) {
            Some(ideal) if real.latest().is_some() => stated_arrival(self.constraints, ideal),
            _ => real,
        }
    }

    /// Each clock edge that gives this edge of a clock pin, and when.
    pub fn at_pin(
        &self,
        pin: PinId,
        edge: Edge,
    ) -> impl Iterator<Item = (Option<ClockEdge>, MinMax<Time>)> {
        let design = &self.tree.delays.design;
        let is_source = design.clocks.is_source(pin);
        let own = if is_source { design.clocks.clocks_at(pin) } else { &[] };
        let own = own.iter().map(move |&clock| {
            let clock = ClockEdge { clock, edge };
            (Some(clock), at_source(self.constraints, clock))
        });
        let passing = self.arrivals.of(design.netlist.pin(pin).heard).filter(move |_| !is_source);
        let passing = passing.map(move |(slot, times)| {
            (clock_in(slot as usize), times[edge].followed_by(self.tree.wire_delay(pin, edge)))
        });
        let all = own.chain(passing).filter(|(_, times)| times.latest().is_some());
        all.map(|(clock, times)| (clock, self.effective(clock, times)))
    }

    /// A net of a tree has the least slack of the paths that it launches. Data that merely gates the
    /// clock launches none, so the clock has a backward pass of its own.
    pub fn add_tree_slacks(
        &self,
        launches: impl Iterator<Item = LaunchSlack>,
        timing: &mut Timing,
    ) {
        let design = &self.tree.delays.design;
        let mut dues = Vec::new();
        for LaunchSlack { clock, pin, edge, slack } in
            launches.filter(|it| !design.clocks.is_source(it.pin))
        {
            let (net, class) = (design.netlist.pin(pin).heard, slot_of(clock) as ClassId);
            for (_, real) in self.arrivals.of(net).filter(|&(slot, _)| slot == class) {
                let mut times = NOT_DUE;
                times[edge] = real[edge].late + slack;
                dues.push(Seed { net, class, times });
            }
        }
        let required = required_times(&self.tree, &self.slots, dues);
        for &net in self.tree.order {
            for (slot, real) in self.arrivals.of(net) {
                let due = required.of(net).find(|&(class, _)| class == slot);
                let due: ByEdge<Time> = due.map_or(NOT_DUE, |(_, &due)| due);
                for edge in Edge::BOTH {
                    let Some(late) = real[edge].latest() else { continue };
                    let arrival = self.effective(clock_in(slot as usize), real[edge]);
                    if due[edge] != Time::LATEST {
                        timing.add_other_path(
                            NetEdge { net, edge },
                            WorstPath { arrival, slack: due[edge] - late },
                        );
                    } else if arrival != real[edge] {
                        timing.add_other_path(
                            NetEdge { net, edge },
                            WorstPath { arrival, slack: Time::LATEST },
                        );
                    }
                }
            }
        }
    }
}

/// The least slack of the paths that one edge of a flip-flop's clock pin starts.
pub(super) struct LaunchSlack {
    pub clock: Option<ClockEdge>,
    pub pin: PinId,
    pub edge: Edge,
    pub slack: Time,
}
