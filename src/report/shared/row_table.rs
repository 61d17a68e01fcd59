//! The table of estimate against simulation.

use super::caption::Caption;
use crate::analysis::shared::{
    FULL_TABLE_ROWS, FileReport, InputKind, KeptRow, Model, Note, RANKED_ROWS, Row, Summary,
};
use crate::base::units::{Unit, count, engineering, grouped, trimmed};
use crate::report::document::{Column, Document, Entry, Table, Tone};

const TEXT_REMEDY: &str = "--all prints them, and files hold them all";
/// The page of a long sweep has about this many of its points.
const CASES_ON_PAGE: usize = 1000;

/// Every row if there are few, else the slowest and the worst estimated. The page has room for more
/// than the text, and a click on a row there opens what `details_of` gives for it.
pub(crate) fn write_rows(
    document: &mut Document,
    report: &FileReport,
    caption: &Caption,
    best_case: Option<&str>,
    details_of: impl FnMut(&KeptRow) -> Option<Document>,
) {
    let text = text_rows(report, caption, best_case);
    document.text_only(text);
    let page = page_rows(report, caption, best_case, details_of);
    document.page_only(page);
}

fn text_rows(report: &FileReport, caption: &Caption, best_case: Option<&str>) -> Document {
    let summary = &report.summary;
    let mut document = Document::default();
    let mut table = RowTable::new(report, caption);
    if summary.is_whole() {
        for kept in &summary.first {
            table.push(kept, None);
        }
        table.write(&mut document);
        return document;
    }
    if is_sweep_of_deck(report) {
        let rows = slowest_of_cases(report, FULL_TABLE_ROWS, best_case);
        document.line(cases_heading(report, rows.len()));
        for kept in &rows {
            table.push(kept, None);
        }
        table.write(&mut document);
        document.note(left_out(summary, rows.len(), TEXT_REMEDY));
        return document;
    }
    let slowest: Vec<&KeptRow> = summary.extremes.slowest.iter().take(RANKED_ROWS).collect();
    let worst: Vec<&KeptRow> = summary.worst.ranked().into_iter().take(RANKED_ROWS).collect();
    document.line(format!("The slowest rows, then {}:", ranking_words(summary)));
    for kept in &slowest {
        table.push(kept, None);
    }
    table.table.push([]);
    for kept in &worst {
        table.push(kept, None);
    }
    table.write(&mut document);
    let shown = without_repeats(slowest, worst).len();
    write_ranking_floor(&mut document, summary);
    document.note(left_out(summary, shown, TEXT_REMEDY));
    document
}

fn is_sweep_of_deck(report: &FileReport) -> bool {
    report.cases > 1 && report.summary.kind == InputKind::Deck
}

/// The slowest row at each of about `most` evenly spaced points, at the last, and at the best.
fn slowest_of_cases<'a>(
    report: &'a FileReport,
    most: usize,
    best_case: Option<&str>,
) -> Vec<&'a KeptRow> {
    let all = &report.summary.slowest_by_case;
    let stride = all.len().div_ceil(most);
    let mut rows = Vec::new();
    for (index, kept) in all.iter().enumerate() {
        let is_best = best_case == Some(kept.group.as_str());
        if index % stride == 0 || index + 1 == all.len() || is_best {
            rows.push(kept);
        }
    }
    rows
}

fn cases_heading(report: &FileReport, shown: usize) -> String {
    if shown == report.cases {
        "The slowest row at each point of the sweep:".to_owned()
    } else {
        format!("The slowest row at {} of the {}:", grouped(shown), count(report.cases, "point"))
    }
}

