//! A simulated voltage or current: points that straight lines join.

use crate::engine::response::{Interval, Signal};
use crate::model::circuit::Instant;

/// At least one point, in time order. The first and the last value hold before and after.
#[derive(Clone, Debug, Default)]
pub(crate) struct Samples {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
}

impl Samples {
    pub fn constant(value: f64, stop: f64) -> Self {
        Self { times: vec![0.0, stop], values: vec![value; 2] }
    }

    pub fn value_at(&self, time: f64) -> f64 {
        let after = self.times.partition_point(|&each| each <= time);
        if after == 0 || after == self.times.len() {
            return self.values[after.saturating_sub(1)];
        }
        let share = (time - self.times[after - 1]) / (self.times[after] - self.times[after - 1]);
        self.values[after - 1] + share * (self.values[after] - self.values[after - 1])
    }

    /// When the line from point `index` to the next has the value `level`.
    pub fn time_of(&self, level: f64, index: usize) -> f64 {
        let share = (level - self.values[index]) / (self.values[index + 1] - self.values[index]);
        self.times[index] + share * (self.times[index + 1] - self.times[index])
    }

    /// `∫ weigh(t, x(t)) dt` between two of its times, by the trapezoidal rule.
    pub fn integral(&self, from: f64, to: f64, weigh: impl Fn(f64, f64) -> f64) -> f64 {
        let inner = self.times.iter().copied().filter(|&time| from < time && time < to);
        let times: Vec<f64> = [from].into_iter().chain(inner).chain([to]).collect();
        let height = |time: f64| weigh(time, self.value_at(time));
        times.array_windows().map(|&[a, b]| 0.5 * (b - a) * (height(a) + height(b))).sum()
    }

    pub fn minus(&self, other: &Self) -> Self {
        let mut times = [&self.times[..], &other.times].concat();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let values = times.iter().map(|&time| self.value_at(time) - other.value_at(time)).collect();
        Self { times, values }
    }

    fn push(&mut self, time: f64, value: f64) {
        self.times.push(time);
        self.values.push(value);
    }
}

/// Keeps only the two ends of a stretch in which a waveform rests. Most nodes rest most of the time, so
/// the memory grows with the edges, and not with nodes times time points.
pub(super) struct Recorder {
    samples: Samples,
    resolution: f64,
    /// The last point, if it was not kept.
    resting: Option<(f64, f64)>,
}

impl Recorder {
    pub fn new(resolution: f64) -> Self {
        Self { samples: Samples::default(), resolution, resting: None }
    }

    #[inline]
    pub fn add(&mut self, time: f64, value: f64) {
        if self.samples.values.last().is_some_and(|kept| (value - kept).abs() < self.resolution) {
            self.resting = Some((time, value));
            return;
        }
        self.end_rest();
        self.samples.push(time, value);
    }

    fn end_rest(&mut self) {
        if let Some((time, value)) = self.resting.take() {
            self.samples.push(time, value);
        }
    }

    pub fn finish(mut self) -> Samples {
        self.end_rest();
        self.samples
    }
}

/// Samples as the measures read them, with those of the coarser run to check them against.
pub(super) struct SampledSignal {
    pub samples: Samples,
    pub coarser: Option<Box<SampledSignal>>,
}

impl Signal for SampledSignal {
    fn intervals(&self, from: Instant) -> Box<dyn Iterator<Item = Interval> + '_> {
        let Samples { times, values } = &self.samples;
        let first = times.partition_point(|&time| time < from.seconds()).saturating_sub(1);
        // Under `uic` the first point is one step after the start.
        let start =
            [0.0, times[0]].map(|width| Interval::sampled(Instant::ZERO, width, |_| values[0]));
        let lines = (first..times.len() - 1).filter(|&index| times[index + 1] > times[index]).map(
            |index| {
                let width = times[index + 1] - times[index];
                let slope = (values[index + 1] - values[index]) / width;
                Interval::sampled(Instant::at(times[index]), width, |elapsed| {
                    values[index] + slope * elapsed
                })
            },
        );
        let before = if first > 0 { 0 } else { 1 + usize::from(times[0] > 0.0) };
        Box::new(start.into_iter().take(before).chain(lines))
    }

    /// The second opinion decides that.
    fn is_converged(&self) -> bool {
        true
    }

    fn second_opinion(&self) -> Option<&dyn Signal> {
        self.coarser.as_deref().map(|coarser| coarser as &dyn Signal)
    }
}
