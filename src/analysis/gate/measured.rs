//! `gate --models`: a process and its cells, as ngspice finds them.
//!
//! R and C are those of the unit nMOS. A cell's delay at a fanout h is that of the third in a chain of
//! five, each h times the one before: two stages give its input a real slope, and the fifth loads
//! its load. A line through the mean of the two edges at h = 2 and 6 gives tau for the inverter, and
//! g and p for each cell. Every deck takes the road of a user's own, in `analysis::transistors`.

use std::path::PathBuf;

use rayon::prelude::*;

use super::cell::{Cell, Diffusion};
use super::netlist::{ChainStage, InputPulse, UnitTransistors, chain_node};
use super::path::PathEffort;
use super::process::Process;
use super::rc_model::Switching;
use super::shape::CellShape;
use crate::analysis::transistors::{Setup, Simulation, switch_models};
use crate::base::diagnostic::{Error, ErrorKind, Result, Warnings};
use crate::base::units::{engineering, trimmed};
use crate::formats::spice::read_deck;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;

/// The two fanouts that a cell's line goes through.
pub(crate) const FITTED_FANOUTS: [f64; 2] = [2.0, 6.0];
const FO4: f64 = 4.0;
/// Below this each stage would be smaller than the one before.
const LEAST_FANOUT: f64 = 1.0;
/// In metres. A larger size has lost its suffix.
const LARGEST_UNIT: f64 = 0.01;
const CHAIN_STAGES: usize = 5;
/// The stages before the one that is timed, and after it.
const SHAPING_STAGES: usize = 2;
/// The edge of the step into a chain, in tau.
const STEP_EDGE: f64 = 0.1;
/// The input stays high for this many times the Elmore delay of the whole chain.
const SETTLING: f64 = 4.0;

/// One edge with real transistors, in seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TransistorEdge {
    pub delay: f64,
    pub transition: Option<f64>,
    pub is_converged: bool,
}

/// A simulated chain: one cell at one fanout, or the path.
#[derive(Debug)]
pub(crate) struct TimedChain {
    /// By the edge at the output of the part that is timed.
    pub edges: ByEdge<TransistorEdge>,
    /// For ngspice alone, or for rcverify.
    pub deck: String,
}

impl TimedChain {
    pub fn mean_delay(&self) -> f64 {
        0.5 * (self.edges.rise.delay + self.edges.fall.delay)
    }
}

/// `delay = intercept + slope h`, in seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FittedLine {
    pub slope: f64,
    pub intercept: f64,
}

#[derive(Debug)]
pub(crate) struct MeasuredCell {
    pub cell: Cell,
    /// Its chains run through the input that changes in this, with the others tied as here.
    pub switching: Switching,
    /// By ascending fanout. [`FITTED_FANOUTS`] are among them.
    pub chains: Vec<(f64, TimedChain)>,
}

impl MeasuredCell {
    pub fn chain_at(&self, fanout: f64) -> Option<&TimedChain> {
        self.chains.iter().find(|(own, _)| *own == fanout).map(|(_, chain)| chain)
    }

    fn mean_delay_at(&self, fanout: f64) -> f64 {
        self.chain_at(fanout).expect("this fanout is always simulated").mean_delay()
    }

    /// The mean delay at each of [`FITTED_FANOUTS`].
    pub fn fitted_delays(&self) -> [f64; 2] {
        FITTED_FANOUTS.map(|fanout| self.mean_delay_at(fanout))
    }

    pub fn line(&self) -> FittedLine {
        let [near, far] = FITTED_FANOUTS;
        let [at_near, at_far] = self.fitted_delays();
        let slope = (at_far - at_near) / (far - near);
        FittedLine { slope, intercept: at_near - near * slope }
    }
}

#[derive(Debug)]
pub(crate) struct MeasuredProcess {
    pub unit: UnitTransistors,
    /// The unit of the width and the length, in metres.
    pub scale: f64,
    /// Of a pMOS of unit width, passing a high. The RC model takes it for 2R.
    pub pmos_ohms: f64,
    /// Each shape once. The first is the inverter, whether or not it was asked for.
    pub cells: Vec<MeasuredCell>,
    pub path: Option<TimedChain>,
}

impl MeasuredProcess {
    pub fn cell(&self, shape: &CellShape) -> &MeasuredCell {
        self.cells.iter().find(|it| it.cell.shape == *shape).expect("each cell was measured")
    }

    pub fn fo4(&self) -> f64 {
        self.cells[0].mean_delay_at(FO4)
    }

