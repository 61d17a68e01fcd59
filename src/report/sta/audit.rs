//! `sta --sdf`: whether a timer is right, in slack and in picoseconds.

use serde::Serialize;

use super::path_table::{add_path, slack_entry, time_entry};
use super::words::{block_name, path_name, shown};
use crate::analysis::audit::{
    ArcAudit, ArcRow, DelayKind, KindSummary, LoadDelayReading, NamedCount,
};
use crate::analysis::shared::{Coverage, Verdict};
use crate::analysis::sta::{ConstraintSource, DelayModel, SdfTiming, StaResult};
use crate::base::diagnostic::Result;
use crate::base::units::{count, engineering, grouped};
use crate::report::document::{
    Axis, Chart, Column, Document, Entry, Figure, GREY, INK, PALETTE, Side, Style, Table, Tone,
    shortened,
};
use crate::report::rows::{Field, RowOutput};
use crate::report::shared::write_verdict;

pub(crate) const AUDIT_COLUMNS: &[&str] =
    &["kind", "from", "to", "edge", "sdf_s", "delay_s", "error_s", "error_pct", "slack_s"];

const ROWS_IN_TEXT: usize = 10;
const ROWS_ON_PAGE: usize = 200;
/// The picture has the rows that rank first, and as many again from among the others.
const DOTS_OF_EACH_SORT: usize = 1500;
const NAME_LETTERS: usize = 40;

pub(super) fn append_audit_rows(audit: &ArcAudit, output: &mut impl RowOutput) -> Result<()> {
    let found = &audit.found;
    output.append_rows(found.rows.len(), |index, batch| {
        let row = &found.rows[index];
        batch.push(&[
            Field::Text(row.kind.label()),
            Field::Text(found.names.get(row.from)),
            Field::Text(found.names.get(row.to)),
            Field::Text(row.edge.label()),
            Field::from(row.sdf),
            Field::from(Some(row.delay)),
            Field::from(row.error()),
            Field::from(row.error_pct()),
            Field::from(row.slack),
        ]);
    })
}

/// The audit in one sentence, and its verdict if there is one.
pub(super) fn add_audit_verdict(document: &mut Document, result: &StaResult, sdf: &SdfTiming) {
    let audit = &sdf.audit;
    let mut text = format!(
        "The worst slack is {} by the SDF's delays, and {} by ours.",
        shown(sdf.timing.worst_slack),
        shown(result.timing.worst_slack)
    );
    for summary in [&audit.cells, &audit.wires] {
        if let Some(error) = summary.largest_error {
            let delays = count(summary.checked, &format!("{} delay", summary.kind.label()));
            text += &format!(" Its {delays} differ by {} at most.", engineering(error.abs(), "s"));
        }
    }
    match &sdf.verdict {
        Some(verdict) => {
            document.line(text);
            write_verdict(document, verdict);
        }
        None => document.verdict(text, Tone::Plain),
    }
}

pub(super) fn audit_section(
    result: &StaResult,
    sdf: &SdfTiming,
    shows_all: bool,
    wants_page: bool,
) -> Document {
    let audit = &sdf.audit;
    let mut part = Document::default();
    part.heading(match audit.program.as_str() {
        "" => format!("Audit of {}", audit.found.file),
        program => format!("Audit of {}, written by {program}", audit.found.file),
    });
    part.table(slack_table(result, sdf));
    part.gap();
    part.table(kinds_table(audit));
    for note in notes(result, sdf) {
        part.note(note);
    }
    part.heading("The differences that matter most");
    if wants_page {
        part.figure("sdf", difference_figure(result, audit));
        part.page_only(differences(result, audit, ROWS_ON_PAGE, "--csv writes them all"));
    }
    let most = if shows_all { usize::MAX } else { ROWS_IN_TEXT };
    part.text_only(differences(result, audit, most, "--all prints them"));
    part
}

fn slack_table(result: &StaResult, sdf: &SdfTiming) -> Table {
    let mut table = Table::sequence([
        Column::left("delays"),
        Column::right("worst slack"),
        Column::right("total negative slack").dropped(2),
        Column::left("critical path").dropped(1),
    ]);
    let theirs = &sdf.timing;
    let ours = &result.timing;
    let mut their_path = Document::default();
    add_path(&mut their_path, result, &theirs.path, false);
    let entries = [
        "the SDF's".into(),
        slack_entry(theirs.worst_slack),
        time_entry(theirs.total_negative_slack),
        path_name(result, &theirs.path).into(),
    ];
    table.push_with_details(entries, their_path);
    table.push([
        "ours".into(),
        slack_entry(ours.worst_slack),
        time_entry(ours.total_negative_slack()),
        path_name(result, &result.paths[0]).into(),
    ]);
    table.push([
        "difference".into(),
        time_entry(theirs.worst_slack - ours.worst_slack),
        time_entry(theirs.total_negative_slack - ours.total_negative_slack()),
    ]);
    table
}

