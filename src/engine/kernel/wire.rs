//! One net behind a source resistance. Its storage serves one net after another.
//!
//! Moments and lags are those of the loads and probes as they stood at the last [`RcWire::drive`].

use super::contour::{BLOCKS, POINTS, Spectrum};
use super::inversion::LagTransfer;
use super::mesh::RcMesh;
use super::tree::{BoundSums, RcTree};
use crate::engine::estimate::{Depth, Moments, TreeTimes};
use crate::linalg::{ComplexLanes, LANES, Lanes};
use crate::model::parasitics::RcNet;

/// This many times the fastest pole, every capacitor is a short circuit, yet 0 ohm is still less.
const BEYOND_ALL_POLES: f64 = 1e15;

#[derive(Debug, Default)]
pub(crate) struct RcWire {
    /// Its capacitance holds the loads.
    net: RcNet,
    drivers: Vec<u32>,
    /// By node, farads to ground without the loads.
    unloaded: Vec<f64>,
    is_reached: Vec<bool>,
    is_tree: bool,
    tree: RcTree,
    mesh: RcMesh,
    source_resistance: f64,
    probes: Vec<u32>,
    /// The first three moments by node, not yet divided by its swing.
    moments: [Vec<f64>; 3],
    depth_found: usize,
    /// By probe; empty if all are 1.
    at_once: Vec<f64>,
    bound_sums: Vec<BoundSums>,
    spectra: Vec<Spectrum>,
}

impl RcWire {
    /// Takes a net with no loads, and finds what these nodes reach. Each will have its own resistor
    /// to the source.
    pub fn connect(&mut self, net: &RcNet, drivers: &[u32]) {
        assert!(!drivers.is_empty(), "a net without a driver cannot be solved");
        self.net.copy_from(net);
        self.unloaded.clone_from(&net.grounded);
        self.drivers.clear();
        self.drivers.extend_from_slice(drivers);
        self.is_reached.clear();
        self.is_reached.resize(net.node_count(), false);
        self.is_tree = drivers.len() == 1
            && net.leaks.is_empty()
            && net.bridges.is_empty()
            && self.tree.build(net, drivers[0], &mut self.is_reached);
        if !self.is_tree {
            log::debug!("a net of {} nodes is no plain tree", net.node_count());
            self.mesh.build(net, drivers, &mut self.is_reached);
        }
    }

    /// Whether a path of resistors leads from a driver to this node.
    #[inline]
    pub fn is_reached(&self, node: u32) -> bool {
        self.is_reached[node as usize]
    }

    pub fn first_driver(&self) -> u32 {
        self.drivers[0]
    }

    /// Farads by node, in place of any earlier loads.
    pub fn set_loads(&mut self, loads: impl IntoIterator<Item = (u32, f64)>) {
        self.net.grounded.clone_from(&self.unloaded);
        for (node, farads) in loads {
            self.net.grounded[node as usize] += farads;
        }
    }

    /// All the capacitance to ground that the drivers reach, with the loads.
    pub fn total_capacitance(&self) -> f64 {
        let mut total = 0.0;
        for (&farads, &is_reached) in self.net.grounded.iter().zip(&self.is_reached) {
            total += if is_reached { farads } else { 0.0 };
        }
        total
    }

    /// Chooses the nodes whose moments and lags are wanted. All must be reached.
    pub fn set_probes(&mut self, probes: impl Iterator<Item = u32>) {
        self.probes.clear();
        self.probes.extend(probes);
        debug_assert!(self.probes.iter().all(|&probe| self.is_reached(probe)));
        if self.is_tree {
            self.tree.watch(&self.probes);
        }
    }

    /// Puts a resistance before each driver, and finds the moments behind it to `depth`.
    pub fn drive(&mut self, source_resistance: f64, depth: Depth) {
        self.source_resistance = source_resistance;
        self.depth_found = match depth {
            Depth::First => 1,
            Depth::Second => 2,
            Depth::Third | Depth::Gains => 3,
        };
        let farads = &self.net.grounded;
        for order in 0..self.depth_found {
            let (lower, higher) = self.moments.split_at_mut(order);
            let moment = &mut higher[0];
            // m₁ = G⁻¹ C x, and then mₖ = G⁻¹ C mₖ₋₁
            if self.is_tree {
                moment.clone_from(farads);
                if let Some(previous) = lower.last() {
                    for (charge, previous) in moment.iter_mut().zip(previous) {
                        *charge *= previous;
                    }
                }
                self.tree.solve(source_resistance, moment);
            } else if let Some(previous) = lower.last() {
                self.mesh.next_moment(&self.net, previous, moment);
            } else {
                self.mesh.drive(&self.net, &self.drivers, source_resistance);
                let swings = self.mesh.swings.clone();
                self.mesh.next_moment(&self.net, &swings, moment);
            }
        }
        self.at_once.clear();
    }

