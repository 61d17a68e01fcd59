//! Voltages and currents in time, put together from the components that they span.
//!
//! The current of a source may take in several components. Each one with inductors gives its own
//! part of the sum. All the RC ones together give one more: a recording, if the sum lies in one that is
//! stepped through time, and else a closed form.

use std::collections::BTreeMap;

use super::rc::RcSolver;
use crate::base::diagnostic::Result;
use crate::base::progress::Progress;
use crate::engine::equations::{Network, Start, System};
use crate::engine::response::{Combination, Response, Signal, SignalSum};
use crate::engine::rlc;
use crate::engine::transient::{self, RecordedSum};
use crate::model::circuit::{Instant, NodeId};

/// By quantity; none where it is not defined.
pub(crate) type Signals<'s> = Vec<Option<Box<dyn Signal + 's>>>;

/// How an RC component with many inputs gives its signals.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SignalMethod {
    /// By stepping, unless that cannot confirm the waveform.
    Quickest,
    /// From a model for each input, where those can be afforded.
    Models,
}

pub(super) struct SignalSource<'s> {
    pub network: &'s Network<'s>,
    pub rc: &'s RcSolver,
    pub method: SignalMethod,
    /// The signals are good at least up to here.
    pub until: Instant,
    pub progress: &'s Progress,
}

/// The parts of some sums that one solver gives.
#[derive(Default)]
struct Parts {
    /// Which sum each belongs to.
    positions: Vec<usize>,
    sums: Vec<Combination>,
}

impl Parts {
    fn push(&mut self, position: usize, sum: Combination) {
        self.positions.push(position);
        self.sums.push(sum);
    }
}

impl<'s> SignalSource<'s> {
    pub fn signals(&self, sums: Vec<Option<Combination>>) -> Result<Signals<'s>> {
        let network = self.network;
        let mut signals_of_parts: Vec<Signals> = sums.iter().map(|_| Vec::new()).collect();
        let mut rc_parts = Parts::default();
        let mut rlc_parts: BTreeMap<u32, Parts> = BTreeMap::new();
        for (position, sum) in sums.into_iter().enumerate() {
            let Some(sum) = sum.filter(|sum| is_defined(network, sum)) else { continue };
            for (component, part) in split_by_solver(network, sum) {
                match component {
                    Some(index) => rlc_parts.entry(index).or_default().push(position, part),
                    None => rc_parts.push(position, part),
                }
            }
        }
        let rc_signals = self.rc_signals(&rc_parts.sums)?;
        for (position, signal) in rc_parts.positions.into_iter().zip(rc_signals) {
            signals_of_parts[position].push(signal);
        }
        for (index, parts) in rlc_parts {
            let signals = rlc::signals(network, &network.components[index as usize], &parts.sums)?;
            for (position, signal) in parts.positions.into_iter().zip(signals) {
                signals_of_parts[position].push(signal);
            }
        }
        let whole = |parts: Signals<'s>| SignalSum::of(parts.into_iter().collect::<Option<_>>()?);
        Ok(signals_of_parts.into_iter().map(whole).collect())
    }

    /// For sums that take in no inductor.
    fn rc_signals(&self, sums: &[Combination]) -> Result<Signals<'s>> {
        let network = self.network;
        let nodes: Vec<NodeId> = sums.iter().flat_map(Combination::nodes).collect();
        let mut responses = BTreeMap::new();
        for &node in nodes.iter().filter(|&&node| network.place(node).is_none()) {
            responses.insert(node, Response::held(network, node));
        }
        let mut signals: Signals = sums.iter().map(|_| None).collect();
        for (component, mut nodes) in network.grounded_components_of(&nodes) {
            let system = System::new(network, component)?;
            let prefers_models =
                self.method == SignalMethod::Models && transient::has_affordable_models(&system);
            if transient::is_quicker(&system) && !prefers_models {
                self.step_through(&system, sums, &mut signals)?;
                let unanswered = sums.iter().zip(&signals).filter(|(_, signal)| signal.is_none());
                let mut wanted: Vec<NodeId> = unanswered.flat_map(|(sum, _)| sum.nodes()).collect();
                wanted.sort_unstable();
                nodes.retain(|node| wanted.binary_search(node).is_ok());
            }
            if !nodes.is_empty() {
                let of_nodes = self.rc.responses(&system, &nodes, self.progress)?;
                responses.extend(nodes.into_iter().zip(of_nodes));
            }
        }
        for (signal, sum) in signals.iter_mut().zip(sums) {
            if signal.is_none()
                && let Some(response) = closed_form(network, sum, &responses)
            {
                *signal = Some(Box::new(response.into_signal(&network.stimulus)));
            }
        }
        Ok(signals)
    }

    /// Fills in the signals that one component gives when it is stepped through time. One that is not
    /// confirmed is left to the models, if those can be had.
    fn step_through(
        &self,
        system: &System,
        sums: &[Combination],
        signals: &mut Signals,
    ) -> Result<()> {
        let mut positions = Vec::new();
        let mut outputs = Vec::new();
        for (position, sum) in sums.iter().enumerate() {
            if let Some(output) = RecordedSum::new(system, sum) {
                positions.push(position);
                outputs.push(output);
            }
        }
        let recorded = self.rc.record(system, &outputs, self.until, self.progress)?;
        for (position, signal) in positions.into_iter().zip(recorded) {
            if signal.is_converged() || !transient::has_affordable_models(system) {
                signals[position] = Some(Box::new(signal));
            }
        }
        Ok(())
    }
}

