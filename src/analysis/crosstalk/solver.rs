//! Solves one victim after another in the same storage.
//!
//! A delta is the difference of two crossings: the sink's among its neighbours, and its own with
//! coupling grounded. Both are inverted at the same frequencies, so most of their error cancels.

use super::chip::{CoupledChip, Neighbourhood, Victim};
use super::sink::SinkCrosstalk;
use crate::engine::coupled::{Cluster, ClusterTransfer, NoisePeak, PeakFinder};
use crate::engine::estimate::Depth;
use crate::engine::kernel::{Inverter, RampResponse, RcWire, SearchHints, WIDE};
use crate::model::circuit::Edge;

/// Pulses have peaked and sinks have crossed this many Elmore delays after the ramp, as a rule.
const ELMORES_TO_FINISH: f64 = 2.5;
/// Beside a large neighbour, windows end at multiples of this many octaves. Its victims then ask
/// for few different ones.
const SHARED_OCTAVES: f64 = 5.0;
/// This share of a victim's fastest time constant is the moment just after a step.
const AT_ONCE: f64 = 1e-4;

/// The noise at one sink.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NoiseSum {
    /// `P`, as a share of the neighbours' swing.
    pub total: f64,
    largest: f64,
    aggressor: Option<usize>,
}

impl NoiseSum {
    fn add(&mut self, net: usize, peak: NoisePeak) {
        self.total += peak.height;
        if peak.height > self.largest {
            self.largest = peak.height;
            self.aggressor = Some(net);
        }
    }
}

#[derive(Debug)]
pub(crate) struct CrosstalkSolver {
    /// The chip and the net that `cluster` is laid out for.
    connected: Option<(u64, usize)>,
    /// Where the first window of time ends.
    latest: f64,
    wire: RcWire,
    cluster: Cluster,
    inverter: Inverter,
    peaks: PeakFinder,
    swings: Vec<f64>,
    hints: Vec<SearchHints>,
    /// By sink: how long after the source it crosses the delay threshold, with coupling grounded.
    grounded: Vec<f64>,
    noise: Vec<NoiseSum>,
    results: Vec<SinkCrosstalk>,
}

impl Default for CrosstalkSolver {
    fn default() -> Self {
        Self {
            connected: None,
            latest: 0.0,
            wire: RcWire::default(),
            cluster: Cluster::default(),
            inverter: Inverter::new(&WIDE),
            peaks: PeakFinder::default(),
            swings: Vec::new(),
            hints: Vec::new(),
            grounded: Vec::new(),
            noise: Vec::new(),
            results: Vec::new(),
        }
    }
}

/// Which way the neighbours push.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Push {
    Late,
    Early,
}

impl Push {
    pub fn neighbours_edge(self, victims: Edge) -> Edge {
        match (self, victims) {
            (Self::Late, Edge::Rise) | (Self::Early, Edge::Fall) => Edge::Fall,
            (Self::Late, Edge::Fall) | (Self::Early, Edge::Rise) => Edge::Rise,
        }
    }

    /// The level at which the quiet sink must be for the noise to put it on `mid`.
    pub fn level(self, mid: f64, noise: f64) -> f64 {
        match self {
            Self::Late => mid + noise,
            Self::Early => mid - noise,
        }
    }
}

impl CrosstalkSolver {
    /// One result for each sink. All must be reached from the victim's driver.
    pub fn solve(&mut self, chip: &CoupledChip, victim: Victim, sinks: &[u32]) -> &[SinkCrosstalk] {
        self.results.clear();
        self.results.extend(sinks.iter().map(|&sink| SinkCrosstalk::quiet(victim, sink)));
        if sinks.is_empty() || chip.links(victim.net).next().is_none() {
            return &self.results;
        }
        let late = chip.neighbourhood(victim, Push::Late.neighbours_edge(victim.edge));
        self.start(chip, victim, &late, sinks);
        self.sum_noise(chip, victim, Push::Late, &late, sinks);
        for (index, result) in self.results.iter_mut().enumerate() {
            let noise = self.noise[index];
            let share =
                if self.swings[index] == 0.0 { 0.0 } else { noise.total / self.swings[index] };
            result.noise_pct = share.is_finite().then_some(100.0 * share);
            result.aggressor = noise.aggressor;
        }
        if late.neighbours.iter().all(|neighbour| neighbour.drive.is_ideal) {
            self.find_deltas(chip, &late, sinks, &[Push::Late, Push::Early]);
        } else {
            self.find_deltas(chip, &late, sinks, &[Push::Late]);
            let early = chip.neighbourhood(victim, victim.edge);
            self.sum_noise(chip, victim, Push::Early, &early, sinks);
            self.find_deltas(chip, &early, sinks, &[Push::Early]);
        }
        &self.results
    }

