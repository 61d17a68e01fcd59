//! What a worker notes of the rows that it audits.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;

use crate::base::diagnostic::clip;
use crate::base::ranking::TopK;
use crate::model::circuit::Edge;

const NAMES_KEPT: usize = 100;
const NAMES_IN_MESSAGE: usize = 5;
const LARGEST_MISSES_KEPT: usize = 5;

/// One row, in seconds. A chip has a million, and a ratio needs no more digits than these.
#[derive(Clone, Copy, Debug)]
pub(super) struct CheckedDelay {
    pub annotated: f32,
    pub simulated: f32,
    pub elmore: f32,
    /// How far rounding can have moved `annotated`.
    pub rounding: f32,
    pub ends_at_port: bool,
}

impl CheckedDelay {
    fn miss(&self) -> f32 {
        (self.annotated - self.simulated).abs()
    }

    pub fn is_off_by(&self, percent: f64) -> bool {
        100.0 * f64::from(self.miss()) > percent * f64::from(self.simulated.abs())
    }

    /// Off by more than `percent`, and by more than rounding explains.
    pub fn is_miss(&self, percent: f64) -> bool {
        self.is_off_by(percent) && self.miss() > self.rounding
    }
}

/// One row that is among the furthest off, in seconds.
#[derive(Clone, Debug)]
pub(crate) struct WireMiss {
    pub from: String,
    pub to: String,
    pub edge: Edge,
    pub annotated: f64,
    pub simulated: f64,
}

/// How many there are of something, and the names of the first.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct NamedCount {
    pub count: usize,
    pub names: Vec<String>,
}

impl NamedCount {
    pub fn add(&mut self, name: impl FnOnce() -> String) {
        self.count += 1;
        if self.names.len() < NAMES_KEPT {
            self.names.push(name());
        }
    }

    fn merge(&mut self, later: Self) {
        self.count += later.count;
        self.names.extend(later.names);
        self.names.truncate(NAMES_KEPT);
    }
}

impl fmt::Display for NamedCount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown: Vec<_> =
            self.names.iter().take(NAMES_IN_MESSAGE).map(|name| clip(name)).collect();
        f.write_str(&shown.join(", "))?;
        if self.count > shown.len() {
            write!(f, " and {} more", self.count - shown.len())?;
        }
        Ok(())
    }
}

/// One for each batch of nets, merged in their order.
#[derive(Clone, Debug)]
pub(crate) struct AuditTally {
    pub(super) by_ports: Vec<CheckedDelay>,
    /// By the driver's cell, which is empty where it is not known.
    pub(super) by_cell: BTreeMap<String, Vec<CheckedDelay>>,
    /// By the size of the miss in seconds.
    pub(super) largest_misses: TopK<WireMiss>,
    pub(super) sinks_lacking: NamedCount,
    pub(super) hidden_by_load_delay: usize,
    last_lacking: String,
    /// Room for the names of the present row.
    pub(super) driver_name: String,
    pub(super) sink_name: String,
}

impl Default for AuditTally {
    fn default() -> Self {
        Self {
            by_ports: Vec::new(),
            by_cell: BTreeMap::new(),
            largest_misses: TopK::new(LARGEST_MISSES_KEPT),
            sinks_lacking: NamedCount::default(),
            hidden_by_load_delay: 0,
            last_lacking: String::new(),
            driver_name: String::new(),
            sink_name: String::new(),
        }
    }
}

impl AuditTally {
    /// For the present row, which is `annotated` in the file. A wire has one place.
    pub(super) fn rank(&mut self, edge: Edge, annotated: f64, simulated: f64) {
        let (from, to) = (&self.driver_name, &self.sink_name);
        let is_same_wire = |miss: &WireMiss| miss.to == *to;
        let miss = || WireMiss { from: from.clone(), to: to.clone(), edge, annotated, simulated };
        self.largest_misses.offer_for_group((annotated - simulated).abs(), is_same_wire, miss);
    }

    pub(super) fn add_checked(&mut self, is_from_port: bool, cell: &str, delay: CheckedDelay) {
        if is_from_port {
            self.by_ports.push(delay);
        } else if let Some(delays) = self.by_cell.get_mut(cell) {
            delays.push(delay);
        } else {
            self.by_cell.insert(cell.to_owned(), vec![delay]);
        }
    }

    /// A sink that lacks both edges is counted once.
    pub(super) fn add_lacking(&mut self, sink: &str) {
        if self.last_lacking != sink {
            sink.clone_into(&mut self.last_lacking);
            self.sinks_lacking.add(|| sink.to_owned());
        }
    }

    pub fn merge(&mut self, later: Self) {
        self.by_ports.extend(later.by_ports);
        for (cell, delays) in later.by_cell {
            self.by_cell.entry(cell).or_default().extend(delays);
        }
        for later in later.largest_misses {
            self.largest_misses.offer(later.score, || later.item);
        }
        self.hidden_by_load_delay += later.hidden_by_load_delay;
        self.sinks_lacking.merge(later.sinks_lacking);
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &CheckedDelay> + Clone {
        self.by_ports.iter().chain(self.by_cell.values().flatten())
    }
}
