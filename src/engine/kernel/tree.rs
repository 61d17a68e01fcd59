//! An RC tree with grounded capacitors and one driver: nearly every net of a chip.
//!
//! Everything here is a pass from the leaves to the root, which gathers the load below each
//! resistor, and a pass back, which adds up the drops along each path. Resistances appear only as
//! factors, so 0 ohm needs no special case.

use fearless_simd::prelude::*;

use super::contour::{BLOCKS, Spectrum};
use crate::engine::estimate::TreeTimes;
use crate::linalg::{ComplexLanes, ComplexWide, Wide, vectorised};
use crate::model::parasitics::RcNet;

/// A node and the resistor towards the driver.
#[derive(Clone, Copy, Debug)]
struct Section {
    node: u32,
    parent: u32,
    ohms: f64,
}

/// With one resistor left at a node, the XOR of all that it had names that one.
#[derive(Clone, Copy, Debug, Default)]
struct Remaining {
    degree: u32,
    neighbours: u32,
    resistors: u32,
}

#[derive(Debug, Default)]
pub(super) struct RcTree {
    root: u32,
    /// Children come before their parents.
    sections: Vec<Section>,
    /// Those on a path to a probe, parents first.
    probed_sections: Vec<Section>,
    remaining: Vec<Remaining>,
    is_marked: Vec<bool>,
    /// By node: an admittance on the way in, a lag on the way out. One more, the last, stays zero.
    spectra: Vec<Spectrum>,
    /// By node, where in `spectra` the admittance of its children so far is.
    slots: Vec<u32>,
}

impl RcTree {
    /// Orders the resistors by peeling off leaves, and marks what `root` reaches. False if there is
    /// a loop.
    pub fn build(&mut self, net: &RcNet, root: u32, is_reached: &mut [bool]) -> bool {
        self.root = root;
        self.sections.clear();
        self.remaining.clear();
        self.remaining.resize(net.node_count(), Remaining::default());
        let remaining = &mut self.remaining[..];
        for (index, resistor) in net.resistors.iter().enumerate() {
            let [a, b] = resistor.ends;
            for (node, other) in [(a, b), (b, a)] {
                let at = &mut remaining[node as usize];
                at.degree += 1;
                at.neighbours ^= other;
                at.resistors ^= index as u32;
            }
        }
        // The root is never a leaf.
        remaining[root as usize].degree += 2;
        for first in (0..remaining.len() as u32).rev() {
            let mut node = first;
            // A parent with a lower number is left for the sweep.
            while node >= first && remaining[node as usize].degree == 1 {
                let Remaining { neighbours: parent, resistors: index, .. } =
                    std::mem::take(&mut remaining[node as usize]);
                let ohms = net.resistors[index as usize].value;
                self.sections.push(Section { node, parent, ohms });
                let above = &mut remaining[parent as usize];
                above.degree -= 1;
                above.neighbours ^= node;
                above.resistors ^= index;
                node = parent;
            }
        }
        if self.sections.len() < net.resistors.len() {
            return false;
        }
        is_reached[root as usize] = true;
        // As usual, every node but ground is in the one tree.
        if self.sections.len() + 2 == is_reached.len() {
            is_reached[1..].fill(true);
            return true;
        }
        for section in self.sections.iter().rev() {
            is_reached[section.node as usize] = is_reached[section.parent as usize];
        }
        self.sections.retain(|section| is_reached[section.node as usize]);
        true
    }

    /// Solves `G x = q` in place, by Elmore's walk. Nodes that are not reached keep their values.
    #[inline]
    pub fn solve(&self, source_resistance: f64, values: &mut [f64]) {
        // The charge below each resistor.
        for section in &self.sections {
            values[section.parent as usize] += values[section.node as usize];
        }
        // xᵢ = x_parent + Rᵢ × the charge below it
        values[self.root as usize] *= source_resistance;
        for section in self.sections.iter().rev() {
            let node = section.node as usize;
            values[node] = values[section.parent as usize] + section.ohms * values[node];
        }
    }

    /// The times for the delay bounds. Branches that meet only at the source are trees of their own.
    pub fn bound_times(&self, farads: &[f64], source_resistance: f64, sums: &mut Vec<BoundSums>) {
        sums.clear();
        sums.extend(farads.iter().map(|&below| BoundSums { below, ..BoundSums::default() }));
        for section in &self.sections {
            let own = &mut sums[section.node as usize];
            // T_P = Σ Rₖₖ Cₖ = Σ Rᵢ × the capacitance below it
            own.total += section.ohms * own.below;
            let own = *own;
            let parent = &mut sums[section.parent as usize];
            parent.below += own.below;
            parent.total += own.total;
        }
        let root = &mut sums[self.root as usize];
        root.total += source_resistance * root.below;
        root.resistance = source_resistance;
        root.squares = source_resistance * source_resistance * root.below;
        for section in self.sections.iter().rev() {
            let parent = sums[section.parent as usize];
            let own = &mut sums[section.node as usize];
            own.resistance = parent.resistance + section.ohms;
            // Σ Rₖᵢ² Cₖ grows by (Rᵢᵢ² − R_parent²) × the capacitance below
            own.squares =
                parent.squares + section.ohms * (parent.resistance + own.resistance) * own.below;
            if parent.resistance > 0.0 {
                own.total = parent.total;
            }
        }
    }

