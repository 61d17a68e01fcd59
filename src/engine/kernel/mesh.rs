//! Any RC network: loops, several drivers, leaks to ground, and capacitors between its nodes.
//!
//! With `x` the voltages that a step of the source settles to, the lag obeys
//!
//! ```text
//! (G + s C) (x − H(s)) = s C x
//! ```
//!
//! and its moments are `m₁ = G⁻¹ C x`, `m₂ = G⁻¹ C m₁` and so on. Each node's figures are divided by
//! its own `x`. An *island*, which no resistor ties to the source or to ground, keeps its charge.

use super::elimination::{Elimination, Planner};
use super::star_mesh::{BranchAdmittance, Stamps, StarMesh};
use crate::base::disjoint::DisjointSets;
use crate::linalg::ComplexLanes;
use crate::model::parasitics::{GROUND, RcNet};

/// 0 ohm is solved as this share of the least resistance, which changes no digit of any result.
const SHORT: f64 = 1e-30;
/// A voltage or a delay that only such a short explains is zero. This leaves room for a long chain.
const SHORT_MARGIN: f64 = 1e8;
const MAX_ISLAND_SWEEPS: usize = 1000;
const NO_ISLAND: u32 = u32::MAX;

#[derive(Debug, Default)]
pub(super) struct RcMesh {
    planner: Planner,
    plan: Elimination,
    stamps: Stamps,
    solver: StarMesh<1>,
    /// By node: nothing joins it to the net, not even a capacitor.
    is_detached: Vec<bool>,
    /// By node, the first node of its island.
    island_of: Vec<u32>,
    islands: Vec<u32>,
    short_ohms: f64,
    /// `x`, by node.
    pub swings: Vec<f64>,
    /// `C x`
    charges: Vec<f64>,
    /// By step.
    values: Vec<[ComplexLanes; 1]>,
}

impl RcMesh {
    /// Plans the elimination, and marks what the drivers reach through resistors.
    pub fn build(&mut self, net: &RcNet, drivers: &[u32], is_reached: &mut [bool]) {
        let count = net.node_count();
        let driver = drivers[0];
        let mut sets = DisjointSets::new(count);
        for &other in drivers {
            sets.join(driver, other);
        }
        for resistor in &net.resistors {
            sets.join(resistor.ends[0], resistor.ends[1]);
        }
        let wire_of: Vec<u32> = (0..count as u32).map(|node| sets.find(node)).collect();
        let mut is_held = vec![false; count];
        for node in net.leaks.iter().map(|leak| leak.ends[0]).chain([driver]) {
            is_held[wire_of[node as usize] as usize] = true;
        }
        for bridge in &net.bridges {
            sets.join(bridge.ends[0], bridge.ends[1]);
        }
        self.is_detached.clear();
        self.island_of.clear();
        self.islands.clear();
        for (node, &wire) in (0..).zip(&wire_of) {
            is_reached[node as usize] = wire == wire_of[driver as usize];
            let is_detached = sets.find(node) != sets.find(driver);
            let is_island = !is_detached && !is_held[wire as usize];
            self.is_detached.push(is_detached);
            self.island_of.push(if is_island { wire } else { NO_ISLAND });
            if is_island && wire == node {
                self.islands.push(node);
            }
        }
        let ends: Vec<[u32; 2]> = net.branches().collect();
        self.planner.plan(count, &ends, &mut self.plan);
    }

    /// Takes the values of the elements, finds `x`, and leaves `G` factored for [`Self::next_moment`].
    pub fn drive(&mut self, net: &RcNet, drivers: &[u32], source_resistance: f64) {
        self.short_ohms = SHORT * net.least_resistance(source_resistance);
        self.stamp(net, drivers, source_resistance);
        let mut swings = std::mem::take(&mut self.swings);
        swings.clear();
        swings.resize(net.node_count(), 0.0);
        for &driver in drivers {
            swings[driver as usize] += self.conductance(source_resistance).siemens;
        }

        let mut assembly = self.solver.assemble(&self.plan, &self.stamps, &[ComplexLanes::ZERO]);
        // No net current enters an island, so tying one of its nodes to ground changes only its level.
        for &island in &self.islands {
            *assembly.admittance_mut([island, GROUND]) = [ComplexLanes::splat(1.0)];
        }
        assembly.factor();
        self.solve_static(net, &mut swings);
        for swing in &mut swings {
            // Exactly 1, so that a capacitor between two such nodes takes no charge at all.
            if (*swing - 1.0).abs() < 1e-12 {
                *swing = 1.0;
            } else if swing.abs() < SHORT_MARGIN * SHORT {
                *swing = 0.0;
            }
        }
        charges_of(net, &swings, &mut self.charges);
        self.swings = swings;
    }

