//! Each net in one line, and the slowest of them.

use crate::analysis::shared::{Notes, Showing};
use crate::model::circuit::Edge;

/// One more than the text shows in full, so that it can tell a short table from a long one.
const TEXT_PLACES: usize = 33;
const PAGE_PLACES: usize = 500;

/// The worst over a net's sinks and edges. Values are in seconds and farads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NetFigures {
    pub sinks: usize,
    pub wire_cap: f64,
    pub coupling_cap: f64,
    pub pin_cap: f64,
    pub delay: Option<f64>,
    /// That of the longest delay.
    pub edge: Edge,
    pub gate_delay: Option<f64>,
    pub transition: Option<f64>,
    /// The largest spread of the delays of one edge.
    pub skew: Option<f64>,
    /// The largest in size.
    pub delay_error_pct: Option<f64>,
    pub notes: Notes,
}

impl NetFigures {
    pub fn total_cap(&self) -> f64 {
        self.wire_cap + self.coupling_cap + self.pin_cap
    }

    /// A net with no known delay comes last.
    pub(super) fn score(&self) -> f64 {
        self.delay.unwrap_or(f64::NEG_INFINITY)
    }
}

/// The names that go with [`NetFigures`].
#[derive(Clone, Copy, Debug)]
pub(super) struct NetNames<'a> {
    /// The net, and its case if there are several.
    pub group: &'a str,
    pub driver: &'a str,
    pub driver_cell: &'a str,
    pub slowest_sink: &'a str,
}

#[derive(Clone, Debug)]
pub(crate) struct RankedNet {
    /// The net, and its case if there are several.
    pub group: String,
    pub driver: String,
    pub driver_cell: String,
    pub slowest_sink: String,
    pub figures: NetFigures,
}

impl RankedNet {
    pub(super) fn new(names: NetNames, figures: NetFigures) -> Self {
        Self {
            group: names.group.to_owned(),
            driver: names.driver.to_owned(),
            driver_cell: names.driver_cell.to_owned(),
            slowest_sink: names.slowest_sink.to_owned(),
            figures,
        }
    }
}

/// The items with the highest scores; the earlier on a tie.
#[derive(Clone, Debug)]
pub(super) struct Best<T> {
    places: usize,
    /// Up to twice as many as there are places, so that they are seldom sorted.
    items: Vec<(f64, T)>,
    /// The score of the last place, once all are taken.
    to_beat: Option<f64>,
}

impl<T> Best<T> {
    pub fn new(places: usize) -> Self {
        Self { places, items: Vec::new(), to_beat: None }
    }

    /// `make` is called only for an item that may be kept.
    #[inline]
    pub fn offer(&mut self, score: f64, make: impl FnOnce() -> T) {
        if self.places == 0 || self.to_beat.is_some_and(|to_beat| score <= to_beat) {
            return;
        }
        self.items.push((score, make()));
        if self.items.len() >= self.places.saturating_mul(2) {
            self.trim();
            self.to_beat = self.items.last().map(|&(score, _)| score);
        }
    }

    pub fn merge(&mut self, later: Self) {
        for (score, item) in later.items {
            self.offer(score, || item);
        }
    }

    fn trim(&mut self) {
        self.items.sort_by(|(a, _), (b, _)| b.total_cmp(a));
        self.items.truncate(self.places);
    }

    /// Best first.
    pub fn into_sorted(mut self) -> Vec<T> {
        self.trim();
        self.items.into_iter().map(|(_, item)| item).collect()
    }
}

pub(super) struct NetRanking {
    /// How many were offered.
    pub nets: usize,
    pub slowest: Best<RankedNet>,
    pub longest_transition: Best<RankedNet>,
    pub largest_skew: Best<RankedNet>,
}

impl NetRanking {
    pub fn new(showing: Showing) -> Self {
        let places = match showing {
            Showing { every_row: true, .. } => usize::MAX,
            Showing { page: true, .. } => PAGE_PLACES,
            _ => TEXT_PLACES,
        };
        Self {
            nets: 0,
            slowest: Best::new(places),
            longest_transition: Best::new(1),
            largest_skew: Best::new(1),
        }
    }

    #[inline]
    pub fn add(&mut self, names: NetNames, figures: NetFigures) {
        self.nets += 1;
        let keep = || RankedNet::new(names, figures);
        self.slowest.offer(figures.score(), keep);
        if let Some(transition) = figures.transition {
            self.longest_transition.offer(transition, keep);
        }
        if let Some(skew) = figures.skew.filter(|&skew| skew > 0.0) {
            self.largest_skew.offer(skew, keep);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_are_those_of_a_stable_sort_however_they_are_merged() {
        let mut rng = fastrand::Rng::with_seed(1);
        let scores: Vec<f64> = (0..500).map(|_| f64::from(rng.u8(..40))).collect();
        let mut expected: Vec<usize> = (0..scores.len()).collect();
        expected.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        for batch_size in [1, 7, 500] {
            let mut best = Best::new(20);
            for start in (0..scores.len()).step_by(batch_size) {
                let mut batch = Best::new(20);
                for (index, &score) in scores.iter().enumerate().skip(start).take(batch_size) {
                    batch.offer(score, || index);
                }
                best.merge(batch);
            }
            assert_eq!(best.into_sorted(), expected[..20]);
        }
    }
}
