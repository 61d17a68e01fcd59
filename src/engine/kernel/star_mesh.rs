//! Sparse elimination of an RC network at many complex frequencies at once.
//!
//! Taking out node `k` is the star-mesh transform. With `yₖⱼ` its admittance to each node that is
//! left and `yₖ` that to ground:
//!
//! ```text
//! pivot dₖ = yₖ + Σ yₖⱼ      share lⱼₖ = yₖⱼ / dₖ      yⱼ += lⱼₖ yₖ      yᵢⱼ += lᵢₖ yₖⱼ
//! ```
//!
//! A pivot is summed from its parts, never found by subtraction, so resistances may differ by any
//! number of decades. Off the negative real axis all admittances lie in one half-plane, so no pivot
//! vanishes and the order can be fixed beforehand, by an [`Elimination`].

use fearless_simd::prelude::*;

use super::elimination::Elimination;
use crate::base::lists::FlatLists;
use crate::linalg::{ComplexLanes, add_product, product, vectorised};
use crate::model::parasitics::GROUND;

/// A conductance and a capacitance side by side.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct BranchAdmittance {
    pub siemens: f64,
    pub farads: f64,
}

impl BranchAdmittance {
    pub fn conductance(siemens: f64) -> Self {
        Self { siemens, farads: 0.0 }
    }

    pub fn capacitance(farads: f64) -> Self {
        Self { siemens: 0.0, farads }
    }
}

/// `G` and `C` of a network, laid out for one [`Elimination`].
#[derive(Debug, Default)]
pub(crate) struct Stamps {
    /// By entry.
    branches: Vec<BranchAdmittance>,
    /// By step.
    shunts: Vec<BranchAdmittance>,
}

impl Stamps {
    /// Every node starts with this conductance to ground.
    pub fn clear(&mut self, plan: &Elimination, siemens: f64) {
        self.branches.clear();
        self.branches.resize(plan.entry_count(), BranchAdmittance::default());
        self.shunts.clear();
        self.shunts.resize(plan.node_count(), BranchAdmittance::conductance(siemens));
    }

    /// Either end may be [`GROUND`].
    #[inline]
    pub fn add(&mut self, plan: &Elimination, [a, b]: [u32; 2], admittance: BranchAdmittance) {
        let sum = if a == GROUND || b == GROUND {
            &mut self.shunts[plan.step_of(a.max(b))]
        } else if a != b {
            &mut self.branches[plan.entry_between([a, b])]
        } else {
            return;
        };
        sum.siemens += admittance.siemens;
        sum.farads += admittance.farads;
    }
}

/// The part of `L⁻¹ e` at one step, for a unit current `e` into one node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PathStep<const BLOCKS: usize> {
    step: usize,
    current: [ComplexLanes; BLOCKS],
}

/// The factors of a network at `BLOCKS` times eight frequencies.
#[derive(Debug, Default)]
pub(crate) struct StarMesh<const BLOCKS: usize> {
    /// By entry: an admittance, and once factored its share. The end may be stale.
    branches: Vec<[ComplexLanes; BLOCKS]>,
    /// By step: the admittance to ground, and once factored `1 / d`. The end may be stale.
    shunts: Vec<[ComplexLanes; BLOCKS]>,
}

/// A network whose admittances may still be added to.
#[must_use = "it can be solved only once it is factored"]
pub(crate) struct Assembly<'a, const BLOCKS: usize> {
    mesh: &'a mut StarMesh<BLOCKS>,
    plan: &'a Elimination,
}

impl<const BLOCKS: usize> Assembly<'_, BLOCKS> {
    /// The admittance between two different nodes, of which the second may be [`GROUND`].
    #[inline(always)]
    pub fn admittance_mut(&mut self, [a, b]: [u32; 2]) -> &mut [ComplexLanes; BLOCKS] {
        if b == GROUND {
            &mut self.mesh.shunts[self.plan.step_of(a)]
        } else {
            &mut self.mesh.branches[self.plan.entry_between([a, b])]
        }
    }

    pub fn factor(self) {
        vectorised!(simd => {
            for step in 0..self.plan.node_count() {
                self.mesh.eliminate(simd, self.plan, step);
            }
        });
    }
}

impl<const BLOCKS: usize> StarMesh<BLOCKS> {
    const ZERO: [ComplexLanes; BLOCKS] = [ComplexLanes::ZERO; BLOCKS];

    pub fn bytes(&self) -> usize {
        (self.branches.len() + self.shunts.len()) * size_of::<[ComplexLanes; BLOCKS]>()
    }

