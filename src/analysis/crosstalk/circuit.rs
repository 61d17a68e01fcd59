//! A victim and its neighbours as one circuit, timed so that their peaks meet at one sink.

use super::chip::{CoupledChip, harmful_edge};
use super::detail::SinkDetail;
use crate::analysis::deck::LateCheck;
use crate::base::text::Span;
use crate::engine::coupled::SwitchingNet;
use crate::model::circuit::{Circuit, Edge, NodeId, Passive, Source, Waveform};
use crate::model::min_max::Bound;
use crate::model::parasitics::{GROUND, NetElement, ParasiticNet};

/// The peaks come early by this share of the delta. At the very limit the sink may only touch its
/// threshold, and a simulator would miss that crossing.
const MARGIN: f64 = 2e-3;
/// An ideal step becomes a ramp this share of the shortest time that matters.
const STEP_SHARE: f64 = 1e-3;
/// The run goes on for this many Elmore delays after the peaks have met.
const ELMORES_SIMULATED: f64 = 6.0;
/// What is left of a node's coupling below this share, once its links are taken out, is rounding.
const ROUNDING: f64 = 1e-12;

pub(crate) struct WorstCase {
    /// The victim's elements end in `_v`, and the neighbours' in `_a1`, `_a2` and so on, in the
    /// order of [`SinkDetail::neighbours`].
    pub circuit: Circuit,
    pub check: LateCheck,
}

impl WorstCase {
    pub fn new(chip: &CoupledChip, detail: &SinkDetail) -> Self {
        let victim = detail.figures.victim;
        let neighbours_edge = harmful_edge(victim.edge, Bound::Late);
        let around = chip.neighbourhood(victim, Bound::Late);
        let time_scale = around.drive.time_scale;
        let late_time = detail.late_time(time_scale);
        let starts = detail.neighbours.iter().filter_map(|share| share.start);
        let rise_times = starts.clone().map(|start| late_time - start);
        let shortest = rise_times.filter(|&time| time > 0.0).fold(late_time, f64::min);
        let length = late_time.max(detail.source.ramp) + ELMORES_SIMULATED * time_scale;
        // Everything is moved so that no ramp starts before the simulation does.
        let shift = 0.02 * length - starts.fold(0.0, f64::min);
        let stop = shift + length;
        let margin = MARGIN * detail.figures.delta.late.unwrap_or(0.0).abs();
        let step_length = (STEP_SHARE * shortest).max(1e-9 * stop);

        let mut circuit = Circuit::with_case(chip.net(victim.net).naming.case);
        let driven = &around.network.victim;
        let mut copy = PlacedCopy::new(&mut circuit, chip.net(victim.net), "_v".to_owned());
        let links = chip.links(victim.net).flatten();
        copy.add_wires(driven, links.map(|link| (link.node, link.farads)));
        copy.add_source(driven, edge_at(victim.edge, Some(shift), detail.source.ramp, step_length));
        let victim_nodes = copy.nodes;

        for (rank, share) in detail.neighbours.iter().enumerate() {
            let neighbour = &around.network.neighbours[share.position];
            let driven = &neighbour.driven;
            let mut copy =
                PlacedCopy::new(&mut circuit, chip.net(share.net_index), format!("_a{}", rank + 1));
            copy.add_wires(driven, neighbour.links.iter().map(|link| (link.far_node, link.farads)));
            let start = share.start.map(|start| shift + start - margin);
            let waveform = edge_at(neighbours_edge, start, share.source.ramp, step_length);
            copy.add_source(driven, waveform);
            for (index, link) in neighbour.links.iter().enumerate() {
                let ends = [victim_nodes[link.node as usize], copy.nodes[link.far_node as usize]];
                let part = copy.passive(&format!("Ccouple{}", index + 1), ends, link.farads);
                copy.circuit.capacitors.push(part);
            }
        }

        let level = if detail.edge == Edge::Rise { detail.mid } else { 1.0 - detail.mid };
        let check = LateCheck {
            node: victim_nodes[detail.figures.sink as usize],
            edge: detail.edge,
            volts: level * detail.swing,
            grounded_crossing: shift + detail.crossing,
            stop,
            shortest,
        };
        Self { circuit, check }
    }
}

