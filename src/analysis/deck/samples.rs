//! One node's whole waveform, as points that straight lines can join.

use super::solution::Solution;
use crate::base::diagnostic::{Error, ErrorKind, Result, clip, did_you_mean, list_some};
use crate::engine::response::{Interval, Trace};
use crate::model::circuit::measure::{Quantity, Voltage};
use crate::model::circuit::{Instant, NodeId};

/// The lines stray from the waveform by about this share of its range.
const CHORD_ERROR: f64 = 1e-4;
/// An input that repeats for ever is followed for this many periods.
const PERIODS: f64 = 2.0;
/// A waveform that rings or climbs for ever is cut off after this many intervals.
const MOST_INTERVALS: usize = 2_000_000;

/// Times are in seconds from the start of the run. A jump is two points at one time.
#[derive(Clone, Debug, Default)]
pub(crate) struct NodeSamples {
    pub times: Vec<f64>,
    pub volts: Vec<f64>,
}

impl Solution<'_> {
    /// The voltage of a node at `times`; or, with none given, from t = 0 until it has settled.
    pub fn waveform(&self, name: &str, times: Option<&[f64]>) -> Result<NodeSamples> {
        if times
            .is_some_and(|times| !times.iter().all(|time| time.is_finite()) || !times.is_sorted())
        {
            let cause = "the times of a waveform are not finite and in order";
            return Err(Error::new(ErrorKind::Usage, cause, "sort them, earliest first"));
        }
        let voltage = Voltage { plus: self.node_named(name)?, minus: NodeId::GROUND };
        let until = match times {
            Some(times) => Instant::at(times.last().copied().unwrap_or(0.0)),
            None => self.end_of_repeats(),
        };
        let Some(signal) = self.signals(&[Quantity::Voltage(voltage)], until)?.remove(0) else {
            let cause = format!("the voltage of `{}` is not defined", clip(name));
            return Err(Error::new(ErrorKind::Circuit, cause, "give the node a DC path to ground"));
        };
        let Some(times) = times else {
            let intervals = signal.intervals(Instant::ZERO).take(MOST_INTERVALS);
            let moving = intervals.take_while(|each| each.start < until && each.width.is_finite());
            return Ok(NodeSamples::along(&moving.collect::<Vec<_>>()));
        };
        let instants: Vec<Instant> = times.iter().map(|&time| Instant::at(time)).collect();
        let volts = Trace::new(&*signal).values_at(&instants);
        if let Some(time) = times.get(volts.len()) {
            let cause =
                format!("{time:e} s lies beyond the periods of the input that are followed");
            return Err(Error::new(ErrorKind::Limit, cause, "ask for earlier times"));
        }
        Ok(NodeSamples { times: times.to_vec(), volts })
    }

    fn node_named(&self, name: &str) -> Result<NodeId> {
        let circuit = self.circuit();
        circuit.find_node_as_typed(name).ok_or_else(|| {
            let names = || circuit.node_ids().map(|node| circuit.node_name(node));
            let remedy =
                did_you_mean(name, names(), &format!("the nodes are: {}", list_some(names())));
            Error::new(ErrorKind::Name, format!("there is no node `{}`", clip(name)), remedy)
        })
    }

    /// Never, if no input repeats for ever.
    fn end_of_repeats(&self) -> Instant {
        let shapes = || self.stimulus().drives.iter().map(|drive| &drive.shape);
        let ending = shapes().filter(|shape| shape.endless_cycle().is_none());
        let still = ending.map(|shape| shape.still_from()).fold(Instant::ZERO, Instant::max);
        let cycles = shapes().filter_map(|shape| shape.endless_cycle());
        let ends = cycles.map(|(start, period)| start.max(still).plus(PERIODS * period));
        ends.reduce(Instant::max).unwrap_or(Instant::NEVER)
    }
}

impl NodeSamples {
    fn along(mut intervals: &[Interval]) -> Self {
        let values = || intervals.iter().flat_map(|interval| interval.values.0);
        let range =
            values().fold(f64::NEG_INFINITY, f64::max) - values().fold(f64::INFINITY, f64::min);
        let allowed = CHORD_ERROR * range;
        // The long tail, in which nothing moves that the eye could see, is left out.
        if let Some(last) = intervals.last() {
            let moves = |interval: &Interval| {
                interval.values.0.iter().any(|value| (value - last.last_value()).abs() > allowed)
            };
            let kept = intervals.iter().rposition(moves).map_or(1, |moving| moving + 2);
            intervals = &intervals[..kept.min(intervals.len())];
        }
        let mut samples = Self::default();
        for interval in intervals {
            if interval.follows_jump || samples.times.is_empty() {
                samples.push(interval.start, interval.first_value());
            }
            if interval.width == 0.0 {
                continue;
            }
            // Cutting a chord in n divides its error by n².
            let middle = interval.value_at(interval.start.plus(0.5 * interval.width));
            let sag = (middle - 0.5 * (interval.first_value() + interval.last_value())).abs();
            let parts = (sag / allowed).sqrt().ceil().max(1.0) as u32;
            for part in 1..=parts {
                let time = interval.start.plus(interval.width * f64::from(part) / f64::from(parts));
                samples.push(time, interval.value_at(time));
            }
        }
        samples
    }

    fn push(&mut self, time: Instant, volts: f64) {
        let earliest = self.times.last().copied().unwrap_or(0.0);
        self.times.push(time.seconds().max(earliest));
        self.volts.push(volts);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::shared::Options;
    use crate::model::circuit::{Circuit, Waveform};

    #[test]
    fn lines_through_the_samples_follow_an_exponential_until_it_has_settled() {
        let mut circuit = Circuit::new();
        circuit.add_source("V1", "in", "0", Waveform::ramp(1.0, 3.0, 0.0)).unwrap();
        circuit.add_resistor("R1", "in", "out", 1.0).unwrap();
        circuit.add_capacitor("C1", "out", "0", 1.0).unwrap();
        let options = Options::default();
        let solution = Solution::new(&circuit, &options).unwrap();
        let exact = |time: f64| 3.0 - 2.0 * (-time).exp();

        let NodeSamples { times, volts } = solution.waveform("OUT", None).unwrap();
        assert!((9.0..15.0).contains(times.last().unwrap()) && times.len() < 200, "{times:?}");
        for ([t0, t1], [v0, v1]) in times.array_windows().zip(volts.array_windows()) {
            assert!((0.5 * (v0 + v1) - exact(0.5 * (t0 + t1))).abs() < 3e-4);
        }
        let chosen = solution.waveform("out", Some(&[-1.0, 0.7, 1e6])).unwrap().volts;
        for (found, time) in chosen.into_iter().zip([0.0, 0.7, 1e6]) {
            assert!((found - exact(time)).abs() < 1e-10);
        }
        assert_eq!(solution.waveform("in", None).unwrap().volts, [1.0, 3.0]);
        assert!(solution.waveform("out", Some(&[2.0, 1.0])).is_err());
        assert_eq!(solution.waveform("our", None).unwrap_err().kind(), ErrorKind::Name);
    }
}
