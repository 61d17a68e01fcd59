//! An RC network: the method for each of its components.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::rc_kept::{CheckedModel, KeptComponent, ProbeReadings, ReadingsByNode};
use super::readings::{ComponentReadings, ReadingRequest};
use crate::base::diagnostic::{Result, Warnings};
use crate::base::progress::Progress;
use crate::engine::equations::{Component, Network, Probes, System};
use crate::engine::estimate::transfers;
use crate::engine::pole_residue::PoleResidueModel;
use crate::engine::rc::{self, Solver};
use crate::engine::response::measurements::Measurements;
use crate::engine::response::{Levels, Response};
use crate::engine::transient::StepLog;
use crate::engine::{ode, transient};
use crate::linalg::Work;
use crate::model::circuit::{InputEdge, NodeId};

/// Below this many nodes, solving components on other threads costs more than it saves.
const PARALLEL_NODES: usize = 256;
/// The same for finding a component's estimates beside its simulation.
const PARALLEL_UNKNOWNS: usize = 2048;

pub(super) struct RcSolution<'a> {
    pub network: Network<'a>,
    solver: Solver,
    /// By component; empty unless models are kept.
    kept: Vec<KeptComponent>,
}

impl<'a> RcSolution<'a> {
    pub fn new(network: Network<'a>, solver: Solver) -> Self {
        Self { network, solver, kept: Vec::new() }
    }

    pub fn keep_models(&mut self) {
        self.kept.resize_with(self.network.components.len(), KeptComponent::default);
    }

    pub fn is_adrift(&self, node: NodeId) -> bool {
        let network = &self.network;
        network
            .place(node)
            .is_some_and(|place| !network.components[place.component as usize].is_grounded())
    }

    pub fn read<T: Send>(
        &self,
        request: ReadingRequest,
        warnings: &mut Warnings,
        digest: impl Fn(ComponentReadings) -> T + Sync,
    ) -> Result<Vec<T>> {
        let network = &self.network;
        let read = |component| {
            let (readings, floating) = self.read_component(component, request)?;
            Ok((digest(readings), floating))
        };
        let is_small = network.circuit.nodes.len() < PARALLEL_NODES;
        let solved: Vec<Result<(T, Vec<NodeId>)>> = if is_small || network.components.len() == 1 {
            network.components.iter().map(read).collect()
        } else {
            network.components.par_iter().map(read).collect()
        };
        let mut digests = Vec::with_capacity(solved.len());
        let mut all_floating = Vec::new();
        for result in solved {
            let (digest, floating) = result?;
            digests.push(digest);
            all_floating.extend(floating);
        }
        all_floating.retain(|node| node.index() < request.is_wanted.len());
        network.warn_of_no_dc_path(&all_floating, warnings);
        Ok(digests)
    }

    /// The readings, and the nodes with no DC path to ground.
    fn read_component(
        &self,
        component: &Component,
        request: ReadingRequest,
    ) -> Result<(ComponentReadings, Vec<NodeId>)> {
        let is_wanted = |node: &NodeId| request.is_wanted.get(node.index()) == Some(&true);
        let nodes = component.nodes.iter().copied().filter(is_wanted);
        let mut floating = Vec::new();
        if !component.is_grounded() {
            // A lone node is only the pin of a device that was left out.
            if component.nodes.len() > 1 {
                floating.clone_from(&component.nodes);
            }
            let probes = Probes { quiet: nodes.collect(), ..Probes::default() };
            return Ok((ComponentReadings { probes, ..ComponentReadings::default() }, floating));
        }

        request.progress.check_cancelled()?;
        let system = System::new(&self.network, component)?;
        let probes = system.probes(nodes);
        let estimate = || transfers(&system, &probes.groups, request.depth);
        let simulate = || self.simulate(&system, &probes, request.progress);
        let (simulated, transfers) = if component.size() < PARALLEL_UNKNOWNS {
            (simulate(), estimate())
        } else {
            rayon::join(simulate, estimate)
        };
        let (ProbeReadings { crossings, peaks }, mut work) = simulated?;
        work += system.steady.work();
        let readings = ComponentReadings {
            probes,
            transfers: transfers?,
            crossings,
            overshoots: None,
            peaks,
            scale: system.scale(),
            work,
        };
        if system.steady.islands.count > 0 {
            let floats = |node: &NodeId| system.steady.island_of(system.state_of(*node)).is_some();
            floating = component.nodes.iter().copied().filter(floats).collect();
        }
        Ok((readings, floating))
    }

    fn kept(&self, system: &System) -> Option<&KeptComponent> {
        self.kept.get(system.network.place(system.component.nodes[0])?.component as usize)
    }

    /// The crossings and peaks of one component, by the method that suits it.
    fn simulate(
        &self,
        system: &System,
        probes: &Probes,
        progress: &Progress,
    ) -> Result<(ProbeReadings, Work)> {
        let kept = self.kept(system);
        let mut work = Work::default();
        if let Some(readings) = kept.and_then(|kept| kept.readings.get()?.select(probes)) {
            return Ok((readings, work));
        }
        let integrates = self.solver == Solver::Ode;
        let groups = if integrates { &[] } else { &probes.groups[..] };
        let mut measurements =
            Measurements::new(system, groups, &probes.quiet).cancelled_by(progress);
        let mut model = None;
        if let Some(checked) = kept.and_then(|kept| kept.model.get())
            && checked.confirms(system, probes)
        {
            measurements.read_exact(&checked.model);
        } else if transient::is_quicker(system) && !measurements.is_converged() {
            let (crossings, peaks) =
                transient::simulate(system, groups, &probes.quiet, &mut work, progress)?;
            measurements.adopt(crossings, peaks);
            if transient::leaves_time_for_models(system) {
                rc::solve(system, &mut measurements, &mut work, progress)?;
            }
        } else {
            model = rc::solve(system, &mut measurements, &mut work, progress)?;
        }
        progress.check_cancelled()?;
        let mut readings = ProbeReadings::from(measurements);
        if integrates {
            readings.crossings = ode::integrate(system, &probes.groups, progress)?;
        }
        if let Some(kept) = kept {
            match model {
                Some(model) if !integrates => {
                    let checked = || Arc::new(CheckedModel::new(system, model, probes, &readings));
                    kept.model.get_or_init(checked);
                }
                _ => {
                    kept.readings.get_or_init(|| ReadingsByNode::new(probes, &readings));
                }
            }
        }
        Ok((readings, work))
    }

