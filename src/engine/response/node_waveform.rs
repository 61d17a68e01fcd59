//! One node's voltage on a [`ModalGrid`], and the quick ways to search it.

use std::ops::Range;

use super::crossings::EdgeSearch;
use super::detector::{CROSSING_MARGIN, Crossing};
use super::extremes::ExtremeSearch;
use super::modal_grid::{CELLS_PER_GROUP, GridCell, ModalGrid};
use super::polynomial::{Point, Polynomial};
use super::signal::Interval;
use crate::linalg::{LANES, Lanes, Real, weighted_sum};
use crate::model::circuit::Instant;

/// After this many guesses by the slope, the search for a crossing halves its range.
const MOST_GUESSES: usize = 6;
/// One guess moves by at most this many cells.
const LONGEST_LEAP: f64 = 8.0;

/// `scale × Σ weightₖ × basis functionₖ`.
pub(crate) struct NodeWaveform<'a> {
    pub(super) grid: &'a ModalGrid<'a>,
    /// How far off the value just after a step may be.
    noise: f64,
    weights: Vec<f64>,
    scale: f64,
    scratch: Vec<Lanes>,
    /// The magnitudes of the weights, once an envelope has needed them.
    magnitudes: Vec<f64>,
    /// The last envelope used, and this waveform's middle and radius in it.
    enveloped: Option<(usize, [Lanes; 2])>,
}

/// A crossing of a waveform that only rises.
#[derive(Clone, Copy, Debug)]
pub(super) struct MonotoneCrossing {
    pub crossing: Crossing,
    /// Lag over slope: the seconds by which it moves, per unit of relative error in the lag.
    pub sensitivity: f64,
}

/// Memory that serves as the waveform of node after node.
pub(crate) struct WaveformRoom<'a>(NodeWaveform<'a>);

impl<'a> WaveformRoom<'a> {
    /// `noise` is how far off a value just after a step may be.
    pub fn new(grid: &'a ModalGrid<'a>, noise: f64) -> Self {
        Self(NodeWaveform {
            grid,
            noise,
            weights: Vec::new(),
            scale: 1.0,
            scratch: Vec::new(),
            magnitudes: Vec::new(),
            enveloped: None,
        })
    }

    /// `fill` appends a node's weights: for each drive the DC gain, and then the coordinates of the
    /// residues.
    #[inline]
    pub fn load(&mut self, scale: f64, fill: impl FnOnce(&mut Vec<f64>)) -> &mut NodeWaveform<'a> {
        let waveform = &mut self.0;
        waveform.scale = scale;
        waveform.enveloped = None;
        waveform.magnitudes.clear();
        waveform.weights.clear();
        fill(&mut waveform.weights);
        waveform
    }
}

