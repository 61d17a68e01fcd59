//! The report on one deck.

use super::details::{details_document, write_neighbours};
use super::listings::{measure_entry, write_measures, write_noise};
use super::measures::measures_figure;
use super::setting;
use crate::analysis::deck::{DeckResults, InnerRows, SweepResult};
use crate::analysis::shared::{FileReport, Gap, KeptRow, ReportExtent, Verdict};
use crate::base::units::{count, engineering, percent};
use crate::report::document::{Document, Entry, Tone};
use crate::report::shared::write_scorecard;
use crate::report::shared::{Caption, place, with_group};
use crate::report::shared::{comparison_figure, sweep_figure, tree_figure, waveform_figure};
use crate::report::shared::{
    overshoots, write_cautions, write_error_facts, write_finding, write_inductance_hint,
    write_ln2_hint,
};
use crate::report::shared::{row_verdict, write_verdict};
use crate::report::shared::{write_answer, write_explanation, write_row_finding};
use crate::report::shared::{write_moments, write_more_rows, write_rows};
use crate::report::transistors;

/// A longer first line is a comment that happens to stand there.
const TITLE_CHARACTERS: usize = 160;

/// The text has the rows first, since a terminal shows the end. The page has the headlines first.
pub(crate) fn document(report: &FileReport, deck: &DeckResults, extent: ReportExtent) -> Document {
    let caption = Caption { subtitle: setting::subtitle(report, deck), ..Caption::new(report) };
    let look = &deck.close_look;
    let mut document = Document::new(title(report));
    for sentence in setting::sentences(report, deck) {
        document.note(sentence);
    }
    for sentence in deck.transistors.iter().flat_map(transistors::sentences) {
        document.note(sentence);
    }
    if extent.page {
        let mut opening = headlines(report, deck);
        write_opening_pictures(&mut opening, report, deck, &caption);
        opening.heading("Nodes");
        document.page_only(opening);
    }
    document.gap();
    if report.summary.rows == 0 && deck.transistors.is_some() {
        document
            .line("No input takes a node across half the supply, so there is no delay and no row.");
        document.note(
            "Check that an input switches within the run; an oscillator needs an .ic to start it.",
        );
    } else if report.summary.rows == 0 {
        document.line("No node swings, so there is no delay to measure and no row.");
    } else {
        let best = deck.sweep.as_ref().and_then(|sweep| sweep.best.as_ref());
        write_rows(&mut document, report, &caption, best.map(|best| best.case.as_str()), |kept| {
            details_of(kept, report, deck, &caption)
        });
        if extent.page
            && look.details.is_empty()
            && look.explanation.is_none()
            && deck.transistors.is_none()
        {
            let mut remark = Document::default();
            remark
                .note("No row opens here; --explain NODE adds the working of a node to the page.");
            document.page_only(remark);
        }
    }
    if let Some(results) = &deck.transistors {
        write_inner_rows(&mut document, report, &deck.inner_rows, &caption);
        transistors::write_designs(&mut document, results, extent.every_row);
        let mut path = Document::default();
        transistors::write_path(&mut path, results, &caption, &report.first_case, extent.every_row);
        // A deck of transistors asks for its slowest path, unless an option asks for something else.
        let is_all_asked = results.explained.is_empty()
            && report.cases == 1
            && report.summary.scorecard.rows() == 0;
        match results.path.as_ref().filter(|_| is_all_asked) {
            Some(slowest) => {
                transistors::write_path_finding(&mut path, slowest, &caption);
                write_answer(&mut document, report, path);
            }
            None => document.append(path),
        }
    }
    document.gap();
    document.text_only(headlines(report, deck));
    if extent.page {
        document.figure("comparison", comparison_figure(&report.summary, &caption));
    }
    write_moments(&mut document, report);
    write_noise(&mut document, &deck.noise, extent.every_row);
    write_measures(&mut document, &deck.measures, extent.every_row);
    write_scorecard(&mut document, report, extent);
    if let Some(explanation) = &look.explanation {
        let row = explanation.comparison.row(0);
        let mut working = Document::default();
        if report.cases == 1 {
            write_row_finding(&mut working, &row, &caption);
        }
        write_explanation(&mut working, explanation, &report.first_case, extent.every_row);
        write_neighbours(&mut working, &look.neighbours);
        if let Some(tree) = &look.tree {
            working.figure(
                "tree",
                tree_figure(tree, row.node(), &caption.in_case(&report.first_case)),
            );
        }
        write_answer(&mut document, report, working);
    }
    if let Some(results) = deck.transistors.as_ref().filter(|it| !it.explained.is_empty()) {
        let part = transistors::explanation(
            &results.explained,
            &caption,
            &report.first_case,
            extent.every_row,
        );
        write_answer(&mut document, report, part);
    }
    match verdict(report, deck) {
        Some(verdict) => write_verdict(&mut document, &verdict),
        None => match deck.sweep.as_ref().and_then(|sweep| sweep_finding(report, sweep)) {
            Some(text) => document.finding(text, Tone::Plain),
            None => write_finding(&mut document, report, &caption),
        },
    }
    document
}

