//! The method for each RC component, and what is kept of it so that measures, pictures and
//! explanations need not solve it again.
//!
//! With few inputs a component is solved in closed form, and its model serves rows and waveforms
//! alike. With many it is stepped through time, and whatever stepping leaves in doubt, be it a row, a
//! measure or a waveform, is taken from a model after all.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use crate::base::diagnostic::Result;
use crate::base::progress::Progress;
use crate::engine::equations::{Probes, System};
use crate::engine::estimate::{Depth, RcLags, transfers};
use crate::engine::pole_residue::PoleResidueModel;
use crate::engine::rc::{self, Solver};
use crate::engine::readings::{ComponentReadings, UnanchoredNodes};
use crate::engine::response::measurements::Measurements;
use crate::engine::response::{Crossings, Levels, Peak, Response};
use crate::engine::transient::{RecordedSum, StepLog, SteppedSignal};
use crate::engine::{ode, transient};
use crate::linalg::Work;
use crate::model::circuit::{InputEdge, Instant, NodeId};

/// Below this many unknowns, finding the estimates beside the simulation costs more than it saves.
const PARALLEL_UNKNOWNS: usize = 2048;

pub(super) struct RcSolver {
    solver: Solver,
    /// By component; empty unless models are kept.
    solved: Vec<SolvedComponent>,
    has_slower_method: AtomicBool,
}

impl RcSolver {
    pub fn new(solver: Solver) -> Self {
        Self { solver, solved: Vec::new(), has_slower_method: AtomicBool::new(false) }
    }

    pub fn keep_models(&mut self, components: usize) {
        self.solved.resize_with(components, SolvedComponent::default);
    }

    pub fn read(
        &self,
        system: &System,
        nodes: impl Iterator<Item = NodeId>,
        depth: Depth,
        progress: &Progress,
    ) -> Result<ComponentReadings> {
        let probes = system.probes(nodes);
        let estimate = || transfers(&RcLags::of(system), &probes.groups, depth);
        let simulate = || self.simulate(system, &probes, progress);
        let (simulated, transfers) = if system.component.size() < PARALLEL_UNKNOWNS {
            (simulate(), estimate())
        } else {
            rayon::join(simulate, estimate)
        };
        let (ProbeReadings { crossings, peaks }, mut work) = simulated?;
        work += system.steady.work();
        Ok(ComponentReadings {
            probes,
            transfers: transfers?,
            crossings,
            overshoots: None,
            peaks,
            scale: system.scale(),
            unanchored: unanchored_nodes(system),
            work,
        })
    }

