//! One node's Elmore delay, term by term, as it would be worked by hand.

use super::own::DriverGroups;
use crate::engine::equations::{Probe, System};
use crate::linalg::IllConditioned;
use crate::model::circuit::working::{CapacitorTerm, ElmoreBreakdown, ResistorTerm, Tree};
use crate::model::circuit::{InputEdge, NodeId, Passive};

/// Of resistors in parallel.
const MOST_NAMES: usize = 4;

impl Tree {
    fn of(system: &System, unknown: usize) -> Option<Self> {
        let component = system.component;
        let branches =
            system.steady.tree().filter(|_| component.capacitance.branches.is_empty())?;
        let mut tree = Self {
            nodes: vec![NodeId::GROUND; component.size()],
            parents: vec![None; component.size()],
            ohms: vec![0.0; component.size()],
            farads: component.capacitance.shunts.clone(),
            order: Vec::with_capacity(component.size()),
            path: Vec::new(),
        };
        // Of the nodes that share an unknown, the first names it.
        for &node in component.nodes.iter().rev() {
            tree.nodes[system.state_of(node)] = node;
        }
        for branch in branches {
            tree.parents[branch.node] = branch.parent;
            tree.ohms[branch.node] = branch.resistance;
            tree.order.push(branch.node);
        }
        tree.path = std::iter::successors(Some(unknown), |&node| tree.parents[node]).collect();
        tree.path.reverse();
        Some(tree)
    }
}

impl ElmoreBreakdown {
    pub fn new(system: &System, probe: &Probe, edge: InputEdge) -> Result<Self, IllConditioned> {
        let network = system.network;
        let unknown = probe.state as usize;
        let tree = Tree::of(system, unknown);
        if system.steady.island_of(unknown).is_some() {
            return Ok(Self { capacitors: Vec::new(), resistors: Vec::new(), tree });
        }
        let drivers = DriverGroups::new(network, system.component, &system.steady.islands);
        let group = drivers.of(unknown);
        let travel = |source| drivers.travel(&network.stimulus, group, edge, source);
        let mut swings = system.dc_solution(travel, None)?;
        drivers.add_release(system, group, &mut swings);
        // G is symmetric, so one solve gives the transfer resistance from every node.
        let mut one_ampere = vec![0.0; swings.len()];
        one_ampere[unknown] = 1.0;
        let shared = system.steady.solve(one_ampere, None)?;

        let mut capacitors = Vec::new();
        let mut weighted_farads = vec![0.0; swings.len()];
        for capacitor in &network.circuit.capacitors {
            let ends = unknowns_at(system, probe, capacitor);
            let ohms = across(&shared, ends);
            if capacitor.value == 0.0 || ohms == 0.0 {
                continue;
            }
            let [plus, minus] = capacitor.ends.map(|end| network.offset(end, travel));
            let weight = ohms.signum() * (across(&swings, ends) + plus - minus) / probe.swing;
            for end in ends.into_iter().flatten() {
                weighted_farads[end] += weight * capacitor.value;
            }
            capacitors.push(CapacitorTerm {
                name: network.circuit.element_name(capacitor.label).to_owned(),
                farads: capacitor.value,
                ohms: ohms.abs(),
                weight,
            });
        }
        let resistors = match &tree {
            Some(tree) => resistor_terms(system, probe, tree, &tree.downstream(weighted_farads)),
            None => Vec::new(),
        };
        Ok(Self { capacitors, resistors, tree })
    }
}

/// The unknowns at an element's ends, where those lie in the probe's component.
fn unknowns_at(system: &System, probe: &Probe, element: &Passive) -> [Option<usize>; 2] {
    let component = system.network.place(probe.node).map(|place| place.component);
    element.ends.map(|end| {
        let place = system.network.place(end)?;
        (Some(place.component) == component).then_some(place.state as usize)
    })
}

fn across(values: &[f64], [a, b]: [Option<usize>; 2]) -> f64 {
    a.map_or(0.0, |a| values[a]) - b.map_or(0.0, |b| values[b])
}

fn resistor_terms(
    system: &System,
    probe: &Probe,
    tree: &Tree,
    downstream: &[f64],
) -> Vec<ResistorTerm> {
    let circuit = &system.network.circuit;
    // By unknown, the resistors in parallel that lead to it.
    let mut names = vec![Vec::new(); downstream.len()];
    for resistor in circuit.resistors.iter().filter(|resistor| resistor.value > 0.0) {
        let child = match unknowns_at(system, probe, resistor) {
            [Some(a), Some(b)] if tree.parents[a] == Some(b) => a,
            [Some(a), Some(b)] if a != b => b,
            [Some(root), None] | [None, Some(root)] => root,
            _ => continue,
        };
        if names[child].len() < MOST_NAMES {
            names[child].push(circuit.element_name(resistor.label));
        }
    }
    let term = |&node: &usize| ResistorTerm {
        name: names[node].join(" || "),
        ohms: tree.ohms[node],
        farads: downstream[node],
    };
    tree.path.iter().map(term).collect()
}
