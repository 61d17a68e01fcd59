//! What one thread makes of one batch of nets: encoded rows for the files, and plain figures for
//! the summary. Nothing is allocated for a single net.

use std::ops::Range;

use super::opening::OpenedNets;
use super::ranking::{NetFigures, NetNames, NetRanking};
use super::rules::{Drivers, NetRules};
use super::solver::{NetSolver, PreparedNet, SinkRow};
use super::stats::NetStats;
use super::victim::VictimSolver;
use crate::analysis::audit::{Audit, AuditTally, Connection, push_sdf_entry};
use crate::analysis::crosstalk::{CoupledChip, CrosstalkReport, SinkCrosstalk, VictimRow};
use crate::analysis::extraction::{NetChoice, NetCursor};
use crate::analysis::shared::{
    CrosstalkColumns, Figures, ModelErrors, NetRecord, Provenance, RecordBatch, Row, RowRecord,
    StageColumns, Summary, SweepCase,
};
use crate::base::diagnostic::{Error, Location, Result};
use crate::base::names::NameList;
use crate::model::by_edge::ByEdge;
use crate::model::parasitics::{NetError, ParasiticNet, SkipReason};

/// What all the workers share.
pub(super) struct ChipWork<'a> {
    pub rules: &'a NetRules<'a>,
    pub file: &'a str,
    pub cases: &'a [SweepCase],
    pub audit: Option<&'a Audit>,
    /// By case; empty without crosstalk.
    pub chips: &'a [CoupledChip],
}

/// A net, and its position among those of [`ChipWork::chips`] if there are any.
#[derive(Clone, Copy)]
pub(super) struct PlacedNet<'a> {
    pub prepared: PreparedNet<'a>,
    pub position: usize,
}

/// The two solvers of one thread.
pub(super) struct NetWorker<'a> {
    pub solver: NetSolver<'a>,
    pub victim: VictimSolver,
}

/// One net in one case. Its names are numbers in [`BatchFigures::net_names`].
struct SolvedNet {
    figures: NetFigures,
    rows: Range<usize>,
    group: u32,
    driver: u32,
    driver_cell: u32,
    slowest_sink: u32,
}

/// The figures of a run of nets, with their names end to end.
#[derive(Default)]
pub(super) struct BatchFigures {
    rows: Vec<Figures>,
    /// By row.
    sinks: NameList,
    scores: Vec<ModelErrors>,
    nets: Vec<SolvedNet>,
    net_names: NameList,
}

impl BatchFigures {
    pub fn add_to(&self, summary: &mut Summary, ranking: &mut NetRanking) {
        for net in &self.nets {
            let names = NetNames {
                group: self.net_names.get(net.group),
                driver: self.net_names.get(net.driver),
                driver_cell: self.net_names.get(net.driver_cell),
                slowest_sink: self.net_names.get(net.slowest_sink),
            };
            let row_at = |row: usize| Row::new(self.sinks.get(row as u32), &self.rows[row]);
            summary.add_rows(net.rows.clone().map(row_at), names.group);
            ranking.add(names, net.figures);
        }
        for errors in &self.scores {
            summary.scorecard.add(errors);
        }
    }
}

pub(super) struct SolvedBatch<B> {
    pub records: B,
    pub figures: BatchFigures,
    pub stats: NetStats,
    pub opened: OpenedNets,
    pub audit: AuditTally,
    pub crosstalk: CrosstalkReport,
    /// The entries for `--write-sdf`.
    pub sdf: String,
}

