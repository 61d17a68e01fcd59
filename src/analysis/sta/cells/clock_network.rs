//! Where each clock starts, and which nets it reaches. None of this depends on a delay.
//!
//! A clock spreads through every arc that data would, and stops at flip-flops. No signal passes a pin
//! at which a clock is defined.

use foldhash::HashMap;

use super::arcs::{ArcRole, PinArc, PinGraph};
use super::netlist::{CellNetlist, PinId};
use crate::model::by_edge::ByEdge;
use crate::model::constraints::{ClockId, ClockTree, Constraints, EdgeRange, Terminal};
use crate::model::design::NetId;

pub(super) fn pin_of(terminal: Terminal, netlist: &CellNetlist) -> PinId {
    match terminal {
        Terminal::Pin(index) => PinId(index),
        Terminal::Port(index) => PinId(netlist.design.instance_pins.len() as u32 + index),
    }
}

pub(super) fn terminal_of(pin: PinId, netlist: &CellNetlist) -> Terminal {
    match pin.0.checked_sub(netlist.design.instance_pins.len() as u32) {
        Some(port) => Terminal::Port(port),
        None => Terminal::Pin(pin.0),
    }
}

/// How a clock gets from its source onto a net.
#[derive(Clone, Copy)]
pub(super) struct ClockEntry {
    pub clock: ClockId,
    pub source: PinId,
    /// The place in the graph of the arc between them, if the source is the input of a cell.
    pub arc: Option<usize>,
    pub net: NetId,
}

pub(super) struct ClockNetwork {
    pub entries: Vec<ClockEntry>,
    /// The nets that a clock reaches, in the order of the graph.
    pub order: Vec<NetId>,
    /// By net.
    is_clocked: Vec<bool>,
    sources: HashMap<PinId, Vec<ClockId>>,
    /// By pin of an instance; empty if only ports are sources.
    is_source: Vec<bool>,
    /// The stated transitions of the ideal clocks on each net, and at each source.
    ideal_nets: HashMap<NetId, EdgeRange<f64>>,
    ideal_sources: HashMap<PinId, EdgeRange<f64>>,
}

fn widen<K: std::hash::Hash + Eq>(
    known: &mut HashMap<K, EdgeRange<f64>>,
    key: K,
    more: EdgeRange<f64>,
) {
    let known = known.entry(key).or_insert(more);
    *known = ByEdge::from_fn(|edge| known[edge].union(more[edge]));
}

impl ClockNetwork {
    pub fn new(netlist: &CellNetlist, graph: &PinGraph, constraints: &Constraints) -> Self {
        let mut network = Self {
            entries: Vec::new(),
            order: Vec::new(),
            is_clocked: vec![false; netlist.wire_of.len()],
            sources: HashMap::default(),
            is_source: Vec::new(),
            ideal_nets: HashMap::default(),
            ideal_sources: HashMap::default(),
        };
        for (id, clock) in constraints.clock_ids().zip(&constraints.clocks) {
            for &terminal in &clock.sources {
                let source = pin_of(terminal, netlist);
                network.sources.entry(source).or_default().push(id);
                if let Terminal::Pin(_) = terminal {
                    network.is_source.resize(netlist.pins.len(), false);
                    network.is_source[source.index()] = true;
                }
                if clock.tree == ClockTree::Ideal {
                    widen(&mut network.ideal_sources, source, clock.transition);
                }
            }
        }
        for (id, clock) in constraints.clock_ids().zip(&constraints.clocks) {
            for &terminal in &clock.sources {
                network.add_entries(id, pin_of(terminal, netlist), netlist, graph);
            }
        }
        network.spread(graph);
        network
    }

    fn add_entries(
        &mut self,
        clock: ClockId,
        source: PinId,
        netlist: &CellNetlist,
        graph: &PinGraph,
    ) {
        let wire = netlist.pin(source).wire;
        if netlist.drivers.of(wire).contains(&source) {
            let nets = netlist.nets_driven_by(source);
            self.entries.extend(nets.map(|net| ClockEntry { clock, source, arc: None, net }));
            return;
        }
        for output in
            netlist.instance_of(source).into_iter().flat_map(|it| it.pins.clone().map(PinId))
        {
            for (place, _) in graph.arcs_with_role(netlist.pin(output).wire, ArcRole::Through) {
                let arc = &graph.arcs.items[place];
                if arc.from == source && arc.to == output && !self.is_source[output.index()] {
                    let nets = netlist.nets_driven_by(output);
                    self.entries.extend(nets.map(|net| ClockEntry {
                        clock,
                        source,
                        arc: Some(place),
                        net,
                    }));
                }
            }
        }
    }

    fn spread(&mut self, graph: &PinGraph) {
        for entry in &self.entries {
            self.is_clocked[entry.net.index()] = true;
            if let Some(&transition) = self.ideal_sources.get(&entry.source) {
                widen(&mut self.ideal_nets, entry.net, transition);
            }
        }
        for &net in &graph.order {
            for (arc, from) in graph.arcs_with_role(net, ArcRole::Through) {
                if self.is_clocked[from.index()] && !self.stops(&graph.arcs.items[arc]) {
                    self.is_clocked[net.index()] = true;
                    if let Some(&transition) = self.ideal_nets.get(&from) {
                        widen(&mut self.ideal_nets, net, transition);
                    }
                }
            }
            if self.is_clocked[net.index()] {
                self.order.push(net);
            }
        }
    }

    #[inline]
    pub fn is_source(&self, pin: PinId) -> bool {
        self.is_source.get(pin.index()) == Some(&true)
    }

    /// Whether a clock is defined at either end of the arc, so that nothing passes it.
    #[inline]
    pub fn stops(&self, arc: &PinArc) -> bool {
        self.is_source(arc.from) || self.is_source(arc.to)
    }

    /// The clocks that are defined at this pin or port.
    pub fn clocks_at(&self, pin: PinId) -> &[ClockId] {
        self.sources.get(&pin).map_or(&[], Vec::as_slice)
    }

    /// Whether any clock reaches this sink.
    pub fn reaches(&self, sink: PinId, netlist: &CellNetlist) -> bool {
        self.is_source(sink) || self.is_clocked[netlist.pin(sink).heard.index()]
    }

    /// The transition that a flip-flop takes its clock to have, if an ideal one reaches this pin.
    pub fn ideal_transition(&self, sink: PinId, netlist: &CellNetlist) -> Option<&EdgeRange<f64>> {
        if self.is_source(sink) {
            return self.ideal_sources.get(&sink);
        }
        self.ideal_nets.get(&netlist.pin(sink).heard)
    }

    pub fn ideal_nets(&self) -> impl Iterator<Item = NetId> {
        self.ideal_nets.keys().copied()
    }
}
