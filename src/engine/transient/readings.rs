//! The crossings and peaks of a component, found step by step.
//!
//! In most steps most nodes are far from any level. A cheap bound shows that: a node stays within
//! `Σₖ |Vᵢₖ| strayₖ` of the chord between its two ends, where `strayₖ` is how far the k-th
//! coordinate of the lag strays from its own chord. Only the other nodes are searched.

use rayon::prelude::*;

use super::step_grid::StepModes;
use super::stepper::{Step, Stepper};
use crate::base::diagnostic::Result;
use crate::base::progress::Progress;
use crate::engine::equations::{EdgeGroup, Probe, System};
use crate::engine::rc::shifted_pattern;
use crate::engine::response::{
    Breakpoints, Crossings, DriveView, EdgeSearch, ExtremeSearch, Frame, Interval, ModalGrid,
    NEGLIGIBLE_PEAK, Peak, WaveformRoom,
};
use crate::linalg::{Symbolic, Work};
use crate::model::circuit::{Instant, NodeId};

/// The promised accuracy, on up to [`SMALL_SIZE`] unknowns and beyond.
const SMALL_TOLERANCE: f64 = 1e-6;
const TOLERANCE: f64 = 1e-5;
const SMALL_SIZE: usize = 200;
const NODES_PER_TASK: usize = 1024;

/// The search of one node on one edge.
struct WatchedEdge<'a> {
    probe: &'a Probe,
    start: Instant,
    end: Instant,
    /// The node's voltage above its base, halfway through the swing.
    middle: f64,
    search: EdgeSearch,
    /// The integrator's error over the slope, at each crossing.
    time_errors: [f64; 3],
}

struct WatchedPeak {
    probe: Probe,
    search: ExtremeSearch,
}

/// The crossings by group and then by probe, and the peaks of the `quiet` nodes.
pub(crate) fn simulate(
    system: &System,
    groups: &[EdgeGroup],
    quiet: &[NodeId],
    work: &mut Work,
    progress: &Progress,
) -> Result<(Vec<Vec<Crossings>>, Vec<Peak>)> {
    let pattern = shifted_pattern(system, work);
    let mut drives = DriveView::all(system);
    let mut edges = watched_edges(system, groups);
    let mut peaks: Vec<WatchedPeak> = Vec::with_capacity(quiet.len());
    for &node in quiet {
        let probe = Probe { node, state: system.state_of(node) as u32, swing: 1.0 };
        peaks.push(WatchedPeak { probe, search: ExtremeSearch::default() });
    }
    // Noise is what the inputs do, so initial conditions that die away need a pass of their own.
    let has_transient = drives.iter().any(|drive| drive.initial_lag != 0.0);
    let mut run = SteppedRun { system, pattern: &pattern, progress, work, error: 0.0 };
    let (edges_end, peaks_end) = if has_transient {
        let edges_end = run.follow(&drives, &mut edges, &mut [])?;
        for drive in &mut drives {
            drive.initial_lag = 0.0;
        }
        (edges_end, run.follow(&drives, &mut [], &mut peaks)?)
    } else {
        let end = run.follow(&drives, &mut edges, &mut peaks)?;
        (end, end)
    };

    let tolerance = if system.component.size() <= SMALL_SIZE { SMALL_TOLERANCE } else { TOLERANCE };
    let mut watched = edges.iter();
    let mut crossings = Vec::with_capacity(groups.len());
    for group in groups {
        let readings = watched.by_ref().take(group.probes.len()).map(|edge| {
            let found = edge.search.crossings(group.input.halfway);
            let is_complete = edge.search.is_done() || edges_end >= edge.end;
            Crossings {
                is_converged: is_complete && found.bears(edge.time_errors, tolerance),
                ..found
            }
        });
        crossings.push(readings.collect());
    }
    let is_complete = peaks_end >= Frame::of_peaks(system).end;
    let peaks = peaks.iter().map(|watched| {
        let peak = watched.search.peak();
        Peak {
            is_converged: is_complete && peak.bears(run.error, system.scale(), tolerance),
            ..peak
        }
    });
    Ok((crossings, peaks.collect()))
}

fn watched_edges<'a>(system: &System, groups: &'a [EdgeGroup]) -> Vec<WatchedEdge<'a>> {
    let mut edges = Vec::new();
    for group in groups {
        let frame = Frame::of_edge(system, group.start, group.input.halfway, group.input.deadline);
        edges.extend(group.probes.iter().map(|probe| WatchedEdge {
            probe,
            start: frame.start,
            end: frame.end,
            middle: system.rise_to_middle(probe, group.input_edge),
            search: EdgeSearch::new(group.levels),
            time_errors: [0.0; 3],
        }));
    }
    edges
}

