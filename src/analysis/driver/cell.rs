//! A library cell as a ramp behind a resistor, with effective capacitance.
//!
//! With `D(C)` and `S(C)` the delay and the transition of an arc at a load `C`:
//!
//! 1. `R = 0.75 S(Ctot) / (Ctot ln((1 − lo) / (1 − hi)))`.
//! 2. `T(C)` is the ramp that gives one capacitor `C`, behind `R`, the transition `S(C)`.
//! 3. `Ceff` is the `C` that crosses the delay threshold when the real driver pin does, both under
//!    `T(C)`. A wire's resistance hides its far capacitance, so `Ceff ≤ Ctot`.
//! 4. The gate's delay is `D(Ceff)`, and the net is driven by `R` and `T(Ceff)`.

use super::timing::{DrivenArc, RampSource};
use crate::base::diagnostic::{Message, WarningKind, Warnings, list_some};
use crate::engine::kernel::{LumpedLoad, RampResponse};
use crate::linalg::Bracket;
use crate::model::thresholds::EdgeLevels;

const NEGATIVE_TRANSITION: WarningKind = WarningKind::once("negative transition");

/// The share of the transition at `Ctot` that the resistor alone would give.
const RESISTIVE_SHARE: f64 = 0.75;
/// `Ceff` is found to this share of itself.
const TOLERANCE: f64 = 1e-6;
const MAX_STEPS: usize = 100;
/// About how much later, in units of `R`, a capacitor crosses for each farad more.
const USUAL_DELAY_PER_RC: f64 = 0.8;

/// Names the cells whose table of transitions, followed beyond its last point, has passed zero.
pub(crate) fn warn_of_negative_transitions<'a>(
    cells: impl Iterator<Item = &'a str>,
    warnings: &mut Warnings,
) {
    let mut cells: Vec<&str> = cells.collect();
    cells.sort_unstable();
    cells.dedup();
    if !cells.is_empty() {
        warnings.add(NEGATIVE_TRANSITION, || {
            let cause = format!(
                "at the loads of this design the library gives a transition of less than zero for \
                 {}, so each is taken as an ideal step and its figures mean little",
                list_some(&cells)
            );
            Message::new(
                cause,
                "check that the cell's tables cover these loads and input transitions",
            )
        });
    }
}

/// At `Ctot` the ramp is one multiple of `RC` for all cells, so it is fitted once for each set of
/// thresholds.
#[derive(Debug, Default)]
pub(super) struct FullLoads(Vec<LumpedLoad>);

impl FullLoads {
    pub fn on(&mut self, levels: EdgeLevels) -> LumpedLoad {
        if let Some(known) = self.0.iter().find(|load| load.levels() == levels) {
            return *known;
        }
        let load = LumpedLoad::new(levels, levels.time_constants() / RESISTIVE_SHARE);
        self.0.push(load);
        load
    }
}

/// One arc at one input transition, and its source at one trial capacitance.
pub(super) struct CellDrive<'a> {
    arc: DrivenArc<'a>,
    load: LumpedLoad,
    pub capacitance: f64,
    pub source: RampSource,
}

impl<'a> CellDrive<'a> {
    /// Starts at the total capacitance. `full_load` is from [`FullLoads`].
    pub fn new(arc: DrivenArc<'a>, total: f64, full_load: LumpedLoad) -> Self {
        let transition = arc.transition(total).max(0.0);
        let source = if total > 0.0 {
            let time_constant = RESISTIVE_SHARE * transition / full_load.step_transition();
            RampSource { resistance: time_constant / total, ramp: full_load.ramp * time_constant }
        } else {
            RampSource { resistance: 0.0, ramp: transition / full_load.levels().span() }
        };
        Self { arc, load: full_load, capacitance: total, source }
    }

    pub fn gate_delay(&self) -> f64 {
        self.arc.delay(self.capacitance)
    }

    /// How long after the source the trial capacitor crosses the delay threshold.
    pub fn lumped_delay(&self) -> f64 {
        let time_constant = self.source.resistance * self.capacitance;
        (self.load.crossing - self.load.levels().delay * self.load.ramp) * time_constant
    }

    /// Moves to `Ceff` by the secant method, kept within a bracket. False if it is not found.
    pub fn match_pin(&mut self, pin: &mut RampResponse) -> bool {
        let mut bracket = Bracket { low: 0.0, high: self.capacitance };
        let mut previous: Option<(f64, f64)> = None;
        for _ in 0..MAX_STEPS {
            // How far the pin has passed the threshold when the capacitor gets there.
            pin.ramp = self.source.ramp;
            let lead = pin.excess(self.load.levels().delay, self.lumped_delay());
            if lead.value.is_nan() {
                break;
            }
            bracket.narrow(self.capacitance, lead.value <= 0.0);
            let per_farad = match previous {
                Some((farads, value)) => (lead.value - value) / (self.capacitance - farads),
                None => lead.slope * USUAL_DELAY_PER_RC * self.source.resistance,
            };
            let step = -lead.value / per_farad;
            if step.abs().min(bracket.width()) <= TOLERANCE * self.capacitance {
                return true;
            }
            previous = Some((self.capacitance, lead.value));
            self.try_capacitance(bracket.step_to(self.capacitance + step));
        }
        log::debug!("no effective capacitance between {:e} and {:e} F", bracket.low, bracket.high);
        false
    }

    fn try_capacitance(&mut self, farads: f64) {
        let time_constant = self.source.resistance * farads;
        let transition = self.arc.transition(farads);
        self.load = self.load.refitted(transition / time_constant);
        self.capacitance = farads;
        self.source.ramp = self.load.ramp * time_constant;
    }
}
