//! Each command from its settings to its conclusion: the analysis, its rows and its report.

mod compare;
mod conclusion;
mod gate;
mod sta;

pub(crate) use compare::CompareCommand;
pub(crate) use conclusion::{Command, Conclusion, KeptInput};
