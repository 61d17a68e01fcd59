//! The road of a SPICE deck.
//!
//! [`pipeline`] reads the deck once, then flattens and solves it at each point of its sweep; a deck with no
//! sweep has one point. A circuit's [`Solution`] gives its [`rows`] and the answers to its [`measures`], and
//! serves the [`CloseLook`] at single nodes: their working, waveforms and tree.

mod contamination;
mod deck_export;
mod details;
mod explanation;
mod kept;
mod measures;
mod neighbours;
mod pipeline;
mod pruned_tree;
mod results;
mod rows;
mod samples;
mod solution;
mod sweep;
mod waveforms;
#[cfg(test)]
mod work_tests;

pub(crate) use kept::KeptDeck;
pub(crate) use pipeline::run;
pub use rows::compare;

// Each file's own `pub(crate)` says what the other layers may use.
pub(crate) use self::{
    deck_export::*, details::*, explanation::*, measures::*, neighbours::*, pruned_tree::*,
    results::*, rows::*, samples::*, solution::*, sweep::*, waveforms::*,
};
