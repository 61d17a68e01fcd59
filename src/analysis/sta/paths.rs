//! The worst paths, in order of slack.
//!
//! The worst path to an edge of a net follows its latest cause back to a start. Every other path
//! leaves some worse one at a gate, by another input or edge, and is worst from there back. So each
//! path found offers its side turnings as candidates, and the next path is the worst candidate.

use std::collections::BTreeMap;

use super::classes::ClassId;
use super::graph::{DelayGraph, NetEdge};
use super::timing::Timing;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::ranking::TopK;
use crate::base::units::grouped;
use crate::model::circuit::Edge;
use crate::model::constraints::ClockEdge;
use crate::model::design::Time;

/// The most stages in all paths but the first.
const MAX_STAGES: usize = 2_000_000;

/// One net of a path, at its driver.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PathStage {
    pub at: NetEdge,
    /// From the driver of the net before; zero at the start.
    pub delay: Time,
    /// Along this path.
    pub arrival: Time,
}

/// A pin or a port on a path through cells.
#[derive(Clone, Debug)]
pub(crate) struct PathPin {
    /// `u1/A`, or the name of a port.
    pub name: String,
    /// `None` for a port.
    pub cell: Option<String>,
    pub at: NetEdge,
    /// At an output of a cell.
    pub gate_delay: Option<Time>,
    /// At a sink; it includes `crosstalk_delay`.
    pub wire_delay: Option<Time>,
    pub crosstalk_delay: Option<Time>,
    /// In seconds.
    pub transition: f64,
    /// At a driver: all its net's capacitance, in farads.
    pub load: Option<f64>,
    pub arrival: Time,
}

/// Why a path starts when it does.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PathLaunch {
    pub edge: ClockEdge,
    /// When that edge leaves its source.
    pub time: Time,
    /// From there to the flip-flop that starts the path, inside the design or outside.
    pub latency: Time,
    /// `None` unless it starts at an input.
    pub input_delay: Option<Time>,
}

/// What the end of a path asks for: required = `clock_arrival` − `uncertainty` − `margin`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PathCapture {
    pub edge: ClockEdge,
    pub clock_arrival: Time,
    pub uncertainty: Time,
    pub margin: Margin,
}

/// How long before its clock a path must end.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Margin {
    Setup(Time),
    OutputDelay(Time),
}

impl Margin {
    pub fn time(self) -> Time {
        let (Self::Setup(time) | Self::OutputDelay(time)) = self;
        time
    }
}

#[derive(Clone, Debug)]
pub(crate) struct TimingPath {
    /// From the start to the endpoint.
    pub stages: Vec<PathStage>,
    /// The same path pin by pin, if it runs through cells.
    pub pins: Vec<PathPin>,
    /// `None` if no clock launches it.
    pub launch: Option<PathLaunch>,
    pub capture: Option<PathCapture>,
    pub slack: Time,
    pub(super) group: PathGroup,
}

/// The paths that one clock edge launches towards one check of one endpoint.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PathGroup {
    /// The place of their set in the timing.
    pub set: usize,
    pub launch: Option<ClockEdge>,
    pub end: ClassId,
    pub endpoint: usize,
}

impl TimingPath {
    pub fn start(&self) -> &PathStage {
        &self.stages[0]
    }

    pub fn end(&self) -> &PathStage {
        &self.stages[self.stages.len() - 1]
    }

    /// At the endpoint, behind any wire.
    pub fn arrival(&self) -> Time {
        self.pins.last().map_or(self.end().arrival, |pin| pin.arrival)
    }

    pub fn required(&self) -> Time {
        self.arrival() + self.slack
    }
}

/// The worst path to `at`, and on from there to an endpoint.
#[derive(Clone, Copy)]
struct PathCandidate {
    at: NetEdge,
    group: PathGroup,
    /// The path already found that it runs into, and how many of that path's last stages it shares.
    joins: Option<(usize, usize)>,
}

