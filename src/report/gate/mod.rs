//! What `rcverify gate` prints, writes and draws.
//!
//! `document` puts the report together from the cells' tables, `path` and `process`, with the working
//! of `explanation` and the figures of `picture`. `files` has the rows and the JSON's summary.

mod document;
mod explanation;
mod files;
mod path;
mod picture;
mod process;
mod words;

pub(crate) use document::{GateView, document};
pub(crate) use files::{append_rows, columns, summary};
pub(crate) use words::{process_values, scaling_words};
