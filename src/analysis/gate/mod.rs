//! Static CMOS gates as RC networks: the linear model, Elmore and simulation for each timing arc,
//! and logical effort for a path of them.
//!
//! Widths are in units of the smallest nMOS, resistances in R and capacitances in C until
//! [`Process`] gives them a size. [`study_gates`] takes [`GateSettings`] to a [`GateStudy`].

mod arc;
mod cell;
mod circuit;
mod elmore;
mod path;
mod process;
mod settings;
mod shape;
mod study;
mod topology;

pub(crate) use arc::ArcCase;
pub(crate) use cell::{Cell, Diffusion};
pub(crate) use circuit::Switching;
pub(crate) use elmore::{ElmoreFormula, ElmoreTerm};
pub(crate) use path::PathEffort;
pub(crate) use process::{Process, Scaling};
pub(crate) use settings::FANOUT_DIGITS;
pub use settings::GateSettings;
pub(crate) use shape::{CellShape, MAX_STACK};
pub(crate) use study::{CellStudy, GateStudy, PathTimes, StudyRow, study_gates};
