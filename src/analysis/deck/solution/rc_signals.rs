//! The voltages and currents of an RC network in time, from whichever method suits it.

use std::collections::BTreeMap;

use super::rc::RcSolution;
use crate::base::diagnostic::Result;
use crate::base::progress::Progress;
use crate::engine::equations::{Network, Start, System};
use crate::engine::response::{Combination, Response, Signal};
use crate::engine::transient::{self, RecordedSum};
use crate::model::circuit::{Instant, NodeId};

/// By quantity; none where it is not defined.
type Signals<'s> = Vec<Option<Box<dyn Signal + 's>>>;

pub(super) fn signals<'s>(
    solution: &'s RcSolution,
    mut sums: Vec<Option<Combination>>,
    until: Instant,
    progress: &Progress,
) -> Result<Signals<'s>> {
    let network = &solution.network;
    for sum in &mut sums {
        sum.take_if(|sum| sum.nodes().any(|node| has_charged_for_ever(network, node)));
    }
    let nodes: Vec<NodeId> = sums.iter().flatten().flat_map(Combination::nodes).collect();
    let mut responses = BTreeMap::new();
    for &node in nodes.iter().filter(|&&node| network.place(node).is_none()) {
        responses.insert(node, Response::held(network, node));
    }
    let mut signals: Signals = sums.iter().map(|_| None).collect();
    solution.for_each_component(&nodes, |system, own_nodes| {
        let mut nodes = own_nodes.to_vec();
        if transient::is_quicker(system) {
            step_through(solution, system, &sums, until, progress, &mut signals)?;
            nodes.clear();
            for (sum, _) in sums.iter().zip(&signals).filter(|(_, signal)| signal.is_none()) {
                nodes.extend(
                    sum.iter().flat_map(Combination::nodes).filter(|&it| is_in(system, it)),
                );
            }
            nodes.sort_unstable();
            nodes.dedup();
        }
        if !nodes.is_empty() {
            responses
                .extend(nodes.iter().copied().zip(solution.responses(system, &nodes, progress)?));
        }
        Ok(())
    })?;
    for (signal, sum) in signals.iter_mut().zip(&sums) {
        if signal.is_none()
            && let Some(sum) = sum
            && let Some(response) = closed_form(network, sum, &responses)
        {
            *signal = Some(Box::new(response.into_signal(&network.stimulus)));
        }
    }
    Ok(signals)
}

/// Whether a resting current charges the node, so that it has no operating point to start from.
fn has_charged_for_ever(network: &Network, node: NodeId) -> bool {
    network.stimulus.start == Start::OperatingPoint
        && network.never_settles(node)
        && network.drift(node).any(|(source, _)| network.stimulus.sources[source].rest != 0.0)
}

fn is_in(system: &System, node: NodeId) -> bool {
    let component_of = |node| system.network.place(node).map(|place| place.component);
    component_of(node) == component_of(system.component.nodes[0])
}

/// Fills in the signals that one component gives when it is stepped through time.
fn step_through(
    solution: &RcSolution,
    system: &System,
    sums: &[Option<Combination>],
    until: Instant,
    progress: &Progress,
    signals: &mut Signals,
) -> Result<()> {
    let mut positions = Vec::new();
    let mut outputs = Vec::new();
    for (position, sum) in sums.iter().enumerate() {
        if let Some(output) = sum.as_ref().and_then(|sum| RecordedSum::new(system, sum)) {
            positions.push(position);
            outputs.push(output);
        }
    }
    let recorded = solution
        .with_step_log(system, |log| transient::record(system, &outputs, until, log, progress))?;
    for (position, signal) in positions.into_iter().zip(recorded) {
        signals[position] = Some(Box::new(signal));
    }
    Ok(())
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