    /// Finds each probe's lag just after a step, for [`Self::moments`].
    pub fn find_jumps(&mut self) {
        // A grounded capacitor holds its node still, unless another pulls on it or the source does.
        // A node that the source holds has no Elmore delay.
        let is_held_still = |&probe: &u32| {
            self.net.grounded[probe as usize] > 0.0 && self.moments[0][probe as usize] != 0.0
        };
        if self.net.bridges.is_empty() && self.probes.iter().all(is_held_still) {
            return;
        }
        let frequency = BEYOND_ALL_POLES / self.fastest_time();
        let mut at_once = std::mem::take(&mut self.at_once);
        self.real_lags(&[frequency], &mut at_once);
        self.at_once = at_once;
    }

    /// The share of the source's swing that a node settles to.
    #[inline]
    pub fn swing(&self, node: u32) -> f64 {
        if self.is_tree { 1.0 } else { self.mesh.swings[node as usize] }
    }

    /// The Elmore delay of a node that is reached and swings.
    #[inline]
    pub fn elmore(&self, node: u32) -> f64 {
        self.moment(0, node)
    }

    #[inline]
    fn moment(&self, order: usize, node: u32) -> f64 {
        match order < self.depth_found {
            true if self.is_tree => self.moments[order][node as usize],
            true => self.moments[order][node as usize] / self.swing(node),
            false => 0.0,
        }
    }

    #[inline]
    pub fn moments(&self, probe: usize) -> Moments {
        let node = self.probes[probe];
        Moments {
            at_once: self.at_once.get(probe).copied().unwrap_or(1.0),
            first: self.moment(0, node),
            second: self.moment(1, node),
            third: self.moment(2, node),
            tree: None,
        }
    }

    /// The largest Elmore delay of the net.
    pub fn slowest_time(&self) -> f64 {
        let mut slowest = 0.0;
        for (&elmore, &is_reached) in self.moments[0].iter().zip(&self.is_reached) {
            if is_reached && elmore > slowest {
                slowest = elmore;
            }
        }
        slowest
    }

    /// About the shortest time constant that the net can have.
    pub fn fastest_time(&self) -> f64 {
        0.5 * self.net.least_resistance(self.source_resistance) * self.net.least_capacitance()
    }

    /// Only a capacitor between two nodes can make a response turn back.
    pub fn is_monotone(&self) -> bool {
        self.net.bridges.is_empty()
    }

    /// Whether nothing at all slows a probe.
    #[inline]
    pub fn follows_source(&self, probe: usize) -> bool {
        self.elmore(self.probes[probe]) == 0.0 && self.is_monotone()
    }

    /// Prepares [`Self::bound_times`].
    pub fn find_bound_times(&mut self) {
        self.bound_sums.clear();
        if self.is_tree {
            let farads = &self.net.grounded;
            self.tree.bound_times(farads, self.source_resistance, &mut self.bound_sums);
        }
    }

    /// None unless the net is a tree.
    #[inline]
    pub fn bound_times(&self, node: u32) -> Option<TreeTimes> {
        self.bound_sums.get(node as usize)?.times()
    }

    /// `1 − H` at real frequencies: by probe, then by frequency.
    pub fn real_lags(&mut self, frequencies: &[f64], lags: &mut Vec<f64>) {
        lags.clear();
        lags.resize(self.probes.len() * frequencies.len(), 0.0);
        let mut spectra = std::mem::take(&mut self.spectra);
        spectra.resize(self.probes.len(), [ComplexLanes::ZERO; BLOCKS]);
        for (round, chunk) in frequencies.chunks(POINTS).enumerate() {
            let padded = |index: usize| chunk[index.min(chunk.len() - 1)];
            let points: Spectrum = std::array::from_fn(|block| {
                ComplexLanes::real(Lanes::from_fn(|lane| padded(block * LANES + lane)))
            });
            self.solve_blocks(&points, chunk.len().div_ceil(LANES), &mut spectra);
            for (spectrum, lags) in spectra.iter().zip(lags.chunks_mut(frequencies.len())) {
                for index in 0..chunk.len() {
                    lags[round * POINTS + index] = spectrum[index / LANES].re.0[index % LANES];
                }
            }
        }
        self.spectra = spectra;
    }

    /// A mesh is solved only for the first `blocks`; a tree does all at once.
    fn solve_blocks(&mut self, frequencies: &Spectrum, blocks: usize, lags: &mut [Spectrum]) {
        if self.is_tree {
            let farads = &self.net.grounded;
            self.tree.lags(farads, self.source_resistance, frequencies, &self.probes, lags);
            return;
        }
        for (block, s) in frequencies[..blocks].iter().enumerate() {
            self.mesh.lags(s);
            for (lag, &probe) in lags.iter_mut().zip(&self.probes) {
                lag[block] = self.mesh.lag_at(probe);
            }
        }
    }
}

impl LagTransfer for RcWire {
    fn lags(&mut self, frequencies: &Spectrum, lags: &mut [Spectrum]) {
        self.solve_blocks(frequencies, BLOCKS, lags);
    }
}
