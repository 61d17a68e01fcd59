//! The readings of one component, from runs at ever finer tolerances.
//!
//! The first run goes on until no node can pass the peak that it has had, and gives the overshoots.
//! Each later run is a hundred times finer, and goes only as far as the crossings that are still in
//! doubt. A row has converged when two runs agree on it.
//!
//! A long line rings faintly at the frequency of its sections, long after its last crossing. That
//! hardly moves a peak, so on a large network the first run is a rough one, which passes over it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::inputs::still_from;
use super::system::RlcSystem;
use super::tail::{Decay, Tail};
use super::transient::Transient;
use super::watch::{GroupWatch, Phase, QuietWatch};
use crate::base::diagnostic::Result;
use crate::base::progress::Progress;
use crate::engine::equations::Probes;
use crate::engine::readings::Overshoot;
use crate::engine::response::{Crossings, Peak};
use crate::linalg::vectorised;
use crate::model::circuit::Instant;

/// A network with more nodes and more inductors than these is held to the looser accuracy.
const SMALL_NODES: usize = 256;
const FEW_INDUCTORS: usize = 64;
const REFINEMENT: f64 = 0.01;
const FINEST_TOLERANCE: f64 = 5e-13;
/// A peak is final once the node's envelope has fallen to this share of it.
const ENVELOPE_SHARE: f64 = 0.8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Accuracy {
    /// Of a step of the coarsest run that a row has to agree with, as a share of the deviation.
    pub tolerance: f64,
    /// That of the first run, which is no finer.
    first_tolerance: f64,
    /// How closely two runs must agree on a delay or a transition: half of what is promised.
    agreement: f64,
    /// An overshoot below this share of the swing is none.
    least_overshoot: f64,
}

impl Accuracy {
    pub fn of(system: &RlcSystem) -> Self {
        let equations = system.equations;
        if equations.size <= SMALL_NODES || equations.henries.len() <= FEW_INDUCTORS {
            Self { tolerance: 1e-7, first_tolerance: 1e-7, agreement: 5e-6, least_overshoot: 1e-6 }
        } else {
            Self { tolerance: 2e-5, first_tolerance: 3e-4, agreement: 5e-4, least_overshoot: 5e-5 }
        }
    }
}

pub(super) struct Readings {
    /// By edge group, then by probe.
    pub crossings: Vec<Vec<Crossings>>,
    pub overshoots: Vec<Vec<Overshoot>>,
    /// By quiet node.
    pub peaks: Vec<Peak>,
    /// By unknown: it rings for ever.
    pub is_lossless: Vec<bool>,
}

struct FinerRun {
    /// By edge group.
    watches: Vec<GroupWatch>,
    is_at_rest: bool,
}

pub(super) struct RlcReader<'a> {
    system: &'a Arc<RlcSystem<'a>>,
    probes: &'a Probes,
    progress: &'a Progress,
    accuracy: Accuracy,
    /// The volts of which tolerances are shares.
    scale: f64,
    /// The inputs are followed up to here, and then held.
    horizon: Instant,
    /// Readings stop here: at the horizon, if the inputs would have gone on.
    end: Instant,
}

impl<'a> RlcReader<'a> {
    pub fn new(system: &'a Arc<RlcSystem<'a>>, probes: &'a Probes, progress: &'a Progress) -> Self {
        let swings = probes.groups.iter().flat_map(|group| &group.probes).map(|it| it.swing.abs());
        let least_swing = swings.fold(f64::INFINITY, f64::min);
        let horizon = horizon(system, probes);
        Self {
            system,
            probes,
            progress,
            accuracy: Accuracy::of(system),
            scale: system.deviation_scale() * (least_swing / system.scale()).clamp(1e-3, 1.0),
            horizon,
            end: if horizon < still_from(system) { horizon } else { Instant::NEVER },
        }
    }

