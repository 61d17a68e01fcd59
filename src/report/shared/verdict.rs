//! Says whether the checks that were asked for passed, and if not, why.

use super::caption::place;
use crate::analysis::shared::{CheckResult, Coverage, Failures, FileReport, Row, Summary, Verdict};
use crate::base::units::{count, engineering, grouped, percent};
use crate::report::document::{Document, Tone};

/// The checks on the rows of a file, with no gap in them yet. It has no result if none was asked for.
pub(crate) fn row_verdict(report: &FileReport) -> Verdict {
    let summary = &report.summary;
    let checks = &summary.checks;
    let limits = checks.limits;
    let mut results = Vec::new();
    if limits.tolerance.is_asked_for() {
        let tolerance = limits.tolerance.to_string();
        let missed = format!("not within the tolerance of {tolerance}");
        let error = |row: &Row| row.delay_error_pct().map(percent);
        results.push(match failure_words(summary, &checks.out_of_tolerance, &missed, error) {
            Some(failure) => CheckResult::Failed(failure),
            None => CheckResult::Passed(format!("every delay estimate is within {tolerance}")),
        });
    }
    if let Some(limit) = limits.max_delay {
        let delay = |row: &Row| row.delay();
        results.push(time_limit_result(summary, &checks.over_max_delay, "delay", limit, delay));
    }
    if let Some(limit) = limits.max_transition {
        let transition = |row: &Row| row.transition();
        let noun = format!("{} transition", report.options.thresholds);
        results.push(time_limit_result(
            summary,
            &checks.over_max_transition,
            &noun,
            limit,
            transition,
        ));
    }
    Verdict { results, coverage: Coverage::of(summary.rows, "row"), is_strict: limits.is_strict }
}

/// `FAIL` with its reasons or `PASS` with its clauses, and what was covered. A partial pass is never green.
pub(crate) fn write_verdict(document: &mut Document, verdict: &Verdict) {
    let coverage = &verdict.coverage;
    if let Some(reasons) = verdict.failure() {
        let mut text = format!("FAIL: {reasons}.");
        if verdict.is_partial() {
            // The gaps that fail are among the reasons.
            let others = coverage.gaps.iter().filter(|gap| !gap.fails && !verdict.is_strict);
            let others: String = others.map(|gap| format!("; {}", gap.text)).collect();
            text += &format!(" The check covered {}{others}.", covered_words(coverage));
        }
        return document.verdict(text, Tone::Bad);
    }
    let mut clauses = Vec::new();
    for result in &verdict.results {
        if let CheckResult::Passed(clause) = result {
            clauses.push(clause.as_str());
        }
    }
    let clauses = clauses.join("; ");
    if verdict.is_partial() {
        let gaps: Vec<&str> = coverage.gaps.iter().map(|gap| gap.text.as_str()).collect();
        let text = format!(
            "PASS on {}; {}. Where checked, {clauses}.",
            covered_words(coverage),
            gaps.join("; ")
        );
        document.verdict(text, Tone::Caution);
    } else {
        document.verdict(
            format!("PASS: {clauses}. The check covered {}.", covered_words(coverage)),
            Tone::Good,
        );
    }
}

/// `212 of 235 endpoints`
fn covered_words(coverage: &Coverage) -> String {
    format!("{} of {}", grouped(coverage.checked), count(coverage.total, coverage.unit))
}

fn time_limit_result(
    summary: &Summary,
    failures: &Failures,
    noun: &str,
    limit: f64,
    time_of: impl Fn(&Row) -> Option<f64>,
) -> CheckResult {
    let limit = engineering(limit, "s");
    let missed = format!("not within the {noun} limit of {limit}");
    let figure = |row: &Row| time_of(row).map(|time| engineering(time, "s"));
    match failure_words(summary, failures, &missed, figure) {
        Some(failure) => CheckResult::Failed(failure),
        None => CheckResult::Passed(format!("every {noun} is within {limit}")),
    }
}

/// `2 of 5 rows MISSED; the worst is +44.3% at out, rise`. A row with no sure figure gives its note.
fn failure_words(
    summary: &Summary,
    failures: &Failures,
    missed: &str,
    figure_of: impl Fn(&Row) -> Option<String>,
) -> Option<String> {
    let worst = failures.worst.best()?;
    let row = worst.row();
    let example = match figure_of(&row) {
        Some(figure) if row.is_converged() => format!("the worst is {figure} {}", place(worst)),
        _ => format!("{}: {}", place(worst), row.note()),
    };
    let rows = count(summary.rows, "row");
    Some(format!("{} of {rows} {missed}; {example}", grouped(failures.count)))
}
