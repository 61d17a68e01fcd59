//! Tells a deck from a chip by its content, and runs the pipeline of its kind.

use super::deck::{self, DeckResults, KeptDeck, Waveforms};
use super::extraction::ChipText;
use super::nets::{self, ChipContext, ChipResults};
use super::shared::{FileReport, FileRun, Model, RecordSink};
use crate::base::diagnostic::Result;
use crate::base::text::{TextFile, TextStream};

/// What came of one input.
pub(crate) struct Outcome {
    pub report: FileReport,
    pub findings: Findings,
    /// A deck's text, for a caller who asks for waveforms afterwards.
    pub kept: Option<KeptDeck>,
}

/// What each kind of input has beyond its rows.
pub(crate) enum Findings {
    Deck(Box<DeckResults>),
    Chip(Box<ChipResults>),
}

impl Outcome {
    pub fn deck(&self) -> Option<&DeckResults> {
        if let Findings::Deck(deck) = &self.findings { Some(deck) } else { None }
    }

    pub fn chip(&self) -> Option<&ChipResults> {
        if let Findings::Chip(chip) = &self.findings { Some(chip) } else { None }
    }

    /// The name in files of the estimate under test.
    pub fn estimate_key(&self) -> &'static str {
        let is_audit = self.chip().is_some_and(|chip| chip.audit.is_some());
        if is_audit { "sdf" } else { self.report.options.model.key() }
    }

    /// They are large, and needed only until they are drawn and written.
    pub fn take_waveforms(&mut self) -> Option<Waveforms> {
        match &mut self.findings {
            Findings::Deck(deck) => deck.close_look.waveforms.take(),
            Findings::Chip(chip) => chip.waveforms.take(),
        }
    }
}

/// `context` keeps the libraries and netlists from one chip to the next.
pub(crate) fn compare_input(
    stream: TextStream,
    context: &mut ChipContext,
    file_run: &mut FileRun<impl RecordSink>,
) -> Result<Outcome> {
    let settings = file_run.scope.settings;
    let is_ln2_lost = settings.ln2 && settings.scaled_model() != Model::ElmoreLn2;
    file_run.warn_of_unused(&stream.name, "it scales Elmore alone", &[("--ln2", is_ln2_lost)]);
    let reason = "it sharpens a check, such as --tolerance, and none is asked for";
    file_run.warn_of_unused(
        &stream.name,
        reason,
        &[("--strict", settings.strict && !settings.has_check())],
    );
    let mut outcome = match ChipText::recognise(stream)? {
        // With a driver named, DSPF is read as the SPICE deck that it also is.
        Ok(ChipText::Dspf(file)) if !settings.driver.is_empty() => compare_deck(file, file_run)?,
        Ok(text) => compare_chip(text, context, file_run)?,
        Err(file) => compare_deck(file, file_run)?,
    };
    outcome.report.warnings = file_run.warnings.clone();
    Ok(outcome)
}

fn compare_deck(file: TextFile, file_run: &mut FileRun<impl RecordSink>) -> Result<Outcome> {
    let (report, deck, kept) = deck::run(file, file_run)?;
    Ok(Outcome { report, findings: Findings::Deck(deck.into()), kept: Some(kept) })
}

fn compare_chip(
    text: ChipText,
    context: &mut ChipContext,
    file_run: &mut FileRun<impl RecordSink>,
) -> Result<Outcome> {
    let has_best = file_run.scope.settings.best.is_some();
    file_run.warn_of_unused(text.name(), "only a deck has .measure lines", &[("--best", has_best)]);
    let (report, chip) = nets::run(text, context, file_run)?;
    Ok(Outcome { report, findings: Findings::Chip(chip.into()), kept: None })
}
