//! The nodal admittance `Y(s) = s C + G + A Γ Aᵀ / s`, ready to be factored at any `s`.
//!
//! A mutual term has rows that sum to zero, like any other, so it is four branches with signed
//! weights between the ends of its two inductors. `Y` is then the Laplacian of a graph. Its real
//! part is positive definite wherever `Re s > 0`, so it can be eliminated in any order.

use std::ops::Mul;

use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::engine::equations::{BranchEquations, Branches};
use crate::linalg::{Numeric, Scalar, Symbolic};

/// Row 0 is ground: it has no branches, and the solution there is zero.
#[derive(Debug)]
pub(super) struct Admittance {
    plan: Symbolic,
    /// Each entry has a weight for each kind of element.
    branches: Vec<[f64; 3]>,
    shunts: Vec<[f64; 3]>,
}

impl Admittance {
    /// The kinds are in the order `C`, `G`, `Γ`.
    pub fn of(equations: &BranchEquations) -> Result<Self> {
        let kinds = [&equations.capacitors, &equations.resistors, &equations.inductors];
        Self::new(&kinds, equations.size, |unknown| unknown)
    }

    /// Unknowns that `row_of` sends to the same row are merged.
    pub fn new(kinds: &[&Branches], rows: usize, row_of: impl Fn(usize) -> usize) -> Result<Self> {
        let mut ends = Vec::new();
        let mut branches = Vec::new();
        let mut shunts = vec![[0.0; 3]; rows];
        shunts[0] = [1.0; 3];
        for (kind, elements) in kinds.iter().enumerate() {
            for (unknowns, weight) in stamps(elements) {
                match unknowns.map(&row_of) {
                    [a, b] if a == b => {}
                    [0, row] | [row, 0] => shunts[row][kind] += weight,
                    [a, b] => {
                        let mut weights = [0.0; 3];
                        weights[kind] = weight;
                        ends.push([a as u32, b as u32]);
                        branches.push(weights);
                    }
                }
            }
        }
        let plan = Symbolic::without_core(rows, ends.iter().copied(), 0).ok_or_else(|| {
            Error::new(
                ErrorKind::Limit,
                "this network with inductors is too large a mesh, or too densely coupled, to solve",
                "leave out the weakest couplings, or use a coarser mesh",
            )
        })?;
        Ok(Self { plan, branches, shunts })
    }

    /// Factors the sum of the kinds' matrices, each times its factor.
    #[inline(always)]
    pub fn factor<T: Scalar + Mul<f64, Output = T>>(&self, factors: [T; 3]) -> Numeric<T> {
        let combine = |w: [f64; 3]| factors[0] * w[0] + factors[1] * w[1] + factors[2] * w[2];
        Numeric::without_core(
            &self.plan,
            None,
            |branch| combine(self.branches[branch]),
            |row| combine(self.shunts[row]),
        )
    }

    /// Replaces the currents into the rows by their voltages.
    #[inline(always)]
    pub fn solve<T: Scalar>(&self, numeric: &Numeric<T>, x: &mut [T]) {
        x[0] = T::zeroed();
        numeric.solve_without_core(&self.plan, x);
    }

    /// The numbers that one factorisation holds.
    pub fn factor_length(&self) -> usize {
        self.plan.factor_length()
    }
}

/// `A W Aᵀ` as weighted pairs of unknowns.
fn stamps(elements: &Branches) -> impl Iterator<Item = ([usize; 2], f64)> {
    let own = elements.ends.iter().copied().zip(elements.weights.iter().copied());
    let mutual = elements.mutuals.iter().flat_map(|entry| {
        let [[a, b], [c, d]] = entry.pair.map(|branch| elements.ends[branch]);
        // 2 (a − b)(c − d) = (a − d)² + (b − c)² − (a − c)² − (b − d)²
        let weight = entry.weight;
        [([a, d], weight), ([b, c], weight), ([a, c], -weight), ([b, d], -weight)]
    });
    own.chain(mutual)
}
