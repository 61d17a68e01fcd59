//! Gaussian elimination along a [`Symbolic`] plan: `A = L D Lᵀ`, for one matrix or eight at once.
//!
//! Taking out node `k`, with the shunt `y` and the weights `wᵢ` to its neighbours, is the star-mesh
//! transform:
//!
//! ```text
//! pivot = y + Σ wᵢ      shareᵢ = wᵢ / pivot      yᵢ += shareᵢ y      wᵢⱼ += shareᵢ wⱼ
//! ```
//!
//! Nothing is ever subtracted, so every entry keeps full relative accuracy however widely the
//! values range (Grassmann, Taksar and Heyman, 1985).

use rayon::prelude::*;

use super::buffer::Buffer;
use super::cholesky::{Core, IllConditioned};
use super::lanes::{Real, Scalar};
use super::symbolic::Symbolic;

#[derive(Debug)]
pub(crate) struct Numeric<T> {
    /// By node: the shunt while factoring, then one over the pivot.
    diagonal: Buffer<T>,
    /// Each weight's share of its pivot: those of the leaves, then those of the other nodes.
    shares: Buffer<T>,
    /// The Cholesky factor of the core, for each lane.
    cores: Vec<Buffer<f64>>,
}

/// A node of a tree, and the resistance to its parent or, for the root, to the driver.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TreeEdge {
    pub node: usize,
    pub parent: Option<usize>,
    pub resistance: f64,
}

impl<T: Scalar> Numeric<T> {
    /// Factors the matrix with these weights by branch and shunts by node, which may be complex.
    /// `spent` is an earlier factorisation along the same plan, whose memory is used again.
    #[inline(always)]
    pub fn without_core(
        plan: &Symbolic,
        spent: Option<Self>,
        weight: impl Fn(usize) -> T,
        shunt: impl Fn(usize) -> T,
    ) -> Self {
        assert!(!plan.has_core());
        let mut factors = spent.unwrap_or_else(|| Self::room_for(plan));
        factors.eliminate(plan, weight, shunt);
        factors
    }

    fn room_for(plan: &Symbolic) -> Self {
        Self {
            diagonal: Buffer::zeroed(plan.size),
            shares: Buffer::zeroed(plan.leaves.len() + plan.neighbours.len()),
            cores: Vec::new(),
        }
    }

    /// Replaces the right-hand side `x` by the solution.
    #[inline(always)]
    pub fn solve_without_core(&self, plan: &Symbolic, x: &mut [T]) {
        assert!(!plan.has_core());
        self.substitute_forward(plan, x);
        self.substitute_back(plan, x);
    }

    /// Takes out every node but those of the core. Returns the weights by slot.
    #[inline(always)]
    fn eliminate(
        &mut self,
        plan: &Symbolic,
        weight: impl Fn(usize) -> T,
        shunt: impl Fn(usize) -> T,
    ) -> Buffer<T> {
        let diagonal = &mut self.diagonal[..];
        for (node, entry) in diagonal.iter_mut().enumerate() {
            *entry = shunt(node);
        }
        let (leaf_shares, shares) = self.shares.split_at_mut(plan.leaves.len());
        for (leaf, share) in plan.leaves.iter().zip(leaf_shares) {
            let weight = weight(leaf.branch as usize);
            let shunt = diagonal[leaf.node as usize];
            let pivot = weight + shunt;
            *share = weight / pivot;
            diagonal[leaf.parent as usize] += *share * shunt;
            diagonal[leaf.node as usize] = pivot.inverse();
        }

        let mut slots = Buffer::<T>::zeroed(plan.slots);
        let weights = &mut slots[..];
        for inner in &plan.inner_branches {
            weights[inner.slot as usize] += weight(inner.branch as usize);
        }
        let mut fills = plan.fills.iter();
        for step in &plan.pivots {
            let neighbours = &plan.neighbours[step.neighbours.clone()];
            let shunt = diagonal[step.node as usize];
            // pivot = y + Σ wᵢ
            let mut pivot = shunt;
            for neighbour in neighbours {
                pivot += weights[neighbour.slot as usize];
            }
            for (index, neighbour) in neighbours.iter().enumerate() {
                let share = weights[neighbour.slot as usize] / pivot;
                shares[step.neighbours.start + index] = share;
                // yᵢ += shareᵢ y
                diagonal[neighbour.node as usize] += share * shunt;
                for (other, &fill) in neighbours[..index].iter().zip(&mut fills) {
                    // wᵢⱼ += shareᵢ wⱼ
                    let handed_on = share * weights[other.slot as usize];
                    weights[fill as usize] += handed_on;
                }
            }
            diagonal[step.node as usize] = pivot.inverse();
        }
        slots
    }

