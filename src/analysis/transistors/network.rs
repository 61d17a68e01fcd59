//! The switch-level network: a transistor that is on is a resistor, and each node has one capacitor.
//!
//! [`SwitchNetwork`] is such a network as a circuit for the RC solvers; `gate` makes its own from a cell.
//! [`Layout`] makes one from an edge of a deck. It takes from the simulation only which transistors are
//! on, and at which rail each node starts.

use foldhash::HashSet;

use super::causes::TimedEdge;
use super::samples::Samples;
use super::stages::{EdgeId, Moment, Reach, Stages, Switching, Wire, wires};
use super::supply::Supply;
use super::switch_model::SwitchModel;
use crate::base::diagnostic::Result;
use crate::model::circuit::{Circuit, Edge, NodeId, Passive, Waveform};
use crate::model::transistor::{ActiveParts, Transistor};

const GROUND: &str = "0";

/// A node with no capacitor would have no start of its own, so it gets this share of the network's
/// capacitance, and at least these farads.
const LEAST_SHARE: f64 = 1e-7;
const LEAST_FARADS: f64 = 1e-24;

/// An end of a resistor.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Terminal<'a> {
    /// The rail that the edge goes to.
    Rail,
    Node(&'a str),
}

/// The nodes that one edge moves, and the resistors that join them to its rail.
pub(crate) struct SwitchNetwork {
    circuit: Circuit,
    rail: String,
    volts: f64,
}

impl SwitchNetwork {
    /// `supply` names the upper rail, which is at `volts`.
    pub fn new(edge: Edge, supply: &str, volts: f64) -> Result<Self> {
        let mut circuit = Circuit::new();
        let mut rail = GROUND;
        if edge == Edge::Rise {
            circuit.add_source("Vdd", supply, GROUND, Waveform::dc(volts))?;
            rail = supply;
        }
        Ok(Self { circuit, rail: rail.to_owned(), volts })
    }

    /// A transistor that is on, or a piece of wire.
    pub fn add_channel(&mut self, name: &str, ends: [Terminal; 2], ohms: f64) -> Result<()> {
        let [first, second] = ends.map(|end| match end {
            Terminal::Rail => self.rail.as_str(),
            Terminal::Node(node) => node,
        });
        self.circuit.add_resistor(name, first, second, ohms)
    }

    /// A node's capacitance to ground, and the rail at which it starts.
    pub fn add_node(&mut self, name: &str, farads: f64, starts_high: bool) -> Result<()> {
        self.add_load(&format!("C{name}"), name, farads)?;
        self.circuit.set_initial_voltage(name, if starts_high { self.volts } else { 0.0 })
    }

    /// One more capacitor from a node to ground.
    pub fn add_load(&mut self, name: &str, node: &str, farads: f64) -> Result<()> {
        self.circuit.add_capacitor(name, node, GROUND, farads)
    }

    pub fn into_circuit(self) -> Circuit {
        self.circuit
    }
}

/// What makes up the capacitance of a node, in farads.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct NodeLoad {
    /// Drains and sources, on or off.
    pub diffusion: f64,
    pub gates: f64,
    /// The deck's own capacitors.
    pub capacitors: f64,
}

impl NodeLoad {
    pub fn total(&self) -> f64 {
        self.diffusion + self.gates + self.capacitors
    }
}

/// All that stands on one net.
#[derive(Clone, Default)]
struct NetParts<'a> {
    nodes: Vec<NodeId>,
    wires: Vec<Wire<'a>>,
    /// Those whose drain is on it; or their source, if a source holds the drain.
    channels: Vec<&'a Transistor>,
    /// Each with the end that is on this net first.
    capacitors: Vec<Passive>,
}

/// The elements of a circuit, sorted by net so that a network costs only as much as it is large.
pub(super) struct Layout<'a> {
    circuit: &'a Circuit,
    active: &'a ActiveParts,
    models: &'a [SwitchModel],
    supply: Supply,
    /// At the first node of each net.
    nets: Vec<NetParts<'a>>,
    /// By node.
    pub loads: Vec<NodeLoad>,
}

/// Edges with the same key have the same network, as the nodes along one wire do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct NetworkKey {
    cause: EdgeId,
    direction: Edge,
    first_net: u32,
    /// The node, if the network is its own: it gates a transistor there, or had left its old rail.
    owner: Option<NodeId>,
}

/// The state of the transistors in which an edge's network is taken.
pub(super) struct Snapshot {
    pub key: NetworkKey,
    node: NodeId,
    moment: Moment,
    nets: Vec<u32>,
}

impl<'a> Layout<'a> {
    pub fn new(
        circuit: &'a Circuit,
        active: &'a ActiveParts,
        stages: &'a Stages,
        models: &'a [SwitchModel],
        supply: Supply,
    ) -> Self {
        let mut nets = vec![NetParts::default(); circuit.nodes.len()];
        let mut loads = vec![NodeLoad::default(); circuit.nodes.len()];
        let net_of = |node: NodeId| stages.net_of(node) as usize;
        let free_end =
            |[first, second]: [NodeId; 2]| if stages.is_held(first) { second } else { first };
        for node in circuit.node_ids() {
            nets[net_of(node)].nodes.push(node);
        }
        for wire in wires(circuit, stages.held()) {
            nets[net_of(free_end(wire.ends))].wires.push(wire);
        }
        for transistor in &active.transistors {
            let model = &models[transistor.design];
            loads[transistor.gate.index()].gates += model.gate_farads;
            loads[transistor.drain.index()].diffusion += model.drain_farads;
            loads[transistor.source.index()].diffusion += model.source_farads;
            nets[net_of(free_end([transistor.drain, transistor.source]))].channels.push(transistor);
        }
        for &capacitor in circuit.capacitors.iter().filter(|each| each.ends[0] != each.ends[1]) {
            let [first, second] = capacitor.ends;
            for ends in [[first, second], [second, first]] {
                loads[ends[0].index()].capacitors += capacitor.value;
                nets[net_of(ends[0])].capacitors.push(Passive { ends, ..capacitor });
            }
        }
        Self { circuit, active, models, supply, nets, loads }
    }

