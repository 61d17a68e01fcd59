//! The rows of the CSV and JSON files: one for each cell, fanout and arc.

use crate::analysis::gate::GateStudy;
use crate::base::diagnostic::Result;
use crate::report::rows::{Field, RowOutput};

pub(crate) const COLUMNS: &[&str] = &[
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

pub(crate) fn append_rows(study: &GateStudy, output: &mut impl RowOutput) -> Result<()> {
    let rows: Vec<_> = study.rows().collect();
    output.append_rows(rows.len(), |index, batch| {
        let (cell, row) = rows[index];
        batch.push(&[
            Field::Text(&cell.shape.to_string()),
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
            Field::Text(&row.arc.switching.to_string()),
        ]);
    })
}
