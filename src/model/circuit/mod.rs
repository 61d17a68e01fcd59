//! The circuit that every input becomes: resistors, capacitors, inductors, lines and sources.

mod drive;
mod edge;
mod element;
pub(crate) mod formula;
mod instant;
pub(crate) mod measure;
mod method;
mod netlist;
pub(crate) mod parameters;
mod piece;
mod range;
mod waveform;
pub(crate) mod working;

pub(crate) use drive::{DriverAndLoad, IDEAL_DRIVER};
pub use edge::Edge;
pub(crate) use edge::{InputEdge, SourceEdge};
pub(crate) use element::{
    CapacitorStart, Edgeless, InductorStart, Label, MutualInductance, NodeId, NodeStart, Passive,
    RcLine, Source,
};
pub(crate) use instant::Instant;
pub(crate) use method::Start;
pub use method::{Model, Solver};
pub use netlist::Circuit;
pub(crate) use netlist::is_ground_name;
pub(crate) use piece::{Approach, Piece, Shape};
pub(crate) use range::{
    LEVEL_REMEDY, VALUE_REMEDY, is_level_in_range, value_problem, waveform_problem,
};
pub use waveform::Waveform;
pub(crate) use waveform::{Corner, ExpPhase, Pulse, Repeat};
