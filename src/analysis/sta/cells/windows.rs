//! `--windows`: crosstalk with each neighbour held to the times at which it can switch.
//!
//! Deltas move arrivals, and arrivals are the windows. So the design is first timed with no limits on
//! any neighbour, and then again and again with the deltas that the last windows allow. Each round's
//! windows hold every time at which a net can really switch, so each round is safe by itself. No
//! network is solved again: `analysis::crosstalk::Exposure` has all that the rounds need.

use rayon::prelude::*;

use super::arcs::ArcRole;
use super::clocking::{Clocking, TimedCells};
use super::coverage::unlimited_nets;
use super::crosstalk::{DesignCrosstalk, Kept, SinkDeltas, SolvedVictim, Victims};
use super::delays::CellDelays;
use super::net_delays::CellDesign;
use super::netlist::PinId;
use super::wires::Wires;
use crate::analysis::crosstalk::{Exposure, SinkExposure, Window, harmful_edge};
use crate::analysis::sta::graph::NetEdge;
use crate::analysis::sta::settings::StaSettings;
use crate::analysis::sta::windows::{CostlyVictim, NeighbourTiming, SlackFigures, WindowReport};
use crate::base::diagnostic::{Error, ErrorKind, Result, Warnings};
use crate::base::progress::Progress;
use crate::base::ranking::TopK;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::constraints::{ClockId, Constraints};
use crate::model::design::{NetId, Time};
use crate::model::min_max::{Bound, MinMax};

const MAX_ROUNDS: usize = 5;
/// The rounds end once no delta moves by this many seconds.
const SETTLED: f64 = 0.1e-12;
const RANKED_VICTIMS: usize = 50;
const VICTIMS_PER_BATCH: usize = 512;

/// The times of a victim's own edge that its deltas are found for.
#[derive(Clone, Copy, PartialEq)]
enum VictimTimes {
    /// Its latest arrival for late deltas, and its earliest for early ones. Any other arrival leaves
    /// the sink no later, or no sooner, which is all that the worst slack needs.
    Extremes,
    /// All of its window, so that the deltas hold for any one path.
    WholeWindow,
}

#[derive(Default)]
pub(super) struct CrosstalkOutcome {
    /// How many sinks have a delay with no bound.
    pub unbounded_sinks: usize,
    /// The rest is `None` without windows.
    pub report: Option<WindowReport>,
    /// What an SDF must have in place of the timing's own deltas, if one is to be written.
    pub for_any_path: Option<DesignCrosstalk>,
}

pub(super) fn check_clock(constraints: &Constraints, settings: &StaSettings) -> Result<()> {
    if settings.windows && constraints.clocks.is_empty() {
        let cause =
            "--windows needs a clock: without one, nothing says when a neighbour switches again";
        let remedy = "add --clock PORT=PERIOD or an --sdc with create_clock, or use --crosstalk, which needs none";
        return Err(Error::new(ErrorKind::Usage, cause, remedy));
    }
    Ok(())
}

/// Gives `delays` its deltas, with windows or with no limits.
pub(super) fn add_crosstalk(
    delays: &mut CellDelays,
    wires: Wires,
    clocking: &Clocking,
    settings: &StaSettings,
    progress: &Progress,
    warnings: &mut Warnings,
) -> Result<CrosstalkOutcome> {
    let kept = if settings.windows { Kept::Exposures } else { Kept::Deltas };
    let victims = Victims::solve(delays, wires, kept, progress, warnings)?;
    if kept == Kept::Deltas {
        let unbounded_sinks = victims.with_no_limits(delays.design.netlist).apply(delays, warnings);
        return Ok(CrosstalkOutcome { unbounded_sinks, ..CrosstalkOutcome::default() });
    }
    let WindowedCrosstalk { crosstalk, for_any_path, report } =
        apply_windows(&victims, delays, clocking, settings, progress)?;
    let unbounded_sinks = crosstalk.apply(delays, warnings);
    Ok(CrosstalkOutcome { unbounded_sinks, report: Some(report), for_any_path })
}

struct WindowedCrosstalk {
    crosstalk: DesignCrosstalk,
    for_any_path: Option<DesignCrosstalk>,
    report: WindowReport,
}

