//! The report on a deck: its rows and headlines, its noise and measures, and what a row opens on the page.

mod details;
mod document;
mod listings;

pub(crate) use document::document;
