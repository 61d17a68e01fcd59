//! The grammar of the command line. A command's own options follow from its settings; those of its output
//! are declared here, since a library call has none.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, PossibleValue, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, value_parser};

use super::{console, help};
use crate::analysis::gate::GateSettings;
use crate::analysis::shared::CompareSettings;
use crate::analysis::sta::StaSettings;
use crate::api::check_output_path;
use crate::base::diagnostic::Result;
use crate::base::setting::{Setting, Settings, WordKind};
use crate::report::plot::PictureFormat;

const OUTPUT_GROUP: &str = "Output";

#[derive(Debug, Args)]
#[command(next_help_heading = OUTPUT_GROUP)]
pub(super) struct OutputArgs {
    /// Print every row of a long table (files always hold every row)
    #[arg(long)]
    pub all: bool,
    /// Write the rows as CSV; - is standard output
    #[arg(long, value_name = "PATH")]
    pub csv: Option<PathBuf>,
    /// Write the rows and the summary as JSON; - is standard output
    #[arg(long, value_name = "PATH")]
    pub json: Option<PathBuf>,
    /// Write the report as one page for a browser, with its pictures; - is standard output
    #[arg(long, value_name = "PATH")]
    pub html: Option<PathBuf>,
    /// Write the CSV, the JSON, the page and the pictures into this folder
    #[arg(short, long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Draw the pictures as SVG instead of PNG
    #[arg(long, requires = "out")]
    svg: bool,
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Say on standard error which solver ran and how it converged; -vv says more
    #[arg(short, long, action = clap::ArgAction::Count)]
    pub verbose: u8,
}

impl OutputArgs {
    pub fn picture_format(&self) -> PictureFormat {
        if self.svg { PictureFormat::Svg } else { PictureFormat::Png }
    }
}

pub(super) fn definition() -> Command {
    let files = Arg::new("files")
        .help("SPICE decks, SPEF or DSPF, plain or gzipped; - is standard input")
        .value_name("FILE")
        .value_parser(value_parser!(PathBuf))
        .action(ArgAction::Append)
        .required(true);
    let compare =
        with_settings::<CompareSettings>(Command::new("rcverify").arg(files), &help::COMPARE);
    let shell = Arg::new("shell").help("The shell").value_name("SHELL").required(true);
    compare
        .version(env!("CARGO_PKG_VERSION"))
        .args_conflicts_with_subcommands(true)
        .subcommand_negates_reqs(true)
        .arg_required_else_help(true)
        .disable_help_subcommand(true)
        .max_term_width(100)
        .subcommand(with_settings::<GateSettings>(Command::new("gate"), &help::GATE))
        .subcommand(with_settings::<StaSettings>(Command::new("sta"), &help::STA))
        .subcommand(
            Command::new("completions")
                .about("Print completions for a shell")
                .arg(shell.value_parser(value_parser!(clap_complete::Shell))),
        )
        .subcommand(Command::new("man").about("Print the manual page"))
}

fn with_settings<S: Settings + 'static>(command: Command, help: &help::Help) -> Command {
    // The help has its groups in the order of their first options.
    let mut before_output = S::declared();
    let output = before_output.iter().position(|setting| setting.group == OUTPUT_GROUP);
    let from_output = before_output.split_off(output.unwrap_or(before_output.len()));
    let command = command.args(before_output.into_iter().flat_map(arguments));
    let command = OutputArgs::augment_args(command).next_help_heading(None);
    help.applied_to(command.args(from_output.into_iter().flat_map(arguments)))
}

/// The flag of a setting, and the one that undoes it.
fn arguments<S: Settings + 'static>(setting: Setting<S>) -> Vec<Arg> {
    let form = setting.form.clone();
    // clap keeps its names for the whole run.
    let flag: &'static str = setting.name.replace('_', "-").leak();
    let mut arg = Arg::new(setting.name).help(setting.help);
    arg = if form.is_positional {
        arg.required(true)
    } else {
        arg.long(flag).help_heading(setting.group)
    };
    if form.kind != WordKind::Switch {
        let action = if setting.repeats { ArgAction::Append } else { ArgAction::Set };
        let arg =
            arg.action(action).value_name(form.placeholder).allow_hyphen_values(form.takes_hyphen);
        return vec![arg.value_parser(CheckedWord(setting.into()))];
    }
    let arg = arg.action(ArgAction::SetTrue);
    let Some(help) = form.opposite else { return vec![arg] };
    let opposite_flag: &'static str = format!("no-{flag}").leak();
    let opposite = Arg::new(opposite_flag)
        .long(opposite_flag)
        .help(help)
        .help_heading(setting.group)
        .action(ArgAction::SetTrue);
    vec![arg.overrides_with(opposite_flag), opposite.overrides_with(setting.name)]
}

/// Lets clap try each word on its setting, so that a bad one is refused with its flag.
struct CheckedWord<S>(std::sync::Arc<Setting<S>>);

impl<S> Clone for CheckedWord<S> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<S: Settings + 'static> TypedValueParser for CheckedWord<S> {
    type Value = OsString;

    fn parse_ref(
        &self,
        command: &Command,
        arg: Option<&Arg>,
        word: &std::ffi::OsStr,
    ) -> Result<OsString, clap::Error> {
        let setting = self.0.clone();
        let check = move |word: OsString| setting.set(&mut S::default(), &word).map(|_| word);
        OsStringValueParser::new().try_map(check).parse_ref(command, arg, word)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let choices = &self.0.form.choices;
        if choices.is_empty() {
            None
        } else {
            Some(Box::new(choices.iter().map(PossibleValue::new)))
        }
    }
}

/// A command's settings as the arguments give them.
pub(super) struct Given<S> {
    pub settings: S,
    /// The files that they name to be read.
    pub inputs: Vec<PathBuf>,
}

pub(super) fn read_settings<S: Settings + 'static>(matches: &ArgMatches) -> Result<Given<S>> {
    let mut given = Given { settings: S::default(), inputs: Vec::new() };
    for setting in S::declared() {
        let words: Vec<OsString> = match setting.form.kind {
            WordKind::Switch => {
                matches.get_flag(setting.name).then(OsString::new).into_iter().collect()
            }
            _ => matches.get_many(setting.name).into_iter().flatten().cloned().collect(),
        };
        for word in words {
            let doubt = setting.set(&mut given.settings, &word).expect("clap has tried the word");
            console::warn(doubt.as_slice());
            match setting.form.kind {
                WordKind::Input => given.inputs.push(word.into()),
                WordKind::Output => check_output_path(setting.name, word.as_ref())?,
                _ => {}
            }
        }
    }
    Ok(given)
}
