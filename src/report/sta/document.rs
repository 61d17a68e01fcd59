//! The report: the paths, the table of nets, the models side by side, and the verdict.

use super::audit::{add_audit_verdict, audit_section};
use super::conditions::{add_clocks, add_conditions};
use super::path_table::{add_path, slack_entry, time_entry};
use super::pictures::{path_figure, slack_histogram};
use super::verdict::{add_limits, add_verdict};
use super::windows::windows_part;
use super::words::{block_name, delay_words, end_names, path_name};
use crate::analysis::sta::{Agreement, DelayModel, ModelComparison, NetEdge, NetTiming, StaResult};
use crate::base::units::count;
use crate::model::circuit::Edge;
use crate::model::design::{NetId, Time};
use crate::report::document::{Column, Document, Entry, Table, Tone};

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
    add_clocks(&mut document, result);
    if let Some(sdf) = &result.sdf {
        document.lead(audit_section(result, sdf, shows_all, wants_page));
    }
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
    if result.sdf.is_none() {
        document.text_only(nets(result, is_cut.then_some(TIGHTEST_NETS), "--all shows them"));
    }
    if let Some(report) = &result.windows {
        document.lead(windows_part(result, report, shows_all, wants_page));
    }
    if !result.comparison.is_empty() {
        let mut comparison = Document::default();
        add_comparison(&mut comparison, result, shows_all);
        document.lead(comparison);
    }
    if wants_page {
        let most = (result.nets.len() > MAX_NETS).then_some(NETS_ON_PAGE);
        let remedy = if result.sdf.is_some() {
            "without --sdf, --csv has them all"
        } else {
            "--csv has them all"
        };
        document.page_only(nets(result, most, remedy));
    }
    add_limits(&mut document, result);
    document.gap();
    add_verdict(&mut document, result);
    if let Some(sdf) = &result.sdf {
        add_audit_verdict(&mut document, result, sdf);
    }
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
    columns.push(Column::right("transition").dropped(3));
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

fn net_entries(result: &StaResult, net: NetId) -> [Entry; 11] {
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
        rise.transition
            .into_iter()
            .chain(fall.transition)
            .reduce(f64::max)
            .map_or_else(Entry::default, Entry::time),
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
