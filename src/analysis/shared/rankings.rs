//! The rows that stand out: the slowest, and the worst estimated among the delays that matter.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};

use super::row::{KeptRow, PassingRow, Row};
use crate::base::ranking::{Scored, TopK};

/// In a deck, delays below this share of the slowest make no headline.
const SHARE_THAT_MATTERS: f64 = 0.1;
/// A deck's delays are binned by their exponent and the first three bits of their mantissa.
const BIN_SHIFT: u32 = 49;
/// On a chip, delays this many decades below the slowest are too small to matter.
const DECADES_THAT_MATTER: i32 = 2;

/// What the rows of a file are of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum InputKind {
    /// Nodes, grouped by the point of the sweep.
    Deck,
    /// Sinks, grouped by net.
    Chip,
}

/// The rows with the largest figures.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extremes {
    pub slowest: TopK<KeptRow>,
    pub fastest: TopK<KeptRow>,
    /// By (rise time + fall time) / 2.
    pub slowest_edge_rate: TopK<KeptRow>,
    /// Some node has a row for each direction.
    pub has_both_edges: bool,
    pub worst_transition_estimate: TopK<KeptRow>,
    pub largest_overshoot: TopK<KeptRow>,
}

impl Extremes {
    pub(super) fn new(slowest_places: usize) -> Self {
        Self { slowest: TopK::new(slowest_places), ..Self::default() }
    }

    #[inline]
    pub(super) fn add(&mut self, passing: PassingRow) {
        let row = &passing.row;
        if let Some(error) = row.transition_error_pct() {
            self.worst_transition_estimate.offer(error.abs(), || passing.kept());
        }
        if let Some(overshoot) = row.overshoot_pct() {
            self.largest_overshoot.offer(overshoot, || passing.kept());
        }
        if let Some(delay) = row.delay() {
            self.slowest.offer(delay, || passing.kept());
            self.fastest.offer(-delay, || passing.kept());
        }
    }

    /// Takes a node's first row. With no `other_edge`, that one stands for its mirror image too.
    #[inline]
    pub(super) fn add_edge_rate(&mut self, first: PassingRow, other_edge: Option<&Row>) {
        self.has_both_edges |= other_edge.is_some();
        let other_edge = other_edge.unwrap_or(&first.row);
        if let (Some(one), Some(other)) = (first.row.transition(), other_edge.transition()) {
            self.slowest_edge_rate.offer(0.5 * (one + other), || first.kept());
        }
    }
}

/// The rows with the largest errors of delay.
///
/// A delay next to nothing can have any error, so only those near the slowest are ranked. Which those are is
/// known only at the end, so each size of delay has a ranking of its own.
#[derive(Clone, Debug)]
pub(crate) struct WorstEstimates {
    kind: InputKind,
    places: usize,
    by_size: BTreeMap<i32, TopK<KeptRow>>,
}

impl WorstEstimates {
    pub(super) fn new(kind: InputKind, places: usize) -> Self {
        Self { kind, places, by_size: BTreeMap::new() }
    }

    /// `group_start` is the position of the first row of the same net or sweep point.
    #[inline]
    pub(super) fn add(&mut self, error: f64, delay: f64, group_start: usize, row: PassingRow) {
        let ranking =
            self.by_size.entry(self.bin_of(delay)).or_insert_with(|| TopK::new(self.places));
        match self.kind {
            InputKind::Deck => ranking.offer(error.abs(), || row.kept()),
            InputKind::Chip => {
                let is_of_net = |kept: &KeptRow| kept.position >= group_start;
                ranking.offer_for_group(error.abs(), is_of_net, || row.kept());
            }
        }
    }

    /// In a deck, one of eight bins in each octave: the bits of positive floats are ordered as their
    /// values are. On a chip, the decade.
    #[inline]
    fn bin_of(&self, delay: f64) -> i32 {
        match self.kind {
            InputKind::Deck => (delay.abs().to_bits() >> BIN_SHIFT) as i32,
            InputKind::Chip => delay.abs().log10().floor() as i32,
        }
    }

    fn start_of_bin(&self, bin: i32) -> f64 {
        match self.kind {
            InputKind::Deck => f64::from_bits((bin as u64) << BIN_SHIFT),
            InputKind::Chip => 10f64.powi(bin),
        }
    }

    /// The bin of the smallest delays that matter.
    fn least_bin(&self) -> Option<i32> {
        let (&slowest, _) = self.by_size.last_key_value()?;
        Some(match self.kind {
            InputKind::Deck => self.bin_of(SHARE_THAT_MATTERS * self.start_of_bin(slowest)),
            InputKind::Chip => slowest - DECADES_THAT_MATTER,
        })
    }

    /// The delay below which rows are left out of [`Self::ranked`], if any are.
    pub fn floor(&self) -> Option<f64> {
        let least = self.least_bin()?;
        let (&fastest, _) = self.by_size.first_key_value()?;
        (fastest < least).then(|| self.start_of_bin(least))
    }

    /// Among the delays that matter, worst first. A net has one place, for its worst sink.
    pub fn ranked(&self) -> Vec<&KeptRow> {
        let bins = self.by_size.range(self.least_bin().unwrap_or(0)..);
        let mut worst: Vec<&Scored<KeptRow>> =
            bins.flat_map(|(_, ranking)| ranking.scored()).collect();
        worst.sort_by(worst_first);
        if self.kind == InputKind::Chip {
            let mut nets = BTreeSet::new();
            worst.retain(|kept| nets.insert(&kept.item.group));
        }
        worst.into_iter().take(self.places).map(|kept| &kept.item).collect()
    }

    /// The worst, however small its delay.
    pub fn of_all(&self) -> Option<&KeptRow> {
        let worst_of_each = self.by_size.values().filter_map(|ranking| ranking.scored().first());
        worst_of_each.min_by(worst_first).map(|kept| &kept.item)
    }
}

fn worst_first(a: &&Scored<KeptRow>, b: &&Scored<KeptRow>) -> Ordering {
    b.score.total_cmp(&a.score).then(a.item.position.cmp(&b.item.position))
}
