//! The waveforms around each edge of the input.
//!
//! Below the curves each node has a lane on the time axis, with a dot at its true 50% crossing and a
//! diamond where the estimate puts it. The gap between them is the error of the table. Beside the true
//! curve runs the response of one pole at the Elmore delay, which is what that estimate stands for.

use crate::analysis::deck::{DelayMark, Mark, Panel, Series, Waveforms};
use crate::base::units::{count, engineering, grouped, percent};
use crate::report::document::{
    Axis, Chart, Colour, Figure, GREY, INK, Side, Style, colour, shortened,
};
use crate::report::shared::caption::Caption;

/// The height of a lane, as a share of the range of voltages.
const LANE_HEIGHT: f64 = 0.07;
/// Beside more nodes than there are lines here, only the slowest has its exponential.
const EXPONENTIAL_STYLES: [Style; 2] = [Style::FineDashed, Style::Thin];

pub(crate) fn waveform_figure(waveforms: &Waveforms, caption: &Caption) -> Figure {
    let mut figure = Figure::new(format!("Waveforms of {}", caption.subject), &caption.subtitle);
    if waveforms.panels.is_empty() {
        figure.say_only("No node moves, so there is nothing to draw.");
        return figure;
    }
    let curves = node_curves(waveforms);
    add_legend(&mut figure, waveforms, &curves, caption);
    let all_series = waveforms.inputs.iter().chain(&waveforms.nodes);
    let all_volts = all_series.flat_map(|series| series.volts.iter().copied());
    let volts = Axis::in_unit("voltage", "V", all_volts).padded(0.03, 0.04);
    for panel in &waveforms.panels {
        figure.charts.push(panel_chart(waveforms, &curves, panel, &volts, &caption.delay_level()));
    }
    if waveforms.left_out > 0 {
        let verb = if waveforms.left_out == 1 { "is" } else { "are" };
        figure.note(format!(
            "{} of {} {verb} left out; --node chooses up to four to draw.",
            grouped(waveforms.left_out),
            count(waveforms.left_out + waveforms.nodes.len(), "node"),
        ));
    }
    figure
}

/// How one node is drawn.
struct NodeCurve<'a> {
    /// Its position among the waveforms' nodes, which gives it its colour.
    node: usize,
    series: &'a Series,
    style: Style,
    /// The one exponential that its Elmore delay stands for, if there is room for it.
    exponential: Option<(&'a [f64], Style)>,
}

/// The slowest node is the first. It has the solid line, so a curve that lies on it shows both.
fn node_curves(waveforms: &Waveforms) -> Vec<NodeCurve<'_>> {
    let mut longest_delays = vec![f64::NEG_INFINITY; waveforms.nodes.len()];
    for mark in waveforms.panels.iter().flat_map(|panel| &panel.delays) {
        let delay = mark.delay.unwrap_or(f64::INFINITY);
        longest_delays[mark.node] = longest_delays[mark.node].max(delay);
    }
    let mut order: Vec<usize> = (0..waveforms.nodes.len()).collect();
    order.sort_by(|&a, &b| longest_delays[b].total_cmp(&longest_delays[a]));
    let mut curves = Vec::new();
    for (rank, &node) in order.iter().enumerate() {
        let series = &waveforms.nodes[node];
        let has_room = rank == 0 || order.len() <= EXPONENTIAL_STYLES.len();
        let exponential = series.elmore.as_deref().filter(|_| has_room);
        let exponential = exponential.map(|volts| (volts, EXPONENTIAL_STYLES[rank]));
        curves.push(NodeCurve { node, series, style: Style::curve(rank), exponential });
    }
    curves
}

fn input_colour(index: usize) -> Colour {
    if index == 0 { INK } else { GREY }
}

fn name_of(series: &Series) -> String {
    shortened(&series.name, 32)
}

fn exponential_name(series: &Series) -> String {
    format!("Elmore's one exponential for {}", shortened(&series.name, 24))
}

