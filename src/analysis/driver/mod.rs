//! One stage: a driver, its wire and the pins that load it.
//!
//! [`conditions`] chooses what drives a net, from the edges at a cell's inputs or from what lies outside
//! a port. Every such driver becomes a ramp behind a resistor; for a cell both come from its Liberty
//! tables ([`cell`]). [`StageSolver`] then simulates the net with the kernel, and times each sink.

mod cell;
mod conditions;
mod solver;
mod timing;

pub(crate) use cell::warn_of_negative_transitions;
pub(crate) use conditions::{
    DrivingCell, PinConditions, PortConditions, PortDriver, driving_arcs, extreme_arc,
};
pub(crate) use solver::StageSolver;
pub(crate) use timing::{DrivenArc, Driver, NetDrive, RampSource, SinkTiming, StageTiming};

#[cfg(test)]
mod tests;
