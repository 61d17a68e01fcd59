//! Keeps a run of many inputs from giving the same warning thousands of times.

use crate::base::diagnostic::{Message, Warning, WarningKind};
use crate::base::units::count;
use crate::cli::console;
use crate::report::document::Tone;

/// A kind of warning is printed for this many inputs, and then counted.
const MOST_INPUTS_PER_KIND: usize = 10;

pub(super) struct WarningPrinter {
    prints_all: bool,
    /// The kinds that were printed for each input so far, end to end.
    printed: Vec<WarningKind>,
    held_back: usize,
}

impl WarningPrinter {
    pub fn new(prints_all: bool) -> Self {
        Self { prints_all, printed: Vec::new(), held_back: 0 }
    }

    /// The warnings of one input.
    pub fn print(&mut self, warnings: &[Warning]) {
        if self.prints_all {
            return console::warn(warnings);
        }
        let mut kinds = Vec::new();
        for warning in warnings {
            let inputs = self.printed.iter().filter(|&&kind| kind == warning.kind).count();
            if inputs >= MOST_INPUTS_PER_KIND {
                self.held_back += 1;
                continue;
            }
            console::remark("warning", Tone::Caution, warning);
            if !kinds.contains(&warning.kind) {
                kinds.push(warning.kind);
            }
        }
        self.printed.extend(kinds);
    }

    pub fn finish(&self) {
        if self.held_back > 0 {
            let cause = format!(
                "later inputs have {} like those above",
                count(self.held_back, "more warning")
            );
            let remedy = "--all prints them, and the JSON holds them all";
            console::remark("warning", Tone::Caution, Message::new(cause, remedy));
        }
    }
}
