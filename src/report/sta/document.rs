//! The report: the paths, the table of nets, the models side by side, and the verdict.

use super::path_table::{add_path, slack_entry, time_entry};
use super::pictures::{path_figure, slack_histogram};
use super::words::{block_name, delay_words, end_names, path_name, shown};
use crate::analysis::sta::{
    Agreement, DelayModel, ModelComparison, NetEdge, NetTiming, StaResult, WireModel,
};
use crate::base::units::{count, engineering, grouped};
use crate::model::circuit::Edge;
use crate::model::design::{NetId, Time};
use crate::report::document::{Column, Document, Entry, Table, Tone};
use crate::report::gate::{process_values, scaling_words};

/// A printed table of more nets than this shows [`TIGHTEST_NETS`] of them.
const MAX_NETS: usize = 40;
const TIGHTEST_NETS: usize = 20;
const NETS_ON_PAGE: usize = 2000;
/// The page lists this many endpoints, each of which opens its path.
pub(crate) const ENDPOINTS_ON_PAGE: usize = 30;

/// Pictures, and the tables that only the page has, are made if `wants_page`.
pub(crate) fn document(result: &StaResult, shows_all: bool, wants_page: bool) -> Document {
    let mut document = Document::new(title(result));
    add_conditions(&mut document, result);
    for (index, path) in result.paths.iter().enumerate() {
        let title = if index == 0 { "Critical path".into() } else { format!("Path {}", index + 1) };
        document.heading(format!("{title}: {}", path_name(result, path)));
        add_path(&mut document, result, path, shows_all);
        if index == 0 && wants_page {
            document.figure("path", path_figure(result, path, "Critical path"));
        }
    }
    if wants_page {
        document.page_only(endpoints(result, shows_all));
    }
    let is_cut = !shows_all && result.nets.len() > MAX_NETS;
    document.text_only(nets(result, is_cut.then_some(TIGHTEST_NETS), "--all shows them"));
    if !result.comparison.is_empty() {
        add_comparison(&mut document, result, shows_all);
    }
    if wants_page {
        let most = (result.nets.len() > MAX_NETS).then_some(NETS_ON_PAGE);
        document.page_only(nets(result, most, "--csv has them all"));
    }
    document.gap();
    let tone = if result.failure().is_some() { Tone::Bad } else { Tone::Good };
    document.verdict(verdict(result), tone);
    document.warnings(result.warnings.as_slice());
    document
}

fn title(result: &StaResult) -> String {
    let counts = result.counts;
    let noun = if matches!(result.model, DelayModel::Cells(_)) { "cell" } else { "gate" };
    let mut parts = vec![
        count(counts.gates, noun),
        count(counts.inputs, "input"),
        count(counts.outputs, "output"),
    ];
    if counts.flip_flops > 0 {
        parts.push(count(counts.flip_flops, "flip-flop"));
    }
    format!("{}: {}; {}", block_name(result), parts.join(", "), delay_words(result))
}

fn add_conditions(document: &mut Document, result: &StaResult) {
    if let Some(technology) = result.gate_model() {
        document.line(format!(
            "{}, {} at each output. Estimates are {}.",
            process_values(technology.process),
            engineering(technology.output_load, "F"),
            scaling_words(technology.scaling)
        ));
    }
    if let Some(clock) = result.clock {
        let port = result.design.net_name(clock.net);
        document.line(format!(
            "The clock {port} has a period of {}. Hold is not checked.",
            shown(clock.period)
        ));
    }
    if let DelayModel::Cells(conditions) = result.model {
        document.line(format!(
            "Inputs switch in {}, and each output drives {}.",
            engineering(conditions.input_slew, "s"),
            engineering(conditions.output_load, "F")
        ));
        if conditions.has_crosstalk {
            document.line("Each wire delay includes the worst that its neighbours can do, whether or not they can switch then.");
        }
    }
    if result.unconstrained_outputs > 0 {
        let endpoints = count(result.unconstrained_outputs, "endpoint");
        document.line(format!("No --required time for {endpoints}: due at the latest arrival."));
    }
}

fn verdict(result: &StaResult) -> String {
    let timing = &result.timing;
    let mut verdict = format!(
        "Worst slack {}, total negative slack {}; {} of {} late. ",
        shown(timing.worst_slack),
        shown(timing.total_negative_slack()),
        grouped(timing.late_endpoints()),
        count(timing.endpoint_slacks().len(), "endpoint"),
    );
    verdict += &match result.shortest_period.filter(|&period| period > Time::ZERO) {
        Some(period) => {
            let frequency = engineering(1.0 / period.seconds(), "Hz");
            format!("Shortest period {} ({frequency}).", shown(period))
        }
        None => format!("Latest arrival {}.", shown(result.latest_arrival)),
    };
    let DelayModel::Cells(conditions) = result.model else { return verdict };
    if let Some(elmore) = result.comparison.iter().find(|it| it.model == WireModel::Elmore.label())
    {
        let outcome = if elmore.agreement.is_found() { "finds" } else { "misses" };
        verdict += &format!(" Elmore {outcome} the critical path.");
    }
    if conditions.unbounded_sinks > 0 {
        verdict +=
            &format!(" Crosstalk has no bound at {}.", count(conditions.unbounded_sinks, "pin"));
    }
    if conditions.unconverged_sinks > 0 {
        let pins = count(conditions.unconverged_sinks, "pin");
        verdict += &format!(" The wire delay is not confirmed at {pins}.");
    }
    if conditions.untimed_cells > 0 {
        verdict += &format!(" {} left untimed.", count(conditions.untimed_cells, "storage cell"));
    }
    verdict
}

