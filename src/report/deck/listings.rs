//! The noise on quiet nodes, and the answers to a deck's `.measure` lines.

use crate::analysis::deck::{CaseMeasure, MeasureResult};
use crate::analysis::shared::{Noise, Note};
use crate::base::units::{grouped, trimmed};
use crate::report::document::{Column, Document, Entry, Table, Tone};

/// Rows in the text without `--all`, and on the page.
const TEXT_ROWS: usize = 20;
const PAGE_ROWS: usize = 2000;

/// `peaks` has the sweep point of each.
pub(super) fn write_noise(document: &mut Document, peaks: &[(String, Noise)], every_row: bool) {
    let mut peaks: Vec<&(String, Noise)> = peaks.iter().collect();
    peaks.sort_by(|(_, a), (_, b)| b.peak.volts.abs().total_cmp(&a.peak.volts.abs()));
    let columns = [
        Column::left("case"),
        Column::left("node"),
        Column::right("peak"),
        Column::right("at"),
        Column::left("note"),
    ];
    let rows = peaks.iter().map(|(case, noise)| {
        [
            case.into(),
            noise.name.as_str().into(),
            Entry::quantity(noise.peak.volts, "V").sorted_by_size(),
            Entry::time(noise.peak.time),
            convergence_note(noise.peak.is_converged),
        ]
    });
    write_listing(document, "Noise on quiet nodes", columns, rows, every_row);
}

pub(super) fn write_measures(document: &mut Document, measures: &[CaseMeasure], every_row: bool) {
    let columns = [
        Column::left("case"),
        Column::left("name"),
        Column::right("value"),
        Column::right("at"),
        Column::left("note"),
    ];
    let rows = measures.iter().map(|CaseMeasure { case, result, .. }| {
        [
            case.into(),
            result.name.as_str().into(),
            measure_entry(result),
            result.at.map(Entry::time).unwrap_or_default(),
            convergence_note(result.is_converged),
        ]
    });
    write_listing(document, "The deck's .measure lines", columns, rows, every_row);
}

pub(super) fn measure_entry(measure: &MeasureResult) -> Entry {
    match measure.unit {
        // With no unit to stand before, a prefix would read as one: 1.5 m.
        "" => Entry::number(trimmed(measure.value, 4), measure.value),
        unit => Entry::quantity(measure.value, unit),
    }
}

fn convergence_note(is_converged: bool) -> Entry {
    if is_converged { Entry::default() } else { Entry::toned(Note::NotConverged.text(), Tone::Bad) }
}

fn write_listing<const N: usize>(
    document: &mut Document,
    heading: &str,
    columns: [Column; N],
    rows: impl ExactSizeIterator<Item = [Entry; N]> + Clone,
    every_row: bool,
) {
    let total = rows.len();
    if total == 0 {
        return;
    }
    let first = |most: usize, remedy: &str| {
        let mut table = Table::new(columns.clone());
        for row in rows.clone().take(most) {
            table.push(row);
        }
        let mut part = Document::default();
        part.table(table);
        if total > most {
            part.note(format!("{} more; {remedy}.", grouped(total - most)));
        }
        part
    };
    let text_rows = if every_row { total } else { TEXT_ROWS };
    document.heading(heading);
    document.text_only(first(text_rows, "--all prints them, and the JSON holds them all"));
    document.page_only(first(PAGE_ROWS, "the JSON holds them all"));
}
