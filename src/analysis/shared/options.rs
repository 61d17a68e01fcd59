//! What to estimate, and how to simulate, for one circuit.

use crate::model::circuit::Model;
use crate::model::circuit::Solver;
use crate::model::thresholds::Thresholds;

/// What to estimate, and how to simulate. Start from `Options::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The estimate to check.
    pub model: Model,
    /// How the equations are solved.
    pub solver: Solver,
    /// Replaces each input by a 0-100% linear ramp of this many seconds.
    pub ramp: Option<f64>,
    /// The levels between which a transition is measured.
    pub thresholds: Thresholds,
}
