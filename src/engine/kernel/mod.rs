//! The solver for the nets of a chip: one driver, a few sinks, by the hundred thousand.
//!
//! It finds no poles. A net's transfer function is evaluated exactly at 32 complex frequencies, side
//! by side in vector lanes, and the waveform is the inverse Laplace transform of those values. Every
//! pole of an RC network lies on the negative real axis, so the error of that inversion is known
//! beforehand, whatever the size or the stiffness of the net.
//!
//! | Module | Job |
//! |---|---|
//! | [`wire`] | A net's elements, and the choice between the next two. |
//! | [`tree`] | Moments and transfer functions of an RC tree, in two passes. |
//! | [`mesh`] | The same for any RC network, by the sparse elimination of [`star_mesh`], in the order of [`elimination`]. |
//! | [`contour`] | The frequencies, and the weights that invert the transform. |
//! | [`inversion`] | The response to a step or a ramp, at any time. |
//! | [`crossing`] | When that response reaches a level. |
//! | [`lumped`] | The same in closed form for one capacitor, which defines a cell's ramp. |

mod contour;
mod crossing;
mod elimination;
mod inversion;
mod lumped;
mod mesh;
mod star_mesh;
mod tree;
mod wire;

pub(crate) use contour::{BLOCKS, Spectrum, WIDE};
pub(crate) use crossing::{LevelTime, SearchHints};
pub(crate) use elimination::{Elimination, Planner};
pub(crate) use inversion::{Inverter, LagTransfer, RampResponse};
pub(crate) use lumped::LumpedLoad;
pub(crate) use star_mesh::{BranchAdmittance, PathStep, Stamps, StarMesh};
pub(crate) use wire::RcWire;
