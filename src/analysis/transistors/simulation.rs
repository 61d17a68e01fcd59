//! The transistors' own answer: a deck simulated until its figures are confirmed by a finer run.

use std::fmt::Write;

use rayon::prelude::*;

use super::causes::{NodeTiming, TimedEdge};
use super::edges::History;
use super::network::Layout;
use super::samples::Samples;
use super::simulator::{Blame, Fineness, Probes, Readings, Setup};
use super::stages::{EdgeId, Stages, Switching, wires};
use super::stimulus::{end_of_first_period, waveforms};
use super::supply::{Sourcing, Supply, refusal};
use super::switch_model::{SwitchModel, measure};
use crate::base::diagnostic::{ErrorKind, Result, Warnings};
use crate::base::units::{grouped, trimmed};
use crate::formats::spice::{Deck, DeckWriter, FlatCircuit, Naming, SourceTiming};
use crate::model::circuit::measure::{Quantity, Voltage};
use crate::model::circuit::{Circuit, Edge, NodeId, NodeStart, Waveform};
use crate::model::line::lumped;
use crate::model::thresholds::Thresholds;
use crate::model::transistor::ActiveParts;

/// Two runs confirm a figure if they agree to this share. The finer is then several times closer.
pub(super) const ACCURACY: f64 = 5e-3;
/// A delay may be zero, so one below this share of the node's transition is held to [`ACCURACY`] of that.
const LEAST_DELAY_SHARE: f64 = 0.02;

/// Each has about twice the steps of the one before.
const RUNS: [Fineness; 4] = [
    Fineness { reltol: 1e-3, trtol: 0.06, least_steps: 100.0 },
    Fineness { reltol: 1e-3, trtol: 0.01, least_steps: 200.0 },
    Fineness { reltol: 1e-4, trtol: 0.012, least_steps: 1_000.0 },
    Fineness { reltol: 1e-5, trtol: 0.015, least_steps: 10_000.0 },
];
/// The progress at the start of each run, and at the end of the last.
const PROGRESS: [f64; 5] = [0.0, 0.3, 0.85, 0.95, 1.0];
/// No finer run follows one of this many time points times transistors, which takes some minutes.
const MOST_WORK: usize = 30_000_000;

const MAX_TRANSISTORS: usize = 20_000;

/// Voltages are kept to this share of the supply.
const RESOLUTION: f64 = 1e-6;
/// An ideal step becomes a ramp of this many seconds, or of this share of the longest time step: ngspice gives up
/// on much less. In a long run it thus shrinks with each finer run, which shows whether it matters.
const STEP_LENGTH: f64 = 1e-14;
const STEP_SHARE: f64 = 2e-7;

/// With no `.tran`, the run goes on after the last edge for this many time constants of the slowest stage,
const SETTLING_CONSTANTS: f64 = 20.0;
/// and for at least this many seconds. That time is lengthened by this factor until its second half is quiet,
const LEAST_SETTLING: f64 = 1e-9;
const LENGTHENING: f64 = 4.0;
const MOST_LENGTHENINGS: usize = 8;
/// unless a node has had so many edges in it that it oscillates.
const EDGES_OF_AN_OSCILLATOR: usize = 8;

/// A deck with all that is known of it before it is run.
pub(super) struct Prepared {
    /// With a ladder in place of each line.
    pub circuit: Circuit,
    /// How many of its nodes are the user's.
    pub stated_nodes: usize,
    pub active: ActiveParts,
    pub sourcing: Sourcing,
    /// By design.
    pub models: Vec<SwitchModel>,
    pub stages: Stages,
}

/// What the sources do, and how long the run is.
struct Schedule {
    sources: Vec<Waveform>,
    floating: Vec<NodeStart>,
    stop: f64,
}

/// One run. The lists are by node, by voltage source and by inductor.
pub(super) struct Run {
    pub voltages: Vec<Samples>,
    source_currents: Vec<Option<Samples>>,
    inductor_currents: Vec<Option<Samples>>,
    pub histories: Vec<History>,
    pub timings: Vec<NodeTiming>,
    time_points: usize,
    fineness: Fineness,
}