/// The candidates that can still be among those wanted, by slack and then by age.
#[derive(Default)]
struct PathQueue {
    waiting: BTreeMap<(Time, usize), PathCandidate>,
    offered: usize,
    wanted: usize,
}

impl PathQueue {
    fn offer(&mut self, slack: Time, candidate: PathCandidate) {
        if self.wanted == 0 {
            return;
        }
        self.offered += 1;
        self.waiting.insert((slack, self.offered), candidate);
        if self.waiting.len() > self.wanted {
            self.waiting.pop_last();
        }
    }

    fn next(&mut self) -> Option<(Time, PathCandidate)> {
        let ((slack, _), candidate) = self.waiting.pop_first()?;
        self.wanted -= 1;
        Some((slack, candidate))
    }
}

/// The times of a design, and the graphs that they were found on.
pub(super) struct TimedGraph<G> {
    /// One for each set of paths.
    pub graphs: Vec<G>,
    pub timing: Timing,
}

impl<G: DelayGraph> TimedGraph<G> {
    /// At least one, and at most `wanted`.
    pub fn worst_paths(&self, wanted: usize) -> Result<Vec<TimingPath>> {
        self.paths_to(0..self.timing.endpoints.len(), wanted.max(1))
    }

    pub fn critical_path(&self) -> TimingPath {
        self.worst_paths(1).expect("the first path has no limit").remove(0)
    }

    /// The worst path to each of the `wanted` worst endpoints, or fewer if they are very long.
    pub fn endpoint_paths(&self, wanted: usize) -> Result<Vec<TimingPath>> {
        let mut paths: Vec<TimingPath> = Vec::new();
        let mut worst = TopK::new(wanted);
        for &(slack, endpoint) in &self.timing.slacks {
            worst.offer(-slack.seconds(), || endpoint);
        }
        for &endpoint in worst.iter() {
            if paths.iter().map(|path| path.stages.len()).sum::<usize>() > MAX_STAGES / 10 {
                break;
            }
            paths.extend(self.paths_to(endpoint..endpoint + 1, 1)?);
        }
        Ok(paths)
    }

    fn paths_to(
        &self,
        endpoints: std::ops::Range<usize>,
        wanted: usize,
    ) -> Result<Vec<TimingPath>> {
        let mut queue = PathQueue { wanted, ..PathQueue::default() };
        for endpoint in endpoints {
            self.offer_endpoint(endpoint, &mut queue);
        }
        let mut paths: Vec<TimingPath> = Vec::new();
        let mut later_stages = 0;
        while let Some((slack, candidate)) = queue.next() {
            let mut backward = Vec::new();
            if let Some((path, shared)) = candidate.joins {
                backward.extend(paths[path].stages.iter().rev().take(shared).map(|stage| stage.at));
            }
            backward.push(candidate.at);
            self.follow_back(&mut backward, slack, candidate, paths.len(), &mut queue);
            if !paths.is_empty() {
                later_stages += backward.len();
            }
            if later_stages > MAX_STAGES {
                let cause = format!("the paths pass the limit of {} stages", grouped(MAX_STAGES));
                let remedy = format!("ask for --paths {} or fewer", paths.len());
                return Err(Error::new(ErrorKind::Limit, cause, remedy));
            }
            let group = candidate.group;
            let stages = self.stages(group, backward.into_iter().rev());
            let stages = stages.expect("the path was found on this graph");
            paths.push(TimingPath {
                stages,
                pins: Vec::new(),
                launch: None,
                capture: None,
                slack,
                group,
            });
        }
        Ok(paths)
    }

    /// Offers the worst path of each launching edge to each edge of an endpoint.
    fn offer_endpoint(&self, endpoint: usize, queue: &mut PathQueue) {
        let Timing { classes, sets, endpoints, .. } = &self.timing;
        let net = endpoints[endpoint];
        for (set, paths) in sets.iter().enumerate() {
            let launch_of = |start: ClassId| classes.starts[start as usize].clock;
            let mut checks: Vec<_> = paths.checks(classes, endpoint, net).collect();
            checks.sort_by_key(|check| {
                (launch_of(check.start), check.edge == Edge::Fall, check.slack)
            });
            checks.dedup_by_key(|check| (launch_of(check.start), check.edge));
            for check in checks {
                let group =
                    PathGroup { set, launch: launch_of(check.start), end: check.end, endpoint };
                let at = NetEdge { net, edge: check.edge };
                queue.offer(check.slack, PathCandidate { at, group, joins: None });
            }
        }
    }

