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
const LARGEST_GROUP: f64 = 1.0 / 24.0;
/// At the checks, all groups together miss `P` by at most twice this share.
const GROUP_TOLERANCE: f64 = 0.004;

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

    /// Hands over the pulse of one neighbour at each sink, with the sink's position.
    fn at_all_sinks(
        &mut self,
        neighbour: usize,
        sinks: &[u32],
        mut visit: impl FnMut(usize, &mut RampResponse),
    ) {
        let (neighbours, ramp) =
            (&[neighbour], self.around.neighbours[neighbour].drive.source.ramp);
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
                    sources.at_all_sinks(index, sinks, |sink, pulse| {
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
            let is_small = share <= LARGEST_GROUP || group.len() == 1;
            if !(is_small && self.add_group(sources, &checks, &group, sinks)) {
                let later = checks.split(sources.around, &mut group);
                waiting.extend([later, group]);
            }
        }
    }

    /// Switches a group together and adds its peak at each sink. False, with nothing added, if that is
    /// not the sum of its members' peaks at the checks.
    fn add_group(
        &mut self,
        sources: &mut NoiseSources,
        checks: &Checks,
        group: &[usize],
        sinks: &[u32],
    ) -> bool {
        let NoiseSources { around, cluster, inverter, latest } = sources;
        let (ramp, rising_until) = checks.common_edge(around, group);
        let mut transfer = cluster.excite(ClusterTransfer::Neighbours { neighbours: group, sinks });
        inverter.reset(sinks.len(), *latest);
        let mut peak_at = |sink: usize| {
            self.peaks.find(&mut inverter.response(&mut transfer, sink, ramp), rising_until).height
        };
        let Some(scale) = checks.scale_for(group, checks.sinks.map(&mut peak_at)) else {
            return false;
        };
        let by_share = |&a: &usize, &b: &usize| checks.shares[a].total_cmp(&checks.shares[b]);
        let largest = group.iter().copied().max_by(by_share).expect("no group is empty");
        let own_part = checks.shares[largest] / checks.share_of(group);
        for (sink, sum) in self.sums.iter_mut().enumerate() {
            let height = scale * peak_at(sink);
            sum.add(height, around.neighbours[largest].net, own_part * height);
        }
        true
    }
}

/// Every neighbour's own peak at a few sinks.
struct Checks {
    /// Their positions among the victim's sinks.
    sinks: [usize; CHECKS],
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
        let checked = std::array::from_fn(|check| order[check * (order.len() - 1) / (CHECKS - 1)]);
        let neighbours = &sources.around.neighbours;
        let mut peaks = vec![[NoisePeak::default(); CHECKS]; neighbours.len()];
        let mut totals = [0.0; CHECKS];
        for (check, &sink) in checked.iter().enumerate() {
            sources.at_sink(sinks[sink], |index, pulse| {
                peaks[index][check] = finder.find(pulse, neighbours[index].rising_until);
                totals[check] += peaks[index][check].height;
            });
        }
        let all = totals.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let shares =
            peaks.iter().map(|own| own.iter().map(|peak| peak.height).sum::<f64>() / all).collect();
        Self { sinks: checked, peaks, totals, shares }
    }

    fn share_of(&self, group: &[usize]) -> f64 {
        group.iter().map(|&index| self.shares[index]).sum()
    }

    /// The sum of a group's peaks over its `joint` ones. `None` if they differ too much at any check.
    fn scale_for(&self, group: &[usize], joint: [f64; CHECKS]) -> Option<f64> {
        if group.len() == 1 {
            return Some(1.0);
        }
        let share = self.share_of(group);
        let mut sum = 0.0;
        for (check, &joint) in joint.iter().enumerate() {
            let exact: f64 = group.iter().map(|&index| self.peaks[index][check].height).sum();
            if (joint - exact).abs() > GROUP_TOLERANCE * (exact + share * self.totals[check]) {
                return None;
            }
            sum += exact;
        }
        Some(sum / joint.iter().sum::<f64>())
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
