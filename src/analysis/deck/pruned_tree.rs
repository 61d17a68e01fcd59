//! Chooses the nodes of a tree that a picture shows.
//!
//! A small tree is shown whole. Of a larger one there remain the ends of the path, its heaviest
//! branches as one node each, and stops spread along the path. Each node that is left out is lumped
//! into its nearest ancestor that is shown.

use std::collections::HashSet;

use crate::engine::estimate::Tree;
use crate::model::circuit::{Circuit, IDEAL_DRIVER, NodeId, Passive};

/// A tree within these limits is drawn whole.
const MAX_DEPTH: usize = 9;
const MAX_LEAVES: usize = 9;
/// Branches that are kept of a larger one. With the two ends of the path, their forks fill it.
const MAX_BRANCHES: usize = MAX_DEPTH - 3;

#[derive(Clone, Debug)]
pub(crate) struct PrunedNode {
    pub node: NodeId,
    pub name: String,
    /// Its position in [`PrunedTree::nodes`].
    pub parent: Option<usize>,
    pub is_on_path: bool,
    /// From the parent that is drawn.
    pub ohms: f64,
    /// The resistors in series that `ohms` stands for.
    pub sections: usize,
    /// Where `sections` is 1: the resistor, or those in parallel, that `ohms` stands for.
    pub resistors: Vec<NamedResistor>,
    /// Its own, and that of all which is lumped into it.
    pub farads: f64,
    /// The nodes that `farads` stands for.
    pub lumped: usize,
    /// The figures of its row, for the caller to fill in. The error is in percent.
    pub elmore: Option<f64>,
    pub delay: Option<f64>,
    pub error: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct NamedResistor {
    pub name: String,
    pub ohms: f64,
}

/// Parents come before their children.
#[derive(Clone, Debug)]
pub(crate) struct PrunedTree {
    pub nodes: Vec<PrunedNode>,
    /// The nodes of the whole tree.
    pub tree_size: usize,
    /// The position in `nodes` of the node that the path leads to.
    pub target: usize,
    pub root: TreeRoot,
}

/// What the tree is charged from, or drains to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum TreeRoot {
    Ground,
    /// A node that a source holds.
    Node(String),
    /// A driver that is no node of the user's, or several sources.
    Driver,
}

impl PrunedTree {
    pub fn new(tree: &Tree, circuit: &Circuit) -> Self {
        let size = tree.parents.len();
        let mut is_on_path = vec![false; size];
        for &index in &tree.path {
            is_on_path[index] = true;
        }
        let is_drawn = if is_small(tree) {
            vec![true; size]
        } else {
            path_and_heaviest_branches(tree, &is_on_path)
        };

        let mut nodes: Vec<PrunedNode> = Vec::new();
        // For each node of the tree, the position in `nodes` of the one that it is lumped into.
        let mut owners: Vec<Option<usize>> = vec![None; size];
        for &index in tree.order.iter().rev() {
            let above = tree.parents[index].and_then(|parent| owners[parent]);
            owners[index] = above;
            if is_drawn[index] {
                owners[index] = Some(nodes.len());
                let (ohms, sections) = resistance_to_drawn_ancestor(tree, index, &is_drawn);
                nodes.push(PrunedNode {
                    node: tree.nodes[index],
                    name: circuit.node_name(tree.nodes[index]).to_owned(),
                    parent: above,
                    is_on_path: is_on_path[index],
                    ohms,
                    sections,
                    resistors: Vec::new(),
                    farads: 0.0,
                    lumped: 0,
                    elmore: None,
                    delay: None,
                    error: None,
                });
            }
            if let Some(owner) = owners[index] {
                nodes[owner].farads += tree.farads[index];
                nodes[owner].lumped += 1;
            }
        }
        let target = owners[tree.path[tree.path.len() - 1]].expect("the path's end is drawn");
        let mut pruned = Self { nodes, tree_size: size, target, root: TreeRoot::Driver };
        pruned.name_resistors(tree, circuit);
        pruned
    }

    /// The tree knows only the resistance to each parent. The circuit has the resistors' names.
    fn name_resistors(&mut self, tree: &Tree, circuit: &Circuit) {
        let in_tree: HashSet<NodeId> = tree.nodes.iter().copied().collect();
        for index in 0..self.nodes.len() {
            let PrunedNode { node, parent, ohms, sections, .. } = self.nodes[index];
            let parent = parent.map(|parent| self.nodes[parent].node);
            let mut resistors = Vec::new();
            let mut far_ends = Vec::new();
            for resistor in &circuit.resistors {
                if let Some(end) = other_end(resistor, node)
                    && parent.map_or(!in_tree.contains(&end), |parent| end == parent)
                {
                    let name = circuit.element_name(resistor.label).to_owned();
                    resistors.push(NamedResistor { name, ohms: resistor.value });
                    far_ends.push(end);
                }
            }
            // Where a short makes two nodes one, some of the resistors end on the other.
            let siemens: f64 = resistors.iter().map(|resistor| resistor.ohms.recip()).sum();
            let are_all_found = sections == 1 && (siemens * ohms - 1.0).abs() < 1e-9;
            // A divider is drawn as the one source and resistance that it is equivalent to.
            far_ends.dedup();
            let (&[far_end], true) = (&far_ends[..], are_all_found) else { continue };
            self.nodes[index].resistors = resistors;
            if parent.is_none() {
                self.root = match circuit.node_name(far_end) {
                    _ if far_end == NodeId::GROUND => TreeRoot::Ground,
                    IDEAL_DRIVER => TreeRoot::Driver,
                    name => TreeRoot::Node(name.to_owned()),
                };
            }
        }
    }
}

