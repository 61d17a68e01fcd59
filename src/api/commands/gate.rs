//! `rcverify gate CELL...`

use std::collections::HashSet;
use std::path::Path;

use super::conclusion::{Command, Conclusion, as_json};
use crate::analysis::gate::{FANOUT_DIGITS, GateSettings, GateStudy, study_gates};
use crate::api::front_end::FrontEnd;
use crate::base::diagnostic::{Result, Warnings};
use crate::base::units::trimmed;
use crate::report::gate::{GateView, append_rows, columns, document, summary};
use crate::report::spice::deck;

impl Command for GateSettings {
    fn columns(&self) -> Vec<&'static str> {
        columns(!self.models.is_empty())
    }

    fn run(&self, mut front_end: &mut dyn FrontEnd) -> Result<Conclusion> {
        let extent = front_end.extent();
        let study = study_gates(self, &front_end.watch(Path::new("gate")))?;
        for file in study.measured.iter().flat_map(|measured| &measured.unit.files) {
            front_end.protect(file);
        }
        front_end.warn(study.warnings.as_slice());
        let plotted = if extent.page { Some(study.for_plotting()?) } else { None };
        let view = GateView {
            shows_all: extent.every_row,
            explains: self.explain,
            plotted: plotted.as_ref(),
        };
        let report = document(&study, view);

        front_end.begin_input(Path::new("gate"), &mut Warnings::default())?;
        append_rows(&study, &mut front_end)?;
        front_end.end_input(&report, &|| as_json(summary(&study)))?;
        if front_end.has_folder() {
            attach_decks(front_end, &study)?;
        }
        Ok(Conclusion {
            report,
            summary: Box::new(move || as_json(summary(&study))),
            failures: None,
            inputs: Vec::new(),
        })
    }
}

fn attach_decks(front_end: &mut dyn FrontEnd, study: &GateStudy) -> Result<()> {
    // Two stages of a path may be the same cell at the same fanout.
    let mut written = HashSet::new();
    for (cell, row) in study.rows() {
        let name = &cell.shape;
        let case = row.case.label();
        let edge = row.edge;
        let fanout = trimmed(row.fanout, FANOUT_DIGITS);
        let inputs = name.input_names().join(" ");
        let title = format!(
            "{name} at fanout {fanout}: {case} delay, y {edge}s as {inputs} go {}",
            row.arc.switching
        );
        let ending = format!("{name}_h{fanout}_{case}_{edge}.sp");
        if written.insert(ending.clone()) {
            let text = study.export_deck(cell, row, |circuit| deck(circuit, &title))?;
            front_end.attach(&ending, text.as_bytes())?;
        }
    }
    let Some(measured) = &study.measured else { return Ok(()) };
    for each in &measured.cells {
        for (fanout, chain) in &each.chains {
            let ending =
                format!("{}_h{}_chain.sp", each.cell.shape, trimmed(*fanout, FANOUT_DIGITS));
            if written.insert(ending.clone()) {
                front_end.attach(&ending, chain.deck.as_bytes())?;
            }
        }
    }
    if let Some(path) = &measured.path {
        front_end.attach("path.sp", path.deck.as_bytes())?;
    }
    Ok(())
}
