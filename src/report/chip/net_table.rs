//! One line for each net, the slowest first.

use super::inspection;
use crate::analysis::nets::{ChipResults, RankedNet};
use crate::analysis::shared::{FULL_TABLE_ROWS, Note, RANKED_ROWS, ReportExtent};
use crate::base::units::{count, grouped};
use crate::report::document::{Column, Document, Entry, Table, Tone};
use crate::report::shared::Caption;

/// A page scrolls, but not for ever.
const PAGE_ROWS: usize = 500;

pub(super) fn write_nets(
    document: &mut Document,
    chip: &ChipResults,
    caption: &Caption,
    extent: ReportExtent,
) {
    let is_whole = extent.every_row || chip.ranked_nets <= FULL_TABLE_ROWS;
    let text_rows = if is_whole { chip.ranked_nets } else { RANKED_ROWS };
    let mut table = Table::new(columns(chip, caption));
    for net in chip.slowest_nets.iter().take(text_rows) {
        table.push(entries(net));
    }
    document.text_only(with_remainder(table, chip, "--all prints them, and --by-net writes them"));
    if !extent.page {
        return;
    }

    let mut table = Table::new(columns(chip, caption));
    for net in chip.slowest_nets.iter().take(PAGE_ROWS) {
        let inspected = chip.inspected.iter().find(|inspected| inspected.group == net.group);
        let details = inspected.map(|net| inspection::details(net, chip, caption));
        table.push_with_details(entries(net), details);
    }
    let mut page = Document::default();
    page.note("A marked net opens why it is slow: its shares, neighbours, waveforms and tree.");
    page.append(with_remainder(table, chip, "--by-net --csv writes them all"));
    document.page_only(page);
}

fn with_remainder(table: Table, chip: &ChipResults, remedy: &str) -> Document {
    let shown = table.rows.len();
    let mut document = Document::default();
    document.table(table);
    if shown < chip.ranked_nets {
        let all = count(chip.ranked_nets, "net");
        document.note(format!("These are the slowest {} of {all}; {remedy}.", grouped(shown)));
    }
    document
}

fn columns(chip: &ChipResults, caption: &Caption) -> [Column; 13] {
    [
        Column::left("net"),
        Column::left("driver").page_only(),
        Column::left("cell"),
        Column::right("fanout"),
        Column::right("total").under("capacitance"),
        Column::right("coupling").under("capacitance").dropped(4),
        Column::right("gate").under("delay").dropped(2),
        Column::right(if chip.cells.is_some() { "wire" } else { "worst" }).under("delay"),
        Column::right("skew").under("delay").dropped(3),
        Column::right("transition"),
        Column::right(format!("{} error", caption.estimate)).dropped(1),
        Column::left("slowest sink").page_only(),
        Column::left("note"),
    ]
}

fn entries(net: &RankedNet) -> [Entry; 13] {
    let figures = &net.figures;
    let is_unconfirmed = figures.notes.has(Note::NotConverged);
    [
        net.group.as_str().into(),
        net.driver.as_str().into(),
        net.driver_cell.as_str().into(),
        Entry::count(figures.sinks),
        Entry::quantity(figures.total_cap(), "F"),
        Entry::percentage(100.0 * figures.coupling_cap / figures.total_cap()),
        figures.gate_delay.map(Entry::time).unwrap_or_default(),
        Entry::time(figures.delay),
        Entry::time(figures.skew),
        Entry::time(figures.transition),
        Entry::error(figures.slowest_error_pct),
        net.slowest_sink.as_str().into(),
        Entry::toned(if is_unconfirmed { "not confirmed" } else { "" }, Tone::Bad),
    ]
}