    fn kept(&self, system: &System) -> Option<&SolvedComponent> {
        self.solved.get(system.network.place(system.component.nodes[0])?.component as usize)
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
            if transient::has_affordable_models(system) {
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

    /// One signal for each sum, from stepping through time.
    pub fn record(
        &self,
        system: &System,
        sums: &[RecordedSum],
        until: Instant,
        progress: &Progress,
    ) -> Result<Vec<SteppedSignal>> {
        self.has_slower_method
            .fetch_or(transient::has_affordable_models(system), Ordering::Relaxed);
        let record = |log: &mut StepLog| transient::record(system, sums, until, log, progress);
        match self.kept(system) {
            Some(kept) => record(&mut kept.steps.lock().expect("no run has panicked")),
            None => record(&mut StepLog::default()),
        }
    }

    /// Whether a component has been recorded for which models could be had too.
    pub fn has_slower_method(&self) -> bool {
        self.has_slower_method.load(Ordering::Relaxed)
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
}

fn unanchored_nodes(system: &System) -> UnanchoredNodes {
    let mut unanchored = UnanchoredNodes::default();
    if system.steady.islands.count == 0 {
        return unanchored;
    }
    for &node in &system.component.nodes {
        if system.network.never_settles(node) {
            unanchored.charging.push(node);
        } else if system.steady.island_of(system.state_of(node)).is_some() {
            unanchored.floating.push(node);
        }
    }
    unanchored
}

/// For each of some nodes of a component, its levels on each edge of the inputs on which it swings.
pub(super) fn levels(system: &System, nodes: &[NodeId]) -> Vec<(NodeId, InputEdge, Levels)> {
    let mut found = Vec::new();
    for group in system.probes(nodes.iter().copied()).groups {
        for probe in &group.probes {
            found.push((probe.node, group.input_edge, Levels::of(system, &group, probe)));
        }
    }
    found
}

type ModelMethod =
    fn(&System, &mut Measurements, &mut Work, &Progress) -> Result<Option<PoleResidueModel>>;

/// A new model, checked at the crossings and the peaks of `nodes`.
fn solve_for(
    system: &System,
    nodes: &[NodeId],
    solve: ModelMethod,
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

/// A component in closed form keeps its model. One that is stepped through time has none, and
/// keeps its readings and its steps.
#[derive(Default)]
struct SolvedComponent {
    model: OnceLock<Arc<CheckedModel>>,
    readings: OnceLock<ReadingsByNode>,
    steps: Mutex<StepLog>,
}

/// In the order of some [`Probes`].
struct ProbeReadings {
    /// By group, then by probe.
    crossings: Vec<Vec<Crossings>>,
    /// By quiet node; empty if none of them can be disturbed.
    peaks: Vec<Peak>,
}

impl From<Measurements<'_>> for ProbeReadings {
    fn from(measurements: Measurements) -> Self {
        let (crossings, peaks) = measurements.into_readings();
        Self { crossings, peaks }
    }
}

struct ReadingsByNode {
    crossings: BTreeMap<(NodeId, InputEdge), Crossings>,
    peaks: BTreeMap<NodeId, Peak>,
}

impl ReadingsByNode {
    fn new(probes: &Probes, readings: &ProbeReadings) -> Self {
        let mut crossings = BTreeMap::new();
        for (group, of_group) in probes.groups.iter().zip(&readings.crossings) {
            for (probe, &found) in group.probes.iter().zip(of_group) {
                crossings.insert((probe.node, group.input_edge), found);
            }
        }
        let peaks = probes.quiet.iter().copied().zip(readings.peaks.iter().copied()).collect();
        Self { crossings, peaks }
    }

    /// None unless every one of `probes` has been read.
    fn select(&self, probes: &Probes) -> Option<ProbeReadings> {
        let mut selected = ProbeReadings { crossings: Vec::new(), peaks: Vec::new() };
        for group in &probes.groups {
            let mut of_group = Vec::with_capacity(group.probes.len());
            for probe in &group.probes {
                of_group.push(*self.crossings.get(&(probe.node, group.input_edge))?);
            }
            selected.crossings.push(of_group);
        }
        for node in &probes.quiet {
            selected.peaks.push(*self.peaks.get(node)?);
        }
        Some(selected)
    }
}

/// A model, and the nodes at which it has been checked.
struct CheckedModel {
    model: PoleResidueModel,
    /// By unknown: whether all its readings converged, if it has any.
    verdicts: Vec<Option<bool>>,
}

impl CheckedModel {
    fn new(
        system: &System,
        model: PoleResidueModel,
        probes: &Probes,
        readings: &ProbeReadings,
    ) -> Self {
        let mut verdicts = vec![None; system.component.size()];
        for (group, crossings) in probes.groups.iter().zip(&readings.crossings) {
            for (probe, crossings) in group.probes.iter().zip(crossings) {
                *verdicts[probe.state as usize].get_or_insert(true) &= crossings.is_converged;
            }
        }
        for (&node, peak) in probes.quiet.iter().zip(&readings.peaks) {
            *verdicts[system.state_of(node)].get_or_insert(true) &= peak.is_converged;
        }
        Self { model, verdicts }
    }

    fn response(&self, system: &System, node: NodeId) -> Response {
        let is_converged = self.verdicts[system.state_of(node)] == Some(true);
        Response { is_converged, ..Response::of_model(system, &self.model, node) }
    }

    fn is_checked_at(&self, system: &System, nodes: &[NodeId]) -> bool {
        nodes.iter().all(|&node| self.verdicts[system.state_of(node)].is_some())
    }

    /// Whether every reading that `probes` asks for has converged in this model before.
    fn confirms(&self, system: &System, probes: &Probes) -> bool {
        let swinging = probes.groups.iter().flat_map(|group| &group.probes);
        let mut nodes = swinging.map(|probe| probe.node).chain(probes.quiet.iter().copied());
        nodes.all(|node| self.verdicts[system.state_of(node)] == Some(true))
    }
}
