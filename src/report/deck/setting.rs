//! Says in words how the circuit was started and driven.

use crate::analysis::deck::{DeckResults, Driven};
use crate::analysis::shared::{Conditions, FileReport, Solver, Start};
use crate::base::diagnostic::list_some;
use crate::base::units::{count, engineering};
use crate::model::circuit::{DriverAndLoad, Edge};
use crate::report::document::shortened;

fn input(report: &FileReport) -> String {
    match report.options.ramp {
        _ if report.sweeps_ramp => "each ramp in turn".to_owned(),
        Some(ramp) if ramp > 0.0 => format!("a {} ramp", engineering(ramp, "s")),
        _ => "a step".to_owned(),
    }
}

/// `by a step through 100.0 Ω, with 1.000 fF added at out`
fn drive_words(report: &FileReport, drive: DriverAndLoad, sinks: &str) -> String {
    let resistance = engineering(drive.resistance, "Ω");
    let load = engineering(drive.load, "F");
    format!("by {} through {resistance}, with {load} added at {sinks}", input(report))
}

/// For pictures: the title, and the drive if it came from the command line and not the file.
pub(super) fn subtitle(report: &FileReport, deck: &DeckResults) -> String {
    let Some(driven) = &deck.driven else { return report.title.clone() };
    let drive = drive_words(report, driven.drive, "each sink");
    match report.title.as_str() {
        "" => format!("driven {drive}"),
        title => format!("{}, driven {drive}", shortened(title, 50)),
    }
}

pub(super) fn sentences(report: &FileReport, deck: &DeckResults) -> Vec<String> {
    let mut sentences = Vec::new();
    let conditions = deck.conditions;
    if let Some(Driven { drivers, sinks, drive }) = &deck.driven {
        let sinks = if sinks.is_empty() { "no sink".to_owned() } else { list_some(sinks) };
        let drive = drive_words(report, *drive, &sinks);
        sentences.push(format!("Driven at {} {drive}.", list_some(drivers)));
    } else {
        sentences.push(start_sentence(conditions));
        if conditions.steps_edgeless {
            sentences.push("A source with no edge (SIN or AC) is replaced by a 1 V step.".into());
        }
        if report.options.ramp.is_some() && conditions.has_input {
            let replaced =
                if deck.transistors.is_some() { "Each edge of a source" } else { "The input" };
            sentences.push(format!("{replaced} is replaced by {}.", input(report)));
        }
    }
    // With symmetric thresholds the other edge would give the same figures, and nobody misses it.
    let has_one_edge = !conditions.has_way_back;
    if has_one_edge && report.summary.rows > 0 && !report.options.thresholds.is_symmetric() {
        sentences.push(format!(
            "There is one edge; at {} the other direction would have another transition.",
            report.options.thresholds
        ));
    }
    let thresholds = report.options.thresholds;
    if thresholds.has_own_delay_level() {
        sentences.push(format!(
            "Delays run from {}% of the input's edge to the same share of the node's. One exponential gets \
             there in {:.3} time constants, which stands in for ln 2.",
            thresholds.delay_percent(),
            thresholds.along(Edge::Rise).step_delay()
        ));
    }
    if deck.absent.skipped_devices > 0 {
        sentences.push(format!("Left out: {}.", count(deck.absent.skipped_devices, "device")));
    }
    if report.options.solver == Solver::Ode {
        let solved =
            if deck.transistors.is_some() { "The RC networks" } else { "Delays and transitions" };
        sentences.push(format!("{solved} were integrated in time."));
    }
    sentences
}

fn start_sentence(conditions: Conditions) -> String {
    let voltage =
        if conditions.has_initial_conditions { "their initial conditions" } else { "0 V" };
    match conditions.start {
        Start::SwitchOn if conditions.has_input => format!(
            "No source changes, so the DC sources switch on at t = 0 onto capacitors at {voltage}."
        ),
        Start::SwitchOn => {
            format!("No source drives it, so the capacitors discharge from {voltage} at t = 0.")
        }
        Start::Stated => format!("With uic, the capacitors start at {voltage}."),
        Start::OperatingPoint if conditions.has_initial_conditions => {
            "Starts at the DC operating point, with .ic honoured.".to_owned()
        }
        Start::OperatingPoint => "Starts at the DC operating point.".to_owned(),
    }
}

/// Why some nodes have no row, if a reader might look for one.
pub(super) fn absent_rows(report: &FileReport, deck: &DeckResults) -> Option<String> {
    let still = deck.absent.still_nodes;
    let held = deck.absent.held_nodes;
    let mut reasons = Vec::new();
    if still > 0 && deck.transistors.is_some() {
        reasons.push(format!("{} with no crossing of half the supply", count(still, "node")));
    } else if still > 0 {
        reasons.push(format!(
            "{} with no swing (the same steady voltage at both levels of the input)",
            count(still, "node")
        ));
    }
    // Every deck has a held node at each source.
    if held > 0 && report.summary.rows == 0 {
        reasons.push(format!("{} held by sources", count(held, "node")));
    }
    (!reasons.is_empty()).then(|| format!("No row: {}.", reasons.join("; ")))
}
