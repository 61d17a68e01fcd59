//! `--windows` in the report: the slack three ways, the victims that cost most, and their neighbours'
//! windows against their edge.

use serde::Serialize;

use super::path_table::{slack_entry, time_entry};
use super::words::block_name;
use crate::analysis::sta::{CostlyVictim, NeighbourTiming, SlackFigures, StaResult, WindowReport};
use crate::base::units::{count, engineering, grouped};
use crate::model::min_max::MinMax;
use crate::report::document::{
    Axis, Chart, Colour, Column, Document, Entry, Figure, GREY, INK, PALETTE, Side, Style, Table,
    WHITE, blend, shortened,
};

const VICTIMS_IN_TEXT: usize = 10;
const NAMES_IN_A_ROW: usize = 2;
const NEIGHBOURS_DRAWN: usize = 14;
const NAME_LETTERS: usize = 28;
/// The height of the picture: its titles and axis, and each net.
const FRAME_PIXELS: u32 = 230;
const ROW_PIXELS: u32 = 40;
const VICTIM: Colour = PALETTE[0];
const COUNTS: Colour = PALETTE[1];
const NO_LIMITS: Colour = PALETTE[4];

pub(super) fn windows_part(
    result: &StaResult,
    report: &WindowReport,
    shows_all: bool,
    wants_page: bool,
) -> Document {
    let mut part = Document::default();
    part.heading("Crosstalk within timing windows");
    part.table(slack_table(report));
    let rounds = count(report.rounds, "round");
    part.note(if report.is_settled {
        format!("The windows settled in {rounds}. All other figures here are with them.")
    } else {
        format!("The windows were still narrowing after {rounds}; every round is safe. All other figures here are with them.")
    });
    if report.victims.is_empty() {
        part.line("No victim's late delta costs any slack.");
        return part;
    }
    part.heading("Victims that cost the most slack");
    let in_text = if shows_all { usize::MAX } else { VICTIMS_IN_TEXT };
    part.text_only(victim_list(result, report, in_text, |_| None));
    if wants_page {
        part.page_only(victim_list(result, report, usize::MAX, |it| Some(details(result, it))));
        if let Some(figure) = report.victims.iter().find_map(|it| windows_figure(result, it)) {
            part.figure("windows", figure);
        }
    }
    part
}

fn slack_table(report: &WindowReport) -> Table {
    let mut table = Table::sequence([
        Column::left("neighbours switch"),
        Column::right("worst slack"),
        Column::right("total negative slack"),
        Column::right("late endpoints"),
    ]);
    for (label, figures) in [
        ("never (no crosstalk)", report.no_crosstalk),
        ("within their windows", report.windows),
        ("at any time (no limits)", report.no_limits),
    ] {
        table.push([
            label.into(),
            slack_entry(figures.worst_slack),
            time_entry(figures.total_negative_slack),
            Entry::count(figures.late_endpoints),
        ]);
    }
    table
}

fn victim_list(
    result: &StaResult,
    report: &WindowReport,
    most: usize,
    details_of: impl Fn(&CostlyVictim) -> Option<Document>,
) -> Document {
    let mut table = Table::new([
        Column::left("net"),
        Column::left("at").dropped(1),
        Column::right("cost"),
        Column::right("slack"),
        Column::right("windows").under("late delta").dropped(3),
        Column::right("no limits").under("late delta").dropped(2),
        Column::left("neighbours that count"),
        Column::left("ruled out"),
    ]);
    let listed = &report.victims[..report.victims.len().min(most)];
    for victim in listed {
        let [counting, ruled_out] = [true, false].map(|counts| {
            names(result, victim.neighbours.iter().filter(|it| it.counts() == counts).collect())
        });
        let entries = [
            result.design.net_name(victim.net).into(),
            format!("{} {}", victim.pin, victim.edge).into(),
            Entry::time(victim.cost),
            slack_entry(victim.slack),
            Entry::time(victim.delta),
            victim.delta_with_no_limits.map_or("no bound".into(), Entry::time),
            if victim.quiet_crossings.is_some() { counting } else { "all".into() },
            ruled_out,
        ];
        match details_of(victim) {
            Some(details) => table.push_with_details(entries, details),
            None => table.push(entries),
        }
    }
    let mut list = Document::default();
    list.table(table);
    let mut note =
        "A victim's cost is the part of its late delta that takes a path below zero slack, \
                    or below the worst slack with no crosstalk."
            .to_owned();
    if listed.len() < report.costly_victims {
        note += &format!(
            " These are the {} costliest of {}.",
            listed.len(),
            grouped(report.costly_victims)
        );
    }
    list.note(note);
    list
}