fn write_inner_rows(
    document: &mut Document,
    report: &FileReport,
    inner: &InnerRows,
    caption: &Caption,
) {
    if !inner.kept.is_empty() {
        document.heading("The inner nodes of stacks");
        write_more_rows(document, report, caption, &inner.kept);
    } else if inner.count > 0 {
        let rows = count(inner.count, "row");
        document.note(format!(
            "Left out: {rows} of inner nodes of stacks, which --all prints and files hold."
        ));
    }
}

/// `None` if no check was asked for.
pub(crate) fn verdict(report: &FileReport, deck: &DeckResults) -> Option<Verdict> {
    let mut verdict = row_verdict(report);
    let devices = deck.absent.skipped_devices;
    let text = format!("the circuit is without its {}", count(devices, "device"));
    verdict.coverage.add(Gap::new("devices_skipped", devices, text));
    let rows = deck.rows_without_path;
    let text = format!("only capacitors reach the node of {}", count(rows, "row"));
    verdict.coverage.leave_out(Gap::new("no_resistive_path", rows, text).failing());
    let inner = deck.inner_rows.count;
    verdict.coverage.total += inner;
    let text = format!("inner nodes of stacks have {}, which --node can name", count(inner, "row"));
    verdict.coverage.add(Gap::new("inner_nodes", inner, text));
    (!verdict.results.is_empty()).then_some(verdict)
}

fn details_of(
    kept: &KeptRow,
    report: &FileReport,
    deck: &DeckResults,
    caption: &Caption,
) -> Option<Document> {
    if kept.group != report.first_case {
        return None;
    }
    if let Some(results) = &deck.transistors {
        let key = |kept: &KeptRow| (kept.row().figures.node, kept.row().edge());
        let working = results.details.iter().find(|working| key(&working.row) == key(kept))?;
        return Some(transistors::stage_document(working, &caption.in_case(&report.first_case)));
    }
    let details = deck.close_look.details.iter().find(|details| details.is_of(&kept.row()))?;
    Some(details_document(details, &caption.in_case(&report.first_case)))
}

fn title(report: &FileReport) -> String {
    let title: String = report.title.chars().take(TITLE_CHARACTERS).collect();
    if title.is_empty() { report.file.clone() } else { format!("{}: {title}", report.file) }
}

fn write_opening_pictures(
    document: &mut Document,
    report: &FileReport,
    deck: &DeckResults,
    caption: &Caption,
) {
    if let Some(figure) =
        deck.sweep.as_ref().and_then(|sweep| measures_figure(report, sweep, &deck.measures))
    {
        document.figure("measures", figure);
    }
    if let Some(sweep) = deck.sweep.as_ref().filter(|sweep| !sweep.points.is_empty()) {
        document.figure("sweep", sweep_figure(report, sweep));
    }
    if let Some(waveforms) = &deck.close_look.waveforms {
        let caption = caption.in_case(&report.first_case);
        let draw =
            if deck.transistors.is_some() { transistors::path_figure } else { waveform_figure };
        document.figure("waveforms", draw(waveforms, &caption));
    }
}