fn page_rows(
    report: &FileReport,
    caption: &Caption,
    best_case: Option<&str>,
    mut details_of: impl FnMut(&KeptRow) -> Option<Document>,
) -> Document {
    let summary = &report.summary;
    let mut document = Document::default();
    let mut rows: Vec<&KeptRow> = summary.first.iter().collect();
    let has_every_row = rows.len() == summary.rows;
    if !has_every_row && is_sweep_of_deck(report) {
        rows = slowest_of_cases(report, CASES_ON_PAGE, best_case);
        document.line(cases_heading(report, rows.len()));
    } else if !has_every_row {
        document.line(format!("The slowest rows, and {}.", ranking_words(summary)));
        rows = without_repeats(summary.extremes.slowest.iter().collect(), summary.worst.ranked());
    } else if summary.kind == InputKind::Chip {
        let delay = |kept: &KeptRow| kept.row().delay().unwrap_or(f64::INFINITY);
        rows.sort_by(|a, b| delay(b).total_cmp(&delay(a)));
    }
    let shown = rows.len();
    let mut rows: Vec<_> = rows.into_iter().map(|kept| (kept, details_of(kept))).collect();
    if !summary.is_whole() || summary.kind == InputKind::Chip {
        // A long table shows its start, so that is where the rows that open go.
        rows.sort_by_key(|(_, details)| details.is_none());
    }
    if rows.iter().any(|(_, details)| details.is_some()) {
        document.note("Click a row marked ▸ for its waveforms and its working.");
    }
    let mut table = RowTable::new(report, caption);
    for (kept, details) in rows {
        table.push(kept, details);
    }
    table.write(&mut document);
    if !has_every_row {
        if !is_sweep_of_deck(report) {
            write_ranking_floor(&mut document, summary);
        }
        document.note(left_out(summary, shown, "--csv writes them all"));
    }
    document
}

/// Rows that the summary does not hold, in the same form.
pub(crate) fn write_more_rows(
    document: &mut Document,
    report: &FileReport,
    caption: &Caption,
    rows: &[KeptRow],
) {
    let mut table = RowTable::new(report, caption);
    for kept in rows {
        table.push(kept, None);
    }
    table.write(document);
}

/// The first three moments of the rows that the table of delays shows.
pub(crate) fn write_moments(document: &mut Document, report: &FileReport) {
    let summary = &report.summary;
    if !report.has_moments || summary.rows == 0 {
        return;
    }
    let mut rows: Vec<&KeptRow> = summary.first.iter().collect();
    if !summary.is_whole() && is_sweep_of_deck(report) {
        rows = slowest_of_cases(report, FULL_TABLE_ROWS, None);
    } else if !summary.is_whole() {
        let slowest = summary.extremes.slowest.iter().take(RANKED_ROWS).collect();
        rows = without_repeats(
            slowest,
            summary.worst.ranked().into_iter().take(RANKED_ROWS).collect(),
        );
    }
    let mut table = Table::new(naming_columns(report));
    table.columns.extend(["m1 (Elmore)", "m2", "m3"].map(Column::right));
    for kept in rows {
        let row = kept.row();
        // One unit of time serves all three, so that they can be compared: one pole has mₖ = m1ᵏ.
        let unit = Unit::fitting(row.elmore(), "s");
        table.push([
            kept.group.as_str().into(),
            row.node().into(),
            row.edge().label().into(),
            moment_entry(row.elmore(), &unit, 1),
            moment_entry(row.second_moment(), &unit, 2),
            moment_entry(row.third_moment(), &unit, 3),
        ]);
    }
    document.heading("Moments of the transfer function 1 − m1 s + m2 s² − m3 s³");
    document.table(table);
}

/// `8 ns²`
fn moment_entry(moment: f64, unit: &Unit, order: i32) -> Entry {
    if !moment.is_finite() {
        return Entry::missing();
    }
    let power = match order {
        1 => "",
        2 => "²",
        _ => "³",
    };
    let size = trimmed(moment / unit.size.powi(order), 4);
    Entry::number(format!("{size} {}{power}", unit.symbol), moment)
}

/// The sweep point or net, the node, and the edge.
fn naming_columns(report: &FileReport) -> [Column; 3] {
    let (group, node) = match (report.summary.kind, report.cases) {
        (InputKind::Deck, _) => ("case", "node"),
        (InputKind::Chip, 1) => ("net", "sink"),
        (InputKind::Chip, _) => ("net and case", "sink"),
    };
    [group, node, "edge"].map(Column::left)
}

