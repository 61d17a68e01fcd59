//! The linear map from samples of a Laplace transform to residues at fixed poles.
//!
//! **Interpolation.** As a function of `λ`, a mode `e^(−λ t)` is interpolated between the fixed
//! poles `pⱼ`, with weights that do not depend on time:
//!
//! ```text
//! e^(−λ t) ≈ Σⱼ ℓⱼ(λ) e^(−pⱼ t),      ℓⱼ(λ) = Z(λ) / (Z'(pⱼ) (λ − pⱼ))
//! ```
//!
//! The map `1 / λ(u) = τ_max Σₙ sech(u − 2 n K)`, which is Jacobi's `dn`, takes `0 ≤ u ≤ K` to the
//! range of the true poles, and `Im u = π / 2` to the imaginary axis. Away from the ends `u` is just
//! `ln λ`. The poles lie at `uⱼ = (j + ½) h`, the zeros of `Z = cos(π u / h)`. `Z` is at most 1 on
//! the range and about `e^(π² / 2h) / 2` on the imaginary axis, where no mode exceeds 1, so the
//! error is of the order `e^(−π² / 2h)`. Under a ramp that is a share of each mode's own lag,
//! because `ℓⱼ` falls off as `1 / λ`.
//!
//! **Quadrature.** The residue at `pⱼ` is `rⱼ = Σₖ aₖ ℓⱼ(λₖ)`. By Cauchy's formula that is an
//! integral of `ℓⱼ(z) Y(−z)` around the true poles, which need not be known. The trapezoidal rule
//! on `Im u = ±π / 4`, with the same spacing, has an error of the same order (Hale, Higham and
//! Trefethen, 2008, use such a contour for functions of a matrix). With `zₘ = λ(uₘ + i π / 4)`:
//!
//! ```text
//! rⱼ = sinh(π² / 4h) (h / π)² Σₘ (−1)^(j+m) Re[ p'ⱼ z'ₘ Y(−zₘ) / (zₘ − pⱼ) ]
//! ```
//!
//! The factor in front also multiplies the rounding of the samples, which sets the finest `h`.

use std::f64::consts::{FRAC_PI_4, PI};

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::{Complex, DMatrix};

use crate::engine::rc::time_scales::TimeScales;
use crate::linalg::{ComplexLanes, LANES, Lanes};

/// The real numbers in one block of samples: eight real parts, then eight imaginary ones.
const BLOCK: usize = 2 * LANES;
/// From this `K` on, the terms of the map beyond these are below rounding.
const LEAST_HALF_PERIOD: f64 = 6.0;
const IMAGES: std::ops::RangeInclusive<i32> = -3..=4;

#[derive(Clone, Copy, Debug)]
pub(super) struct PoleGrid {
    /// `h`.
    pub spacing: f64,
    /// The share by which every residue is overstated.
    pub bias: f64,
}

#[derive(Debug)]
pub(super) struct ResidueRule {
    /// From the slowest to the fastest.
    pub poles: Vec<f64>,
    /// Where the transform is sampled, `s = −zₘ`, in blocks of eight.
    pub shifts: Vec<ComplexLanes>,
    /// A row for each real number of the samples, block by block, and a column for each pole.
    pub mixing: DMatrix<f64>,
}

/// `λ(u)` and `λ'(u)`.
#[derive(Clone, Copy)]
struct MappedPoint {
    rate: Complex<f64>,
    slope: Complex<f64>,
}

impl ResidueRule {
    pub fn new(scales: TimeScales, grid: PoleGrid) -> Self {
        // A few binary digits make every `u` exact. Rounded, it would cost a digit at 60 decades.
        let spacing = (grid.spacing * 1024.0).round() / 1024.0;
        // λ(K) / λ(0) = e^K / 4. Whole blocks take the range a little further.
        let needed = (4.0 * scales.slowest / scales.fastest).ln().max(LEAST_HALF_PERIOD);
        let count = ((needed / spacing).ceil() as usize).next_multiple_of(LANES);
        let half_period = count as f64 * spacing;
        let points_at = |height: f64| -> Vec<MappedPoint> {
            let places =
                (0..count).map(|index| Complex::new((index as f64 + 0.5) * spacing, height));
            places.map(|u| map(u, half_period, scales.slowest)).collect()
        };
        let poles = points_at(0.0);
        let contour = points_at(FRAC_PI_4);

        let scale = (1.0 + grid.bias) * (PI * FRAC_PI_4 / spacing).sinh() * (spacing / PI).powi(2);
        let mut mixing = DMatrix::zeros(2 * count, count);
        for (j, pole) in poles.iter().enumerate() {
            for (m, point) in contour.iter().enumerate() {
                let sign = if (j + m) % 2 == 0 { 1.0 } else { -1.0 };
                let weight =
                    sign * scale * pole.slope.re * point.slope / (point.rate - pole.rate.re);
                // Re(w Y) = Re w Re Y − Im w Im Y
                let row = m / LANES * BLOCK + m % LANES;
                mixing[(row, j)] = weight.re;
                mixing[(row + LANES, j)] = -weight.im;
            }
        }
        let shifts = contour.chunks(LANES).map(|block| ComplexLanes {
            re: Lanes::from_fn(|lane| -block[lane].rate.re),
            im: Lanes::from_fn(|lane| -block[lane].rate.im),
        });
        Self {
            poles: poles.iter().map(|pole| pole.rate.re).collect(),
            shifts: shifts.collect(),
            mixing,
        }
    }

