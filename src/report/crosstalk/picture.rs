//! One sink's quiet, late and early waveforms, beside the noise that moves it.

use crate::analysis::crosstalk::{SinkDetail, SinkWaveforms};
use crate::base::units::engineering;
use crate::model::circuit::Edge;
use crate::report::document::{
    Axis, Chart, Colour, Figure, GREY, INK, PALETTE, Side, Style, colour, shortened,
};

const LATE: Colour = PALETTE[1];
const EARLY: Colour = PALETTE[0];
const LONGEST_NAME: usize = 28;

/// `None` if the waveforms were not asked for.
pub(crate) fn crosstalk_figure(detail: &SinkDetail) -> Option<Figure> {
    let drawn = detail.waveforms.as_ref()?;
    let title = format!(
        "Crosstalk at {} on net {}, {}",
        shortened(&detail.node, LONGEST_NAME),
        shortened(&detail.net, LONGEST_NAME),
        detail.edge
    );
    let subtitle = "A bound: every neighbour's peak meets the sink at its threshold.";
    let mut figure = Figure::new(title, subtitle);
    figure.height = 600;
    figure.key(Style::Solid, INK, "quiet");
    figure.key(Style::curve(1), LATE, "late");
    figure.key(Style::curve(2), EARLY, "early");
    figure.key(Style::Solid, GREY, "all noise");
    for (index, share) in detail.neighbours[..drawn.pulses.len()].iter().enumerate() {
        figure.key(pulse_style(index), pulse_colour(index), shortened(&share.net, 20));
    }
    figure.charts = vec![edge_chart(detail, drawn), noise_chart(detail, drawn)];
    Some(figure)
}

fn pulse_colour(index: usize) -> Colour {
    colour(index + 2)
}

/// Any but the solid line, which is their sum's.
fn pulse_style(index: usize) -> Style {
    Style::curve(1 + (index + 2) % 5)
}

fn time_axis(drawn: &SinkWaveforms) -> Axis {
    Axis::in_unit("time", "s", drawn.times.iter().copied())
}

/// From a share of the edge's progress to percent above the lower rail.
fn height(edge: Edge, progress: f64) -> f64 {
    match edge {
        Edge::Rise => 100.0 * progress,
        Edge::Fall => 100.0 * (1.0 - progress),
    }
}

fn edge_chart(detail: &SinkDetail, drawn: &SinkWaveforms) -> Chart {
    let curves =
        [(&drawn.quiet, INK, "quiet"), (&drawn.late, LATE, "late"), (&drawn.early, EARLY, "early")];
    let all = curves.iter().flat_map(|(curve, ..)| curve.iter().copied()).chain([0.0, 1.0]);
    let heights = all.map(|progress| height(detail.edge, progress));
    let y = Axis::linear("voltage at the sink (% of the swing)", heights).padded(0.04, 0.04);
    let mut chart = Chart::new(time_axis(drawn), y);
    let threshold = height(detail.edge, detail.mid);
    let ends = [drawn.times[0], drawn.times[drawn.times.len() - 1]];
    chart.draw(Style::Thin, GREY, ends.map(|time| (time, threshold)));
    for (index, (curve, colour, name)) in curves.into_iter().enumerate() {
        let heights = curve.iter().map(|&progress| height(detail.edge, progress));
        chart.curve(name, Style::curve(index), colour, drawn.times.iter().copied().zip(heights));
    }
    for (delta, colour) in [(detail.figures.delta.late, LATE), (detail.figures.delta.early, EARLY)]
    {
        let Some(delta) = delta else { continue };
        let at = (detail.crossing + delta, threshold);
        let sign = if delta > 0.0 { "+" } else { "" };
        chart.draw(Style::Dots(4), colour, [at]);
        chart.label(at, Side::Near, colour, format!("{sign}{}", engineering(delta, "s")));
    }
    chart
}

fn noise_chart(detail: &SinkDetail, drawn: &SinkWaveforms) -> Chart {
    let heights = drawn.noise.iter().map(|share| 100.0 * share).chain([0.0]);
    let y = Axis::linear("noise in the late case (% of the swing)", heights).padded(0.04, 0.08);
    let mut chart = Chart::new(time_axis(drawn), y);
    chart.curve("all noise", Style::Solid, GREY, in_percent(&drawn.times, &drawn.noise));
    for (index, (pulse, share)) in drawn.pulses.iter().zip(&detail.neighbours).enumerate() {
        let points = in_percent(&drawn.times, pulse);
        chart.curve(shortened(&share.net, 20), pulse_style(index), pulse_colour(index), points);
    }
    chart
}

fn in_percent(times: &[f64], shares: &[f64]) -> Vec<(f64, f64)> {
    times.iter().zip(shares).map(|(&time, share)| (time, 100.0 * share)).collect()
}
