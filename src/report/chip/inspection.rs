//! Why one net is slow, and what would help.

use crate::analysis::crosstalk::SinkDetail;
use crate::analysis::nets::{ChipResults, DelayShares, LoadShare, NetInspection};
use crate::analysis::shared::Row;
use crate::base::diagnostic::list_some;
use crate::base::units::{count, engineering};
use crate::report::crosstalk::{self, crosstalk_figure};
use crate::report::document::{Column, Document, Entry, Table, Tone, shortened};
use crate::report::shared::{
    Caption, tree_figure, waveform_figure, write_explanation, write_row_finding,
};

const SUBJECT_CHARACTERS: usize = 60;
const RESISTORS_SHOWN: usize = 6;
const NEIGHBOURS_SHOWN: usize = 5;
const AGGRESSORS_SHOWN: usize = 30;

/// The section of `--explain`. Its tree is a file of its own under `-o`.
pub(super) fn write_explained(
    document: &mut Document,
    net: &NetInspection,
    chip: &ChipResults,
    caption: &Caption,
    shows_all: bool,
) {
    if let Some(figures) = &net.figures {
        write_row_finding(document, &Row::new(&net.node, figures), caption);
    }
    write_reasons(document, net, chip, caption, shows_all);
    if let Some(explanation) = &net.pictures.explanation {
        write_explanation(document, explanation, "", shows_all);
    }
    if let Some(detail) = &net.crosstalk {
        let most = if shows_all { usize::MAX } else { AGGRESSORS_SHOWN };
        crosstalk::write_neighbours(document, detail, most);
    }
    if let Some(tree) = &net.pictures.tree {
        document.figure("tree", tree_figure(tree, &net.node, caption));
    }
}

/// What a click on a net opens on the page.
pub(super) fn details(net: &NetInspection, chip: &ChipResults, caption: &Caption) -> Document {
    let caption = Caption { subject: shortened(&net.group, SUBJECT_CHARACTERS), ..caption.clone() };
    let mut document = Document::default();
    write_reasons(&mut document, net, chip, &caption, false);
    if let Some(waveforms) = &net.pictures.waveforms {
        document.page_figure(waveform_figure(waveforms, &caption));
    }
    if let Some(tree) = &net.pictures.tree {
        document.page_figure(tree_figure(tree, &net.node, &caption));
    }
    if let Some(explanation) = &net.pictures.explanation {
        write_explanation(&mut document, explanation, "", false);
    }
    if let Some(detail) = &net.crosstalk {
        document.append(crosstalk_details(detail));
    }
    document
}

/// What a click on a victim opens.
pub(super) fn crosstalk_details(detail: &SinkDetail) -> Document {
    let mut document = Document::default();
    crosstalk::write_neighbours(&mut document, detail, AGGRESSORS_SHOWN);
    if let Some(figure) = crosstalk_figure(detail).filter(|_| !detail.neighbours.is_empty()) {
        document.page_figure(figure);
    }
    document
}

fn write_reasons(
    document: &mut Document,
    net: &NetInspection,
    chip: &ChipResults,
    caption: &Caption,
    shows_all: bool,
) {
    let at_most = |usual: usize| if shows_all { usize::MAX } else { usual };
    document.heading(format!("Why {} is slow, on net {}", net.node, net.group));
    write_facts(document, net, chip, caption);
    write_shares(document, &net.shares);
    write_resistors(document, &net.shares, at_most(RESISTORS_SHOWN));
    write_neighbours(document, net, at_most(NEIGHBOURS_SHOWN));
}

fn write_facts(
    document: &mut Document,
    net: &NetInspection,
    chip: &ChipResults,
    caption: &Caption,
) {
    let cell =
        if net.driver_cell.is_empty() { String::new() } else { format!("{}: ", net.driver_cell) };
    let edge = match net.source.ramp {
        0.0 => "a step".to_owned(),
        ramp => format!("a {} ramp", engineering(ramp, "s")),
    };
    let model = format!("{cell}{edge} behind {}", engineering(net.source.resistance, "Ω"));
    document.fact("Driver", list_some(&net.drivers), model);
    let total = engineering(net.shares.total.farads, "F");
    if let Some(gate_delay) = net.gate_delay {
        let load = format!("into an effective {} of {total}", engineering(net.ceff, "F"));
        document.fact("Gate delay", Entry::time(gate_delay), load);
    }
    if let Some(figures) = &net.figures {
        let row = Row::new(&net.node, figures);
        let mut place = format!("at {}, {}", net.node, net.edge);
        if net.is_slowest_sink && net.sinks > 1 {
            place += &format!("; the slowest of {}", count(net.sinks, "sink"));
        }
        let label = if chip.cells.is_some() { "Wire delay" } else { "Delay" };
        document.fact(label, Entry::time(row.delay()), place);
        let error = format!("an error of {}", Entry::error(row.delay_error_pct()).text);
        document.fact(&caption.estimate, Entry::time(row.delay_estimate_if_any()), error);
        document.fact("Transition", Entry::time(row.transition()), "");
        for note in row.notes() {
            document.toned(format!("Note: {}.", note.text()), Tone::Caution);
        }
    }
}

