//! A report as data: headings, paragraphs, facts, tables and figures.
//!
//! Each command builds one [`Document`]. `report::text` renders it for a terminal, `report::html` as
//! a page, and `report::plot` draws its figures. Nothing here knows of any of the three.

mod axis;
mod blocks;
mod colour;
mod entry;
mod figure;
mod schematic;

pub(crate) use axis::{Axis, round_step};
pub(crate) use blocks::{Column, Content, Document, Fact, Table, TableRow};
pub(crate) use colour::{Colour, GREY, INK, PALETTE, WHITE, blend, colour};
pub(crate) use entry::{Entry, Tone};
pub(crate) use figure::{
    Arrangement, Chart, ChartLabel, Figure, LegendKey, Side, Style, distance_to_segment, shortened,
};
pub(crate) use schematic::{Branch, Rail, Schematic, SchematicNode, SchematicResistor};
