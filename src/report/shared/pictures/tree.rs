//! An RC tree with the path to one node marked, and each node's delay and error.
//!
//! The path runs along the top. A node's first child stays in its row, and every other child hangs
//! from the node itself, in the highest row below in which no two wires cross.

use crate::analysis::deck::{PrunedNode, PrunedTree};
use crate::base::units::{count, engineering, grouped, percent};
use crate::report::document::{
    Axis, Chart, Colour, DataPoint, Figure, GREY, INK, Side, Style, shortened,
};
use crate::report::shared::caption::Caption;

const OFF_PATH: Colour = Colour(165, 165, 172);

/// The upper end of each band of error, in percent.
const BANDS: [(f64, Colour, &str); 4] = [
    (10.0, Colour(0, 158, 115), "error under 10%"),
    (50.0, Colour(240, 200, 60), "10 to 50%"),
    (100.0, Colour(230, 125, 20), "50 to 100%"),
    (f64::INFINITY, Colour(200, 35, 50), "over 100%"),
];

// In pixels. The chart's own coordinates are pixels too, from the driver.
const CHART_WIDTH: f64 = 1144.0;
const HEADER_AND_FOOTER: f64 = 138.0;
const LEFT_MARGIN: f64 = 45.0;
const RIGHT_MARGIN: f64 = 75.0;
const TOP_MARGIN: f64 = 50.0;
const TEXT_LINE: i32 = 18;
const LETTER_WIDTH: f64 = 8.5;

pub(crate) fn tree_figure(tree: &PrunedTree, node: &str, caption: &Caption) -> Figure {
    let nodes = &tree.nodes;
    let title = format!("{} error on the way to {}", caption.estimate, shortened(node, 40));
    let mut figure = Figure::new(title, subtitle(tree));

    let cells = lay_out(nodes);
    let columns = cells.iter().map(|cell| cell.column).max().unwrap_or(1);
    let last_row = cells.iter().map(|cell| cell.row).max().unwrap_or(0);
    let text_lines = if tree.tree_size > nodes.len() { 4 } else { 3 };
    let text_height = f64::from(text_lines * TEXT_LINE + 14);
    let row_height = text_height + TOP_MARGIN;
    let column_width = (CHART_WIDTH - LEFT_MARGIN - RIGHT_MARGIN) / columns as f64;
    let places: Vec<DataPoint> = (cells.iter())
        .map(|cell| (cell.column as f64 * column_width, cell.row as f64 * row_height))
        .collect();
    let bottom = last_row as f64 * row_height + text_height;
    figure.height = (HEADER_AND_FOOTER + TOP_MARGIN + bottom) as u32;
    let x = Axis::blank(-LEFT_MARGIN, CHART_WIDTH - LEFT_MARGIN);
    let mut chart = Chart::new(x, Axis::blank(bottom, -TOP_MARGIN));

    let driver = (0.0, 0.0);
    for (node, &(x, y)) in nodes.iter().zip(&places) {
        let parent = node.parent.map_or(driver, |parent| places[parent]);
        let colour = if node.is_on_path { INK } else { OFF_PATH };
        let style = if node.sections > 1 { Style::Dashed } else { Style::Solid };
        chart.draw(Style::Solid, OFF_PATH, [parent, (parent.0, y)]);
        chart.draw(style, colour, [(parent.0, y), (x, y)]);
        let middle = (x - 0.5 * column_width, y);
        chart.label(middle, Side::Above(12), GREY, engineering(node.ohms, "Ω"));
    }
    chart.draw(Style::Rings(8), INK, [driver]);
    chart.label(driver, Side::Above(31), INK, "driver");
    let letters = (column_width.min(2.0 * RIGHT_MARGIN + 40.0) / LETTER_WIDTH) as usize;
    for (node, &place) in nodes.iter().zip(&places) {
        draw_node(&mut chart, node, place, letters);
    }

    figure.key(Style::Solid, INK, "the path");
    if nodes.iter().any(|node| node.sections > 1) {
        figure.key(Style::Dashed, INK, "several resistors");
    }
    for (_, colour, text) in BANDS {
        figure.key(Style::Dots(8), colour, text);
    }
    figure.charts.push(chart);
    figure
}

fn subtitle(tree: &PrunedTree) -> String {
    if tree.tree_size == tree.nodes.len() {
        return "Each node with its simulated delay, the error of the estimate, and its capacitance"
            .to_owned();
    }
    format!(
        "Delay, error and capacitance on the path and its heaviest branches: {} of {}, with the rest lumped in",
        tree.nodes.len(),
        count(tree.tree_size, "node")
    )
}

fn draw_node(chart: &mut Chart, node: &PrunedNode, place: DataPoint, letters: usize) {
    let band = node.error.and_then(|error| BANDS.iter().find(|(top, ..)| error.abs() < *top));
    chart.draw(Style::Dots(10), band.map_or(OFF_PATH, |&(_, colour, _)| colour), [place]);
    chart.label(place, Side::Above(31), INK, shortened(&node.name, letters));
    let mut lines = Vec::new();
    if let Some(delay) = node.delay {
        lines.push((INK, engineering(delay, "s")));
    }
    if let Some(error) = node.error {
        lines.push((INK, percent(error)));
    }
    lines.push((GREY, engineering(node.farads, "F")));
    if node.lumped > 1 {
        lines.push((GREY, format!("{} nodes", grouped(node.lumped))));
    }
    // They stand to the right, since a branch may leave straight down.
    let mut rise = -21;
    for (colour, text) in lines {
        chart.label(place, Side::RightAbove(rise), colour, text);
        rise -= TEXT_LINE;
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct GridPlace {
    column: usize,
    row: usize,
}

/// A depth-first walk that takes the path first. The driver is in column 0 of row 0.
fn lay_out(nodes: &[PrunedNode]) -> Vec<GridPlace> {
    let mut places = vec![GridPlace::default(); nodes.len()];
    // For each column, the first row below all that has been placed in it.
    let mut first_free_row = vec![0; nodes.len() + 1];
    let mut pending = vec![0];
    while let Some(first) = pending.pop() {
        // A node, its first child, and so on to a leaf: these share a row.
        let mut chain = vec![first];
        loop {
            let mut children = children_of(nodes, chain[chain.len() - 1]);
            let Some(next) = children.pop() else { break };
            pending.extend(children);
            chain.push(next);
        }
        let fork = nodes[first].parent.map_or(0, |parent| places[parent].column);
        let spanned = &mut first_free_row[fork..=fork + chain.len()];
        let row = spanned.iter().copied().max().unwrap_or(0);
        spanned.fill(row + 1);
        for (step, &index) in chain.iter().enumerate() {
            places[index] = GridPlace { column: fork + 1 + step, row };
        }
    }
    places
}

/// The child on the path, if there is one, is the last.
fn children_of(nodes: &[PrunedNode], parent: usize) -> Vec<usize> {
    let mut children: Vec<usize> =
        (0..nodes.len()).filter(|&child| nodes[child].parent == Some(parent)).collect();
    children.sort_by_key(|&child| nodes[child].is_on_path);
    children
}
