//! One driver of a net on one edge: its load, its arcs' tables, and what it gives each sink.

use super::arcs::{ArcRole, PinArc};
use super::net_delays::{CellDesign, DriverEdge, GateDelay, NetFindings, SinkEdge};
use super::netlist::PinId;
use crate::analysis::driver::{DrivenArc, Driver, PortDriver, extreme_arc};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::library::{ArcKind, ArcTables};
use crate::model::min_max::{Bound, MinMax};
use crate::model::thresholds::EdgeLevels;

/// One edge of one driver of a net.
pub(super) struct DriverJob<'j> {
    pub design: CellDesign<'j>,
    /// By pin. Those of earlier levels are final.
    pub known_sinks: &'j [ByEdge<SinkEdge>],
    pub arcs: &'j [PinArc<'j>],
    pub sinks: &'j [PinId],
    pub driver: PinId,
    pub edge: Edge,
}

/// One way in which a driver gets an edge.
struct Cause<'j> {
    /// Its place among the net's arcs.
    arc: usize,
    input_edge: Edge,
    input_transition: MinMax<f64>,
    tables: &'j ArcTables,
}

impl<'j> Cause<'j> {
    #[inline]
    fn driven(&self, bound: Bound) -> DrivenArc<'j> {
        DrivenArc { tables: self.tables, input_transition: self.input_transition[bound] }
    }
}

/// The net's part of a batch.
pub(super) struct NetOutput<'o> {
    pub arcs: &'o mut [GateDelay],
    pub sinks: &'o mut [ByEdge<SinkEdge>],
    pub findings: &'o mut NetFindings,
}

