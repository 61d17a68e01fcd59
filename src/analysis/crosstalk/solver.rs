//! Solves one victim after another in the same storage.
//!
//! A delta is the difference of two crossings: the sink's among its neighbours, and its own with
//! coupling grounded. Both are inverted at the same frequencies, so most of their error cancels.

use super::chip::{CoupledChip, Neighbourhood, Victim};
use super::exposure::{ExposedNeighbour, ExposedSink, Exposure};
use super::noise::{NoiseFinder, NoiseSources, NoiseSum, is_grouped};
use super::sink::SinkCrosstalk;
use crate::analysis::driver::NetDrive;
use crate::engine::coupled::{Cluster, ClusterTransfer, DrivenCluster, NoisePeak, PeakFinder};
use crate::engine::estimate::Depth;
use crate::engine::kernel::{Inverter, RampResponse, RcWire, SearchHints, WIDE};
use crate::model::min_max::{Bound, MinMax};
use crate::model::parasitics::RcNet;

/// Pulses have peaked and sinks have crossed this many Elmore delays after the ramp, as a rule.
const ELMORES_TO_FINISH: f64 = 2.5;
/// And pulses have died away after this many.
const ELMORES_TO_DIE_AWAY: f64 = 9.0;
/// Beside a large neighbour, windows end at multiples of this many octaves. Its victims then ask
/// for few different ones.
const SHARED_OCTAVES: f64 = 5.0;
/// This share of a victim's fastest time constant is the moment just after a step.
const AT_ONCE: f64 = 1e-4;
/// An exposure has a sink's delta at steps of at most this much noise, as a share of the swing.
const NOISE_STEP: f64 = 0.02;
/// Noise that comes this near the end of the swing may as well pass it.
const SWING_MARGIN: f64 = 0.002;

#[derive(Debug)]
pub(crate) struct CrosstalkSolver {
    grounded: GroundedVictim,
    cluster: Cluster,
    inverter: Inverter,
    noise: NoiseFinder,
    results: Vec<SinkCrosstalk>,
}

impl Default for CrosstalkSolver {
    fn default() -> Self {
        Self {
            grounded: GroundedVictim::default(),
            cluster: Cluster::default(),
            inverter: Inverter::new(&WIDE),
            noise: NoiseFinder::default(),
            results: Vec::new(),
        }
    }
}

impl CrosstalkSolver {
    /// One result for each sink. All must be reached from the victim's driver.
    pub fn solve(&mut self, chip: &CoupledChip, victim: Victim, sinks: &[u32]) -> &[SinkCrosstalk] {
        self.solve_victim(chip, victim, sinks, None);
        &self.results
    }

    /// The same, and what timing windows need to cut those results down. A victim whose neighbours
    /// are solved in groups has an empty exposure.
    pub fn expose(
        &mut self,
        chip: &CoupledChip,
        victim: Victim,
        sinks: &[u32],
    ) -> (&[SinkCrosstalk], MinMax<Exposure>) {
        let mut exposures = MinMax::default();
        self.solve_victim(chip, victim, sinks, Some(&mut exposures));
        // A clone holds no spare room.
        (&self.results, exposures.clone())
    }

    fn solve_victim(
        &mut self,
        chip: &CoupledChip,
        victim: Victim,
        sinks: &[u32],
        mut exposures: Option<&mut MinMax<Exposure>>,
    ) {
        let Self { grounded, cluster, inverter, noise, results } = self;
        results.clear();
        results.extend(sinks.iter().map(|&sink| SinkCrosstalk::quiet(victim, sink)));
        if sinks.is_empty() || chip.links(victim.net).next().is_none() {
            return;
        }
        let elmores = if exposures.is_some() { ELMORES_TO_DIE_AWAY } else { ELMORES_TO_FINISH };
        let latest = latest_time(chip, victim.net, elmores);
        grounded.solve(chip.wire(victim.net), chip.drive_of(victim), sinks, inverter, latest);
        for bound in [Bound::Late, Bound::Early] {
            let around = chip.neighbourhood(victim, bound);
            let mut cluster = cluster.drive(&around.network, chip.cache());
            let mut sources =
                NoiseSources { around: &around, cluster: &mut cluster, inverter, latest };
            let mut exposure = None;
            if is_grouped(&around, sinks) {
                noise.sum_in_groups(&mut sources, sinks, &grounded.offsets);
            } else {
                exposure = exposures.as_deref_mut().map(|both| &mut both[bound]);
                noise.sum_singly(&mut sources, sinks, exposure.as_deref_mut());
            }
            if bound == Bound::Late {
                for ((result, sum), &swing) in
                    results.iter_mut().zip(&noise.sums).zip(&grounded.swings)
                {
                    let share = if swing == 0.0 { 0.0 } else { sum.total / swing };
                    result.noise_pct = share.is_finite().then_some(100.0 * share);
                    result.aggressor = sum.aggressor;
                }
            }
            // Ideal drivers are the same on both edges, so one network serves both bounds.
            let serves_both =
                exposure.is_none() && around.neighbours.iter().all(|it| it.drive.is_ideal);
            let bounds = if serves_both { &Bound::BOTH[..] } else { &[bound] };
            grounded.find_deltas(&mut sources, sinks, &noise.sums, bounds, results, exposure);
            if serves_both {
                break;
            }
        }
    }

