//! The graph of pins: the arcs of every instance, with loops cut, and the nets in levels.
//!
//! An arc leads from the net that its input hears to the wire of its output, and to what each other
//! two-way pin on that wire hears.

use super::netlist::{ByNet, CellNetlist, PinId};
use crate::base::diagnostic::{Message, WarningKind, Warnings, clip};
use crate::model::circuit::Edge;
use crate::model::design::NetId;
use crate::model::library::{ArcKind, ArcTables, CheckKind, LibraryCell, Storage, TimingArc};

const CUT_LOOP: WarningKind = WarningKind::listed("cut loop");

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ArcRole {
    /// Paths and the clock run through it.
    Through,
    /// From the clock pin of a flip-flop, where paths start.
    Launch,
    /// It opens a latch: it gives the output a transition, but no path.
    TransitionOnly,
}

#[derive(Clone, Copy)]
pub(super) struct PinArc<'a> {
    pub from: PinId,
    pub to: PinId,
    /// The net that `from` hears.
    pub source: NetId,
    pub role: ArcRole,
    pub library_arc: &'a TimingArc,
}

impl<'a> PinArc<'a> {
    /// Its tables, if the edge `from` of its input can cause the edge `to` of its output.
    #[inline]
    pub fn tables(&self, from: Edge, to: Edge) -> Option<&'a ArcTables> {
        self.library_arc.tables_between(from, to)
    }
}

/// A clock gate holds a latch too, but the clock runs straight through it.
pub(super) fn is_latch(cell: &LibraryCell) -> bool {
    let mut arcs = cell.pins.iter().flat_map(|pin| &pin.arcs);
    cell.storage == Some(Storage::Latch) && arcs.any(|arc| matches!(arc.kind, ArcKind::Clocked(_)))
}

fn role_of(arc: &TimingArc, cell: &LibraryCell) -> Option<ArcRole> {
    let is_from_data = cell.pins[arc.from].checks.iter().any(|it| it.kind == CheckKind::Setup);
    match arc.kind {
        ArcKind::Asynchronous => None,
        ArcKind::Clocked(_) if is_latch(cell) => Some(ArcRole::TransitionOnly),
        ArcKind::Clocked(_) => Some(ArcRole::Launch),
        _ if is_from_data && is_latch(cell) => None,
        _ => Some(ArcRole::Through),
    }
}

pub(super) struct PinGraph<'a> {
    /// By the wire that they drive.
    pub arcs: ByNet<PinArc<'a>>,
    /// The driven wires and the heard nets. Each depends only on those before it.
    pub order: Vec<NetId>,
    /// Each arc that closed a loop and is gone, as the pin that it led to.
    pub cut_arcs: Vec<PinId>,
    /// The wires in the order in which their delays can be found, level after level.
    wires_by_level: Vec<NetId>,
    level_sizes: Vec<usize>,
    /// The pins that have heard nets, in the order of those nets, which are the design's last.
    listeners: Vec<Listener>,
    first_heard_net: usize,
}

#[derive(Clone, Copy)]
struct Listener {
    pin: PinId,
    wire: NetId,
}

impl<'a> PinGraph<'a> {
    /// Loops are cut where they close, as seen from `clocks` and then from the other inputs.
    pub fn new(netlist: &CellNetlist<'a>, clocks: &[NetId], warnings: &mut Warnings) -> Self {
        let net_count = netlist.design.net_count();
        let mut arcs = instance_arcs(netlist);
        let inputs = netlist.input_ports().flat_map(|(port, _)| netlist.nets_driven_by(port));
        let roots = clocks.iter().copied().chain(inputs).chain((0..net_count as u32).map(NetId));
        let (is_cut, levels) = level_nets(netlist, &arcs, roots);

        let mut warned = None;
        let mut cut_arcs = Vec::new();
        for (&(net, arc), _) in arcs.iter().zip(&is_cut).filter(|(_, is_cut)| **is_cut) {
            // Two pins may have several arcs between them.
            if warned.replace((arc.from, arc.to)) != Some((arc.from, arc.to)) {
                cut_arcs.push(arc.to);
                warnings.add(CUT_LOOP, || cut_loop(netlist, net, arc));
            }
        }
        let mut is_cut = is_cut.into_iter();
        arcs.retain(|_| is_cut.next() == Some(false));

        let nets = (1..net_count as u32).map(NetId);
        let mut order: Vec<NetId> =
            nets.filter(|&net| !netlist.drivers.of(net).is_empty()).collect();
        order.extend(netlist.two_way_pins().map(|pin| netlist.pin(pin).heard));
        order.sort_by_key(|net| (levels[net.index()], netlist.wire_of[net.index()]));

        // A pad may hear its wire before it drives it, so such a wire stands in two levels.
        let mut wires: Vec<(u32, NetId)> =
            order.iter().map(|net| (levels[net.index()], netlist.wire_of[net.index()])).collect();
        wires.dedup();
        let heard_nets = &netlist.design.heard_nets;
        let listeners = heard_nets
            .iter()
            .map(|&(pin, net)| Listener { pin: PinId(pin), wire: netlist.wire_of[net.index()] });
        Self {
            arcs: ByNet::new(net_count, &arcs),
            order,
            cut_arcs,
            level_sizes: wires.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len).collect(),
            wires_by_level: wires.into_iter().map(|(_, wire)| wire).collect(),
            listeners: listeners.collect(),
            first_heard_net: net_count - heard_nets.len(),
        }
    }

    /// The delays of a level's wires depend only on those of earlier levels. Where a wire stands in
    /// two, the later result is the whole one.
    pub fn levels(&self) -> impl Iterator<Item = &[NetId]> {
        let mut rest = &self.wires_by_level[..];
        self.level_sizes.iter().map(move |&size| {
            let (level, later) = rest.split_at(size);
            rest = later;
            level
        })
    }

    /// The places of the arcs into `net` that have this role, each with the net that it comes from.
    #[inline]
    pub fn arcs_with_role(
        &self,
        net: NetId,
        role: ArcRole,
    ) -> impl Iterator<Item = (usize, NetId)> {
        let listener = net.index().checked_sub(self.first_heard_net).map(|at| self.listeners[at]);
        let places = self.arcs.range(listener.map_or(net, |listener| listener.wire));
        places.filter_map(move |place| {
            let arc = &self.arcs.items[place];
            let is_own = listener.is_some_and(|listener| listener.pin == arc.to);
            (arc.role == role && !is_own).then_some((place, arc.source))
        })
    }
}