    /// `x ← L⁻¹ x`: each node hands its current on, `xᵢ += shareᵢ xₖ`. On an RC tree with the
    /// capacitances as `x`, this sums the capacitance downstream of each resistor.
    #[inline(always)]
    fn substitute_forward(&self, plan: &Symbolic, x: &mut [T]) {
        let (leaf_shares, shares) = self.shares.split_at(plan.leaves.len());
        // Along a wire each step needs the one before, which a register hands on sooner than memory.
        let mut last_node = u32::MAX;
        let mut last_value = T::zeroed();
        for (leaf, &share) in plan.leaves.iter().zip(leaf_shares) {
            let own = if leaf.node == last_node { last_value } else { x[leaf.node as usize] };
            last_node = leaf.parent;
            last_value = x[leaf.parent as usize] + share * own;
            x[leaf.parent as usize] = last_value;
        }
        for step in &plan.pivots {
            let own = x[step.node as usize];
            for entry in step.neighbours.clone() {
                x[plan.neighbours[entry].node as usize] += shares[entry] * own;
            }
        }
    }

    /// `x ← L⁻ᵀ D⁻¹ x`: `xₖ = xₖ / pivot + Σ shareᵢ xᵢ`. On an RC tree this adds up resistance times
    /// downstream capacitance, which completes Elmore's walk.
    #[inline(always)]
    fn substitute_back(&self, plan: &Symbolic, x: &mut [T]) {
        let inverse_pivots = &self.diagonal[..];
        let (leaf_shares, shares) = self.shares.split_at(plan.leaves.len());
        for step in plan.pivots.iter().rev() {
            let node = step.node as usize;
            let mut sum = x[node] * inverse_pivots[node];
            for entry in step.neighbours.clone() {
                sum += shares[entry] * x[plan.neighbours[entry].node as usize];
            }
            x[node] = sum;
        }
        let mut last_node = u32::MAX;
        let mut last_value = T::zeroed();
        for (leaf, &share) in plan.leaves.iter().zip(leaf_shares).rev() {
            let above = if leaf.parent == last_node { last_value } else { x[leaf.parent as usize] };
            let node = leaf.node as usize;
            last_node = leaf.node;
            last_value = x[node] * inverse_pivots[node] + share * above;
            x[node] = last_value;
        }
    }
}

impl<T: Real> Numeric<T> {
    /// Factors the matrix with these weights by branch and shunts by node. `spent` is an earlier
    /// factorisation along the same plan, whose memory is used again.
    #[inline(always)]
    pub fn new(
        plan: &Symbolic,
        spent: Option<Self>,
        weight: impl Fn(usize) -> T,
        shunt: impl Fn(usize) -> T,
    ) -> Result<Self, IllConditioned> {
        let mut factors = spent.unwrap_or_else(|| Self::room_for(plan));
        let weights = factors.eliminate(plan, weight, shunt);
        if let Some(core) = &plan.core {
            factors.factor_core(core, &weights)?;
        }
        Ok(factors)
    }

    /// Replaces the right-hand side `x` by the solution.
    #[inline(always)]
    pub fn solve(&self, plan: &Symbolic, x: &mut [T]) {
        self.substitute_forward(plan, x);
        if let Some(core) = &plan.core {
            self.solve_core(core, x);
        }
        self.substitute_back(plan, x);
    }

    fn factor_core(&mut self, core: &Core, weights: &[T]) -> Result<(), IllConditioned> {
        // The old factors go first, or both sets would be held at once.
        self.cores.clear();
        let shunts = &self.diagonal[..];
        self.cores = (0..T::WIDTH)
            .into_par_iter()
            .map(|lane| {
                core.factor(
                    |slot| weights[slot as usize].lane(lane),
                    |node| shunts[node as usize].lane(lane),
                )
            })
            .collect::<Result<_, _>>()?;
        Ok(())
    }

    fn solve_core(&self, core: &Core, x: &mut [T]) {
        let columns: Vec<Vec<f64>> = (0..T::WIDTH)
            .into_par_iter()
            .map(|lane| {
                let mut column: Vec<f64> =
                    core.nodes.iter().map(|&node| x[node as usize].lane(lane)).collect();
                core.solve(&self.cores[lane], &mut column);
                column
            })
            .collect();
        for (row, &node) in core.nodes.iter().enumerate() {
            for (lane, column) in columns.iter().enumerate() {
                x[node as usize].set_lane(lane, column[row]);
            }
        }
    }
}

