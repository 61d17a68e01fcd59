//! Times a design under its constraints and one set of delays.
//!
//! Paths start at the inputs that have a delay, at the flip-flops that a clock reaches, and at the
//! clocks' own sources, since a clock is data too where it reaches an endpoint. Each must end by the
//! closest later edge of the clock that captures it.

use super::arcs::ArcRole;
use super::clock_network::terminal_of;
use super::clock_times::{
    ClockTimes, LaunchSlack, SourceEdge, clock_sources, only, stated_arrival,
};
use super::delays::CellDelays;
use super::derated::DeratedDelays;
use super::endpoints::Endpoint;
use super::netlist::{CellNetlist, PinId};
use crate::analysis::sta::classes::{ClassId, Classifier, PathEnd};
use crate::analysis::sta::comparison::{ClockTiming, TimedDesign};
use crate::analysis::sta::graph::{EdgeTimes, NO_EDGES, NetEdge};
use crate::analysis::sta::paths::TimedGraph;
use crate::analysis::sta::propagation::{Arrivals, NOT_DUE, Seed, arrivals};
use crate::analysis::sta::settings::ConstraintSource;
use crate::analysis::sta::timing::{Dues, EndpointCheck, PathSet, Timing};
use crate::base::diagnostic::{Error, ErrorKind, Result, list_some};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::constraints::{ClockEdge, Constraints, Terminal};
use crate::model::design::{NetId, Time};
use crate::model::min_max::MinMax;

/// What does not depend on the delays.
pub(super) struct Clocking<'a> {
    pub netlist: &'a CellNetlist<'a>,
    pub constraints: &'a Constraints,
    pub source: ConstraintSource,
    pub endpoints: Vec<Endpoint>,
}

/// A design under one set of delays.
pub(super) struct TimedCells<'a> {
    pub design: TimedDesign<DeratedDelays<'a>>,
    pub clocking: &'a Clocking<'a>,
    pub clocks: ClockTimes<'a>,
    /// By set of paths, in the order of their nets.
    pub starts: Vec<Vec<Start>>,
}

/// Where some paths start.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub seed: Seed<EdgeTimes>,
    pub cause: Cause,
    /// An input, the source of a clock, or the clock pin of a flip-flop.
    pub pin: PinId,
    /// Of that pin.
    pub edge: Edge,
}

#[derive(Clone, Copy)]
pub(super) enum Cause {
    Source,
    /// Through the arc at this place in the graph, whose clock pin switches at `clock_arrival`.
    FlipFlop {
        arc: usize,
        clock_arrival: Time,
    },
}

impl<'a> Clocking<'a> {
    pub fn new(
        netlist: &'a CellNetlist<'a>,
        constraints: &'a Constraints,
        source: ConstraintSource,
    ) -> Self {
        Self { netlist, constraints, source, endpoints: Endpoint::all(netlist, constraints) }
    }

    /// With neither a clock nor an SDC file, any input may clock a flip-flop, and an output with no
    /// required time is due at the latest arrival.
    pub fn is_unclocked(&self) -> bool {
        self.source == ConstraintSource::Options && self.constraints.clocks.is_empty()
    }

    /// The number of the endpoint at this pin.
    pub fn endpoint_at(&self, pin: PinId) -> Option<usize> {
        // The outputs come first and then the flip-flops, each in the order of their pins.
        let rank = |pin: Option<PinId>| {
            pin.map_or((2, 0), |pin| (u8::from(self.netlist.pin(pin).instance.is_some()), pin.0))
        };
        self.endpoints.binary_search_by_key(&rank(Some(pin)), |endpoint| rank(endpoint.pin())).ok()
    }

    pub fn path_end(&self, clock: Option<ClockEdge>, pin: Option<PinId>, edge: Edge) -> PathEnd {
        let terminal = pin.map(|pin| terminal_of(pin, self.netlist));
        PathEnd {
            clock,
            terminal,
            instance: pin.and_then(|pin| self.netlist.pin(pin).instance),
            edge,
        }
    }

