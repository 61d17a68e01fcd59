//! The description of a coupled network. It borrows every net from the chip.

use crate::engine::kernel::{BranchAdmittance, Elimination, Planner, Stamps};
use crate::model::circuit::Edge;
use crate::model::parasitics::{GROUND, RcNet};

/// 0 ohm is solved as this, which changes no digit of any result.
const SHORT_OHMS: f64 = 1e-20;
/// Every node leaks this much, so that one with nothing on it has a regular equation.
pub(super) const LEAK_SIEMENS: f64 = 1e-40;

/// All the capacitance between one node of a net and one node of another.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CouplingLink {
    pub node: u32,
    pub far_net: u32,
    pub far_node: u32,
    pub farads: f64,
}

/// A net with its driver and loads, and all its coupling grounded.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SwitchingNet<'a> {
    pub net: &'a RcNet,
    /// Coupling that only the other net lists: farads by node.
    pub unlisted: &'a [(u32, f64)],
    pub loads: &'a [(u32, f64)],
    pub drivers: &'a [u32],
    pub resistance: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Aggressor<'a> {
    pub driven: SwitchingNet<'a>,
    /// From [`plan_net`].
    pub plan: &'a Elimination,
    /// As the victim sees them.
    pub links: &'a [CouplingLink],
    /// For a large net with many victims, a number that names it with this drive. Its
    /// factorisation is then kept.
    pub cache_key: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct CoupledNetwork<'a> {
    /// Networks with the same number differ only in their drivers and loads.
    pub wiring: u64,
    pub victim: SwitchingNet<'a>,
    /// Networks of one wiring that have the same edge here have the same neighbours.
    pub neighbours_edge: Edge,
    pub neighbours: Vec<Aggressor<'a>>,
}

impl SwitchingNet<'_> {
    /// Of the resistor before each driver.
    pub(super) fn source_siemens(&self) -> f64 {
        conductance(self.resistance).siemens
    }

    /// Adds the net to a network in which its nodes come after `offset` others.
    pub(super) fn stamp(&self, plan: &Elimination, offset: u32, stamps: &mut Stamps) {
        for resistor in self.net.resistors.iter().chain(&self.net.leaks) {
            stamps.add(plan, shifted(resistor.ends, offset), conductance(resistor.value));
        }
        for &driver in self.drivers {
            stamps.add(plan, shifted([driver, GROUND], offset), conductance(self.resistance));
        }
        for bridge in &self.net.bridges {
            let admittance = BranchAdmittance::capacitance(bridge.value);
            stamps.add(plan, shifted(bridge.ends, offset), admittance);
        }
        for (node, &farads) in (1..).zip(&self.net.grounded[1..]) {
            stamps.add(plan, [node + offset, GROUND], BranchAdmittance::capacitance(farads));
        }
        for &(node, farads) in self.loads.iter().chain(self.unlisted) {
            stamps.add(
                plan,
                shifted([node, GROUND], offset),
                BranchAdmittance::capacitance(farads),
            );
        }
    }
}

#[inline]
fn conductance(ohms: f64) -> BranchAdmittance {
    BranchAdmittance::conductance(ohms.max(SHORT_OHMS).recip())
}

#[inline]
fn shifted(ends: [u32; 2], offset: u32) -> [u32; 2] {
    ends.map(|end| if end == GROUND { GROUND } else { end + offset })
}

/// Appends the ends of each element that joins two of the net's own nodes.
pub(super) fn push_branches(net: &RcNet, offset: u32, ends: &mut Vec<[u32; 2]>) {
    ends.extend(net.branches().map(|[a, b]| [a + offset, b + offset]));
}

/// The elimination of one net alone, which serves every victim beside it.
pub(crate) fn plan_net(planner: &mut Planner, net: &RcNet) -> Elimination {
    let ends: Vec<[u32; 2]> = net.branches().collect();
    let mut plan = Elimination::default();
    planner.plan(net.node_count(), &ends, &mut plan);
    plan
}
