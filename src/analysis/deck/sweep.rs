//! Follows one node, or the slowest path of a deck with transistors, through a sweep, and finds the best point.

use super::measures::MeasureResult;
use crate::analysis::shared::{Comparison, SweepCase};
use crate::analysis::transistors::SlowestPath;

/// Figures closer than the simulation's accuracy are a tie, which the earlier point wins.
const TIE: f64 = 1e-6;

/// How a deck's delay changes over its sweep.
#[derive(Clone, Debug)]
pub(crate) struct SweepResult {
    /// What the innermost sweep varies.
    pub parameter: String,
    /// The node that `points` follow: the explained one, else the slowest of the first case. None if they
    /// follow the slowest path.
    pub node: Option<String>,
    /// The propagation delay is that of the slowest path, and not of one row.
    pub is_of_paths: bool,
    pub points: Vec<SweepPoint>,
    /// The measure that `--best` names. Without one, points are ranked by their propagation delay.
    pub ranked_by: Option<String>,
    pub best: Option<BestPoint>,
    /// The point that the estimate of the propagation delay would have chosen.
    pub best_estimated: Option<BestPoint>,
    /// How many points could not be ranked, since their figure is missing or in doubt.
    pub unranked: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct SweepPoint {
    /// The values of the outer sweeps; empty if there are none.
    pub line: String,
    /// Of the innermost sweep.
    pub value: f64,
    pub delay: Option<f64>,
    pub estimate: f64,
    pub elmore: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct BestPoint {
    pub case: String,
    /// What it is best by: the least of all points.
    pub figure: f64,
    /// The longest over its rows, if every one has a delay; with transistors, that of the slowest path.
    pub delay: Option<f64>,
    /// The answer there, under `--best`.
    pub measure: Option<MeasureResult>,
}

impl SweepResult {
    /// Follows `explained`, or else the slowest node of the first point.
    pub(super) fn new(
        parameter: &str,
        explained: Option<&str>,
        ranked_by: Option<&str>,
        first: &Comparison,
    ) -> Self {
        // A row with no estimate has NaN for its Elmore delay, which would rank above all others.
        let estimated = first.rows().filter(|row| row.elmore().is_finite());
        let slowest =
            estimated.max_by(|a, b| a.elmore().total_cmp(&b.elmore())).or(first.rows().next());
        let is_of_paths = !first.causes.is_empty();
        Self {
            parameter: parameter.to_owned(),
            node: explained
                .or(slowest.filter(|_| !is_of_paths).map(|row| row.node()))
                .map(str::to_owned),
            is_of_paths,
            points: Vec::new(),
            ranked_by: ranked_by.map(str::to_owned),
            best: None,
            best_estimated: None,
            unranked: 0,
        }
    }

    pub(super) fn add(
        &mut self,
        case: &SweepCase,
        comparison: &Comparison,
        path: Option<&SlowestPath>,
        measures: &[MeasureResult],
    ) {
        self.is_of_paths |= path.is_some();
        // A point at which some node never crosses has no propagation delay.
        let mut delay = largest(comparison.rows().map(|row| row.delay()));
        let mut estimate = largest(comparison.rows().map(|row| row.delay_estimate_if_any()));
        if self.is_of_paths {
            delay = path.map(SlowestPath::delay);
            estimate = path.and_then(|path| path.total(|step| step.estimate));
        }
        let point = |delay, estimate, elmore| SweepPoint {
            line: case.outer_label.clone(),
            value: case.inner_value,
            delay,
            estimate,
            elmore,
        };
        if let Some(node) = &self.node {
            let row = comparison.rows().find(|row| row.node().eq_ignore_ascii_case(node));
            self.points
                .extend(row.map(|row| point(row.delay(), row.delay_estimate(), row.elmore())));
        } else if let Some(path) = path {
            let elmore = path.total(|step| step.elmore);
            self.points.push(point(
                delay,
                estimate.unwrap_or(f64::NAN),
                elmore.unwrap_or(f64::NAN),
            ));
        }
        let measure = self.ranked_by.as_ref().and_then(|name| {
            measures
                .iter()
                .find(|measure| measure.name.eq_ignore_ascii_case(name) && measure.is_converged)
        });
        let figure =
            if self.ranked_by.is_some() { measure.map(|measure| measure.value) } else { delay };
        let Some(figure) = figure else {
            self.unranked += 1;
            return;
        };
        let point =
            BestPoint { case: case.label.clone(), figure, delay, measure: measure.cloned() };
        if self.ranked_by.is_none()
            && let Some(estimate) = estimate
        {
            keep_better(&mut self.best_estimated, BestPoint { figure: estimate, ..point.clone() });
        }
        keep_better(&mut self.best, point);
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

fn keep_better(best: &mut Option<BestPoint>, point: BestPoint) {
    if best.as_ref().is_none_or(|best| point.figure < best.figure - TIE * best.figure.abs()) {
        *best = Some(point);
    }
}
