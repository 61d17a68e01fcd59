//! One circuit, solved once and then looked at in every way that was asked for.
//!
//! A [`Solution`] chooses the engine, and hides the choice from the rows, measures, pictures,
//! explanations and written decks that draw on it.
//!
//! | Module | Job |
//! |---|---|
//! | [`kept`] | the choice of engine, and the questions that both engines answer |
//! | [`rc`], [`rc_kept`], [`rc_signals`] | RC networks: the method for each component, what is kept of it, and its waveforms |
//! | [`rlc`] | networks with inductors |
//! | [`readings`] | what either engine finds in one component |
//! | [`samples`] | one node's whole waveform, as points |

mod kept;
mod rc;
mod rc_kept;
mod rc_signals;
mod readings;
mod rlc;
mod samples;

pub(crate) use kept::Solution;
pub(super) use readings::{ComponentReadings, ReadingRequest};
pub(crate) use samples::NodeSamples;

pub(crate) use crate::engine::response::Levels;
