//! The supply, the transistors as switches, and the slowest path with the blame for its error.

use crate::analysis::shared::{Model, error_percent};
use crate::analysis::transistors::{MeasuredDesign, PathStep, SlowestPath, TransistorResults};
use crate::base::units::{count, engineering, grouped, percent, trimmed};
use crate::model::transistor::Polarity;
use crate::report::document::{Column, Document, Entry, Table, Tone};
use crate::report::shared::{Caption, with_group};

/// Without `--all`, the text has this many kinds of transistor, and of a longer path this many stages at
/// each end.
const KINDS_SHOWN: usize = 8;
const STAGES_AT_EACH_END: usize = 8;
const MICROMETRE: f64 = 1e-6;

pub(crate) fn sentences(results: &TransistorResults) -> Vec<String> {
    let transistors = results.designs.iter().map(|design| design.transistors).sum();
    let supply = results.supply;
    let mut rails = format!("{} V", trimmed(supply.high, 6));
    if supply.low != 0.0 {
        rails = format!("{} to {rails}", trimmed(supply.low, 6));
    }
    vec![
        format!(
            "{} on a supply of {rails} at {} °C, simulated by ngspice for {}.",
            count(transistors, "transistor"),
            trimmed(results.temperature, 4),
            engineering(results.stop, "s")
        ),
        "The estimate is that of an RC network under a step, in which a transistor that is on is a resistor.".to_owned(),
    ]
}

/// The edges that have no row, if there are any.
pub(crate) fn passed_over(results: &TransistorResults) -> Option<String> {
    let mut kinds = Vec::new();
    if results.uncaused_edges > 0 {
        kinds.push(format!("{} that no input caused", count(results.uncaused_edges, "edge")));
    }
    if results.glitches > 0 {
        kinds.push(format!("{} of glitches", count(results.glitches, "edge")));
    }
    (!kinds.is_empty()).then(|| format!("Passed over: {}.", kinds.join(", and ")))
}

/// The narrowest transistor of each model and length, or with `every_row` each different one.
pub(crate) fn write_designs(document: &mut Document, results: &TransistorResults, every_row: bool) {
    let mut designs: Vec<&MeasuredDesign> = results.designs.iter().collect();
    let size = |size: Option<f64>| size.unwrap_or(0.0);
    designs.sort_by(|a, b| {
        let by_model =
            (a.polarity == Polarity::P, &a.model).cmp(&(b.polarity == Polarity::P, &b.model));
        by_model
            .then(size(a.length).total_cmp(&size(b.length)))
            .then(size(a.width).total_cmp(&size(b.width)))
    });
    if !every_row {
        designs
            .dedup_by(|wider, first| (&wider.model, wider.length) == (&first.model, first.length));
        designs.truncate(KINDS_SHOWN);
    }
    let mut table = Table::new([
        Column::left("model"),
        Column::left("type").dropped(2),
        Column::right("W"),
        Column::right("L").dropped(3),
        Column::right("R"),
        Column::right("gate C"),
        Column::right("drain C").dropped(1),
        Column::right("R × W"),
        Column::right("gate C / W"),
    ]);
    for design in &designs {
        let switch = design.switch;
        let (kind, ohms) = match design.polarity {
            Polarity::N => ("nMOS", switch.ohms.fall),
            Polarity::P => ("pMOS", switch.ohms.rise),
        };
        let micrometres = design.width.map(|width| width / MICROMETRE);
        table.push([
            design.model.as_str().into(),
            kind.into(),
            Entry::quantity(design.width, "m"),
            Entry::quantity(design.length, "m"),
            Entry::quantity(ohms, "Ω"),
            Entry::quantity(switch.gate_farads, "F"),
            Entry::quantity(switch.drain_farads, "F"),
            Entry::quantity(micrometres.map(|width| ohms * width), "Ω·µm"),
            Entry::quantity(micrometres.map(|width| switch.gate_farads / width), "F/µm"),
        ]);
    }
    document.heading("The transistors as switches");
    document.table(table);
    let others = results.designs.len() - designs.len();
    if others > 0 {
        document.note(format!(
            "{} measured too; --all prints them.",
            match others {
                1 => "1 more size is".to_owned(),
                _ => format!("{} more sizes are", grouped(others)),
            }
        ));
    }
}

/// `from in, rise, to d, fall`
fn path_words(path: &SlowestPath) -> String {
    format!("from {}, {}, to {}, {}", path.start, path.start_edge, path.end().node, path.end().edge)
}

pub(crate) fn write_path_fact(document: &mut Document, results: &TransistorResults, case: &str) {
    if let Some(path) = &results.path {
        document.fact(
            "Slowest path",
            Entry::time(path.delay()),
            with_group(&path_words(path), case),
        );
    }
}

/// `case` is the point of the sweep, or empty.
pub(crate) fn write_path(
    document: &mut Document,
    results: &TransistorResults,
    caption: &Caption,
    case: &str,
    every_row: bool,
) {
    let Some(path) = &results.path else { return };
    document.heading(with_group(&format!("The slowest path, {}", path_words(path)), case));
    if !path.is_from_source {
        document
            .note("No source starts a path, so this one starts at an edge that no input caused.");
    }
    document.text_only(path_table(path, caption, every_row));
    document.page_only(path_table(path, caption, true));
    write_shares(document, path, &caption.estimate);
    write_slow_inputs(document, path);
    if !path.is_converged() {
        document.toned("The stated accuracy is not confirmed in every stage of it.", Tone::Bad);
    }
}

