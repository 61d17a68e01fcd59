//! Tells a deck from a chip by its content, and runs the pipeline of its kind.

use super::deck::{self, KeptDeck};
use super::nets::{self, ChipContext, ChipResults, ChipText};
use super::shared::{FileReport, Job, Model, RecordSink};
use crate::base::diagnostic::Result;
use crate::base::text::{TextFile, TextStream};
use crate::formats::dspf::is_dspf;
use crate::formats::spef::is_spef;

/// What came of one input.
pub(crate) struct Outcome {
    pub report: FileReport,
    /// What only SPEF and DSPF have.
    pub chip: Option<ChipResults>,
    /// What only a SPICE deck has.
    pub deck: Option<KeptDeck>,
}

impl Outcome {
    /// The name in files of the estimate under test.
    pub fn estimate_key(&self) -> &'static str {
        let is_audit = self.chip.as_ref().is_some_and(|chip| chip.audit.is_some());
        if is_audit { "sdf" } else { self.report.options.model.key() }
    }

    pub fn is_checked(&self) -> bool {
        self.report.summary.checks.is_any_asked_for()
            || self.chip.as_ref().is_some_and(ChipResults::is_checked)
    }

    pub fn passes(&self) -> bool {
        self.report.passes() && self.chip.as_ref().is_none_or(ChipResults::passes)
    }
}

/// `context` keeps the libraries and netlists from one chip to the next.
pub(crate) fn compare_input(
    stream: TextStream,
    context: &mut ChipContext,
    job: &mut Job<impl RecordSink>,
) -> Result<Outcome> {
    let settings = job.plan.settings;
    let is_ln2_lost = settings.ln2 && settings.scaled_model() != Model::ElmoreLn2;
    job.warn_of_unused(&stream.name, "it scales Elmore alone", &[("--ln2", is_ln2_lost)]);
    let mut outcome = if is_spef(&stream.text) {
        compare_chip(ChipText::Spef(stream), context, job)?
    } else {
        let file = TextFile::from_stream(stream)?;
        // With a driver named, DSPF is read as the SPICE deck that it also is.
        if is_dspf(&file.text) && job.plan.settings.driver.is_empty() {
            compare_chip(ChipText::Dspf(file), context, job)?
        } else {
            let (report, deck) = deck::run(file, job)?;
            Outcome { report, chip: None, deck: Some(deck) }
        }
    };
    outcome.report.warnings = job.warnings.clone();
    Ok(outcome)
}

fn compare_chip(
    text: ChipText,
    context: &mut ChipContext,
    job: &mut Job<impl RecordSink>,
) -> Result<Outcome> {
    let (report, chip) = nets::run(text, context, job)?;
    Ok(Outcome { report, chip: Some(chip), deck: None })
}
