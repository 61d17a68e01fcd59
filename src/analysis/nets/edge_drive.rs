//! The source that stands for one driver of a net on one edge.

use crate::analysis::driver::{Driver, RampSource, StageSolver, StageTiming};
use crate::analysis::shared::SimulatedEdge;
use crate::engine::estimate::Depth;
use crate::model::circuit::{Edge, InputEdge, NodeId};
use crate::model::thresholds::Thresholds;

/// How a net was driven on one edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct EdgeDrive {
    /// Its position among the net's drivers. Ideal drivers switch together, and this is the first.
    pub driver: usize,
    pub edge: Edge,
    /// Where the sinks were measured.
    pub thresholds: Thresholds,
    pub source: RampSource,
    pub ceff: f64,
    pub gate_delay: Option<f64>,
    /// A cell's delay into the net, less its delay into no load.
    pub load_delay: f64,
    /// Of the edge that the sinks are timed from.
    pub input_transition: f64,
    /// The cell's table gives less than zero at this load, so the source is a step.
    pub has_negative_transition: bool,
}

impl EdgeDrive {
    pub fn unfitted(driver: usize, edge: Edge, thresholds: Thresholds) -> Self {
        let source = RampSource::default();
        Self {
            driver,
            edge,
            thresholds,
            source,
            ceff: 0.0,
            gate_delay: None,
            load_delay: 0.0,
            input_transition: 0.0,
            has_negative_transition: false,
        }
    }

    /// Fits the source to `model`, which is described at `own_thresholds`, and times `sinks`.
    pub fn solve<'s>(
        &mut self,
        stage: &'s mut StageSolver,
        model: &Driver,
        own_thresholds: Thresholds,
        sinks: &[u32],
        depth: Depth,
    ) -> &'s StageTiming {
        let levels = self.thresholds.along(self.edge);
        let timing = if self.thresholds == own_thresholds || matches!(model, Driver::Ideal { .. }) {
            let timing = stage.solve(model, sinks, levels, Some(depth));
            self.take_driver(timing);
            timing
        } else {
            // The driver is fitted at its own thresholds, and that source is then measured at others.
            self.take_driver(stage.solve(model, &[], own_thresholds.along(self.edge), None));
            let RampSource { resistance, ramp } = self.source;
            let fitted = Driver::Port { resistance, transition: ramp * levels.span() };
            stage.solve(&fitted, sinks, levels, Some(depth))
        };
        self.input_transition = timing.input_transition;
        if let Driver::Cell(arc) = model {
            self.load_delay = arc.delay(self.ceff) - arc.delay(0.0);
        }
        self.has_negative_transition = self.source.ramp == 0.0
            && matches!(model, Driver::Cell(arc) if arc.transition(self.ceff) < 0.0);
        timing
    }

    fn take_driver(&mut self, timing: &StageTiming) {
        self.source = timing.source;
        self.ceff = timing.ceff;
        self.gate_delay = timing.gate_delay;
    }
}

#[inline]
pub(super) fn simulated_edge(
    node: u32,
    timing: &StageTiming,
    sink: usize,
    drive: &EdgeDrive,
) -> SimulatedEdge {
    let found = &timing.sinks[sink];
    SimulatedEdge {
        node: NodeId(node),
        input_edge: InputEdge::Leading,
        edge: drive.edge,
        levels: drive.thresholds.along(drive.edge),
        input_transition: timing.input_transition,
        pulse_width: None,
        delay: Some(found.delay).filter(|delay| delay.is_finite()),
        transition: Some(found.transition).filter(|transition| transition.is_finite()),
        is_converged: found.is_converged,
        jumps: found.jumps,
        starts_in_step: found.starts_in_step,
        overshoot_pct: None,
        rings: false,
    }
}
