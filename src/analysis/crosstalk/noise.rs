//! `P` at each sink of a victim: the sum of the peaks that its neighbours raise there, each alone.
//!
//! The network is reciprocal, so this takes one solve for each sink or one for each neighbour,
//! whichever are fewer, and then one peak for each pair.
//!
//! A clock has thousands of both. Its neighbours are then switched in groups. Pulses that peak together
//! add as their peaks do, so a group is of neighbours whose pulses peak at about the same times at a
//! few *check* sinks, where each is solved alone. A group is halved until its joint peak is the sum of
//! its members' at every check.

use super::chip::Neighbourhood;
use super::exposure::Exposure;
use crate::engine::coupled::{
    ClusterTransfer, DrivenCluster, NoisePeak, Outline, OutlineTracer, PeakFinder,
};
use crate::engine::kernel::{Inverter, RampResponse};

/// With more sinks and more neighbours than this, groups take fewer solves.
const MOST_SOLVED_SINGLY: usize = 160;
const CHECKS: usize = 16;
/// No group brings more than this share of the noise, which limits its error between the checks.
const LARGEST_GROUP: f64 = 1.0 / 32.0;
/// At the checks, all groups together miss `P` by at most twice this share.
const GROUP_TOLERANCE: f64 = 0.003;

/// The noise at one sink.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NoiseSum {
    /// `P`, as a share of the neighbours' swing.
    pub total: f64,
    largest: f64,
    pub aggressor: Option<usize>,
}

impl NoiseSum {
    /// Adds `height`, of which the net at this position in the chip brings `own_height`.
    fn add(&mut self, height: f64, net: usize, own_height: f64) {
        self.total += height;
        if own_height > self.largest {
            self.largest = own_height;
            self.aggressor = Some(net);
        }
    }
}

/// A victim's network with its neighbours on one edge, ready to be solved.
pub(super) struct NoiseSources<'a, 'c> {
    pub around: &'a Neighbourhood<'a>,
    pub cluster: &'a mut DrivenCluster<'c>,
    pub inverter: &'a mut Inverter,
    /// Where the first window of time ends.
    pub latest: f64,
}

impl NoiseSources<'_, '_> {
    /// Hands over the pulse of each neighbour at one sink, with the neighbour's position.
    pub fn at_sink(&mut self, sink: u32, mut visit: impl FnMut(usize, &mut RampResponse)) {
        let mut transfer = self.cluster.excite(ClusterTransfer::Sink(sink));
        self.inverter.reset(self.around.neighbours.len(), self.latest);
        for (index, neighbour) in self.around.neighbours.iter().enumerate() {
            if neighbour.switches {
                let ramp = neighbour.drive.source.ramp;
                visit(index, &mut self.inverter.response(&mut transfer, index, ramp));
            }
        }
    }

    /// Hands over the pulse at each sink, with its position, when some neighbours switch together
    /// under one ramp.
    fn at_all_sinks(
        &mut self,
        neighbours: &[usize],
        ramp: f64,
        sinks: &[u32],
        mut visit: impl FnMut(usize, &mut RampResponse),
    ) {
        let mut transfer = self.cluster.excite(ClusterTransfer::Neighbours { neighbours, sinks });
        self.inverter.reset(sinks.len(), self.latest);
        for sink in 0..sinks.len() {
            visit(sink, &mut self.inverter.response(&mut transfer, sink, ramp));
        }
    }
}

/// Its storage serves one victim after another.
#[derive(Debug, Default)]
pub(super) struct NoiseFinder {
    /// By sink.
    pub sums: Vec<NoiseSum>,
    peaks: PeakFinder,
    tracer: OutlineTracer,
}

/// Whether a victim's neighbours are solved in groups, and so have no pulses of their own.
pub(super) fn is_grouped(around: &Neighbourhood, sinks: &[u32]) -> bool {
    around.neighbours.len().min(sinks.len()) > MOST_SOLVED_SINGLY
}