/// `a, b, c +4`
fn names(result: &StaResult, neighbours: Vec<&NeighbourTiming>) -> Entry {
    let first = neighbours.iter().take(NAMES_IN_A_ROW).map(|it| result.design.net_name(it.net));
    let shown = first.collect::<Vec<_>>().join(", ");
    match neighbours.len() {
        0 => Entry::missing(),
        1..=NAMES_IN_A_ROW => shown.into(),
        all => format!("{shown} +{}", all - NAMES_IN_A_ROW).into(),
    }
}

fn status(neighbour: &NeighbourTiming) -> &'static str {
    match neighbour.window {
        None => "no limits",
        Some(_) if neighbour.counts() => "counts",
        Some(_) => "ruled out",
    }
}

fn details(result: &StaResult, victim: &CostlyVictim) -> Document {
    let mut details = Document::default();
    let Some(figure) = windows_figure(result, victim) else {
        details.line("This net has too many sinks and neighbours to hold each to its window.");
        return details;
    };
    let mut table = Table::new([
        Column::left("neighbour"),
        Column::left("edge"),
        Column::right("earliest").under("window"),
        Column::right("latest").under("window"),
        Column::right("peak").under("noise"),
        Column::right("at the crossing").under("noise"),
        Column::left("verdict"),
    ]);
    for neighbour in &victim.neighbours {
        table.push([
            result.design.net_name(neighbour.net).into(),
            neighbour.edge.label().into(),
            Entry::time(neighbour.window.map(|window| window.earliest)),
            Entry::time(neighbour.window.map(|window| window.latest)),
            Entry::percentage(100.0 * neighbour.reach.peak),
            Entry::percentage(100.0 * neighbour.reach.envelope),
            status(neighbour).into(),
        ]);
    }
    details.page_figure(figure);
    details.table(table);
    details
}

/// A neighbour's window, and the times that its pulse can reach, in the cycle nearest to `crossing`.
fn nearest_spans(neighbour: &NeighbourTiming, crossing: f64) -> Option<[MinMax<f64>; 2]> {
    let window = neighbour.window?;
    let pulse = neighbour.reach.pulse;
    let middle = 0.5 * (window.earliest + pulse.early + window.latest + pulse.late);
    let shift = ((crossing - middle) / window.period).round() * window.period;
    let own = MinMax { early: window.earliest + shift, late: window.latest + shift };
    Some([own, MinMax::from_fn(|bound| own[bound] + pulse[bound])])
}

fn windows_figure(result: &StaResult, victim: &CostlyVictim) -> Option<Figure> {
    let quiet = victim.quiet_crossings?;
    let crossing = quiet.late + victim.delta;
    let name = shortened(result.design.net_name(victim.net), NAME_LETTERS);
    let mut figure = Figure::new(
        format!(
            "Neighbours' windows against {name} {} at {}",
            victim.edge,
            shortened(&victim.pin, NAME_LETTERS)
        ),
        format!(
            "{}; late delta {}, and {} with no limits",
            block_name(result),
            engineering(victim.delta, "s"),
            victim.delta_with_no_limits.map_or("no bound".to_owned(), |it| engineering(it, "s"))
        ),
    );
    let mut drawn: Vec<&NeighbourTiming> = victim.neighbours.iter().collect();
    if drawn.len() > NEIGHBOURS_DRAWN {
        drawn.sort_by(|a, b| b.reach.peak.total_cmp(&a.reach.peak));
        figure.note(format!("The {NEIGHBOURS_DRAWN} strongest of {} neighbours.", drawn.len()));
        drawn.truncate(NEIGHBOURS_DRAWN);
    }
    figure.height = FRAME_PIXELS + ROW_PIXELS * (drawn.len() as u32 + 1);
    let mut shown = quiet.union(MinMax::at(crossing));
    for [_, reach] in drawn.iter().filter_map(|it| nearest_spans(it, crossing)) {
        shown = shown.union(reach);
    }
    if drawn.iter().any(|it| it.window.is_none()) {
        let margin = 4.0 * victim.delta.abs();
        shown = shown.union(MinMax { early: quiet.late - margin, late: crossing + margin });
    }
    let names = drawn.iter().map(|it| {
        format!("{} {}", shortened(result.design.net_name(it.net), NAME_LETTERS), it.edge)
    });
    let mut chart = Chart::new(
        Axis::in_unit("time", "s", [shown.early, shown.late]).padded(0.02, 0.2),
        Axis::names_downward(
            "net and edge",
            [format!("{name} {}", victim.edge)].into_iter().chain(names),
        ),
    );
    // A window of a single instant is still to be seen.
    let least_width = 0.004 * (shown.late - shown.early);
    let bar = |span: MinMax<f64>, row: f64, half_height: f64| {
        [
            (span.early, row - half_height),
            (span.late.max(span.early + least_width), row + half_height),
        ]
    };
    chart.draw(Style::Bars, VICTIM, bar(quiet, 0.0, 0.3));
    for (neighbour, row) in drawn.iter().zip(1..) {
        let row = f64::from(row);
        match nearest_spans(neighbour, crossing) {
            Some([window, reach]) => {
                let colour = if neighbour.counts() { COUNTS } else { GREY };
                chart.draw(Style::Bars, blend(colour, WHITE, 0.65), bar(reach, row, 0.14));
                chart.draw(Style::Bars, colour, bar(window, row, 0.3));
            }
            None => chart.draw(Style::Bars, NO_LIMITS, bar(shown, row, 0.3)),
        }
        let [noise, peak] = [neighbour.reach.envelope, neighbour.reach.peak].map(|it| 100.0 * it);
        chart.label((shown.late, row), Side::Right, INK, format!("{noise:.2} of {peak:.2}%"));
    }
    chart.label((shown.late, 0.0), Side::Right, INK, "noise at the crossing");
    chart.draw(Style::Solid, INK, [(crossing, -0.45), (crossing, drawn.len() as f64 + 0.45)]);
    figure.key(Style::Bars, VICTIM, "victim's arrivals");
    figure.key(Style::Solid, INK, format!("its late crossing, {}", engineering(crossing, "s")));
    for (label, colour) in [("counts", COUNTS), ("ruled out", GREY), ("no limits", NO_LIMITS)] {
        if drawn.iter().any(|it| status(it) == label) {
            figure.key(Style::Bars, colour, label);
        }
    }
    if drawn.iter().any(|it| it.window.is_some()) {
        figure.note("A thick bar is when a neighbour's driver can switch, and a thin one when its pulse can be at the sink.");
    }
    figure.charts.push(chart);
    Some(figure)
}

