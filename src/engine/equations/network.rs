//! Stamps the elements of a circuit into the equations of its components.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::branches::BranchEquations;
use super::component::{Component, Inductance, InitialVoltage, InputStamp};
use super::drift::Drift;
use super::inductance::{InverseInductance, MutualEntry};
use super::stimulus::{Start, Stimulus};
use super::supernodes::{Supernodes, Tap};
use super::topology::{Topology, Unknown, present, ungrounded_error};
use crate::base::diagnostic::{Result, Warnings};
use crate::base::memory;
use crate::base::units::count;
use crate::model::circuit::{Circuit, NodeId, Passive};
use crate::model::thresholds::Thresholds;

/// What a node takes from here to its row in the results, on each edge of the input, and what an
/// element takes. A solver that stores more asks for that itself.
const BYTES_PER_NODE: f64 = 200.0;
const BYTES_PER_ROW: f64 = 240.0;
const BYTES_PER_ELEMENT: f64 = 16.0;

#[derive(Clone, Copy)]
enum ElementKind {
    Resistor,
    Capacitor,
    Inductor,
}

/// The equations of a whole circuit.
#[derive(Debug)]
pub(crate) struct Network<'c> {
    pub circuit: &'c Circuit,
    pub stimulus: Stimulus,
    pub thresholds: Thresholds,
    pub components: Vec<Component>,
    supernodes: Supernodes,
    topology: Topology,
    /// By component, for the RC ones that a current source charges without end.
    drifts: HashMap<u32, Drift>,
}

impl<'c> Network<'c> {
    /// `ramp` replaces each input by a straight ramp of that length.
    pub fn new(
        circuit: &'c Circuit,
        ramp: Option<f64>,
        thresholds: Thresholds,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let stimulus = Stimulus::new(circuit, ramp, warnings);
        require_memory(circuit, &stimulus)?;
        let supernodes = Supernodes::new(circuit, &stimulus)?;
        let topology = Topology::new(circuit, &stimulus, &supernodes)?;
        let components = topology.sizes.iter().map(|&size| Component::new(size as usize)).collect();
        let drifts = HashMap::default();
        let mut network =
            Self { circuit, stimulus, thresholds, components, supernodes, topology, drifts };
        // The inductors come first, since they decide which components keep their branches.
        let inverse = InverseInductance::new(circuit, warnings)?;
        network.stamp_inductors(&inverse);
        network.stamp_resistors_and_capacitors();
        network.stamp_current_sources();
        network.stamp_initial_voltages();
        network.stamp_stored_energy();
        network.check_grounding()?;
        network.separate_drifts()?;
        Ok(network)
    }

    /// None for a node that sources hold.
    #[inline]
    pub fn place(&self, node: NodeId) -> Option<Unknown> {
        let index = self.supernodes.of(node).checked_sub(1)?;
        Some(self.topology.voltages[index as usize])
    }

    /// None for an inductor of 0 H.
    pub fn place_of_inductor(&self, inductor: usize) -> Option<Unknown> {
        self.topology.currents[inductor]
    }

    /// None for a node that sources hold.
    pub fn component_of(&self, node: NodeId) -> Option<&Component> {
        Some(&self.components[self.place(node)?.component as usize])
    }

    /// Each component that has some of `nodes` and a path to ground, with those nodes in order.
    pub fn grounded_components_of(&self, nodes: &[NodeId]) -> Vec<(&Component, Vec<NodeId>)> {
        let mut by_component: BTreeMap<u32, Vec<NodeId>> = BTreeMap::new();
        for &node in nodes {
            if let Some(place) = self.place(node) {
                by_component.entry(place.component).or_default().push(node);
            }
        }
        let mut found = Vec::new();
        for (index, mut nodes) in by_component {
            let component = &self.components[index as usize];
            nodes.sort_unstable();
            nodes.dedup();
            if component.is_grounded() {
                found.push((component, nodes));
            }
        }
        found
    }