impl<'a> ChipWork<'a> {
    pub fn new_worker(&self) -> NetWorker<'a> {
        NetWorker { solver: NetSolver::new(self.rules), victim: VictimSolver::default() }
    }

    pub fn empty_crosstalk(&self) -> CrosstalkReport {
        CrosstalkReport::new(self.rules.settings().max_noise, self.rules.scope.extent.page)
    }

    fn empty_batch<B>(&self, records: B) -> SolvedBatch<B> {
        SolvedBatch {
            records,
            figures: BatchFigures::default(),
            stats: NetStats::default(),
            opened: OpenedNets::new(self.rules.scope),
            audit: AuditTally::default(),
            crosstalk: self.empty_crosstalk(),
            sdf: String::new(),
        }
    }

    /// Reads and solves some of a file's nets. `records` is empty.
    pub fn solve_batch<B: RecordBatch>(
        &self,
        mut nets: NetCursor,
        records: B,
    ) -> Result<SolvedBatch<B>> {
        let scope = self.rules.scope;
        let opens_nets = OpenedNets::are_wanted(scope);
        let choice = match &scope.nets {
            None => NetChoice::All,
            // A chosen net is to name its neighbours, and may be coupled to a pin of any other.
            Some(chosen) if opens_nets => NetChoice::AmongOthers(chosen),
            Some(chosen) => NetChoice::Only(chosen),
        };
        let mut solved = self.empty_batch(records);
        let mut worker = self.new_worker();
        while let Some(mut read) = nets.next(choice, &mut solved.stats.warnings)? {
            let net = read.net;
            if opens_nets && read.fault.is_none() {
                solved.opened.directory.add(net);
            }
            if !read.is_chosen {
                continue;
            }
            solved.stats.nets += 1;
            if let Some(fault) = read.fault.take() {
                solved.stats.skip(&net.name, fault, "it is skipped");
                continue;
            }
            if let Some(prepared) =
                worker.solver.prepare(net, || read.location(), &mut solved.stats)
                && let Err(error) =
                    self.solve_net(PlacedNet { prepared, position: 0 }, &mut worker, &mut solved)
            {
                skip_unsolved(net, &error, read.location(), &mut solved.stats);
            }
        }
        Ok(solved)
    }

    /// Solves nets that the first pass of crosstalk has kept, counted and warned of.
    pub fn solve_victims<B: RecordBatch>(&self, positions: &[usize], records: B) -> SolvedBatch<B> {
        let mut solved = self.empty_batch(records);
        let mut worker = self.new_worker();
        for &position in positions {
            let net = self.chips[0].net(position);
            let placed = PlacedNet { prepared: worker.solver.prepare_again(net), position };
            if let Err(error) = self.solve_net(placed, &mut worker, &mut solved) {
                skip_unsolved(net, &error, None, &mut solved.stats);
            }
        }
        solved
    }

    /// Leaves the net's rows in one case with `worker`. Each driver's are written to `sdf`, held
    /// against the SDF under audit and given their crosstalk, before the slowest are kept.
    pub fn solve_case(
        &self,
        PlacedNet { prepared, position }: PlacedNet,
        case: usize,
        NetWorker { solver, victim }: &mut NetWorker,
        tally: &mut AuditTally,
        sdf: &mut String,
    ) -> Result<()> {
        victim.clear();
        solver.solve(prepared, &self.cases[case].options, |solver| {
            if self.rules.settings().write_sdf.is_some() {
                write_sdf_entries(prepared.net(), solver, sdf);
            }
            if let Some(audit) = self.audit {
                apply_audit(audit, prepared.net(), solver, tally);
            }
            if let Some(chip) = self.chips.get(case) {
                victim.add_driver(chip, position, solver);
            }
        })?;
        victim.add_notes(&mut solver.rows);
        Ok(())
    }

    fn solve_net<B: RecordBatch>(
        &self,
        placed: PlacedNet,
        worker: &mut NetWorker,
        solved: &mut SolvedBatch<B>,
    ) -> Result<()> {
        let net = placed.prepared.net();
        for (index, case) in self.cases.iter().enumerate() {
            self.solve_case(placed, index, worker, &mut solved.audit, &mut solved.sdf)?;
            let NetWorker { solver, victim } = &*worker;
            if solver.drives.is_empty() {
                solved.stats.constant_nets += 1;
                if let Some(audit) = self.audit {
                    audit.pass_over(net, &mut solved.audit);
                }
                return Ok(());
            }
            for drive in solver.drives.iter().filter(|drive| drive.has_negative_transition) {
                let cell = solver.cell_name(net, solver.driver_pin(drive));
                solved.stats.cells.negative_transitions.add(cell, 1);
            }
            if let Some(chip) = self.chips.get(index) {
                rank_victim(chip, solver, victim, &case.label, &mut solved.crosstalk);
            }
            self.record(net, solver, victim, case, solved);
            if index == 0 {
                solved.stats.sinks_without_delay += solver.sinks_without_delay;
                if OpenedNets::are_wanted(self.rules.scope) {
                    solved.opened.offer(net, placed.position, solver, victim);
                }
            }
        }
        solved.stats.solved_nets += 1;
        Ok(())
    }

    #[inline]
    fn crosstalk_columns(&self, figures: Option<&SinkCrosstalk>) -> CrosstalkColumns<'_> {
        figures.map_or_else(CrosstalkColumns::default, |figures| figures.columns(&self.chips[0]))
    }

    fn record<B: RecordBatch>(
        &self,
        net: &ParasiticNet,
        solver: &NetSolver,
        victim: &VictimSolver,
        case: &SweepCase,
        solved: &mut SolvedBatch<B>,
    ) {
        let (Some(slowest), Some(figures)) = (solver.slowest_row(), solver.net_figures(net)) else {
            return;
        };
        let from = Provenance { file: self.file, case: &case.label, net: &net.name };
        let is_by_net = self.rules.settings().by_net;
        let writes_sinks = solved.records.is_wanted() && !is_by_net;
        let kept = &mut solved.figures;
        for row in &solver.rows {
            let node = net.pin_name(&net.pins[row.sink]);
            kept.rows.push(row.figures);
            kept.sinks.push(node);
            kept.scores.extend(row.scores);
            if writes_sinks {
                solved.records.push(&RowRecord {
                    from,
                    row: Row::new(node, &row.figures),
                    stage: stage_columns(net, solver, row),
                    crosstalk: self.crosstalk_columns(victim.at(row)),
                });
            }
        }

        let StageColumns { driver, driver_cell, .. } = stage_columns(net, solver, slowest);
        let separator = if case.label.is_empty() { "" } else { " " };
        kept.nets.push(SolvedNet {
            figures,
            rows: kept.rows.len() - solver.rows.len()..kept.rows.len(),
            group: kept.net_names.push_joined([&net.name, separator, &case.label]),
            driver: kept.net_names.push(driver),
            driver_cell: kept.net_names.push(driver_cell),
            slowest_sink: kept.net_names.push(net.pin_name(&net.pins[slowest.sink])),
        });
        if is_by_net && solved.records.is_wanted() {
            solved.records.push_net(&NetRecord {
                from,
                driver,
                driver_cell,
                sinks: figures.sinks,
                wire_cap: figures.wire_cap,
                coupling_cap: figures.coupling_cap,
                pin_cap: figures.pin_cap,
                delay: figures.delay,
                transition: figures.transition,
                skew: figures.skew,
                delay_error_pct: figures.delay_error_pct,
                crosstalk: self.crosstalk_columns(victim.worst_of(&solver.rows).as_ref()),
                notes: figures.notes,
            });
        }
    }
}

