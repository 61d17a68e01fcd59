//! `--sdf`: finds each of our delays in a timer's file, and times the design with the file's too.
//!
//! Nets are visited in the order of the graph, since a timer writes 0 for the arcs that a constant
//! switches off, and for all that lies behind them. We follow no logic values, so such a 0 is taken
//! as no delay at all, and not as a miss.

use std::path::Path;

use super::listing::{CellPath, cell_paths, drivers_of, to_edge, wire_delays};
use crate::analysis::audit::{
    ArcAudit, ArcRow, DelayKind, LoadDelayReading, NamedCount, SdfRows, SlackScale,
};
use crate::analysis::shared::Selector;
use crate::analysis::sta::cells::clocking::TimedCells;
use crate::analysis::sta::cells::delays::{CellDelays, MAX_DELAY_SECONDS};
use crate::analysis::sta::cells::netlist::{CellNetlist, PinId};
use crate::analysis::sta::cells::path_pins::add_pins;
use crate::analysis::sta::comparison::compare_models;
use crate::analysis::sta::result::SdfTiming;
use crate::analysis::sta::settings::StaSettings;
use crate::base::diagnostic::{Error, ErrorKind, Result, Warnings};
use crate::base::names::{LetterCase, NameList};
use crate::base::text::TextFile;
use crate::formats::sdf::{self, Entries};
use crate::model::annotation::{Annotation, EdgeDelays, EntryPins, either};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::design::{NetId, Time};
use crate::model::library::ArcKind;
use crate::model::min_max::MinMax;

pub(in crate::analysis::sta::cells) fn audit_sdf(
    path: &Path,
    timed: &TimedCells,
    settings: &StaSettings,
    warnings: &mut Warnings,
) -> Result<SdfTiming> {
    let delays = timed.design.timed.graphs[0].delays;
    let file = TextFile::read(path)?;
    let corner = settings.corner.unwrap_or_default();
    let annotation = sdf::read(&file, corner, Entries::WiresAndCells, warnings)?;
    let TextFile { name: file, .. } = file;

    let mut matcher = Matcher::new(&annotation, delays, timed, settings.spef.is_some());
    let reading = matcher.load_delay_reading();
    matcher.wires_hold_load_delay = reading == Some(LoadDelayReading::InWire);
    let netlist = delays.design.netlist;
    for &net in &delays.design.graph.order {
        matcher.visit(net);
    }
    let entries_unmatched = matcher.unmatched_entries();
    let Matcher { mut rows, names, annotated, .. } = matcher;
    check_rows(&rows, &names, &annotation).map_err(|error| error.about(&file))?;
    keep_selected(&mut rows, netlist, &settings.net);
    let found = SdfRows { file, rows, names, reading, entries_unmatched };
    let scale = SlackScale {
        worst_slack: timed.design.timed.timing.worst_slack.seconds(),
        latest_arrival: timed.design.latest_arrival.seconds(),
    };
    let audit = ArcAudit::new(found, &annotation, settings.sdf_tolerance(), scale);
    audit.warn_of_unshared(warnings);

    let by_file = timed.clocking.time(&annotated)?;
    let mut timing = compare_models("sdf", &by_file.design, &timed.design);
    add_pins(&mut timing.path, &by_file);
    Ok(SdfTiming { verdict: audit.verdict(settings.strict), audit, timing })
}

/// Refuses a file of another design, and one in a unit that no delay has.
fn check_rows(rows: &[ArcRow], names: &NameList, annotation: &Annotation) -> Result<()> {
    if rows.iter().all(|row| row.sdf.is_none()) {
        let first = match annotation.wire_count() {
            0 => annotation.path_pins(0),
            _ => annotation.wire_pins(0),
        };
        let mut cause = format!("none of its delays matches the design: its first is {first}");
        if let Some(row) = rows.first() {
            cause += &format!(", and ours {} -> {}", names.get(row.from), names.get(row.to));
        }
        let remedy = "give the SDF that a timer wrote for this design, at this level of hierarchy";
        return Err(Error::new(ErrorKind::Name, cause, remedy));
    }
    if let Some(row) =
        rows.iter().find(|row| row.sdf.is_some_and(|it| it.abs() > MAX_DELAY_SECONDS))
    {
        let to = names.get(row.to);
        let cause = format!("its delay to {to} passes the limit of {MAX_DELAY_SECONDS} s");
        return Err(Error::new(ErrorKind::Limit, cause, "check its TIMESCALE"));
    }
    Ok(())
}