    /// Lays out the victim's network, and times its sinks with coupling grounded.
    pub(super) fn start(
        &mut self,
        chip: &CoupledChip,
        victim: Victim,
        around: &Neighbourhood,
        sinks: &[u32],
    ) {
        if self.connected.replace((chip.id, victim.net)) != Some((chip.id, victim.net)) {
            self.cluster.connect(&around.network);
            self.latest = latest_time(chip, victim.net, around);
        }
        let drive = around.drive;
        let wire = &mut self.wire;
        wire.connect(chip.wire(victim.net), &drive.drivers);
        wire.set_loads(drive.loads.iter().copied());
        wire.set_probes(sinks.iter().copied());
        wire.drive(drive.source.resistance, Depth::First);
        wire.find_jumps();
        self.inverter.reset(sinks.len(), self.latest);
        self.swings.clear();
        self.hints.clear();
        self.grounded.clear();
        for (probe, &sink) in sinks.iter().enumerate() {
            let hints = SearchHints {
                at_once: wire.moments(probe).at_once,
                scan_from: (!wire.is_monotone()).then(|| wire.fastest_time()),
            };
            self.swings.push(wire.swing(sink));
            self.hints.push(hints);
            let mut offset = 0.0;
            if wire.swing(sink) != 0.0 && !wire.follows_source(probe) {
                let guess = 0.8 * wire.elmore(sink).abs().max(1e-6 * wire.slowest_time());
                let mut response = self.inverter.response(wire, probe, drive.source.ramp);
                offset = response.crossing(drive.levels.delay, guess, hints).offset;
            }
            self.grounded.push(offset);
        }
    }

    /// Adds up the peaks at each sink, by whichever of sinks and neighbours takes fewer solves.
    fn sum_noise(
        &mut self,
        chip: &CoupledChip,
        victim: Victim,
        push: Push,
        around: &Neighbourhood,
        sinks: &[u32],
    ) {
        self.drive(victim, push, around);
        let Self { cluster, inverter, peaks, noise, latest, .. } = self;
        let Neighbourhood { network, neighbours, .. } = around;
        noise.clear();
        noise.resize(sinks.len(), NoiseSum::default());
        if neighbours.len() <= sinks.len() {
            for (index, neighbour) in neighbours.iter().enumerate().filter(|(_, n)| n.switches) {
                let earliest = around.earliest_time(index);
                let excitation = ClusterTransfer::Neighbour { index, sinks };
                let mut transfer = cluster.excite(network, chip.cache(), excitation);
                inverter.reset(sinks.len(), *latest);
                for (probe, sum) in noise.iter_mut().enumerate() {
                    let ramp = neighbour.drive.source.ramp;
                    let mut pulse = inverter.response(&mut transfer, probe, ramp);
                    sum.add(neighbour.net, peaks.find(&mut pulse, earliest));
                }
            }
            return;
        }
        let earliest: Vec<f64> = (0..neighbours.len()).map(|at| around.earliest_time(at)).collect();
        for (&sink, sum) in sinks.iter().zip(noise) {
            let mut transfer = cluster.excite(network, chip.cache(), ClusterTransfer::Sink(sink));
            inverter.reset(neighbours.len(), *latest);
            for (probe, neighbour) in neighbours.iter().enumerate().filter(|(_, n)| n.switches) {
                let mut pulse =
                    inverter.response(&mut transfer, probe, neighbour.drive.source.ramp);
                sum.add(neighbour.net, peaks.find(&mut pulse, earliest[probe]));
            }
        }
    }

    pub(super) fn drive(&mut self, victim: Victim, push: Push, around: &Neighbourhood) {
        self.cluster.drive(&around.network, push.neighbours_edge(victim.edge));
    }

