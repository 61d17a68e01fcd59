//! How a lag `d` moves under `C d' + G d = C b` from one state, by shift-and-invert Lanczos.
//!
//! With `M = G + σC`, the operator `Z = M⁻¹ σC` is self-adjoint under `M`, and a mode that decays
//! at the rate `p` has the eigenvalue `z = σ / (σ + p)`, between 0 and 1. Lanczos gives `Z V ≈ V T`
//! from `β v₁ = w = M⁻¹ (C b − G d(0))`, and with `T = Q diag(z) Qᵀ`
//!
//! ```text
//! d(t) − d(0) ≈ β V Q diag((pₖ + σ) ψₖ(t)) Qᵀ e₁,     ψₖ = (1 − e^(−pₖ t)) / pₖ,     pₖ = σ (1 / zₖ − 1).
//! ```
//!
//! `w` is about as large as the change itself. The lag that a ramp would reach in the end never
//! appears: behind a node that is a billion times slower than the ramp, its rounding would be volts.
//!
//! How quickly this converges depends on `σ t`, and not on how stiff the network is. The
//! vectors are not reorthogonalised: lost orthogonality only delays the
//! convergence of a matrix function.

use nalgebra::{DMatrix, SymmetricEigen};

use crate::engine::equations::Component;
use crate::linalg::{Numeric, Symbolic, largest_magnitude};

/// The rates that are told apart lie within this factor of the shift, on either side.
const RATE_RANGE: f64 = 1e14;
/// Modes with a smaller `z` crowd together at the end of the spectrum. One Ritz value may stand for all
/// of them, order after order, so agreement between orders says nothing about them.
const CROWDED_EIGENVALUE: f64 = 1e-3;
/// The rounding of an eigenvalue.
const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// A shift and the factors of `G + σC`.
pub(super) struct ShiftedMatrix {
    pub shift: f64,
    pub factors: Numeric<f64>,
}

/// `d(t) − d(0) = V × mixing × (ψₖ(t))ₖ`.
#[derive(Clone, Debug)]
pub(super) struct LagChange {
    pub poles: Vec<f64>,
    pub mixing: DMatrix<f64>,
    /// The volts by which modes far faster than the shift may be off while they last.
    pub unresolved: f64,
}

impl LagChange {
    /// The coordinates of `d(t) − d(0)`.
    pub fn after(&self, time: f64) -> Vec<f64> {
        let mut change = vec![0.0; self.mixing.nrows()];
        for (pole, column) in self.poles.iter().zip(self.mixing.column_iter()) {
            let psi = -(-pole * time).exp_m1() / pole;
            for (change, share) in change.iter_mut().zip(column) {
                *change += share * psi;
            }
        }
        change
    }
}

pub(super) struct LanczosProcess<'a> {
    component: &'a Component,
    pattern: &'a Symbolic,
    matrix: &'a ShiftedMatrix,
    /// The columns of `V`, and the next one unless the space is exhausted.
    pub basis: Vec<Vec<f64>>,
    /// The largest entry of each column.
    pub sizes: Vec<f64>,
    diagonal: Vec<f64>,
    /// `β`, then the subdiagonal of `T`.
    norms: Vec<f64>,
    /// `C` times the last column.
    charge: Vec<f64>,
}

impl<'a> LanczosProcess<'a> {
    pub fn new(
        component: &'a Component,
        pattern: &'a Symbolic,
        matrix: &'a ShiftedMatrix,
        start: Vec<f64>,
    ) -> Self {
        let mut process = Self {
            component,
            pattern,
            matrix,
            basis: Vec::new(),
            sizes: Vec::new(),
            diagonal: Vec::new(),
            norms: Vec::new(),
            charge: vec![0.0; start.len()],
        };
        process.push(start, 0.0);
        process
    }

    pub fn order(&self) -> usize {
        self.diagonal.len()
    }

    /// Whether the basis holds the whole change.
    pub fn is_exhausted(&self) -> bool {
        self.basis.len() == self.order()
    }