    /// What the sources add to a node's unknown, when source `k` stands at `level(k)`.
    #[inline]
    pub fn offset(&self, node: NodeId, level: impl Fn(usize) -> f64) -> f64 {
        self.supernodes.sources_below(node).map(|tap| tap.sign * level(tap.source)).sum()
    }

    /// The voltage sources between a node and its unknown, or ground.
    pub fn sources_below(&self, node: NodeId) -> impl Iterator<Item = usize> {
        self.supernodes.sources_below(node).map(|tap| tap.source)
    }

    /// The same sources, each with its sign.
    pub fn taps_below(&self, node: NodeId) -> impl Iterator<Item = Tap> {
        self.supernodes.sources_below(node)
    }

    /// Every source that acts on a component, in order.
    pub fn sources_of(&self, component: &Component) -> Vec<usize> {
        let floating = component.nodes.iter().flat_map(|&node| self.sources_below(node));
        distinct(component.all_stamps().map(|stamp| stamp.source).chain(floating))
    }

    /// The drives that these sources follow, in order.
    pub fn drives_of(&self, sources: &[usize]) -> Vec<usize> {
        distinct(sources.iter().filter_map(|&source| self.stimulus.sources[source].drive))
    }

    /// Whether a source of the stimulus is in amperes.
    pub fn is_current_source(&self, source: usize) -> bool {
        source >= self.circuit.sources.len()
    }

    /// Whether a current with no DC path to leave by moves this node of an RC component without
    /// end.
    #[inline]
    pub fn never_settles(&self, node: NodeId) -> bool {
        self.drift_of(node).is_some_and(|(drift, state)| drift.is_endless(state))
    }

    /// Each current source that charges this node, and the volts that one coulomb from it adds. The
    /// equations leave those volts out.
    pub fn drift(&self, node: NodeId) -> impl Iterator<Item = (usize, f64)> {
        self.drift_of(node).into_iter().flat_map(|(drift, state)| drift.volts_per_coulomb(state))
    }

    #[inline]
    fn drift_of(&self, node: NodeId) -> Option<(&Drift, usize)> {
        if self.drifts.is_empty() {
            return None;
        }
        let unknown = self.place(node)?;
        Some((self.drifts.get(&unknown.component)?, unknown.state as usize))
    }

    fn branch_equations(&mut self, component: u32) -> Option<&mut BranchEquations> {
        Some(&mut self.components[component as usize].inductance.as_mut()?.equations)
    }

    fn stamp_inductors(&mut self, inverse: &InverseInductance) {
        for (index, inductor) in present(&self.circuit.inductors) {
            let place = self.place_of_inductor(index).expect("it is no short");
            let states = inductor.ends.map(|end| self.place(end).map(|unknown| unknown.state));
            let component = &mut self.components[place.component as usize];
            let size = component.size();
            let inductance =
                component.inductance.get_or_insert_with(|| Inductance::new(size).into());
            let equations = &mut inductance.equations;
            equations.inductors.push(index, inductor.ends, states, inverse.diagonal[index]);
            equations.henries.push(inductor.value);
            equations.initial_amperes.push(0.0);
            self.stamp(index, inductor, ElementKind::Inductor);
        }
        for &entry in &inverse.mutuals {
            let (equations, entry) = self.locate_mutual(entry);
            equations.inductors.mutuals.push(entry);
        }
        for &entry in &inverse.mutual_henries {
            let (equations, entry) = self.locate_mutual(entry);
            equations.mutual_henries.push(entry);
        }
    }

    /// The equations that hold an entry's two inductors, and the entry as those number them.
    fn locate_mutual(&mut self, entry: MutualEntry) -> (&mut BranchEquations, MutualEntry) {
        let places = entry.pair.map(|it| self.place_of_inductor(it).expect("it is no short"));
        let equations = self.branch_equations(places[0].component).expect("it has an inductor");
        (equations, MutualEntry { pair: places.map(|place| place.state as usize), ..entry })
    }

