//! What a report says of all the rows of one file, gathered as they stream past.

use std::collections::{BTreeMap, BTreeSet};

use super::checks::Checks;
use super::comparison::{Comparison, Conditions, Noise};
use super::figures::Figures;
use super::row::Row;
use super::scorecard::Scorecard;
use super::statistics::Errors;

/// A table with more rows than this is cut down.
pub(crate) const FULL_TABLE_ROWS: usize = 32;
/// The slowest rows, and the worst estimated, that are then shown.
pub(crate) const RANKED_ROWS: usize = 10;
/// The same two on a page, where tables scroll.
const FULL_PAGE_ROWS: usize = 2000;
const RANKED_PAGE_ROWS: usize = 100;
/// In a deck, delays below this share of the slowest make no headline.
const SHARE_THAT_MATTERS: f64 = 0.1;
/// A deck's delays are binned by their exponent and the first three bits of their mantissa.
const BIN_SHIFT: u32 = 49;
/// On a chip, delays this many decades below the slowest are too small to matter.
const DECADES_THAT_MATTER: i32 = 2;

/// A row that outlives its comparison.
#[derive(Clone, Debug)]
pub(crate) struct KeptRow {
    /// Its position among the rows of the file.
    pub position: usize,
    /// The sweep point or the net.
    pub group: String,
    node: String,
    figures: Figures,
    score: f64,
}

impl KeptRow {
    pub fn row(&self) -> Row<'_> {
        Row { node: &self.node, figures: &self.figures }
    }
}

/// A row as it streams past. It is copied only if it is kept.
#[derive(Clone, Copy)]
struct Candidate<'a> {
    position: usize,
    group: &'a str,
    row: Row<'a>,
}

impl Candidate<'_> {
    fn kept(self, score: f64) -> KeptRow {
        KeptRow {
            position: self.position,
            group: self.group.to_owned(),
            node: self.row.node.to_owned(),
            figures: *self.row.figures,
            score,
        }
    }
}

/// The rows with the highest scores, best first; the earlier on a tie.
#[derive(Clone, Debug, Default)]
pub(crate) struct TopK(pub Vec<KeptRow>);

impl TopK {
    #[inline]
    fn offer(&mut self, places: usize, score: f64, candidate: Candidate) {
        if self.0.len() < places || score > self.0[places - 1].score {
            let place = self.0.partition_point(|kept| kept.score >= score);
            self.0.insert(place, candidate.kept(score));
            self.0.truncate(places);
        }
    }

    pub fn best(&self) -> Option<&KeptRow> {
        self.0.first()
    }
}

/// The rows that fail one check.
#[derive(Clone, Debug, Default)]
pub(crate) struct Failures {
    pub count: usize,
    worst: TopK,
}

impl Failures {
    /// A row whose figure is not known is named only if no other fails.
    fn add(&mut self, figure: Option<f64>, candidate: Candidate) {
        self.count += 1;
        self.worst.offer(1, figure.map_or(0.0, f64::abs), candidate);
    }

    pub fn worst(&self) -> Option<&KeptRow> {
        self.worst.best()
    }
}

/// What a summary holds on to, beyond its counts and rankings.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Keeping {
    pub every_row: bool,
    /// Longer rankings and tables, and a point of the scatter plot for each row.
    pub for_page: bool,
    /// Rank each group by its worst row, and leave out delays too small to matter.
    pub ranks_nets: bool,
}

impl Keeping {
    fn table_rows(self) -> usize {
        if self.for_page { FULL_PAGE_ROWS } else { FULL_TABLE_ROWS }
    }

