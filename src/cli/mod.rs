//! The command line: arguments in, files and an exit status out.
//!
//! [`args`] turns the arguments into settings, `api` runs the command, and [`export`] is its front end: it
//! prints to the [`console`] and writes [`files`].

mod args;
mod console;
mod export;
mod files;
mod help;
mod manual;
mod mix_up;
mod repeats;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgMatches, FromArgMatches};

use self::args::{Given, OutputArgs, read_settings};
use self::export::Export;
use crate::analysis::gate::GateSettings;
use crate::analysis::sta::StaSettings;
use crate::api::Input;
use crate::api::commands::{Command, CompareCommand};
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::report::document::Tone;

/// How a run ends; the number is its exit status.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Status {
    Done = 0,
    /// A check that was asked for failed.
    CheckFailed = 1,
    /// An input or an argument was refused, and that has been reported.
    BadInput = 2,
}

/// Runs the program on its arguments. This is `main`, and no part of the library's interface.
pub fn run() -> ExitCode {
    files::watch_simulators();
    let outcome = match args::definition().try_get_matches() {
        Ok(matches) => dispatch(&matches),
        Err(answer) => answer_without_running(answer),
    };
    files::end_if_interrupted();
    let status = outcome.unwrap_or_else(|error| {
        console::error(&error);
        Status::BadInput
    });
    ExitCode::from(status as u8)
}

/// Prints the help, the version, or what is wrong with the arguments.
fn answer_without_running(mut answer: clap::Error) -> Result<Status> {
    if help::wants_short_help(&answer) {
        answer = help::shortened(args::definition()).try_get_matches().err().unwrap_or(answer);
    }
    let printed = answer.print();
    if answer.use_stderr() {
        return Ok(Status::BadInput);
    }
    console::finish_output(printed).map(|()| Status::Done)
}

fn dispatch(matches: &ArgMatches) -> Result<Status> {
    match matches.subcommand() {
        None => compare(matches),
        Some(("gate", matches)) => gate(matches),
        Some(("sta", matches)) => {
            let Given { settings, inputs } = read_settings::<StaSettings>(matches)?;
            run_command(&settings, matches, &inputs, 1)
        }
        Some(("completions", matches)) => {
            let shell = *matches.get_one("shell").expect("clap requires it");
            manual::completions(shell).map(|()| Status::Done)
        }
        Some(_) => manual::man_page().map(|()| Status::Done),
    }
}

fn compare(matches: &ArgMatches) -> Result<Status> {
    let files: Vec<PathBuf> = matches.get_many("files").into_iter().flatten().cloned().collect();
    if files.iter().filter(|&path| path == "-").count() > 1 {
        return Err(Error::new(ErrorKind::Usage, "standard input is named twice", "give - once"));
    }
    let Given { settings, inputs: mut read } = read_settings(matches)?;
    read.extend(files.iter().cloned());
    let inputs: Vec<Input> = files.into_iter().map(Input::Path).collect();
    run_command(
        &CompareCommand { inputs: &inputs, settings: &settings },
        matches,
        &read,
        inputs.len(),
    )
}

fn gate(matches: &ArgMatches) -> Result<Status> {
    let Given { mut settings, inputs } = read_settings::<GateSettings>(matches)?;
    // For a deck it is `--explain NODE`, and a gate's one node is y.
    if settings.explain {
        settings.cells.retain(|word| !word.eq_ignore_ascii_case("y"));
    }
    run_command(&settings, matches, &inputs, 1)
}

/// `read` are the files that the arguments name, and `inputs` is how many of them get a report.
fn run_command(
    command: &dyn Command,
    matches: &ArgMatches,
    read: &[PathBuf],
    inputs: usize,
) -> Result<Status> {
    let output = OutputArgs::from_arg_matches(matches).expect("these are its own arguments");
    console::start_log(output.verbose);
    use_threads(output.jobs)?;
    let mut export = Export::new(&output, command.columns(), read, inputs)?;
    let mut conclusion = command.run(&mut export)?;
    let failures = conclusion.failures.take().unwrap_or_default();
    let is_refused = export.is_refused();
    // The verdict of a comparison is the last line of its report, unless that is not printed.
    let repeats_failures = !export.prints_report() || conclusion.inputs.is_empty();
    export.finish(conclusion)?;
    if repeats_failures {
        for failure in &failures {
            console::remark("check failed", Tone::Bad, failure);
        }
    }
    Ok(match (is_refused, failures.is_empty()) {
        (true, _) => Status::BadInput,
        (false, true) => Status::Done,
        (false, false) => Status::CheckFailed,
    })
}

/// Sizes the thread pool, which otherwise has a thread for each core.
fn use_threads(jobs: Option<u16>) -> Result<()> {
    let Some(jobs) = jobs else { return Ok(()) };
    let built = rayon::ThreadPoolBuilder::new().num_threads(jobs.into()).build_global();
    built.map_err(|error| {
        Error::new(
            ErrorKind::Usage,
            format!("cannot start {jobs} threads: {error}"),
            "ask for fewer with --jobs",
        )
    })
}
