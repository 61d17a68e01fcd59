//! The limits that a run can be asked to hold its rows to. A figure that is not known passes none.

use super::note::Note;
use std::fmt;

use super::row::{KeptRow, PassingRow, Row};
use crate::base::ranking::TopK;
use crate::base::units::{engineering, trimmed};

/// How far a delay estimate may miss.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tolerance {
    pub percent: Option<f64>,
    pub seconds: Option<f64>,
}

impl Tolerance {
    pub fn is_asked_for(&self) -> bool {
        self.percent.is_some() || self.seconds.is_some()
    }

    /// Whether the estimate misses by more than every tolerance, or the miss is not known.
    #[inline]
    fn fails(&self, row: &Row) -> bool {
        if !self.is_asked_for() {
            return false;
        }
        let Some(delay) = confirmed(row, row.delay()) else { return true };
        if row.figures.is_excused {
            return false;
        }
        let Some(estimate) = row.delay_estimate_if_any() else { return true };
        self.is_exceeded(estimate, delay)
    }

    /// Whether there is a tolerance, and `estimate` misses `delay` by more than each.
    #[inline]
    pub fn is_exceeded(&self, estimate: f64, delay: f64) -> bool {
        let miss = (estimate - delay).abs();
        self.is_asked_for()
            && self.percent.is_none_or(|percent| 100.0 * miss > percent * delay.abs())
            && self.seconds.is_none_or(|seconds| miss > seconds)
    }
}

/// `10% or 1.000 ps`
impl fmt::Display for Tolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = self.percent.map(|limit| format!("{}%", trimmed(limit, 6)));
        let seconds = self.seconds.map(|limit| engineering(limit, "s"));
        f.write_str(&percent.into_iter().chain(seconds).collect::<Vec<_>>().join(" or "))
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Checks {
    pub tolerance: Tolerance,
    pub max_delay: Option<f64>,
    pub max_transition: Option<f64>,
    /// What went unchecked fails.
    pub is_strict: bool,
}

impl Checks {
    pub fn is_any_asked_for(&self) -> bool {
        self.tolerance.is_asked_for() || self.max_delay.is_some() || self.max_transition.is_some()
    }
}

/// The rows that fail one check.
#[derive(Clone, Debug, Default)]
pub(crate) struct Failures {
    pub count: usize,
    pub worst: TopK<KeptRow>,
}

impl Failures {
    /// A row whose figure is not known is named only if no other fails.
    fn add(&mut self, figure: Option<f64>, row: PassingRow) {
        self.count += 1;
        self.worst.offer(figure.map_or(0.0, f64::abs), || row.kept());
    }
}

/// How the rows of one file have fared so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct CheckTally {
    pub limits: Checks,
    pub out_of_tolerance: Failures,
    pub over_max_delay: Failures,
    pub over_max_transition: Failures,
    /// Rows that the tolerance could not be held against, since the SDF has no delay for them.
    pub not_in_sdf: usize,
}

impl CheckTally {
    #[inline]
    pub(super) fn add(&mut self, passing: PassingRow) {
        let row = &passing.row;
        if self.limits.tolerance.fails(row) {
            self.out_of_tolerance.add(row.delay_error_pct(), passing);
        } else if self.limits.tolerance.is_asked_for() && row.figures.notes.has(Note::NotInSdf) {
            self.not_in_sdf += 1;
        }
        if exceeds(confirmed(row, row.delay()), self.limits.max_delay) {
            self.over_max_delay.add(row.delay(), passing);
        }
        if exceeds(confirmed(row, row.transition()), self.limits.max_transition) {
            self.over_max_transition.add(row.transition(), passing);
        }
    }
}

#[inline]
fn confirmed(row: &Row, figure: Option<f64>) -> Option<f64> {
    figure.filter(|_| row.is_converged())
}

#[inline]
fn exceeds(figure: Option<f64>, limit: Option<f64>) -> bool {
    match (figure, limit) {
        (_, None) => false,
        (None, Some(_)) => true,
        (Some(figure), Some(limit)) => figure > limit,
    }
}
