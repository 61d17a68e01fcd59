//! A victim's deltas when each neighbour is held to its window of switching times.
//!
//! The network is solved once. What is kept of it is each pulse's outline, and `D(N)`: the delta at
//! which the sink, among quiet neighbours, is a noise of `N` past its threshold. A neighbour's
//! *envelope* at a time is the most that its pulse can be then, from any crossing in its window, and
//! `S` is the sum of the envelopes. The sink can be held on its threshold at `D(N)` only if
//!
//! ```text
//! S(arrival + wire delay + D(N)) ≥ N
//! ```
//!
//! so the delta is `D` of the highest such `N`. That is the last crossing for late times, and the
//! first for early ones.

use std::ops::Range;

use crate::engine::coupled::{Corner, Outline};
use crate::model::min_max::MinMax;

/// The highest `N` is found to this share of the noise with no windows, and rounded up.
const NOISE_TOLERANCE: f64 = 0.004;
/// A victim's whole window is cut until its worst delta is known to this share of `D`'s range.
const SPAN_TOLERANCE: f64 = 0.02;
const MAX_SPAN_SPLITS: u32 = 10;
const MAX_PERIOD_SPLITS: u32 = 16;

/// When a net's driver pin can cross its threshold on one edge, in seconds. It repeats with the period.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub earliest: f64,
    pub latest: f64,
    pub period: f64,
}

/// A neighbour on the edge that harms the victim.
#[derive(Clone, Copy, Debug)]
pub(super) struct ExposedNeighbour {
    /// Its position in the chip.
    pub net: u32,
    /// From the start of its ramp until its driver pin crosses the threshold.
    pub pin_crossing: f32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ExposedSink {
    /// From the driver pin, with coupling grounded.
    pub wire_delay: f32,
    /// The share of the source's swing that it settles to.
    pub swing: f32,
    /// The highest `N` that `D` is known at: the sum of the peaks, unless that passes the swing.
    pub reach: f32,
    pub is_bounded: bool,
    /// Its samples of `D`, at equal steps from 0 to `reach`. There are none if nothing can move it.
    pub deltas: Range<u32>,
}

/// One victim on one edge, for early or for late times.
#[derive(Clone, Debug, Default)]
pub(crate) struct Exposure {
    pub(super) neighbours: Vec<ExposedNeighbour>,
    pub(super) sinks: Vec<ExposedSink>,
    /// By sink, then by neighbour.
    pub(super) pulses: Vec<Outline>,
    pub(super) corners: Vec<Corner>,
    pub(super) deltas: Vec<f32>,
}

/// What one neighbour can do at the moment when the sink crosses. Noise is a share of the swing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NeighbourReach {
    pub peak: f64,
    pub envelope: f64,
    /// When its pulse starts and when it has died away, from the crossing of its driver pin.
    pub pulse: MinMax<f64>,
}

impl Exposure {
    /// The position in the chip of each neighbour, in the order in which their windows are given.
    pub fn neighbours(&self) -> impl Iterator<Item = usize> {
        self.neighbours.iter().map(|neighbour| neighbour.net as usize)
    }

    /// `None` if no neighbour can move this sink. A neighbour with no window has no limits.
    pub fn sink<'a>(
        &'a self,
        sink: usize,
        windows: &'a [Option<Window>],
    ) -> Option<SinkExposure<'a>> {
        let exposed = self.sinks.get(sink).filter(|sink| !sink.deltas.is_empty())?;
        let count = self.neighbours.len();
        Some(SinkExposure {
            exposure: self,
            sink: exposed,
            pulses: &self.pulses[sink * count..][..count],
            deltas: &self.deltas[exposed.deltas.start as usize..exposed.deltas.end as usize],
            windows,
        })
    }
}

/// One sink among neighbours whose windows are known.
pub(crate) struct SinkExposure<'a> {
    exposure: &'a Exposure,
    sink: &'a ExposedSink,
    pulses: &'a [Outline],
    deltas: &'a [f32],
    windows: &'a [Option<Window>],
}

