//! What the audit of an SDF file found, in words and for the JSON.

use serde::Serialize;

use crate::analysis::audit::{
    AssumedPorts, AuditResult, DriverKind, LikelyCause, MedianRatio, MissPattern, NamedCount,
    WireMiss,
};
use crate::analysis::shared::error_percent;
use crate::base::units::{count, engineering, grouped, trimmed};
use crate::report::document::{Column, Document, Entry, Table, Tone};

/// The `"sdf"` of a file's summary.
#[derive(Serialize)]
pub(crate) struct AuditSummary<'a> {
    file: &'a str,
    program: Option<&'a str>,
    delays_checked: usize,
    miss_pct: f64,
    misses: usize,
    misses_by_rounding: usize,
    resolution_s: f64,
    median_ratio_from_cells: Option<f64>,
    median_ratio_from_ports: Option<f64>,
    /// How many delays each median is taken over.
    median_delays_from_cells: usize,
    median_delays_from_ports: usize,
    delays_with_driving_cell: usize,
    pattern: Option<String>,
    assumption: Option<String>,
    largest_misses: Vec<MissSummary<'a>>,
    sinks_lacking: &'a NamedCount,
    entries_unmatched: &'a NamedCount,
}

#[derive(Serialize)]
struct MissSummary<'a> {
    from: &'a str,
    to: &'a str,
    edge: &'static str,
    sdf_s: f64,
    delay_s: f64,
    error_s: f64,
}

impl<'a> MissSummary<'a> {
    fn new(miss: &'a WireMiss) -> Self {
        Self {
            from: &miss.from,
            to: &miss.to,
            edge: miss.edge.label(),
            sdf_s: miss.annotated,
            delay_s: miss.simulated,
            error_s: miss.annotated - miss.simulated,
        }
    }
}

impl<'a> AuditSummary<'a> {
    pub fn new(audit: &'a AuditResult) -> Self {
        Self {
            file: &audit.file,
            program: Some(audit.program.as_str()).filter(|program| !program.is_empty()),
            delays_checked: audit.checked,
            miss_pct: audit.miss_percent,
            misses: audit.misses,
            misses_by_rounding: audit.misses_by_rounding,
            resolution_s: audit.resolution,
            median_ratio_from_cells: audit.ratio_from_cells.and_then(|ratio| ratio.of_long),
            median_ratio_from_ports: audit.ratio_from_ports.and_then(|ratio| ratio.of_long),
            median_delays_from_cells: audit.ratio_from_cells.map_or(0, |ratio| ratio.long_count),
            median_delays_from_ports: audit.ratio_from_ports.map_or(0, |ratio| ratio.long_count),
            delays_with_driving_cell: audit.hidden_by_load_delay,
            pattern: pattern_finding(audit),
            assumption: assumption_sentence(audit),
            largest_misses: audit.largest_misses.iter().map(MissSummary::new).collect(),
            sinks_lacking: &audit.sinks_lacking,
            entries_unmatched: &audit.entries_unmatched,
        }
    }
}

/// The miss that takes the most time, and then what all of them have in common.
pub(crate) fn write_findings(document: &mut Document, audit: &AuditResult) {
    if let Some(largest) = audit.largest_misses.first() {
        let size = Entry::time(largest.annotated - largest.simulated);
        document.fact("SDF's largest miss", size, format!("at {}, {}", largest.to, largest.edge));
    }
    for sentence in findings(audit) {
        document.line(sentence);
    }
}

/// With the page's banner for an audit that is no check.
pub(crate) fn write_largest_misses(document: &mut Document, audit: &AuditResult) {
    let unchecked = unchecked_sentence(audit);
    let is_clean = audit.checked > 0 && audit.misses == 0 && unchecked.is_none();
    let mut sentences = vec![misses_sentence(audit)];
    sentences.extend(pattern_finding(audit).into_iter().chain(unchecked));
    document.finding(sentences.join(" "), if is_clean { Tone::Good } else { Tone::Caution });
    if audit.largest_misses.is_empty() {
        return;
    }
    let mut table = Table::new([
        Column::left("from").dropped(1),
        Column::left("to"),
        Column::left("edge"),
        Column::right("SDF"),
        Column::right("simulated"),
        Column::right("miss"),
        Column::right("error"),
    ]);
    for miss in &audit.largest_misses {
        table.push([
            miss.from.as_str().into(),
            miss.to.as_str().into(),
            miss.edge.label().into(),
            Entry::time(miss.annotated),
            Entry::time(miss.simulated),
            Entry::time(miss.annotated - miss.simulated).sorted_by_size(),
            Entry::error(error_percent(miss.annotated, miss.simulated)),
        ]);
    }
    document.heading("The SDF's largest misses, in time");
    document.table(table);
    if audit.largest_misses.len() < audit.checked {
        document.note(format!(
            "These are the largest {} of {}, each wire by its worse edge; --csv writes them all.",
            audit.largest_misses.len(),
            count(audit.checked, "wire delay")
        ));
    }
    document.note(
        "rcverify sta --sdf checks the cells' delays too, and says what a miss does to the slack.",
    );
}

