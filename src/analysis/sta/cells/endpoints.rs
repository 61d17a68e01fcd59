//! Where paths through cells end, and what each end asks of them:
//!
//! ```text
//! flip-flop:  next edge + earliest latency of the clock − setup(data transition, clock transition)
//! output:     next edge + earliest stated latency − output delay
//! ```

use super::arcs::is_latch;
use super::clock_network::terminal_of;
use super::clock_times::{ClockTimes, stated_arrival};
use super::netlist::{CellNetlist, PinId};
use crate::analysis::sta::paths::Margin;
use crate::model::circuit::Edge;
use crate::model::constraints::{ClockEdge, Constraints, Terminal};
use crate::model::design::{NetId, Time};
use crate::model::library::{CheckKind, TimingCheck};

#[derive(Clone, Copy, Debug)]
pub(super) enum Endpoint {
    /// An output port, and its own net.
    Output(PinId, NetId),
    /// A pin with a setup check.
    Setup(PinId),
    /// Another net that `--required` names.
    Inner(NetId),
}

/// When one edge must reach an endpoint.
#[derive(Clone, Copy)]
pub(super) enum Deadline {
    /// `latency` after an edge of a clock leaves its source, less the margin.
    Clocked {
        edge: ClockEdge,
        latency: Time,
        margin: Margin,
    },
    Stated(Time),
}

impl Deadline {
    pub fn clock(self) -> Option<ClockEdge> {
        match self {
            Self::Clocked { edge, .. } => Some(edge),
            Self::Stated(_) => None,
        }
    }

    /// Counted from its clock edge, or else from time 0.
    pub fn time(self) -> Time {
        match self {
            Self::Clocked { latency, margin, .. } => latency - margin.time(),
            Self::Stated(time) => time,
        }
    }
}

/// Each setup check of a pin, with its clock pin if that is connected.
pub(super) fn setup_checks<'a>(
    netlist: &CellNetlist<'a>,
    pin: PinId,
) -> impl Iterator<Item = (&'a TimingCheck, Option<PinId>)> {
    let checks = netlist.pin(pin).library_pin.into_iter().flat_map(|pin| &pin.checks);
    checks.filter(|check| check.kind == CheckKind::Setup).map(move |check| {
        let instance = netlist.instance_of(pin);
        let clock =
            instance.and_then(|it| netlist.find_pin(it, &netlist.cell(it)?.pins[check.clock]));
        (check, clock)
    })
}

impl Endpoint {
    pub fn all(netlist: &CellNetlist, constraints: &Constraints) -> Vec<Self> {
        let mut outputs = netlist.outputs.clone();
        outputs.sort_unstable();
        let is_output = |net: &NetId| outputs.binary_search(net).is_ok();
        let ports = netlist.ports().filter(|(_, net)| is_output(net));
        let mut endpoints: Vec<Self> = ports.map(|(pin, net)| Self::Output(pin, net)).collect();
        for instance in &netlist.design.instances {
            if netlist.cell(instance).is_some_and(|cell| !is_latch(cell)) {
                let pins = instance.pins.clone().map(PinId);
                let checked = pins.filter(|&pin| setup_checks(netlist, pin).next().is_some());
                endpoints.extend(checked.map(Self::Setup));
            }
        }
        let inner = constraints.required.keys().filter(|net| !is_output(net));
        endpoints.extend(inner.copied().map(Self::Inner));
        endpoints
    }

    pub fn pin(self) -> Option<PinId> {
        match self {
            Self::Output(pin, _) | Self::Setup(pin) => Some(pin),
            Self::Inner(_) => None,
        }
    }

    /// The net on which paths reach it.
    pub fn net(self, netlist: &CellNetlist) -> NetId {
        match self {
            Self::Output(pin, _) | Self::Setup(pin) => netlist.pin(pin).heard,
            Self::Inner(net) => netlist.wire_of[net.index()],
        }
    }

    pub fn deadlines(
        self,
        edge: Edge,
        clocks: &ClockTimes,
        constraints: &Constraints,
    ) -> Vec<Deadline> {
        let netlist = clocks.tree.delays.design.netlist;
        let net = match self {
            Self::Setup(pin) => return setup_deadlines(pin, edge, clocks, constraints),
            Self::Output(_, net) | Self::Inner(net) => net,
        };
        if let Some(stated) = constraints.required.get(&net) {
            return vec![Deadline::Stated(stated[edge])];
        }
        let mut deadlines = Vec::new();
        if let Some(Terminal::Port(port)) = self.pin().map(|pin| terminal_of(pin, netlist)) {
            for output in &constraints.ports[port as usize].output_delays {
                if let Some((clock, delay)) = output.clock.zip(output.delays[edge].late) {
                    let latency =
                        stated_arrival(constraints, clock).early - constraints.time_of(clock);
                    deadlines.push(Deadline::Clocked {
                        edge: clock,
                        latency,
                        margin: Margin::OutputDelay(delay),
                    });
                }
            }
        }
        deadlines
    }
}

fn setup_deadlines(
    pin: PinId,
    edge: Edge,
    clocks: &ClockTimes,
    constraints: &Constraints,
) -> Vec<Deadline> {
    let delays = clocks.tree.delays;
    let netlist = delays.design.netlist;
    let data_transition = delays.transition(pin, edge);
    let mut deadlines = Vec::new();
    for (check, clock_pin) in setup_checks(netlist, pin).filter(|_| data_transition.exists()) {
        let Some((table, clock_pin)) = check.tables[edge].as_ref().zip(clock_pin) else { continue };
        for (clock, arrival) in clocks.at_pin(clock_pin, check.clock_edge) {
            let clock_transition = delays.clock_transition(clock_pin, check.clock_edge);
            let Some(clock) = clock.filter(|_| clock_transition.exists()) else { continue };
            let setup = table.at(data_transition.late, clock_transition.early);
            let setup = Time::from_computed(setup * constraints.data_derates.checks[edge].late);
            let latency = arrival.early - constraints.time_of(clock);
            deadlines.push(Deadline::Clocked {
                edge: clock,
                latency,
                margin: Margin::Setup(setup),
            });
        }
    }
    deadlines
}
