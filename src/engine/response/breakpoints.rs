//! Cuts time at every corner of every drive, so that in each segment all of them move smoothly.
//!
//! Segments are made as they are asked for. A search that ends early pays nothing for the corners
//! that come after it.

use super::signal::SteadyCycle;
use crate::engine::equations::{Role, Stimulus, System};
use crate::model::circuit::{Approach, Instant, Piece, Shape, Waveform};

/// The pieces of repeats that are followed, over all drives.
const MAX_REPEATED_PIECES: usize = 20_000;
/// A search for a crossing stops at the first, but one for a peak visits every segment.
const MAX_REPEATED_PIECES_FOR_PEAKS: usize = 4_000;
/// e^−40 is below rounding.
pub(crate) const TIME_CONSTANTS_TO_SETTLE: f64 = 40.0;

/// A drive as one measurement sees it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DriveView<'a> {
    pub shape: &'a Waveform,
    /// The value that counts as zero.
    pub datum: f64,
    /// The lag state at t = 0: one for initial conditions that die away, else zero.
    pub initial_lag: f64,
}

impl<'a> DriveView<'a> {
    pub fn of(stimulus: &'a Stimulus, drive: usize) -> Self {
        let drive = &stimulus.drives[drive];
        let initial_lag = if drive.role == Role::Transient { 1.0 } else { 0.0 };
        Self { shape: &drive.shape, datum: 0.0, initial_lag }
    }

    /// One for each excitation.
    pub fn all(system: &System<'a>) -> Vec<Self> {
        let stimulus = &system.network.stimulus;
        system.excitations.iter().map(|excitation| Self::of(stimulus, excitation.drive)).collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Movement {
    /// Per second.
    Slope(f64),
    Curve([Approach; 2]),
}

/// One drive in one segment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Motion {
    /// At the start of the segment.
    pub jump: f64,
    /// Above the datum, after the jump.
    pub value: f64,
    pub movement: Movement,
}

impl Motion {
    #[inline]
    pub fn value_after(&self, elapsed: f64) -> f64 {
        match self.movement {
            Movement::Slope(slope) => self.value + slope * elapsed,
            Movement::Curve([a, b]) => self.value + a.covered(elapsed) + b.covered(elapsed),
        }
    }

    /// The integral of the value over the first `elapsed`.
    pub fn area_after(&self, elapsed: f64) -> f64 {
        let moved = match self.movement {
            Movement::Slope(slope) => 0.5 * slope * elapsed * elapsed,
            Movement::Curve(terms) => terms
                .iter()
                .map(|term| term.amplitude * elapsed - term.covered(elapsed) / term.rate)
                .sum(),
        };
        self.value * elapsed + moved
    }

    pub fn slope_after(&self, elapsed: f64) -> f64 {
        match self.movement {
            Movement::Slope(slope) => slope,
            Movement::Curve([a, b]) => a.slope(elapsed) + b.slope(elapsed),
        }
    }
}

/// The time from one corner to the next.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub start: Instant,
    /// Infinite after the last corner.
    pub duration: f64,
    /// By drive.
    pub motions: Vec<Motion>,
}

impl Segment {
    pub fn has_jump(&self) -> bool {
        self.motions.iter().any(|motion| motion.jump != 0.0)
    }

    /// The rates of the drives' own exponentials.
    pub fn curve_rates(&self) -> impl Iterator<Item = f64> + Clone {
        let terms = self.motions.iter().filter_map(|motion| match motion.movement {
            Movement::Slope(_) => None,
            Movement::Curve(terms) => Some(terms),
        });
        terms.flatten().map(|term| term.rate)
    }
}

/// The times that a measurement cares about.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    /// The segment here has no length, and holds the drives as they are before anything jumps.
    pub start: Instant,
    /// A segment starts here too, so that short times after it keep all their digits.
    pub origin: Instant,
    pub end: Instant,
    most_repeated_pieces: usize,
}

impl Frame {
    pub const ALL_TIME: Self = Self {
        start: Instant::ZERO,
        origin: Instant::ZERO,
        end: Instant::NEVER,
        most_repeated_pieces: MAX_REPEATED_PIECES,
    };

    /// From `start` to the deadline of an edge.
    pub fn of_edge(system: &System, start: Instant, origin: Instant, deadline: Instant) -> Self {
        let end = Self::end_of_search(&shapes_of(system), system.slowest, origin, deadline);
        Self { start, origin, end, ..Self::ALL_TIME }
    }

