//! The report on a chip. It leads with nets; sinks, errors and pictures follow as for a deck.

mod headline;
mod inspection;
mod net_table;
mod setting;
mod summary;

pub(crate) use summary::ChipSummary;

use super::audit::write_largest_misses;
use super::crosstalk::{crosstalk_figure, noise_check, write_rankings};
use super::document::Document;
use super::shared::{
    Caption, comparison_figure, histogram_figure, row_verdict, waveform_figure, write_answer,
    write_finding, write_moments, write_rows, write_scorecard, write_verdict,
};
use crate::analysis::nets::ChipResults;
use crate::analysis::shared::{FileReport, Gap, KeptRow, ReportExtent, Verdict};
use crate::base::units::{count, grouped};

/// The text has the tables first, since a terminal shows the end. The page has the headlines first.
pub(crate) fn document(report: &FileReport, chip: &ChipResults, extent: ReportExtent) -> Document {
    let caption = setting::caption(report, chip);
    let mut document = Document::new(match report.title.as_str() {
        "" => report.file.clone(),
        title => format!("{}: {title}", report.file),
    });
    for sentence in setting::sentences(report, chip) {
        document.note(sentence);
    }
    let headlines = headline::headlines(report, chip);
    document.page_only(headlines.clone());

    let mut overview = tables(report, chip, &caption, extent);
    overview.gap();
    overview.text_only(headlines);
    // Whoever asks about one net does not want to scroll past the whole design.
    if chip.explained.is_some() && chip.stats.solved_nets > 1 && !extent.every_row {
        document.page_only(overview);
    } else {
        document.append(overview);
    }
    if extent.page {
        write_pictures(&mut document, report, chip, &caption);
    }
    write_scorecard(&mut document, report, extent);
    if let Some(net) = &chip.explained {
        let caption = caption.in_case(&report.first_case);
        let mut working = Document::default();
        inspection::write_explained(&mut working, net, chip, &caption, extent.every_row);
        write_answer(&mut document, report, working);
    }

    match verdict(report, chip) {
        Some(verdict) => write_verdict(&mut document, &verdict),
        None => write_finding(&mut document, report, &caption),
    }
    document
}

/// The checks on the rows, then that on the noise. `None` if none was asked for.
pub(crate) fn verdict(report: &FileReport, chip: &ChipResults) -> Option<Verdict> {
    let mut verdict = row_verdict(report);
    verdict.results.extend(chip.crosstalk.as_ref().and_then(noise_check));
    let coverage = &mut verdict.coverage;
    let checks = &report.summary.checks;

    let lacking = checks.not_in_sdf;
    let text = format!("the SDF has no delay for {}", grouped(lacking));
    coverage.leave_out(
        Gap::new("rows_not_in_sdf", lacking, text).failing_beyond_half_of(coverage.total),
    );
    if let Some(audit) = chip.audit.as_ref().filter(|_| checks.limits.tolerance.is_asked_for()) {
        let unmatched = audit.entries_unmatched.count;
        let text = format!("no sink matches {} of the SDF", count(unmatched, "wire"));
        coverage.add(Gap::new("sdf_entries_unmatched", unmatched, text));
    }
    let skipped = chip.stats.skipped.len();
    let text = format!("{} skipped, whole or in part", count(skipped, "net"));
    coverage.add(Gap::new("nets_skipped", skipped, text).failing());
    if let Some(crosstalk) = chip.crosstalk.as_ref().filter(|it| it.max_noise.is_some()) {
        let dangling = crosstalk.counts.dangling;
        let text =
            format!("the file lacks the far net of {}", count(dangling, "coupling capacitor"));
        coverage.add(Gap::new("couplings_without_neighbour", dangling, text));
    }
    let unknown = chip.stats.cells.unknown_pins();
    let text = format!("no library describes {}", count(unknown, "pin"));
    coverage.add(Gap::new("pins_not_in_library", unknown, text));
    let text = format!("{} went unchecked", count(chip.skipped_constraints, "skipped constraint"));
    coverage.add(Gap::new("skipped_constraints", chip.skipped_constraints, text));
    (!verdict.results.is_empty()).then_some(verdict)
}

fn tables(
    report: &FileReport,
    chip: &ChipResults,
    caption: &Caption,
    extent: ReportExtent,
) -> Document {
    let mut document = Document::default();
    document.gap();
    if report.summary.rows == 0 {
        document.line("No sink has a delay, so there is no row.");
        return document;
    }
    document.heading("Nets");
    net_table::write_nets(&mut document, chip, caption, extent);
    if !chip.is_by_net {
        document.heading("Sinks");
        // A net that the page's table of nets does not hold opens from its sink.
        write_rows(&mut document, report, caption, None, |kept: &KeptRow| {
            let is_listed = chip.slowest_nets.iter().any(|net| net.group == kept.group);
            let row = kept.row();
            let net = chip.inspected.iter().find(|net| {
                net.group == kept.group && net.node == row.node() && net.edge == row.edge()
            });
            net.filter(|_| !is_listed).map(|net| inspection::details(net, chip, caption))
        });
        write_moments(&mut document, report);
    }
    if let Some(audit) = &chip.audit {
        let mut misses = Document::default();
        write_largest_misses(&mut misses, audit);
        document.lead(misses);
    }
    if let Some(crosstalk) = &chip.crosstalk {
        let mut rankings = Document::default();
        write_rankings(&mut rankings, crosstalk, |victim| {
            let group = victim.group();
            let net = chip.inspected.iter().find(|net| net.group == group)?;
            Some(inspection::crosstalk_details(net.crosstalk.as_ref()?))
        });
        if let Some(figure) = chip.pictured_victim().and_then(crosstalk_figure) {
            rankings.figure("crosstalk", figure);
        }
        document.lead(rankings);
    }
    document
}

fn write_pictures(
    document: &mut Document,
    report: &FileReport,
    chip: &ChipResults,
    caption: &Caption,
) {
    let mut heading = Document::default();
    heading.heading(format!("{} against simulation", caption.estimate));
    document.page_only(heading);
    document.figure("comparison", comparison_figure(&report.summary, caption));
    if let Some(histogram) = histogram_figure(&report.summary, caption) {
        document.figure("histogram", histogram);
    }
    if let Some(waveforms) = &chip.waveforms {
        document
            .figure("waveforms", waveform_figure(waveforms, &caption.in_case(&report.first_case)));
    }
}
