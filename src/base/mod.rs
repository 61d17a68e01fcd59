//! What every layer needs: diagnostics, text, names, units, settings, progress and a few containers.

pub(crate) mod diagnostic;
pub(crate) mod disjoint;
pub(crate) mod lists;
pub(crate) mod memory;
pub(crate) mod names;
pub(crate) mod progress;
pub(crate) mod ranking;
pub(crate) mod setting;
pub(crate) mod statistics;
pub(crate) mod text;
pub(crate) mod units;