    fn places(self) -> usize {
        if self.for_page { RANKED_PAGE_ROWS } else { RANKED_ROWS }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Summary {
    keeping: Keeping,
    pub checks: Checks,
    pub rows: usize,
    pub unmeasured: usize,
    pub not_converged: usize,
    pub held_nodes: usize,
    pub still_nodes: usize,
    pub has_several_nets: bool,
    pub conditions: Option<Conditions>,
    /// Every row, unless there are too many for a table.
    pub first: Vec<KeptRow>,
    pub slowest: TopK,
    pub fastest: TopK,
    /// For a deck, the slowest row at each point of the sweep.
    pub slowest_by_case: Vec<KeptRow>,
    slowest_edge_rate: TopK,
    /// Some node has a row for each direction.
    pub has_both_edges: bool,
    pub worst_transition: TopK,
    pub largest_overshoot: TopK,
    pub out_of_tolerance: Failures,
    pub over_max_delay: Failures,
    pub over_max_transition: Failures,
    /// The worst estimated rows for each size of delay (its decade on a chip, else its
    /// [`fine_bin`]), since which delays matter is known only at the end.
    worst: BTreeMap<i32, TopK>,
    pub errors: Errors,
    pub scorecard: Scorecard,
    /// The simulated delay and its estimate.
    pub points: Vec<[f32; 2]>,
    /// With the sweep point of each.
    pub noise: Vec<(String, Noise)>,
}

impl Summary {
    pub fn new(keeping: Keeping, checks: Checks) -> Self {
        Self { keeping, checks, ..Self::default() }
    }

    pub fn is_of_chip(&self) -> bool {
        self.keeping.ranks_nets
    }

    pub fn add(&mut self, comparison: &Comparison, group: &str) {
        self.add_rows(comparison.rows(), group);
        for errors in &comparison.scores {
            self.scorecard.add(errors);
        }
        for noise in &comparison.noise {
            self.noise.push((group.to_owned(), noise.clone()));
        }
        self.held_nodes += comparison.held_nodes;
        self.still_nodes += comparison.still_nodes;
        self.has_several_nets |= comparison.has_several_nets;
        self.conditions.get_or_insert(comparison.conditions);
    }

    /// All the rows of one net or sweep point. A node's two edges must be neighbours.
    pub fn add_rows<'a>(&mut self, rows: impl Iterator<Item = Row<'a>>, group: &str) {
        let group_start = self.rows;
        let mut previous_node = None;
        let mut slowest: Option<Candidate> = None;
        let mut rows = rows.peekable();
        while let Some(row) = rows.next() {
            let candidate = Candidate { position: self.rows, group, row };
            self.rows += 1;
            let node = row.figures.node;
            if previous_node.replace(node) != Some(node) {
                let other_edge = rows.peek().filter(|next| next.figures.node == node);
                self.has_both_edges |= other_edge.is_some();
                if let Some(rate) = edge_rate(&row, other_edge) {
                    self.slowest_edge_rate.offer(1, rate, candidate);
                }
            }
            if self.keeping.every_row || self.first.len() <= self.keeping.table_rows() {
                self.first.push(candidate.kept(0.0));
            }
            self.check(candidate);
            self.count(candidate, group_start);
            if !self.is_of_chip() && slowest.is_none_or(|known| is_slower(&row, &known.row)) {
                slowest = Some(candidate);
            }
        }
        self.slowest_by_case.extend(slowest.map(|candidate| candidate.kept(0.0)));
    }

    #[inline]
    fn check(&mut self, candidate: Candidate) {
        let row = &candidate.row;
        if self.checks.tolerance.fails(row) {
            self.out_of_tolerance.add(row.delay_error_pct(), candidate);
        }
        if self.checks.is_delay_too_long(row) {
            self.over_max_delay.add(row.delay(), candidate);
        }
        if self.checks.is_transition_too_long(row) {
            self.over_max_transition.add(row.transition(), candidate);
        }
    }

    #[inline]
    fn count(&mut self, candidate: Candidate, group_start: usize) {
        let row = &candidate.row;
        if !row.is_converged() {
            self.not_converged += 1;
        }
        if let Some(error) = row.transition_error_pct() {
            self.worst_transition.offer(1, error.abs(), candidate);
        }
        if let Some(overshoot) = row.overshoot_pct() {
            self.largest_overshoot.offer(1, overshoot, candidate);
        }
        let Some(delay) = row.delay() else {
            self.unmeasured += 1;
            return;
        };
        self.slowest.offer(self.keeping.places(), delay, candidate);
        self.fastest.offer(1, -delay, candidate);
        let Some(error) = row.delay_error_pct() else { return };
        self.errors.0.push(error as f32);
        if self.keeping.for_page {
            self.points.push([delay as f32, row.delay_estimate() as f32]);
        }
        if self.keeping.ranks_nets {
            self.rank_net(error.abs(), delay, group_start, candidate);
        } else {
            let ranked = self.worst.entry(fine_bin(delay)).or_default();
            ranked.offer(self.keeping.places(), error.abs(), candidate);
        }
    }

    /// A net has at most one place in each decade.
    #[inline]
    fn rank_net(&mut self, error: f64, delay: f64, net_start: usize, candidate: Candidate) {
        let decade = delay.abs().log10().floor() as i32;
        let ranked = self.worst.entry(decade).or_default();
        if let Some(sibling) = ranked.0.iter().position(|kept| kept.position >= net_start) {
            if ranked.0[sibling].score >= error {
                return;
            }
            ranked.0.remove(sibling);
        }
        ranked.offer(self.keeping.places(), error, candidate);
    }

    /// Whether the table can show every row.
    pub fn is_whole(&self) -> bool {
        self.first.len() == self.rows && (self.keeping.every_row || self.rows <= FULL_TABLE_ROWS)
    }

    /// The bin of the smallest delays that matter.
    fn least_bin(&self) -> Option<i32> {
        let (&slowest_bin, _) = self.worst.last_key_value()?;
        if self.keeping.ranks_nets {
            Some(slowest_bin - DECADES_THAT_MATTER)
        } else {
            Some(fine_bin(SHARE_THAT_MATTERS * start_of_fine_bin(slowest_bin)))
        }
    }

    /// The delay below which rows are left out of [`Self::worst`], if any are.
    pub fn ranking_floor(&self) -> Option<f64> {
        let least = self.least_bin()?;
        let (&fastest_bin, _) = self.worst.first_key_value()?;
        if fastest_bin >= least {
            None
        } else if self.keeping.ranks_nets {
            Some(10f64.powi(least))
        } else {
            Some(start_of_fine_bin(least))
        }
    }

    /// The worst estimated rows among the delays that matter, worst first.
    pub fn worst(&self) -> Vec<&KeptRow> {
        let bins = self.worst.range(self.least_bin().unwrap_or(0)..);
        let mut worst: Vec<&KeptRow> = bins.flat_map(|(_, ranked)| &ranked.0).collect();
        worst.sort_by(worst_first);
        if self.keeping.ranks_nets {
            let mut nets = BTreeSet::new();
            worst.retain(|kept| nets.insert(&kept.group));
        }
        worst.truncate(self.keeping.places());
        worst
    }

    /// The worst estimated row, however small its delay.
    pub fn worst_of_all(&self) -> Option<&KeptRow> {
        self.worst.values().filter_map(TopK::best).min_by(worst_first)
    }

    /// The highest edge rate, and its node.
    pub(crate) fn edge_rate(&self) -> Option<(f64, &KeptRow)> {
        self.slowest_edge_rate.best().map(|kept| (kept.score, kept))
    }

    pub fn has_failures(&self) -> bool {
        self.out_of_tolerance.count + self.over_max_delay.count + self.over_max_transition.count > 0
    }
}

/// One of eight bins in each octave: the bits of positive floats are ordered as their values are.
#[inline]
fn fine_bin(delay: f64) -> i32 {
    (delay.abs().to_bits() >> BIN_SHIFT) as i32
}

fn start_of_fine_bin(bin: i32) -> f64 {
    f64::from_bits((bin as u64) << BIN_SHIFT)
}

/// A row that never crosses is the slowest of all.
fn is_slower(row: &Row, other: &Row) -> bool {
    row.delay().unwrap_or(f64::INFINITY) > other.delay().unwrap_or(f64::INFINITY)
}

fn worst_first(a: &&KeptRow, b: &&KeptRow) -> std::cmp::Ordering {
    b.score.total_cmp(&a.score).then(a.position.cmp(&b.position))
}

/// (rise time + fall time) / 2. One edge stands for its mirror image too.
#[inline]
fn edge_rate(row: &Row, other_edge: Option<&Row>) -> Option<f64> {
    match other_edge {
        Some(other) => Some(0.5 * (row.transition()? + other.transition()?)),
        None => row.transition(),
    }
}
