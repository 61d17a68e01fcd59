//! Draws the figures of a document, as PNG or SVG.
//!
//! `layout` gives each part of a figure its place at one width, with `schematic` for a circuit.
//! `painter` then paints it with plotters, and `render` makes a file of the result.

mod drawing;
mod font;
mod geometry;
mod layout;
mod painter;
mod render;
mod schematic;

pub(crate) use render::{PictureFormat, inline_svg, render};
