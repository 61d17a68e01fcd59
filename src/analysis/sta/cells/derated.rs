//! The delays as paths see them: derated, and with no way past the source of a clock.

use super::arcs::ArcRole;
use super::delays::CellDelays;
use super::netlist::PinId;
use crate::analysis::sta::graph::{ArcDelays, DelayGraph};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::constraints::Derates;
use crate::model::design::{NetId, Time};
use crate::model::min_max::MinMax;

#[derive(Clone, Copy)]
pub(super) struct DeratedDelays<'a> {
    pub delays: &'a CellDelays<'a>,
    pub derates: &'a Derates,
    /// The nets that these paths can reach, in the order of the graph.
    pub order: &'a [NetId],
}

#[inline]
fn derated(delay: MinMax<Time>, factors: MinMax<f64>) -> MinMax<Time> {
    match delay.latest() {
        Some(late) => {
            MinMax { early: delay.early.derated(factors.early), late: late.derated(factors.late) }
        }
        None => delay,
    }
}

impl DeratedDelays<'_> {
    /// From the net's driver to `sink`.
    #[inline]
    pub fn wire_delay(&self, sink: PinId, edge: Edge) -> MinMax<Time> {
        derated(self.delays.wire_delay(sink, edge), self.derates.wires[edge])
    }

    /// What the load of its net costs the cell that drives a port. Timers count it as wire.
    pub fn load_delay(&self, port: PinId, edge: Edge) -> MinMax<Time> {
        let seconds = self.delays.at_driver(port)[edge].load_delay;
        derated(
            MinMax::from_fn(|bound| Time::from_computed(seconds[bound])),
            self.derates.wires[edge],
        )
    }

    /// Through the arc at this place in the graph.
    #[inline]
    pub fn gate_delays(&self, arc: usize) -> ArcDelays {
        ArcDelays(ByEdge::from_fn(|from| {
            ByEdge::from_fn(|to| {
                derated(self.delays.gate_delay(arc, from, to), self.derates.cells[to])
            })
        }))
    }

    /// Along the wire to an arc's input, and through the arc.
    #[inline]
    pub fn stage_delays(&self, arc: usize) -> ArcDelays {
        let input = self.delays.design.graph.arcs.items[arc].from;
        let ArcDelays(gate) = self.gate_delays(arc);
        ArcDelays(ByEdge::from_fn(|from| {
            let wire = self.wire_delay(input, from);
            ByEdge::from_fn(|to| wire.followed_by(gate[from][to]))
        }))
    }

    /// The places of the arcs that carry paths into `net`, each with the net that it comes from.
    #[inline]
    pub fn through_arcs(&self, net: NetId) -> impl Iterator<Item = (usize, NetId)> {
        let design = &self.delays.design;
        let arcs = design.graph.arcs_with_role(net, ArcRole::Through);
        arcs.filter(|&(arc, _)| !design.clocks.stops(&design.graph.arcs.items[arc]))
    }
}

impl DelayGraph for DeratedDelays<'_> {
    fn net_count(&self) -> usize {
        self.delays.design.netlist.wire_of.len()
    }

    fn order(&self) -> &[NetId] {
        self.order
    }

    #[inline]
    fn inputs_of(&self, net: NetId) -> impl Iterator<Item = NetId> {
        self.through_arcs(net).map(|(_, from)| from)
    }

    #[inline]
    fn arcs_into(&self, net: NetId) -> impl Iterator<Item = (NetId, ArcDelays)> {
        self.through_arcs(net).map(|(arc, from)| (from, self.stage_delays(arc)))
    }
}