fn other_end(resistor: &Passive, node: NodeId) -> Option<NodeId> {
    match resistor.ends {
        [near, far] | [far, near] if near == node => Some(far),
        _ => None,
    }
}

/// The sum of the resistors, and their number.
fn resistance_to_drawn_ancestor(tree: &Tree, mut index: usize, is_drawn: &[bool]) -> (f64, usize) {
    let mut ohms = tree.ohms[index];
    let mut sections = 1;
    while let Some(parent) = tree.parents[index].filter(|&parent| !is_drawn[parent]) {
        ohms += tree.ohms[parent];
        sections += 1;
        index = parent;
    }
    (ohms, sections)
}

fn is_small(tree: &Tree) -> bool {
    let mut heights = vec![1; tree.parents.len()];
    let mut leaves = 0;
    for &index in &tree.order {
        if heights[index] == 1 {
            leaves += 1;
        }
        if let Some(parent) = tree.parents[index] {
            heights[parent] = heights[parent].max(heights[index] + 1);
        }
    }
    leaves <= MAX_LEAVES && heights[tree.path[0]] <= MAX_DEPTH
}

fn path_and_heaviest_branches(tree: &Tree, is_on_path: &[bool]) -> Vec<bool> {
    let downstream = tree.downstream(tree.farads.clone());
    // The first node of each branch, and the node of the path that it leaves from.
    let mut branches = Vec::new();
    for &index in &tree.order {
        if let Some(fork) = tree.parents[index]
            && is_on_path[fork]
            && !is_on_path[index]
        {
            branches.push((index, fork));
        }
    }
    branches.sort_by(|&(a, _), &(b, _)| downstream[b].total_cmp(&downstream[a]));

    let mut is_drawn = vec![false; is_on_path.len()];
    for &(branch, fork) in branches.iter().take(MAX_BRANCHES) {
        is_drawn[branch] = true;
        is_drawn[fork] = true;
    }
    let last = tree.path.len() - 1;
    is_drawn[tree.path[0]] = true;
    is_drawn[tree.path[last]] = true;
    // One column is kept for a branch from the last node, and the rest go to stops along the path.
    let stops = MAX_DEPTH - 1 - tree.path.iter().filter(|&&index| is_drawn[index]).count();
    for stop in 1..=stops {
        is_drawn[tree.path[stop * last / (stops + 1)]] = true;
    }
    is_drawn
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A path of 1 Ω and 1 F sections, with arms of 1, 2, 3... F on its first node.
    fn broom(sections: usize, arms: usize) -> PrunedTree {
        let size = sections + arms;
        let on_path = (0..sections).map(|index| index.checked_sub(1));
        let tree = Tree {
            nodes: vec![NodeId::GROUND; size],
            parents: on_path.chain(vec![Some(0); arms]).collect(),
            ohms: vec![1.0; size],
            farads: vec![1.0; sections]
                .into_iter()
                .chain((1..=arms).map(|arm| arm as f64))
                .collect(),
            order: (0..size).rev().collect(),
            path: (0..sections).collect(),
        };
        PrunedTree::new(&tree, &Circuit::new())
    }

    #[test]
    fn a_small_tree_stays_whole() {
        assert_eq!(broom(9, 8).nodes.len(), 17);
        assert_eq!(broom(10, 0).nodes.len(), 8);
    }

    #[test]
    fn pruning_keeps_the_heaviest_arms_all_capacitance_and_the_resistance_of_the_path() {
        let nodes = broom(141, 10).nodes;
        let (path, arms): (Vec<_>, Vec<_>) = nodes.iter().partition(|node| node.is_on_path);
        assert_eq!(
            arms.iter().map(|arm| arm.farads).collect::<Vec<_>>(),
            [5., 6., 7., 8., 9., 10.]
        );
        assert_eq!(path.iter().map(|node| node.ohms).sum::<f64>(), 141.0);
        assert_eq!(path.iter().map(|node| node.sections).max(), Some(20));
        assert_eq!(nodes.iter().map(|node| node.farads).sum::<f64>(), 141.0 + 55.0);
        assert_eq!(nodes.iter().map(|node| node.lumped).sum::<usize>(), 151);
    }
}
