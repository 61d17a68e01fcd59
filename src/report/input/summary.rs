//! The `"summary"` of the JSON. The names of the fields are its keys.

use serde::Serialize;

use super::outcome::{fails, verdict_of};
use crate::analysis::deck::SweepResult;
use crate::analysis::input::{Findings, Outcome};
use crate::analysis::shared::{Coverage, KeptRow, Scorecard, Spread, Start, Verdict};
use crate::base::diagnostic::Warning;
use crate::report::chip::ChipSummary;
use crate::report::transistors::TransistorSummary;

/// Figures over all the files, then each file by itself.
#[derive(Serialize)]
pub(crate) struct RunSummary<'a> {
    model: Option<&'static str>,
    rows: usize,
    propagation_delay_s: Option<f64>,
    contamination_delay_s: Option<f64>,
    edge_rate_s: Option<f64>,
    worst_delay_error_pct: Option<f64>,
    passed: Option<bool>,
    /// Whether the checks saw all that they were asked about.
    complete: Option<bool>,
    scorecard: Vec<ScoreEntry>,
    measures: Vec<MeasureEntry<'a>>,
    noise: Vec<NoiseEntry<'a>>,
    /// That of the only input.
    best_case: Option<BestCaseEntry<'a>>,
    files: Vec<FileSummary<'a>>,
}

#[derive(Serialize)]
struct FileSummary<'a> {
    file: &'a str,
    title: Option<&'a str>,
    start: Option<&'static str>,
    thresholds_pct: [f64; 2],
    delay_level_pct: f64,
    cases: usize,
    rows: usize,
    rows_unmeasured: usize,
    rows_not_converged: usize,
    nodes_held: usize,
    nodes_without_swing: usize,
    devices_skipped: usize,
    propagation_delay_s: Option<f64>,
    contamination_delay_s: Option<f64>,
    edge_rate_s: Option<f64>,
    worst_delay_error_pct: Option<f64>,
    worst_transition_error_pct: Option<f64>,
    delay_errors: Option<Spread>,
    scorecard: Vec<ScoreEntry>,
    best_case: Option<BestCaseEntry<'a>>,
    passed: Option<bool>,
    coverage: Option<Coverage>,
    warnings: Vec<WarningEntry<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    transistors: Option<TransistorSummary<'a>>,
    /// `extraction`, and whatever else a chip has.
    #[serde(flatten)]
    chip: ChipSummary<'a>,
}

#[derive(Serialize)]
struct ScoreEntry {
    model: &'static str,
    #[serde(flatten)]
    spread: Spread,
    rows_without_estimate: usize,
}

#[derive(Serialize)]
struct MeasureEntry<'a> {
    file: &'a str,
    case: Option<&'a str>,
    name: &'a str,
    value: f64,
    unit: &'a str,
    at_s: Option<f64>,
    converged: bool,
}

#[derive(Serialize)]
struct NoiseEntry<'a> {
    file: &'a str,
    case: Option<&'a str>,
    node: &'a str,
    peak_v: f64,
    at_s: f64,
    converged: bool,
}

#[derive(Clone, Serialize)]
struct BestCaseEntry<'a> {
    case: &'a str,
    propagation_delay_s: Option<f64>,
    /// Under `--best`: the measure, and its value there.
    measure: Option<&'a str>,
    value: Option<f64>,
    /// The case that the estimate would have chosen.
    case_by_estimate: Option<&'a str>,
}

#[derive(Serialize)]
pub(crate) struct WarningEntry<'a> {
    cause: &'a str,
    line: Option<usize>,
    count: usize,
}

impl<'a> RunSummary<'a> {
    pub fn new(outcomes: &'a [Outcome]) -> Self {
        let reports = || outcomes.iter().map(|outcome| &outcome.report);
        let files: Vec<FileSummary> = outcomes.iter().map(FileSummary::new).collect();
        let is_checked = files.iter().any(|file| file.passed.is_some());
        let errors = files.iter().filter_map(|file| file.worst_delay_error_pct);
        Self {
            model: outcomes.first().map(Outcome::estimate_key),
            rows: files.iter().map(|file| file.rows).sum(),
            propagation_delay_s: files
                .iter()
                .filter_map(|file| file.propagation_delay_s)
                .reduce(f64::max),
            contamination_delay_s: files
                .iter()
                .filter_map(|file| file.contamination_delay_s)
                .reduce(f64::min),
            edge_rate_s: files.iter().filter_map(|file| file.edge_rate_s).reduce(f64::max),
            worst_delay_error_pct: errors.max_by(|a, b| a.abs().total_cmp(&b.abs())),
            passed: is_checked.then(|| !outcomes.iter().any(fails)),
            complete: is_checked.then(|| {
                files
                    .iter()
                    .flat_map(|file| &file.coverage)
                    .all(|coverage| coverage.gaps.is_empty())
            }),
            scorecard: scores(&Scorecard::merged(
                reports().map(|report| &report.summary.scorecard),
            )),
            measures: outcomes.iter().flat_map(measures).collect(),
            noise: outcomes.iter().flat_map(noise).collect(),
            best_case: files
                .first()
                .filter(|_| files.len() == 1)
                .and_then(|file| file.best_case.clone()),
            files,
        }
    }
}

