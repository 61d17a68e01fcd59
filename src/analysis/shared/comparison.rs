//! The rows of one circuit.

use super::figures::{Figures, ModelErrors};
use super::note::Note;
use super::row::{Cause, Row};
use crate::base::diagnostic::{Warning, Warnings};
use crate::base::names::NameList;
use crate::engine::equations::Start;
use crate::engine::response::Peak;
use crate::linalg::Work;
use crate::model::circuit::NodeId;

/// The result of [`compare`](crate::compare).
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(crate) figures: Vec<Figures>,
    /// The node of each row.
    pub(crate) names: NameList,
    /// One for each row of a circuit with transistors, and none otherwise.
    pub(crate) causes: Vec<Cause>,
    pub(crate) noise: Vec<Noise>,
    /// For each row that has a delay, if a scorecard was asked for.
    pub(crate) scores: Vec<ModelErrors>,
    pub(crate) held_nodes: usize,
    pub(crate) still_nodes: usize,
    /// The rows come from parts of the circuit that no resistor or inductor joins.
    pub(crate) has_several_nets: bool,
    pub(crate) conditions: Conditions,
    pub(crate) warnings: Warnings,
    #[cfg_attr(not(test), expect(dead_code, reason = "the tests assert it"))]
    pub(crate) work: Work,
}

impl Comparison {
    /// One row for each node and edge, in the order in which the nodes first appear. A node that
    /// sources hold, or that does not swing, has none.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        (0..self.figures.len()).map(|index| self.row(index))
    }

    /// What was assumed in setting up the simulation.
    pub fn warnings(&self) -> &[Warning] {
        self.warnings.as_slice()
    }

    /// How many rows have no delay since only capacitors reach their nodes once the devices are left out.
    pub(crate) fn rows_without_path(&self) -> usize {
        self.figures.iter().filter(|figures| figures.notes.has(Note::NoResistivePath)).count()
    }

    #[inline]
    pub(crate) fn row(&self, index: usize) -> Row<'_> {
        Row {
            node: self.names.get(index as u32),
            figures: &self.figures[index],
            cause: self.causes.get(index),
        }
    }
}

/// A node with no swing that is disturbed all the same.
#[derive(Clone, Debug)]
pub(crate) struct Noise {
    pub node: NodeId,
    pub name: String,
    pub peak: Peak,
}

/// How the run started, and what drove it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Conditions {
    pub start: Start,
    pub steps_edgeless: bool,
    pub has_initial_conditions: bool,
    pub has_input: bool,
    pub has_way_back: bool,
}
