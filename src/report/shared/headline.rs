//! What a reader should take away: how wrong the estimate is, and what to do about it.

use super::caption::{Caption, place};
use super::verdict::row_verdict;
use crate::analysis::shared::{
    Errors, FULL_TABLE_ROWS, FileReport, InputKind, Model, Options, Row, Summary,
};
use crate::base::units::{count, engineering, percent};
use crate::model::circuit::Edge;
use crate::report::document::{Document, Entry, Tone};

/// The hint about ln 2 needs a median error of this many percent, and a gain by this factor.
const LEAST_ERROR_FOR_HINT: f64 = 10.0;
const LEAST_GAIN_FOR_HINT: f64 = 3.0;

/// The error at the slowest row, the worst among the delays that matter, and the median of many.
pub(crate) fn write_error_facts(document: &mut Document, summary: &Summary) {
    if let Some(&worst) = summary.worst.ranked().first() {
        if let Some(slowest) = summary.extremes.slowest.best()
            && slowest.position != worst.position
        {
            let error = Entry::error(slowest.row().delay_error_pct());
            document.fact("Longest delay's error", error, place(slowest));
        }
        let mut remark = place(worst);
        if let Some(floor) = summary.worst.floor() {
            remark += &format!("; of delays over {}", engineering(floor, "s"));
        }
        document.fact("Worst delay error", Entry::error(worst.row().delay_error_pct()), remark);
    }
    if (summary.kind == InputKind::Chip || summary.rows > FULL_TABLE_ROWS)
        && let Some(spread) = summary.errors.spread()
    {
        // In a deck the tail is the nodes beside the source, whose delays are next to nothing.
        let mut remark = "over all rows".to_owned();
        if summary.kind == InputKind::Chip {
            let tail = Entry::percentage(spread.percentile_95).text;
            remark = format!("95th percentile {tail}, {remark}");
        }
        document.fact("Median delay error", Entry::error_size(spread.median), remark);
    }
}

/// Counts the rows that cannot be relied on.
pub(crate) fn write_cautions(document: &mut Document, summary: &Summary) {
    if summary.unmeasured > 0 && !summary.is_whole() {
        let rows = count(summary.unmeasured, "row");
        document.toned(format!("No delay in {rows}; see the note column."), Tone::Caution);
    }
    if summary.not_converged > 0 {
        let rows = count(summary.not_converged, "row");
        let text = format!("The stated accuracy is not confirmed in {rows}; see the note column.");
        document.toned(text, Tone::Bad);
    }
}

pub(crate) fn overshoots(summary: &Summary) -> bool {
    let largest =
        summary.extremes.largest_overshoot.best().and_then(|kept| kept.row().overshoot_pct());
    largest.is_some_and(|overshoot| overshoot > 0.0)
}

/// Under inductance Elmore and its kin are no longer safe, and the reader should know what is.
pub(crate) fn write_inductance_hint(document: &mut Document, report: &FileReport) {
    let is_elmore = matches!(report.options.model, Model::Elmore | Model::ElmoreLn2);
    if is_elmore && overshoots(&report.summary) && report.summary.scorecard.rows() == 0 {
        document.line(
            "Elmore does not see inductance, and is no bound where a node overshoots: \
             --scorecard shows which estimate holds.",
        );
    }
}

/// One line, if the other of Elmore and ln 2 × Elmore would have been far closer.
pub(crate) fn write_ln2_hint(document: &mut Document, report: &FileReport) {
    // Where a node overshoots, the input's speed is not why Elmore misses.
    if overshoots(&report.summary) {
        return;
    }
    write_ln2_hint_for(document, &report.options, &report.summary.errors);
}

/// `errors` are those of the model in `options`.
pub(crate) fn write_ln2_hint_for(document: &mut Document, options: &Options, errors: &Errors) {
    let ln2 = options.thresholds.along(Edge::Rise).step_delay();
    let (factor, advice, reason) = match options.model {
        Model::Elmore => (ln2, "With --ln2", "ln 2 suits an input that is faster than the node"),
        Model::ElmoreLn2 => {
            (1.0 / ln2, "Without --ln2", "plain Elmore suits an input that is slower than the node")
        }
        _ => return,
    };
    let Some(present) = errors.spread() else { return };
    let Some(other) = errors.scaled(factor).spread() else { return };
    if present.median >= LEAST_ERROR_FOR_HINT.max(LEAST_GAIN_FOR_HINT * other.median) {
        document.line(format!(
            "{advice} the median error would be {}, not {}: {reason}.",
            Entry::percentage(other.median).text,
            Entry::percentage(present.median).text
        ));
    }
}

/// Adds a part that an option asked for. It leads the page, unless the rows are being checked.
pub(crate) fn write_answer(document: &mut Document, report: &FileReport, part: Document) {
    if row_verdict(report).results.is_empty() {
        document.lead(part);
    } else {
        document.append(part);
    }
}

/// The page's banner when nothing else was asked: how the estimate does on the longest delay.
pub(crate) fn write_finding(document: &mut Document, report: &FileReport, caption: &Caption) {
    let summary = &report.summary;
    let Some(slowest) = summary.extremes.slowest.best() else {
        return document.finding("There is no delay to compare.", Tone::Caution);
    };
    let row = slowest.row();
    let (judgement, mut tone) = judge(row.delay_error_pct(), row.delay_estimate_if_any());
    let mut text = format!(
        "The longest delay is {}, {}. {} {judgement}.",
        Entry::time(row.delay()).text,
        place(slowest),
        caption.estimate
    );
    // A good estimate of one row does not speak for the others.
    if let Some(&worst) = summary.worst.ranked().first()
        && let Some(error) = worst.row().delay_error_pct()
        && tone == Tone::Good
        && Tone::of_error(error) != Tone::Good
    {
        text += &format!(" Its worst error is {}, {}.", percent(error), place(worst));
        tone = Tone::Caution;
    }
    if summary.not_converged > 0 {
        let rows = count(summary.not_converged, "row");
        text += &format!(" The stated accuracy is not confirmed in {rows}.");
        tone = Tone::Bad;
    }
    document.finding(text, tone);
}

/// The page's banner under `--explain`.
pub(crate) fn write_row_finding(document: &mut Document, row: &Row, caption: &Caption) {
    let (judgement, mut tone) = judge(row.delay_error_pct(), row.delay_estimate_if_any());
    let mut text = match row.delay() {
        Some(delay) => format!("The delay is {}", engineering(delay, "s")),
        None => "There is no delay".to_owned(),
    };
    text += &format!(" at {}, {}. {} {judgement}.", row.node(), row.edge(), caption.estimate);
    if !row.is_converged() {
        text += " The stated accuracy is not confirmed there.";
        tone = Tone::Bad;
    }
    document.finding(text, tone);
}

fn judge(error_pct: Option<f64>, estimate: Option<f64>) -> (String, Tone) {
    let Some(estimate) = estimate else { return ("has no estimate there".into(), Tone::Caution) };
    let says = format!("says {}", engineering(estimate, "s"));
    let Some(error) = error_pct else { return (says, Tone::Plain) };
    let size = Entry::percentage(error.abs()).text;
    let words = match error {
        ..-0.05 => format!("{says}, which is {size} too short"),
        ..0.05 => says,
        _ => format!("{says}, which is {size} too long"),
    };
    (words, Tone::of_error(error))
}
