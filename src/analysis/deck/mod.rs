//! The road of a SPICE deck.
//!
//! [`pipeline`] reads the deck once, then flattens and solves it at each point of its sweep; a deck with no
//! sweep has one point. A circuit's [`Solution`] gives its [`rows`] and the answers to its [`measures`], and
//! serves the [`close_look`] at single nodes: their working, waveforms and tree.

mod best;
mod close_look;
mod deck_export;
mod details;
mod explanation;
mod kept;
mod measures;
mod neighbours;
mod pipeline;
mod pruned_tree;
mod rows;
mod solution;
mod waveforms;
#[cfg(test)]
mod work_tests;

pub(crate) use kept::KeptDeck;
pub(crate) use pipeline::run;
pub use rows::compare;

// Each file's own `pub(crate)` says what the other layers may use.
pub(crate) use self::{
    close_look::*, deck_export::*, details::*, explanation::*, measures::*, neighbours::*,
    pruned_tree::*, rows::*, solution::*, waveforms::*,
};
