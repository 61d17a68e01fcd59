//! What the reports on a deck and on a chip share: the table of rows, headlines, pictures and the verdict.
//! [`rows`] names the columns of the CSV and the JSON.

mod caption;
mod explanation;
mod headline;
mod pictures;
mod row_table;
mod rows;
mod scorecard;
mod verdict;
mod waveform_csv;

pub(crate) use caption::{Caption, place, with_group};
pub(crate) use explanation::write_explanation;
pub(crate) use headline::{
    overshoots, write_answer, write_cautions, write_error_facts, write_finding,
    write_inductance_hint, write_ln2_hint, write_ln2_hint_for, write_row_finding,
};
pub(crate) use pictures::{
    comparison_figure, histogram_figure, sweep_figure, tree_figure, waveform_figure,
};
pub(crate) use row_table::{write_moments, write_more_rows, write_rows};
pub(crate) use rows::{ColumnSet, RecordRows};
pub(crate) use scorecard::{SCORECARD, scorecard_section, write_scorecard};
pub(crate) use verdict::{row_verdict, write_verdict};

pub(crate) use crate::analysis::shared::CheckResult;
pub(crate) use waveform_csv::waveform_csv;
