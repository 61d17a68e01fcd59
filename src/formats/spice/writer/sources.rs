//! A waveform as the value of a `V` or an `I` card.

use std::fmt::Write;

use super::flat::{SourceTiming, number};
use crate::model::circuit::{Approach, Instant, Piece, Shape, Waveform};

/// A repeating source is written out for so many pieces at most.
const MAX_REPEATED_PIECES: usize = 1_000_000;
/// Times that differ by this share are still distinct in the digits that are written.
const LEAST_TIME_SHARE: f64 = 1e-13;

pub(super) fn source_value(waveform: &Waveform, timing: &SourceTiming) -> String {
    match waveform.pieces.first() {
        None => format!("DC {}", number(waveform.initial)),
        Some(first @ Piece { shape: Shape::Curve(terms), .. }) => {
            exponential(first, *terms, waveform.pieces.get(1), timing)
        }
        Some(_) => corners(waveform, timing),
    }
}

/// `EXP(v1 v2 t1 tau1 t2 tau2)`, from the first two pieces. Each has the way out as its first term
/// and the way back, once that has begun, as its second.
fn exponential(
    first: &Piece,
    [out, back]: [Approach; 2],
    second: Option<&Piece>,
    timing: &SourceTiming,
) -> String {
    let (return_time, return_rate) = match second.map(|piece| piece.shape) {
        _ if back.amplitude != 0.0 => (first.start.seconds(), back.rate),
        Some(Shape::Curve([_, back])) => (first.end().seconds(), back.rate),
        _ => (timing.stop + 40.0 / out.rate, out.rate),
    };
    // ngspice takes a delay of zero for the print step.
    let least_delay = 1e-6 * timing.step_length;
    let fields = [
        first.from,
        first.from + out.amplitude,
        first.start.seconds().max(least_delay),
        out.rate.recip(),
        return_time.max(least_delay),
        return_rate.recip(),
    ];
    format!("EXP({})", fields.map(number).join(" "))
}

/// Simulators differ on the defaults of `PULSE`, so every corner is written out.
fn corners(waveform: &Waveform, timing: &SourceTiming) -> String {
    let mut text = format!("PWL(0 {}", number(waveform.initial));
    let mut now = 0.0;
    for (index, piece) in waveform.all_pieces().enumerate() {
        // Two cycles hold both edges.
        if index >= 2 * waveform.pieces.len() && piece.start >= Instant::at(timing.stop) {
            break;
        }
        if index >= waveform.pieces.len() + MAX_REPEATED_PIECES {
            return text
                + ")\n* The source above goes on repeating; it is cut here to keep the deck small.";
        }
        if index % 3 == 2 {
            text += "\n+";
        }
        if piece.start.seconds() > now * (1.0 + LEAST_TIME_SHARE) {
            now = piece.start.seconds();
            _ = write!(text, " {} {}", number(now), number(piece.from));
        }
        let end =
            if piece.duration > 0.0 { piece.end().seconds() } else { now + timing.step_length };
        now = end.max(now * (1.0 + LEAST_TIME_SHARE));
        _ = write!(text, " {} {}", number(now), number(piece.to));
    }
    text + ")"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::circuit::ExpPhase;

    #[test]
    fn an_exponential_is_written_with_the_values_that_made_it() {
        let timing = SourceTiming { stop: 10.0, step_length: 1e-3 };
        for (tau, return_time, return_tau) in
            [(0.125, 1.0, 64.0), (64.0, 1.0, 0.125), (0.5, 3.0, 2.0), (2.0, 3.0, 2.0)]
        {
            let out = ExpPhase { start: 1.0, time_constant: tau };
            let back = ExpPhase { start: return_time, time_constant: return_tau };
            let written = source_value(&Waveform::exponential(2.0, -1.0, out, Some(back)), &timing);
            assert_eq!(written, format!("EXP(2 -1 1 {tau} {return_time} {return_tau})"));
        }
    }
}
