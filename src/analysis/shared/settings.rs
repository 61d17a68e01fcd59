//! Everything that can be asked of a comparison of files.

use std::path::PathBuf;

use super::checks::{Checks, Tolerance};
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::setting::{
    Value, choice, input_file, output_file, parsed, percentage, resistance, settings, size, switch,
    switch_with_opposite, text,
};
use crate::model::circuit::Model;
use crate::model::circuit::Solver;
use crate::model::circuit::parameters::{Override, Sweep};
use crate::model::circuit::{DriverAndLoad, value_problem};
use crate::model::corner::ProcessCorner;
use crate::model::thresholds::Thresholds;

/// The transition at a cell's input unless another is given, in seconds.
pub(crate) const DEFAULT_INPUT_SLEW: f64 = 100e-12;

/// Whether the pin loads of a chip are added to its wires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PinCaps {
    /// Add them, whatever the file's header says.
    Add,
    /// Leave them out.
    Ignore,
}

impl PinCaps {
    fn label(self) -> &'static str {
        match self {
            Self::Add => "add",
            Self::Ignore => "ignore",
        }
    }
}

/// `--ln2`, which every command has.
pub(crate) fn ln2_switch() -> Value<bool> {
    switch_with_opposite(
        "Leave the estimate unscaled, which is safe for any input slope (the default)",
    )
}

/// `--ln2` makes the fifth.
const MODELS: &[Model] = &[Model::Elmore, Model::D2m, Model::TwoPole, Model::HalfGain];

settings! {
    /// The options of `rcverify FILE...`, each under the name of its flag. Start from
    /// `CompareSettings::default()`. Values are in seconds, ohms and farads.
    pub struct CompareSettings {
        "Estimate" {
            /// The estimate to check [default: elmore]
            model: Model = choice("MODEL", MODELS, Model::key),
            /// Scale Elmore's estimate by ln 2, which is right for a step
            ln2: bool = ln2_switch(),
            /// The levels of a transition in percent, and between them that of the delay [default: 20,50,80, or
            /// the library's]
            thresholds: Option<Thresholds> = Thresholds::setting(),
            /// Rank all the estimates on this input
            scorecard: bool = switch(),
            /// Add the second and third moments to the rows
            moments: bool = switch(),
            /// Show the working for one node, or why a net is slow
            explain: Option<String> = text("NAME").taking_hyphen(),
        }
        "Select and check" {
            /// Report only these nodes; * and ? are wildcards; repeatable
            node: Vec<String> = text("GLOB"),
            /// Fail if a delay estimate misses by more than this percentage
            tolerance: Option<f64> = percentage(),
            /// Fail if it misses by more than this time; with both, it must miss both
            tolerance_abs: Option<f64> = size("TIME"),
            /// Fail if a simulated delay is longer than this
            max_delay: Option<f64> = size("TIME"),
            /// Fail if a simulated transition is longer than this
            max_transition: Option<f64> = size("TIME"),
            /// Fail too if anything that a check was asked about went unchecked
            strict: bool = switch(),
        }
        "Circuit" {
            /// Replace the input by a 0-100% ramp of this length; a list is swept
            ramp: Vec<f64> = size("TIME").comma_separated(),
            /// Override a parameter of the deck; repeatable
            param: Vec<Override> = parsed::<Override>("NAME=VALUE"),
            /// Sweep a parameter over values or ranges (1..10, 0..2k:500); several are nested
            sweep: Vec<Sweep> = parsed::<Sweep>("NAME=V1,V2,..."),
            /// The best point of a sweep is where this .measure is least [default: where the longest
            /// delay is]
            best: Option<String> = text("MEASURE"),
            /// Treat this node as ground too; repeatable
            ground: Vec<String> = text("NODE"),
            /// Solve in closed form, or integrate in time as an independent check [default: auto]
            solver: Solver = choice("SOLVER", &[Solver::Auto, Solver::Ode], Solver::label),
        }
        "Networks with no source" {
            /// Drive this node of a deck; repeatable
            driver: Vec<String> = text("NODE"),
            /// The resistance of each ideal driver [default: 0]
            driver_res: Option<f64> = resistance(),
            /// Add this capacitance at each sink that no library describes [default: 0]
            load: Option<f64> = size("C"),
            /// Leave out transistors and cells
            skip_devices: bool = switch(),
        }
        "Transistors" {
            /// Take models and subcircuits from this file where the deck has none; repeatable
            models: Vec<PathBuf> = input_file("FILE"),
            /// The top of the supply [default: the highest source]
            vdd: Option<f64> = size("V"),
            /// The simulator of transistors [default: ngspice on the path]
            ngspice: Option<PathBuf> = input_file("PATH"),
        }
        "Output" {
            /// Write a flat deck with .measure lines, which ngspice runs unchanged
            emit_deck: Option<PathBuf> = output_file(),
        }
        "Chips (SPEF and DSPF): cells and the timer" {
            /// Take drivers and loads from this Liberty library; repeatable, and the first that has a
            /// cell wins
            lib: Vec<PathBuf> = input_file("FILE"),
            /// Take each instance's cell from this netlist, in place of *D; repeatable
            verilog: Vec<PathBuf> = input_file("FILE"),
            /// With --verilog: take each cell's true input transition, and each port's driver and load,
            /// from timing under these constraints
            sdc: Option<PathBuf> = input_file("FILE"),
            /// The transition at each cell's input and each input port [default: 100p]
            input_slew: Option<f64> = size("TIME"),
            /// Check a timer's wire delays in place of a model
            sdf: Option<PathBuf> = input_file("FILE"),
            /// Write the simulated wire delays as SDF
            write_sdf: Option<PathBuf> = output_file(),
        }
        "Chips (SPEF and DSPF): nets and neighbours" {
            /// Report only these nets; repeatable
            net: Vec<String> = text("GLOB"),
            /// Write one row for each net in place of each sink
            by_net: bool = switch(),
            /// Find the worst delay and noise that switching neighbours can add
            crosstalk: bool = switch(),
            /// Fail if crosstalk noise is above this percentage of the swing
            max_noise: Option<f64> = percentage(),
            /// Ground coupling to other nets, times this [default: 1]
            coupling_factor: Option<f64> = size("FACTOR"),
            /// Add or ignore the file's pin loads [default: add under PIN_CAP NONE]
            pin_caps: Option<PinCaps> = choice("WHAT", &[PinCaps::Add, PinCaps::Ignore], PinCaps::label),
            /// Which of min:typ:max to read [default: typ]
            corner: Option<ProcessCorner> = ProcessCorner::setting(),
        }
    }
}

