//! The inverse Laplace transform as a weighted sum over 32 frequencies.
//!
//! `f(t) = (1 / 2πi) ∫ e^(st) F(s) ds` may be taken along any path that leaves the poles of `F` on its
//! left. On the hyperbola `s(u) = μ (1 + sin(iu − α))` the integrand dies quickly at both ends, and
//! the trapezoidal rule converges geometrically (Weideman and Trefethen, 2007). `f` is real, so the
//! upper half of the path is enough:
//!
//! ```text
//! f(t) ≈ (h / π) Σₖ Im[ e^(sₖ t) F(sₖ) s′(uₖ) ],    uₖ = (k + ½) h
//! ```
//!
//! One set of frequencies serves a *window* of times, which starts at 1 in its own unit. No
//! exponential is taken for a net: each octave of the window is cut into *cells*, and a table turns
//! the values of `F` straight into a polynomial for `f` on one cell.

use std::f64::consts::PI;
use std::sync::LazyLock;

use fearless_simd::prelude::*;
use nalgebra::Complex;

use crate::linalg::{ComplexLanes, LANES, Lanes, vectorised};

pub(crate) const BLOCKS: usize = 4;
pub(super) const POINTS: usize = BLOCKS * LANES;

/// A function of frequency, at the points of one window.
pub(crate) type Spectrum = [ComplexLanes; BLOCKS];

/// A step response is sampled this often in a window, at times in one ratio.
pub(crate) const SAMPLES: usize = 2 * LANES;

// In both rules α, h and μ minimise the worst error of the step and ramp responses of one pole, over
// all poles.

/// For delays and transitions: times from 1 to 32.
pub(crate) static FINE: LazyLock<Contour> = LazyLock::new(|| {
    Contour::new(HyperbolaRule {
        angle: 0.869_157_11,
        step: 4.423_888_82 / POINTS as f64,
        scale: 0.613_686_34,
        octaves: 5,
        cell_bits: 2,
        error: 3e-10,
    })
});

/// For crosstalk, where fast and slow nets meet: times from 1 to 1024.
pub(crate) static WIDE: LazyLock<Contour> = LazyLock::new(|| {
    Contour::new(HyperbolaRule {
        angle: 0.598_381_59,
        step: 8.557_330_88 / POINTS as f64,
        scale: 0.004_875_413_12,
        octaves: 10,
        cell_bits: 0,
        error: 2e-5,
    })
});

/// A rule's error holds while `|H|²` stays below this on the path: one pole reaches 2.3, and four
/// equal ones 28.
const USUAL_GAIN_SQUARE: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct HyperbolaRule {
    /// α
    angle: f64,
    /// h
    step: f64,
    /// μ
    scale: f64,
    /// The width of a window.
    pub octaves: i32,
    /// This many leading bits of a time's mantissa number its cell within an octave.
    pub cell_bits: u32,
    /// The worst error for one pole, as a share of the swing, with a margin for the polynomials.
    error: f64,
}

/// A polynomial on one cell, lowest power first, in a variable that runs from −1 to 1.
pub(super) type Coefficients = [f64; LANES];

/// What is inverted, given a transfer function `F`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum InputShape {
    /// `F / s`
    Step,
    /// `F / s²`: the response to a ramp of unit slope that never ends.
    Slope,
}

/// What the real and the imaginary part of `F` at one point add to a cell's polynomial.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Weights {
    of_re: Lanes,
    of_im: Lanes,
}

type CellWeights = [Weights; POINTS];

impl HyperbolaRule {
    #[inline]
    pub fn cell_count(&self) -> usize {
        (self.octaves as usize) << self.cell_bits
    }

    /// `iuₖ − α`
    fn argument(&self, index: usize) -> Complex<f64> {
        Complex::new(-self.angle, (index as f64 + 0.5) * self.step)
    }

    /// `sₖ`
    fn point(&self, index: usize) -> Complex<f64> {
        (self.argument(index).sin() + 1.0) * self.scale
    }

    /// The middle of a cell and half its width, in the window's unit.
    #[inline]
    pub fn extent_of(&self, cell: usize) -> (f64, f64) {
        let octave = cell >> self.cell_bits;
        let within = (cell - (octave << self.cell_bits)) as u32;
        let half_width = power_of_two(octave as i32 - self.cell_bits as i32 - 1);
        (power_of_two(octave as i32) + half_width * f64::from(2 * within + 1), half_width)
    }

