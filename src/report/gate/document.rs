//! The report of `rcverify gate`: a table and the Elmore formulas for each cell, or one path.

use super::explanation::{arc_figure, arc_working, write_sizing};
use super::path::{write_path, write_path_verdict};
use super::picture::{effort_figure, rc_delay_figure, stages_figure, transistor_delay_figure};
use super::process::{process_words, write_fit_working, write_process, write_verdict};
use super::words::{
    arrows, elmore_formula, fraction, in_tau, linear_formula, process_values, scaling_words,
};
use crate::analysis::gate::{ArcCase, CellStudy, GateStudy, StudyRow};
use crate::analysis::shared::Note;
use crate::base::statistics::median;
use crate::base::units::{count, engineering, percent, trimmed};
use crate::model::circuit::Edge;
use crate::report::document::{Column, Document, Entry, Table, Tone};

/// A longer table shows half this many rows from each end.
const MAX_ROWS: usize = 72;

#[derive(Clone, Copy)]
pub(crate) struct GateView<'a> {
    pub shows_all: bool,
    pub explains: bool,
    /// The same cells over a range of fanouts, if a page or pictures are wanted.
    pub plotted: Option<&'a GateStudy>,
}

pub(crate) fn document(study: &GateStudy, view: GateView) -> Document {
    let mut document = Document::new(title(study));
    document.warnings(study.warnings.as_slice());
    write_setting(&mut document, study);
    if let Some(path) = &study.path {
        write_path(&mut document, study, path);
        if view.plotted.is_some() {
            document.figure("stages", stages_figure(path));
        }
    }

    let mut cells = Document::default();
    for (index, cell) in study.cells.iter().enumerate() {
        write_cell(&mut cells, study, cell, view, index == 0);
    }
    cells.gap();
    cells.note(
        "Pattern: each input's level, or ↑ or ↓ if it switches. The linear model has no contamination delay.",
    );
    if study.measured.is_some() {
        cells.note(
            "Errors are against the transistors: the third in a chain of five, for h of 1 or more.",
        );
    }
    if let Some(plotted) = view.plotted {
        let figure = match &study.measured {
            Some(measured) => transistor_delay_figure(plotted, measured),
            None => rc_delay_figure(plotted),
        };
        let mut part = Document::default();
        part.heading("Delay against fanout");
        part.figure("delay", figure);
        cells.page_only(part);
    }
    if study.path.is_none() || view.shows_all || view.explains {
        document.append(cells);
    } else {
        document.page_only(cells);
    }

    if let Some(measured) = &study.measured {
        if view.explains {
            write_fit_working(&mut document, measured);
        }
        let mut process = Document::default();
        write_process(&mut process, study, measured);
        if view.plotted.is_some() {
            process.figure("effort", effort_figure(measured));
        }
        if study.path.is_some() {
            document.append(process);
        } else {
            document.lead(process);
        }
    }
    match (&study.path, &study.measured) {
        (Some(path), _) => write_path_verdict(&mut document, study, path),
        (None, Some(measured)) => write_verdict(&mut document, study, measured),
        (None, None) => document.finding(finding(study), Tone::Plain),
    }
    document
}

fn write_setting(document: &mut Document, study: &GateStudy) {
    let tau = engineering(study.process.tau(), "s");
    let unit = if study.measured.is_some() { "3RC" } else { "tau = 3RC" };
    document.line(format!(
        "{}, {unit} = {tau}. The estimates are {}.",
        process_values(study.process),
        scaling_words(study.scaling)
    ));
    let levels = study.thresholds.along(Edge::Rise);
    if levels.delay != 0.5 {
        document.line(format!(
            "Delays are to {}% of the edge, which one exponential reaches at {} time constants, in place of ln 2.",
            trimmed(100.0 * levels.delay, 6),
            trimmed(levels.step_delay(), 4)
        ));
    }
    document.line(match &study.measured {
        Some(measured) => format!("The transistors are {}.", process_words(measured)),
        None => "The simulation is of the RC model under a step, not of transistors; --models simulates those.".to_owned(),
    });
}

