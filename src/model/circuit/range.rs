//! The ranges of values, levels and times. Inside them no product of a few overflows or vanishes.

use super::piece::Shape;
use super::waveform::Waveform;
use crate::base::units::VALUE_RANGE;
pub(crate) use crate::base::units::value_problem;

/// A width or a period such as 1e99 is how some decks say "never".
const LATEST_TIME: f64 = 1e100;

pub(crate) const VALUE_REMEDY: &str =
    "give zero or a value from 1e-40 to 1e40: the network must be passive";
pub(crate) const LEVEL_REMEDY: &str = "give zero, or a size from 1e-40 to 1e40";

/// For a voltage or a current.
pub(crate) fn is_level_in_range(level: f64) -> bool {
    value_problem(level.abs()).is_none()
}

pub(crate) struct WaveformProblem {
    /// What the waveform does, as the end of a sentence.
    pub cause: &'static str,
    pub remedy: &'static str,
}

pub(crate) fn waveform_problem(waveform: &Waveform) -> Option<WaveformProblem> {
    // Single points may be as small as they like: a computed waveform has tails of 1e-300.
    let levels = waveform.pieces.iter().map(|piece| piece.to.abs());
    let largest = levels.fold(waveform.initial.abs(), f64::max);
    if !is_level_in_range(largest) {
        return Some(WaveformProblem {
            cause: "has a level that is out of range",
            remedy: LEVEL_REMEDY,
        });
    }
    let are_pieces_in_range = waveform.pieces.iter().all(|piece| {
        let is_length_in_range = match piece.shape {
            Shape::Line => piece.duration < 0.0 || value_problem(piece.duration).is_none(),
            Shape::Curve(terms) => terms.iter().all(|term| VALUE_RANGE.contains(&term.rate)),
        };
        is_length_in_range && piece.start.seconds() <= LATEST_TIME
    });
    let is_period_in_range = waveform
        .repeat
        .is_none_or(|repeat| (*VALUE_RANGE.start()..=LATEST_TIME).contains(&repeat.period));
    if !(are_pieces_in_range && is_period_in_range) {
        return Some(WaveformProblem {
            cause: "has a time that is out of range",
            remedy: "give edges of zero, or from 1e-40 to 1e40 s, that start before 1e100 s",
        });
    }
    if !waveform.is_sound() {
        return Some(WaveformProblem {
            cause: "is not a function of time",
            remedy: "give finite values, at times that start from 0 and never decrease",
        });
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_and_edges_have_a_range_but_tails_do_not() {
        for (to, duration) in
            [(1e308, 1.0), (1e-320, 1.0), (1.0, 1e-320), (1.0, 1e300), (f64::NAN, 1.0), (1.0, -1.0)]
        {
            assert!(
                waveform_problem(&Waveform::ramp(0.0, to, duration)).is_some(),
                "{to} in {duration}"
            );
        }
        let with_tail = Waveform::piecewise_linear([(0.0, 1e-300), (1.0, -1.0), (1.0, 0.0)]);
        assert!(waveform_problem(&with_tail).is_none());
    }
}
