//! The delay of each gate: as written, or from a model and the load that it drives.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::models::{GateModels, GateType, gate_arcs, instant_arcs};
use super::netlist::GateNetlist;
use crate::analysis::sta::graph::{ArcDelays, DelayGraph};
use crate::analysis::sta::settings::Technology;
use crate::analysis::sta::values::DelaySource;
use crate::base::diagnostic::Result;
use crate::model::by_edge::ByEdge;
use crate::model::design::{GateKind, LogicGate, NetId};
use crate::model::min_max::MinMax;

pub(super) struct GateDelays<'a> {
    netlist: &'a GateNetlist<'a>,
    source: DelaySource,
    /// Under a model: the arcs of each distinct gate and load.
    distinct: Vec<ArcDelays>,
    /// By net, the place of its gate's among them.
    of_net: Vec<u32>,
}

/// Kept apart, so that equal loads are the same float in whatever order they were summed.
#[derive(Clone, Copy, Default)]
struct GateLoad {
    /// In C, a whole number.
    gates: f64,
    /// How many outputs and flip-flops.
    outputs: f64,
}

impl<'a> GateDelays<'a> {
    pub fn new(
        netlist: &'a GateNetlist<'a>,
        source: DelaySource,
        technology: Technology,
    ) -> Result<Self> {
        let mut delays = Self { netlist, source, distinct: Vec::new(), of_net: Vec::new() };
        if source != DelaySource::Annotated {
            delays.apply_model(technology)?;
        }
        Ok(delays)
    }

    /// From the outputs back, so that each net's load is whole when its gate is reached.
    fn apply_model(&mut self, technology: Technology) -> Result<()> {
        let netlist = self.netlist;
        let mut models = GateModels::new(self.source, technology)?;
        let output_load = technology.output_load / technology.process.farads;
        let mut loads = vec![GateLoad::default(); self.net_count()];
        for end in &netlist.ends {
            loads[end.index()].outputs += 1.0;
        }
        // By gate and the bits of its load: the place of its arcs, and the load of its inputs.
        let mut known: HashMap<(GateType, u64), (u32, f64)> = HashMap::default();
        self.of_net = vec![0; self.net_count()];
        for gate in netlist.order.iter().rev().filter_map(|&net| netlist.gate_driving(net)) {
            let gate_type = GateType { kind: gate.kind, inputs: gate.inputs.len() };
            let driven = loads[gate.output.index()];
            let load = driven.gates + driven.outputs * output_load;
            let (index, input_load) = match known.entry((gate_type, load.to_bits())) {
                Entry::Occupied(entry) => *entry.get(),
                Entry::Vacant(entry) => {
                    self.distinct.push(models.arcs(gate_type, load)?);
                    *entry.insert((self.distinct.len() as u32 - 1, gate_type.input_load()))
                }
            };
            self.of_net[gate.output.index()] = index;
            let added = match gate.kind {
                GateKind::Assign => driven,
                _ => GateLoad { gates: input_load, outputs: 0.0 },
            };
            for input in netlist.design.inputs_of(gate) {
                loads[input.index()].gates += added.gates;
                loads[input.index()].outputs += added.outputs;
            }
        }
        Ok(())
    }

    /// They are the same from every input.
    #[inline]
    fn arcs(&self, gate: &LogicGate) -> ArcDelays {
        match (self.source, gate.delay) {
            (DelaySource::Annotated, None) => instant_arcs(gate.kind),
            (DelaySource::Annotated, Some(index)) => {
                let written = self.netlist.design.written_delays[index as usize];
                gate_arcs(gate.kind, ByEdge::from_fn(|edge| MinMax::at(written[edge])))
            }
            _ => self.distinct[self.of_net[gate.output.index()] as usize],
        }
    }
}

impl DelayGraph for GateDelays<'_> {
    fn net_count(&self) -> usize {
        self.netlist.drivers.len()
    }

    fn order(&self) -> &[NetId] {
        &self.netlist.order
    }

    #[inline]
    fn inputs_of(&self, net: NetId) -> impl Iterator<Item = NetId> {
        let gate = self.netlist.gate_driving(net);
        gate.map_or(&[][..], |gate| self.netlist.design.inputs_of(gate)).iter().copied()
    }

    #[inline]
    fn arcs_into(&self, net: NetId) -> impl Iterator<Item = (NetId, ArcDelays)> {
        let (inputs, arcs) = match self.netlist.gate_driving(net) {
            Some(gate) => (self.netlist.design.inputs_of(gate), self.arcs(gate)),
            None => (&[][..], instant_arcs(GateKind::Assign)),
        };
        inputs.iter().map(move |&input| (input, arcs))
    }
}
