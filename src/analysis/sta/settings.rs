//! What to time, and how.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::values::{ClockSetting, DelaySource, TimeSetting, WireModel};
use crate::analysis::gate::{Process, Scaling};
use crate::analysis::shared::{DEFAULT_INPUT_SLEW, Tolerance, ln2_switch};
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::setting::{
    choice, input_file, output_file, parsed, percentage, resistance, settings, size, switch, text,
    whole_number,
};
use crate::model::corner::ProcessCorner;

/// The most paths that can be asked for.
pub(crate) const MAX_PATHS: usize = 1_000_000;
/// For `--r` and `--c`.
const UNIT_VALUES: RangeInclusive<f64> = 1e-24..=1e12;
/// For `--load` and `--input-slew`.
const SIZES: RangeInclusive<f64> = 0.0..=1e40;

settings! {
    /// The options of `rcverify sta`, each named as its flag. `None` leaves a choice to its default.
    /// Values are in seconds, ohms and farads.
    pub struct StaSettings {
        "Input" {
            /// Structural Verilog or ISCAS .bench, plain or gzipped; - is standard input
            netlist: PathBuf = input_file("NETLIST").positional(),
            /// A further Verilog file with modules of the design; repeatable
            verilog: Vec<PathBuf> = input_file("FILE"),
            /// The Verilog module to time [default: the one that no other uses]
            top: Option<String> = text("MODULE"),
            /// Capacitance at each output [default: 0]
            load: Option<f64> = size("C"),
            /// Hold the estimates against simulation: those of the wires with --spef, else the gate models
            compare: bool = switch(),
        }
        "Constraints" {
            /// Clocks, port delays, drivers, loads, derates and false paths; an option that is given too wins
            sdc: Option<PathBuf> = input_file("FILE"),
            /// The clock's port and period, as in clk=5n; outputs are then due at the period
            clock: Option<ClockSetting> = parsed::<ClockSetting>("PORT=PERIOD"),
            /// When outputs are due: NET=RISE/FALL, NET=TIME, or TIME for all; repeatable. With no suffix a
            /// time is in the netlist's unit, or ns [default: the period, or the latest arrival]
            required: Vec<TimeSetting> = parsed::<TimeSetting>("[NET=]TIME").taking_hyphen(),
            /// When inputs switch, in the same forms [default: 0]
            arrival: Vec<TimeSetting> = parsed::<TimeSetting>("[NET=]TIME").taking_hyphen(),
        }
        "Checks" {
            /// Fail if any slack is negative
            check: bool = switch(),
            /// Fail if the transition at any pin is longer than this
            max_transition: Option<f64> = size("TIME"),
            /// Fail if crosstalk noise is above this percentage of the swing; implies --crosstalk
            max_noise: Option<f64> = percentage(),
            /// Fail too if anything that a check was asked about went unchecked
            strict: bool = switch(),
        }
        "Cells and wires" {
            /// A Liberty library with the netlist's cells; repeatable, and the first that has a cell wins
            lib: Vec<PathBuf> = input_file("FILE"),
            /// The design's parasitics, as SPEF or DSPF [default: wires take no time]
            spef: Option<PathBuf> = input_file("FILE"),
            /// The transition at each input, between the library's slew thresholds [default: 100p]
            input_slew: Option<f64> = size("TIME"),
            /// How wires are timed [default: simulated]
            wires: Option<WireModel> = choice("MODEL", &WireModel::ALL, WireModel::label),
            /// Add to each wire delay the worst that switching neighbours can do
            crosstalk: bool = switch(),
            /// The same, with each neighbour held to the times at which it can switch; needs a clock
            windows: bool = switch(),
            /// Which of min:typ:max to read from the SPEF and the SDF [default: typ]
            corner: Option<ProcessCorner> = ProcessCorner::setting(),
        }
        "SDF" {
            /// Hold a timer's delays of cells and wires against ours; the rows are then arcs
            sdf: Option<PathBuf> = input_file("FILE"),
            /// Fail if a delay of the SDF differs from ours by more than this percentage
            tolerance: Option<f64> = percentage(),
            /// Fail if it differs by more than this time; with both, it must exceed both
            tolerance_abs: Option<f64> = size("TIME"),
            /// Write every delay and timing check, early and late, for a timer to read
            write_sdf: Option<PathBuf> = output_file(),
        }
        "Gate model" {
            /// Where gate delays come from [default: annotated if the netlist has delays, else linear]
            delays: Option<DelaySource> = choice("SOURCE", &DelaySource::ALL, DelaySource::label),
            /// Resistance of a unit nMOS; a unit pMOS has twice this [default: 10k]
            r: Option<f64> = resistance(),
            /// Gate and diffusion capacitance of a unit transistor [default: 0.1f]
            c: Option<f64> = size("C"),
            /// Scale the gate model's estimates by ln 2, which is right for a step
            ln2: bool = ln2_switch(),
        }
        "Output" {
            /// Show the N worst paths [default: 1]
            paths: usize = whole_number(1..=MAX_PATHS) => 1,
            /// Give rows to these nets only, with * and ? as wildcards; repeatable
            net: Vec<String> = text("GLOB"),
        }
        private {
            /// For how many of the worst endpoints to find the worst path too.
            endpoint_paths: usize,
        }
    }
}

