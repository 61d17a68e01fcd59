//! The report on one deck.

use super::details::{details_document, write_neighbours};
use super::listings::{write_measures, write_noise};
use crate::analysis::shared::{FileReport, KeptRow, Showing, SweepResult};
use crate::base::units::{engineering, percent};
use crate::report::document::{Document, Entry};
use crate::report::shared::setting;
use crate::report::shared::write_explanation;
use crate::report::shared::write_scorecard;
use crate::report::shared::{Caption, place, with_group};
use crate::report::shared::{check_results, write_verdict};
use crate::report::shared::{comparison_figure, sweep_figure, tree_figure, waveform_figure};
use crate::report::shared::{
    overshoots, write_cautions, write_error_facts, write_finding, write_inductance_hint,
    write_ln2_hint,
};
use crate::report::shared::{write_moments, write_rows};

/// A longer first line is a comment that happens to stand there.
const TITLE_CHARACTERS: usize = 160;

/// The text has the rows first, since a terminal shows the end. The page has the headlines first.
pub(crate) fn document(report: &FileReport, showing: Showing) -> Document {
    let caption = Caption::new(report);
    let mut document = Document::new(title(report));
    for sentence in setting::sentences(report) {
        document.note(sentence);
    }
    if showing.page {
        let mut opening = headlines(report);
        write_opening_pictures(&mut opening, report, &caption);
        opening.heading("Nodes");
        document.page_only(opening);
    }
    document.gap();
    if report.summary.rows == 0 {
        document.line("No node swings, so there is no delay to measure and no row.");
    } else {
        write_rows(&mut document, report, &caption, |kept| details_of(kept, report, &caption));
        if showing.page && report.details.is_empty() && report.explanation.is_none() {
            let mut remark = Document::default();
            remark
                .note("No row opens here; --explain NODE adds the working of a node to the page.");
            document.page_only(remark);
        }
    }
    document.gap();
    document.text_only(headlines(report));
    if showing.page {
        document.figure("comparison", comparison_figure(&report.summary, &caption));
    }
    write_moments(&mut document, report);
    write_noise(&mut document, &report.summary.noise, showing.every_row);
    write_measures(&mut document, &report.measures, showing.every_row);
    write_scorecard(&mut document, report, showing);
    if let Some(explanation) = &report.explanation {
        write_explanation(&mut document, explanation, &report.first_case, showing.every_row);
        write_neighbours(&mut document, &report.neighbours);
        if let Some(tree) = &report.tree {
            let node = explanation.comparison.row(0).node();
            document.figure("tree", tree_figure(tree, node, &caption.in_case(&report.first_case)));
        }
    }
    let results = check_results(report);
    if results.is_empty() {
        write_finding(&mut document, report, &caption);
    }
    write_verdict(&mut document, &results);
    document
}

fn details_of(kept: &KeptRow, report: &FileReport, caption: &Caption) -> Option<Document> {
    if kept.group != report.first_case {
        return None;
    }
    let details = report.details.iter().find(|details| details.is_of(&kept.row()))?;
    Some(details_document(details, &caption.in_case(&report.first_case)))
}

fn title(report: &FileReport) -> String {
    let title: String = report.title.chars().take(TITLE_CHARACTERS).collect();
    if title.is_empty() { report.file.clone() } else { format!("{}: {title}", report.file) }
}

fn write_opening_pictures(document: &mut Document, report: &FileReport, caption: &Caption) {
    if let Some(sweep) = &report.sweep {
        document.figure("sweep", sweep_figure(report, sweep));
    }
    if let Some(waveforms) = &report.waveforms {
        let caption = caption.in_case(&report.first_case);
        document.figure("waveforms", waveform_figure(waveforms, &caption));
    }
}

fn headlines(report: &FileReport) -> Document {
    let summary = &report.summary;
    let mut document = Document::default();
    if report.cases > 1 {
        document.fact("Cases", Entry::count(report.cases), "");
    }
    if let Some(slowest) = summary.slowest.best() {
        document.fact("Propagation delay", Entry::time(slowest.row().delay()), place(slowest));
        // The shortest delay of another net, or of another circuit altogether, bounds nothing.
        if let Some(fastest) = summary.fastest.best()
            && fastest.position != slowest.position
            && report.cases == 1
            && !summary.has_several_nets
        {
            let delay = Entry::time(fastest.row().delay());
            document.fact("Contamination delay", delay, place(fastest));
        }
    }
    if let Some((rate, kept)) = report.edge_rate() {
        let node = with_group(kept.row().node(), &kept.group);
        let remark = format!("at {node}, the slowest; {}", report.options.thresholds);
        document.fact("Edge rate", Entry::time(rate), remark);
    }
    if let Some(kept) = summary.largest_overshoot.best().filter(|_| overshoots(summary)) {
        document.fact("Overshoot", Entry::percentage(kept.row().overshoot_pct()), place(kept));
    }
    write_error_facts(&mut document, summary);
    if let Some(sweep) = report.sweep.as_ref().filter(|_| report.cases > 1) {
        write_best_point(&mut document, sweep, report.options.model.label());
    }
    write_ln2_hint(&mut document, report);
    write_inductance_hint(&mut document, report);
    if let Some(reasons) = setting::absent_rows(report) {
        document.note(reasons);
    }
    write_cautions(&mut document, summary);
    document
}

fn write_best_point(document: &mut Document, sweep: &SweepResult, model: &str) {
    let Some(best) = &sweep.best else { return };
    let remark = format!("at {}, the shortest propagation delay", best.case);
    document.fact("Best point", Entry::time(best.delay), remark);
    if let Some(chosen) = sweep.best_estimated.as_ref().filter(|chosen| chosen.case != best.case) {
        let mut sentence = format!(
            "{model} would choose {}, where the delay is {}",
            chosen.case,
            engineering(chosen.delay, "s")
        );
        if best.delay > 0.0 {
            sentence += &format!(" ({})", percent(100.0 * (chosen.delay / best.delay - 1.0)));
        }
        document.line(sentence + ".");
    }
}
