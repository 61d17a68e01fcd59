//! Turns results into text, rows, pictures and decks. Nothing here computes a figure or touches a file.

pub(crate) mod audit;
pub(crate) mod chip;
pub(crate) mod crosstalk;
pub(crate) mod deck;
#[cfg_attr(
    not(feature = "reports"),
    expect(dead_code, unused_imports, reason = "only the renderers read a document")
)]
pub(crate) mod document;
pub(crate) mod gate;
#[cfg(feature = "reports")]
pub(crate) mod html;
pub(crate) mod input;
#[cfg(feature = "reports")]
pub(crate) mod plot;
pub(crate) mod rows;
pub(crate) mod shared;
pub(crate) mod spice;
pub(crate) mod sta;
#[cfg(feature = "reports")]
pub(crate) mod text;
pub(crate) mod transistors;
