//! Estimate against simulation: a pair of bars for each of a few rows, or a scatter of many.

use crate::analysis::shared::{InputKind, KeptRow, Summary};
use crate::base::units::{count, engineering, grouped, percent};
use crate::report::document::{
    Axis, Chart, Colour, Figure, INK, PALETTE, Side, Style, blend, shortened,
};
use crate::report::shared::caption::Caption;

const MAX_BAR_ROWS: usize = 12;
/// Beyond this many points the scatter is drawn as tiles shaded by their counts.
const MAX_DOTS: usize = 3000;
const TILE_COLUMNS: usize = 180;
const TILE_ROWS: usize = 95;
const NAMED_POINTS: usize = 5;
const ESTIMATE: Colour = PALETTE[4];
const SIMULATED: Colour = PALETTE[0];
const WORST: Colour = PALETTE[1];
/// Both show on a light page and on a dark one.
const SPARSE: Colour = Colour(130, 195, 235);
const DENSE: Colour = Colour(120, 50, 190);

pub(crate) fn comparison_figure(summary: &Summary, caption: &Caption) -> Figure {
    let title = format!("{} against simulation: {}", caption.estimate, caption.subject);
    let mut figure = Figure::new(title, &caption.subtitle);
    match summary.rows {
        0 => figure.say_only("No node swings, so there is no delay to compare."),
        1..=MAX_BAR_ROWS => draw_bars(summary, caption, &mut figure),
        _ if summary.points.is_empty() => figure.say_only("No row has both of the two delays."),
        _ => draw_scatter(summary, caption, &mut figure),
    }
    figure
}

fn draw_bars(summary: &Summary, caption: &Caption, figure: &mut Figure) {
    let rows = &summary.first;
    let is_one_net =
        summary.kind == InputKind::Chip && rows.iter().all(|kept| kept.group == rows[0].group);
    let names = rows.iter().map(|kept| bar_name(kept, !is_one_net));
    let times =
        rows.iter().flat_map(|kept| [kept.row().delay_estimate_if_any(), kept.row().delay()]);
    let level = caption.delay_level();
    let x = Axis::in_unit(&format!("{level} delay"), "s", times.flatten().chain([0.0]))
        .padded(0.0, 0.27);
    let mut chart = Chart::new(x, Axis::names_downward("node and edge", names));
    for (index, kept) in rows.iter().enumerate() {
        let row = kept.row();
        let estimate = row.delay_estimate_if_any();
        let mut text = estimate.map_or("no estimate".to_owned(), |time| engineering(time, "s"));
        if let Some(error) = row.delay_error_pct() {
            text += &format!("  ({})", percent(error));
        }
        draw_bar(&mut chart, index as f64 - 0.38, estimate, ESTIMATE, text);
        let text =
            row.delay().map_or(format!("{level} is not crossed"), |time| engineering(time, "s"));
        draw_bar(&mut chart, index as f64, row.delay(), SIMULATED, text);
    }
    figure.key(Style::Bars, ESTIMATE, format!("{} (and its error)", caption.estimate));
    figure.key(Style::Bars, SIMULATED, "simulated");
    figure.height = (230 + 80 * rows.len() as u32).min(figure.height);
    figure.charts.push(chart);
}

fn bar_name(kept: &KeptRow, with_group: bool) -> String {
    let name = format!("{} {}", shortened(kept.row().node(), 22), kept.row().edge());
    if with_group && !kept.group.is_empty() {
        format!("{} {name}", shortened(&kept.group, 22))
    } else {
        name
    }
}

fn draw_bar(chart: &mut Chart, top: f64, seconds: Option<f64>, colour: Colour, text: String) {
    const THICKNESS: f64 = 0.38;
    let seconds = seconds.unwrap_or(0.0);
    chart.draw(Style::Bars, colour, [(0.0, top), (seconds, top + THICKNESS)]);
    chart.label((seconds.max(0.0), top + 0.5 * THICKNESS), Side::Right, INK, text);
}

fn draw_scatter(summary: &Summary, caption: &Caption, figure: &mut Figure) {
    let points = summary.points.iter().map(|&[x, y]| (f64::from(x), f64::from(y)));
    let times = summary.points.as_flattened().iter().map(|&time| f64::from(time));
    let simulated = format!("simulated {} delay", caption.delay_level());
    let x = Axis::fitting(&simulated, "s", times.clone()).padded(0.03, 0.03);
    let y = Axis::fitting(&format!("{} estimate", caption.estimate), "s", times).padded(0.03, 0.03);
    let diagonal = [0.0, 1.0].map(|end| (x.value_at(end), x.value_at(end)));
    let mut chart = Chart::new(x, y);

    let rows = count(summary.points.len(), "row");
    if summary.points.len() <= MAX_DOTS {
        let radius = if summary.points.len() < 300 { 5 } else { 3 };
        chart.draw(Style::Dots(radius), SIMULATED, points);
        figure.key(Style::Dots(5), SIMULATED, rows);
    } else {
        let most = draw_density(&mut chart, points);
        figure.key(Style::Bars, SPARSE, format!("1 of {rows}"));
        figure.key(Style::Bars, DENSE, format!("{} in one tile", grouped(most)));
    }
    chart.draw(Style::Dashed, INK, diagonal);
    name_the_worst(&mut chart, summary);
    let worst = if summary.kind == InputKind::Chip { "the worst nets" } else { "the worst rows" };
    figure.key(Style::Rings(7), WORST, worst);
    figure.key(Style::Dashed, INK, "equality: above it, the estimate is pessimistic");
    figure.charts.push(chart);
}

/// Returns the count of the fullest tile.
fn draw_density(chart: &mut Chart, points: impl Iterator<Item = (f64, f64)>) -> usize {
    let mut counts = vec![0; TILE_COLUMNS * TILE_ROWS];
    for (x, y) in points {
        let column = (chart.x.share(x) * TILE_COLUMNS as f64) as usize;
        let row = (chart.y.share(y) * TILE_ROWS as f64) as usize;
        counts[row.min(TILE_ROWS - 1) * TILE_COLUMNS + column.min(TILE_COLUMNS - 1)] += 1;
    }
    let most = counts.iter().copied().fold(2, usize::max);
    for (tile, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
        let corners = [0, 1].map(|step| {
            let x = (tile % TILE_COLUMNS + step) as f64 / TILE_COLUMNS as f64;
            let y = (tile / TILE_COLUMNS + step) as f64 / TILE_ROWS as f64;
            (chart.x.value_at(x), chart.y.value_at(y))
        });
        let shade = blend(SPARSE, DENSE, (count as f64).ln() / (most as f64).ln());
        chart.draw(Style::Bars, shade, corners);
    }
    most
}

fn name_the_worst(chart: &mut Chart, summary: &Summary) {
    let mut named: Vec<String> = Vec::new();
    for kept in summary.worst.ranked() {
        let row = kept.row();
        let Some((delay, error)) = row.delay().zip(row.delay_error_pct()) else { continue };
        let name =
            shortened(if summary.kind == InputKind::Chip { &kept.group } else { row.node() }, 30);
        // A node's other edge, or its next sweep point, tells nothing new.
        if named.len() == NAMED_POINTS || named.contains(&name) {
            continue;
        }
        let point = (delay, row.delay_estimate());
        chart.draw(Style::Rings(6), WORST, [point]);
        chart.label(point, Side::Near, INK, format!("{name} {}", percent(error)));
        named.push(name);
    }
}
