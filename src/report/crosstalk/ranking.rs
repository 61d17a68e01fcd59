//! The worst victims of a chip, and whether their noise is within its limit.

use crate::analysis::crosstalk::{CouplingCounts, CrosstalkReport, RankedSink, leading};
use crate::base::units::{count, grouped, trimmed};
use crate::report::document::{Column, Document, Entry, Table, Tone};
use crate::report::shared::CheckResult;

pub(super) const IS_A_BOUND: &str = "Crosstalk is a bound: every neighbour switches at the worst \
                                     moment, whether or not it really can.";

pub(crate) fn write_headlines(document: &mut Document, report: &CrosstalkReport) {
    let (Some(latest), Some(noisiest)) =
        (report.by_delay().first().copied(), report.by_noise().first().copied())
    else {
        document.fact("Crosstalk", "none", "no reported sink has a switching neighbour");
        return;
    };
    document.fact("Most added delay", late_entry(latest), place(latest));
    document.fact("Most noise", noise_entry(noisiest.noise_pct), place(noisiest));
    if report.unbounded_rows > 0 {
        let rows = Entry::from(count(report.unbounded_rows, "row")).with_tone(Tone::Bad);
        document.fact("No bound", rows, "noise can pull the settled sink back over its threshold");
    }
}

/// A click on a victim on the page opens what `details_of` gives for it.
pub(crate) fn write_rankings(
    document: &mut Document,
    report: &CrosstalkReport,
    details_of: impl Fn(&RankedSink) -> Option<Document>,
) {
    write_finding(document, report);
    for (title, rows) in [
        ("Crosstalk: the most added delay", report.by_delay()),
        ("Crosstalk: the most noise", report.by_noise()),
    ] {
        if rows.is_empty() {
            continue;
        }
        document.heading(title);
        let mut text = Document::default();
        text.table(ranking_table(leading(&rows), |_| None));
        write_cut(&mut text, leading(&rows).len(), report);
        document.text_only(text);
        let mut page = Document::default();
        page.table(ranking_table(&rows, &details_of));
        write_cut(&mut page, rows.len(), report);
        document.page_only(page);
    }
    document.gap();
    if report.disturbed_rows > 0 {
        document.line(IS_A_BOUND);
        document.note(format!(
            "Each victim stands once, by its worst row; files hold every row. With a switching \
             neighbour: {} of {}.",
            grouped(report.disturbed_rows),
            count(report.rows, "row")
        ));
    }
    write_counts(document, &report.counts);
}

/// The page's banner. With no limit to hold the figures to, it is never green.
fn write_finding(document: &mut Document, report: &CrosstalkReport) {
    let (Some(latest), Some(noisiest)) =
        (report.by_delay().first().copied(), report.by_noise().first().copied())
    else {
        return document
            .finding("Crosstalk: no reported sink has a switching neighbour.", Tone::Plain);
    };
    let (delay, tone) = match report.unbounded_rows {
        0 => (format!("adds up to {} of delay,", late_entry(latest).text), Tone::Plain),
        rows => (format!("has no bound on the delay of {}, as", count(rows, "row")), Tone::Bad),
    };
    let noise = noise_entry(noisiest.noise_pct).text;
    let text = format!(
        "Crosstalk {delay} {}. The most noise is {noise} of the swing, {}.",
        place(latest),
        place(noisiest)
    );
    document.finding(text, tone);
}

/// Says where a ranking stops, if it does.
fn write_cut(document: &mut Document, shown: usize, report: &CrosstalkReport) {
    if shown < report.victims {
        let victims = count(report.victims, "victim");
        document.note(format!("These are the {shown} worst of {victims}; --csv writes them all."));
    }
}

fn place(row: &RankedSink) -> String {
    format!("at {}, {} ({})", row.node, row.edge, row.group())
}

fn late_entry(row: &RankedSink) -> Entry {
    match (row.late_delta_s, row.noise_pct) {
        (None, Some(_)) => Entry::number("no bound", f64::MAX).with_tone(Tone::Bad),
        (delta, _) => Entry::time(delta),
    }
}

pub(super) fn noise_entry(noise_pct: Option<f64>) -> Entry {
    match noise_pct {
        Some(noise) => Entry::number(format!("{noise:.2}%"), noise),
        None => Entry::missing(),
    }
}

fn ranking_table(
    rows: &[&RankedSink],
    details_of: impl Fn(&RankedSink) -> Option<Document>,
) -> Table {
    let mut table = Table::new([
        Column::left("victim"),
        Column::left("sink").dropped(4),
        Column::left("edge").dropped(3),
        Column::right("late"),
        Column::right("of stage").dropped(2),
        Column::right("early").dropped(1),
        Column::right("noise"),
        Column::left("aggressor").dropped(5),
    ]);
    for row in rows {
        let share =
            row.late_delta_s.zip(row.stage_delay_s).map(|(late, stage)| 100.0 * late / stage);
        let entries = [
            Entry::from(row.group()),
            Entry::from(&row.node),
            Entry::from(row.edge),
            late_entry(row),
            Entry::percentage(share),
            Entry::time(row.early_delta_s).sorted_by_size(),
            noise_entry(row.noise_pct),
            Entry::from(row.aggressor.as_deref().unwrap_or("")),
        ];
        table.push_with_details(entries, details_of(row));
    }
    table
}

fn write_counts(document: &mut Document, counts: &CouplingCounts) {
    let mut text = format!("Simulated: {}.", count(counts.simulated, "coupling capacitor"));
    for (number, rule) in [
        (counts.one_sided, "Listed by one net only, and counted for both"),
        (counts.unequal, "Listed with two values, and given the larger"),
        (counts.dangling, "Grounded, with the far end in no net"),
        (counts.to_undriven, "Grounded, beside an undriven or constant net"),
        (counts.to_damaged, "Grounded, beside a damaged net"),
    ] {
        if number > 0 {
            text += &format!(" {rule}: {}.", grouped(number));
        }
    }
    document.note(text);
}

/// `None` unless `--max-noise` is given.
pub(crate) fn noise_check(report: &CrosstalkReport) -> Option<CheckResult> {
    let limit = format!("{}% of the swing", trimmed(report.max_noise?, 6));
    if report.passes() {
        return Some(CheckResult::Passed(format!("all noise is within {limit}")));
    }
    Some(CheckResult::Failed(match report.by_noise().first() {
        Some(worst) if report.over_max_noise > 0 => format!(
            "{} of {} not within the noise limit of {limit}; the worst is {} {}",
            grouped(report.over_max_noise),
            count(report.rows, "row"),
            worst.noise_pct.map_or("not known".to_owned(), |noise| format!("{noise:.2}%")),
            place(worst)
        ),
        _ if report.skipped_nets > 0 => {
            format!("the noise on {} is not known", count(report.skipped_nets, "skipped net"))
        }
        _ if report.rows == 0 => "there is no noise to check".to_owned(),
        _ => "the noise from a damaged net is not known".to_owned(),
    }))
}
