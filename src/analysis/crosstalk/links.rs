//! Matches the two ends of each coupling capacitor.
//!
//! A file should list such a capacitor in both its nets. The rules where it does not:
//!
//! - If one net lists it, or the two give different values, both have the larger value.
//! - If the far end is in no net, or in one that is damaged, undriven or constant, it is grounded.

use rayon::prelude::*;
use serde::Serialize;

use crate::base::diagnostic::{Message, WarningKind, Warnings, clip};
use crate::base::lists::FlatLists;
use crate::base::names::{LetterCase, NameTable};
use crate::base::units::count;
use crate::engine::coupled::CouplingLink;
use crate::model::parasitics::ParasiticNet;

const DAMAGED_NEIGHBOUR: WarningKind = WarningKind::listed("damaged neighbour");
const DANGLING_COUPLING: WarningKind = WarningKind::once("dangling coupling");
/// Two listings of one capacitor may differ by this share, from rounding.
const ROUNDING: f64 = 0.01;

/// What became of a chip's coupling capacitors. Those in parallel between two nets count as one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct CouplingCounts {
    /// Between two driven nets.
    pub simulated: usize,
    /// Of those, listed by one net only.
    pub one_sided: usize,
    /// Of those, listed by both with different values.
    pub unequal: usize,
    /// Grounded, since the far end is in no other net.
    pub dangling: usize,
    /// Grounded, since the far net has no driver or a constant one.
    pub to_undriven: usize,
    /// Grounded, since the far net could not be read.
    pub to_damaged: usize,
}

pub(super) struct ListedNet<'a> {
    pub net: &'a ParasiticNet,
    pub is_driven: bool,
    pub is_damaged: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct NetNode {
    net: u32,
    node: u32,
}

/// A capacitor between two nets, the earlier first, with the value that each lists.
#[derive(Clone, Copy, Debug)]
struct ListedCoupling {
    nets: [u32; 2],
    nodes: [u32; 2],
    farads: [f64; 2],
}

#[derive(Debug)]
pub(super) struct Links {
    links: FlatLists<CouplingLink>,
    unlisted: FlatLists<(u32, f64)>,
}

impl Links {
    pub fn new(nets: &[ListedNet], warnings: &mut Warnings) -> (Self, CouplingCounts) {
        let mut counts = CouplingCounts::default();
        let mut listings = listings_of(nets, &mut counts, warnings);
        listings.par_sort_by_key(|listing| (listing.nets, listing.nodes));
        listings.dedup_by(|next, kept| {
            let is_same = (next.nets, next.nodes) == (kept.nets, kept.nodes);
            if is_same {
                kept.farads = [kept.farads[0] + next.farads[0], kept.farads[1] + next.farads[1]];
            }
            is_same
        });
        counts.simulated = listings.len();
        let mut unlisted = Vec::new();
        for &ListedCoupling { nets, nodes, farads } in &listings {
            let lesser = usize::from(farads[1] < farads[0]);
            let lacking = farads[1 - lesser] - farads[lesser];
            if lacking > 0.0 {
                unlisted.push((nets[lesser] as usize, (nodes[lesser], lacking)));
            }
            if farads[lesser] == 0.0 {
                counts.one_sided += 1;
            } else if lacking > ROUNDING * farads[lesser] {
                counts.unequal += 1;
            }
        }
        // The listings are sorted, so each net's links come out in the order of its neighbours.
        let both_ways =
            listings.iter().flat_map(|listing| [listing.seen_by(0), listing.seen_by(1)]);
        let links = Self {
            links: FlatLists::grouped(nets.len(), both_ways),
            unlisted: FlatLists::grouped(nets.len(), unlisted.iter().copied()),
        };
        (links, counts)
    }

    pub fn of(&self, net: usize) -> &[CouplingLink] {
        &self.links[net]
    }

    /// What the net's own listing lacks: farads by node.
    pub fn unlisted(&self, net: usize) -> &[(u32, f64)] {
        &self.unlisted[net]
    }
}

impl ListedCoupling {
    fn new(own: NetNode, far: NetNode, farads: f64) -> Self {
        if own.net < far.net {
            Self { nets: [own.net, far.net], nodes: [own.node, far.node], farads: [farads, 0.0] }
        } else {
            Self { nets: [far.net, own.net], nodes: [far.node, own.node], farads: [0.0, farads] }
        }
    }

    fn seen_by(&self, side: usize) -> (usize, CouplingLink) {
        let link = CouplingLink {
            node: self.nodes[side],
            far_net: self.nets[1 - side],
            far_node: self.nodes[1 - side],
            farads: self.farads[0].max(self.farads[1]),
        };
        (self.nets[side] as usize, link)
    }
}

