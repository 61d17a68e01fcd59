//! Every arc of some cells at some fanouts, by the linear model, Elmore, the RC simulation and, with
//! models, the transistors.

use rayon::prelude::*;

use super::arc::{ArcCase, ArcConditions, GateArc};
use super::cell::Cell;
use super::measured::{MeasuredProcess, TestBench, TransistorEdge};
use super::path::PathEffort;
use super::process::{Process, Scaling};
use super::settings::GateSettings;
use crate::analysis::deck::{DeckExport, Solution, compare};
use crate::analysis::shared::{Options, error_percent};
use crate::analysis::transistors::{Ngspice, Setup};
use crate::base::diagnostic::{Result, Warnings};
use crate::base::progress::Progress;
use crate::model::circuit::Edge;
use crate::model::thresholds::Thresholds;

/// The order of a cell's rows at each fanout.
const ARCS: [(ArcCase, Edge); 4] = [
    (ArcCase::Propagation, Edge::Fall),
    (ArcCase::Propagation, Edge::Rise),
    (ArcCase::Contamination, Edge::Fall),
    (ArcCase::Contamination, Edge::Rise),
];

/// Steps of the plot when one fanout is too few to draw a line through.
const PLOT_STEPS: u8 = 8;

#[derive(Debug)]
pub(crate) struct GateStudy {
    pub process: Process,
    pub scaling: Scaling,
    pub thresholds: Thresholds,
    /// For a path: its stages, each at the one fanout that its size gives it.
    pub cells: Vec<CellStudy>,
    pub path: Option<PathEffort>,
    /// With `--models`.
    pub measured: Option<MeasuredProcess>,
    pub warnings: Warnings,
}

#[derive(Debug)]
pub(crate) struct CellStudy {
    pub cell: Cell,
    pub rows: Vec<StudyRow>,
}

#[derive(Debug)]
pub(crate) struct StudyRow {
    pub fanout: f64,
    pub case: ArcCase,
    pub edge: Edge,
    pub arc: GateArc,
    /// The two estimates in seconds, scaled.
    pub linear: f64,
    pub elmore: f64,
    /// With `--models`, for a propagation arc at a fanout of 1 or more.
    pub transistors: Option<TransistorEdge>,
}

impl StudyRow {
    /// In percent.
    pub fn error_against_transistors(&self, seconds: f64) -> Option<f64> {
        self.transistors.map(|edge| error_percent(seconds, edge.delay))
    }

    pub fn linear_error_pct(&self) -> f64 {
        error_percent(self.linear, self.arc.delay)
    }

    pub fn elmore_error_pct(&self) -> f64 {
        error_percent(self.elmore, self.arc.delay)
    }
}

/// The sums of the stages' propagation delays, in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PathTimes {
    pub linear: f64,
    pub elmore: f64,
    pub delay: f64,
    /// With `--models`: no sum of separate stages, but the path simulated from end to end.
    pub transistors: Option<f64>,
}

/// Does the work of `rcverify gate`.
pub(crate) fn study_gates(settings: &GateSettings, progress: &Progress) -> Result<GateStudy> {
    let cells = settings.built_cells()?;
    let mut path = None;
    let fanouts_by_cell: Vec<Vec<f64>> = if settings.path {
        let branching = settings.branching_efforts()?;
        let sized =
            path.insert(PathEffort::new(&cells, &branching, settings.electrical_effort()?)?);
        // A cell k times as wide has R/k and kC, so its delay at a fanout is the unit cell's.
        sized.stages.iter().map(|stage| vec![stage.fanout]).collect()
    } else {
        vec![settings.fanouts()?; cells.len()]
    };
    let wanted: Vec<(&Cell, Vec<f64>)> = cells.iter().zip(fanouts_by_cell).collect();

    let scaling = if settings.ln2 { Scaling::Ln2 } else { Scaling::None };
    let thresholds = settings.thresholds.unwrap_or_default();
    let mut study = GateStudy::empty(settings.process()?, scaling, thresholds);
    study.path = path;
    if let Some(unit) = settings.unit_transistors()? {
        let ngspice = Ngspice::find(settings.ngspice.as_deref())?;
        let setup = Setup {
            ngspice: &ngspice,
            vdd: None,
            thresholds,
            ramp: None,
            progress,
            shows_progress: false,
        };
        let bench = TestBench::new(&setup, &settings.models, unit, &mut study.warnings)?;
        study.process = bench.process;
        study.measured = Some(bench.measure(&wanted, study.path.as_ref())?);
    }
    for (cell, fanouts) in wanted {
        study.add_cell(cell.clone(), &fanouts)?;
    }
    Ok(study)
}

