//! A noise pulse as a few straight lines that lie just above it.
//!
//! Timing windows ask again and again how high each pulse is at some time. An outline answers without
//! the network, from about fifty bytes. Between two samples of the pulse it is the chord where the
//! pulse is convex and the two tangents where it is concave. It rises to the peak, falls, and ends in
//! an exponential tail.

use super::peak::NoisePeak;
use crate::engine::kernel::RampResponse;

/// An outline lies above its pulse by at most this share of the peak, and by half of it as a rule.
const TOLERANCE: f64 = 0.04;
/// The rise is sampled at no more halves of the time to the peak than this.
const MAX_HALVINGS: usize = 8;
const MAX_DOUBLINGS: usize = 40;
const MAX_SPLITS: u32 = 6;
/// After this many of its time constants a tail is below the error of the pulse itself.
const TAIL_LENGTH: f64 = 7.0;
const FULL: f64 = u16::MAX as f64;

/// Shares of an outline's length and of its peak, of which [`FULL`] is the whole.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corner {
    time: u16,
    height: u16,
}

/// Its corners are in a list that many outlines share. Times count from the start of the
/// neighbour's ramp.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outline {
    peak: f32,
    /// The time of the last corner.
    length: f32,
    /// The time constant of what follows that.
    tail: f32,
    first_corner: u32,
    corner_count: u16,
    /// The time of the peak, as a corner has it.
    top: u16,
}

impl Outline {
    /// As a share of the neighbour's swing.
    #[inline]
    pub fn peak(&self) -> f64 {
        f64::from(self.peak)
    }

    #[inline]
    pub fn peak_time(&self) -> f64 {
        f64::from(self.length) * f64::from(self.top) / FULL
    }

    /// When the pulse has all but died away.
    pub fn length(&self) -> f64 {
        f64::from(self.length)
    }

    #[inline]
    pub fn height(&self, corners: &[Corner], time: f64) -> f64 {
        let beyond = time - f64::from(self.length);
        let tail = f64::from(self.tail);
        if time < 0.0 || beyond >= TAIL_LENGTH * tail {
            return 0.0;
        }
        let corners = &corners[self.first_corner as usize..][..usize::from(self.corner_count)];
        let at = time / f64::from(self.length) * FULL;
        let share = match corners.iter().position(|corner| f64::from(corner.time) > at) {
            Some(next) => {
                let [a, b] = [corners[next - 1], corners[next]];
                let along = (at - f64::from(a.time)) / f64::from(b.time - a.time);
                f64::from(a.height) + along * (f64::from(b.height) - f64::from(a.height))
            }
            None => f64::from(corners[corners.len() - 1].height) * (-beyond / tail).exp(),
        };
        self.peak() * share / FULL
    }
}

#[derive(Clone, Copy, Debug)]
struct Sample {
    time: f64,
    height: f64,
    slope: f64,
}

impl Sample {
    fn of(pulse: &mut RampResponse, time: f64) -> Self {
        let noise = pulse.lag(time);
        Self { time, height: noise.value, slope: noise.slope }
    }
}

/// Traces one pulse after another in the same storage.
#[derive(Debug, Default)]
pub(crate) struct OutlineTracer {
    samples: Vec<Sample>,
    /// The corners so far, as time and height.
    points: Vec<(f64, f64)>,
}

impl OutlineTracer {
    /// Appends the outline's corners to `corners`. `slowest` is about the longest time constant of
    /// the victim and the neighbour.
    pub fn trace(
        &mut self,
        pulse: &mut RampResponse,
        peak: NoisePeak,
        slowest: f64,
        corners: &mut Vec<Corner>,
    ) -> Outline {
        if peak.height.is_nan() || peak.height <= 0.0 {
            return Outline::default();
        }
        let tolerance = TOLERANCE * peak.height;
        self.sample(pulse, peak, slowest.max(1e-3 * peak.time), tolerance);
        let first = self.samples[0];
        self.points.clear();
        self.points.extend([(0.0, first.height), (first.time, first.height)]);
        for index in 1..self.samples.len() {
            let ends = [self.samples[index - 1], self.samples[index]];
            self.cover(pulse, ends, tolerance, MAX_SPLITS);
        }

        let last = self.samples[self.samples.len() - 1];
        // A slower mode may yet be hidden under the one that shows.
        let shown =
            if last.height > 0.0 && last.slope < 0.0 { -last.height / last.slope } else { 0.0 };
        let first_corner = corners.len();
        self.push_corners(peak, last.time, corners);
        Outline {
            peak: peak.height as f32,
            length: last.time as f32,
            tail: shown.max(slowest).max(1e-3 * peak.time) as f32,
            first_corner: first_corner as u32,
            corner_count: (corners.len() - first_corner) as u16,
            top: (FULL * peak.time / last.time) as u16,
        }
    }

