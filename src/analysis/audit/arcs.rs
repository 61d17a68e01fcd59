//! The audit of a whole SDF: each cell path and wire of a timed design, beside the file's delay.
//!
//! Rows are ranked by what their difference can cost. That is its size, weighed by the slack of the
//! worst path through the arc:
//!
//! ```text
//! weight = 1 − (2/3) · min(1, (slack − worst slack) / latest arrival)
//! ```
//!
//! The weight stops at a third, so that a gross error is never hidden by the slack that it has.

use super::tally::NamedCount;
use crate::analysis::shared::{CheckResult, Coverage, Gap, Tolerance, Verdict, error_percent};
use crate::base::diagnostic::{Message, WarningKind, Warnings};
use crate::base::names::NameList;
use crate::base::statistics::quantile;
use crate::base::units::{count, engineering, grouped};
use crate::model::annotation::{Annotation, Rounding};
use crate::model::circuit::Edge;

const UNSHARED: WarningKind = WarningKind::listed("not in both the SDF and the design");

const LEAST_WEIGHT: f64 = 1.0 / 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DelayKind {
    Cell,
    Wire,
}

impl DelayKind {
    pub fn label(self) -> &'static str {
        match self {
            Self::Cell => "cell",
            Self::Wire => "wire",
        }
    }
}

/// One edge of a cell path or a wire. Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ArcRow {
    pub kind: DelayKind,
    /// The numbers of its pins.
    pub from: u32,
    pub to: u32,
    /// At `to`.
    pub edge: Edge,
    pub sdf: Option<f64>,
    pub delay: f64,
    /// Of the worst path through it, by our delays.
    pub slack: Option<f64>,
}

impl ArcRow {
    pub fn error(&self) -> Option<f64> {
        Some(self.sdf? - self.delay)
    }

    pub fn error_pct(&self) -> Option<f64> {
        Some(error_percent(self.sdf?, self.delay)).filter(|error| error.is_finite())
    }
}

/// Where a file has the delay that its load costs the cell outside a port.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LoadDelayReading {
    /// In the port's `INTERCONNECT`, as OpenSTA has it.
    InWire,
    /// Nowhere, as PrimeTime has it.
    Apart,
}

/// A design's delays, matched with a file's.
#[derive(Debug)]
pub(crate) struct SdfRows {
    pub file: String,
    pub rows: Vec<ArcRow>,
    /// By pin.
    pub names: NameList,
    /// `None` if no wire of the file has a driving cell.
    pub reading: Option<LoadDelayReading>,
    pub entries_unmatched: NamedCount,
}

/// What a row's slack is measured against, in seconds.
#[derive(Clone, Copy)]
pub(crate) struct SlackScale {
    pub worst_slack: f64,
    pub latest_arrival: f64,
}

impl SlackScale {
    /// Below zero for a row that the file lacks.
    fn importance(self, row: &ArcRow) -> f64 {
        let Some(error) = row.error() else { return -1.0 };
        let span = self.latest_arrival.abs().max(f64::MIN_POSITIVE);
        let spare =
            row.slack.map_or(1.0, |slack| ((slack - self.worst_slack) / span).clamp(0.0, 1.0));
        error.abs() * (1.0 - (1.0 - LEAST_WEIGHT) * spare)
    }
}

/// The file's delay over ours.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RatioSpread {
    pub median: f64,
    pub percentile_5: f64,
    pub percentile_95: f64,
    /// How many delays it is taken over: all that are above zero by our account.
    pub count: usize,
}

/// The rows of one kind.
#[derive(Clone, Debug)]
pub(crate) struct KindSummary {
    pub kind: DelayKind,
    /// The rows that the file has.
    pub checked: usize,
    pub lacking: NamedCount,
    pub ratio: Option<RatioSpread>,
    /// The difference of the largest size, in seconds.
    pub largest_error: Option<f64>,
}

impl KindSummary {
    fn of(kind: DelayKind, found: &SdfRows) -> Self {
        let mut summary = Self {
            kind,
            checked: 0,
            lacking: NamedCount::default(),
            ratio: None,
            largest_error: None,
        };
        let mut ratios = Vec::new();
        for row in found.rows.iter().filter(|row| row.kind == kind) {
            let Some(sdf) = row.sdf else {
                summary.lacking.add(|| found.row_name(row));
                continue;
            };
            summary.checked += 1;
            let error = sdf - row.delay;
            if summary.largest_error.is_none_or(|largest| error.abs() > largest.abs()) {
                summary.largest_error = Some(error);
            }
            if row.delay > 0.0 {
                ratios.push(sdf / row.delay);
            }
        }
        if let [Some(percentile_5), Some(median), Some(percentile_95)] =
            [0.05, 0.5, 0.95].map(|share| quantile(&mut ratios, share))
        {
            summary.ratio =
                Some(RatioSpread { median, percentile_5, percentile_95, count: ratios.len() });
        }
        summary
    }

