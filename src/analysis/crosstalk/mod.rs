//! The worst that switching neighbours can do to each sink, whenever they switch.
//!
//! A victim and the nets coupled to it form one linear network. Each neighbour alone raises a pulse at
//! a sink, and `P` is the sum of their peaks. By superposition the sink cannot cross its threshold
//! `mid` later than when it reaches `mid + P` among quiet neighbours, nor sooner than at `mid − P`.
//!
//! A first pass keeps every net with its drivers in a [`CoupledChip`]. In a second, a
//! [`CrosstalkSolver`] on each thread takes one victim at a time, and a [`CrosstalkReport`] ranks them.
//! For timing windows the solver also leaves an [`Exposure`], from which smaller deltas follow without it.

mod chip;
mod circuit;
mod detail;
mod exposure;
mod links;
mod noise;
mod sink;
mod solver;
mod summary;

pub(crate) use chip::{CoupledChip, CoupledNet, Victim, harmful_edge};
pub(crate) use circuit::WorstCase;
pub(crate) use detail::{SinkDetail, SinkWaveforms};
pub(crate) use exposure::{Exposure, NeighbourReach, SinkExposure, Window};
pub(crate) use links::CouplingCounts;
pub(crate) use sink::SinkCrosstalk;
pub(crate) use solver::CrosstalkSolver;
pub(crate) use summary::{CrosstalkReport, RankedSink, VictimRow, leading};

#[cfg(test)]
mod tests;
