//! The polynomial through an interval's eight samples, on −1 ≤ x ≤ 1: its roots and integrals.

use std::ops::ControlFlow;

use crate::linalg::{Bracket, LANES, Lanes, weighted_sum};

/// −cos(jπ/7): Chebyshev points that include both ends.
const POINTS: [f64; LANES] = {
    let [a, b, c] = [0.900_968_867_902_419_1, 0.623_489_801_858_733_6, 0.222_520_933_956_314_4];
    [-1.0, -a, -b, -c, c, b, a, 1.0]
};

/// The same points as shares of an interval's width.
pub(crate) const SAMPLE_POINTS: Lanes = {
    let mut shares = POINTS;
    let mut j = 0;
    while j < LANES {
        shares[j] = 0.5 * (POINTS[j] + 1.0);
        j += 1;
    }
    Lanes(shares)
};

/// The coefficients of each Lagrange polynomial, the product of (x − xₖ) / (xⱼ − xₖ).
static LAGRANGE: [Lanes; LANES] = {
    let mut all = [Lanes([1., 0., 0., 0., 0., 0., 0., 0.]); LANES];
    let mut j = 0;
    while j < LANES {
        let mut k = 0;
        while k < LANES {
            // Multiply by (x − xₖ) / (xⱼ − xₖ), from the highest power down.
            let mut power = LANES;
            while j != k && power > 0 {
                power -= 1;
                let lower = if power > 0 { all[j].0[power - 1] } else { 0.0 };
                all[j].0[power] = (lower - POINTS[k] * all[j].0[power]) / (POINTS[j] - POINTS[k]);
            }
            k += 1;
        }
        j += 1;
    }
    all
};

/// Halvings before a near touch is taken for none.
const MAX_DEPTH: u32 = 24;

/// Bounds on the polynomial through `samples`: the Lebesgue constant of the points is 2.21.
#[inline]
pub(crate) fn bounds(samples: Lanes) -> [f64; 2] {
    let mut least = samples.0[0];
    let mut most = least;
    for value in samples.0 {
        least = if value < least { value } else { least };
        most = if value > most { value } else { most };
    }
    // The polynomial is within 2.21 half-ranges of the middle, or 0.605 ranges of each extreme.
    [least - 0.61 * (most - least), most + 0.61 * (most - least)]
}

/// A point, and the value there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub x: f64,
    pub value: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Polynomial([f64; LANES]);

impl Polynomial {
    #[inline]
    pub fn through(samples: Lanes) -> Self {
        Self(weighted_sum(&samples.0, &LAGRANGE).0)
    }

    /// Estrin's scheme, which is half as deep as Horner's.
    #[inline]
    pub fn at(&self, x: f64) -> f64 {
        let c = &self.0;
        let square = x * x;
        ((c[0] + c[1] * x) + (c[2] + c[3] * x) * square)
            + ((c[4] + c[5] * x) + (c[6] + c[7] * x) * square) * (square * square)
    }

    pub fn point(&self, x: f64) -> Point {
        Point { x, value: self.at(x) }
    }

    #[inline]
    pub fn derivative(&self) -> Self {
        Self(std::array::from_fn(|power| {
            self.0.get(power + 1).map_or(0.0, |c| c * (power + 1) as f64)
        }))
    }

    /// `∫ p dx` over −1..1, where `∫ xⁿ dx` is 2 / (n + 1) for even n, and else 0.
    pub fn integral(&self) -> f64 {
        (0..LANES).step_by(2).map(|power| 2.0 * self.0[power] / (power + 1) as f64).sum()
    }

    /// `∫ p² dx` over −1..1.
    pub fn integral_of_square(&self) -> f64 {
        let mut sum = 0.0;
        for i in 0..LANES {
            for j in (i % 2..LANES).step_by(2) {
                sum += 2.0 * self.0[i] * self.0[j] / (i + j + 1) as f64;
            }
        }
        sum
    }

