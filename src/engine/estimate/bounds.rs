//! Proven bounds on the delay of an RC tree under a step.

use super::transfer::{Moments, TreeTimes};
use crate::linalg::TreeEdge;
use crate::model::circuit::working::Bounds;

/// Bounds are widened by this share, so that one which is exact still holds after rounding.
const ROUNDING: f64 = 1e-10;

impl TreeTimes {
    /// For every node, from branches listed leaves first.
    pub(super) fn of(
        branches: impl DoubleEndedIterator<Item = TreeEdge> + Clone,
        capacitances: &[f64],
    ) -> Vec<Self> {
        let mut downstream = capacitances.to_vec();
        let mut total = 0.0;
        for TreeEdge { node, parent, resistance } in branches.clone() {
            total += resistance * downstream[node];
            if let Some(parent) = parent {
                downstream[parent] += downstream[node];
            }
        }
        // Rᵢᵢ and Σ Rₖᵢ² Cₖ.
        let mut path_resistance = vec![0.0; capacitances.len()];
        let mut squares = vec![0.0; capacitances.len()];
        for TreeEdge { node, parent, resistance } in branches.rev() {
            let above = parent.map_or(0.0, |parent| path_resistance[parent]);
            path_resistance[node] = above + resistance;
            // For the capacitors downstream, Rₖᵢ² grows from R² to (R + r)².
            squares[node] = parent.map_or(0.0, |parent| squares[parent])
                + resistance * (2.0 * above + resistance) * downstream[node];
        }
        let times = squares.iter().zip(path_resistance);
        times.map(|(squares, resistance)| Self { total, rise: squares / resistance }).collect()
    }
}

impl Bounds {
    /// On the time at which the node has made the share `v` of its swing.
    #[inline]
    pub fn new(moments: &Moments, v: f64) -> Option<Self> {
        let TreeTimes { total: t_p, rise: t_r } = moments.tree?;
        if t_p <= 0.0 {
            return None;
        }
        let t_d = moments.first;
        let left = t_p * (1.0 - v);
        let lower = if t_r >= left { t_d - t_r + t_r * (t_r / left).ln() } else { t_d - left };
        let upper =
            if t_d >= left { t_p - t_r + t_p * (t_d / left).ln() } else { t_d / (1.0 - v) - t_r };
        // Cantelli's inequality, which at the median gives one standard deviation.
        let deviation = (moments.variance().max(0.0) * (1.0 - v) / v).sqrt();
        Some(Self {
            rph: [lower.max(0.0), upper],
            mean_less_deviation: (t_d - deviation).max(0.0),
            elmore: if v <= 0.5 { t_d } else { f64::INFINITY },
        })
    }

    /// The highest lower bound and the lowest upper one.
    #[inline]
    pub fn tightest(&self) -> [f64; 2] {
        [
            self.rph[0].max(self.mean_less_deviation) * (1.0 - ROUNDING),
            self.rph[1].min(self.elmore) * (1.0 + ROUNDING),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moments(total: f64, elmore: f64, rise: f64, second: f64) -> Moments {
        let tree = Some(TreeTimes { total, rise });
        Moments { at_once: 1.0, first: elmore, second, third: 0.0, tree }
    }

    fn bounds(total: f64, elmore: f64, rise: f64, second: f64) -> Bounds {
        Bounds::new(&moments(total, elmore, rise, second), 0.5).unwrap()
    }

    #[test]
    fn the_three_times_of_a_fork_are_the_sums_that_define_them() {
        // Root 0 behind 2 ohm; node 1 behind 3 more; node 2 behind 5 more.
        let branches = [(2, Some(0), 5.0), (1, Some(0), 3.0), (0, None, 2.0)];
        let branches =
            branches.map(|(node, parent, resistance)| TreeEdge { node, parent, resistance });
        let times = TreeTimes::of(branches.into_iter(), &[1.0, 10.0, 100.0]);
        assert_eq!(
            times[1],
            TreeTimes { total: 2.0 + 50.0 + 700.0, rise: (4.0 + 250.0 + 400.0) / 5.0 }
        );
    }

    #[test]
    fn each_branch_of_the_formulas_gives_its_worked_value() {
        let far = bounds(3.0, 3.0, 2.5, 8.0);
        assert!((far.rph[0] - (0.5 + 2.5 * (5f64 / 3.0).ln())).abs() < 1e-12);
        assert!((far.rph[1] - (0.5 + 3.0 * 2f64.ln())).abs() < 1e-12);
        assert!((far.mean_less_deviation - (3.0 - 7f64.sqrt())).abs() < 1e-12);
        assert_eq!(bounds(10.0, 6.0, 4.0, 50.0).rph[0], 1.0);
        let near = bounds(10.0, 2.0, 1.5, 15.0);
        assert_eq!((near.rph, near.mean_less_deviation), ([0.0, 2.5], 0.0));
        assert!(near.tightest()[1] > 2.0 && near.tightest()[1] < 2.000_001);
    }

    #[test]
    fn they_hold_at_every_level_of_both_nodes_of_two_sections() {
        // R = C = 1, so the time constants are the roots of τ² − 3τ + 1.
        let slow = 0.5 * (3.0 + 5f64.sqrt());
        let fast = slow.recip();
        for node in [moments(3.0, 2.0, 2.0, 5.0), moments(3.0, 3.0, 2.5, 8.0)] {
            let weight = (node.first - fast) / (slow - fast);
            for step in 1..200 {
                let time = 0.05 * f64::from(step);
                let lag = weight * (-time / slow).exp() + (1.0 - weight) * (-time / fast).exp();
                let [lower, upper] = Bounds::new(&node, 1.0 - lag).unwrap().tightest();
                assert!(lower <= time && time <= upper, "{lower} {time} {upper}");
            }
        }
    }

    #[test]
    fn for_one_section_the_bounds_meet_at_every_level() {
        for level in [0.1, 0.5, 0.9] {
            let [lower, upper] =
                Bounds::new(&moments(2.0, 2.0, 2.0, 4.0), level).unwrap().tightest();
            let exact = -2.0 * f64::ln(1.0 - level);
            assert!(lower < exact && exact < upper && upper - lower < 1e-8);
        }
    }
}
