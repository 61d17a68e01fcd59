//! `transistors` in the JSON's summary of a file. The names of the fields are its keys.

use serde::Serialize;

use crate::analysis::transistors::{MeasuredDesign, SlowestPath, TransistorResults};

#[derive(Serialize)]
pub(crate) struct TransistorSummary<'a> {
    count: usize,
    supply_v: [f64; 2],
    temperature_c: f64,
    stop_s: f64,
    edges_without_cause: usize,
    glitch_edges: usize,
    designs: Vec<DesignEntry<'a>>,
    slowest_path: Option<PathEntry<'a>>,
}

#[derive(Serialize)]
struct DesignEntry<'a> {
    model: &'a str,
    #[serde(rename = "type")]
    kind: &'static str,
    count: usize,
    width_m: Option<f64>,
    length_m: Option<f64>,
    r_rise_ohm: f64,
    r_fall_ohm: f64,
    c_gate_f: f64,
    c_drain_f: f64,
    c_source_f: f64,
}

#[derive(Serialize)]
struct PathEntry<'a> {
    from: &'a str,
    from_edge: &'static str,
    #[serde(flatten)]
    totals: Delays,
    converged: bool,
    stages: Vec<StageEntry<'a>>,
}

#[derive(Serialize)]
struct StageEntry<'a> {
    node: &'a str,
    edge: &'static str,
    #[serde(flatten)]
    delays: Delays,
    input_transition_s: Option<f64>,
    slow_input: bool,
}

#[derive(Serialize)]
struct Delays {
    elmore_s: Option<f64>,
    delay_estimate_s: Option<f64>,
    switch_delay_s: Option<f64>,
    delay_s: f64,
}

impl<'a> TransistorSummary<'a> {
    pub fn new(results: &'a TransistorResults) -> Self {
        Self {
            count: results.designs.iter().map(|design| design.transistors).sum(),
            supply_v: [results.supply.low, results.supply.high],
            temperature_c: results.temperature,
            stop_s: results.stop,
            edges_without_cause: results.uncaused_edges,
            glitch_edges: results.glitches,
            designs: results.designs.iter().map(design_entry).collect(),
            slowest_path: results.path.as_ref().map(path_entry),
        }
    }
}

fn design_entry(design: &MeasuredDesign) -> DesignEntry<'_> {
    let switch = design.switch;
    DesignEntry {
        model: &design.model,
        kind: design.polarity.key(),
        count: design.transistors,
        width_m: design.width,
        length_m: design.length,
        r_rise_ohm: switch.ohms.rise,
        r_fall_ohm: switch.ohms.fall,
        c_gate_f: switch.gate_farads,
        c_drain_f: switch.drain_farads,
        c_source_f: switch.source_farads,
    }
}

fn path_entry(path: &SlowestPath) -> PathEntry<'_> {
    let stages = path.steps.iter().map(|step| StageEntry {
        node: &step.node,
        edge: step.edge.label(),
        delays: Delays {
            elmore_s: step.elmore,
            delay_estimate_s: step.estimate,
            switch_delay_s: step.switch_delay,
            delay_s: step.delay,
        },
        input_transition_s: step.input_transition,
        slow_input: step.has_slow_input(),
    });
    PathEntry {
        from: &path.start,
        from_edge: path.start_edge.label(),
        totals: Delays {
            elmore_s: path.total(|step| step.elmore),
            delay_estimate_s: path.total(|step| step.estimate),
            switch_delay_s: path.total(|step| step.switch_delay),
            delay_s: path.delay(),
        },
        converged: path.is_converged(),
        stages: stages.collect(),
    }
}