    pub fn read(&self) -> Result<Readings> {
        let groups = &self.probes.groups;
        let every_probe: Vec<Vec<usize>> =
            groups.iter().map(|group| (0..group.probes.len()).collect()).collect();
        let mut tolerance = self.accuracy.tolerance * REFINEMENT;
        // The second run nearly always has to confirm every row, so it starts beside the first. It is
        // dropped if it need not, since it might wait for ever on a row that the first has ruled out.
        let is_dropped = AtomicBool::new(false);
        let (first, second) = rayon::join(
            || {
                let first = self.first_run();
                let is_needed = first.as_ref().is_ok_and(|it| self.to_confirm(it) == every_probe);
                is_dropped.store(!is_needed, Ordering::Relaxed);
                first
            },
            || self.finer_run(tolerance, &every_probe, &is_dropped),
        );
        let mut readings = first?;
        let mut in_doubt = self.to_confirm(&readings);
        for crossings in readings.crossings.iter_mut().flatten() {
            crossings.is_converged = false;
        }
        let mut second = (!is_dropped.into_inner()).then_some(second);
        let mut was_rough = self.accuracy.first_tolerance > self.accuracy.tolerance;
        let is_any = |probes: &[Vec<usize>]| probes.iter().any(|indices| !indices.is_empty());
        let never_dropped = AtomicBool::new(false);
        while tolerance >= FINEST_TOLERANCE && is_any(&in_doubt) {
            let finer = second
                .take()
                .unwrap_or_else(|| self.finer_run(tolerance, &in_doubt, &never_dropped));
            in_doubt = self.confirm(&finer?, &mut readings.crossings);
            if std::mem::take(&mut was_rough) && is_any(&in_doubt) {
                // A run between the two is a quicker witness than a still finer one.
                let between = self.finer_run(self.accuracy.tolerance, &in_doubt, &never_dropped)?;
                let mut witnessed = readings.crossings.clone();
                self.confirm(&between, &mut witnessed);
                for (group, indices) in in_doubt.iter_mut().enumerate() {
                    for index in
                        indices.extract_if(.., |index| witnessed[group][*index].is_converged)
                    {
                        readings.crossings[group][index].is_converged = true;
                    }
                }
            }
            tolerance *= REFINEMENT;
        }
        let unconfirmed: usize = in_doubt.iter().map(Vec::len).sum();
        if unconfirmed > 0 {
            log::info!("{unconfirmed} rows still differ between the two finest runs");
        }
        Ok(readings)
    }

    /// By edge group, the probes of a first run that a finer one can confirm. A row whose peak was
    /// not seen to be final stays unconfirmed.
    fn to_confirm(&self, first: &Readings) -> Vec<Vec<usize>> {
        let mut wanted = Vec::new();
        for (group, crossings) in self.probes.groups.iter().zip(&first.crossings) {
            let is_wanted = |&index: &usize| {
                crossings[index].is_converged
                    && !first.is_lossless[group.probes[index].state as usize + 1]
            };
            wanted.push((0..crossings.len()).filter(is_wanted).collect());
        }
        wanted
    }

