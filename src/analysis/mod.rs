//! The questions that users ask, answered as typed results. There is one road for each kind of input.
//!
//! | Road | From | Helped by |
//! |---|---|---|
//! | [`deck`] | a SPICE deck, at each point of its sweep | |
//! | [`transistors`] | a deck that has transistors | [`deck`], for its sweep and its RC solvers |
//! | [`nets`] | the nets of a chip, as SPEF or DSPF | [`extraction`], [`driver`], [`crosstalk`], [`audit`] |
//! | [`gate`] | the name of a CMOS gate | |
//! | [`sta`] | a netlist of gates or cells | [`extraction`], [`driver`], [`crosstalk`] |
//! | [`tree`] | an RC tree given as arrays | [`driver`] |
//!
//! [`input`] tells a deck from a chip. [`shared`] has what the roads have in common: the settings, a row,
//! the checks, and the summary of many rows.

pub(crate) mod audit;
pub(crate) mod crosstalk;
pub(crate) mod deck;
pub(crate) mod driver;
pub(crate) mod extraction;
pub(crate) mod gate;
pub(crate) mod input;
pub(crate) mod nets;
pub(crate) mod shared;
pub(crate) mod sta;
pub(crate) mod transistors;
pub(crate) mod tree;
