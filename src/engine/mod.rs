//! The numerics: equations, estimates, solvers, and crossings of their waveforms.

pub(crate) mod coupled;
pub(crate) mod equations;
pub(crate) mod estimate;
pub(crate) mod kernel;
pub(crate) mod ode;
pub(crate) mod pole_residue;
pub(crate) mod rc;
pub(crate) mod readings;
pub(crate) mod response;
pub(crate) mod rlc;
pub(crate) mod transient;