/// The JSON key `windows`. Times are in seconds.
#[derive(Serialize)]
pub(super) struct WindowsSummary<'a> {
    no_crosstalk: SlackSummary,
    windows: SlackSummary,
    no_limits: SlackSummary,
    rounds: usize,
    settled: bool,
    costly_victims: usize,
    victims: Vec<VictimSummary<'a>>,
}

#[derive(Serialize)]
struct SlackSummary {
    worst_slack_s: f64,
    total_negative_slack_s: f64,
    late_endpoints: usize,
}

#[derive(Serialize)]
struct VictimSummary<'a> {
    net: &'a str,
    pin: &'a str,
    edge: &'static str,
    cost_s: f64,
    slack_s: f64,
    late_delta_s: f64,
    no_limits_delta_s: Option<f64>,
    crossing_s: Option<f64>,
    neighbours: Vec<NeighbourSummary<'a>>,
}

#[derive(Serialize)]
struct NeighbourSummary<'a> {
    net: &'a str,
    edge: &'static str,
    counts: bool,
    /// Both are null if it has no limits.
    earliest_s: Option<f64>,
    latest_s: Option<f64>,
    peak_pct: f64,
    noise_pct: f64,
}

impl<'a> WindowsSummary<'a> {
    pub fn new(result: &'a StaResult, report: &'a WindowReport) -> Self {
        Self {
            no_crosstalk: report.no_crosstalk.into(),
            windows: report.windows.into(),
            no_limits: report.no_limits.into(),
            rounds: report.rounds,
            settled: report.is_settled,
            costly_victims: report.costly_victims,
            victims: report.victims.iter().map(|victim| victim_summary(result, victim)).collect(),
        }
    }
}

impl From<SlackFigures> for SlackSummary {
    fn from(figures: SlackFigures) -> Self {
        Self {
            worst_slack_s: figures.worst_slack.nearest_seconds(),
            total_negative_slack_s: figures.total_negative_slack.nearest_seconds(),
            late_endpoints: figures.late_endpoints,
        }
    }
}

fn victim_summary<'a>(result: &'a StaResult, victim: &'a CostlyVictim) -> VictimSummary<'a> {
    let neighbours = victim.neighbours.iter().map(|neighbour| NeighbourSummary {
        net: result.design.net_name(neighbour.net),
        edge: neighbour.edge.label(),
        counts: neighbour.counts(),
        earliest_s: neighbour.window.map(|window| window.earliest),
        latest_s: neighbour.window.map(|window| window.latest),
        peak_pct: 100.0 * neighbour.reach.peak,
        noise_pct: 100.0 * neighbour.reach.envelope,
    });
    VictimSummary {
        net: result.design.net_name(victim.net),
        pin: &victim.pin,
        edge: victim.edge.label(),
        cost_s: victim.cost,
        slack_s: victim.slack.nearest_seconds(),
        late_delta_s: victim.delta,
        no_limits_delta_s: victim.delta_with_no_limits,
        crossing_s: victim.quiet_crossings.map(|quiet| quiet.late + victim.delta),
        neighbours: neighbours.collect(),
    }
}
