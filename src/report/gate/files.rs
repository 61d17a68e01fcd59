//! What the CSV and the JSON hold: a row for each cell, fanout and arc, and a summary whose fields
//! are its keys.

use serde::Serialize;

use crate::analysis::gate::{
    CellStudy, GateStudy, MeasuredProcess, PathEffort, PathTimes, Scaling,
};
use crate::analysis::shared::Note;
use crate::base::diagnostic::{Result, Warning};
use crate::model::circuit::Edge;
use crate::report::rows::{Field, RowOutput};

const COLUMNS: &[&str] = &[
    "cell",
    "fanout",
    "arc",
    "edge",
    "logical_effort",
    "parasitic",
    "linear_s",
    "elmore_s",
    "delay_s",
    "transition_s",
    "linear_error_pct",
    "elmore_error_pct",
    "pattern",
];

/// With `--models`. The errors are against `transistor_s`.
const TRANSISTOR_COLUMNS: &[&str] = &[
    "transistor_s",
    "transistor_transition_s",
    "linear_transistor_error_pct",
    "elmore_transistor_error_pct",
    "delay_transistor_error_pct",
    "note",
];

pub(crate) fn columns(has_models: bool) -> Vec<&'static str> {
    if has_models { [COLUMNS, TRANSISTOR_COLUMNS].concat() } else { COLUMNS.to_vec() }
}

pub(crate) fn append_rows(study: &GateStudy, output: &mut impl RowOutput) -> Result<()> {
    let rows: Vec<_> = study.rows().collect();
    output.append_rows(rows.len(), |index, batch| {
        let (cell, row) = rows[index];
        let name = cell.shape.to_string();
        let pattern = row.arc.switching.to_string();
        let mut fields = vec![
            Field::Text(&name),
            Field::Number(row.fanout),
            Field::Text(row.case.label()),
            Field::Text(row.edge.label()),
            Field::Number(cell.logical_effort()),
            Field::Number(cell.parasitic_delay()),
            Field::Number(row.linear),
            Field::Number(row.elmore),
            Field::Number(row.arc.delay),
            Field::Number(row.arc.transition),
            Field::Number(row.linear_error_pct()),
            Field::Number(row.elmore_error_pct()),
            Field::Text(&pattern),
        ];
        if study.measured.is_some() {
            let edge = row.transistors;
            fields.push(edge.map(|edge| edge.delay).into());
            fields.push(edge.and_then(|edge| edge.transition).into());
            for seconds in [row.linear, row.elmore, row.arc.delay] {
                fields.push(row.error_against_transistors(seconds).into());
            }
            let is_converged = edge.is_none_or(|edge| edge.is_converged);
            fields.push(Field::Text(if is_converged { "" } else { Note::NotConverged.text() }));
        }
        batch.push(&fields);
    })
}