    /// One sink, to be looked at closely with the neighbours of `around`.
    pub(super) fn probe<'a>(
        &'a mut self,
        chip: &'a CoupledChip,
        victim: Victim,
        around: &'a Neighbourhood<'a>,
        sink: u32,
    ) -> SinkProbe<'a> {
        let latest = latest_time(chip, victim.net, ELMORES_TO_FINISH);
        self.grounded.solve(
            chip.wire(victim.net),
            around.drive,
            &[sink],
            &mut self.inverter,
            latest,
        );
        SinkProbe {
            swing: self.grounded.swings[0],
            offset: self.grounded.offsets[0],
            sink,
            around,
            cluster: self.cluster.drive(&around.network, chip.cache()),
            inverter: &mut self.inverter,
            latest,
        }
    }
}

/// The victim with its coupling grounded, which each delta counts from. The lists are by sink.
#[derive(Debug, Default)]
struct GroundedVictim {
    wire: RcWire,
    swings: Vec<f64>,
    hints: Vec<SearchHints>,
    /// How long after the source it crosses the delay threshold.
    offsets: Vec<f64>,
}

impl GroundedVictim {
    fn solve(
        &mut self,
        net: &RcNet,
        drive: &NetDrive,
        sinks: &[u32],
        inverter: &mut Inverter,
        latest: f64,
    ) {
        let wire = &mut self.wire;
        wire.connect(net, &drive.drivers);
        wire.set_loads(drive.loads.iter().copied());
        wire.set_probes(sinks.iter().copied());
        wire.drive(drive.source.resistance, Depth::First);
        wire.find_jumps();
        inverter.reset(sinks.len(), latest);
        self.swings.clear();
        self.hints.clear();
        self.offsets.clear();
        let least_guess = 1e-6 * wire.slowest_time();
        let scan_from = (!wire.is_monotone()).then(|| wire.fastest_time());
        for (probe, &sink) in sinks.iter().enumerate() {
            let hints = SearchHints { at_once: wire.moments(probe).at_once, scan_from };
            self.swings.push(wire.swing(sink));
            self.hints.push(hints);
            let mut offset = 0.0;
            if wire.swing(sink) != 0.0 && !wire.follows_source(probe) {
                let guess = 0.8 * wire.elmore(sink).abs().max(least_guess);
                let mut response = inverter.response(wire, probe, drive.source.ramp);
                offset = response.crossing(drive.levels.delay, guess, hints).offset;
            }
            self.offsets.push(offset);
        }
    }

    /// Times the sinks at the levels that the noise moves their threshold to.
    fn find_deltas(
        &self,
        sources: &mut NoiseSources,
        sinks: &[u32],
        sums: &[NoiseSum],
        bounds: &[Bound],
        results: &mut [SinkCrosstalk],
        mut exposure: Option<&mut Exposure>,
    ) {
        let drive = sources.around.drive;
        if let Some(exposure) = &mut exposure {
            exposure.sinks.resize(sinks.len(), ExposedSink::default());
            exposure.neighbours.extend(sources.around.neighbours.iter().map(|neighbour| {
                let pin_crossing = neighbour.drive.pin_crossing as f32;
                ExposedNeighbour { net: neighbour.net as u32, pin_crossing }
            }));
        }
        let mut transfer =
            sources.cluster.excite(ClusterTransfer::Own { sinks, swings: &self.swings });
        sources.inverter.reset(sinks.len(), sources.latest);
        let just_after = (drive.source.ramp == 0.0).then(|| AT_ONCE * self.wire.fastest_time());
        for (probe, result) in results.iter_mut().enumerate() {
            let swing = self.swings[probe];
            if swing == 0.0 || self.wire.follows_source(probe) {
                continue;
            }
            let noise = sums[probe].total / swing;
            let grounded = self.offsets[probe];
            let mut sink = QuietSink {
                response: sources.inverter.response(&mut transfer, probe, drive.source.ramp),
                hints: self.hints[probe],
                mid: drive.levels.delay,
                grounded,
                guess: if grounded > 0.0 { grounded } else { 0.1 * self.wire.slowest_time() },
            };
            if let Some(time) = just_after.filter(|_| sink.hints.at_once != 1.0) {
                sink.hints.at_once = sink.response.lag(time).value;
            }
            for &bound in bounds {
                let delta = (noise < sink.room(bound)).then(|| sink.delta(bound, noise));
                result.is_converged &= noise.is_finite() && delta.is_none_or(f64::is_finite);
                result.delta[bound] = delta.filter(|delta| delta.is_finite());
                if let Some(exposure) = exposure.as_deref_mut().filter(|_| result.is_converged) {
                    exposure.sinks[probe] = ExposedSink {
                        wire_delay: (sink.mid * drive.source.ramp + grounded - drive.pin_crossing)
                            as f32,
                        swing: swing as f32,
                        ..sink.sample_deltas(bound, noise, &mut exposure.deltas)
                    };
                }
            }
        }
    }
}

