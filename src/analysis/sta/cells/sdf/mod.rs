//! A timed design and SDF: `--sdf` audits a timer's file, and `--write-sdf` writes ours.
//!
//! Both see the design as SDF does, which is `listing`: one delay for each pair of pins.

mod audit;
mod listing;
mod write;

pub(super) use audit::audit_sdf;
pub(super) use write::write_sdf;
