//! The equations of one connected component: `C x' + G x + A i = B_G u + B_C u'`.

use super::branches::BranchEquations;
use crate::linalg::{IllConditioned, Islands, Laplacian, Numeric, Real, Symbolic};
use crate::model::circuit::NodeId;

/// An entry of `B_G` or `B_C`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InputStamp {
    pub state: usize,
    pub source: usize,
    pub weight: f64,
}

/// An `.ic`, as the value of an unknown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InitialVoltage {
    pub state: usize,
    pub volts: f64,
}

/// What inductors add to a component.
#[derive(Debug)]
pub(crate) struct Inductance {
    /// Where they lie between the unknowns, each as one over its henries.
    pub graph: Laplacian,
    /// Voltage sources through inductors.
    pub stamps: Vec<InputStamp>,
    /// The whole component once more. The currents of inductors keep their digits only if flows
    /// are summed branch by branch.
    pub equations: BranchEquations,
}

#[derive(Debug)]
pub(crate) struct Component {
    /// Several may share one unknown.
    pub nodes: Vec<NodeId>,
    /// `G`.
    pub conductance: Laplacian,
    /// `C`.
    pub capacitance: Laplacian,
    /// `B_G`: voltage sources through resistors, and current sources.
    pub resistive_stamps: Vec<InputStamp>,
    /// `B_C`: voltage sources through capacitors.
    pub capacitive_stamps: Vec<InputStamp>,
    /// None in an RC component.
    pub inductance: Option<Box<Inductance>>,
    pub initial_voltages: Vec<InitialVoltage>,
    /// The charge that the stated conditions put on each unknown, if they put any.
    pub(super) initial_charges: Option<Vec<f64>>,
}

impl Inductance {
    pub(super) fn new(size: usize) -> Self {
        let equations = BranchEquations { size: size + 1, ..BranchEquations::default() };
        Self { graph: Laplacian::new(size), stamps: Vec::new(), equations }
    }
}

impl Component {
    pub(super) fn new(size: usize) -> Self {
        let mut conductance = Laplacian::new(size);
        // Most components are trees.
        conductance.branches.reserve_exact(size.saturating_sub(1));
        Self {
            nodes: Vec::with_capacity(size),
            conductance,
            capacitance: Laplacian::new(size),
            resistive_stamps: Vec::new(),
            capacitive_stamps: Vec::new(),
            inductance: None,
            initial_voltages: Vec::new(),
            initial_charges: None,
        }
    }

    /// The number of unknowns.
    pub fn size(&self) -> usize {
        self.conductance.size()
    }

    /// Whether any element leads to ground or to a held node. If not, its voltages mean nothing.
    pub fn is_grounded(&self) -> bool {
        // A winding that is shorted to ground at both ends has a current and no voltages.
        self.size() == 0
            || self.conductance.has_shunt()
            || self.capacitance.has_shunt()
            || self.inductance.as_ref().is_some_and(|inductance| inductance.graph.has_shunt())
    }

    /// Whether a source, or a stored charge or flux, acts on it.
    pub(super) fn is_driven(&self) -> bool {
        let mut amperes = self.inductance.iter().flat_map(|it| &it.equations.initial_amperes);
        self.all_stamps().next().is_some()
            || self.initial_charges.is_some()
            || amperes.any(|&amperes| amperes != 0.0)
    }

    /// How sources act on it through resistors and inductors, or as currents.
    pub fn conducting_stamps(&self) -> impl Iterator<Item = &InputStamp> {
        self.resistive_stamps.iter().chain(self.inductance.iter().flat_map(|it| &it.stamps))
    }

    pub fn all_stamps(&self) -> impl Iterator<Item = &InputStamp> {
        self.conducting_stamps().chain(&self.capacitive_stamps)
    }

    /// The two unknowns of each resistor and inductor that joins two.
    pub fn conductors(&self) -> impl Iterator<Item = [u32; 2]> {
        self.conductance.ends().chain(self.inductance.iter().flat_map(|it| it.graph.ends()))
    }

