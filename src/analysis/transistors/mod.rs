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
//! | an edge's switch-level network | [`network`] |

mod causes;
mod edges;
mod network;
mod ngspice;
mod samples;
mod simulation;
mod simulator;
mod stages;
mod stimulus;
mod supply;
mod switch_model;

pub(crate) use self::causes::TimedEdge;
pub(crate) use self::network::{SwitchNetwork, Terminal};
pub(crate) use self::ngspice::{Ngspice, before_each_run, end_all_runs};
pub(crate) use self::simulation::{Simulation, switch_models};
pub(crate) use self::simulator::Setup;
pub(crate) use self::switch_model::SwitchModel;