fn title(study: &GateStudy) -> String {
    let names: Vec<String> = study.cells.iter().map(|cell| cell.cell.shape.to_string()).collect();
    match (&study.path, names.len()) {
        (Some(_), ..=8) => format!("Path {}", names.join(" → ")),
        (Some(_), stages) => format!("Path of {}", count(stages, "stage")),
        (None, 1) => format!("Gate {}", names[0]),
        (None, ..=8) => format!("Gates {}", names.join(", ")),
        (None, cells) => count(cells, "gate"),
    }
}

/// Under `--explain`, the circuits of the first cell's propagation arcs have files of their own.
fn write_cell(
    document: &mut Document,
    study: &GateStudy,
    each: &CellStudy,
    view: GateView,
    is_first: bool,
) {
    let cell = &each.cell;
    document.heading(format!("{}: {}", cell.shape, linear_formula(cell)));
    document.line(format!(
        "g = {}, p = {}; {}C at an input, {}C at the output; inputs {}",
        fraction(cell.logical_effort()),
        fraction(cell.parasitic_delay()),
        cell.input_capacitance(),
        cell.output_capacitance(),
        cell.shape.input_names().join(" ")
    ));
    document.gap();
    let arcs = distinct_arcs(&each.rows);
    let mut formulas = Table::new([
        Column::left("arc"),
        Column::left("edge"),
        Column::left("pattern"),
        Column::left("Elmore delay"),
    ]);
    for row in &arcs {
        let formula = elmore_formula(&cell.elmore_formula(&row.arc.switching, row.edge));
        let entries = [
            row.case.label().into(),
            row.edge.label().into(),
            arrows(&row.arc.switching).into(),
            formula.into(),
        ];
        let details = view.plotted.map(|_| {
            let mut working = arc_working(cell, row, study);
            working.page_figure(arc_figure(cell, row));
            working
        });
        formulas.push_with_details(entries, details);
    }
    document.table(formulas);
    document.gap();
    write_rows(document, study, &each.rows, view);
    if view.explains {
        document.heading(format!("{}, sizes", cell.shape));
        write_sizing(document, cell);
        for (index, row) in arcs.into_iter().enumerate() {
            document.append(arc_working(cell, row, study));
            if view.plotted.is_none() {
                continue;
            }
            if is_first && index < Edge::BOTH.len() {
                document.figure(row.edge.label(), arc_figure(cell, row));
            } else {
                document.page_figure(arc_figure(cell, row));
            }
        }
    }
}

/// The first row of each arc and pattern. The slowest pattern can change with the load.
fn distinct_arcs(rows: &[StudyRow]) -> Vec<&StudyRow> {
    let mut arcs: Vec<&StudyRow> = Vec::new();
    for row in rows {
        if !arcs
            .iter()
            .any(|known| known.case == row.case && known.arc.switching == row.arc.switching)
        {
            arcs.push(row);
        }
    }
    arcs
}

fn write_rows(document: &mut Document, study: &GateStudy, rows: &[StudyRow], view: GateView) {
    if view.shows_all || rows.len() <= MAX_ROWS {
        document.table(row_table(study, rows));
        return;
    }
    let mut ends = row_table(study, &rows[..MAX_ROWS / 2]);
    ends.push([Entry::toned("...", Tone::Faint)]);
    ends.rows.extend(row_table(study, &rows[rows.len() - MAX_ROWS / 2..]).rows);
    let mut text = Document::default();
    text.table(ends);
    text.note(format!("{} left out; --all shows them.", count(rows.len() - MAX_ROWS, "row")));
    document.text_only(text);
    if view.plotted.is_some() {
        let mut page = Document::default();
        page.table(row_table(study, rows));
        document.page_only(page);
    }
}

fn row_table(study: &GateStudy, rows: &[StudyRow]) -> Table {
    match study.measured {
        Some(_) => table_against_transistors(study, rows),
        None => table_against_rc_model(study, rows),
    }
}