fn ranking_words(summary: &Summary) -> &'static str {
    match summary.kind {
        InputKind::Deck => "the worst estimated",
        InputKind::Chip => "the worst estimated nets, each by its worst sink",
    }
}

fn without_repeats<'a>(mut rows: Vec<&'a KeptRow>, more: Vec<&'a KeptRow>) -> Vec<&'a KeptRow> {
    for kept in more {
        if rows.iter().all(|known| known.position != kept.position) {
            rows.push(kept);
        }
    }
    rows
}

fn write_ranking_floor(document: &mut Document, summary: &Summary) {
    if let Some(floor) = summary.worst.floor() {
        let floor = engineering(floor, "s");
        document.note(format!(
            "Delays under {floor} are too small to matter, and are left out of the ranking."
        ));
    }
}

fn left_out(summary: &Summary, shown: usize, remedy: &str) -> String {
    let left_out = grouped(summary.rows - shown);
    format!("{left_out} of {} left out; {remedy}.", count(summary.rows, "row"))
}

/// A table, and the footnotes that its rows refer to.
struct RowTable {
    table: Table,
    footnotes: Vec<Note>,
    /// False if the estimate is the Elmore delay itself.
    shows_elmore: bool,
}

impl RowTable {
    fn new(report: &FileReport, caption: &Caption) -> Self {
        let delay = format!("{} delay", caption.delay_level());
        let transition = format!("{} transition", caption.thresholds);
        let mut table = Table::new(naming_columns(report));
        let has_transistors =
            report.summary.first.first().is_some_and(|kept| kept.row().cause.is_some());
        let simulated = if has_transistors { "transistors" } else { "simulated" };
        table.columns.extend([
            Column::left("cause"),
            Column::right("Elmore").under(delay.clone()).dropped(1),
            Column::right(&caption.estimate).under(delay.clone()),
            Column::right("RC network").under(delay.clone()),
            Column::right(simulated).under(delay.clone()),
            Column::right("error").under(delay),
            Column::right("estimate").under(transition.clone()).dropped(2),
            Column::right(simulated).under(transition.clone()).dropped(2),
            Column::right("error").under(transition).dropped(2),
            Column::right("overshoot"),
            Column::left("note"),
        ]);
        let shows_elmore = caption.estimate != Model::Elmore.label();
        Self { table, footnotes: Vec::new(), shows_elmore }
    }

    fn push(&mut self, kept: &KeptRow, details: Option<Document>) {
        let row = kept.row();
        let marks = self.footnote_marks(&row);
        let entries = [
            kept.group.as_str().into(),
            row.node().into(),
            row.edge().label().into(),
            row.cause.map_or("", |cause| &cause.input).into(),
            if self.shows_elmore { Entry::time(row.elmore()) } else { Entry::default() },
            Entry::time(row.delay_estimate_if_any()),
            row.cause.map(|cause| Entry::time(cause.switch_delay)).unwrap_or_default(),
            Entry::time(row.delay()),
            Entry::error(row.delay_error_pct()),
            Entry::time(row.transition_estimate()),
            Entry::time(row.transition()),
            Entry::error(row.transition_error_pct()),
            row.overshoot_pct().map(Entry::percentage).unwrap_or_default(),
            Entry::toned(marks, if row.is_converged() { Tone::Plain } else { Tone::Bad }),
        ];
        self.table.push_with_details(entries, details);
    }

    /// `[1][3]`. Footnotes are numbered as they first appear.
    fn footnote_marks(&mut self, row: &Row) -> String {
        for note in row.notes() {
            if !self.footnotes.contains(&note) {
                self.footnotes.push(note);
            }
        }
        let mut marks = String::new();
        for (index, &footnote) in self.footnotes.iter().enumerate() {
            if row.notes().any(|note| note == footnote) {
                marks += &format!("[{}]", index + 1);
            }
        }
        marks
    }

    fn write(self, document: &mut Document) {
        document.table(self.table);
        for (index, note) in self.footnotes.iter().enumerate() {
            document.note(format!("[{}] {}", index + 1, note.text()));
        }
    }
}
