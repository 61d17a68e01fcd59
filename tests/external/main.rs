//! Checks against other programs and against reference data that is not part of the project.
//! `.ci/run` installs what they need and runs `cargo test --test external`.

#[path = "../support/mod.rs"]
mod support;

mod chips;
mod crosstalk;
mod faults;
mod gate_decks;
mod html;
mod misreads;
mod ngspice;
mod opensta;
mod results;
mod rlc;
mod sdf;
mod shared_data;
mod sta_cells;
mod transistors;
mod waveforms;
mod windows;
