//! Another tool's delays of wires and cells, as an SDF file annotates them.
//!
//! Pins are named `instance/pin` in the common spelling.

use foldhash::HashMap;

use super::by_edge::ByEdge;
use super::circuit::Edge;
use super::min_max::MinMax;
use crate::base::names::{LetterCase, NameTable};

/// One `min:typ:max` of the file, in seconds. The late value is the chosen corner's, or else the
/// largest; the early one is the least.
pub(crate) type AnnotatedDelay = MinMax<f64>;

/// Of two conditions, either of which may hold.
pub(crate) fn either(
    a: Option<AnnotatedDelay>,
    b: Option<AnnotatedDelay>,
) -> Option<AnnotatedDelay> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.union(b)),
        _ => a.or(b),
    }
}

pub(crate) fn sum(known: AnnotatedDelay, more: AnnotatedDelay) -> AnnotatedDelay {
    MinMax::from_fn(|bound| known[bound] + more[bound])
}

/// By the edge at the end of a wire or a cell path. A file may leave either empty.
pub(crate) type EdgeDelays = ByEdge<Option<AnnotatedDelay>>;

/// Whether an entry replaces what was said before, or adds to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Update {
    Absolute,
    Increment,
}

/// The two ends of a wire or a cell path, as numbers in the table of pins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Ends {
    /// `None` is any driver, as in a `PORT` entry.
    source: Option<u32>,
    sink: u32,
}

#[derive(Clone, Copy, Debug)]
struct AnnotatedWire {
    ends: Ends,
    delays: EdgeDelays,
    /// When it was last written, among all entries.
    order: usize,
}

/// All the `IOPATH`s between two pins.
#[derive(Clone, Copy, Debug)]
struct AnnotatedPath {
    ends: Ends,
    /// By the edge of the input.
    delays: ByEdge<EdgeDelays>,
    may_turn_off: bool,
    /// The number of the `CELL` that last spoke of it.
    cell: usize,
}

/// What a file says of the way between two pins of a cell.
#[derive(Clone, Copy)]
pub(crate) struct FoundPath {
    pub number: usize,
    /// By the edge of the input.
    pub delays: ByEdge<EdgeDelays>,
    /// It has delays to Z, or several entries, of which one may be an output's letting go.
    pub may_turn_off: bool,
}

/// One `IOPATH`.
pub(crate) struct PathEntry<'a> {
    pub from: &'a str,
    /// `None` for both.
    pub from_edge: Option<Edge>,
    pub to: &'a str,
    pub delays: EdgeDelays,
    pub has_delays_to_z: bool,
    /// It stands in a `COND` or a `CONDELSE`.
    pub is_conditional: bool,
    /// The number of the `CELL` that it stands in.
    pub cell: usize,
}

/// Wires and cell paths are each numbered from 0, in the order of the file.
#[derive(Debug)]
pub(crate) struct Annotation {
    pins: NameTable,
    wires: Vec<AnnotatedWire>,
    wire_by_ends: HashMap<Ends, usize>,
    wire_entries_read: usize,
    paths: Vec<AnnotatedPath>,
    path_by_ends: HashMap<Ends, usize>,
    pub rounding: Rounding,
    /// The tool that wrote the file, if it says.
    pub program: String,
}

impl Default for Annotation {
    fn default() -> Self {
        Self {
            pins: NameTable::new(LetterCase::Significant),
            wires: Vec::new(),
            wire_by_ends: HashMap::default(),
            wire_entries_read: 0,
            paths: Vec::new(),
            path_by_ends: HashMap::default(),
            rounding: Rounding::default(),
            program: String::new(),
        }
    }
}

impl Annotation {
    /// An edge with no value keeps the one that it had.
    pub fn add_wire(&mut self, source: Option<&str>, sink: &str, new: EdgeDelays, update: Update) {
        let source = source.map(|source| self.pins.intern(source));
        let ends = Ends { source, sink: self.pins.intern(sink) };
        let mut delays = match self.in_force(ends) {
            Some(earlier) => self.wires[earlier].delays,
            None => ByEdge::both(None),
        };
        for edge in Edge::BOTH {
            let Some(value) = new[edge] else { continue };
            delays[edge] = Some(match (update, delays[edge]) {
                (Update::Increment, Some(known)) => sum(known, value),
                _ => value,
            });
        }
        self.wire_entries_read += 1;
        let wire = AnnotatedWire { ends, delays, order: self.wire_entries_read };
        match self.wire_by_ends.get(&ends) {
            Some(&known) => self.wires[known] = wire,
            None => {
                self.wire_by_ends.insert(ends, self.wires.len());
                self.wires.push(wire);
            }
        }
    }