    pub fn tau(&self) -> f64 {
        self.cells[0].line().slope
    }

    /// g
    pub fn logical_effort(&self, cell: &MeasuredCell) -> f64 {
        cell.line().slope / self.tau()
    }

    /// p
    pub fn parasitic(&self, cell: &MeasuredCell) -> f64 {
        cell.line().intercept / self.tau()
    }

    pub fn is_converged(&self) -> bool {
        let of_cells = self.cells.iter().flat_map(|cell| &cell.chains).map(|(_, chain)| chain);
        let mut chains = of_cells.chain(&self.path);
        chains.all(|chain| chain.edges.rise.is_converged && chain.edges.fall.is_converged)
    }
}

/// ngspice with the user's models, once the unit transistors have been measured.
pub(super) struct TestBench<'a> {
    setup: &'a Setup<'a>,
    models: &'a [PathBuf],
    unit: UnitTransistors,
    scale: f64,
    pub process: Process,
    pmos_ohms: f64,
}

impl<'a> TestBench<'a> {
    pub fn new(
        setup: &'a Setup<'a>,
        models: &'a [PathBuf],
        unit: UnitTransistors,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let inverter = Cell::new(CellShape::Inverter, Diffusion::Separate);
        let switching = Switching { before: vec![false], after: vec![true] };
        let stage = ChainStage { cell: &inverter, switching: &switching, copies: 1.0 };
        let title = "the unit inverter";
        let deck = read_deck(title, unit.chain_deck(title, &[stage], None), models)?;
        warnings.merge(deck.warnings.clone());
        let scale = deck.active.environment.scale;
        for (flag, size) in [("--width", unit.width), ("--length", unit.length)] {
            if size * scale > LARGEST_UNIT {
                let cause = format!(
                    "{flag} {size} makes a transistor of {}",
                    engineering(size * scale, "m")
                );
                let remedy = format!("for micrometres, write {flag} {size}u");
                return Err(Error::new(ErrorKind::Usage, cause, remedy));
            }
        }
        let switches = switch_models(&deck, setup, warnings)?;
        // A cell lists its nMOS first.
        let [nmos, pmos] = [0, 1].map(|index| &switches[deck.active.transistors[index].design]);
        Ok(Self {
            setup,
            models,
            scale,
            process: Process { ohms: nmos.ohms.fall, farads: nmos.gate_farads },
            pmos_ohms: pmos.ohms.rise * inverter.transistors[1].width,
            unit,
        })
    }

    /// Times each cell at its fanouts, and the path if the cells are one.
    pub fn measure(
        self,
        wanted: &[(&Cell, Vec<f64>)],
        path: Option<&PathEffort>,
    ) -> Result<MeasuredProcess> {
        let inverter = Cell::new(CellShape::Inverter, Diffusion::Separate);
        let mut cells: Vec<MeasuredCell> = Vec::new();
        let mut points: Vec<(usize, f64)> = Vec::new();
        for (cell, fanouts) in [(&inverter, vec![FO4])].iter().chain(wanted) {
            let index = position_of(&cells, cell).unwrap_or(cells.len());
            if index == cells.len() {
                let switching = cell.slowest_switching(FO4)?;
                cells.push(MeasuredCell { cell: (*cell).clone(), switching, chains: Vec::new() });
            }
            let fanouts = fanouts.iter().chain(&FITTED_FANOUTS).filter(|&&h| h >= LEAST_FANOUT);
            points.extend(fanouts.map(|&fanout| (index, fanout)));
        }
        points.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        points.dedup();

        // Collected in two steps, so that the error that is told does not depend on the threads.
        let chains: Vec<Result<TimedChain>> = points
            .par_iter()
            .map(|&(index, fanout)| self.time_cell(&cells[index], fanout))
            .collect();
        for ((index, fanout), chain) in points.into_iter().zip(chains) {
            cells[index].chains.push((fanout, chain?));
        }
        let stages: Vec<&MeasuredCell> = wanted
            .iter()
            .filter_map(|(cell, _)| Some(&cells[position_of(&cells, cell)?]))
            .collect();
        let path = path.map(|path| self.time_path(path, &stages, &cells[0])).transpose()?;
        let Self { unit, scale, pmos_ohms, .. } = self;
        Ok(MeasuredProcess { unit, scale, pmos_ohms, cells, path })
    }

