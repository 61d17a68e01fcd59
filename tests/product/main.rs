//! Tests of the binary and the library that need nothing but Rust.

#[path = "../support/mod.rs"]
mod support;

mod cells;
mod chips;
mod command_line;
mod crosstalk;
mod decks;
mod files;
mod gate;
mod half_gain;
mod inductors;
mod large;
mod layers;
mod liberty;
mod measurement;
mod measures;
mod misreads;
mod networks;
mod oracle;
mod parasitics;
mod properties;
mod released;
mod reports;
mod sdf;
mod sta;
mod sta_cells;
mod sta_paths;
mod sta_readers;
mod stiff;
mod sweeps;
mod thresholds;
mod transistors;
mod verdicts;
mod waveforms;
