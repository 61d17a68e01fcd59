//! `--emit-deck`: the circuit as a flat deck on which ngspice measures what was reported.
//!
//! The writer of `formats::spice` gives the circuit's cards. This adds those that start the run, step it
//! and measure it; the time step follows from the times that are measured.

use std::fmt::Write;

use crate::analysis::deck::{DeckExport, EdgeCheck};
use crate::base::units::trimmed;
use crate::formats::spice::{DeckWriter, FlatCircuit, Naming, SourceTiming, number};
use crate::model::transistor::ActiveParts;

const MAX_NOISE_MEASURES: usize = 100;

/// An ideal step becomes a ramp this share of the shortest time measured.
const STEP_SHARE: f64 = 1e-4;
/// The longest time step, as a share of the shortest time measured, and the range of their number.
const STEP_LIMIT_SHARE: f64 = 0.05;
const LEAST_STEPS: f64 = 2_000.0;
const MOST_STEPS: f64 = 200_000.0;
/// The length of a run in which nothing is measured.
const IDLE_RUN: f64 = 1e-9;

pub(crate) fn deck(export: &DeckExport, title: &str) -> String {
    let timing = RunTiming::new(export);
    let flat = FlatCircuit {
        circuit: export.circuit,
        active: &ActiveParts::default(),
        stated_nodes: export.stated_nodes,
        sources: &export.sources,
        starts_from_stated: export.starts_from_stated,
        floating: &export.floating,
        is_adrift: &export.is_adrift,
        timing: SourceTiming { stop: timing.stop, step_length: timing.step_length },
    };
    let writer = DeckWriter::new(&flat, Naming::Readable);
    writer.text(title, &export.remarks, &analysis(export, &timing, &writer))
}

/// How long the run is and how finely it is stepped, in seconds.
struct RunTiming {
    stop: f64,
    /// The length of the ramp that stands for an ideal step.
    step_length: f64,
    longest_step: f64,
    print_step: f64,
}

impl RunTiming {
    fn new(export: &DeckExport) -> Self {
        let peak_times = export.noise.iter().map(|noise| noise.peak.time);
        let ends =
            export.checks.iter().map(end_of).chain(peak_times.clone().map(|time| 2.0 * time));
        let ends = ends.chain(export.late.map(|late| late.stop));
        let stop = ends.filter(|&end| end > 0.0).reduce(f64::max).unwrap_or(IDLE_RUN);
        let measured =
            export.checks.iter().flat_map(|check| [check.delay, check.transition]).flatten();
        let shortest = measured
            .chain(peak_times)
            .chain(export.late.map(|late| late.shortest))
            .map(f64::abs)
            .filter(|&time| time > 0.0)
            .fold(stop, f64::min);
        let step_length = STEP_SHARE * shortest;
        Self {
            stop,
            step_length,
            longest_step: (STEP_LIMIT_SHARE * shortest)
                .clamp(stop / MOST_STEPS, stop / LEAST_STEPS),
            // ngspice's first step is a hundredth of the print step, and has no error control.
            print_step: step_length.min(stop / LEAST_STEPS),
        }
    }
}

/// A time by which the node has crossed its last level.
fn end_of(check: &EdgeCheck) -> f64 {
    let input = &check.levels.input;
    let levels = check.levels.thresholds;
    let transition = check.transition.unwrap_or(0.0);
    // If the transition starts after the delay's level, the gap is no figure of the row. An
    // exponential with this transition would take ln((1 - delay) / (1 - start)) time constants.
    let gap_constants = ((1.0 - levels.delay) / (1.0 - levels.start)).ln().max(0.0);
    let gap = 2.0 * gap_constants * transition / levels.time_constants();
    let after = check.source_lag
        + check.delay.unwrap_or(0.0).max(0.0)
        + gap
        + transition
        + input.ramp_length();
    input.halfway.seconds() + 1.2 * after
}

fn analysis(export: &DeckExport, timing: &RunTiming, writer: &DeckWriter) -> String {
    let mut text = String::new();
    write_run(&mut text, export, timing);
    for checks in export.checks.chunk_by(|a, b| (a.node, a.edge) == (b.node, b.edge)) {
        // Between two sources, a node may move the same way on both edges.
        for (check, ending) in checks.iter().zip(["", "_again"]) {
            write_measures(&mut text, check, ending, timing, writer);
        }
    }
    for noise in export.noise.iter().take(MAX_NOISE_MEASURES) {
        let node = writer.node(noise.node);
        let extreme = if noise.peak.volts > 0.0 { "max" } else { "min" };
        _ = writeln!(text, ".measure tran noise_{node} {extreme} v({node})");
    }
    if let Some(late) = &export.late {
        let trigger = number(late.grounded_crossing);
        let target =
            format!("v({}) val={} {}=last", writer.node(late.node), number(late.volts), late.edge);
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
    writer: &DeckWriter,
) {
    let levels = check.levels.thresholds;
    let name = format!("{}_{}{ending}", writer.node(check.named_after), check.edge);
    let node = writer.node(check.node);
    // A short ramp acts as a step in its middle.
    let step_lag = if check.follows_step { 0.5 * timing.step_length } else { 0.0 };
    let input = format!("at={}", number(check.levels.input.halfway.seconds() + step_lag));
    // A level that is passed in a step has no crossing for a simulator to find.
    if check.delay.is_some_and(|delay| delay != 0.0) {
        let trigger = check
            .timed_from
            .map_or(input.clone(), |pin| crossing(check, writer.node(pin), levels.delay));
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
