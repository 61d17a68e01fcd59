//! How the errors of many rows are spread.

use crate::base::statistics::{median, quantile};

/// Errors in percent, with their signs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Errors(pub Vec<f32>);

/// Sizes of error in percent.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub(crate) struct Spread {
    #[serde(rename = "median_pct")]
    pub median: f64,
    #[serde(rename = "p95_pct")]
    pub percentile_95: f64,
    #[serde(rename = "worst_pct")]
    pub worst: f64,
    /// The share of estimates, in percent, that are below the simulation.
    #[serde(rename = "optimistic_pct")]
    pub optimistic: f64,
}

/// An error within the simulation's own accuracy has no sign.
const NO_SIGN: f32 = 1e-3;

impl Errors {
    pub fn sizes(&self) -> Vec<f32> {
        self.0.iter().map(|error| error.abs()).collect()
    }

    /// The errors that there would be if each estimate were multiplied by `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        let mut scaled = Vec::with_capacity(self.0.len());
        for &error in &self.0 {
            let estimate_percent = 100.0 + f64::from(error);
            scaled.push((factor * estimate_percent - 100.0) as f32);
        }
        Self(scaled)
    }

    pub fn spread(&self) -> Option<Spread> {
        let mut sizes = self.sizes();
        let optimistic = self.0.iter().filter(|&&error| error < -NO_SIGN).count();
        Some(Spread {
            worst: sizes.iter().copied().reduce(f32::max)?.into(),
            median: median(&mut sizes)?,
            percentile_95: quantile(&mut sizes, 0.95)?,
            optimistic: 100.0 * optimistic as f64 / sizes.len() as f64,
        })
    }

    /// The signed errors at two quantiles. There must be an error.
    pub fn between(&self, shares: [f64; 2]) -> [f64; 2] {
        let mut errors = self.0.clone();
        shares.map(|share| quantile(&mut errors, share).expect("there is an error"))
    }

    /// The sizes at `steps + 1` evenly spaced quantiles.
    pub fn curve(&self, steps: usize) -> Vec<f64> {
        let mut sizes = self.sizes();
        sizes.sort_unstable_by(f32::total_cmp);
        let Some(last) = sizes.len().checked_sub(1) else { return Vec::new() };
        (0..=steps).map(|step| sizes[last.min(step * sizes.len() / steps)].into()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spread_is_of_sizes_and_counts_only_real_underestimates() {
        let errors = Errors(vec![30.0, -10.0, -1e-5, 20.0, -50.0, 40.0]);
        let spread = errors.spread().unwrap();
        assert_eq!((spread.median, spread.percentile_95, spread.worst), (25.0, 47.5, 50.0));
        assert!((spread.optimistic - 100.0 / 3.0).abs() < 1e-12);
        assert_eq!(errors.between([0.0, 0.9]), [-50.0, 35.0]);
        assert_eq!(errors.curve(2)[1..], [30.0, 50.0]);
        assert_eq!(errors.curve(6)[1..5], [10.0, 20.0, 30.0, 40.0]);
        assert_eq!(Errors::default().spread(), None);
    }
}
