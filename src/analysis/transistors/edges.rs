//! The edges of a node's waveform. An edge is a crossing of half the supply.

use super::samples::Samples;
use super::supply::Supply;
use crate::model::circuit::Edge;
use crate::model::thresholds::Thresholds;

/// A crossing counts once the node has gone this share of the supply beyond the middle. A node that
/// rests there would otherwise have an edge for each error of rounding.
const LEAST_EXCURSION: f64 = 1e-4;

/// Times are in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NodeEdge {
    pub direction: Edge,
    /// When it crosses half the supply.
    pub crossing: f64,
    /// When it crosses the level of the delay, which is `crossing` unless the thresholds move it.
    pub at: Option<f64>,
    /// When it crosses the outer threshold behind it and the one ahead, between the edges on either side.
    pub start: Option<f64>,
    pub end: Option<f64>,
}

impl NodeEdge {
    /// When it last left the threshold behind it; or its crossing, if it has not been there.
    pub fn begins(&self) -> f64 {
        self.start.map_or(self.crossing, |start| start.min(self.crossing))
    }

    pub fn transition(&self) -> Option<f64> {
        Some(self.end? - self.start?)
    }
}

/// All that one node does. Its edges take turns in direction.
#[derive(Clone, Debug, Default)]
pub(super) struct History {
    pub starts_high: bool,
    pub edges: Vec<NodeEdge>,
}

impl History {
    pub fn of(samples: &Samples, supply: Supply, thresholds: Thresholds) -> Self {
        let starts_high = supply.is_high(samples.values[0]);
        let crossings = middle_crossings(samples, supply, starts_high);
        let mut edges = Vec::with_capacity(crossings.len());
        for (position, &line) in crossings.iter().enumerate() {
            let rises = starts_high == (position % 2 == 1);
            let stretch = Stretch {
                samples,
                supply,
                direction: if rises { Edge::Rise } else { Edge::Fall },
                first: position.checked_sub(1).map_or(0, |previous| crossings[previous] + 1),
                middle: line,
                end: crossings.get(position + 1).copied().unwrap_or(samples.times.len() - 1),
            };
            let levels = thresholds.along(stretch.direction);
            edges.push(NodeEdge {
                direction: stretch.direction,
                crossing: samples.time_of(supply.middle(), line),
                at: stretch.time_of(levels.delay),
                start: stretch.time_of(levels.start),
                end: stretch.time_of(levels.end),
            });
        }
        Self { starts_high, edges }
    }

    /// Its level once this many of its edges have happened.
    pub fn is_high_after(&self, edges: usize) -> bool {
        self.starts_high == edges.is_multiple_of(2)
    }
}

/// The lines, each by its first point, on which the edges cross the middle.
fn middle_crossings(samples: &Samples, supply: Supply, starts_high: bool) -> Vec<usize> {
    let margin = LEAST_EXCURSION * supply.span();
    let mut crossings = Vec::new();
    let mut is_high = starts_high;
    let mut last_on_old_side = 0;
    for (index, &volts) in samples.values.iter().enumerate() {
        if supply.is_high(volts) == is_high {
            last_on_old_side = index;
        } else if (volts - supply.middle()).abs() > margin {
            crossings.push(last_on_old_side);
            is_high = !is_high;
            last_on_old_side = index;
        }
    }
    crossings
}

/// The lines `first..end` of a waveform, which lie between the edges before and after that on `middle`.
struct Stretch<'a> {
    samples: &'a Samples,
    supply: Supply,
    direction: Edge,
    first: usize,
    middle: usize,
    end: usize,
}

impl Stretch<'_> {
    /// When the edge has made this share of its way: the last time before the middle, or the first after.
    fn time_of(&self, share: f64) -> Option<f64> {
        let level = self.supply.level_along(self.direction, share);
        let values = &self.samples.values;
        let passes = |&line: &usize| match self.direction {
            Edge::Rise => values[line] <= level && level < values[line + 1],
            Edge::Fall => values[line] > level && level >= values[line + 1],
        };
        let line = if share <= 0.5 {
            (self.first..=self.middle).rfind(passes)
        } else {
            (self.middle..self.end).find(passes)
        };
        line.map(|line| self.samples.time_of(level, line))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edges_of(values: &[f64], thresholds: Thresholds) -> Vec<NodeEdge> {
        let times = (0..values.len()).map(|index| index as f64).collect();
        let samples = Samples { times, values: values.to_vec() };
        History::of(&samples, Supply { low: 0.0, high: 10.0 }, thresholds).edges
    }

    #[test]
    fn an_edge_begins_when_it_last_leaves_the_threshold_behind_it() {
        let edges = edges_of(&[0.0, 4.0, 0.0, 4.0, 6.0, 10.0], Thresholds::default());
        let [rise] = edges[..] else { panic!("{edges:?}") };
        assert_eq!(
            (rise.begins(), rise.crossing, rise.at, rise.end),
            (2.5, 3.5, Some(3.5), Some(4.5))
        );
    }

    #[test]
    fn a_weak_one_has_no_transition_either_way() {
        let edges = edges_of(&[0.0, 4.0, 6.0, 4.0, 0.0, 10.0], Thresholds::default());
        let transitions: Vec<_> = edges.iter().map(|edge| edge.transition().is_some()).collect();
        assert_eq!(transitions, [false, false, true]);
        assert_eq!((edges[1].direction, edges[1].begins()), (Edge::Fall, 2.5));
    }

    #[test]
    fn a_node_that_rests_at_the_middle_has_no_edges() {
        assert_eq!(edges_of(&[5.0, 5.00001, 4.99999, 5.00001], Thresholds::default()), []);
    }
}
