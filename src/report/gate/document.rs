//! The report of `rcverify gate`: a table and the Elmore formulas for each cell, or one path.

use super::explanation::{arc_working, write_sizing};
use super::path::write_path;
use super::picture::{delay_figure, stages_figure};
use super::words::{
    arrows, elmore_formula, fraction, in_tau, linear_formula, process_values, scaling_words,
};
use crate::analysis::gate::{ArcCase, CellStudy, GateStudy, StudyRow};
use crate::base::units::{count, engineering, percent, trimmed};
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
    let tau = engineering(study.process.tau(), "s");
    document.line(format!(
        "{}, tau = 3RC = {tau}. The estimates are {}.",
        process_values(study.process),
        scaling_words(study.scaling)
    ));
    document.line(
        "The simulation is of the RC model under a step, not of transistors; --models simulates those.",
    );
    let mut cells = Document::default();
    for cell in &study.cells {
        write_cell(&mut cells, study, cell, view);
    }
    cells.gap();
    cells.note(
        "Pattern: each input's level, or ↑ or ↓ if it switches. The linear model has no contamination delay.",
    );
    match &study.path {
        Some(path) => {
            write_path(&mut document, study, path);
            if view.plotted.is_some() {
                document.figure("stages", stages_figure(path));
            }
            if view.shows_all || view.explains {
                document.append(cells);
            } else {
                document.page_only(cells);
            }
        }
        None => {
            document.append(cells);
            document.finding(finding(study), Tone::Plain);
        }
    }
    if let Some(plotted) = view.plotted {
        document.figure("delay", delay_figure(plotted));
    }
    document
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

fn write_cell(document: &mut Document, study: &GateStudy, each: &CellStudy, view: GateView) {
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
        formulas.push_with_details(
            entries,
            view.plotted.map(|_| arc_working(cell, row, study.process)),
        );
    }
    document.table(formulas);
    document.gap();
    write_rows(document, study, &each.rows, view);
    if view.explains {
        document.heading(format!("{}, sizes", cell.shape));
        write_sizing(document, cell);
        for row in arcs {
            document.append(arc_working(cell, row, study.process));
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
    let mut table = Table::new([
        Column::right("h"),
        Column::left("arc"),
        Column::left("edge"),
        Column::left("pattern"),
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
        // The linear model claims the slowest arc alone.
        let linear =
            |entry| if row.case == ArcCase::Propagation { entry } else { Entry::default() };
        table.push([
            Entry::number(trimmed(row.fanout, 6), row.fanout),
            row.case.label().into(),
            row.edge.label().into(),
            arrows(&row.arc.switching).into(),
            linear(Entry::time(row.linear)),
            linear(in_tau(row.linear, study.process)),
            linear(Entry::error(row.linear_error_pct())),
            Entry::time(row.elmore),
            in_tau(row.elmore, study.process),
            Entry::error(row.elmore_error_pct()),
            Entry::time(row.arc.delay),
            in_tau(row.arc.delay, study.process),
            Entry::time(row.arc.transition),
        ]);
    }
    table
}

/// The median size of an error over the propagation arcs, in percent.
fn median_error(study: &GateStudy, error_pct: impl Fn(&StudyRow) -> f64) -> f64 {
    let rows = study.rows().filter(|(_, row)| row.case == ArcCase::Propagation);
    let mut errors: Vec<f64> = rows.map(|(_, row)| error_pct(row).abs()).collect();
    errors.sort_by(f64::total_cmp);
    0.5 * (errors[(errors.len() - 1) / 2] + errors[errors.len() / 2])
}

fn unsigned(error_pct: f64) -> String {
    percent(error_pct).replace('+', "")
}

fn finding(study: &GateStudy) -> String {
    let linear = unsigned(median_error(study, StudyRow::linear_error_pct));
    let elmore = unsigned(median_error(study, StudyRow::elmore_error_pct));
    format!(
        "From the RC model under a step, the linear model's propagation delays differ by a median \
         of {linear}, and Elmore's by {elmore}. That is not their error against transistors."
    )
}
