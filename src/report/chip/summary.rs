//! The keys that a chip adds to its file's entry in the JSON summary.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::analysis::crosstalk::CrosstalkReport;
use crate::analysis::nets::{CellResults, CellTally, ChipResults};
use crate::analysis::shared::FileReport;
use crate::report::audit::AuditSummary;

/// Each is null for a deck.
#[derive(Serialize)]
pub(crate) struct ChipSummary<'a> {
    extraction: Option<ExtractionEntry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cells: Option<CellsEntry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sdf: Option<AuditSummary<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    crosstalk: Option<&'a CrosstalkReport>,
}

#[derive(Serialize)]
struct ExtractionEntry<'a> {
    nets: usize,
    nets_solved: usize,
    nets_constant: usize,
    sinks_not_reached: usize,
    driver_res_ohm: f64,
    load_f: f64,
    coupling_factor: f64,
    corner: &'static str,
    pin_caps: &'static str,
    pin_caps_f: f64,
    wire_caps_f: f64,
    ranking_floor_s: Option<f64>,
    skipped: Vec<SkippedEntry<'a>>,
}

#[derive(Serialize)]
struct SkippedEntry<'a> {
    net: &'a str,
    line: usize,
    cause: &'static str,
}

/// Every count is of pins.
#[derive(Serialize)]
struct CellsEntry<'a> {
    input_slew_s: Option<f64>,
    pins_matched: usize,
    pins_without_cell: usize,
    missing_cells: &'a BTreeMap<String, usize>,
    missing_pins: &'a BTreeMap<String, usize>,
}

impl<'a> ChipSummary<'a> {
    pub fn new(report: &FileReport, chip: Option<&'a ChipResults>) -> Self {
        let Some(chip) = chip else {
            return Self { extraction: None, cells: None, sdf: None, crosstalk: None };
        };
        Self {
            extraction: Some(ExtractionEntry::new(report, chip)),
            cells: chip.cells.as_ref().map(|cells| CellsEntry::new(cells, &chip.stats.cells)),
            sdf: chip.audit.as_ref().map(AuditSummary::new),
            crosstalk: chip.crosstalk.as_ref(),
        }
    }
}

impl<'a> ExtractionEntry<'a> {
    fn new(report: &FileReport, chip: &'a ChipResults) -> Self {
        let stats = &chip.stats;
        let skipped = stats.skipped.iter().map(|skipped| SkippedEntry {
            net: &skipped.net,
            line: skipped.line,
            cause: skipped.reason.label(),
        });
        Self {
            nets: stats.nets,
            nets_solved: stats.solved_nets,
            nets_constant: stats.constant_nets,
            sinks_not_reached: stats.unreached_sinks,
            driver_res_ohm: chip.drive.resistance,
            load_f: chip.drive.load,
            coupling_factor: chip.coupling_factor,
            corner: chip.corner.label(),
            pin_caps: if chip.adds_pin_loads { "add" } else { "ignore" },
            pin_caps_f: stats.pin_farads,
            wire_caps_f: stats.wire_farads,
            ranking_floor_s: report.summary.worst.floor(),
            skipped: skipped.collect(),
        }
    }
}

impl<'a> CellsEntry<'a> {
    fn new(cells: &CellResults, tally: &'a CellTally) -> Self {
        Self {
            input_slew_s: cells.input_slew,
            pins_matched: tally.matched_pins,
            pins_without_cell: tally.unnamed.count,
            missing_cells: &tally.missing_cells.0,
            missing_pins: &tally.missing_pins.0,
        }
    }
}
