//! Chooses the report that suits an input.

use crate::analysis::input::{Findings, Outcome};
use crate::analysis::shared::{ReportExtent, Verdict};
use crate::report::document::Document;
use crate::report::{chip, deck};

pub(crate) fn input_document(outcome: &Outcome, extent: ReportExtent) -> Document {
    let mut document = match &outcome.findings {
        Findings::Deck(results) => deck::document(&outcome.report, results, extent),
        Findings::Chip(results) => chip::document(&outcome.report, results, extent),
    };
    document.warnings(outcome.report.warnings.as_slice());
    document
}

/// `None` if no check was asked for.
pub(crate) fn verdict_of(outcome: &Outcome) -> Option<Verdict> {
    match &outcome.findings {
        Findings::Deck(results) => deck::verdict(&outcome.report, results),
        Findings::Chip(results) => chip::verdict(&outcome.report, results),
    }
}

pub(super) fn fails(outcome: &Outcome) -> bool {
    verdict_of(outcome).is_some_and(|verdict| !verdict.passes())
}
