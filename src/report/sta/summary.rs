//! The summary of the JSON file. Each field is a key; times are in seconds.

use serde::Serialize;

use super::audit::SdfSummary;
use super::conditions::tree_word;
use super::windows::WindowsSummary;
use crate::analysis::gate::Scaling;
use crate::analysis::shared::Coverage;
use crate::analysis::sta::{
    CellConditions, ClockTiming, DelayModel, Margin, ModelComparison, PathPin, PathStage, PinLimit,
    StaResult, TimingPath, WireModel,
};
use crate::model::design::Time;

/// A longer path is listed up to here; its `critical` rows hold the rest.
const MAX_STAGES_LISTED: usize = 10_000;

#[derive(Serialize)]
pub(crate) struct StaSummary<'a> {
    file: &'a str,
    module: Option<&'a str>,
    gates: usize,
    inputs: usize,
    outputs: usize,
    flip_flops: usize,
    delays: &'static str,
    gate_model: Option<GateModelSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cell_model: Option<CellModelSummary<'a>>,
    #[serde(flatten)]
    clock: Option<ClockSummary<'a>>,
    clocks: Vec<ClockTimingSummary<'a>>,
    longest_delay_s: f64,
    worst_slack_s: f64,
    total_negative_slack_s: f64,
    endpoints: usize,
    late_endpoints: usize,
    passed: Option<bool>,
    coverage: &'a Coverage,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_transition: Option<PinLimitSummary<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_noise: Option<PinLimitSummary<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    windows: Option<WindowsSummary<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sdf: Option<SdfSummary<'a>>,
    paths: Vec<PathSummary<'a>>,
    comparison: Vec<ModelComparisonSummary<'a>>,
}

#[derive(Serialize)]
struct GateModelSummary {
    r_ohm: f64,
    c_f: f64,
    load_f: f64,
    ln2: bool,
}

#[derive(Serialize)]
struct CellModelSummary<'a> {
    wires: Option<&'static str>,
    crosstalk: bool,
    unbounded_sinks: usize,
    unconverged_sinks: usize,
    input_slew_s: Option<f64>,
    load_f: Option<f64>,
    untimed_cells: usize,
    untimed_types: &'a [String],
}

#[derive(Serialize)]
struct ClockSummary<'a> {
    clock: &'a str,
    period_s: f64,
    shortest_period_s: Option<f64>,
}

#[derive(Serialize)]
struct ClockTimingSummary<'a> {
    name: &'a str,
    period_s: f64,
    tree: &'static str,
    endpoints: usize,
    worst_slack_s: Option<f64>,
    shortest_period_s: Option<f64>,
}

/// In seconds, or in percent of the swing.
#[derive(Serialize)]
struct PinLimitSummary<'a> {
    limit: f64,
    pins: usize,
    pins_above: usize,
    worst: Option<f64>,
    worst_pin: Option<&'a str>,
}

#[derive(Serialize)]
struct LaunchSummary<'a> {
    launch_clock: &'a str,
    launch_edge: &'static str,
    launch_s: f64,
    launch_latency_s: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    input_delay_s: Option<f64>,
}

#[derive(Serialize)]
struct CaptureSummary<'a> {
    capture_clock: &'a str,
    capture_edge: &'static str,
    capture_clock_s: f64,
    uncertainty_s: f64,
    #[serde(flatten)]
    margin: MarginSummary,
}

#[derive(Serialize)]
enum MarginSummary {
    #[serde(rename = "setup_s")]
    Setup(f64),
    #[serde(rename = "output_delay_s")]
    OutputDelay(f64),
}

#[derive(Serialize)]
struct PathSummary<'a> {
    arrival_s: f64,
    required_s: f64,
    slack_s: f64,
    stages: Vec<PathStageSummary<'a>>,
    stages_left_out: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pins: Vec<PathPinSummary<'a>>,
    #[serde(flatten)]
    launch: Option<LaunchSummary<'a>>,
    #[serde(flatten)]
    capture: Option<CaptureSummary<'a>>,
}

