//! From a deck with transistors to its rows, its slowest path and the answers to its measures.

use super::causes::TimedEdge;
use super::estimates::Estimates;
use super::network::Layout;
use super::ngspice::Ngspice;
use super::path::{PathStep, SlowestPath, slowest_path};
use super::results::{MeasuredDesign, TransistorResults};
use super::samples::SampledSignal;
use super::simulation::{ACCURACY, Simulation};
use super::simulator::{Blame, Setup};
use crate::analysis::deck::{
    MeasureResult, MeasuredSignal, Unanswered, answered_measures, evaluate_measures,
};
use crate::analysis::shared::{
    Cause, CompareSettings, Comparison, Conditions, Options, RunScope, Start,
};
use crate::base::diagnostic::{Error, ErrorKind, Message, Result, Warnings};
use crate::base::names::NameList;
use crate::base::progress::Progress;
use crate::formats::spice::Deck;
use crate::linalg::Work;
use crate::model::circuit::NodeId;
use crate::model::circuit::measure::Quantity;
use crate::model::transistor::Polarity;

/// One deck at one point of its sweep.
pub(crate) struct Study {
    pub simulation: Simulation,
    /// Those of the switch-level networks, which are under a step.
    pub(super) options: Options,
    pub(super) rows: Vec<TimedEdge>,
    /// The edges of the slowest path.
    pub(super) path_edges: Vec<TimedEdge>,
    pub path: Option<SlowestPath>,
}

/// Simulates `deck` as the settings say. `shows_progress` is for a run that is the whole job.
pub(crate) fn simulate(
    deck: &Deck,
    settings: &CompareSettings,
    options: &Options,
    progress: &Progress,
    shows_progress: bool,
) -> Result<Simulation> {
    let blame = Blame { circuit: &deck.circuit, active: &deck.active };
    if !settings.driver.is_empty() {
        let cause =
            "--driver is for a network with no source, and this deck has sources and transistors";
        return Err(blame
            .message(blame.origin(), cause.to_owned(), "drive the node with a V card")
            .error(ErrorKind::Usage));
    }
    let at_first_transistor = |error: Error| {
        let Message { cause, remedy, .. } =
            error.messages().next().expect("an error has a message");
        blame.message(blame.origin(), cause.clone(), remedy).error(error.kind())
    };
    let ngspice = Ngspice::find(settings.ngspice.as_deref()).map_err(at_first_transistor)?;
    let setup = Setup {
        ngspice: &ngspice,
        vdd: settings.vdd,
        thresholds: options.thresholds,
        ramp: options.ramp,
        progress,
        shows_progress,
    };
    Simulation::run(deck, &setup)
}

impl Study {
    /// Also returns the rows.
    pub fn new(
        simulation: Simulation,
        scope: &RunScope,
        options: &Options,
    ) -> Result<(Self, Comparison)> {
        let prepared = &simulation.prepared;
        let circuit = &prepared.circuit;
        let layout = prepared.layout();
        let is_selected = |node: NodeId| {
            let name = circuit.node_name(node);
            node != NodeId::GROUND
                && scope
                    .nodes
                    .as_ref()
                    .is_none_or(|nodes| nodes.selects(name, circuit.nodes.case()))
        };
        let is_wanted: Vec<bool> =
            (0..prepared.stated_nodes as u32).map(|node| is_selected(NodeId(node))).collect();
        // A node that the user names is not left out.
        let mut is_inner = inner_nodes(&simulation, &layout);
        if scope.nodes.is_some() {
            is_inner.fill(false);
        }
        let rows: Vec<TimedEdge> =
            simulation.rows().filter(|row| is_wanted[row.id.node.index()]).copied().collect();
        let may_end = |node: NodeId| is_wanted[node.index()] && !is_inner[node.index()];
        let path_edges: Vec<TimedEdge> =
            slowest_path(&simulation, may_end).into_iter().copied().collect();

        let options = Options { ramp: None, ..options.clone() };
        let estimates = Estimates::new(
            &simulation,
            &layout,
            rows.iter().chain(&path_edges),
            scope.query(&options, None),
        )?;
        let mut comparison = comparison(&simulation, &estimates, &rows, &is_wanted, &is_inner);
        if scope.settings.scorecard {
            let printed = rows.iter().filter(|row| !is_inner[row.id.node.index()]);
            comparison.scores = printed.filter_map(|row| estimates.scores(row)).collect();
        }
        let path = path_of(&simulation, &estimates, &path_edges);
        Ok((Self { simulation, options, rows, path_edges, path }, comparison))
    }