#[derive(Serialize)]
pub(crate) struct GateSummary {
    r_ohm: f64,
    c_f: f64,
    tau_s: f64,
    ln2: bool,
    thresholds_pct: [f64; 2],
    cells: Vec<CellSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<EffortSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    process: Option<ProcessSummary>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct ProcessSummary {
    nmos: String,
    pmos: String,
    vdd_v: f64,
    width_m: f64,
    length_m: f64,
    r_ohm: f64,
    c_f: f64,
    pmos_r_ohm: f64,
    fo4_s: f64,
    tau_s: f64,
    converged: bool,
    cells: Vec<FittedCellSummary>,
}

#[derive(Serialize)]
struct FittedCellSummary {
    cell: String,
    logical_effort: f64,
    parasitic: f64,
    pattern: String,
}

#[derive(Serialize)]
struct CellSummary {
    cell: String,
    inputs: Vec<String>,
    logical_effort: f64,
    parasitic: f64,
    input_capacitance_f: f64,
    output_capacitance_f: f64,
}

#[derive(Serialize)]
struct EffortSummary {
    logical_effort: f64,
    branching_effort: f64,
    electrical_effort: f64,
    effort: f64,
    stage_effort: f64,
    parasitic: f64,
    delay_tau: f64,
    best_stages: usize,
    best_delay_tau: f64,
    stages: Vec<SizedStageSummary>,
    input_rise: PathTimesSummary,
    input_fall: PathTimesSummary,
}

#[derive(Serialize)]
struct SizedStageSummary {
    cell: String,
    logical_effort: f64,
    parasitic: f64,
    branching: f64,
    fanout: f64,
    input_ratio: f64,
    size: f64,
    input_capacitance_f: f64,
    delay_tau: f64,
}

#[derive(Serialize)]
struct PathTimesSummary {
    linear_s: f64,
    elmore_s: f64,
    delay_s: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    transistor_s: Option<f64>,
}

impl From<PathTimes> for PathTimesSummary {
    fn from(times: PathTimes) -> Self {
        Self {
            linear_s: times.linear,
            elmore_s: times.elmore,
            delay_s: times.delay,
            transistor_s: times.transistors,
        }
    }
}

pub(crate) fn summary(study: &GateStudy) -> GateSummary {
    let process = study.process;
    let mut cells = Vec::new();
    for CellStudy { cell, .. } in &study.cells {
        cells.push(CellSummary {
            cell: cell.shape.to_string(),
            inputs: cell.shape.input_names(),
            logical_effort: cell.logical_effort(),
            parasitic: cell.parasitic_delay(),
            input_capacitance_f: cell.input_capacitance() * process.farads,
            output_capacitance_f: cell.output_capacitance() * process.farads,
        });
    }
    GateSummary {
        r_ohm: process.ohms,
        c_f: process.farads,
        tau_s: process.tau(),
        ln2: study.scaling == Scaling::Ln2,
        thresholds_pct: [study.thresholds.lower_percent(), study.thresholds.upper_percent()],
        cells,
        path: study.path.as_ref().map(|path| effort_summary(study, path)),
        process: study.measured.as_ref().map(|measured| process_summary(study, measured)),
        warnings: study.warnings.as_slice().iter().map(Warning::to_string).collect(),
    }
}

fn process_summary(study: &GateStudy, measured: &MeasuredProcess) -> ProcessSummary {
    let mut cells = Vec::new();
    for each in &measured.cells {
        cells.push(FittedCellSummary {
            cell: each.cell.shape.to_string(),
            logical_effort: measured.logical_effort(each),
            parasitic: measured.parasitic(each),
            pattern: each.switching.to_string(),
        });
    }
    let unit = &measured.unit;
    ProcessSummary {
        nmos: unit.nmos.name.clone(),
        pmos: unit.pmos.name.clone(),
        vdd_v: unit.vdd,
        width_m: unit.width * measured.scale,
        length_m: unit.length * measured.scale,
        r_ohm: study.process.ohms,
        c_f: study.process.farads,
        pmos_r_ohm: measured.pmos_ohms,
        fo4_s: measured.fo4(),
        tau_s: measured.tau(),
        converged: measured.is_converged(),
        cells,
    }
}

fn effort_summary(study: &GateStudy, path: &PathEffort) -> EffortSummary {
    let mut stages = Vec::new();
    for (CellStudy { cell, .. }, stage) in study.cells.iter().zip(&path.stages) {
        stages.push(SizedStageSummary {
            cell: cell.shape.to_string(),
            logical_effort: cell.logical_effort(),
            parasitic: cell.parasitic_delay(),
            branching: stage.branching,
            fanout: stage.fanout,
            input_ratio: stage.input_ratio,
            size: stage.size,
            input_capacitance_f: stage.size * cell.input_capacitance() * study.process.farads,
            delay_tau: path.stage_effort() + cell.parasitic_delay(),
        });
    }
    EffortSummary {
        logical_effort: path.logical_effort,
        branching_effort: path.branching_effort,
        electrical_effort: path.electrical_effort,
        effort: path.effort(),
        stage_effort: path.stage_effort(),
        parasitic: path.parasitic,
        delay_tau: path.delay(),
        best_stages: path.best_stages(),
        best_delay_tau: path.delay_with(path.best_stages()),
        stages,
        input_rise: study.path_times(Edge::Rise).into(),
        input_fall: study.path_times(Edge::Fall).into(),
    }
}
