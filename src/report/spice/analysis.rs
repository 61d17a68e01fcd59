//! The cards that start the run, step it and measure it.

use std::fmt::Write;

use super::names::SafeNames;
use super::timing::{RunTiming, number};
use crate::analysis::deck::{DeckExport, EdgeCheck};
use crate::base::units::trimmed;
use crate::model::circuit::NodeId;

const MAX_NOISE_MEASURES: usize = 100;

pub(super) fn cards(export: &DeckExport, timing: &RunTiming, names: &SafeNames) -> String {
    let mut text = String::new();
    for start in export.circuit.node_starts.iter().chain(&export.floating) {
        if start.node != NodeId::GROUND && !export.is_adrift[start.node.index()] {
            _ = writeln!(text, ".ic v({})={}", names.node(start.node), number(start.volts));
        }
    }
    write_run(&mut text, export, timing);
    for checks in export.checks.chunk_by(|a, b| (a.node, a.edge) == (b.node, b.edge)) {
        // Between two sources, a node may move the same way on both edges.
        for (check, ending) in checks.iter().zip(["", "_again"]) {
            write_measures(&mut text, check, ending, timing, names);
        }
    }
    for noise in export.noise.iter().take(MAX_NOISE_MEASURES) {
        let node = names.node(noise.node);
        let extreme = if noise.peak.volts > 0.0 { "max" } else { "min" };
        _ = writeln!(text, ".measure tran noise_{node} {extreme} v({node})");
    }
    if let Some(late) = &export.late {
        let trigger = number(late.grounded_crossing);
        let target =
            format!("v({}) val={} {}=last", names.node(late.node), number(late.volts), late.edge);
        _ = writeln!(text, ".measure tran late_delta trig at={trigger} targ {target}");
    }
    text
}

/// ngspice's absolute tolerances suit volts and picofarads, so they are scaled to this circuit.
fn write_run(text: &mut String, export: &DeckExport, timing: &RunTiming) {
    let swing = export.checks.iter().map(|check| check.levels.swing.abs()).fold(1.0, f64::min);
    let capacitances = export.circuit.capacitors.iter().map(|capacitor| capacitor.value);
    let farads = capacitances.filter(|&farads| farads > 0.0).reduce(f64::max).unwrap_or(1e-15);
    let coulombs = 1e-4 * swing * farads;
    let amperes = 1e-4 * coulombs / timing.stop;
    let volts = 1e-7 * swing;
    let [chgtol, abstol, vntol] = [coulombs, amperes, volts].map(|value| trimmed(value, 1));
    _ = writeln!(text, ".options reltol=1e-7 chgtol={chgtol} abstol={abstol} vntol={vntol} noinit");
    let print_step = trimmed(timing.print_step, 2);
    let stop = trimmed(1.01 * timing.stop, 4);
    let longest_step = trimmed(timing.longest_step, 2);
    let start = if export.starts_from_stated { " uic" } else { "" };
    _ = writeln!(text, ".tran {print_step} {stop} 0 {longest_step}{start}");
}

fn write_measures(
    text: &mut String,
    check: &EdgeCheck,
    ending: &str,
    timing: &RunTiming,
    names: &SafeNames,
) {
    let levels = check.levels.thresholds;
    let name = format!("{}_{}{ending}", names.node(check.named_after), check.edge);
    let node = names.node(check.node);
    // A short ramp acts as a step in its middle.
    let step_lag = if check.follows_step { 0.5 * timing.step_length } else { 0.0 };
    let input = format!("at={}", number(check.levels.input.halfway.seconds() + step_lag));
    // A level that is passed in a step has no crossing for a simulator to find.
    if check.delay.is_some_and(|delay| delay != 0.0) {
        let trigger = check
            .timed_from
            .map_or(input.clone(), |pin| crossing(check, names.node(pin), levels.delay));
        _ = writeln!(
            text,
            ".measure tran delay_{name} trig {trigger} targ {}",
            crossing(check, node, levels.delay)
        );
    }
    if check.transition.is_some_and(|transition| transition != 0.0) {
        let trigger =
            if check.starts_in_step { input } else { crossing(check, node, levels.start) };
        _ = writeln!(
            text,
            ".measure tran transition_{name} trig {trigger} targ {}",
            crossing(check, node, levels.end)
        );
    }
}

/// The first time that `node` has covered this share of the check's swing.
fn crossing(check: &EdgeCheck, node: &str, share: f64) -> String {
    let volts = number(check.levels.volts_at(share));
    format!("v({node}) val={volts} td={} {}=1", number(check.levels.start.seconds()), check.edge)
}
