//! `rcverify FILE...`: each input in turn, and one report over all of them.

use std::io::Cursor;

use super::conclusion::{Command, Conclusion, KeptInput, as_json};
use crate::analysis::input::{Outcome, compare_input};
use crate::analysis::nets::ChipContext;
use crate::analysis::shared::{CompareSettings, FileRun, RunScope};
use crate::api::front_end::{FrontEnd, Input, Records};
use crate::base::diagnostic::{Result, Warnings};
use crate::base::text::TextStream;
use crate::report::deck::measures_csv;
use crate::report::document::Document;
use crate::report::input::{RunReport, RunSummary, input_document, verdict_of};
use crate::report::shared::{ColumnSet, waveform_csv};

pub(crate) struct CompareCommand<'a> {
    pub inputs: &'a [Input],
    pub settings: &'a CompareSettings,
}

impl Command for CompareCommand<'_> {
    fn columns(&self) -> Vec<&'static str> {
        ColumnSet::of(self.settings).names()
    }

    fn run(&self, front_end: &mut dyn FrontEnd) -> Result<Conclusion> {
        let Self { inputs, settings } = *self;
        settings.check(inputs.len())?;
        let scope = RunScope::new(settings, front_end.extent());
        let mut context = ChipContext::default();
        let mut report = RunReport::new(inputs.len(), scope.extent, settings.explain.is_some());
        let mut outcomes = Vec::new();
        for input in inputs {
            let mut warnings = Warnings::default();
            front_end.begin_input(input.path(), &mut warnings)?;
            let compared = compare_one(input, &scope, &mut context, front_end, &mut warnings);
            front_end.warn(warnings.as_slice());
            match compared {
                Ok((outcome, document)) => {
                    report.add(&outcome, document);
                    outcomes.push(outcome);
                }
                Err(error) => front_end.refuse(input.path(), error)?,
            }
        }
        // A pattern may have been meant for an input that was refused.
        if outcomes.len() == inputs.len() {
            scope.check_patterns()?;
        }
        Ok(Conclusion {
            report: report.into_document(&outcomes),
            failures: settings.has_check().then(|| failures(&outcomes)),
            inputs: outcomes.iter_mut().map(keep_input).collect(),
            summary: Box::new(move || as_json(RunSummary::new(&outcomes))),
        })
    }
}

fn compare_one(
    input: &Input,
    scope: &RunScope,
    context: &mut ChipContext,
    front_end: &mut dyn FrontEnd,
    warnings: &mut Warnings,
) -> Result<(Outcome, Document)> {
    let progress = front_end.watch(input.path());
    progress.check_cancelled()?;
    let stream = match input {
        Input::Path(path) => {
            front_end.protect(path);
            front_end.open(path)?
        }
        Input::Text(text) => {
            TextStream::from_reader(input.path().display().to_string(), Cursor::new(text.clone()))?
        }
    };
    let file = stream.name.clone();
    let is_explanation_lost = scope.settings.explain.is_some() && !front_end.shows_report();
    let mut output = Records { front_end, columns: ColumnSet::of(scope.settings) };
    let mut file_run = FileRun { scope, output: &mut output, warnings, progress: &progress };
    let reason = "its text is part of the report, and standard output holds the rows alone";
    file_run.warn_of_unused(&file, reason, &[("--explain", is_explanation_lost)]);

    let mut outcome =
        compare_input(stream, context, &mut file_run).map_err(|error| error.in_file(&file))?;
    let document = input_document(&outcome, scope.extent);
    if let Some(waveforms) = outcome.take_waveforms()
        && front_end.has_folder()
    {
        front_end.attach("waveforms.csv", &waveform_csv(&waveforms))?;
    }
    if let Some(deck) =
        outcome.deck().filter(|deck| front_end.has_folder() && !deck.measures.is_empty())
    {
        front_end.attach("measures.csv", &measures_csv(&file, &deck.measures))?;
    }
    front_end.end_input(&document, &|| as_json(RunSummary::new(std::slice::from_ref(&outcome))))?;
    Ok((outcome, document))
}

fn failures(outcomes: &[Outcome]) -> Vec<String> {
    let mut failures = Vec::new();
    for outcome in outcomes {
        if let Some(reasons) = verdict_of(outcome).and_then(|verdict| verdict.failure()) {
            failures.push(format!("{}: {reasons}", outcome.report.file));
        }
    }
    failures
}

fn keep_input(outcome: &mut Outcome) -> KeptInput {
    KeptInput { file: outcome.report.file.clone(), deck: outcome.kept.take() }
}
