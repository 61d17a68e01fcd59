//! All that one run found.

use std::path::PathBuf;

use super::comparison::{ClockTiming, ModelComparison};
use super::graph::NetEdge;
use super::paths::TimingPath;
use super::settings::{ConstraintSource, Technology};
use super::timing::Timing;
use super::values::{DelaySource, WireModel};
use super::windows::WindowReport;
use crate::analysis::audit::ArcAudit;
use crate::analysis::shared::{Coverage, Gap, Verdict};
use crate::base::diagnostic::Warnings;
use crate::base::ranking::TopK;
use crate::base::units::{count, grouped};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::design::{Design, NetId, Time};

/// What drives a net. Each number is a place in the design's list of such things.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum NetDriver {
    Nothing,
    /// It never switches, or is left untimed.
    Constant,
    Port(u32),
    FlipFlop(u32),
    Gate(u32),
    Cell(u32),
}

/// How many of each thing a design has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DesignCounts {
    /// Gate primitives, or library cells that have a signal pin.
    pub gates: usize,
    pub inputs: usize,
    pub outputs: usize,
    pub flip_flops: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct CellConditions {
    /// `None` with no parasitics.
    pub wires: Option<WireModel>,
    pub has_crosstalk: bool,
    /// Those that crosstalk alone can switch.
    pub unbounded_sinks: usize,
    /// Those whose simulation did not converge, or that are shorted to ground.
    pub unconverged_sinks: usize,
    /// In seconds, at each input; `None` if the SDC file says.
    pub input_slew: Option<f64>,
    /// In farads, at each output; `None` likewise.
    pub output_load: Option<f64>,
    /// Flip-flops that a clock does not reach, and latches.
    pub untimed_cells: usize,
}

/// How the pins have fared against one limit: in seconds, or in percent of the swing.
#[derive(Debug)]
pub(crate) struct PinLimit {
    pub limit: f64,
    pub pins: usize,
    pub pins_above: usize,
    pub worst: TopK<PinFigure>,
}

/// The worse edge of one pin.
#[derive(Debug)]
pub(crate) struct PinFigure {
    pub pin: String,
    pub net: NetId,
    pub edge: Edge,
    pub value: f64,
}

/// `23 are on other clocks`
pub(super) fn endpoint_gap(key: &'static str, endpoints: usize, reason: &str) -> Gap {
    let verb = if endpoints == 1 { "is" } else { "are" };
    Gap::new(key, endpoints, format!("{} {verb} {reason}", grouped(endpoints)))
}

/// An output that is due at the latest arrival has a slack, but cannot be late.
pub(super) fn unstated_outputs(coverage: &mut Coverage, outputs: usize) {
    let text = format!("no required time is set for {}", count(outputs, "endpoint"));
    let gap = Gap::new("endpoints_without_required_time", outputs, text);
    // A check with no required time at all has always passed, with a warning.
    if outputs < coverage.checked { coverage.leave_out(gap) } else { coverage.add(gap) }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum DelayModel {
    Gates { source: DelaySource, technology: Technology },
    Cells(CellConditions),
}

/// The times of one edge of one net, at its driver.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NetTiming {
    pub arrival: Option<Time>,
    pub early_arrival: Option<Time>,
    pub required: Option<Time>,
    pub slack: Option<Time>,
    /// The longest at any of its pins, in seconds. Only cells have one.
    pub transition: Option<f64>,
    /// Its slack is the worst.
    pub is_critical: bool,
}

/// A timer's SDF beside our delays.
#[derive(Debug)]
pub(crate) struct SdfTiming {
    pub audit: ArcAudit,
    /// The design under the file's delays.
    pub timing: ModelComparison,
    /// `None` if no tolerance is given.
    pub verdict: Option<Verdict>,
}

#[derive(Debug)]
pub(crate) struct StaResult {
    pub design: Design,
    pub counts: DesignCounts,
    pub model: DelayModel,
    pub source: ConstraintSource,
    pub clocks: Vec<ClockTiming>,
    /// Those that have rows, each after the nets that it depends on.
    pub nets: Vec<NetId>,
    pub timing: Timing,
    /// At any output or flip-flop.
    pub latest_arrival: Time,
    /// The outputs that are due at `latest_arrival` for want of a required time.
    pub unconstrained_outputs: usize,
    /// The critical one first.
    pub paths: Vec<TimingPath>,
    /// The worst to each of the worst endpoints.
    pub endpoint_paths: Vec<TimingPath>,
    /// Empty without `--compare`. The simulation is last.
    pub comparison: Vec<ModelComparison>,
    /// `None` without `--windows`.
    pub windows: Option<WindowReport>,
    pub coverage: Coverage,
    pub max_transition: Option<PinLimit>,
    pub max_noise: Option<PinLimit>,
    /// The kinds of the cells' arcs and checks that are not timed.
    pub untimed_types: Vec<String>,
    /// `None` if no check is asked for.
    pub verdict: Option<Verdict>,
    pub sdf: Option<SdfTiming>,
    /// What `--write-sdf` asks for.
    pub sdf_text: Option<String>,
    pub warnings: Warnings,
    /// The libraries, and all that they and the parasitics include.
    pub files_read: Vec<PathBuf>,
    /// By wire; empty without cells.
    pub(super) transitions: Vec<ByEdge<Option<f64>>>,
    /// By net.
    pub(super) drivers: Vec<NetDriver>,
    /// By net, the one that stands for all names of its wire. Empty if each stands for itself.
    pub(super) wire_of: Vec<NetId>,
}