    /// The state when the cause of a conducting edge crosses. `voltages` are by node.
    pub fn snapshot(
        &self,
        edge: &TimedEdge,
        switching: Switching,
        voltages: &[Samples],
    ) -> Snapshot {
        let node = edge.id.node;
        let cause = switching.edge(edge.cause);
        let mut moment = Moment::at(cause.crossing);
        let mut reach = switching.reach(node, edge.direction, moment);
        let mut is_its_own = false;
        if !reach.conducts {
            // Another input is on its way, so the state is that in which the cause was found.
            moment = Moment::at(switching.crossing(edge.id));
            reach = switching.reach(node, edge.direction, moment);
            is_its_own = true;
        }
        let Reach { mut nets, gates_itself, .. } = reach;
        nets.sort_unstable();
        let was_high = self.supply.is_high(voltages[node.index()].value_at(cause.begins()));
        is_its_own |= gates_itself || was_high == (edge.direction == Edge::Rise);
        let key = NetworkKey {
            cause: edge.cause,
            direction: edge.direction,
            first_net: nets[0],
            owner: is_its_own.then_some(node),
        };
        Snapshot { key, node, moment, nets }
    }

    /// A level 1 model may have no capacitance at all.
    pub fn holds_charge(&self, snapshot: &Snapshot) -> bool {
        let mut nodes = snapshot.nets.iter().flat_map(|&net| &self.nets[net as usize].nodes);
        nodes.any(|node| self.loads[node.index()].total() > 0.0)
    }

    pub fn network(
        &self,
        snapshot: &Snapshot,
        switching: Switching,
        voltages: &[Samples],
    ) -> Result<Circuit> {
        let &Snapshot { key: NetworkKey { cause, direction, .. }, node, moment, .. } = snapshot;
        let stages = switching.stages;
        let is_high = |input: NodeId| switching.is_high(input, node, direction, moment);
        let parts = || snapshot.nets.iter().map(|&net| &self.nets[net as usize]);

        let mut resistors: Vec<Wire> = Vec::new();
        for &transistor in parts().flat_map(|net| &net.channels) {
            if self.active.polarity(transistor).is_on(is_high(transistor.gate)) {
                resistors.push(Wire {
                    name: self.circuit.element_name(transistor.label),
                    ends: [transistor.drain, transistor.source],
                    ohms: self.models[transistor.design].ohms[direction],
                });
            }
        }
        resistors.extend(parts().flat_map(|net| &net.wires));
        // The stage conducts, so only a leak can lead to the other rail.
        let is_other_rail =
            |&end: &NodeId| stages.is_held(end) && is_high(end) != (direction == Edge::Rise);
        resistors.retain(|resistor| {
            resistor.ends[0] != resistor.ends[1] && !resistor.ends.iter().any(is_other_rail)
        });

        let mut ends = resistors.iter().flat_map(|resistor| resistor.ends);
        let rail = ends.find(|&end| stages.is_held(end) && end != NodeId::GROUND);
        // No netlist can spell a name with a blank in it.
        let rail = rail.map_or("upper rail", |rail| self.circuit.node_name(rail));
        let mut network = SwitchNetwork::new(direction, rail, self.supply.span())?;
        for Wire { name, ends, ohms } in resistors {
            let terminal = |end| {
                if stages.is_held(end) {
                    Terminal::Rail
                } else {
                    Terminal::Node(self.circuit.node_name(end))
                }
            };
            network.add_channel(name, ends.map(terminal), ohms)?;
        }

        let nodes: Vec<NodeId> = parts().flat_map(|net| &net.nodes).copied().collect();
        let is_inside: HashSet<NodeId> = nodes.iter().copied().collect();
        let mut grounded: foldhash::HashMap<NodeId, f64> = foldhash::HashMap::default();
        for &Passive { label, ends: [near, far], value } in parts().flat_map(|net| &net.capacitors)
        {
            if !is_inside.contains(&far) {
                *grounded.entry(near).or_default() += value;
            } else if near < far {
                let [near, far] = [near, far].map(|end| self.circuit.node_name(end));
                network.circuit.add_capacitor(
                    self.circuit.element_name(label),
                    near,
                    far,
                    value,
                )?;
            }
        }
        let total: f64 = nodes.iter().map(|node| self.loads[node.index()].total()).sum();
        let begins = switching.edge(cause).begins();
        for each in nodes {
            let capacitors = grounded.get(&each).copied().unwrap_or(0.0);
            let farads = NodeLoad { capacitors, ..self.loads[each.index()] }.total();
            let starts_high = if each == node {
                direction == Edge::Fall
            } else {
                self.supply.is_high(voltages[each.index()].value_at(begins))
            };
            let farads = farads.max(LEAST_SHARE * total).max(LEAST_FARADS);
            network.add_node(self.circuit.node_name(each), farads, starts_high)?;
        }
        Ok(network.into_circuit())
    }
}