/// Keeps the wires of the nets that `--net` names, and the arcs that drive them.
fn keep_selected(rows: &mut Vec<ArcRow>, netlist: &CellNetlist, patterns: &[String]) {
    let Some(selector) = Selector::new("net", patterns) else { return };
    let mut is_selected = vec![false; netlist.wire_of.len()];
    for (name, wire) in netlist.design.net_names.iter().zip(&netlist.wire_of) {
        is_selected[wire.index()] |= selector.selects(name, LetterCase::Significant);
    }
    rows.retain(|row| is_selected[netlist.pin(PinId(row.to)).wire.index()]);
}

/// What the file has for the wires to one sink.
struct FileWire {
    /// The driver with the longest delay.
    driver: PinId,
    delays: EdgeDelays,
}

fn is_zero(delay: Option<MinMax<f64>>) -> bool {
    delay.is_none_or(|delay| delay == MinMax::at(0.0))
}

fn longest(delays: &EdgeDelays) -> f64 {
    either(delays.rise, delays.fall).map_or(f64::NEG_INFINITY, |delay| delay.late)
}

struct Matcher<'m, 'a> {
    annotation: &'m Annotation,
    delays: &'m CellDelays<'a>,
    timed: &'m TimedCells<'m>,
    has_parasitics: bool,
    wires_hold_load_delay: bool,
    /// By pin.
    names: NameList,
    /// By net: the timer found that it can switch.
    switches: Vec<bool>,
    is_wire_matched: Vec<bool>,
    is_path_matched: Vec<bool>,
    rows: Vec<ArcRow>,
    /// The file's delays, with ours where it has none.
    annotated: CellDelays<'a>,
}

impl<'m, 'a> Matcher<'m, 'a> {
    fn new(
        annotation: &'m Annotation,
        delays: &'m CellDelays<'a>,
        timed: &'m TimedCells<'m>,
        has_parasitics: bool,
    ) -> Self {
        let netlist = delays.design.netlist;
        let mut names = NameList::with_room(netlist.pins.len());
        for pin in 0..netlist.pins.len() as u32 {
            names.push(netlist.pin_name(PinId(pin)).trim_start_matches('\\'));
        }
        // Until a net is visited, it is taken to switch if anything drives it.
        let nets = (0..netlist.wire_of.len() as u32).map(NetId);
        let is_driven = |net| net != NetId::CONSTANT && !netlist.drivers.of(net).is_empty();
        Self {
            annotation,
            delays,
            timed,
            has_parasitics,
            wires_hold_load_delay: false,
            names,
            switches: nets.map(is_driven).collect(),
            is_wire_matched: vec![false; annotation.wire_count()],
            is_path_matched: vec![false; annotation.path_count()],
            rows: Vec::new(),
            annotated: delays.clone(),
        }
    }

    /// `None` if no wire leads to `sink`.
    fn file_wire(&mut self, sink: PinId) -> Option<FileWire> {
        let mut found: Option<FileWire> = None;
        for driver in drivers_of(self.delays, sink) {
            let [from, to] = [driver, sink].map(|pin| self.names.get(pin.0));
            let own = self.annotation.find_wire(from, to, |wire| self.is_wire_matched[wire] = true);
            let own = own.unwrap_or_default();
            let known = found.get_or_insert(FileWire { driver, delays: own });
            if longest(&own) > longest(&known.delays) {
                known.driver = driver;
            }
            known.delays = ByEdge::from_fn(|edge| either(known.delays[edge], own[edge]));
        }
        found
    }

