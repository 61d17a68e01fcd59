//! What the report on a deck adds when the deck has transistors.
//!
//! [`sections`] has the supply, the transistors as switches and the slowest path; [`working`] a row's
//! switch-level circuit; [`picture`] the stages of the path; and [`summary`] the same for the JSON.

mod picture;
mod sections;
mod summary;
mod working;

pub(crate) use picture::path_figure;
pub(crate) use sections::{
    passed_over, sentences, write_designs, write_path, write_path_fact, write_path_finding,
};
pub(crate) use summary::TransistorSummary;
pub(crate) use working::{explanation, stage_document};