/// The page's banner: the path's three totals.
pub(crate) fn write_path_finding(document: &mut Document, path: &SlowestPath, caption: &Caption) {
    let delay = path.delay();
    let mut text = format!(
        "The slowest path, {}, takes {} with transistors.",
        path_words(path),
        engineering(delay, "s")
    );
    let mut tone = Tone::Caution;
    let totals = path.total(|step| step.estimate).zip(path.total(|step| step.switch_delay));
    if let Some((estimate, network)) = totals.filter(|_| delay > 0.0) {
        let [estimated, simulated] = [estimate, network].map(|seconds| {
            format!("{} ({})", engineering(seconds, "s"), percent(error_percent(seconds, delay)))
        });
        text += &format!(" {} says {estimated}, and the RC network {simulated}.", caption.estimate);
        tone = Tone::of_error(error_percent(estimate, delay));
    } else {
        text += " Not every stage of it has an estimate.";
    }
    if !path.is_converged() {
        text += " The stated accuracy is not confirmed.";
        tone = Tone::Bad;
    }
    document.finding(text, tone);
}

fn path_table(path: &SlowestPath, caption: &Caption, is_whole: bool) -> Document {
    let mut table = Table::sequence([
        Column::left("node"),
        Column::left("edge"),
        Column::right("input transition").dropped(2),
        Column::right("Elmore").dropped(1),
        Column::right(&caption.estimate),
        Column::right("RC network"),
        Column::right("transistors"),
        Column::right("error"),
    ]);
    let shows_elmore = caption.estimate != Model::Elmore.label();
    let figures = |elmore, estimate: Option<f64>, switch_delay, delay| {
        [
            if shows_elmore { Entry::time(elmore) } else { Entry::default() },
            Entry::time(estimate),
            Entry::time(switch_delay),
            Entry::time(delay),
            Entry::error(estimate.map(|estimate| error_percent(estimate, delay))),
        ]
    };
    let steps = path.steps.len();
    let is_cut = !is_whole && steps > 2 * STAGES_AT_EACH_END + 1;
    let hidden = if is_cut { STAGES_AT_EACH_END..steps - STAGES_AT_EACH_END } else { 0..0 };
    for (index, step) in path.steps.iter().enumerate() {
        if !hidden.contains(&index) {
            let names = [
                step.node.as_str().into(),
                step.edge.label().into(),
                Entry::time(step.input_transition),
            ];
            table.push(names.into_iter().chain(figures(
                step.elmore,
                step.estimate,
                step.switch_delay,
                step.delay,
            )));
        } else if index == hidden.start {
            table.push([format!("{} more", grouped(hidden.len())).into()]);
        }
    }
    let totals = figures(
        path.total(|step| step.elmore),
        path.total(|step| step.estimate),
        path.total(|step| step.switch_delay),
        path.delay(),
    );
    table.push_summary(
        ["total".into(), Entry::default(), Entry::default()].into_iter().chain(totals),
    );
    let mut document = Document::default();
    document.table(table);
    document
}

/// estimate − transistors = (estimate − network) + (network − transistors)
fn write_shares(document: &mut Document, path: &SlowestPath, estimate_name: &str) {
    let (mut estimate, mut network, mut delay, mut stages) = (0.0, 0.0, 0.0, 0);
    for step in &path.steps {
        if let Some((of_estimate, of_network)) = step.estimate.zip(step.switch_delay) {
            estimate += of_estimate;
            network += of_network;
            delay += step.delay;
            stages += 1;
        }
    }
    if delay <= 0.0 {
        if stages == 0 {
            document
                .line("No stage of it has an estimate, since none is joined to one rail alone.");
        }
        return;
    }
    let share = |seconds: f64| percent(100.0 * seconds / delay);
    let scope = if stages == path.steps.len() {
        String::new()
    } else {
        format!(" in the {} with an estimate", count(stages, "stage"))
    };
    document.line(format!(
        "Of the error of {}{scope}, {} is {estimate_name}'s (against the RC network), and {} is the RC model's (against the transistors).",
        share(estimate - delay),
        share(estimate - network),
        share(network - delay)
    ));
}

fn write_slow_inputs(document: &mut Document, path: &SlowestPath) {
    let missed = |step: &PathStep| step.delay - step.switch_delay.unwrap_or(0.0);
    let slow = || path.steps.iter().enumerate().filter(|(_, step)| step.has_slow_input());
    let Some((index, worst)) = slow().max_by(|a, b| missed(a.1).total_cmp(&missed(b.1))) else {
        return;
    };
    let input = index.checked_sub(1).map_or(&path.start, |before| &path.steps[before].node);
    let place = match slow().count() {
        1 => format!("at {}", worst.node),
        stages => format!("at {}, most at {}", count(stages, "stage"), worst.node),
    };
    document.line(format!(
        "A slow input is to blame {place}: {input} has a transition of {}, and the network, under a step, a delay of {}.",
        Entry::time(worst.input_transition).text,
        Entry::time(worst.switch_delay).text
    ));
}
