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
use crate::analysis::crosstalk::{CoupledChip, CrosstalkSolver, Exposure, Victim};
use crate::base::diagnostic::{Message, Result, WarningKind, Warnings, list_some};
use crate::base::progress::Progress;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::design::NetId;
use crate::model::min_max::{Bound, MinMax};

const UNBOUNDED: WarningKind = WarningKind::once("unbounded crosstalk");
const VICTIMS_PER_BATCH: usize = 256;

/// What is kept of each victim's network.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kept {
    Deltas,
    /// Also what timing windows need to make them smaller.
    Exposures,
}

/// What neighbours can do to a sink, in seconds. A delta with no bound is `None`.
pub(super) type SinkDeltas = MinMax<Option<f64>>;

#[derive(Clone, Copy)]
pub(super) struct SolvedSink {
    noise_pct: f64,
    /// Whenever the neighbours switch.
    pub deltas: SinkDeltas,
    is_converged: bool,
}

/// One net on one edge, from one of its drivers.
pub(super) struct SolvedVictim {
    pub net: NetId,
    pub edge: Edge,
    /// In the order of the net's sinks.
    pub sinks: Vec<SolvedSink>,
    pub exposures: Option<Box<MinMax<Exposure>>>,
}

/// Every simulated net among its neighbours.
pub(super) struct Victims {
    pub solved: Vec<SolvedVictim>,
    /// By position in the parasitics. It is [`NetId::CONSTANT`] unless one net of the design drives it.
    pub design_nets: Vec<NetId>,
}

/// The crosstalk of a whole design.
#[derive(Clone)]
pub(super) struct DesignCrosstalk {
    /// By pin.
    pub at_pins: Vec<ByEdge<WireCrosstalk>>,
    /// The sinks that crosstalk alone can switch. Their deltas count as 0.
    pub unbounded: Vec<PinId>,
}

impl Victims {
    /// Takes the drives out of `delays`, and adds to it the sinks that do not converge.
    pub fn solve(
        delays: &mut CellDelays,
        wires: Wires,
        kept: Kept,
        progress: &Progress,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let netlist = delays.design.netlist;
        let Wires { nets: wires, coupled_nets: mut nets, .. } = wires;
        let mut design_nets = vec![None; nets.len()];
        let mut victims = Vec::new();
        let mut seen = HashSet::default();
        // A pad's wire may have been timed twice, and the later result is the whole one.
        for simulated in std::mem::take(&mut delays.findings.drives).into_iter().rev() {
            let SimulatedDrive { net, root, edge, slowest, quickest } = simulated;
            if !seen.insert((root.net, root.node, edge == Edge::Rise)) {
                continue;
            }
            let position = root.net as usize;
            for drive in [slowest].into_iter().chain(quickest) {
                nets[position].add_drive(edge, drive);
            }
            let is_only_one = design_nets[position].is_none_or(|known| known == net);
            design_nets[position] = Some(if is_only_one { net } else { NetId::CONSTANT });
            victims.push((net, Victim { net: position, edge, driver: root.node }));
        }
        // Both edges of a net share the layout of its network, and nets near each other their neighbours.
        victims.sort_by_key(|(_, victim)| victim.net);
        let chip = CoupledChip::new(nets, wires, warnings);
        let batches: Vec<Vec<SolvedVictim>> = victims
            .par_chunks(VICTIMS_PER_BATCH)
            .map_init(CrosstalkSolver::default, |solver, victims| {
                progress.check_cancelled()?;
                let solve =
                    |&(net, victim)| solve_victim(solver, &chip, netlist, net, victim, kept);
                Ok(victims.iter().map(solve).collect())
            })
            .collect::<Result<_>>()?;

        let solved: Vec<SolvedVictim> = batches.into_iter().flatten().collect();
        for victim in &solved {
            let sinks = netlist.sinks.of(victim.net).iter().zip(&victim.sinks);
            let unconverged = sinks.filter(|(_, sink)| !sink.is_converged);
            delays.findings.unconverged_sinks.extend(unconverged.map(|(&pin, _)| pin));
        }
        let design_nets = design_nets.into_iter().map(|net| net.unwrap_or(NetId::CONSTANT));
        Ok(Self { solved, design_nets: design_nets.collect() })
    }

