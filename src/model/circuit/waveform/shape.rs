//! A waveform as a list of pieces, and how each kind of SPICE source is put in that form.

use crate::model::circuit::{Approach, Instant, Piece};

/// Two values that differ by less than this share of a waveform's largest are one, written in two ways.
const SAME_VALUE: f64 = 1e-14;

/// The value of a source against time: volts or amperes, and seconds.
#[derive(Clone, Debug, PartialEq)]
pub struct Waveform {
    pub(crate) initial: f64,
    /// In time order. None is flat.
    pub(crate) pieces: Vec<Piece>,
    pub(crate) repeat: Option<Repeat>,
}

/// The pieces from `first_piece` on come again every `period`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Repeat {
    pub first_piece: usize,
    pub period: f64,
    /// Cycles in all, if they end.
    pub cycles: Option<usize>,
}

/// A corner of a piecewise-linear waveform.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Corner {
    pub time: f64,
    pub volts: f64,
}

/// SPICE's `PULSE` with every default filled in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pulse {
    pub low: f64,
    pub high: f64,
    pub delay: f64,
    pub rise: f64,
    pub fall: f64,
    pub width: Option<f64>,
    pub period: Option<f64>,
    pub cycles: Option<usize>,
}

/// One half of SPICE's `EXP`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ExpPhase {
    pub start: f64,
    pub time_constant: f64,
}

impl Waveform {
    /// A constant voltage. If no source in the circuit changes, these switch on at t = 0.
    pub fn dc(volts: f64) -> Self {
        Self { initial: volts, pieces: Vec::new(), repeat: None }
    }

    /// A straight line from one voltage to another that starts at t = 0; a step if `duration` is 0.
    pub fn ramp(from: f64, to: f64, duration: f64) -> Self {
        Self::piecewise_linear([(0.0, from), (duration, to)])
    }

    /// Straight lines through `(time, volts)` points, held before the first and after the last.
    /// Two points at one time make a jump; times that run backwards are refused by
    /// [`Circuit::add_source`](crate::Circuit::add_source).
    pub fn piecewise_linear(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let corners: Vec<_> =
            points.into_iter().map(|(time, volts)| Corner { time, volts }).collect();
        Self::through(&corners)
    }

    pub(crate) fn through(corners: &[Corner]) -> Self {
        let lines = corners
            .array_windows()
            .map(|[a, b]| Piece::line(Instant::at(a.time), b.time - a.time, a.volts, b.volts));
        let initial = corners.first().map_or(0.0, |corner| corner.volts);
        Self::from_pieces(initial, lines)
    }

    pub(crate) fn from_pieces(initial: f64, pieces: impl IntoIterator<Item = Piece>) -> Self {
        let mut pieces: Vec<Piece> = pieces.into_iter().collect();
        let values = pieces.iter().map(|piece| piece.to.abs()).filter(|value| value.is_finite());
        let rounding = SAME_VALUE * values.fold(initial.abs(), f64::max).min(f64::MAX);
        // A flat piece with a bad length stays, for `is_sound` to find.
        pieces.retain(|piece| {
            let is_flat = piece.from == piece.to || piece.change().abs() <= rounding;
            !is_flat || piece.duration < 0.0
        });
        Self { initial, pieces, repeat: None }
    }

    pub(crate) fn pulse(pulse: Pulse) -> Self {
        let Pulse { low, high, delay, rise, fall, width, period, cycles } = pulse;
        let start = Instant::at(delay);
        let mut pieces = vec![Piece::line(start, rise, low, high)];
        if let Some(width) = width {
            pieces.push(Piece::line(start.plus(rise).plus(width), fall, high, low));
        }
        let Some(period) = period else {
            return Self::from_pieces(low, pieces);
        };
        // A period shorter than the pulse cuts it off, as in SPICE. Rounding alone does not.
        let end = start.plus(period);
        let overruns = |piece: &Piece| piece.end().since(end) > 1e-12 * period;
        pieces.retain(|piece| piece.start < end || !overruns(piece));
        if let Some(last) = pieces.last_mut() {
            if overruns(last) {
                let kept = end.since(last.start);
                *last = Piece::line(last.start, kept, last.from, last.value_after(kept));
            }
            let reached = last.to;
            pieces.push(Piece::line(end, 0.0, reached, low));
        }
        let repeat = Some(Repeat { first_piece: 0, period, cycles });
        Self { repeat, ..Self::from_pieces(low, pieces) }
    }

    /// SPICE's `EXP`: `from + (to − from) (1 − e^(−(t − t₁)/τ₁))` from t₁ on, and from t₂ on also
    /// `(from − to) (1 − e^(−(t − t₂)/τ₂))`.
    pub(crate) fn exponential(from: f64, to: f64, out: ExpPhase, back: Option<ExpPhase>) -> Self {
        let outward = Approach { amplitude: to - from, rate: out.time_constant.recip() };
        let alone = [outward, Approach { amplitude: 0.0, ..outward }];
        let length = back.map_or(f64::INFINITY, |back| back.start - out.start);
        let first = Piece::curve(Instant::at(out.start), length, from, alone);
        let Some(back) = back else {
            return Self::from_pieces(from, [first]);
        };
        let a = outward.after(length);
        let b = Approach { amplitude: from - to, rate: back.time_constant.recip() };
        // The two slopes, A α e^(−αt) and B β e^(−βt), cancel at most once. Splitting there leaves
        // each piece monotone.
        let turn = (-(a.amplitude * a.rate) / (b.amplitude * b.rate)).ln() / (a.rate - b.rate);
        let turn = if turn.is_finite() { turn.max(0.0) } else { 0.0 };
        let second = Piece::curve(first.end(), turn, first.to, [a, b]);
        let rest = [a.after(turn), b.after(turn)];
        let third = Piece::curve(second.end(), f64::INFINITY, second.to, rest);
        Self::from_pieces(from, [first, second, third])
    }

