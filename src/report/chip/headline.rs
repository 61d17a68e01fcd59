//! What a reader should take away from a whole chip.

use std::collections::BTreeMap;

use crate::analysis::nets::ChipResults;
use crate::analysis::shared::FileReport;
use crate::base::units::{count, grouped};
use crate::report::document::{Document, Entry, Tone};
use crate::report::shared::{write_cautions, write_error_facts, write_ln2_hint};
use crate::report::{audit, crosstalk};

pub(super) fn headlines(report: &FileReport, chip: &ChipResults) -> Document {
    let summary = &report.summary;
    let stats = &chip.stats;
    let mut document = Document::default();
    let counts =
        format!("{} solved, with {}", grouped(stats.solved_nets), count(summary.rows, "row"));
    document.fact("Nets", Entry::count(stats.nets), counts);
    if report.cases > 1 {
        document.fact("Cases", Entry::count(report.cases), "");
    }
    if let Some(net) = chip.slowest_nets.first() {
        let label = if chip.cells.is_some() { "Longest wire delay" } else { "Propagation delay" };
        let place = format!("at {}, {} ({})", net.slowest_sink, net.figures.edge, net.group);
        document.fact(label, Entry::time(net.figures.delay), place);
    }
    if let Some(net) = &chip.longest_transition {
        let transition = Entry::time(net.figures.transition);
        document.fact("Longest transition", transition, format!("on {}", net.group));
    }
    if let Some(net) = &chip.largest_skew {
        document.fact("Largest skew", Entry::time(net.figures.skew), format!("on {}", net.group));
    }
    if let Some(kept) = summary.extremes.largest_overshoot.best() {
        let place = format!("at {} ({})", kept.row().node(), kept.group);
        document.fact("Overshoot", Entry::percentage(kept.row().overshoot_pct()), place);
    }
    if let Some(report) = &chip.crosstalk {
        crosstalk::write_headlines(&mut document, report);
    }
    write_error_facts(&mut document, summary);
    match &chip.audit {
        Some(result) => audit::write_findings(&mut document, result),
        None => write_ln2_hint(&mut document, report),
    }
    write_absent(&mut document, chip);
    write_cautions(&mut document, summary);
    document
}

/// Why some nets and sinks have no row.
fn write_absent(document: &mut Document, chip: &ChipResults) {
    let stats = &chip.stats;
    let counts = [
        (stats.unreached_sinks, "sink", "not reached"),
        (stats.sinks_without_delay, "sink", "with no delay"),
        (stats.constant_nets, "constant net", "(the driver has no timing arc)"),
    ];
    let mut reasons = Vec::new();
    for (number, noun, reason) in counts {
        if number > 0 {
            reasons.push(format!("{} {reason}", count(number, noun)));
        }
    }
    if !reasons.is_empty() {
        document.note(format!("No row: {}.", reasons.join("; ")));
    }

    let mut skipped = BTreeMap::new();
    for net in &stats.skipped {
        *skipped.entry(net.reason).or_insert(0) += 1;
    }
    if !skipped.is_empty() {
        let causes: Vec<String> = skipped
            .into_iter()
            .map(|(reason, nets)| format!("{}: {}", reason.label(), count(nets, "net")))
            .collect();
        document.toned(format!("Skipped, whole or in part: {}.", causes.join("; ")), Tone::Caution);
    }
    let unknown = stats.cells.unknown_pins();
    if unknown > 0 {
        let text = format!("No library describes {}; see the warnings.", count(unknown, "pin"));
        document.toned(text, Tone::Caution);
    }
}