/// One sink among quiet neighbours.
struct QuietSink<'a> {
    response: RampResponse<'a>,
    hints: SearchHints,
    /// The delay threshold.
    mid: f64,
    /// Its offset from the source there with coupling grounded, and a positive one near that.
    grounded: f64,
    guess: f64,
}

impl QuietSink<'_> {
    /// The noise that alone would put the sink on its threshold.
    fn room(&self, bound: Bound) -> f64 {
        match bound {
            Bound::Late => 1.0 - self.mid,
            Bound::Early => self.mid,
        }
    }

    /// `D(N)`: noise of `N` holds the sink on `mid` when it would else be at `mid ± N`.
    fn delta(&mut self, bound: Bound, noise: f64) -> f64 {
        let past_mid = if bound == Bound::Late { noise } else { -noise };
        let offset = self.response.crossing(self.mid + past_mid, self.guess, self.hints).offset;
        past_mid * self.response.ramp + (offset - self.grounded)
    }

    /// Appends `D` at equal steps up to `noise`; nothing if a crossing is not found.
    fn sample_deltas(&mut self, bound: Bound, noise: f64, deltas: &mut Vec<f32>) -> ExposedSink {
        let is_bounded = noise < self.room(bound);
        let reach = if is_bounded { noise } else { self.room(bound) - SWING_MARGIN };
        let steps = (reach / NOISE_STEP).ceil().max(1.0) as usize;
        let first = deltas.len();
        deltas.extend(
            (0..=steps).map(|step| self.delta(bound, reach * step as f64 / steps as f64) as f32),
        );
        if deltas[first..].iter().any(|delta| !delta.is_finite()) {
            deltas.truncate(first);
        }
        let deltas = first as u32..deltas.len() as u32;
        ExposedSink { reach: reach as f32, is_bounded, deltas, ..ExposedSink::default() }
    }
}

/// One sink in its victim's network.
pub(super) struct SinkProbe<'a> {
    /// The share of the source's swing that it settles to.
    pub swing: f64,
    /// From its source's crossing of the delay threshold to its own, with coupling grounded.
    pub offset: f64,
    sink: u32,
    around: &'a Neighbourhood<'a>,
    cluster: DrivenCluster<'a>,
    inverter: &'a mut Inverter,
    latest: f64,
}

impl SinkProbe<'_> {
    /// Hands over each neighbour's position, its peak and its pulse.
    pub fn visit_pulses(&mut self, mut visit: impl FnMut(usize, NoisePeak, &mut RampResponse)) {
        let Self { around, cluster, inverter, latest, sink, .. } = self;
        let mut peaks = PeakFinder::default();
        NoiseSources { around, cluster, inverter, latest: *latest }.at_sink(
            *sink,
            |index, pulse| {
                visit(index, peaks.find(pulse, around.neighbours[index].rising_until), pulse);
            },
        );
    }

    /// Among quiet neighbours, as a share of its swing.
    pub fn quiet_voltages(&mut self, times: &[f64]) -> Vec<f64> {
        let (sinks, swings) = ([self.sink], [self.swing]);
        let mut transfer =
            self.cluster.excite(ClusterTransfer::Own { sinks: &sinks, swings: &swings });
        self.inverter.reset(1, self.latest);
        let mut response = self.inverter.response(&mut transfer, 0, self.around.drive.source.ramp);
        times.iter().map(|&time| response.voltage(time)).collect()
    }
}

/// So many Elmore delays after the last ramp of the victim and its neighbours, on either edge.
fn latest_time(chip: &CoupledChip, victim: usize, elmores: f64) -> f64 {
    let mut latest = 0.0;
    let mut is_beside_large = false;
    for net in chip.links(victim).map(|links| links[0].far_net as usize).chain([victim]) {
        for drive in chip.drives(net) {
            latest = f64::max(latest, drive.source.ramp + elmores * drive.time_scale);
        }
        is_beside_large |= net != victim && chip.is_large(net);
    }
    if is_beside_large {
        latest = ((latest.log2() / SHARED_OCTAVES).ceil() * SHARED_OCTAVES).exp2();
    }
    latest
}
