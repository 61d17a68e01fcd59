//! A net in the least room from which it can be simulated.
//!
//! Every solver of a chip's nets takes this form. It is a quarter the size of a [`ParasiticNet`], which
//! matters where all nets are held at once: they are timed in the order of the design's paths, and a
//! net's neighbours may lie anywhere in the file.

use super::net::{GROUND, ParasiticNet};

/// A resistor in ohms or a capacitor in farads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RcElement {
    pub ends: [u32; 2],
    pub value: f64,
}

/// It has no names, its coupling is grounded, and its inductors are shorted. Its nodes have the
/// numbers that they were read with. A clone holds no spare room.
#[derive(Clone, Debug, Default)]
pub(crate) struct RcNet {
    /// By node, farads to ground.
    pub grounded: Vec<f64>,
    /// Between two different nodes.
    pub resistors: Vec<RcElement>,
    /// Resistors from `ends[0]` to ground.
    pub leaks: Vec<RcElement>,
    /// Capacitors between two different nodes.
    pub bridges: Vec<RcElement>,
}

impl RcNet {
    /// With coupling grounded at its own value.
    pub fn of(net: &ParasiticNet) -> Self {
        let mut compact = Self::default();
        compact.resistors.reserve_exact(net.resistors.len() + net.inductors.len());
        compact.fill(net, 1.0);
        compact
    }

    /// Becomes `net` in the same storage, with coupling grounded at `coupling_factor` times its value.
    pub fn fill(&mut self, net: &ParasiticNet, coupling_factor: f64) {
        self.clear(net.node_count());
        for resistor in &net.resistors {
            self.add_resistor(resistor.ends, resistor.value);
        }
        for inductor in &net.inductors {
            self.add_resistor(inductor.ends, 0.0);
        }
        for capacitor in &net.capacitors {
            self.add_capacitor(capacitor.ends, capacitor.value);
        }
        for coupling in &net.couplings {
            self.add_capacitor([coupling.node, GROUND], coupling_factor * coupling.farads);
        }
    }

    /// Becomes a copy of `other` in the same storage.
    pub fn copy_from(&mut self, other: &Self) {
        self.grounded.clone_from(&other.grounded);
        self.resistors.clone_from(&other.resistors);
        self.leaks.clone_from(&other.leaks);
        self.bridges.clone_from(&other.bridges);
    }

    /// Leaves so many nodes, ground included, with nothing on them.
    pub fn clear(&mut self, node_count: usize) {
        self.grounded.clear();
        self.grounded.resize(node_count, 0.0);
        self.resistors.clear();
        self.leaks.clear();
        self.bridges.clear();
    }

    /// Ground included.
    #[inline]
    pub fn node_count(&self) -> usize {
        self.grounded.len()
    }

    /// Either end may be [`GROUND`].
    #[inline]
    pub fn add_resistor(&mut self, [a, b]: [u32; 2], ohms: f64) {
        if a == b {
            return;
        }
        if a == GROUND || b == GROUND {
            self.leaks.push(RcElement { ends: [a.max(b), GROUND], value: ohms });
        } else {
            self.resistors.push(RcElement { ends: [a, b], value: ohms });
        }
    }

    /// Either end may be [`GROUND`].
    #[inline]
    pub fn add_capacitor(&mut self, [a, b]: [u32; 2], farads: f64) {
        if a == b {
            return;
        }
        if a == GROUND || b == GROUND {
            self.grounded[a.max(b) as usize] += farads;
        } else if farads > 0.0 {
            self.bridges.push(RcElement { ends: [a, b], value: farads });
        }
    }

    /// The ends of each element that joins two of its nodes.
    pub fn branches(&self) -> impl Iterator<Item = [u32; 2]> {
        self.resistors.iter().chain(&self.bridges).map(|branch| branch.ends)
    }

    /// The least resistance that is not zero, with the source's; 1 if there is none.
    pub fn least_resistance(&self, source_resistance: f64) -> f64 {
        let all = self.resistors.iter().chain(&self.leaks).map(|resistor| resistor.value);
        least_positive(all.chain([source_resistance]))
    }

    /// The least capacitance that is not zero; 1 if there is none.
    pub fn least_capacitance(&self) -> f64 {
        let bridges = self.bridges.iter().map(|bridge| bridge.value);
        least_positive(self.grounded.iter().copied().chain(bridges))
    }
}

fn least_positive(values: impl Iterator<Item = f64>) -> f64 {
    values.filter(|&value| value > 0.0).reduce(f64::min).unwrap_or(1.0)
}