#[derive(Serialize)]
struct PathStageSummary<'a> {
    net: &'a str,
    edge: &'static str,
    gate: String,
    delay_s: f64,
    arrival_s: f64,
}

#[derive(Serialize)]
struct PathPinSummary<'a> {
    pin: &'a str,
    cell: Option<&'a str>,
    net: &'a str,
    edge: &'static str,
    gate_delay_s: Option<f64>,
    wire_delay_s: Option<f64>,
    late_delta_s: Option<f64>,
    transition_s: f64,
    load_f: Option<f64>,
    arrival_s: f64,
}

#[derive(Serialize)]
struct ModelComparisonSummary<'a> {
    delays: &'static str,
    longest_delay_s: f64,
    error_pct: Option<f64>,
    worst_slack_s: f64,
    total_negative_slack_s: f64,
    same_critical_path: bool,
    critical_path: PathSummary<'a>,
}

pub(crate) fn summary(result: &StaResult) -> StaSummary<'_> {
    let timing = &result.timing;
    let (delays, cell_model) = match result.model {
        DelayModel::Gates { source, .. } => (source.label(), None),
        DelayModel::Cells(conditions) => ("library", Some(cell_model(conditions, result))),
    };
    StaSummary {
        file: result.design.file_name(),
        module: result.design.module.as_deref(),
        gates: result.counts.gates,
        inputs: result.counts.inputs,
        outputs: result.counts.outputs,
        flip_flops: result.counts.flip_flops,
        delays,
        gate_model: result.gate_model().map(|technology| GateModelSummary {
            r_ohm: technology.process.ohms,
            c_f: technology.process.farads,
            load_f: technology.output_load,
            ln2: technology.scaling == Scaling::Ln2,
        }),
        cell_model,
        clock: result.only_clock().map(|clock| ClockSummary {
            clock: &clock.name,
            period_s: clock.period.nearest_seconds(),
            shortest_period_s: clock.shortest_period.map(Time::nearest_seconds),
        }),
        clocks: result.clocks.iter().map(clock_summary).collect(),
        longest_delay_s: result.latest_arrival.nearest_seconds(),
        worst_slack_s: timing.worst_slack.nearest_seconds(),
        total_negative_slack_s: timing.total_negative_slack().nearest_seconds(),
        endpoints: timing.endpoint_slacks().len(),
        late_endpoints: timing.late_endpoints(),
        passed: result.failures().map(|failures| failures.is_empty()),
        sdf: result.sdf.as_ref().map(SdfSummary::new),
        coverage: &result.coverage,
        max_transition: result.max_transition.as_ref().map(limit_summary),
        max_noise: result.max_noise.as_ref().map(limit_summary),
        windows: result.windows.as_ref().map(|report| WindowsSummary::new(result, report)),
        paths: result.paths.iter().map(|path| path_summary(result, path)).collect(),
        comparison: result.comparison.iter().map(|model| model_summary(result, model)).collect(),
    }
}

fn clock_summary(clock: &ClockTiming) -> ClockTimingSummary<'_> {
    ClockTimingSummary {
        name: &clock.name,
        period_s: clock.period.nearest_seconds(),
        tree: tree_word(clock.tree),
        endpoints: clock.endpoints,
        worst_slack_s: clock.worst_slack.map(Time::nearest_seconds),
        shortest_period_s: clock.shortest_period.map(Time::nearest_seconds),
    }
}

fn limit_summary(check: &PinLimit) -> PinLimitSummary<'_> {
    PinLimitSummary {
        limit: check.limit,
        pins: check.pins,
        pins_above: check.pins_above,
        worst: check.worst.best().map(|worst| worst.value),
        worst_pin: check.worst.best().map(|worst| worst.pin.as_str()),
    }
}

