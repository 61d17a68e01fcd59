//! A path of nets, told pin by pin.

use super::arcs::ArcRole;
use super::clocking::Clocking;
use super::delays::CellDelays;
use super::netlist::PinId;
use crate::analysis::sta::graph::NetEdge;
use crate::analysis::sta::paths::{PathPin, PathStage, TimingPath};
use crate::model::circuit::Edge;
use crate::model::design::Time;

/// Fills in the pins of a path that was found on `delays`, and what captures it.
pub(super) fn add_pins(path: &mut TimingPath, delays: &CellDelays, clocking: &Clocking) {
    let mut pins = start_pins(path.start(), path.launch, delays, clocking);
    for pair in path.stages.windows(2) {
        let [from, to] = [pair[0], pair[1]];
        let mut arcs = delays.arcs_with_role(to.at.net, ArcRole::Through);
        let (arc, _) = arcs
            .find(|&(arc, net)| {
                let delay = delays.stage_delays(arc).latest(from.at.edge, to.at.edge);
                net == from.at.net && delay == Some(to.delay)
            })
            .expect("some arc gave the stage its delay");
        pins.extend(arc_pins(arc, from.at, from.arrival, &to, delays));
    }
    let end = *path.end();
    let endpoint = clocking.endpoints[path.endpoint];
    pins.extend(endpoint.pin().map(|pin| sink_pin(pin, end.at, end.arrival, delays)));
    path.pins = pins;
    let deadline = clocking.deadline(delays, endpoint, path.launch, end.at.edge);
    path.capture = deadline.and_then(|deadline| deadline.capture);
}

/// The clock pin and the output of a flip-flop, or else an input port.
fn start_pins(
    start: &PathStage,
    launch: usize,
    delays: &CellDelays,
    clocking: &Clocking,
) -> Vec<PathPin> {
    for (arc, net) in delays.arcs_with_role(start.at.net, ArcRole::Launch) {
        for edge in Edge::BOTH {
            if let Some(clock) = clocking.clock_at(launch, net)[edge].latest()
                && delays.stage_delays(arc).latest(edge, start.at.edge)
                    == Some(start.arrival - clock)
            {
                return arc_pins(arc, NetEdge { net, edge }, clock, start, delays).into();
            }
        }
    }
    let netlist = delays.design.netlist;
    let mut drivers = netlist.drivers.of(netlist.wire_of[start.at.net.index()]).iter();
    let port = drivers.find(|&&pin| netlist.instance_of(pin).is_none());
    port.map(|&port| driver_pin(port, start, None, delays)).into_iter().collect()
}

/// The input and the output of an arc, whose input's net switches at `arrival`.
fn arc_pins(
    arc: usize,
    from: NetEdge,
    arrival: Time,
    to: &PathStage,
    delays: &CellDelays,
) -> [PathPin; 2] {
    let ends = delays.design.graph.arcs.items[arc];
    let gate_delay = delays.gate_delay(arc, from.edge, to.at.edge).latest();
    [sink_pin(ends.from, from, arrival, delays), driver_pin(ends.to, to, gate_delay, delays)]
}

fn cell_name(pin: PinId, delays: &CellDelays) -> Option<String> {
    let netlist = delays.design.netlist;
    netlist.instance_of(pin).map(|instance| netlist.design.cell_name(instance).to_owned())
}

fn sink_pin(pin: PinId, at: NetEdge, driver_arrival: Time, delays: &CellDelays) -> PathPin {
    let wire_delay = delays.wire_delay(pin, at.edge).late;
    PathPin {
        name: delays.design.netlist.pin_name(pin),
        cell: cell_name(pin, delays),
        at,
        gate_delay: None,
        wire_delay: Some(wire_delay),
        crosstalk_delay: delays.late_delta(pin, at.edge),
        transition: delays.transition(pin, at.edge).late,
        load: None,
        arrival: driver_arrival + wire_delay,
    }
}

fn driver_pin(
    pin: PinId,
    stage: &PathStage,
    gate_delay: Option<Time>,
    delays: &CellDelays,
) -> PathPin {
    let driver = delays.at_driver(pin)[stage.at.edge];
    PathPin {
        name: delays.design.netlist.pin_name(pin),
        cell: cell_name(pin, delays),
        at: stage.at,
        gate_delay,
        wire_delay: None,
        crosstalk_delay: None,
        transition: driver.transition,
        load: Some(driver.load),
        arrival: stage.arrival,
    }
}
