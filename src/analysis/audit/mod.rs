//! Holds another timer's delays, from an SDF file, against ours.
//!
//! - `wires` serves `rcverify chip.spef --sdf`, in which nets stream past. Workers note their rows
//!   in a `tally`, and `pattern` looks for one cause behind the misses.
//! - `arcs` serves `rcverify sta --sdf`, which knows the cells' delays too, and each one's slack.

mod arcs;
mod pattern;
mod tally;
mod wires;

pub(crate) use self::arcs::{
    ArcAudit, ArcRow, DelayKind, KindSummary, LoadDelayReading, SdfRows, SlackScale,
};
pub(crate) use self::pattern::{DriverKind, LikelyCause, MedianRatio, MissPattern};
pub(crate) use self::tally::{AuditTally, NamedCount, WireMiss};
pub(crate) use self::wires::{AssumedPorts, Audit, AuditResult};
pub(crate) use crate::formats::sdf::{
    TAIL as SDF_TAIL, head as sdf_head, push_interconnect as push_sdf_entry,
};
pub(crate) use crate::model::connection::Connection;
