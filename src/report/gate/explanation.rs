//! `gate --explain`: the working behind g, p and each Elmore delay.

use super::words::{arrows, elmore_formula, fraction, line_in_h, multiple};
use crate::analysis::gate::{Cell, ElmoreTerm, GateStudy, StudyRow};
use crate::base::units::{engineering, trimmed};
use crate::model::circuit::Edge;
use crate::report::document::{
    Column, Document, Entry, Figure, Rail, Schematic, SchematicNode, Table,
};

/// The widths, and from them g and p.
pub(super) fn write_sizing(document: &mut Document, cell: &Cell) {
    let mut table = Table::new([
        Column::left("input"),
        Column::right("nMOS width"),
        Column::right("pMOS width"),
        Column::right("capacitance"),
    ]);
    for (input, name) in cell.shape.input_names().into_iter().enumerate() {
        let [nmos, pmos] = cell.widths(input);
        table.push(
            [name, fraction(nmos), fraction(pmos), multiple(nmos + pmos, "C")].map(Entry::from),
        );
    }
    document.line(
        "The widths make the worst pull-down and the worst pull-up R, as in a unit inverter.",
    );
    document.gap();
    document.table(table);
    document.gap();
    let input = multiple(cell.input_capacitance(), "C");
    let output = multiple(cell.output_capacitance(), "C");
    document.fact(
        "g",
        format!("{input} / 3C = {}", fraction(cell.logical_effort())),
        "the heaviest input, over an inverter's",
    );
    document.fact(
        "p",
        format!("{output} / 3C = {}", fraction(cell.parasitic_delay())),
        "the diffusion at the output, over an inverter's",
    );
}

/// What conducts in one arc, and the sum of its Elmore delay.
pub(super) fn arc_working(cell: &Cell, row: &StudyRow, study: &GateStudy) -> Document {
    let switching = &row.arc.switching;
    let formula = cell.elmore_formula(switching, row.edge);
    let mut document = Document::default();
    document.heading(arc_name(cell, row));
    let inputs = cell.shape.input_names();
    let mut conducting = Vec::new();
    for transistor in cell.conducting_at_output(&switching.after) {
        let [drain, source] =
            [transistor.drain, transistor.source].map(|node| cell.node_name(node));
        let resistance = multiple(transistor.resistance(), "R");
        conducting.push(format!(
            "{}MOS {} ({resistance}, {drain} to {source})",
            transistor.letter(),
            inputs[transistor.input]
        ));
    }
    document.line(format!("On: {}.", conducting.join(", ")));
    let mut table = Table::new([
        Column::left("node"),
        Column::right("capacitance"),
        Column::right("shared resistance"),
        Column::right("product"),
    ]);
    for term in &formula.terms {
        table.push(term_entries(term).map(Entry::from));
    }
    table.push_summary(
        ["Elmore delay".to_owned(), String::new(), String::new(), elmore_formula(&formula)]
            .map(Entry::from),
    );
    document.gap();
    document.table(table);
    document.gap();
    document.line(format!(
        "At h = {} that is {} RC = {}. Under a step this RC network takes {}, or {:.3} of it; one pole would give {:.3}.",
        trimmed(row.fanout, 4),
        trimmed(row.arc.elmore / study.process.rc(), 4),
        engineering(row.arc.elmore, "s"),
        engineering(row.arc.delay, "s"),
        row.arc.delay / row.arc.elmore,
        study.thresholds.along(row.edge).step_delay(),
    ));
    document
}

/// `nand3, propagation fall: 11↑`
fn arc_name(cell: &Cell, row: &StudyRow) -> String {
    format!("{}, {} {}: {}", cell.shape, row.case.label(), row.edge, arrows(&row.arc.switching))
}

/// The RC circuit of one arc, with each node's term of the Elmore delay.
pub(super) fn arc_figure(cell: &Cell, row: &StudyRow) -> Figure {
    let switching = &row.arc.switching;
    let formula = cell.elmore_formula(switching, row.edge);
    let rail = if row.edge == Edge::Rise { Rail::Source("vdd".to_owned()) } else { Rail::Ground };
    let mut schematic = Schematic::new(rail);
    schematic.line_names = vec!["shared".to_owned(), "term".to_owned()];
    for term in &formula.terms {
        let [name, capacitance, shared, product] = term_entries(term);
        let lines = vec![shared, if term.swings { product } else { "0".to_owned() }];
        schematic.add_node(SchematicNode { name, capacitance, lines, colour: None });
    }
    let inputs = cell.shape.input_names();
    for transistor in cell.conducting_at_output(&switching.after) {
        let ends = [transistor.drain, transistor.source]
            .map(|node| formula.terms.iter().position(|term| term.node == cell.node_name(node)));
        let name = format!("{}MOS {}", transistor.letter(), inputs[transistor.input]);
        schematic.add_resistor(name, multiple(transistor.resistance(), "R"), ends);
    }
    let subtitle = format!(
        "Each capacitor times the resistance that it shares with y: the Elmore delay is {}",
        elmore_formula(&formula)
    );
    let mut figure = Figure::of_schematic(arc_name(cell, row), subtitle, schematic);
    if formula.terms.iter().any(|term| !term.swings) {
        figure.note("A node that starts where it ends has a term of 0.");
    }
    figure
}

fn term_entries(term: &ElmoreTerm) -> [String; 4] {
    let ElmoreTerm { capacitance, load, resistance, .. } = *term;
    let mut charge = multiple(capacitance, "C");
    let mut product = format!("{} RC", fraction(resistance * capacitance));
    if load > 0.0 {
        charge = format!("({})C", line_in_h(capacitance, load));
        product = format!("({}) RC", line_in_h(resistance * capacitance, resistance * load));
    } else if !term.swings {
        product = "0: it is there already".to_owned();
    }
    [term.node.clone(), charge, multiple(resistance, "R"), product]
}