impl Numeric<f64> {
    /// The branches of a tree whose only shunt is at its root, from the leaves inward.
    pub(super) fn tree_edges<'a>(
        &'a self,
        plan: &'a Symbolic,
    ) -> impl DoubleEndedIterator<Item = TreeEdge> + Clone {
        // With no shunt beyond it, a node's pivot is the conductance to its parent.
        let resistances = &self.diagonal[..];
        let edge = |node: u32, parent| TreeEdge {
            node: node as usize,
            parent,
            resistance: resistances[node as usize],
        };
        let leaves =
            plan.leaves.iter().map(move |leaf| edge(leaf.node, Some(leaf.parent as usize)));
        leaves.chain(plan.pivots.iter().map(move |root| edge(root.node, None)))
    }

    /// `x ← R x`, where `A = Rᵀ R` and `R = D^½ Lᵀ`. The plan must have no core.
    pub fn multiply_by_root(&self, plan: &Symbolic, x: &mut [f64]) {
        assert!(!plan.has_core());
        for row in 0..plan.size {
            let (node, handed_on) = self.row_times(plan, row, x);
            x[node] = (x[node] - handed_on) / self.diagonal[node].sqrt();
        }
    }

    /// `x ← R⁻¹ x`, the inverse of [`Self::multiply_by_root`].
    pub fn divide_by_root(&self, plan: &Symbolic, x: &mut [f64]) {
        assert!(!plan.has_core());
        for row in (0..plan.size).rev() {
            let (node, handed_on) = self.row_times(plan, row, x);
            x[node] = x[node] * self.diagonal[node].sqrt() + handed_on;
        }
    }

    /// The node that is eliminated in this turn, and `Σ shareᵢ xᵢ` over its neighbours.
    fn row_times(&self, plan: &Symbolic, row: usize, x: &[f64]) -> (usize, f64) {
        let (leaf_shares, shares) = self.shares.split_at(plan.leaves.len());
        if let Some(leaf) = plan.leaves.get(row) {
            return (leaf.node as usize, leaf_shares[row] * x[leaf.parent as usize]);
        }
        let step = &plan.pivots[row - plan.leaves.len()];
        let mut sum = 0.0;
        for entry in step.neighbours.clone() {
            sum += shares[entry] * x[plan.neighbours[entry].node as usize];
        }
        (step.node as usize, sum)
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Complex, DMatrix, DVector};

    use super::*;
    use crate::linalg::{ComplexLanes, Lanes, Laplacian};

    fn random_graph(rng: &mut fastrand::Rng, size: u32, extra_branches: u32) -> Laplacian {
        let mut graph = Laplacian::new(size as usize);
        graph.stamp([Some(rng.u32(..size)), None], 1.0);
        for node in 1..size {
            graph.stamp([Some(node), Some(rng.u32(..node))], 0.1 + rng.f64());
        }
        for _ in 0..extra_branches {
            graph.stamp([Some(rng.u32(..size)), Some(rng.u32(..size))], 0.1 + rng.f64());
        }
        graph
    }

    fn factored(graph: &Laplacian) -> (Symbolic, Numeric<f64>) {
        let plan = Symbolic::new(graph.size(), graph.ends(), 0);
        let weight = |branch: usize| graph.branches[branch].weight;
        let factor = Numeric::new(&plan, None, weight, |node| graph.shunts[node]).unwrap();
        (plan, factor)
    }

    #[test]
    fn trees_near_trees_and_meshes_agree_with_a_dense_solve() {
        let mut rng = fastrand::Rng::with_seed(3);
        for (size, extra_branches, has_core) in
            [(1, 0, false), (100, 0, false), (100, 10, false), (60, 200, false), (260, 900, true)]
        {
            let graph = random_graph(&mut rng, size, extra_branches);
            let (plan, factor) = factored(&graph);
            assert_eq!(plan.has_core(), has_core);
            let mut ours: Vec<f64> = (0..size).map(|_| rng.f64()).collect();
            let dense = graph.to_dense().lu().solve(&DVector::from(ours.clone())).unwrap();
            factor.solve(&plan, &mut ours);
            for (ours, theirs) in ours.iter().zip(&dense) {
                assert!((ours / theirs - 1.0).abs() < 1e-9);
            }
        }
    }

    #[test]
    fn a_complex_shift_agrees_with_a_dense_solve() {
        let graph = random_graph(&mut fastrand::Rng::with_seed(4), 30, 25);
        let plan = Symbolic::new(30, graph.ends(), 0);
        let shifts = ComplexLanes { re: Lanes([-0.3; 8]), im: Lanes([0.4; 8]) };
        let factor = Numeric::without_core(
            &plan,
            None,
            |branch| ComplexLanes::splat(graph.branches[branch].weight),
            |node| shifts.admittance(graph.shunts[node], 1.0),
        );
        let mut ours = vec![ComplexLanes::splat(1.0); 30];
        factor.solve_without_core(&plan, &mut ours);

        let shift = DMatrix::from_diagonal_element(30, 30, Complex::new(-0.3, 0.4));
        let matrix = graph.to_dense().map(Complex::from) + shift;
        let dense = matrix.lu().solve(&DVector::from_element(30, Complex::from(1.0))).unwrap();
        for (ours, theirs) in ours.iter().zip(&dense) {
            assert!((Complex::new(ours.re.0[5], ours.im.0[5]) - theirs).norm_sqr() < 1e-24);
        }
    }

    #[test]
    fn the_root_keeps_the_energy_and_has_an_inverse() {
        let mut rng = fastrand::Rng::with_seed(5);
        let graph = random_graph(&mut rng, 20, 8);
        let (plan, factor) = factored(&graph);
        let x: Vec<f64> = (0..20).map(|_| rng.f64()).collect();
        let energy: f64 = graph.apply(&x).iter().zip(&x).map(|(current, x)| current * x).sum();
        let mut y = x.clone();
        factor.multiply_by_root(&plan, &mut y);
        assert!((y.iter().map(|y| y * y).sum::<f64>() / energy - 1.0).abs() < 1e-13);
        factor.divide_by_root(&plan, &mut y);
        assert!(x.iter().zip(&y).all(|(x, y)| (x - y).abs() < 1e-13));
    }
}
