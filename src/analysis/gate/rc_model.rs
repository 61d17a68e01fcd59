//! The RC circuit that a cell is once its inputs have switched, and its Elmore delay as a formula.
//!
//! Each transistor that conducts at the output is a resistor, and each node that they reach a capacitor.
//! The Elmore delay is `T = Σ R_yk C_k` over the nodes k that swing, where `R_yk` is the voltage at k for
//! a unit current into the output y: on a tree, the resistance that their paths to the rail share. The
//! load adds `h C_in` to `C_y`, so T is a straight line in the fanout h.

use std::fmt;

use nalgebra::{DMatrix, DVector};

use super::cell::{Cell, GROUND, OUTPUT, SUPPLY, Transistor};
use super::process::Process;
use crate::analysis::transistors::{SwitchNetwork, Terminal};
use crate::base::diagnostic::Result;
use crate::model::circuit::{Circuit, Edge, NodeId};

/// Delays do not depend on it.
const SUPPLY_VOLTS: f64 = 1.0;

/// The level of each input before and after.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Switching {
    pub before: Vec<bool>,
    pub after: Vec<bool>,
}

/// `110->111`
impl fmt::Display for Switching {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}->{}", digits(&self.before), digits(&self.after))
    }
}

fn digits(levels: &[bool]) -> String {
    levels.iter().map(|&is_high| if is_high { '1' } else { '0' }).collect()
}

/// A node that ends at the output's voltage.
pub(super) struct MovingNode {
    pub index: usize,
    pub starts_high: bool,
}

pub(super) struct ArcCircuit {
    pub circuit: Circuit,
    pub output: NodeId,
}

impl Cell {
    /// The transistors that conduct at the output as resistors, and the diffusion that they reach,
    /// charged as the earlier inputs left it. `load` is in C.
    pub(super) fn circuit(
        &self,
        switching: &Switching,
        edge: Edge,
        load: f64,
        process: Process,
    ) -> Result<ArcCircuit> {
        let names = &self.node_names;
        let mut network = SwitchNetwork::new(edge, &names[SUPPLY], SUPPLY_VOLTS)?;
        let inputs = self.shape.input_names();
        for transistor in self.conducting_at_output(&switching.after) {
            let name = format!("R{}{}", transistor.letter(), inputs[transistor.input]);
            let ends = [transistor.drain, transistor.source].map(|end| match end {
                GROUND | SUPPLY => Terminal::Rail,
                node => Terminal::Node(&names[node]),
            });
            network.add_channel(&name, ends, transistor.resistance() * process.ohms)?;
        }
        for MovingNode { index, starts_high } in self.moving_nodes(switching, edge) {
            network.add_node(
                &names[index],
                self.capacitance(index) * process.farads,
                starts_high,
            )?;
        }
        if load > 0.0 {
            network.add_load("Cload", &names[OUTPUT], load * process.farads)?;
        }
        let mut circuit = network.into_circuit();
        let output = circuit.node(&names[OUTPUT]);
        Ok(ArcCircuit { circuit, output })
    }

    /// The output, then the inner nodes that are joined to it.
    pub(super) fn moving_nodes(&self, switching: &Switching, edge: Edge) -> Vec<MovingNode> {
        let is_reached = self.reached_from(OUTPUT, &switching.after);
        let was_low = self.reached_from(GROUND, &switching.before);
        let was_high = self.reached_from(SUPPLY, &switching.before);
        let mut nodes = Vec::new();
        for index in (OUTPUT..is_reached.len()).filter(|&index| is_reached[index]) {
            // A node that floated is taken to have the whole swing before it.
            let starts_high = was_high[index] || !was_low[index] && edge == Edge::Fall;
            nodes.push(MovingNode { index, starts_high });
        }
        nodes
    }

    /// The transistors that are on and joined to the output.
    pub fn conducting_at_output(&self, levels: &[bool]) -> impl Iterator<Item = &Transistor> {
        let is_reached = self.reached_from(OUTPUT, levels);
        self.conducting(levels).filter(move |transistor| is_reached[transistor.drain])
    }

    fn conducting(&self, levels: &[bool]) -> impl Iterator<Item = &Transistor> {
        self.transistors
            .iter()
            .filter(|transistor| transistor.polarity.is_on(levels[transistor.input]))
    }

    /// By node: whether transistors that are on join it to `start`, other than through a rail.
    pub(super) fn reached_from(&self, start: usize, levels: &[bool]) -> Vec<bool> {
        let mut is_reached = vec![false; self.node_names.len()];
        let mut waiting = vec![start];
        while let Some(node) = waiting.pop() {
            let was_reached = std::mem::replace(&mut is_reached[node], true);
            let is_rail = node < OUTPUT;
            if was_reached || is_rail && node != start {
                continue;
            }
            for transistor in self.conducting(levels) {
                if transistor.drain == node {
                    waiting.push(transistor.source);
                } else if transistor.source == node {
                    waiting.push(transistor.drain);
                }
            }
        }
        is_reached
    }
}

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