impl GateStudy {
    fn empty(process: Process, scaling: Scaling, thresholds: Thresholds) -> Self {
        Self {
            process,
            scaling,
            thresholds,
            cells: Vec::new(),
            path: None,
            measured: None,
            warnings: Warnings::default(),
        }
    }

    fn add_cell(&mut self, cell: Cell, fanouts: &[f64]) -> Result<()> {
        let points: Vec<_> = fanouts
            .iter()
            .flat_map(|&fanout| ARCS.map(|(case, edge)| (fanout, case, edge)))
            .collect();
        // Collected in two steps, so that the error that is told does not depend on the threads.
        let rows: Vec<Result<StudyRow>> = points
            .into_par_iter()
            .map(|(fanout, case, edge)| self.row(&cell, fanout, case, edge))
            .collect();
        self.cells.push(CellStudy { cell, rows: rows.into_iter().collect::<Result<_>>()? });
        Ok(())
    }

    fn row(&self, cell: &Cell, fanout: f64, case: ArcCase, edge: Edge) -> Result<StudyRow> {
        let load = fanout * cell.input_capacitance();
        let arc = cell.arc_under(
            case,
            ArcConditions { edge, load, process: self.process, thresholds: self.thresholds },
        )?;
        let factor = match self.scaling {
            Scaling::None => 1.0,
            Scaling::Ln2 => self.thresholds.along(edge).step_delay(),
        };
        let linear = cell.linear_delay(load) * self.process.rc() * factor;
        let elmore = arc.elmore * factor;
        let measured = self.measured.as_ref().filter(|_| case == ArcCase::Propagation);
        let chain = measured.and_then(|measured| measured.cell(&cell.shape).chain_at(fanout));
        let transistors = chain.map(|chain| chain.edges[edge]);
        Ok(StudyRow { fanout, case, edge, arc, linear, elmore, transistors })
    }

    pub fn rows(&self) -> impl Iterator<Item = (&Cell, &StudyRow)> {
        self.cells.iter().flat_map(|study| study.rows.iter().map(|row| (&study.cell, row)))
    }

    /// Each stage's propagation arc, when the path's input makes this edge. Every cell inverts.
    pub fn path_rows(&self, input_edge: Edge) -> impl Iterator<Item = &StudyRow> {
        self.cells.iter().enumerate().filter_map(move |(index, stage)| {
            let is_inverted = index % 2 == 0;
            stage.rows.iter().find(|row| {
                row.case == ArcCase::Propagation && (row.edge != input_edge) == is_inverted
            })
        })
    }

    pub fn path_times(&self, input_edge: Edge) -> PathTimes {
        let mut times = PathTimes::default();
        for row in self.path_rows(input_edge) {
            times.linear += row.linear;
            times.elmore += row.elmore;
            times.delay += row.arc.delay;
        }
        if let Some(chain) = self.measured.as_ref().and_then(|measured| measured.path.as_ref()) {
            let is_inverted = self.cells.len() % 2 == 1;
            let output_edge = if is_inverted { input_edge.opposite() } else { input_edge };
            times.transistors = Some(chain.edges[output_edge].delay);
        }
        times
    }

    /// The RC model of each cell once, over ascending fanouts. A lone fanout is put in the middle of a range.
    pub fn for_plotting(&self) -> Result<Self> {
        let mut fanouts: Vec<f64> = self.rows().map(|(_, row)| row.fanout).collect();
        fanouts.sort_by(f64::total_cmp);
        fanouts.dedup();
        if fanouts.len() == 1 || self.path.is_some() {
            let largest = fanouts[fanouts.len() - 1];
            let step = if largest > 0.0 { 2.0 * largest / f64::from(PLOT_STEPS) } else { 1.0 };
            fanouts = (0..=PLOT_STEPS).map(|index| f64::from(index) * step).collect();
        }
        let mut plotted = Self::empty(self.process, self.scaling, self.thresholds);
        for CellStudy { cell, .. } in &self.cells {
            if plotted.cells.iter().all(|other| other.cell.shape != cell.shape) {
                plotted.add_cell(cell.clone(), &fanouts)?;
            }
        }
        Ok(plotted)
    }

    /// Hands `write` all that a simulator needs to repeat one row.
    pub fn export_deck<T>(
        &self,
        cell: &Cell,
        row: &StudyRow,
        write: impl FnOnce(&DeckExport) -> T,
    ) -> Result<T> {
        let load = row.fanout * cell.input_capacitance();
        let circuit = cell.circuit(&row.arc.switching, row.edge, load, self.process)?.circuit;
        let options = Options { thresholds: self.thresholds, ..Options::default() };
        let comparison = compare(&circuit, &options)?;
        let solution = Solution::new(&circuit, &options)?;
        Ok(write(&solution.deck_export(&comparison)?))
    }
}
