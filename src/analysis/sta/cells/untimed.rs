//! Warnings of options that the timing of cells passes over, and of delays that it is less sure of.

use super::delays::CellDelays;
use super::wires::warn_of;
use crate::analysis::driver::warn_of_negative_transitions;
use crate::analysis::sta::settings::StaSettings;
use crate::base::diagnostic::{Message, WarningKind, Warnings, list_some};
use crate::model::design::Design;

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
        warnings.add(WarningKind::UNUSED_OPTION, || {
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
