//! How long the written run is, and how finely it is stepped.

use crate::analysis::deck::{DeckExport, EdgeCheck};

/// An ideal step becomes a ramp this share of the shortest time measured.
const STEP_SHARE: f64 = 1e-4;
/// The longest time step, as a share of the shortest time measured, and the range of their number.
const STEP_LIMIT_SHARE: f64 = 0.05;
const LEAST_STEPS: f64 = 2_000.0;
const MOST_STEPS: f64 = 200_000.0;
/// The length of a run in which nothing is measured.
const IDLE_RUN: f64 = 1e-9;

/// In seconds.
pub(super) struct RunTiming {
    pub stop: f64,
    /// The length of the ramp that stands for an ideal step.
    pub step_length: f64,
    pub longest_step: f64,
    pub print_step: f64,
}

impl RunTiming {
    pub fn new(export: &DeckExport) -> Self {
        let peak_times = export.noise.iter().map(|noise| noise.peak.time);
        let ends =
            export.checks.iter().map(end_of).chain(peak_times.clone().map(|time| 2.0 * time));
        let ends = ends.chain(export.late.map(|late| late.stop));
        let stop = ends.filter(|&end| end > 0.0).reduce(f64::max).unwrap_or(IDLE_RUN);
        let measured =
            export.checks.iter().flat_map(|check| [check.delay, check.transition]).flatten();
        let shortest = measured
            .chain(peak_times)
            .chain(export.late.map(|late| late.shortest))
            .map(f64::abs)
            .filter(|&time| time > 0.0)
            .fold(stop, f64::min);
        let step_length = STEP_SHARE * shortest;
        Self {
            stop,
            step_length,
            longest_step: (STEP_LIMIT_SHARE * shortest)
                .clamp(stop / MOST_STEPS, stop / LEAST_STEPS),
            // ngspice's first step is a hundredth of the print step, and has no error control.
            print_step: step_length.min(stop / LEAST_STEPS),
        }
    }
}

/// A time by which the node has crossed its last level.
fn end_of(check: &EdgeCheck) -> f64 {
    let input = &check.levels.input;
    let levels = check.levels.thresholds;
    let transition = check.transition.unwrap_or(0.0);
    // If the transition starts after the delay's level, the gap is no figure of the row. An
    // exponential with this transition would take ln((1 - delay) / (1 - start)) time constants.
    let gap_constants = ((1.0 - levels.delay) / (1.0 - levels.start)).ln().max(0.0);
    let gap = 2.0 * gap_constants * transition / levels.time_constants();
    let after = check.source_lag
        + check.delay.unwrap_or(0.0).max(0.0)
        + gap
        + transition
        + input.ramp_length();
    input.halfway.seconds() + 1.2 * after
}

/// With every digit that matters.
pub(super) fn number(value: f64) -> String {
    crate::base::units::trimmed(value, 15)
}