/// Each with the net that it drives.
fn instance_arcs<'a>(netlist: &CellNetlist<'a>) -> Vec<(NetId, PinArc<'a>)> {
    let mut arcs = Vec::new();
    for instance in &netlist.design.instances {
        let Some(cell) = netlist.cell(instance) else { continue };
        for to in instance.pins.clone().map(PinId) {
            let output = netlist.pin(to);
            let Some(library_pin) = output.library_pin else { continue };
            for library_arc in &library_pin.arcs {
                if let Some(role) = role_of(library_arc, cell)
                    && let Some(from) = netlist.find_pin(instance, &cell.pins[library_arc.from])
                    && output.wire != NetId::CONSTANT
                {
                    let source = netlist.pin(from).heard;
                    arcs.push((output.wire, PinArc { from, to, source, role, library_arc }));
                }
            }
        }
    }
    arcs
}

/// Which arcs close a loop, and the level of each net without them.
///
/// A depth-first search along the signals closes a loop with each arc that leads back to a net on
/// its stack, and leaves the nets in the reverse of an order that respects all other arcs.
fn level_nets(
    netlist: &CellNetlist,
    arcs: &[(NetId, PinArc)],
    roots: impl Iterator<Item = NetId>,
) -> (Vec<bool>, Vec<u32>) {
    let net_count = netlist.design.net_count();
    // By source: the number of an arc, and a net that it leads to.
    let mut by_source: Vec<(NetId, (u32, NetId))> = Vec::with_capacity(arcs.len());
    let has_two_way_pins = netlist.two_way_pins().next().is_some();
    for (&(wire, arc), index) in arcs.iter().zip(0..) {
        if has_two_way_pins {
            by_source
                .extend(netlist.nets_driven_by(arc.to).map(|next| (arc.source, (index, next))));
        } else {
            by_source.push((arc.source, (index, wire)));
        }
    }
    let fanout = ByNet::new(net_count, &by_source);
    let mut is_cut = vec![false; arcs.len()];
    let mut is_seen = vec![false; net_count];
    let mut is_open = vec![false; net_count];
    let mut finished = Vec::with_capacity(net_count);
    let mut stack = Vec::new();
    for root in roots {
        if std::mem::replace(&mut is_seen[root.index()], true) {
            continue;
        }
        is_open[root.index()] = true;
        stack.push((root, fanout.of(root).iter()));
        while let Some((net, onward)) = stack.last_mut() {
            let Some(&(arc, next)) = onward.next() else {
                is_open[net.index()] = false;
                finished.push(*net);
                stack.pop();
                continue;
            };
            if is_open[next.index()] {
                is_cut[arc as usize] = true;
            } else if !std::mem::replace(&mut is_seen[next.index()], true) {
                is_open[next.index()] = true;
                stack.push((next, fanout.of(next).iter()));
            }
        }
    }
    let mut levels = vec![0u32; net_count];
    for &net in finished.iter().rev() {
        for &(_, next) in fanout.of(net).iter().filter(|(arc, _)| !is_cut[*arc as usize]) {
            levels[next.index()] = levels[next.index()].max(levels[net.index()] + 1);
        }
    }
    (is_cut, levels)
}

fn cut_loop(netlist: &CellNetlist, net: NetId, arc: PinArc) -> Message {
    let cause = format!(
        "a loop through `{}` is cut at the arc from {} to {}",
        clip(netlist.design.net_name(net)),
        clip(&netlist.pin_name(arc.from)),
        clip(&netlist.pin_name(arc.to))
    );
    let place = netlist.instance_of(arc.to).and_then(|it| netlist.design.locate(it.written));
    Message::new(cause, "paths through that arc are left untimed; check that the loop is meant")
        .at(place)
}