fn headlines(report: &FileReport, deck: &DeckResults) -> Document {
    let summary = &report.summary;
    let mut document = Document::default();
    if report.cases > 1 {
        document.fact("Cases", Entry::count(report.cases), "");
    }
    if let Some(results) = &deck.transistors {
        transistors::write_path_fact(&mut document, results, &report.first_case);
    }
    if let Some(slowest) = summary.extremes.slowest.best() {
        let label = if deck.transistors.is_some() { "Longest stage" } else { "Propagation delay" };
        document.fact(label, Entry::time(slowest.row().delay()), place(slowest));
        if let Some(end) =
            deck.contamination.as_ref().filter(|end| end.position != slowest.position)
        {
            document.fact("Contamination delay", Entry::time(end.row().delay()), place(end));
        }
    }
    if let Some(rate) = report.edge_rate() {
        let node = with_group(rate.item.row().node(), &rate.item.group);
        let remark = format!("at {node}, the slowest; {}", report.options.thresholds);
        document.fact("Edge rate", Entry::time(rate.score), remark);
    }
    if let Some(kept) = summary.extremes.largest_overshoot.best().filter(|_| overshoots(summary)) {
        document.fact("Overshoot", Entry::percentage(kept.row().overshoot_pct()), place(kept));
    }
    write_error_facts(&mut document, summary);
    if let Some(sweep) = deck.sweep.as_ref().filter(|_| report.cases > 1) {
        write_best_point(&mut document, sweep, deck, report.options.model.label());
    }
    write_ln2_hint(&mut document, report);
    write_inductance_hint(&mut document, report);
    if let Some(reasons) = setting::absent_rows(report, deck) {
        document.note(reasons);
    }
    if let Some(edges) = deck.transistors.as_ref().and_then(transistors::passed_over) {
        document.note(edges);
    }
    write_cautions(&mut document, summary);
    document
}

/// What a sweep asks is which point is the best. `None` if that cannot be said without a caution.
fn sweep_finding(report: &FileReport, sweep: &SweepResult) -> Option<String> {
    // An input's ramp is a condition, and no choice.
    let is_choice = report.cases > 1 && !report.sweeps_ramp;
    let best = sweep.best.as_ref().filter(|_| is_choice && sweep.unranked == 0)?;
    let figure = match &best.measure {
        Some(measure) => format!("{} is {}", measure.name, measure_entry(measure).text),
        None if sweep.is_of_paths => {
            format!("the slowest path takes {}", engineering(best.figure, "s"))
        }
        None => format!("the longest delay is {}", engineering(best.figure, "s")),
    };
    let mut text =
        format!("The best of {} is {}, where {figure}.", count(report.cases, "point"), best.case);
    if let Some(chosen) = sweep.best_estimated.as_ref().filter(|chosen| chosen.case != best.case) {
        text += &format!(" {} would choose {}.", report.options.model.label(), chosen.case);
    }
    Some(text)
}

fn write_best_point(document: &mut Document, sweep: &SweepResult, deck: &DeckResults, model: &str) {
    let figure = sweep.ranked_by.as_deref().unwrap_or("propagation delay");
    let Some(best) = &sweep.best else {
        return document
            .toned(format!("No point is the best: none has a {figure}."), Tone::Caution);
    };
    if let Some(measure) = &best.measure {
        let remark = format!("at {}, where {} is least", best.case, measure.name);
        document.fact("Best point", measure_entry(measure), remark);
    } else {
        let figure =
            if sweep.is_of_paths { "slowest path's delay" } else { "longest delay of any one row" };
        let remark = format!("at {}, where the {figure} is least", best.case);
        document.fact("Best point", Entry::time(best.figure), remark);
    }
    if let Some(chosen) = sweep.best_estimated.as_ref().filter(|chosen| chosen.case != best.case)
        && let Some(delay) = chosen.delay
    {
        let mut sentence = format!(
            "{model} would choose {}, where the delay is {}",
            chosen.case,
            engineering(delay, "s")
        );
        if best.figure > 0.0 {
            sentence += &format!(" ({})", percent(100.0 * (delay / best.figure - 1.0)));
        }
        document.line(sentence + ".");
    }
    if sweep.unranked > 0 {
        let points = count(sweep.unranked, "point");
        document.toned(
            format!("The ranking leaves out {points} with no sure {figure}."),
            Tone::Caution,
        );
    }
    if let Some(last) = deck.measures.last().filter(|_| sweep.ranked_by.is_none()) {
        let name = &last.result.name;
        document.note(format!("To rank the points by a .measure instead, name it: --best {name}."));
    }
}