/// `delays` has no crosstalk yet, and is left with that of the last round.
fn apply_windows(
    victims: &Victims,
    delays: &mut CellDelays,
    clocking: &Clocking,
    settings: &StaSettings,
    progress: &Progress,
) -> Result<WindowedCrosstalk> {
    let design = delays.design;
    let no_crosstalk = slack_figures(&clocking.time(delays)?);
    let always_unlimited = unlimited_nets(design, clocking);
    let mut crosstalk = victims.with_no_limits(design.netlist);
    let mut no_limits = None;
    let mut rounds = 0;
    let mut is_settled = false;
    loop {
        progress.check_cancelled()?;
        delays.crosstalk.clone_from(&crosstalk.at_pins);
        let timed = clocking.time(delays)?;
        let no_limits = *no_limits.get_or_insert_with(|| slack_figures(&timed));
        let is_unlimited = with_unbounded(always_unlimited.clone(), design, &crosstalk.unbounded);
        let round = Round::new(victims, &timed, design, is_unlimited);
        if is_settled || rounds == MAX_ROUNDS {
            let report = WindowReport {
                no_crosstalk,
                windows: slack_figures(&timed),
                no_limits,
                rounds,
                is_settled,
                ..round.rank_victims(&crosstalk, no_crosstalk.worst_slack)
            };
            let for_any_path =
                settings.write_sdf.as_ref().map(|_| round.crosstalk(VictimTimes::WholeWindow));
            return Ok(WindowedCrosstalk { crosstalk, for_any_path, report });
        }
        let next = round.crosstalk(VictimTimes::Extremes);
        is_settled =
            next.unbounded == crosstalk.unbounded && largest_move(&crosstalk, &next) < SETTLED;
        crosstalk = next;
        rounds += 1;
    }
}

fn slack_figures(timed: &TimedCells) -> SlackFigures {
    let timing = &timed.design.timed.timing;
    SlackFigures {
        worst_slack: timing.worst_slack,
        total_negative_slack: timing.total_negative_slack(),
        late_endpoints: timing.late_endpoints(),
    }
}

/// Marks every net that follows a sink whose delay has no bound.
fn with_unbounded(mut is_unlimited: Vec<bool>, design: CellDesign, sinks: &[PinId]) -> Vec<bool> {
    if sinks.is_empty() {
        return is_unlimited;
    }
    let mut follows = vec![false; is_unlimited.len()];
    for &sink in sinks {
        follows[design.netlist.pin(sink).heard.index()] = true;
    }
    for &net in &design.graph.order {
        let arcs =
            [ArcRole::Through, ArcRole::Launch].map(|role| design.graph.arcs_with_role(net, role));
        if arcs.into_iter().flatten().any(|(_, from)| follows[from.index()]) {
            follows[net.index()] = true;
            is_unlimited[net.index()] = true;
        }
    }
    is_unlimited
}

fn largest_move(before: &DesignCrosstalk, after: &DesignCrosstalk) -> f64 {
    let mut largest = 0.0;
    for (before, after) in before.at_pins.iter().zip(&after.at_pins) {
        for edge in Edge::BOTH {
            for bound in Bound::BOTH {
                largest =
                    f64::max(largest, (after[edge].delta[bound] - before[edge].delta[bound]).abs());
            }
        }
    }
    largest
}

/// When one edge of a net can come, if one clock launches all that reaches it.
#[derive(Clone, Copy)]
struct NetWindow {
    clock: ClockId,
    window: Window,
}

/// The times of one kind of path at a victim's driver, in seconds.
#[derive(Clone, Copy)]
struct Arrival {
    /// `None` if no clock launches them.
    clock: Option<ClockId>,
    times: MinMax<f64>,
}

/// The windows that one timing of the design gives.
struct Round<'r, 'a> {
    victims: &'r Victims,
    timed: &'r TimedCells<'a>,
    design: CellDesign<'r>,
    /// By net: it can switch at times that its arrivals do not show.
    is_unlimited: Vec<bool>,
    /// By position in the parasitics.
    windows: Vec<ByEdge<Option<NetWindow>>>,
}