impl NoiseFinder {
    /// Finds each pair's peak, and with an `exposure` its outline too.
    pub fn sum_singly(
        &mut self,
        sources: &mut NoiseSources,
        sinks: &[u32],
        mut exposure: Option<&mut Exposure>,
    ) {
        let Self { sums, peaks, tracer } = self;
        let around = sources.around;
        let count = around.neighbours.len();
        sums.clear();
        sums.resize(sinks.len(), NoiseSum::default());
        if let Some(exposure) = &mut exposure {
            exposure.pulses.resize(sinks.len() * count, Outline::default());
        }
        let mut add_pulse = |sink: usize, index: usize, pulse: &mut RampResponse| {
            let neighbour = &around.neighbours[index];
            let peak = peaks.find(pulse, neighbour.rising_until);
            sums[sink].add(peak.height, neighbour.net, peak.height);
            if let Some(Exposure { pulses, corners, .. }) = &mut exposure {
                let slowest = neighbour.drive.time_scale.max(around.drive.time_scale);
                pulses[sink * count + index] = tracer.trace(pulse, peak, slowest, corners);
            }
        };
        if count <= sinks.len() {
            for (index, neighbour) in around.neighbours.iter().enumerate() {
                if neighbour.switches {
                    let ramp = neighbour.drive.source.ramp;
                    sources.at_all_sinks(&[index], ramp, sinks, |sink, pulse| {
                        add_pulse(sink, index, pulse);
                    });
                }
            }
        } else {
            for (sink, &node) in sinks.iter().enumerate() {
                sources.at_sink(node, |index, pulse| add_pulse(sink, index, pulse));
            }
        }
    }

    /// `delays` are the sinks' own, by which the checks are spread over the net.
    pub fn sum_in_groups(&mut self, sources: &mut NoiseSources, sinks: &[u32], delays: &[f64]) {
        self.sums.clear();
        self.sums.resize(sinks.len(), NoiseSum::default());
        let checks = Checks::new(sources, &mut self.peaks, sinks, delays);
        let neighbours = &sources.around.neighbours;
        let switching = (0..neighbours.len()).filter(|&index| neighbours[index].switches);
        let mut waiting: Vec<Vec<usize>> = vec![switching.collect()];
        while let Some(mut group) = waiting.pop() {
            let share = checks.share_of(&group);
            if share == 0.0 {
                continue;
            }
            if share.is_nan() {
                self.sums.iter_mut().for_each(|sum| sum.total = f64::NAN);
                return;
            }
            match self.check_group(sources, &checks, &group) {
                Some(scale) => self.add_group(sources, &checks, &group, sinks, scale),
                None => {
                    let later = checks.split(sources.around, &mut group);
                    waiting.extend([later, group]);
                }
            }
        }
    }

    /// The sum of the members' peaks over the group's joint one. `None` if they differ too much,
    /// or if the group is too large.
    fn check_group(
        &mut self,
        sources: &mut NoiseSources,
        checks: &Checks,
        group: &[usize],
    ) -> Option<f64> {
        if group.len() == 1 {
            return Some(1.0);
        }
        let share = checks.share_of(group);
        if share > LARGEST_GROUP {
            return None;
        }
        let (ramp, rising_until) = checks.common_edge(sources.around, group);
        let mut joint = [0.0; CHECKS];
        sources.at_all_sinks(group, ramp, &checks.sinks, |check, pulse| {
            joint[check] = self.peaks.find(pulse, rising_until).height;
        });
        let exact: [f64; CHECKS] = std::array::from_fn(|check| {
            group.iter().map(|&index| checks.peaks[index][check].height).sum()
        });
        let agrees = (0..CHECKS).all(|check| {
            let allowed = GROUP_TOLERANCE * (exact[check] + share * checks.totals[check]);
            (joint[check] - exact[check]).abs() <= allowed
        });
        agrees.then(|| exact.iter().sum::<f64>() / joint.iter().sum::<f64>())
    }

