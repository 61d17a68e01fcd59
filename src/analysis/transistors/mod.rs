//! The road of a deck with transistors: the textbook's RC model, held against the devices themselves.
//!
//! Each edge gets three answers: Elmore's sum on its switch-level network, that network's true delay by the
//! RC solvers, and the transistors' delay by ngspice.
//!
//! | Step | Modules |
//! |---|---|
//! | the supply, and what the sources hold and do | [`supply`], [`stimulus`] |
//! | running ngspice on a deck that we write | [`simulator`], [`ngspice`], [`samples`] |
//! | each different transistor as an R and three Cs | [`switch_model`] |
//! | waveforms to edges, each with its cause and its delay | [`edges`], [`stages`], [`causes`] |
//! | all of that, confirmed by a finer run | [`simulation`] |
//! | an edge's switch-level network, and what the RC solvers make of it | [`network`], [`estimates`] |
//! | rows, the slowest path and measures, for the pipeline of any deck | [`study`], [`path`], [`results`] |
//! | `--explain`, and the pictures | [`close_look`] |

mod causes;
mod close_look;
mod edges;
mod estimates;
mod network;
mod ngspice;
mod path;
mod results;
mod samples;
mod simulation;
mod simulator;
mod stages;
mod stimulus;
mod study;
mod supply;
mod switch_model;
#[cfg(test)]
mod tests;

pub(crate) use self::network::{SwitchNetwork, Terminal};
pub(crate) use self::ngspice::Ngspice;
#[cfg(feature = "cli")]
pub(crate) use self::ngspice::{before_each_run, end_all_runs};
pub(crate) use self::path::{PathStep, SlowestPath};
pub(crate) use self::results::{MeasuredDesign, NetworkWorking, StageWorking, TransistorResults};
pub(crate) use self::simulation::{Simulation, switch_models};
pub(crate) use self::simulator::Setup;
pub(crate) use self::study::{Study, simulate};
