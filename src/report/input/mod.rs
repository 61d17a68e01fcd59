//! The report of `rcverify FILE...` as a whole.
//!
//! [`outcome`] chooses the report and the verdict that suit an input. [`RunReport`] joins those of several
//! inputs, and [`RunSummary`] is the same for the JSON.

mod outcome;
mod run;
mod summary;

pub(crate) use outcome::{input_document, verdict_of};
pub(crate) use run::RunReport;
pub(crate) use summary::RunSummary;