fn cell_model(conditions: CellConditions, result: &StaResult) -> CellModelSummary<'_> {
    CellModelSummary {
        wires: conditions.wires.map(WireModel::label),
        crosstalk: conditions.has_crosstalk,
        unbounded_sinks: conditions.unbounded_sinks,
        unconverged_sinks: conditions.unconverged_sinks,
        input_slew_s: conditions.input_slew,
        load_f: conditions.output_load,
        untimed_cells: conditions.untimed_cells,
        untimed_types: &result.untimed_types,
    }
}

fn path_summary<'a>(result: &'a StaResult, path: &'a TimingPath) -> PathSummary<'a> {
    let stages = path.stages.iter().take(MAX_STAGES_LISTED);
    let pins = path.pins.iter().take(2 * MAX_STAGES_LISTED + 1);
    PathSummary {
        arrival_s: path.arrival().nearest_seconds(),
        required_s: path.required().nearest_seconds(),
        slack_s: path.slack.nearest_seconds(),
        stages: stages.map(|stage| stage_summary(result, stage)).collect(),
        stages_left_out: path.stages.len().saturating_sub(MAX_STAGES_LISTED),
        pins: pins.map(|pin| pin_summary(result, pin)).collect(),
        launch: path.launch.map(|launch| LaunchSummary {
            launch_clock: &result.clocks[launch.edge.clock.index()].name,
            launch_edge: launch.edge.edge.label(),
            launch_s: launch.time.nearest_seconds(),
            launch_latency_s: launch.latency.nearest_seconds(),
            input_delay_s: launch.input_delay.map(Time::nearest_seconds),
        }),
        capture: path.capture.map(|capture| CaptureSummary {
            capture_clock: &result.clocks[capture.edge.clock.index()].name,
            capture_edge: capture.edge.edge.label(),
            capture_clock_s: capture.clock_arrival.nearest_seconds(),
            uncertainty_s: capture.uncertainty.nearest_seconds(),
            margin: match capture.margin {
                Margin::Setup(setup) => MarginSummary::Setup(setup.nearest_seconds()),
                Margin::OutputDelay(delay) => MarginSummary::OutputDelay(delay.nearest_seconds()),
            },
        }),
    }
}

fn stage_summary<'a>(result: &'a StaResult, stage: &PathStage) -> PathStageSummary<'a> {
    PathStageSummary {
        net: result.design.net_name(stage.at.net),
        edge: stage.at.edge.label(),
        gate: result.driver_name(stage.at.net),
        delay_s: stage.delay.nearest_seconds(),
        arrival_s: stage.arrival.nearest_seconds(),
    }
}

fn pin_summary<'a>(result: &'a StaResult, pin: &'a PathPin) -> PathPinSummary<'a> {
    PathPinSummary {
        pin: &pin.name,
        cell: pin.cell.as_deref(),
        net: result.design.net_name(pin.at.net),
        edge: pin.at.edge.label(),
        gate_delay_s: pin.gate_delay.map(Time::nearest_seconds),
        wire_delay_s: pin.wire_delay.map(Time::nearest_seconds),
        late_delta_s: pin.crosstalk_delay.map(Time::nearest_seconds),
        transition_s: pin.transition,
        load_f: pin.load,
        arrival_s: pin.arrival.nearest_seconds(),
    }
}

fn model_summary<'a>(
    result: &'a StaResult,
    model: &'a ModelComparison,
) -> ModelComparisonSummary<'a> {
    ModelComparisonSummary {
        delays: model.model,
        longest_delay_s: model.longest_delay.nearest_seconds(),
        error_pct: model.error_pct,
        worst_slack_s: model.worst_slack.nearest_seconds(),
        total_negative_slack_s: model.total_negative_slack.nearest_seconds(),
        same_critical_path: model.agreement.is_found(),
        critical_path: path_summary(result, &model.path),
    }
}
