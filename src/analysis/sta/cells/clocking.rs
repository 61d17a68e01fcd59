//! Where paths through cells start and end, and when.
//!
//! The clock rises at 0, falls at half its period `T`, and travels through the same arcs as data.
//! A path starts at a flip-flop that an edge of the clock reaches, and must end by the next edge
//! that reaches its endpoint:
//!
//! ```text
//! required = next edge + earliest delay of the clock tree − setup(data transition, clock transition)
//! ```
//!
//! Each endpoint's slack grows with `T`, by the share of a period from launch to capture, which
//! gives the shortest period.

use foldhash::HashMap;

use super::arcs::{ArcRole, is_latch};
use super::delays::CellDelays;
use super::netlist::{CellNetlist, PinId};
use crate::analysis::sta::comparison::TimedDesign;
use crate::analysis::sta::constraints::Constraints;
use crate::analysis::sta::graph::{DelayGraph, EdgeTimes, MinMax, NO_EDGES, NetEdge};
use crate::analysis::sta::paths::{PathCapture, TimedGraph};
use crate::analysis::sta::timing::{Launch, NOT_DUE, Timing, arrivals, required_times};
use crate::base::diagnostic::{Error, ErrorKind, Result, list_some};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::design::{NetId, Time};
use crate::model::library::{CheckKind, TimingCheck};

/// Where paths end.
#[derive(Clone, Copy, Debug)]
pub(super) enum CellEndpoint {
    /// An output port, and its own net.
    Output(PinId, NetId),
    /// A pin with a setup check.
    Setup(PinId),
    /// Another net that `--required` names.
    Inner(NetId),
}

impl CellEndpoint {
    pub fn pin(self) -> Option<PinId> {
        match self {
            Self::Output(pin, _) | Self::Setup(pin) => Some(pin),
            Self::Inner(_) => None,
        }
    }
}

/// When one edge must reach an endpoint.
#[derive(Clone, Copy)]
pub(super) struct Deadline {
    time: Time,
    /// From launch to capture; 0 if it does not depend on the period.
    half_periods: u8,
    pub capture: Option<PathCapture>,
}

pub(super) struct Clocking<'a> {
    constraints: &'a Constraints,
    pub endpoints: Vec<CellEndpoint>,
    /// By launch, which is the clock's rise and then its fall: the nets that this edge reaches.
    /// With no clock there is one launch, in which any input may clock a flip-flop.
    clock_arrivals: Vec<HashMap<NetId, EdgeTimes>>,
}

fn setup_checks<'a>(
    netlist: &CellNetlist<'a>,
    pin: PinId,
) -> impl Iterator<Item = &'a TimingCheck> + use<'a> {
    let checks = netlist.pin(pin).library_pin.into_iter().flat_map(|pin| &pin.checks);
    checks.filter(|check| check.kind == CheckKind::Setup)
}

impl<'a> Clocking<'a> {
    pub fn new(delays: &CellDelays, constraints: &'a Constraints) -> Self {
        let netlist = delays.design.netlist;
        let mut clocking = Self { constraints, endpoints: Vec::new(), clock_arrivals: Vec::new() };
        let launches = if constraints.clock.is_some() { 2 } else { 1 };
        for launch in 0..launches {
            let sources = match constraints.clock {
                Some(_) => clocking.clock_starts(netlist, launch),
                None => clocking.input_starts(netlist),
            };
            let by_net = (0..).map(NetId).zip(arrivals(delays, sources));
            clocking.clock_arrivals.push(by_net.filter(|(_, times)| *times != NO_EDGES).collect());
        }

        let mut outputs = netlist.outputs.clone();
        outputs.sort_unstable();
        let is_output = |net: &NetId| outputs.binary_search(net).is_ok();
        let ports = netlist.ports().filter(|(_, net)| is_output(net));
        clocking.endpoints.extend(ports.map(|(pin, net)| CellEndpoint::Output(pin, net)));
        for instance in &netlist.design.instances {
            if netlist.cell(instance).is_some_and(|cell| !is_latch(cell)) {
                let pins = instance.pins.clone().map(PinId);
                let checked = pins.filter(|&pin| setup_checks(netlist, pin).next().is_some());
                clocking.endpoints.extend(checked.map(CellEndpoint::Setup));
            }
        }
        let inner = constraints.required.named.keys().filter(|net| !is_output(net));
        clocking.endpoints.extend(inner.copied().map(CellEndpoint::Inner));
        clocking
    }

    /// The edge of the clock's port that begins a launch.
    fn clock_starts(&self, netlist: &CellNetlist, launch: usize) -> Vec<(NetId, EdgeTimes)> {
        let Some(clock) = self.constraints.clock else { return Vec::new() };
        let mut times = NO_EDGES;
        match launch {
            0 => times.rise = MinMax::at(Time::ZERO),
            _ => times.fall = MinMax::at(clock.period.half()),
        }
        let ports = netlist.input_ports().filter(|&(_, net)| net == clock.net);
        ports.flat_map(|(port, _)| netlist.nets_driven_by(port)).map(|net| (net, times)).collect()
    }

