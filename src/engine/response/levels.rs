//! A row's levels in volts, for pictures and written decks.

use crate::engine::equations::{EdgeGroup, Probe, System};
pub(crate) use crate::model::circuit::working::Levels;

impl Levels {
    /// `middle` is the voltage halfway through the probe's swing.
    pub fn new(group: &EdgeGroup, probe: &Probe, middle: f64) -> Self {
        Self {
            from: middle - 0.5 * probe.swing,
            swing: probe.swing,
            thresholds: group.levels,
            drive: group.drive,
            input: group.input,
            start: group.start,
        }
    }

    pub fn of(system: &System, group: &EdgeGroup, probe: &Probe) -> Self {
        let middle =
            system.base_voltage(probe.node) + system.rise_to_middle(probe, group.input_edge);
        Self::new(group, probe, middle)
    }

    pub fn volts_at(&self, fraction: f64) -> f64 {
        self.from + fraction * self.swing
    }
}