    pub(crate) fn changes(&self) -> bool {
        !self.pieces.is_empty()
    }

    /// Whether it is a function of time, from t = 0 on, with finite values.
    pub(crate) fn is_sound(&self) -> bool {
        self.initial.is_finite()
            && self.pieces.iter().all(|piece| {
                (0.0..f64::INFINITY).contains(&piece.start.seconds())
                    && piece.duration >= 0.0
                    && piece.change().is_finite()
            })
    }

    /// How it repeats, unless the part that repeats is flat.
    fn moving_repeat(&self) -> Option<Repeat> {
        self.repeat.filter(|repeat| repeat.first_piece < self.pieces.len())
    }

    /// When its first cycle starts and how long a cycle is, if it moves for ever.
    pub(crate) fn endless_cycle(&self) -> Option<(Instant, f64)> {
        let repeat = self.moving_repeat().filter(|repeat| repeat.cycles.is_none())?;
        Some((self.pieces[repeat.first_piece].start, repeat.period))
    }

    /// When it has made its last move; never, if it repeats without end.
    pub(crate) fn still_from(&self) -> Instant {
        let Some(last) = self.pieces.last() else { return Instant::ZERO };
        let end = last.start.plus(last.time_to_finish());
        match self.moving_repeat() {
            None => end,
            Some(Repeat { cycles: None, .. }) => Instant::NEVER,
            Some(Repeat { cycles: Some(cycles), period, .. }) => {
                end.plus(cycles.saturating_sub(1) as f64 * period)
            }
        }
    }

    /// The piece at this position in time order, repeats included.
    pub(crate) fn piece(&self, index: usize) -> Option<Piece> {
        if let Some(&piece) = self.pieces.get(index) {
            return Some(piece);
        }
        let repeat = self.moving_repeat()?;
        let repeated = &self.pieces[repeat.first_piece..];
        let cycle = (index - repeat.first_piece) / repeated.len();
        if repeat.cycles.is_some_and(|cycles| cycle >= cycles) {
            return None;
        }
        let piece = repeated[(index - repeat.first_piece) % repeated.len()];
        Some(Piece { start: piece.start.plus(cycle as f64 * repeat.period), ..piece })
    }

    /// Every piece in time order, repeats included: perhaps without end.
    pub(crate) fn all_pieces(&self) -> impl Iterator<Item = Piece> + Clone {
        (0..).map_while(|index| self.piece(index))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pulse(width: f64, cycles: Option<usize>) -> Waveform {
        Waveform::pulse(Pulse {
            low: 0.0,
            high: 2.0,
            delay: 5.0,
            rise: 1.0,
            fall: 2.0,
            width: Some(width),
            period: Some(10.0),
            cycles,
        })
    }

    #[test]
    fn a_pulse_with_a_cycle_count_ends() {
        let counted = pulse(3.0, Some(3));
        let starts: Vec<f64> = counted.all_pieces().map(|piece| piece.start.seconds()).collect();
        assert_eq!(starts, [5.0, 9.0, 15.0, 19.0, 25.0, 29.0]);
        assert_eq!((counted.still_from().seconds(), counted.endless_cycle()), (31.0, None));

        let endless = pulse(3.0, None);
        assert_eq!(endless.still_from(), Instant::NEVER);
        assert_eq!(endless.endless_cycle(), Some((Instant::at(5.0), 10.0)));
    }

    #[test]
    fn a_short_period_cuts_the_pulse_off() {
        let ends: Vec<_> =
            pulse(8.0, None).pieces.iter().map(|p| (p.end().seconds(), p.to)).collect();
        assert_eq!(ends, [(6.0, 2.0), (15.0, 1.0), (15.0, 0.0)]);
    }

    #[test]
    fn repeating_a_flat_stretch_is_holding_still() {
        let mut waveform = Waveform::piecewise_linear([(0.0, 0.0), (1.0, 1.0), (2.0, 1.0)]);
        waveform.repeat = Some(Repeat { first_piece: 1, period: 1.0, cycles: None });
        assert_eq!((waveform.all_pieces().count(), waveform.endless_cycle()), (1, None));
        assert_eq!(waveform.still_from().seconds(), 1.0);
    }

    #[test]
    fn an_exponential_is_split_where_it_turns() {
        let out = ExpPhase { start: 0.0, time_constant: 1.0 };
        let back = ExpPhase { start: 0.0, time_constant: 2.0 };
        // e^(−t/2) − e^(−t) peaks at t = 2 ln 2, at 1/4.
        let waveform = Waveform::exponential(0.0, 1.0, out, Some(back));
        assert!((waveform.far_level() - 0.25).abs() < 1e-15);
        assert!((waveform.pieces[1].start.seconds() - 4f64.ln()).abs() < 1e-15);
    }
}