    /// Limits the way out of [`Self::lags`] to the paths that lead to these nodes.
    pub fn watch(&mut self, probes: &[u32]) {
        self.is_marked.clear();
        self.is_marked.resize(self.remaining.len(), false);
        for &probe in probes {
            self.is_marked[probe as usize] = true;
        }
        // Each section is written, and kept only if it is marked: a branch here cannot be predicted.
        self.probed_sections.clone_from(&self.sections);
        let mut kept = 0;
        for section in &self.sections {
            let is_marked = self.is_marked[section.node as usize];
            self.is_marked[section.parent as usize] |= is_marked;
            self.probed_sections[kept] = *section;
            kept += usize::from(is_marked);
        }
        self.probed_sections.truncate(kept);
        self.probed_sections.reverse();
    }

    /// `1 − H(s)` at the probes given to [`Self::watch`].
    pub fn lags(
        &mut self,
        farads: &[f64],
        source_resistance: f64,
        frequencies: &Spectrum,
        probes: &[u32],
        lags: &mut [Spectrum],
    ) {
        if self.spectra.len() <= farads.len() {
            self.spectra.resize(farads.len() + 1, [ComplexLanes::ZERO; BLOCKS]);
        }
        // Reading zeros from one place spares clearing every node's sum.
        self.slots.clear();
        self.slots.resize(farads.len(), self.spectra.len() as u32 - 1);
        vectorised!(simd => {
            self.gather_admittances(simd, farads, frequencies);
            self.spread_lags(simd, farads, source_resistance, frequencies);
        });
        for (lag, &probe) in lags.iter_mut().zip(probes) {
            *lag = self.spectra[probe as usize];
        }
    }

    /// `Yᵢ = s Cᵢ + Σ Y_c / (1 + R_c Y_c)` over the children `c`. Only the sum is stored.
    #[inline(always)]
    fn gather_admittances<S: Simd>(&mut self, simd: S, farads: &[f64], frequencies: &Spectrum) {
        let spectra = &mut self.spectra[..];
        for section in &self.sections {
            let own_farads = farads[section.node as usize];
            let children = self.slots[section.node as usize] as usize;
            let parent = section.parent as usize;
            let siblings = std::mem::replace(&mut self.slots[parent], section.parent) as usize;
            for block in 0..BLOCKS {
                let below = spectra[children][block].load(simd);
                let load = with_capacitor(below, frequencies[block].load(simd), own_farads);
                let sum = spectra[siblings][block].load(simd) + behind(load, section.ohms);
                spectra[parent][block] = sum.store();
            }
        }
    }

    /// `Lᵢ = L_parent + (1 − L_parent) Rᵢ Yᵢ / (1 + Rᵢ Yᵢ)`, where `L = 1 − H`.
    #[inline(always)]
    fn spread_lags<S: Simd>(
        &mut self,
        simd: S,
        farads: &[f64],
        source_resistance: f64,
        frequencies: &Spectrum,
    ) {
        let spectra = &mut self.spectra[..];
        // The source has no lag, so the slot of zeros stands for it.
        let source = spectra.len() as u32 - 1;
        let driver = Section { node: self.root, parent: source, ohms: source_resistance };
        for section in std::iter::once(&driver).chain(&self.probed_sections) {
            let node = section.node as usize;
            let children = self.slots[node] as usize;
            for block in 0..BLOCKS {
                let below = spectra[children][block].load(simd);
                let load = with_capacitor(below, frequencies[block].load(simd), farads[node]);
                let share = behind(load, section.ohms) * section.ohms;
                let above = spectra[section.parent as usize][block].load(simd);
                spectra[node][block] = above.complement().mul_add(share, above).store();
            }
        }
    }
}

/// `Y + s C`
#[inline(always)]
fn with_capacitor<S: Simd>(load: ComplexWide<S>, s: ComplexWide<S>, farads: f64) -> ComplexWide<S> {
    ComplexWide { re: s.re.mul_add(farads, load.re), im: s.im.mul_add(farads, load.im) }
}

/// `Y / (1 + R Y)`: an admittance as seen through a resistor.
#[inline(always)]
fn behind<S: Simd>(load: ComplexWide<S>, ohms: f64) -> ComplexWide<S> {
    let divisor = load.admittance(1.0, ohms);
    let scale = Wide::splat(load.re.simd, 1.0) / divisor.norm_square();
    // Y (1 + R Ȳ) has the imaginary part of Y itself.
    let re = load.re.mul_add(divisor.re, load.im * divisor.im);
    ComplexWide { re: re * scale, im: load.im * scale }
}

/// Running sums of [`RcTree::bound_times`] at one node.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BoundSums {
    /// Farads.
    below: f64,
    total: f64,
    /// To the source.
    resistance: f64,
    squares: f64,
}

impl BoundSums {
    /// None at a node that the source holds.
    pub fn times(&self) -> Option<TreeTimes> {
        (self.resistance > 0.0)
            .then(|| TreeTimes { total: self.total, rise: self.squares / self.resistance })
    }
}
