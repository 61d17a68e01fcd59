//! The stages of the slowest path, one under the other on one axis of time.

use crate::analysis::deck::{DelayMark, Series, Waveforms};
use crate::base::units::{count, engineering, percent};
use crate::report::document::{Axis, Chart, Figure, GREY, INK, Side, Style, colour, shortened};
use crate::report::shared::Caption;

/// `waveforms` has one panel, and its nodes are the stages in their order.
pub(crate) fn path_figure(waveforms: &Waveforms, caption: &Caption) -> Figure {
    let mut figure =
        Figure::new(format!("The slowest path of {}", caption.subject), &caption.subtitle);
    let Some(panel) = waveforms.panels.first() else {
        figure.say_only("No input makes a node switch, so there is nothing to draw.");
        return figure;
    };
    let zero = panel.delays[0].input_crossing;
    let source = &waveforms.inputs[0];
    let name = format!(
        "time from the {} crossing of {}",
        caption.delay_level(),
        shortened(&source.name, 24)
    );
    let x = Axis::in_unit(&name, "s", [panel.from - zero, panel.to - zero]);
    let all_volts = || {
        waveforms
            .inputs
            .iter()
            .chain(&waveforms.nodes)
            .flat_map(|series| series.volts.iter().copied())
    };
    let points =
        |series: &Series| waveforms.times.iter().map(|time| time - zero).zip(series.volts.clone());
    let mut charts = Vec::new();
    for (stage, mark) in panel.delays.iter().enumerate() {
        let series = &waveforms.nodes[stage];
        let cause = stage.checked_sub(1).map_or(source, |before| &waveforms.nodes[before]);
        let y = Axis::in_unit(&shortened(&series.name, 10), "V", all_volts())
            .padded(0.05, 0.05)
            .with_most_ticks(4);
        let mut chart = Chart::new(x.clone(), y);
        chart.draw(Style::Dotted, GREY, points(cause));
        chart.draw(Style::Solid, colour(0), points(series));
        draw_delay(&mut chart, mark, zero, &series.name);
        charts.push(chart);
    }
    figure.stack(charts);
    figure.key(Style::Solid, colour(0), "the stage's node");
    figure.key(Style::Dotted, GREY, "its cause");
    figure.key(
        Style::Dots(6),
        colour(0),
        format!("{} crossing, by the transistors", caption.delay_level()),
    );
    figure.key(Style::Diamonds(8), colour(1), format!("by {}", caption.estimate));
    if waveforms.left_out > 0 {
        figure.note(format!(
            "The path goes on for {}, which the table has.",
            count(waveforms.left_out, "more stage")
        ));
    }
    figure
}

/// A line from the cause's crossing to the node's, and a diamond where the estimate puts that.
fn draw_delay(chart: &mut Chart, mark: &DelayMark, zero: f64, node: &str) {
    let Some(delay) = mark.delay else { return };
    let at = |elapsed: f64| (mark.input_crossing + elapsed - zero, mark.volts);
    chart.draw(Style::Thin, INK, [at(0.0), at(delay)]);
    chart.draw(Style::Rings(4), GREY, [at(0.0)]);
    chart.draw(Style::Diamonds(8), colour(1), mark.estimate.map(at));
    chart.draw(Style::Dots(6), colour(0), [at(delay)]);
    let plain = format!("{}: {}", shortened(node, 24), engineering(delay, "s"));
    let mut texts = Vec::new();
    if let Some(estimate) = mark.estimate.filter(|_| delay != 0.0) {
        let error = percent(100.0 * (estimate - delay) / delay);
        texts.push(format!("{plain}, estimated {} ({error})", engineering(estimate, "s")));
        texts.push(format!("{plain}, {error}"));
    }
    texts.push(plain);
    chart.label_to_fit(at(delay), Side::Near, INK, texts);
}
