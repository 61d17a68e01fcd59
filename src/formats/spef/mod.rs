//! Reads SPEF (IEEE 1481) as a stream of undriven nets.
//!
//! A [`SpefStream`] reads the header and cuts the rest into chunks of whole nets, in file order.
//! Any thread may then read the nets of any chunk, through [`SpefNets`].

mod capacitors;
mod chunks;
mod connections;
mod cursor;
mod header;
mod name_map;
mod nodes;
mod section;
mod stream;
#[cfg(test)]
mod tests;
mod token;

pub(crate) use chunks::is_spef;
pub(crate) use header::SpefHeader;
pub(crate) use section::SpefNets;
pub(crate) use stream::SpefStream;