fn add_legend(figure: &mut Figure, waveforms: &Waveforms, curves: &[NodeCurve], caption: &Caption) {
    for (index, input) in waveforms.inputs.iter().enumerate() {
        figure.key(Style::Dotted, input_colour(index), format!("{} (input)", name_of(input)));
    }
    for curve in curves.iter().rev() {
        figure.key(curve.style, colour(curve.node), name_of(curve.series));
    }
    for curve in curves.iter().rev() {
        if let Some((_, style)) = curve.exponential {
            figure.key(style, colour(curve.node), exponential_name(curve.series));
        }
    }
    if waveforms.panels.iter().any(|panel| !panel.delays.is_empty()) {
        let lower = caption.thresholds.lower_percent();
        let upper = caption.thresholds.upper_percent();
        figure.key(Style::Dots(6), GREY, format!("simulated {}", caption.delay_level()));
        figure.key(Style::Diamonds(8), GREY, format!("{} estimate", caption.estimate));
        figure.key(Style::Rings(6), GREY, format!("{lower}% and {upper}%"));
    }
}

/// Where the time axis has its 0, and its name. If all the delays start at one moment, that is 0, so
/// that the axis reads as the table does.
fn time_zero(waveforms: &Waveforms, panel: &Panel, level: &str) -> (f64, String) {
    let (zero, name) = match &panel.delays[..] {
        [first, rest @ ..]
            if rest.iter().all(|mark| mark.input_crossing == first.input_crossing) =>
        {
            (first.input_crossing, format!("time from the input's {level} crossing"))
        }
        _ => (panel.edge_start, "time from the start of the edge".to_owned()),
    };
    (zero, if waveforms.origin + zero == 0.0 { "time".to_owned() } else { name })
}

fn panel_chart(
    waveforms: &Waveforms,
    curves: &[NodeCurve],
    panel: &Panel,
    volts: &Axis,
    level: &str,
) -> Chart {
    let (zero, name) = time_zero(waveforms, panel, level);
    let marks = &panel.delays;
    let estimates = marks.iter().filter_map(|mark| Some(mark.input_crossing + mark.estimate?));
    let times = estimates.chain([panel.from, panel.to]).map(|time| time - zero);
    let lanes = waveforms.panels.iter().map(|panel| panel.delays.len()).max().unwrap_or(0);
    let y = volts.clone().with_blank_start(LANE_HEIGHT * lanes as f64);
    let mut chart = Chart::new(Axis::in_unit(&name, "s", times).padded(0.0, 0.01), y);

    let times: Vec<f64> = waveforms.times.iter().map(|time| time - zero).collect();
    let points = |volts: &[f64]| times.iter().copied().zip(volts.to_vec());
    for curve in curves {
        chart.curve(
            name_of(curve.series),
            curve.style,
            colour(curve.node),
            points(&curve.series.volts),
        );
    }
    for curve in curves {
        if let Some((volts, style)) = curve.exponential {
            let name = exponential_name(curve.series);
            chart.curve(name, style, colour(curve.node), points(volts));
        }
    }
    for (index, input) in waveforms.inputs.iter().enumerate() {
        chart.curve(name_of(input), Style::Dotted, input_colour(index), points(&input.volts));
        if waveforms.inputs.len() > 1 {
            name_input(&mut chart, input, &times, input_colour(index));
        }
    }
    // The latest is on top, so that the line down to a lane crosses no text in the lanes above.
    let mut marks: Vec<&DelayMark> = marks.iter().collect();
    let crossing = |mark: &DelayMark| mark.input_crossing + mark.delay.unwrap_or(0.0);
    marks.sort_by(|a, b| crossing(b).total_cmp(&crossing(a)));
    for (lane, mark) in marks.iter().enumerate() {
        let height = volts.value_at(-LANE_HEIGHT * (lane as f64 + 0.45));
        let name = (curves.len() > 1).then(|| shortened(&waveforms.nodes[mark.node].name, 16));
        let texts = lane_texts(mark, name, Transition::of(panel, mark.node));
        draw_lane(&mut chart, mark, zero, height, texts);
    }
    if let Some(transition) = curves.iter().find_map(|curve| Transition::of(panel, curve.node)) {
        transition.draw(&mut chart, zero);
    }
    for mark in &panel.marks {
        let style = if mark.is_delay { Style::Dots(6) } else { Style::Rings(6) };
        chart.draw(style, colour(mark.node), [(mark.time - zero, mark.volts)]);
    }
    chart
}

