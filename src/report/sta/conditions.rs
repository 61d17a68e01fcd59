//! The head of the report: what the design was timed under, and how each clock fared.

use super::path_table::{slack_entry, time_entry};
use super::words::shown;
use crate::analysis::sta::{CellConditions, ConstraintSource, DelayModel, StaResult};
use crate::base::units::{count, engineering};
use crate::model::constraints::ClockTree;
use crate::report::document::{Column, Document, Entry, Table};
use crate::report::gate::{process_values, scaling_words};

pub(super) fn add_conditions(document: &mut Document, result: &StaResult) {
    if let Some(technology) = result.gate_model() {
        document.line(format!(
            "{}, {} at each output. Estimates are {}.",
            process_values(technology.process),
            engineering(technology.output_load, "F"),
            scaling_words(technology.scaling)
        ));
    }
    if let Some(clock) = result.only_clock().filter(|_| result.source == ConstraintSource::Options)
    {
        let period = shown(clock.period);
        document.line(format!(
            "The clock {} has a period of {period}. Hold is not checked.",
            clock.name
        ));
    }
    if let DelayModel::Cells(conditions) = result.model {
        document.line(port_words(conditions));
        if !result.untimed_types.is_empty() {
            document.line(format!("Not timed: {}.", result.untimed_types.join(", ")));
        }
        if result.windows.is_some() {
            document.line("Each wire delay includes the worst that its neighbours can do at the times when they can switch.");
        } else if conditions.has_crosstalk {
            document.line("Each wire delay includes the worst that its neighbours can do, whether or not they can switch then; --windows takes that into account.");
        }
    }
    if result.unconstrained_outputs > 0 {
        let endpoints = count(result.unconstrained_outputs, "endpoint");
        document.line(format!("No --required time for {endpoints}: due at the latest arrival."));
    }
}

fn port_words(conditions: CellConditions) -> String {
    let inputs = match conditions.input_slew {
        Some(seconds) => format!("switch in {}", engineering(seconds, "s")),
        None => "have the SDC's drivers".to_owned(),
    };
    let outputs = match conditions.output_load {
        Some(farads) => format!("each output drives {}", engineering(farads, "F")),
        None => "outputs have the SDC's loads".to_owned(),
    };
    format!("Inputs {inputs}, and {outputs}.")
}

pub(super) fn add_clocks(document: &mut Document, result: &StaResult) {
    if result.source == ConstraintSource::Options || result.clocks.is_empty() {
        return;
    }
    let mut table = Table::new([
        Column::left("clock"),
        Column::right("period"),
        Column::left("tree"),
        Column::right("endpoints"),
        Column::right("worst slack"),
        Column::right("shortest period"),
    ]);
    for clock in &result.clocks {
        table.push([
            clock.name.as_str().into(),
            time_entry(clock.period),
            tree_word(clock.tree).into(),
            Entry::count(clock.endpoints),
            clock.worst_slack.map_or_else(Entry::missing, slack_entry),
            clock.shortest_period.map_or_else(Entry::missing, time_entry),
        ]);
    }
    document.heading("Clocks");
    document.table(table);
}

pub(super) fn tree_word(tree: Option<ClockTree>) -> &'static str {
    match tree {
        Some(ClockTree::Ideal) => "ideal",
        Some(ClockTree::Propagated) => "propagated",
        None => "virtual",
    }
}