fn endpoints(result: &StaResult, shows_all: bool) -> Document {
    let mut table = Table::new([
        Column::left("endpoint"),
        Column::left("from"),
        Column::right("stages"),
        Column::right("arrival"),
        Column::right("required"),
        Column::right("slack"),
    ]);
    for path in &result.endpoint_paths {
        let [start, end] = end_names(result, path);
        let mut details = Document::default();
        add_path(&mut details, result, path, shows_all);
        details.page_figure(path_figure(result, path, "Path"));
        let entries = [
            end.into(),
            start.into(),
            Entry::count(path.stages.len() - 1),
            time_entry(path.arrival()),
            time_entry(path.required()),
            slack_entry(path.slack),
        ];
        table.push_with_details(entries, details);
    }
    let mut part = Document::default();
    part.heading("Endpoints with the least slack");
    part.figure("slack", slack_histogram(result));
    part.table(table);
    let left_out = result.timing.endpoint_slacks().len() - result.endpoint_paths.len();
    if left_out > 0 {
        part.note(format!("{} with more slack left out.", count(left_out, "endpoint")));
    }
    part
}

/// All nets in their order, or the `most` tightest. `remedy` says where the others are.
fn nets(result: &StaResult, most: Option<usize>, remedy: &str) -> Document {
    let mut columns = vec![Column::left("net")];
    for (group, drop_order) in
        [("arrival", 0), ("required", 2), ("slack", 0), ("earliest arrival", 1)]
    {
        for edge in Edge::BOTH {
            columns.push(Column::right(edge.label()).under(group).dropped(drop_order));
        }
    }
    columns.push(Column::left("critical"));
    let mut table = Table::new(columns);
    let tightest = most.map(|most| result.tightest_nets(most));
    let listed = tightest.as_deref().unwrap_or(&result.nets);
    for &net in listed {
        table.push(net_entries(result, net));
    }
    let mut part = Document::default();
    part.heading(if most.is_some() { "Nets with the least slack" } else { "Nets" });
    part.table(table);
    if listed.len() < result.nets.len() {
        part.note(format!(
            "{} left out; {remedy}.",
            count(result.nets.len() - listed.len(), "net")
        ));
    }
    part
}

fn net_entries(result: &StaResult, net: NetId) -> [Entry; 10] {
    let [rise, fall] = Edge::BOTH.map(|edge| result.times(NetEdge { net, edge }));
    let time = |time: Option<Time>| Entry::time(time.map(Time::seconds));
    let slack = |times: NetTiming| times.slack.map_or_else(Entry::missing, slack_entry);
    let critical = match (rise.is_critical, fall.is_critical) {
        (true, true) => "both",
        (true, false) => "rise",
        (false, true) => "fall",
        (false, false) => "",
    };
    [
        result.design.net_name(net).into(),
        time(rise.arrival),
        time(fall.arrival),
        time(rise.required),
        time(fall.required),
        slack(rise),
        slack(fall),
        time(rise.early_arrival),
        time(fall.early_arrival),
        critical.into(),
    ]
}

fn add_comparison(document: &mut Document, result: &StaResult, shows_all: bool) {
    let has_cells = matches!(result.model, DelayModel::Cells(_));
    let figures = if has_cells { ["worst slack", "off by"] } else { ["longest", "error"] };
    let mut table = Table::new([
        Column::left(if has_cells { "wires" } else { "delays" }),
        Column::right(figures[0]),
        Column::right(figures[1]),
        Column::left("same critical path"),
        Column::left("its path").dropped(1),
    ]);
    let simulated = result.comparison.last().expect("the simulation is among the models");
    for model in &result.comparison {
        let is_reference = std::ptr::eq(model, simulated);
        let miss = match (is_reference, has_cells) {
            (true, _) => Entry::missing(),
            (false, true) => time_entry(model.worst_slack - simulated.worst_slack).sorted_by_size(),
            (false, false) => Entry::error(model.error_pct),
        };
        let mut details = Document::default();
        add_path(&mut details, result, &model.path, shows_all);
        let entries = [
            model.model.into(),
            if has_cells {
                slack_entry(model.worst_slack)
            } else {
                time_entry(model.longest_delay)
            },
            miss,
            if is_reference { Entry::missing() } else { agreement(model) },
            path_name(result, &model.path).into(),
        ];
        table.push_with_details(entries, details);
    }
    document.heading("The models against simulation");
    document.table(table);
    if matches!(result.model, DelayModel::Cells(conditions) if conditions.has_crosstalk) {
        document.note("These four leave out crosstalk.");
    }
}

fn agreement(model: &ModelComparison) -> Entry {
    match model.agreement {
        Agreement::Same => Entry::toned("yes", Tone::Good),
        Agreement::Tied => Entry::toned("yes, tied with others", Tone::Caution),
        Agreement::OtherEdges => Entry::toned("no: same nets, other edges", Tone::Caution),
        Agreement::Different => Entry::toned("no", Tone::Bad),
    }
}
