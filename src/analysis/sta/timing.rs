//! Slacks, from arrivals and required times:
//!
//! ```text
//! slack = min over the pairs of classes that are checked of  capture + required − arrival
//! ```

use foldhash::HashMap;

use super::classes::{ClassId, PathClasses};
use super::graph::{DelayGraph, NetEdge};
use super::propagation::{Arrivals, RequiredTimes, Seed, required_times};
use crate::base::lists::FlatLists;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::design::{NetId, Time};
use crate::model::min_max::MinMax;

/// By endpoint, for each class that it is of: when its net's driver must switch.
pub(super) type Dues = FlatLists<(ClassId, ByEdge<Time>)>;

/// The paths that run through one graph. Data has one, and a clock that ends as data has another,
/// since it has other derates.
#[derive(Debug)]
pub(super) struct PathSet {
    pub arrivals: Arrivals,
    required: RequiredTimes,
    pub dues: Dues,
}

impl PathSet {
    pub fn new(
        graph: &impl DelayGraph,
        classes: &PathClasses,
        arrivals: Arrivals,
        endpoints: &[NetId],
        dues: Dues,
    ) -> Self {
        assert_eq!(endpoints.len(), dues.len());
        let seeds = endpoints.iter().enumerate().flat_map(|(endpoint, &net)| {
            dues[endpoint].iter().map(move |&(class, times)| Seed { net, class, times })
        });
        Self { arrivals, required: required_times(graph, &classes.ends, seeds), dues }
    }

    /// The latest arrival of each class that has this edge.
    #[inline]
    pub fn latest(&self, at: NetEdge) -> impl Iterator<Item = (ClassId, Time)> + Clone {
        let entries = self.arrivals.of(at.net);
        entries.filter_map(move |(class, times)| Some((class, times[at.edge].latest()?)))
    }

    /// The least slack beyond `at` of a path of this class that is there at `arrival`.
    #[inline]
    pub fn slack_from(
        &self,
        classes: &PathClasses,
        start: ClassId,
        at: NetEdge,
        arrival: Time,
    ) -> Option<Time> {
        let dues = self.required.of(at.net).filter(|(_, due)| due[at.edge] != Time::LATEST);
        let required =
            dues.filter_map(|(end, due)| Some(classes.deadline(start, end)? + due[at.edge]));
        Some(required.min()? - arrival)
    }

    /// Each check of the endpoint with this number, whose net is `net`.
    pub fn checks<'s>(
        &'s self,
        classes: &'s PathClasses,
        endpoint: usize,
        net: NetId,
    ) -> impl Iterator<Item = EndpointCheck> + 's {
        let dues = self.dues[endpoint]
            .iter()
            .flat_map(|&(end, due)| Edge::BOTH.map(|edge| (end, edge, due[edge])));
        dues.filter(|&(.., due)| due != Time::LATEST).flat_map(move |(end, edge, due)| {
            self.latest(NetEdge { net, edge }).filter_map(move |(start, arrival)| {
                let slack = classes.deadline(start, end)? + due - arrival;
                Some(EndpointCheck { start, end, edge, slack })
            })
        })
    }
}

/// The worst path of one pair of classes to one edge of an endpoint.
#[derive(Clone, Copy)]
pub(super) struct EndpointCheck {
    pub start: ClassId,
    pub end: ClassId,
    pub edge: Edge,
    pub slack: Time,
}

/// The worst path through one edge of a net.
#[derive(Clone, Copy, Debug)]
pub(super) struct WorstPath {
    pub arrival: MinMax<Time>,
    /// [`Time::LATEST`] if it is not checked.
    pub slack: Time,
}

#[derive(Debug)]
pub(crate) struct Timing {
    pub(super) classes: PathClasses,
    /// That of the data comes first.
    pub(super) sets: Vec<PathSet>,
    /// The net of each output, each input of a flip-flop, and each net with a required time.
    pub(super) endpoints: Vec<NetId>,
    /// Of each endpoint that is checked: the slack of its worse edge, and its number.
    pub(super) slacks: Vec<(Time, usize)>,
    /// Paths that pass a net outside the graphs, such as those that a net of a clock tree launches.
    other_paths: HashMap<(NetId, Edge), WorstPath>,
    pub worst_slack: Time,
}

impl Timing {
    /// `None` if no path is checked.
    pub(super) fn new(
        classes: PathClasses,
        sets: Vec<PathSet>,
        endpoints: Vec<NetId>,
    ) -> Option<Self> {
        let mut slacks = Vec::with_capacity(endpoints.len());
        for (endpoint, &net) in endpoints.iter().enumerate() {
            let checks = sets.iter().flat_map(|set| set.checks(&classes, endpoint, net));
            slacks.extend(checks.map(|check| (check.slack, endpoint)).min());
        }
        let (worst_slack, _) = *slacks.iter().min()?;
        Some(Self {
            classes,
            sets,
            endpoints,
            slacks,
            other_paths: HashMap::default(),
            worst_slack,
        })
    }

    pub(super) fn add_other_path(&mut self, at: NetEdge, path: WorstPath) {
        let known = self.other_paths.entry((at.net, at.edge)).or_insert(path);
        if path.slack < known.slack {
            *known = path;
        }
    }

    /// The earliest and the latest of all paths, checked or not.
    pub(super) fn arrivals(&self, at: NetEdge) -> MinMax<Time> {
        let entries = self.sets.iter().flat_map(|set| set.arrivals.of(at.net));
        entries.fold(MinMax::NEVER, |all, (_, times)| all.union(times[at.edge]))
    }

    /// Its early arrival is the earliest of all paths, or else that of the clock that it is of.
    pub(super) fn worst_path(&self, at: NetEdge) -> Option<WorstPath> {
        let mut worst = self.other_paths.get(&(at.net, at.edge)).copied();
        for set in &self.sets {
            for (class, late) in set.latest(at) {
                if let Some(slack) = set.slack_from(&self.classes, class, at, late)
                    && worst.is_none_or(|worst| slack < worst.slack)
                {
                    let arrival = MinMax { early: self.arrivals(at).early, late };
                    worst = Some(WorstPath { arrival, slack });
                }
            }
        }
        worst
    }

    pub(super) fn slack(&self, at: NetEdge) -> Option<Time> {
        self.worst_path(at).map(|path| path.slack).filter(|&slack| slack != Time::LATEST)
    }

    /// When an edge that never comes would be due.
    pub(super) fn idle_required(&self, at: NetEdge) -> Option<Time> {
        let starts = 0..self.classes.starts.len() as ClassId;
        starts
            .filter_map(|class| self.sets[0].slack_from(&self.classes, class, at, Time::ZERO))
            .min()
    }

    /// The slack of the worse edge of each endpoint.
    pub fn endpoint_slacks(&self) -> impl ExactSizeIterator<Item = Time> + Clone {
        self.slacks.iter().map(|&(slack, _)| slack)
    }

    pub fn late_endpoints(&self) -> usize {
        self.endpoint_slacks().filter(|&slack| slack < Time::ZERO).count()
    }

    pub fn total_negative_slack(&self) -> Time {
        let negative = self.endpoint_slacks().filter(|&slack| slack < Time::ZERO);
        negative.fold(Time::ZERO, Time::saturating_add)
    }
}
