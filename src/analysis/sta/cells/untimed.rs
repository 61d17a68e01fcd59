//! Warnings of what the timing of cells passes over, or is less sure of.

use super::arcs::{ArcRole, is_latch};
use super::clocking::Clocking;
use super::delays::CellDelays;
use super::wires::warn_of;
use crate::analysis::driver::warn_of_negative_transitions;
use crate::analysis::sta::constraints::Constraints;
use crate::analysis::sta::settings::{StaSettings, UNUSED_OPTION};
use crate::base::diagnostic::{Message, WarningKind, Warnings, list_some};
use crate::base::units::count;
use crate::model::design::{Design, NetId};
use crate::model::library::{ArcKind, CheckKind};

const UNTIMED: WarningKind = WarningKind::listed("untimed cells");
const UNCONVERGED: WarningKind = WarningKind::once("unconverged sinks");

pub(super) fn warn_of_unused_options(
    design: &Design,
    settings: &StaSettings,
    warnings: &mut Warnings,
) {
    let options = [
        ("--r", settings.r.is_some()),
        ("--c", settings.c.is_some()),
        ("--ln2", settings.ln2),
        ("--delays", settings.delays.is_some()),
        ("a delay written in the netlist", design.gates.iter().any(|gate| gate.delay.is_some())),
    ];
    for (option, _) in options.into_iter().filter(|&(_, is_given)| is_given) {
        warnings.add(UNUSED_OPTION, || {
            let cause = format!("{option} has no effect: with --lib, delays are the library's");
            Message::new(cause, "leave it out; --wires chooses how wires are timed")
        });
    }
}

/// Returns how many sinks have a wire delay that is not confirmed.
pub(super) fn warn_of_sinks(delays: &CellDelays, warnings: &mut Warnings) -> usize {
    let netlist = delays.design.netlist;
    let what = "not wired to the driver in the parasitics, timed at the driver";
    warn_of(&netlist.sorted_pin_names(&delays.findings.unwired_sinks), "pin", what, warnings);
    let drivers = delays.findings.negative_transitions.iter();
    let cells = drivers.filter_map(|&pin| netlist.instance_of(pin));
    warn_of_negative_transitions(cells.map(|it| netlist.design.cell_name(it)), warnings);
    let unconverged = netlist.sorted_pin_names(&delays.findings.unconverged_sinks);
    if !unconverged.is_empty() {
        warnings.add(UNCONVERGED, || {
            let cause = format!("the simulation did not converge at {}", list_some(&unconverged));
            Message::new(cause, "their wire delays are less exact; look at their nets with rcverify SPEF --net NAME")
        });
    }
    unconverged.len()
}

/// Names the latches, and the flip-flops that are not checked. Returns how many they are.
pub(super) fn warn_of_untimed(
    delays: &CellDelays,
    clocking: &Clocking,
    constraints: &Constraints,
    warnings: &mut Warnings,
) -> usize {
    let netlist = delays.design.netlist;
    let design = netlist.design;
    netlist.cells.warn_of_rare_checks(warnings);
    let mut latches = Vec::new();
    let mut unclocked = Vec::new();
    let mut clock_nets = Vec::new();
    for instance in &design.instances {
        let Some(cell) = netlist.cell(instance) else { continue };
        let arcs = cell.pins.iter().flat_map(|pin| &pin.arcs);
        let launches = arcs.filter(|arc| matches!(arc.kind, ArcKind::Clocked(_)));
        let checks = cell.pins.iter().flat_map(|pin| &pin.checks);
        let captures = checks.filter(|check| check.kind == CheckKind::Setup);
        let clocks = launches.map(|arc| arc.from).chain(captures.map(|check| check.clock));
        // A clock pin that is left open never switches.
        let mut clocks = clocks.map(|clock| match netlist.find_pin(instance, &cell.pins[clock]) {
            Some(pin) => netlist.pin(pin).heard,
            None => NetId::CONSTANT,
        });
        let is_untimed = |net: &NetId| constraints.clock.is_none() || !clocking.is_clocked(*net);
        if is_latch(cell) {
            latches.push(design.instance_name(instance));
        } else if let Some(net) = clocks.find(is_untimed) {
            unclocked.push(design.instance_name(instance));
            clock_nets.push(net);
        }
    }
    if !unclocked.is_empty() {
        warnings.add(UNTIMED, || {
            let roots = clock_roots(delays, clock_nets);
            let roots = list_some(roots.iter().map(|&net| design.net_name(net)));
            let flip_flops = count(unclocked.len(), "flip-flop");
            match constraints.clock {
                Some(_) => Message::new(
                    format!("{flip_flops} on other clocks left untimed: {}", list_some(&unclocked)),
                    format!("one clock is timed in a run; theirs come from: {roots}"),
                ),
                None => Message::new(
                    format!("with no --clock, the setup times of {flip_flops} are left untimed"),
                    format!("add --clock PORT=PERIOD; their clocks come from: {roots}"),
                ),
            }
        });
    }
    if !latches.is_empty() {
        warnings.add(UNTIMED, || {
            let cause = format!("latches are left untimed: {}", list_some(&latches));
            Message::new(cause, "paths to and from them are not in this report")
        });
    }
    latches.len() + unclocked.len()
}

/// The ports and flip-flop outputs that `nets` come from.
fn clock_roots(delays: &CellDelays, mut nets: Vec<NetId>) -> Vec<NetId> {
    let mut is_seen = vec![false; delays.design.netlist.wire_of.len()];
    is_seen[NetId::CONSTANT.index()] = true;
    let mut roots = Vec::new();
    while let Some(net) = nets.pop() {
        if std::mem::replace(&mut is_seen[net.index()], true) {
            continue;
        }
        let waiting = nets.len();
        nets.extend(delays.arcs_with_role(net, ArcRole::Through).map(|(_, from)| from));
        if nets.len() == waiting {
            roots.push(net);
        }
    }
    roots.sort_unstable();
    roots
}