impl StaSettings {
    /// The files that are named, the netlist first.
    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.netlist]
            .into_iter()
            .chain(&self.verilog)
            .chain(&self.lib)
            .chain(&self.spef)
            .chain(&self.sdc)
            .chain(&self.sdf)
    }

    pub(super) fn sdf_tolerance(&self) -> Tolerance {
        Tolerance { percent: self.tolerance, seconds: self.tolerance_abs }
    }

    pub(super) fn constraint_source(&self) -> ConstraintSource {
        if self.sdc.is_some() { ConstraintSource::Sdc } else { ConstraintSource::Options }
    }

    /// That of every input, in seconds; `None` if the SDC file says.
    pub(super) fn input_transition(&self) -> Option<f64> {
        self.input_slew.or(self.sdc.is_none().then_some(DEFAULT_INPUT_SLEW))
    }

    /// Windows and a limit on noise ask for the analysis too.
    pub(super) fn wants_crosstalk(&self) -> bool {
        self.crosstalk || self.windows || self.max_noise.is_some()
    }

    pub(super) fn validate(&self) -> Result<()> {
        let values = [
            ("--r", self.r, UNIT_VALUES),
            ("--c", self.c, UNIT_VALUES),
            ("--load", self.load, SIZES),
            ("--input-slew", self.input_slew, SIZES),
            ("--max-transition", self.max_transition, SIZES),
            ("--max-noise", self.max_noise, SIZES),
            ("--tolerance", self.tolerance, SIZES),
            ("--tolerance-abs", self.tolerance_abs, SIZES),
            ("--paths", Some(self.paths as f64), 1.0..=MAX_PATHS as f64),
        ];
        for (option, value, range) in values {
            if let Some(value) = value.filter(|value| !range.contains(value)) {
                let remedy = format!("give a value from {:e} to {:e}", range.start(), range.end());
                return Err(Error::new(ErrorKind::Usage, format!("{option} is {value:e}"), remedy));
            }
        }
        if self.files().filter(|path| path.as_os_str() == "-").count() > 1 {
            let cause = "standard input is named twice";
            return Err(Error::new(ErrorKind::Usage, cause, "give a path to all files but one"));
        }
        self.refuse_lone_options()
    }

    /// Refuses an option that needs another.
    fn refuse_lone_options(&self) -> Result<()> {
        let has_cells = !self.lib.is_empty();
        let has_wires = self.spef.is_some();
        let needs = [
            ("--spef", "--lib", has_wires && !has_cells),
            ("--input-slew", "--lib", self.input_slew.is_some() && !has_cells),
            ("--crosstalk", "--spef", self.crosstalk && !has_wires),
            ("--windows", "--spef", self.windows && !has_wires),
            ("--sdc", "--lib", self.sdc.is_some() && !has_cells),
            ("--max-transition", "--lib", self.max_transition.is_some() && !has_cells),
            ("--max-noise", "--spef", self.max_noise.is_some() && !has_wires),
            ("--corner", "--spef", self.corner.is_some() && !has_wires && self.sdf.is_none()),
            ("--sdf", "--lib", self.sdf.is_some() && !has_cells),
            ("--write-sdf", "--lib", self.write_sdf.is_some() && !has_cells),
            ("--tolerance", "--sdf", self.tolerance.is_some() && self.sdf.is_none()),
            ("--tolerance-abs", "--sdf", self.tolerance_abs.is_some() && self.sdf.is_none()),
            ("--wires", "--spef", self.wires.is_some() && !has_wires),
            ("--compare with --lib", "--spef", self.compare && has_cells && !has_wires),
        ];
        if let Some((option, other, _)) = needs.into_iter().find(|&(.., is_unmet)| is_unmet) {
            let cause = format!("{option} needs {other}");
            let remedy = format!("add {other} FILE, or leave it out");
            return Err(Error::new(ErrorKind::Usage, cause, remedy));
        }
        if self.wants_crosstalk() && self.wires.is_some_and(|wires| wires != WireModel::Simulated) {
            let cause = "--crosstalk adds to simulated wires only";
            return Err(Error::new(ErrorKind::Usage, cause, "leave out --wires"));
        }
        Ok(())
    }

    pub(super) fn technology(&self) -> Technology {
        Technology {
            process: Process {
                ohms: self.r.unwrap_or(Process::DEFAULT.ohms),
                farads: self.c.unwrap_or(Process::DEFAULT.farads),
            },
            scaling: if self.ln2 { Scaling::Ln2 } else { Scaling::None },
            output_load: self.load.unwrap_or(0.0),
        }
    }
}

/// What says when paths start and end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ConstraintSource {
    /// Whatever they leave open has a default, and a net's row has its latest arrival.
    Options,
    /// Whatever it leaves open is not checked, and a net's row is that of its worst path.
    Sdc,
}

/// What the gate models need to know.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Technology {
    pub process: Process,
    pub scaling: Scaling,
    /// In farads, at each output.
    pub output_load: f64,
}