fn write_shares(document: &mut Document, shares: &DelayShares) {
    let whole = shares.total.seconds();
    if whole <= 0.0 {
        return;
    }
    let share = |seconds: f64| Entry::percentage(100.0 * seconds / whole);
    let mut table = Table::new([
        Column::left("capacitance"),
        Column::right("C"),
        Column::right("driver").under("charged through the"),
        Column::right("wire").under("charged through the"),
        Column::right("share"),
    ]);
    let entries = |kind: &str, load: LoadShare| {
        let times = [load.through_driver, load.through_wire].map(Entry::time);
        let named = [kind.into(), Entry::quantity(load.farads, "F")];
        named.into_iter().chain(times).chain([share(load.seconds())])
    };
    let kinds = [("wire", shares.wire), ("pins", shares.pins), ("coupling", shares.coupling)];
    for (kind, load) in kinds {
        table.push(entries(kind, load));
    }
    table.push_summary(entries("all", shares.total));
    let LoadShare { through_driver, through_wire, .. } = shares.total;
    table.push_summary([
        "share".into(),
        Entry::default(),
        share(through_driver),
        share(through_wire),
    ]);
    document.gap();
    document.line(format!("The stage's first moment, {}, in its parts:", engineering(whole, "s")));
    document.table(table);
    document.toned(advice(shares), Tone::Heading);
}

fn advice(shares: &DelayShares) -> String {
    let total = shares.total;
    let resistance = if total.through_driver >= total.through_wire {
        "The driver's resistance dominates, so a stronger driver helps most."
    } else {
        "The wire's resistance dominates, so a wider or shorter wire, or a buffer on it, helps most."
    };
    let [wire, pins, coupling] =
        [shares.wire, shares.pins, shares.coupling].map(|load| load.seconds());
    let load = if coupling > wire.max(pins) {
        "The largest load is coupling, which spacing reduces."
    } else if pins > wire {
        "The largest load is the pins, which a lower fanout reduces."
    } else {
        "The largest load is the wire's own capacitance."
    };
    format!("{resistance} {load}")
}

fn write_resistors(document: &mut Document, shares: &DelayShares, most: usize) {
    let Some(path) = &shares.path else {
        document.note(
            "The wire has loops, leaks or several drivers, so no one path leads to the sink.",
        );
        return;
    };
    let mut resistors: Vec<_> = path.iter().filter(|resistor| resistor.seconds() > 0.0).collect();
    if resistors.is_empty() {
        return;
    }
    resistors.sort_by(|a, b| b.seconds().total_cmp(&a.seconds()));
    let whole = shares.total.through_wire;
    let mut table = Table::new([
        Column::left("resistor"),
        Column::left("from"),
        Column::left("to"),
        Column::right("R"),
        Column::right("downstream C"),
        Column::right("term"),
        Column::right("share"),
    ]);
    let (largest, others) = resistors.split_at(resistors.len().min(most));
    for resistor in largest {
        table.push([
            resistor.name.as_str().into(),
            resistor.nodes[0].as_str().into(),
            resistor.nodes[1].as_str().into(),
            Entry::quantity(resistor.ohms, "Ω"),
            Entry::quantity(resistor.downstream_farads, "F"),
            Entry::time(resistor.seconds()),
            Entry::percentage(100.0 * resistor.seconds() / whole),
        ]);
    }
    if !others.is_empty() {
        let seconds: f64 = others.iter().map(|resistor| resistor.seconds()).sum();
        table.push_summary([
            count(others.len(), "other").into(),
            Entry::default(),
            Entry::default(),
            Entry::quantity(others.iter().map(|resistor| resistor.ohms).sum::<f64>(), "Ω"),
            Entry::default(),
            Entry::time(seconds),
            Entry::percentage(100.0 * seconds / whole),
        ]);
    }
    document.gap();
    document.line(format!("The resistors that make up the wire's {}:", engineering(whole, "s")));
    document.table(table);
}

fn write_neighbours(document: &mut Document, net: &NetInspection, most: usize) {
    if net.neighbours.is_empty() {
        document.note("No neighbour is coupled to it.");
        return;
    }
    let whole: f64 = net.neighbours.iter().map(|neighbour| neighbour.farads).sum();
    let row = |name: String, farads: f64| {
        [name.into(), Entry::quantity(farads, "F"), Entry::percentage(100.0 * farads / whole)]
    };
    let mut table =
        Table::new([Column::left("neighbour"), Column::right("coupling"), Column::right("share")]);
    let (largest, others) = net.neighbours.split_at(net.neighbours.len().min(most));
    for neighbour in largest {
        table.push(row(neighbour.net.clone(), neighbour.farads));
    }
    if !others.is_empty() {
        let farads = others.iter().map(|neighbour| neighbour.farads).sum();
        table.push_summary(row(count(others.len(), "other"), farads));
    }
    document.gap();
    document.line("The largest neighbours:");
    document.table(table);
}
