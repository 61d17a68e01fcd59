//! Entry points for the fuzz targets in `tests/fuzz`. They exist only under `cargo fuzz`.

mod deck;
mod liberty;
mod netlist;
mod parasitics;
mod sdc;
mod sdf;
mod text;

pub use deck::*;
pub use liberty::*;
pub use netlist::*;
pub use parasitics::*;
pub use sdc::*;
pub use sdf::*;