    /// Lends `record` the steps that are kept of a component, or else an empty log.
    pub fn with_step_log<T>(&self, system: &System, record: impl FnOnce(&mut StepLog) -> T) -> T {
        match self.kept(system) {
            Some(kept) => record(&mut kept.steps.lock().expect("no run has panicked")),
            None => record(&mut StepLog::default()),
        }
    }

    /// Calls `visit` with each RC component that has some of `nodes` and a path to ground.
    pub fn for_each_component(
        &self,
        nodes: &[NodeId],
        mut visit: impl FnMut(&System, &[NodeId]) -> Result<()>,
    ) -> Result<()> {
        let network = &self.network;
        let mut by_component: BTreeMap<u32, Vec<NodeId>> = BTreeMap::new();
        for &node in nodes {
            if let Some(place) = network.place(node) {
                by_component.entry(place.component).or_default().push(node);
            }
        }
        for (index, mut nodes) in by_component {
            let component = &network.components[index as usize];
            nodes.sort_unstable();
            nodes.dedup();
            if component.is_grounded() {
                visit(&System::new(network, component)?, &nodes)?;
            }
        }
        Ok(())
    }

    /// The closed forms of some nodes of one component: from the kept model if it was checked at
    /// all of them, and else from a new one.
    pub fn responses(
        &self,
        system: &System,
        nodes: &[NodeId],
        progress: &Progress,
    ) -> Result<Vec<Response>> {
        let checked = match self.model_for(system, nodes) {
            Some(kept) => kept,
            None => Arc::new(solve_for(system, nodes, rc::solve, progress)?),
        };
        Ok(nodes.iter().map(|&node| checked.response(system, node)).collect())
    }

    /// A node's closed form in the network's own time constants, and whether those are of a
    /// reduced model.
    pub fn natural_response(
        &self,
        system: &System,
        node: NodeId,
        progress: &Progress,
    ) -> Result<(Response, bool)> {
        if transient::is_quicker(system)
            && system.component.size() > rc::DENSE_SIZE
            && let Some(group) = system.probes(std::iter::once(node)).groups.first()
        {
            return Ok((transient::joint_response(system, group)?, true));
        }
        let checked = match self.model_for(system, &[node]) {
            Some(kept) if kept.model.has_natural_poles() => kept,
            _ => Arc::new(solve_for(system, &[node], rc::solve_for_modes, progress)?),
        };
        Ok((checked.response(system, node), checked.model.is_reduced()))
    }

    fn model_for(&self, system: &System, nodes: &[NodeId]) -> Option<Arc<CheckedModel>> {
        let checked = self.kept(system)?.model.get()?;
        checked.is_checked_at(system, nodes).then(|| Arc::clone(checked))
    }

    pub fn levels(&self, nodes: &[NodeId]) -> Result<Vec<(NodeId, InputEdge, Levels)>> {
        let mut found = Vec::new();
        self.for_each_component(nodes, |system, nodes| {
            for group in system.probes(nodes.iter().copied()).groups {
                for probe in &group.probes {
                    found.push((probe.node, group.input_edge, Levels::of(system, &group, probe)));
                }
            }
            Ok(())
        })?;
        Ok(found)
    }

    pub fn drives_reaching(&self, nodes: &[NodeId]) -> Vec<usize> {
        let network = &self.network;
        let mut sources = Vec::new();
        for &node in nodes {
            sources.extend(network.sources_below(node));
            if let Some(place) = network.place(node) {
                let component = &network.components[place.component as usize];
                let stamps = component.resistive_stamps.iter().chain(&component.capacitive_stamps);
                sources.extend(stamps.map(|stamp| stamp.source));
            }
        }
        let levels = &network.stimulus.sources;
        let mut drives: Vec<usize> =
            sources.into_iter().filter_map(|it| levels[it].drive).collect();
        drives.sort_unstable();
        drives.dedup();
        drives
    }
}

type RcSolver =
    fn(&System, &mut Measurements, &mut Work, &Progress) -> Result<Option<PoleResidueModel>>;

/// A new model, checked at the crossings and the peaks of `nodes`.
fn solve_for(
    system: &System,
    nodes: &[NodeId],
    solve: RcSolver,
    progress: &Progress,
) -> Result<CheckedModel> {
    log::info!(
        "solving a component of {} unknowns for {} waveforms",
        system.component.size(),
        nodes.len()
    );
    let probes = Probes { quiet: nodes.to_vec(), ..system.probes(nodes.iter().copied()) };
    let mut measurements =
        Measurements::of_waveforms(system, &probes.groups, nodes).cancelled_by(progress);
    let model = solve(system, &mut measurements, &mut Work::default(), progress)?;
    progress.check_cancelled()?;
    let model = model.expect("each node has a peak to read");
    Ok(CheckedModel::new(system, model, &probes, &measurements.into()))
}
