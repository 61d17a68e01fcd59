//! One step of the deviation from the steady state, and its error.
//!
//! The deviation obeys `C v' + G v + A i = −Σ C lagₖ uₖ'` and `i' − Γ Aᵀ v = −Σ lagₖ uₖ'`. At each
//! `s = 1 / (h μ)` of [`super::radau`], its changes `δv` and `δi` solve
//!
//! ```text
//! push = Γ Aᵀ v₀ − Σ lagₖ uₖ'
//! Y(s) δv = −G v₀ − A i₀ − Σ C lagₖ uₖ' − A push / s
//! δi = (push + Γ Aᵀ δv) / s
//! ```

use super::inputs::SampledMotion;
use super::radau::{RADAU, Stages};
use super::system::RlcSystem;
use crate::engine::equations::State;
use crate::linalg::{LANES, Lanes, Numeric, Real, Scalar, vectorised};

/// The four solutions largely cancel in their sum, which leaves this share of them as rounding.
const ROUNDING: f64 = 1e-11;
/// Factorisations are kept for reuse, up to this many and this many numbers in all.
const MAX_KEPT: usize = 24;
const MAX_KEPT_LENGTH: usize = 1 << 22;

/// `Y(s)` for steps of one width.
struct Factored {
    width: f64,
    numeric: Numeric<Stages>,
}

pub(super) struct RadauStepper {
    /// The deviation at the sample points of the last step that was tried.
    pub volts: Vec<Lanes>,
    pub amperes: Vec<Lanes>,
    /// The error that a step may have, in volts.
    allowed: f64,
    /// Steps wider than this need their currents refined.
    refined_from: f64,
    /// The most recently used comes last.
    factored: Vec<Factored>,
    /// By unknown: whether a capacitor joins it to ground.
    has_capacitor: Vec<bool>,
    last_width: f64,
    inflows: Vec<Stages>,
    volt_changes: Vec<Stages>,
    ampere_changes: Vec<Stages>,
}

/// A step that has been worked out, and is forgotten unless it is accepted.
#[must_use]
pub(super) struct TriedStep<'a> {
    stepper: &'a mut RadauStepper,
    width: f64,
    /// As a share of what is allowed.
    pub error: f64,
}

impl TriedStep<'_> {
    /// Moves `state` to the end of the step.
    pub fn accept(self, state: &mut State) {
        for (volts, samples) in state.volts.iter_mut().zip(&self.stepper.volts) {
            *volts = samples.0[LANES - 1];
        }
        for (amperes, samples) in state.amperes.iter_mut().zip(&self.stepper.amperes) {
            *amperes = samples.0[LANES - 1];
        }
        self.stepper.last_width = self.width;
    }
}

impl RadauStepper {
    /// A step may err by `tolerance × scale` volts.
    pub fn new(system: &RlcSystem, tolerance: f64, scale: f64) -> Self {
        let equations = system.equations;
        let mut has_capacitor = vec![false; equations.size];
        for &[a, b] in equations.capacitors.ends.iter().filter(|ends| ends.contains(&0)) {
            has_capacitor[a.max(b)] = true;
        }
        Self {
            volts: vec![Lanes::ZERO; equations.size],
            amperes: vec![Lanes::ZERO; equations.henries.len()],
            allowed: tolerance * scale,
            refined_from: equations.fastest_with_inductance()
                * (0.01 * tolerance / ROUNDING).max(10.0),
            factored: Vec::new(),
            has_capacitor,
            last_width: f64::INFINITY,
            inflows: vec![Stages::ZERO; equations.size],
            volt_changes: vec![Stages::ZERO; equations.size],
            ampere_changes: vec![Stages::ZERO; equations.henries.len()],
        }
    }