impl CompareSettings {
    /// Refuses values that are not physical, and settings that do not fit this many inputs.
    pub(crate) fn check(&self, inputs: usize) -> Result<()> {
        let sizes = [
            ("--tolerance", self.tolerance),
            ("--tolerance-abs", self.tolerance_abs),
            ("--max-delay", self.max_delay),
            ("--max-transition", self.max_transition),
            ("--max-noise", self.max_noise),
            ("--driver-res", self.driver_res),
            ("--load", self.load),
            ("--vdd", self.vdd),
            ("--coupling-factor", self.coupling_factor),
            ("--input-slew", self.input_slew),
        ];
        let ramps = self.ramp.iter().map(|&ramp| ("--ramp", Some(ramp)));
        for (option, size) in sizes.into_iter().chain(ramps) {
            if let Some(problem) = size.and_then(value_problem) {
                let remedy =
                    "give zero, or a positive number in seconds, ohms, farads, volts or percent";
                return refuse(format!("the value of {option} {problem}"), remedy);
            }
        }
        if !self.verilog.is_empty() && self.lib.is_empty() {
            return refuse("--verilog names cells, and no library describes them", "add --lib");
        }
        if self.sdc.is_some() && self.verilog.is_empty() {
            return refuse(
                "--sdc names the ports and pins of a netlist",
                "add --verilog and --lib",
            );
        }
        let one_at_a_time = "run it on one file at a time";
        if self.emit_deck.is_some() && inputs > 1 {
            let cause = "--emit-deck writes one circuit, and several files are given";
            return refuse(cause, one_at_a_time);
        }
        if self.write_sdf.is_some() && inputs > 1 {
            let cause = "--write-sdf writes one design, and several files are given";
            return refuse(cause, one_at_a_time);
        }
        Ok(())
    }

    /// The estimate to check, with `ln2` applied. That scales Elmore alone.
    pub(crate) fn scaled_model(&self) -> Model {
        if self.ln2 && self.model == Model::Elmore { Model::ElmoreLn2 } else { self.model }
    }

    /// The ideal driver and load.
    pub(crate) fn drive(&self) -> DriverAndLoad {
        DriverAndLoad { resistance: self.driver_res.unwrap_or(0.0), load: self.load.unwrap_or(0.0) }
    }

    pub(crate) fn checks(&self) -> Checks {
        Checks {
            tolerance: Tolerance { percent: self.tolerance, seconds: self.tolerance_abs },
            max_delay: self.max_delay,
            max_transition: self.max_transition,
            is_strict: self.strict,
        }
    }

    pub(crate) fn has_check(&self) -> bool {
        self.checks().is_any_asked_for() || self.max_noise.is_some()
    }

    /// A limit on noise asks for the analysis too.
    pub(crate) fn wants_crosstalk(&self) -> bool {
        self.crosstalk || self.max_noise.is_some()
    }
}

fn refuse(cause: impl Into<String>, remedy: &str) -> Result<()> {
    Err(Error::new(ErrorKind::Usage, cause, remedy))
}
