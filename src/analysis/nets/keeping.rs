//! The first pass of `--crosstalk`: every net is read, driven and kept, whether it is reported or
//! not, since any may be a neighbour.

use super::directory::PinDirectory;
use super::opening::OpenedNets;
use super::rules::NetRules;
use super::solver::NetSolver;
use super::stats::NetStats;
use crate::analysis::crosstalk::{CoupledChip, CoupledNet};
use crate::analysis::shared::{Options, SweepCase};
use crate::base::diagnostic::{Message, Result, WarningKind, Warnings, clip};
use crate::model::parasitics::{NetHeading, NetReader, ParasiticNet, RcNet, warn_of_repeat};

const SHORTED_INDUCTORS: WarningKind = WarningKind::once("shorted inductors");

/// A run of nets, in file order.
#[derive(Default)]
pub(super) struct KeptNets {
    nets: Vec<CoupledNet>,
    wires: Vec<RcNet>,
    /// The positions of those that get rows.
    pub victims: Vec<usize>,
    /// Of the nets that `--net` chooses. What is wrong with any other matters only to a victim
    /// beside it, and is said there.
    pub stats: NetStats,
    pub directory: PinDirectory,
}

impl KeptNets {
    pub fn read(reader: &mut dyn NetReader, rules: &NetRules, options: &Options) -> Result<Self> {
        let mut kept = Self::default();
        let mut solver = NetSolver::new(rules);
        let mut unreported = NetStats::default();
        let mut net = ParasiticNet::default();
        while let Some(heading) = reader.advance(&mut net)? {
            if heading == NetHeading::Supply {
                continue;
            }
            let is_chosen = rules.plan.nets.as_ref();
            let is_chosen = is_chosen.is_none_or(|nets| nets.selects(&net.name, net.naming.case));
            let stats = if is_chosen { &mut kept.stats } else { &mut unreported };
            if heading == NetHeading::Repeat {
                warn_of_repeat(&net.name, reader, &mut stats.warnings);
                continue;
            }
            stats.nets += 1;
            if let Err(error) = reader.read(&mut net, &mut stats.warnings) {
                stats.skip(&net.name, error, "it is skipped");
                kept.nets.push(CoupledNet::damaged(&net));
                kept.wires.push(RcNet::default());
                continue;
            }
            if OpenedNets::are_wanted(rules.plan) {
                kept.directory.add(&net);
            }
            let is_sound = solver.prepare(&net, || reader.location(), stats);
            if is_sound && is_chosen {
                kept.victims.push(kept.nets.len());
            }
            let is_damaged = !is_sound && !solver.terminals.drivers.is_empty();
            let mut coupled =
                if is_damaged { CoupledNet::damaged(&net) } else { CoupledNet::new(&net) };
            if is_sound {
                solver.fit_drives(&net, options, &mut coupled);
            }
            kept.nets.push(coupled);
            kept.wires.push(RcNet::of(&net));
            if !net.inductors.is_empty() {
                warn_of_inductors(&net, reader, &mut kept.stats.warnings);
            }
        }
        Ok(kept)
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
        let mut chips =
            vec![CoupledChip::new(nets, std::mem::take(&mut self.wires), &mut self.stats.warnings)];
        for case in &cases[1..] {
            chips.push(chips[0].with_ramp(case.options.ramp.unwrap_or(0.0)));
        }
        chips
    }
}

fn warn_of_inductors(net: &ParasiticNet, reader: &dyn NetReader, warnings: &mut Warnings) {
    warnings.add(SHORTED_INDUCTORS, || {
        let cause =
            format!("net `{}` has inductors, which crosstalk takes for shorts", clip(&net.name));
        Message::new(cause, "--emit-deck keeps them, for a simulator").at(reader.location())
    });
}
