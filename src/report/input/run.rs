//! The report of a whole run.
//!
//! The text has the reports of a few inputs in turn, or one line for each of many. The page of several
//! inputs always has the lines, under one verdict, and a click on a line opens its report.

use super::outcome::{fails, verdict_of};
use crate::analysis::input::Outcome;
use crate::analysis::shared::{Errors, FileReport, ReportExtent, Scorecard, Verdict};
use crate::base::ranking::TopK;
use crate::base::units::{count, grouped};
use crate::report::document::{Column, Document, Entry, Table, Tone};
use crate::report::shared::{SCORECARD, overshoots, scorecard_section, write_ln2_hint_for};

/// More inputs than this get one line each, unless their reports are asked for.
const MOST_FULL_REPORTS: usize = 3;
/// On the page, this many of the lines open the report of their input.
const OPENED_INPUTS: usize = 20;

/// Takes the report of each input in turn, and keeps only those that will be shown.
pub(crate) struct RunReport {
    extent: ReportExtent,
    inputs: usize,
    is_brief: bool,
    added: usize,
    /// The full reports, unless the text is brief.
    text: Document,
    /// For the page: those that fail and those that do not, each by its worst error.
    failing: TopK<OpenedInput>,
    others: TopK<OpenedInput>,
}

struct OpenedInput {
    /// Its position among the outcomes.
    index: usize,
    document: Document,
}

impl RunReport {
    pub fn new(inputs: usize, extent: ReportExtent, is_explaining: bool) -> Self {
        let is_brief = inputs > MOST_FULL_REPORTS && !extent.every_row && !is_explaining;
        Self {
            extent,
            inputs,
            is_brief,
            added: 0,
            text: Document::default(),
            failing: TopK::new(OPENED_INPUTS),
            others: TopK::new(OPENED_INPUTS),
        }
    }

    pub fn add(&mut self, outcome: &Outcome, mut document: Document) {
        if self.inputs > 1 {
            document.remove_section(SCORECARD);
            if self.extent.page {
                self.offer_to_page(outcome, &document);
            }
        }
        if !self.is_brief {
            self.text.append(document);
        }
        self.added += 1;
    }

    fn offer_to_page(&mut self, outcome: &Outcome, document: &Document) {
        let ranking = if fails(outcome) { &mut self.failing } else { &mut self.others };
        let worst_error = worst_error(&outcome.report).map_or(0.0, f64::abs);
        ranking
            .offer(worst_error, || OpenedInput { index: self.added, document: document.clone() });
    }

    /// `outcomes` are those that were added, in the same order. The other inputs were refused.
    pub fn into_document(self, outcomes: &[Outcome]) -> Document {
        if self.inputs == 1 || outcomes.is_empty() {
            return self.text;
        }
        let mut document = Document::default();
        if self.extent.page {
            let opened = self.failing.into_iter().chain(self.others).take(OPENED_INPUTS);
            let mut page = page_overview(outcomes, opened.map(|input| input.item).collect());
            write_overall_verdict(&mut page, outcomes, self.inputs);
            let scorecard = merged_scorecard(outcomes, self.extent);
            if outcomes.iter().any(|outcome| verdict_of(outcome).is_some()) {
                page.append(scorecard);
            } else {
                page.lead(scorecard);
            }
            document.page_only(page);
        }
        let mut text = if self.is_brief { text_overview(outcomes) } else { self.text };
        text.append(merged_scorecard(outcomes, ReportExtent { page: false, ..self.extent }));
        if self.is_brief {
            write_overall_verdict(&mut text, outcomes, self.inputs);
        }
        document.text_only(text);
        document
    }
}

fn merged_scorecard(outcomes: &[Outcome], extent: ReportExtent) -> Document {
    let merged = Scorecard::merged(outcomes.iter().map(|each| &each.report.summary.scorecard));
    let inputs = count(outcomes.len(), "input");
    let heading = format!("Scorecard over {} of {inputs}", count(merged.rows(), "row"));
    scorecard_section(&merged, &heading, &inputs, extent)
}

fn worst_error(report: &FileReport) -> Option<f64> {
    report.summary.worst.ranked().first()?.row().delay_error_pct()
}

fn overview_title(outcomes: &[Outcome]) -> String {
    let rows: usize = outcomes.iter().map(|outcome| outcome.report.summary.rows).sum();
    format!("{}, {}", count(outcomes.len(), "input"), count(rows, "row"))
}

fn text_overview(outcomes: &[Outcome]) -> Document {
    let mut table = Table::new(overview_columns());
    for outcome in outcomes {
        table.push(overview_line(outcome));
    }
    let mut document = Document::new(overview_title(outcomes));
    document.gap();
    document.table(table);
    document.note("--all prints the report of each input, and files hold every row.");
    write_overall_ln2_hint(&mut document, outcomes);
    document
}

