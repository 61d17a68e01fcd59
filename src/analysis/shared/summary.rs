//! What a report says of all the rows of one file, gathered as they stream past.

use super::checks::{CheckTally, Checks};
use super::rankings::{Extremes, InputKind, WorstEstimates};
use super::row::{KeptRow, PassingRow, Row};
use super::scorecard::Scorecard;
use super::statistics::Errors;

/// A table with more rows than this is cut down.
pub(crate) const FULL_TABLE_ROWS: usize = 32;
/// The slowest rows, and the worst estimated, that are then shown.
pub(crate) const RANKED_ROWS: usize = 10;
/// The same two on a page, where tables scroll.
const FULL_PAGE_ROWS: usize = 2000;
const RANKED_PAGE_ROWS: usize = 100;

/// What the front end will show, beyond rows and summary. Nothing else is kept or computed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ReportExtent {
    /// A table of every row.
    pub every_row: bool,
    /// A page: it has pictures, longer tables, and details of the worst nodes or nets.
    pub page: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Summary {
    pub kind: InputKind,
    extent: ReportExtent,
    pub rows: usize,
    pub unmeasured: usize,
    pub not_converged: usize,
    /// Every row, unless there are too many for a table.
    pub first: Vec<KeptRow>,
    /// For a deck, the slowest row at each point of the sweep.
    pub slowest_by_case: Vec<KeptRow>,
    pub extremes: Extremes,
    pub worst: WorstEstimates,
    pub checks: CheckTally,
    pub errors: Errors,
    pub scorecard: Scorecard,
    /// For the page: each simulated delay and its estimate.
    pub points: Vec<[f32; 2]>,
}

impl Summary {
    pub fn new(kind: InputKind, extent: ReportExtent, limits: Checks) -> Self {
        let places = if extent.page { RANKED_PAGE_ROWS } else { RANKED_ROWS };
        Self {
            kind,
            extent,
            rows: 0,
            unmeasured: 0,
            not_converged: 0,
            first: Vec::new(),
            slowest_by_case: Vec::new(),
            extremes: Extremes::new(places),
            worst: WorstEstimates::new(kind, places),
            checks: CheckTally { limits, ..CheckTally::default() },
            errors: Errors::default(),
            scorecard: Scorecard::default(),
            points: Vec::new(),
        }
    }

    /// All the rows of one net or sweep point. A node's two edges must be neighbours.
    pub fn add_rows<'a>(&mut self, rows: impl Iterator<Item = Row<'a>>, group: &str) {
        let group_start = self.rows;
        let mut previous_node = None;
        let mut slowest: Option<PassingRow> = None;
        let mut rows = rows.peekable();
        while let Some(row) = rows.next() {
            let passing = PassingRow { position: self.rows, group, row };
            let node = row.figures.node;
            if previous_node != Some(node) {
                let other_edge = rows.peek().filter(|next| next.figures.node == node);
                self.extremes.add_edge_rate(passing, other_edge);
            }
            previous_node = Some(node);
            self.add_row(passing, group_start);
            if self.kind == InputKind::Deck
                && slowest.is_none_or(|known| is_slower(&row, &known.row))
            {
                slowest = Some(passing);
            }
        }
        self.slowest_by_case.extend(slowest.map(PassingRow::kept));
    }

    #[inline]
    fn add_row(&mut self, passing: PassingRow, group_start: usize) {
        let row = &passing.row;
        self.rows += 1;
        self.unmeasured += usize::from(row.delay().is_none());
        self.not_converged += usize::from(!row.is_converged());
        let table_rows = if self.extent.page { FULL_PAGE_ROWS } else { FULL_TABLE_ROWS };
        if self.extent.every_row || self.first.len() <= table_rows {
            self.first.push(passing.kept());
        }
        self.checks.add(passing);
        self.extremes.add(passing);
        if let (Some(delay), Some(error)) = (row.delay(), row.delay_error_pct()) {
            self.errors.0.push(error as f32);
            self.worst.add(error, delay, group_start, passing);
            if self.extent.page {
                self.points.push([delay as f32, row.delay_estimate() as f32]);
            }
        }
    }

    /// Whether the table can show every row.
    pub fn is_whole(&self) -> bool {
        self.first.len() == self.rows && (self.extent.every_row || self.rows <= FULL_TABLE_ROWS)
    }
}

/// A row that never crosses is the slowest of all.
fn is_slower(row: &Row, other: &Row) -> bool {
    row.delay().unwrap_or(f64::INFINITY) > other.delay().unwrap_or(f64::INFINITY)
}
