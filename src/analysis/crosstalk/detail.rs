//! One sink at close range: each neighbour's share, and the waveforms of the two worst timings.

use super::chip::{CoupledChip, Neighbourhood, Victim};
use super::sink::SinkCrosstalk;
use super::solver::{CrosstalkSolver, SinkProbe};
use crate::analysis::driver::RampSource;
use crate::engine::coupled::NoisePeak;
use crate::model::circuit::Edge;
use crate::model::min_max::Bound;

const WAVEFORM_POINTS: usize = 500;
/// A sink is drawn until this many Elmore delays after its last crossing.
const ELMORES_DRAWN: f64 = 3.0;
/// So many neighbours have their own pulse drawn.
const PULSES_DRAWN: usize = 4;

/// What one neighbour does to the sink, on the opposite edge.
#[derive(Clone, Debug)]
pub(crate) struct NeighbourShare {
    pub net: String,
    /// Its position in the chip, and the node that drives it.
    pub net_index: usize,
    pub driver_node: u32,
    pub driver: String,
    /// Empty until the caller, who knows the cells, fills it in.
    pub driver_cell: String,
    pub source: RampSource,
    /// All its capacitance to the victim.
    pub coupling: f64,
    /// In percent of the swing; `None` if its driver cannot make this edge.
    pub peak_pct: Option<f64>,
    /// When its ramp starts in the latest case, from the start of the victim's.
    pub start: Option<f64>,
    /// Its position in the victim's [`Neighbourhood`].
    pub(super) position: usize,
}

/// Voltages are shares of the swing in the direction of the edge, and times count from the start of
/// the victim's ramp.
#[derive(Clone, Debug, Default)]
pub(crate) struct SinkWaveforms {
    pub times: Vec<f64>,
    pub quiet: Vec<f64>,
    pub late: Vec<f64>,
    pub early: Vec<f64>,
    /// All the pulses of the latest case together.
    pub noise: Vec<f64>,
    /// Those of the first few of [`SinkDetail::neighbours`].
    pub pulses: Vec<Vec<f64>>,
}

#[derive(Clone, Debug)]
pub(crate) struct SinkDetail {
    pub net: String,
    pub node: String,
    pub edge: Edge,
    pub figures: SinkCrosstalk,
    pub source: RampSource,
    /// The delay threshold, as a share of the edge's progress.
    pub mid: f64,
    /// The share of the source's swing that the sink settles to.
    pub swing: f64,
    /// When the sink crosses it with coupling grounded.
    pub crossing: f64,
    /// The largest peak first.
    pub neighbours: Vec<NeighbourShare>,
    pub waveforms: Option<SinkWaveforms>,
}

impl SinkDetail {
    pub fn new(chip: &CoupledChip, victim: Victim, sink: u32, has_waveforms: bool) -> Self {
        let mut solver = CrosstalkSolver::default();
        let figures = solver.solve(chip, victim, &[sink])[0];
        let around = chip.neighbourhood(victim, Bound::Late);
        let mut probe = solver.probe(chip, victim, &around, sink);
        let drive = around.drive;
        let mut detail = Self {
            net: chip.name(victim.net).to_owned(),
            node: chip.net(victim.net).node_name(sink),
            edge: victim.edge,
            figures,
            source: drive.source,
            mid: drive.levels.delay,
            swing: probe.swing,
            crossing: drive.levels.delay * drive.source.ramp + probe.offset,
            neighbours: Vec::new(),
            waveforms: None,
        };
        let mut peaks = vec![None; around.neighbours.len()];
        probe.visit_pulses(|index, peak, _| peaks[index] = Some(peak));
        for (position, &peak) in peaks.iter().enumerate() {
            detail.neighbours.push(detail.share_of(chip, &around, position, peak));
        }
        let height = |share: &NeighbourShare| share.peak_pct.unwrap_or(-1.0);
        detail.neighbours.sort_by(|a, b| height(b).total_cmp(&height(a)));
        if has_waveforms {
            detail.waveforms = Some(detail.draw(chip, &mut probe));
        }
        detail
    }