    /// The reading with the smaller total error, if the file has a wire that a driving cell drives.
    fn load_delay_reading(&mut self) -> Option<LoadDelayReading> {
        let netlist = self.delays.design.netlist;
        let mut error_in_wire = 0.0;
        let mut error_apart = 0.0;
        for (port, _) in netlist.input_ports() {
            let at_port = self.delays.at_driver(port);
            for &sink in netlist.sinks.of(netlist.pin(port).wire) {
                let Some(file) = self.file_wire(sink).filter(|it| it.driver == port) else {
                    continue;
                };
                let ours = wire_delays(self.delays, sink);
                for edge in Edge::BOTH {
                    let Some((theirs, ours)) = file.delays[edge].zip(ours[edge]) else { continue };
                    error_apart += (theirs.late - ours.late).abs();
                    error_in_wire +=
                        (theirs.late - ours.late - at_port[edge].load_delay.late).abs();
                }
            }
        }
        if error_in_wire < error_apart {
            Some(LoadDelayReading::InWire)
        } else {
            (error_apart < error_in_wire).then_some(LoadDelayReading::Apart)
        }
    }

    /// Adds the rows of the arcs into `net`, and then those of its wires.
    fn visit(&mut self, net: NetId) {
        let netlist = self.delays.design.netlist;
        let mut switches = false;
        for &driver in netlist.drivers.of(net) {
            switches |= netlist.pin(driver).library_pin.is_none();
            let paths = cell_paths(self.delays, driver);
            let is_constant = |path: &CellPath| !self.switches[netlist.pin(path.from).wire.index()];
            let has_constant_input = paths.iter().any(is_constant) || self.is_tied(driver);
            for path in &paths {
                switches |= self.add_path(path, has_constant_input);
            }
        }
        self.switches[net.index()] = switches;
        for &sink in netlist.sinks.of(net) {
            self.add_wire(sink, switches);
        }
    }

    /// Whether the instance of `pin` has a pin that is tied to 0 or 1.
    fn is_tied(&self, pin: PinId) -> bool {
        let netlist = self.delays.design.netlist;
        let pins = netlist.instance_of(pin).into_iter().flat_map(|instance| instance.pins.clone());
        let mut pins = pins.map(|pin| netlist.pin(PinId(pin)));
        pins.any(|pin| pin.library_pin.is_some() && pin.wire == NetId::CONSTANT)
    }

    /// Returns whether the path can switch its output, as far as the timer found.
    fn add_path(&mut self, path: &CellPath, has_constant_input: bool) -> bool {
        let CellPath { from, to, .. } = *path;
        let found = self.annotation.find_path(self.names.get(from.0), self.names.get(to.0));
        let mut ours = path.delays;
        let mut theirs = ByEdge::default();
        if let Some(found) = found {
            self.is_path_matched[found.number] = true;
            theirs = found.delays;
            // OpenSTA 2 writes how long a three-state output takes to drive, and not to let go.
            if !found.may_turn_off && path.drives.rise != path.drives.fall {
                let letting_go = if path.drives.rise { Edge::Fall } else { Edge::Rise };
                if ours[letting_go] != ByEdge::both(None) {
                    ours[letting_go] = ByEdge::both(None);
                    theirs[letting_go] = ByEdge::both(None);
                }
            }
        }
        let is_empty = Edge::BOTH.into_iter().all(|edge| is_zero(to_edge(&theirs, edge)));
        // Timers start no path at a clear or a preset, and write 0 for it or nothing.
        if is_empty && path.kind == ArcKind::Asynchronous {
            return false;
        }
        let is_switched_off = is_empty && has_constant_input;
        if is_switched_off {
            theirs = ByEdge::default();
        }

        let arcs = &self.delays.design.graph.arcs;
        let is_of_path =
            |&place: &usize| (arcs.items[place].from, arcs.items[place].to) == (from, to);
        let places = arcs.range(self.delays.design.netlist.pin(to).wire).filter(is_of_path);
        let mut has_delay = false;
        for edge in Edge::BOTH {
            let Some(ours) = to_edge(&ours, edge) else { continue };
            has_delay = true;
            let slacks =
                places.clone().filter_map(|place| self.timed.slack_through_arc(place, edge));
            self.rows.push(ArcRow {
                kind: DelayKind::Cell,
                from: from.0,
                to: to.0,
                edge,
                sdf: to_edge(&theirs, edge).map(|delay| delay.late),
                delay: ours.late,
                slack: slacks.min().map(Time::seconds),
            });
            for input in Edge::BOTH {
                let Some(delay) = theirs[input][edge] else { continue };
                for place in places.clone() {
                    self.annotated.replace_gate_delay(place, input, edge, delay);
                }
            }
        }
        has_delay && !is_switched_off
    }