    fn add_group(
        &mut self,
        sources: &mut NoiseSources,
        checks: &Checks,
        group: &[usize],
        sinks: &[u32],
        scale: f64,
    ) {
        let (ramp, rising_until) = checks.common_edge(sources.around, group);
        let by_share = |&a: &usize, &b: &usize| checks.shares[a].total_cmp(&checks.shares[b]);
        let largest = group.iter().copied().max_by(by_share).expect("no group is empty");
        let net = sources.around.neighbours[largest].net;
        let own_part = checks.shares[largest] / checks.share_of(group);
        sources.at_all_sinks(group, ramp, sinks, |sink, pulse| {
            let height = scale * self.peaks.find(pulse, rising_until).height;
            self.sums[sink].add(height, net, own_part * height);
        });
    }
}

/// Every neighbour's own peak at a few sinks.
struct Checks {
    sinks: [u32; CHECKS],
    /// By neighbour.
    peaks: Vec<[NoisePeak; CHECKS]>,
    /// `P` at each.
    totals: [f64; CHECKS],
    /// By neighbour, its share of the noise at them all.
    shares: Vec<f64>,
}

impl Checks {
    fn new(
        sources: &mut NoiseSources,
        finder: &mut PeakFinder,
        sinks: &[u32],
        delays: &[f64],
    ) -> Self {
        let mut order: Vec<usize> = (0..sinks.len()).collect();
        order.sort_by(|&a, &b| delays[a].total_cmp(&delays[b]));
        let sinks =
            std::array::from_fn(|check| sinks[order[check * (order.len() - 1) / (CHECKS - 1)]]);
        let neighbours = &sources.around.neighbours;
        let mut peaks = vec![[NoisePeak::default(); CHECKS]; neighbours.len()];
        let mut totals = [0.0; CHECKS];
        for (check, &sink) in sinks.iter().enumerate() {
            sources.at_sink(sink, |index, pulse| {
                peaks[index][check] = finder.find(pulse, neighbours[index].rising_until);
                totals[check] += peaks[index][check].height;
            });
        }
        let all = totals.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let shares =
            peaks.iter().map(|own| own.iter().map(|peak| peak.height).sum::<f64>() / all).collect();
        Self { sinks, peaks, totals, shares }
    }

    fn share_of(&self, group: &[usize]) -> f64 {
        group.iter().map(|&index| self.shares[index]).sum()
    }

    /// The mean of the members' ramps, and a time at which all their pulses are still rising.
    fn common_edge(&self, around: &Neighbourhood, group: &[usize]) -> (f64, f64) {
        let mut ramp = 0.0;
        let mut rising_until = f64::INFINITY;
        for &index in group {
            ramp += self.shares[index] * around.neighbours[index].drive.source.ramp;
            rising_until = rising_until.min(around.neighbours[index].rising_until);
        }
        (ramp / self.share_of(group), rising_until)
    }

    /// Cuts a group of two or more along the trait in which its members differ most: the time of
    /// their peak at one check, or their ramp. It keeps the earlier part, and returns the later.
    fn split(&self, around: &Neighbourhood, group: &mut Vec<usize>) -> Vec<usize> {
        let trait_of = |index: usize, which: usize| match self.peaks[index].get(which) {
            Some(peak) => peak.time,
            None => around.neighbours[index].drive.source.ramp,
        };
        let mut widest = (0, 0.0);
        for which in 0..=CHECKS {
            let values = group.iter().map(|&index| trait_of(index, which));
            let mean = values.clone().sum::<f64>() / group.len() as f64;
            let spread = values.map(|value| (value / mean - 1.0).powi(2)).sum::<f64>();
            if spread > widest.1 {
                widest = (which, spread);
            }
        }
        group.sort_by(|&a, &b| trait_of(a, widest.0).total_cmp(&trait_of(b, widest.0)));
        group.split_off(group.len() / 2)
    }
}
