//! The report on a deck: its rows and headlines, its noise and measures, and what a row opens on the page.

mod details;
mod document;
mod listings;
mod measures;
mod setting;

pub(crate) use document::{document, verdict};
pub(crate) use measures::measures_csv;
