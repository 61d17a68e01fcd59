//! `--write-sdf`: every wire, cell path and timing check of a design, early and late.
//!
//! A timer looks up setup and hold times at its own transitions, so they are written too: with them
//! it needs no parasitics, and finds our slack.

use super::listing::{cell_paths, drivers_of, wire_delays};
use crate::analysis::sta::cells::delays::CellDelays;
use crate::analysis::sta::cells::netlist::{CellNetlist, PinId};
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::units::count;
use crate::formats::sdf::{DesignWriter, PathShape, PinName};
use crate::model::annotation::{EdgeDelays, sum};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::design::{CellInstance, NetId};
use crate::model::library::{ArcKind, CheckKind, LibraryCell, TimingCheck};
use crate::model::min_max::MinMax;

/// Fails if crosstalk has no bound at some sinks, since a timer would take their delays for safe.
pub(in crate::analysis::sta::cells) fn write_sdf(
    delays: &CellDelays,
    unbounded_sinks: usize,
) -> Result<String> {
    if unbounded_sinks > 0 {
        let cause =
            format!("--write-sdf: crosstalk has no bound at {}", count(unbounded_sinks, "pin"));
        let remedy =
            "run without --write-sdf to see which; shield their nets, or drive them harder";
        return Err(Error::new(ErrorKind::Circuit, cause, remedy));
    }
    // An SDF has no way to mark a delay as doubtful.
    let unconfirmed = delays.findings.unconverged_sinks.len();
    if unconfirmed > 0 {
        let cause = format!(
            "--write-sdf: the wire delay is not confirmed at {}",
            count(unconfirmed, "pin")
        );
        return Err(Error::new(ErrorKind::Solver, cause, "run without --write-sdf to see which"));
    }
    let netlist = delays.design.netlist;
    let design = netlist.design;
    let module = design.module.as_deref().unwrap_or_default();
    let mut writer = DesignWriter::new(module);
    for &sink in &netlist.sinks.items {
        write_wires(&mut writer, delays, sink);
    }
    writer.end_cell(module, "");
    for instance in &design.instances {
        let Some(cell) = netlist.cell(instance) else { continue };
        for pin in instance.pins.clone().map(PinId) {
            write_paths(&mut writer, delays, pin);
            write_checks(&mut writer, delays, instance, cell, pin);
        }
        writer.end_cell(&cell.name, design.escaped_instance_name(instance));
    }
    Ok(writer.finish())
}

/// The name of a pin within its instance, or of a port.
fn own_name<'a>(netlist: &CellNetlist<'a>, pin: PinId) -> PinName<'a> {
    let design = netlist.design;
    if let Some(pin) = design.instance_pins.get(pin.index()) {
        return PinName { instance: "", terminal: design.pin_name(pin), is_bit: true };
    }
    let port = design.ports[pin.index() - design.instance_pins.len()];
    let terminal = design.net_name(port.net).trim_start_matches('\\');
    // The escaped name `\a[0]` is the whole port, where the bit `a[0]` is of the port `a`.
    PinName { instance: "", terminal, is_bit: design.text(port.written) != terminal }
}

fn full_name<'a>(netlist: &CellNetlist<'a>, pin: PinId) -> PinName<'a> {
    let instance = netlist.instance_of(pin).map(|it| netlist.design.escaped_instance_name(it));
    PinName { instance: instance.unwrap_or_default(), ..own_name(netlist, pin) }
}

fn plus(delays: EdgeDelays, more: impl Fn(Edge) -> MinMax<f64>) -> EdgeDelays {
    ByEdge::from_fn(|edge| delays[edge].map(|delay| sum(delay, more(edge))))
}

fn write_wires(writer: &mut DesignWriter, delays: &CellDelays, sink: PinId) {
    let netlist = delays.design.netlist;
    let wire = wire_delays(delays, sink);
    // A timer has no pin for what no library describes.
    let is_known =
        |pin| netlist.pin(pin).library_pin.is_some() || netlist.instance_of(pin).is_none();
    if wire == ByEdge::both(None) || !is_known(sink) {
        return;
    }
    for driver in drivers_of(delays, sink).filter(|&driver| is_known(driver)) {
        let at_driver = delays.at_driver(driver);
        let with_load_delay = plus(wire, |edge| at_driver[edge].load_delay);
        writer.interconnect(full_name(netlist, driver), full_name(netlist, sink), with_load_delay);
    }
}

fn write_paths(writer: &mut DesignWriter, delays: &CellDelays, to: PinId) {
    let netlist = delays.design.netlist;
    if netlist.pin(to).wire == NetId::CONSTANT {
        return;
    }
    for mut path in cell_paths(delays, to) {
        // No wire leads from an output to itself, so what crosstalk does there counts in the arc.
        if drivers_of(delays, path.from).next().is_none() {
            for edge in Edge::BOTH {
                path.delays[edge] =
                    plus(path.delays[edge], |_| delays.wire_seconds(path.from, edge));
            }
        }
        let shape = match path.kind {
            ArcKind::Clocked(_) => PathShape::Clocked,
            ArcKind::ThreeStateEnable | ArcKind::ThreeStateDisable => PathShape::ThreeState,
            ArcKind::Combinational | ArcKind::Asynchronous => PathShape::Logic,
        };
        writer.path(own_name(netlist, path.from), own_name(netlist, to), path.delays, shape);
    }
}

/// Of several checks of one kind between two edges, the longest.
fn write_checks(
    writer: &mut DesignWriter,
    delays: &CellDelays,
    instance: &CellInstance,
    cell: &LibraryCell,
    data: PinId,
) {
    let netlist = delays.design.netlist;
    let checks = netlist.pin(data).library_pin.map_or(&[][..], |pin| &pin.checks);
    for (place, check) in checks.iter().enumerate() {
        let is_alike = |other: &&TimingCheck| {
            (other.kind, other.clock, other.clock_edge)
                == (check.kind, check.clock, check.clock_edge)
        };
        let Some(clock) = netlist.find_pin(instance, &cell.pins[check.clock]) else { continue };
        if checks[..place].iter().any(|earlier| is_alike(&earlier)) {
            continue;
        }
        for edge in Edge::BOTH {
            let alike = checks.iter().filter(is_alike);
            let times = alike.filter_map(|check| check_time(delays, check, data, edge, clock));
            if let Some(seconds) = times.reduce(f64::max) {
                let clock = (own_name(netlist, clock), check.clock_edge);
                writer.check(check.kind, (own_name(netlist, data), edge), clock, seconds);
            }
        }
    }
}

/// Setup holds late data against an early clock, and hold the other way round.
fn check_time(
    delays: &CellDelays,
    check: &TimingCheck,
    data: PinId,
    edge: Edge,
    clock: PinId,
) -> Option<f64> {
    let table = check.tables[edge].as_ref()?;
    let data = delays.transition(data, edge);
    let clock = delays.clock_transition(clock, check.clock_edge);
    (data.exists() && clock.exists()).then(|| match check.kind {
        CheckKind::Setup | CheckKind::Recovery => table.at(data.late, clock.early),
        CheckKind::Hold | CheckKind::Removal => table.at(data.early, clock.late),
    })
}
