//! The layout of the help. `--help` leads with the few options that most people need, and `-h`
//! shows only those.

use clap::error::ErrorKind;
use clap::{Arg, Command};

/// What the help of one command has beside its options.
pub(super) struct Help {
    about: &'static str,
    /// The options that lead, by their field names, in the order in which they are shown.
    common: &'static [&'static str],
    examples: &'static str,
}

pub(super) const COMPARE: Help = Help {
    about: "Puts Elmore and other delay estimates beside a full simulation of the circuit",
    common: &["explain", "ln2", "model", "lib", "tolerance", "csv", "html", "out"],
    examples: "\
Examples:
  rcverify deck.sp                        Elmore beside the simulation, at every node
  rcverify deck.sp --explain out -o out   the working for one node, with files and pictures
  rcverify deck.sp --ln2 --tolerance 10   exit 1 if an estimate is more than 10% off
  rcverify chip.spef --lib cells.lib --html chip.html
                                          every wire of a chip, as a page for a browser

Values take SPICE suffixes: 20p, 4.7k, 1meg.
Exit status: 0 done, 1 a check failed, 2 bad input or usage.",
};

pub(super) const GATE: Help = Help {
    about: "Compare the linear delay model, Elmore and simulation for CMOS gates",
    common: &["fanout", "explain", "path", "branching", "csv", "html", "out"],
    examples: "\
Examples:
  rcverify gate nand3                          the four arcs at a fanout of 4
  rcverify gate nand3 --explain                with the working behind each formula
  rcverify gate nand3 nor3 --fanout 0..8 -o .  with a plot, and each arc as a deck
  rcverify gate aoi21 --r 3k --c 1f --ln2      another process, estimates scaled for a step
  rcverify gate nand2 nand3 nor2 --path --branching 3,2 --fanout 45/8
                                               size a path by logical effort",
};

pub(super) const STA: Help = Help {
    about: "Find arrival times, slack and the critical path of a block of logic",
    common: &[
        "lib", "spef", "clock", "required", "check", "compare", "paths", "csv", "html", "out",
    ],
    examples: "\
Examples:
  rcverify sta block.v --required f=5/11       f must rise by 5 and fall by 11 time units
  rcverify sta block.v --required 2n --check   exit 1 if any output is later than 2 ns
  rcverify sta c17.bench --compare --load 2f   does the delay model move the critical path?
  rcverify sta block.v --paths 5 -o report     five paths, with files and pictures
  rcverify sta chip.v --lib cells.lib --spef chip.spef --clock clk=5n --compare
                                               does Elmore move this chip's critical path?",
};

impl Help {
    /// Also moves the common options into the first section.
    pub fn applied_to(&self, command: Command) -> Command {
        let common = self.common;
        debug_assert!(
            common.iter().all(|&id| command.get_arguments().any(|arg| arg.get_id() == id))
        );
        let command =
            command.mut_args(|arg| match common.iter().position(|&id| arg.get_id() == id) {
                // clap prints the options that have no heading first.
                Some(position) => arg.help_heading(None).display_order(position),
                None => arg,
            });
        command.about(self.about).after_help(self.examples)
    }
}

fn is_common(arg: &Arg) -> bool {
    arg.get_help_heading().is_none()
}

/// Whether clap is about to print help, and the user did not write `--help`.
pub(super) fn wants_short_help(error: &clap::Error) -> bool {
    let is_help = matches!(
        error.kind(),
        ErrorKind::DisplayHelp | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
    );
    is_help && std::env::args_os().all(|word| word != "--help")
}

/// The same command with all but its common options hidden. (clap's own `hide_short_help` would
/// spread `--help` over three lines for each option.)
pub(super) fn shortened(command: Command) -> Command {
    let hidden = command.get_arguments().filter(|arg| !is_common(arg)).count();
    let Some(examples) = command.get_after_help().map(ToString::to_string) else { return command };
    let command = command.after_help(format!("--help lists {hidden} more options.\n\n{examples}"));
    let command = command.mut_args(|arg| if is_common(&arg) { arg } else { arg.hide(true) });
    command.mut_subcommands(shortened)
}
