//! An arc's Elmore delay as a formula in the fanout h.
//!
//! `T = Σ R_yk C_k` over the nodes k that swing, where `R_yk` is the voltage at k for a unit current
//! into the output y: on a tree, the resistance that their paths to the rail share. The load adds
//! `h C_in` to `C_y`, so T is a straight line in h.

use nalgebra::{DMatrix, DVector};

use super::cell::{Cell, OUTPUT};
use super::circuit::Switching;
use crate::model::circuit::Edge;

/// One node's part of the sum.
#[derive(Clone, Debug)]
pub(crate) struct ElmoreTerm {
    pub node: String,
    /// Its diffusion, in C.
    pub capacitance: f64,
    /// The load for each unit of h, in C. Only the output has one.
    pub load: f64,
    /// `R_yk`, in R.
    pub resistance: f64,
    /// False if it starts where it ends, and so adds nothing.
    pub swings: bool,
}

/// The output's term comes first.
#[derive(Clone, Debug)]
pub(crate) struct ElmoreFormula {
    pub terms: Vec<ElmoreTerm>,
}

impl ElmoreFormula {
    /// The delay at h = 0, in RC.
    pub fn intercept(&self) -> f64 {
        self.terms
            .iter()
            .filter(|term| term.swings)
            .map(|term| term.resistance * term.capacitance)
            .sum()
    }

    /// The delay for each unit of h, in RC.
    pub fn slope(&self) -> f64 {
        self.terms.iter().map(|term| term.resistance * term.load).sum()
    }
}

impl Cell {
    pub fn elmore_formula(&self, switching: &Switching, edge: Edge) -> ElmoreFormula {
        let nodes = self.moving_nodes(switching, edge);
        let mut conductance = DMatrix::zeros(nodes.len(), nodes.len());
        for transistor in self.conducting_at_output(&switching.after) {
            // A rail is no unknown.
            let ends = [transistor.drain, transistor.source]
                .map(|end| nodes.iter().position(|node| node.index == end));
            let siemens = transistor.resistance().recip();
            for end in ends.into_iter().flatten() {
                conductance[(end, end)] += siemens;
            }
            if let [Some(drain), Some(source)] = ends {
                conductance[(drain, source)] -= siemens;
                conductance[(source, drain)] -= siemens;
            }
        }
        // G r = e_y, where the output is the first unknown.
        let mut one_ampere = DVector::zeros(nodes.len());
        one_ampere[0] = 1.0;
        let factors = conductance.cholesky().expect("the output conducts to a rail");
        let mut terms = Vec::new();
        for (node, &resistance) in nodes.iter().zip(&factors.solve(&one_ampere)) {
            terms.push(ElmoreTerm {
                node: self.node_names[node.index].clone(),
                capacitance: self.capacitance(node.index),
                load: if node.index == OUTPUT { self.input_capacitance() } else { 0.0 },
                resistance,
                swings: node.starts_high == (edge == Edge::Fall),
            });
        }
        ElmoreFormula { terms }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::gate::{ArcCase, Diffusion, Process};

    #[test]
    fn the_formula_is_the_first_moment_of_the_simulated_circuit() {
        for name in ["inv", "nand4", "nor3", "aoi22", "oai221", "aoi123"] {
            let cell = Cell::new(name.parse().unwrap(), Diffusion::Shared);
            for (case, edge) in
                ArcCase::BOTH.into_iter().flat_map(|case| Edge::BOTH.map(|edge| (case, edge)))
            {
                let arc =
                    cell.arc(case, edge, 2.5 * cell.input_capacitance(), Process::DEFAULT).unwrap();
                let formula = cell.elmore_formula(&arc.switching, edge);
                let seconds = (formula.intercept() + 2.5 * formula.slope()) * Process::DEFAULT.rc();
                assert!((seconds / arc.elmore - 1.0).abs() < 1e-12, "{name} {case:?} {edge}");
            }
        }
    }
}
