//! Everything that can be asked of a comparison of files. The command line and Python both fill
//! this in.

use std::path::PathBuf;

use super::checks::{Checks, Tolerance};
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::engine::estimate::Model;
use crate::engine::rc::Solver;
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

/// The options of `rcverify FILE...`, each under the name of its flag. Start from
/// `CompareSettings::default()`. Values are in seconds, ohms and farads.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompareSettings {
    /// The estimate to check.
    pub model: Model,
    /// How the equations are solved.
    pub solver: Solver,
    /// The levels of a transition, in place of 20-80% or the library's.
    pub thresholds: Option<Thresholds>,
    /// Rank all the estimates.
    pub scorecard: bool,
    /// Add the second and third moments to each row.
    pub moments: bool,
    /// The node or net whose working is shown.
    pub explain: Option<String>,

    /// Report only the nodes that match one of these patterns.
    pub node: Vec<String>,
    /// Report only the nets that match one of these patterns.
    pub net: Vec<String>,
    /// Give one row for each net in place of each sink.
    pub by_net: bool,
    /// Fail if a delay estimate misses by more than this percentage.
    pub tolerance: Option<f64>,
    /// Fail if it misses by more than this time; with both, it must miss both.
    pub tolerance_abs: Option<f64>,
    /// Fail if a simulated delay is longer.
    pub max_delay: Option<f64>,
    /// Fail if a simulated transition is longer.
    pub max_transition: Option<f64>,
    /// Fail if crosstalk noise is above this percentage of the swing.
    pub max_noise: Option<f64>,

    /// Replace the input by a 0-100% ramp of this length; several are swept.
    pub ramp: Vec<f64>,
    /// Parameters of a deck to override.
    pub param: Vec<Override>,
    /// Parameters of a deck to sweep, the outermost first.
    pub sweep: Vec<Sweep>,
    /// Further names of ground.
    pub ground: Vec<String>,

    /// The nodes at which a deck with no source is driven.
    pub driver: Vec<String>,
    /// The resistance of each ideal driver.
    pub driver_res: Option<f64>,
    /// The capacitance added at each sink that no library describes.
    pub load: Option<f64>,
    /// Leave out transistors and cells.
    pub skip_devices: bool,
    /// Coupling to other nets is grounded, times this.
    pub coupling_factor: Option<f64>,
    /// Overrules the file's header on pin loads.
    pub pin_caps: Option<PinCaps>,
    /// Which of `min:typ:max` is read.
    pub corner: Option<ProcessCorner>,

    /// Liberty libraries; the first that has a cell wins.
    pub lib: Vec<PathBuf>,
    /// Gate-level netlists that name each instance's cell.
    pub verilog: Vec<PathBuf>,
    /// The transition at each cell's input and at each input port.
    pub input_slew: Option<f64>,
    /// Another timer's wire delays, to be checked in place of a model.
    pub sdf: Option<PathBuf>,
    /// Find the worst that switching neighbours can do.
    pub crosstalk: bool,

    /// Where to write the simulated wire delays as SDF.
    pub write_sdf: Option<PathBuf>,
    /// Where to write the circuit as a flat deck.
    pub emit_deck: Option<PathBuf>,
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
            ("--coupling-factor", self.coupling_factor),
            ("--input-slew", self.input_slew),
        ];
        let ramps = self.ramp.iter().map(|&ramp| ("--ramp", Some(ramp)));
        for (option, size) in sizes.into_iter().chain(ramps) {
            if let Some(problem) = size.and_then(value_problem) {
                let remedy = "give zero, or a positive number in seconds, ohms, farads or percent";
                return refuse(format!("the value of {option} {problem}"), remedy);
            }
        }
        if !self.verilog.is_empty() && self.lib.is_empty() {
            return refuse("--verilog names cells, and no library describes them", "add --lib");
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

    /// The ideal driver and load.
    pub(crate) fn drive(&self) -> DriverAndLoad {
        DriverAndLoad { resistance: self.driver_res.unwrap_or(0.0), load: self.load.unwrap_or(0.0) }
    }

    pub(crate) fn checks(&self) -> Checks {
        Checks {
            tolerance: Tolerance { percent: self.tolerance, seconds: self.tolerance_abs },
            max_delay: self.max_delay,
            max_transition: self.max_transition,
        }
    }

    /// A limit on noise asks for the analysis too.
    pub(crate) fn wants_crosstalk(&self) -> bool {
        self.crosstalk || self.max_noise.is_some()
    }
}

fn refuse(cause: impl Into<String>, remedy: &str) -> Result<()> {
    Err(Error::new(ErrorKind::Usage, cause, remedy))
}