/// Whole sentences, the most important first.
fn findings(audit: &AuditResult) -> Vec<String> {
    let mut sentences = vec![misses_sentence(audit)];
    sentences.extend(pattern_finding(audit));
    sentences.extend(assumption_sentence(audit));
    sentences.extend(audit.ratio_from_cells.map(|ratio| median_sentence("cells", ratio)));
    sentences.extend(audit.ratio_from_ports.map(|ratio| median_sentence("ports", ratio)));
    if audit.misses_by_rounding > 0 {
        sentences.push(format!(
            "The file rounds to {}, which explains an error above {}% in {}; these fail no check.",
            engineering(audit.resolution, "s"),
            trimmed(audit.miss_percent, 4),
            count(audit.misses_by_rounding, "row"),
        ));
    }
    if audit.hidden_by_load_delay > 0 {
        sentences.push(format!(
            "The file adds a driving cell's delay to {} from ports, as OpenSTA does. They are not \
             checked here; rcverify sta --sdf checks the sum.",
            count(audit.hidden_by_load_delay, "wire delay")
        ));
    }
    sentences.extend(unchecked_sentence(audit));
    sentences
}

fn unchecked_sentence(audit: &AuditResult) -> Option<String> {
    let mut parts = Vec::new();
    if audit.sinks_lacking.count > 0 {
        parts.push(format!("{} that the SDF lacks", count(audit.sinks_lacking.count, "sink")));
    }
    if audit.entries_unmatched.count > 0 {
        let wires = count(audit.entries_unmatched.count, "wire");
        parts.push(format!("{wires} of the SDF with no simulated sink"));
    }
    if parts.is_empty() {
        return None;
    }
    Some(format!("Not checked: {}.", parts.join(", and ")))
}

fn misses_sentence(audit: &AuditResult) -> String {
    let how_many = if audit.misses == 0 { "None".to_owned() } else { grouped(audit.misses) };
    let verb = if audit.misses > 1 { "miss" } else { "misses" };
    let checked = count(audit.checked, "wire delay");
    let percent = trimmed(audit.miss_percent, 4);
    let beyond = if audit.misses_by_rounding > 0 { " and its rounding" } else { "" };
    let size = match audit.largest_misses.first().filter(|_| audit.misses > 0) {
        Some(miss) => {
            format!(
                "; none by more than {}",
                engineering((miss.annotated - miss.simulated).abs(), "s")
            )
        }
        None => String::new(),
    };
    format!("{how_many} of the SDF's {checked} {verb} by more than {percent}%{beyond}{size}.")
}

fn edge_words(ports: AssumedPorts) -> String {
    if ports.edge > 0.0 {
        format!("edges of {}", engineering(ports.edge, "s"))
    } else {
        "steps".into()
    }
}

/// The truth on a wire at a port depends on what the timer was told of that port.
fn assumption_sentence(audit: &AuditResult) -> Option<String> {
    let ports = audit.assumed_ports.filter(|_| audit.misses_at_ports > 0)?;
    Some(format!(
        "{} of the misses may not be the timer's: with no --sdc, {} are assumed at the input ports, \
         and loads of {} at the output ports.",
        grouped(audit.misses_at_ports),
        edge_words(ports),
        engineering(ports.load, "F"),
    ))
}

/// A finding that rests on an assumed edge says so first.
fn pattern_finding(audit: &AuditResult) -> Option<String> {
    let pattern = audit.pattern.as_ref()?;
    let sentence = pattern_sentence(pattern);
    let Some(ports) = audit.assumed_ports.filter(|_| pattern.drivers == DriverKind::Ports) else {
        return Some(sentence);
    };
    let otherwise = match pattern.cause {
        Some(LikelyCause::Ln2OnSlowEdge) => " If it was told of steps, it is right.",
        Some(LikelyCause::ElmoreOnFastEdge) => " If it was told of slow edges, it is right.",
        _ => "",
    };
    let edges = edge_words(ports);
    Some(format!(
        "If the timer was told of {edges} at the ports, as is assumed, {sentence}{otherwise}"
    ))
}

fn pattern_sentence(pattern: &MissPattern) -> String {
    let from = match &pattern.drivers {
        DriverKind::Ports => " from ports".to_owned(),
        DriverKind::Cell(cell) => format!(" from {cell}"),
        DriverKind::Any => String::new(),
    };
    let how_many = grouped(pattern.count);
    let Some(ratio) = pattern.ratio else {
        return format!("{how_many} of the misses are on wires{from}.");
    };
    let size = if ratio == 0.0 {
        "zero".to_owned()
    } else if ratio < 1.0 {
        format!("{} of the truth", trimmed(ratio, if ratio < 0.9 { 2 } else { 3 }))
    } else {
        format!("{} times the truth", trimmed(ratio, 3))
    };
    let cause = match pattern.cause {
        Some(LikelyCause::Ln2OnSlowEdge) => ": ln 2 was applied to a slow edge",
        Some(LikelyCause::ElmoreOnFastEdge) => ": Elmore's delay was taken for a fast edge",
        Some(LikelyCause::Units) => ": check the TIMESCALE, and the units of the parasitics",
        Some(LikelyCause::NoParasitics) => ": the timer may not have read their parasitics",
        None => "",
    };
    format!("{how_many} wire delays{from} are {size}{cause}.")
}

fn median_sentence(drivers: &str, ratio: MedianRatio) -> String {
    let MedianRatio { of_long, long_count, of_all, .. } = ratio;
    let all = count(ratio.count, "wire delay");
    let start =
        format!("The median of SDF over truth is {of_all:.3} over all {all} from {drivers}");
    match of_long.filter(|_| long_count < ratio.count) {
        Some(of_long) => format!(
            "{start}, and {of_long:.3} over the {} of at least ten times the file's last place.",
            grouped(long_count)
        ),
        None => format!("{start}."),
    }
}