impl<'a> FileSummary<'a> {
    fn new(outcome: &'a Outcome) -> Self {
        let report = &outcome.report;
        let summary = &report.summary;
        let delay = |kept: &KeptRow| kept.row().delay();
        let deck = outcome.deck();
        let verdict = verdict_of(outcome);
        let thresholds = report.options.thresholds;
        let start = match deck {
            Some(deck) => Some(deck.conditions.start),
            // Each net of a chip starts at rest.
            None => (summary.rows > 0).then_some(Start::OperatingPoint),
        };
        Self {
            file: &report.file,
            title: text_if_any(&report.title),
            start: start.map(start_key),
            thresholds_pct: [thresholds.lower_percent(), thresholds.upper_percent()],
            delay_level_pct: thresholds.delay_percent(),
            cases: report.cases,
            rows: summary.rows + deck.map_or(0, |deck| deck.inner_rows.count),
            rows_unmeasured: summary.unmeasured,
            rows_not_converged: summary.not_converged,
            nodes_held: deck.map_or(0, |deck| deck.absent.held_nodes),
            nodes_without_swing: match &outcome.findings {
                Findings::Deck(deck) => deck.absent.still_nodes,
                Findings::Chip(chip) => chip.stats.sinks_without_delay,
            },
            devices_skipped: deck.map_or(0, |deck| deck.absent.skipped_devices),
            propagation_delay_s: summary.extremes.slowest.best().and_then(delay),
            contamination_delay_s: summary.extremes.fastest.best().and_then(delay),
            edge_rate_s: report.edge_rate().map(|rate| rate.score),
            worst_delay_error_pct: summary
                .worst
                .of_all()
                .and_then(|kept| kept.row().delay_error_pct()),
            worst_transition_error_pct: summary
                .extremes
                .worst_transition_estimate
                .best()
                .and_then(|kept| kept.row().transition_error_pct()),
            delay_errors: summary.errors.spread(),
            scorecard: scores(&summary.scorecard),
            best_case: deck.and_then(|deck| deck.sweep.as_ref()).and_then(best_case),
            passed: verdict.as_ref().map(Verdict::passes),
            coverage: verdict.map(|verdict| verdict.coverage),
            warnings: report.warnings.as_slice().iter().map(WarningEntry::new).collect(),
            transistors: deck
                .and_then(|deck| deck.transistors.as_ref())
                .map(TransistorSummary::new),
            chip: ChipSummary::new(report, outcome.chip()),
        }
    }
}

impl<'a> WarningEntry<'a> {
    pub fn new(warning: &'a Warning) -> Self {
        Self {
            cause: &warning.message.cause,
            line: warning.message.location.as_ref().map(|location| location.line),
            count: warning.repeats + 1,
        }
    }
}

fn text_if_any(text: &str) -> Option<&str> {
    if text.is_empty() { None } else { Some(text) }
}

fn start_key(start: Start) -> &'static str {
    match start {
        Start::OperatingPoint => "operating-point",
        Start::Stated => "initial-conditions",
        Start::SwitchOn => "switch-on",
    }
}

fn scores(scorecard: &Scorecard) -> Vec<ScoreEntry> {
    let ranking = scorecard.ranking().into_iter();
    ranking
        .map(|score| ScoreEntry {
            model: score.model.key(),
            spread: score.spread,
            rows_without_estimate: score.missing,
        })
        .collect()
}

fn measures(outcome: &Outcome) -> impl Iterator<Item = MeasureEntry<'_>> {
    outcome.deck().into_iter().flat_map(|deck| &deck.measures).map(|measure| MeasureEntry {
        file: &outcome.report.file,
        case: text_if_any(&measure.case),
        name: &measure.result.name,
        value: measure.result.value,
        unit: measure.result.unit,
        at_s: measure.result.at,
        converged: measure.result.is_converged,
    })
}

fn noise(outcome: &Outcome) -> impl Iterator<Item = NoiseEntry<'_>> {
    outcome.deck().into_iter().flat_map(|deck| &deck.noise).map(|(case, noise)| NoiseEntry {
        file: &outcome.report.file,
        case: text_if_any(case),
        node: &noise.name,
        peak_v: noise.peak.volts,
        at_s: noise.peak.time,
        converged: noise.peak.is_converged,
    })
}

fn best_case(sweep: &SweepResult) -> Option<BestCaseEntry<'_>> {
    let best = sweep.best.as_ref()?;
    Some(BestCaseEntry {
        case: &best.case,
        propagation_delay_s: best.delay,
        measure: best.measure.as_ref().map(|measure| measure.name.as_str()),
        value: best.measure.as_ref().map(|measure| measure.value),
        case_by_estimate: sweep.best_estimated.as_ref().map(|point| point.case.as_str()),
    })
}
