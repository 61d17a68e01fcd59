//! An RC tree as a circuit, with the path to one node marked, and each node's Elmore delay, simulated
//! delay and error.

use crate::analysis::deck::{PrunedNode, PrunedTree, TreeRoot};
use crate::base::units::{count, engineering, grouped, percent};
use crate::report::document::{
    Colour, Figure, GREY, INK, Rail, Schematic, SchematicNode, Style, shortened,
};
use crate::report::shared::caption::Caption;

/// The upper end of each band of error, in percent.
const BANDS: [(f64, Colour, &str); 4] = [
    (10.0, Colour(0, 158, 115), "error under 10%"),
    (50.0, Colour(240, 200, 60), "error of 10 to 50%"),
    (100.0, Colour(230, 125, 20), "error of 50 to 100%"),
    (f64::INFINITY, Colour(200, 35, 50), "error over 100%"),
];

pub(crate) fn tree_figure(tree: &PrunedTree, node: &str, caption: &Caption) -> Figure {
    let title = format!("{} error on the way to {}", caption.estimate, shortened(node, 40));
    let subtitle = format!(
        "Each node with its Elmore delay, its simulated {} delay, and the error of the estimate",
        caption.delay_level()
    );
    let mut figure = Figure::of_schematic(title, subtitle, tree_schematic(tree));
    if tree.nodes.iter().any(|node| !node.is_on_path) {
        figure.key(Style::Wire, INK, "the path");
        figure.key(Style::Wire, GREY, "a branch");
    }
    for (_, colour, text) in BANDS {
        if tree.nodes.iter().any(|node| error_colour(node) == Some(colour)) {
            figure.key(Style::Dots(8), colour, text);
        }
    }
    if tree.tree_size > tree.nodes.len() {
        figure.note(format!(
            "{} of {} are drawn: the path and its heaviest branches. A capacitor includes those of \
             the nodes that are left out beyond it; the delays are those of the whole tree.",
            tree.nodes.len(),
            count(tree.tree_size, "node")
        ));
    }
    figure
}

fn tree_schematic(tree: &PrunedTree) -> Schematic {
    let mut schematic = Schematic::new(match &tree.root {
        TreeRoot::Ground => Rail::Ground,
        TreeRoot::Node(name) => Rail::Source(name.clone()),
        TreeRoot::Driver => Rail::Source("driver".to_owned()),
    });
    schematic.target = tree.target;
    schematic.line_names = ["Elmore", "simulated", "error"].map(String::from).into();
    for node in &tree.nodes {
        let ends = [node.parent, Some(schematic.add_node(schematic_node(node)))];
        for resistor in &node.resistors {
            schematic.add_resistor(&resistor.name, engineering(resistor.ohms, "Ω"), ends);
        }
        if node.resistors.is_empty() {
            let name = match node.sections {
                1 => String::new(),
                sections => format!("Σ {} R", grouped(sections)),
            };
            schematic.add_resistor(name, engineering(node.ohms, "Ω"), ends);
        }
    }
    schematic
}

fn error_colour(node: &PrunedNode) -> Option<Colour> {
    let size = node.error?.abs();
    BANDS.iter().find(|(top, ..)| size < *top).map(|&(_, colour, _)| colour)
}

fn schematic_node(node: &PrunedNode) -> SchematicNode {
    let time = |seconds: f64| engineering(seconds, "s");
    let figures = [node.elmore.map(time), node.delay.map(time), node.error.map(percent)];
    SchematicNode {
        name: node.name.clone(),
        capacitance: if node.farads > 0.0 { engineering(node.farads, "F") } else { String::new() },
        lines: figures.map(Option::unwrap_or_default).into(),
        colour: error_colour(node),
    }
}
