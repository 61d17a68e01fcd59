//! The Radau IIA method of eight stages, as four complex solves that do not depend on each other.
//!
//! Over one step the solution is a polynomial of degree 7. Written in orthonormal Legendre
//! polynomials, integration is the tridiagonal matrix
//!
//! ```text
//! X = [ 1/2  −ξ₁            ]
//!     [ ξ₁    0   −ξ₂       ]        ξₖ = 1 / (2 √(4k² − 1))
//!     [       ⋱    ⋱    ⋱   ]
//!     [           ξ₇   1/30 ]
//! ```
//!
//! and a step of `E y' + K y = f` is `E (y − y₀) = h X (f − K y)`. Each eigenvalue `μ` of `X` then
//! gives one system, `(E / (h μ) + K) z = f − K y₀`, and the eigenvalues come in conjugate pairs.
//!
//! The method has order 15 at the end of a step, and damps whatever is too fast for it. The
//! polynomial need not start at `y₀`: the gap there is its largest error, and sets the next step.

use std::sync::LazyLock;

use nalgebra::{Complex, SMatrix};

use crate::engine::response::SAMPLE_POINTS;
use crate::linalg::{ComplexHalfLanes, LANES, Lanes};

const PAIRS: usize = LANES / 2;

/// One complex number for each pair of stages.
pub(super) type Stages = ComplexHalfLanes;

fn set_pair(stages: &mut Stages, pair: usize, value: Complex<f64>) {
    stages.re.0[pair] = value.re;
    stages.im.0[pair] = value.im;
}

pub(super) struct Radau {
    /// `μ`
    pub eigenvalues: Stages,
    /// What the real and the imaginary part of each solution add at the sample points.
    real_shapes: [Lanes; PAIRS],
    imaginary_shapes: [Lanes; PAIRS],
    /// What the forcing at each sample point adds to the four systems.
    forcing_weights: [Stages; LANES],
}

pub(super) static RADAU: LazyLock<Radau> = LazyLock::new(Radau::new);

impl Radau {
    fn new() -> Self {
        let at_points = SMatrix::<f64, LANES, LANES>::from_fn(|point, degree| {
            legendre(degree, SAMPLE_POINTS.0[point])
        });
        let from_points = at_points.try_inverse().expect("the sample points are distinct");
        let mut radau = Self {
            eigenvalues: Stages::ZERO,
            real_shapes: [Lanes::ZERO; PAIRS],
            imaginary_shapes: [Lanes::ZERO; PAIRS],
            forcing_weights: [Stages::ZERO; LANES],
        };
        let eigenvalues = eigenvalues();
        let inverse = inverse_of_eigenvectors(&eigenvalues);
        for (pair, &eigenvalue) in eigenvalues.iter().enumerate() {
            let right = eigenvector(eigenvalue);
            // The projection on this eigenvector is `right` times its row of the inverse. The row
            // is scaled to take a constant to 1, and the conjugate doubles the real part.
            let left: Vector = std::array::from_fn(|k| inverse[(pair, k)] / inverse[(pair, 0)]);
            let scale = 2.0 * inverse[(pair, 0)];
            set_pair(&mut radau.eigenvalues, pair, eigenvalue);
            for point in 0..LANES {
                let shape =
                    scale * dot(right, std::array::from_fn(|k| at_points[(point, k)].into()));
                radau.real_shapes[pair].0[point] = shape.re;
                radau.imaginary_shapes[pair].0[point] = -shape.im;
                let weight = dot(left, std::array::from_fn(|k| from_points[(k, point)].into()));
                set_pair(&mut radau.forcing_weights[point], pair, weight);
            }
        }
        radau
    }

    /// `y − y₀` at the sample points, from the four solutions.
    #[inline(always)]
    pub fn change(&self, solutions: Stages) -> Lanes {
        let mut sum = Lanes::ZERO;
        for pair in 0..PAIRS {
            sum += self.real_shapes[pair] * solutions.re.0[pair]
                + self.imaginary_shapes[pair] * solutions.im.0[pair];
        }
        sum
    }

    /// A forcing that is given at the sample points, as the four systems see it.
    pub fn forcing(&self, samples: Lanes) -> Stages {
        // A constant is the same in all of them, and so stays exact.
        let mut sum = Stages::splat(samples.0[0]);
        for (weights, sample) in self.forcing_weights.iter().zip(samples.0) {
            sum += *weights * (sample - samples.0[0]);
        }
        sum
    }
}

type Vector = [Complex<f64>; LANES];

