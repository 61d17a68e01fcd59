//! What the timing of a net depends on, and what it yields at arcs, drivers and sinks.

use super::arcs::PinGraph;
use super::clock_network::ClockNetwork;
use super::netlist::{CellNetlist, PinId};
use super::wires::WireNode;
use crate::analysis::driver::{NetDrive, PortConditions, PortDriver};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::design::NetId;
use crate::model::min_max::MinMax;
use crate::model::thresholds::EdgeLevels;

/// One edge at a sink, in seconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct SinkEdge {
    /// From the quickest of the net's drivers, and from the slowest.
    pub wire_delay: MinMax<f64>,
    /// Between the sink's own thresholds. None if the edge never comes.
    pub transition: MinMax<f64>,
}

impl SinkEdge {
    pub const NEVER: Self =
        Self { wire_delay: MinMax { early: 0.0, late: 0.0 }, transition: MinMax::NONE };
}

/// One edge at a driver.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct DriverEdge {
    /// The longest, in seconds.
    pub transition: f64,
    /// `Ctot`, in farads.
    pub load: f64,
    /// The load at which its arcs were read, in farads.
    pub ceff: MinMax<f64>,
    /// What a port's driving cell takes into the net, less what it takes into no load, in seconds.
    pub load_delay: MinMax<f64>,
}

/// What neighbours can do to one edge at a sink.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct WireCrosstalk {
    /// The sum of their peaks, in percent of the swing.
    pub noise_pct: f64,
    /// What they add to the wire's delay, in seconds.
    pub delta: MinMax<f64>,
}

/// How one driver of a net was simulated on one edge.
#[derive(Clone)]
pub(super) struct SimulatedDrive {
    pub net: NetId,
    pub root: WireNode,
    pub edge: Edge,
    /// Its loads are the net's sinks, in order, and then the driver's own.
    pub slowest: NetDrive,
    /// `None` if it is the same.
    pub quickest: Option<NetDrive>,
}

/// In seconds, by input edge and then by output edge.
pub(super) type GateDelay = ByEdge<ByEdge<MinMax<f64>>>;

pub(super) const NO_GATE_DELAY: GateDelay = {
    let none = ByEdge { rise: MinMax::NONE, fall: MinMax::NONE };
    ByEdge { rise: none, fall: none }
};

/// The results for some nets, in the order of the nets and of each one's arcs, drivers and sinks.
#[derive(Default)]
pub(super) struct NetDelayBatch {
    pub arcs: Vec<GateDelay>,
    pub drivers: Vec<ByEdge<DriverEdge>>,
    pub sinks: Vec<ByEdge<SinkEdge>>,
    pub findings: NetFindings,
}

/// What the timing of nets comes across besides their delays.
#[derive(Clone, Default)]
pub(super) struct NetFindings {
    /// The sinks that no wire joins to their driver.
    pub unwired_sinks: Vec<PinId>,
    /// The sinks whose simulation did not converge, or that are shorted to ground.
    pub unconverged_sinks: Vec<PinId>,
    /// The drivers whose tables give a transition of less than nothing.
    pub negative_transitions: Vec<PinId>,
    /// Empty unless crosstalk is asked for.
    pub drives: Vec<SimulatedDrive>,
}

impl NetFindings {
    pub fn append(&mut self, later: Self) {
        self.unwired_sinks.extend(later.unwired_sinks);
        self.unconverged_sinks.extend(later.unconverged_sinks);
        self.negative_transitions.extend(later.negative_transitions);
        self.drives.extend(later.drives);
    }
}

/// All that the delays depend on.
#[derive(Clone, Copy)]
pub(super) struct CellDesign<'a> {
    pub netlist: &'a CellNetlist<'a>,
    pub graph: &'a PinGraph<'a>,
    pub clocks: &'a ClockNetwork,
    /// In the order of the design's ports.
    pub ports: &'a [PortConditions<'a>],
    /// What a pin that no library has drives with, in seconds.
    pub input_slew: f64,
    /// What such a pin adds to its net, in farads.
    pub output_load: f64,
    /// The cells' libraries do not all measure a transition between the same thresholds.
    pub has_mixed_thresholds: bool,
}

impl<'a> CellDesign<'a> {
    /// `None` for the pin of an instance.
    #[inline]
    pub fn port(&self, pin: PinId) -> Option<&'a PortConditions<'a>> {
        self.ports.get(pin.index().checked_sub(self.netlist.design.instance_pins.len())?)
    }

    /// `None` for the pin of a library cell. One that no library has drives as a port does, and the
    /// source of a clock that no arc leads to gives a step.
    #[inline]
    pub fn port_driver(&self, pin: PinId, edge: Edge) -> Option<MinMax<PortDriver<'a>>> {
        if self.netlist.pin(pin).library_pin.is_some() {
            let arcs = || self.graph.arcs.of(self.netlist.pin(pin).wire).iter();
            let is_step = self.clocks.is_source(pin) && arcs().all(|arc| arc.to != pin);
            return is_step.then(|| MinMax::at(PortDriver::Ramp { transition: 0.0 }));
        }
        let unknown = MinMax::at(PortDriver::Ramp { transition: self.input_slew });
        Some(self.port(pin).map_or(unknown, |port| port.driver[edge]))
    }

    /// The transition of an ideal clock, if one reaches this pin.
    pub fn stated_transition(&self, pin: PinId, edge: Edge) -> Option<MinMax<f64>> {
        self.clocks.ideal_transition(pin, self.netlist).map(|transition| transition[edge])
    }

    /// What a pin adds to the load of its net.
    #[inline]
    pub fn load_of(&self, pin: PinId, edge: Edge) -> MinMax<f64> {
        match self.netlist.pin(pin).library_pin {
            Some(pin) => MinMax { early: pin.early_capacitance[edge], late: pin.capacitance[edge] },
            None => self.port(pin).map_or(MinMax::at(self.output_load), |port| port.load[edge]),
        }
    }

    pub fn levels_of(&self, pin: PinId, edge: Edge) -> EdgeLevels {
        match self.netlist.instance_of(pin).and_then(|instance| self.netlist.cell(instance)) {
            Some(cell) => cell.levels(edge),
            None => self.netlist.library.thresholds[edge].along(edge),
        }
    }
}
