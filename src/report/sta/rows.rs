//! The rows of the CSV and JSON files: one for each net and edge, or with `--sdf` for each arc.

use super::audit::{AUDIT_COLUMNS, append_audit_rows};
use crate::analysis::sta::{DelayModel, NetEdge, StaResult, StaSettings};
use crate::base::diagnostic::Result;
use crate::model::circuit::Edge;
use crate::model::design::Time;
use crate::report::rows::{Field, RowOutput};

/// Only cells have the last.
const COLUMNS: [&str; 8] = [
    "net",
    "edge",
    "arrival_s",
    "required_s",
    "slack_s",
    "early_arrival_s",
    "critical",
    "transition_s",
];

pub(crate) fn columns(settings: &StaSettings) -> Vec<&'static str> {
    if settings.sdf.is_some() {
        return AUDIT_COLUMNS.to_vec();
    }
    COLUMNS[..COLUMNS.len() - usize::from(settings.lib.is_empty())].to_vec()
}

pub(crate) fn append_rows(result: &StaResult, output: &mut impl RowOutput) -> Result<()> {
    if let Some(sdf) = &result.sdf {
        return append_audit_rows(&sdf.audit, output);
    }
    let width = COLUMNS.len() - usize::from(matches!(result.model, DelayModel::Gates { .. }));
    output.append_rows(2 * result.nets.len(), |index, batch| {
        let at = NetEdge { net: result.nets[index / 2], edge: Edge::BOTH[index % 2] };
        let times = result.times(at);
        let seconds = |time: Option<Time>| Field::from(time.map(Time::seconds));
        let fields = [
            Field::Text(result.design.net_name(at.net)),
            Field::Text(at.edge.label()),
            seconds(times.arrival),
            seconds(times.required),
            seconds(times.slack),
            seconds(times.early_arrival),
            Field::Flag(times.is_critical),
            Field::from(times.transition),
        ];
        batch.push(&fields[..width]);
    })
}
