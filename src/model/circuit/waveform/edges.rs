//! Finds the two edges of a waveform that are measured: to its far level, and back.
//!
//! A source that was sampled from a simulation rings a little. Such *ripple*, a turn of under a tenth of
//! the swing, is no edge. And where the source comes to rest that close to the end of an edge, the
//! edge's level is the one that it rests at.

use std::borrow::Cow;

use super::shape::Waveform;
use crate::model::circuit::{Edge, Instant, Piece, SourceEdge};
use crate::model::thresholds::{EdgeLevels, Thresholds};

/// This many cycles hold both edges and the deadline of the second.
const CYCLES_WITH_EDGES: usize = 3;
/// As a share of the swing. A turn of just a tenth is an edge, however it rounds.
const RIPPLE: f64 = 0.1 - 1e-12;
/// Samples need not repeat exactly at rest. A piece rests if it is this much slower than the edge.
const RESTING_SLOPE: f64 = 1e-2;
/// A piece that moves by less than this share of the ripple is as still as a pause.
const LEAST_MOVE: f64 = 1e-5;

impl Waveform {
    /// The leading and the trailing edge, as far as they exist, at the default thresholds.
    pub(crate) fn edges(&self) -> [Option<SourceEdge>; 2] {
        self.edges_at(Thresholds::default().along(Edge::Rise))
    }

    /// The leading and the trailing edge, each timed at these shares of its own progress.
    pub(crate) fn edges_at(&self, levels: EdgeLevels) -> [Option<SourceEdge>; 2] {
        let Some(path) = Path::of(self) else { return [None, None] };
        let (far, back) = path.levels();
        let departure = path.departure(0, path.farthest, self.initial, far.volts);
        let leading = path.timed_edge(self.initial, departure, far, levels);
        let trailing = back.map(|back| {
            let departure = path.departure(far.arrival + 1, far.exit, far.volts, back.volts);
            path.timed_edge(far.volts, departure, back, levels)
        });
        [Some(leading), trailing]
    }

    /// The value farthest from the first one, the earlier on a tie; or where it rests close to that.
    pub(crate) fn far_level(&self) -> f64 {
        Path::of(self).map_or(self.initial, |path| path.levels().0.volts)
    }

    /// The same shape, from 0 at its first value to 1 at its far level.
    pub(crate) fn normalised(&self) -> Self {
        let unit = self.far_level() - self.initial;
        let pieces = self.pieces.iter().map(|piece| piece.rescaled(self.initial, unit)).collect();
        Self { initial: 0.0, pieces, repeat: self.repeat }
    }
}

/// The pieces that hold a waveform's edges.
struct Path<'a> {
    pieces: Cow<'a, [Piece]>,
    /// No repeat follows the last of them.
    is_whole: bool,
    /// The piece that ends farthest from the first value.
    farthest: usize,
    /// A smaller turn is no edge.
    ripple: f64,
}

/// Where an edge ends. Positions are among the pieces of a [`Path`].
#[derive(Clone, Copy)]
struct Level {
    volts: f64,
    /// By the end of this piece, the source has reached the level.
    arrival: usize,
    /// The first piece that leaves it by more than ripple, or one past the last.
    exit: usize,
}

impl<'a> Path<'a> {
    /// None if the waveform never moves.
    fn of(waveform: &'a Waveform) -> Option<Self> {
        let mut pieces = Cow::Borrowed(&waveform.pieces[..]);
        if waveform.repeat.is_some() {
            pieces = waveform.all_pieces().take(CYCLES_WITH_EDGES * pieces.len()).collect();
        }
        let mut farthest = None;
        let mut swing = 0.0;
        for (index, piece) in pieces.iter().enumerate() {
            let distance = (piece.to - waveform.initial).abs();
            if distance > swing * (1.0 + 1e-14) {
                farthest = Some(index);
                swing = distance;
            }
        }
        let is_whole = waveform.piece(pieces.len()).is_none();
        Some(Self { pieces, is_whole, farthest: farthest?, ripple: RIPPLE * swing })
    }

    /// The far level, and the level that the source comes back to if it does.
    fn levels(&self) -> (Level, Option<Level>) {
        let peak = self.pieces[self.farthest].to;
        let mut far = self.level_around(0, self.farthest);
        while far.exit < self.pieces.len() {
            let back = self.level_around(far.exit, self.end_of_move(far.exit));
            if (back.volts - peak).abs() >= self.ripple {
                return (far, Some(back));
            }
            // It has only rung more widely on its way to rest.
            far = back;
        }
        (far, None)
    }