    fn time_cell(&self, cell: &MeasuredCell, fanout: f64) -> Result<TimedChain> {
        let stages: Vec<ChainStage> =
            (0..CHAIN_STAGES).map(|index| cell.stage(fanout.powi(index as i32))).collect();
        let name =
            format!("a chain of five {} at a fanout of {}", cell.cell.shape, trimmed(fanout, 6));
        self.time_chain(&name, &stages)
    }

    /// The sized path between inverters that bear its own stage effort, as a cell is timed between
    /// its like. Where the path branches, each branch is a copy of the rest of it.
    fn time_path(
        &self,
        path: &PathEffort,
        cells: &[&MeasuredCell],
        inverter: &MeasuredCell,
    ) -> Result<TimedChain> {
        let effort = path.stage_effort().max(LEAST_FANOUT);
        let mut stages = vec![inverter.stage(1.0), inverter.stage(effort)];
        // The input capacitance of the next stage with all its branches, in C.
        let mut load = effort * effort * inverter.cell.input_capacitance();
        for (cell, size) in cells.iter().zip(&path.stages) {
            stages.push(cell.stage(load / cell.cell.input_capacitance()));
            load *= size.fanout;
        }
        let copies = load / inverter.cell.input_capacitance();
        stages.extend([inverter.stage(copies), inverter.stage(copies * effort)]);
        self.time_chain("the sized path, between two inverters at each end", &stages)
    }

    /// Times what lies between the shaping stages at the two ends.
    fn time_chain(&self, name: &str, stages: &[ChainStage]) -> Result<TimedChain> {
        let text = self.unit.chain_deck(name, stages, Some(self.input_pulse(stages)));
        let deck = read_deck(name, text, self.models)?;
        let last = stages.len() - SHAPING_STAGES;
        let timed: Vec<String> = (SHAPING_STAGES + 1..=last).map(chain_node).collect();
        let is_timed = |node: &str| timed.iter().any(|name| name == node);
        let simulation = Simulation::run_for(&deck, self.setup, is_timed)?;
        let [rise, fall] = [Edge::Rise, Edge::Fall].map(|edge| time_edge(&simulation, last, edge));
        let (Some(rise), Some(fall)) = (rise, fall) else {
            let cause = format!("{name} does not switch both ways at {} V", self.unit.vdd);
            let remedy =
                "check --vdd, --width and --length against the process, or give a smaller fanout";
            return Err(Error::new(ErrorKind::Solver, cause, remedy));
        };
        let title =
            format!("{name}; timed from {} to {}", chain_node(SHAPING_STAGES), chain_node(last));
        Ok(TimedChain { edges: ByEdge { rise, fall }, deck: simulation.flat_deck(&title) })
    }

    fn input_pulse(&self, stages: &[ChainStage]) -> InputPulse {
        let mut elmore = 0.0;
        for [stage, next] in stages.array_windows() {
            let load = next.copies * next.cell.input_capacitance() / stage.copies;
            let fanout = load / stage.cell.input_capacitance();
            let edge = stage.cell.output_edge(stage.switching).expect("the output switches");
            let formula = stage.cell.elmore_formula(stage.switching, edge);
            elmore += (formula.intercept() + fanout * formula.slope()) * self.process.rc();
        }
        // At a low supply a pMOS can be far weaker than the model's 2R.
        let weakness = (self.pmos_ohms / (2.0 * self.process.ohms)).max(1.0);
        InputPulse { edge: STEP_EDGE * self.process.tau(), width: SETTLING * weakness * elmore }
    }
}

impl MeasuredCell {
    fn stage(&self, copies: f64) -> ChainStage<'_> {
        ChainStage { cell: &self.cell, switching: &self.switching, copies }
    }
}

fn position_of(cells: &[MeasuredCell], cell: &Cell) -> Option<usize> {
    cells.iter().position(|known| known.cell.shape == cell.shape)
}

/// The sum of the delays after the shaping stages, up to `edge` at the output of stage `last`.
fn time_edge(simulation: &Simulation, last: usize, mut edge: Edge) -> Option<TransistorEdge> {
    let transition = simulation.row_of(&chain_node(last), edge)?.transition;
    let mut timed = TransistorEdge { delay: 0.0, transition, is_converged: true };
    for stage in (SHAPING_STAGES + 1..=last).rev() {
        let row = simulation.row_of(&chain_node(stage), edge)?;
        timed.delay += row.delay?;
        timed.is_converged &= row.is_converged;
        // Every cell inverts.
        edge = edge.opposite();
    }
    Some(timed)
}
