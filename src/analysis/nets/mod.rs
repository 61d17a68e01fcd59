//! Every net of a chip, from SPEF or DSPF to rows.
//!
//! ```text
//! extraction ─► ParasiticNet ─terminals─► drivers, sinks, loads ─solver─► rows ─batch─► files, summary
//!                              ▲ cells: the library and the netlist
//! ```
//!
//! [`pipeline`] streams batches of nets through all cores. Each net goes to the kernel, through
//! `analysis::driver`; one with inductors is made a [`circuit`] and solved as a deck is. The few
//! nets that are explained, drawn or written as a deck are solved again by [`inspection`].
//!
//! Crosstalk takes two passes. [`first_pass`] reads every net and finds its drivers' sources. The
//! batches are then of those nets, to whose rows [`victim`] adds the neighbours.

mod batch;
mod cell_tally;
mod cells;
mod circuit;
mod deck;
mod edge_drive;
mod first_pass;
mod general;
mod inspection;
mod opening;
mod pictures;
mod pipeline;
mod ranking;
mod results;
mod rules;
mod shares;
mod solver;
mod stats;
mod terminals;
mod victim;

pub(crate) use cell_tally::CellTally;
pub(crate) use cells::ChipContext;
pub(crate) use inspection::NetInspection;
pub(crate) use pipeline::run;
pub(crate) use ranking::RankedNet;
pub(crate) use results::{CellResults, ChipResults};
pub(crate) use shares::{DelayShares, LoadShare};