struct SteppedRun<'a> {
    system: &'a System<'a>,
    pattern: &'a Symbolic,
    progress: &'a Progress,
    work: &'a mut Work,
    /// The largest error of any step, in volts.
    error: f64,
}

impl SteppedRun<'_> {
    /// Steps until every search is over, and returns the time up to which the inputs were followed.
    fn follow(
        &mut self,
        drives: &[DriveView],
        edges: &mut [WatchedEdge],
        peaks: &mut [WatchedPeak],
    ) -> Result<Instant> {
        let system = self.system;
        let peaks_end = if peaks.is_empty() { Instant::ZERO } else { Frame::of_peaks(system).end };
        let corners: usize = drives.iter().map(|drive| 2 * drive.shape.pieces.len()).sum();
        let mut stepper = Stepper::new(system, self.pattern, drives)?;
        let mut breakpoints = Breakpoints::new(drives, Frame::ALL_TIME);
        let mut last_step_end: Option<Vec<f64>> = None;
        let mut steps = 0;
        let mut segments = 0;
        while is_wanted(edges, peaks_end, breakpoints.now())
            && let Some(segment) = breakpoints.next()
        {
            self.progress.check_cancelled()?;
            self.progress.reach(0.9 * segments as f64 / (corners + segments / 8 + 1) as f64);
            segments += 1;
            stepper.cross(&segment, |step| {
                steps += 1;
                self.error = self.error.max(step.error);
                let peaks = if step.start < peaks_end { &mut *peaks } else { &mut [] };
                last_step_end =
                    Some(search_step(system, &step, last_step_end.as_deref(), edges, peaks));
                is_wanted(edges, peaks_end, step.start.plus(step.duration))
            })?;
        }
        log::info!(
            "stepped {} unknowns with {} inputs through {segments} corners: {steps} steps, {} solves, \
             error {:.1e} V",
            system.component.size(),
            drives.len(),
            stepper.work.solves,
            self.error,
        );
        *self.work += stepper.work;
        Ok(breakpoints.now())
    }
}

fn is_wanted(edges: &[WatchedEdge], peaks_end: Instant, now: Instant) -> bool {
    now < peaks_end || edges.iter().any(|edge| now < edge.end && !edge.search.is_done())
}

/// Lets every open search follow one step. `before` holds what the last call returned: the voltage
/// of each edge's node at the end of its step, for edges that start with a jump.
fn search_step(
    system: &System,
    step: &Step,
    before: Option<&[f64]>,
    edges: &mut [WatchedEdge],
    peaks: &mut [WatchedPeak],
) -> Vec<f64> {
    let modes = StepModes::new(step);
    let state = modes.state();
    let grid = ModalGrid::new(modes.segments(), &state, true);
    let mut after = vec![0.0; edges.len()];
    let tasks = edges.par_chunks_mut(NODES_PER_TASK).zip(after.par_chunks_mut(NODES_PER_TASK));
    tasks.enumerate().for_each(|(task, (edges, after))| {
        let mut room = WaveformRoom::new(&grid, step.error / system.scale());
        for (index, (edge, after)) in edges.iter_mut().zip(after).enumerate() {
            if step.start.plus(step.duration) < edge.start
                || step.start >= edge.end
                || edge.search.is_done()
            {
                continue;
            }
            let chord = modes.chord(system, edge.probe, edge.middle);
            *after = chord.end;
            if step.start < edge.start {
                continue;
            }
            if step.start == edge.start
                && step.follows_jump
                && let Some(before) = before
            {
                let value = before[task * NODES_PER_TASK + index];
                edge.search.follow(&Interval::sampled(step.start, 0.0, |_| value));
            }
            if edge.search.is_clear_of(chord.range()) {
                continue;
            }
            let known = edge.search.times();
            let waveform = modes.waveform(&mut room, system, edge.probe, edge.middle);
            waveform.search_edge(&mut edge.search);
            for (level, time) in edge.search.times().into_iter().enumerate() {
                if let (None, Some(time)) = (known[level], time)
                    && !(step.follows_jump && time == step.start)
                {
                    let slope = waveform.slope_at(time) * edge.probe.swing;
                    edge.time_errors[level] = step.error / slope.abs();
                }
            }
        }
    });
    let negligible = NEGLIGIBLE_PEAK * system.scale();
    peaks.par_chunks_mut(NODES_PER_TASK).for_each(|peaks| {
        let mut room = WaveformRoom::new(&grid, 0.0);
        for peak in peaks {
            let [least, most] = modes.chord(system, &peak.probe, 0.0).range();
            if most.max(-least) > peak.search.magnitude().max(negligible) {
                let waveform = modes.waveform(&mut room, system, &peak.probe, 0.0);
                waveform.search_peak(&mut peak.search, negligible);
            }
        }
    });
    after
}
