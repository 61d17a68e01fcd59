//! How every net of one file is driven, loaded and measured.

use super::cells::Cells;
use crate::analysis::shared::{CompareSettings, DEFAULT_INPUT_SLEW, PinCaps, RunScope};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::{DriverAndLoad, Edge};
use crate::model::thresholds::Thresholds;

/// What drives the nets.
pub(super) enum Drivers<'a> {
    /// One ramp, behind a resistor for each driver of a net. Sinks are timed from that ramp.
    Ideal,
    /// The libraries' cells, one driver of a net at a time. Sinks are timed from the driver pin.
    Cells(Box<Cells<'a>>),
}

pub(super) struct NetRules<'a> {
    pub scope: &'a RunScope<'a>,
    pub drivers: Drivers<'a>,
    pub drive: DriverAndLoad,
    pub input_slew: f64,
    pub coupling_factor: f64,
    /// The loads that the file gives, as `*L`, count.
    pub adds_file_loads: bool,
    pub adds_library_loads: bool,
}

impl<'a> NetRules<'a> {
    pub fn new(scope: &'a RunScope<'a>, cells: Option<Cells<'a>>, file_omits_loads: bool) -> Self {
        let settings = scope.settings;
        Self {
            scope,
            drivers: cells.map_or(Drivers::Ideal, |cells| Drivers::Cells(Box::new(cells))),
            drive: settings.drive(),
            input_slew: settings.input_slew.unwrap_or(DEFAULT_INPUT_SLEW),
            coupling_factor: settings.coupling_factor.unwrap_or(1.0),
            adds_file_loads: settings
                .pin_caps
                .map_or(file_omits_loads, |caps| caps == PinCaps::Add),
            adds_library_loads: settings.pin_caps != Some(PinCaps::Ignore),
        }
    }

    pub fn settings(&self) -> &'a CompareSettings {
        self.scope.settings
    }

    /// An ideal driver's fall is the mirror image of its rise.
    pub fn edges(&self) -> &'static [Edge] {
        match self.drivers {
            Drivers::Ideal => &[Edge::Rise],
            Drivers::Cells(_) => &Edge::BOTH,
        }
    }

    /// Those of a port, or of a cell that no library has.
    pub fn port_thresholds(&self) -> ByEdge<Thresholds> {
        match &self.drivers {
            Drivers::Ideal => ByEdge::default(),
            Drivers::Cells(cells) => cells.library.thresholds,
        }
    }

    /// Where a net is measured whose driver has these thresholds. `--thresholds` moves the two of
    /// the transition, and the delay's if it has three values. The driver stays as it is.
    #[inline]
    pub fn measured_at(&self, own: Thresholds) -> Thresholds {
        self.settings().thresholds.map_or(own, |given| given.in_place_of(own))
    }
}
