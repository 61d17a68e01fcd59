//! A library cell as a ramp behind a resistor, with effective capacitance.
//!
//! With `D(C)` and `S(C)` the delay and the transition of an arc at a load `C`:
//!
//! 1. `R = 0.75 S(Ctot) / (Ctot ln((1 − lo) / (1 − hi)))`.
//! 2. `T(C)` is the ramp that gives one capacitor `C`, behind `R`, the transition `S(C)`.
//! 3. `Ceff` is the `C` that crosses the delay threshold when the real driver pin does, both under
//!    `T(C)`. A wire's resistance hides its far capacitance, so `Ceff ≤ Ctot`.
//! 4. The gate's delay is `D(Ceff)`, and the net is driven by `R` and `T(Ceff)`.

use super::timing::RampSource;
use crate::engine::kernel::{LumpedLoad, RampResponse};
use crate::linalg::Bracket;
use crate::model::circuit::Edge;
use crate::model::library::{ArcKind, ArcTables, LibraryPin};
use crate::model::thresholds::EdgeLevels;

/// The share of the transition at `Ctot` that the resistor alone would give.
const RESISTIVE_SHARE: f64 = 0.75;
/// `Ceff` is found to this share of itself.
const TOLERANCE: f64 = 1e-6;
const MAX_STEPS: usize = 100;
/// About how much later, in units of `R`, a capacitor crosses for each farad more.
const USUAL_DELAY_PER_RC: f64 = 0.8;

/// Of the arcs that give a pin this edge, the one with the longest transition; the first on a tie.
pub(crate) fn slowest_arc(
    pin: &LibraryPin,
    edge: Edge,
    input_transition: f64,
    total_capacitance: f64,
) -> Option<&ArcTables> {
    let mut slowest = None;
    let mut longest = f64::NEG_INFINITY;
    for arc in pin.arcs.iter().filter(|arc| arc.kind != ArcKind::ThreeStateDisable) {
        let Some(tables) = &arc.tables[edge] else { continue };
        let transition = tables.transition.at(input_transition, total_capacitance);
        if transition > longest {
            longest = transition;
            slowest = Some(tables);
        }
    }
    slowest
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
    tables: &'a ArcTables,
    input_transition: f64,
    load: LumpedLoad,
    pub capacitance: f64,
    pub source: RampSource,
}

impl<'a> CellDrive<'a> {
    /// Starts at the total capacitance. `full_load` is from [`FullLoads`].
    pub fn new(
        tables: &'a ArcTables,
        input_transition: f64,
        total: f64,
        full_load: LumpedLoad,
    ) -> Self {
        // A table that is followed far outside its range can turn negative.
        let transition = tables.transition.at(input_transition, total).max(0.0);
        let source = if total > 0.0 {
            let time_constant = RESISTIVE_SHARE * transition / full_load.step_transition();
            RampSource { resistance: time_constant / total, ramp: full_load.ramp * time_constant }
        } else {
            RampSource { resistance: 0.0, ramp: transition / full_load.levels().span() }
        };
        Self { tables, input_transition, load: full_load, capacitance: total, source }
    }

    pub fn gate_delay(&self) -> f64 {
        self.tables.delay.at(self.input_transition, self.capacitance)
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
        let transition = self.tables.transition.at(self.input_transition, farads);
        self.load = self.load.refitted(transition / time_constant);
        self.capacitance = farads;
        self.source.ramp = self.load.ramp * time_constant;
    }
}