/// Whether all that a sum takes in has a path to ground, and an operating point to start from.
fn is_defined(network: &Network, sum: &Combination) -> bool {
    let of_inductors = sum.inductors.iter().filter_map(|&(it, _)| network.place_of_inductor(it));
    let places = sum.nodes().filter_map(|node| network.place(node)).chain(of_inductors);
    let mut components: Vec<u32> = places.map(|place| place.component).collect();
    components.dedup();
    components.into_iter().all(|index| network.components[index as usize].is_grounded())
        && !sum.nodes().any(|node| has_charged_for_ever(network, node))
}

/// Whether a resting current charges the node, so that it has no operating point to start from.
fn has_charged_for_ever(network: &Network, node: NodeId) -> bool {
    network.stimulus.start == Start::OperatingPoint
        && network.never_settles(node)
        && network.drift(node).any(|(source, _)| network.stimulus.sources[source].rest != 0.0)
}

/// The terms of a sum by their component if it has inductors, and the others under `None`.
fn split_by_solver(network: &Network, sum: Combination) -> BTreeMap<Option<u32>, Combination> {
    let inductive_component = |node| {
        let index = network.place(node)?.component;
        network.components[index as usize].inductance.as_ref().map(|_| index)
    };
    let mut parts: BTreeMap<Option<u32>, Combination> = BTreeMap::new();
    for &(inductor, sign) in &sum.inductors {
        let component = network.place_of_inductor(inductor).map(|place| place.component);
        parts.entry(component).or_default().inductors.push((inductor, sign));
    }
    for node in sum.nodes().filter(|&node| network.place(node).is_some()) {
        parts.entry(inductive_component(node)).or_default();
    }
    // What sources hold needs no solver, and joins a part that is there anyway.
    let of_sources = parts.keys().next().copied().flatten();
    let part_of = |node| network.place(node).map_or(of_sources, |_| inductive_component(node));
    for (node, weight) in sum.voltages {
        parts.entry(part_of(node)).or_default().voltages.push((node, weight));
    }
    for (node, farads) in sum.slopes {
        parts.entry(part_of(node)).or_default().slopes.push((node, farads));
    }
    parts.entry(of_sources).or_default().currents = sum.currents;
    parts
}

fn closed_form(
    network: &Network,
    sum: &Combination,
    responses: &BTreeMap<NodeId, Response>,
) -> Option<Response> {
    let mut total = Response::constant(0.0);
    for (node, weight) in &sum.voltages {
        total.add(*weight, responses.get(node)?);
    }
    for (node, farads) in &sum.slopes {
        total.add(*farads, &responses.get(node)?.derivative());
    }
    total.add(1.0, &Response::of_currents(network, &sum.currents));
    Some(total)
}