    fn stamp_resistors_and_capacitors(&mut self) {
        let circuit = self.circuit;
        for node in circuit.node_ids() {
            if let Some(unknown) = self.place(node) {
                self.components[unknown.component as usize].nodes.push(node);
            }
        }
        for (index, resistor) in present(&circuit.resistors) {
            self.stamp(index, resistor, ElementKind::Resistor);
        }
        for (index, capacitor) in present(&circuit.capacitors) {
            self.stamp(index, capacitor, ElementKind::Capacitor);
        }
        for inductance in self.components.iter_mut().filter_map(|it| it.inductance.as_mut()) {
            let equations = &mut inductance.equations;
            equations.impedances = equations.find_impedances();
            equations.initial_volts = vec![0.0; equations.capacitors.ends.len()];
        }
    }

    /// The flow from end `a` to end `b` is `weight × (x_a + offset_a − x_b − offset_b)`. The
    /// unknowns' share goes into the matrix, and the offsets' to the right-hand side.
    #[inline]
    fn stamp(&mut self, index: usize, element: &Passive, kind: ElementKind) {
        let [a, b] = element.ends.map(|end| self.place(end));
        let Some(unknown) = a.or(b) else { return };
        if a == b {
            return;
        }
        let states = [a.map(|a| a.state), b.map(|b| b.state)];
        let component = &mut self.components[unknown.component as usize];
        let inductance = component.inductance.as_deref_mut();
        let (weight, matrix, inputs) = match kind {
            ElementKind::Resistor => {
                let siemens = element.value.recip();
                if let Some(inductance) = inductance {
                    inductance.equations.resistors.push(index, element.ends, states, siemens);
                }
                (siemens, &mut component.conductance, &mut component.resistive_stamps)
            }
            ElementKind::Capacitor => {
                let farads = element.value;
                if let Some(inductance) = inductance {
                    inductance.equations.capacitors.push(index, element.ends, states, farads);
                }
                (farads, &mut component.capacitance, &mut component.capacitive_stamps)
            }
            ElementKind::Inductor => {
                let inductance = inductance.expect("the component has this inductor");
                (element.value.recip(), &mut inductance.graph, &mut inductance.stamps)
            }
        };
        matrix.stamp(states, weight);
        for (end, side) in element.ends.into_iter().zip([1.0, -1.0]) {
            for tap in self.supernodes.sources_below(end) {
                let flow = side * tap.sign * weight;
                let source = tap.source;
                if let Some(a) = a {
                    inputs.push(InputStamp { state: a.state as usize, source, weight: -flow });
                }
                if let Some(b) = b {
                    inputs.push(InputStamp { state: b.state as usize, source, weight: flow });
                }
            }
        }
    }

    /// A current source draws from its first end and feeds its second: a column of `B_G`.
    fn stamp_current_sources(&mut self) {
        let circuit = self.circuit;
        for (source, element) in (circuit.sources.len()..).zip(&circuit.current_sources) {
            let [from, to] = element.ends.map(|end| self.place(end));
            if from == to || self.stimulus.sources[source].is_zero() {
                continue;
            }
            // Its ends may lie in two components, each of which sees only its own.
            for (side, end, weight) in [(0, from, -1.0), (1, to, 1.0)] {
                let Some(unknown) = end else { continue };
                let stamp = InputStamp { state: unknown.state as usize, source, weight };
                self.components[unknown.component as usize].resistive_stamps.push(stamp);
                if let Some(equations) = self.branch_equations(unknown.component) {
                    let mut states = [None; 2];
                    states[side] = Some(unknown.state);
                    equations.current_sources.push(source, element.ends, states, 0.0);
                }
            }
        }
    }

    fn stamp_initial_voltages(&mut self) {
        for start in &self.circuit.node_starts {
            let Some(unknown) = self.place(start.node) else { continue };
            let offset = self.offset(start.node, |source| self.stimulus.sources[source].rest);
            let stated =
                InitialVoltage { state: unknown.state as usize, volts: start.volts - offset };
            self.components[unknown.component as usize].initial_voltages.push(stated);
        }
    }