    /// The entries of one `CELL` are several arcs or conditions between the same pins, and all
    /// count. An entry with no condition replaces those of an earlier `CELL`.
    pub fn add_path(&mut self, entry: &PathEntry) {
        let ends =
            Ends { source: Some(self.pins.intern(entry.from)), sink: self.pins.intern(entry.to) };
        let number = *self.path_by_ends.entry(ends).or_insert(self.paths.len());
        let is_first = number == self.paths.len();
        if is_first {
            self.paths.push(AnnotatedPath {
                ends,
                delays: ByEdge::default(),
                may_turn_off: false,
                cell: entry.cell,
            });
        }
        let path = &mut self.paths[number];
        let replaces = path.cell != entry.cell && !entry.is_conditional;
        path.cell = entry.cell;
        path.may_turn_off |= entry.has_delays_to_z || !is_first;
        for (from, to, value) in entry.values() {
            let known = &mut path.delays[from][to];
            *known = either(known.filter(|_| !replaces), Some(value));
        }
    }

    /// False if the file has given no delay to add to.
    pub fn increase_path(&mut self, entry: &PathEntry) -> bool {
        let Some(FoundPath { number, .. }) = self.find_path(entry.from, entry.to) else {
            return false;
        };
        for (from, to, more) in entry.values() {
            if let Some(known) = &mut self.paths[number].delays[from][to] {
                *known = sum(*known, more);
            }
        }
        true
    }

    pub fn wire_count(&self) -> usize {
        self.wires.len()
    }

    pub fn path_count(&self) -> usize {
        self.paths.len()
    }

    /// The wire's own entry and the sink's entry for any driver, where they exist.
    fn candidates(&self, ends: Ends) -> impl Iterator<Item = usize> {
        let any_driver = Ends { source: None, ..ends };
        [ends, any_driver].into_iter().filter_map(|ends| self.wire_by_ends.get(&ends).copied())
    }

    /// The later entry wins, as it does in a simulator.
    fn in_force(&self, ends: Ends) -> Option<usize> {
        self.candidates(ends).max_by_key(|&wire| self.wires[wire].order)
    }

    /// The delays from `source` to `sink`. `on_match` hears of each wire that speaks of them.
    pub fn find_wire(
        &self,
        source: &str,
        sink: &str,
        mut on_match: impl FnMut(usize),
    ) -> Option<EdgeDelays> {
        let ends = Ends { source: self.pins.find(source), sink: self.pins.find(sink)? };
        for wire in self.candidates(ends) {
            on_match(wire);
        }
        Some(self.wires[self.in_force(ends)?].delays)
    }

    pub fn find_path(&self, from: &str, to: &str) -> Option<FoundPath> {
        let ends = Ends { source: Some(self.pins.find(from)?), sink: self.pins.find(to)? };
        let number = *self.path_by_ends.get(&ends)?;
        let AnnotatedPath { delays, may_turn_off, .. } = self.paths[number];
        Some(FoundPath { number, delays, may_turn_off })
    }

    pub fn wire_pins(&self, wire: usize) -> EntryPins<'_> {
        self.pins_at(self.wires[wire].ends)
    }

    pub fn path_pins(&self, path: usize) -> EntryPins<'_> {
        self.pins_at(self.paths[path].ends)
    }

    fn pins_at(&self, ends: Ends) -> EntryPins<'_> {
        EntryPins { from: ends.source.map(|pin| self.pins.get(pin)), to: self.pins.get(ends.sink) }
    }
}

impl PathEntry<'_> {
    /// Each of its delays, with the edges of the input and the output that it is for.
    fn values(&self) -> impl Iterator<Item = (Edge, Edge, AnnotatedDelay)> {
        let inputs =
            Edge::BOTH.into_iter().filter(|&it| self.from_edge.is_none_or(|own| own == it));
        inputs.flat_map(move |from| {
            Edge::BOTH.into_iter().filter_map(move |to| Some((from, to, self.delays[to]?)))
        })
    }
}

/// The pins that an entry names. It prints as `from -> to`.
#[derive(Clone, Copy)]
pub(crate) struct EntryPins<'a> {
    pub from: Option<&'a str>,
    pub to: &'a str,
}

impl std::fmt::Display for EntryPins<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.from {
            Some(from) => write!(f, "{from} -> {}", self.to),
            None => f.write_str(self.to),
        }
    }
}

/// How finely a file writes its numbers.
///
/// A writer keeps either a number of decimals or a number of significant digits, and may drop
/// trailing zeros. So one number's own digits say little, and the most that any has are used.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rounding {
    /// The smallest last place of any number, in seconds.
    finest_step: f64,
    most_digits: i32,
}

impl Default for Rounding {
    fn default() -> Self {
        Self { finest_step: f64::INFINITY, most_digits: 1 }
    }
}

impl Rounding {
    pub fn observe(&mut self, last_place: f64, significant_digits: i32) {
        self.finest_step = self.finest_step.min(last_place);
        self.most_digits = self.most_digits.max(significant_digits);
    }

    pub fn finest_step(self) -> f64 {
        self.finest_step
    }

    /// How far the writer's own figure can lie from the `seconds` that it wrote.
    pub fn half_step(self, seconds: f64) -> f64 {
        // The nudge keeps an exact power of ten in its own decade.
        let leading_place = (seconds.abs().log10() + 1e-9).floor();
        let step_by_digits = 10f64.powf(leading_place + 1.0 - f64::from(self.most_digits));
        0.5 * self.finest_step.max(step_by_digits)
    }
}
