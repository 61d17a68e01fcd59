//! The first pass of `--crosstalk`. Any net may be a neighbour, so each is read, given its drivers'
//! sources and kept, whether it is reported or not.

use super::opening::{OpenedNets, PinDirectory};
use super::rules::NetRules;
use super::solver::NetSolver;
use super::stats::NetStats;
use crate::analysis::crosstalk::{CoupledChip, CoupledNet};
use crate::analysis::extraction::{NetChoice, NetCursor, ReadNet};
use crate::analysis::shared::{Options, SweepCase};
use crate::base::diagnostic::{Message, Result, WarningKind, Warnings, clip};
use crate::model::parasitics::RcNet;

const SHORTED_INDUCTORS: WarningKind = WarningKind::once("shorted inductors");

/// A run of nets, in file order.
#[derive(Default)]
pub(super) struct FirstPass {
    nets: Vec<CoupledNet>,
    wires: Vec<RcNet>,
    /// The positions of those that get rows.
    pub victims: Vec<usize>,
    /// Of the nets that `--net` chooses. What is wrong with any other matters only to a victim
    /// beside it, and is said there.
    pub stats: NetStats,
    pub directory: PinDirectory,
}

impl FirstPass {
    pub fn read(mut nets: NetCursor, rules: &NetRules, options: &Options) -> Result<Self> {
        let mut pass = Self::default();
        let mut solver = NetSolver::new(rules);
        let choice = rules.scope.nets.as_ref().map_or(NetChoice::All, NetChoice::AmongOthers);
        while let Some(read) = nets.next(choice, &mut pass.stats.warnings)? {
            pass.add(read, &mut solver, options);
        }
        Ok(pass)
    }

    fn add(&mut self, mut read: ReadNet, solver: &mut NetSolver, options: &Options) {
        let net = read.net;
        let mut unreported = NetStats::default();
        let stats = if read.is_chosen { &mut self.stats } else { &mut unreported };
        stats.nets += 1;
        if let Some(fault) = read.fault.take() {
            stats.skip(&net.name, fault, "it is skipped");
            self.nets.push(CoupledNet::damaged(net));
            self.wires.push(RcNet::default());
            return;
        }
        let coupled = match solver.prepare(net, || read.location(), stats) {
            Some(prepared) => {
                self.victims.extend(read.is_chosen.then_some(self.nets.len()));
                solver.with_sources(prepared, options)
            }
            None if solver.terminals.drivers.is_empty() => CoupledNet::new(net),
            None => CoupledNet::damaged(net),
        };
        self.nets.push(coupled);
        self.wires.push(RcNet::of(net));
        if OpenedNets::are_wanted(solver.rules.scope) {
            self.directory.add(net);
        }
        if !net.inductors.is_empty() {
            warn_of_inductors(&read, &mut self.stats.warnings);
        }
    }

    pub fn merge(&mut self, later: Self) {
        let offset = self.nets.len();
        self.victims.extend(later.victims.iter().map(|position| offset + position));
        self.nets.extend(later.nets);
        self.wires.extend(later.wires);
        self.stats.merge(later.stats);
        self.directory.merge(&later.directory);
    }

    /// Joins the nets into one chip for each case. They were driven as in the first.
    pub fn take_chips(&mut self, cases: &[SweepCase]) -> Vec<CoupledChip> {
        let nets = std::mem::take(&mut self.nets);
        let wires = std::mem::take(&mut self.wires);
        let mut chips = vec![CoupledChip::new(nets, wires, &mut self.stats.warnings)];
        for case in &cases[1..] {
            chips.push(chips[0].with_ramp(case.options.ramp.unwrap_or(0.0)));
        }
        chips
    }
}

fn warn_of_inductors(read: &ReadNet, warnings: &mut Warnings) {
    warnings.add(SHORTED_INDUCTORS, || {
        let name = clip(&read.net.name);
        let cause = format!("net `{name}` has inductors, which crosstalk takes for shorts");
        Message::new(cause, "--emit-deck keeps them, for a simulator").at(read.location())
    });
}
