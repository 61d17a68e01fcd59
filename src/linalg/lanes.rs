//! Eight floats that move as one: eight shifts of a solve, or eight times in a response.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;

pub(crate) const LANES: usize = 8;

/// [`Lanes`] in registers. Hot loops use this, since the compiler does not reliably find the
/// vectors in an array by itself.
pub(crate) type Wide<S> = fearless_simd::f64x8<S>;

/// Runs `simd => expression` on the widest vector unit of this machine, chosen at run time. What
/// the expression calls must be `#[inline(always)]` to be compiled for that unit.
macro_rules! vectorised {
    ($simd:pat => $kernel:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $kernel)
    };
}
pub(crate) use vectorised;

/// It asks for no special alignment, which would make every small allocation slow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Lanes(pub [f64; LANES]);

/// What an elimination needs of a number, or of lanes of numbers. It has no need to subtract.
pub(crate) trait Scalar:
    Pod + Send + Sync + Add<Output = Self> + AddAssign + Mul<Output = Self> + Div<Output = Self>
{
    fn inverse(self) -> Self;
}

impl<T: Real> Scalar for T {
    #[inline(always)]
    fn inverse(self) -> Self {
        Self::splat(1.0) / self
    }
}

/// One float, or [`Lanes`] of them.
pub(crate) trait Real:
    Pod + Send + Sync + Add<Output = Self> + AddAssign + Mul<Output = Self> + Div<Output = Self>
{
    const WIDTH: usize;
    fn splat(value: f64) -> Self;
    fn lane(&self, index: usize) -> f64;
    fn set_lane(&mut self, index: usize, value: f64);
}

impl Real for f64 {
    const WIDTH: usize = 1;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        value
    }

    fn lane(&self, _: usize) -> f64 {
        *self
    }

    fn set_lane(&mut self, _: usize, value: f64) {
        *self = value;
    }
}

impl Real for Lanes {
    const WIDTH: usize = LANES;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    fn lane(&self, index: usize) -> f64 {
        self.0[index]
    }

    fn set_lane(&mut self, index: usize, value: f64) {
        self.0[index] = value;
    }
}

impl Lanes {
    pub const ZERO: Self = Self([0.0; LANES]);

    #[inline(always)]
    pub fn from_fn(mut lane: impl FnMut(usize) -> f64) -> Self {
        Self([lane(0), lane(1), lane(2), lane(3), lane(4), lane(5), lane(6), lane(7)])
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Wide<S> {
        Wide::simd_from(simd, self.0)
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }
}

impl<S: Simd> From<Wide<S>> for Lanes {
    #[inline(always)]
    fn from(wide: Wide<S>) -> Self {
        Self(wide.into())
    }
}

/// `Σ weightₖ × vectorₖ`, in four sums so that none waits on the one before.
#[inline]
pub(crate) fn weighted_sum(weights: &[f64], vectors: &[Lanes]) -> Lanes {
    let (weights, last_weights) = weights.as_chunks::<4>();
    let (vectors, last_vectors) = vectors.as_chunks::<4>();
    vectorised!(simd => {
        let mut sums = [Lanes::ZERO.load(simd); 4];
        for (weights, vectors) in weights.iter().zip(vectors) {
            for (index, sum) in sums.iter_mut().enumerate() {
                *sum = vectors[index].load(simd).mul_add(weights[index], *sum);
            }
        }
        for (&weight, vector) in last_weights.iter().zip(last_vectors) {
            sums[0] = vector.load(simd).mul_add(weight, sums[0]);
        }
        ((sums[0] + sums[1]) + (sums[2] + sums[3])).into()
    })
}

/// e^x − 1 for x ≤ 0, to the last few bits.
///
/// With x = k ln 2 + r and |r| ≤ ln 2 / 2, e^x − 1 = 2^k (e^r − 1) + (2^k − 1), and thirteen Taylor
/// terms give e^r − 1.
#[inline(always)]
pub(crate) fn exp_m1<S: Simd>(x: Wide<S>) -> Wide<S> {
    /// Adding this leaves the nearest integer in the low bits, with the exponent's bias.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64 + 1023.0;
    const LN_2_TAIL: f64 = 2.319_046_813_846_299_6e-17;
    const TERMS: [f64; 14] = {
        let mut inverse_factorials = [1.0; 14];
        let mut k = 1;
        while k < inverse_factorials.len() {
            inverse_factorials[k] = inverse_factorials[k - 1] / k as f64;
            k += 1;
        }
        inverse_factorials
    };
    let x = x.max(-64.0);
    let shifted = x.mul_add(std::f64::consts::LOG2_E, ROUNDER);
    let k = shifted - ROUNDER;
    let r = k.mul_add(-LN_2_TAIL, k.mul_add(-std::f64::consts::LN_2, x));
    // Even and odd terms apart, which halves the chain of dependent steps.
    let square = r * r;
    let mut even = Wide::splat(x.simd, TERMS[12]);
    let mut odd = Wide::splat(x.simd, TERMS[13]);
    for power in [10, 8, 6, 4, 2] {
        even = even.mul_add(square, TERMS[power]);
        odd = odd.mul_add(square, TERMS[power + 1]);
    }
    let power_of_two = Wide::from_bits(shifted.to_bits() << 52);
    odd.mul_add(r, even).mul_add(square, r).mul_add(power_of_two, power_of_two - 1.0)
}

/// Four floats that move as one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct HalfLanes(pub [f64; LANES / 2]);

impl HalfLanes {
    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        Self([lane(0), lane(1), lane(2), lane(3)])
    }
}

macro_rules! lanewise {
    ($lanes:ident: $($operation:ident $method:ident),+) => {
        $(impl $operation for $lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::from_fn(#[inline(always)] |i| self.0[i].$method(other.0[i]))
            }
        })+

        impl Mul<f64> for $lanes {
            type Output = Self;

            #[inline(always)]
            fn mul(self, factor: f64) -> Self {
                Self::from_fn(#[inline(always)] |i| self.0[i] * factor)
            }
        }
    };
}
lanewise!(Lanes: Add add, Sub sub, Mul mul, Div div);
lanewise!(HalfLanes: Add add, Sub sub, Mul mul, Div div);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ours(x: Lanes) -> [f64; LANES] {
        vectorised!(simd => exp_m1(x.load(simd)).into())
    }

    #[test]
    fn exp_m1_agrees_with_the_standard_library() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..5_000 {
            let x = Lanes::from_fn(|_| -10f64.powf(rng.f64() * 8.0 - 5.0));
            for (x, ours) in x.0.into_iter().zip(ours(x)) {
                assert!((ours / x.exp_m1() - 1.0).abs() < 1e-14, "at {x}");
            }
        }
        let extremes = Lanes([0.0, -1e-300, -1e300, f64::NEG_INFINITY, 0., 0., 0., 0.]);
        assert_eq!(ours(extremes)[..4], [0.0, -1e-300, -1.0, -1.0]);
    }
}
