//! The estimates of delay and transition, and which one stands in where another does not apply.

use super::crossing::{EdgeTimes, InputRamp};
use super::half_gain;
use super::transfer::{Depth, Moments, NodeTransfer};
use super::two_pole::TwoPoleLag;
use crate::model::circuit::Model;

impl Model {
    pub(crate) fn depth(self) -> Depth {
        match self {
            Self::Elmore | Self::ElmoreLn2 => Depth::First,
            Self::D2m => Depth::Second,
            Self::TwoPole => Depth::Third,
            Self::HalfGain => Depth::Gains,
        }
    }

    /// The model that stands in where this one does not apply.
    fn simpler(self) -> Self {
        match self {
            Self::HalfGain => Self::TwoPole,
            Self::TwoPole => Self::D2m,
            Self::D2m | Self::ElmoreLn2 | Self::Elmore => Self::ElmoreLn2,
        }
    }
}

/// What a [`Model`] says of one node on one edge, in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub delay: f64,
    pub transition: f64,
    /// The model that gave the figures: a simpler one, where the one asked for does not apply.
    pub model: Model,
}

impl Estimate {
    /// `transfer` must have the model's [`Depth`]. In an RC network there is always an estimate.
    /// With inductance no model stands in for another, so that each is judged by its own figures.
    #[inline]
    pub fn new(mut model: Model, transfer: &NodeTransfer, input: InputRamp) -> Option<Self> {
        loop {
            if let Some(EdgeTimes { delay, transition }) =
                delay_and_transition(model, transfer, input)
            {
                return Some(Self { delay, transition, model });
            }
            if transfer.has_inductance {
                return None;
            }
            model = model.simpler();
        }
    }
}

#[inline]
fn delay_and_transition(
    model: Model,
    transfer: &NodeTransfer,
    input: InputRamp,
) -> Option<EdgeTimes> {
    let moments = &transfer.moments;
    match model {
        Model::Elmore => {
            Some(EdgeTimes { delay: moments.first, transition: transition(moments.first, input) })
        }
        Model::ElmoreLn2 => Some(EdgeTimes {
            delay: step_delay(moments.first, input),
            transition: transition(moments.first, input),
        }),
        // No capacitor slows the node.
        _ if moments.first == 0.0 && moments.second == 0.0 => {
            Some(EdgeTimes { delay: 0.0, transition: input.transition })
        }
        Model::D2m => d2m(moments, input),
        Model::TwoPole if transfer.has_inductance => {
            let lag = TwoPoleLag::matching(moments).or_else(|| TwoPoleLag::without_zero(moments));
            lag?.measure(input)
        }
        // An RC network cannot ring, so there a fit that does is a failed one.
        Model::TwoPole => TwoPoleLag::matching(moments).filter(|lag| !lag.rings())?.measure(input),
        Model::HalfGain => half_gain::measure(transfer, input),
    }
}

/// When one exponential crosses the delay level: `τ ln 2` for 50%.
#[inline]
fn step_delay(time_constant: f64, input: InputRamp) -> f64 {
    -(1.0 - input.levels.delay).ln() * time_constant
}

/// One exponential's transition and the input's add as squares.
#[inline]
fn transition(time_constant: f64, input: InputRamp) -> f64 {
    let under_step = input.levels.time_constants() * time_constant;
    (under_step * under_step + input.transition * input.transition).sqrt()
}