fn naming_columns() -> [Column; 4] {
    [Column::right("h"), Column::left("arc"), Column::left("edge"), Column::left("pattern")]
}

fn naming_entries(row: &StudyRow) -> Vec<Entry> {
    vec![
        Entry::number(trimmed(row.fanout, 6), row.fanout),
        row.case.label().into(),
        row.edge.label().into(),
        arrows(&row.arc.switching).into(),
    ]
}

/// The linear model claims the slowest arc alone.
fn of_linear_model(row: &StudyRow, entry: Entry) -> Entry {
    if row.case == ArcCase::Propagation { entry } else { Entry::default() }
}

fn table_against_transistors(study: &GateStudy, rows: &[StudyRow]) -> Table {
    let mut table = Table::new(naming_columns());
    table.columns[3].drop_order = Some(2);
    for group in ["linear", "Elmore", "RC simulation"] {
        table.columns.push(Column::right("delay").under(group).dropped(3));
        table.columns.push(Column::right("error").under(group));
    }
    table.columns.extend([
        Column::right("delay").under("transistors"),
        Column::right(study.thresholds.to_string()).under("transistors").dropped(1),
        Column::left("note"),
    ]);
    for row in rows {
        let error =
            |seconds| row.error_against_transistors(seconds).map(Entry::error).unwrap_or_default();
        let mut entries = naming_entries(row);
        entries.extend([of_linear_model(row, Entry::time(row.linear)), error(row.linear)]);
        for seconds in [row.elmore, row.arc.delay] {
            entries.extend([Entry::time(seconds), error(seconds)]);
        }
        if let Some(edge) = row.transistors {
            let note = if edge.is_converged { "" } else { Note::NotConverged.text() };
            entries.extend([
                Entry::time(edge.delay),
                Entry::time(edge.transition),
                Entry::toned(note, Tone::Bad),
            ]);
        }
        table.push(entries);
    }
    table
}

fn table_against_rc_model(study: &GateStudy, rows: &[StudyRow]) -> Table {
    let mut table = Table::new(naming_columns());
    table.columns.extend([
        Column::right("delay").under("linear").dropped(2),
        Column::right("tau").under("linear"),
        Column::right("error").under("linear"),
        Column::right("delay").under("Elmore").dropped(2),
        Column::right("tau").under("Elmore"),
        Column::right("error").under("Elmore"),
        Column::right("delay").under("RC simulation"),
        Column::right("tau").under("RC simulation"),
        Column::right(study.thresholds.to_string()).dropped(1),
    ]);
    for row in rows {
        table.push(naming_entries(row).into_iter().chain([
            of_linear_model(row, Entry::time(row.linear)),
            of_linear_model(row, in_tau(row.linear, study.process)),
            of_linear_model(row, Entry::error(row.linear_error_pct())),
            Entry::time(row.elmore),
            in_tau(row.elmore, study.process),
            Entry::error(row.elmore_error_pct()),
            Entry::time(row.arc.delay),
            in_tau(row.arc.delay, study.process),
            Entry::time(row.arc.transition),
        ]));
    }
    table
}

/// The median size of an error over the propagation arcs, in percent.
fn median_error_size(study: &GateStudy, error_pct: impl Fn(&StudyRow) -> f64) -> f64 {
    let rows = study.rows().filter(|(_, row)| row.case == ArcCase::Propagation);
    let mut errors: Vec<f64> = rows.map(|(_, row)| error_pct(row).abs()).collect();
    median(&mut errors).expect("each cell has rows")
}

fn unsigned(error_pct: f64) -> String {
    percent(error_pct).replace('+', "")
}

fn finding(study: &GateStudy) -> String {
    let linear = unsigned(median_error_size(study, StudyRow::linear_error_pct));
    let elmore = unsigned(median_error_size(study, StudyRow::elmore_error_pct));
    format!(
        "From the RC model under a step, the linear model's propagation delays differ by a median \
         of {linear}, and Elmore's by {elmore}. That is not their error against transistors."
    )
}