    /// When the search on an edge that is halfway at `origin` is given up. Beside drives that repeat
    /// for ever, a level that two periods of their steady state do not cross is never crossed.
    pub fn end_of_search(
        shapes: &[&Waveform],
        slowest: f64,
        origin: Instant,
        deadline: Instant,
    ) -> Instant {
        let settling = TIME_CONSTANTS_TO_SETTLE * slowest;
        deadline.min(horizon(shapes, settling, origin, 2.0).plus(settling))
    }

    /// All time, but only the first period of each drive that repeats for ever.
    pub fn of_peaks(system: &System) -> Self {
        let settling = TIME_CONSTANTS_TO_SETTLE * system.slowest;
        let end = horizon(&shapes_of(system), settling, Instant::ZERO, 1.0);
        Self { end, most_repeated_pieces: MAX_REPEATED_PIECES_FOR_PEAKS, ..Self::ALL_TIME }
    }
}

fn shapes_of<'a>(system: &System<'a>) -> Vec<&'a Waveform> {
    DriveView::all(system).iter().map(|drive| drive.shape).collect()
}

/// When each drive that ends has died away, and each that does not has then run for `periods`
/// more. Never, if all of them end.
fn horizon(shapes: &[&Waveform], settling: f64, after: Instant, periods: f64) -> Instant {
    let mut settled = after;
    let mut cycles = Vec::new();
    for shape in shapes {
        match shape.endless_cycle() {
            Some(cycle) => cycles.push(cycle),
            None => settled = settled.max(shape.still_from().plus(settling)),
        }
    }
    let ends = cycles.into_iter().map(|(start, period)| start.max(settled).plus(periods * period));
    ends.reduce(Instant::max).unwrap_or(Instant::NEVER)
}

/// From when, and with what period, all of `shapes` repeat together. None unless some repeat for ever,
/// and the longest of their periods is a multiple of the others.
pub(crate) fn common_cycle(shapes: &[&Waveform]) -> Option<SteadyCycle> {
    let cycles = || shapes.iter().filter_map(|shape| shape.endless_cycle());
    let (first_start, period) = cycles().max_by(|a, b| a.1.total_cmp(&b.1))?;
    let divides = |other: f64| (period - (period / other).round() * other).abs() <= 1e-14 * period;
    if !cycles().all(|(_, other)| divides(other)) {
        return None;
    }
    // The cycle begins at a corner of the slowest shape.
    let latest = horizon(shapes, 0.0, Instant::ZERO, 0.0);
    let start = first_start.plus((latest.since(first_start) / period).ceil() * period);
    Some(SteadyCycle { start, period })
}

/// The cycle of a response to `shapes`, if they have one in common.
pub(crate) fn steady_cycle(shapes: &[&Waveform], slowest: f64) -> Option<SteadyCycle> {
    let period = common_cycle(shapes)?.period;
    let settling = TIME_CONSTANTS_TO_SETTLE * slowest;
    Some(SteadyCycle {
        start: horizon(shapes, settling, Instant::ZERO, 1.0).plus(settling),
        period,
    })
}

/// The segments from t = 0 to the end of a frame.
#[derive(Clone)]
pub(crate) struct Breakpoints<'a> {
    cursors: Vec<DriveCursor<'a>>,
    frame: Frame,
    now: Instant,
    has_opened_frame: bool,
}

impl<'a> Breakpoints<'a> {
    pub fn new(drives: &[DriveView<'a>], frame: Frame) -> Self {
        let cursors = drives.iter().map(|&drive| DriveCursor {
            drive,
            current: None,
            upcoming: drive.shape.piece(0),
            started: 0,
            most_pieces: drive.shape.pieces.len() + frame.most_repeated_pieces / drives.len(),
        });
        Self { cursors: cursors.collect(), frame, now: Instant::ZERO, has_opened_frame: false }
    }

    /// Where the next segment starts.
    pub fn now(&self) -> Instant {
        self.now
    }

    /// Whether the repeats that are followed have run out before the end of the frame.
    pub fn is_cut_short(&self) -> bool {
        self.now < self.frame.end && self.cursors.iter().any(|cursor| cursor.is_spent(self.now))
    }

    pub fn is_finished(&self) -> bool {
        self.now >= self.frame.end || self.is_cut_short()
    }
}

impl Iterator for Breakpoints<'_> {
    type Item = Segment;