    /// All inputs but the clock.
    fn input_starts(&self, netlist: &CellNetlist) -> Vec<(NetId, EdgeTimes)> {
        let clock = self.constraints.clock.map(|clock| clock.net);
        let mut starts = Vec::new();
        for (port, net) in netlist.input_ports().filter(|&(_, net)| Some(net) != clock) {
            let times = self.constraints.arrival.of(net).unwrap_or_default();
            let times = ByEdge::from_fn(|edge| MinMax::at(times[edge]));
            starts.extend(netlist.nets_driven_by(port).map(|net| (net, times)));
        }
        starts
    }

    /// When the clock edge of a launch reaches the driver of `net`.
    pub fn clock_at(&self, launch: usize, net: NetId) -> EdgeTimes {
        self.clock_arrivals[launch].get(&net).copied().unwrap_or(NO_EDGES)
    }

    pub fn is_clocked(&self, net: NetId) -> bool {
        self.clock_arrivals.iter().any(|arrivals| arrivals.contains_key(&net))
    }

    fn data_arrivals(&self, delays: &CellDelays, launch: usize) -> Vec<EdgeTimes> {
        let netlist = delays.design.netlist;
        // The clock is data too, where it reaches an output or the input of a flip-flop.
        let mut starts = self.clock_starts(netlist, launch);
        if launch == 0 {
            starts.extend(self.input_starts(netlist));
        }
        for &net in delays.order() {
            for (arc, clock) in delays.arcs_with_role(net, ArcRole::Launch) {
                starts.push((net, delays.stage_delays(arc).carry(self.clock_at(launch, clock))));
            }
        }
        arrivals(delays, starts)
    }

    /// `None` if nothing sets one: then an output is due at the latest arrival.
    pub fn deadline(
        &self,
        delays: &CellDelays,
        endpoint: CellEndpoint,
        launch: usize,
        edge: Edge,
    ) -> Option<Deadline> {
        match endpoint {
            CellEndpoint::Setup(pin) => self.setup_deadline(delays, pin, launch, edge),
            CellEndpoint::Output(_, net) | CellEndpoint::Inner(net) => {
                let (time, half_periods) = match self.constraints.required.of(net) {
                    Some(stated) => (stated[edge], 0),
                    None => (self.constraints.clock?.period, 2 - launch as u8),
                };
                Some(Deadline { time, half_periods, capture: None })
            }
        }
    }

    /// The tightest of a pin's setup checks.
    fn setup_deadline(
        &self,
        delays: &CellDelays,
        pin: PinId,
        launch: usize,
        edge: Edge,
    ) -> Option<Deadline> {
        let period = self.constraints.clock?.period;
        let netlist = delays.design.netlist;
        let instance = netlist.instance_of(pin)?;
        let cell = netlist.cell(instance)?;
        let data_transition = Some(delays.transition(pin, edge)).filter(|it| it.exists())?;
        let mut tightest: Option<Deadline> = None;
        for check in setup_checks(netlist, pin) {
            let Some(table) = &check.tables[edge] else { continue };
            let Some(clock_pin) = netlist.find_pin(instance, &cell.pins[check.clock]) else {
                continue;
            };
            for capture in 0..self.clock_arrivals.len() {
                let at_driver =
                    self.clock_at(capture, netlist.pin(clock_pin).heard)[check.clock_edge];
                if at_driver.latest().is_none() {
                    continue;
                }
                // Only the fall after a launching rise comes within the same period.
                let cycle = if capture > launch { Time::ZERO } else { period };
                let wire = delays.wire_delay(clock_pin, check.clock_edge);
                let clock_arrival = cycle + at_driver.early + wire.early;
                let clock_transition = delays.transition(clock_pin, check.clock_edge);
                let setup =
                    Time::from_computed(table.at(data_transition.late, clock_transition.early));
                let time = clock_arrival - setup;
                if tightest.is_none_or(|known| time < known.time) {
                    let half_periods = if capture == launch { 2 } else { 1 };
                    let capture = Some(PathCapture { clock_arrival, setup });
                    tightest = Some(Deadline { time, half_periods, capture });
                }
            }
        }
        tightest
    }

