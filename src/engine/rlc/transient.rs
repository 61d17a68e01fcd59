//! A run through time: steps as wide as the tolerance allows, which never pass over a corner of an
//! input.

use std::sync::Arc;

use super::inputs::{self, DriveState, SampledMotion};
use super::stepper::RadauStepper;
use super::system::{NodeVoltage, RlcSystem};
use crate::engine::equations::Role;
use crate::engine::equations::State;
use crate::linalg::{Lanes, Real};
use crate::model::circuit::Instant;

/// The error of a step goes as this power of its width.
const ERROR_ORDER: f64 = 8.0;
/// A new width aims at this share of the error that is allowed.
const SAFETY: f64 = 0.5;
/// Widths are powers of two, so that factorisations are used again. One step changes the width by
/// at most this many doublings.
const MOST_DOUBLINGS: f64 = 4.0;
/// A run is given up after this many steps times unknowns, or the least number of steps.
const MAX_WORK: usize = 400_000_000;
const LEAST_STEPS: usize = 20_000;

/// The stretch of time whose samples a [`Transient`] holds.
#[derive(Clone, Copy, Debug)]
pub(super) struct RadauStep {
    pub start: Instant,
    pub end: Instant,
    /// Zero for the step before anything happens, and infinite for the one at rest.
    pub width: f64,
    pub follows_corner: bool,
    /// Some voltage may jump at that corner.
    pub follows_jump: bool,
}

pub(super) struct Transient<'a> {
    pub system: Arc<RlcSystem<'a>>,
    pub step: RadauStep,
    /// The steps that were tried.
    pub attempts: usize,
    /// At the end of the step.
    pub deviation: State,
    /// The drives that jumped at its start, and by how much.
    pub jumps: Vec<(usize, f64)>,
    stepper: RadauStepper,
    inputs: Vec<DriveState>,
    motions: Vec<SampledMotion>,
    /// The steady state for the drives' levels at the last corner.
    steady: State,
    next_corner: Instant,
    /// The drives stop here.
    horizon: Instant,
    /// The width to try next.
    width: f64,
    /// A deviation below this many volts is over.
    negligible: f64,
    /// Nothing in the network moves by itself in this time.
    instant: f64,
    has_feedthrough: bool,
}

impl<'a> Transient<'a> {
    /// Starts with a step of no width, before anything jumps. Each later step may err by
    /// `tolerance × scale` volts.
    pub fn new(system: Arc<RlcSystem<'a>>, tolerance: f64, scale: f64, horizon: Instant) -> Self {
        let mut deviation = system.equations.zero_state();
        for excitation in system.excitations.iter().filter(|it| it.role == Role::Transient) {
            deviation.add(-1.0, &excitation.response.lag);
        }
        let mut stepper = RadauStepper::new(&system, tolerance, scale);
        stepper.hold(&system, &mut deviation, &[], f64::INFINITY);
        let mut feedthroughs = system.excitations.iter().flat_map(|it| &it.response.feedthrough);
        Self {
            step: RadauStep {
                start: Instant::ZERO,
                end: Instant::ZERO,
                width: 0.0,
                follows_corner: false,
                follows_jump: false,
            },
            attempts: 0,
            deviation,
            jumps: Vec::new(),
            stepper,
            inputs: vec![DriveState::default(); system.excitations.len()],
            motions: Vec::new(),
            steady: system.base.clone(),
            next_corner: Instant::ZERO,
            horizon,
            width: system.slowest,
            negligible: scale * (1e-3 * tolerance).max(1e-12),
            instant: 1e-10 * system.equations.fastest().min(system.slowest),
            has_feedthrough: feedthroughs.any(|&area| area != 0.0),
            system,
        }
    }

    /// Takes the next step. False if the last one had no end, or the run has taken too long.
    pub fn advance(&mut self) -> bool {
        let unknowns = self.deviation.volts.len() + self.deviation.amperes.len();
        let most_attempts = (MAX_WORK / (unknowns + 100)).max(LEAST_STEPS);
        if self.is_at_rest() || self.attempts > most_attempts {
            return false;
        }
        let start = self.step.end;
        let is_corner = start == self.next_corner;
        self.jumps.clear();
        if is_corner {
            self.turn_corner(start);
        }
        let remaining = if self.next_corner == Instant::NEVER {
            f64::INFINITY
        } else {
            self.next_corner.since(start)
        };
        let widths = self.inputs.iter().map(|input| input.widest_step(start));
        let widest = widths.fold(remaining, f64::min);
        let width = if self.is_frozen(start, remaining) {
            self.attempts += 1;
            inputs::sample(&self.inputs, start, widest, &mut self.motions);
            self.stepper.hold(&self.system, &mut self.deviation, &self.motions, widest);
            widest
        } else {
            self.integrate(start, remaining, widest)
        };
        self.step = RadauStep {
            start,
            end: if width == remaining { self.next_corner } else { start.plus(width) },
            width,
            follows_corner: is_corner,
            follows_jump: !self.jumps.is_empty() || is_corner && self.has_feedthrough,
        };
        true
    }

