//! What is analysed, as plain values. Readers make them; nothing here reads or solves.

pub(crate) mod annotation;
pub(crate) mod by_edge;
pub(crate) mod circuit;
pub(crate) mod connection;
pub(crate) mod constraints;
pub(crate) mod corner;
pub(crate) mod design;
pub(crate) mod library;
pub(crate) mod line;
pub(crate) mod min_max;
pub(crate) mod parasitics;
pub(crate) mod spelling;
pub(crate) mod thresholds;
pub(crate) mod transistor;