impl<'r, 'a> Round<'r, 'a> {
    fn new(
        victims: &'r Victims,
        timed: &'r TimedCells<'a>,
        design: CellDesign<'r>,
        is_unlimited: Vec<bool>,
    ) -> Self {
        let mut round = Self { victims, timed, design, is_unlimited, windows: Vec::new() };
        let nets = victims.design_nets.par_iter();
        round.windows =
            nets.map(|&net| ByEdge::from_fn(|edge| round.window_of(net, edge))).collect();
        round
    }

    fn arrivals(&self, net: NetId, edge: Edge) -> impl Iterator<Item = Arrival> {
        self.timed.switching(net).filter_map(move |(launch, times)| {
            times[edge].latest()?;
            Some(Arrival {
                clock: launch.map(|launch| launch.clock),
                times: MinMax::from_fn(|bound| times[edge][bound].seconds()),
            })
        })
    }

    fn window_of(&self, net: NetId, edge: Edge) -> Option<NetWindow> {
        if self.is_unlimited[net.index()] {
            return None;
        }
        let mut arrivals = self.arrivals(net, edge);
        let Arrival { clock, mut times } = arrivals.next()?;
        for arrival in arrivals {
            if arrival.clock != clock {
                return None;
            }
            times = times.union(arrival.times);
        }
        let clock = clock?;
        let period = self.timed.clocking.constraints.clocks[clock.index()].period.seconds();
        Some(NetWindow {
            clock,
            window: Window { earliest: times.early, latest: times.late, period },
        })
    }

    /// Fills `windows` with that of each of a victim's neighbours, as a path from `clock` meets them.
    fn neighbour_windows(
        &self,
        exposure: &Exposure,
        edge: Edge,
        clock: Option<ClockId>,
        windows: &mut Vec<Option<Window>>,
    ) {
        windows.clear();
        for neighbour in exposure.neighbours() {
            let own = self.windows[neighbour][edge].filter(|own| Some(own.clock) == clock);
            windows.push(own.map(|own| own.window));
        }
    }

    fn crosstalk(&self, times: VictimTimes) -> DesignCrosstalk {
        let batches: Vec<Vec<SinkDeltas>> = (self.victims.solved.par_chunks(VICTIMS_PER_BATCH))
            .map(|victims| {
                let (mut deltas, mut windows) = (Vec::new(), Vec::new());
                for victim in victims {
                    self.push_deltas(victim, times, &mut windows, &mut deltas);
                }
                deltas
            })
            .collect();
        self.victims.with_deltas(self.design.netlist, batches.into_iter().flatten())
    }

    /// Appends those of each sink. `windows` is room to work in.
    fn push_deltas(
        &self,
        victim: &SolvedVictim,
        times: VictimTimes,
        windows: &mut Vec<Option<Window>>,
        deltas: &mut Vec<SinkDeltas>,
    ) {
        let first = deltas.len();
        deltas.extend(victim.sinks.iter().map(|sink| sink.deltas));
        let has_hidden_times =
            times == VictimTimes::WholeWindow && self.is_unlimited[victim.net.index()];
        let Some(exposures) = victim.exposures.as_ref().filter(|_| !has_hidden_times) else {
            return;
        };
        let pins = self.design.netlist.sinks.of(victim.net);
        for (count, arrival) in self.arrivals(victim.net, victim.edge).enumerate() {
            for bound in Bound::BOTH {
                let exposure = &exposures[bound];
                self.neighbour_windows(
                    exposure,
                    harmful_edge(victim.edge, bound),
                    arrival.clock,
                    windows,
                );
                for (index, known) in deltas[first..].iter_mut().enumerate() {
                    // A two-way pin hears only some of the net's arrivals.
                    let is_two_way = self.design.netlist.pin(pins[index]).is_two_way();
                    let Some(sink) = exposure.sink(index, windows).filter(|_| !is_two_way) else {
                        continue;
                    };
                    let delta = sink.is_bounded().then(|| match times {
                        VictimTimes::Extremes => sink.delta(arrival.times[bound]),
                        VictimTimes::WholeWindow => sink.delta_over(arrival.times),
                    });
                    known[bound] =
                        if count == 0 { delta } else { worse(known[bound], delta, bound) };
                }
            }
        }
    }

