//! The close look at one circuit: `--explain`, `--emit-deck`, and the pictures and details of the page.

use super::neighbours::coupled_nodes;
use super::solution::Solution;
use crate::analysis::shared::Comparison;
use crate::analysis::shared::FileReport;
use crate::analysis::shared::Job;
use crate::analysis::shared::RecordSink;
use crate::base::diagnostic::Result;

/// Adds to `report` whatever was asked for, from the solution that gave `comparison`.
pub(crate) fn look_closely(
    job: &mut Job<impl RecordSink>,
    solution: &Solution,
    comparison: &Comparison,
    report: &mut FileReport,
) -> Result<()> {
    let settings = job.plan.settings;
    let wants_pictures = job.plan.showing.page;
    if let Some(node) = &settings.explain {
        let explanation = solution.explain(node).map_err(|error| error.about(&report.file))?;
        if wants_pictures {
            report.tree = solution.pruned_tree(&explanation)?;
        }
        let node = explanation.comparison.row(0).figures.node;
        report.neighbours = coupled_nodes(solution.circuit(), node);
        report.explanation = Some(explanation);
    }
    if let Some(path) = &settings.emit_deck {
        let title = if report.title.is_empty() { &report.file } else { &report.title };
        job.output.write_deck(path, &solution.deck_export(comparison)?, title)?;
    }
    if wants_pictures {
        report.waveforms = Some(solution.waveforms(comparison)?);
        if !report.summary.is_of_chip() {
            report.details = solution.details_of_worst(comparison);
        }
    }
    Ok(())
}