    /// The root between two points on opposite sides of zero: Newton, kept inside the bracket.
    #[inline]
    pub fn root(&self, a: Point, b: Point) -> f64 {
        let slope = self.derivative();
        let rises = b.value > 0.0;
        let mut bracket = Bracket { low: a.x, high: b.x };
        let mut x = a.x + (b.x - a.x) * (a.value / (a.value - b.value));
        if a.value == 0.0 {
            return a.x;
        }
        for _ in 0..60 {
            let value = self.at(x);
            let step = value / slope.at(x);
            // Newton squares the error, so after a step this short it is near 1e-14.
            if step.abs() < 1e-7 {
                return (x - step).clamp(a.x, b.x);
            }
            bracket.narrow(x, (value > 0.0) != rises);
            x = bracket.step_to(x - step);
        }
        x
    }

    /// Visits every change of side from `a` to `b` in order, with whether it is upward.
    pub fn crossings<B>(
        &self,
        a: Point,
        b: Point,
        visit: &mut impl FnMut(f64, bool) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let bend = self.derivative().derivative().0.iter().map(|c| c.abs()).sum();
        self.subdivide(a, b, bend, 0, visit)
    }

    /// With |p''| ≤ `bend`, p strays from its chord by at most bend w² / 8, and its slope from the
    /// chord's by bend w. That proves most intervals empty or monotone; the rest are halved.
    fn subdivide<B>(
        &self,
        a: Point,
        b: Point,
        bend: f64,
        depth: u32,
        visit: &mut impl FnMut(f64, bool) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let sag = bend * (b.x - a.x).powi(2);
        let changes_side = (a.value > 0.0) != (b.value > 0.0);
        let is_clear = !changes_side && a.value.abs().min(b.value.abs()) > sag / 8.0;
        if (b.value - a.value).abs() < sag && !is_clear && depth < MAX_DEPTH {
            let middle = self.point(0.5 * (a.x + b.x));
            self.subdivide(a, middle, bend, depth + 1, visit)?;
            return self.subdivide(middle, b, bend, depth + 1, visit);
        }
        if changes_side { visit(self.root(a, b), b.value > 0.0) } else { ControlFlow::Continue(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_two_roots_that_no_sample_separates() {
        let roots = [-0.7, 0.3, 0.3001];
        let samples = Lanes(POINTS.map(|x| roots.iter().map(|root| x - root).product()));
        let polynomial = Polynomial::through(samples);
        let mut found = Vec::new();
        let _ = polynomial.crossings::<()>(
            polynomial.point(-1.0),
            polynomial.point(1.0),
            &mut |x, rises| {
                found.push((x, rises));
                ControlFlow::Continue(())
            },
        );
        assert_eq!(found.iter().map(|hit| hit.1).collect::<Vec<_>>(), [true, false, true]);
        assert!(
            found.iter().zip(roots).all(|(hit, root)| (hit.0 - root).abs() < 1e-9),
            "{found:?}"
        );
    }

    #[test]
    fn integrals_are_exact() {
        let polynomial = Polynomial::through(Lanes(POINTS.map(|x| 1.0 + x + x.powi(6))));
        assert!((polynomial.integral() - 16.0 / 7.0).abs() < 1e-13);
        let expected = 2.0 + 2.0 / 3.0 + 4.0 / 7.0 + 2.0 / 13.0;
        assert!((polynomial.integral_of_square() - expected).abs() < 1e-13);
    }

    #[test]
    fn bounds_hold_between_the_samples() {
        for signs in 0..256 {
            let samples = Lanes::from_fn(|j| if signs >> j & 1 == 1 { 3.0 } else { 1.0 });
            let ([least, most], polynomial) = (bounds(samples), Polynomial::through(samples));
            assert!((-100..=100).all(|x| {
                (least - 1e-12..=most + 1e-12).contains(&polynomial.at(f64::from(x) / 100.0))
            }));
        }
    }
}