    /// When the peaks meet. With no late delta that is once the sink has settled.
    pub(super) fn late_time(&self, time_scale: f64) -> f64 {
        match self.figures.delta.late {
            Some(delta) => self.crossing + delta,
            None => self.source.ramp + 5.0 * time_scale,
        }
    }

    fn share_of(
        &self,
        chip: &CoupledChip,
        around: &Neighbourhood,
        position: usize,
        peak: Option<NoisePeak>,
    ) -> NeighbourShare {
        let neighbour = &around.network.neighbours[position];
        let net = chip.net(around.neighbours[position].net);
        let driver = neighbour.driven.drivers[0];
        NeighbourShare {
            net: net.name.clone(),
            driver: net.node_name(driver),
            net_index: around.neighbours[position].net,
            driver_node: driver,
            driver_cell: String::new(),
            source: around.neighbours[position].drive.source,
            coupling: neighbour.links.iter().map(|link| link.farads).sum(),
            peak_pct: peak.map(|peak| 100.0 * peak.height / self.swing),
            start: peak.map(|peak| self.late_time(around.drive.time_scale) - peak.time),
            position,
        }
    }

    fn draw(&self, chip: &CoupledChip, late: &mut SinkProbe) -> SinkWaveforms {
        let SinkCrosstalk { victim, sink, delta, .. } = self.figures;
        let time_scale = chip.drive_of(victim).time_scale;
        let late_time = self.late_time(time_scale);
        // With no early delta, the noise needs no help from the victim's driver.
        let early_time = delta.early.map_or(0.0, |delta| self.crossing + delta);
        let end = late_time.max(self.source.ramp) + ELMORES_DRAWN * time_scale;
        let start = -0.15 * end;
        let step = (end - start) / WAVEFORM_POINTS as f64;
        let mut times: Vec<f64> =
            (0..=WAVEFORM_POINTS).map(|at| start + step * at as f64).collect();
        times.extend([late_time, early_time]);
        times.sort_by(f64::total_cmp);

        let drawn = &self.neighbours[..self.neighbours.len().min(PULSES_DRAWN)];
        let mut pulses = vec![vec![0.0; times.len()]; drawn.len()];
        let noise = self.sum_pulses(late, &times, late_time, |position, pulse| {
            if let Some(at) = drawn.iter().position(|share| share.position == position) {
                pulses[at].copy_from_slice(pulse);
            }
        });
        let quiet = late.quiet_voltages(&times);
        let late = quiet.iter().zip(&noise).map(|(quiet, noise)| quiet - noise).collect();

        let mut solver = CrosstalkSolver::default();
        let around = chip.neighbourhood(victim, Bound::Early);
        let mut probe = solver.probe(chip, victim, &around, sink);
        let mut early = self.sum_pulses(&mut probe, &times, early_time, |_, _| {});
        for (sum, quiet) in early.iter_mut().zip(probe.quiet_voltages(&times)) {
            *sum += quiet;
        }
        SinkWaveforms { times, quiet, late, early, noise, pulses }
    }

    /// The sum of the neighbours' pulses, each moved so that it peaks at `meeting`.
    fn sum_pulses(
        &self,
        probe: &mut SinkProbe,
        times: &[f64],
        meeting: f64,
        mut each: impl FnMut(usize, &[f64]),
    ) -> Vec<f64> {
        let mut sums = vec![0.0; times.len()];
        let mut values = vec![0.0; times.len()];
        probe.visit_pulses(|position, peak, pulse| {
            for (index, &time) in times.iter().enumerate() {
                let since_start = time - meeting + peak.time;
                let volts = if since_start > 0.0 { pulse.lag(since_start).value } else { 0.0 };
                values[index] = volts / self.swing;
                sums[index] += values[index];
            }
            each(position, &values);
        });
        sums
    }
}
