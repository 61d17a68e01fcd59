//! Extracted wires, one net at a time.
//!
//! A [`NetReader`] fills a [`ParasiticNet`], or says with a [`NetError`] why it cannot. What both
//! formats mend in a net is in `repair`. The solvers take it as an [`RcNet`].

mod error;
mod net;
mod rc_net;
mod reader;
mod repair;

pub(crate) use error::{NetError, SkipReason};
pub(crate) use net::{
    Coupling, GROUND, NetElement, NetNaming, NetPin, NetText, ParasiticNet, PartName, PinRole,
};
pub(crate) use rc_net::RcNet;
pub(crate) use reader::{ExtractionOptions, NetHeading, NetReader, warn_of_repeat};
