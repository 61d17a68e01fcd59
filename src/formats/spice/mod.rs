//! Reads SPICE decks, and writes flat ones. Nothing in a deck is ever executed.
//!
//! | Step | Files |
//! |---|---|
//! | files to cards, with every include in its place | `card`, `include`, `listing` |
//! | cards to blocks: the top level and each subcircuit | `outline`, `instance` |
//! | words and values | `token`, `expression`, `scope`, `evaluate`, `quirks` |
//! | the run: `.step`, `.tran`, options, the script | `step`, `analysis` |
//! | blocks to one flat circuit | `state`, `flattener`, `flatten`, and a file for each kind of card |
//! | transistors, and the diodes and controlled sources beside them | `device`, `model_card` |
//! | a driver for a bare network, then the measures | `driver`, `measure`, `quantity`, `formula` |
//!
//! `deck` takes a listing through these steps, once for each point of a sweep. `process` reads files
//! of models that come with no deck, and `writer` goes the other way.

mod analysis;
mod card;
mod coupling;
mod deck;
mod device;
#[cfg(test)]
mod device_tests;
mod dialect;
mod directive;
mod driver;
mod evaluate;
mod expression;
mod flatten;
mod flattener;
mod formula;
mod include;
mod instance;
mod listing;
mod measure;
mod model;
mod model_card;
mod outline;
mod passive;
mod passive_value;
mod plain;
mod process;
mod quantity;
mod quirks;
mod rc_line;
mod scope;
mod source;
mod state;
mod step;
mod stimulus;
mod token;
mod writer;

pub use deck::Deck;
pub(crate) use listing::Listing;
pub(crate) use process::{TransistorType, read_deck, transistor_types};
pub(crate) use state::{Devices, ReadOptions};
pub(crate) use writer::{DeckWriter, FlatCircuit, GeneratedName, Naming, SourceTiming, number};
