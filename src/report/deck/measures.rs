//! The answers to a deck's `.measure` lines as results of their own: a CSV file, and a plot over a sweep.

use super::listings::measure_entry;
use crate::analysis::deck::{CaseMeasure, SweepResult};
use crate::analysis::shared::FileReport;
use crate::base::units::count;
use crate::report::document::{Axis, Chart, Figure, INK, Side, Style, colour, shortened};
use crate::report::rows::{Field, RowBatch};

const COLUMNS: [&str; 7] = ["file", "case", "name", "value", "unit", "at_s", "converged"];
/// More could not be told apart.
const MOST_CURVES: usize = 6;

/// The same columns as the `measures` of the JSON.
pub(crate) fn measures_csv(file: &str, measures: &[CaseMeasure]) -> Vec<u8> {
    let mut rows = RowBatch::csv_with_header(&COLUMNS);
    for CaseMeasure { case, result, .. } in measures {
        rows.push(&[
            Field::Text(file),
            Field::Text(case),
            Field::Text(&result.name),
            Field::Number(result.value),
            Field::Text(result.unit),
            result.at.into(),
            Field::Flag(result.is_converged),
        ]);
    }
    rows.finish().csv
}

/// One measure along the innermost sweep, at one point of the outer ones.
struct Curve<'a> {
    /// In the order of the swept value; never empty.
    points: Vec<&'a CaseMeasure>,
}

impl Curve<'_> {
    fn unit(&self) -> &'static str {
        self.points[0].result.unit
    }

    fn name(&self) -> String {
        let first = self.points[0];
        let name =
            format!("{} {}", shortened(&first.result.name, 30), shortened(&first.outer_case, 30));
        name.trim_end().to_owned()
    }

    fn data(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.points.iter().map(|point| (point.inner_value, point.result.value))
    }
}

/// Each measure against the innermost swept value, with a chart for each unit. `None` if there is none.
pub(super) fn measures_figure(
    report: &FileReport,
    sweep: &SweepResult,
    measures: &[CaseMeasure],
) -> Option<Figure> {
    let mut curves = curves_of(measures, sweep);
    let left_out = curves.len().saturating_sub(MOST_CURVES);
    curves.truncate(MOST_CURVES);
    let mut units = Vec::new();
    for curve in &curves {
        if !units.contains(&curve.unit()) {
            units.push(curve.unit());
        }
    }
    let title = format!("The deck's measures against {}", shortened(&sweep.parameter, 40));
    let mut figure = Figure::new(title, report.short_name());
    if left_out > 0 {
        figure.subtitle +=
            &format!("; {} left out, which the CSV holds", count(left_out, "more curve"));
    }
    let swept = || measures.iter().map(|measure| measure.inner_value);
    for unit in units {
        let of_unit = || curves.iter().enumerate().filter(move |(_, curve)| curve.unit() == unit);
        let values: Vec<f64> =
            of_unit().flat_map(|(_, curve)| curve.data()).map(|(_, value)| value).collect();
        let x = Axis::fitting(&sweep.parameter, if report.sweeps_ramp { "s" } else { "" }, swept());
        let y =
            Axis::fitting(if unit == "s" { "time" } else { "value" }, unit, values.iter().copied());
        let mut chart = Chart::new(x.padded(0.04, 0.04), y.padded(0.08, 0.08));
        for (index, curve) in of_unit() {
            chart.curve(curve.name(), Style::curve(index), colour(index), curve.data());
            chart.draw(
                Style::Dots(if curve.points.len() > 60 { 2 } else { 5 }),
                colour(index),
                curve.data(),
            );
            figure.key(Style::curve(index), colour(index), curve.name());
            mark_best(&mut chart, curve, sweep);
        }
        figure.charts.push(chart);
    }
    (!figure.charts.is_empty()).then_some(figure)
}

/// Those of the measure that `--best` names come first, so that they are not the ones left out.
fn curves_of<'a>(measures: &'a [CaseMeasure], sweep: &SweepResult) -> Vec<Curve<'a>> {
    let mut curves = Vec::new();
    for line in measures.chunk_by(|a, b| a.outer_case == b.outer_case) {
        let mut of_line: Vec<Curve> = Vec::new();
        for measure in line {
            match of_line
                .iter_mut()
                .find(|curve| curve.points[0].result.name == measure.result.name)
            {
                Some(curve) => curve.points.push(measure),
                None => of_line.push(Curve { points: vec![measure] }),
            }
        }
        curves.extend(of_line);
    }
    for curve in &mut curves {
        curve.points.sort_by(|a, b| a.inner_value.total_cmp(&b.inner_value));
    }
    let ranked_by = sweep.ranked_by.as_deref().unwrap_or_default();
    curves.sort_by_key(|curve| !curve.points[0].result.name.eq_ignore_ascii_case(ranked_by));
    curves
}

fn mark_best(chart: &mut Chart, curve: &Curve, sweep: &SweepResult) {
    let Some(best) = &sweep.best else { return };
    let Some(measure) = &best.measure else { return };
    for point in &curve.points {
        if point.case == best.case && point.result.name == measure.name {
            let at = (point.inner_value, measure.value);
            chart.draw(Style::Rings(10), INK, [at]);
            let text =
                format!("best: {} at {}", measure_entry(measure).text, shortened(&best.case, 40));
            chart.label(at, Side::Near, INK, text);
        }
    }
}