    pub fn is_at_rest(&self) -> bool {
        self.step.end == Instant::NEVER
    }

    fn turn_corner(&mut self, now: Instant) {
        self.next_corner = if now < self.horizon { self.horizon } else { Instant::NEVER };
        for (position, input) in self.inputs.iter_mut().enumerate() {
            let excitation = &self.system.excitations[position];
            let change = input.advance_to(&excitation.shape, now);
            if now >= self.horizon {
                input.freeze();
            }
            if change.total != 0.0 {
                self.steady.add(change.total, &excitation.response.gain);
            }
            if change.jump != 0.0 {
                self.deviation.add(-change.jump, &excitation.response.lag);
                self.jumps.push((position, change.jump));
            }
            self.next_corner = self.next_corner.min(input.next_corner(&excitation.shape));
        }
    }

    /// Whether the network does not move by itself before the next corner: nothing lags, or the
    /// corner is only a rounding away, or the deviation has died.
    fn is_frozen(&mut self, now: Instant, remaining: f64) -> bool {
        let slowest = self.system.slowest;
        let sliver = (4.0 * f64::EPSILON * now.seconds()).min(1e-9 * slowest);
        if slowest == 0.0 || remaining <= sliver.max(self.instant) {
            return true;
        }
        if self.inputs.iter().any(DriveState::is_moving) {
            return false;
        }
        // What outlasts the second bound is rounding in the charge of an island or the flux of a loop.
        let has_died = self.system.equations.magnitude(&self.deviation) <= self.negligible
            || remaining.is_infinite() && self.step.width > 1e15 * slowest;
        if has_died {
            self.deviation = self.system.equations.zero_state();
        }
        has_died
    }

    /// Tries steps until one is accurate enough, takes that, and gives its width.
    fn integrate(&mut self, start: Instant, remaining: f64, widest: f64) -> f64 {
        let mut most_doublings = MOST_DOUBLINGS;
        loop {
            while self.width > 2.0 * widest || self.width > widest && widest < remaining {
                self.width *= 0.5;
            }
            // Two equal steps reach a corner with one factorisation, and leave no sliver.
            let width = match remaining / self.width {
                ..=1.0 => remaining,
                ..2.0 => 0.5 * remaining,
                _ => self.width,
            };
            self.attempts += 1;
            inputs::sample(&self.inputs, start, width, &mut self.motions);
            let tried = self.stepper.attempt(&self.system, &self.deviation, &self.motions, width);
            let doublings =
                (SAFETY / tried.error).log2() / ERROR_ORDER + (width / self.width).log2();
            if tried.error <= 1.0 || width <= self.instant {
                tried.accept(&mut self.deviation);
                self.width *= doublings.floor().clamp(0.0, most_doublings).exp2();
                return width;
            }
            self.width *= doublings.floor().clamp(-MOST_DOUBLINGS, -1.0).exp2();
            most_doublings = 0.0;
        }
    }

    /// By unknown, the deviation at the step's sample points.
    pub fn deviations(&self) -> &[Lanes] {
        &self.stepper.volts
    }

    /// A node's voltage less `reference`, at the step's sample points.
    #[inline(always)]
    pub fn voltage(&self, terminal: &NodeVoltage, reference: f64) -> Lanes {
        let unknown = terminal.unknown;
        let mut steady = self.steady.volts[unknown] + terminal.rest - reference;
        for &(excitation, volts) in &terminal.taps {
            steady += volts * self.inputs[excitation].level;
        }
        let mut samples = Lanes::splat(steady);
        for motion in &self.motions {
            let feedthrough =
                self.system.excitations[motion.excitation].response.feedthrough[unknown];
            samples += motion.changes * self.system.dc_gain(terminal, motion.excitation);
            samples += motion.slopes * feedthrough;
        }
        samples + self.stepper.volts[unknown]
    }

    /// The area of an impulse in an unknown's voltage at the start of the step.
    pub fn impulse(&self, unknown: usize) -> f64 {
        let excitations = &self.system.excitations;
        self.jumps
            .iter()
            .map(|&(it, jump)| jump * excitations[it].response.feedthrough[unknown])
            .sum()
    }

    /// An inductor's current at the step's sample points.
    pub fn current(&self, inductor: usize) -> Lanes {
        let mut samples = Lanes::splat(self.steady.amperes[inductor]);
        for motion in &self.motions {
            let gain = self.system.excitations[motion.excitation].response.gain.amperes[inductor];
            samples += motion.changes * gain;
        }
        samples + self.stepper.amperes[inductor]
    }
}
