//! How one row came about: its switch-level circuit, that circuit's Elmore sum, and the transistors' answer.

use crate::analysis::shared::{Note, Row};
use crate::analysis::transistors::{NetworkWorking, StageWorking};
use crate::base::units::{count, engineering};
use crate::model::circuit::Edge;
use crate::report::document::{
    Column, Document, Entry, Figure, Rail, Schematic, SchematicNode, Table, shortened,
};
use crate::report::shared::{
    Caption, tree_figure, waveform_figure, with_group, write_explanation, write_row_finding,
};

/// A larger network is drawn as its pruned tree, and listed in part.
const NODES_DRAWN: usize = 14;
const LINES_LISTED: usize = 16;

/// `--explain`. The picture of the slower edge is the `tree`.
pub(crate) fn explanation(
    workings: &[StageWorking],
    caption: &Caption,
    case: &str,
    every_row: bool,
) -> Document {
    let mut document = Document::default();
    for (position, working) in workings.iter().enumerate() {
        write_working(&mut document, working, case, every_row);
        let name = match (position, working.row.row().edge()) {
            (0, _) => "tree",
            (_, Edge::Rise) => "tree_rise",
            (_, Edge::Fall) => "tree_fall",
        };
        if let Some(figure) = circuit_figure(working, &caption.in_case(case)) {
            document.figure(name, figure);
        }
    }
    if let Some(slower) = workings.first() {
        write_row_finding(&mut document, &slower.row.row(), caption);
    }
    document
}

/// What a row opens on the page.
pub(crate) fn stage_document(working: &StageWorking, caption: &Caption) -> Document {
    let caption = Caption { subject: shortened(working.row.row().node(), 60), ..caption.clone() };
    let mut document = Document::default();
    let mut waveforms = waveform_figure(&working.waveforms, &caption);
    waveforms.height = waveforms.height.min(560);
    document.page_figure(waveforms);
    if let Some(figure) = circuit_figure(working, &caption) {
        document.page_figure(figure);
    }
    write_working(&mut document, working, "", false);
    document
}

fn write_working(document: &mut Document, working: &StageWorking, case: &str, every_row: bool) {
    let row = working.row.row();
    let cause = row.cause.expect("a row of transistors has a cause");
    let input = format!("the {} of {}", cause.input_edge, cause.input);
    document.heading(with_group(
        &format!("The switch-level circuit of {}, {}", row.node(), row.edge()),
        case,
    ));
    let delay = Entry::time(row.delay()).text;
    let Some(network) = &working.network else {
        document.line(format!(
            "It crosses {delay} after {input}, its stage's last input edge. There is {}.",
            Note::NotConducting.text()
        ));
        return;
    };
    document.line(format!("The cause is {input}. When that crosses, these conduct:"));
    let most = if every_row { usize::MAX } else { LINES_LISTED };
    write_resistors(document, network, most);
    document.gap();
    write_nodes(document, network, row.edge(), most);
    write_explanation(document, &network.explanation, case, every_row);
    write_conclusion(document, &row);
}

fn write_resistors(document: &mut Document, network: &NetworkWorking, most: usize) {
    let rail = network.upper_rail.as_deref().unwrap_or("ground");
    let mut table = Table::new([
        Column::left("element"),
        Column::left("from"),
        Column::left("to"),
        Column::right("R"),
    ]);
    for resistor in network.resistors.iter().take(most) {
        let [from, to] =
            resistor.ends.map(|end| end.map_or(rail, |node| &network.nodes[node].name));
        table.push([
            resistor.name.as_str().into(),
            from.into(),
            to.into(),
            Entry::quantity(resistor.ohms, "Ω"),
        ]);
    }
    push_rest(&mut table, network.resistors.len(), most);
    document.table(table);
}

fn write_nodes(document: &mut Document, network: &NetworkWorking, edge: Edge, most: usize) {
    let mut table = Table::new([Column::left("node"), Column::left("starts")]);
    table.columns.extend(
        ["drains, sources", "gates", "capacitors", "in all"]
            .map(|part| Column::right(part).under("capacitance")),
    );
    for node in network.nodes.iter().take(most) {
        let level = if node.swings == (edge == Edge::Fall) { "high" } else { "low" };
        let start = if node.swings { level.to_owned() } else { format!("{level} already") };
        let load = node.load;
        let parts = [load.diffusion, load.gates, load.capacitors, load.total()];
        let parts =
            parts.map(
                |farads| if farads > 0.0 { Entry::quantity(farads, "F") } else { Entry::default() },
            );
        table.push([node.name.as_str().into(), start.into()].into_iter().chain(parts));
    }
    push_rest(&mut table, network.nodes.len(), most);
    document.table(table);
}

fn push_rest(table: &mut Table, total: usize, most: usize) {
    if total > most {
        table.push_summary([count(total - most, "other").into()]);
    }
}

fn write_conclusion(document: &mut Document, row: &Row) {
    let Some(cause) = row.cause else { return };
    let slope = match cause.input_transition {
        Some(transition) => {
            format!(", behind an input with a transition of {}", engineering(transition, "s"))
        }
        None => String::new(),
    };
    document.line(format!(
        "That is the RC network under a step. The transistors take {}{slope}, so the estimate's error is {}.",
        Entry::time(row.delay()).text,
        Entry::error(row.delay_error_pct()).text
    ));
}

/// None for a stage that does not conduct, or a large network that is no tree.
fn circuit_figure(working: &StageWorking, caption: &Caption) -> Option<Figure> {
    let network = working.network.as_ref()?;
    let row = working.row.row();
    if network.nodes.len() > NODES_DRAWN {
        let mut figure = tree_figure(network.tree.as_ref()?, row.node(), caption);
        figure.note(
            "This is the switch-level network under a step; its delays are not the transistors'.",
        );
        return Some(figure);
    }
    let mut schematic =
        Schematic::new(network.upper_rail.clone().map_or(Rail::Ground, Rail::Source));
    schematic.line_names = vec!["term".to_owned()];
    for node in &network.nodes {
        let term = if node.swings { engineering(node.term, "s") } else { "no swing".to_owned() };
        let capacitance = if node.load.total() > 0.0 {
            engineering(node.load.total(), "F")
        } else {
            String::new()
        };
        let position = schematic.add_node(SchematicNode {
            name: node.name.clone(),
            capacitance,
            lines: vec![term],
            colour: None,
        });
        if node.name == row.node() {
            schematic.target = position;
        }
    }
    for resistor in &network.resistors {
        schematic.add_resistor(&resistor.name, engineering(resistor.ohms, "Ω"), resistor.ends);
    }
    let title =
        format!("The switch-level circuit of {}, {}", shortened(row.node(), 40), row.edge());
    let subtitle = format!(
        "Elmore's sum is {}; this network takes {}, and the transistors {}",
        Entry::time(row.elmore()).text,
        Entry::time(row.cause?.switch_delay).text,
        Entry::time(row.delay()).text
    );
    let mut figure = Figure::of_schematic(title, subtitle, schematic);
    figure.note(format!("A node's term is its capacitance times the resistance that its path shares with that of {}.", shortened(row.node(), 40)));
    Some(figure)
}
