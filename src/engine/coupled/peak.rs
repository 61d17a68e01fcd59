//! The highest point of the pulse that one neighbour raises at one sink.
//!
//! With `h` the pulse after a step of the neighbour's source, a ramp of length `T` gives its mean over
//! the last `T`:
//!
//! ```text
//! n(t) = (1 / T) ∫ h over (t − T, t)        n′(t) = (h(t) − h(t − T)) / T
//! ```
//!
//! So `n` has a crest where that span straddles a crest of `h`, or during the ramp where `h` turns
//! negative. Samples of `h` show both, and Newton's method on `n′` does the rest.

use crate::engine::kernel::RampResponse;
use crate::linalg::Bracket;

/// A search stops once it could raise the peak by no more than this share.
const TOLERANCE: f64 = 2e-4;
/// A crest of `h` below this share of the highest may be the inversion's own ripple.
const RIPPLE: f64 = 1e-4;
/// A tail that still rises is followed into a later window only above this share of the highest.
const LATE_RISE: f64 = 100.0 * RIPPLE;
/// Samples of `h` need not start before this share of the ramp, which averages away what is quicker.
const RAMP_SHARE: f64 = 0.25;
/// A Newton step below this share of the time after the ramp stays where a parabola fits `n`.
const PARABOLA_STEP: f64 = 0.3;
/// The parabola is trusted for a rise of this many tolerances, since its own error is far smaller.
const PARABOLA_RISE: f64 = 10.0;
const MAX_STEPS: usize = 60;
/// Each spans three decades of time.
const MAX_WINDOWS: i32 = 6;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct NoisePeak {
    /// As a share of the neighbour's swing. NaN if the network could not be solved.
    pub height: f64,
    /// From the start of the neighbour's ramp.
    pub time: f64,
}

impl NoisePeak {
    #[inline]
    fn offer(&mut self, time: f64, height: f64) {
        if height > self.height || height.is_nan() {
            *self = Self { height, time };
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct PeakFinder {
    /// Samples of `h`, in order.
    times: Vec<f64>,
    values: Vec<f64>,
}

impl PeakFinder {
    /// `pulse` inverts a neighbour's `H`, so its `lag` is the noise `n`. That is still rising at `earliest`,
    /// unless it began with a jump.
    pub fn find(&mut self, pulse: &mut RampResponse, earliest: f64) -> NoisePeak {
        let ramp = pulse.ramp;
        self.sample(pulse, earliest.max(RAMP_SHARE * ramp));
        let Self { times, values } = &*self;
        let mut peak = NoisePeak::default();
        if values.iter().any(|value| value.is_nan()) {
            return NoisePeak { height: f64::NAN, time: 0.0 };
        }
        // A ramp that is over before the first sample is as good as a step.
        let at_end = (RAMP_SHARE * ramp >= times[0]).then(|| pulse.lag(ramp));
        if let Some(at_end) = at_end {
            peak.offer(ramp, at_end.value);
        }
        let ripple = RIPPLE * values.iter().copied().fold(0.0, f64::max);
        let last = values.len() - 1;
        for (index, &value) in values.iter().enumerate() {
            let before = index.saturating_sub(1);
            let after = last.min(index + 1);
            if value > 0.0 && values[after] < 0.0 && times[index] < ramp {
                let share = value / (value - values[after]);
                let time = times[index] + share * (times[after] - times[index]);
                peak.offer(time, pulse.lag(time).value);
            }
            if value > ripple && value >= values[before] && value >= values[after] {
                // So soon after the ramp, `n` cannot have grown by more than the tolerance.
                let soonest = match at_end {
                    Some(at_end) => {
                        let slope = if times[after] > ramp { value / ramp } else { at_end.slope };
                        (TOLERANCE * (at_end.value / slope).abs()).max(1e-9 * ramp)
                    }
                    None if ramp > 0.0 => times[0].min(TOLERANCE * ramp),
                    None => times[0],
                };
                let low = if index == 0 { soonest } else { soonest.max(times[before] - ramp) };
                // After a short ramp `n` crests where `h` does; after a long one, just past its end.
                let guess = times[index] * times[index] / (times[index] + ramp);
                climb(pulse, guess, low, times[after], &mut peak);
            }
        }
        peak
    }

    /// Samples `h` from `from` on, and farther either way while it is still growing there.
    fn sample(&mut self, pulse: &mut RampResponse, from: f64) {
        let Self { times, values } = self;
        times.clear();
        values.clear();
        for window in (-MAX_WINDOWS..=0).rev() {
            let samples = pulse.step_samples(window);
            times.splice(..0, samples.times);
            values.splice(..0, samples.values);
            let highest = values.iter().copied().fold(0.0, f64::max);
            let grows_backwards = values[0] - values[1] > 0.5 * TOLERANCE * highest;
            if times[0] <= RAMP_SHARE * pulse.ramp || (times[0] <= from && !grows_backwards) {
                break;
            }
        }
        for window in 1..MAX_WINDOWS {
            let highest = values.iter().copied().fold(0.0, f64::max);
            let last = values.len() - 1;
            if !(values[last] > values[last - 1] && values[last] > LATE_RISE * highest) {
                break;
            }
            let samples = pulse.step_samples(window);
            times.extend(samples.times);
            values.extend(samples.values);
        }
    }
}

/// Newton's method on `n′`, between two times after the end of the ramp.
fn climb(pulse: &mut RampResponse, guess: f64, low: f64, high: f64, peak: &mut NoisePeak) {
    if low >= high {
        return;
    }
    let mut bracket = Bracket { low, high };
    let mut after = guess.clamp(low, high);
    for _ in 0..MAX_STEPS {
        let time = pulse.ramp + after;
        let noise = pulse.lag(time);
        peak.offer(time, noise.value);
        bracket.narrow(after, noise.slope > 0.0);
        // Where the noise curves upward, Newton's method would head for a trough.
        let step = if noise.curvature < 0.0 { -noise.slope / noise.curvature } else { f64::NAN };
        let enough = TOLERANCE * peak.height;
        if bracket.holds(after + step)
            && step.abs() < PARABOLA_STEP * after
            && noise.slope * step <= PARABOLA_RISE * enough
        {
            // The top of the parabola.
            peak.offer(time + step, noise.value + 0.5 * noise.slope * step);
            return;
        }
        let may_rise_further = noise.slope.abs() * bracket.width() > enough;
        if !may_rise_further {
            return;
        }
        after = bracket.step_in_decades_to(after + step);
    }
}