    fn start(&self, tolerance: f64) -> Transient<'a> {
        Transient::new(Arc::clone(self.system), tolerance, self.scale, self.horizon)
    }

    fn watch(&self, group: usize, indices: impl Iterator<Item = usize>) -> GroupWatch {
        GroupWatch::new(self.system, &self.probes.groups[group], indices, self.end)
    }

    /// Its crossings count as converged if the run was followed far enough for their edge.
    fn first_run(&self) -> Result<Readings> {
        let groups = &self.probes.groups;
        let mut watches: Vec<GroupWatch> = (0..groups.len())
            .map(|group| self.watch(group, 0..groups[group].probes.len()))
            .collect();
        let mut quiet: Vec<QuietWatch> =
            self.probes.quiet.iter().map(|&it| QuietWatch::new(self.system, it)).collect();
        let least_overshoot = self.accuracy.least_overshoot;
        let least_volts = least_overshoot * self.system.scale();
        let mut is_lossless = vec![false; self.system.equations.size];
        let mut run = self.start(self.accuracy.first_tolerance);
        let mut tail: Option<Tail> = None;
        let is_complete = loop {
            vectorised!(_simd => {
                for watch in &mut watches {
                    watch.follow(&run, Some(least_overshoot));
                }
                for watch in quiet.iter_mut().filter(|_| run.step.start < self.end) {
                    watch.follow(&run, 0.01 * least_volts);
                }
            });
            if run.is_at_rest() {
                break true;
            }
            if let Some(tail) = &mut tail {
                match tail.follow(&run) {
                    Some(Decay::Lossless) => {
                        for (unknown, rings) in is_lossless.iter_mut().enumerate() {
                            *rings = tail.envelope(unknown) > least_volts;
                        }
                        break true;
                    }
                    Some(decay) if self.peaks_are_final(decay, tail, &watches, &quiet) => {
                        break true;
                    }
                    _ => {}
                }
            } else if run.step.start >= self.horizon && run.step.width > 0.0 {
                tail = Some(Tail::new(&run));
            }
            self.progress.check_cancelled()?;
            if !run.advance() {
                break false;
            }
        };
        log_run(&run, self.accuracy.first_tolerance, is_complete);

        let mut readings = Readings {
            crossings: Vec::new(),
            overshoots: Vec::new(),
            peaks: Vec::new(),
            is_lossless,
        };
        for (group, watch) in groups.iter().zip(&watches) {
            let is_converged = is_complete || watch.phase == Phase::Closed;
            let mut crossings = Vec::with_capacity(watch.probes.len());
            let mut overshoots = Vec::with_capacity(watch.probes.len());
            for probe in &watch.probes {
                crossings.push(Crossings {
                    is_converged,
                    ..probe.crossings(group, self.system.slowest)
                });
                let share =
                    if probe.overshoot() > least_overshoot { probe.overshoot() } else { 0.0 };
                overshoots.push(Overshoot::of_percent(100.0 * share));
            }
            readings.crossings.push(crossings);
            readings.overshoots.push(overshoots);
        }
        let is_converged = is_complete || run.step.start >= self.end;
        readings.peaks = quiet.iter().map(|watch| Peak { is_converged, ..watch.peak() }).collect();
        Ok(readings)
    }

    /// Whether every node that is still watched now stays well within the peak that it has had.
    fn peaks_are_final(
        &self,
        decay: Decay,
        tail: &Tail,
        watches: &[GroupWatch],
        quiet: &[QuietWatch],
    ) -> bool {
        let share = match decay {
            Decay::Decayed => ENVELOPE_SHARE,
            Decay::Lingering => 1.0,
            Decay::Unknown | Decay::Lossless => return false,
        };
        let least = self.accuracy.least_overshoot;
        let mut open =
            watches.iter().filter(|it| it.phase == Phase::Open).flat_map(|it| &it.probes);
        let mut quiet = quiet.iter().filter(|_| self.end == Instant::NEVER);
        open.all(|probe| {
            let envelope = tail.envelope(probe.terminal.unknown) / probe.swing.abs();
            envelope <= least || probe.is_done() && envelope <= share * probe.overshoot()
        }) && quiet.all(|watch| {
            let envelope = tail.envelope(watch.terminal.unknown);
            envelope <= (least * self.system.scale()).max(share * watch.peak().volts.abs())
        })
    }

    /// Follows these probes of each edge group until all have crossed, or the run `is_dropped`.
    fn finer_run(
        &self,
        tolerance: f64,
        probes: &[Vec<usize>],
        is_dropped: &AtomicBool,
    ) -> Result<FinerRun> {
        let mut watches: Vec<GroupWatch> = (0..probes.len())
            .map(|group| self.watch(group, probes[group].iter().copied()))
            .collect();
        let mut run = self.start(tolerance);
        while !is_dropped.load(Ordering::Relaxed) {
            vectorised!(_simd => {
                for watch in &mut watches {
                    watch.follow(&run, None);
                }
            });
            self.progress.check_cancelled()?;
            let is_complete = watches.iter().all(GroupWatch::has_all_crossings);
            if is_complete || !run.advance() {
                log_run(&run, tolerance, is_complete);
                break;
            }
        }
        Ok(FinerRun { watches, is_at_rest: run.is_at_rest() })
    }

    /// Replaces the crossings that `finer` has followed, and returns the probes whose times changed.
    fn confirm(&self, finer: &FinerRun, crossings: &mut [Vec<Crossings>]) -> Vec<Vec<usize>> {
        let mut in_doubt = vec![Vec::new(); finer.watches.len()];
        for (index, watch) in finer.watches.iter().enumerate() {
            let group = &self.probes.groups[index];
            // A still finer run would get no further with the others.
            let is_followed = finer.is_at_rest || watch.phase == Phase::Closed;
            for probe in watch.probes.iter().filter(|probe| is_followed || probe.is_done()) {
                let found = probe.crossings(group, self.system.slowest);
                let known = &mut crossings[index][probe.index];
                let is_converged = found.agrees_with(known, self.accuracy.agreement);
                *known = Crossings { is_converged, ..found };
                if !is_converged {
                    in_doubt[index].push(probe.index);
                }
            }
        }
        in_doubt
    }
}

/// The time after which the inputs no longer matter to any reading.
fn horizon(system: &RlcSystem, probes: &Probes) -> Instant {
    let deadlines = probes.groups.iter().map(|group| group.input.deadline);
    let mut last = deadlines.clone().fold(Instant::ZERO, Instant::max);
    if last == Instant::NEVER || !probes.quiet.is_empty() {
        // With no deadline, follow an input that never stops until it has repeated itself and the
        // network has had time to answer.
        last = deadlines.filter(|&it| it < Instant::NEVER).fold(Instant::ZERO, Instant::max);
        let mut longest_period: f64 = 0.0;
        for excitation in &system.excitations {
            let shape = &excitation.shape;
            let (start, period) = shape.endless_cycle().unwrap_or((shape.still_from(), 0.0));
            last = last.max(start);
            longest_period = longest_period.max(period);
        }
        last = last.plus(3.0 * longest_period + 30.0 * system.slowest);
    }
    last.min(still_from(system))
}

fn log_run(run: &Transient, tolerance: f64, is_complete: bool) {
    log::info!(
        "Radau IIA of order 15 on {} nodes and {} inductors, tolerance {tolerance:.0e}: {} steps to {:.3e} s{}",
        run.deviation.volts.len() - 1,
        run.deviation.amperes.len(),
        run.attempts,
        run.step.start.seconds(),
        if is_complete || run.is_at_rest() { "" } else { ", where it was given up" },
    );
}