    /// Walks away from the peak on each side, in ever longer strides, until the pulse is low.
    fn sample(&mut self, pulse: &mut RampResponse, peak: NoisePeak, slowest: f64, low: f64) {
        let samples = &mut self.samples;
        samples.clear();
        samples.push(Sample { time: peak.time, height: peak.height, slope: 0.0 });
        while samples.len() <= MAX_HALVINGS && samples[samples.len() - 1].height > low {
            samples.push(Sample::of(pulse, 0.5 * samples[samples.len() - 1].time));
        }
        samples.reverse();
        // A long ramp holds the pulse up until it ends.
        let fall_start = peak.time.max(pulse.ramp);
        if fall_start > peak.time {
            samples.push(Sample::of(pulse, fall_start));
        }
        let mut stride = 0.5 * slowest;
        for _ in 0..MAX_DOUBLINGS {
            let sample = Sample::of(pulse, fall_start + stride);
            samples.push(sample);
            if sample.height <= low {
                break;
            }
            stride *= 2.0;
        }
    }

    /// Adds the points after `a`, up to and with `b`.
    fn cover(
        &mut self,
        pulse: &mut RampResponse,
        [a, b]: [Sample; 2],
        tolerance: f64,
        splits: u32,
    ) {
        let width = b.time - a.time;
        let rise = b.height - a.height;
        // How far each end's tangent is above the chord at the other end.
        let from_a = a.slope * width - rise;
        let from_b = rise - b.slope * width;
        // Where the tangents meet; or, if the pulse bends both ways, a quarter along the one above.
        let (along, excess, gap) = if from_a * from_b > 0.0 {
            let along = from_b / (from_a + from_b);
            (along, along * from_a, (along * from_a).abs())
        } else {
            let along = if from_a > 0.0 { 0.25 } else { 0.75 };
            (along, 0.25 * from_a.max(from_b), 0.25 * from_a.abs().max(from_b.abs()))
        };
        if gap > tolerance && splits > 0 {
            let middle = Sample::of(pulse, a.time + 0.5 * width);
            self.cover(pulse, [a, middle], tolerance, splits - 1);
            self.cover(pulse, [middle, b], tolerance, splits - 1);
            return;
        }
        if gap > tolerance {
            // A cliff lies somewhere between the two, so the higher end holds all the way.
            self.points.push(if rise > 0.0 { (a.time, b.height) } else { (b.time, a.height) });
        } else if excess > 0.0 {
            self.points.push((a.time + along * width, a.height + along * rise + excess));
        }
        self.points.push((b.time, b.height));
    }

    /// Rounds the points outwards, and fills any dip, so that the outline has one hump.
    fn push_corners(&self, peak: NoisePeak, length: f64, corners: &mut Vec<Corner>) {
        let first = corners.len();
        let rising = self.points.partition_point(|&(time, _)| time <= peak.time);
        for (index, &(time, height)) in self.points.iter().enumerate() {
            let time = FULL * time / length;
            corners.push(Corner {
                time: if index < rising { time.floor() } else { time.ceil() } as u16,
                height: (FULL * height / peak.height).ceil() as u16,
            });
        }
        let (rise, fall) = corners[first..].split_at_mut(rising);
        for side in
            [&mut rise.iter_mut() as &mut dyn Iterator<Item = _>, &mut fall.iter_mut().rev()]
        {
            let mut highest = 0;
            for corner in side {
                highest = corner.height.max(highest);
                corner.height = highest;
            }
        }
    }
}