    /// Starts on `G + s C`, in place of the factors that it held.
    pub fn assemble<'a>(
        &'a mut self,
        plan: &'a Elimination,
        stamps: &Stamps,
        frequencies: &[ComplexLanes; BLOCKS],
    ) -> Assembly<'a, BLOCKS> {
        for (values, stamps) in
            [(&mut self.branches, &stamps.branches), (&mut self.shunts, &stamps.shunts)]
        {
            if values.len() < stamps.len() {
                values.reserve_exact(stamps.len() - values.len());
                values.resize(stamps.len(), Self::ZERO);
            }
            vectorised!(simd => {
                for (value, stamp) in values.iter_mut().zip(stamps) {
                    for block in 0..BLOCKS {
                        let s = frequencies[block].load(simd);
                        value[block] = s.admittance(stamp.siemens, stamp.farads).store();
                    }
                }
            });
        }
        Assembly { mesh: self, plan }
    }

    #[inline(always)]
    fn eliminate<S: Simd>(&mut self, simd: S, plan: &Elimination, step: usize) {
        let entries = plan.entries_of(step);
        let (own, later_branches) = self.branches.split_at_mut(entries.end);
        let (shunts, later_shunts) = self.shunts.split_at_mut(step + 1);
        let shunt = &mut shunts[step];
        let mut inverse = Self::ZERO;
        for block in 0..BLOCKS {
            let mut pivot = shunt[block].load(simd);
            for branch in &own[entries.clone()] {
                pivot = pivot + branch[block].load(simd);
            }
            inverse[block] = pivot.recip().store();
        }
        for entry in entries.clone() {
            let other = plan.far_step(entry);
            own[entry] = product(simd, &own[entry], &inverse);
            // yⱼ += lⱼₖ yₖ
            add_product(simd, &mut later_shunts[other - step - 1], &own[entry], shunt);
            // yᵢⱼ += lⱼₖ yₖᵢ, for each later i. Its entry is in j's column, in the same order.
            let mut target = plan.entries_of(other).start;
            for third in entry + 1..entries.end {
                while plan.far_step(target) != plan.far_step(third) {
                    target += 1;
                }
                let sum = &mut later_branches[target - entries.end];
                add_product(simd, sum, &own[entry], &own[third]);
            }
        }
        *shunt = inverse;
    }

    /// Replaces the currents into the nodes by their voltages. Both go by step.
    pub fn solve(&self, plan: &Elimination, values: &mut [[ComplexLanes; BLOCKS]]) {
        debug_assert_eq!(values.len(), plan.node_count());
        vectorised!(simd => {
            for step in 0..values.len() {
                self.hand_on(simd, plan, step, values);
            }
            for step in (0..values.len()).rev() {
                // vₖ = iₖ / dₖ + Σ lⱼₖ vⱼ
                let mut sum = product(simd, &values[step], &self.shunts[step]);
                for entry in plan.entries_of(step) {
                    let other = &values[plan.far_step(entry)];
                    add_product(simd, &mut sum, &self.branches[entry], other);
                }
                values[step] = sum;
            }
        });
    }

    /// `iⱼ += lⱼₖ iₖ`
    #[inline(always)]
    fn hand_on<S: Simd>(
        &self,
        simd: S,
        plan: &Elimination,
        step: usize,
        currents: &mut [[ComplexLanes; BLOCKS]],
    ) {
        let own = currents[step];
        for entry in plan.entries_of(step) {
            add_product(simd, &mut currents[plan.far_step(entry)], &self.branches[entry], &own);
        }
    }

    /// Appends a list of the steps that a unit current into `node` is handed on to: its way up the
    /// elimination tree. `zeros` has room for every step, and is left all zero.
    #[inline(always)]
    pub fn follow<S: Simd>(
        &self,
        simd: S,
        plan: &Elimination,
        node: u32,
        zeros: &mut [[ComplexLanes; BLOCKS]],
        paths: &mut FlatLists<PathStep<BLOCKS>>,
    ) {
        let mut step = plan.step_of(node);
        zeros[step] = [ComplexLanes::splat(1.0); BLOCKS];
        loop {
            self.hand_on(simd, plan, step, zeros);
            paths.items.push(PathStep { step, current: zeros[step] });
            zeros[step] = Self::ZERO;
            let Some(first) = plan.entries_of(step).next() else { break };
            step = plan.far_step(first);
        }
        // This closes the list.
        paths.push([]);
    }

    /// The voltage at one node for a unit current into another: `Σ aₖ bₖ / dₖ` where their paths meet.
    #[inline(always)]
    pub fn impedance<S: Simd>(
        &self,
        simd: S,
        a: &[PathStep<BLOCKS>],
        b: &[PathStep<BLOCKS>],
    ) -> [ComplexLanes; BLOCKS] {
        let mut sum = Self::ZERO;
        for (a, b) in a.iter().rev().zip(b.iter().rev()) {
            if a.step != b.step {
                break;
            }
            let voltage = product(simd, &a.current, &self.shunts[a.step]);
            add_product(simd, &mut sum, &voltage, &b.current);
        }
        sum
    }
}
