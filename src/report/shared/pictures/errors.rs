//! How errors are spread: the histogram of one estimate, and the curves of all the models.

use std::collections::BTreeMap;

use crate::analysis::shared::{Errors, Scorecard, Summary};
use crate::base::units::{count, grouped, trimmed};
use crate::report::document::{
    Axis, Chart, Figure, GREY, INK, PALETTE, Side, Style, colour, round_step,
};
use crate::report::shared::caption::Caption;

/// A value this many interquartile ranges beyond a quartile is an outlier.
const OUTLIER_RANGES: f64 = 3.0;
/// In percent. Finer differences of error matter to nobody.
const LEAST_BIN: f64 = 0.001;
const LEAST_ERROR: f64 = 0.01;
const CURVE_STEPS: usize = 400;

/// The range of the errors without their outliers. It always holds the middle 80%.
fn main_range(errors: &Errors) -> [f64; 2] {
    let [least, most] = errors.between([0.0, 1.0]);
    let [first_decile, last_decile] = errors.between([0.1, 0.9]);
    let [first_quartile, last_quartile] = errors.between([0.25, 0.75]);
    let reach = OUTLIER_RANGES * (last_quartile - first_quartile);
    [
        (first_quartile - reach).min(first_decile).max(least),
        (last_quartile + reach).max(last_decile).min(most),
    ]
}

/// The axis spans the bulk of the errors. Outliers are counted in one bar at each end.
pub(crate) fn histogram_figure(summary: &Summary, caption: &Caption) -> Option<Figure> {
    let errors = &summary.errors;
    let spread = errors.spread()?;
    let [low, high] = main_range(errors);
    let wanted_bins = (2.0 * (errors.0.len() as f64).sqrt()).clamp(12.0, 70.0);
    let width = round_step(((high - low) / wanted_bins).max(LEAST_BIN));
    let bin_of = |error: f64| (error / width).floor() as i64;
    let below = bin_of(low) - 1;
    let above = bin_of(high) + 1;
    let mut counts: BTreeMap<i64, usize> = BTreeMap::new();
    for &error in &errors.0 {
        *counts.entry(bin_of(f64::from(error)).clamp(below, above)).or_default() += 1;
    }

    let subtitle = format!(
        "{}; the median size is {:.1}%, and the 95th percentile {:.1}%",
        count(errors.0.len(), "row"),
        spread.median,
        spread.percentile_95
    );
    let title = format!("Delay error of {}: {}", caption.estimate, caption.subject);
    let mut figure = Figure::new(title, subtitle);
    figure.height = 600;
    figure.key(Style::Bars, PALETTE[0], format!("bins of {}%", trimmed(width, 3)));
    let x = Axis::linear("delay error (%)", [below as f64 * width, (above + 1) as f64 * width]);
    // An axis that reaches five has whole ticks.
    let tallest = counts.values().copied().fold(5, usize::max);
    let mut chart = Chart::new(x, Axis::linear("rows", [0.0, tallest as f64]).padded(0.0, 0.08));
    let [least, most] = errors.between([0.0, 1.0]);
    for (&bin, &rows) in &counts {
        let at = |share: f64| (bin as f64 + share) * width;
        let is_outlier = bin == below || bin == above;
        let colour = if is_outlier { GREY } else { PALETTE[0] };
        chart.draw(Style::Bars, colour, [(at(0.06), 0.0), (at(0.94), rows as f64)]);
        if is_outlier {
            let farthest = trimmed(if bin == below { least } else { most }, 4);
            let text = format!("{} more, out to {farthest}%", grouped(rows));
            chart.label((at(0.5), rows as f64), Side::Near, INK, text);
        }
    }
    if counts.contains_key(&below) || counts.contains_key(&above) {
        figure.key(Style::Bars, GREY, "all that lie farther out");
    }
    figure.charts.push(chart);
    Some(figure)
}

/// For each model, the share of the rows whose error is no larger than a given size.
pub(crate) fn scorecard_figure(scorecard: &Scorecard, subject: &str) -> Figure {
    let rows = count(scorecard.rows(), "row");
    let subtitle = format!("{rows}; a curve farther left is a better model");
    let mut figure = Figure::new(format!("Error of each model: {subject}"), subtitle);
    let mut curves = Vec::new();
    for (model, errors) in scorecard.errors_by_model() {
        // Rows with no estimate keep a model's curve below 100%.
        let top = 100.0 * errors.0.len() as f64 / scorecard.rows() as f64;
        let mut points = Vec::new();
        for (step, size) in errors.curve(CURVE_STEPS).into_iter().enumerate() {
            points.push((size.max(LEAST_ERROR), top * step as f64 / CURVE_STEPS as f64));
        }
        curves.push((model, points));
    }
    let sizes = curves.iter().flat_map(|(_, points)| points).map(|&(size, _)| size);
    let x = Axis::log("size of the delay error", "%", sizes.chain([1.0, 100.0])).padded(0.02, 0.02);
    let y = Axis::linear("rows with no larger error (%)", [0.0, 100.0]).padded(0.01, 0.02);
    let mut chart = Chart::new(x, y);
    for (index, (model, points)) in curves.into_iter().enumerate() {
        if !points.is_empty() {
            chart.curve(model.label(), Style::curve(index), colour(index), points);
            figure.key(Style::curve(index), colour(index), model.label());
        }
    }
    figure.charts.push(chart);
    figure
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_axis_is_spent_on_the_bulk_and_not_on_zero_or_the_tail() {
        let mut errors: Vec<f32> = (0..=92).map(|step| 40.0 + step as f32 / 8.0).collect();
        errors.extend([900.0; 8]);
        // The quartiles are 43.125 and 49.375.
        assert_eq!(main_range(&Errors(errors)), [40.0, 49.375 + 3.0 * 6.25]);
    }
}
