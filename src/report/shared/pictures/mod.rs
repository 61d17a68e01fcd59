//! The figures of a comparison.

mod comparison;
mod errors;
mod sweep;
mod tree;
mod waveforms;

pub(crate) use comparison::comparison_figure;
pub(crate) use errors::histogram_figure;
pub(super) use errors::scorecard_figure;
pub(crate) use sweep::sweep_figure;
pub(crate) use tree::tree_figure;
pub(crate) use waveforms::waveform_figure;
