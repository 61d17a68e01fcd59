//! What drives a stage, and what is measured on it. Times are in seconds.

use crate::engine::estimate::{Moments, NodeTransfer};
use crate::model::circuit::Edge;
use crate::model::library::ArcTables;
use crate::model::thresholds::{EdgeLevels, Thresholds};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Driver<'a> {
    /// A ramp of this full length, or a step if it is 0. Sinks are timed from the source.
    Ideal { resistance: f64, ramp: f64 },
    /// An input port, or a cell that no library has. Sinks are timed from the driver pin.
    Port { resistance: f64, transition: f64 },
    /// One arc of a library cell. Sinks are timed from the driver pin.
    Cell(DrivenArc<'a>),
}

impl Driver<'_> {
    pub fn is_same(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::Cell(arc), Self::Cell(other)) => {
                std::ptr::eq(arc.tables, other.tables)
                    && arc.input_transition == other.input_transition
            }
            (
                Self::Port { resistance, transition },
                Self::Port { resistance: r, transition: t },
            ) => (resistance, transition) == (r, t),
            (Self::Ideal { resistance, ramp }, Self::Ideal { resistance: r, ramp: t }) => {
                (resistance, ramp) == (r, t)
            }
            _ => false,
        }
    }
}

/// One arc's tables for one edge of its output, and the transition at its input.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DrivenArc<'a> {
    pub tables: &'a ArcTables,
    pub input_transition: f64,
}

impl DrivenArc<'_> {
    #[inline]
    pub fn delay(&self, load: f64) -> f64 {
        self.tables.delay.at(self.input_transition, load)
    }

    /// A table that is followed far outside its range can give less than nothing.
    #[inline]
    pub fn transition(&self, load: f64) -> f64 {
        self.tables.transition.at(self.input_transition, load)
    }
}

/// A ramp behind a resistor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct RampSource {
    pub resistance: f64,
    /// From 0 to 100%; 0 is a step.
    pub ramp: f64,
}

/// All that a net needs, beyond its parasitics, to be simulated again on one edge.
#[derive(Clone, Debug)]
pub(crate) struct NetDrive {
    /// Nodes, each behind a resistor of its own.
    pub drivers: Vec<u32>,
    pub source: RampSource,
    /// Farads by node.
    pub loads: Vec<(u32, f64)>,
    pub levels: EdgeLevels,
    /// Source and loads are the same on both edges.
    pub is_ideal: bool,
    /// The largest Elmore delay behind the source.
    pub time_scale: f64,
    /// From the start of the ramp until the driver pin crosses the delay threshold.
    pub pin_crossing: f64,
}

impl Default for NetDrive {
    fn default() -> Self {
        Self {
            drivers: Vec::new(),
            source: RampSource::default(),
            loads: Vec::new(),
            levels: Thresholds::default().along(Edge::Rise),
            is_ideal: true,
            time_scale: 0.0,
            pin_crossing: 0.0,
        }
    }
}

/// One net on one edge.
#[derive(Clone, Debug, Default)]
pub(crate) struct StageTiming {
    /// What was simulated.
    pub source: RampSource,
    /// The effective capacitance of a cell's load; the total for any other driver.
    pub ceff: f64,
    pub gate_delay: Option<f64>,
    /// Of the edge that the sinks are timed from: an ideal source's, or the driver pin's.
    pub input_transition: f64,
    /// From the source's crossing of the delay threshold to that edge's.
    pub pin_delay: f64,
    /// In the order in which they were given.
    pub sinks: Vec<SinkTiming>,
    pub(super) frequencies: Vec<f64>,
    /// By sink, then by frequency.
    pub(super) gains: Vec<f64>,
}

impl StageTiming {
    /// What the estimates may know of a sink.
    #[inline]
    pub fn transfer(&self, sink: usize) -> NodeTransfer<'_> {
        let width = self.frequencies.len();
        NodeTransfer {
            frequencies: &self.frequencies,
            gains: &self.gains[sink * width..][..width],
            ..NodeTransfer::of_moments(self.sinks[sink].moments)
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SinkTiming {
    /// NaN only if the sink did not converge, as is the transition.
    pub delay: f64,
    pub transition: f64,
    /// From the same point as the delay: of the wire alone, unless the driver is ideal.
    pub moments: Moments,
    /// It passes the delay threshold in a step of the source.
    pub jumps: bool,
    /// It passes the first slew threshold in that step.
    pub starts_in_step: bool,
    pub is_converged: bool,
    /// False for a sink that is shorted to ground, which has no figures.
    pub swings: bool,
}
