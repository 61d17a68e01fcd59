//! The end of the report: the pins that are held to a limit, the worst slack, and the verdict.

use super::words::shown;
use crate::analysis::sta::{DelayModel, PinLimit, StaResult, WireModel};
use crate::base::units::{count, engineering, grouped};
use crate::model::design::Time;
use crate::report::document::{Column, Document, Entry, Table, Tone};
use crate::report::shared::write_verdict;

pub(super) fn add_limits(document: &mut Document, result: &StaResult) {
    if let Some(limit) = &result.max_transition {
        document.lead(worst_pins(result, limit, "transition", Entry::time));
    }
    if let Some(limit) = &result.max_noise {
        let entry = |percent| Entry::number(format!("{percent:.1}%"), percent);
        document.lead(worst_pins(result, limit, "noise", entry));
    }
}

/// Those above the limit, or else the one that is nearest to it.
fn worst_pins(
    result: &StaResult,
    check: &PinLimit,
    figure: &'static str,
    entry: fn(f64) -> Entry,
) -> Document {
    let mut table = Table::new([
        Column::left("pin"),
        Column::left("net"),
        Column::left("edge"),
        Column::right(figure),
    ]);
    for worst in check.worst.iter().take(check.pins_above.max(1)) {
        table.push([
            worst.pin.as_str().into(),
            result.design.net_name(worst.net).into(),
            worst.edge.label().into(),
            entry(worst.value).with_tone(if worst.value > check.limit {
                Tone::Bad
            } else {
                Tone::Good
            }),
        ]);
    }
    let mut part = Document::default();
    part.heading(format!("The worst {figure}"));
    part.table(table);
    let listed = check.worst.iter().len();
    if check.pins_above > listed {
        part.note(format!(
            "The {listed} worst of {} above the limit.",
            count(check.pins_above, "pin")
        ));
    }
    part
}

/// The banner of the page is the verdict if a check was asked for, and else the finding.
pub(super) fn add_verdict(document: &mut Document, result: &StaResult) {
    let mut finding = slack_words(result) + &model_words(result);
    if let Some(verdict) = &result.verdict {
        document.line(finding);
        return write_verdict(document, verdict);
    }
    let coverage = &result.coverage;
    if !coverage.gaps.is_empty() {
        let gaps: Vec<&str> = coverage.gaps.iter().map(|gap| gap.text.as_str()).collect();
        let endpoints = count(coverage.total, coverage.unit);
        finding += &format!(
            " This covers {} of {endpoints}; {}.",
            grouped(coverage.checked),
            gaps.join("; ")
        );
    }
    let is_in_doubt = matches!(result.model, DelayModel::Cells(it) if it.unbounded_sinks + it.unconverged_sinks > 0);
    let tone = if result.timing.worst_slack < Time::ZERO || is_in_doubt {
        Tone::Bad
    } else if !coverage.gaps.is_empty()
        || result.comparison.iter().any(|model| !model.agreement.is_found())
    {
        Tone::Caution
    } else {
        Tone::Good
    };
    document.verdict(finding, tone);
}

fn slack_words(result: &StaResult) -> String {
    let timing = &result.timing;
    let slacks = format!(
        "Worst slack {}, total negative slack {}; {} of {} late.",
        shown(timing.worst_slack),
        shown(timing.total_negative_slack()),
        grouped(timing.late_endpoints()),
        count(timing.endpoint_slacks().len(), "endpoint"),
    );
    let shortest_period = result.only_clock().and_then(|clock| clock.shortest_period);
    match shortest_period.filter(|&period| period > Time::ZERO) {
        Some(period) => {
            let frequency = engineering(1.0 / period.seconds(), "Hz");
            let is_partial = result.coverage.checked < result.coverage.total;
            let of_what = if is_partial { ", for the timed endpoints alone" } else { "" };
            format!("{slacks} Shortest period {} ({frequency}){of_what}.", shown(period))
        }
        None if result.clocks.len() > 1 => slacks,
        None => format!("{slacks} Latest arrival {}.", shown(result.latest_arrival)),
    }
}

/// What `--compare` found, and where the delays are in doubt.
fn model_words(result: &StaResult) -> String {
    let mut words = String::new();
    if let Some(elmore) = result.comparison.iter().find(|it| it.model == WireModel::Elmore.label())
    {
        let outcome = if elmore.agreement.is_found() { "finds" } else { "misses" };
        words += &format!(" Elmore {outcome} the critical path.");
    }
    let DelayModel::Cells(conditions) = result.model else {
        if result.comparison.first().is_some_and(|linear| !linear.agreement.is_found()) {
            words += " The linear model misses it.";
        }
        return words;
    };
    if conditions.unbounded_sinks > 0 {
        words +=
            &format!(" Crosstalk has no bound at {}.", count(conditions.unbounded_sinks, "pin"));
    }
    if conditions.unconverged_sinks > 0 {
        words += &format!(
            " The wire delay is not confirmed at {}.",
            count(conditions.unconverged_sinks, "pin")
        );
    }
    words
}
