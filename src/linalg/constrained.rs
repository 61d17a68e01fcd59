//! Solves `A x = a` for a matrix that may be singular, letting a second one, `B`, settle the rest.
//!
//! `A` is singular by one null vector for each of its [`Islands`], which is constant on that
//! island. With those as the columns of `Z`, the constraint is `Zᵀ (B x − b) = 0`.
//!
//! With `A = G` and `B = C`, a node with no DC path keeps its charge. With `A = C` and `B = G`, a
//! node with no capacitor obeys Kirchhoff's current law at every instant.

use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::cholesky::IllConditioned;
use super::laplacian::{Islands, Laplacian, largest_magnitude};
use super::numeric::{Numeric, TreeEdge};
use super::symbolic::Symbolic;
use super::work::Work;

const MAX_REFINEMENTS: usize = 12;
const REFINED_ENOUGH: f64 = 1e-9;
/// A Cholesky factor loses about as many digits as the weights span. Past this ratio it is avoided.
const WIDEST_FOR_CHOLESKY: f64 = 1e9;

/// A matrix with no island, and its factors.
#[derive(Debug)]
struct Definite<'a> {
    matrix: Cow<'a, Laplacian>,
    plan: Symbolic,
    factor: Numeric<f64>,
    solves: AtomicUsize,
}

impl<'a> Definite<'a> {
    fn new(matrix: Cow<'a, Laplacian>) -> Result<Self, IllConditioned> {
        let root = matrix.shunts.iter().position(|&shunt| shunt > 0.0).unwrap_or(0);
        let mut plan = Symbolic::new(matrix.size(), matrix.ends(), root);
        if plan.has_core() && matrix.weight_ratio() > WIDEST_FOR_CHOLESKY {
            plan = Symbolic::without_core(matrix.size(), matrix.ends(), root).unwrap_or(plan);
        }
        let factor = Numeric::new(
            &plan,
            None,
            |branch| matrix.branches[branch].weight,
            |node| matrix.shunts[node],
        )?;
        Ok(Self { matrix, plan, factor, solves: AtomicUsize::new(0) })
    }

    fn solve_once(&self, mut x: Vec<f64>) -> Vec<f64> {
        self.solves.fetch_add(1, Ordering::Relaxed);
        self.factor.solve(&self.plan, &mut x);
        x
    }

    /// A Cholesky factor subtracts, so its answer is refined against the elements themselves:
    /// `x += A⁻¹ (a − A x)`.
    fn solve(&self, rhs: Vec<f64>) -> Result<Vec<f64>, IllConditioned> {
        if !self.plan.has_core() {
            return Ok(self.solve_once(rhs));
        }
        let mut x = self.solve_once(rhs.clone());
        for _ in 0..MAX_REFINEMENTS {
            let mut residual = self.matrix.apply(&x);
            for (residual, rhs) in residual.iter_mut().zip(&rhs) {
                *residual = rhs - *residual;
            }
            let correction = self.solve_once(residual);
            for (x, correction) in x.iter_mut().zip(&correction) {
                *x += correction;
            }
            if largest_magnitude(&correction) <= REFINED_ENOUGH * largest_magnitude(&x) {
                return Ok(x);
            }
        }
        log::info!("a mesh's solution is still changing after {MAX_REFINEMENTS} refinements");
        Err(IllConditioned)
    }
}

#[derive(Debug)]
pub(crate) struct ConstrainedSolver<'a> {
    /// `A`, with one node of each island tied to ground.
    first: Definite<'a>,
    second: &'a Laplacian,
    pub islands: Islands,
    /// `Zᵀ B Z`: `B` between the islands, each taken as one node.
    between_islands: Option<Box<Definite<'a>>>,
}

impl<'a> ConstrainedSolver<'a> {
    /// `first + second` must be connected and have a shunt.
    pub fn new(first: &'a Laplacian, second: &'a Laplacian) -> Result<Self, IllConditioned> {
        if second.branches.is_empty() && first.has_shunt() {
            // Then `first` alone is connected, and there is no need to search for islands.
            return Self::with_islands(first, second, Islands::default());
        }
        Self::in_pieces(first, second)
    }

    /// As [`Self::new`], where `first + second` may fall into pieces that each have a shunt.
    pub fn in_pieces(first: &'a Laplacian, second: &'a Laplacian) -> Result<Self, IllConditioned> {
        Self::with_islands(first, second, first.islands())
    }

    fn with_islands(
        first: &'a Laplacian,
        second: &'a Laplacian,
        islands: Islands,
    ) -> Result<Self, IllConditioned> {
        if islands.count == 0 {
            let first = Definite::new(Cow::Borrowed(first))?;
            return Ok(Self { first, second, islands, between_islands: None });
        }
        let first = Definite::new(Cow::Owned(tied_to_ground(first, &islands)))?;
        let between = Definite::new(Cow::Owned(contracted(second, &islands)))?;
        Ok(Self { first, second, islands, between_islands: Some(Box::new(between)) })
    }

