//! Which starts are checked against which ends, and by when.
//!
//! Starts are of one class if the same clock edge launches them and the same false paths begin
//! there, and ends likewise. Arrivals are kept by the class of their start, and required times by
//! that of their end, so a slack is the least over the pairs of classes that are checked.

use foldhash::HashMap;

use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::units::grouped;
use crate::model::circuit::Edge;
use crate::model::constraints::{ClockEdge, Constraints, Exception, PathEnds, Terminal};
use crate::model::design::Time;

const MAX_FALSE_PAIRS: usize = 50_000_000;

/// The place of a class among those of starts, or those of ends.
pub(super) type ClassId = u32;

#[derive(Debug, Default)]
pub(super) struct PathClass {
    /// A start with none counts from time 0. An end with none is due at a stated time.
    pub clock: Option<ClockEdge>,
    /// No path of this class is checked.
    pub is_false: bool,
    /// In order, the classes at the other end with which it makes a false path.
    pub false_with: Vec<ClassId>,
}

/// The place of an edge, or of none, in a table.
pub(super) fn slot_of(clock: Option<ClockEdge>) -> usize {
    clock.map_or(0, |edge| 1 + edge.index())
}

pub(super) fn clock_in(slot: usize) -> Option<ClockEdge> {
    slot.checked_sub(1).map(ClockEdge::from_index)
}

#[derive(Debug)]
pub(super) struct PathClasses {
    pub starts: Vec<PathClass>,
    pub ends: Vec<PathClass>,
    /// By the slots of the launching and of the capturing edge.
    captures: Vec<Vec<Option<Capture>>>,
}

/// The edge that ends the paths which another launches.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Capture {
    /// When it comes at its source.
    pub time: Time,
    pub uncertainty: Time,
}

impl PathClasses {
    /// One class of starts and one of ends, with no clock.
    pub fn single() -> Self {
        Self {
            starts: vec![PathClass::default()],
            ends: vec![PathClass::default()],
            captures: vec![vec![Some(Capture::default())]],
        }
    }

    /// `None` if such paths are not checked.
    #[inline]
    pub fn capture(&self, start: ClassId, end: ClassId) -> Option<Capture> {
        let class = &self.starts[start as usize];
        let capture = self.captures[slot_of(class.clock)][slot_of(self.ends[end as usize].clock)];
        capture.filter(|_| !class.is_false && class.false_with.binary_search(&end).is_err())
    }

    /// What the required times of the end's class count from, for this start.
    #[inline]
    pub fn deadline(&self, start: ClassId, end: ClassId) -> Option<Time> {
        self.capture(start, end).map(|capture| capture.time - capture.uncertainty)
    }
}

/// A start or an end of paths, as false paths see it.
#[derive(Clone, Copy)]
pub(super) struct PathEnd {
    pub clock: Option<ClockEdge>,
    /// `None` for an inner net.
    pub terminal: Option<Terminal>,
    pub instance: Option<u32>,
    /// Of that terminal.
    pub edge: Edge,
}

/// The starts, or the ends, as they are sorted into classes. False paths go by their numbers.
#[derive(Default)]
struct Side {
    by_terminal: HashMap<Terminal, Vec<u32>>,
    by_instance: HashMap<u32, Vec<u32>>,
    by_clock: HashMap<ClockEdge, Vec<u32>>,
    /// Those that leave this side open.
    open: Vec<u32>,
    known: HashMap<ClassKey, ClassId>,
    classes: Vec<PathClass>,
    /// By false path, the classes that it holds.
    members: Vec<Vec<ClassId>>,
}

#[derive(PartialEq, Eq, Hash)]
struct ClassKey {
    clock: Option<ClockEdge>,
    /// The false paths that name the terminal or its instance.
    named_by: Vec<u32>,
    /// The edge of an endpoint, if any false path tells the two apart.
    end_edge: Option<Edge>,
}

type SideOf = fn(&Exception) -> Option<&PathEnds>;

impl Side {
    fn new(false_paths: &[Exception], side_of: SideOf) -> Self {
        let mut side = Self { members: vec![Vec::new(); false_paths.len()], ..Self::default() };
        for (false_path, number) in false_paths.iter().zip(0..) {
            let Some(ends) = side_of(false_path) else {
                side.open.push(number);
                continue;
            };
            for &terminal in &ends.terminals {
                side.by_terminal.entry(terminal).or_default().push(number);
            }
            for &instance in &ends.instances {
                side.by_instance.entry(instance).or_default().push(number);
            }
            for &clock in &ends.clocks {
                for edge in Edge::BOTH.into_iter().filter(|&edge| ends.edges[edge]) {
                    side.by_clock.entry(ClockEdge { clock, edge }).or_default().push(number);
                }
            }
        }
        side
    }

    fn named_by(&self, end: PathEnd, false_paths: &[Exception], side_of: SideOf) -> Vec<u32> {
        let of_terminal = end.terminal.and_then(|terminal| self.by_terminal.get(&terminal));
        let of_instance = end.instance.and_then(|instance| self.by_instance.get(&instance));
        let numbers = of_terminal.into_iter().chain(of_instance).flatten().copied();
        let has_edge = |&number: &u32| {
            side_of(&false_paths[number as usize]).is_some_and(|ends| ends.edges[end.edge])
        };
        numbers.filter(has_edge).collect()
    }