    /// The sets of unknowns with no DC path to ground or to a held node.
    pub fn dc_islands(&self) -> Islands {
        let Some(inductance) = &self.inductance else { return self.conductance.islands() };
        let mut conductors = self.conductance.clone();
        conductors.branches.extend(&inductance.graph.branches);
        for (shunt, inductive) in conductors.shunts.iter_mut().zip(&inductance.graph.shunts) {
            *shunt += inductive;
        }
        conductors.islands()
    }

    /// `B u`, with source `k` at `level(k)`.
    pub fn fed(&self, stamps: &[InputStamp], level: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.size()];
        for stamp in stamps {
            sums[stamp.state] += stamp.weight * level(stamp.source);
        }
        sums
    }

    /// `B_G u − G x`. Each sum keeps its rounding, so what leaves one node is exactly what enters
    /// the next.
    pub fn unbalanced_currents(&self, x: &[f64], level: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![CompensatedSum::default(); self.size()];
        for (state, shunt) in self.conductance.shunts.iter().enumerate() {
            sums[state].add(-shunt * x[state]);
        }
        for stamp in &self.resistive_stamps {
            sums[stamp.state].add(stamp.weight * level(stamp.source));
        }
        for branch in &self.conductance.branches {
            let [a, b] = branch.indices();
            let current = branch.weight * (x[a] - x[b]);
            sums[a].add(-current);
            sums[b].add(current);
        }
        sums.iter().map(|sum| sum.rounded + sum.lost).collect()
    }

    /// The branches of `G + s C`: those of `G`, then those of `C`.
    pub fn all_branches(&self) -> impl Iterator<Item = [u32; 2]> + Clone {
        self.conductance.branches.iter().chain(&self.capacitance.branches).map(|branch| branch.ends)
    }

    /// The conductance and the capacitance of one of [`Self::all_branches`]. One is zero.
    #[inline(always)]
    pub fn branch_values(&self, branch: usize) -> (f64, f64) {
        let resistors = &self.conductance.branches;
        match resistors.get(branch) {
            Some(resistor) => (resistor.weight, 0.0),
            None => (0.0, self.capacitance.branches[branch - resistors.len()].weight),
        }
    }

    /// The weight of one of [`Self::all_branches`] in `G + shift × C`.
    #[inline(always)]
    pub fn shifted_weight<T: Real>(&self, branch: usize, shift: T) -> T {
        let (siemens, farads) = self.branch_values(branch);
        T::splat(siemens) + shift * T::splat(farads)
    }

    /// The factors of `G + shift × C`, along a plan for [`Self::all_branches`].
    pub fn factor_shifted(
        &self,
        plan: &Symbolic,
        shift: f64,
    ) -> Result<Numeric<f64>, IllConditioned> {
        Numeric::new(
            plan,
            None,
            |branch| self.shifted_weight(branch, shift),
            |state| self.conductance.shunts[state] + shift * self.capacitance.shunts[state],
        )
    }

    /// Half the least `Cᵢ / Gᵢᵢ`. None if no node has both a resistor and a capacitor.
    ///
    /// If each node with a capacitor has one to ground, no time constant is shorter, since
    /// `G ≤ 2 diag(G)` and `C` is at least its shunts. Otherwise it is a guess, in which the
    /// smallest floating capacitor at a node stands in for its shunt.
    pub fn fastest_time_constant(&self) -> Option<f64> {
        let shunts = &self.capacitance.shunts;
        let mut farads = shunts.clone();
        for branch in &self.capacitance.branches {
            for end in branch.indices() {
                if shunts[end] == 0.0 && (farads[end] == 0.0 || branch.weight < farads[end]) {
                    farads[end] = branch.weight;
                }
            }
        }
        farads
            .iter()
            .zip(self.conductance.diagonal())
            .map(|(farads, siemens)| 0.5 * farads / siemens)
            .filter(|time| time.is_normal())
            .min_by(f64::total_cmp)
    }
}

/// A sum, and what rounding has taken from it (Knuth's two-sum).
#[derive(Clone, Copy, Default)]
struct CompensatedSum {
    rounded: f64,
    lost: f64,
}

impl CompensatedSum {
    fn add(&mut self, term: f64) {
        let sum = self.rounded + term;
        let taken = sum - self.rounded;
        self.lost += (self.rounded - (sum - taken)) + (term - taken);
        self.rounded = sum;
    }
}