    /// The charges and fluxes of a run that does not start at its operating point. As in SPICE, an
    /// inductor with no `ic=` starts with no current.
    fn stamp_stored_energy(&mut self) {
        let circuit = self.circuit;
        if self.stimulus.start == Start::OperatingPoint {
            return;
        }
        for start in &circuit.inductor_starts {
            if let Some(place) = self.place_of_inductor(start.inductor)
                && let Some(equations) = self.branch_equations(place.component)
            {
                equations.initial_amperes[place.state as usize] = start.amperes;
            }
        }
        if circuit.node_starts.is_empty() && circuit.capacitor_starts.is_empty() {
            return;
        }
        let initial_volts = self.initial_capacitor_voltages();
        for inductance in self.components.iter_mut().filter_map(|it| it.inductance.as_mut()) {
            let equations = &mut inductance.equations;
            equations.initial_volts =
                equations.capacitors.elements.iter().map(|&index| initial_volts[index]).collect();
        }
        for (capacitor, volts) in circuit.capacitors.iter().zip(initial_volts) {
            if volts == 0.0 {
                continue;
            }
            for (end, side) in capacitor.ends.into_iter().zip([1.0, -1.0]) {
                let Some(unknown) = self.place(end) else { continue };
                let component = &mut self.components[unknown.component as usize];
                let size = component.size();
                let charges = component.initial_charges.get_or_insert_with(|| vec![0.0; size]);
                charges[unknown.state as usize] += side * capacitor.value * volts;
            }
        }
    }

    /// As in SPICE, a capacitor with no `ic=` starts at the difference of its nodes' `.ic`, and a
    /// node with no `.ic` counts as 0 V there.
    fn initial_capacitor_voltages(&self) -> Vec<f64> {
        let circuit = self.circuit;
        let mut stated = HashMap::default();
        for start in circuit.node_starts.iter().filter(|start| start.node != NodeId::GROUND) {
            stated.insert(self.supernodes.junction(start.node), start.volts);
        }
        let node_volts = |node| stated.get(&self.supernodes.junction(node)).copied().unwrap_or(0.0);
        let mut volts = Vec::with_capacity(circuit.capacitors.len());
        for capacitor in &circuit.capacitors {
            volts.push(node_volts(capacitor.ends[0]) - node_volts(capacitor.ends[1]));
        }
        for start in &circuit.capacitor_starts {
            volts[start.capacitor] = start.volts;
        }
        volts
    }

    fn check_grounding(&self) -> Result<()> {
        let is_adrift = |component: &&Component| component.is_driven() && !component.is_grounded();
        let Some(component) = self.components.iter().find(is_adrift) else {
            return Ok(());
        };
        // The minus end of a source is most likely what was meant as ground.
        let likely = self
            .circuit
            .sources
            .iter()
            .map(|source| source.ends[1])
            .find(|node| component.nodes.contains(node))
            .unwrap_or(component.nodes[component.nodes.len() - 1]);
        Err(ungrounded_error(self.circuit, likely))
    }

    fn separate_drifts(&mut self) -> Result<()> {
        if self.circuit.current_sources.is_empty() {
            return Ok(());
        }
        let first_current = self.circuit.sources.len();
        for (index, component) in (0..).zip(&mut self.components) {
            if component.inductance.is_none()
                && let Some(drift) = Drift::separate(component, &self.stimulus, first_current)?
            {
                self.drifts.insert(index, drift);
            }
        }
        Ok(())
    }
}

fn require_memory(circuit: &Circuit, stimulus: &Stimulus) -> Result<()> {
    let nodes = circuit.nodes.len();
    let edges = if stimulus.has_trailing_edge() { 2.0 } else { 1.0 };
    let elements = circuit.resistors.len() + circuit.capacitors.len();
    let bytes = nodes as f64 * (BYTES_PER_NODE + edges * BYTES_PER_ROW)
        + elements as f64 * BYTES_PER_ELEMENT;
    memory::require(
        bytes,
        || format!("solving {}", count(nodes - 1, "node")),
        "allow more memory, or split the circuit",
    )
}

/// In ascending order.
fn distinct(indices: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut indices: Vec<usize> = indices.collect();
    indices.sort_unstable();
    indices.dedup();
    indices
}
