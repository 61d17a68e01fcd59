//! The safeguard of every search for a root: a quick step is taken only where the root can lie.

/// An interval that holds a root. `high` is infinite until a point beyond the root is known.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bracket {
    pub low: f64,
    pub high: f64,
}

impl Bracket {
    /// Moves one end to `x`, a point that has been tried.
    #[inline(always)]
    pub fn narrow(&mut self, x: f64, is_below_root: bool) {
        if is_below_root {
            self.low = x;
        } else {
            self.high = x;
        }
    }

    #[inline(always)]
    pub fn width(&self) -> f64 {
        self.high - self.low
    }

    /// False for NaN, as from a slope of zero.
    #[inline(always)]
    pub fn holds(&self, x: f64) -> bool {
        self.low < x && x < self.high
    }

    /// The next point to try: that of Newton's method or its like if it lies inside, else the middle.
    #[inline(always)]
    pub fn step_to(&self, proposal: f64) -> f64 {
        if self.holds(proposal) { proposal } else { 0.5 * (self.low + self.high) }
    }

    /// The same for a positive root that may lie anywhere in many decades.
    #[inline(always)]
    pub fn step_in_decades_to(&self, proposal: f64) -> f64 {
        if self.holds(proposal) { proposal } else { self.low.sqrt() * self.high.sqrt() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn newton_finds_a_root_from_where_it_would_run_away_alone() {
        // Newton's method on atan diverges from beyond 1.39.
        let mut bracket = Bracket { low: -3.0, high: 20.0 };
        let mut x: f64 = 10.0;
        for _ in 0..12 {
            bracket.narrow(x, x.atan() < 0.0);
            x = bracket.step_to(x - x.atan() * (1.0 + x * x));
        }
        assert!(x.abs() < 1e-12, "{x}");
        assert_eq!(Bracket { low: 1.0, high: 1e4 }.step_in_decades_to(f64::NAN), 100.0);
    }
}
