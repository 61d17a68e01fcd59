//! The columns of `rcverify FILE...`, and a record as the fields of one row.

use crate::analysis::shared::{
    CompareSettings, Comparison, CrosstalkColumns, NetRecord, Provenance, RecordBatch, RowRecord,
};
use crate::base::diagnostic::Result;
use crate::report::rows::{Field, RowBatch, RowOutput};

const NODE_COLUMNS: [&str; 16] = [
    "file",
    "case",
    "net",
    "node",
    "edge",
    "elmore_s",
    "delay_estimate_s",
    "delay_s",
    "delay_error_pct",
    "transition_estimate_s",
    "transition_s",
    "transition_error_pct",
    "note",
    "delay_lower_bound_s",
    "delay_upper_bound_s",
    "overshoot_pct",
];
const STAGE_COLUMNS: [&str; 4] = ["driver", "driver_cell", "ceff_f", "gate_delay_s"];
const CROSSTALK_COLUMNS: [&str; 4] = ["noise_pct", "late_delta_s", "early_delta_s", "aggressor"];
const MOMENT_COLUMNS: [&str; 2] = ["m2_s2", "m3_s3"];
const CAUSE_COLUMNS: [&str; 4] = ["switch_delay_s", "input", "input_transition_s", "at_s"];
const NET_COLUMNS: [&str; 14] = [
    "file",
    "case",
    "net",
    "driver",
    "driver_cell",
    "sinks",
    "wire_cap_f",
    "coupling_cap_f",
    "pin_cap_f",
    "delay_s",
    "transition_s",
    "skew_s",
    "delay_error_pct",
    "note",
];
const MOST_COLUMNS: usize = NODE_COLUMNS.len()
    + STAGE_COLUMNS.len()
    + CROSSTALK_COLUMNS.len()
    + MOMENT_COLUMNS.len()
    + CAUSE_COLUMNS.len();

/// Which groups of columns a run has. They follow from the settings alone, so that all inputs
/// share one table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ColumnSet {
    is_by_net: bool,
    has_stage: bool,
    has_crosstalk: bool,
    has_moments: bool,
}

impl ColumnSet {
    pub fn of(settings: &CompareSettings) -> Self {
        Self {
            is_by_net: settings.by_net,
            has_stage: !settings.by_net && !settings.lib.is_empty(),
            has_crosstalk: settings.wants_crosstalk(),
            has_moments: !settings.by_net && settings.moments,
        }
    }

    pub fn names(self) -> Vec<&'static str> {
        let mut names = if self.is_by_net { NET_COLUMNS.to_vec() } else { NODE_COLUMNS.to_vec() };
        if self.has_stage {
            names.extend(STAGE_COLUMNS);
        }
        if self.has_crosstalk {
            names.extend(CROSSTALK_COLUMNS);
        }
        if self.has_moments {
            names.extend(MOMENT_COLUMNS);
        }
        if !self.is_by_net {
            names.extend(CAUSE_COLUMNS);
        }
        names
    }

    #[inline]
    pub fn push_row(self, record: &RowRecord, batch: &mut RowBatch) {
        let RowRecord { from, row, stage, crosstalk } = record;
        let figures = row.figures;
        let note = row.note();
        let mut fields = RowFields::new();
        fields.extend([
            Field::Text(from.file),
            Field::Text(from.case),
            Field::Text(from.net),
            Field::Text(row.node()),
            Field::Text(row.edge().label()),
            Field::Number(row.elmore()),
            row.delay_estimate_if_any().into(),
            row.delay().into(),
            row.delay_error_pct().into(),
            figures.transition_estimate.get().into(),
            row.transition().into(),
            row.transition_error_pct().into(),
            Field::Text(&note),
            figures.lower_bound.get().into(),
            figures.upper_bound.get().into(),
            row.overshoot_pct().into(),
        ]);
        if self.has_stage {
            fields.extend([
                Field::Text(stage.driver),
                Field::Text(stage.driver_cell),
                stage.ceff.into(),
                stage.gate_delay.into(),
            ]);
        }
        if self.has_crosstalk {
            fields.extend(crosstalk_fields(crosstalk));
        }
        if self.has_moments {
            fields.extend([Field::Number(row.second_moment()), Field::Number(row.third_moment())]);
        }
        fields.extend([
            row.cause.and_then(|cause| cause.switch_delay).into(),
            Field::Text(row.cause.map_or("", |cause| &cause.input)),
            row.cause.and_then(|cause| cause.input_transition).into(),
            row.cause.and_then(|cause| cause.at).into(),
        ]);
        batch.push(fields.as_slice());
    }

    /// Every row of one circuit, made on all cores.
    pub fn append_comparison(
        self,
        from: Provenance,
        comparison: &Comparison,
        output: &mut impl RowOutput,
    ) -> Result<()> {
        output.append_rows(comparison.rows().len(), |index, batch| {
            self.push_row(&RowRecord::plain(from, comparison.row(index)), batch);
        })
    }

    pub fn push_net(self, net: &NetRecord, batch: &mut RowBatch) {
        let note = net.notes.text();
        let mut fields = RowFields::new();
        fields.extend([
            Field::Text(net.from.file),
            Field::Text(net.from.case),
            Field::Text(net.from.net),
            Field::Text(net.driver),
            Field::Text(net.driver_cell),
            Field::Count(net.sinks),
            Field::Number(net.wire_cap),
            Field::Number(net.coupling_cap),
            Field::Number(net.pin_cap),
            net.delay.into(),
            net.transition.into(),
            net.skew.into(),
            net.delay_error_pct.into(),
            Field::Text(&note),
        ]);
        if self.has_crosstalk {
            fields.extend(crosstalk_fields(&net.crosstalk));
        }
        batch.push(fields.as_slice());
    }
}

#[inline]
fn crosstalk_fields<'a>(crosstalk: &CrosstalkColumns<'a>) -> [Field<'a>; 4] {
    [
        crosstalk.noise_pct.into(),
        crosstalk.late_delta.into(),
        crosstalk.early_delta.into(),
        Field::Text(crosstalk.aggressor),
    ]
}

/// The fields of one row, on the stack.
struct RowFields<'a> {
    room: [Field<'a>; MOST_COLUMNS],
    used: usize,
}

impl<'a> RowFields<'a> {
    #[inline]
    fn new() -> Self {
        Self { room: [Field::Flag(false); MOST_COLUMNS], used: 0 }
    }

    #[inline]
    fn extend<const N: usize>(&mut self, fields: [Field<'a>; N]) {
        self.room[self.used..][..N].copy_from_slice(&fields);
        self.used += N;
    }

    #[inline]
    fn as_slice(&self) -> &[Field<'a>] {
        &self.room[..self.used]
    }
}

/// A batch of rows that takes records.
pub(crate) struct RecordRows {
    pub columns: ColumnSet,
    pub rows: RowBatch,
}

impl RecordBatch for RecordRows {
    #[inline]
    fn push(&mut self, record: &RowRecord) {
        debug_assert!(!self.columns.is_by_net);
        self.columns.push_row(record, &mut self.rows);
    }

    fn push_net(&mut self, record: &NetRecord) {
        debug_assert!(self.columns.is_by_net);
        self.columns.push_net(record, &mut self.rows);
    }

    fn empty_like(&self) -> Self {
        Self { columns: self.columns, rows: self.rows.empty_like() }
    }

    fn is_wanted(&self) -> bool {
        self.rows.is_wanted()
    }
}
