//! What a stage is told of the design around it: the edges at a cell's inputs, and what lies outside
//! each port. From these it chooses the arc that drives a net.

use super::timing::{DrivenArc, Driver};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::library::{ArcKind, LibraryCell, LibraryPin, TimingArc};
use crate::model::min_max::{Bound, MinMax};

/// The arcs that drive `pin` to `edge`. `transition_at` gives the transition of one edge at an arc's
/// input, or `None` if that edge never comes.
#[inline]
pub(crate) fn driving_arcs(
    pin: &LibraryPin,
    edge: Edge,
    transition_at: impl Fn(&TimingArc, Edge) -> Option<f64>,
) -> impl Iterator<Item = DrivenArc<'_>> {
    let arcs = pin.arcs.iter().filter(|arc| arc.kind != ArcKind::ThreeStateDisable);
    arcs.flat_map(move |arc| {
        let [rise, mut fall] = Edge::BOTH.map(|input_edge| {
            let tables = arc.tables_between(input_edge, edge)?;
            Some(DrivenArc { tables, input_transition: transition_at(arc, input_edge)? })
        });
        // Both edges of the input read the same tables.
        fall.take_if(|fall| rise.is_some_and(|it| it.input_transition == fall.input_transition));
        rise.into_iter().chain(fall)
    })
}

/// The arc with the longest transition into `load`, or for early times the shortest; the first on a tie.
#[inline]
pub(crate) fn extreme_arc<'a>(
    arcs: impl Iterator<Item = DrivenArc<'a>>,
    bound: Bound,
    load: f64,
) -> Option<DrivenArc<'a>> {
    let mut chosen = None;
    let mut extreme = MinMax::NONE[bound];
    for arc in arcs {
        let transition = arc.transition(load);
        if bound.is_beyond(transition, extreme) {
            extreme = transition;
            chosen = Some(arc);
        }
    }
    chosen
}

/// A cell outside the design that drives an input port.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DrivingCell<'a> {
    pub cell: &'a LibraryCell,
    pub pin: &'a LibraryPin,
    /// The position in the cell of the one input whose arcs count; `None` for all.
    pub from: Option<usize>,
    /// By the edge of that input, in seconds.
    pub input_transition: ByEdge<f64>,
}

impl<'a> DrivingCell<'a> {
    pub fn arcs(self, edge: Edge) -> impl Iterator<Item = DrivenArc<'a>> {
        driving_arcs(self.pin, edge, move |arc, input_edge| {
            let counts = self.from.is_none_or(|from| from == arc.from);
            counts.then_some(self.input_transition[input_edge])
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum PortDriver<'a> {
    /// An ideal edge with this transition, in seconds.
    Ramp {
        transition: f64,
    },
    Cell(DrivingCell<'a>),
}

impl<'a> PortDriver<'a> {
    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Ramp { transition }, Self::Ramp { transition: other }) => transition == other,
            (Self::Cell(cell), Self::Cell(other)) => {
                std::ptr::eq(cell.pin, other.pin)
                    && (cell.from, cell.input_transition) == (other.from, other.input_transition)
            }
            _ => false,
        }
    }

    /// What drives the port's net, whose capacitance is `load`. A ramp is behind `resistance`. A cell
    /// that has no arc for this edge gives a step.
    pub fn driver(self, edge: Edge, bound: Bound, load: f64, resistance: f64) -> Driver<'a> {
        match self {
            Self::Ramp { transition } => Driver::Port { resistance, transition },
            Self::Cell(cell) => match extreme_arc(cell.arcs(edge), bound, load) {
                Some(arc) => Driver::Cell(arc),
                None => Driver::Port { resistance, transition: 0.0 },
            },
        }
    }
}

/// What lies outside one port.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PortConditions<'a> {
    /// By the edge at the port. An output has no use for it.
    pub driver: ByEdge<MinMax<PortDriver<'a>>>,
    /// In farads. An input's loads its own driver.
    pub load: ByEdge<MinMax<f64>>,
}

/// The conditions of a whole design, as its timing finds them.
#[derive(Clone, Debug)]
pub(crate) struct PinConditions<'a> {
    /// By pin of the design's instances: the transition that reaches it, in seconds.
    pub transitions: Vec<ByEdge<MinMax<f64>>>,
    /// In the order of the design's ports.
    pub ports: Vec<PortConditions<'a>>,
}
