//! Sizes a path by the method of logical effort.
//!
//! Stage i has the delay `g_i h_i + p_i`. The product of the efforts `g_i h_i` is `F = G B H`
//! whatever the sizes are, and a sum of terms with a fixed product is least when they are equal.
//! So each of N stages should bear `f = F^(1/N)`, and the path then takes `N f + P`.

use super::cell::Cell;
use super::settings::MAX_FANOUT;
use super::shape::CellShape;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::units::trimmed;

const MAX_PATH_EFFORT: f64 = 1e100;
/// p of an inverter.
const INVERTER_PARASITIC: f64 = 1.0;

/// A path at its best sizes. Delays are in tau.
#[derive(Clone, Debug)]
pub(crate) struct PathEffort {
    /// G
    pub logical_effort: f64,
    /// B
    pub branching_effort: f64,
    /// H
    pub electrical_effort: f64,
    /// P
    pub parasitic: f64,
    pub stages: Vec<StageSize>,
    /// What is left with all its inverters taken out; at least 1.
    pub fewest_stages: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct StageSize {
    /// b: its whole load over the part that is on the path.
    pub branching: f64,
    /// h: its whole load over its input capacitance.
    pub fanout: f64,
    /// Its input capacitance over that of the first stage.
    pub input_ratio: f64,
    /// Its widths over those of the unit cell, if the first stage is a unit cell.
    pub size: f64,
}

impl PathEffort {
    /// `branching` has the effort after each of `cells`.
    pub(super) fn new(cells: &[Cell], branching: &[f64], electrical_effort: f64) -> Result<Self> {
        assert_eq!(cells.len(), branching.len());
        let logic = cells.iter().filter(|cell| cell.shape != CellShape::Inverter);
        let mut path = Self {
            logical_effort: cells.iter().map(Cell::logical_effort).product(),
            branching_effort: branching.iter().product(),
            electrical_effort,
            parasitic: cells.iter().map(Cell::parasitic_delay).sum(),
            stages: Vec::new(),
            fewest_stages: logic.count().max(1),
        };
        let stage_effort = path.effort().powf((cells.len() as f64).recip());
        if path.effort() > MAX_PATH_EFFORT || stage_effort > MAX_FANOUT {
            let cause = format!(
                "the path's effort, {}, is beyond what its stages can bear",
                trimmed(path.effort(), 4)
            );
            return Err(Error::new(ErrorKind::Limit, cause, "give it less load and branching"));
        }
        let mut input_ratio = 1.0;
        for (cell, &branching) in cells.iter().zip(branching) {
            // h = f / g
            let fanout = stage_effort / cell.logical_effort();
            let size = input_ratio * cells[0].input_capacitance() / cell.input_capacitance();
            path.stages.push(StageSize { branching, fanout, input_ratio, size });
            // C_in of the next = h C_in / b
            input_ratio *= fanout / branching;
        }
        debug_assert!(
            (input_ratio / electrical_effort - 1.0).abs() < 1e-6,
            "the sizes end at the load"
        );
        Ok(path)
    }

    /// F
    pub fn effort(&self) -> f64 {
        self.logical_effort * self.branching_effort * self.electrical_effort
    }

    /// f
    pub fn stage_effort(&self) -> f64 {
        self.effort().powf((self.stages.len() as f64).recip())
    }

    /// D
    pub fn delay(&self) -> f64 {
        self.delay_with(self.stages.len())
    }

    /// `D = N F^(1/N) + P + (N - n) p_inv`: the least delay with inverters added or taken out.
    pub fn delay_with(&self, stages: usize) -> f64 {
        let added = stages as f64 - self.stages.len() as f64;
        let stages = stages as f64;
        stages * self.effort().powf(stages.recip()) + self.parasitic + added * INVERTER_PARASITIC
    }

    /// The N with the least [`Self::delay_with`], which is convex in N. Only inverters that
    /// the path has can be taken out.
    pub fn best_stages(&self) -> usize {
        let mut stages = self.fewest_stages;
        while self.delay_with(stages + 1) < self.delay_with(stages) {
            stages += 1;
        }
        stages
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::gate::Diffusion;

    fn cells(names: &str) -> Vec<Cell> {
        names.split(' ').map(|name| Cell::new(name.parse().unwrap(), Diffusion::Separate)).collect()
    }

    #[test]
    fn no_other_size_of_a_stage_is_faster() {
        let cells = cells("nor3 inv aoi21 nand4");
        let branching = [2.0, 1.0, 3.5, 1.0];
        let path = PathEffort::new(&cells, &branching, 20.0).unwrap();
        let delay_of = |inputs: &[f64]| -> f64 {
            (0..4)
                .map(|i| {
                    cells[i].logical_effort() * branching[i] * inputs[i + 1] / inputs[i]
                        + cells[i].parasitic_delay()
                })
                .sum()
        };
        let best: Vec<f64> =
            path.stages.iter().map(|stage| stage.input_ratio).chain([20.0]).collect();
        assert!((delay_of(&best) - path.delay()).abs() < 1e-12);
        for stage in 1..4 {
            for factor in [0.99, 1.01] {
                let mut other = best.clone();
                other[stage] *= factor;
                assert!(delay_of(&other) > path.delay());
            }
        }
    }

    #[test]
    fn a_second_inverter_pays_from_an_effort_of_5_83() {
        // F + 1 = 2 sqrt(F) + 2 at F = 3 + 2 sqrt(2).
        for (effort, stages) in [(0.5, 1), (5.82, 1), (5.84, 2)] {
            assert_eq!(
                PathEffort::new(&cells("inv"), &[1.0], effort).unwrap().best_stages(),
                stages
            );
        }
    }
}
