//! A circuit as equations, `C x' + G x + A i = B_G u + B_C u'`, which the estimates and the solvers
//! read. This is the one place where elements are stamped and initial conditions interpreted.
//!
//! It is nodal analysis with supernodes in place of the source currents of modified nodal
//! analysis (MNA), which keeps `G` and `C` symmetric and positive semidefinite.
//!
//! 1. The [`Stimulus`] says how the run starts and what each source does in it.
//! 2. Nodes that voltage sources or shorts tie together share one unknown (`supernodes`).
//! 3. The [`Network`] sorts unknowns that no element joins into separate [`Component`]s (`topology`),
//!    and stamps each element into one of them. A component with inductors also gets
//!    [`BranchEquations`], and goes to the solver for those; the others never meet an inductor.
//! 4. A [`System`] is one RC component with its DC solutions worked out, ready for a solver.

mod branches;
mod component;
mod drift;
mod inductance;
mod network;
mod probe;
mod stimulus;
mod supernodes;
mod system;
#[cfg(test)]
mod tests;
mod topology;

pub(crate) use branches::{BranchEquations, Branches, State};
pub(crate) use component::{Component, InputStamp};
pub(crate) use network::Network;
pub(crate) use probe::{EdgeGroup, Probe, Probes};
pub(crate) use stimulus::{Role, Start, Stimulus};
pub(crate) use supernodes::Supernodes;
pub(crate) use system::System;