    pub fn time(&'a self, delays: &'a CellDelays<'a>) -> Result<TimedCells<'a>> {
        let constraints = self.constraints;
        let order = &delays.design.graph.order;
        let data = DeratedDelays { delays, derates: &constraints.data_derates, order };
        let tree = DeratedDelays {
            derates: &constraints.clock_derates,
            order: &delays.design.clocks.order,
            ..data
        };
        let inputs = self.input_edges(data);
        let clock_edges = clock_sources(tree, constraints);
        let clocks = if self.is_unclocked() {
            ClockTimes::new(data, constraints, &inputs)
        } else {
            ClockTimes::new(tree, constraints, &clock_edges)
        };

        let mut classifier = Classifier::new(constraints);
        let mut starts = vec![
            self.source_starts(&inputs, &mut classifier),
            self.source_starts(&clock_edges, &mut classifier),
        ];
        starts[0].extend(self.flip_flop_starts(data, &clocks, &mut classifier));
        let stated_class = classifier.end(self.path_end(None, None, Edge::Rise));
        let deadlines = self.deadlines(&clocks, &mut classifier);
        let classes = classifier.finish()?;

        let graphs = vec![data, tree];
        let nets: Vec<NetId> = self.endpoints.iter().map(|it| it.net(self.netlist)).collect();
        let mut all_arrivals = Vec::new();
        for (graph, starts) in graphs.iter().zip(&mut starts) {
            starts.sort_by_key(|start| start.seed.net);
            let seeds: Vec<_> = starts.iter().map(|start| start.seed).collect();
            all_arrivals.push(arrivals(graph, &classes.starts, &seeds));
        }
        let latest_arrival = self.latest_arrival(&graphs, &all_arrivals, &deadlines);
        let unstated = stated_class
            .filter(|_| self.is_unclocked())
            .map(|class| (class, ByEdge::both(latest_arrival)));
        let mut sets = Vec::new();
        for (graph, arrivals) in graphs.iter().zip(all_arrivals) {
            let dues = self.dues(graph, &deadlines, unstated);
            sets.push(PathSet::new(graph, &classes, arrivals, &nets, dues));
        }
        let mut timing = Timing::new(classes, sets, nets).ok_or_else(|| self.no_path())?;
        clocks.add_tree_slacks(launch_slacks(&starts[0], &timing).into_iter(), &mut timing);
        add_heard_slacks(self.netlist, &mut timing);

        let is_unstated = |&(place, endpoint): &(usize, &Endpoint)| {
            unstated.is_some()
                && matches!(endpoint, Endpoint::Output(..))
                && deadlines[place].is_empty()
        };
        let design = TimedDesign {
            latest_arrival,
            unconstrained_outputs: self.endpoints.iter().enumerate().filter(is_unstated).count(),
            clocks: self.clock_timings(&timing),
            timed: TimedGraph { graphs, timing },
        };
        Ok(TimedCells { design, clocking: self, clocks, starts })
    }

    /// Each edge of each input, once for each of its delays.
    fn input_edges(&self, data: DeratedDelays) -> Vec<SourceEdge> {
        let mut edges = Vec::new();
        for (source, _) in self.netlist.input_ports() {
            let Terminal::Port(port) = terminal_of(source, self.netlist) else { continue };
            for input in &self.constraints.ports[port as usize].input_delays {
                let launch = input.clock.map(|clock| stated_arrival(self.constraints, clock));
                for edge in Edge::BOTH {
                    let Some(late) = input.delays[edge].late else { continue };
                    let delay = MinMax { early: input.delays[edge].early.unwrap_or(late), late };
                    let time = launch.unwrap_or_default().followed_by(delay);
                    let times = only(edge, time.followed_by(data.load_delay(source, edge)));
                    let nets = self.netlist.nets_driven_by(source);
                    edges.extend(nets.map(|net| SourceEdge {
                        clock: input.clock,
                        source,
                        edge,
                        net,
                        times,
                    }));
                }
            }
        }
        edges
    }

    fn source_starts(&self, sources: &[SourceEdge], classifier: &mut Classifier) -> Vec<Start> {
        let mut starts = Vec::new();
        for &SourceEdge { clock, source, edge, net, times } in sources {
            let class = classifier.start(self.path_end(clock, Some(source), edge));
            starts.push(Start {
                seed: Seed { net, class, times },
                cause: Cause::Source,
                pin: source,
                edge,
            });
        }
        starts
    }

    fn flip_flop_starts(
        &self,
        data: DeratedDelays,
        clocks: &ClockTimes,
        classifier: &mut Classifier,
    ) -> Vec<Start> {
        let design = &data.delays.design;
        let mut starts = Vec::new();
        for &net in data.order {
            for (arc, _) in design.graph.arcs_with_role(net, ArcRole::Launch) {
                let ends = &design.graph.arcs.items[arc];
                let delays = data.gate_delays(arc);
                let launches =
                    |&edge: &Edge| delays.0[edge] != NO_EDGES && !design.clocks.is_source(ends.to);
                for edge in Edge::BOTH.into_iter().filter(launches) {
                    for (clock, arrival) in clocks.at_pin(ends.from, edge) {
                        let class = classifier.start(self.path_end(clock, Some(ends.from), edge));
                        let seed = Seed { net, class, times: delays.carry(only(edge, arrival)) };
                        let cause = Cause::FlipFlop { arc, clock_arrival: arrival.late };
                        starts.push(Start { seed, cause, pin: ends.from, edge });
                    }
                }
            }
        }
        starts
    }

    /// By endpoint and class, the tightest deadline at the endpoint itself.
    fn deadlines(&self, clocks: &ClockTimes, classifier: &mut Classifier) -> Dues {
        let mut all = Dues::default();
        let mut own: Vec<(ClassId, ByEdge<Time>)> = Vec::new();
        for endpoint in &self.endpoints {
            for edge in Edge::BOTH {
                for deadline in endpoint.deadlines(edge, clocks, self.constraints) {
                    let end = self.path_end(deadline.clock(), endpoint.pin(), edge);
                    let Some(class) = classifier.end(end) else { continue };
                    let place =
                        own.iter().position(|&(known, _)| known == class).unwrap_or_else(|| {
                            own.push((class, NOT_DUE));
                            own.len() - 1
                        });
                    let due = &mut own[place].1[edge];
                    *due = deadline.time().min(*due);
                }
            }
            all.push(own.drain(..));
        }
        all
    }

    /// The deadlines, taken back along each endpoint's wire. `unstated` serves outputs that have none.
    fn dues(
        &self,
        graph: &DeratedDelays,
        deadlines: &Dues,
        unstated: Option<(ClassId, ByEdge<Time>)>,
    ) -> Dues {
        let mut dues = Dues::default();
        for (place, &endpoint) in self.endpoints.iter().enumerate() {
            let is_open = deadlines[place].is_empty() && matches!(endpoint, Endpoint::Output(..));
            let own = deadlines[place].iter().copied().chain(unstated.filter(|_| is_open));
            dues.push(own.map(|(class, times)| {
                let at_driver = ByEdge::from_fn(|edge| match times[edge] {
                    Time::LATEST => Time::LATEST,
                    time => time - late_wire_delay(graph, endpoint, edge),
                });
                (class, at_driver)
            }));
        }
        dues
    }

    /// At any output, or any flip-flop that is checked.
    fn latest_arrival(
        &self,
        graphs: &[DeratedDelays],
        arrivals: &[Arrivals],
        deadlines: &Dues,
    ) -> Time {
        let mut latest = None;
        for (place, &endpoint) in self.endpoints.iter().enumerate() {
            for edge in Edge::BOTH {
                let counts = match endpoint {
                    Endpoint::Output(..) => true,
                    Endpoint::Setup(_) => {
                        deadlines[place].iter().any(|(_, due)| due[edge] != Time::LATEST)
                    }
                    Endpoint::Inner(_) => false,
                };
                for (graph, arrivals) in graphs.iter().zip(arrivals).filter(|_| counts) {
                    let at_driver = arrivals
                        .of(endpoint.net(self.netlist))
                        .filter_map(|(_, times)| times[edge].latest());
                    latest = latest
                        .max(at_driver.max().map(|it| it + late_wire_delay(graph, endpoint, edge)));
                }
            }
        }
        latest.unwrap_or_default()
    }

    fn clock_timings(&self, timing: &Timing) -> Vec<ClockTiming> {
        let mut clocks = Vec::new();
        for clock in &self.constraints.clocks {
            clocks.push(ClockTiming {
                name: clock.name.clone(),
                period: clock.period,
                tree: (!clock.sources.is_empty()).then_some(clock.tree),
                endpoints: 0,
                worst_slack: None,
                shortest_period: None,
            });
        }
        let mut last_endpoints = vec![None; clocks.len()];
        for &(_, endpoint) in &timing.slacks {
            let net = timing.endpoints[endpoint];
            for check in
                timing.sets.iter().flat_map(|set| set.checks(&timing.classes, endpoint, net))
            {
                let Some(capture) = timing.classes.ends[check.end as usize].clock else { continue };
                let place = capture.clock.index();
                let clock = &mut clocks[place];
                if last_endpoints[place] != Some(endpoint) {
                    last_endpoints[place] = Some(endpoint);
                    clock.endpoints += 1;
                }
                clock.worst_slack =
                    Some(clock.worst_slack.map_or(check.slack, |it| it.min(check.slack)));
                clock.shortest_period =
                    clock.shortest_period.max(self.period_for(check, capture, timing));
            }
        }
        clocks
    }

    /// The period T at which the slack of a path within one clock would be zero:
    /// T − slack / (the share of T from its launch to its capture).
    fn period_for(
        &self,
        check: EndpointCheck,
        capture: ClockEdge,
        timing: &Timing,
    ) -> Option<Time> {
        let launch = timing.classes.starts[check.start as usize].clock;
        let launch = launch.filter(|launch| launch.clock == capture.clock)?;
        let period = self.constraints.clock(capture.clock).period;
        let allowed =
            timing.classes.capture(check.start, check.end)?.time - self.constraints.time_of(launch);
        let spare = if allowed == period {
            check.slack
        } else {
            check.slack.times(period.seconds() / allowed.seconds())?
        };
        Some((period - spare).max(Time::ZERO))
    }

    fn no_path(&self) -> Error {
        let netlist = self.netlist;
        let design = netlist.design;
        let cause =
            format!("{} has no path to an output or a clocked flip-flop", design.file_name());
        let inputs = list_some(netlist.inputs.iter().map(|&net| design.net_name(net)));
        let error = if self.source == ConstraintSource::Sdc {
            let cause = format!("the constraints leave no path of {} to check", design.file_name());
            let remedy =
                "give it create_clock, and set_input_delay and set_output_delay with -clock";
            Error::new(ErrorKind::Circuit, cause, remedy)
        } else if netlist.cells.known().any(|cell| cell.storage.is_some()) {
            let remedy =
                format!("check that --clock PORT=PERIOD names its clock; the inputs are: {inputs}");
            Error::new(ErrorKind::Circuit, cause, remedy)
        } else {
            let remedy = format!("check what lies between the outputs and the inputs: {inputs}");
            Error::new(ErrorKind::Circuit, cause, remedy)
        };
        netlist.with_omissions(error)
    }
}

fn late_wire_delay(graph: &DeratedDelays, endpoint: Endpoint, edge: Edge) -> Time {
    endpoint.pin().map_or(Time::ZERO, |pin| graph.wire_delay(pin, edge).late)
}

/// The least slack of the paths of data that set out from `start` with this edge.
pub(super) fn start_slack(start: &Start, edge: Edge, timing: &Timing) -> Option<Time> {
    let Seed { net, class, times } = start.seed;
    timing.sets[0].slack_from(&timing.classes, class, NetEdge { net, edge }, times[edge].latest()?)
}

fn launch_slacks(starts: &[Start], timing: &Timing) -> Vec<LaunchSlack> {
    let mut slacks = Vec::new();
    for start in starts.iter().filter(|start| matches!(start.cause, Cause::FlipFlop { .. })) {
        let clock = timing.classes.starts[start.seed.class as usize].clock;
        let least =
            Edge::BOTH.into_iter().filter_map(|edge| start_slack(start, edge, timing)).min();
        slacks.extend(least.map(|slack| LaunchSlack {
            clock,
            pin: start.pin,
            edge: start.edge,
            slack,
        }));
    }
    slacks
}

/// The row of a wire has the least slack of what its two-way pins hear.
fn add_heard_slacks(netlist: &CellNetlist, timing: &mut Timing) {
    for pin in netlist.two_way_pins().map(|pin| netlist.pin(pin)) {
        for edge in Edge::BOTH {
            if let Some(path) = timing.worst_path(NetEdge { net: pin.heard, edge }) {
                timing.add_other_path(NetEdge { net: pin.wire, edge }, path);
            }
        }
    }
}

impl TimedCells<'_> {
    /// The earliest and the latest time at which the driver of `net` switches, for each launching
    /// clock edge. False paths count. An edge may come several times.
    pub fn switching(&self, net: NetId) -> impl Iterator<Item = (Option<ClockEdge>, EdgeTimes)> {
        let timing = &self.design.timed.timing;
        let entries = timing.sets.iter().flat_map(move |set| set.arrivals.of(net));
        entries.map(|(class, &times)| (timing.classes.starts[class as usize].clock, times))
    }

    /// The starts on `net` of the set of paths at this place.
    pub fn starts_at(&self, set: usize, net: NetId) -> impl Iterator<Item = &Start> {
        let starts = &self.starts[set];
        let first = starts.partition_point(|start| start.seed.net < net);
        starts[first..].iter().take_while(move |start| start.seed.net == net)
    }
}
