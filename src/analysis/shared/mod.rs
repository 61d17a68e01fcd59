//! What the roads share: the settings of a run, a row with its estimate beside its simulation, the checks,
//! and the summary of many rows.
//!
//! A road streams its rows to a [`RecordSink`] and gathers a [`FileReport`].

mod case;
mod checks;
mod comparison;
mod figures;
mod file_report;
mod file_run;
mod note;
mod options;
mod output;
mod rankings;
mod row;
mod scorecard;
mod selector;
mod settings;
mod statistics;
mod summary;
mod verdict;

pub use comparison::Comparison;
pub use options::Options;
pub use row::Row;
pub use settings::{CompareSettings, PinCaps};

// Each file's own `pub(crate)` says what the other layers may use.
pub(crate) use self::{
    case::*,
    checks::*,
    comparison::*,
    figures::*,
    file_report::*,
    file_run::*,
    note::*,
    output::*,
    rankings::*,
    row::{Cause, KeptRow, PassingRow},
    scorecard::*,
    selector::*,
    settings::*,
    statistics::*,
    summary::*,
    verdict::*,
};
pub(crate) use crate::model::circuit::working::{Bounds, ElmoreBreakdown};
pub(crate) use crate::model::circuit::{Model, Solver, Start};