/// D2M (Alpert, Devgan and Kashyap) is `ln 2 × m₁² / √m₂` under a step. PERI (Kashyap, Alpert, Liu
/// and Devgan) extends it to a ramp of length `T`, which adds `T² / 12` to the variance `σ²`:
/// `delay = α D2M + (1 − α) m₁`, with `α = (σ² / (σ² + T² / 12))^(5/2)`.
fn d2m(moments: &Moments, input: InputRamp) -> Option<EdgeTimes> {
    let Moments { first, second, .. } = *moments;
    let variance = moments.variance();
    if first <= 0.0 || variance <= 0.0 {
        return None;
    }
    let under_step = step_delay(first * first / second.sqrt(), input);
    let alpha = (variance / (variance + input.length().powi(2) / 12.0)).powf(2.5);
    let delay = alpha * under_step + (1.0 - alpha) * first;
    Some(EdgeTimes { delay, transition: transition(variance.sqrt(), input) })
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{LN_2, PI};

    use super::super::gain_frequencies;
    use super::*;
    use crate::model::thresholds::EdgeLevels;

    const USUAL: EdgeLevels = EdgeLevels { start: 0.2, delay: 0.5, end: 0.8 };
    const STEP: InputRamp = InputRamp { levels: USUAL, transition: 0.0 };

    /// The estimate for `H = (1 + zero s) / (1 + b₁ s + b₂ s²)`.
    fn estimate(
        model: Model,
        [zero, b1, b2]: [f64; 3],
        has_inductance: bool,
        input: InputRamp,
    ) -> Option<Estimate> {
        let first = b1 - zero;
        let second = b1 * first - b2;
        let third = b1 * second - b2 * first;
        let at_once = if b2 == 0.0 { 1.0 - zero / b1 } else { 1.0 };
        let frequencies = gain_frequencies(b1.max(b2.sqrt()), 0.01);
        let gains: Vec<f64> =
            frequencies.iter().map(|s| (1.0 + zero * s) / (1.0 + b1 * s + b2 * s * s)).collect();
        let moments = Moments { at_once, first, second, third, tree: None };
        let transfer =
            NodeTransfer { moments, frequencies: &frequencies, gains: &gains, has_inductance };
        Estimate::new(model, &transfer, input)
    }

    #[track_caller]
    fn assert_close(value: f64, expected: f64, tolerance: f64) {
        assert!((value - expected).abs() <= tolerance, "{value} is not {expected}");
    }

    #[test]
    fn every_model_but_plain_elmore_is_exact_for_one_pole_at_any_levels() {
        let levels = EdgeLevels { start: 0.1, delay: 0.4, end: 0.7 };
        for model in [Model::ElmoreLn2, Model::D2m, Model::TwoPole, Model::HalfGain] {
            let input = InputRamp { levels, transition: 0.0 };
            let estimate = estimate(model, [0.0, 2.0, 0.0], false, input).unwrap();
            assert_eq!(estimate.model, model);
            assert_close(estimate.delay, -2.0 * 0.6f64.ln(), 1e-12);
            assert_close(estimate.transition, 2.0 * 3f64.ln(), 1e-12);
        }
    }

    #[test]
    fn d2m_blends_by_the_share_of_the_variance() {
        // A ramp of length √48 has variance 4, as the pole does: the step's share is 2^(−5/2).
        let input = InputRamp { levels: USUAL, transition: 0.6 * 48f64.sqrt() };
        let estimate = estimate(Model::D2m, [0.0, 2.0, 0.0], false, input).unwrap();
        assert_close(estimate.delay, 2.0 - (2.0 - 2.0 * LN_2) / 32f64.sqrt(), 1e-12);
        assert_close(estimate.transition.powi(2), 4.0 * 4f64.ln().powi(2) + 0.36 * 48.0, 1e-10);
    }

    #[test]
    fn d2m_of_two_poles_is_its_formula() {
        // m₁ = 3 and m₂ = 8, so the variance is 7.
        let estimate = estimate(Model::D2m, [0.0, 3.0, 1.0], false, STEP).unwrap();
        assert_close(estimate.delay, LN_2 * 9.0 / 8f64.sqrt(), 1e-12);
        assert_close(estimate.transition, 4f64.ln() * 7f64.sqrt(), 1e-12);
    }

    #[test]
    fn in_an_rc_network_a_model_that_does_not_apply_hands_over_to_a_simpler_one() {
        let used = |model, transfer| estimate(model, transfer, false, STEP).unwrap().model;
        assert_eq!(used(Model::TwoPole, [0.0, 1.0, 1.0 / 3.0]), Model::D2m);
        // No variance, then a negative first moment.
        assert_eq!(used(Model::D2m, [0.0, 1.0, 0.6]), Model::ElmoreLn2);
        assert_eq!(used(Model::D2m, [2.0, 1.0, 0.0]), Model::ElmoreLn2);
    }

    #[test]
    fn with_inductance_it_gives_nothing() {
        assert_eq!(estimate(Model::D2m, [0.0, 1.0, 0.6], true, STEP), None);
    }

    #[test]
    fn complex_and_double_poles_are_exact() {
        // Talbot's contour loses digits on poles off the real axis.
        for (model, tolerance) in [(Model::TwoPole, 1e-9), (Model::HalfGain, 1e-5)] {
            // 1 − e^(−t) (cos t + sin t) is at 1 − e^(−π/2) when t = π/2.
            let levels = EdgeLevels { delay: 1.0 - (-0.5 * PI).exp(), ..USUAL };
            let ringing = estimate(model, [0.0, 1.0, 0.5], true, InputRamp { levels, ..STEP });
            assert_close(ringing.unwrap().delay, 0.5 * PI, tolerance);
            // (1 + t) e^(−t) = 1/2
            let critical = estimate(model, [0.0, 2.0, 1.0], true, STEP);
            assert_close(critical.unwrap().delay, 1.678_346_990_016_661, tolerance);
        }
    }

    #[test]
    fn two_pole_and_half_gain_agree_on_two_poles_under_every_ramp() {
        let cases = [([2.0, 3.0, 1.0], false, 1e-6), ([0.0, 0.4, 1.0], true, 3e-3)];
        for (transfer, has_inductance, tolerance) in cases {
            for transition in [0.0, 1e-7, 1e-3, 0.5, 2.0] {
                let input = InputRamp { levels: USUAL, transition };
                let exact = estimate(Model::TwoPole, transfer, has_inductance, input).unwrap();
                let sampled = estimate(Model::HalfGain, transfer, has_inductance, input).unwrap();
                assert_eq!(sampled.model, Model::HalfGain);
                assert_close(sampled.delay, exact.delay, tolerance);
                assert_close(sampled.transition, exact.transition, tolerance);
            }
        }
    }

    #[test]
    fn under_a_slow_ramp_the_delay_is_elmore_at_any_level() {
        let input = InputRamp { levels: EdgeLevels { delay: 0.3, ..USUAL }, transition: 600.0 };
        for model in [Model::TwoPole, Model::HalfGain] {
            let estimate = estimate(model, [0.5, 3.0, 1.0], false, input).unwrap();
            assert_close(estimate.delay, 2.5, 1e-6);
            assert_close(estimate.transition, 600.0, 1e-6);
        }
    }

    #[test]
    fn a_level_that_the_step_itself_passes_is_crossed_at_once() {
        for model in [Model::TwoPole, Model::HalfGain] {
            // 1 − 0.4 e^(−t)
            let estimate = estimate(model, [0.6, 1.0, 0.0], false, STEP).unwrap();
            assert_eq!(estimate.delay, 0.0);
            assert_close(estimate.transition, LN_2, 1e-12);
        }
    }
}
