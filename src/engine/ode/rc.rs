//! Integrates one RC component. Voltages are counted from where they come to rest with no input.

use nalgebra::{DMatrix, DVector};

use super::integrator::{Integrator, check_size, singular};
use super::recorder::WatchedNode;
use super::state_space::{Ends, NodalEquations, StateSpace};
use crate::base::diagnostic::Result;
use crate::base::progress::Progress;
use crate::engine::equations::{EdgeGroup, InputStamp, Probe, System};
use crate::engine::response::{Crossings, DriveView, Frame};
use crate::linalg::Laplacian;

/// No node of a network that keeps direction is halfway before this share of its Elmore delay.
const SOONEST_CROSSING: f64 = 0.01;

/// The crossings by group and then by probe.
pub(crate) fn integrate(
    system: &System,
    groups: &[EdgeGroup],
    progress: &Progress,
) -> Result<Vec<Vec<Crossings>>> {
    if groups.is_empty() {
        return Ok(Vec::new());
    }
    check_size(system.component.size(), "joined nodes")?;
    let nodal = nodal_equations(system);
    let space = StateSpace::new(&nodal).ok_or_else(singular)?;
    let mut charges = DVector::zeros(nodal.size());
    if let Some(initial) = system.initial_excitation() {
        charges -= &nodal.capacitance * DVector::from_column_slice(initial.lag());
    }
    let mut nodes = Vec::new();
    let mut slowest_target: f64 = 0.0;
    for group in groups {
        for probe in &group.probes {
            nodes.push(watched_node(system, &space, group, probe));
            slowest_target = slowest_target.max(system.lumped_elmore[probe.state as usize]);
        }
    }
    let shapes: Vec<_> = DriveView::all(system).iter().map(|drive| drive.shape).collect();
    let dynamics = space.rates.columns(0, space.states());
    let integrator = Integrator {
        space: &space,
        shapes: &shapes,
        state: space.state_of(&charges, &DVector::zeros(0)),
        units: DVector::repeat(space.states(), 1.0),
        scale: system.scale(),
        // Gershgorin's bound.
        fastest_rate: dynamics.row_iter().map(|row| row.abs().sum()).fold(0.0, f64::max),
        slowest: system.slowest,
        seeks_peaks: false,
        nodes,
        progress,
        spent: 0.0,
    };
    if system.keeps_direction() {
        integrator.check_reach(SOONEST_CROSSING * slowest_target)?;
    }
    log::info!("integrating {} states by Dormand and Prince's method", space.states());
    let nodes = integrator.run(system.network.stimulus.start)?;
    let mut found = nodes.iter().map(|node| node.crossings(system.slowest));
    Ok(groups.iter().map(|group| found.by_ref().take(group.probes.len()).collect()).collect())
}

fn nodal_equations(system: &System) -> NodalEquations {
    let component = system.component;
    NodalEquations {
        capacitance: component.capacitance.to_dense(),
        conductance: component.conductance.to_dense(),
        inductance: DMatrix::zeros(0, 0),
        incidence: DMatrix::zeros(component.size(), 0),
        capacitive_inputs: by_drive(system, &component.capacitive_stamps),
        resistive_inputs: by_drive(system, &component.resistive_stamps),
        inductive_inputs: DMatrix::zeros(0, system.excitations.len()),
        capacitors: elements_of(&component.capacitance),
        resistors: elements_of(&component.conductance),
        inductors: Vec::new(),
    }
}

fn by_drive(system: &System, stamps: &[InputStamp]) -> DMatrix<f64> {
    let mut inputs = DMatrix::zeros(system.component.size(), system.excitations.len());
    for (column, excitation) in system.excitations.iter().enumerate() {
        for stamp in stamps {
            let share = system.network.stimulus.share(stamp.source, excitation.drive);
            inputs[(stamp.state, column)] += stamp.weight * share;
        }
    }
    inputs
}

fn elements_of(matrix: &Laplacian) -> Vec<Ends> {
    let mut elements: Vec<Ends> = matrix.ends().map(|[a, b]| [a + 1, b + 1]).collect();
    for (end, &shunt) in (1..).zip(&matrix.shunts) {
        if shunt > 0.0 {
            elements.push([end, 0]);
        }
    }
    elements
}

fn watched_node<'a>(
    system: &System,
    space: &StateSpace,
    group: &'a EdgeGroup,
    probe: &Probe,
) -> WatchedNode<'a> {
    let network = system.network;
    let state = probe.state as usize;
    let mut weights: Vec<f64> = space.voltages.row(state).iter().copied().collect();
    for (weight, excitation) in weights[space.states()..].iter_mut().zip(&system.excitations) {
        *weight +=
            network.offset(probe.node, |source| network.stimulus.share(source, excitation.drive));
    }
    // The release of initial conditions is part of the swing, and ends at the resting voltage.
    let released = system.initial_excitation().map_or(0.0, |initial| initial.gain[state]);
    let from = system.rise_to_middle(probe, group.input_edge) - 0.5 * probe.swing - released;
    let end = Frame::of_edge(system, group.start, group.input.halfway, group.input.deadline).end;
    WatchedNode::new(group, end, weights.into_iter(), from, probe.swing)
}
