//! The order in which a network's nodes are taken out, and the branches that this adds.
//!
//! A wire is nearly a tree, so the order starts with tree contraction: each round takes out nodes
//! that have few neighbours and are not next to each other. A tree of `n` nodes is gone in about
//! `log n` rounds, so the way from any node to the last one is that short. What is left of a mesh is
//! ordered by approximate minimum degree.

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use crate::base::lists::FlatLists;

const NONE: u32 = u32::MAX;
/// Taking out a node with this many neighbours adds no more branches than it removes.
const MOST_SPOKES: usize = 3;
/// A round that takes out less than one node in this many has stalled.
const STALL: usize = 8;
/// The order of so few nodes does not matter.
const FEW_NODES: usize = 12;

/// The structure of one factorisation. Inside it, a node goes by the *step* that takes it out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Elimination {
    step_of: Vec<u32>,
    /// For each step, the later ones that it is joined to by then, rising. Each is an *entry*.
    columns: FlatLists<u32>,
}

impl Elimination {
    pub fn node_count(&self) -> usize {
        self.step_of.len()
    }

    pub fn entry_count(&self) -> usize {
        self.columns.items.len()
    }

    #[inline(always)]
    pub fn step_of(&self, node: u32) -> usize {
        self.step_of[node as usize] as usize
    }

    #[inline(always)]
    pub(super) fn entries_of(&self, step: usize) -> Range<usize> {
        self.columns.range(step)
    }

    /// The later of an entry's two steps.
    #[inline(always)]
    pub(super) fn far_step(&self, entry: usize) -> usize {
        self.columns.items[entry] as usize
    }

    /// The entry of a branch that was planned for.
    #[inline(always)]
    pub(super) fn entry_between(&self, [a, b]: [u32; 2]) -> usize {
        let earlier = self.step_of(a).min(self.step_of(b));
        let later = self.step_of(a).max(self.step_of(b));
        let mut entry = self.entries_of(earlier).start;
        while self.far_step(entry) != later {
            entry += 1;
        }
        debug_assert!(self.entries_of(earlier).contains(&entry));
        entry
    }
}

/// A node's neighbours in one round, as long as they are few.
#[derive(Clone, Copy, Debug, Default)]
struct Star {
    spokes: [u32; MOST_SPOKES + 1],
    degree: u8,
    is_beside_taken: bool,
    is_taken: bool,
}

impl Star {
    #[inline]
    fn spokes(&self) -> &[u32] {
        &self.spokes[..usize::from(self.degree)]
    }

    #[inline]
    fn add(&mut self, other: u32) {
        if usize::from(self.degree) <= MOST_SPOKES && !self.spokes().contains(&other) {
            self.spokes[usize::from(self.degree)] = other;
            self.degree += 1;
        }
    }
}

/// Makes one [`Elimination`] after another in the same storage.
#[derive(Debug, Default)]
pub(crate) struct Planner {
    order: Vec<u32>,
    left: Vec<u32>,
    stars: Vec<Star>,
    branches: Vec<[u32; 2]>,
    added: Vec<[u32; 2]>,
    lists: FlatLists<u32>,
    parent: Vec<u32>,
    visited_by: Vec<u32>,
}

impl Planner {
    /// Plans for branches between these pairs of different nodes.
    pub fn plan(&mut self, node_count: usize, ends: &[[u32; 2]], plan: &mut Elimination) {
        self.choose_order(node_count, ends);
        self.find_fill(ends, plan);
    }

    /// The first half of [`Self::plan`]. Returns about how many products a factorisation takes.
    pub fn choose_order(&mut self, node_count: usize, ends: &[[u32; 2]]) -> f64 {
        self.order.clear();
        self.left.clear();
        self.left.extend(0..node_count as u32);
        self.stars.resize(node_count, Star::default());
        self.branches.clear();
        self.branches.extend_from_slice(ends);
        let mut most_spokes = 2;
        while self.left.len() > 2 && most_spokes <= MOST_SPOKES {
            let before = self.left.len();
            self.contract(most_spokes);
            if (before - self.left.len()) * STALL < before {
                most_spokes += 1;
            }
        }
        let mut products = (MOST_SPOKES * node_count) as f64;
        if self.left.len() <= FEW_NODES {
            self.order.extend_from_slice(&self.left);
        } else {
            products += self.order_by_minimum_degree();
        }
        products
    }