fn page_overview(outcomes: &[Outcome], opened: Vec<OpenedInput>) -> Document {
    let mut table = Table::new(overview_columns());
    let opened_indices: Vec<usize> = opened.iter().map(|input| input.index).collect();
    for input in opened {
        table.push_with_details(overview_line(&outcomes[input.index]), input.document);
    }
    for (index, outcome) in outcomes.iter().enumerate() {
        if !opened_indices.contains(&index) {
            table.push(overview_line(outcome));
        }
    }
    let mut document = Document::new(overview_title(outcomes));
    write_overall_ln2_hint(&mut document, outcomes);
    document.heading("Inputs");
    document.note("The worst inputs come first. Click a row marked ▸ for its report.");
    document.table(table);
    document
}

/// Only if every input's estimate is the model's, and none overshoots.
fn write_overall_ln2_hint(document: &mut Document, outcomes: &[Outcome]) {
    let options = &outcomes[0].report.options;
    let mut errors = Errors::default();
    for outcome in outcomes {
        let summary = &outcome.report.summary;
        if outcome.estimate_key() != options.model.key() || overshoots(summary) {
            return;
        }
        errors.0.extend_from_slice(&summary.errors.0);
    }
    write_ln2_hint_for(document, options, &errors);
}

fn overview_columns() -> [Column; 10] {
    let longest = "longest delay";
    [
        Column::left("file"),
        Column::right("rows").dropped(2),
        Column::left("at").under(longest).dropped(1),
        Column::right("estimate").under(longest).dropped(3),
        Column::right("simulated").under(longest),
        Column::right("error").under(longest),
        Column::right("worst").under("delay error"),
        Column::right("median").under("delay error").dropped(4),
        Column::left("check"),
        Column::left("note"),
    ]
}

fn overview_line(outcome: &Outcome) -> [Entry; 10] {
    let report = &outcome.report;
    let summary = &report.summary;
    let slowest = summary.extremes.slowest.best().map(|kept| kept.row());
    let check = match verdict_of(outcome) {
        None => Entry::default(),
        Some(verdict) if !verdict.passes() => Entry::toned("FAIL", Tone::Bad),
        Some(verdict) if verdict.is_partial() => Entry::toned("PASS in part", Tone::Caution),
        Some(_) => Entry::toned("PASS", Tone::Good),
    };
    [
        report.file.as_str().into(),
        Entry::count(summary.rows),
        slowest.map_or(Entry::missing(), |row| row.node().into()),
        Entry::time(slowest.and_then(|row| row.delay_estimate_if_any())),
        Entry::time(slowest.and_then(|row| row.delay())),
        Entry::error(slowest.and_then(|row| row.delay_error_pct())),
        Entry::error(worst_error(report)),
        summary.errors.spread().map_or(Entry::missing(), |spread| Entry::error_size(spread.median)),
        check,
        doubts(outcome),
    ]
}

/// What the full report would have warned of.
fn doubts(outcome: &Outcome) -> Entry {
    let report = &outcome.report;
    let summary = &report.summary;
    let counts = [
        (summary.not_converged, "row", "not converged"),
        (summary.unmeasured, "row", "with no delay"),
        (outcome.chip().map_or(0, |chip| chip.stats.skipped.len()), "net", "skipped"),
        (outcome.deck().map_or(0, |deck| deck.absent.skipped_devices), "device", "left out"),
    ];
    let mut doubts = Vec::new();
    for (number, noun, state) in counts {
        if number > 0 {
            doubts.push(format!("{} {state}", count(number, noun)));
        }
    }
    let warnings = report.warnings.as_slice().len();
    if warnings > 0 {
        doubts.push(count(warnings, "warning"));
    }
    let tone = if summary.not_converged > 0 { Tone::Bad } else { Tone::Caution };
    Entry::toned(doubts.join("; "), tone)
}

fn write_overall_verdict(document: &mut Document, outcomes: &[Outcome], given: usize) {
    let inputs = count(given, "input");
    let failed = outcomes.iter().filter(|outcome| fails(outcome)).count();
    let refused = given - outcomes.len();
    if refused > 0 {
        let text = format!("{} of {inputs} could not be run; see the errors.", grouped(refused));
        document.verdict(text, Tone::Bad);
    }
    if failed > 0 {
        document.verdict(format!("FAIL: {} of {inputs} did not pass.", grouped(failed)), Tone::Bad);
    }
    if refused + failed > 0 {
        return;
    }
    let verdicts: Vec<Verdict> = outcomes.iter().filter_map(verdict_of).collect();
    let partial = verdicts.iter().filter(|verdict| verdict.is_partial()).count();
    if partial > 0 {
        let text = format!(
            "PASS on {inputs}, but {} only in part; --all says what went unchecked.",
            grouped(partial)
        );
        document.verdict(text, Tone::Caution);
    } else if !verdicts.is_empty() {
        document.verdict(format!("PASS: {inputs} passed every check, on every row."), Tone::Good);
    } else if let Some((error, file)) = worst_of_run(outcomes) {
        let text = format!("The worst delay error is {}, in {file}.", Entry::error(error).text);
        document.finding(text, Tone::of_error(error));
    }
}

fn worst_of_run(outcomes: &[Outcome]) -> Option<(f64, &str)> {
    let reports = outcomes.iter().map(|outcome| &outcome.report);
    let errors = reports.filter_map(|report| Some((worst_error(report)?, report.file.as_str())));
    errors.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))
}
