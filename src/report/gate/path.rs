//! `gate --path`: the efforts, the sizes, and the three delays at those sizes.

use super::words::{fraction, in_tau, plain_number};
use crate::analysis::gate::{
    CellStudy, GateStudy, MeasuredProcess, PathEffort, PathTimes, Scaling,
};
use crate::analysis::shared::error_percent;
use crate::base::units::{count, engineering, trimmed};
use crate::model::circuit::Edge;
use crate::report::document::{Column, Document, Entry, Table, Tone};

/// A longer product is not written out.
const MAX_FACTORS: usize = 8;

pub(super) fn write_path(document: &mut Document, study: &GateStudy, path: &PathEffort) {
    document.heading("Efforts");
    write_efforts(document, study, path);
    document.heading("Sizes");
    document.table(size_table(study, path));
    document.note("Input: a stage's input capacitance over the first's. Size: its widths over the unit cell's, if the first is a unit cell.");
    document.heading("Delay at those sizes");
    document.table(delay_table(study));
    document.note(match study.measured {
        None => "The sum of the stages' propagation delays, each after a step at its input.",
        Some(_) => {
            "The transistors are simulated from end to end, between inverters that bear the same \
             stage effort. The others are sums over the stages, each after a step."
        }
    });
}

pub(super) fn write_path_verdict(document: &mut Document, study: &GateStudy, path: &PathEffort) {
    let is_converged = study.measured.as_ref().is_none_or(MeasuredProcess::is_converged);
    document.verdict(verdict(study, path), if is_converged { Tone::Plain } else { Tone::Bad });
}

/// `4/3 × 5/3 × 5/3`
fn joined(values: impl ExactSizeIterator<Item = f64>, sign: &str) -> String {
    if !(2..=MAX_FACTORS).contains(&values.len()) {
        return String::new();
    }
    values.map(fraction).collect::<Vec<_>>().join(sign)
}

fn write_efforts(document: &mut Document, study: &GateStudy, path: &PathEffort) {
    let stages = path.stages.len();
    let efforts = study.cells.iter().map(|stage| stage.cell.logical_effort());
    let parasitics = study.cells.iter().map(|stage| stage.cell.parasitic_delay());
    let branches = path.stages[..stages - 1].iter().map(|stage| stage.branching);
    let branches =
        if path.branching_effort > 1.0 { joined(branches, " × ") } else { String::new() };
    let stage_effort = trimmed(path.stage_effort(), 4);
    document.fact(
        "Logical effort",
        format!("G = {}", fraction(path.logical_effort)),
        joined(efforts, " × "),
    );
    document.fact("Branching effort", format!("B = {}", fraction(path.branching_effort)), branches);
    document.fact(
        "Electrical effort",
        format!("H = {}", fraction(path.electrical_effort)),
        "the load over the input capacitance",
    );
    document.fact("Path effort", format!("F = {}", trimmed(path.effort(), 4)), "G B H");
    document.fact("Best stage effort", format!("f = {stage_effort}"), format!("F^(1/{stages})"));
    document.fact(
        "Parasitic delay",
        format!("P = {}", fraction(path.parasitic)),
        joined(parasitics, " + "),
    );
    document.fact(
        "Least delay",
        format!("D = {} tau", trimmed(path.delay(), 4)),
        format!("{stages} f + P"),
    );
    let remark =
        format!("with inverters of p = 1; log4 F = {}", trimmed(path.effort().log(4.0), 3));
    document.fact("Best number of stages", format!("N = {}", path.best_stages()), remark);
}

fn size_table(study: &GateStudy, path: &PathEffort) -> Table {
    let mut columns = vec![Column::right("stage"), Column::left("cell")];
    columns.extend(["g", "p", "b", "h", "input", "size", "d = gh + p"].map(Column::right));
    let mut table = Table::sequence(columns);
    for (index, (CellStudy { cell, .. }, stage)) in study.cells.iter().zip(&path.stages).enumerate()
    {
        table.push([
            Entry::count(index + 1),
            cell.shape.to_string().into(),
            Entry::number(fraction(cell.logical_effort()), cell.logical_effort()),
            Entry::number(fraction(cell.parasitic_delay()), cell.parasitic_delay()),
            plain_number(stage.branching),
            plain_number(stage.fanout),
            plain_number(stage.input_ratio),
            plain_number(stage.size),
            plain_number(path.stage_effort() + cell.parasitic_delay()),
        ]);
    }
    table
}

/// Errors are against the last group: the transistors if there are any, and else the RC simulation.
fn delay_table(study: &GateStudy) -> Table {
    let mut table = Table::new([Column::left("input")]);
    for group in ["linear", "Elmore", "RC simulation", "transistors"] {
        let unit = if study.measured.is_some() { "/ 3RC" } else { "tau" };
        table.columns.extend([
            Column::right("delay").under(group),
            Column::right(unit).under(group).dropped(1),
            Column::right("error").under(group),
        ]);
    }
    for edge in Edge::BOTH {
        let PathTimes { linear, elmore, delay, transistors } = study.path_times(edge);
        let mut estimates = vec![linear, elmore];
        estimates.extend(transistors.map(|_| delay));
        let truth = transistors.unwrap_or(delay);
        let mut entries = vec![edge.label().into()];
        for estimate in estimates {
            entries.extend([
                Entry::time(estimate),
                in_tau(estimate, study.process),
                Entry::error(error_percent(estimate, truth)),
            ]);
        }
        entries.extend([Entry::time(truth), in_tau(truth, study.process)]);
        table.push(entries);
    }
    table
}

fn verdict(study: &GateStudy, path: &PathEffort) -> String {
    let stages = path.stages.len();
    let best = path.best_stages();
    let seconds = engineering(path.delay() * study.process.tau(), "s");
    let mut opening = format!(
        "At its best sizes the path takes {} tau ({seconds}) by the linear model",
        trimmed(path.delay(), 4)
    );
    if study.scaling == Scaling::Ln2 {
        opening += ", before it is scaled";
    }
    if let [Some(rise), Some(fall)] = Edge::BOTH.map(|edge| study.path_times(edge).transistors) {
        let [rise, fall] = [rise, fall].map(|seconds| engineering(seconds, "s"));
        opening +=
            &format!("; with transistors, {rise} for a rising input and {fall} for a falling one");
    }
    opening.push('.');
    if best == stages {
        let advice = if stages == path.fewest_stages && stages > 1 {
            "It has no inverter to take out, and one more would slow it."
        } else {
            "It has the best number of stages."
        };
        return format!("{opening} {advice}");
    }
    let change = if best > stages { "Adding" } else { "Taking out" };
    let inverters = best.abs_diff(stages);
    let inversion = if inverters % 2 == 1 { ", and invert the output" } else { "" };
    format!(
        "{opening} {change} {} would make that {} tau{inversion}.",
        count(inverters, "inverter"),
        trimmed(path.delay_with(best), 4)
    )
}
