//! Linear algebra for networks. Every matrix here is a [`Laplacian`]: that of a weighted graph,
//! plus a diagonal.
//!
//! As in other sparse solvers, the work has three stages. [`Symbolic`] plans the elimination from
//! the graph alone, [`Numeric::new`] carries it out on the weights, and [`Numeric::solve`]
//! substitutes. One plan serves `G + s C` for every shift `s`, and eight shifts are factored at
//! once, one in each of the [`Lanes`] of a vector. [`ConstrainedSolver`] wraps all three for a
//! matrix that may be singular.

mod bracket;
mod buffer;
mod cholesky;
mod complex;
mod constrained;
mod lanes;
mod laplacian;
mod numeric;
mod plan_graph;
mod symbolic;
mod work;

pub(crate) use bracket::Bracket;
pub(crate) use buffer::Buffer;
pub(crate) use cholesky::IllConditioned;
pub(crate) use complex::{
    ComplexHalfLanes, ComplexLanes, ComplexWide, add_product, add_scaled, product,
};
pub(crate) use constrained::ConstrainedSolver;
pub(crate) use lanes::{LANES, Lanes, Real, Scalar, Wide, exp_m1, vectorised, weighted_sum};
pub(crate) use laplacian::{Islands, Laplacian, largest_magnitude};
pub(crate) use numeric::{Numeric, TreeEdge};
pub(crate) use symbolic::{Leaf, Symbolic};
pub(crate) use work::Work;