/// A deck, simulated.
pub(crate) struct Simulation {
    pub(super) prepared: Prepared,
    schedule: Schedule,
    pub(super) run: Run,
    /// The run that confirms it.
    pub(super) coarser: Run,
    pub(super) thresholds: Thresholds,
    pub warnings: Warnings,
}

/// The switch-level model of each of a deck's designs.
pub(crate) fn switch_models(
    deck: &Deck,
    setup: &Setup,
    warnings: &mut Warnings,
) -> Result<Vec<SwitchModel>> {
    Ok(Prepared::new(deck, setup, warnings)?.models)
}

impl Prepared {
    fn new(deck: &Deck, setup: &Setup, warnings: &mut Warnings) -> Result<Self> {
        let circuit = lumped(&deck.circuit, Thresholds::default())?.into_owned();
        let mut active = deck.active.clone();
        if let Some(beyond) = active.transistors.get(MAX_TRANSISTORS) {
            let cause = format!(
                "the deck has {} transistors, and the limit is {}",
                grouped(active.transistors.len()),
                grouped(MAX_TRANSISTORS)
            );
            let remedy = "simulate one path at a time, or time the design with `rcverify sta`";
            let blame = Blame { circuit: &circuit, active: &active };
            return Err(blame.message(beyond.label.origin, cause, remedy).error(ErrorKind::Limit));
        }
        let sourcing = Sourcing::new(&circuit, &active, setup.vdd, warnings)?;
        let models = measure(&circuit, &mut active, sourcing.supply.span(), setup, warnings)?;
        let stages = Stages::new(&circuit, &active, &sourcing.is_held, &models);
        Ok(Self {
            circuit,
            stated_nodes: deck.circuit.nodes.len(),
            active,
            sourcing,
            models,
            stages,
        })
    }