fn kinds_table(audit: &ArcAudit) -> Table {
    let mut table = Table::sequence([
        Column::left("delays of"),
        Column::right("checked"),
        Column::right("not in the SDF"),
        Column::right("median").under("SDF over ours"),
        Column::right("5th to 95th percentile").under("SDF over ours").dropped(1),
        Column::right("largest difference"),
    ]);
    for summary in [&audit.cells, &audit.wires] {
        let (median, spread) = match summary.ratio {
            Some(ratio) => (
                Entry::number(format!("{:.3}", ratio.median), ratio.median),
                format!("{:.3} to {:.3}", ratio.percentile_5, ratio.percentile_95).into(),
            ),
            None => (Entry::missing(), Entry::missing()),
        };
        table.push([
            format!("{}s", summary.kind.label()).into(),
            Entry::count(summary.checked),
            Entry::count(summary.lacking.count),
            median,
            spread,
            Entry::time(summary.largest_error),
        ]);
    }
    table
}

/// What the figures rest on.
fn notes(result: &StaResult, sdf: &SdfTiming) -> Vec<String> {
    let audit = &sdf.audit;
    let mut notes = vec![format!(
        "Our delay of a cell is its table at our effective capacitance: a second opinion, and not \
         the truth. Ratios are over all the checked delays, which the file rounds to {}.",
        engineering(audit.rounding.finest_step(), "s")
    )];
    notes.extend(audit.found.reading.map(|reading| {
        match reading {
            LoadDelayReading::InWire => {
                "The file fits best with each driving cell's load delay in its \
            port's INTERCONNECT, as OpenSTA writes it, so ours have it there too."
                    .to_owned()
            }
            LoadDelayReading::Apart => {
                "The file fits best with no driving cell's load delay in a port's \
            INTERCONNECT, as PrimeTime writes it, so ours leave it out too."
                    .to_owned()
            }
        }
    }));
    if let DelayModel::Cells(conditions) = &result.model {
        if let Some((input_slew, output_load)) = conditions
            .input_slew
            .zip(conditions.output_load)
            .filter(|_| result.source == ConstraintSource::Options)
        {
            notes.push(format!(
                "With no --sdc, edges of {} are assumed at the inputs and loads of {} at the outputs. \
                 If the timer was told otherwise, the differences near the ports are not its fault.",
                engineering(input_slew, "s"),
                engineering(output_load, "F")
            ));
        }
        if conditions.wires.is_none() {
            notes.push("With no --spef, our wires take no time and load no cell.".to_owned());
        }
    }
    notes
}

/// The `most` rows that rank first. `remedy` says where the others are.
fn differences(result: &StaResult, audit: &ArcAudit, most: usize, remedy: &str) -> Document {
    let mut table = Table::new([
        Column::left("from"),
        Column::left("to"),
        Column::left("edge"),
        Column::left("through").dropped(2),
        Column::right("SDF"),
        Column::right("ours"),
        Column::right("difference"),
        Column::right("error").dropped(1),
        Column::right("slack"),
    ]);
    let rows = audit.checked_rows();
    let names = &audit.found.names;
    for (rank, row) in rows.iter().take(most).enumerate() {
        let tone = if rank < audit.failing { Tone::Bad } else { Tone::Plain };
        table.push([
            names.get(row.from).into(),
            names.get(row.to).into(),
            row.edge.label().into(),
            through(result, row).into(),
            Entry::time(row.sdf),
            Entry::time(row.delay),
            Entry::time(row.error()).sorted_by_size().with_tone(tone),
            Entry::error(row.error_pct()),
            Entry::time(row.slack),
        ]);
    }
    let mut part = Document::default();
    part.table(table);
    let mut note = "Ranked by size, and by how little slack their paths have".to_owned();
    note += if audit.failing > 0 { "; those that fail come first." } else { "." };
    if rows.len() > most {
        note +=
            &format!(" These are {} of {}; {remedy}.", grouped(most), count(rows.len(), "delay"));
    }
    part.note(note);
    part
}

/// The name of the row's cell, or `wire`.
fn through<'a>(result: &'a StaResult, row: &ArcRow) -> &'a str {
    let design = &result.design;
    match row.kind {
        DelayKind::Wire => "wire",
        DelayKind::Cell => {
            let place = design.instances.partition_point(|instance| instance.pins.end <= row.to);
            design.cell_name(&design.instances[place])
        }
    }
}

