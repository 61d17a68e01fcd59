//! The limits that a run can be asked to hold its rows to. A figure that is not known passes none.

use super::row::Row;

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
    pub fn fails(&self, row: &Row) -> bool {
        if !self.is_asked_for() {
            return false;
        }
        let Some(delay) = confirmed(row, row.delay()) else { return true };
        if row.figures.is_excused {
            return false;
        }
        let Some(estimate) = row.delay_estimate_if_any() else { return true };
        let miss = (estimate - delay).abs();
        self.percent.is_none_or(|percent| 100.0 * miss > percent * delay.abs())
            && self.seconds.is_none_or(|seconds| miss > seconds)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Checks {
    pub tolerance: Tolerance,
    pub max_delay: Option<f64>,
    pub max_transition: Option<f64>,
}

impl Checks {
    pub fn is_any_asked_for(&self) -> bool {
        self.tolerance.is_asked_for() || self.max_delay.is_some() || self.max_transition.is_some()
    }

    #[inline]
    pub fn is_delay_too_long(&self, row: &Row) -> bool {
        exceeds(confirmed(row, row.delay()), self.max_delay)
    }

    #[inline]
    pub fn is_transition_too_long(&self, row: &Row) -> bool {
        exceeds(confirmed(row, row.transition()), self.max_transition)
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