    fn conductance(&self, ohms: f64) -> BranchAdmittance {
        BranchAdmittance::conductance(ohms.max(self.short_ohms).recip())
    }

    fn stamp(&mut self, net: &RcNet, drivers: &[u32], source_resistance: f64) {
        self.stamps.clear(&self.plan, 0.0);
        for resistor in net.resistors.iter().chain(&net.leaks) {
            self.stamps.add(&self.plan, resistor.ends, self.conductance(resistor.value));
        }
        for &driver in drivers {
            self.stamps.add(&self.plan, [driver, GROUND], self.conductance(source_resistance));
        }
        for bridge in &net.bridges {
            self.stamps.add(&self.plan, bridge.ends, BranchAdmittance::capacitance(bridge.value));
        }
        for (node, &farads) in (0..).zip(&net.grounded) {
            // Any conductance keeps a detached node's equation regular.
            let siemens = f64::from(self.is_detached[node as usize]);
            self.stamps.add(&self.plan, [node, GROUND], BranchAdmittance { siemens, farads });
        }
    }

    /// `G⁻¹ C moment`. Call it after [`Self::drive`], and before [`Self::lags`].
    pub fn next_moment(&mut self, net: &RcNet, moment: &[f64], next: &mut Vec<f64>) {
        charges_of(net, moment, next);
        let negligible = SHORT_MARGIN * self.short_ohms * next.iter().map(|q| q.abs()).sum::<f64>();
        self.solve_static(net, next);
        for value in next.iter_mut().filter(|value| value.abs() < negligible) {
            *value = 0.0;
        }
    }

    fn solve_static(&mut self, net: &RcNet, values: &mut [f64]) {
        self.values.resize(values.len(), [ComplexLanes::ZERO]);
        for (node, &value) in (0..).zip(values.iter()) {
            self.values[self.plan.step_of(node)] = [ComplexLanes::splat(value)];
        }
        self.solver.solve(&self.plan, &mut self.values);
        for (node, value) in (0..).zip(values.iter_mut()) {
            *value = self.values[self.plan.step_of(node)][0].re.0[0];
        }
        if !self.islands.is_empty() {
            self.level_islands(net, values);
        }
    }

    /// Shifts each island until it holds no charge. Islands that face each other take several sweeps.
    fn level_islands(&self, net: &RcNet, voltages: &mut [f64]) {
        let mut outer_farads = net.grounded.clone();
        for bridge in &net.bridges {
            let [a, b] = bridge.ends.map(|end| end as usize);
            if self.island_of[a] != self.island_of[b] {
                outer_farads[a] += bridge.value;
                outer_farads[b] += bridge.value;
            }
        }
        let island_farads = self.sum_by_island(&outer_farads);
        let mut charges = Vec::new();
        for _ in 0..MAX_ISLAND_SWEEPS {
            charges_of(net, voltages, &mut charges);
            let island_charges = self.sum_by_island(&charges);
            let mut is_level = true;
            for (voltage, &island) in voltages.iter_mut().zip(&self.island_of) {
                if island != NO_ISLAND {
                    let shift = island_charges[island as usize] / island_farads[island as usize];
                    *voltage -= shift;
                    is_level &= shift.abs() <= 1e-14 * voltage.abs();
                }
            }
            if is_level {
                break;
            }
        }
    }

    fn sum_by_island(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; values.len()];
        for (value, &island) in values.iter().zip(&self.island_of) {
            if island != NO_ISLAND {
                sums[island as usize] += value;
            }
        }
        sums
    }

    /// Solves at eight frequencies, for [`Self::lag_at`].
    pub fn lags(&mut self, s: &ComplexLanes) {
        self.solver.assemble(&self.plan, &self.stamps, &[*s]).factor();
        for (node, &charge) in (0..).zip(&self.charges) {
            self.values[self.plan.step_of(node)] =
                [ComplexLanes { re: s.re * charge, im: s.im * charge }];
        }
        self.solver.solve(&self.plan, &mut self.values);
    }

    /// `1 − H(s)`, per unit of the node's own swing.
    pub fn lag_at(&self, node: u32) -> ComplexLanes {
        let [lag] = self.values[self.plan.step_of(node)];
        let scale = self.swings[node as usize].recip();
        ComplexLanes { re: lag.re * scale, im: lag.im * scale }
    }
}

/// `C v`
fn charges_of(net: &RcNet, voltages: &[f64], charges: &mut Vec<f64>) {
    charges.clear();
    charges.extend(net.grounded.iter().zip(voltages).map(|(farads, volts)| farads * volts));
    for bridge in &net.bridges {
        let [a, b] = bridge.ends.map(|end| end as usize);
        let charge = bridge.value * (voltages[a] - voltages[b]);
        charges[a] += charge;
        charges[b] -= charge;
    }
}
