//! Arrival times forward and required times backward, in one pass over the graph each:
//!
//! ```text
//! arrival(y)  = max over arcs x → y of  arrival(x) + delay     (min, for the early arrival)
//! required(x) = min over arcs x → y of  required(y) − delay
//! ```
//!
//! Each net keeps a short list: one entry for each class of paths through it that can still be the
//! worst. So a clock costs only the nets that it reaches, and a false path next to nothing.

use super::classes::{ClassId, PathClass};
use super::graph::{DelayGraph, EdgeTimes};
use crate::base::lists::FlatLists;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::design::{NetId, Time};
use crate::model::min_max::MinMax;

/// The required times of a net that nothing waits for.
pub(super) const NOT_DUE: ByEdge<Time> = ByEdge { rise: Time::LATEST, fall: Time::LATEST };

/// The arrivals of one edge, or its required time.
trait EdgeTime: Copy {
    fn join(self, other: Self) -> Self;

    /// The higher, the less slack it leaves. `None` if it stands for no time.
    fn urgency(self) -> Option<Time>;
}

impl EdgeTime for MinMax<Time> {
    #[inline]
    fn join(self, other: Self) -> Self {
        self.union(other)
    }

    fn urgency(self) -> Option<Time> {
        self.latest()
    }
}

impl EdgeTime for Time {
    #[inline]
    fn join(self, other: Self) -> Self {
        self.min(other)
    }

    fn urgency(self) -> Option<Time> {
        (self != Time::LATEST).then(|| Time::ZERO - self)
    }
}

/// For each net, the times of each class.
#[derive(Debug)]
pub(super) struct ByClass<T> {
    /// By net: where its entries start, and where they end.
    ranges: Vec<[u32; 2]>,
    classes: Vec<ClassId>,
    times: Vec<ByEdge<T>>,
}

pub(super) type Arrivals = ByClass<MinMax<Time>>;
/// Each counts from the capture of its class.
pub(super) type RequiredTimes = ByClass<Time>;

impl<T> ByClass<T> {
    fn new(graph: &impl DelayGraph) -> Self {
        let room = graph.order().len();
        Self {
            ranges: vec![[0, 0]; graph.net_count()],
            classes: Vec::with_capacity(room),
            times: Vec::with_capacity(room),
        }
    }

    #[inline]
    pub fn of(&self, net: NetId) -> impl ExactSizeIterator<Item = (ClassId, &ByEdge<T>)> + Clone {
        let [start, end] = self.ranges[net.index()].map(|place| place as usize);
        self.classes[start..end].iter().copied().zip(&self.times[start..end])
    }

    #[inline]
    fn reaches(&self, net: NetId) -> bool {
        let [start, end] = self.ranges[net.index()];
        start < end
    }
}

/// The entries of one net, while they are gathered.
struct Gatherer<'c, T> {
    classes: &'c [PathClass],
    entries: Vec<(ClassId, ByEdge<T>)>,
    /// By class: the place of its entry, if the entry there is of that class.
    places: Vec<u32>,
    has_false_paths: bool,
    /// Scratch space for [`Self::drop_outdone`].
    is_needed: Vec<bool>,
    ranked: Vec<(Time, usize)>,
    unserved: Vec<ClassId>,
}

impl<'c, T: EdgeTime> Gatherer<'c, T> {
    fn new(classes: &'c [PathClass]) -> Self {
        Self {
            classes,
            entries: Vec::new(),
            places: vec![0; classes.len()],
            has_false_paths: classes
                .iter()
                .any(|class| class.is_false || !class.false_with.is_empty()),
            is_needed: Vec::new(),
            ranked: Vec::new(),
            unserved: Vec::new(),
        }
    }

    #[inline]
    fn add(&mut self, class: ClassId, times: ByEdge<T>) {
        let place = &mut self.places[class as usize];
        match self.entries.get_mut(*place as usize) {
            Some((known_class, known)) if *known_class == class => *known = joined(*known, times),
            _ => {
                *place = self.entries.len() as u32;
                self.entries.push((class, times));
            }
        }
    }

    #[inline]
    fn store(&mut self, net: NetId, all: &mut ByClass<T>) {
        if self.has_false_paths && self.entries.len() > 1 {
            self.drop_outdone();
        }
        let start = all.classes.len() as u32;
        for (class, times) in self.entries.drain(..) {
            all.classes.push(class);
            all.times.push(times);
        }
        all.ranges[net.index()] = [start, all.classes.len() as u32];
    }

    /// An entry is outdone if, for each class at the other end that it is checked against, a more
    /// urgent entry of the same clock edge is checked too. To drop it changes no slack.
    fn drop_outdone(&mut self) {
        let classes = self.classes;
        let clock_of = |entry: &(ClassId, ByEdge<T>)| classes[entry.0 as usize].clock;
        self.entries.sort_unstable_by_key(|entry| (clock_of(entry), entry.0));
        self.is_needed.clear();
        self.is_needed.resize(self.entries.len(), false);
        let mut start = 0;
        while let Some(first) = self.entries.get(start) {
            let rest = self.entries[start..].iter();
            let end = start + rest.take_while(|entry| clock_of(entry) == clock_of(first)).count();
            for edge in Edge::BOTH {
                self.mark_needed(start..end, edge);
            }
            start = end;
        }
        let mut is_needed = self.is_needed.iter();
        self.entries.retain(|_| is_needed.next() == Some(&true));
    }

