//! The options of `rcverify FILE...`.

use std::path::PathBuf;

use crate::analysis::shared::{CompareSettings, Model, PinCaps, Solver};
use crate::cli::args::{CornerName, Ln2, Shared};
use crate::cli::values;
use crate::model::circuit::parameters::{Override, Sweep};
use crate::model::thresholds::Thresholds;

pub(in crate::cli) const EXAMPLES: &str = "\
Examples:
  rcverify deck.sp                        Elmore beside the simulation, at every node
  rcverify deck.sp --explain out -o out   the working for one node, with files and pictures
  rcverify deck.sp --ln2 --tolerance 10   exit 1 if an estimate is more than 10% off
  rcverify chip.spef --lib cells.lib --html chip.html
                                          every wire of a chip, as a page for a browser

Values take SPICE suffixes: 20p, 4.7k, 1meg.
Exit status: 0 done, 1 a check failed, 2 bad input or usage.";

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum ModelName {
    Elmore,
    D2m,
    TwoPole,
    HalfGain,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum SolverName {
    Auto,
    Ode,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum PinCapsName {
    Add,
    Ignore,
}

#[derive(Debug, clap::Args)]
pub(in crate::cli) struct Args {
    /// SPICE decks, SPEF or DSPF, plain or gzipped; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,

    /// The estimate to check
    #[arg(long, value_enum, default_value = "elmore", help_heading = "Estimate")]
    model: ModelName,
    #[command(flatten)]
    pub(super) ln2: Ln2,
    /// The levels of a transition, in percent [default: 20,80, or the library's]
    #[arg(long, value_name = "LOW,HIGH", value_parser = values::thresholds, allow_hyphen_values = true, help_heading = "Estimate")]
    thresholds: Option<Thresholds>,
    /// Rank all the estimates on this input
    #[arg(long, help_heading = "Estimate")]
    scorecard: bool,
    /// Add the second and third moments to the rows
    #[arg(long, help_heading = "Estimate")]
    moments: bool,
    /// Show the working for one node, or why a net is slow
    #[arg(long, value_name = "NAME", allow_hyphen_values = true, help_heading = "Estimate")]
    explain: Option<String>,

    /// Report only these nodes; * and ? are wildcards; repeatable
    #[arg(long, value_name = "GLOB", help_heading = "Select and check")]
    node: Vec<String>,
    /// Report only these nets of a SPEF or DSPF file; repeatable
    #[arg(long, value_name = "GLOB", help_heading = "Select and check")]
    net: Vec<String>,
    /// Exit 1 if a delay estimate misses by more than this percentage
    #[arg(long, value_name = "PCT", value_parser = values::percentage, allow_hyphen_values = true, help_heading = "Select and check")]
    tolerance: Option<f64>,
    /// Exit 1 if it misses by more than this time; with both, it must miss both
    #[arg(long, value_name = "TIME", value_parser = values::size, allow_hyphen_values = true, help_heading = "Select and check")]
    tolerance_abs: Option<f64>,
    /// Exit 1 if a simulated delay is longer than this
    #[arg(long, value_name = "TIME", value_parser = values::size, allow_hyphen_values = true, help_heading = "Select and check")]
    max_delay: Option<f64>,
    /// Exit 1 if a simulated transition is longer than this
    #[arg(long, value_name = "TIME", value_parser = values::size, allow_hyphen_values = true, help_heading = "Select and check")]
    max_transition: Option<f64>,

    /// Take drivers and loads from this Liberty library; repeatable
    #[arg(long, value_name = "FILE", help_heading = "Chips")]
    lib: Vec<PathBuf>,
    /// Take each instance's cell from this netlist, in place of *D; repeatable
    #[arg(long, value_name = "FILE", requires = "lib", help_heading = "Chips")]
    verilog: Vec<PathBuf>,
    /// The transition at each cell's input and each input port [default: 100p]
    #[arg(long, value_name = "TIME", value_parser = values::size, allow_hyphen_values = true, help_heading = "Chips")]
    input_slew: Option<f64>,
    /// Check a timer's wire delays in place of a model
    #[arg(long, value_name = "FILE", help_heading = "Chips")]
    sdf: Option<PathBuf>,
    /// Write the simulated wire delays as SDF
    #[arg(long, value_name = "PATH", help_heading = "Chips")]
    pub(super) write_sdf: Option<PathBuf>,
    /// Find the worst delay and noise that switching neighbours can add
    #[arg(long, help_heading = "Chips")]
    crosstalk: bool,
    /// Exit 1 if crosstalk noise is above this percentage of the swing
    #[arg(long, value_name = "PCT", value_parser = values::percentage, allow_hyphen_values = true, help_heading = "Chips")]
    max_noise: Option<f64>,
    /// Write one row for each net in place of each sink
    #[arg(long, help_heading = "Chips")]
    by_net: bool,

    /// Replace the input by a 0-100% ramp of this length; a list is swept
    #[arg(long, value_name = "TIME", value_parser = values::size, value_delimiter = ',', allow_hyphen_values = true, help_heading = "Circuit")]
    ramp: Vec<f64>,
    /// Override a parameter of the deck; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = Override::read, help_heading = "Circuit")]
    param: Vec<Override>,
    /// Sweep a parameter over values or ranges (1..10, 0..2k:500); several are nested
    #[arg(long, value_name = "NAME=V1,V2,...", value_parser = Sweep::read, help_heading = "Circuit")]
    sweep: Vec<Sweep>,
    /// Treat this node as ground too; repeatable
    #[arg(long, value_name = "NODE", help_heading = "Circuit")]
    ground: Vec<String>,
    /// Solve in closed form, or integrate in time as an independent check
    #[arg(long, value_enum, default_value = "auto", help_heading = "Circuit")]
    solver: SolverName,

    /// Drive this node of a deck that has no source; repeatable
    #[arg(long, value_name = "NODE", help_heading = "Extracted networks")]
    driver: Vec<String>,
    /// The resistance of each driver [default: 0]
    #[arg(long, value_name = "R", value_parser = values::ohms, allow_hyphen_values = true, help_heading = "Extracted networks")]
    driver_res: Option<f64>,
    /// Add this capacitance at each sink [default: 0]
    #[arg(long, value_name = "C", value_parser = values::size, allow_hyphen_values = true, help_heading = "Extracted networks")]
    load: Option<f64>,
    /// Leave out transistors and cells
    #[arg(long, help_heading = "Extracted networks")]
    skip_devices: bool,
    /// Ground coupling to other nets, times this [default: 1]
    #[arg(long, value_name = "FACTOR", value_parser = values::size, allow_hyphen_values = true, help_heading = "Extracted networks")]
    coupling_factor: Option<f64>,
    /// Add or ignore the file's pin loads [default: add under PIN_CAP NONE]
    #[arg(long, value_enum, value_name = "WHAT", help_heading = "Extracted networks")]
    pin_caps: Option<PinCapsName>,
    /// Which of min:typ:max to read [default: typ]
    #[arg(long, value_enum, help_heading = "Extracted networks")]
    corner: Option<CornerName>,

    #[command(flatten)]
    pub(super) shared: Shared,
    /// Write a flat deck with .measure lines, which ngspice runs unchanged
    #[arg(long, value_name = "PATH", help_heading = "Output")]
    pub(super) emit_deck: Option<PathBuf>,
}

impl Args {
    pub(super) fn model(&self) -> Model {
        match self.model {
            ModelName::Elmore if self.ln2.ln2 => Model::ElmoreLn2,
            ModelName::Elmore => Model::Elmore,
            ModelName::D2m => Model::D2m,
            ModelName::TwoPole => Model::TwoPole,
            ModelName::HalfGain => Model::HalfGain,
        }
    }

    pub(super) fn settings(&self) -> CompareSettings {
        CompareSettings {
            model: self.model(),
            solver: match self.solver {
                SolverName::Auto => Solver::Auto,
                SolverName::Ode => Solver::Ode,
            },
            pin_caps: self.pin_caps.map(|name| match name {
                PinCapsName::Add => PinCaps::Add,
                PinCapsName::Ignore => PinCaps::Ignore,
            }),
            corner: self.corner.map(CornerName::corner),
            thresholds: self.thresholds,
            scorecard: self.scorecard,
            moments: self.moments,
            by_net: self.by_net,
            tolerance: self.tolerance,
            tolerance_abs: self.tolerance_abs,
            max_delay: self.max_delay,
            max_transition: self.max_transition,
            max_noise: self.max_noise,
            driver_res: self.driver_res,
            load: self.load,
            skip_devices: self.skip_devices,
            coupling_factor: self.coupling_factor,
            input_slew: self.input_slew,
            crosstalk: self.crosstalk,
            explain: self.explain.clone(),
            node: self.node.clone(),
            net: self.net.clone(),
            ramp: self.ramp.clone(),
            param: self.param.clone(),
            sweep: self.sweep.clone(),
            ground: self.ground.clone(),
            driver: self.driver.clone(),
            lib: self.lib.clone(),
            verilog: self.verilog.clone(),
            sdf: self.sdf.clone(),
            write_sdf: self.write_sdf.clone(),
            emit_deck: self.emit_deck.clone(),
        }
    }
}
