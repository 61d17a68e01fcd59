//! Normalised delay against fanout, and a path's delay against its number of stages.

use super::words::{linear_formula, scaling_words};
use crate::analysis::gate::{ArcCase, CellStudy, GateStudy, PathEffort, StudyRow};
use crate::base::units::{engineering, trimmed};
use crate::model::circuit::Edge;
use crate::report::document::{Axis, Chart, Figure, GREY, INK, Side, Style, colour};

/// How many numbers of stages are drawn beyond the path's own and the best.
const STAGES_BEYOND: usize = 3;
/// Slower paths than this, beside the path's own delay, would flatten the curve.
const SLOWEST_SHOWN: f64 = 2.0;

struct ModelCurve {
    name: &'static str,
    style: Style,
    seconds: fn(&StudyRow) -> f64,
}

const CURVES: [ModelCurve; 3] = [
    ModelCurve { name: "linear model", style: Style::Solid, seconds: |row| row.linear },
    ModelCurve { name: "Elmore", style: Style::Dashed, seconds: |row| row.elmore },
    ModelCurve { name: "simulated", style: Style::Dots(5), seconds: |row| row.arc.delay },
];

/// A chart for each output edge. The study's fanouts must ascend.
pub(super) fn delay_figure(study: &GateStudy) -> Figure {
    let tau = study.process.tau();
    let subtitle = format!(
        "tau = 3RC = {}; the estimates are {}",
        engineering(tau, "s"),
        scaling_words(study.scaling)
    );
    let mut figure = Figure::new("Propagation delay against fanout", subtitle);
    for curve in &CURVES {
        figure.key(curve.style, INK, curve.name);
    }
    for (index, CellStudy { cell, .. }) in study.cells.iter().enumerate() {
        figure.key(Style::Bars, colour(index), format!("{}: {}", cell.shape, linear_formula(cell)));
    }
    let delays = study.rows().flat_map(|(_, row)| CURVES.map(|curve| (curve.seconds)(row) / tau));
    let delay_axis = Axis::linear("delay d (tau)", delays.chain([0.0])).padded(0.0, 0.03);
    for (edge, moving) in [(Edge::Fall, "falling"), (Edge::Rise, "rising")] {
        let fanouts = study.rows().map(|(_, row)| row.fanout);
        let fanout_axis = Axis::linear(format!("fanout h, output {moving}"), fanouts);
        let mut chart = Chart::new(fanout_axis.padded(0.03, 0.03), delay_axis.clone());
        for ModelCurve { style, seconds, .. } in CURVES {
            for (index, CellStudy { rows, .. }) in study.cells.iter().enumerate() {
                let rows =
                    rows.iter().filter(|row| row.case == ArcCase::Propagation && row.edge == edge);
                chart.draw(style, colour(index), rows.map(|row| (row.fanout, seconds(row) / tau)));
            }
        }
        figure.charts.push(chart);
    }
    figure
}

pub(super) fn stages_figure(path: &PathEffort) -> Figure {
    let own = path.stages.len();
    let best = path.best_stages();
    let point = |stages: usize| (stages as f64, path.delay_with(stages));
    let mut points: Vec<_> =
        (path.fewest_stages..=(own.max(best) + STAGES_BEYOND).max(8)).map(point).collect();
    points
        .retain(|&(stages, delay)| stages >= best as f64 || delay <= SLOWEST_SHOWN * path.delay());
    // A span of six stages keeps the ticks on whole numbers.
    let last = points[points.len() - 1].0.max(points[0].0 + 6.0);
    let stage_axis = Axis::linear("number of stages N", [points[0].0, last]).padded(0.05, 0.05);
    let delay_axis =
        Axis::linear("least delay D (tau)", points.iter().map(|point| point.1)).padded(0.15, 0.1);
    let mut chart = Chart::new(stage_axis, delay_axis);
    chart.draw(Style::Thin, GREY, points.iter().copied());
    chart.draw(Style::Dots(5), colour(0), points);
    chart.draw(Style::Rings(11), colour(1), [point(own)]);
    if best == own {
        chart.label(point(own), Side::Above(-26), colour(1), "this path, and the best");
    } else {
        chart.label(point(own), Side::Above(-26), colour(1), "this path");
        chart.label(point(best), Side::Above(-22), colour(0), "best");
    }
    let subtitle = format!(
        "D = N F^(1/N) + P at F = {}, with inverters of p = 1 added or taken out",
        trimmed(path.effort(), 4)
    );
    let mut figure = Figure::new("Least delay against the number of stages", subtitle);
    figure.height = 520;
    figure.charts.push(chart);
    figure
}
