//! Every net of a chip, with its drivers and the capacitors that join it to others.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::links::{CouplingCounts, Links, ListedNet};
use crate::analysis::driver::NetDrive;
use crate::base::diagnostic::{Message, WarningKind, Warnings, clip};
use crate::engine::coupled::{
    Aggressor, CoupledNetwork, CouplingLink, FactorCache, SwitchingNet, plan_net,
};
use crate::engine::kernel::{Elimination, Planner};
use crate::model::circuit::Edge;
use crate::model::min_max::Bound;
use crate::model::parasitics::{ParasiticNet, RcNet};

const INDUCTORS_SHORTED: WarningKind = WarningKind::once("inductors in crosstalk");

/// A neighbour with this many nodes and this many links is factored once for all its victims.
const LARGE_NODES: usize = 200;
const LARGE_LINKS: usize = 16;

/// One net on one edge, from one of its drivers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Victim {
    /// Its position in the file.
    pub net: usize,
    pub edge: Edge,
    /// The first of the nodes that drive it.
    pub driver: u32,
}

/// Neighbours make a victim late by switching against it, and early by switching with it.
pub(crate) fn harmful_edge(victims_edge: Edge, bound: Bound) -> Edge {
    match (bound, victims_edge) {
        (Bound::Late, Edge::Rise) | (Bound::Early, Edge::Fall) => Edge::Fall,
        (Bound::Late, Edge::Fall) | (Bound::Early, Edge::Rise) => Edge::Rise,
    }
}

/// How a net is driven on one edge, from one of its drivers.
#[derive(Clone, Debug)]
struct KeptDrive {
    edge: Edge,
    drive: NetDrive,
}

impl KeptDrive {
    /// An ideal driver's fall is the mirror image of its rise.
    fn gives(&self, edge: Edge) -> bool {
        self.edge == edge || self.drive.is_ideal
    }
}

/// A net's names and couplings, and its drives.
#[derive(Debug, Default)]
pub(crate) struct CoupledNet {
    net: ParasiticNet,
    drives: Vec<KeptDrive>,
    is_damaged: bool,
}

impl CoupledNet {
    pub fn new(net: &ParasiticNet) -> Self {
        Self { net: net.clone(), ..Self::default() }
    }

    /// Stands for a net that could not be read whole. Its nodes tell which couplings end on it.
    pub fn damaged(net: &ParasiticNet) -> Self {
        Self { is_damaged: true, ..Self::new(net) }
    }

    /// A net with no drive never switches: its neighbours take it for ground. As a victim a net has
    /// the first drive of each driver and edge, and as a neighbour the quickest of all.
    pub fn add_drive(&mut self, edge: Edge, drive: NetDrive) {
        self.drives.reserve_exact(1);
        self.drives.push(KeptDrive { edge, drive });
    }
}

/// How a neighbour behaves on one edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct NeighbourDrive<'a> {
    pub net: usize,
    pub drive: &'a NetDrive,
    /// False if its driver has no arc for this edge. It is then held by that of the other edge.
    pub switches: bool,
    /// A time at which its pulse is still rising.
    pub rising_until: f64,
}

/// A victim's network, with its neighbours on one edge.
pub(super) struct Neighbourhood<'a> {
    pub drive: &'a NetDrive,
    pub network: CoupledNetwork<'a>,
    /// In the order of the network's neighbours.
    pub neighbours: Vec<NeighbourDrive<'a>>,
}

/// What no driver's edge changes.
#[derive(Debug)]
struct ChipWiring {
    nets: Vec<CoupledNet>,
    /// By net, as are the plans.
    wires: Vec<RcNet>,
    plans: Vec<Elimination>,
    links: Links,
    cache: FactorCache,
}

#[derive(Debug)]
pub(crate) struct CoupledChip {
    /// Tells a solver that is used again whether it has seen this chip.
    id: u64,
    wiring: Arc<ChipWiring>,
    /// By net.
    drives: Vec<Vec<KeptDrive>>,
    pub counts: CouplingCounts,
}

fn next_chip_id() -> u64 {
    static CHIPS: AtomicU64 = AtomicU64::new(0);
    CHIPS.fetch_add(1, Ordering::Relaxed)
}

impl CoupledChip {
    /// Joins the nets, which were read with their far ends. `wires` are the same nets, as they are solved.
    pub fn new(mut nets: Vec<CoupledNet>, wires: Vec<RcNet>, warnings: &mut Warnings) -> Self {
        for kept in nets.iter().filter(|kept| !kept.net.inductors.is_empty()) {
            warnings.add(INDUCTORS_SHORTED, || {
                let net = clip(&kept.net.name);
                let cause =
                    format!("the crosstalk figures take the inductors of net {net} as plain wires");
                Message::new(cause, "to see their effect, simulate the deck of --emit-deck")
            });
        }
        let listed: Vec<_> = nets
            .iter()
            .map(|kept| ListedNet {
                net: &kept.net,
                is_driven: !kept.drives.is_empty(),
                is_damaged: kept.is_damaged,
            })
            .collect();
        let (links, counts) = Links::new(&listed, warnings);
        let drives = nets.iter_mut().map(|kept| std::mem::take(&mut kept.drives)).collect();
        let plans = wires.par_iter().map_init(Planner::default, plan_net).collect();
        let wiring =
            Arc::new(ChipWiring { nets, wires, plans, links, cache: FactorCache::default() });
        Self { id: next_chip_id(), wiring, drives, counts }
    }