    pub fn layout(&self) -> Layout<'_> {
        Layout::new(&self.circuit, &self.active, &self.stages, &self.models, self.sourcing.supply)
    }

    fn blame(&self) -> Blame<'_> {
        Blame { circuit: &self.circuit, active: &self.active }
    }

    /// The sources make the moves that start by `last_move`.
    fn schedule(&self, last_move: f64, stop: f64, setup: &Setup) -> Result<Schedule> {
        let mut is_stated = vec![false; self.circuit.nodes.len()];
        for start in &self.circuit.node_starts {
            is_stated[start.node.index()] = true;
        }
        let unstated = self.sourcing.floating.iter().filter(|node| !is_stated[node.index()]);
        let floating = unstated.map(|&node| NodeStart { node, volts: 0.0 }).collect();
        Ok(Schedule { sources: waveforms(&self.circuit, last_move, setup.ramp)?, floating, stop })
    }

    fn flat<'a>(&'a self, schedule: &'a Schedule, fineness: Fineness) -> FlatCircuit<'a> {
        FlatCircuit {
            circuit: &self.circuit,
            active: &self.active,
            stated_nodes: self.stated_nodes,
            sources: &schedule.sources,
            starts_from_stated: self.circuit.skips_operating_point,
            floating: &schedule.floating,
            is_adrift: &self.sourcing.is_adrift,
            timing: SourceTiming {
                stop: schedule.stop,
                step_length: STEP_LENGTH.max(STEP_SHARE * schedule.stop / fineness.least_steps),
            },
        }
    }

    /// Simulates it at one of the [`RUNS`]. Currents are kept only for measures.
    fn run(
        &self,
        schedule: &Schedule,
        level: usize,
        keeps_currents: bool,
        setup: &Setup,
    ) -> Result<(Run, Warnings)> {
        let circuit = &self.circuit;
        let supply = self.sourcing.supply;
        let nodes: Vec<NodeId> =
            circuit.node_ids().filter(|node| !self.sourcing.is_adrift[node.index()]).collect();
        let all = |count: usize| (0..count).filter(|_| keeps_currents).collect::<Vec<_>>();
        let probes = Probes {
            nodes: &nodes,
            resolution: RESOLUTION * supply.span(),
            sources: &all(circuit.sources.len()),
            inductors: &all(circuit.inductors.len()),
        };
        let share = PROGRESS[level]..PROGRESS[level + 1];
        let fineness = RUNS[level];
        let readings = setup.run(&self.flat(schedule, fineness), &probes, fineness, share)?;
        let Readings { voltages: found, source_currents, inductor_currents, time_points, ignored } =
            readings.map_err(|failure| self.blame().error(failure))?;
        let mut warnings = Warnings::default();
        self.blame().warn_of_ignored(&ignored, &mut warnings);

        let mut voltages = vec![Samples::constant(0.0, schedule.stop); circuit.nodes.len()];
        for (node, samples) in nodes.iter().zip(found) {
            voltages[node.index()] = samples;
        }
        let histories: Vec<History> = voltages
            .par_iter()
            .map(|samples| History::of(samples, supply, setup.thresholds))
            .collect();
        let switching = Switching { stages: &self.stages, histories: &histories };
        let timing_of = |node: u32| match NodeId(node) {
            node if self.stages.is_held(node) => NodeTiming::default(),
            node => switching.time_node(node),
        };
        let timings = (0..self.stated_nodes as u32).into_par_iter().map(timing_of).collect();
        Ok((
            Run {
                voltages,
                source_currents,
                inductor_currents,
                histories,
                timings,
                time_points,
                fineness,
            },
            warnings,
        ))
    }

    /// The largest product of a stage's capacitance and its resistance, if all of that were in series.
    fn slowest_time_constant(&self) -> f64 {
        let stage_of = |[first, second]: [NodeId; 2]| {
            self.stages.stage_of(if self.stages.is_held(first) { second } else { first }).index()
        };
        let mut farads = vec![0.0; self.circuit.nodes.len()];
        let mut ohms = farads.clone();
        let mut weakest = farads.clone();
        for (node, load) in self.circuit.node_ids().zip(&self.layout().loads[1..]) {
            if !self.stages.is_held(node) {
                farads[self.stages.stage_of(node).index()] += load.total();
            }
        }
        for wire in wires(&self.circuit, self.stages.held()) {
            ohms[stage_of(wire.ends)] += wire.ohms;
        }
        for transistor in &self.active.transistors {
            let by_edge = self.models[transistor.design].ohms;
            let stage = stage_of([transistor.drain, transistor.source]);
            weakest[stage] = by_edge.rise.min(by_edge.fall).max(weakest[stage]);
        }
        (0..farads.len())
            .map(|stage| farads[stage] * (ohms[stage] + weakest[stage]))
            .fold(0.0, f64::max)
    }

    /// A schedule that is long enough for a deck with no `.tran`, and its first run.
    fn until_settled(&self, keeps_currents: bool, setup: &Setup) -> Result<(Schedule, Run)> {
        let circuit = &self.circuit;
        let last_move = end_of_first_period(circuit, &self.active);
        let mut sources = circuit.sources.iter().chain(&circuit.current_sources);
        let has_start = !circuit.node_starts.is_empty();
        if !has_start && last_move == 0.0 && !sources.any(|source| source.waveform.changes()) {
            let origin =
                circuit.sources.last().map_or(self.blame().origin(), |source| source.label.origin);
            let cause =
                "no source switches, and the deck has no .tran and no .ic, so there is no delay"
                    .to_owned();
            return Err(refusal(
                circuit,
                origin,
                cause,
                "give the input a PULSE or a PWL; .dc, .ac and .op are not run",
            ));
        }
        let settles_from = last_move + setup.ramp.unwrap_or(0.0);
        let mut settling = LEAST_SETTLING.max(SETTLING_CONSTANTS * self.slowest_time_constant());
        let mut lengthenings = 0;
        loop {
            let schedule = self.schedule(last_move, settles_from + settling, setup)?;
            let (run, _) = self.run(&schedule, 0, keeps_currents, setup)?;
            let mut is_quiet = true;
            let mut oscillates = !self.active.sines.is_empty();
            for History { edges, .. } in &run.histories {
                let last = edges.last().map_or(0.0, |last| last.end.unwrap_or(last.crossing));
                is_quiet &= last < settles_from + 0.5 * settling;
                let late = edges.iter().filter(|edge| edge.crossing > settles_from).count();
                oscillates |= late >= EDGES_OF_AN_OSCILLATOR;
            }
            if is_quiet || oscillates || lengthenings == MOST_LENGTHENINGS {
                return Ok((schedule, run));
            }
            settling *= LENGTHENING;
            lengthenings += 1;
        }
    }
}

