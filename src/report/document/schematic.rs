//! An RC circuit as plain data: nodes with a capacitor to ground, and resistors between them.
//!
//! It has no places. [`Schematic::spanning_tree`] orders it from the rail outwards, and
//! `report::plot` lays that tree out to suit the width of the picture.

use super::colour::Colour;

/// What the circuit is charged from, or drains to.
#[derive(Clone, Debug)]
pub(crate) enum Rail {
    Ground,
    /// A source, with the name that stands beside it.
    Source(String),
}

#[derive(Clone, Debug)]
pub(crate) struct SchematicNode {
    pub name: String,
    /// The text of its capacitor; empty for a node that has none.
    pub capacitance: String,
    /// What is written under its name, such as its Elmore delay.
    pub lines: Vec<String>,
    /// Makes it a large dot, for a legend to explain.
    pub colour: Option<Colour>,
}

#[derive(Clone, Debug)]
pub(crate) struct SchematicResistor {
    pub name: String,
    pub value: String,
    /// Positions in [`Schematic::nodes`]; `None` is the rail.
    ends: [Option<usize>; 2],
}

#[derive(Clone, Debug)]
pub(crate) struct Schematic {
    pub rail: Rail,
    pub nodes: Vec<SchematicNode>,
    /// What each of a node's `lines` is, if they are the same figures at every node.
    pub line_names: Vec<String>,
    /// The path from the rail to this node is drawn straight, and in full ink.
    pub target: usize,
    resistors: Vec<SchematicResistor>,
}

/// One step of the spanning tree: resistors in parallel, and what they lead to.
#[derive(Debug)]
pub(crate) struct Branch<'a> {
    /// The branch that ends where this one starts; `None` at the rail.
    pub parent: Option<usize>,
    pub resistors: Vec<&'a SchematicResistor>,
    /// `None` is the rail.
    pub end: Option<usize>,
    /// Its end is drawn elsewhere, so here it is only named.
    pub closes_loop: bool,
    pub is_on_path: bool,
}

impl Schematic {
    pub fn new(rail: Rail) -> Self {
        Self { rail, nodes: Vec::new(), line_names: Vec::new(), target: 0, resistors: Vec::new() }
    }

    /// Returns its position.
    pub fn add_node(&mut self, node: SchematicNode) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// An end of `None` is on the rail.
    pub fn add_resistor(
        &mut self,
        name: impl Into<String>,
        value: impl Into<String>,
        ends: [Option<usize>; 2],
    ) {
        self.resistors.push(SchematicResistor { name: name.into(), value: value.into(), ends });
    }

    /// The name of a node, or of the rail.
    pub fn name_of(&self, end: Option<usize>) -> &str {
        match (end, &self.rail) {
            (Some(node), _) => &self.nodes[node].name,
            (None, Rail::Source(name)) => name,
            (None, Rail::Ground) => "ground",
        }
    }

    /// Every resistor that the rail reaches, breadth first, so parents come before their children.
    pub fn spanning_tree(&self) -> Vec<Branch<'_>> {
        let mut branches: Vec<Branch> = Vec::new();
        let mut waiting: Vec<&SchematicResistor> = self.resistors.iter().collect();
        branch_out(&mut branches, None, &mut waiting);
        let mut next = 0;
        while next < branches.len() {
            if !branches[next].closes_loop {
                branch_out(&mut branches, Some(next), &mut waiting);
            }
            next += 1;
        }
        let mut on_path = branches.iter().position(|branch| branch.end == Some(self.target));
        while let Some(index) = on_path {
            branches[index].is_on_path = true;
            on_path = branches[index].parent;
        }
        branches
    }
}

/// Makes branches of the waiting resistors that touch the end of `parent`.
fn branch_out<'a>(
    branches: &mut Vec<Branch<'a>>,
    parent: Option<usize>,
    waiting: &mut Vec<&'a SchematicResistor>,
) {
    let start = parent.and_then(|parent| branches[parent].end);
    for resistor in waiting.extract_if(.., |resistor| resistor.ends.contains(&start)) {
        let end = if resistor.ends[0] == start { resistor.ends[1] } else { resistor.ends[0] };
        match branches.iter_mut().find(|branch| branch.parent == parent && branch.end == end) {
            Some(parallel) => parallel.resistors.push(resistor),
            None => {
                let closes_loop = end.is_none() || branches.iter().any(|branch| branch.end == end);
                let resistors = vec![resistor];
                branches.push(Branch { parent, resistors, end, closes_loop, is_on_path: false });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_resistor_of_a_bridge_is_in_one_branch_and_each_node_is_drawn_once() {
        let mut schematic = Schematic::new(Rail::Ground);
        let [left, right, out] = ["left", "right", "out"].map(|name| {
            let node = SchematicNode {
                name: name.into(),
                capacitance: String::new(),
                lines: Vec::new(),
                colour: None,
            };
            Some(schematic.add_node(node))
        });
        for ends in [[None, left], [left, None], [right, None], [out, left], [out, right]] {
            schematic.add_resistor("R", "1", ends);
        }
        schematic.target = 2;
        let branches = schematic.spanning_tree();
        let found: Vec<_> = (branches.iter())
            .map(|it| (it.end, it.resistors.len(), it.closes_loop, it.is_on_path))
            .collect();
        let expected = [
            (left, 2, false, true),
            (right, 1, false, false),
            (out, 1, false, true),
            (out, 1, true, false),
        ];
        assert_eq!(found, expected);
    }
}
