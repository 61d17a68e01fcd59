//! The equations of a component with inductors, branch by branch, with its sources set to zero:
//!
//! ```text
//! C v' + G v + A i = 0          i' = Γ Aᵀ v
//! ```
//!
//! `v` holds the voltages of the supernodes and `i` the currents of the inductors, whose incidence
//! matrix is `A`. Entry 0 of `v` is ground and stays zero, so no loop needs a case for it.

use std::ops::{AddAssign, Mul, Sub};

use super::inductance::MutualEntry;
use crate::linalg::largest_magnitude;
use crate::model::circuit::NodeId;

/// A real number, or the complex ones of a step's stages.
pub(crate) trait FlowValue:
    Copy + AddAssign + Sub<Output = Self> + Mul<f64, Output = Self>
{
}

impl<T: Copy + AddAssign + Sub<Output = T> + Mul<f64, Output = T>> FlowValue for T {}

/// The elements of one kind. Their nodal matrix is `A W Aᵀ`.
#[derive(Debug, Default)]
pub(crate) struct Branches {
    /// Positions in the circuit.
    pub elements: Vec<usize>,
    pub nodes: Vec<[NodeId; 2]>,
    /// The unknowns at those nodes.
    pub ends: Vec<[usize; 2]>,
    /// The diagonal of `W`: farads, siemens, or one over henries.
    pub weights: Vec<f64>,
    pub mutuals: Vec<MutualEntry>,
}

impl Branches {
    /// `states` are the unknowns at its `nodes`; none where a node is held.
    pub(super) fn push(
        &mut self,
        element: usize,
        nodes: [NodeId; 2],
        states: [Option<u32>; 2],
        weight: f64,
    ) {
        self.elements.push(element);
        self.nodes.push(nodes);
        self.ends.push(states.map(|state| state.map_or(0, |state| state as usize + 1)));
        self.weights.push(weight);
    }

    /// `Aᵀ x`
    pub fn across(&self, x: &[f64]) -> Vec<f64> {
        self.ends.iter().map(|&[a, b]| x[a] - x[b]).collect()
    }

    /// `W × across`
    pub fn weigh(&self, across: &[f64]) -> Vec<f64> {
        let mut flows: Vec<f64> = across.iter().zip(&self.weights).map(|(x, w)| x * w).collect();
        for &MutualEntry { pair: [j, k], weight } in &self.mutuals {
            flows[j] += weight * across[k];
            flows[k] += weight * across[j];
        }
        flows
    }

    /// `flows += W Aᵀ x`
    #[inline(always)]
    pub fn add_flows<T: FlowValue>(&self, x: &[T], flows: &mut [T]) {
        for ((&[a, b], &weight), flow) in self.ends.iter().zip(&self.weights).zip(&mut *flows) {
            *flow += (x[a] - x[b]) * weight;
        }
        for &MutualEntry { pair: [j, k], weight } in &self.mutuals {
            flows[j] += (x[self.ends[k][0]] - x[self.ends[k][1]]) * weight;
            flows[k] += (x[self.ends[j][0]] - x[self.ends[j][1]]) * weight;
        }
    }

    /// Adds what each branch's flow brings to its two ends: `inflows −= A × flow`.
    #[inline(always)]
    pub fn deliver<T: FlowValue>(&self, flow: impl Fn(usize) -> T, inflows: &mut [T]) {
        for (branch, &[a, b]) in self.ends.iter().enumerate() {
            let flow = flow(branch);
            inflows[a] = inflows[a] - flow;
            inflows[b] += flow;
        }
    }

    /// The flow in a branch that is coupled to no other.
    #[inline(always)]
    pub fn flow<T: FlowValue>(&self, branch: usize, x: &[T]) -> T {
        let [a, b] = self.ends[branch];
        (x[a] - x[b]) * self.weights[branch]
    }

    /// `Σ w (x_a − x_b)²`: the power of resistors, or twice the energy of capacitors.
    pub fn sum_of_squares(&self, x: &[f64]) -> f64 {
        self.ends.iter().zip(&self.weights).map(|(&[a, b], w)| w * (x[a] - x[b]).powi(2)).sum()
    }

    fn least_weight(&self) -> f64 {
        self.weights.iter().copied().fold(f64::INFINITY, f64::min)
    }
}

/// The voltage of each unknown, and the current of each inductor.
#[derive(Clone, Debug)]
pub(crate) struct State {
    pub volts: Vec<f64>,
    pub amperes: Vec<f64>,
}

impl State {
    /// `self += factor × other`
    pub fn add(&mut self, factor: f64, other: &Self) {
        let ours = self.volts.iter_mut().chain(&mut self.amperes);
        for (sum, term) in ours.zip(other.volts.iter().chain(&other.amperes)) {
            *sum += factor * term;
        }
    }

    pub fn minus(&self, other: &Self) -> Self {
        let mut difference = self.clone();
        difference.add(-1.0, other);
        difference
    }
}

#[derive(Debug, Default)]
pub(crate) struct BranchEquations {
    /// The length of `v`: one more than the unknowns of the component, which follow ground.
    pub size: usize,
    pub capacitors: Branches,
    pub resistors: Branches,
    pub inductors: Branches,
    /// Their elements are positions among all the sources, and they have no weights.
    pub current_sources: Branches,
    /// The diagonal of `L`, and the entries off it.
    pub henries: Vec<f64>,
    pub(super) mutual_henries: Vec<MutualEntry>,
    /// By inductor, `√(L / C)` with the least capacitor: the most volts that an ampere can become.
    pub impedances: Vec<f64>,
    /// The stated conditions, by capacitor and by inductor.
    pub initial_volts: Vec<f64>,
    pub initial_amperes: Vec<f64>,
}

impl BranchEquations {
    pub(super) fn find_impedances(&self) -> Vec<f64> {
        let least_farads = self.capacitors.least_weight();
        self.henries.iter().map(|henries| (henries / least_farads).sqrt()).collect()
    }

    pub fn zero_state(&self) -> State {
        State { volts: vec![0.0; self.size], amperes: vec![0.0; self.henries.len()] }
    }

    /// The largest entry of a state, with each current counted as the volts that it can become.
    pub fn magnitude(&self, state: &State) -> f64 {
        let currents = state.amperes.iter().zip(&self.impedances).map(|(i, z)| (i * z).abs());
        currents.fold(largest_magnitude(&state.volts), f64::max)
    }

    /// `(vᵀ C v + iᵀ L i) / 2`
    pub fn energy(&self, state: &State) -> f64 {
        let i = &state.amperes;
        let own: f64 = self.henries.iter().zip(i).map(|(henries, i)| henries * i * i).sum();
        let mutual: f64 =
            self.mutual_henries.iter().map(|it| it.weight * i[it.pair[0]] * i[it.pair[1]]).sum();
        0.5 * (self.capacitors.sum_of_squares(&state.volts) + own) + mutual
    }

    /// The least of `√(LC)` and `L/R` over all pairs of elements; infinite if there is no pair.
    pub fn fastest_with_inductance(&self) -> f64 {
        let henries = largest_magnitude(&self.inductors.weights).recip();
        (henries * self.capacitors.least_weight())
            .sqrt()
            .min(henries * self.resistors.least_weight())
    }

    /// The same with `RC` too.
    pub fn fastest(&self) -> f64 {
        let least_rc = self.capacitors.least_weight() / largest_magnitude(&self.resistors.weights);
        self.fastest_with_inductance().min(least_rc)
    }
}
