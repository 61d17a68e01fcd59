//! What is looked for in the waveforms of one run: each probe's crossings and overshoot, and each
//! quiet node's peak.

use super::system::{NodeVoltage, RlcSystem};
use super::tail::range_of;
use super::transient::Transient;
use crate::engine::equations::{EdgeGroup, Probe};
use crate::engine::response::{Crossings, EdgeSearch, ExtremeSearch, Interval, Peak};
use crate::linalg::{LANES, Lanes, Real};
use crate::model::circuit::{Instant, NodeId};

/// The polynomial through eight samples passes their extremes by at most this share of their range.
const BULGE: f64 = 0.61;

fn interval(run: &Transient, values: Lanes) -> Interval {
    let step = run.step;
    Interval {
        start: step.start,
        width: step.width,
        values,
        follows_jump: step.follows_jump,
        impulse: 0.0,
    }
}

/// One probe. It sees its progress through its swing, less one half.
pub(super) struct ProbeWatch {
    /// Its position in its group.
    pub index: usize,
    pub terminal: NodeVoltage,
    pub swing: f64,
    middle: f64,
    search: EdgeSearch,
    extremes: ExtremeSearch,
    /// The highest progress so far, or the level that it settles to.
    highest: f64,
}

impl ProbeWatch {
    fn new(system: &RlcSystem, group: &EdgeGroup, index: usize) -> Self {
        let Probe { node, swing, .. } = group.probes[index];
        let terminal = system.terminal(node).expect("a probe has a steady state");
        Self {
            index,
            middle: system.middle_voltage(&terminal, group.input_edge),
            terminal,
            swing,
            search: EdgeSearch::new(group.levels),
            extremes: ExtremeSearch::default(),
            highest: 0.5,
        }
    }

    #[inline(always)]
    fn progress(&self, run: &Transient) -> Lanes {
        run.voltage(&self.terminal, self.middle) * self.swing.recip()
    }

    #[inline(always)]
    fn follow(&mut self, run: &Transient, least_overshoot: Option<f64>) {
        if self.search.is_done() && least_overshoot.is_none() {
            return;
        }
        let values = self.progress(run);
        let [least, most] = range_of(values);
        let range = [least - BULGE * (most - least), most + BULGE * (most - least)];
        if !self.search.is_done() && (run.step.follows_jump || !self.search.is_clear_of(range)) {
            self.search.follow(&interval(run, values));
        }
        if least_overshoot.is_some_and(|least| range[1] > self.highest.max(0.5 + least)) {
            self.extremes.follow(&interval(run, values));
            let highest = self.extremes.extremes().map_or(0.5, |[_, high]| high.value);
            self.highest = self.highest.max(highest);
        }
        if run.step.follows_jump && run.impulse(self.terminal.unknown) * self.swing > 0.0 {
            self.highest = f64::INFINITY;
        }
    }

    /// As a share of the swing.
    pub fn overshoot(&self) -> f64 {
        self.highest - 0.5
    }

    pub fn is_done(&self) -> bool {
        self.search.is_done()
    }

    pub fn crossings(&self, group: &EdgeGroup, slowest: f64) -> Crossings {
        self.search.crossings(group.input.halfway).with_clean_zero(group.input.transition, slowest)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Phase {
    Waiting,
    Open,
    Closed,
}

/// Some probes of one edge group.
pub(super) struct GroupWatch {
    pub probes: Vec<ProbeWatch>,
    pub phase: Phase,
    start: Instant,
    end: Instant,
}

impl GroupWatch {
    /// The edge is followed no later than `end`.
    pub fn new(
        system: &RlcSystem,
        group: &EdgeGroup,
        indices: impl Iterator<Item = usize>,
        end: Instant,
    ) -> Self {
        Self {
            probes: indices.map(|index| ProbeWatch::new(system, group, index)).collect(),
            phase: Phase::Waiting,
            start: group.start,
            end: end.min(group.input.deadline),
        }
    }

    /// Peaks are looked for only above `least_overshoot`, and not at all if there is none.
    #[inline(always)]
    pub fn follow(&mut self, run: &Transient, least_overshoot: Option<f64>) {
        if self.phase == Phase::Open {
            for probe in &mut self.probes {
                probe.follow(run, least_overshoot);
            }
        } else if self.phase == Phase::Waiting && run.step.end >= self.start {
            // The search begins with the value before the edge, in case that is a step.
            self.phase = Phase::Open;
            for probe in &mut self.probes {
                let before = probe.progress(run).0[LANES - 1];
                probe.search.follow(&Interval::sampled(self.start, 0.0, |_| before));
            }
        }
        if self.phase == Phase::Open && run.step.end >= self.end {
            self.phase = Phase::Closed;
        }
    }

    pub fn has_all_crossings(&self) -> bool {
        self.phase == Phase::Closed || self.probes.iter().all(ProbeWatch::is_done)
    }
}

/// A node with no swing.
pub(super) struct QuietWatch {
    pub terminal: NodeVoltage,
    rest: f64,
    extremes: ExtremeSearch,
}

impl QuietWatch {
    pub fn new(system: &RlcSystem, node: NodeId) -> Self {
        let terminal = system.terminal(node).expect("a quiet node has a steady state");
        Self { rest: system.base_voltage(&terminal), terminal, extremes: ExtremeSearch::default() }
    }

    #[inline(always)]
    pub fn follow(&mut self, run: &Transient, negligible: f64) {
        let values = run.voltage(&self.terminal, self.rest);
        if run.is_at_rest() {
            self.extremes
                .follow(&Interval { width: 0.0, ..interval(run, Lanes::splat(values.0[0])) });
        } else if self.extremes.may_grow_in(values, negligible) {
            self.extremes.follow(&interval(run, values));
        }
    }

    pub fn peak(&self) -> Peak {
        self.extremes.peak()
    }
}