    pub fn time<'d>(&self, delays: CellDelays<'d>) -> Result<TimedDesign<CellDelays<'d>>> {
        let netlist = delays.design.netlist;
        let wire_of = |endpoint: &CellEndpoint| match *endpoint {
            CellEndpoint::Output(pin, _) | CellEndpoint::Setup(pin) => netlist.pin(pin).heard,
            CellEndpoint::Inner(net) => netlist.wire_of[net.index()],
        };
        let nets: Vec<NetId> = self.endpoints.iter().map(wire_of).collect();
        let launches = 0..self.clock_arrivals.len();
        let all_arrivals: Vec<_> =
            launches.map(|launch| self.data_arrivals(&delays, launch)).collect();
        let latest_arrival = self.latest_arrival(&delays, &nets, &all_arrivals).unwrap_or_default();

        let mut launches = Vec::new();
        let mut shortest_period = None;
        let mut unconstrained_outputs = 0;
        for (launch, arrivals) in all_arrivals.into_iter().enumerate() {
            let mut dues = vec![NOT_DUE; nets.len()];
            for (index, &endpoint) in self.endpoints.iter().enumerate() {
                for edge in Edge::BOTH {
                    let deadline = match (self.deadline(&delays, endpoint, launch, edge), endpoint)
                    {
                        (Some(deadline), _) => deadline,
                        (None, CellEndpoint::Output(..)) => {
                            unconstrained_outputs += usize::from(edge == Edge::Rise);
                            Deadline { time: latest_arrival, half_periods: 0, capture: None }
                        }
                        (None, _) => continue,
                    };
                    let due = deadline.time - late_wire_delay(&delays, endpoint, edge);
                    dues[index][edge] = due;
                    if let Some(arrival) = arrivals[nets[index].index()][edge].latest() {
                        shortest_period =
                            shortest_period.max(self.period_for(deadline, due - arrival));
                    }
                }
            }
            let mut times = Launch::new(&delays, arrivals, &nets, dues);
            self.add_clock_slacks(&delays, launch, &mut times);
            add_heard_slacks(netlist, &mut times);
            launches.push(times);
        }
        let timing = Timing::new(launches, nets).ok_or_else(|| self.no_path(netlist))?;
        let timed = TimedGraph { graph: delays, timing };
        Ok(TimedDesign { timed, latest_arrival, unconstrained_outputs, shortest_period })
    }

    /// A net of the clock tree has the least slack of the paths that it launches. Data that merely
    /// gates the clock launches none, so the clock has a backward pass of its own.
    fn add_clock_slacks(&self, delays: &CellDelays, launch: usize, times: &mut Launch) {
        let mut dues = Vec::new();
        for &net in delays.order() {
            for (arc, clock) in delays.arcs_with_role(net, ArcRole::Launch) {
                dues.push((clock, delays.stage_delays(arc).carry_back(times.required_edges(net))));
            }
        }
        for (due, net) in required_times(delays, dues).into_iter().zip((0..).map(NetId)) {
            for edge in Edge::BOTH {
                if due[edge] != Time::LATEST
                    && let Some(arrival) = self.clock_at(launch, net)[edge].latest()
                {
                    times.limit_slack(NetEdge { net, edge }, due[edge] - arrival);
                }
            }
        }
    }

    /// At any output, or any flip-flop that is checked.
    fn latest_arrival(
        &self,
        delays: &CellDelays,
        nets: &[NetId],
        launches: &[Vec<EdgeTimes>],
    ) -> Option<Time> {
        let mut latest = None;
        for (&endpoint, net) in self.endpoints.iter().zip(nets) {
            for edge in Edge::BOTH {
                let counts = match endpoint {
                    CellEndpoint::Output(..) => true,
                    CellEndpoint::Setup(pin) => self.setup_deadline(delays, pin, 0, edge).is_some(),
                    CellEndpoint::Inner(_) => false,
                };
                let at_driver =
                    launches.iter().filter_map(|times| times[net.index()][edge].latest());
                if let Some(arrival) = at_driver.max().filter(|_| counts) {
                    latest = latest.max(Some(arrival + late_wire_delay(delays, endpoint, edge)));
                }
            }
        }
        latest
    }

    /// The period at which `slack` would be zero: T − slack / (the share of T that it has).
    fn period_for(&self, deadline: Deadline, slack: Time) -> Option<Time> {
        let period = self.constraints.clock?.period;
        match deadline.half_periods {
            0 => None,
            1 => Some((period - slack - slack).max(Time::ZERO)),
            _ => Some((period - slack).max(Time::ZERO)),
        }
    }

    fn no_path(&self, netlist: &CellNetlist) -> Error {
        let design = netlist.design;
        let cause =
            format!("{} has no path to an output or a clocked flip-flop", design.file_name());
        let inputs = list_some(netlist.inputs.iter().map(|&net| design.net_name(net)));
        let remedy = if netlist.cells.known().any(|cell| cell.storage.is_some()) {
            format!("check that --clock PORT=PERIOD names its clock; the inputs are: {inputs}")
        } else {
            format!("check what lies between the outputs and the inputs: {inputs}")
        };
        netlist.with_omissions(Error::new(ErrorKind::Circuit, cause, remedy))
    }
}

/// The row of a wire has the least slack of what its two-way pins hear.
fn add_heard_slacks(netlist: &CellNetlist, times: &mut Launch) {
    for pin in netlist.two_way_pins().map(|pin| netlist.pin(pin)) {
        for edge in Edge::BOTH {
            let due = times.required_edges(pin.heard)[edge];
            if due != Time::LATEST
                && let Some(arrival) = times.arrival(NetEdge { net: pin.heard, edge })
            {
                times.limit_slack(NetEdge { net: pin.wire, edge }, due - arrival);
            }
        }
    }
}

fn late_wire_delay(delays: &CellDelays, endpoint: CellEndpoint, edge: Edge) -> Time {
    endpoint.pin().map_or(Time::ZERO, |pin| delays.wire_delay(pin, edge).late)
}