impl Run {
    /// Marks each edge whose figures `coarser` has too. Returns whether the rows of each node that
    /// `matters` are among them.
    fn confirm(&mut self, coarser: &Run, matters: &[bool]) -> bool {
        let mut are_rows_confirmed = true;
        for (node, timing) in self.timings.iter_mut().enumerate() {
            let others = &coarser.timings[node].edges;
            let crossing_there =
                |edge: &TimedEdge| coarser.histories[node].edges[edge.id.position].crossing;
            for edge in &mut timing.edges {
                // An oscillator drifts from run to run, so an edge's twin is the nearest of its direction.
                let crossing = self.histories[node].edges[edge.id.position].crossing;
                let next = others.partition_point(|other| crossing_there(other) < crossing);
                let near = &others[next.saturating_sub(2)..others.len().min(next + 2)];
                let distance = |other: &&TimedEdge| (crossing_there(other) - crossing).abs();
                let alike = near.iter().filter(|other| other.direction == edge.direction);
                let twin = alike.min_by(|a, b| distance(a).total_cmp(&distance(b)));
                edge.is_converged = twin.is_some_and(|twin| agrees(edge, twin));
            }
            are_rows_confirmed &= !matters[node]
                || Edge::BOTH
                    .iter()
                    .filter_map(|&direction| timing.row(direction))
                    .all(|row| row.is_converged);
        }
        are_rows_confirmed
    }

    /// None for a current that is not defined, or was not kept.
    pub fn samples_of(&self, quantity: Quantity) -> Option<Samples> {
        match quantity {
            Quantity::Voltage(Voltage { plus, minus }) => {
                Some(self.voltages[plus.index()].minus(&self.voltages[minus.index()]))
            }
            Quantity::SourceCurrent(source) => self.source_currents.get(source)?.clone(),
            Quantity::InductorCurrent(inductor) => self.inductor_currents.get(inductor)?.clone(),
        }
    }
}

fn agrees(edge: &TimedEdge, other: &TimedEdge) -> bool {
    let is_close = |figure: Option<f64>, other: Option<f64>, least: f64| match (figure, other) {
        (Some(figure), Some(other)) => (figure - other).abs() <= ACCURACY * figure.abs().max(least),
        (figure, other) => figure == other,
    };
    let least_delay = LEAST_DELAY_SHARE * edge.transition.unwrap_or(0.0);
    is_close(edge.delay, other.delay, least_delay)
        && is_close(edge.transition, other.transition, 0.0)
}

impl Simulation {
    pub fn run(deck: &Deck, setup: &Setup) -> Result<Self> {
        Self::run_for(deck, setup, |_| true)
    }

    /// Finer runs are made only for the rows of the nodes whose names `matter`.
    pub fn run_for(deck: &Deck, setup: &Setup, matters: impl Fn(&str) -> bool) -> Result<Self> {
        let matters: Vec<bool> = deck.circuit.nodes.iter().map(matters).collect();
        let mut warnings = Warnings::default();
        let prepared = Prepared::new(deck, setup, &mut warnings)?;
        let keeps_currents = !deck.measures.is_empty();
        let (schedule, mut coarser, (mut run, of_run)) = match deck.stop {
            Some(stop) => {
                let schedule = prepared.schedule(stop, stop, setup)?;
                let run = |level| prepared.run(&schedule, level, keeps_currents, setup);
                let (coarser, finer) = rayon::join(|| run(0), || run(1));
                (schedule, coarser?.0, finer?)
            }
            None => {
                let (schedule, coarser) = prepared.until_settled(keeps_currents, setup)?;
                let finer = prepared.run(&schedule, 1, keeps_currents, setup)?;
                (schedule, coarser, finer)
            }
        };
        warnings.merge(of_run);
        let mut level = 1;
        while !run.confirm(&coarser, &matters) && level + 1 < RUNS.len() {
            level += 1;
            let time_points = run.time_points.max(RUNS[level].least_steps as usize);
            if time_points * prepared.active.transistors.len() > MOST_WORK {
                break;
            }
            match prepared.run(&schedule, level, keeps_currents, setup) {
                Ok((finer, _)) => coarser = std::mem::replace(&mut run, finer),
                // The rows say which figures were not confirmed.
                Err(error) if error.kind() == ErrorKind::Solver => break,
                Err(error) => return Err(error),
            }
        }
        Ok(Self { prepared, schedule, run, coarser, thresholds: setup.thresholds, warnings })
    }

