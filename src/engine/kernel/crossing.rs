//! When a response first reaches a level.
//!
//! The unknown is the *offset* `x = t − level × T`: how long after the source the node gets there.
//! It keeps its digits even when the ramp is a million times longer than the delay.

use super::inversion::{Derivatives, RampResponse};
use crate::linalg::Bracket;

const MAX_STEPS: usize = 200;
/// Halley's method triples the digits, so a step this small leaves an error of 1e-10.
const LAST_STEP: f64 = 5e-4;
/// A jump that falls short of a level by less than this reaches it.
const JUMP_ROUNDING: f64 = 1e-12;
/// The ratio of one time to the last, in the scan of a response that may turn back.
const SCAN_RATIO: f64 = 1.2;
/// That scan starts at this share of the fastest time constant.
const SCAN_START: f64 = 1e-3;

/// What is known of a response beforehand.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SearchHints {
    /// The lag just after a step.
    pub at_once: f64,
    /// If the response may turn back, about the fastest time constant of the network.
    pub scan_from: Option<f64>,
}

/// When a level is reached.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LevelTime {
    /// Seconds after the source reaches it. NaN if it was not found.
    pub offset: f64,
    /// A bound on the error of `offset`.
    pub error: f64,
    /// It is passed in the step itself.
    pub is_jump: bool,
}

impl LevelTime {
    const NOT_FOUND: Self = Self { offset: f64::NAN, error: f64::INFINITY, is_jump: false };
}

impl RampResponse<'_> {
    /// [`Self::crossing`] for the three levels of an edge.
    pub fn crossings(
        &mut self,
        levels: [f64; 3],
        guesses: [f64; 3],
        hints: SearchHints,
    ) -> [LevelTime; 3] {
        std::array::from_fn(|index| self.crossing(levels[index], guesses[index], hints))
    }

    /// The first time that `level`, between 0 and 1, is reached. `guess` is a positive offset.
    #[inline]
    pub fn crossing(&mut self, level: f64, guess: f64, hints: SearchHints) -> LevelTime {
        if self.ramp == 0.0 && 1.0 - hints.at_once >= level - JUMP_ROUNDING {
            return LevelTime { offset: 0.0, error: 0.0, is_jump: true };
        }
        match hints.scan_from {
            // With every capacitor grounded a node only rises, and never leads the source.
            None => self.refine(level, guess, Bracket { low: 0.0, high: f64::INFINITY }),
            Some(fastest) => self.scan(level, SCAN_START * fastest),
        }
    }

    /// How far the node is above `level` at an offset.
    #[inline]
    pub fn excess(&mut self, level: f64, offset: f64) -> Derivatives {
        let time = level * self.ramp + offset;
        let lag = self.lag(time);
        let (source, source_slope) = if time <= self.ramp {
            (offset / self.ramp, self.ramp.recip())
        } else {
            (1.0 - level, 0.0)
        };
        Derivatives {
            value: source - lag.value,
            slope: source_slope - lag.slope,
            curvature: -lag.curvature,
            error: lag.error,
        }
    }

    /// Halley's method, kept between offsets that lie below and above the level.
    #[inline]
    fn refine(&mut self, level: f64, guess: f64, mut bracket: Bracket) -> LevelTime {
        let ramp_end = (1.0 - level) * self.ramp;
        let mut offset = guess;
        for _ in 0..MAX_STEPS {
            let Derivatives { value, slope, curvature, error } = self.excess(level, offset);
            if value.is_nan() {
                break;
            }
            bracket.narrow(offset, value < 0.0);
            // Δx = −f f′ / (f′² − f f″ / 2)
            let bend = value * curvature;
            let step = -value * slope / (slope * slope - 0.5 * bend);
            // The response has a corner where the ramp ends, which a last step must keep clear of.
            let smooth_span = offset.abs().min(50.0 * (offset - ramp_end).abs());
            let is_last = step.abs() <= LAST_STEP * smooth_span
                && bend.abs() <= 4.0 * LAST_STEP * slope * slope;
            if is_last && slope > 0.0 {
                return LevelTime { offset: offset + step, error: error / slope, is_jump: false };
            }
            if bracket.width() <= 1e-12 * offset.abs() {
                return LevelTime { offset, error: error / slope.abs(), is_jump: false };
            }
            offset = next_offset(offset, offset + step, bracket);
        }
        LevelTime::NOT_FOUND
    }

    /// Walks forward from the start of the ramp, and again from its end, in ever longer strides.
    fn scan(&mut self, level: f64, first_stride: f64) -> LevelTime {
        let start = -level * self.ramp;
        let ramp_end = start + self.ramp;
        let mut corner = start;
        let mut since_corner = first_stride.max(1e-9 * self.ramp);
        let mut below = start;
        let mut was_rising = false;
        for _ in 0..10 * MAX_STEPS {
            let mut offset = corner + since_corner;
            since_corner *= SCAN_RATIO;
            if corner < ramp_end && offset >= ramp_end {
                offset = ramp_end;
                corner = ramp_end;
                since_corner = first_stride.max(1e-9 * self.ramp);
            }
            let excess = self.excess(level, offset);
            let mut above = (excess.value >= 0.0).then_some(offset);
            if above.is_none() && was_rising && excess.slope < 0.0 {
                above = self.reach_at_crest(level, below, offset);
            }
            if let Some(above) = above {
                return self.refine(
                    level,
                    0.5 * (below + above),
                    Bracket { low: below, high: above },
                );
            }
            below = offset;
            was_rising = excess.slope > 0.0;
        }
        LevelTime::NOT_FOUND
    }

    /// An offset at which a crest between two samples reaches the level, if it does.
    fn reach_at_crest(&mut self, level: f64, mut rising: f64, mut falling: f64) -> Option<f64> {
        for _ in 0..16 {
            let middle = 0.5 * (rising + falling);
            let excess = self.excess(level, middle);
            if excess.value >= 0.0 {
                return Some(middle);
            }
            if excess.slope > 0.0 {
                rising = middle;
            } else {
                falling = middle;
            }
        }
        None
    }
}

/// The proposal, if it lies within the bracket and not much farther than a window's width.
#[inline]
fn next_offset(offset: f64, proposal: f64, bracket: Bracket) -> f64 {
    if bracket.low < 0.0 {
        bracket.step_to(proposal)
    } else if bracket.holds(proposal) {
        proposal.clamp(offset / 8.0, offset * 8.0)
    } else if bracket.high == f64::INFINITY {
        4.0 * bracket.low
    } else if bracket.low == 0.0 {
        bracket.high / 4.0
    } else {
        bracket.step_in_decades_to(proposal)
    }
}