    /// Whenever the neighbours switch.
    pub fn with_no_limits(&self, netlist: &CellNetlist) -> DesignCrosstalk {
        let deltas = self.solved.iter().flat_map(|victim| &victim.sinks).map(|sink| sink.deltas);
        self.with_deltas(netlist, deltas)
    }

    /// `deltas` are by victim and then by sink. Of a net's several drivers the worst counts.
    pub fn with_deltas(
        &self,
        netlist: &CellNetlist,
        mut deltas: impl Iterator<Item = SinkDeltas>,
    ) -> DesignCrosstalk {
        let unset = WireCrosstalk { noise_pct: 0.0, delta: MinMax::NONE };
        let mut at_pins = vec![ByEdge::both(unset); netlist.pins.len()];
        let mut unbounded = Vec::new();
        for victim in &self.solved {
            for (&pin, sink) in netlist.sinks.of(victim.net).iter().zip(&victim.sinks) {
                let found = deltas.next().expect("each sink has its deltas");
                let known = &mut at_pins[pin.index()][victim.edge];
                known.noise_pct = known.noise_pct.max(sink.noise_pct);
                let delta = MinMax::from_fn(|bound| found[bound].unwrap_or(0.0));
                // The neighbours are held by other resistances in the two cases, which can cross them.
                known.delta =
                    known.delta.union(MinMax::at(delta.early)).union(MinMax::at(delta.late));
                if sink.is_converged && Bound::BOTH.iter().any(|&bound| found[bound].is_none()) {
                    unbounded.push(pin);
                }
            }
        }
        for known in at_pins.iter_mut().flat_map(|edges| [&mut edges.rise, &mut edges.fall]) {
            if !known.delta.exists() {
                known.delta = MinMax::at(0.0);
            }
        }
        unbounded.sort_unstable_by_key(|pin| pin.0);
        unbounded.dedup();
        DesignCrosstalk { at_pins, unbounded }
    }
}

fn solve_victim(
    solver: &mut CrosstalkSolver,
    chip: &CoupledChip,
    netlist: &CellNetlist,
    net: NetId,
    victim: Victim,
    kept: Kept,
) -> SolvedVictim {
    let loads = &chip.drive_of(victim).loads[..netlist.sinks.of(net).len()];
    let nodes: Vec<u32> = loads.iter().map(|&(node, _)| node).collect();
    let (results, exposures) = match kept {
        Kept::Deltas => (solver.solve(chip, victim, &nodes), None),
        Kept::Exposures => {
            let (results, exposures) = solver.expose(chip, victim, &nodes);
            (results, Some(Box::new(exposures)))
        }
    };
    let mut sinks = Vec::with_capacity(results.len());
    for sink in results {
        // With no limits, no credit is taken for neighbours that would rather help.
        let deltas = MinMax {
            early: sink.delta.early.map(|delta| delta.min(0.0)),
            late: sink.delta.late.map(|delta| delta.max(0.0)),
        };
        sinks.push(SolvedSink {
            noise_pct: sink.noise_score(),
            deltas,
            is_converged: sink.is_converged,
        });
    }
    SolvedVictim { net, edge: victim.edge, sinks, exposures }
}

impl DesignCrosstalk {
    /// Gives `delays` these deltas, and returns how many sinks have a delay with no bound.
    pub fn apply(self, delays: &mut CellDelays, warnings: &mut Warnings) -> usize {
        delays.crosstalk = self.at_pins;
        let names = delays.design.netlist.sorted_pin_names(&self.unbounded);
        if !names.is_empty() {
            warnings.add(UNBOUNDED, || {
                let cause = format!(
                    "crosstalk alone can switch these pins, so their delay has no bound: {}",
                    list_some(&names)
                );
                let remedy = "their slacks leave it out; shield their nets, or drive them harder";
                Message::new(cause, remedy)
            });
        }
        names.len()
    }
}