    /// One round: leaves first, since they cost least, then the nodes with up to `most_spokes`.
    fn contract(&mut self, most_spokes: usize) {
        let stars = &mut self.stars[..];
        for &node in &self.left {
            stars[node as usize] = Star::default();
        }
        for &[a, b] in &self.branches {
            stars[a as usize].add(b);
            stars[b as usize].add(a);
        }
        self.added.clear();
        for limit in [1, most_spokes] {
            for &node in &self.left {
                let star = stars[node as usize];
                if star.is_taken || star.is_beside_taken || star.spokes().len() > limit {
                    continue;
                }
                stars[node as usize].is_taken = true;
                self.order.push(node);
                for (index, &other) in star.spokes().iter().enumerate() {
                    stars[other as usize].is_beside_taken = true;
                    for &third in &star.spokes()[..index] {
                        self.added.push([other, third]);
                    }
                }
            }
        }
        self.left.retain(|&node| !stars[node as usize].is_taken);
        self.branches.retain(|&[a, b]| !stars[a as usize].is_taken && !stars[b as usize].is_taken);
        self.branches.extend_from_slice(&self.added);
    }

    /// Orders the nodes that are left, and returns the products that they take.
    fn order_by_minimum_degree(&mut self) -> f64 {
        let count = self.left.len();
        for branch in &mut self.branches {
            let [a, b] = branch.map(|end| self.left.partition_point(|&node| node < end) as u32);
            *branch = [a.max(b), a.min(b)];
        }
        self.branches.sort_unstable();
        self.branches.dedup();
        self.lists
            .regroup(count, self.branches.iter().map(|&[column, row]| (column as usize, row)));
        let (starts, items) = (self.lists.starts(), &self.lists.items);
        let upper = SymbolicSparseColMatRef::new_checked(count, count, starts, None, items);
        let mut order = vec![0; count];
        let mut inverse = vec![0; count];
        let mut memory = MemBuffer::new(amd::order_scratch::<u32>(count, items.len()));
        let stack = MemStack::new(&mut memory);
        let work = amd::order(&mut order, &mut inverse, upper, amd::Control::default(), stack)
            .expect("a net's indices fit in 32 bits");
        self.order.extend(order.iter().map(|&index: &u32| self.left[index as usize]));
        work.n_mult_subs_ldl
    }

    /// The second half of [`Self::plan`]: a step is joined to every one on the way from an earlier
    /// neighbour up the elimination tree.
    pub fn find_fill(&mut self, ends: &[[u32; 2]], plan: &mut Elimination) {
        let node_count = self.order.len();
        plan.step_of.resize(node_count, 0);
        for (step, &node) in (0..).zip(&self.order) {
            plan.step_of[node as usize] = step;
        }
        let later_and_earlier = ends.iter().map(|&[a, b]| {
            let [a, b] = [plan.step_of[a as usize], plan.step_of[b as usize]];
            (a.max(b) as usize, a.min(b))
        });
        self.lists.regroup(node_count, later_and_earlier);
        self.parent.clear();
        self.parent.resize(node_count, NONE);
        self.visited_by.clear();
        self.visited_by.resize(node_count, NONE);
        self.added.clear();
        for later in 0..node_count as u32 {
            self.visited_by[later as usize] = later;
            for &neighbour in &self.lists[later as usize] {
                let mut step = neighbour as usize;
                while self.visited_by[step] != later {
                    self.visited_by[step] = later;
                    self.added.push([step as u32, later]);
                    if self.parent[step] == NONE {
                        self.parent[step] = later;
                    }
                    step = self.parent[step] as usize;
                }
            }
        }
        plan.columns
            .regroup(node_count, self.added.iter().map(|&[step, later]| (step as usize, later)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_node_of_a_long_line_is_a_few_steps_from_the_last() {
        let ends: Vec<[u32; 2]> = (1..10_000).map(|node| [node - 1, node]).collect();
        let mut plan = Elimination::default();
        Planner::default().plan(10_000, &ends, &mut plan);
        assert!(plan.entry_count() < 20_000);
        for mut step in 0..10_000 {
            let mut length = 0;
            while let Some(entry) = plan.entries_of(step).next() {
                step = plan.far_step(entry);
                length += 1;
            }
            assert!(length <= 25 && step == 9_999);
        }
    }
}