    fn mark_needed(&mut self, places: std::ops::Range<usize>, edge: Edge) {
        self.ranked.clear();
        self.ranked.extend(
            places.filter_map(|place| Some((self.entries[place].1[edge].urgency()?, place))),
        );
        self.ranked.sort_unstable_by(|a, b| b.cmp(a));
        let Some(&(_, top)) = self.ranked.first() else { return };
        // The most urgent entry stays even if it is false, and takes the earliest arrival of all,
        // since a false path still switches its nets.
        self.is_needed[top] = true;
        let mut has_checked_entry = false;
        for &(_, place) in &self.ranked {
            let (class, times) = self.entries[place];
            self.entries[top].1[edge] = self.entries[top].1[edge].join(times[edge]);
            let class = &self.classes[class as usize];
            if class.is_false {
                continue;
            }
            if has_checked_entry {
                let waiting = self.unserved.len();
                self.unserved.retain(|other| class.false_with.binary_search(other).is_ok());
                self.is_needed[place] |= self.unserved.len() < waiting;
            } else {
                self.unserved.clone_from(&class.false_with);
                self.is_needed[place] = true;
                has_checked_entry = true;
            }
        }
    }
}

#[inline]
fn joined<T: EdgeTime>(a: ByEdge<T>, b: ByEdge<T>) -> ByEdge<T> {
    ByEdge { rise: a.rise.join(b.rise), fall: a.fall.join(b.fall) }
}

/// Some times of one class at one net, from which a pass sets out.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seed<T> {
    pub net: NetId,
    pub class: ClassId,
    pub times: T,
}

pub(super) fn arrivals(
    graph: &impl DelayGraph,
    classes: &[PathClass],
    starts: &[Seed<EdgeTimes>],
) -> Arrivals {
    let numbered = starts.iter().zip(0u32..).map(|(start, number)| (start.net.index(), number));
    let starts_at = FlatLists::grouped(graph.net_count(), numbered);
    let mut arrivals = Arrivals::new(graph);
    let mut gatherer = Gatherer::new(classes);
    for &net in graph.order() {
        for &number in &starts_at[net.index()] {
            let start = &starts[number as usize];
            gatherer.add(start.class, start.times);
        }
        if graph.inputs_of(net).any(|from| arrivals.reaches(from)) {
            for (from, delays) in graph.arcs_into(net) {
                for (class, &times) in arrivals.of(from) {
                    gatherer.add(class, delays.carry(times));
                }
            }
        }
        gatherer.store(net, &mut arrivals);
    }
    arrivals
}

/// The required times that have been sent back to nets whose turn has not come.
struct Waiting {
    by_net: Vec<Vec<(ClassId, ByEdge<Time>)>>,
    /// Emptied lists, so that a million nets cost no million allocations.
    spare: Vec<Vec<(ClassId, ByEdge<Time>)>>,
}

impl Waiting {
    #[inline]
    fn add(&mut self, net: NetId, class: ClassId, due: ByEdge<Time>) {
        let list = &mut self.by_net[net.index()];
        if let Some((_, known)) = list.last_mut().filter(|(last, _)| *last == class) {
            *known = joined(*known, due);
            return;
        }
        if list.capacity() == 0 {
            *list = self.spare.pop().unwrap_or_else(|| Vec::with_capacity(1));
        }
        list.push((class, due));
    }

    /// Stores what has been sent to `net`, and says whether there was anything.
    #[inline]
    fn settle(
        &mut self,
        net: NetId,
        gatherer: &mut Gatherer<Time>,
        all: &mut RequiredTimes,
    ) -> bool {
        if self.by_net[net.index()].is_empty() {
            return false;
        }
        let mut list = std::mem::take(&mut self.by_net[net.index()]);
        for (class, due) in list.drain(..) {
            gatherer.add(class, due);
        }
        self.spare.push(list);
        gatherer.store(net, all);
        true
    }
}

pub(super) fn required_times(
    graph: &impl DelayGraph,
    classes: &[PathClass],
    dues: impl IntoIterator<Item = Seed<ByEdge<Time>>>,
) -> RequiredTimes {
    let mut waiting = Waiting { by_net: vec![Vec::new(); graph.net_count()], spare: Vec::new() };
    for due in dues {
        waiting.add(due.net, due.class, due.times);
    }
    let mut required = RequiredTimes::new(graph);
    let mut gatherer = Gatherer::new(classes);
    for &net in graph.order().iter().rev() {
        if waiting.settle(net, &mut gatherer, &mut required) {
            for (from, delays) in graph.arcs_into(net) {
                for (class, &due) in required.of(net) {
                    waiting.add(from, class, delays.carry_back(due));
                }
            }
        }
    }
    // A constant is in no order, and may be due all the same.
    waiting.settle(NetId::CONSTANT, &mut gatherer, &mut required);
    required
}
