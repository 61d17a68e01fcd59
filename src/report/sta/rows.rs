//! The rows of the CSV and JSON files: one for each net and edge.

use crate::analysis::sta::{NetEdge, StaResult};
use crate::base::diagnostic::Result;
use crate::model::circuit::Edge;
use crate::model::design::Time;
use crate::report::rows::{Field, RowOutput};

pub(crate) const COLUMNS: &[&str] =
    &["net", "edge", "arrival_s", "required_s", "slack_s", "early_arrival_s", "critical"];

pub(crate) fn append_rows(result: &StaResult, output: &mut impl RowOutput) -> Result<()> {
    output.append_rows(2 * result.nets.len(), |index, batch| {
        let at = NetEdge { net: result.nets[index / 2], edge: Edge::BOTH[index % 2] };
        let times = result.times(at);
        let seconds = |time: Option<Time>| Field::from(time.map(Time::seconds));
        batch.push(&[
            Field::Text(result.design.net_name(at.net)),
            Field::Text(at.edge.label()),
            seconds(times.arrival),
            seconds(times.required),
            seconds(times.slack),
            seconds(times.early_arrival),
            Field::Flag(times.is_critical),
        ]);
    })
}
