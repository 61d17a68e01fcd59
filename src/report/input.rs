//! Chooses the report that suits an input.

use super::document::Document;
use super::{chip, deck, shared};
use crate::analysis::input::Outcome;
use crate::analysis::shared::Showing;

/// The report on a deck or on a chip.
pub(crate) fn input_document(outcome: &Outcome, showing: Showing) -> Document {
    let mut document = match &outcome.chip {
        Some(results) => chip::document(&outcome.report, results, showing),
        None => deck::document(&outcome.report, showing),
    };
    document.warnings(outcome.report.warnings.as_slice());
    document
}

/// Why the checks on an input fail, if they do.
pub(crate) fn failure(outcome: &Outcome) -> Option<String> {
    shared::failure_reasons(&match &outcome.chip {
        Some(results) => chip::chip_checks(&outcome.report, results),
        None => shared::check_results(&outcome.report),
    })
}