    pub fn supply(&self) -> Supply {
        self.prepared.sourcing.supply
    }

    pub fn stop(&self) -> f64 {
        self.schedule.stop
    }

    /// The edge with the longest delay in this direction, and a conducting one if there is any.
    pub fn row_of(&self, node: &str, direction: Edge) -> Option<&TimedEdge> {
        self.run.timings.get(self.prepared.circuit.find_node(node)?.index())?.row(direction)
    }

    /// The edge of each row, in the order of the nodes, and the earlier of a node's two first.
    pub(super) fn rows(&self) -> impl Iterator<Item = &TimedEdge> {
        self.run.timings.iter().flat_map(|timing| {
            let mut rows: Vec<_> =
                Edge::BOTH.iter().filter_map(|&direction| timing.row(direction)).collect();
            rows.sort_by_key(|row| row.direction != timing.edges[0].direction);
            rows
        })
    }

    /// None for an edge of a source, and for one that was passed over.
    pub(super) fn timed(&self, id: EdgeId) -> Option<&TimedEdge> {
        let edges = &self.run.timings.get(id.node.index())?.edges;
        edges
            .binary_search_by_key(&id.position, |edge| edge.id.position)
            .ok()
            .map(|found| &edges[found])
    }

    pub(super) fn switching(&self) -> Switching<'_> {
        Switching { stages: &self.prepared.stages, histories: &self.run.histories }
    }

    /// The deck that was simulated, under the user's names, with a measure for each figure of each row.
    pub fn flat_deck(&self, title: &str) -> String {
        let flat = self.prepared.flat(&self.schedule, self.run.fineness);
        let writer = DeckWriter::new(&flat, Naming::Readable);
        let mut cards = self.run.fineness.cards(&flat, "") + "\n";
        // The first crossing of a level after a time that lies within the edge, or just before it.
        let event = |id: EdgeId, share: f64, time: f64| {
            let edges = &self.run.histories[id.node.index()].edges;
            let direction = edges[id.position].direction;
            let after = 0.5
                * (id.position.checked_sub(1).map_or(0.0, |before| edges[before].crossing) + time);
            let volts = self.supply().level_along(direction, share);
            format!(
                "v({}) val={} td={} {direction}=1",
                writer.node(id.node),
                trimmed(volts, 9),
                trimmed(after, 9)
            )
        };
        let switching = self.switching();
        for row in self.rows() {
            let name = format!("{}_{}", writer.node(row.id.node), row.direction);
            let (edge, cause) = (switching.edge(row.id), switching.edge(row.cause));
            let levels = self.thresholds.along(edge.direction);
            if let (Some(at), Some(cause_at)) = (edge.at, cause.at) {
                let trigger =
                    event(row.cause, self.thresholds.along(cause.direction).delay, cause_at);
                _ = writeln!(
                    cards,
                    ".measure tran delay_{name} trig {trigger} targ {}",
                    event(row.id, levels.delay, at)
                );
            }
            if let (Some(start), Some(_)) = (edge.start, row.transition) {
                let [trigger, target] =
                    [levels.start, levels.end].map(|share| event(row.id, share, start));
                _ = writeln!(cards, ".measure tran transition_{name} trig {trigger} targ {target}");
            }
        }
        writer.text(title, &[], &cards)
    }
}