/// A swing of 1 V. With no `start` the source stays where it is.
fn edge_at(edge: Edge, start: Option<f64>, ramp: f64, step_length: f64) -> Waveform {
    let from = if edge == Edge::Rise { 0.0 } else { 1.0 };
    let Some(start) = start else { return Waveform::dc(from) };
    // A step becomes a short ramp with the same middle.
    let middle = start + 0.5 * ramp;
    let half = 0.5 * ramp.max(step_length);
    Waveform::piecewise_linear([(middle - half, from), (middle + half, 1.0 - from)])
}

/// One net as it is added to the circuit.
struct PlacedCopy<'a> {
    circuit: &'a mut Circuit,
    net: &'a ParasiticNet,
    /// By the net's own numbers.
    nodes: Vec<NodeId>,
    suffix: String,
}

impl<'a> PlacedCopy<'a> {
    fn new(circuit: &'a mut Circuit, net: &'a ParasiticNet, suffix: String) -> Self {
        let mut nodes = vec![NodeId::GROUND];
        for node in 1..net.node_count() as u32 {
            let mut name = net.node_name(node);
            if circuit.nodes.find(&name).is_some() {
                // Two nets list one pin. No name in a file has a blank.
                name = format!("{name} {suffix}");
            }
            nodes.push(NodeId(circuit.nodes.intern(&name)));
        }
        Self { circuit, net, nodes, suffix }
    }

    fn passive(&mut self, name: &str, ends: [NodeId; 2], value: f64) -> Passive {
        Passive { label: self.circuit.joined_label([name, &self.suffix]), ends, value }
    }

    fn elements(&mut self, net: &ParasiticNet, letter: char, list: &[NetElement]) -> Vec<Passive> {
        let mut parts = Vec::new();
        for element in list {
            let ends = element.ends.map(|end| self.nodes[end as usize]);
            parts.push(self.passive(&net.element_name(letter, element.name), ends, element.value));
        }
        parts
    }

    /// `linked` is the part of its coupling that is written between two nets: farads by node.
    fn add_wires(&mut self, driven: &SwitchingNet, linked: impl Iterator<Item = (u32, f64)>) {
        let net = self.net;
        let resistors = self.elements(net, 'R', &net.resistors);
        let inductors = self.elements(net, 'L', &net.inductors);
        let capacitors = self.elements(net, 'C', &net.capacitors);
        self.circuit.resistors.extend(resistors);
        self.circuit.inductors.extend(inductors);
        self.circuit.capacitors.extend(capacitors);

        let mut coupled = vec![0.0; net.node_count()];
        for coupling in &net.couplings {
            coupled[coupling.node as usize] += coupling.farads;
        }
        for &(node, farads) in driven.unlisted {
            coupled[node as usize] += farads;
        }
        let mut grounded = coupled.clone();
        for (node, farads) in linked {
            grounded[node as usize] -= farads;
        }
        for (node, &farads) in grounded.iter().enumerate() {
            if farads > ROUNDING * coupled[node] {
                self.add_grounded("Cgrounded", node as u32, farads);
            }
        }
        for &(node, farads) in driven.loads {
            if farads > 0.0 {
                self.add_grounded("Cload", node, farads);
            }
        }
    }

    fn add_grounded(&mut self, kind: &str, node: u32, farads: f64) {
        let ends = [node, GROUND].map(|end| self.nodes[end as usize]);
        let part = self.passive(&format!("{kind}{node}"), ends, farads);
        self.circuit.capacitors.push(part);
    }

    fn add_source(&mut self, driven: &SwitchingNet, waveform: Waveform) {
        let source = self.circuit.node(&format!("source {}", &self.suffix[1..]));
        let label = self.circuit.label(&format!("Vdriver{}", self.suffix), Span::NONE);
        let ends = [source, NodeId::GROUND];
        self.circuit.sources.push(Source { label, ends, waveform, edgeless: None });
        for &driver in driven.drivers {
            let ends = [source, self.nodes[driver as usize]];
            let part = self.passive("Rdriver", ends, driven.resistance);
            self.circuit.resistors.push(part);
        }
    }
}