impl SinkExposure<'_> {
    /// Whether the neighbours that can switch together are too weak to switch the sink by themselves.
    pub fn is_bounded(&self) -> bool {
        let period = self.windows.iter().flatten().next().map_or(0.0, |window| window.period);
        self.sink.is_bounded || !self.can_pass_reach(MinMax { early: 0.0, late: period }, 0)
    }

    fn can_pass_reach(&self, times: MinMax<f64>, splits: u32) -> bool {
        let reach = f64::from(self.sink.reach);
        if self.most_noise(times) <= reach {
            return false;
        }
        let [before, after] = halves(times);
        splits == MAX_PERIOD_SPLITS
            || self.most_noise(MinMax::at(before.late)) > reach
            || self.can_pass_reach(before, splits + 1)
            || self.can_pass_reach(after, splits + 1)
    }

    /// The delta if the victim's driver pin crosses at `arrival`. The sink must be bounded.
    #[inline]
    pub fn delta(&self, arrival: f64) -> f64 {
        self.delta_at(self.worst_noise(MinMax::at(arrival)))
    }

    /// The worst delta for any arrival in a span.
    pub fn delta_over(&self, arrivals: MinMax<f64>) -> f64 {
        let mut worst = 0.0;
        self.raise_to_worst(arrivals, 0, &mut worst);
        self.delta_at(worst)
    }

    /// Over a span each neighbour is taken at the arrival that suits it best, which is a bound. It is
    /// a tight one once the span is short.
    fn raise_to_worst(&self, arrivals: MinMax<f64>, splits: u32, worst: &mut f64) {
        let bound = self.worst_noise(arrivals);
        let [before, after] = halves(arrivals);
        if bound <= *worst {
            return;
        }
        let reached = worst.max(self.worst_noise(MinMax::at(before.late)));
        let range = self.delta_at(self.sink.reach.into()) - self.delta_at(0.0);
        let doubt = self.delta_at(bound) - self.delta_at(reached);
        if doubt.abs() <= SPAN_TOLERANCE * range.abs() || splits == MAX_SPAN_SPLITS {
            *worst = bound;
            return;
        }
        *worst = reached;
        self.raise_to_worst(before, splits + 1, worst);
        self.raise_to_worst(after, splits + 1, worst);
    }

    /// When the sink crosses with coupling grounded.
    pub fn quiet_crossing(&self, arrival: f64) -> f64 {
        arrival + f64::from(self.sink.wire_delay)
    }

    /// Of each neighbour, at this time.
    pub fn neighbours_at(&self, time: f64) -> impl Iterator<Item = NeighbourReach> {
        let swing = f64::from(self.sink.swing);
        (0..self.pulses.len()).map(move |index| {
            let start = -f64::from(self.exposure.neighbours[index].pin_crossing);
            NeighbourReach {
                peak: self.pulses[index].peak() / swing,
                envelope: self.envelope(index, MinMax::at(time)) / swing,
                pulse: MinMax { early: start, late: start + self.pulses[index].length() },
            }
        })
    }

    /// `D(N)`
    #[inline]
    fn delta_at(&self, noise: f64) -> f64 {
        let steps = self.deltas.len() - 1;
        let reach = f64::from(self.sink.reach);
        let position = if reach > 0.0 { noise / reach * steps as f64 } else { 0.0 };
        let below = (position as usize).min(steps - 1);
        let [low, high] = [below, below + 1].map(|step| f64::from(self.deltas[step]));
        low + (position - below as f64) * (high - low)
    }

    #[inline]
    fn worst_noise(&self, arrivals: MinMax<f64>) -> f64 {
        self.highest_noise(arrivals, 0.0, self.sink.reach.into()).unwrap_or(0.0)
    }

    /// The highest `N` from `low` to `high` that the neighbours can hold the sink back by, by branch
    /// and bound.
    fn highest_noise(&self, arrivals: MinMax<f64>, low: f64, high: f64) -> Option<f64> {
        let most = self.most_noise(self.crossings(arrivals, low, high));
        if most < low {
            return None;
        }
        let high = high.min(most);
        let tolerance = NOISE_TOLERANCE * f64::from(self.sink.reach);
        if high - low <= tolerance
            || self.most_noise(self.crossings(arrivals, high, high)) >= high - tolerance
        {
            return Some(high);
        }
        let middle = 0.5 * (low + high);
        self.highest_noise(arrivals, middle, high)
            .or_else(|| self.highest_noise(arrivals, low, middle))
    }

    /// The times at which the quiet sink is between two levels of noise past its threshold.
    #[inline]
    fn crossings(&self, arrivals: MinMax<f64>, low: f64, high: f64) -> MinMax<f64> {
        let deltas = MinMax::at(self.delta_at(low)).union(MinMax::at(self.delta_at(high)));
        MinMax::from_fn(|bound| self.quiet_crossing(arrivals[bound]) + deltas[bound])
    }

    /// A bound on `S` over these times, which is exact at a single one.
    #[inline]
    fn most_noise(&self, times: MinMax<f64>) -> f64 {
        let sum: f64 = (0..self.pulses.len()).map(|index| self.envelope(index, times)).sum();
        sum / f64::from(self.sink.swing)
    }

    /// The most that one neighbour's pulse can be at any of these times.
    #[inline]
    fn envelope(&self, index: usize, times: MinMax<f64>) -> f64 {
        let pulse = &self.pulses[index];
        let Some(window) = self.windows[index].filter(|_| pulse.peak() > 0.0) else {
            return pulse.peak();
        };
        // The ages that the pulse can have, in the last cycle in which it need not be past its peak.
        let head_start = f64::from(self.exposure.neighbours[index].pin_crossing);
        let youngest = times.early - window.latest + head_start;
        let oldest = times.late - window.earliest + head_start;
        let shift = ((pulse.peak_time() - youngest) / window.period).floor() * window.period;
        if oldest + shift >= pulse.peak_time() {
            return pulse.peak();
        }
        let corners = &self.exposure.corners;
        let rising = pulse.height(corners, oldest + shift);
        let falling = pulse.height(corners, youngest + shift + window.period);
        rising.max(falling)
    }
}

fn halves(span: MinMax<f64>) -> [MinMax<f64>; 2] {
    let middle = 0.5 * (span.early + span.late);
    [MinMax { late: middle, ..span }, MinMax { early: middle, ..span }]
}
