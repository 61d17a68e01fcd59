//! One node's delay against the innermost swept value, with a line for each point of the outer sweeps.

use crate::analysis::deck::{SweepPoint, SweepResult};
use crate::analysis::shared::{FileReport, Model};
use crate::base::units::{engineering, trimmed};
use crate::model::circuit::Edge;
use crate::model::thresholds::Thresholds;
use crate::report::document::{Axis, Chart, Figure, GREY, INK, Side, Style, colour, shortened};

const MAX_LINES: usize = 6;

pub(crate) fn sweep_figure(report: &FileReport, sweep: &SweepResult) -> Figure {
    let mut lines: Vec<Vec<SweepPoint>> =
        sweep.points.chunk_by(|a, b| a.line == b.line).map(<[_]>::to_vec).collect();
    let title = match &sweep.node {
        Some(node) => format!("Delay at {} against {}", shortened(node, 40), sweep.parameter),
        None => format!("Delay of the slowest path against {}", sweep.parameter),
    };
    let mut figure = Figure::new(title, report.short_name());
    if lines.len() > MAX_LINES {
        figure.subtitle += &format!("; the first {MAX_LINES} of {} lines", lines.len());
        lines.truncate(MAX_LINES);
    }
    for line in &mut lines {
        line.sort_by(|a, b| a.value.total_cmp(&b.value));
    }
    let shortest_ramp = if report.sweeps_ramp { set_step_apart(&mut lines) } else { None };
    // A single line is drawn beside these, each a multiple of the Elmore delay.
    let thresholds = report.options.thresholds;
    let multiples =
        [(Model::Elmore, 1.0), (Model::ElmoreLn2, thresholds.along(Edge::Rise).step_delay())];
    let references: &[(Model, f64)] = if lines.len() == 1 { &multiples } else { &[] };
    let x = value_axis(report, sweep, &lines, shortest_ramp);
    let mut chart = Chart::new(x, delay_axis(&lines, references, thresholds));

    for (index, &(model, scale)) in references.iter().enumerate() {
        let points = lines[0].iter().map(|point| (point.value, scale * point.elmore));
        chart.curve(model.label(), Style::curve(index + 1), colour(index + 1), points);
        figure.key(Style::curve(index + 1), colour(index + 1), model.label());
    }
    let model = report.options.model;
    let draws_model = references.iter().all(|&(reference, _)| reference != model);
    for (index, line) in lines.iter().enumerate() {
        let case = shortened(&line[0].line, 40);
        if draws_model {
            let name = format!("{} {case}", model.label());
            let estimates = line.iter().map(|point| (point.value, point.estimate));
            chart.curve(name.trim_end(), Style::FineDashed, colour(index), estimates);
        }
        let simulated = line.iter().filter_map(|point| Some((point.value, point.delay?)));
        let joined = simulated.clone().filter(|&(x, _)| shortest_ramp.is_none_or(|ramp| x >= ramp));
        let name = format!("simulated {case}");
        chart.curve(name.trim_end(), Style::curve(index), colour(index), joined);
        chart.draw(Style::Dots(if line.len() > 60 { 2 } else { 5 }), colour(index), simulated);
        figure.key(Style::curve(index), colour(index), name.trim_end());
    }
    if draws_model {
        figure.key(
            Style::FineDashed,
            if lines.len() == 1 { colour(0) } else { GREY },
            model.label(),
        );
    }
    label_shortest_delay(&mut chart, &lines, report.sweeps_ramp, &sweep.parameter);
    figure.charts.push(chart);
    figure
}

/// A step has no place on a log axis of ramps, so it is moved to a third of the shortest one.
/// Returns that ramp if there was such a step.
fn set_step_apart(lines: &mut [Vec<SweepPoint>]) -> Option<f64> {
    let ramps = lines.iter().flatten().map(|point| point.value).filter(|&ramp| ramp > 0.0);
    let shortest = ramps.clone().reduce(f64::min)?;
    if !Axis::suits_log(shortest, ramps.fold(0.0, f64::max)) {
        return None;
    }
    let mut has_step = false;
    for step in lines.iter_mut().flatten().filter(|point| point.value == 0.0) {
        step.value = shortest / 3.0;
        has_step = true;
    }
    has_step.then_some(shortest)
}

fn value_axis(
    report: &FileReport,
    sweep: &SweepResult,
    lines: &[Vec<SweepPoint>],
    shortest_ramp: Option<f64>,
) -> Axis {
    let values = lines.iter().flatten().map(|point| point.value);
    let mut axis = if report.sweeps_ramp {
        Axis::fitting("0-100% time of the input ramp", "s", values)
    } else {
        Axis::fitting(&sweep.parameter, "", values)
    };
    if let Some(ramp) = shortest_ramp {
        axis = axis.starting_with("step", ramp);
    }
    axis.padded(0.04, 0.04)
}

fn delay_axis(
    lines: &[Vec<SweepPoint>],
    references: &[(Model, f64)],
    thresholds: Thresholds,
) -> Axis {
    let mut times = Vec::new();
    for point in lines.iter().flatten() {
        times.extend(point.delay);
        times.push(point.estimate);
        times.extend(references.iter().map(|(_, scale)| scale * point.elmore));
    }
    Axis::fitting(&format!("{}% delay", thresholds.delay_percent()), "s", times).padded(0.08, 0.08)
}

fn label_shortest_delay(chart: &mut Chart, lines: &[Vec<SweepPoint>], is_ramp: bool, name: &str) {
    let simulated = lines.iter().flatten().filter_map(|point| Some((point.value, point.delay?)));
    let Some((value, delay)) = simulated.min_by(|a, b| a.1.total_cmp(&b.1)) else { return };
    let mut text = format!("shortest: {}", engineering(delay, "s"));
    // A step may have been moved, so its place on the axis is no value to print.
    if !is_ramp {
        text += &format!(" at {}={}", shortened(name, 20), trimmed(value, 6));
    }
    chart.label((value, delay), Side::Near, INK, text);
}