/// Each difference against its slack. Those on no path that is checked stand apart.
fn difference_figure(result: &StaResult, audit: &ArcAudit) -> Figure {
    let rows = audit.checked_rows();
    let (first, others) = rows.split_at(rows.len().min(DOTS_OF_EACH_SORT));
    let sample = others.iter().step_by(others.len().div_ceil(DOTS_OF_EACH_SORT).max(1));
    let drawn =
        first.iter().chain(sample).filter_map(|row| Some((row, (row.slack?, row.error()?))));
    let dots: Vec<_> = drawn.collect();

    let mut subtitle = format!(
        "{}: {} of {}",
        block_name(result),
        grouped(dots.len()),
        count(rows.len(), "delay")
    );
    let off_paths = rows.iter().filter(|row| row.slack.is_none()).count();
    if off_paths > 0 {
        subtitle += &format!("; {} on no path that is checked", grouped(off_paths));
    }
    let mut figure = Figure::new("The SDF's delays less ours, against slack", subtitle);
    let Some(&(first_row, first_dot)) = dots.first() else {
        figure.say_only("No delay of the SDF lies on a path that is checked.");
        return figure;
    };
    let slacks = dots.iter().map(|(_, (slack, _))| *slack);
    let errors = dots.iter().map(|(_, (_, error))| *error).chain([0.0]);
    let mut chart = Chart::new(
        Axis::in_unit("slack of the worst path through it", "s", slacks.clone()).padded(0.04, 0.04),
        Axis::in_unit("SDF less ours", "s", errors).padded(0.08, 0.08),
    );
    let ends =
        [slacks.clone().fold(f64::INFINITY, f64::min), slacks.fold(f64::NEG_INFINITY, f64::max)];
    chart.draw(Style::Thin, GREY, ends.map(|slack| (slack, 0.0)));
    for (kind, style, colour) in [
        (DelayKind::Cell, Style::Dots(3), PALETTE[0]),
        (DelayKind::Wire, Style::Rings(3), PALETTE[1]),
    ] {
        let of_kind = dots.iter().filter(|(row, _)| row.kind == kind);
        chart.draw(style, colour, of_kind.map(|&(_, dot)| dot));
        figure.key(style, colour, format!("{}s", kind.label()));
    }
    chart.label(
        first_dot,
        Side::Near,
        INK,
        shortened(&audit.found.row_name(first_row), NAME_LETTERS),
    );
    figure.charts.push(chart);
    figure
}

/// The `"sdf"` of the summary.
#[derive(Serialize)]
pub(super) struct SdfSummary<'a> {
    file: &'a str,
    program: Option<&'a str>,
    worst_slack_s: f64,
    total_negative_slack_s: f64,
    same_critical_path: bool,
    cells: KindFigures<'a>,
    wires: KindFigures<'a>,
    /// Whether a driving cell's load delay is read as part of its port's wire.
    load_delay_in_wires: Option<bool>,
    resolution_s: f64,
    entries_unmatched: &'a NamedCount,
    failing: usize,
    passed: Option<bool>,
    coverage: Coverage,
}

#[derive(Serialize)]
struct KindFigures<'a> {
    delays_checked: usize,
    lacking: &'a NamedCount,
    median_ratio: Option<f64>,
    ratio_5th_percentile: Option<f64>,
    ratio_95th_percentile: Option<f64>,
    ratios_taken: usize,
    largest_error_s: Option<f64>,
}

impl<'a> KindFigures<'a> {
    fn new(summary: &'a KindSummary) -> Self {
        Self {
            delays_checked: summary.checked,
            lacking: &summary.lacking,
            median_ratio: summary.ratio.map(|ratio| ratio.median),
            ratio_5th_percentile: summary.ratio.map(|ratio| ratio.percentile_5),
            ratio_95th_percentile: summary.ratio.map(|ratio| ratio.percentile_95),
            ratios_taken: summary.ratio.map_or(0, |ratio| ratio.count),
            largest_error_s: summary.largest_error,
        }
    }
}

impl<'a> SdfSummary<'a> {
    pub fn new(sdf: &'a SdfTiming) -> Self {
        let audit = &sdf.audit;
        Self {
            file: &audit.found.file,
            program: Some(audit.program.as_str()).filter(|program| !program.is_empty()),
            worst_slack_s: sdf.timing.worst_slack.nearest_seconds(),
            total_negative_slack_s: sdf.timing.total_negative_slack.nearest_seconds(),
            same_critical_path: sdf.timing.agreement.is_found(),
            cells: KindFigures::new(&audit.cells),
            wires: KindFigures::new(&audit.wires),
            load_delay_in_wires: audit.found.reading.map(|it| it == LoadDelayReading::InWire),
            resolution_s: audit.rounding.finest_step(),
            entries_unmatched: &audit.found.entries_unmatched,
            failing: audit.failing,
            passed: sdf.verdict.as_ref().map(Verdict::passes),
            coverage: audit.coverage(),
        }
    }
}