    /// The weights that give `Σⱼ f(tⱼ) × vectorⱼ`, where `f` is the inverse of `F / sᵖ`.
    fn weights(&self, power: i32, times: [f64; LANES], vectors: &[Lanes; LANES]) -> CellWeights {
        let mut row = [Weights::default(); POINTS];
        for (index, sum) in row.iter_mut().enumerate() {
            let frequency = self.point(index);
            // (h / π) s′(u) / sᵖ, with s′(u) = iμ cos(iu − α)
            let factor = Complex::new(0.0, self.scale * self.step / PI)
                * self.argument(index).cos()
                / frequency.powi(power);
            for (time, &vector) in times.iter().zip(vectors) {
                let weight = factor * (frequency * time).exp();
                // Im[w F] = Im w Re F + Re w Im F
                sum.of_re += vector * weight.im;
                sum.of_im += vector * weight.re;
            }
        }
        row
    }

    /// For `F / sᵖ`: the sum is taken at each cell's Chebyshev nodes, and interpolated.
    fn polynomial_weights(&self, power: i32) -> Vec<CellWeights> {
        let nodes: [f64; LANES] =
            std::array::from_fn(|index| (PI * (index as f64 + 0.5) / LANES as f64).cos());
        let basis = std::array::from_fn(|index| lagrange_polynomial(&nodes, index));
        let mut table = Vec::new();
        for cell in 0..self.cell_count() {
            let (middle, half_width) = self.extent_of(cell);
            table.push(self.weights(power, nodes.map(|node| middle + half_width * node), &basis));
        }
        table
    }
}

#[inline]
pub(super) fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((1023 + exponent.clamp(-1022, 1023)) as u64) << 52)
}

/// A rule and its tables.
pub(crate) struct Contour {
    pub(super) rule: HyperbolaRule,
    frequencies: Spectrum,
    step_weights: Vec<CellWeights>,
    slope_weights: Vec<CellWeights>,
    /// In the window's unit.
    pub(super) sample_times: [f64; SAMPLES],
    sample_weights: Vec<CellWeights>,
}

impl std::fmt::Debug for Contour {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.rule.fmt(f)
    }
}

impl Contour {
    fn new(rule: HyperbolaRule) -> Self {
        let frequencies = std::array::from_fn(|block| ComplexLanes {
            re: Lanes::from_fn(|lane| rule.point(block * LANES + lane).re),
            im: Lanes::from_fn(|lane| rule.point(block * LANES + lane).im),
        });
        let octaves_per_sample = f64::from(rule.octaves) / SAMPLES as f64;
        let sample_times: [f64; SAMPLES] =
            std::array::from_fn(|index| (index as f64 * octaves_per_sample).exp2());
        let identity = std::array::from_fn(|own| Lanes::from_fn(|lane| f64::from(lane == own)));
        let (chunks, _) = sample_times.as_chunks();
        Self {
            rule,
            frequencies,
            step_weights: rule.polynomial_weights(1),
            slope_weights: rule.polynomial_weights(2),
            sample_times,
            sample_weights: chunks.iter().map(|&times| rule.weights(1, times, &identity)).collect(),
        }
    }

    /// The frequencies of the window that starts at this time.
    #[inline]
    pub(super) fn frequencies(&self, window_start: f64) -> Spectrum {
        let scale = window_start.recip();
        self.frequencies.map(|block| ComplexLanes { re: block.re * scale, im: block.im * scale })
    }

    /// The response on one cell, in the window's unit of time.
    #[inline]
    pub(super) fn polynomial(
        &self,
        input: InputShape,
        cell: usize,
        spectrum: &Spectrum,
    ) -> Coefficients {
        match input {
            InputShape::Step => weighted(&self.step_weights[cell], spectrum),
            InputShape::Slope => weighted(&self.slope_weights[cell], spectrum),
        }
    }

    /// The step response at the sample times.
    pub(super) fn samples(&self, spectrum: &Spectrum) -> [f64; SAMPLES] {
        let mut samples = [0.0; SAMPLES];
        for (chunk, weights) in samples.chunks_mut(LANES).zip(&self.sample_weights) {
            chunk.copy_from_slice(&weighted(weights, spectrum));
        }
        samples
    }

    /// A bound on the error of the step response, given `1 − H`.
    ///
    /// Many equal poles in a row act as a pure delay, which grows without bound to the left of the
    /// imaginary axis, and the rule then needs more points. Its error was found to grow with `|H|⁴`.
    /// That holds for up to five equal poles. A sharper edge must be told by its moments.
    #[inline(always)]
    pub(super) fn error_bound<S: Simd>(&self, simd: S, lag: &Spectrum) -> f64 {
        let mut largest = Lanes::ZERO.load(simd);
        for block in lag {
            largest = largest.max(block.load(simd).complement().norm_square());
        }
        let excess = Lanes::from(largest).0.into_iter().fold(USUAL_GAIN_SQUARE, f64::max);
        self.rule.error * (excess / USUAL_GAIN_SQUARE).powi(2)
    }
}

