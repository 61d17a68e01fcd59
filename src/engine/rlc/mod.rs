//! Components with inductors.
//!
//! Their poles are complex and may repeat, so this engine finds none. It steps through time with a
//! method of order 15 whose cost for each step is that of a sparse solve, and it believes a figure
//! only when two runs at different tolerances agree on it.
//!
//! | Stage | Modules |
//! |---|---|
//! | find where it starts and settles, and its moments | [`admittance`], [`expansion`], [`system`], [`moments`] |
//! | step through time | [`radau`], [`stepper`], [`inputs`], [`transient`] |
//! | read the waveforms | [`watch`], [`tail`], [`readings`], [`signals`] |

mod admittance;
mod expansion;
mod inputs;
mod moments;
mod radau;
mod readings;
mod signals;
mod stepper;
mod system;
mod tail;
mod transient;
mod watch;

use std::sync::Arc;

use self::readings::RlcReader;
use self::signals::RlcOutput;
use self::system::RlcSystem;
use crate::base::diagnostic::Result;
use crate::base::progress::Progress;
use crate::engine::equations::{Component, Network, Probes};
use crate::engine::estimate::{Depth, transfers};
use crate::engine::readings::{ComponentReadings, UnanchoredNodes};
use crate::engine::response::{Combination, Levels, Signal};
use crate::linalg::Work;
use crate::model::circuit::{InputEdge, NodeId};

/// The readings of some nodes of a component. Those that never settle have none.
pub(crate) fn read(
    network: &Network,
    component: &Component,
    mut nodes: Vec<NodeId>,
    depth: Depth,
    progress: &Progress,
) -> Result<ComponentReadings> {
    let system = Arc::new(RlcSystem::new(network, component, &[])?);
    let charging = nodes.extract_if(.., |node| system.terminal(*node).is_none()).collect();
    let mut unanchored = UnanchoredNodes { charging, ..UnanchoredNodes::default() };
    let islands = component.dc_islands();
    let floats = |node: &NodeId| islands.of[state_of(network, *node) as usize].is_some();
    unanchored.floating = nodes.iter().copied().filter(floats).collect();
    if system.equations.resistors.ends.is_empty() && system.slowest > 0.0 {
        unanchored.ringing = nodes;
        return Ok(ComponentReadings { unanchored, ..ComponentReadings::default() });
    }
    let mut probes = probes(&system, &nodes);
    let mut readings = RlcReader::new(&system, &probes, progress).read()?;

    let rings = |node: &NodeId| readings.is_lossless[state_of(network, *node) as usize + 1];
    unanchored.ringing = nodes.iter().copied().filter(rings).collect();
    if !unanchored.ringing.is_empty() {
        for (index, group) in probes.groups.iter_mut().enumerate() {
            let is_kept: Vec<bool> = group.probes.iter().map(|it| !rings(&it.node)).collect();
            keep(&mut group.probes, &is_kept);
            keep(&mut readings.crossings[index], &is_kept);
            keep(&mut readings.overshoots[index], &is_kept);
        }
        let is_kept: Vec<bool> = probes.quiet.iter().map(|node| !rings(node)).collect();
        keep(&mut probes.quiet, &is_kept);
        keep(&mut readings.peaks, &is_kept);
    }
    Ok(ComponentReadings {
        transfers: transfers(&*system, &probes.groups, depth)?,
        probes,
        crossings: readings.crossings,
        overshoots: Some(readings.overshoots),
        peaks: readings.peaks,
        scale: system.scale(),
        unanchored,
        work: Work::default(),
    })
}

/// For each of some nodes of a component, its levels on each edge of the inputs on which it swings.
pub(crate) fn levels(
    network: &Network,
    component: &Component,
    nodes: &[NodeId],
) -> Result<Vec<(NodeId, InputEdge, Levels)>> {
    let system = RlcSystem::new(network, component, &[])?;
    let mut found = Vec::new();
    for group in probes(&system, nodes).groups {
        for probe in &group.probes {
            let terminal = system.terminal(probe.node).expect("it has a swing");
            let middle = system.middle_voltage(&terminal, group.input_edge);
            found.push((probe.node, group.input_edge, Levels::new(&group, probe, middle)));
        }
    }
    Ok(found)
}

/// The signal of each sum, which may take in what a component and the sources do. There is none for
/// one with a node that charges for ever.
pub(crate) fn signals<'a>(
    network: &'a Network,
    component: &'a Component,
    sums: &[Combination],
) -> Result<Vec<Option<Box<dyn Signal + 'a>>>> {
    let mut sources = Vec::new();
    for sum in sums {
        sources.extend(sum.nodes().flat_map(|node| network.sources_below(node)));
        sources.extend(sum.currents.iter().map(|(index, _)| network.circuit.sources.len() + index));
    }
    let system = Arc::new(RlcSystem::new(network, component, &sources)?);
    let mut positions = Vec::new();
    let mut outputs = Vec::new();
    for (position, sum) in sums.iter().enumerate() {
        if let Some(output) = RlcOutput::new(&system, sum) {
            positions.push(position);
            outputs.push(output);
        }
    }
    let mut all: Vec<Option<Box<dyn Signal>>> = sums.iter().map(|_| None).collect();
    for (position, signal) in positions.into_iter().zip(signals::record(&system, &outputs)) {
        all[position] = Some(Box::new(signal));
    }
    Ok(all)
}

fn state_of(network: &Network, node: NodeId) -> u32 {
    network.place(node).expect("a node of a component has an unknown").state
}

fn probes(system: &RlcSystem, nodes: &[NodeId]) -> Probes {
    let network = system.network;
    let drives: Vec<usize> = system.excitations.iter().map(|it| it.drive).collect();
    let settling = nodes.iter().filter(|&&node| system.terminal(node).is_some());
    Probes::new(
        &network.stimulus,
        network.thresholds,
        &drives,
        system.scale(),
        settling.map(|&node| (node, state_of(network, node))),
        |position, node, _| system.terminal(node).map_or(0.0, |it| system.dc_gain(&it, position)),
    )
}

fn keep<T>(items: &mut Vec<T>, is_kept: &[bool]) {
    let mut flags = is_kept.iter();
    items.retain(|_| flags.next() == Some(&true));
}
