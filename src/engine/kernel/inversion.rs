//! A network's response to a step or a ramp, at any time.
//!
//! A node's *lag* is how far it trails the source, as a share of the swing. After a step it is
//! `l(t)`, the inverse transform of `(1 − H) / s`. With `Q(t) = ∫₀ᵗ l`, a ramp of length `T` gives
//!
//! ```text
//! lag(t) = (Q(t) − Q(t − T)) / T,    Q = 0 before the start
//! ```
//!
//! Windows of time lie end to end, and the network is solved for one when it is first looked at.
//! Most nets need only one.

use super::contour::{
    BLOCKS, Coefficients, Contour, FINE, InputShape, SAMPLES, Spectrum, power_of_two,
};
use crate::linalg::{ComplexLanes, vectorised};

/// A ramp shorter than this share of the time is averaged over, since `Q(t) − Q(t − T)` would cancel.
const SHORT_RAMP: f64 = 1.0 / 64.0;
/// So soon after the end of a ramp, as a share of its length, `Q(t − T)` is below rounding.
const JUST_AFTER: f64 = 1e-13;

/// A network that can be solved at complex frequencies.
pub(crate) trait LagTransfer {
    /// Writes for each of its probes the function whose response is wanted, which dies away: the
    /// lag `1 − H(s)` behind a net's own source, or the noise `H(s)` from a neighbour's.
    fn lags(&mut self, frequencies: &Spectrum, lags: &mut [Spectrum]);
}

/// The solutions of one network so far. Its storage serves one network after another.
#[derive(Debug)]
pub(crate) struct Inverter {
    contour: &'static Contour,
    /// Where window 0 starts, in seconds.
    origin: f64,
    probes: usize,
    windows: Vec<Window>,
    /// By window, then by probe. It never shrinks, so the end may be stale.
    spectra: Vec<Spectrum>,
    errors: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
struct Window {
    number: i32,
    start: f64,
}

impl Default for Inverter {
    fn default() -> Self {
        Self::new(&FINE)
    }
}

/// A probe's response to a step, across one window.
pub(crate) struct StepSamples {
    pub times: [f64; SAMPLES],
    pub values: [f64; SAMPLES],
}

impl Inverter {
    pub fn new(contour: &'static Contour) -> Self {
        Self {
            contour,
            origin: 0.0,
            probes: 0,
            windows: Vec::new(),
            spectra: Vec::new(),
            errors: Vec::new(),
        }
    }

    /// Starts on a new network. `latest` is about the last time that will be asked for; it affects
    /// only the cost.
    pub fn reset(&mut self, probes: usize, latest: f64) {
        self.origin = latest * power_of_two(-self.contour.rule.octaves);
        self.probes = probes;
        self.windows.clear();
        self.errors.clear();
    }

    /// The response of one probe to a ramp of this length; 0 is a step.
    #[inline]
    pub fn response<'a>(
        &'a mut self,
        network: &'a mut dyn LagTransfer,
        probe: usize,
        ramp: f64,
    ) -> RampResponse<'a> {
        debug_assert!(probe < self.probes);
        let cells = [CellPolynomial::EMPTY; 3];
        RampResponse { inverter: self, network, probe, ramp, cells }
    }

    /// Solves the network for one more window, and returns its position.
    fn add_window(&mut self, network: &mut dyn LagTransfer, number: i32) -> usize {
        let position = self.windows.len();
        let start = self.origin * power_of_two(self.contour.rule.octaves * number);
        self.windows.push(Window { number, start });
        let end = (position + 1) * self.probes;
        if self.spectra.len() < end {
            self.spectra.resize(end, [ComplexLanes::ZERO; BLOCKS]);
        }
        let spectra = &mut self.spectra[end - self.probes..end];
        network.lags(&self.contour.frequencies(start), spectra);
        let errors = &mut self.errors;
        vectorised!(simd => {
            for spectrum in spectra.iter() {
                errors.push(self.contour.error_bound(simd, spectrum));
            }
        });
        position
    }

    /// The position of a window, which is solved if it is new.
    #[inline]
    fn window(&mut self, network: &mut dyn LagTransfer, number: i32) -> usize {
        match self.windows.iter().position(|window| window.number == number) {
            Some(position) => position,
            None => self.add_window(network, number),
        }
    }

    fn cell_at(
        &mut self,
        network: &mut dyn LagTransfer,
        probe: usize,
        input: InputShape,
        time: f64,
    ) -> CellPolynomial {
        // The exponent and the leading bits of a float count cells.
        let rule = &self.contour.rule;
        let ratio = (time / self.origin).to_bits() as i64 - 1f64.to_bits() as i64;
        let overall = (ratio >> (52 - rule.cell_bits)) as i32;
        let cells = rule.cell_count() as i32;
        let number = if (0..cells).contains(&overall) { 0 } else { overall.div_euclid(cells) };
        let cell = (overall - number * cells) as usize;
        let position = self.window(network, number);
        let unit = self.windows[position].start;
        let at = position * self.probes + probe;
        let (middle, half_width) = rule.extent_of(cell);
        CellPolynomial {
            middle: middle * unit,
            per_second: (half_width * unit).recip(),
            // Q is a time, so it comes back in the window's unit.
            scale: if input == InputShape::Slope { unit } else { 1.0 },
            error: self.errors[at],
            coefficients: self.contour.polynomial(input, cell, &self.spectra[at]),
        }
    }
}