    /// Adds what some blocks of samples, from `first_block` on, give to the residues. Both are laid
    /// out node by node.
    pub fn add_residues(&self, first_block: usize, samples: &[ComplexLanes], residues: &mut [f64]) {
        let poles = self.poles.len();
        let nodes = residues.len() / poles;
        let rows = samples.len() / nodes * BLOCK;
        let mixing = MatRef::from_column_major_slice(self.mixing.as_slice(), 2 * poles, poles);
        matmul(
            MatMut::from_column_major_slice_mut(residues, poles, nodes),
            Accum::Add,
            mixing.subrows(first_block * BLOCK, rows).transpose(),
            MatRef::from_column_major_slice(bytemuck::cast_slice::<_, f64>(samples), rows, nodes),
            1.0,
            Par::Seq,
        );
    }
}

/// `λ = 1 / (τ_max f)` and `λ' = −λ f' / f`, with `f(u) = Σₙ sech(u − 2 n K)`.
fn map(u: Complex<f64>, half_period: f64, slowest: f64) -> MappedPoint {
    let mut sum = Complex::new(0.0_f64, 0.0);
    let mut falling = Complex::new(0.0_f64, 0.0);
    for image in IMAGES {
        let offset = u - 2.0 * f64::from(image) * half_period;
        // sech is even and tanh odd, so both follow from an exponential that cannot overflow.
        let side = offset.re.signum();
        let (sine, cosine) = (-side * offset.im).sin_cos();
        let decay = Complex::new(cosine, sine) * (-offset.re.abs()).exp();
        let sech = 2.0 * decay / (1.0 + decay * decay);
        let tanh = side * (1.0 - decay * decay) / (1.0 + decay * decay);
        sum += sech;
        // −f' = Σ sech tanh
        falling += sech * tanh;
    }
    // A complex division squares its divisor, which must not underflow.
    let size = sum.l1_norm();
    let rate = 1.0 / (sum / size) / (slowest * size);
    MappedPoint { rate, slope: rate * ((falling / size) / (sum / size)) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Scalar;

    /// The worst error of one mode anywhere in the range: after a step, and as a share of its lag
    /// under a ramp.
    fn worst_error(scales: TimeScales, grid: PoleGrid) -> f64 {
        let rule = ResidueRule::new(scales, grid);
        let spread = |share: f64| scales.fastest * (scales.slowest / scales.fastest).powf(share);
        let mut worst: f64 = 0.0;
        for mode in 0..=23 {
            let rate = spread(f64::from(mode) / 23.0).recip();
            let samples: Vec<_> =
                rule.shifts.iter().map(|s| s.admittance(rate, 1.0).inverse()).collect();
            let mut residues = vec![0.0; rule.poles.len()];
            for (block, samples) in samples.chunks(1).enumerate() {
                rule.add_residues(block, samples, &mut residues);
            }
            for time in (-5..=45).map(|index| spread(f64::from(index) / 40.0)) {
                let step = |rate: f64| (-rate * time).exp();
                let ramp = |rate: f64| -(-rate * time).exp_m1() / rate;
                let terms = || rule.poles.iter().zip(&residues);
                let after_step: f64 = terms().map(|(&pole, residue)| residue * step(pole)).sum();
                let under_ramp: f64 = terms().map(|(&pole, residue)| residue * ramp(pole)).sum();
                assert!(after_step.is_finite() && under_ramp.is_finite());
                worst = worst.max((after_step - step(rate)).abs());
                worst = worst.max((under_ramp / ramp(rate) - 1.0).abs());
            }
        }
        worst
    }

    #[test]
    fn the_error_is_the_same_over_one_decade_or_all() {
        for (fastest, slowest) in [(1e-9, 1e-8), (1e-16, 1e-6), (1e-55, 1e5), (1e-80, 1e80)] {
            let scales = TimeScales { fastest, slowest };
            let fine = worst_error(scales, PoleGrid { spacing: 0.2, bias: 0.0 });
            assert!(fine < 3e-10, "{fine:e} from {fastest:e}");
            let coarse = worst_error(scales, PoleGrid { spacing: 0.235, bias: 0.0 });
            assert!(coarse < 4e-9, "{coarse:e} from {fastest:e}");
        }
    }

    #[test]
    fn a_bias_overstates_the_lag() {
        let scales = TimeScales { fastest: 1.0, slowest: 1e3 };
        let error = worst_error(scales, PoleGrid { spacing: 0.2, bias: 1e-6 });
        assert!((error / 1e-6 - 1.0).abs() < 1e-3, "{error:e}");
    }
}
