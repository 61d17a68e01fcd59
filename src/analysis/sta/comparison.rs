//! `--compare`: the design under a quick model, held against simulation.

use super::graph::DelayGraph;
use super::paths::{TimedGraph, TimingPath};
use crate::analysis::shared::error_percent;
use crate::model::constraints::ClockTree;
use crate::model::design::Time;

/// How a model's critical path stands to the simulation's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Agreement {
    /// It runs through the same nets, or is as critical in simulation.
    Same,
    /// The simulation's is one of several that the model cannot tell apart.
    Tied,
    /// It runs through the same nets, but the model holds other edges to be worse.
    OtherEdges,
    Different,
}

impl Agreement {
    pub fn is_found(self) -> bool {
        matches!(self, Self::Same | Self::Tied)
    }
}

#[derive(Debug)]
pub(crate) struct ModelComparison {
    /// The label of its delay source or wire model.
    pub model: &'static str,
    /// The latest arrival at any endpoint.
    pub longest_delay: Time,
    /// Of `longest_delay`; `None` if the simulated figure is zero.
    pub error_pct: Option<f64>,
    pub worst_slack: Time,
    pub total_negative_slack: Time,
    pub path: TimingPath,
    pub agreement: Agreement,
}

/// A design under one model of its delays.
pub(super) struct TimedDesign<G> {
    pub timed: TimedGraph<G>,
    /// At any output or flip-flop.
    pub latest_arrival: Time,
    /// The outputs that are due at `latest_arrival` for want of a required time.
    pub unconstrained_outputs: usize,
    /// In the order of their definitions.
    pub clocks: Vec<ClockTiming>,
}

/// How the paths that one clock captures have fared.
#[derive(Clone, Debug)]
pub(crate) struct ClockTiming {
    pub name: String,
    pub period: Time,
    /// `None` for a virtual clock.
    pub tree: Option<ClockTree>,
    pub endpoints: usize,
    pub worst_slack: Option<Time>,
    /// The period at which the least slack of the paths that it also launches is zero.
    pub shortest_period: Option<Time>,
}

pub(super) fn compare_models<G: DelayGraph>(
    model: &'static str,
    estimated: &TimedDesign<G>,
    simulated: &TimedDesign<G>,
) -> ModelComparison {
    let is_critical_in = |design: &TimedDesign<G>, path: &TimingPath| {
        design.timed.slack_of(path) == Some(design.timed.timing.worst_slack)
    };
    let path = estimated.timed.critical_path();
    let true_path = simulated.timed.critical_path();
    let true_nets = true_path.stages.iter().map(|stage| stage.at.net);
    let has_same_nets = path.group.endpoint == true_path.group.endpoint
        && path.stages.iter().map(|stage| stage.at.net).eq(true_nets);
    let agreement = match (is_critical_in(estimated, &true_path), has_same_nets) {
        (true, true) => Agreement::Same,
        _ if is_critical_in(simulated, &path) => Agreement::Same,
        (true, false) => Agreement::Tied,
        (false, true) => Agreement::OtherEdges,
        (false, false) => Agreement::Different,
    };
    let longest_delay = estimated.latest_arrival;
    let truth = simulated.latest_arrival;
    ModelComparison {
        model,
        longest_delay,
        error_pct: (truth != Time::ZERO)
            .then(|| error_percent(longest_delay.seconds(), truth.seconds())),
        worst_slack: estimated.timed.timing.worst_slack,
        total_negative_slack: estimated.timed.timing.total_negative_slack(),
        path,
        agreement,
    }
}
