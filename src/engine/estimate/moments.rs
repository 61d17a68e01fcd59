//! The moments and the gains of the nodes of an RC network.
//!
//! A lag `y` that decays by `C y' + G y = 0` has the transform `Y(s) = (G + sC)⁻¹ C y(0)`. So its
//! first moment is `G⁻¹ C y(0)`, and each further one is one more solve. On a tree that solve is
//! Elmore's walk; loops, leaks and coupling change only `G` and `C`.

use super::half_gain::gain_frequencies;
use super::own::DriverGroups;
use super::transfer::{Depth, Moments, Transfers, TreeTimes};
use crate::engine::equations::{EdgeGroup, Role, System};
use crate::linalg::{ConstrainedSolver, IllConditioned, Symbolic};
use crate::model::circuit::InputEdge;

/// Lags share each factorisation of `G + sC` until together they hold this many numbers.
const BATCH_SIZE: usize = 1 << 22;

/// A probe, by its place among the edge groups.
#[derive(Clone, Copy)]
struct ProbeIndex {
    group: u32,
    probe: u32,
}

/// The probes that have the same drivers on one edge, and the charge `C y(0)` of their lag.
struct SharedLag {
    members: Vec<ProbeIndex>,
    charge: Vec<f64>,
}

/// By edge group, then by probe.
pub(crate) fn moments(
    system: &System,
    groups: &[EdgeGroup],
    depth: Depth,
) -> Result<Vec<Vec<Moments>>, IllConditioned> {
    Ok(transfers(system, groups, depth)?.into_iter().map(|group| group.moments).collect())
}

/// For each edge group, the transfer functions of its probes.
pub(crate) fn transfers(
    system: &System,
    groups: &[EdgeGroup],
    depth: Depth,
) -> Result<Vec<Transfers>, IllConditioned> {
    let component = system.component;
    let frequencies = match depth {
        Depth::Gains => gain_frequencies(
            system.slowest,
            component.fastest_time_constant().map_or(system.slowest, |fastest| 2.0 * fastest),
        ),
        _ => Vec::new(),
    };
    if depth == Depth::Gains {
        log::info!("half-gain takes {} values of s, with 0", frequencies.len() + 1);
    }
    let mut results: Vec<Transfers> = groups
        .iter()
        .map(|group| Transfers::new(group.probes.len(), &frequencies, false))
        .collect();
    let mut instant = None;
    if depth >= Depth::Third {
        instant = Some(ConstrainedSolver::new(&component.capacitance, &component.conductance)?);
    }

    let drivers = DriverGroups::new(system);
    let mut batch = Vec::new();
    for edge in [InputEdge::Leading, InputEdge::Trailing] {
        for (set, members) in members_by_drivers(groups, edge, &drivers).into_iter().enumerate() {
            if members.is_empty() {
                continue;
            }
            let lag = drivers.lag(system, set, edge)?;
            let tree = tree_times(system, groups, edge, &lag);
            let charge = component.capacitance.apply(&lag);
            // One of the bounds needs the variance.
            let depth = if tree.is_some() { depth.max(Depth::Second) } else { depth };
            let mut vectors = vec![system.steady.solve(charge.clone(), None)?];
            for _ in [Depth::Second, Depth::Third].into_iter().filter(|&next| next <= depth) {
                let charge = component.capacitance.apply(&vectors[vectors.len() - 1]);
                vectors.push(system.steady.solve(charge, None)?);
            }
            if let Some(instant) = &instant {
                vectors.push(instant.solve(charge.clone(), None)?);
            }
            for member in &members {
                let probe = &groups[member.group as usize].probes[member.probe as usize];
                let unknown = probe.state as usize;
                let per_swing = |index: usize| {
                    vectors.get(index).map_or(0.0, |vector| vector[unknown] / probe.swing)
                };
                let tree = tree.as_ref().filter(|_| is_same(probe.swing, lag[0]));
                results[member.group as usize].moments[member.probe as usize] = Moments {
                    first: per_swing(0),
                    second: per_swing(1),
                    third: per_swing(2),
                    at_once: per_swing(3),
                    tree: tree.map(|tree| tree[unknown]),
                };
            }
            if !frequencies.is_empty() {
                batch.push(SharedLag { members, charge });
            }
            if batch.len() * component.size() >= BATCH_SIZE {
                sample_gains(system, groups, &frequencies, &batch, &mut results)?;
                batch.clear();
            }
        }
    }
    if !batch.is_empty() {
        sample_gains(system, groups, &frequencies, &batch, &mut results)?;
    }
    Ok(results)
}

/// The probes of one edge, for each set of drivers.
fn members_by_drivers(
    groups: &[EdgeGroup],
    edge: InputEdge,
    drivers: &DriverGroups,
) -> Vec<Vec<ProbeIndex>> {
    let mut members = vec![Vec::new(); drivers.count()];
    for (group_index, group) in (0..).zip(groups).filter(|(_, group)| group.input_edge == edge) {
        for (index, probe) in (0..).zip(&group.probes) {
            members[drivers.of(probe.state as usize)]
                .push(ProbeIndex { group: group_index, probe: index });
        }
    }
    members
}

/// Solves `(G + sC) Y = C y(0)` at each frequency.
fn sample_gains(
    system: &System,
    groups: &[EdgeGroup],
    frequencies: &[f64],
    lags: &[SharedLag],
    results: &mut [Transfers],
) -> Result<(), IllConditioned> {
    let component = system.component;
    let pattern = Symbolic::new(component.size(), component.all_branches(), 0);
    for (frequency, &s) in frequencies.iter().enumerate() {
        let factor = component.factor_shifted(&pattern, s)?;
        for lag in lags {
            let mut transform = lag.charge.clone();
            factor.solve(&pattern, &mut transform);
            for member in &lag.members {
                let probe = &groups[member.group as usize].probes[member.probe as usize];
                results[member.group as usize].set_lag_transform(
                    member.probe as usize,
                    frequency,
                    transform[probe.state as usize] / probe.swing,
                );
            }
        }
    }
    Ok(())
}

fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-12 * b.abs()
}

/// The times for the bounds, if their proofs apply: a tree of grounded capacitors that all have
/// one swing, under one step that lasts.
fn tree_times(
    system: &System,
    groups: &[EdgeGroup],
    edge: InputEdge,
    lag: &[f64],
) -> Option<Vec<TreeTimes>> {
    let component = system.component;
    let sources = &system.network.stimulus.sources;
    let is_grounded = component.capacitance.branches.is_empty()
        && component.capacitive_stamps.iter().all(|stamp| sources[stamp.source].drive.is_none());
    let is_one_step = edge == InputEdge::Leading
        && system.excitations.iter().all(|each| is_lasting_step(system, each.drive, &groups[0]));
    if !(is_grounded && is_one_step && lag.iter().all(|&each| is_same(each, lag[0]))) {
        return None;
    }
    Some(TreeTimes::of(system.steady.tree()?, &component.capacitance.shunts))
}

/// Whether the drive steps when the group's input does, and stays until every node has crossed.
fn is_lasting_step(system: &System, drive: usize, group: &EdgeGroup) -> bool {
    let drive = &system.network.stimulus.drives[drive];
    let step_time = group.input.halfway;
    let (Some(first), Some(edge)) = (drive.shape.pieces.first(), drive.edge(InputEdge::Leading))
    else {
        return false;
    };
    let is_step = first.start == step_time && first.duration == 0.0 && first.to == 1.0;
    drive.role != Role::Transient && is_step && edge.turn.since(step_time) > system.slowest
}
