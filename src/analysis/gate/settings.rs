//! Which cells to study, and how.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use super::cell::{Cell, Diffusion};
use super::netlist::UnitTransistors;
use super::process::Process;
use crate::analysis::shared::ln2_switch;
use crate::base::diagnostic::{
    Diagnostics, Error, ErrorKind, Result, clip, did_you_mean, list_some,
};
use crate::base::setting::{
    Remedy, Value, WordKind, input_file, resistance, settings, size, switch, text,
};
use crate::base::units::{count, option_number, option_range, trimmed};
use crate::formats::spice::{TransistorType, transistor_types};
use crate::model::thresholds::Thresholds;
use crate::model::transistor::Polarity;

pub(crate) const MAX_FANOUT: f64 = 1e6;
/// Fanouts that agree to this many digits are one, and have one file name.
pub(crate) const FANOUT_DIGITS: usize = 12;
const DEFAULT_FANOUT: f64 = 4.0;
/// For R and C.
const UNIT_VALUES: RangeInclusive<f64> = 1e-24..=1e12;
const MAX_RANGE_STEPS: usize = 1000;

settings! {
    /// The options of `rcverify gate`, each named as its flag. `None` leaves a choice to its default.
    /// Values are in ohms and farads.
    pub struct GateSettings {
        "Gates" {
            /// inv, nandN, norN, or aoi or oai with the size of each group (aoi21, oai221)
            cells: Vec<String> = text("CELL").comma_separated().positional(),
            /// Show the working: the widths, g and p, and each term of each Elmore delay
            explain: bool = switch(),
        }
        "Path" {
            /// The cells are one path: size it by logical effort, with --fanout as its electrical effort
            path: bool = switch(),
            /// The branching effort between each two stages [default: all 1]
            branching: Vec<f64> = Value::one(WordKind::Number, "B1,B2,...", read_ratio).comma_separated(),
        }
        "Gate model" {
            /// The load, in the gate's own input capacitance: one value, a list (1,2.5,4/3) or a range
            /// (0..8, or 0..2:0.25 with a step) [default: 4]
            fanout: Vec<f64> = Value::several(WordKind::Number, "H", read_fanouts).comma_separated(),
            /// Let pairs of parallel transistors share a drain
            shared_diffusion: bool = switch(),
            /// Resistance of a unit nMOS; a unit pMOS has twice this [default: 10k]
            r: Option<f64> = resistance(),
            /// Gate and diffusion capacitance of a unit transistor [default: 0.1f]
            c: Option<f64> = size("C"),
        }
        "Transistors" {
            /// A file of transistor models. R and C are then measured from it, and each delay is also
            /// simulated with its transistors, by ngspice (repeatable)
            models: Vec<PathBuf> = input_file("FILE"),
            /// The supply
            vdd: Option<f64> = size("V"),
            /// The width of the unit nMOS, as on a card: a kit's own scale applies
            width: Option<f64> = size("W"),
            /// The length of every transistor, as on a card
            length: Option<f64> = size("L"),
            /// The nMOS model or subcircuit, where the files have several
            nmos: Option<String> = text("NAME"),
            /// The pMOS model or subcircuit, where the files have several
            pmos: Option<String> = text("NAME"),
            /// The simulator [default: ngspice on the path]
            ngspice: Option<PathBuf> = input_file("PATH"),
        }
        "Estimate" {
            /// Scale the estimates by ln 2, which is right for a step and too short in a chain
            ln2: bool = ln2_switch(),
            /// The levels of a transition in percent, and between them that of the delay [default: 20,50,80]
            thresholds: Option<Thresholds> = Thresholds::setting(),
        }
    }
}

/// `2.5` or `4/3`.
fn read_ratio(word: &str) -> Result<f64, Remedy> {
    let (above, below) = word.split_once('/').unwrap_or((word, "1"));
    let value = option_number(above)? / option_number(below)?;
    if !(0.0..=MAX_FANOUT).contains(&value) {
        return Err(format!("give a positive number or a fraction, up to {MAX_FANOUT}"));
    }
    // -0 is 0.
    Ok(value.abs())
}

/// One value, or those of a range.
fn read_fanouts(word: &str) -> Result<Vec<f64>, Remedy> {
    option_range(word, MAX_RANGE_STEPS + 1, read_ratio).map_err(|_| {
        format!(
            "a fanout is from 0 to {MAX_FANOUT}: one value (4, 2.5, 4/3), a list (1,2,4), or a \
             rising range (0..8, 0..2:0.25) of up to {MAX_RANGE_STEPS} steps"
        )
    })
}

fn usage(cause: impl Into<String>, remedy: impl Into<String>) -> Error {
    Error::new(ErrorKind::Usage, cause, remedy)
}

/// The transistor that is named, or else the only one of its polarity.
fn chosen_type(
    types: &[TransistorType],
    polarity: Polarity,
    name: Option<&str>,
) -> Result<TransistorType> {
    let kind = polarity.key();
    let offered: Vec<&TransistorType> = types.iter().filter(|it| it.polarity == polarity).collect();
    let names: Vec<&str> = offered.iter().map(|it| it.name.as_str()).collect();
    let listing = format!("give --{kind} one of: {}", list_some(names.iter().copied()));
    match (name, &offered[..]) {
        (_, []) => Err(usage(
            format!("the files of --models have no {kind} transistor"),
            format!("add the file that has its `.model NAME {kind}` card, or the kit's subcircuit"),
        )),
        (None, &[only]) => Ok(only.clone()),
        (None, _) => Err(usage(
            format!("the files of --models have {} {kind} transistors", names.len()),
            listing,
        )),
        (Some(name), _) => match offered.iter().find(|it| it.name.eq_ignore_ascii_case(name)) {
            Some(&named) => Ok(named.clone()),
            None => Err(Error::new(
                ErrorKind::Name,
                format!(
                    "--{kind}: the files of --models have no {kind} transistor `{}`",
                    clip(name)
                ),
                did_you_mean(name, names, &listing),
            )),
        },
    }
}

