//! Follows one node through a sweep, and finds the fastest point.

use crate::analysis::shared::{BestPoint, Comparison, SweepCase, SweepPoint, SweepResult};

/// Delays closer than the simulation's accuracy are a tie, which the earlier point wins.
const TIE: f64 = 1e-6;

impl SweepResult {
    /// Follows `explained`, or else the slowest node of the first point.
    pub(super) fn new(
        parameter: &str,
        explained: Option<&str>,
        first: &Comparison,
    ) -> Option<Self> {
        let slowest = first.rows().max_by(|a, b| a.elmore().total_cmp(&b.elmore()))?;
        Some(Self {
            parameter: parameter.to_owned(),
            node: explained.unwrap_or(slowest.node()).to_owned(),
            points: Vec::new(),
            best: None,
            best_estimated: None,
        })
    }

    pub(super) fn add(&mut self, case: &SweepCase, comparison: &Comparison) {
        if let Some(row) = comparison.rows().find(|row| row.node().eq_ignore_ascii_case(&self.node))
        {
            self.points.push(SweepPoint {
                line: case.outer_label.clone(),
                value: case.inner_value,
                delay: row.delay(),
                estimate: row.delay_estimate(),
                elmore: row.elmore(),
            });
        }
        // A point at which some node never crosses cannot be the best.
        let Some(delay) = largest(comparison.rows().map(|row| row.delay())) else { return };
        let estimate = largest(comparison.rows().map(|row| row.delay_estimate_if_any()));
        let point = BestPoint { case: case.label.clone(), delay, estimate };
        let best_estimate = self.best_estimated.as_ref().and_then(|best| best.estimate);
        if estimate.is_some_and(|estimate| beats(estimate, best_estimate)) {
            self.best_estimated = Some(point.clone());
        }
        if beats(delay, self.best.as_ref().map(|best| best.delay)) {
            self.best = Some(point);
        }
    }
}

/// `None` if there is no figure, or one is missing.
fn largest(figures: impl Iterator<Item = Option<f64>>) -> Option<f64> {
    let mut largest: Option<f64> = None;
    for figure in figures {
        let figure = figure?;
        largest = Some(largest.map_or(figure, |known| known.max(figure)));
    }
    largest
}

fn beats(delay: f64, best: Option<f64>) -> bool {
    best.is_none_or(|best| delay < best - TIE * best.abs())
}