    fn add_wire(&mut self, sink: PinId, switches: bool) {
        let Some(FileWire { driver, delays: theirs }) = self.file_wire(sink) else { return };
        let ours = wire_delays(self.delays, sink);
        for edge in Edge::BOTH {
            let Some(ours) = ours[edge] else { continue };
            let theirs = theirs[edge].filter(|_| switches || !is_zero(theirs[edge]));
            // With no parasitics wires take no time, and a file need not say so.
            if theirs.is_none() && !self.has_parasitics {
                continue;
            }
            let load_delay = if self.wires_hold_load_delay {
                self.delays.at_driver(driver)[edge].load_delay
            } else {
                MinMax::at(0.0)
            };
            self.rows.push(ArcRow {
                kind: DelayKind::Wire,
                from: driver.0,
                to: sink.0,
                edge,
                sdf: theirs.map(|delay| delay.late),
                delay: ours.late + load_delay.late,
                slack: self.timed.slack_at_sink(sink, edge).map(Time::seconds),
            });
            if let Some(theirs) = theirs {
                // Timing adds the load delay at the port.
                let wire_alone = MinMax::from_fn(|bound| theirs[bound] - load_delay[bound]);
                self.annotated.replace_wire_delay(sink, edge, wire_alone);
            }
        }
    }

    /// The entries that no arc or wire asked for, but for those at pins that carry no signal.
    fn unmatched_entries(&self) -> NamedCount {
        let mut unmatched = NamedCount::default();
        for (wire, _) in self.is_wire_matched.iter().enumerate().filter(|(_, it)| !**it) {
            let pins = self.annotation.wire_pins(wire);
            if !self.is_idle(pins.to) && pins.from != Some(pins.to) {
                unmatched.add(|| pins.to_string());
            }
        }
        for (path, _) in self.is_path_matched.iter().enumerate().filter(|(_, it)| !**it) {
            let pins @ EntryPins { from, to } = self.annotation.path_pins(path);
            if !self.is_idle(to) && !from.is_some_and(|from| self.is_idle(from)) {
                unmatched.add(|| pins.to_string());
            }
        }
        unmatched
    }

    /// Whether the design has a pin of this name that is open, tied, undriven or of a supply.
    fn is_idle(&self, name: &str) -> bool {
        let netlist = self.delays.design.netlist;
        let design = netlist.design;
        let Some((instance, terminal)) = name.rsplit_once('/') else { return false };
        let Some(instance) = design.find_instance(instance) else { return false };
        let connected = instance.pins.clone().find(|&pin| self.names.get(pin) == name);
        match connected.map(|pin| netlist.pin(PinId(pin)).wire) {
            Some(wire) => {
                wire == NetId::CONSTANT
                    || netlist.drivers.of(wire).is_empty()
                    || netlist.sinks.of(wire).is_empty()
            }
            None => netlist.cell(instance).is_some_and(|cell| {
                cell.find_pin(terminal).is_some()
                    || cell.power_pins.iter().any(|pin| pin == terminal)
            }),
        }
    }
}
