//! The waveforms around each edge of the input.
//!
//! Below the curves each node has a lane on the time axis, with a dot at its true 50% crossing and a
//! diamond where the estimate puts it. The gap between them is the error of the table.

use crate::analysis::deck::{DelayMark, Panel, Waveforms};
use crate::base::units::{engineering, percent};
use crate::report::document::{
    Axis, Chart, Colour, Figure, GREY, INK, Side, Style, colour, shortened,
};
use crate::report::shared::caption::Caption;

/// The height of a lane, as a share of the range of voltages.
const LANE_HEIGHT: f64 = 0.062;
/// The width of a letter, as a share of the width of a chart that is alone in its figure.
const LETTER_WIDTH: f64 = 0.008;

pub(crate) fn waveform_figure(waveforms: &Waveforms, caption: &Caption) -> Figure {
    let mut figure = Figure::new(format!("Waveforms of {}", caption.subject), &caption.subtitle);
    if waveforms.panels.is_empty() {
        figure.say_only("No node moves, so there is nothing to draw.");
        return figure;
    }
    add_legend(&mut figure, waveforms, caption);
    let all_series = waveforms.inputs.iter().chain(&waveforms.nodes);
    let all_volts = all_series.flat_map(|series| series.volts.iter().copied());
    let volts = Axis::in_unit("voltage", "V", all_volts).padded(0.03, 0.04);
    let lanes = waveforms.panels.iter().map(|panel| panel.delays.len()).max().unwrap_or(0);
    for panel in &waveforms.panels {
        figure.charts.push(panel_chart(waveforms, panel, &volts, lanes, &caption.delay_level()));
    }
    figure
}

fn input_colour(index: usize) -> Colour {
    if index == 0 { INK } else { GREY }
}

fn add_legend(figure: &mut Figure, waveforms: &Waveforms, caption: &Caption) {
    for (index, input) in waveforms.inputs.iter().enumerate() {
        let name = format!("{} (input)", shortened(&input.name, 24));
        figure.key(Style::Dotted, input_colour(index), name);
    }
    for (index, node) in waveforms.nodes.iter().enumerate() {
        figure.key(Style::Solid, colour(index), shortened(&node.name, 32));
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
    panel: &Panel,
    volts: &Axis,
    lanes: usize,
    level: &str,
) -> Chart {
    let (zero, name) = time_zero(waveforms, panel, level);
    let marks = &panel.delays;
    let estimates = marks.iter().filter_map(|mark| Some(mark.input_crossing + mark.estimate?));
    let times = estimates.chain([panel.from, panel.to]).map(|time| time - zero);
    let y = volts.clone().with_blank_start(LANE_HEIGHT * lanes as f64);
    let mut chart = Chart::new(Axis::in_unit(&name, "s", times).padded(0.0, 0.01), y);

    let times = waveforms.times.iter().map(|time| time - zero);
    for (index, input) in waveforms.inputs.iter().enumerate() {
        let points = times.clone().zip(input.volts.iter().copied());
        chart.draw(Style::Dotted, input_colour(index), points);
    }
    for (index, node) in waveforms.nodes.iter().enumerate() {
        chart.draw(Style::Solid, colour(index), times.clone().zip(node.volts.iter().copied()));
    }
    let letter_width = LETTER_WIDTH * waveforms.panels.len() as f64;
    // The latest is on top, so that the line down to a lane crosses no text in the lanes above.
    let mut marks: Vec<&DelayMark> = marks.iter().collect();
    let crossing = |mark: &DelayMark| mark.input_crossing + mark.delay.unwrap_or(0.0);
    marks.sort_by(|a, b| crossing(b).total_cmp(&crossing(a)));
    for (lane, mark) in marks.into_iter().enumerate() {
        let height = volts.value_at(-LANE_HEIGHT * (lane as f64 + 0.45));
        draw_lane(&mut chart, mark, zero, height, letter_width);
    }
    for mark in &panel.marks {
        let style = if mark.is_delay { Style::Dots(6) } else { Style::Rings(6) };
        chart.draw(style, colour(mark.node), [(mark.time - zero, mark.volts)]);
    }
    chart
}

fn draw_lane(chart: &mut Chart, mark: &DelayMark, zero: f64, height: f64, letter_width: f64) {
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

    let room_left = chart.x.share(left);
    let room_right = 1.0 - chart.x.share(right);
    let texts = lane_texts(mark);
    let fitting = texts
        .iter()
        .find(|text| (text.chars().count() + 2) as f64 * letter_width <= room_left.max(room_right));
    match fitting {
        Some(text) if room_left > room_right => chart.label((left, height), Side::Left, INK, text),
        Some(text) => chart.label((right, height), Side::Right, INK, format!("\u{a0}{text}")),
        None => {}
    }
}

/// What may be said beside a lane, from the longest to the shortest.
fn lane_texts(mark: &DelayMark) -> Vec<String> {
    let time = |seconds: f64| engineering(seconds, "s");
    match (mark.delay, mark.estimate) {
        (Some(delay), Some(estimate)) if delay != 0.0 => {
            let error = percent(100.0 * (estimate - delay) / delay);
            vec![
                format!("{}, estimated {} ({error})", time(delay), time(estimate)),
                format!("{}, estimate {error}", time(delay)),
                error,
            ]
        }
        (Some(delay), _) => vec![time(delay)],
        (None, _) => vec!["not crossed".to_owned()],
    }
}