impl<'j> DriverJob<'j> {
    /// `None` for the pin of a library cell.
    fn port_driver(&self) -> Option<MinMax<PortDriver<'j>>> {
        self.design.port_driver(self.driver, self.edge)
    }

    /// The thresholds that the driver is described at.
    pub fn levels(&self) -> EdgeLevels {
        match self.port_driver() {
            Some(MinMax { late: PortDriver::Cell(driving), .. }) => driving.cell.levels(self.edge),
            _ => self.design.levels_of(self.driver, self.edge),
        }
    }

    /// By sink, and then the driver's own: a port has its load, and a cell's tables hold its pin's.
    pub fn pin_loads(&self) -> impl Iterator<Item = MinMax<f64>> {
        let none = MinMax::at(0.0);
        let own = self.design.port(self.driver).map_or(none, |port| port.load[self.edge]);
        let of_sinks = self.sinks.iter().map(move |&sink| {
            if sink == self.driver { none } else { self.design.load_of(sink, self.edge) }
        });
        of_sinks.chain([own])
    }

    /// `Ctot` of a net with no wire.
    pub fn sum_of_loads(&self) -> MinMax<f64> {
        let mut sum = MinMax::at(0.0);
        for load in self.pin_loads() {
            sum = MinMax { early: sum.early + load.early, late: sum.late + load.late };
        }
        sum
    }

    /// In a run with no parasitics a net's load is the sum of all its pins, those of its drivers too,
    /// as OpenSTA has it.
    pub fn sum_of_all_pins(&self) -> MinMax<f64> {
        let netlist = self.design.netlist;
        let mut sum = self.sum_of_loads();
        for &driver in netlist.drivers.of(netlist.pin(self.driver).wire) {
            let is_counted = driver != self.driver && self.sinks.contains(&driver);
            if netlist.pin(driver).library_pin.is_some() && !is_counted {
                let load = self.design.load_of(driver, self.edge);
                sum = MinMax { early: sum.early + load.early, late: sum.late + load.late };
            }
        }
        sum
    }

    /// The transition of one edge at the input of an arc.
    #[inline]
    fn input_transition(&self, arc: &PinArc, edge: Edge) -> MinMax<f64> {
        let mut real = self.known_sinks[arc.from.index()][edge].transition;
        if !real.exists() && self.design.clocks.stops(arc) {
            // A clock switches at its source, even if nothing before it does.
            real = MinMax::at(0.0);
        }
        match arc.role {
            ArcRole::Through => real,
            _ => self.design.stated_transition(arc.from, edge).unwrap_or(real),
        }
    }

    fn causes(&self) -> impl Iterator<Item = Cause<'j>> {
        let own = self.arcs.iter().enumerate().filter(|(_, arc)| arc.to == self.driver);
        own.flat_map(move |(place, arc)| {
            Edge::BOTH.into_iter().filter_map(move |input_edge| {
                let tables = arc.tables(input_edge, self.edge)?;
                let input_transition = self.input_transition(arc, input_edge);
                let cause = Cause { arc: place, input_edge, input_transition, tables };
                input_transition.exists().then_some(cause)
            })
        })
    }

    /// What gives `load` its longest transition, or for early times its shortest. `None` if nothing
    /// drives the net to this edge.
    pub fn drive(&self, bound: Bound, load: f64) -> Option<Driver<'j>> {
        if let Some(port) = self.port_driver() {
            return Some(port[bound].driver(self.edge, bound, load, 0.0));
        }
        let turns_on =
            |cause: &Cause| self.arcs[cause.arc].library_arc.kind != ArcKind::ThreeStateDisable;
        let arcs = self.causes().filter(turns_on).map(|cause| cause.driven(bound));
        extreme_arc(arcs, bound, load).map(Driver::Cell)
    }

    /// Whether early times have other loads than late ones, or another driver outside a port.
    pub fn has_early_conditions(&self) -> bool {
        let has_other_driver =
            self.port_driver().is_some_and(|port| !port.early.is_same(&port.late));
        has_other_driver || self.pin_loads().any(|load| load.early != load.late)
    }

    /// Reads the delay of each arc at `load`.
    pub fn read_arcs(&self, load: MinMax<f64>, output: &mut NetOutput) -> DriverTables {
        if let Some(port) = self.port_driver() {
            return self.read_port(port, load);
        }
        let mut transition = MinMax::NONE;
        for cause in self.causes() {
            output.arcs[cause.arc][cause.input_edge][self.edge] =
                MinMax::from_fn(|bound| cause.driven(bound).delay(load[bound]));
            transition = transition
                .union(MinMax::from_fn(|bound| cause.driven(bound).transition(load[bound])));
        }
        if transition.exists() {
            if transition.late < 0.0 {
                output.findings.negative_transitions.push(self.driver);
            }
            transition = MinMax::from_fn(|bound| transition[bound].max(0.0));
        }
        DriverTables { transition, load_delay: MinMax::at(0.0) }
    }

    fn read_port(&self, port: MinMax<PortDriver>, load: MinMax<f64>) -> DriverTables {
        let mut tables = DriverTables { transition: MinMax::at(0.0), load_delay: MinMax::at(0.0) };
        for bound in Bound::BOTH {
            let cell = match port[bound] {
                PortDriver::Ramp { transition } => {
                    tables.transition[bound] = transition;
                    continue;
                }
                PortDriver::Cell(cell) => cell,
            };
            let mut transitions = MinMax::NONE;
            let mut load_delays = MinMax::NONE;
            for arc in cell.arcs(self.edge) {
                transitions = transitions.union(MinMax::at(arc.transition(load[bound]).max(0.0)));
                load_delays =
                    load_delays.union(MinMax::at(arc.delay(load[bound]) - arc.delay(0.0)));
            }
            if transitions.exists() {
                tables.transition[bound] = transitions[bound];
                tables.load_delay[bound] = load_delays[bound];
            }
        }
        tables
    }

    /// With wires that take no time.
    pub fn time_lumped(&self, load: MinMax<f64>, output: &mut NetOutput) -> DriverEdge {
        let DriverTables { transition, load_delay } = self.read_arcs(load, output);
        for index in 0..self.sinks.len() {
            self.reach_sink(index, MinMax::at(0.0), transition, output);
        }
        DriverEdge { transition: transition.late.max(0.0), load: load.late, ceff: load, load_delay }
    }

    /// Adds what this driver gives a sink to what the net's other drivers do.
    pub fn reach_sink(
        &self,
        sink: usize,
        wire_delay: MinMax<f64>,
        mut transition: MinMax<f64>,
        output: &mut NetOutput,
    ) {
        let hears_itself =
            self.sinks[sink] == self.driver && self.design.netlist.pin(self.driver).is_two_way();
        if hears_itself || !transition.exists() {
            return;
        }
        if self.design.has_mixed_thresholds {
            // As a straight edge has it: 30 ps from 20 to 80% are 40 ps from 10 to 90%.
            let scale =
                self.design.levels_of(self.sinks[sink], self.edge).span() / self.levels().span();
            transition = MinMax::from_fn(|bound| scale * transition[bound]);
        }
        let known = &mut output.sinks[sink][self.edge];
        let mut wire_delay = MinMax::from_fn(|bound| wire_delay[bound].max(0.0));
        if known.transition.exists() {
            wire_delay = wire_delay.union(known.wire_delay);
        }
        *known = SinkEdge { wire_delay, transition: transition.union(known.transition) };
    }
}

/// What a driver's tables give at one load, in seconds.
pub(super) struct DriverTables {
    /// None if the edge never comes.
    pub transition: MinMax<f64>,
    pub load_delay: MinMax<f64>,
}
