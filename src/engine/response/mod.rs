//! Signals in time: their crossings, peaks and samples.
//!
//! Every engine cuts a signal into [`Interval`]s, each a polynomial through eight samples, and all
//! readings are taken from those:
//!
//! | For | Modules |
//! |---|---|
//! | any signal | [`signal`], [`polynomial`], [`detector`], [`crossings`], [`extremes`], [`trace`] |
//! | a pole-residue model in time | [`breakpoints`], [`modal_state`], [`modal_grid`], [`node_waveform`] |
//! | the rows of a component, from such models | [`measure`], [`pass`], [`measurements`] |
//! | one whole waveform, from such a model | [`terms`], [`closed_form`], [`levels`] |
//! | a source's current, from node voltages | [`combination`], [`sum`] |

mod breakpoints;
mod closed_form;
mod combination;
mod crossings;
mod detector;
mod extremes;
mod levels;
pub(crate) mod measure;
pub(crate) mod measurements;
mod modal_grid;
mod modal_state;
mod node_waveform;
mod pass;
mod polynomial;
mod signal;
mod sum;
mod terms;
mod trace;

pub(crate) use breakpoints::{
    Breakpoints, DriveView, Frame, Motion, Movement, Segment, TIME_CONSTANTS_TO_SETTLE,
    common_cycle, steady_cycle,
};
pub(crate) use combination::Combination;
pub(crate) use crossings::{Crossings, EdgeSearch};
pub(crate) use detector::CROSSING_MARGIN;
pub(crate) use extremes::{ExtremeSearch, Peak};
pub(crate) use levels::Levels;
pub(crate) use measure::NEGLIGIBLE_PEAK;
pub(crate) use modal_grid::ModalGrid;
pub(crate) use modal_state::{ModalState, ModeSet};
pub(crate) use node_waveform::{NodeWaveform, WaveformRoom};
pub(crate) use polynomial::{SAMPLE_POINTS, bounds};
pub(crate) use signal::{CheckedSignal, Interval, Signal, SteadyCycle};
pub(crate) use sum::SignalSum;
pub(crate) use terms::Response;
pub(crate) use trace::{CrossingList, Integrals, Trace};