    /// Makes `vector` the next column, unless its norm is no more than `least`.
    fn push(&mut self, mut vector: Vec<f64>, least: f64) {
        // ‖v‖² = vᵀ G v + σ vᵀ C v, with the first as a sum of squares so that it cannot cancel.
        let conductance = &self.component.conductance;
        let mut square = 0.0;
        for (shunt, value) in conductance.shunts.iter().zip(&vector) {
            square += shunt * value * value;
        }
        for branch in &conductance.branches {
            let [a, b] = branch.indices();
            square += branch.weight * (vector[a] - vector[b]).powi(2);
        }
        self.component.capacitance.apply_into(&vector, &mut self.charge);
        let norm = (square + self.matrix.shift * dot(&vector, &self.charge)).sqrt();
        if norm > least {
            let scale = norm.recip();
            for (value, charge) in vector.iter_mut().zip(&mut self.charge) {
                *value *= scale;
                *charge *= scale;
            }
            self.sizes.push(largest_magnitude(&vector));
            self.norms.push(norm);
            self.basis.push(vector);
        }
    }

    /// One step: `βⱼ₊₁ vⱼ₊₁ = Z vⱼ − αⱼ vⱼ − βⱼ vⱼ₋₁`, with `αⱼ = σ vⱼᵀ C vⱼ`.
    pub fn extend(&mut self) {
        let order = self.order();
        let last = &self.basis[order];
        let mut next: Vec<f64> =
            self.charge.iter().map(|charge| self.matrix.shift * charge).collect();
        let alpha = dot(last, &next);
        self.matrix.factors.solve(self.pattern, &mut next);
        let before = &self.basis[order.saturating_sub(1)];
        let beta = if order > 0 { self.norms[order] } else { 0.0 };
        for ((next, last), before) in next.iter_mut().zip(last).zip(before) {
            *next -= alpha * last + beta * before;
        }
        self.diagonal.push(alpha);
        self.push(next, f64::EPSILON * (alpha + beta));
    }

    /// The change as the columns so far give it. No time constant is longer than `slowest`.
    pub fn lag_change(&self, slowest: f64) -> LagChange {
        let order = self.order();
        let mut change =
            LagChange { poles: Vec::new(), mixing: DMatrix::zeros(0, 0), unresolved: 0.0 };
        if order == 0 {
            return change;
        }
        let tridiagonal =
            DMatrix::from_fn(order, order, |row, column| match row.abs_diff(column) {
                0 => self.diagonal[row],
                1 => self.norms[row.max(column)],
                _ => 0.0,
            });
        let SymmetricEigen { eigenvalues, eigenvectors } = tridiagonal.symmetric_eigen();
        change.mixing = eigenvectors;
        let shift = self.matrix.shift;
        let next_norm = self.norms.get(order).copied().unwrap_or(0.0);
        for (&z, mut column) in eigenvalues.iter().zip(change.mixing.column_iter_mut()) {
            let rate = shift * ((1.0 - z) / z.max(0.0)).clamp(RATE_RANGE.recip(), RATE_RANGE);
            // The charge of an island never decays, and rounding in it must not grow with time.
            let pole = rate.max(0.5 / slowest);
            let strength = self.norms[0] * column[0];
            if z < CROWDED_EIGENVALUE {
                // The modes that it stands for lie within its residual, βₘ₊₁ |qₘ|, of `z`.
                let spread = next_norm * column[order - 1].abs() + ROUNDING;
                let size: f64 =
                    column.iter().zip(&self.sizes).map(|(q, size)| q.abs() * size).sum();
                change.unresolved += strength.abs() * size * (spread / z.abs()).min(1.0);
            }
            column *= strength * (pole + shift);
            change.poles.push(pole);
        }
        change
    }
}

/// In four sums, so that none waits on the one before.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (a_blocks, a_rest) = a.as_chunks::<4>();
    let (b_blocks, b_rest) = b.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