    /// Fills the samples for a step of this width.
    pub fn attempt(
        &mut self,
        system: &RlcSystem,
        from: &State,
        motions: &[SampledMotion],
        width: f64,
    ) -> TriedStep<'_> {
        let error = vectorised!(_simd => {
            self.factor(system, width);
            self.solve(system, from, motions, width);
            self.sample(system, from, width)
        });
        TriedStep { stepper: self, width, error }
    }

    /// Takes a step in which the network has no time to move, or no cause to.
    pub fn hold(
        &mut self,
        system: &RlcSystem,
        state: &mut State,
        motions: &[SampledMotion],
        width: f64,
    ) {
        let from = &*state;
        for (samples, &volts) in self.volts.iter_mut().zip(&from.volts) {
            *samples = Lanes::splat(volts);
        }
        for (samples, &amperes) in self.amperes.iter_mut().zip(&from.amperes) {
            *samples = Lanes::splat(amperes);
        }
        for motion in motions {
            let lag = &system.excitations[motion.excitation].response.lag;
            let back = Lanes::splat(motion.changes.0[0]) - motion.changes;
            let samples = self.volts.iter_mut().chain(&mut self.amperes);
            for (samples, &lag) in samples.zip(lag.volts.iter().chain(&lag.amperes)) {
                *samples += back * lag;
            }
        }
        TriedStep { stepper: self, width, error: 0.0 }.accept(state);
    }

    /// Puts the factorisation for this width last.
    #[inline(always)]
    fn factor(&mut self, system: &RlcSystem, width: f64) {
        let is_same = |it: &Factored| (it.width - width).abs() <= 4.0 * f64::EPSILON * width;
        if let Some(position) = self.factored.iter().rposition(is_same) {
            self.factored[position..].rotate_left(1);
            return;
        }
        let room = (MAX_KEPT_LENGTH / system.admittance.factor_length()).clamp(2, MAX_KEPT);
        if self.factored.len() == room {
            self.factored.remove(0);
        }
        let over_s = RADAU.eigenvalues * width;
        let numeric = system.admittance.factor([over_s.inverse(), Stages::splat(1.0), over_s]);
        self.factored.push(Factored { width, numeric });
    }

    #[inline(always)]
    fn solve(&mut self, system: &RlcSystem, from: &State, motions: &[SampledMotion], width: f64) {
        let equations = system.equations;
        let over_s = RADAU.eigenvalues * width;
        let mut inflows = vec![0.0; equations.size];
        equations.resistors.deliver(|it| equations.resistors.flow(it, &from.volts), &mut inflows);
        equations.inductors.deliver(|it| from.amperes[it], &mut inflows);
        let mut pushes = vec![0.0; equations.henries.len()];
        equations.inductors.add_flows(&from.volts, &mut pushes);
        for (stages, inflow) in self.inflows.iter_mut().zip(inflows) {
            *stages = Stages::splat(inflow);
        }
        for (stages, push) in self.ampere_changes.iter_mut().zip(pushes) {
            *stages = Stages::splat(push);
        }
        for motion in motions {
            let excitation = &system.excitations[motion.excitation];
            let slope = RADAU.forcing(motion.slopes) * -1.0;
            for (inflow, &charge) in self.inflows.iter_mut().zip(&excitation.charge) {
                *inflow += slope * charge;
            }
            for (push, &lag) in self.ampere_changes.iter_mut().zip(&excitation.response.lag.amperes)
            {
                *push += slope * lag;
            }
        }

        let numeric = &self.factored[self.factored.len() - 1].numeric;
        self.volt_changes.copy_from_slice(&self.inflows);
        equations.inductors.deliver(|it| self.ampere_changes[it] * over_s, &mut self.volt_changes);
        system.admittance.solve(numeric, &mut self.volt_changes);
        equations.inductors.add_flows(&self.volt_changes, &mut self.ampere_changes);
        if width > self.refined_from {
            self.refine(system, over_s);
        }
        for change in &mut self.ampere_changes {
            *change = *change * over_s;
        }
    }

    /// In a long step an inductor is nearly a short, so the voltage across it gives its current
    /// with few digits. Solving for what Kirchhoff's current law still lacks restores them.
    #[inline(always)]
    fn refine(&mut self, system: &RlcSystem, over_s: Stages) {
        let equations = system.equations;
        let s = over_s.inverse();
        let changes = &self.volt_changes;
        let residual = &mut self.inflows;
        equations.resistors.deliver(|it| equations.resistors.flow(it, changes), residual);
        equations.capacitors.deliver(|it| equations.capacitors.flow(it, changes) * s, residual);
        equations.inductors.deliver(|it| self.ampere_changes[it] * over_s, residual);
        system.admittance.solve(&self.factored[self.factored.len() - 1].numeric, residual);
        equations.inductors.add_flows(residual, &mut self.ampere_changes);
        for (change, &correction) in self.volt_changes.iter_mut().zip(&self.inflows) {
            *change += correction;
        }
    }

    /// The error is the gap at the start. It is closed, so that the waveform is continuous.
    #[inline(always)]
    fn sample(&mut self, system: &RlcSystem, from: &State, width: f64) -> f64 {
        let radau = &*RADAU;
        let equations = system.equations;
        let mut error: f64 = 0.0;
        let mut largest_flux: f64 = 0.0;
        for (inductor, samples) in self.amperes.iter_mut().enumerate() {
            let start = from.amperes[inductor];
            let change = radau.change(self.ampere_changes[inductor]);
            *samples = change + Lanes::splat(start);
            samples.0[0] = start;
            let size = start.abs() + change.0[LANES - 1].abs();
            error =
                error.max((change.0[0].abs() - ROUNDING * size) * equations.impedances[inductor]);
            largest_flux = largest_flux.max(size * equations.henries[inductor]);
        }
        // Between two inductors a node's voltage is the slope of a flux, rounding included.
        let noise = ROUNDING * largest_flux / width.min(self.last_width);
        for (unknown, samples) in self.volts.iter_mut().enumerate() {
            let start = from.volts[unknown];
            let change = radau.change(self.volt_changes[unknown]);
            *samples = change + Lanes::splat(start);
            samples.0[0] = start;
            let noise = if self.has_capacitor[unknown] { 0.0 } else { noise };
            let rounding = noise + ROUNDING * change.0[LANES - 1].abs();
            error = error.max(change.0[0].abs() - rounding);
        }
        // The larger of 0 and −0 may be either, and the next width takes a logarithm of this.
        error.abs() / self.allowed
    }
}
