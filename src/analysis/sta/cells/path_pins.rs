//! A path of nets, told pin by pin, with what launches it and what captures it.

use super::clock_network::terminal_of;
use super::clock_times::stated_arrival;
use super::clocking::{Cause, Start, TimedCells};
use super::derated::DeratedDelays;
use super::endpoints::Deadline;
use super::netlist::PinId;
use crate::analysis::sta::graph::NetEdge;
use crate::analysis::sta::paths::{
    Margin, PathCapture, PathLaunch, PathPin, PathStage, TimingPath,
};
use crate::analysis::sta::settings::ConstraintSource;
use crate::model::constraints::Terminal;
use crate::model::design::Time;

/// Fills in the pins of a path that was found on `timed`.
pub(super) fn add_pins(path: &mut TimingPath, timed: &TimedCells) {
    let graph = &timed.design.timed.graphs[path.group.set];
    let first = *path.start();
    let start = start_of(path, timed);
    let mut pins = match start.cause {
        Cause::FlipFlop { arc, clock_arrival } => {
            let at =
                NetEdge { net: graph.delays.design.netlist.pin(start.pin).heard, edge: start.edge };
            vec![clock_pin(start.pin, at, clock_arrival, timed), output_pin(arc, at, &first, graph)]
        }
        Cause::Source => vec![driver_pin(start.pin, &first, None, graph)],
    };
    for [from, to] in path.stages.array_windows() {
        let (arc, _) = graph
            .through_arcs(to.at.net)
            .find(|&(arc, net)| {
                net == from.at.net
                    && graph.stage_delays(arc).latest(from.at.edge, to.at.edge) == Some(to.delay)
            })
            .expect("some arc gave the stage its delay");
        let input = graph.delays.design.graph.arcs.items[arc].from;
        pins.extend([
            sink_pin(input, from.at, from.arrival, graph),
            output_pin(arc, from.at, to, graph),
        ]);
    }
    let end = *path.end();
    let endpoint = timed.clocking.endpoints[path.group.endpoint];
    pins.extend(endpoint.pin().map(|pin| sink_pin(pin, end.at, end.arrival, graph)));
    path.pins = pins;
    path.launch = launch_of(path, start, timed);
    path.capture = capture_of(path, start, timed);
}

fn start_of<'t>(path: &TimingPath, timed: &'t TimedCells) -> &'t Start {
    let classes = &timed.design.timed.timing.classes;
    let (first, group) = (path.start(), path.group);
    let is_it = |start: &&Start| {
        let class = start.seed.class;
        start.seed.times[first.at.edge].latest() == Some(first.arrival)
            && classes.starts[class as usize].clock == group.launch
            && classes.capture(class, group.end).is_some()
    };
    timed
        .starts_at(group.set, first.at.net)
        .find(is_it)
        .expect("a path ends its way back at a start")
}

fn launch_of(path: &TimingPath, start: &Start, timed: &TimedCells) -> Option<PathLaunch> {
    let constraints = timed.clocking.constraints;
    let edge = path.group.launch?;
    let time = constraints.time_of(edge);
    let (arrival, input_delay) = match (start.cause, terminal_of(start.pin, timed.clocking.netlist))
    {
        (Cause::FlipFlop { clock_arrival, .. }, _) => (clock_arrival, None),
        (Cause::Source, Terminal::Port(port)) if path.group.set == 0 => {
            let mut delays = constraints.ports[port as usize].input_delays.iter();
            let input = delays.find(|input| input.clock == Some(edge))?;
            (stated_arrival(constraints, edge).late, input.delays[start.edge].late)
        }
        (Cause::Source, _) => {
            (time + constraints.clock(edge.clock).source_latency[edge.edge].late, None)
        }
    };
    Some(PathLaunch { edge, time, latency: arrival - time, input_delay })
}

fn capture_of(path: &TimingPath, start: &Start, timed: &TimedCells) -> Option<PathCapture> {
    let (clocking, classes) = (timed.clocking, &timed.design.timed.timing.classes);
    let endpoint = clocking.endpoints[path.group.endpoint];
    let mut deadlines = endpoint.deadlines(path.end().at.edge, &timed.clocks, clocking.constraints);
    deadlines.retain(|deadline| deadline.clock() == classes.ends[path.group.end as usize].clock);
    let tightest = deadlines.into_iter().min_by_key(|deadline| deadline.time())?;
    let Deadline::Clocked { edge, latency, margin } = tightest else { return None };
    // Under `--clock` an output is simply due at the period.
    if clocking.source == ConstraintSource::Options && matches!(margin, Margin::OutputDelay(_)) {
        return None;
    }
    let capture = classes.capture(start.seed.class, path.group.end)?;
    Some(PathCapture {
        edge,
        clock_arrival: capture.time + latency,
        uncertainty: capture.uncertainty,
        margin,
    })
}

fn cell_name(pin: PinId, graph: &DeratedDelays) -> Option<String> {
    let netlist = graph.delays.design.netlist;
    netlist.instance_of(pin).map(|instance| netlist.design.cell_name(instance).to_owned())
}

fn sink_pin(pin: PinId, at: NetEdge, driver_arrival: Time, graph: &DeratedDelays) -> PathPin {
    let delays = graph.delays;
    let wire_delay = graph.wire_delay(pin, at.edge).late;
    let derate = graph.derates.wires[at.edge].late;
    PathPin {
        name: delays.design.netlist.pin_name(pin),
        cell: cell_name(pin, graph),
        at,
        gate_delay: None,
        wire_delay: Some(wire_delay),
        crosstalk_delay: delays.late_delta(pin, at.edge).map(|delta| delta.derated(derate)),
        transition: delays.transition(pin, at.edge).late,
        load: None,
        arrival: driver_arrival + wire_delay,
    }
}

/// An ideal clock takes no wire to it, and nor does one that is defined there.
fn clock_pin(pin: PinId, at: NetEdge, arrival: Time, timed: &TimedCells) -> PathPin {
    let tree = &timed.clocks.tree;
    let design = &tree.delays.design;
    let transition = tree.delays.clock_transition(pin, at.edge).late;
    let wired = PathPin { arrival, transition, ..sink_pin(pin, at, Time::ZERO, tree) };
    if design.clocks.is_source(pin) || design.clocks.ideal_transition(pin, design.netlist).is_some()
    {
        return PathPin { wire_delay: None, crosstalk_delay: None, ..wired };
    }
    wired
}

/// The output of the arc at this place in the graph.
fn output_pin(arc: usize, from: NetEdge, to: &PathStage, graph: &DeratedDelays) -> PathPin {
    let gate_delay = graph.gate_delays(arc).latest(from.edge, to.at.edge);
    driver_pin(graph.delays.design.graph.arcs.items[arc].to, to, gate_delay, graph)
}

fn driver_pin(
    pin: PinId,
    stage: &PathStage,
    gate_delay: Option<Time>,
    graph: &DeratedDelays,
) -> PathPin {
    let driver = graph.delays.at_driver(pin)[stage.at.edge];
    let load_delay = Some(graph.load_delay(pin, stage.at.edge).late).filter(|&it| it != Time::ZERO);
    PathPin {
        name: graph.delays.design.netlist.pin_name(pin),
        cell: cell_name(pin, graph),
        at: stage.at,
        gate_delay: gate_delay.or(load_delay),
        wire_delay: None,
        crosstalk_delay: None,
        transition: driver.transition,
        load: Some(driver.load),
        arrival: stage.arrival,
    }
}
