//! Shell completions and the manual page, both made from the definition of the arguments.

use super::{args, console};
use crate::base::diagnostic::Result;

const IN_MEMORY: &str = "writing to memory";

pub(super) fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut args::definition(), "rcverify", &mut script);
    console::print(&String::from_utf8_lossy(&script))
}

/// One page, with a section for each command that has options of its own.
pub(super) fn man_page() -> Result<()> {
    let mut command = args::definition();
    command.build();
    let mut page = Vec::new();
    clap_mangen::Man::new(command.clone()).render(&mut page).expect(IN_MEMORY);
    let mut page =
        String::from_utf8_lossy(&page).replace("rcverify\\-", "rcverify ").replace("(1)\n", "\n");
    for subcommand in command.get_subcommands() {
        if subcommand.get_after_help().is_some() {
            page += &section_of(subcommand);
        }
    }
    console::print(&page.replace(".SH EXTRA", ".SH EXAMPLES").replace(".SS EXTRA", ".SS EXAMPLES"))
}

fn section_of(subcommand: &clap::Command) -> String {
    let manual = clap_mangen::Man::new(subcommand.clone());
    let mut section = Vec::new();
    manual.render_synopsis_section(&mut section).expect(IN_MEMORY);
    manual.render_options_section(&mut section).expect(IN_MEMORY);
    manual.render_extra_section(&mut section).expect(IN_MEMORY);
    let subsections = String::from_utf8_lossy(&section).replace(".SH ", ".SS ");
    format!(".SH \"RCVERIFY {}\"\n{subsections}", subcommand.get_name().to_uppercase())
}