    /// The piece with which the move of piece `first` turns or stops, ripple apart.
    fn end_of_move(&self, first: usize) -> usize {
        let direction = self.pieces[first].change().signum();
        let mut end = first;
        for index in first + 1..self.pieces.len() {
            let advance = (self.pieces[index].to - self.pieces[end].to) * direction;
            if self.pause_after(index - 1) > 0.0 || advance <= -self.ripple {
                break;
            }
            if advance > 0.0 {
                end = index;
            }
        }
        end
    }

    /// The level at the end of piece `turn`: where the source is stillest while it stays close to
    /// there, or that value itself if it does not rest. No piece before `earliest` counts.
    fn level_around(&self, earliest: usize, turn: usize) -> Level {
        let pieces = &self.pieces[..];
        let distance = |index: usize| (pieces[index].to - pieces[turn].to).abs();
        let is_away = |&index: &usize| distance(index) >= self.ripple;
        let entry = (earliest..turn).rfind(is_away).map_or(earliest, |index| index + 1);
        let exit = (turn..pieces.len()).find(is_away).unwrap_or(pieces.len());

        // Stillness is in seconds for each volt.
        let least_move = LEAST_MOVE * self.ripple;
        let stillness = |piece: &Piece| piece.duration / piece.change().abs().max(least_move);
        let mut rest = turn;
        let mut stillest = 0.0;
        for index in entry..exit {
            let of_piece = stillness(&pieces[index]);
            let rests = index > entry && RESTING_SLOPE * of_piece > stillness(&pieces[entry]);
            if rests && of_piece > stillest {
                stillest = of_piece;
                rest = if distance(index - 1) < distance(index) { index - 1 } else { index };
            }
            let of_pause = self.pause_after(index) / least_move;
            if of_pause > 0.0 && of_pause >= stillest {
                stillest = of_pause;
                rest = index;
            }
        }
        Level { volts: pieces[rest].to, arrival: rest.max(turn), exit }
    }

    /// The seconds until the next piece, unless those are only rounding.
    fn pause_after(&self, index: usize) -> f64 {
        let Some(next) = self.pieces.get(index + 1) else {
            return if self.is_whole { f64::INFINITY } else { 0.0 };
        };
        let pause = next.start.since(self.pieces[index].end());
        if pause > 4.0 * f64::EPSILON * next.start.seconds() { pause } else { 0.0 }
    }

    /// The piece, from `earliest` to `latest`, with which the source leaves `from` for `to`. A smaller
    /// pulse that comes first is no part of the edge.
    fn departure(&self, earliest: usize, latest: usize, from: f64, to: f64) -> usize {
        let progress = |index: usize| (self.pieces[index].from - from) * (to - from).signum();
        let mut departure =
            (earliest..=latest).rfind(|&it| progress(it) < self.ripple).unwrap_or(earliest);
        while departure > earliest
            && progress(departure) > 0.0
            && progress(departure - 1) < self.ripple
        {
            departure -= 1;
        }
        departure
    }

    fn timed_edge(
        &self,
        from: f64,
        departure: usize,
        level: Level,
        levels: EdgeLevels,
    ) -> SourceEdge {
        let to = level.volts;
        let run = &self.pieces[departure..=level.arrival];
        let turn = self.pieces[departure..].iter().find(|it| it.change() * (to - from) <= 0.0);
        let reach = |share: f64| first_reach(run, from + share * (to - from), to - from);
        SourceEdge {
            from,
            to,
            start: run[0].start,
            halfway: reach(levels.delay),
            transition: reach(levels.end).since(reach(levels.start)),
            span: levels.span(),
            turn: turn.map_or(Instant::NEVER, |piece| piece.start),
            deadline: self.next_edge(level, (to - from).signum()),
        }
    }

    /// When the source, having left `level`, next moves in `direction` by more than ripple.
    fn next_edge(&self, level: Level, direction: f64) -> Instant {
        let pieces = &self.pieces[..];
        let mut hindmost = level.volts * direction;
        for index in level.exit..pieces.len() {
            let reached = pieces[index].to * direction;
            if reached - hindmost >= self.ripple {
                let leads_on = |&it: &usize| {
                    pieces[it].change() * direction > 0.0 && self.pause_after(it) == 0.0
                };
                let first = (level.arrival + 1..index).rev().take_while(leads_on).last();
                return pieces[first.unwrap_or(index)].start;
            }
            hindmost = hindmost.min(reached);
        }
        Instant::NEVER
    }
}

