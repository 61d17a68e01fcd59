//! One net after another from its elements to its rows, in storage that is used again.

use super::circuit::DrivenNet;
use super::edge_drive::{EdgeDrive, simulated_edge};
use super::general::{GeneralRow, time_as_circuit};
use super::ranking::NetFigures;
use super::rules::{Drivers, NetRules};
use super::stats::NetStats;
use super::terminals::{Terminal, Terminals};
use crate::analysis::crosstalk::CoupledNet;
use crate::analysis::driver::{Driver, PortDriver, StageSolver, driving_arcs, extreme_arc};
use crate::analysis::shared::{Figures, ModelErrors, Notes, Options, Row, Solver};
use crate::base::diagnostic::{Error, Location, list_some};
use crate::engine::estimate::Depth;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::min_max::Bound;
use crate::model::parasitics::{NetError, ParasiticNet, RcNet, SkipReason};
use crate::model::thresholds::Thresholds;

#[derive(Clone, Copy, Debug)]
pub(super) struct SinkRow {
    /// Its position among the net's pins.
    pub sink: usize,
    /// Its position in [`NetSolver::drives`].
    pub drive: usize,
    pub figures: Figures,
    pub scores: Option<ModelErrors>,
}

/// A net whose drivers and sinks a [`NetSolver`] has found, and that it can solve.
#[derive(Clone, Copy)]
pub(super) struct PreparedNet<'n>(&'n ParasiticNet);

impl<'n> PreparedNet<'n> {
    pub fn net(self) -> &'n ParasiticNet {
        self.0
    }
}

/// Its public fields are of the net that it solved last.
pub(super) struct NetSolver<'a> {
    pub rules: &'a NetRules<'a>,
    pub terminals: Terminals<'a>,
    pub drives: Vec<EdgeDrive>,
    pub rows: Vec<SinkRow>,
    /// The sinks that get rows.
    pub reported: Vec<usize>,
    /// Those of them that have no delay, in the last case.
    pub sinks_without_delay: usize,
    /// The slowest rows of the drivers so far.
    slowest: Vec<SinkRow>,
    wire: RcNet,
    stage: StageSolver,
    /// The reported sinks that the connected drivers reach, and their nodes.
    timed: Vec<usize>,
    timed_nodes: Vec<u32>,
    driver_nodes: Vec<u32>,
}

impl<'a> NetSolver<'a> {
    pub fn new(rules: &'a NetRules<'a>) -> Self {
        Self {
            rules,
            terminals: Terminals::default(),
            drives: Vec::new(),
            rows: Vec::new(),
            reported: Vec::new(),
            sinks_without_delay: 0,
            slowest: Vec::new(),
            wire: RcNet::default(),
            stage: StageSolver::default(),
            timed: Vec::new(),
            timed_nodes: Vec::new(),
            driver_nodes: Vec::new(),
        }
    }

