//! The choice of engine, and the questions that both engines answer.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::rc::RcSolution;
use super::readings::{ComponentReadings, ReadingRequest};
use super::{rc_signals, rlc};
use crate::analysis::shared::Options;
use crate::base::diagnostic::{Error, ErrorKind, Result, Warnings};
use crate::base::progress::Progress;
use crate::engine::equations::{Network, Stimulus, System};
use crate::engine::response::{Combination, Levels, Response, Signal};
use crate::engine::rlc::{RlcNetwork, is_needed};
use crate::model::circuit::measure::Quantity;
use crate::model::circuit::{Circuit, Instant, NodeId, value_problem};

/// Stands in where nothing can cancel.
static UNWATCHED: LazyLock<Progress> = LazyLock::new(Progress::default);

pub(crate) struct Solution<'a> {
    circuit: &'a Circuit,
    lumped: &'a Circuit,
    pub(in crate::analysis::deck) options: &'a Options,
    pub(in crate::analysis::deck) progress: &'a Progress,
    engine: Engine<'a>,
    /// What was assumed in setting up the equations.
    warnings: Warnings,
}

enum Engine<'a> {
    Rc(RcSolution<'a>),
    Rlc(RlcNetwork<'a>),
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
        let engine = if is_needed(lumped) {
            log::info!("the circuit has inductors, and is solved in time");
            Engine::Rlc(RlcNetwork::new(lumped, options.ramp, options.thresholds, &mut warnings)?)
        } else {
            let network = Network::new(lumped, options.ramp, options.thresholds, &mut warnings)?;
            Engine::Rc(RcSolution::new(network, options.solver))
        };
        Ok(Self { circuit, lumped, options, progress: &UNWATCHED, engine, warnings })
    }

    /// Keeps the models or readings that give the rows, for a caller that will look at waveforms afterwards.
    pub fn keep_models(&mut self) {
        if let Engine::Rc(rc) = &mut self.engine {
            rc.keep_models();
        }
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
        self.lumped
    }

    pub fn options(&self) -> &'a Options {
        self.options
    }

    pub fn warnings(&self) -> &Warnings {
        &self.warnings
    }

    pub fn stimulus(&self) -> &Stimulus {
        match &self.engine {
            Engine::Rc(rc) => &rc.network.stimulus,
            Engine::Rlc(network) => network.stimulus(),
        }
    }

    /// Whether sources fix the node's voltage.
    pub fn is_held(&self, node: NodeId) -> bool {
        match &self.engine {
            Engine::Rc(rc) => rc.network.place(node).is_none(),
            Engine::Rlc(network) => network.is_held(node),
        }
    }

    /// Whether nothing at all joins the node to ground, so that its voltage means nothing.
    pub fn is_adrift(&self, node: NodeId) -> bool {
        match &self.engine {
            Engine::Rc(rc) => rc.is_adrift(node),
            Engine::Rlc(network) => network.is_adrift(node),
        }
    }

    /// Reads the wanted nodes, and returns what `digest` makes of each component's readings.
    pub(in crate::analysis::deck) fn read<T: Send>(
        &self,
        request: ReadingRequest,
        warnings: &mut Warnings,
        digest: impl Fn(ComponentReadings) -> T + Sync,
    ) -> Result<Vec<T>> {
        match &self.engine {
            Engine::Rc(rc) => rc.read(request, warnings, digest),
            Engine::Rlc(network) => {
                let readings =
                    rlc::read(network, self.lumped, self.options.solver, request, warnings)?;
                Ok(readings.into_iter().map(digest).collect())
            }
        }
    }

    /// For each node, its levels on each edge of the input on which it swings.
    pub fn levels(&self, nodes: &[NodeId]) -> Result<BTreeMap<NodeId, [Option<Levels>; 2]>> {
        let edges = match &self.engine {
            Engine::Rc(rc) => rc.levels(nodes)?,
            Engine::Rlc(network) => network.levels(nodes)?,
        };
        let mut by_node: BTreeMap<NodeId, [Option<Levels>; 2]> = BTreeMap::new();
        for (node, input_edge, levels) in edges {
            by_node.entry(node).or_default()[input_edge as usize] = Some(levels);
        }
        Ok(by_node)
    }

    /// The signals of `quantities`, good at least up to `until`.
    ///
    /// There is none for a node that nothing joins to ground or that has no operating point, nor
    /// for a current that shorts in parallel may share in any way.
    pub fn signals(
        &self,
        quantities: &[Quantity],
        until: Instant,
    ) -> Result<Vec<Option<Box<dyn Signal + '_>>>> {
        let sums: Vec<Option<Combination>> =
            quantities.iter().map(|&quantity| Combination::of(self.lumped, quantity)).collect();
        match &self.engine {
            Engine::Rc(rc) => rc_signals::signals(rc, sums, until, self.progress),
            Engine::Rlc(network) => network.signals(&sums),
        }
    }

    /// The drives that act on the components of `nodes`, in order.
    pub fn drives_reaching(&self, nodes: &[NodeId]) -> Vec<usize> {
        match &self.engine {
            Engine::Rc(rc) => rc.drives_reaching(nodes),
            Engine::Rlc(network) => network.drives_reaching(nodes),
        }
    }

    /// Calls `visit` with each RC component that has some of `nodes` and a path to ground. A circuit
    /// with inductors has none.
    pub(in crate::analysis::deck) fn for_each_part(
        &self,
        nodes: &[NodeId],
        visit: impl FnMut(&System, &[NodeId]) -> Result<()>,
    ) -> Result<()> {
        match &self.engine {
            Engine::Rc(rc) => rc.for_each_component(nodes, visit),
            Engine::Rlc(_) => Ok(()),
        }
    }

    /// A node's closed form in the network's own time constants, and whether those are of a
    /// reduced model.
    pub fn natural_response(&self, system: &System, node: NodeId) -> Result<(Response, bool)> {
        match &self.engine {
            Engine::Rc(rc) => rc.natural_response(system, node, self.progress),
            Engine::Rlc(_) => unreachable!("only an RC network has a `System`"),
        }
    }
}
