//! Text to model values, and back. Nothing here solves anything.

pub(crate) mod bench;
pub(crate) mod dspf;
pub(crate) mod liberty;
pub(crate) mod sdc;
pub(crate) mod sdf;
pub(crate) mod spef;
pub(crate) mod spice;
pub(crate) mod verilog;
