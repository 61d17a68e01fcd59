//! What the graph of a circuit says before any value is used: which parts of it can be solved apart,
//! and whether its inductors leave it a solution.

use super::inductance::couplings;
use super::stimulus::Stimulus;
use super::supernodes::Supernodes;
use crate::base::diagnostic::{Error, ErrorKind, Message, Result, clip};
use crate::base::disjoint::DisjointSets;
use crate::model::circuit::{Circuit, NodeId, Passive};

/// Where a node's voltage, or an inductor's current, is found among the unknowns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unknown {
    /// The index of its component.
    pub component: u32,
    /// Its index among the voltages of that component, or among the currents.
    pub state: u32,
}

/// The components: the sets of unknowns that elements join, or mutual inductances.
#[derive(Debug)]
pub(super) struct Topology {
    /// By supernode, from the second on: the first is ground's, and has none.
    pub voltages: Vec<Unknown>,
    /// By inductor. One of 0 H is only a short, and has none.
    pub currents: Vec<Option<Unknown>>,
    /// By component, how many voltages it has.
    pub sizes: Vec<u32>,
}

/// The elements that are neither shorts nor opens, with their positions.
pub(super) fn present(elements: &[Passive]) -> impl Iterator<Item = (usize, &Passive)> {
    elements.iter().enumerate().filter(|(_, element)| element.value > 0.0)
}

impl Topology {
    pub fn new(circuit: &Circuit, stimulus: &Stimulus, supernodes: &Supernodes) -> Result<Self> {
        // The vertices of the graph are the supernodes but ground's, and then the inductors.
        let vertex_of_node = |node| supernodes.of(node).checked_sub(1);
        let mut vertices = supernodes.count() as u32 - 1;
        let mut vertex_of_inductor = vec![None; circuit.inductors.len()];
        for (index, _) in present(&circuit.inductors) {
            vertex_of_inductor[index] = Some(vertices);
            vertices += 1;
        }
        if vertex_of_inductor.iter().any(Option::is_some) {
            check_inductor_loops(circuit, stimulus)?;
            check_windings_are_grounded(circuit, supernodes)?;
        }

        let mut joined = DisjointSets::new(vertices as usize);
        let mut join = |a: Option<u32>, b: Option<u32>| {
            if let (Some(a), Some(b)) = (a, b) {
                joined.join(a, b);
            }
        };
        for (_, element) in present(&circuit.resistors).chain(present(&circuit.capacitors)) {
            join(vertex_of_node(element.ends[0]), vertex_of_node(element.ends[1]));
        }
        for (index, inductor) in present(&circuit.inductors) {
            for end in inductor.ends {
                join(vertex_of_node(end), vertex_of_inductor[index]);
            }
        }
        for mutual in couplings(circuit) {
            join(vertex_of_inductor[mutual.inductors[0]], vertex_of_inductor[mutual.inductors[1]]);
        }
        let components = joined.into_groups();

        let mut sizes = vec![0; components.count];
        let mut voltages = Vec::with_capacity(supernodes.count() - 1);
        for &component in &components.of[..supernodes.count() - 1] {
            voltages.push(next_unknown(component, &mut sizes));
        }
        let mut inductor_counts = vec![0; components.count];
        let mut currents = Vec::with_capacity(circuit.inductors.len());
        for vertex in vertex_of_inductor {
            let component = vertex.map(|vertex| components.of[vertex as usize]);
            currents.push(component.map(|component| next_unknown(component, &mut inductor_counts)));
        }
        Ok(Self { voltages, currents, sizes })
    }
}

#[inline]
fn next_unknown(component: u32, counts: &mut [u32]) -> Unknown {
    let state = counts[component as usize];
    counts[component as usize] += 1;
    Unknown { component, state }
}

/// A mutual inductance drives a winding, but gives its nodes no voltage to stand on.
fn check_windings_are_grounded(circuit: &Circuit, supernodes: &Supernodes) -> Result<()> {
    let mut sets = DisjointSets::new(supernodes.count());
    for elements in [&circuit.resistors, &circuit.capacitors, &circuit.inductors] {
        for (_, element) in present(elements) {
            sets.join(supernodes.of(element.ends[0]), supernodes.of(element.ends[1]));
        }
    }
    for inductor in couplings(circuit).flat_map(|mutual| mutual.inductors) {
        let node = circuit.inductors[inductor].ends[1];
        if sets.find(supernodes.of(node)) != sets.find(0) {
            return Err(ungrounded_error(circuit, node));
        }
    }
    Ok(())
}

/// `node` is the one that was most likely meant as ground.
pub(super) fn ungrounded_error(circuit: &Circuit, node: NodeId) -> Error {
    let name = clip(circuit.node_name(node));
    let cause = format!("nothing joins `{name}` and the nodes around it to ground");
    let remedy = format!("ground is 0, gnd or gnd!; if yours is `{name}`, add --ground {name}");
    Message::new(cause, remedy)
        .at(circuit.files.locate(circuit.origin_of(node)))
        .error(ErrorKind::Circuit)
}

/// A loop of inductors alone keeps its flux. With a voltage source in it, it has no steady state.
fn check_inductor_loops(circuit: &Circuit, stimulus: &Stimulus) -> Result<()> {
    let mut sets = DisjointSets::new(circuit.nodes.len());
    let shorts = circuit.resistors.iter().filter(|resistor| resistor.value == 0.0);
    for element in shorts.chain(&circuit.inductors) {
        sets.join(element.ends[0].0, element.ends[1].0);
    }
    let sources = circuit.sources.iter().zip(&stimulus.sources);
    for (source, _) in sources.clone().filter(|(_, level)| level.is_zero()) {
        sets.join(source.ends[0].0, source.ends[1].0);
    }
    for (source, _) in sources.filter(|(_, level)| !level.is_zero()) {
        if !sets.join(source.ends[0].0, source.ends[1].0) {
            let cause = format!(
                "{} closes a loop of inductors and voltage sources, whose current has no steady state",
                clip(circuit.element_name(source.label))
            );
            return Err(Message::new(
                cause,
                "put the wire's resistance in series with an inductor",
            )
            .at(circuit.files.locate(source.label.origin))
            .error(ErrorKind::Circuit));
        }
    }
    Ok(())
}
