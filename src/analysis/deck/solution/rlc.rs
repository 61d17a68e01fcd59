//! The readings of a network with inductors, by its own engine or by the ODE solver.

use std::collections::BTreeMap;

use super::readings::{ComponentReadings, ReadingRequest};
use crate::base::diagnostic::{Result, Warnings};
use crate::engine::ode;
use crate::engine::rc::Solver;
use crate::engine::rlc::{Overshoot, RlcNetwork, RlcReadings};
use crate::linalg::Work;
use crate::model::circuit::{Circuit, NodeId};

pub(super) fn read(
    network: &RlcNetwork,
    circuit: &Circuit,
    solver: Solver,
    request: ReadingRequest,
    warnings: &mut Warnings,
) -> Result<Vec<ComponentReadings>> {
    let nodes: Vec<NodeId> = circuit
        .node_ids()
        .filter(|node| request.is_wanted.get(node.index()) == Some(&true))
        .collect();
    let mut components = network.solve(&nodes, request.depth, request.progress, warnings)?;
    if solver == Solver::Ode {
        integrate(network, circuit, &nodes, request, &mut components)?;
    }
    let readings = components.into_iter().map(|found| ComponentReadings {
        probes: found.probes,
        transfers: found.transfers,
        crossings: found.crossings,
        overshoots: Some(found.overshoots),
        peaks: found.peaks,
        scale: found.scale,
        work: Work::default(),
    });
    Ok(readings.collect())
}

/// Puts the ODE solver's crossings and overshoots in place of the engine's.
fn integrate(
    network: &RlcNetwork,
    circuit: &Circuit,
    nodes: &[NodeId],
    request: ReadingRequest,
    components: &mut [RlcReadings],
) -> Result<()> {
    let mut levels = BTreeMap::new();
    for (node, input_edge, of_edge) in network.levels(nodes)? {
        levels.insert((node, input_edge), of_edge);
    }
    let mut edges = Vec::new();
    for group in components.iter().flat_map(|component| &component.probes.groups) {
        for probe in &group.probes {
            edges.push((group, probe.node, levels[&(probe.node, group.input_edge)]));
        }
    }
    let found =
        ode::integrate_with_inductors(circuit, network.stimulus(), &edges, request.progress)?;
    let slots = components.iter_mut().flat_map(|component| {
        component.crossings.iter_mut().flatten().zip(component.overshoots.iter_mut().flatten())
    });
    for ((crossings, overshoot), (integrated, share)) in slots.zip(found) {
        *crossings = integrated;
        *overshoot = Overshoot::of_percent(100.0 * share);
    }
    Ok(())
}