/// `Π (x − xⱼ) / (xᵢ − xⱼ)` over `j ≠ i`, lowest power first.
fn lagrange_polynomial(nodes: &[f64; LANES], own: usize) -> Lanes {
    let mut product = Lanes::ZERO;
    product.0[0] = 1.0;
    for other in (0..LANES).filter(|&other| other != own) {
        let times_x = Lanes::from_fn(|power| if power == 0 { 0.0 } else { product.0[power - 1] });
        product = (times_x - product * nodes[other]) * (nodes[own] - nodes[other]).recip();
    }
    product
}

fn weighted(weights: &CellWeights, spectrum: &Spectrum) -> [f64; LANES] {
    vectorised!(simd => {
        // Four sums, so that none waits for the one before.
        let mut sums = [Lanes::ZERO.load(simd); BLOCKS];
        for lane in 0..LANES {
            for block in 0..BLOCKS {
                let Weights { of_re, of_im } = &weights[block * LANES + lane];
                let sum = of_re.load(simd).mul_add(spectrum[block].re.0[lane], sums[block]);
                sums[block] = of_im.load(simd).mul_add(spectrum[block].im.0[lane], sum);
            }
        }
        ((sums[0] + sums[1]) + (sums[2] + sums[3])).into()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `1 − H` for `order` equal poles.
    fn lag_of(contour: &Contour, pole: f64, order: i32) -> Spectrum {
        let lag = |index| 1.0 - (pole / (contour.rule.point(index) + pole)).powi(order);
        std::array::from_fn(|block| ComplexLanes {
            re: Lanes::from_fn(|lane| lag(block * LANES + lane).re),
            im: Lanes::from_fn(|lane| lag(block * LANES + lane).im),
        })
    }

    /// Times across the window, each with the inverse there.
    fn inverse(contour: &Contour, input: InputShape, spectrum: &Spectrum) -> Vec<(f64, f64)> {
        let mut samples = Vec::new();
        for cell in 0..contour.rule.cell_count() {
            let coefficients = contour.polynomial(input, cell, spectrum);
            let (middle, half_width) = contour.rule.extent_of(cell);
            for x in [-1.0, -0.3, 0.6, 1.0] {
                let value = coefficients.iter().rev().fold(0.0, |sum, term| sum * x + term);
                samples.push((middle + half_width * x, value));
            }
        }
        samples
    }

    fn poles() -> impl Iterator<Item = f64> {
        (-30..20).map(|step| 10f64.powf(f64::from(step) / 5.0))
    }

    #[test]
    fn one_pole_is_inverted_to_the_stated_error_wherever_it_lies() {
        for contour in [&*FINE, &*WIDE] {
            let error = contour.rule.error;
            for pole in poles() {
                let spectrum = lag_of(contour, pole, 1);
                let mut steps = inverse(contour, InputShape::Step, &spectrum);
                steps.extend(contour.sample_times.into_iter().zip(contour.samples(&spectrum)));
                for (time, lag) in steps {
                    assert!((lag - (-pole * time).exp()).abs() < error, "{pole} at {time}");
                }
                for (time, lag) in inverse(contour, InputShape::Slope, &spectrum) {
                    let exact = -(-pole * time).exp_m1() / pole;
                    assert!((lag / exact - 1.0).abs() < 2.0 * error, "{pole} at {time}");
                }
            }
        }
    }

    #[test]
    fn the_error_bound_covers_five_equal_poles() {
        for order in [2, 3, 4, 5] {
            for pole in poles() {
                let spectrum = lag_of(&FINE, pole, order);
                let bound = vectorised!(simd => FINE.error_bound(simd, &spectrum));
                for (time, lag) in inverse(&FINE, InputShape::Step, &spectrum) {
                    // e^(−x) Σ xᵏ / k!, for k below the order
                    let x = pole * time;
                    let sum = (1..order).rev().fold(1.0, |sum, k| 1.0 + sum * x / f64::from(k));
                    let error = (lag - (-x).exp() * sum).abs();
                    // Where the edge is steep a cell's polynomial errs more, but by very little time.
                    let steepness =
                        (1..order).fold(x * (-x).exp(), |term, k| term * x / f64::from(k));
                    assert!(
                        error < 3.0 * bound + 1e-8 * steepness,
                        "{order} at {pole}: {error} over {bound}"
                    );
                }
            }
        }
    }
}