impl GateSettings {
    pub(super) fn process(&self) -> Result<Process> {
        let ohms = self.r.unwrap_or(Process::DEFAULT.ohms);
        let farads = self.c.unwrap_or(Process::DEFAULT.farads);
        for (name, value) in [("R", ohms), ("C", farads)] {
            if !UNIT_VALUES.contains(&value) {
                return Err(usage(
                    format!("the unit {name} is {value:e}"),
                    "give a positive value, from 1e-24 to 1e12",
                ));
            }
        }
        Ok(Process { ohms, farads })
    }

    /// `None` with no `--models`.
    pub(super) fn unit_transistors(&self) -> Result<Option<UnitTransistors>> {
        let sizes = [("--vdd", self.vdd), ("--width", self.width), ("--length", self.length)];
        if self.models.is_empty() {
            let others = [
                ("--nmos", self.nmos.is_some()),
                ("--pmos", self.pmos.is_some()),
                ("--ngspice", self.ngspice.is_some()),
            ];
            let mut flags =
                sizes.map(|(flag, value)| (flag, value.is_some())).into_iter().chain(others);
            return match flags.find(|&(_, is_given)| is_given) {
                Some((flag, _)) => Err(usage(
                    format!("{flag} is for a real process"),
                    "name its file with --models, or give R and C with --r and --c",
                )),
                None => Ok(None),
            };
        }
        if self.r.is_some() || self.c.is_some() {
            return Err(usage("with --models, R and C are measured", "leave out --r and --c"));
        }
        let positive =
            sizes.map(|(_, value)| value.filter(|&value| value > 0.0 && value.is_finite()));
        let [Some(vdd), Some(width), Some(length)] = positive else {
            let missing = sizes.iter().zip(positive).filter(|(_, value)| value.is_none());
            let flags: Vec<&str> = missing.map(|((flag, _), _)| *flag).collect();
            return Err(usage(
                format!("--models needs a positive {}", flags.join(" and ")),
                "give the supply and the size of the unit nMOS, as in --vdd 1.8 --width 0.36u --length 0.18u",
            ));
        };
        let (types, files) = transistor_types(&self.models)?;
        let nmos = chosen_type(&types, Polarity::N, self.nmos.as_deref())?;
        let pmos = chosen_type(&types, Polarity::P, self.pmos.as_deref())?;
        Ok(Some(UnitTransistors { nmos, pmos, vdd, width, length, files }))
    }

    /// In the order given. Only a path has one cell twice.
    pub(super) fn built_cells(&self) -> Result<Vec<Cell>> {
        if self.cells.is_empty() {
            return Err(usage("no cell is named", "name one, such as inv, nand3 or aoi21"));
        }
        let diffusion = if self.shared_diffusion { Diffusion::Shared } else { Diffusion::Separate };
        let mut errors = Diagnostics::default();
        let mut cells: Vec<Cell> = Vec::new();
        for name in &self.cells {
            let Some(shape) = errors.keep(name.parse()) else { continue };
            if self.path || cells.iter().all(|cell| cell.shape != shape) {
                cells.push(Cell::new(shape, diffusion));
            }
        }
        errors.check()?;
        Ok(cells)
    }

    /// In the order given, each once.
    pub(super) fn fanouts(&self) -> Result<Vec<f64>> {
        if let Some(fanout) =
            self.fanout.iter().find(|fanout| !(0.0..=MAX_FANOUT).contains(*fanout))
        {
            return Err(usage(
                format!("{fanout} is no fanout"),
                format!("a fanout is from 0 to {MAX_FANOUT}"),
            ));
        }
        if !self.path && !self.branching.is_empty() {
            return Err(usage("only a path has branching", "add --path, or leave --branching out"));
        }
        let mut seen = HashSet::new();
        let mut fanouts = self.fanout.clone();
        fanouts.retain(|&fanout| seen.insert(trimmed(fanout, FANOUT_DIGITS)));
        if fanouts.is_empty() {
            fanouts.push(DEFAULT_FANOUT);
        }
        Ok(fanouts)
    }

    /// H, for a path.
    pub(super) fn electrical_effort(&self) -> Result<f64> {
        let remedy = "give --fanout the path's load over its input capacitance, such as 45/8";
        match self.fanouts()?[..] {
            [effort] if effort > 0.0 => Ok(effort),
            [_] => Err(usage("a path with no load has no best sizes", remedy)),
            ref several => Err(usage(
                format!("a path has one electrical effort, not {}", several.len()),
                remedy,
            )),
        }
    }

    /// The branching effort after each stage of a path; 1 after the last.
    pub(super) fn branching_efforts(&self) -> Result<Vec<f64>> {
        let stages = self.cells.len();
        if let Some(effort) =
            self.branching.iter().find(|effort| !(1.0..=MAX_FANOUT).contains(*effort))
        {
            let remedy = format!(
                "give a stage's whole load over the part that is on the path, from 1 to {MAX_FANOUT}"
            );
            return Err(usage(format!("{effort} is no branching effort"), remedy));
        }
        if !self.branching.is_empty() && self.branching.len() + 1 != stages {
            let cause = format!(
                "a path of {} needs {}, not {}",
                count(stages, "stage"),
                count(stages - 1, "branching figure"),
                self.branching.len()
            );
            return Err(usage(
                cause,
                "give one between each two stages, and 1 where the path does not branch",
            ));
        }
        let mut efforts = self.branching.clone();
        efforts.resize(stages, 1.0);
        Ok(efforts)
    }
}
