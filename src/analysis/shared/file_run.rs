//! The run of one input file, and what stays the same from one file to the next.

use super::case::SweepCase;
use super::file_report::FileReport;
use super::options::Options;
use super::output::RecordSink;
use super::rankings::InputKind;
use super::selector::Selector;
use super::settings::CompareSettings;
use super::summary::{ReportExtent, Summary};
use crate::analysis::deck::{Nodes, RowQuery};
use crate::base::diagnostic::{Message, Result, WarningKind, Warnings};
use crate::base::progress::Progress;

/// What the whole run is to cover: its settings, the nodes and nets that they select, and how much is shown.
pub(crate) struct RunScope<'a> {
    pub settings: &'a CompareSettings,
    pub extent: ReportExtent,
    pub nodes: Option<Selector>,
    pub nets: Option<Selector>,
}

impl<'a> RunScope<'a> {
    pub fn new(settings: &'a CompareSettings, extent: ReportExtent) -> Self {
        let nodes = Selector::new("node", &settings.node);
        let nets = Selector::new("net", &settings.net);
        Self { settings, extent, nodes, nets }
    }

    /// For the nodes of a deck. A net sets `nodes` to its sinks.
    pub fn query<'r>(
        &'r self,
        options: &'r Options,
        progress: Option<&'r Progress>,
    ) -> RowQuery<'r> {
        RowQuery {
            options,
            nodes: Nodes::Matching(self.nodes.as_ref()),
            scores_all_models: self.settings.scorecard,
            wants_moments: self.settings.moments,
            progress,
        }
    }

    /// Fails for each pattern that has matched nothing so far.
    pub fn check_patterns(&self) -> Result<()> {
        for selector in self.nets.iter().chain(&self.nodes) {
            selector.check()?;
        }
        Ok(())
    }

    /// A report with nothing in it yet.
    pub fn empty_report(
        &self,
        file: &str,
        title: &str,
        cases: &[SweepCase],
        kind: InputKind,
    ) -> FileReport {
        FileReport {
            file: file.to_owned(),
            title: title.to_owned(),
            options: cases[0].options.clone(),
            cases: cases.len(),
            first_case: cases[0].label.clone(),
            sweeps_ramp: self.settings.ramp.len() > 1,
            has_moments: self.settings.moments,
            summary: Summary::new(kind, self.extent, self.settings.checks()),
            warnings: Warnings::default(),
        }
    }
}

/// One file being compared: where its rows and warnings go, and how far it has come.
pub(crate) struct FileRun<'a, O> {
    pub scope: &'a RunScope<'a>,
    pub output: &'a mut O,
    pub warnings: &'a mut Warnings,
    pub progress: &'a Progress,
}

impl<O: RecordSink> FileRun<'_, O> {
    /// Says of each option that is given that it does nothing for this file.
    pub fn warn_of_unused(&mut self, file: &str, reason: &str, options: &[(&str, bool)]) {
        for &(option, is_given) in options {
            if is_given {
                let cause = format!("{option} has no effect on {file}");
                self.warnings.add(WarningKind::UNUSED_OPTION, || Message::new(cause, reason));
            }
        }
    }
}
