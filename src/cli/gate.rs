//! `rcverify gate CELL...`

use std::collections::HashSet;

use super::args::Shared;
use super::export::Export;
use super::process::ProcessArgs;
use super::{Verdict, values};
use crate::analysis::gate::{
    FANOUT_DIGITS, GateSettings, GateStudy, MAX_FANOUT, Scaling, study_gates,
};
use crate::base::diagnostic::Result;
use crate::base::units::trimmed;
use crate::model::thresholds::Thresholds;
use crate::report::gate::{COLUMNS, GateView, append_rows, document, summary};
use crate::report::spice::deck;

const EXAMPLES: &str = "\
Examples:
  rcverify gate nand3                          the four arcs at a fanout of 4
  rcverify gate nand3 --explain                with the working behind each formula
  rcverify gate nand3 nor3 --fanout 0..8 -o .  with a plot, and each arc as a deck
  rcverify gate aoi21 --r 3k --c 1f --ln2      another process, estimates scaled for a step
  rcverify gate nand2 nand3 nor2 --path --branching 3,2 --fanout 45/8
                                               size a path by logical effort";

const MAX_RANGE_STEPS: usize = 1000;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// inv, nandN, norN, or aoi or oai with the size of each group (aoi21, oai221)
    #[arg(required = true, value_name = "CELL", value_delimiter = ',')]
    cells: Vec<String>,
    /// Show the working: the widths, g and p, and each term of each Elmore delay
    #[arg(long)]
    explain: bool,
    /// The cells are one path: size it by logical effort, with --fanout as its electrical effort
    #[arg(long, help_heading = "Path")]
    path: bool,
    /// The branching effort between each two stages [default: all 1]
    #[arg(long, value_name = "B1,B2,...", requires = "path", value_parser = ratio)]
    #[arg(value_delimiter = ',', allow_hyphen_values = true, help_heading = "Path")]
    branching: Vec<f64>,
    /// The load, in the gate's own input capacitance: 4, a list (1,2.5,4/3) or a range (0..8,
    /// or 0..2:0.25 with a step)
    #[arg(long, value_name = "H", default_value = "4", value_parser = fanouts)]
    #[arg(value_delimiter = ',', allow_hyphen_values = true, help_heading = "Gate model")]
    fanout: Vec<Fanouts>,
    /// Let pairs of parallel transistors share a drain
    #[arg(long, help_heading = "Gate model")]
    shared_diffusion: bool,
    #[command(flatten)]
    model: ProcessArgs,
    /// The levels of a transition, in percent [default: 20,80]
    #[arg(long, value_name = "LOW,HIGH", value_parser = values::thresholds)]
    #[arg(allow_hyphen_values = true, help_heading = "Estimate")]
    thresholds: Option<Thresholds>,
    #[command(flatten)]
    shared: Shared,
}

/// One value, or those of a range.
#[derive(Clone, Debug)]
struct Fanouts(Vec<f64>);

/// `2.5` or `4/3`.
fn ratio(word: &str) -> Result<f64, String> {
    let (above, below) = word.split_once('/').unwrap_or((word, "1"));
    let value = values::number(above)? / values::number(below)?;
    if !(0.0..=MAX_FANOUT).contains(&value) {
        return Err(format!("give a positive number or a fraction, up to {MAX_FANOUT}"));
    }
    // -0 is 0.
    Ok(value.abs())
}

fn fanouts(word: &str) -> Result<Fanouts, String> {
    values::range(word, MAX_RANGE_STEPS + 1, ratio).map(Fanouts).map_err(|_| {
        format!(
            "a fanout is from 0 to {MAX_FANOUT}: one value (4, 2.5, 4/3), a list (1,2,4), or a \
             rising range (0..8, 0..2:0.25) of up to {MAX_RANGE_STEPS} steps"
        )
    })
}

impl Args {
    fn settings(&self) -> GateSettings {
        let mut cells = self.cells.clone();
        // For a deck it is `--explain NODE`, and a gate's one node is y.
        cells.retain(|word| !(self.explain && word.eq_ignore_ascii_case("y")));
        GateSettings {
            cells,
            fanout: self.fanout.iter().flat_map(|Fanouts(values)| values).copied().collect(),
            path: self.path,
            branching: self.branching.clone(),
            shared_diffusion: self.shared_diffusion,
            r: self.model.r,
            c: self.model.c,
            ln2: self.model.scaling() == Scaling::Ln2,
            thresholds: self.thresholds,
            explain: self.explain,
        }
    }
}

pub(super) fn run(args: &Args) -> Result<Verdict> {
    let mut export = Export::new(&args.shared, COLUMNS, &[])?;
    let study = study_gates(&args.settings())?;
    let plotted = if export.wants_page() { Some(study.for_plotting()?) } else { None };
    let view =
        GateView { shows_all: args.shared.all, explains: args.explain, plotted: plotted.as_ref() };
    let report = document(&study, view);
    export.begin("gate")?;
    append_rows(&study, &mut export)?;
    export.end_input(&report, || summary(&study))?;
    if export.has_folder() {
        attach_decks(&mut export, &study)?;
    }
    export.finish(report, Some(|| summary(&study)))?;
    Ok(Verdict::Done)
}

fn attach_decks(export: &mut Export, study: &GateStudy) -> Result<()> {
    // Two stages of a path may be the same cell at the same fanout.
    let mut written = HashSet::new();
    for (cell, row) in study.rows() {
        let name = &cell.shape;
        let case = row.case.label();
        let edge = row.edge;
        let fanout = trimmed(row.fanout, FANOUT_DIGITS);
        let inputs = name.input_names().join(" ");
        let title = format!(
            "{name} at fanout {fanout}: {case} delay, y {edge}s as {inputs} go {}",
            row.arc.switching
        );
        let ending = format!("{name}_h{fanout}_{case}_{edge}.sp");
        if written.insert(ending.clone()) {
            let text = study.export_deck(cell, row, |circuit| deck(circuit, &title))?;
            export.attach(&ending, text.as_bytes())?;
        }
    }
    Ok(())
}
