//! `--emit-deck` for one net.
//!
//! Under a library each edge has its own source and loads, so the deck holds a copy of the net for
//! each. The measures of all copies bear the net's own names, and count from the driver pin.
//! With crosstalk the deck is of the net among its neighbours instead.

use std::path::Path;

use foldhash::HashMap;

use super::circuit::NetCircuit;
use super::rules::Drivers;
use super::solver::{NetSolver, SinkRow};
use crate::analysis::crosstalk::{CoupledChip, SinkDetail, WorstCase};
use crate::analysis::deck::{Nodes, RowQuery, Solution};
use crate::analysis::shared::{Options, RecordSink};
use crate::base::diagnostic::Result;
use crate::base::units::trimmed;
use crate::model::circuit::{Circuit, NodeId};
use crate::model::parasitics::ParasiticNet;

#[derive(Clone, Copy)]
pub(super) struct DeckFile<'a> {
    pub path: &'a Path,
    pub title: &'a str,
}

/// `solver` has just solved the net, which is not constant.
pub(super) fn write_deck(
    net: &ParasiticNet,
    solver: &NetSolver,
    options: &Options,
    file: DeckFile,
    output: &mut impl RecordSink,
) -> Result<()> {
    let NetCircuit { mut circuit, nodes } = solver.driven(net, &solver.drives[0]).circuit();
    let copies = add_copies(net, solver, &mut circuit, nodes);
    let node_in = |drive: usize, pin: usize| copies[drive][net.pins[pin].node as usize];
    let rows: HashMap<NodeId, &SinkRow> =
        solver.rows.iter().map(|row| (node_in(row.drive, row.sink), row)).collect();
    let sinks: Vec<NodeId> = rows.keys().copied().collect();

    let solution = Solution::new(&circuit, options)?;
    let query = RowQuery { nodes: Nodes::Listed(&sinks), ..RowQuery::new(options) };
    let comparison = query.run_on(&solution)?;
    let mut deck = solution.deck_export(&comparison)?;
    if let Drivers::Cells(_) = solver.rules.drivers {
        for check in &mut deck.checks {
            let row = rows[&check.node];
            let drive = &solver.drives[row.drive];
            check.named_after = node_in(0, row.sink);
            check.timed_from = Some(node_in(row.drive, solver.driver_pin(drive)));
            check.levels.thresholds = drive.thresholds.along(drive.edge);
            // The sink's delay from the source is no shorter than the pin's.
            check.source_lag = check.delay.unwrap_or(0.0);
            check.delay = row.figures.delay.get();
            check.transition = row.figures.transition.get();
        }
    }
    output.write_deck(file.path, &deck, file.title)
}

pub(super) fn write_worst_case(
    chip: &CoupledChip,
    detail: &SinkDetail,
    file: DeckFile,
    output: &mut impl RecordSink,
) -> Result<()> {
    let WorstCase { circuit, check } = WorstCase::new(chip, detail);
    let options = Options::default();
    let solution = Solution::new(&circuit, &options)?;
    let no_rows =
        RowQuery { nodes: Nodes::Listed(&[]), ..RowQuery::new(&options) }.run_on(&solution)?;
    let mut deck = solution.deck_export(&no_rows)?;
    deck.late = Some(check);
    deck.remarks = vec![
        format!("The neighbours are timed for the latest {} at {}.", detail.edge, detail.node),
        "late_delta is its last crossing, less its crossing with coupling grounded.".to_owned(),
        match detail.figures.delta.late {
            Some(delta) => format!("rcverify finds late_delta = {}", trimmed(delta, 6)),
            None => "It has no bound: here the noise pulls the settled sink back.".to_owned(),
        },
        format!("v is net {}", detail.net),
    ];
    for (rank, share) in detail.neighbours.iter().enumerate() {
        deck.remarks.push(format!("a{} is net {}", rank + 1, share.net));
    }
    output.write_deck(file.path, &deck, file.title)
}

/// The nodes of each drive's copy; none for a drive that has no row. `first` are the first drive's.
fn add_copies(
    net: &ParasiticNet,
    solver: &NetSolver,
    circuit: &mut Circuit,
    first: Vec<NodeId>,
) -> Vec<Vec<NodeId>> {
    let mut copies = vec![first];
    for (index, drive) in solver.drives.iter().enumerate().skip(1) {
        if solver.rows.iter().all(|row| row.drive != index) {
            copies.push(Vec::new());
            continue;
        }
        // The blank keeps these names apart from the net's own.
        let suffix = match drive.driver {
            0 => format!(" {}", drive.edge),
            driver => format!(" {} {}", drive.edge, driver + 1),
        };
        copies.push(solver.driven(net, drive).add_to(circuit, &suffix));
    }
    copies
}