impl StaResult {
    fn wire(&self, at: NetEdge) -> NetEdge {
        NetEdge { net: self.wire_of.get(at.net.index()).copied().unwrap_or(at.net), ..at }
    }

    /// Why each verdict that fails does so: that on the design, and that on an SDF. `None` if no
    /// check is asked for.
    pub fn failures(&self) -> Option<Vec<String>> {
        let of_sdf = self.sdf.iter().flat_map(|sdf| &sdf.verdict);
        let verdicts: Vec<&Verdict> = self.verdict.iter().chain(of_sdf).collect();
        (!verdicts.is_empty()).then(|| verdicts.into_iter().filter_map(Verdict::failure).collect())
    }

    /// `None` with several clocks, each of which has its own.
    pub fn only_clock(&self) -> Option<&ClockTiming> {
        self.clocks.first().filter(|_| self.clocks.len() == 1)
    }

    /// The values of the gate model, if any figure depends on them.
    pub fn gate_model(&self) -> Option<Technology> {
        match self.model {
            DelayModel::Gates { source: DelaySource::Annotated, .. }
                if self.comparison.is_empty() =>
            {
                None
            }
            DelayModel::Gates { technology, .. } => Some(technology),
            DelayModel::Cells(_) => None,
        }
    }

    pub fn times(&self, at: NetEdge) -> NetTiming {
        let at = self.wire(at);
        let worst = self.timing.worst_path(at);
        let slack = worst.map(|path| path.slack).filter(|&slack| slack != Time::LATEST);
        let arrivals = match (self.source, worst) {
            (ConstraintSource::Sdc, Some(path)) => path.arrival,
            _ => self.timing.arrivals(at),
        };
        let required = match (arrivals.latest(), self.source) {
            (Some(arrival), _) => slack.map(|slack| arrival + slack),
            (None, ConstraintSource::Options) => self.timing.idle_required(at),
            (None, ConstraintSource::Sdc) => None,
        };
        NetTiming {
            arrival: arrivals.latest(),
            early_arrival: arrivals.latest().map(|_| arrivals.early),
            required,
            slack,
            transition: self.transitions.get(at.net.index()).and_then(|edges| edges[at.edge]),
            is_critical: slack == Some(self.timing.worst_slack),
        }
    }

    /// The `most` nets that have the least slack, the worst first and equals in their order.
    pub fn tightest_nets(&self, most: usize) -> Vec<NetId> {
        let mut tightest = TopK::new(most);
        for &net in &self.nets {
            let slacks = Edge::BOTH.map(|edge| self.timing.slack(self.wire(NetEdge { net, edge })));
            let least = slacks.into_iter().flatten().min();
            tightest.offer(least.map_or(f64::NEG_INFINITY, |slack| -slack.seconds()), || net);
        }
        tightest.iter().copied().collect()
    }

    /// `nand2`, `not`, `assign`, `dff`, `input`, or the name of a cell.
    pub fn driver_name(&self, net: NetId) -> String {
        match self.drivers[net.index()] {
            NetDriver::Gate(index) => {
                let gate = &self.design.gates[index as usize];
                if gate.kind.has_one_input() {
                    gate.kind.label().to_owned()
                } else {
                    format!("{}{}", gate.kind.label(), gate.inputs.len())
                }
            }
            NetDriver::Cell(index) => {
                self.design.cell_name(&self.design.instances[index as usize]).to_owned()
            }
            NetDriver::FlipFlop(_) => "dff".to_owned(),
            NetDriver::Port(_) => "input".to_owned(),
            NetDriver::Nothing | NetDriver::Constant => "constant".to_owned(),
        }
    }

    /// The instance name of the gate primitive that drives `net`, which may be empty.
    pub fn gate_instance(&self, net: NetId) -> Option<&str> {
        match self.drivers[net.index()] {
            NetDriver::Gate(index) => {
                Some(self.design.text(self.design.gates[index as usize].name))
            }
            _ => None,
        }
    }
}
