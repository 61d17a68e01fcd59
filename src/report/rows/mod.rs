//! The rows of a command's results, on their way to CSV and JSON or to columns in memory.
//!
//! A report turns each result into [`Field`]s and pushes them into a [`RowBatch`], which keeps them in each
//! form that is wanted. Batches are filled on worker threads, and handed in order to a [`RowOutput`].

mod batch;
mod columns;
mod field;
mod output;

pub(crate) use batch::{FinishedRows, JSON_OPENING, RowBatch, json_closing};
pub(crate) use columns::ColumnStore;
pub use columns::ColumnValues;
pub(crate) use field::Field;
pub(crate) use output::RowOutput;
