//! The transition and the noise at each pin, and how they fare against `--max-transition` and `--max-noise`.

use super::arcs::ArcRole;
use super::delays::CellDelays;
use super::netlist::PinId;
use crate::analysis::sta::result::{PinFigure, PinLimit};
use crate::base::ranking::TopK;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::constraints::EdgeRange;
use crate::model::design::NetId;

const PINS_LISTED: usize = 20;

/// At a sink or a driver, in seconds; `None` if the edge never comes.
fn transition(delays: &CellDelays, pin: PinId, edge: Edge) -> Option<f64> {
    let at_sink = delays.transition(pin, edge);
    let at_driver = Some(delays.at_driver(pin)[edge].transition).filter(|&it| it > 0.0);
    at_sink.exists().then_some(at_sink.late).or(at_driver)
}

/// By wire, the longest transition at any of its pins.
pub(super) fn net_transitions(delays: &CellDelays) -> Vec<ByEdge<Option<f64>>> {
    let netlist = delays.design.netlist;
    let of_net = |net: NetId, edge| {
        let pins = netlist.drivers.of(net).iter().chain(netlist.sinks.of(net));
        pins.filter_map(|&pin| transition(delays, pin, edge)).reduce(f64::max)
    };
    (0..netlist.wire_of.len() as u32)
        .map(|net| ByEdge::from_fn(|edge| of_net(NetId(net), edge)))
        .collect()
}

/// By pin of the design's instances, the transition at which its arcs are read.
pub(super) fn input_transitions(delays: &CellDelays) -> Vec<EdgeRange<f64>> {
    let pins = (0..delays.design.netlist.design.instance_pins.len() as u32).map(PinId);
    let mut transitions: Vec<_> =
        pins.map(|pin| ByEdge::from_fn(|edge| delays.transition(pin, edge))).collect();
    for arc in delays.design.graph.arcs.items.iter().filter(|arc| arc.role != ArcRole::Through) {
        transitions[arc.from.index()] =
            ByEdge::from_fn(|edge| delays.clock_transition(arc.from, edge));
    }
    transitions
}

pub(super) fn check_transitions(delays: &CellDelays, limit: f64) -> PinLimit {
    check_pins(delays, limit, |pin, edge| transition(delays, pin, edge))
}

pub(super) fn check_noise(delays: &CellDelays, limit: f64) -> PinLimit {
    check_pins(delays, limit, |pin, edge| {
        let is_sink = delays.transition(pin, edge).exists();
        delays.crosstalk_at(pin, edge).filter(|_| is_sink).map(|crosstalk| crosstalk.noise_pct)
    })
}

fn check_pins(
    delays: &CellDelays,
    limit: f64,
    figure_at: impl Fn(PinId, Edge) -> Option<f64>,
) -> PinLimit {
    let netlist = delays.design.netlist;
    let mut check = PinLimit { limit, pins: 0, pins_above: 0, worst: TopK::new(PINS_LISTED) };
    for pin in (0..netlist.pins.len() as u32).map(PinId) {
        let figures = Edge::BOTH.into_iter().filter_map(|edge| Some((figure_at(pin, edge)?, edge)));
        let Some((value, edge)) = figures.max_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
        check.pins += 1;
        check.pins_above += usize::from(value > limit);
        check.worst.offer(value, || PinFigure {
            pin: netlist.pin_name(pin),
            net: netlist.pin(pin).wire,
            edge,
            value,
        });
    }
    check
}
