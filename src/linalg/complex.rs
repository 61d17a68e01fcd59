//! Complex numbers that move as one: a network's admittances or voltages at several frequencies.
//!
//! [`ComplexLanes`] holds eight in memory, and [`ComplexWide`] the same in registers, for loops that
//! choose their vector instructions by hand. [`ComplexHalfLanes`] holds four, with the same arithmetic.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;

use super::lanes::{HalfLanes, LANES, Lanes, Scalar, Wide};

/// Each part fills one cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct ComplexLanes {
    pub re: Lanes,
    pub im: Lanes,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct ComplexHalfLanes {
    pub re: HalfLanes,
    pub im: HalfLanes,
}

/// A macro, since `Pod` cannot be derived for a type that is generic over its parts.
macro_rules! complex_arithmetic {
    ($complex:ident, $parts:ident, $width:expr) => {
        impl $complex {
            pub const ZERO: Self = Self::splat(0.0);

            /// The same real number in every lane.
            #[inline(always)]
            pub const fn splat(value: f64) -> Self {
                Self { re: $parts([value; $width]), im: $parts([0.0; $width]) }
            }
        }

        impl Scalar for $complex {
            /// `1 / z = z̄ / |z|²`. The range allowed for element values keeps the square finite.
            #[inline(always)]
            fn inverse(self) -> Self {
                let scale = $parts([1.0; $width]) / (self.re * self.re + self.im * self.im);
                Self { re: self.re * scale, im: self.im * scale * -1.0 }
            }
        }

        impl Add for $complex {
            type Output = Self;

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                Self { re: self.re + other.re, im: self.im + other.im }
            }
        }

        impl AddAssign for $complex {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl Sub for $complex {
            type Output = Self;

            #[inline(always)]
            fn sub(self, other: Self) -> Self {
                Self { re: self.re - other.re, im: self.im - other.im }
            }
        }

        impl Mul for $complex {
            type Output = Self;

            #[inline(always)]
            fn mul(self, other: Self) -> Self {
                Self {
                    re: self.re * other.re - self.im * other.im,
                    im: self.re * other.im + self.im * other.re,
                }
            }
        }

        impl Mul<f64> for $complex {
            type Output = Self;

            #[inline(always)]
            fn mul(self, factor: f64) -> Self {
                Self { re: self.re * factor, im: self.im * factor }
            }
        }

        impl Div for $complex {
            type Output = Self;

            #[inline(always)]
            #[expect(clippy::suspicious_arithmetic_impl, reason = "it multiplies by the inverse")]
            fn div(self, other: Self) -> Self {
                self * other.inverse()
            }
        }
    };
}
complex_arithmetic!(ComplexLanes, Lanes, LANES);
complex_arithmetic!(ComplexHalfLanes, HalfLanes, LANES / 2);

impl ComplexLanes {
    pub const fn real(re: Lanes) -> Self {
        Self { re, im: Lanes::ZERO }
    }

    /// `G + s C`, where `self` is the frequency `s`.
    #[inline(always)]
    pub fn admittance(self, siemens: f64, farads: f64) -> Self {
        Self { re: self.re * farads + Lanes([siemens; LANES]), im: self.im * farads }
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> ComplexWide<S> {
        ComplexWide { re: self.re.load(simd), im: self.im.load(simd) }
    }
}

/// `a × b`, block by block.
#[inline(always)]
pub(crate) fn product<S: Simd, const BLOCKS: usize>(
    simd: S,
    a: &[ComplexLanes; BLOCKS],
    b: &[ComplexLanes; BLOCKS],
) -> [ComplexLanes; BLOCKS] {
    let mut result = *a;
    for block in 0..BLOCKS {
        result[block] = (a[block].load(simd) * b[block].load(simd)).store();
    }
    result
}

/// `sum += a × b`, block by block.
#[inline(always)]
pub(crate) fn add_product<S: Simd, const BLOCKS: usize>(
    simd: S,
    sum: &mut [ComplexLanes; BLOCKS],
    a: &[ComplexLanes; BLOCKS],
    b: &[ComplexLanes; BLOCKS],
) {
    for block in 0..BLOCKS {
        let before = sum[block].load(simd);
        sum[block] = a[block].load(simd).mul_add(b[block].load(simd), before).store();
    }
}

/// `sum += a × factor`, block by block.
#[inline(always)]
pub(crate) fn add_scaled<S: Simd, const BLOCKS: usize>(
    simd: S,
    sum: &mut [ComplexLanes; BLOCKS],
    a: &[ComplexLanes; BLOCKS],
    factor: f64,
) {
    for block in 0..BLOCKS {
        sum[block] = (sum[block].load(simd) + a[block].load(simd) * factor).store();
    }
}

/// In registers.
#[derive(Clone, Copy)]
pub(crate) struct ComplexWide<S: Simd> {
    pub re: Wide<S>,
    pub im: Wide<S>,
}

impl<S: Simd> ComplexWide<S> {
    #[inline(always)]
    pub fn store(self) -> ComplexLanes {
        ComplexLanes { re: self.re.into(), im: self.im.into() }
    }

    /// `|z|²`
    #[inline(always)]
    pub fn norm_square(self) -> Wide<S> {
        self.re.mul_add(self.re, self.im * self.im)
    }

    /// `1 / z = z̄ / |z|²`
    #[inline(always)]
    pub fn recip(self) -> Self {
        let scale = Wide::splat(self.re.simd, 1.0) / self.norm_square();
        Self { re: self.re * scale, im: -self.im * scale }
    }

    /// `1 − z`
    #[inline(always)]
    pub fn complement(self) -> Self {
        Self { re: Wide::splat(self.re.simd, 1.0) - self.re, im: -self.im }
    }

    /// `self × factor + sum`
    #[inline(always)]
    pub fn mul_add(self, factor: Self, sum: Self) -> Self {
        Self {
            re: self.re.mul_add(factor.re, (-self.im).mul_add(factor.im, sum.re)),
            im: self.re.mul_add(factor.im, self.im.mul_add(factor.re, sum.im)),
        }
    }

    /// `G + s C`, where `self` is the frequency `s`.
    #[inline(always)]
    pub fn admittance(self, siemens: f64, farads: f64) -> Self {
        Self { re: self.re.mul_add(farads, siemens), im: self.im * farads }
    }
}

impl<S: Simd> Add for ComplexWide<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for ComplexWide<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<S: Simd> Mul for ComplexWide<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: self.re.mul_add(other.re, -self.im * other.im),
            im: self.re.mul_add(other.im, self.im * other.re),
        }
    }
}

impl<S: Simd> Mul<f64> for ComplexWide<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }
}
