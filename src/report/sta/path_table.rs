//! One path as a table: net by net through gates, and pin by pin through cells.

use super::words::shown;
use crate::analysis::sta::{ConstraintSource, Margin, PathPin, PathStage, StaResult, TimingPath};
use crate::base::units::count;
use crate::model::circuit::Edge;
use crate::model::constraints::ClockEdge;
use crate::model::design::Time;
use crate::report::document::{Column, Document, Entry, Table, Tone};

/// A longer path shows half this many stages from each end.
const MAX_STAGES: usize = 60;

fn tone_of(slack: Time) -> Tone {
    if slack < Time::ZERO { Tone::Bad } else { Tone::Good }
}

pub(super) fn time_entry(time: Time) -> Entry {
    Entry::number(shown(time), time.seconds())
}

pub(super) fn slack_entry(slack: Time) -> Entry {
    time_entry(slack).with_tone(tone_of(slack))
}

pub(super) fn add_path(
    document: &mut Document,
    result: &StaResult,
    path: &TimingPath,
    shows_all: bool,
) {
    let left_out = if shows_all { 0 } else { path.stages.len().saturating_sub(MAX_STAGES) };
    let mut table;
    if path.pins.is_empty() {
        table = Table::sequence([
            Column::left("net"),
            Column::left("edge"),
            Column::left("gate"),
            Column::left("instance").dropped(1),
            Column::right("delay"),
            Column::right("arrival"),
        ]);
        push_ends(&mut table, &path.stages, left_out, |stage| stage_entries(result, stage));
    } else {
        table = Table::sequence([
            Column::left("pin"),
            Column::left("edge"),
            Column::left("cell").dropped(3),
            Column::left("net").dropped(1),
            Column::right("load").dropped(4),
            Column::right("transition").dropped(5),
            Column::right("crosstalk").dropped(2),
            Column::right("wire"),
            Column::right("gate"),
            Column::right("arrival"),
        ]);
        push_ends(&mut table, &path.pins, 2 * left_out, |pin| pin_entries(result, pin));
    }
    if let Some(capture) = path.capture {
        push_total(&mut table, "clock", time_entry(capture.clock_arrival));
        if capture.uncertainty != Time::ZERO {
            push_total(&mut table, "uncertainty", time_entry(capture.uncertainty));
        }
        let (label, margin) = match capture.margin {
            Margin::Setup(setup) => ("setup", setup),
            Margin::OutputDelay(delay) => ("output delay", delay),
        };
        push_total(&mut table, label, time_entry(margin));
    }
    push_total(&mut table, "required", time_entry(path.required()));
    push_total(&mut table, "slack", slack_entry(path.slack));
    document.table(table);
    if let Some(words) = clock_words(result, path) {
        document.note(words);
    }
    if left_out > 0 {
        document.note(format!("{} left out; --all shows them.", count(left_out, "stage")));
    }
}

/// Why a path starts and ends when it does. The rise of `--clock` at time 0 goes without saying.
fn clock_words(result: &StaResult, path: &TimingPath) -> Option<String> {
    let launch = path.launch?;
    if result.source == ConstraintSource::Options && launch.edge.edge == Edge::Rise {
        return None;
    }
    let edge_name = |edge: ClockEdge| {
        format!("the {} of {}", edge.edge, result.clocks[edge.clock.index()].name)
    };
    let mut words = format!("Launched by {} at {}", edge_name(launch.edge), shown(launch.time));
    if launch.latency != Time::ZERO {
        words += &format!(", plus {} of clock latency", shown(launch.latency));
    }
    if let Some(delay) = launch.input_delay {
        words += &format!(", plus an input delay of {}", shown(delay));
    }
    if let Some(capture) = path.capture {
        words += &format!("; captured by {}", edge_name(capture.edge));
    }
    Some(words + ".")
}

/// A row for each item but the `left_out` in the middle.
fn push_ends<T>(
    table: &mut Table,
    items: &[T],
    left_out: usize,
    entries: impl Fn(&T) -> Vec<Entry>,
) {
    let (head, rest) = items.split_at((items.len() - left_out) / 2);
    for item in head {
        table.push(entries(item));
    }
    if left_out > 0 {
        table.push([Entry::toned("...", Tone::Faint)]);
    }
    for item in &rest[left_out..] {
        table.push(entries(item));
    }
}

fn push_total(table: &mut Table, label: &str, value: Entry) {
    let blanks = std::iter::repeat_n(Entry::default(), table.columns.len() - 2);
    table.push_summary(blanks.chain([label.into(), value]));
}

fn stage_entries(result: &StaResult, stage: &PathStage) -> Vec<Entry> {
    let instance = result.gate_instance(stage.at.net);
    vec![
        result.design.net_name(stage.at.net).into(),
        stage.at.edge.label().into(),
        result.driver_name(stage.at.net).into(),
        instance.unwrap_or_default().into(),
        instance.map_or_else(Entry::default, |_| time_entry(stage.delay)),
        time_entry(stage.arrival),
    ]
}

fn pin_entries(result: &StaResult, pin: &PathPin) -> Vec<Entry> {
    let or_blank = |time: Option<Time>| time.map_or_else(Entry::default, time_entry);
    let net = pin.load.map(|_| result.design.net_name(pin.at.net));
    vec![
        pin.name.as_str().into(),
        pin.at.edge.label().into(),
        pin.cell.as_deref().unwrap_or("port").into(),
        net.unwrap_or_default().into(),
        pin.load.map_or_else(Entry::default, |load| Entry::quantity(load, "F")),
        Entry::time(pin.transition),
        or_blank(pin.crosstalk_delay),
        or_blank(pin.wire_delay),
        or_blank(pin.gate_delay),
        time_entry(pin.arrival),
    ]
}