#[cold]
fn skip_unsolved(
    net: &ParasiticNet,
    error: &Error,
    location: Option<Location>,
    stats: &mut NetStats,
) {
    let cause = error.messages().next().map_or("", |message| &message.cause);
    let error = NetError::new(SkipReason::Unsolved, format!("is not solved: {cause}"), location);
    stats.skip(&net.name, error, "it is skipped");
}

fn rank_victim(
    chip: &CoupledChip,
    solver: &NetSolver,
    victim: &VictimSolver,
    case: &str,
    report: &mut CrosstalkReport,
) {
    for row in &solver.rows {
        let Some(figures) = victim.at(row) else { continue };
        // An ideal driver is in the row's own delay. Behind a port there is no stage to speak of.
        let gate_delay = match solver.rules.drivers {
            Drivers::Ideal => Some(0.0),
            Drivers::Cells(_) => solver.drives[row.drive].gate_delay,
        };
        let stage_delay = gate_delay.zip(row.figures.delay.get()).map(|(gate, wire)| gate + wire);
        report.add(chip, VictimRow { case, figures, stage_delay });
    }
}

#[inline]
fn stage_columns<'a>(
    net: &'a ParasiticNet,
    solver: &'a NetSolver,
    row: &SinkRow,
) -> StageColumns<'a> {
    let drive = &solver.drives[row.drive];
    let pin = solver.driver_pin(drive);
    StageColumns {
        driver: net.pin_name(&net.pins[pin]),
        driver_cell: solver.cell_name(net, pin),
        ceff: Some(drive.ceff),
        gate_delay: drive.gate_delay,
    }
}

fn connection<'a>(net: &'a ParasiticNet, solver: &NetSolver, row: &SinkRow) -> Connection<'a> {
    let driver = solver.driver_pin(&solver.drives[row.drive]);
    Connection { net, driver: &net.pins[driver], sink: &net.pins[row.sink] }
}

/// Every driver of a bus is held against its own entry.
fn apply_audit(audit: &Audit, net: &ParasiticNet, solver: &mut NetSolver, tally: &mut AuditTally) {
    let mut rows = std::mem::take(&mut solver.rows);
    for row in &mut rows {
        let driver_cell = stage_columns(net, solver, row).driver_cell;
        let load_delay = solver.drives[row.drive].load_delay;
        audit.apply(connection(net, solver, row), driver_cell, load_delay, &mut row.figures, tally);
    }
    solver.rows = rows;
}

/// One for each sink of the driver that was solved last.
fn write_sdf_entries(net: &ParasiticNet, solver: &NetSolver, text: &mut String) {
    for edges in solver.rows.chunk_by(|a, b| a.sink == b.sink) {
        let mut delays = ByEdge::default();
        for row in edges {
            delays[row.figures.edge] = row.figures.delay.get();
        }
        if let Drivers::Ideal = solver.rules.drivers {
            delays.fall = delays.rise;
        }
        push_sdf_entry(text, connection(net, solver, &edges[0]), delays);
    }
}