    /// The latest of the group's paths at `at`, and the class of its start.
    pub fn latest(&self, group: PathGroup, at: NetEdge) -> Option<(Time, ClassId)> {
        let classes = &self.timing.classes;
        let is_of_group = |&(start, _): &(ClassId, Time)| {
            classes.starts[start as usize].clock == group.launch
                && classes.capture(start, group.end).is_some()
        };
        let entries = self.timing.sets[group.set].latest(at).filter(is_of_group);
        entries.map(|(start, arrival)| (arrival, start)).max()
    }

    fn arrival(&self, group: PathGroup, at: NetEdge) -> Option<Time> {
        self.latest(group, at).map(|(arrival, _)| arrival)
    }

    /// Extends `backward`, which will be the path with the number `index`, to its start.
    fn follow_back(
        &self,
        backward: &mut Vec<NetEdge>,
        slack: Time,
        candidate: PathCandidate,
        index: usize,
        queue: &mut PathQueue,
    ) {
        let group = candidate.group;
        let mut causes = Vec::new();
        let mut here = candidate.at;
        loop {
            let latest = self.arrival(group, here).expect("a path reaches it");
            causes.clear();
            for (net, delays) in self.graphs[group.set].arcs_into(here.net) {
                for edge in Edge::BOTH {
                    let at = NetEdge { net, edge };
                    if let Some((arrival, delay)) =
                        self.arrival(group, at).zip(delays.latest(edge, here.edge))
                    {
                        causes.push((at, latest - (arrival + delay)));
                    }
                }
            }
            // A net on two pins of a gate is one way in: the slower.
            causes.sort_unstable_by_key(|&(at, spare)| (at.net, at.edge == Edge::Fall, spare));
            causes.dedup_by_key(|&mut (at, _)| at);
            let latest_cause = causes.iter().find(|&&(_, spare)| spare == Time::ZERO);
            let latest_cause = latest_cause.map(|&(at, _)| at);
            let joins = Some((index, backward.len()));
            for &(at, spare) in causes.iter().filter(|&&(at, _)| Some(at) != latest_cause) {
                queue.offer(slack + spare, PathCandidate { at, joins, ..candidate });
            }
            let Some(cause) = latest_cause else { return };
            backward.push(cause);
            here = cause;
        }
    }

    /// Times a path, given from its start on.
    fn stages(
        &self,
        group: PathGroup,
        path: impl Iterator<Item = NetEdge>,
    ) -> Option<Vec<PathStage>> {
        let mut stages: Vec<PathStage> = Vec::with_capacity(path.size_hint().0);
        for at in path {
            stages.push(match stages.last() {
                Some(last) => {
                    let delay = self.graphs[group.set].delay_between(last.at, at)?;
                    PathStage { at, delay, arrival: last.arrival + delay }
                }
                None => PathStage { at, delay: Time::ZERO, arrival: self.arrival(group, at)? },
            });
        }
        Some(stages)
    }

    /// The slack here of a path that was found under other delays.
    pub fn slack_of(&self, path: &TimingPath) -> Option<Time> {
        let group = path.group;
        let end = self.stages(group, path.stages.iter().map(|stage| stage.at))?.pop()?;
        let (_, start) = self.latest(group, end.at)?;
        let mut dues = self.timing.sets[group.set].dues[group.endpoint].iter();
        let (_, due) = dues.find(|(class, _)| *class == group.end)?;
        Some(self.timing.classes.deadline(start, group.end)? + due[end.at.edge] - end.arrival)
    }
}