impl NodeWaveform<'_> {
    #[inline]
    fn sample(&mut self, index: usize) -> (GridCell, Lanes) {
        let cell = self.grid.cell(index);
        let functions = self.grid.functions(index, &cell, &mut self.scratch);
        (cell, weighted_sum(&self.weights, functions) * self.scale)
    }

    #[inline]
    fn interval(&mut self, index: usize) -> Interval {
        let (cell, values) = self.sample(index);
        self.grid.interval(&cell, values)
    }

    pub fn slope_at(&mut self, time: Instant) -> f64 {
        self.interval(self.grid.cell_at(time)).slope_at(time)
    }

    /// Every cell of the grid, in order.
    pub fn intervals(&mut self) -> Vec<Interval> {
        (0..self.grid.cell_count()).map(|index| self.interval(index)).collect()
    }

    /// Lets `search` follow every cell that may hold one of its crossings.
    pub fn search_edge(&mut self, search: &mut EdgeSearch) {
        for group in 0..self.grid.cell_count().div_ceil(CELLS_PER_GROUP) {
            if let Some([least, most]) = self.range_of_group(group)
                && search.is_clear_of([least - self.noise, most + self.noise])
            {
                continue;
            }
            for index in self.cells_of_group(group) {
                search.follow_allowing(&self.interval(index), self.noise);
                if search.is_done() {
                    return;
                }
            }
        }
    }

    /// Lets `search` follow every cell that may go farther from zero than it has seen, and than
    /// `negligible`.
    pub fn search_peak(&mut self, search: &mut ExtremeSearch, negligible: f64) {
        for group in 0..self.grid.cell_count().div_ceil(CELLS_PER_GROUP) {
            if let Some([least, most]) = self.range_of_group(group)
                && most.max(-least) <= search.magnitude().max(negligible)
            {
                continue;
            }
            for index in self.cells_of_group(group) {
                let (cell, values) = self.sample(index);
                if search.may_grow_in(values, negligible) {
                    search.follow(&self.grid.interval(&cell, values));
                }
            }
        }
    }

    fn cells_of_group(&self, group: usize) -> Range<usize> {
        group * CELLS_PER_GROUP..self.grid.cell_count().min((group + 1) * CELLS_PER_GROUP)
    }

    /// Values that the waveform provably stays between in a group of cells, if that is cheap to
    /// say: `Σ wₖ middleₖ ± Σ |wₖ| radiusₖ`.
    #[inline]
    fn range_of_group(&mut self, group: usize) -> Option<[f64; 2]> {
        let index = group / LANES;
        if self.enveloped.is_none_or(|(last, _)| last != index) {
            let envelope = self.grid.envelope(index)?;
            if self.magnitudes.is_empty() {
                self.magnitudes.extend(self.weights.iter().map(|weight| weight.abs()));
            }
            let middle = weighted_sum(&self.weights, &envelope.middle) * self.scale;
            let radius = weighted_sum(&self.magnitudes, &envelope.radius) * self.scale.abs();
            self.enveloped = Some((index, [middle, radius]));
        }
        let [middle, radius] = self.enveloped?.1.map(|lanes| lanes.0[group % LANES]);
        Some([middle - radius, middle + radius])
    }

    /// Where a waveform that only rises in `cells`, and starts below `level`, passes it. The
    /// search starts at the cell `guess`, and follows each cell's slope.
    ///
    /// None also if it creeps past the level, which only [`Self::search_edge`] can judge.
    #[inline]
    pub(super) fn monotone_crossing(
        &mut self,
        level: f64,
        cells: Range<usize>,
        guess: usize,
    ) -> Option<MonotoneCrossing> {
        let Range { start: mut low, end: mut high } = cells;
        let mut next = guess;
        let mut guesses = 0;
        let mut first_above = None;
        while low < high {
            let index =
                if guesses < MOST_GUESSES { next.clamp(low, high - 1) } else { low.midpoint(high) };
            let (cell, values) = self.sample(index);
            let heights = values - Lanes::splat(level);
            let start = Point { x: -1.0, value: heights.0[0] };
            let end = Point { x: 1.0, value: heights.0[LANES - 1] };
            if start.value > if cell.follows_jump { -self.noise } else { CROSSING_MARGIN } {
                high = index;
                first_above = Some(cell);
            } else if end.value <= CROSSING_MARGIN {
                low = index + 1;
            } else if start.value > 0.0 {
                return None;
            } else {
                let polynomial = Polynomial::through(heights);
                let x = polynomial.root(start, end);
                let half_width = 0.5 * (cell.to - cell.from);
                let elapsed = cell.from + (x + 1.0) * half_width;
                let lag = self.dc_solution(cell.segment, elapsed) - level;
                let time = self.grid.segments[cell.segment].start.plus(elapsed);
                return Some(MonotoneCrossing {
                    crossing: Crossing { time, rises: true, jumps: false },
                    sensitivity: (lag * half_width / polynomial.derivative().at(x)).abs(),
                });
            }
            let cells_away = -start.value / (end.value - start.value).abs();
            // Shifted to be positive, so that the cast rounds down.
            let shifted = cells_away.clamp(-LONGEST_LEAP, LONGEST_LEAP) + LONGEST_LEAP;
            next = (index + shifted as usize).saturating_sub(LONGEST_LEAP as usize);
            guesses += 1;
        }
        let cell = first_above?;
        let time = self.grid.segments[cell.segment].start.plus(cell.from);
        let crossing = Crossing { time, rises: true, jumps: cell.follows_jump };
        Some(MonotoneCrossing { crossing, sensitivity: f64::INFINITY })
    }

    /// Where the waveform would be if it did not lag: `scale × Σ gainₖ uₖ(t)`.
    #[inline]
    fn dc_solution(&self, segment: usize, elapsed: f64) -> f64 {
        let mut sum = 0.0;
        let mut position = 0;
        for (set, motion) in self.grid.sets.iter().zip(&self.grid.segments[segment].motions) {
            sum += self.weights[position] * motion.value_after(elapsed);
            position += 1 + set.coordinates();
        }
        sum * self.scale
    }
}