/// A function of time and its first two derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Derivatives {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
    /// A bound on the error of `value`.
    pub error: f64,
}

impl Derivatives {
    #[inline]
    fn times(self, factor: f64) -> Self {
        Self {
            value: self.value * factor,
            slope: self.slope * factor,
            curvature: self.curvature * factor,
            error: self.error * factor,
        }
    }
}

#[derive(Clone, Copy)]
struct CellPolynomial {
    middle: f64,
    /// One over half the width.
    per_second: f64,
    scale: f64,
    error: f64,
    coefficients: Coefficients,
}

impl CellPolynomial {
    const EMPTY: Self = Self {
        middle: f64::INFINITY,
        per_second: 1.0,
        scale: 0.0,
        error: 0.0,
        coefficients: [0.0; 8],
    };

    #[inline]
    fn holds(&self, time: f64) -> bool {
        ((time - self.middle) * self.per_second).abs() <= 1.0
    }

    /// Terms are paired (Estrin's scheme), which halves the chain of dependent steps.
    #[inline(always)]
    fn at(&self, time: f64) -> Derivatives {
        let [c0, c1, c2, c3, c4, c5, c6, c7] = self.coefficients;
        let x = (time - self.middle) * self.per_second;
        let x2 = x * x;
        let x4 = x2 * x2;
        let value = (c0 + c1 * x) + (c2 + c3 * x) * x2 + ((c4 + c5 * x) + (c6 + c7 * x) * x2) * x4;
        let slope = (c1 + 2.0 * c2 * x)
            + (3.0 * c3 + 4.0 * c4 * x) * x2
            + (5.0 * c5 + 6.0 * c6 * x + 7.0 * c7 * x2) * x4;
        let curvature = (2.0 * c2 + 6.0 * c3 * x)
            + (12.0 * c4 + 20.0 * c5 * x) * x2
            + (30.0 * c6 + 42.0 * c7 * x) * x4;
        let slope_scale = self.scale * self.per_second;
        Derivatives {
            value: value * self.scale,
            slope: slope * slope_scale,
            curvature: curvature * (slope_scale * self.per_second),
            error: self.error,
        }
    }
}

/// The three functions that make up a lag. Each keeps its last cell.
#[derive(Clone, Copy, PartialEq)]
enum LagTerm {
    /// `l(t)`
    Step,
    /// `Q(t)`
    SinceStart,
    /// `Q(t − T)`
    SinceEnd,
}

/// One probe of a network under one ramp. Time counts from the start of the ramp.
pub(crate) struct RampResponse<'a> {
    inverter: &'a mut Inverter,
    network: &'a mut dyn LagTransfer,
    probe: usize,
    /// May be changed between calls.
    pub ramp: f64,
    /// By [`LagTerm`].
    cells: [CellPolynomial; 3],
}

impl RampResponse<'_> {
    /// The lag at a time after the start.
    #[inline]
    pub fn lag(&mut self, time: f64) -> Derivatives {
        let ramp = self.ramp;
        if ramp < SHORT_RAMP * time {
            // The mean of l over the ramp: l + (T² / 24) l″ at its middle.
            let mut mean = self.term(LagTerm::Step, time - 0.5 * ramp);
            mean.value += ramp * ramp * (1.0 / 24.0) * mean.curvature;
            return mean;
        }
        let mut sum = self.term(LagTerm::SinceStart, time);
        sum.error *= sum.value.abs();
        if time - ramp > JUST_AFTER * ramp {
            let delayed = self.term(LagTerm::SinceEnd, time - ramp);
            sum.value -= delayed.value;
            sum.slope -= delayed.slope;
            sum.curvature -= delayed.curvature;
            sum.error += delayed.error * delayed.value.abs();
        }
        sum.times(ramp.recip())
    }

    /// The lag after a step. Window 0 ends at the `latest` time of [`Inverter::reset`].
    pub fn step_samples(&mut self, window: i32) -> StepSamples {
        let position = self.inverter.window(self.network, window);
        let Inverter { contour, windows, spectra, probes, .. } = &*self.inverter;
        StepSamples {
            times: contour.sample_times.map(|time| time * windows[position].start),
            values: contour.samples(&spectra[position * probes + self.probe]),
        }
    }

    /// The voltage as a share of the swing.
    pub fn voltage(&mut self, time: f64) -> f64 {
        if time <= 0.0 {
            return 0.0;
        }
        (time / self.ramp).min(1.0) - self.lag(time).value
    }

    #[inline(always)]
    fn term(&mut self, term: LagTerm, time: f64) -> Derivatives {
        let cell = &mut self.cells[term as usize];
        if !cell.holds(time) {
            let input = if term == LagTerm::Step { InputShape::Step } else { InputShape::Slope };
            *cell = self.inverter.cell_at(self.network, self.probe, input, time);
        }
        cell.at(time)
    }
}
