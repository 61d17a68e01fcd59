//! What one thread makes of one batch of nets: encoded rows for the files, and plain figures for
//! the summary. Nothing is allocated for a single net.

use super::opening::OpenedNets;
use super::ranking::{NetFigures, NetNames, NetRanking};
use super::rules::NetRules;
use super::solver::{NetSolver, SinkRow};
use super::stats::NetStats;
use super::victim::VictimSolver;
use crate::analysis::audit::{Audit, AuditTally, Connection, push_sdf_entry};
use crate::analysis::crosstalk::{CoupledChip, CrosstalkReport, SinkCrosstalk, VictimRow};
use crate::analysis::shared::{
    CrosstalkColumns, Figures, ModelErrors, NetRecord, Provenance, RecordBatch, Row, RowRecord,
    StageColumns, Summary, SweepCase,
};
use crate::base::diagnostic::{Error, Location, Result, Warnings};
use crate::base::names::NameList;
use crate::model::by_edge::ByEdge;
use crate::model::parasitics::{
    NetError, NetHeading, NetReader, ParasiticNet, SkipReason, warn_of_repeat,
};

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
struct PlacedNet<'a> {
    net: &'a ParasiticNet,
    position: usize,
}

/// The figures of a run of nets, with their names end to end.
#[derive(Default)]
pub(super) struct BatchFigures {
    rows: Vec<Figures>,
    /// By row.
    sinks: NameList,
    scores: Vec<ModelErrors>,
    /// For each net and case: its figures, and where its rows end.
    nets: Vec<(NetFigures, usize)>,
    /// For each of those, the four of [`NetNames`].
    net_names: NameList,
}