    /// The `x` with `A x = a` whose `B x − b` sums to zero over each island of `A`. `a` must sum
    /// to zero over each island too. No `b` means zero.
    pub fn solve(&self, a: Vec<f64>, b: Option<&[f64]>) -> Result<Vec<f64>, IllConditioned> {
        let mut x = self.first.solve(a)?;
        let Some(between_islands) = &self.between_islands else { return Ok(x) };
        // x += Z (Zᵀ B Z)⁻¹ Zᵀ (b − B x)
        let mut imbalance = vec![0.0; self.islands.count];
        for (node, product) in self.second.apply(&x).into_iter().enumerate() {
            if let Some(island) = self.islands.of[node] {
                imbalance[island as usize] += b.map_or(0.0, |b| b[node]) - product;
            }
        }
        let shifts = between_islands.solve(imbalance)?;
        for (x, island) in x.iter_mut().zip(&self.islands.of) {
            *x += island.map_or(0.0, |island| shifts[island as usize]);
        }
        Ok(x)
    }

    /// Solves with the islands left tied to ground, which needs nothing of `a`.
    pub fn solve_tied(&self, a: Vec<f64>) -> Vec<f64> {
        self.first.solve_once(a)
    }

    pub fn island_of(&self, node: usize) -> Option<u32> {
        self.islands.of.get(node).copied().flatten()
    }

    /// The plan for `A`, which serves any matrix with the same branches.
    pub fn pattern(&self) -> &Symbolic {
        &self.first.plan
    }

    /// The branches of `A`, from the leaves inward, if it is a tree with one shunt.
    pub fn tree(&self) -> Option<impl DoubleEndedIterator<Item = TreeEdge> + Clone> {
        let Definite { matrix, plan, factor, .. } = &self.first;
        let shunts = matrix.shunts.iter().filter(|&&shunt| shunt > 0.0).count();
        let is_tree = self.islands.count == 0 && shunts == 1 && plan.as_tree().is_some();
        is_tree.then(|| factor.tree_edges(plan))
    }

    pub fn work(&self) -> Work {
        let solves = self.first.solves.load(Ordering::Relaxed);
        Work { analyses: 1, factorisations: 1, solves, dense_eigensolves: 0 }
    }
}

/// The matrix with a shunt at the first node of each island. No current flows through it in a
/// solve, so any weight would do; one like the node's own keeps the rounding small.
fn tied_to_ground(matrix: &Laplacian, islands: &Islands) -> Laplacian {
    let diagonal = matrix.diagonal();
    let mut tied = matrix.clone();
    let mut next_island = 0;
    for (node, &island) in islands.of.iter().enumerate() {
        if island == Some(next_island) {
            tied.shunts[node] = if diagonal[node] > 0.0 { diagonal[node] } else { 1.0 };
            next_island += 1;
        }
    }
    tied
}

/// The matrix with each island as one node, and every other node as ground.
fn contracted(matrix: &Laplacian, islands: &Islands) -> Laplacian {
    let mut contracted = Laplacian::new(islands.count);
    for (&island, &shunt) in islands.of.iter().zip(&matrix.shunts) {
        contracted.stamp([island, None], shunt);
    }
    for branch in &matrix.branches {
        contracted.stamp(branch.indices().map(|end| islands.of[end]), branch.weight);
    }
    contracted
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weak_shunt_survives_beside_a_strong_mesh() {
        // All of the current leaves by the shunt, and the mesh drops next to nothing.
        for side in [2, 20] {
            let size = side * side;
            let mut mesh = Laplacian::new(size as usize);
            mesh.stamp([Some(1), None], 1e-12);
            for node in 0..size {
                mesh.stamp([Some(node), Some((node + 1) % size)], 1e12);
                mesh.stamp([Some(node), Some((node + side) % size)], 1e12);
            }
            let empty = Laplacian::new(size as usize);
            let solver = ConstrainedSolver::new(&mesh, &empty).unwrap();
            let volts = solver.solve(vec![1.0; size as usize], None).unwrap();
            assert!(volts.iter().all(|x| (x / (1e12 * f64::from(size)) - 1.0).abs() < 1e-13));
        }
    }

    #[test]
    fn an_island_keeps_its_charge() {
        // Node 0 is held at 2 V. Nodes 1 and 2, joined by a resistor, have 1 F to node 0, 3 F to
        // ground and 6 C, so 1 (v − 2) + 3 v = 6.
        let mut conductance = Laplacian::new(3);
        conductance.stamp([Some(0), None], 5.0);
        conductance.stamp([Some(1), Some(2)], 7.0);
        let mut capacitance = Laplacian::new(3);
        capacitance.stamp([Some(0), Some(1)], 1.0);
        capacitance.stamp([Some(2), None], 3.0);
        let solver = ConstrainedSolver::new(&conductance, &capacitance).unwrap();
        assert_eq!([0, 1, 2].map(|node| solver.island_of(node)), [None, Some(0), Some(0)]);
        let volts = solver.solve(vec![10.0, 0.0, 0.0], Some(&[9.0, 2.0, 4.0])).unwrap();
        assert_eq!(volts, [2.0, 2.0, 2.0]);
    }
}