    /// Slack below zero is lost, and so is slack below the worst that there is with no crosstalk. A
    /// victim costs as much of that as its own delta explains.
    fn rank_victims(&self, crosstalk: &DesignCrosstalk, quiet_slack: Time) -> WindowReport {
        let timing = &self.timed.design.timed.timing;
        let enough = quiet_slack.max(Time::ZERO);
        let mut ranking: TopK<(&SolvedVictim, usize, Time)> = TopK::new(RANKED_VICTIMS);
        let mut is_costly = vec![false; self.is_unlimited.len()];
        for victim in &self.victims.solved {
            let (net, edge) = (victim.net, victim.edge);
            if timing.slack(NetEdge { net, edge }).is_none_or(|slack| slack >= enough) {
                continue;
            }
            for (index, &pin) in self.design.netlist.sinks.of(net).iter().enumerate() {
                let Some(slack) = self.timed.slack_at_sink(pin, edge) else { continue };
                let delta = crosstalk.at_pins[pin.index()][edge].delta.late;
                let cost = delta.min((enough - slack).seconds());
                if cost > 0.0 {
                    is_costly[net.index()] = true;
                    ranking.offer_for_group(
                        cost,
                        |kept| kept.0.net == net,
                        || (victim, index, slack),
                    );
                }
            }
        }
        let mut victims = Vec::new();
        for ranked in ranking {
            let (victim, sink, slack) = ranked.item;
            let pin = self.design.netlist.sinks.of(victim.net)[sink];
            let mut costly = CostlyVictim {
                net: victim.net,
                pin: self.design.netlist.pin_name(pin),
                edge: victim.edge,
                slack,
                cost: ranked.score,
                delta: crosstalk.at_pins[pin.index()][victim.edge].delta.late,
                delta_with_no_limits: victim.sinks[sink].deltas.late,
                quiet_crossings: None,
                neighbours: Vec::new(),
            };
            self.add_neighbours(&mut costly, victim, sink);
            victims.push(costly);
        }
        let costly_victims = is_costly.iter().filter(|&&is_costly| is_costly).count();
        WindowReport { victims, costly_victims, ..WindowReport::default() }
    }

    /// As they stand at the arrival that has the largest late delta.
    fn add_neighbours(&self, costly: &mut CostlyVictim, victim: &SolvedVictim, sink: usize) {
        let Some(exposure) = victim.exposures.as_ref().map(|both| &both.late) else { return };
        let edge = harmful_edge(victim.edge, Bound::Late);
        let mut windows = Vec::new();
        let mut largest = f64::NEG_INFINITY;
        for arrival in self.arrivals(victim.net, victim.edge) {
            self.neighbour_windows(exposure, edge, arrival.clock, &mut windows);
            let Some(exposed) = exposure.sink(sink, &windows).filter(SinkExposure::is_bounded)
            else {
                continue;
            };
            let delta = exposed.delta(arrival.times.late);
            if delta <= largest {
                continue;
            }
            largest = delta;
            let crossings = MinMax::from_fn(|bound| exposed.quiet_crossing(arrival.times[bound]));
            costly.quiet_crossings = Some(crossings);
            costly.neighbours.clear();
            let reaches = exposed.neighbours_at(crossings.late + delta);
            for ((position, &window), reach) in exposure.neighbours().zip(&windows).zip(reaches) {
                if reach.peak > 0.0 {
                    let net = self.victims.design_nets[position];
                    costly.neighbours.push(NeighbourTiming { net, edge, window, reach });
                }
            }
        }
        costly.neighbours.sort_by(|a, b| {
            b.reach
                .envelope
                .total_cmp(&a.reach.envelope)
                .then(b.reach.peak.total_cmp(&a.reach.peak))
        });
    }
}

/// A delta with no bound is the worst.
fn worse(a: Option<f64>, b: Option<f64>, bound: Bound) -> Option<f64> {
    a.zip(b).map(|(a, b)| if bound.is_beyond(b, a) { b } else { a })
}