/// When `run` first reaches `level`, moving in the direction of `travel`.
fn first_reach(run: &[Piece], level: f64, travel: f64) -> Instant {
    let piece = run.iter().find(|piece| (piece.to - level) * travel >= 0.0);
    let piece = piece.unwrap_or(&run[run.len() - 1]);
    piece.start.plus(piece.time_to(level).max(0.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::circuit::ExpPhase;

    fn edges(points: &[(f64, f64)]) -> [SourceEdge; 2] {
        Waveform::piecewise_linear(points.iter().copied()).edges().map(Option::unwrap)
    }

    #[test]
    fn the_trailing_edge_ends_where_the_source_turns() {
        let [out, back] =
            edges(&[(0., 1.), (1., 1.), (3., 5.), (4., 5.), (5., 4.), (6., 3.), (8., 4.)]);
        assert_eq!((out.from, out.to, out.halfway.seconds()), (1.0, 5.0, 2.0));
        assert_eq!((out.turn.seconds(), out.deadline.seconds()), (4.0, 6.0));
        assert_eq!((back.to, back.halfway.seconds(), back.deadline), (3.0, 5.0, Instant::NEVER));
    }

    #[test]
    fn a_smaller_pulse_before_the_far_level_is_not_the_edge() {
        let [out, _] = edges(&[(0., 0.), (1., 0.8), (2., 0.), (10., 0.), (11., 1.), (12., 0.)]);
        assert_eq!((out.start.seconds(), out.halfway.seconds()), (10.0, 10.5));
    }

    #[test]
    fn ripple_is_no_edge_and_a_level_is_where_the_source_rests() {
        let [out, back] = edges(&[
            (0., 0.),
            (1., 0.6),
            (2., 0.55),
            (3., 1.05),
            (4., 0.98),
            (5., 1.),
            (20., 1.),
            // A kick upward before the fall is the farthest value of all.
            (21., 1.06),
            (22., -0.04),
            (23., 0.01),
            (24., 0.),
            (40., 0.),
            (41., 1.),
        ]);
        assert_eq!((out.from, out.to, back.from, back.to), (0.0, 1.0, 1.0, 0.0));
        assert!((out.halfway.seconds() - 5.0 / 6.0).abs() < 1e-15);
        assert!((back.halfway.seconds() - (21.0 + 0.56 / 1.1)).abs() < 1e-14);
        assert_eq!((out.turn.seconds(), out.deadline.seconds()), (1.0, 40.0));
        assert_eq!(back.deadline, Instant::NEVER);
    }

    #[test]
    fn samples_that_never_repeat_exactly_still_come_to_rest() {
        let ringing = |time: f64| 1.0 - (-time).exp() * (1.2 * time).cos() + 1e-9 * time;
        let rise = (0..200).map(|step| 0.1 * f64::from(step)).map(|time| (time, ringing(time)));
        let [out, back] = edges(&rise.chain([(21.0, 0.0)]).collect::<Vec<_>>());
        assert!((out.to - 1.0).abs() < 1e-5, "{out:?}");
        assert!(back.to == 0.0 && (back.halfway.seconds() - 20.45).abs() < 1e-4, "{back:?}");
    }

    #[test]
    fn with_no_rest_the_level_is_the_turn_and_a_tenth_is_an_edge() {
        let [out, back] = edges(&[(0., 0.), (1., 1.), (2., 0.95), (3., 0.)]);
        assert_eq!((out.to, back.start.seconds(), back.to), (1.0, 1.0, 0.0));
        let [out, back] = edges(&[(0., 0.), (1., 1.), (2., 1.), (3., 0.9)]);
        assert_eq!((out.to, back.to), (1.0, 0.9));
        let settling = Waveform::piecewise_linear([(0., 0.), (1., 1.07), (2., 0.96), (3., 1.)]);
        assert_eq!((settling.far_level(), settling.edges()[1]), (1.0, None));
    }

    #[test]
    fn a_difference_in_the_last_digit_is_no_move() {
        assert!(!Waveform::ramp(1.8, (0.7 + 0.2) * 2.0, 1.0).changes());
        assert!(Waveform::ramp(0.0, 2e-16, 1.0).changes());
    }

    #[test]
    fn the_earlier_of_two_equally_far_levels_wins() {
        let [out, back] = edges(&[(0., 0.), (1., -1.), (3., 1.)]);
        assert_eq!((out.to, back.from, back.to), (-1.0, -1.0, 1.0));
    }

    #[test]
    fn an_exponential_has_another_transition_for_each_direction_of_uneven_thresholds() {
        let phase = ExpPhase { start: 0.0, time_constant: 1.0 };
        let waveform = Waveform::exponential(0.0, 1.0, phase, None);
        let thresholds = Thresholds::from_percent(10.0, 70.0).unwrap();
        // ln(0.9 / 0.3) rising, and ln(0.7 / 0.1) falling.
        for (edge, expected) in [(Edge::Rise, 3f64.ln()), (Edge::Fall, 7f64.ln())] {
            let leading = waveform.edges_at(thresholds.along(edge))[0].unwrap();
            assert!((leading.transition - expected).abs() < 1e-14);
            assert!((leading.ramp_length() - expected / 0.6).abs() < 1e-14);
        }
    }
}
