//! How every net of one file is driven, loaded and measured.

use super::cells::Cells;
use crate::analysis::shared::{CompareSettings, DEFAULT_INPUT_SLEW, PinCaps, Plan};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::{DriverAndLoad, Edge};
use crate::model::thresholds::Thresholds;

pub(super) struct NetRules<'a> {
    pub plan: &'a Plan<'a>,
    /// `None` without a library: every driver is then ideal.
    pub cells: Option<Cells<'a>>,
    pub drive: DriverAndLoad,
    pub input_slew: f64,
    pub coupling_factor: f64,
    /// The loads that the file gives, as `*L`, count.
    pub adds_file_loads: bool,
    pub adds_library_loads: bool,
}

impl<'a> NetRules<'a> {
    pub fn new(plan: &'a Plan<'a>, cells: Option<Cells<'a>>, file_omits_loads: bool) -> Self {
        let settings = plan.settings;
        Self {
            plan,
            cells,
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
        self.plan.settings
    }

    /// An ideal driver's fall is the mirror image of its rise.
    pub fn edges(&self) -> &'static [Edge] {
        if self.cells.is_some() { &Edge::BOTH } else { &[Edge::Rise] }
    }

    /// Those of a port, or of a cell that no library has.
    pub fn port_thresholds(&self) -> ByEdge<Thresholds> {
        self.cells.as_ref().map_or_else(ByEdge::default, |cells| cells.library.thresholds)
    }

    /// Where a net is measured whose driver has these thresholds. `--thresholds` moves the two of
    /// the transition, and the delay's if it has three values. The driver stays as it is.
    #[inline]
    pub fn measured_at(&self, own: Thresholds) -> Thresholds {
        self.settings().thresholds.map_or(own, |given| given.in_place_of(own))
    }
}