/// The couplings between driven nets. The others are counted.
fn listings_of(
    nets: &[ListedNet],
    counts: &mut CouplingCounts,
    warnings: &mut Warnings,
) -> Vec<ListedCoupling> {
    let case = nets.first().map_or(LetterCase::Significant, |first| first.net.naming.case);
    let driven = (0u32..).zip(nets).filter(|(_, listed)| listed.is_driven);
    let couplings = driven.flat_map(|(index, listed)| {
        let charged = listed.net.couplings.iter().filter(|coupling| coupling.farads > 0.0);
        charged.map(move |coupling| (index, listed.net, coupling))
    });
    let mut far_ends = NameTable::new(case);
    far_ends.reserve(couplings.clone().count());
    let mut numbers = Vec::new();
    for (_, net, coupling) in couplings.clone() {
        numbers.push(far_ends.intern(net.text(coupling.far_end)));
    }
    let owners = owners_of(&far_ends, nets);
    let mut damaged = DamagedNets::new(nets, case);
    let mut first_dangling = None;
    let mut listings = Vec::with_capacity(numbers.len());
    for ((index, net, coupling), number) in couplings.zip(numbers) {
        let own = NetNode { net: index, node: coupling.node };
        let far_end = far_ends.get(number);
        match owners[number as usize].filter(|far| far.net != index) {
            Some(far) if nets[far.net as usize].is_driven => {
                listings.push(ListedCoupling::new(own, far, coupling.farads));
            }
            Some(far) if damaged.has(&nets[far.net as usize].net.name, net, warnings) => {
                counts.to_damaged += 1;
            }
            Some(_) => counts.to_undriven += 1,
            None if damaged.has(stem_of(far_end, net), net, warnings) => counts.to_damaged += 1,
            None => {
                counts.dangling += 1;
                first_dangling.get_or_insert((net, far_end));
            }
        }
    }
    if let Some((net, far_end)) = first_dangling {
        let cause = format!(
            "no other net has the far end of {}, such as `{}` on net {}",
            count(counts.dangling, "coupling capacitor"),
            clip(far_end),
            clip(&net.name),
        );
        let remedy =
            "they are grounded, and bring no crosstalk; extract the whole block to have it";
        warnings.add(DANGLING_COUPLING, || Message::new(cause, remedy));
    }
    listings
}

/// The node that has each name; the first in the file, if several do.
fn owners_of(names: &NameTable, nets: &[ListedNet]) -> Vec<Option<NetNode>> {
    const NETS_PER_TASK: usize = 256;
    let found: Vec<Vec<(u32, NetNode)>> = nets
        .par_chunks(NETS_PER_TASK)
        .enumerate()
        .map(|(task, nets)| find_nodes(names, nets, (task * NETS_PER_TASK) as u32))
        .collect();
    let mut owners = vec![None; names.len()];
    for (number, owner) in found.into_iter().flatten() {
        owners[number as usize].get_or_insert(owner);
    }
    owners
}

fn find_nodes(names: &NameTable, nets: &[ListedNet], first_net: u32) -> Vec<(u32, NetNode)> {
    let mut found = Vec::new();
    let mut name = String::new();
    for (net, listed) in (first_net..).zip(nets) {
        for node in 1..listed.net.node_count() as u32 {
            name.clear();
            listed.net.push_node_name(node, &mut name);
            if let Some(number) = names.find(&name) {
                found.push((number, NetNode { net, node }));
            }
        }
    }
    found
}

/// The `NET` of a node named `NET:7`.
fn stem_of<'a>(node: &'a str, net: &ParasiticNet) -> &'a str {
    node.rsplit_once(net.naming.delimiter).map_or(node, |(stem, _)| stem)
}

/// Nets of which no more than the name and some nodes may be known.
struct DamagedNets {
    names: NameTable,
    is_reported: Vec<bool>,
}

impl DamagedNets {
    fn new(nets: &[ListedNet], case: LetterCase) -> Self {
        let mut names = NameTable::new(case);
        for listed in nets.iter().filter(|listed| listed.is_damaged) {
            names.intern(&listed.net.name);
        }
        Self { is_reported: vec![false; names.len()], names }
    }

    /// Whether this neighbour of `victim` is one of them. The first time for each, it warns.
    fn has(&mut self, name: &str, victim: &ParasiticNet, warnings: &mut Warnings) -> bool {
        let Some(number) = self.names.find(name) else { return false };
        if !std::mem::replace(&mut self.is_reported[number as usize], true) {
            let cause = format!(
                "net {} is damaged, so its coupling to {} and any other net is grounded",
                clip(name),
                clip(&victim.name),
            );
            let remedy = "their crosstalk leaves out this neighbour; mend the net to have it";
            warnings.add(DAMAGED_NEIGHBOUR, || Message::new(cause, remedy));
        }
        true
    }
}