/// Several inputs have the same dotted line, so each is named where it moves most.
fn name_input(chart: &mut Chart, input: &Series, times: &[f64], colour: Colour) {
    let step = |&index: &usize| (input.volts[index] - input.volts[index - 1]).abs();
    let shown = (1..times.len())
        .filter(|&index| chart.x.holds(times[index - 1]) && chart.x.holds(times[index]));
    if let Some(index) = shown.max_by(|a, b| step(a).total_cmp(&step(b))) {
        chart.label((times[index], input.volts[index]), Side::Near, colour, name_of(input));
    }
}

/// A node's crossings of the two outer thresholds.
#[derive(Clone, Copy)]
struct Transition {
    start: Mark,
    end: Mark,
}

impl Transition {
    fn of(panel: &Panel, node: usize) -> Option<Self> {
        let mut outer = panel.marks.iter().filter(|mark| mark.node == node && !mark.is_delay);
        let transition = Self { start: *outer.next()?, end: *outer.next()? };
        (transition.end.time > transition.start.time).then_some(transition)
    }

    /// `rise time 3.675 ns`
    fn words(self) -> String {
        let edge = if self.end.volts > self.start.volts { "rise" } else { "fall" };
        format!("{edge} time {}", engineering(self.end.time - self.start.time, "s"))
    }

    /// An arrow at the second threshold, from the moment of the first.
    fn draw(self, chart: &mut Chart, zero: f64) {
        let Self { start, end } = self;
        let colour = colour(start.node);
        let from = start.time - zero;
        chart.draw(Style::Thin, colour, [(from, start.volts), (from, end.volts)]);
        chart.span(from, end.time - zero, end.volts, colour, self.words());
    }
}

fn draw_lane(chart: &mut Chart, mark: &DelayMark, zero: f64, height: f64, texts: Vec<String>) {
    let colour = colour(mark.node);
    let simulated = mark.delay.map(|delay| mark.input_crossing + delay - zero);
    let estimated = mark.estimate.map(|estimate| mark.input_crossing + estimate - zero);
    let mut ends: Vec<f64> = simulated.into_iter().chain(estimated).collect();
    ends.sort_by(f64::total_cmp);
    let Some((&left, &right)) = ends.first().zip(ends.last()) else { return };
    chart.draw(Style::Solid, colour, [(left, height), (right, height)]);
    if let Some(time) = estimated {
        chart.draw(Style::Diamonds(8), colour, [(time, height)]);
    }
    if let Some(time) = simulated {
        chart.draw(Style::Thin, colour, [(time, mark.volts), (time, height)]);
        chart.draw(Style::Dots(6), colour, [(time, height)]);
    }
    chart.label_to_fit((left, height), Side::Beside(right), INK, texts);
}

/// What may be said beside a lane, from the longest to the shortest.
fn lane_texts(
    mark: &DelayMark,
    name: Option<String>,
    transition: Option<Transition>,
) -> Vec<String> {
    let time = |seconds: f64| engineering(seconds, "s");
    let name = name.map(|name| format!("{name}: ")).unwrap_or_default();
    let Some(delay) = mark.delay else { return vec![format!("{name}not crossed")] };
    let Some(estimate) = mark.estimate.filter(|_| delay != 0.0) else {
        return vec![format!("{name}{}", time(delay)), time(delay)];
    };
    let error = percent(100.0 * (estimate - delay) / delay);
    let both = format!("{name}delay {}, estimated {} ({error})", time(delay), time(estimate));
    let mut texts = Vec::new();
    // A lone node has its transition on the arrow.
    if let Some(transition) = transition.filter(|_| !name.is_empty()) {
        texts.push(format!("{both}; {}", transition.words()));
    }
    texts.push(both);
    texts.push(format!("{name}{}, estimate {error}", time(delay)));
    texts.push(format!("{}, {error}", time(delay)));
    texts.push(error);
    texts
}
