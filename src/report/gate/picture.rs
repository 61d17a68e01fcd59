//! Normalised delay against fanout, the lines that give g and p, and a path's delay against its number of stages.

use super::words::{linear_formula, scaling_words};
use crate::analysis::gate::{
    ArcCase, CellStudy, GateStudy, MeasuredCell, MeasuredProcess, PathEffort, StudyRow,
};
use crate::base::units::{engineering, trimmed};
use crate::model::circuit::Edge;
use crate::report::document::{Axis, Chart, Colour, Figure, GREY, INK, Side, Style, colour};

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
    ModelCurve { name: "RC simulation", style: Style::Rings(5), seconds: |row| row.arc.delay },
];
const TRANSISTORS: Style = Style::Diamonds(8);
/// Beside transistors each cell has charts of its own, and a picture has room for this many.
const MOST_CELLS_APART: usize = 6;
const EDGES: [Edge; 2] = [Edge::Fall, Edge::Rise];

fn delay_figure(study: &GateStudy) -> Figure {
    let tau = engineering(study.process.tau(), "s");
    let subtitle = format!(
        "3RC = {tau}; the estimates are {}; the RC model is simulated under a step",
        scaling_words(study.scaling)
    );
    Figure::new("Propagation delay against fanout", subtitle)
}

/// All the cells together, in a chart for each output edge. The study's fanouts must ascend.
pub(super) fn rc_delay_figure(study: &GateStudy) -> Figure {
    let mut figure = delay_figure(study);
    for curve in &CURVES {
        figure.key(curve.style, INK, curve.name);
    }
    for (index, CellStudy { cell, .. }) in study.cells.iter().enumerate() {
        figure.key(Style::Bars, colour(index), format!("{}: {}", cell.shape, linear_formula(cell)));
    }
    for edge in EDGES {
        let mut chart = fanout_chart(study, "output", edge);
        for (index, each) in study.cells.iter().enumerate() {
            draw_models(&mut chart, study, each, edge, [colour(index); 3]);
            // Colour alone would not tell the cells apart in print.
            if let Some(last) = each.rows.last().filter(|_| study.cells.len() > 1) {
                let at = (last.fanout, last.linear / study.process.tau());
                chart.label(at, Side::Near, colour(index), each.cell.shape.to_string());
            }
        }
        figure.charts.push(chart);
    }
    fit_delay_axis(&mut figure.charts, "delay d (in 3RC)");
    figure
}

/// A chart for each cell and output edge. The study's fanouts must ascend.
pub(super) fn transistor_delay_figure(study: &GateStudy, measured: &MeasuredProcess) -> Figure {
    let mut figure = delay_figure(study);
    let colours = [0, 1, 2].map(colour);
    for (curve, colour) in CURVES.iter().zip(colours) {
        figure.key(curve.style, colour, curve.name);
    }
    figure.key(TRANSISTORS, INK, "transistors");
    let mut charts = Vec::new();
    for each in study.cells.iter().take(MOST_CELLS_APART) {
        let mut pair = EDGES.map(|edge| fanout_chart(study, &each.cell.shape.to_string(), edge));
        for (chart, edge) in pair.iter_mut().zip(EDGES) {
            let mut points = Vec::new();
            for (fanout, chain) in &measured.cell(&each.cell.shape).chains {
                if chart.x.holds(*fanout) {
                    points.push((*fanout, chain.edges[edge].delay / study.process.tau()));
                }
            }
            chart.draw(TRANSISTORS, INK, points);
            draw_models(chart, study, each, edge, colours);
        }
        fit_delay_axis(&mut pair, "delay d (in 3RC)");
        charts.extend(pair);
    }
    figure.pair_off(charts);
    if study.cells.len() > MOST_CELLS_APART {
        figure.note(format!(
            "These are the first {MOST_CELLS_APART} of {} cells.",
            study.cells.len()
        ));
    }
    figure
}

/// With no scale of delays yet.
fn fanout_chart(study: &GateStudy, subject: &str, edge: Edge) -> Chart {
    let moving = if edge == Edge::Fall { "falling" } else { "rising" };
    let fanouts = study.rows().map(|(_, row)| row.fanout);
    let x = Axis::linear(format!("fanout h, {subject} {moving}"), fanouts).padded(0.03, 0.03);
    Chart::new(x, Axis::linear("", []))
}

/// Gives the charts one scale, which holds all that they have drawn.
fn fit_delay_axis(charts: &mut [Chart], title: &str) {
    let series = charts.iter().flat_map(|chart| &chart.series);
    let delays = series.flat_map(|series| &series.points).map(|&(_, delay)| delay);
    let axis = Axis::linear(title, delays.chain([0.0])).padded(0.0, 0.05);
    for chart in charts {
        chart.y = axis.clone();
    }
}

/// Each of [`CURVES`], for one cell's propagation arc.
fn draw_models(
    chart: &mut Chart,
    study: &GateStudy,
    each: &CellStudy,
    edge: Edge,
    colours: [Colour; 3],
) {
    let rows = each.rows.iter().filter(|row| row.case == ArcCase::Propagation && row.edge == edge);
    for (ModelCurve { name, style, seconds }, colour) in CURVES.into_iter().zip(colours) {
        let points = rows.clone().map(|row| (row.fanout, seconds(row) / study.process.tau()));
        if style.is_line() {
            chart.curve(format!("{}'s {name}", each.cell.shape), style, colour, points);
        } else {
            chart.draw(style, colour, points);
        }
    }
}

/// Each cell's mean delay with transistors, its fitted line, and the textbook's.
pub(super) fn effort_figure(measured: &MeasuredProcess) -> Figure {
    let tau = measured.tau();
    let subtitle = format!(
        "The slope is g, and the delay at h = 0 is p; the transistors' tau is {}",
        engineering(tau, "s")
    );
    let mut figure = Figure::new("Logical effort and parasitic delay of the transistors", subtitle);
    figure.key(TRANSISTORS, INK, "mean of rise and fall");
    figure.key(Style::Solid, INK, "fitted line");
    figure.key(Style::Dashed, INK, "the textbook's");
    let fanouts = measured.cells.iter().flat_map(|each| &each.chains).map(|(fanout, _)| *fanout);
    let last = fanouts.fold(0.0, f64::max);
    let ends = |p: f64, g: f64| [(0.0, p), (last, p + g * last)];
    let mut chart =
        Chart::new(Axis::linear("fanout h", [0.0, last]).padded(0.0, 0.04), Axis::linear("", []));
    for (index, each) in measured.cells.iter().enumerate() {
        let MeasuredCell { cell, chains, .. } = each;
        let (p, g) = (measured.parasitic(each), measured.logical_effort(each));
        let name = &cell.shape;
        let textbook = ends(cell.parasitic_delay(), cell.logical_effort());
        chart.curve(format!("{name}'s fitted line"), Style::Solid, colour(index), ends(p, g));
        chart.curve(format!("the textbook's {name}"), Style::Dashed, colour(index), textbook);
        let means = chains.iter().map(|(fanout, chain)| (*fanout, chain.mean_delay() / tau));
        chart.draw(TRANSISTORS, colour(index), means);
        chart.label(ends(p, g)[1], Side::Near, colour(index), name.to_string());
        let formulas =
            format!("{name}: d = {p:.2} + {g:.2}h; the textbook has {}", linear_formula(cell));
        figure.key(Style::Bars, colour(index), formulas);
    }
    figure.charts.push(chart);
    fit_delay_axis(&mut figure.charts, "delay d (tau)");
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