    /// The answers to the deck's measures. Each is held against the coarser run.
    pub fn answers(
        &self,
        deck: &Deck,
        progress: &Progress,
        warnings: &mut Warnings,
    ) -> Result<Vec<MeasureResult>> {
        let signals = |quantities: &[Quantity], _| {
            Ok(quantities.iter().map(|&quantity| self.signal(quantity)).collect())
        };
        let mut outcomes = evaluate_measures(&deck.measures, signals, ACCURACY, progress)?;
        for outcome in &mut outcomes {
            if let Err(Unanswered::NotCrossedSoFar | Unanswered::TooManyPeriods) = outcome {
                *outcome = Err(Unanswered::BeyondTheRun(self.simulation.stop()));
            }
        }
        Ok(answered_measures(&deck.measures, outcomes, &deck.circuit.files, warnings))
    }

    fn signal(&self, quantity: Quantity) -> MeasuredSignal<'static> {
        let Simulation { run, coarser, .. } = &self.simulation;
        let samples = run.samples_of(quantity).ok_or(Unanswered::undefined(quantity))?;
        let coarser = coarser
            .samples_of(quantity)
            .map(|samples| Box::new(SampledSignal { samples, coarser: None }));
        Ok(Box::new(SampledSignal { samples, coarser }))
    }

    /// With no working in them yet.
    pub(super) fn results(&self) -> TransistorResults {
        let simulation = &self.simulation;
        let active = &simulation.prepared.active;
        let scale = active.environment.scale;
        let mut designs = Vec::with_capacity(active.designs.len());
        for (design, &switch) in active.designs.iter().zip(&simulation.prepared.models) {
            let size = |name| design.parameters.get(name).map(|size| size * scale);
            designs.push(MeasuredDesign {
                model: active.models[design.model].name.clone(),
                polarity: design.polarity,
                width: size("w").map(|width| width * design.parameters.get("m").unwrap_or(1.0)),
                length: size("l"),
                transistors: 0,
                switch,
            });
        }
        for transistor in &active.transistors {
            designs[transistor.design].transistors += 1;
        }
        TransistorResults {
            supply: simulation.supply(),
            temperature: active.environment.temperature,
            stop: simulation.stop(),
            designs,
            path: self.path.clone(),
            uncaused_edges: simulation.run.timings.iter().map(|timing| timing.uncaused).sum(),
            glitches: simulation.run.timings.iter().map(|timing| timing.glitches).sum(),
            explained: Vec::new(),
            details: Vec::new(),
        }
    }
}

/// By node: whether it lies inside a stack. Its net has several channels, all of one polarity, gates nothing,
/// and has no more of the deck's capacitance than an extractor would find there.
fn inner_nodes(simulation: &Simulation, layout: &Layout) -> Vec<bool> {
    #[derive(Clone, Copy, Default)]
    struct Net {
        n_channels: usize,
        p_channels: usize,
        gates: usize,
        diffusion: f64,
        capacitors: f64,
    }
    let prepared = &simulation.prepared;
    let net_of = |node: NodeId| prepared.stages.net_of(node) as usize;
    let mut nets = vec![Net::default(); prepared.circuit.nodes.len()];
    for transistor in &prepared.active.transistors {
        nets[net_of(transistor.gate)].gates += 1;
        for end in [transistor.drain, transistor.source] {
            match prepared.active.polarity(transistor) {
                Polarity::N => nets[net_of(end)].n_channels += 1,
                Polarity::P => nets[net_of(end)].p_channels += 1,
            }
        }
    }
    for (node, load) in (0..).map(NodeId).zip(&layout.loads) {
        nets[net_of(node)].diffusion += load.diffusion;
        nets[net_of(node)].capacitors += load.capacitors;
    }
    let is_inner = |net: Net| {
        let is_in_series = matches!((net.n_channels, net.p_channels), (2.., 0) | (0, 2..));
        is_in_series && net.gates == 0 && net.capacitors <= net.diffusion
    };
    (0..nets.len() as u32).map(|node| is_inner(nets[net_of(NodeId(node))])).collect()
}

