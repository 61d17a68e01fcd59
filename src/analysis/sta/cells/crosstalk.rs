//! `--crosstalk`: what the neighbours of each net can add to its wire delays, and take from them.
//!
//! A victim is driven as it was simulated, by its slowest arc, and a neighbour by its quickest: each
//! is the worse for the victim.

use foldhash::HashSet;
use rayon::prelude::*;

use super::delays::CellDelays;
use super::net_delays::{SimulatedDrive, WireCrosstalk};
use super::netlist::{CellNetlist, PinId};
use super::wires::Wires;
use crate::analysis::crosstalk::{CoupledChip, CrosstalkSolver, SinkCrosstalk, Victim};
use crate::base::diagnostic::{Message, Result, WarningKind, Warnings, list_some};
use crate::base::progress::Progress;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::design::NetId;

const UNBOUNDED: WarningKind = WarningKind::once("unbounded crosstalk");
const DRIVES_PER_BATCH: usize = 256;

/// Gives `delays` its deltas, and returns how many sinks have a delay with no bound.
pub(super) fn add_crosstalk(
    delays: &mut CellDelays,
    wires: Wires,
    progress: &Progress,
    warnings: &mut Warnings,
) -> Result<usize> {
    let netlist = delays.design.netlist;
    let Wires { nets: wires, coupled_nets: mut nets, .. } = wires;
    let mut victims = Vec::new();
    let mut seen = HashSet::default();
    // A pad's wire may have been timed twice, and the later result is the whole one.
    for simulated in std::mem::take(&mut delays.findings.drives).into_iter().rev() {
        let SimulatedDrive { net, root, edge, slowest, quickest } = simulated;
        if !seen.insert((root.net, root.node, edge == Edge::Rise)) {
            continue;
        }
        for drive in [slowest].into_iter().chain(quickest) {
            nets[root.net as usize].add_drive(edge, drive);
        }
        victims.push((net, Victim { net: root.net as usize, edge, driver: root.node }));
    }
    let chip = CoupledChip::new(nets, wires, warnings);
    let batches: Vec<Vec<(PinId, SinkCrosstalk)>> = victims
        .par_chunks(DRIVES_PER_BATCH)
        .map_init(CrosstalkSolver::default, |solver, victims| {
            progress.check_cancelled()?;
            Ok(solve_victims(solver, &chip, netlist, victims))
        })
        .collect::<Result<_>>()?;

    delays.crosstalk = vec![ByEdge::default(); netlist.pins.len()];
    let mut unbounded = Vec::new();
    for (pin, sink) in batches.into_iter().flatten() {
        // Of several drivers the worst counts.
        let WireCrosstalk { noise_pct, delta } =
            &mut delays.crosstalk[pin.index()][sink.victim.edge];
        *noise_pct = noise_pct.max(sink.noise_score());
        delta.early = delta.early.min(sink.delta.early.unwrap_or(0.0));
        delta.late = delta.late.max(sink.delta.late.unwrap_or(0.0));
        if !sink.is_converged {
            delays.findings.unconverged_sinks.push(pin);
        } else if sink.delta.late.is_none() || sink.delta.early.is_none() {
            unbounded.push(pin);
        }
    }
    let names = netlist.sorted_pin_names(&unbounded);
    if !names.is_empty() {
        warnings.add(UNBOUNDED, || {
            let cause = format!(
                "crosstalk alone can switch these pins, so their delay has no bound: {}",
                list_some(&names)
            );
            Message::new(
                cause,
                "their slacks leave it out; shield their nets, or drive them harder",
            )
        });
    }
    Ok(names.len())
}

fn solve_victims(
    solver: &mut CrosstalkSolver,
    chip: &CoupledChip,
    netlist: &CellNetlist,
    victims: &[(NetId, Victim)],
) -> Vec<(PinId, SinkCrosstalk)> {
    let mut found = Vec::new();
    for &(net, victim) in victims {
        let pins = netlist.sinks.of(net);
        let loads = &chip.drive_of(victim).loads[..pins.len()];
        let nodes: Vec<u32> = loads.iter().map(|&(node, _)| node).collect();
        found.extend(pins.iter().copied().zip(solver.solve(chip, victim, &nodes).iter().copied()));
    }
    found
}