    /// `holds_all` says whether a false path takes in every path that has such an end.
    fn class_of(
        &mut self,
        key: ClassKey,
        false_paths: &[Exception],
        holds_all: fn(&Exception) -> bool,
    ) -> ClassId {
        if let Some(&class) = self.known.get(&key) {
            return class;
        }
        let id = self.classes.len() as ClassId;
        let mut class = PathClass { clock: key.clock, ..PathClass::default() };
        let of_clock = key.clock.and_then(|clock| self.by_clock.get(&clock)).into_iter().flatten();
        let open = self.open.iter().filter(|_| key.end_edge.is_some());
        for &number in key.named_by.iter().chain(of_clock).chain(open) {
            let false_path = &false_paths[number as usize];
            if key.end_edge.is_some_and(|edge| !false_path.end_edges[edge]) {
                continue;
            }
            if holds_all(false_path) {
                class.is_false = true;
            } else if false_path.to.is_some() || !has_both_end_edges(false_path) {
                self.members[number as usize].push(id);
            }
        }
        self.classes.push(class);
        self.known.insert(key, id);
        id
    }
}

fn has_both_end_edges(false_path: &Exception) -> bool {
    false_path.end_edges.rise && false_path.end_edges.fall
}

/// Sorts starts and ends into classes as they are found.
pub(super) struct Classifier<'a> {
    constraints: &'a Constraints,
    starts: Side,
    ends: Side,
    tells_end_edges_apart: bool,
}

impl<'a> Classifier<'a> {
    pub fn new(constraints: &'a Constraints) -> Self {
        let false_paths = &constraints.false_paths;
        Self {
            constraints,
            starts: Side::new(false_paths, |it| it.from.as_ref()),
            ends: Side::new(false_paths, |it| it.to.as_ref()),
            tells_end_edges_apart: !false_paths.iter().all(has_both_end_edges),
        }
    }

    pub fn start(&mut self, start: PathEnd) -> ClassId {
        let false_paths = &self.constraints.false_paths;
        let named_by = self.starts.named_by(start, false_paths, |it| it.from.as_ref());
        let key = ClassKey { clock: start.clock, named_by, end_edge: None };
        self.starts.class_of(key, false_paths, |it| it.to.is_none() && has_both_end_edges(it))
    }

    /// `None` if every path to it is false.
    pub fn end(&mut self, end: PathEnd) -> Option<ClassId> {
        let false_paths = &self.constraints.false_paths;
        let named_by = self.ends.named_by(end, false_paths, |it| it.to.as_ref());
        let end_edge = self.tells_end_edges_apart.then_some(end.edge);
        let key = ClassKey { clock: end.clock, named_by, end_edge };
        let class = self.ends.class_of(key, false_paths, |it| it.from.is_none());
        (!self.ends.classes[class as usize].is_false).then_some(class)
    }

    /// Whether every path from this start is false.
    pub fn is_false(&mut self, start: PathEnd) -> bool {
        let class = self.start(start);
        self.starts.classes[class as usize].is_false
    }

    pub fn finish(self) -> Result<PathClasses> {
        let Self { constraints, mut starts, mut ends, .. } = self;
        let members = || starts.members.iter().zip(&ends.members);
        if members().map(|(from, to)| from.len() * to.len()).sum::<usize>() > MAX_FALSE_PAIRS {
            let limit = grouped(MAX_FALSE_PAIRS);
            let cause =
                format!("the false paths pass the limit of {limit} pairs of a start and an end");
            return Err(Error::new(
                ErrorKind::Limit,
                cause,
                "name clocks in them, in place of pins",
            ));
        }
        for (from, to) in members() {
            for &start in from {
                starts.classes[start as usize].false_with.extend(to);
            }
            for &end in to {
                ends.classes[end as usize].false_with.extend(from);
            }
        }
        for class in starts.classes.iter_mut().chain(&mut ends.classes) {
            class.false_with.sort_unstable();
            class.false_with.dedup();
        }
        let captures = captures(constraints, &starts.classes, &ends.classes);
        Ok(PathClasses { starts: starts.classes, ends: ends.classes, captures })
    }
}

/// The table of [`PathClasses::captures`], filled for the edges that some class has.
fn captures(
    constraints: &Constraints,
    starts: &[PathClass],
    ends: &[PathClass],
) -> Vec<Vec<Option<Capture>>> {
    let clocks_of = |classes: &[PathClass]| {
        let mut clocks: Vec<Option<ClockEdge>> = classes.iter().map(|class| class.clock).collect();
        clocks.sort_unstable();
        clocks.dedup();
        clocks
    };
    let slots = 1 + 2 * constraints.clocks.len();
    let are_apart = constraints.clocks_apart();
    let capturing = clocks_of(ends);
    let mut table = vec![vec![None; slots]; slots];
    for launch in clocks_of(starts) {
        for &capture in &capturing {
            table[slot_of(launch)][slot_of(capture)] = match (launch, capture) {
                (_, None) => Some(Capture::default()),
                // As in OpenSTA, an input delay with no clock meets no clock.
                (None, Some(_)) => None,
                (Some(from), Some(to)) if are_apart[from.clock.index()][to.clock.index()] => None,
                (Some(from), Some(to)) => Some(Capture {
                    time: constraints.time_of(from) + constraints.separation(from, to),
                    uncertainty: constraints.uncertainty(from, to),
                }),
            };
        }
    }
    table
}