pub(super) fn cause_of(
    simulation: &Simulation,
    estimates: &Estimates,
    edge: &TimedEdge,
    is_inner: bool,
) -> Cause {
    Cause {
        input: simulation.prepared.circuit.node_name(edge.cause.node).to_owned(),
        input_edge: simulation.switching().edge(edge.cause).direction,
        input_transition: edge.input_transition,
        at: edge.at,
        switch_delay: estimates.switch_delay(edge),
        is_of_inner_node: is_inner,
    }
}

/// `is_wanted` and `is_inner` are by node.
fn comparison(
    simulation: &Simulation,
    estimates: &Estimates,
    rows: &[TimedEdge],
    is_wanted: &[bool],
    is_inner: &[bool],
) -> Comparison {
    let prepared = &simulation.prepared;
    let circuit = &prepared.circuit;
    let mut names = NameList::with_room(rows.len());
    for row in rows {
        names.push(circuit.node_name(row.id.node));
    }
    let wanted = (0..).map(NodeId).zip(is_wanted).filter(|(_, is_wanted)| **is_wanted);
    let (held, free): (Vec<_>, Vec<_>) =
        wanted.map(|(node, _)| node).partition(|&node| prepared.stages.is_held(node));
    let is_stated = circuit.skips_operating_point;
    Comparison {
        figures: rows.iter().map(|row| estimates.figures(row)).collect(),
        names,
        causes: rows
            .iter()
            .map(|row| cause_of(simulation, estimates, row, is_inner[row.id.node.index()]))
            .collect(),
        noise: Vec::new(),
        scores: Vec::new(),
        held_nodes: held.len(),
        still_nodes: free
            .iter()
            .filter(|node| simulation.run.histories[node.index()].edges.is_empty())
            .count(),
        has_several_nets: true,
        conditions: Conditions {
            start: if is_stated { Start::Stated } else { Start::OperatingPoint },
            steps_edgeless: false,
            has_initial_conditions: !circuit.node_starts.is_empty()
                || is_stated && !circuit.capacitor_starts.is_empty(),
            has_input: circuit.sources.iter().any(|source| source.waveform.changes()),
            has_way_back: true,
        },
        warnings: simulation.warnings.clone(),
        work: Work::default(),
    }
}

fn path_of(
    simulation: &Simulation,
    estimates: &Estimates,
    edges: &[TimedEdge],
) -> Option<SlowestPath> {
    let prepared = &simulation.prepared;
    let start = edges.first()?.cause;
    let mut steps = Vec::with_capacity(edges.len());
    for edge in edges {
        let figures = estimates.figures(edge);
        steps.push(PathStep {
            node: prepared.circuit.node_name(edge.id.node).to_owned(),
            edge: edge.direction,
            elmore: Some(figures.elmore).filter(|elmore| elmore.is_finite()),
            estimate: figures.delay_estimate.get(),
            switch_delay: estimates.switch_delay(edge),
            delay: edge.delay?,
            input_transition: edge.input_transition,
            is_converged: edge.is_converged,
        });
    }
    Some(SlowestPath {
        start: prepared.circuit.node_name(start.node).to_owned(),
        start_edge: simulation.switching().edge(start).direction,
        is_from_source: prepared.stages.is_held(start.node),
        steps,
    })
}
