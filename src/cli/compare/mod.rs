//! `rcverify FILE...`

mod args;
mod repeats;
mod sink;

use std::collections::HashSet;
use std::path::Path;

pub(super) use self::args::{Args, EXAMPLES};
use self::repeats::WarningPrinter;
use self::sink::FileSink;
use super::export::{Export, stem_of};
use super::{Verdict, console, mix_up};
use crate::analysis::input::{Outcome, compare_input};
use crate::analysis::nets::ChipContext;
use crate::analysis::shared::{Job, Model, Plan, Showing};
use crate::base::diagnostic::{Error, ErrorKind, Message, Result, WarningKind, Warnings};
use crate::base::text::TextStream;
use crate::report::document::{Document, Tone};
use crate::report::input::{failure, input_document};
use crate::report::shared::{ColumnSet, RunReport, RunSummary, waveform_csv};

const RENAMED_OUTPUT: WarningKind = WarningKind::listed("renamed output");

pub(super) fn run(args: &Args) -> Result<Verdict> {
    check_usage(args)?;
    let settings = args.settings();
    settings.check(args.files.len())?;
    let columns = ColumnSet::of(&settings);
    let mut sink =
        FileSink::new(Export::new(&args.shared, &columns.names(), &args.files)?, columns);
    let is_printed = !sink.export.files.has_standard_output();
    let showing =
        Showing { every_row: args.shared.all && is_printed, page: sink.export.wants_page() };
    let plan = Plan::new(&settings, showing);

    let mut context = ChipContext::default();
    let mut outcomes = Vec::new();
    let mut run_report = RunReport::new(args.files.len(), showing, settings.explain.is_some());
    let mut stems = HashSet::new();
    let mut warning_printer = WarningPrinter::new(args.shared.all);
    let mut is_refused = false;
    for path in &args.files {
        let mut warnings = Warnings::default();
        if sink.export.has_folder() {
            sink.export.begin(&unused_stem(path, &mut stems, &mut warnings))?;
        }
        let outcome = console::with_progress(&stem_of(path), |progress| {
            let mut job = Job { plan: &plan, output: &mut sink, warnings: &mut warnings, progress };
            run_input(path, &mut context, &mut job)
        });
        warning_printer.print(warnings.as_slice());
        match outcome.map_err(|error| mix_up::explained(error, path)) {
            Ok((outcome, document)) => {
                run_report.add(&outcome, document);
                outcomes.push(outcome);
            }
            // One bad input does not cost the user the others.
            Err(error) if args.files.len() > 1 => {
                console::error(&error);
                is_refused = true;
            }
            Err(error) => return Err(error),
        }
    }
    warning_printer.finish();
    if !is_refused {
        plan.check_patterns()?;
    }
    let export = sink.into_export();
    if export.files.has_standard_output() {
        for outcome in &outcomes {
            if let Some(reasons) = failure(outcome) {
                let file = &outcome.report.file;
                console::remark("check failed", Tone::Bad, format!("{file}: {reasons}"));
            }
        }
    }
    let document = run_report.into_document(&outcomes);
    export.finish(document, (!is_refused).then_some(|| RunSummary::new(&outcomes)))?;
    Ok(if is_refused {
        Verdict::BadInput
    } else if outcomes.iter().all(Outcome::passes) {
        Verdict::Done
    } else {
        Verdict::CheckFailed
    })
}

fn run_input(
    path: &Path,
    context: &mut ChipContext,
    job: &mut Job<FileSink>,
) -> Result<(Outcome, Document)> {
    let stream = TextStream::open_argument(path)?;
    let export = &job.output.export;
    let is_explanation_lost = job.plan.settings.explain.is_some()
        && export.files.has_standard_output()
        && !export.wants_page();
    let reason = "its text is part of the report, and standard output holds the rows alone";
    job.warn_of_unused(&stream.name, reason, &[("--explain", is_explanation_lost)]);

    let mut outcome = compare_input(stream, context, job)?;
    let document = input_document(&outcome, job.plan.showing);
    let export = &mut job.output.export;
    if let Some(waveforms) = outcome.report.waveforms.take() {
        export.attach("waveforms.csv", &waveform_csv(&waveforms))?;
    }
    export.end_input(&document, || RunSummary::new(std::slice::from_ref(&outcome)))?;
    Ok((outcome, document))
}

fn check_usage(args: &Args) -> Result<()> {
    if args.files.iter().filter(|&path| path == "-").count() > 1 {
        return Err(Error::new(ErrorKind::Usage, "standard input is named twice", "give - once"));
    }
    if args.ln2.ln2 && args.model() != Model::ElmoreLn2 {
        console::remark(
            "warning",
            Tone::Caution,
            Message::new("--ln2 has no effect: it scales Elmore alone", "leave it out"),
        );
    }
    Ok(())
}

/// Two inputs of one name must not write over each other's files, also where letter case is ignored.
fn unused_stem(path: &Path, used: &mut HashSet<String>, warnings: &mut Warnings) -> String {
    let plain = stem_of(path);
    let mut stem = plain.clone();
    let mut number = 1;
    while !used.insert(stem.to_lowercase()) {
        number += 1;
        stem = format!("{plain}-{number}");
    }
    if stem != plain {
        let cause =
            format!("the files of {} are named {stem}.*, since {plain}.* is taken", path.display());
        warnings.add(RENAMED_OUTPUT, || Message::new(cause, "give the inputs different names"));
    }
    stem
}
