//! Says whether the checks that were asked for passed, and if not, why.

use super::caption::place;
use crate::analysis::shared::{Failures, FileReport, Row, Summary, Tolerance};
use crate::base::units::{count, engineering, grouped, percent, trimmed};
use crate::report::document::{Document, Tone};

/// Each holds a clause: `every delay is within 2.000 ns`.
#[derive(Clone, Debug)]
pub(crate) enum CheckResult {
    Passed(String),
    Failed(String),
}

/// Empty if no check was asked for.
pub(crate) fn check_results(report: &FileReport) -> Vec<CheckResult> {
    let summary = &report.summary;
    let checks = summary.checks;
    let mut results = Vec::new();
    if !checks.is_any_asked_for() {
        return results;
    }
    if checks.tolerance.is_asked_for() {
        let limits = tolerance_words(checks.tolerance);
        let missed = format!("not within the tolerance of {limits}");
        let error = |row: &Row| row.delay_error_pct().map(percent);
        results.push(match failure_words(summary, &summary.out_of_tolerance, &missed, error) {
            Some(failure) => CheckResult::Failed(failure),
            None => CheckResult::Passed(format!("every delay estimate is within {limits}")),
        });
    }
    if let Some(limit) = checks.max_delay {
        let delay = |row: &Row| row.delay();
        results.push(time_limit_result(summary, &summary.over_max_delay, "delay", limit, delay));
    }
    if let Some(limit) = checks.max_transition {
        let failures = &summary.over_max_transition;
        let transition = |row: &Row| row.transition();
        let noun = format!("{} transition", report.options.thresholds);
        results.push(time_limit_result(summary, failures, &noun, limit, transition));
    }
    if report.skipped_nets > 0 {
        let nets = count(report.skipped_nets, "net");
        results.push(CheckResult::Failed(format!("{nets} skipped, whole or in part")));
    }
    if summary.rows == 0 {
        results.push(CheckResult::Failed("there is no delay to check".to_owned()));
    }
    results
}

/// `PASS` with every clause, `FAIL` with those that failed, or nothing if there was no check.
pub(crate) fn write_verdict(document: &mut Document, results: &[CheckResult]) {
    if let Some(reasons) = failure_reasons(results) {
        document.verdict(format!("FAIL: {reasons}."), Tone::Bad);
    } else if !results.is_empty() {
        let clauses: Vec<&str> = results.iter().map(CheckResult::clause).collect();
        document.verdict(format!("PASS: {}.", clauses.join("; ")), Tone::Good);
    }
}

impl CheckResult {
    fn clause(&self) -> &str {
        match self {
            Self::Passed(clause) | Self::Failed(clause) => clause,
        }
    }
}

/// Why the checks fail, if they do.
pub(crate) fn failure_reasons(results: &[CheckResult]) -> Option<String> {
    let failed = results.iter().filter(|result| matches!(result, CheckResult::Failed(_)));
    let clauses: Vec<&str> = failed.map(CheckResult::clause).collect();
    (!clauses.is_empty()).then(|| clauses.join("; and "))
}

fn tolerance_words(tolerance: Tolerance) -> String {
    let mut limits = Vec::new();
    if let Some(limit) = tolerance.percent {
        limits.push(format!("{}%", trimmed(limit, 6)));
    }
    if let Some(limit) = tolerance.seconds {
        limits.push(engineering(limit, "s"));
    }
    limits.join(" or ")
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
    let worst = failures.worst()?;
    let row = worst.row();
    let example = match figure_of(&row) {
        Some(figure) if row.is_converged() => format!("the worst is {figure} {}", place(worst)),
        _ => format!("{}: {}", place(worst), row.note()),
    };
    let rows = count(summary.rows, "row");
    Some(format!("{} of {rows} {missed}; {example}", grouped(failures.count)))
}
