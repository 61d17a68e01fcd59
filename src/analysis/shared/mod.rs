//! What the roads share: the settings of a run, a row with its estimate beside its simulation, the checks,
//! and the summary of many rows.
//!
//! A road streams its rows to a [`RecordSink`] and gathers a [`FileReport`].

mod case;
mod checks;
mod comparison;
mod figures;
mod file_report;
mod job;
mod note;
mod options;
mod output;
mod row;
mod scorecard;
mod selector;
mod settings;
mod statistics;
mod summary;

pub use comparison::Comparison;
pub use options::Options;
pub use row::Row;
pub use settings::{CompareSettings, PinCaps};

// Each file's own `pub(crate)` says what the other layers may use.
pub(crate) use self::{
    case::*, checks::*, comparison::*, figures::*, file_report::*, job::*, note::*, output::*,
    scorecard::*, selector::*, settings::*, statistics::*, summary::*,
};
// Results hold these, and `report` does not import `engine`.
pub(crate) use crate::engine::equations::Start;
pub(crate) use crate::engine::estimate::{Bounds, ElmoreBreakdown, Model};
pub(crate) use crate::engine::rc::Solver;
