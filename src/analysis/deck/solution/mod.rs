//! One circuit, solved once and then looked at in every way that was asked for.
//!
//! A [`Solution`] holds the circuit's equations, and chooses a solver for each connected component:
//! one of those in [`rc`], or the one for inductors. Rows, measures, pictures, explanations and
//! written decks all draw on it, and none of them knows the choice. [`signals`] puts voltages and
//! currents together from the components that they span.

mod rc;
mod signals;

use std::collections::BTreeMap;
use std::sync::LazyLock;

use rayon::prelude::*;

use self::rc::RcSolver;
pub(super) use self::signals::{SignalMethod, Signals};
use crate::analysis::shared::Options;
use crate::base::diagnostic::{
    Error, ErrorKind, Message, Result, WarningKind, Warnings, list_some,
};
use crate::base::progress::Progress;
use crate::engine::equations::{Component, Network, Probes, Stimulus, System};
use crate::engine::estimate::Depth;
use crate::engine::rc::Solver;
use crate::engine::readings::{ComponentReadings, Overshoot, UnanchoredNodes};
pub(crate) use crate::engine::response::Levels;
use crate::engine::response::{Combination, Response};
use crate::engine::{ode, rlc};
use crate::model::circuit::measure::Quantity;
use crate::model::circuit::{Circuit, Instant, NodeId, value_problem};

const NO_DC_PATH: WarningKind = WarningKind::once("no dc path");
const NEVER_SETTLES: WarningKind = WarningKind::once("never settles");
const RINGS_FOR_EVER: WarningKind = WarningKind::once("rings for ever");

/// Below this many nodes, solving RC components on other threads costs more than it saves.
const PARALLEL_NODES: usize = 256;

/// Stands in where nothing can cancel.
static UNWATCHED: LazyLock<Progress> = LazyLock::new(Progress::default);

pub(crate) struct Solution<'a> {
    circuit: &'a Circuit,
    network: Network<'a>,
    pub(super) options: &'a Options,
    pub(super) progress: &'a Progress,
    /// The nodes that devices touch which the deck has and the circuit lacks.
    pub(super) left_out_terminals: &'a [NodeId],
    rc: RcSolver,
    /// What was assumed in setting up the equations.
    warnings: Warnings,
}

/// The nodes whose crossings and peaks are to be read.
#[derive(Clone, Copy)]
pub(super) struct ProbedNodes<'a> {
    /// By node. It may end before the inner nodes of the distributed lines.
    pub is_probed: &'a [bool],
    /// How much of each one's transfer function the estimates need.
    pub depth: Depth,
    pub progress: &'a Progress,
}

impl ProbedNodes<'_> {
    fn of(self, component: &Component) -> impl Iterator<Item = NodeId> {
        let nodes = component.nodes.iter().copied();
        nodes.filter(move |node| self.is_probed.get(node.index()) == Some(&true))
    }
}

impl<'a> Solution<'a> {
    /// For a circuit that has no distributed lines.
    pub fn new(circuit: &'a Circuit, options: &'a Options) -> Result<Self> {
        Self::of_lumped(circuit, circuit, options)
    }

    /// Sets up the equations of `lumped`, which is `circuit` with a ladder in place of each line.
    /// Nothing is solved until it is asked for.
    pub fn of_lumped(
        circuit: &'a Circuit,
        lumped: &'a Circuit,
        options: &'a Options,
    ) -> Result<Self> {
        assert!(lumped.lines.is_empty(), "the equations have no place for a line");
        if options.ramp.is_some_and(|ramp| value_problem(ramp).is_some()) {
            return Err(Error::new(
                ErrorKind::Usage,
                "the ramp has no finite length that can be simulated",
                "give zero, or a time from 1e-40 to 1e40 seconds",
            ));
        }
        let mut warnings = Warnings::default();
        let network = Network::new(lumped, options.ramp, options.thresholds, &mut warnings)?;
        Ok(Self {
            circuit,
            network,
            options,
            progress: &UNWATCHED,
            left_out_terminals: &[],
            rc: RcSolver::new(options.solver),
            warnings,
        })
    }

    /// Keeps the models or readings that give the rows, for a caller that will look at waveforms afterwards.
    pub fn keep_models(&mut self) {
        self.rc.keep_models(self.network.components.len());
    }

    /// Names the nodes that left-out devices touch. What rests on those devices is then not given.
    pub fn lacks_devices_at(&mut self, terminals: &'a [NodeId]) {
        self.left_out_terminals = terminals;
    }

    /// Lets `progress` cancel the work on measures and waveforms.
    pub fn watch(&mut self, progress: &'a Progress) {
        self.progress = progress;
    }