    fn gap(&self, key: &'static str) -> Gap {
        let lacking = self.lacking.count;
        let text =
            format!("the SDF lacks {}", count(lacking, &format!("{} delay", self.kind.label())));
        Gap::new(key, lacking, text).failing_beyond_half_of(self.checked + lacking)
    }
}

impl SdfRows {
    /// `u1/A -> u1/Y rise`
    pub fn row_name(&self, row: &ArcRow) -> String {
        format!("{} -> {} {}", self.names.get(row.from), self.names.get(row.to), row.edge)
    }
}

#[derive(Debug)]
pub(crate) struct ArcAudit {
    /// Its rows are ranked: those that fail, then the other differences, then what the file lacks.
    pub found: SdfRows,
    /// The timer's name; it may be empty.
    pub program: String,
    pub tolerance: Tolerance,
    /// How many rows, from the first on, are beyond the tolerance and the file's rounding.
    pub failing: usize,
    /// How many are beyond the tolerance, and within the rounding.
    excused: usize,
    pub rounding: Rounding,
    pub cells: KindSummary,
    pub wires: KindSummary,
}

impl ArcAudit {
    pub fn new(
        mut found: SdfRows,
        annotation: &Annotation,
        tolerance: Tolerance,
        scale: SlackScale,
    ) -> Self {
        let rounding = annotation.rounding;
        let fails = |row: &ArcRow| {
            row.sdf.is_some_and(|sdf| {
                tolerance.is_exceeded(sdf, row.delay)
                    && (sdf - row.delay).abs() > rounding.half_step(sdf)
            })
        };
        let mut failing: Vec<ArcRow> = found.rows.extract_if(.., |row| fails(row)).collect();
        for rows in [&mut failing, &mut found.rows] {
            rows.sort_by(|a, b| scale.importance(b).total_cmp(&scale.importance(a)));
        }
        let is_off =
            |row: &&ArcRow| row.sdf.is_some_and(|sdf| tolerance.is_exceeded(sdf, row.delay));
        let excused = found.rows.iter().filter(is_off).count();
        let failing_count = failing.len();
        found.rows.splice(0..0, failing);
        Self {
            program: annotation.program.clone(),
            tolerance,
            failing: failing_count,
            excused,
            rounding,
            cells: KindSummary::of(DelayKind::Cell, &found),
            wires: KindSummary::of(DelayKind::Wire, &found),
            found,
        }
    }

    /// The rows that the file has, which come first.
    pub fn checked_rows(&self) -> &[ArcRow] {
        &self.found.rows[..self.cells.checked + self.wires.checked]
    }

    /// `None` if no tolerance is given.
    pub fn verdict(&self, is_strict: bool) -> Option<Verdict> {
        let tolerance = Some(self.tolerance).filter(Tolerance::is_asked_for)?;
        let result = match self.found.rows[..self.failing].first() {
            None if self.excused > 0 => CheckResult::Passed(format!(
                "every delay of the SDF is within {tolerance} of ours, or ({} of them) within the file's rounding to {}",
                grouped(self.excused),
                engineering(self.rounding.finest_step(), "s")
            )),
            None => {
                CheckResult::Passed(format!("every delay of the SDF is within {tolerance} of ours"))
            }
            Some(first) => CheckResult::Failed(format!(
                "{} of the SDF's delays {} not within {tolerance} of ours; the first is {}, off by {}",
                grouped(self.failing),
                if self.failing == 1 { "is" } else { "are" },
                self.found.row_name(first),
                engineering(first.error().unwrap_or_default(), "s")
            )),
        };
        Some(Verdict { results: vec![result], coverage: self.coverage(), is_strict })
    }

    pub fn coverage(&self) -> Coverage {
        let mut coverage = Coverage::of(self.found.rows.len(), "delay");
        coverage.leave_out(self.cells.gap("cell_delays_not_in_sdf"));
        coverage.leave_out(self.wires.gap("wire_delays_not_in_sdf"));
        let unmatched = self.found.entries_unmatched.count;
        let text = format!("the design has no arc for {} of the SDF's entries", grouped(unmatched));
        coverage.add(Gap::new("sdf_entries_unmatched", unmatched, text));
        coverage
    }

    pub fn warn_of_unshared(&self, warnings: &mut Warnings) {
        let file = &self.found.file;
        for KindSummary { kind, lacking, .. } in [&self.cells, &self.wires] {
            if lacking.count > 0 {
                let delays = count(lacking.count, &format!("{} delay", kind.label()));
                let remedy = "they are not checked, and ours stand in for them; timers leave out \
                              what they do not time, and some the wires at ports";
                warnings.add(UNSHARED, || {
                    Message::new(format!("{file} lacks {delays}: {lacking}"), remedy)
                });
            }
        }
        let unmatched = &self.found.entries_unmatched;
        if unmatched.count > 0 {
            let cause = format!(
                "the design has no arc or wire for {} of the entries of {file}: {unmatched}",
                grouped(unmatched.count)
            );
            let remedy =
                "they are not checked; give the netlist and all the libraries that the timer had";
            warnings.add(UNSHARED, || Message::new(cause, remedy));
        }
    }
}