    fn next(&mut self) -> Option<Segment> {
        if self.is_finished() {
            return None;
        }
        let start = self.now;
        if start == self.frame.start && !self.has_opened_frame {
            self.has_opened_frame = true;
            let motions = self.cursors.iter().map(|cursor| cursor.motion_at(start, 0.0)).collect();
            return Some(Segment { start, duration: 0.0, motions });
        }
        let mut end = self.frame.end;
        for time in [self.frame.start, self.frame.origin] {
            if time > start {
                end = end.min(time);
            }
        }
        let mut motions = Vec::with_capacity(self.cursors.len());
        for cursor in &mut self.cursors {
            let jump = cursor.advance_to(start);
            motions.push(cursor.motion_at(start, jump));
            end = end.min(cursor.corner_after(start));
        }
        self.now = end;
        Some(Segment { start, duration: end.since(start), motions })
    }
}

/// A place in the pieces of one drive.
#[derive(Clone)]
struct DriveCursor<'a> {
    drive: DriveView<'a>,
    /// The last piece that has started.
    current: Option<Piece>,
    upcoming: Option<Piece>,
    started: usize,
    most_pieces: usize,
}

impl DriveCursor<'_> {
    fn is_spent(&self, now: Instant) -> bool {
        self.started >= self.most_pieces && self.upcoming.is_some_and(|piece| piece.start <= now)
    }

    /// Starts the pieces that are due, and returns the sum of those that are jumps.
    fn advance_to(&mut self, time: Instant) -> f64 {
        let mut jump = 0.0;
        while let Some(piece) = self.upcoming
            && piece.start <= time
            && self.started <= self.most_pieces + self.drive.shape.pieces.len()
        {
            if piece.end() <= time {
                jump += piece.change();
            }
            self.current = Some(piece);
            self.started += 1;
            self.upcoming = self.drive.shape.piece(self.started);
        }
        jump
    }

    fn corner_after(&self, time: Instant) -> Instant {
        let next_start = self.upcoming.map_or(Instant::NEVER, |piece| piece.start.max(time));
        match self.current {
            Some(piece) if piece.end() > time => piece.end().min(next_start),
            _ => next_start,
        }
    }

    fn motion_at(&self, time: Instant, jump: f64) -> Motion {
        let (value, movement) = match self.current {
            None => (self.drive.shape.initial, Movement::Slope(0.0)),
            Some(piece) if piece.end() <= time => (piece.to, Movement::Slope(0.0)),
            Some(piece) => {
                let elapsed = time.since(piece.start);
                let movement = match piece.shape {
                    Shape::Line => Movement::Slope(piece.change() / piece.duration),
                    Shape::Curve(terms) => Movement::Curve(terms.map(|term| term.after(elapsed))),
                };
                (piece.value_after(elapsed), movement)
            }
        };
        Motion { jump, value: value - self.drive.datum, movement }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::circuit::Repeat;

    fn view(shape: &Waveform) -> DriveView<'_> {
        DriveView { shape, datum: 0.0, initial_lag: 0.0 }
    }

    #[test]
    fn time_is_cut_at_the_corners_of_every_drive() {
        let ramp = Waveform::piecewise_linear([(1.0, 0.0), (5.0, 2.0)]);
        let step = Waveform::piecewise_linear([(2.0, 0.0), (2.0, 1.0)]);
        let frame = Frame { start: Instant::at(2.0), origin: Instant::at(3.0), ..Frame::ALL_TIME };
        let segments: Vec<_> = Breakpoints::new(&[view(&ramp), view(&step)], frame)
            .map(|each| (each.duration, each.motions[0].value, each.motions[1].jump))
            .collect();
        let expected = [
            (1.0, 0.0, 0.0),
            (1.0, 0.0, 0.0),
            (0.0, 0.5, 0.0),
            (1.0, 0.5, 1.0),
            (2.0, 1.0, 0.0),
            (f64::INFINITY, 2.0, 0.0),
        ];
        assert_eq!(segments, expected);
    }

    #[test]
    fn endless_repeats_are_cut_short_and_say_so() {
        let mut shape = Waveform::piecewise_linear([(0.0, 0.0), (1.0, 1.0), (2.0, 0.0)]);
        shape.repeat = Some(Repeat { first_piece: 0, period: 2.0, cycles: None });
        let mut breakpoints = Breakpoints::new(&[view(&shape)], Frame::ALL_TIME);
        assert_eq!(breakpoints.by_ref().count(), 3 + MAX_REPEATED_PIECES);
        assert!(breakpoints.is_cut_short());
    }
}
