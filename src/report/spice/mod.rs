//! `--emit-deck`: the circuit as a flat deck on which ngspice measures what was reported.
//!
//! The deck leaves nothing to a simulator's defaults: every source is written corner by corner
//! (`sources`), and the time step follows from the times that are measured (`timing`).

mod analysis;
mod elements;
mod names;
mod sources;
mod timing;

use self::names::{SafeNames, one_line};
use self::timing::RunTiming;
use crate::analysis::deck::DeckExport;

pub(crate) fn deck(export: &DeckExport, title: &str) -> String {
    let timing = RunTiming::new(export);
    let mut names = SafeNames::new(export.circuit, export.stated_nodes);
    let elements = elements::cards(export, &timing, &mut names);
    let analysis = analysis::cards(export, &timing, &names);
    let remarks: String =
        export.remarks.iter().map(|line| format!("* {}\n", one_line(line))).collect();
    format!(
        "* {}\n* Flattened by rcverify. Run it with: ngspice -b FILE\n{remarks}{}{elements}{analysis}.end\n",
        one_line(title),
        names.comments,
    )
}