    /// Times the sinks at the levels that the noise moves their threshold to.
    fn find_deltas(
        &mut self,
        chip: &CoupledChip,
        around: &Neighbourhood,
        sinks: &[u32],
        pushes: &[Push],
    ) {
        let ramp = around.drive.source.ramp;
        let mid = around.drive.levels.delay;
        let excitation = ClusterTransfer::Own { sinks, swings: &self.swings };
        let mut transfer = self.cluster.excite(&around.network, chip.cache(), excitation);
        self.inverter.reset(sinks.len(), self.latest);
        for (probe, result) in self.results.iter_mut().enumerate() {
            if self.swings[probe] == 0.0 || self.wire.follows_source(probe) {
                continue;
            }
            let noise = self.noise[probe].total / self.swings[probe];
            let grounded = self.grounded[probe];
            let mut response = self.inverter.response(&mut transfer, probe, ramp);
            let mut hints = self.hints[probe];
            if ramp == 0.0 && hints.at_once != 1.0 {
                hints.at_once = response.lag(AT_ONCE * self.wire.fastest_time()).value;
            }
            let guess = if grounded > 0.0 { grounded } else { 0.1 * self.wire.slowest_time() };
            for &push in pushes {
                let level = push.level(mid, noise);
                let mut delta = None;
                if 0.0 < level && level < 1.0 {
                    let offset = response.crossing(level, guess, hints).offset;
                    delta = Some((level - mid) * ramp + (offset - grounded));
                }
                result.is_converged &= noise.is_finite() && delta.is_none_or(f64::is_finite);
                let delta = delta.filter(|delta| delta.is_finite());
                match push {
                    Push::Late => result.late_delta = delta,
                    Push::Early => result.early_delta = delta,
                }
            }
        }
    }

    /// Hands over each neighbour's pulse at a sink, with its peak. [`Self::drive`] comes first.
    pub(super) fn visit_pulses(
        &mut self,
        chip: &CoupledChip,
        around: &Neighbourhood,
        sink: u32,
        mut visit: impl FnMut(usize, NoisePeak, &mut RampResponse),
    ) {
        let mut transfer =
            self.cluster.excite(&around.network, chip.cache(), ClusterTransfer::Sink(sink));
        self.inverter.reset(around.neighbours.len(), self.latest);
        for (index, neighbour) in around.neighbours.iter().enumerate().filter(|(_, n)| n.switches) {
            let ramp = neighbour.drive.source.ramp;
            let mut pulse = self.inverter.response(&mut transfer, index, ramp);
            let peak = self.peaks.find(&mut pulse, around.earliest_time(index));
            visit(index, peak, &mut pulse);
        }
    }

    /// The one sink of [`Self::start`] among quiet neighbours, as a share of its swing.
    pub(super) fn quiet_voltages(
        &mut self,
        chip: &CoupledChip,
        around: &Neighbourhood,
        sink: u32,
        times: &[f64],
    ) -> Vec<f64> {
        let sinks = [sink];
        let excitation = ClusterTransfer::Own { sinks: &sinks, swings: &self.swings };
        let mut transfer = self.cluster.excite(&around.network, chip.cache(), excitation);
        self.inverter.reset(1, self.latest);
        let mut response = self.inverter.response(&mut transfer, 0, around.drive.source.ramp);
        times.iter().map(|&time| response.voltage(time)).collect()
    }

    /// Of the first sink of [`Self::start`].
    pub(super) fn first_swing(&self) -> f64 {
        self.swings[0]
    }

    /// The same sink's offset from its source, with coupling grounded.
    pub(super) fn first_offset(&self) -> f64 {
        self.grounded[0]
    }
}

/// A time by which the victim and its neighbours have done all that matters, on either edge.
fn latest_time(chip: &CoupledChip, victim: usize, around: &Neighbourhood) -> f64 {
    let mut latest = 0.0;
    let mut is_beside_large = false;
    for net in around.neighbours.iter().map(|neighbour| neighbour.net).chain([victim]) {
        for drive in chip.drives(net) {
            latest = f64::max(latest, drive.source.ramp + ELMORES_TO_FINISH * drive.time_scale);
        }
        is_beside_large |= net != victim && chip.is_large(net);
    }
    if is_beside_large {
        latest = ((latest.log2() / SHARED_OCTAVES).ceil() * SHARED_OCTAVES).exp2();
    }
    latest
}