    /// As it was written.
    pub fn circuit(&self) -> &'a Circuit {
        self.circuit
    }

    /// The circuit that is solved: it also has the inner nodes of the distributed lines.
    pub fn lumped_circuit(&self) -> &'a Circuit {
        self.network.circuit
    }

    pub fn options(&self) -> &'a Options {
        self.options
    }

    pub fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    pub fn stimulus(&self) -> &Stimulus {
        &self.network.stimulus
    }

    /// Whether sources fix the node's voltage.
    pub fn is_held(&self, node: NodeId) -> bool {
        self.network.place(node).is_none()
    }

    /// Whether nothing at all joins the node to ground, so that its voltage means nothing.
    pub fn is_adrift(&self, node: NodeId) -> bool {
        self.network.component_of(node).is_some_and(|component| !component.is_grounded())
    }

    /// Whether an inductor acts on the node, however indirectly.
    pub fn has_inductance_at(&self, node: NodeId) -> bool {
        self.network.component_of(node).is_some_and(|component| component.inductance.is_some())
    }

    /// Reads the probed nodes, and returns what `digest` makes of each component's readings.
    pub(super) fn read<T: Send>(
        &self,
        probed: ProbedNodes,
        warnings: &mut Warnings,
        digest: impl Fn(&ComponentReadings) -> T + Sync,
    ) -> Result<Vec<T>> {
        let (inductive, others): (Vec<&Component>, Vec<&Component>) = self
            .network
            .components
            .iter()
            .partition(|it| it.inductance.is_some() && it.is_grounded());
        // A component's readings are digested at once, so that those of all are never held together.
        let read = |component: &&Component| {
            let readings = self.read_without_inductors(component, probed)?;
            Ok((digest(&readings), readings.unanchored))
        };
        let is_small = self.network.circuit.nodes.len() < PARALLEL_NODES || others.len() == 1;
        let mut results: Vec<Result<(T, UnanchoredNodes)>> = if is_small {
            others.iter().map(read).collect()
        } else {
            others.par_iter().map(read).collect()
        };
        for readings in self.read_with_inductors(&inductive, probed)? {
            results.push(Ok((digest(&readings), readings.unanchored)));
        }

        let mut digests = Vec::with_capacity(results.len());
        let mut all = UnanchoredNodes::default();
        for result in results {
            let (digest, unanchored) = result?;
            digests.push(digest);
            all.floating.extend(unanchored.floating);
            all.charging.extend(unanchored.charging);
            all.ringing.extend(unanchored.ringing);
        }
        self.warn_of_unanchored(all, warnings);
        Ok(digests)
    }

    fn read_without_inductors(
        &self,
        component: &Component,
        probed: ProbedNodes,
    ) -> Result<ComponentReadings> {
        if component.is_grounded() {
            probed.progress.check_cancelled()?;
            let system = System::new(&self.network, component)?;
            return self.rc.read(&system, probed.of(component), probed.depth, probed.progress);
        }
        let probes = Probes { quiet: probed.of(component).collect(), ..Probes::default() };
        let mut readings = ComponentReadings { probes, ..ComponentReadings::default() };
        // A lone node is only the pin of a device that was left out.
        if component.nodes.len() > 1 {
            readings.unanchored.floating.clone_from(&component.nodes);
        }
        Ok(readings)
    }

    fn read_with_inductors(
        &self,
        components: &[&Component],
        probed: ProbedNodes,
    ) -> Result<Vec<ComponentReadings>> {
        if components.is_empty() {
            return Ok(Vec::new());
        }
        log::info!("{} components have inductors, and are solved in time", components.len());
        let results: Vec<Result<ComponentReadings>> = components
            .par_iter()
            .filter(|component| probed.of(component).next().is_some())
            .map(|component| {
                let nodes = probed.of(component).collect();
                rlc::read(&self.network, component, nodes, probed.depth, probed.progress)
            })
            .collect();
        let mut readings = results.into_iter().collect::<Result<Vec<_>>>()?;
        if self.options.solver == Solver::Ode {
            self.integrate_with_inductors(&mut readings, probed.progress)?;
        }
        Ok(readings)
    }

    /// Puts the ODE solver's crossings and overshoots in place of those that were found.
    fn integrate_with_inductors(
        &self,
        components: &mut [ComponentReadings],
        progress: &Progress,
    ) -> Result<()> {
        let groups = || components.iter().flat_map(|component| &component.probes.groups);
        let nodes: Vec<NodeId> = groups().flat_map(|it| &it.probes).map(|it| it.node).collect();
        let levels = self.levels(&nodes)?;
        let mut edges = Vec::new();
        for group in groups() {
            for probe in &group.probes {
                let of_edge = levels[&probe.node][group.input_edge as usize];
                edges.push((group, probe.node, of_edge.expect("a probe has a swing")));
            }
        }
        let circuit = self.network.circuit;
        let mut found =
            ode::integrate_with_inductors(circuit, self.stimulus(), &edges, progress)?.into_iter();
        for component in components {
            let overshoots = component.overshoots.iter_mut().flatten().flatten();
            for (crossings, overshoot) in component.crossings.iter_mut().flatten().zip(overshoots) {
                let (integrated, share) = found.next().expect("there is one for each probe");
                *crossings = integrated;
                *overshoot = Overshoot::of_percent(100.0 * share);
            }
        }
        Ok(())
    }

    fn warn_of_unanchored(&self, unanchored: UnanchoredNodes, warnings: &mut Warnings) {
        let cases = [
            (
                RINGS_FOR_EVER,
                unanchored.ringing,
                "a node that rings with no loss never settles, and has no row",
                "put the wire's resistance in series with the inductor",
            ),
            (
                NEVER_SETTLES,
                unanchored.charging,
                "a node that a current source charges for ever, with no DC path for the current, \
                 never settles and has no row",
                "give it a resistor to ground or to a voltage source",
            ),
            (
                NO_DC_PATH,
                unanchored.floating,
                "a node with no DC path to ground or a source keeps its charge",
                "check the name; if it is a supply or a quiet wire, ground it with --ground",
            ),
        ];
        let circuit = self.circuit;
        for (kind, mut nodes, cause, remedy) in cases {
            // The inner nodes of a line are not the user's.
            nodes.retain(|node| node.index() < circuit.nodes.len());
            let Some(&first) = nodes.first() else { continue };
            warnings.add(kind, || {
                let names = list_some(nodes.iter().map(|&node| circuit.node_name(node)));
                Message::new(format!("{cause}: {names}"), remedy)
                    .at(circuit.files.locate(circuit.origin_of(first)))
            });
        }
    }

    /// For each node, its levels on each edge of the input on which it swings.
    pub fn levels(&self, nodes: &[NodeId]) -> Result<BTreeMap<NodeId, [Option<Levels>; 2]>> {
        let mut by_node: BTreeMap<NodeId, [Option<Levels>; 2]> = BTreeMap::new();
        for (component, nodes) in self.network.grounded_components_of(nodes) {
            let edges = match component.inductance {
                Some(_) => rlc::levels(&self.network, component, &nodes)?,
                None => rc::levels(&System::new(&self.network, component)?, &nodes),
            };
            for (node, input_edge, levels) in edges {
                by_node.entry(node).or_default()[input_edge as usize] = Some(levels);
            }
        }
        Ok(by_node)
    }

    /// The signals of `quantities`, good at least up to `until`.
    ///
    /// There is none for a node that nothing joins to ground or that has no operating point, nor
    /// for a current that shorts in parallel may share in any way.
    pub fn signals(&self, quantities: &[Quantity], until: Instant) -> Result<Signals<'_>> {
        self.signals_by(SignalMethod::Quickest, quantities, until)
    }

    pub(super) fn signals_by(
        &self,
        method: SignalMethod,
        quantities: &[Quantity],
        until: Instant,
    ) -> Result<Signals<'_>> {
        let circuit = self.network.circuit;
        let sums = quantities.iter().map(|&quantity| Combination::of(circuit, quantity));
        let source = signals::SignalSource {
            network: &self.network,
            rc: &self.rc,
            method,
            until,
            progress: self.progress,
        };
        source.signals(sums.collect())
    }

    /// Whether some signal so far was stepped through time where a model for each input could be had.
    pub(super) fn has_slower_method(&self) -> bool {
        self.rc.has_slower_method()
    }

    /// The drives that act on the components of `nodes`, in order.
    pub fn drives_reaching(&self, nodes: &[NodeId]) -> Vec<usize> {
        let network = &self.network;
        let mut sources = Vec::new();
        for &node in nodes {
            sources.extend(network.sources_below(node));
            if let Some(component) = network.component_of(node) {
                sources.extend(component.all_stamps().map(|stamp| stamp.source));
            }
        }
        network.drives_of(&sources)
    }

    /// Calls `visit` with each RC component that has some of `nodes` and a path to ground.
    pub(super) fn for_each_rc_component(
        &self,
        nodes: &[NodeId],
        mut visit: impl FnMut(&System, &[NodeId]) -> Result<()>,
    ) -> Result<()> {
        for (component, nodes) in self.network.grounded_components_of(nodes) {
            if component.inductance.is_none() {
                visit(&System::new(&self.network, component)?, &nodes)?;
            }
        }
        Ok(())
    }

    /// A node's closed form in the network's own time constants, and whether those are of a
    /// reduced model.
    pub fn natural_response(&self, system: &System, node: NodeId) -> Result<(Response, bool)> {
        self.rc.natural_response(system, node, self.progress)
    }
}
