//! What a netlist of primitives holds that its timing passes over: the warnings, and the coverage.

use super::netlist::GateNetlist;
use crate::analysis::shared::{Coverage, Gap};
use crate::analysis::sta::graph::NetEdge;
use crate::analysis::sta::time_options::ClockOption;
use crate::analysis::sta::timing::Timing;
use crate::base::diagnostic::{Message, WarningKind, Warnings, clip, list_some};
use crate::base::units::count;
use crate::model::circuit::Edge;
use crate::model::design::{Design, GateKind, Latch, NetId};

const LATCHES: WarningKind = WarningKind::once("latches");
const OTHER_CLOCKS: WarningKind = WarningKind::once("other clocks");
const MISSING_DELAY: WarningKind = WarningKind::once("missing delay");

pub(super) fn warn_of_latches(design: &Design, latches: &[Latch], warnings: &mut Warnings) {
    if let Some(first) = latches.first() {
        warnings.add(LATCHES, || {
            let names = list_some(latches.iter().map(|latch| design.net_name(latch.output)));
            let cause = format!("the latches that drive these nets are left untimed: {names}");
            let remedy = "paths to and from them are not in this report";
            Message::new(cause, remedy).at(design.locate(first.written))
        });
    }
}

/// All flip-flops switch at time 0, which is right only if they share an edge of one clock.
pub(super) fn warn_of_other_clocks(
    netlist: &GateNetlist,
    clock: Option<ClockOption>,
    warnings: &mut Warnings,
) {
    let edges = clocking_edges(netlist);
    let names =
        edges.iter().map(|at| format!("{} {}", clip(netlist.design.net_name(at.net)), at.edge));
    if edges.len() > 1 {
        warnings.add(OTHER_CLOCKS, || {
            let cause = format!(
                "the flip-flops have several clock edges, timed as one: {}",
                list_some(names)
            );
            Message::new(cause, "disregard the paths from one to another")
        });
    } else if let ([only], Some(clock)) = (&edges[..], clock)
        && only.net != clock.net
    {
        warnings.add(OTHER_CLOCKS, || {
            let cause = format!(
                "the flip-flops are timed on --clock, though they take {}",
                list_some(names)
            );
            Message::new(cause, "check that --clock names the right port")
        });
    }
}

/// A flip-flop on another clock is timed as if it were on this one, which checks nothing.
pub(super) fn coverage(
    netlist: &GateNetlist,
    latches: &[Latch],
    clock: Option<ClockOption>,
    timing: &Timing,
) -> Coverage {
    let mut coverage = Coverage::of(timing.endpoint_slacks().len(), "endpoint");
    let text = format!("paths to and from {} are not timed", count(latches.len(), "latch output"));
    coverage.add(Gap::new("latches_untimed", latches.len(), text));
    let flip_flops = &netlist.design.flip_flops;
    let Some(clock) = clock.filter(|_| !flip_flops.is_empty()) else { return coverage };
    let mut is_clocked = vec![false; netlist.design.net_count()];
    is_clocked[clock.net.index()] = true;
    for gate in netlist.order.iter().filter_map(|&net| netlist.gate_driving(net)) {
        let mut inputs = netlist.design.inputs_of(gate).iter();
        is_clocked[gate.output.index()] = inputs.any(|input| is_clocked[input.index()]);
    }
    let others =
        flip_flops.iter().filter(|it| it.clock.is_some_and(|net| !is_clocked[net.index()])).count();
    if others == flip_flops.len() {
        coverage.add(
            Gap::new("flip_flops_untimed", others, "the clock reaches no flip-flop").failing(),
        );
    } else if others > 0 {
        let text = format!("the clock does not reach {}", count(others, "flip-flop"));
        coverage.add(Gap::new("flip_flops_untimed", others, text));
    } else if let edges @ [_, _, ..] = &clocking_edges(netlist)[..] {
        let text = format!("{} are timed as one", count(edges.len(), "clock edge"));
        coverage.add(Gap::new("clock_edges_merged", edges.len(), text));
    }
    coverage
}

fn opposite(at: NetEdge) -> NetEdge {
    NetEdge { edge: if at.edge == Edge::Rise { Edge::Fall } else { Edge::Rise }, ..at }
}

/// The edges that clock any flip-flop, traced back through buffers and inverters.
fn clocking_edges(netlist: &GateNetlist) -> Vec<NetEdge> {
    let design = netlist.design;
    if design.flip_flops.iter().all(|flip_flop| flip_flop.clock.is_none()) {
        return Vec::new();
    }
    // By net: the edge that makes it rise.
    let nets = (0..design.net_count() as u32).map(NetId);
    let mut causes: Vec<NetEdge> = nets.map(|net| NetEdge { net, edge: Edge::Rise }).collect();
    for &net in &netlist.order {
        if let Some(gate) = netlist.gate_driving(net).filter(|gate| gate.kind.has_one_input()) {
            let cause = causes[design.inputs_of(gate)[0].index()];
            causes[net.index()] = if gate.kind == GateKind::Not { opposite(cause) } else { cause };
        }
    }
    let mut edges = Vec::new();
    for flip_flop in &design.flip_flops {
        let Some(clock) = flip_flop.clock else { continue };
        let cause = causes[clock.index()];
        edges.push(if flip_flop.clock_edge == Edge::Fall { opposite(cause) } else { cause });
    }
    edges.sort_unstable_by_key(|at| (at.net, at.edge == Edge::Fall));
    edges.dedup();
    edges
}

/// Among written delays, a gate that has none takes no time. The delay of an expression is on its
/// last gate.
pub(super) fn warn_of_missing_delays(design: &Design, warnings: &mut Warnings) {
    for gate in &design.gates {
        if gate.delay.is_some()
            || gate.kind == GateKind::Assign
            || design.is_unnamed[gate.output.index()]
        {
            continue;
        }
        warnings.add(MISSING_DELAY, || {
            let kind = gate.kind.label();
            let net = clip(design.net_name(gate.output));
            let cause = format!("the {kind} gate that drives `{net}` has no delay, so it takes 0");
            let remedy = "write one as in #(2, 3), or model all gates with --delays linear";
            Message::new(cause, remedy).at(design.locate(gate.name))
        });
    }
}
