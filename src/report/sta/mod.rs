//! What `rcverify sta` prints, writes and draws.

mod audit;
mod conditions;
mod document;
mod path_table;
mod pictures;
mod rows;
mod summary;
mod verdict;
mod windows;
mod words;

pub(crate) use document::{ENDPOINTS_ON_PAGE, document};
pub(crate) use rows::{append_rows, columns};
pub(crate) use summary::summary;
