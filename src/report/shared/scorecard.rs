//! The ranking of the models under `--scorecard`.

use super::headline::write_answer;
use super::pictures::scorecard_figure;
use crate::analysis::shared::{FileReport, ModelScore, ReportExtent, Scorecard, TIE_PERCENT};
use crate::base::units::{count, trimmed};
use crate::report::document::{Column, Document, Entry, Table, Tone};

/// The name of the section, by which a run of several inputs takes it out for one over all of them.
pub(crate) const SCORECARD: &str = "scorecard";

/// The scorecard of one input, if one was asked for.
pub(crate) fn write_scorecard(document: &mut Document, report: &FileReport, extent: ReportExtent) {
    let scorecard = &report.summary.scorecard;
    let heading = format!("Scorecard over {}", count(scorecard.rows(), "row"));
    let section = scorecard_section(scorecard, &heading, report.short_name(), extent);
    let mut part = Document::default();
    part.section(SCORECARD, section);
    write_answer(document, report, part);
}

/// Empty if no row was scored.
pub(crate) fn scorecard_section(
    scorecard: &Scorecard,
    heading: &str,
    subject: &str,
    extent: ReportExtent,
) -> Document {
    let mut section = Document::default();
    let ranking = scorecard.ranking();
    if ranking.is_empty() {
        return section;
    }
    let size = "size of the delay error";
    let mut table = Table::new([
        Column::right("rank"),
        Column::left("model"),
        Column::right("median").under(size),
        Column::right("95th percentile").under(size),
        Column::right("worst").under(size),
        Column::right("optimistic"),
        Column::right("no estimate"),
    ]);
    let has_misses = ranking.iter().any(|score| score.missing > 0);
    for ModelScore { model, rank, spread, missing } in ranking.iter().copied() {
        let missing = match missing {
            0 => Entry::default(),
            rows => Entry::number(count(rows, "row"), rows as f64),
        };
        table.push([
            Entry::count(rank),
            model.label().into(),
            size_entry(spread.median),
            size_entry(spread.percentile_95),
            size_entry(spread.worst),
            Entry::percentage(spread.optimistic),
            missing,
        ]);
    }
    let leaders: Vec<&str> =
        ranking.iter().filter(|score| score.rank == 1).map(|score| score.model.label()).collect();
    let finding = format!(
        "The closest estimate over {} is {}, with a median error of {}.",
        count(scorecard.rows(), "row"),
        leaders.join(" or "),
        size_entry(ranking[0].spread.median).text
    );
    section.finding(finding, Tone::Plain);
    section.heading(heading);
    section.table(table);
    section.note("An optimistic estimate is below the simulated delay.");
    section
        .note("Half-gain is no hand formula but a reduced-order solver, and by far the slowest.");
    if has_misses {
        section.note("In the ranking, a row with no estimate counts as the worst of errors.");
    }
    for (model, _) in scorecard.errors_by_model().filter(|(_, errors)| errors.0.is_empty()) {
        section.note(format!("{} has no estimate for any row.", model.label()));
    }
    if extent.page {
        section.figure("scorecard", scorecard_figure(scorecard, subject));
    }
    section
}

/// Good models would all show as 0.0%, so small errors get more digits, down to those that tie.
fn size_entry(size_pct: f64) -> Entry {
    let mut entry = Entry::error_size(size_pct);
    if (TIE_PERCENT..0.1).contains(&size_pct) {
        entry.text = format!("{}%", trimmed(size_pct, 2));
    }
    entry
}