impl BatchFigures {
    pub fn add_to(&self, summary: &mut Summary, ranking: &mut NetRanking) {
        let mut start = 0;
        for (index, &(figures, end)) in self.nets.iter().enumerate() {
            let name = |part: usize| self.net_names.get((4 * index + part) as u32);
            let names = NetNames {
                group: name(0),
                driver: name(1),
                driver_cell: name(2),
                slowest_sink: name(3),
            };
            let rows = (start..end)
                .map(|row| Row { node: self.sinks.get(row as u32), figures: &self.rows[row] });
            summary.add_rows(rows, names.group);
            ranking.add(names, figures);
            start = end;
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

impl ChipWork<'_> {
    pub fn empty_crosstalk(&self) -> CrosstalkReport {
        CrosstalkReport::new(self.rules.settings().max_noise, self.rules.plan.showing.page)
    }

    fn empty_batch<B>(&self, records: B) -> SolvedBatch<B> {
        SolvedBatch {
            records,
            figures: BatchFigures::default(),
            stats: NetStats::default(),
            opened: OpenedNets::new(self.rules.plan),
            audit: AuditTally::default(),
            crosstalk: self.empty_crosstalk(),
            sdf: String::new(),
        }
    }

    /// Reads and solves some of a file's nets. `records` is empty.
    pub fn solve_batch<B: RecordBatch>(
        &self,
        reader: &mut dyn NetReader,
        records: B,
    ) -> Result<SolvedBatch<B>> {
        let plan = self.rules.plan;
        let opens_nets = OpenedNets::are_wanted(plan);
        let mut solved = self.empty_batch(records);
        let mut solver = NetSolver::new(self.rules);
        let mut victim = VictimSolver::default();
        let mut net = ParasiticNet::default();
        while let Some(heading) = reader.advance(&mut net)? {
            if heading == NetHeading::Supply {
                continue;
            }
            if !plan.nets.as_ref().is_none_or(|nets| nets.selects(&net.name, net.naming.case)) {
                // A chosen net may be coupled to one of its pins, and is to name it as a neighbour.
                if opens_nets && reader.read(&mut net, &mut Warnings::default()).is_ok() {
                    solved.opened.directory.add(&net);
                }
                continue;
            }
            if heading == NetHeading::Repeat {
                warn_of_repeat(&net.name, reader, &mut solved.stats.warnings);
                continue;
            }
            solved.stats.nets += 1;
            if let Err(error) = reader.read(&mut net, &mut solved.stats.warnings) {
                solved.stats.skip(&net.name, error, "it is skipped");
                continue;
            }
            if opens_nets {
                solved.opened.directory.add(&net);
            }
            let placed = PlacedNet { net: &net, position: 0 };
            if solver.prepare(&net, || reader.location(), &mut solved.stats)
                && let Err(error) = self.solve_net(placed, &mut solver, &mut victim, &mut solved)
            {
                skip_unsolved(&net, &error, reader.location(), &mut solved.stats);
            }
        }
        Ok(solved)
    }

    /// Solves nets that the first pass of crosstalk has kept, counted and warned of.
    pub fn solve_victims<B: RecordBatch>(&self, positions: &[usize], records: B) -> SolvedBatch<B> {
        let mut solved = self.empty_batch(records);
        let mut solver = NetSolver::new(self.rules);
        let mut victim = VictimSolver::default();
        let mut counted_before = NetStats::default();
        for &position in positions {
            let net = self.chips[0].net(position);
            solver.prepare(net, || None, &mut counted_before);
            let placed = PlacedNet { net, position };
            if let Err(error) = self.solve_net(placed, &mut solver, &mut victim, &mut solved) {
                skip_unsolved(net, &error, None, &mut solved.stats);
            }
        }
        solved
    }

    /// `solver` is prepared for the net.
    fn solve_net<B: RecordBatch>(
        &self,
        placed: PlacedNet,
        solver: &mut NetSolver,
        victim: &mut VictimSolver,
        solved: &mut SolvedBatch<B>,
    ) -> Result<()> {
        let net = placed.net;
        for (index, case) in self.cases.iter().enumerate() {
            solver.solve(net, &case.options)?;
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
            if self.rules.settings().write_sdf.is_some() {
                write_sdf_entries(net, solver, &mut solved.sdf);
            }
            if let Some(audit) = self.audit {
                apply_audit(audit, net, solver, &mut solved.audit);
            }
            if let Some(chip) = self.chips.get(index) {
                victim.solve(chip, placed.position, solver);
            }
            solver.keep_slowest();
            if let Some(chip) = self.chips.get(index) {
                rank_victim(chip, solver, victim, &case.label, &mut solved.crosstalk);
            }
            self.record(net, solver, victim, case, solved);
            if index == 0 {
                solved.stats.sinks_without_delay += solver.sinks_without_delay;
                if OpenedNets::are_wanted(self.rules.plan) {
                    solved.opened.offer(placed.net, placed.position, solver, victim);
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
                    row: Row { node, figures: &row.figures },
                    stage: stage_columns(net, solver, row),
                    crosstalk: self.crosstalk_columns(victim.at(row)),
                });
            }
        }

        let StageColumns { driver, driver_cell, .. } = stage_columns(net, solver, slowest);
        let separator = if case.label.is_empty() { "" } else { " " };
        kept.nets.push((figures, kept.rows.len()));
        kept.net_names.push_joined([&net.name, separator, &case.label]);
        kept.net_names.push(driver);
        kept.net_names.push(driver_cell);
        kept.net_names.push(net.pin_name(&net.pins[slowest.sink]));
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
        let gate_delay = if solver.rules.cells.is_some() {
            solver.drives[row.drive].gate_delay
        } else {
            Some(0.0)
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
pub(super) fn apply_audit(
    audit: &Audit,
    net: &ParasiticNet,
    solver: &mut NetSolver,
    tally: &mut AuditTally,
) {
    let mut rows = std::mem::take(&mut solver.rows);
    for row in &mut rows {
        let driver_cell = stage_columns(net, solver, row).driver_cell;
        audit.apply(connection(net, solver, row), driver_cell, &mut row.figures, tally);
    }
    solver.rows = rows;
}

/// One for each sink and driver.
fn write_sdf_entries(net: &ParasiticNet, solver: &NetSolver, text: &mut String) {
    let wire_of = |row: &SinkRow| (row.sink, solver.drives[row.drive].driver);
    for edges in solver.rows.chunk_by(|a, b| wire_of(a) == wire_of(b)) {
        let mut delays = ByEdge::default();
        for row in edges {
            delays[row.figures.edge] = row.figures.delay.get();
        }
        if solver.rules.cells.is_none() {
            delays.fall = delays.rise;
        }
        push_sdf_entry(text, connection(net, solver, &edges[0]), delays);
    }
}