/// Orthonormal on 0 ≤ x ≤ 1.
fn legendre(degree: usize, x: f64) -> f64 {
    let mut before = 0.0;
    let mut value = 1.0;
    for k in 0..degree {
        let k = k as f64;
        let next = ((2.0 * k + 1.0) * (2.0 * x - 1.0) * value - k * before) / (k + 1.0);
        before = value;
        value = next;
    }
    value * (2.0 * degree as f64 + 1.0).sqrt()
}

/// An entry of `X`.
fn integration(row: usize, column: usize) -> f64 {
    let xi = |k: usize| 0.5 / (4.0 * (k * k) as f64 - 1.0).sqrt();
    match (row, column) {
        (0, 0) => 0.5,
        _ if row == column + 1 => xi(row),
        _ if column == row + 1 => -xi(column),
        _ if row == column && row == LANES - 1 => 1.0 / (4.0 * LANES as f64 - 2.0),
        _ => 0.0,
    }
}

/// Those above the real axis, polished by the Rayleigh quotient `leftᵀ X right / leftᵀ right`.
fn eigenvalues() -> Vec<Complex<f64>> {
    let all = SMatrix::<f64, LANES, LANES>::from_fn(integration).complex_eigenvalues();
    let mut upper: Vec<Complex<f64>> = all.iter().copied().filter(|it| it.im > 0.0).collect();
    assert_eq!(upper.len(), PAIRS);
    for eigenvalue in &mut upper {
        // Only the last row of (X − μ) right is not zero.
        let right = eigenvector(*eigenvalue);
        let left = mirrored(right);
        let last = LANES - 1;
        let residual = integration(last, last - 1) * right[last - 1]
            + (integration(last, last) - *eigenvalue) * right[last];
        *eigenvalue += left[last] * residual / dot(left, right);
    }
    upper
}

/// The inverse of the matrix of eigenvectors, whose conjugates come last.
///
/// Its rows are the left eigenvectors. Worked out one by one, those would give projections that
/// miss the identity by 1e-10, since the eigenvalues are ill-conditioned.
fn inverse_of_eigenvectors(upper: &[Complex<f64>]) -> SMatrix<Complex<f64>, LANES, LANES> {
    let vectors = SMatrix::<Complex<f64>, LANES, LANES>::from_fn(|row, column| {
        let entry = eigenvector(upper[column % PAIRS])[row];
        if column < PAIRS { entry } else { entry.conj() }
    });
    vectors.try_inverse().expect("the eigenvalues are distinct")
}

/// Each row of `(X − μ) right = 0` gives the next entry.
fn eigenvector(eigenvalue: Complex<f64>) -> Vector {
    let mut right = [Complex::from(1.0); LANES];
    for row in 0..LANES - 1 {
        let mut sum = (integration(row, row) - eigenvalue) * right[row];
        if row > 0 {
            sum += integration(row, row - 1) * right[row - 1];
        }
        right[row + 1] = -sum / integration(row, row + 1);
    }
    right
}

/// The left eigenvector: `Xᵀ` is `X` with the signs of its odd rows and columns changed.
fn mirrored(right: Vector) -> Vector {
    std::array::from_fn(|k| if k % 2 == 0 { right[k] } else { -right[k] })
}

fn dot(a: Vector, b: Vector) -> Complex<f64> {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Scalar;

    /// One step of length 1 of `y' + rate × y = forcing`, from `y = 1`.
    fn step(rate: f64, forcing: impl Fn(f64) -> f64) -> [f64; LANES] {
        let forcing = RADAU.forcing(Lanes(SAMPLE_POINTS.0.map(forcing)));
        let rate = Stages::splat(rate);
        let solutions = (forcing - rate) / (RADAU.eigenvalues.inverse() + rate);
        RADAU.change(solutions).0.map(|change| 1.0 + change)
    }

    #[test]
    fn the_end_of_a_step_is_far_more_accurate_than_its_start() {
        let y = step(2.0, |_| 0.0);
        assert!((y[LANES - 1] - (-2f64).exp()).abs() < 1e-11);
        let gap = (y[0] - 1.0).abs();
        assert!(gap > 1e-8 && gap < 1e-6);
        for (value, time) in y.iter().zip(SAMPLE_POINTS.0) {
            assert!((value - (-2.0 * time).exp()).abs() <= gap);
        }
    }

    #[test]
    fn what_is_too_fast_is_damped_and_shows_as_a_gap() {
        assert!(step(1e12, |_| 0.0).iter().all(|value| value.abs() < 1e-9));
    }

    #[test]
    fn a_polynomial_of_degree_seven_is_exact() {
        let y = step(3.0, |t| 7.0 * t.powi(6) + 3.0 * (1.0 + t.powi(7)));
        for (value, time) in y.iter().zip(SAMPLE_POINTS.0) {
            assert!((value - 1.0 - time.powi(7)).abs() < 1e-10);
        }
    }
}