    /// The same wires, with a ramp of this length behind every driver.
    pub fn with_ramp(&self, ramp: f64) -> Self {
        let mut drives = self.drives.clone();
        for kept in drives.iter_mut().flatten() {
            kept.drive.source.ramp = ramp;
        }
        Self { id: next_chip_id(), wiring: Arc::clone(&self.wiring), drives, counts: self.counts }
    }

    pub fn net(&self, index: usize) -> &ParasiticNet {
        &self.wiring.nets[index].net
    }

    pub fn wire(&self, index: usize) -> &RcNet {
        &self.wiring.wires[index]
    }

    pub fn name(&self, index: usize) -> &str {
        &self.net(index).name
    }

    pub(super) fn cache(&self) -> &FactorCache {
        &self.wiring.cache
    }

    /// By neighbour. Only driven nets have links.
    pub(super) fn links(&self, net: usize) -> impl Iterator<Item = &[CouplingLink]> {
        self.wiring.links.of(net).chunk_by(|a, b| a.far_net == b.far_net)
    }

    pub(super) fn drives(&self, net: usize) -> impl Iterator<Item = &NetDrive> {
        self.drives[net].iter().map(|kept| &kept.drive)
    }

    pub(super) fn is_large(&self, net: usize) -> bool {
        self.net(net).node_count() >= LARGE_NODES && self.wiring.links.of(net).len() >= LARGE_LINKS
    }

    /// The drive that was added for a victim.
    pub fn drive_of(&self, victim: Victim) -> &NetDrive {
        let drives = self.drives[victim.net].iter();
        let mut own = drives.filter(|kept| kept.drive.drivers[0] == victim.driver);
        let found = own.find(|kept| kept.gives(victim.edge));
        &found.expect("the first pass drove every victim").drive
    }

    /// Of several drives the quickest does most harm, and one of the other edge can only hold the net.
    /// Returns its position among the net's drives.
    fn quickest_drive(&self, net: usize, edge: Edge) -> usize {
        let drives = &self.drives[net];
        let is_quicker = |&a: &usize, &b: &usize| {
            let by_edge = drives[b].gives(edge).cmp(&drives[a].gives(edge));
            by_edge.then(duration(&drives[a].drive).total_cmp(&duration(&drives[b].drive)))
        };
        (0..drives.len()).min_by(is_quicker).expect("only driven nets are linked")
    }

    fn driven<'a>(&'a self, net: usize, drive: &'a NetDrive) -> SwitchingNet<'a> {
        SwitchingNet {
            net: self.wire(net),
            unlisted: self.wiring.links.unlisted(net),
            loads: &drive.loads,
            drivers: &drive.drivers,
            resistance: drive.source.resistance,
        }
    }

    /// With the neighbours on the edge that makes the victim late, or early.
    pub(super) fn neighbourhood(&self, victim: Victim, bound: Bound) -> Neighbourhood<'_> {
        let neighbours_edge = harmful_edge(victim.edge, bound);
        let mut coupled = Vec::new();
        let mut neighbours = Vec::new();
        for links in self.links(victim.net) {
            let net = links[0].far_net as usize;
            let position = self.quickest_drive(net, neighbours_edge);
            let kept = &self.drives[net][position];
            let driven = self.driven(net, &kept.drive);
            coupled.push(Aggressor {
                driven,
                plan: &self.wiring.plans[net],
                links,
                cache_key: self.is_large(net).then_some(position * self.drives.len() + net),
            });
            neighbours.push(NeighbourDrive {
                net,
                drive: &kept.drive,
                switches: kept.gives(neighbours_edge),
                rising_until: earliest_time(&driven),
            });
        }
        let drive = self.drive_of(victim);
        let network = CoupledNetwork {
            wiring: self.id << 32 | victim.net as u64,
            victim: self.driven(victim.net, drive),
            neighbours_edge,
            neighbours: coupled,
        };
        Neighbourhood { drive, network, neighbours }
    }
}

/// About how long an edge takes.
fn duration(drive: &NetDrive) -> f64 {
    drive.source.ramp + drive.time_scale
}

/// A time before which a step of a neighbour's source has hardly reached its own first capacitor.
fn earliest_time(neighbour: &SwitchingNet) -> f64 {
    let net = neighbour.net;
    let pin_farads = net.grounded[neighbour.drivers[0] as usize];
    if neighbour.resistance > 0.0 && pin_farads > 0.0 && neighbour.drivers.len() == 1 {
        return 0.5 * neighbour.resistance * pin_farads;
    }
    let others = neighbour.unlisted.iter().chain(neighbour.loads).map(|&(_, farads)| farads);
    let least_farads =
        others.filter(|&farads| farads > 0.0).fold(net.least_capacitance(), f64::min);
    let mut ohms = neighbour.resistance;
    if ohms == 0.0 {
        // Too early a time costs only a few samples.
        ohms = net.least_resistance(1.0);
    }
    0.25 * ohms * least_farads
}