    /// Finds a net's drivers and sinks, and reports what is wrong with it. `None` if it is skipped.
    pub fn prepare<'n>(
        &mut self,
        net: &'n ParasiticNet,
        locate: impl Fn() -> Option<Location>,
        stats: &mut NetStats,
    ) -> Option<PreparedNet<'n>> {
        stats.add_capacitance(net, &locate);
        self.terminals.assign(net, self.rules, &mut stats.cells);
        if self.terminals.drivers.is_empty() {
            let detail = "has no driver: no output pin and no input port";
            let error = NetError::new(SkipReason::NoDriver, detail, locate());
            stats.skip(&net.name, error, "it is skipped");
            return None;
        }
        self.terminals.warn_of_guesses(net, &self.rules.drivers, &locate, &mut stats.warnings);

        self.wire.fill(net, self.rules.coupling_factor);
        self.connect(net, 0..self.terminals.drivers.len());
        let is_whole = (1..net.node_count() as u32).all(|node| self.stage.is_reached(node));
        self.reported.clear();
        let mut unreached = Vec::new();
        for &sink in &self.terminals.sinks {
            let pin = &net.pins[sink];
            let selector = self.rules.scope.nodes.as_ref();
            if !self.stage.is_reached(pin.node) {
                unreached.push(net.pin_name(pin));
            } else if selector.is_none_or(|nodes| nodes.selects(net.pin_name(pin), net.naming.case))
            {
                self.reported.push(sink);
            }
        }
        if unreached.is_empty() {
            if !is_whole {
                stats.warn_of_stranded(net, |node| self.stage.is_reached(node), &locate);
            }
            return Some(PreparedNet(net));
        }
        stats.unreached_sinks += unreached.len();
        let has_others = unreached.len() < self.terminals.sinks.len();
        let detail =
            format!("has no path of resistors from its driver to {}", list_some(unreached));
        let outcome = if has_others { "its other sinks keep their rows" } else { "it is skipped" };
        stats.skip(&net.name, NetError::new(SkipReason::UnreachedSink, detail, locate()), outcome);
        has_others.then_some(PreparedNet(net))
    }

    /// The same for a net that has been prepared before, and so counted and warned of.
    pub fn prepare_again<'n>(&mut self, net: &'n ParasiticNet) -> PreparedNet<'n> {
        self.prepare(net, || None, &mut NetStats::default()).expect("it was not skipped before")
    }

    /// Gives the stage solver the net, driven by this range of its drivers.
    fn connect(&mut self, net: &ParasiticNet, drivers: std::ops::Range<usize>) {
        self.driver_nodes.clear();
        self.driver_nodes
            .extend(self.terminals.drivers[drivers].iter().map(|&pin| net.pins[pin].node));
        self.stage.connect(&self.wire, &self.driver_nodes);
    }

    /// How many times the net is solved: once for each cell that drives it, or once for all its
    /// ideal drivers together.
    fn turns(&self) -> usize {
        match self.rules.drivers {
            Drivers::Ideal => 1,
            Drivers::Cells(_) => self.terminals.drivers.len(),
        }
    }

    fn start_turn(&mut self, net: &ParasiticNet, driver: usize) {
        if self.turns() > 1 {
            self.connect(net, driver..driver + 1);
        }
    }

    /// Leaves a row for each sink and edge, of the driver that is slowest there. A constant net has no
    /// drive at all. `after_turn` sees the rows of each driver, and may change them.
    pub fn solve(
        &mut self,
        PreparedNet(net): PreparedNet,
        options: &Options,
        mut after_turn: impl FnMut(&mut Self),
    ) -> Result<(), Error> {
        self.drives.clear();
        self.slowest.clear();
        self.sinks_without_delay = 0;
        for driver in 0..self.turns() {
            self.start_turn(net, driver);
            self.timed.clear();
            self.timed_nodes.clear();
            for &sink in &self.reported {
                if self.stage.is_reached(net.pins[sink].node) {
                    self.timed.push(sink);
                    self.timed_nodes.push(net.pins[sink].node);
                }
            }
            self.rows.clear();
            for &edge in self.rules.edges() {
                self.solve_edge(net, driver, edge, options)?;
            }
            if self.drives.len() > 1 {
                self.rows.sort_unstable_by_key(|row| (row.sink, row.drive));
            }
            after_turn(self);
            if self.turns() > 1 {
                self.keep_slowest();
            }
        }
        if self.turns() > 1 {
            std::mem::swap(&mut self.rows, &mut self.slowest);
        }
        Ok(())
    }

    /// A copy of the net with the source of each driver and edge. No sink is timed.
    pub fn with_sources(&mut self, PreparedNet(net): PreparedNet, options: &Options) -> CoupledNet {
        let mut coupled = CoupledNet::new(net);
        for driver in 0..self.turns() {
            self.start_turn(net, driver);
            for &edge in self.rules.edges() {
                self.stage.set_loads(self.terminals.loads(net, edge));
                let Some((model, own)) = self.driver_model(driver, edge, options) else { continue };
                let mut drive = EdgeDrive::unfitted(driver, edge, self.rules.measured_at(own));
                drive.solve(&mut self.stage, &model, own, &[], Depth::First);
                coupled.add_drive(edge, self.stage.drive().clone());
            }
        }
        coupled
    }

    fn solve_edge(
        &mut self,
        net: &ParasiticNet,
        driver: usize,
        edge: Edge,
        options: &Options,
    ) -> Result<(), Error> {
        self.stage.set_loads(self.terminals.loads(net, edge));
        let Some((model, own_thresholds)) = self.driver_model(driver, edge, options) else {
            return Ok(());
        };
        let thresholds = self.rules.measured_at(own_thresholds);
        let mut drive = EdgeDrive::unfitted(driver, edge, thresholds);
        let is_rc = net.inductors.is_empty() && options.solver != Solver::Ode;
        let is_timed = if is_rc {
            self.solve_by_kernel(model, own_thresholds, &mut drive, options)
        } else {
            drive.solve(&mut self.stage, &model, own_thresholds, &[], Depth::First);
            false
        };
        if !is_timed {
            self.solve_as_circuit(net, &drive, options)?;
        }
        self.drives.push(drive);
        Ok(())
    }

    /// Fits `drive` and adds the rows. False, with no rows, if the slower solvers should try.
    fn solve_by_kernel(
        &mut self,
        model: Driver,
        own_thresholds: Thresholds,
        drive: &mut EdgeDrive,
        options: &Options,
    ) -> bool {
        let is_ideal = matches!(model, Driver::Ideal { .. });
        let query = self.rules.scope.query(options, None);
        let nodes = &self.timed_nodes;
        let timing = drive.solve(&mut self.stage, &model, own_thresholds, nodes, query.depth());
        // The slower solvers may confirm what the kernel cannot. Under a cell they would do no better,
        // since a wire's delay is then the difference of two of theirs.
        if is_ideal && timing.sinks.iter().any(|sink| !sink.is_converged) {
            return false;
        }
        for (index, sink) in timing.sinks.iter().enumerate() {
            let simulated = simulated_edge(nodes[index], timing, index, drive);
            let transfer = timing.transfer(index);
            let figures = Figures::new(&simulated, &transfer, options.model);
            // Behind a cell, a sink that follows the pin at once still has the cell's delay.
            if !sink.swings || (figures.has_no_lag() && is_ideal) {
                self.sinks_without_delay += usize::from(drive.edge == Edge::Rise);
                continue;
            }
            let scores = if query.scores_all_models {
                ModelErrors::new(&simulated, &transfer)
            } else {
                None
            };
            let sink = self.timed[index];
            self.rows.push(SinkRow { sink, drive: self.drives.len(), figures, scores });
        }
        true
    }

    /// With the thresholds that it is described at. `None` if the pin never gives this edge.
    fn driver_model(
        &self,
        driver: usize,
        edge: Edge,
        options: &Options,
    ) -> Option<(Driver<'a>, Thresholds)> {
        let rules = self.rules;
        let resistance = rules.drive.resistance;
        let Drivers::Cells(cells) = &rules.drivers else {
            let ramp = options.ramp.unwrap_or(0.0);
            return Some((Driver::Ideal { resistance, ramp }, options.thresholds));
        };
        let position = self.terminals.drivers[driver];
        let Terminal { cell: known, port, .. } = self.terminals.pins[position];
        let total = self.stage.total_capacitance();
        let (Some(cell), Some(pin)) = (known.cell, known.pin) else {
            let usual = PortDriver::Ramp { transition: rules.input_slew };
            let outside = port.map_or(usual, |port| port.driver[edge].late);
            let thresholds = match outside {
                PortDriver::Cell(driving) => driving.cell.thresholds,
                PortDriver::Ramp { .. } => rules.port_thresholds(),
            };
            return Some((outside.driver(edge, Bound::Late, total, resistance), thresholds[edge]));
        };
        let arcs = driving_arcs(pin, edge, |arc, input_edge| {
            match cells.transition_at(known, &cell.pins[arc.from], input_edge) {
                Some(transition) => transition.exists().then_some(transition.late),
                None => Some(rules.input_slew),
            }
        });
        Some((Driver::Cell(extreme_arc(arcs, Bound::Late, total)?), cell.thresholds[edge]))
    }

    #[cold]
    fn solve_as_circuit(
        &mut self,
        net: &ParasiticNet,
        drive: &EdgeDrive,
        options: &Options,
    ) -> Result<(), Error> {
        let options = Options { ramp: None, thresholds: drive.thresholds, ..options.clone() };
        let query = self.rules.scope.query(&options, None);
        let found = time_as_circuit(
            self.driven(net, drive),
            &self.timed_nodes,
            &self.rules.drivers,
            query,
        )?;
        for (&sink, row) in self.timed.iter().zip(found) {
            match row {
                Some(GeneralRow { figures, scores }) => {
                    self.rows.push(SinkRow { sink, drive: self.drives.len(), figures, scores });
                }
                None => self.sinks_without_delay += usize::from(drive.edge == Edge::Rise),
            }
        }
        Ok(())
    }

    /// Of several drivers, the one with the longest delay keeps a sink's row. A delay that is not
    /// known counts as the longest.
    fn keep_slowest(&mut self) {
        let place = |row: &SinkRow| (row.sink, row.figures.edge == Edge::Fall);
        let delay = |row: &SinkRow| row.figures.delay.get().unwrap_or(f64::INFINITY);
        self.slowest.append(&mut self.rows);
        self.slowest.sort_by(|a, b| place(a).cmp(&place(b)).then(delay(b).total_cmp(&delay(a))));
        self.slowest.dedup_by_key(|row| place(row));
    }

    /// As [`slowest_of`] picks it.
    pub fn slowest_row(&self) -> Option<&SinkRow> {
        slowest_of(&self.rows)
    }

    /// The net in one line, if it has rows.
    pub fn net_figures(&self, net: &ParasiticNet) -> Option<NetFigures> {
        let slowest = self.slowest_row()?;
        let mut figures = NetFigures {
            sinks: self.terminals.sinks.len(),
            wire_cap: net.wire_farads(),
            coupling_cap: net.coupling_farads(),
            pin_cap: self.terminals.pin_farads(),
            delay: slowest.figures.delay.get(),
            edge: slowest.figures.edge,
            gate_delay: self.drives[slowest.drive].gate_delay,
            transition: None,
            skew: None,
            delay_error_pct: None,
            slowest_error_pct: Row::new("", &slowest.figures).delay_error_pct(),
            notes: Notes::default(),
        };
        // A sink with no row is reached at once.
        let earliest = if self.sinks_without_delay > 0 { 0.0 } else { f64::INFINITY };
        let mut earliest = ByEdge::both(earliest);
        let mut latest = ByEdge::both(f64::NEG_INFINITY);
        for SinkRow { figures: found, .. } in &self.rows {
            let row = Row::new("", found);
            figures.notes.add_all(found.notes);
            keep_larger(&mut figures.transition, row.transition());
            keep_larger(&mut figures.delay_error_pct, row.delay_error_pct());
            if let Some(delay) = row.delay() {
                earliest[found.edge] = earliest[found.edge].min(delay);
                latest[found.edge] = latest[found.edge].max(delay);
            }
        }
        let skew = (latest.rise - earliest.rise).max(latest.fall - earliest.fall);
        figures.skew = skew.is_finite().then_some(skew);
        Some(figures)
    }

    /// The position of a drive's pin among the net's pins.
    #[inline]
    pub fn driver_pin(&self, drive: &EdgeDrive) -> usize {
        self.terminals.drivers[drive.driver]
    }

    /// The cell of a pin; empty for a port, or if nothing names it.
    #[inline]
    pub fn cell_name<'n>(&'n self, net: &'n ParasiticNet, pin: usize) -> &'n str {
        self.terminals.pins[pin].cell.name(net, &net.pins[pin])
    }

    pub fn driven<'n>(&'n self, net: &'n ParasiticNet, drive: &EdgeDrive) -> DrivenNet<'n> {
        let all = &self.terminals.drivers[..];
        DrivenNet {
            net,
            terminals: &self.terminals,
            coupling_factor: self.rules.coupling_factor,
            drivers: match self.rules.drivers {
                Drivers::Ideal => all,
                Drivers::Cells(_) => &all[drive.driver..=drive.driver],
            },
            edge: drive.edge,
            source: drive.source,
        }
    }
}

/// The row with the longest known delay; the first on a tie. A row with no delay has no waveform to
/// show and no figure to rank its net by, so it is picked last. Its note still marks the net.
pub(super) fn slowest_of<'r>(rows: impl IntoIterator<Item = &'r SinkRow>) -> Option<&'r SinkRow> {
    let delay = |row: &SinkRow| row.figures.delay.get().unwrap_or(f64::NEG_INFINITY);
    rows.into_iter().reduce(|slowest, row| if delay(row) > delay(slowest) { row } else { slowest })
}

/// By size, whatever the sign.
#[inline]
fn keep_larger(kept: &mut Option<f64>, other: Option<f64>) {
    if other.is_some_and(|other| kept.is_none_or(|kept| other.abs() > kept.abs())) {
        *kept = other;
    }
}
