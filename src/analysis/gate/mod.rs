//! Static CMOS gates: the linear model, Elmore and a simulation of the RC model for each timing arc,
//! logical effort for a path of them, and all of it against the transistors of a real process.
//!
//! [`study_gates`] takes [`GateSettings`] to a [`GateStudy`]. On the way `shape` reads a cell's name,
//! `cell` sizes its transistors, `rc_model` makes a circuit of one switching of its inputs, and `arc`
//! finds the slowest and the fastest. With models, `netlist` writes chains of cells, and `measured`
//! has ngspice time them.
//!
//! Widths are in units of the smallest nMOS, resistances in R and capacitances in C until
//! [`Process`] gives them a size.

mod arc;
mod cell;
mod measured;
mod netlist;
mod path;
mod process;
mod rc_model;
mod settings;
mod shape;
mod study;

pub(crate) use arc::ArcCase;
pub(crate) use cell::{Cell, Diffusion};
pub(crate) use measured::{FITTED_FANOUTS, MeasuredCell, MeasuredProcess};
pub(crate) use path::PathEffort;
pub(crate) use process::{Process, Scaling};
pub(crate) use rc_model::{ElmoreFormula, ElmoreTerm, Switching};
pub(crate) use settings::FANOUT_DIGITS;
pub use settings::GateSettings;
pub(crate) use shape::{CellShape, MAX_STACK};
pub(crate) use study::{CellStudy, GateStudy, PathTimes, StudyRow, study_gates};
