//! The slack of the worst path through one arc or one sink, which no row of a net has.

use super::arcs::ArcRole;
use super::clocking::{Cause, TimedCells, start_slack};
use super::netlist::PinId;
use crate::analysis::sta::graph::NetEdge;
use crate::analysis::sta::paths::TimedGraph;
use crate::model::circuit::Edge;
use crate::model::design::Time;

impl TimedCells<'_> {
    /// The slack of the worst path through the arc at this place in the graph, to this edge.
    pub fn slack_through_arc(&self, arc: usize, to: Edge) -> Option<Time> {
        Edge::BOTH.into_iter().filter_map(|from| self.slack_between(arc, from, to)).min()
    }

    fn slack_between(&self, arc: usize, from: Edge, to: Edge) -> Option<Time> {
        let TimedGraph { graphs, timing } = &self.design.timed;
        let design = &graphs[0].delays.design;
        let ends = &design.graph.arcs.items[arc];
        let mut slacks = Vec::new();
        for net in design.netlist.nets_driven_by(ends.to) {
            let output = NetEdge { net, edge: to };
            for start in self.starts_at(0, net) {
                if matches!(start.cause, Cause::FlipFlop { arc: own, .. } if own == arc)
                    && start.edge == from
                {
                    slacks.extend(start_slack(start, to, timing));
                }
            }
            if ends.role != ArcRole::Through || design.clocks.stops(ends) {
                continue;
            }
            let input = NetEdge { net: ends.source, edge: from };
            for (graph, set) in graphs.iter().zip(&timing.sets) {
                let Some(delay) = graph.stage_delays(arc).latest(from, to) else { continue };
                for (class, arrival) in set.latest(input) {
                    slacks.extend(set.slack_from(&timing.classes, class, output, arrival + delay));
                }
            }
            if graphs[0].gate_delays(arc).latest(from, to).is_some()
                && design.clocks.reaches(ends.from, design.netlist)
            {
                // An arc of a clock tree: its paths pass both of its nets.
                slacks.extend(timing.slack(input).zip(timing.slack(output)).map(|(a, b)| a.max(b)));
            }
        }
        slacks.into_iter().min()
    }

    /// The slack of the worst path through this edge of a sink.
    pub fn slack_at_sink(&self, sink: PinId, edge: Edge) -> Option<Time> {
        let TimedGraph { graphs, timing } = &self.design.timed;
        let design = &graphs[0].delays.design;
        let mut slacks = Vec::new();
        let pins = design.netlist.instance_of(sink).into_iter().flat_map(|it| it.pins.clone());
        for output in pins.map(PinId).filter(|&pin| {
            design.netlist.pin(pin).library_pin.is_some_and(|it| !it.arcs.is_empty())
        }) {
            for arc in design.graph.arcs.range(design.netlist.pin(output).wire) {
                if design.graph.arcs.items[arc].from == sink {
                    slacks.extend(
                        Edge::BOTH.into_iter().filter_map(|to| self.slack_between(arc, edge, to)),
                    );
                }
            }
        }
        if let Some(endpoint) = self.clocking.endpoint_at(sink) {
            let net = timing.endpoints[endpoint];
            let checks =
                timing.sets.iter().flat_map(|set| set.checks(&timing.classes, endpoint, net));
            slacks.extend(checks.filter(|check| check.edge == edge).map(|check| check.slack));
        }
        slacks.into_iter().min()
    }
}
