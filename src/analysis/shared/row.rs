//! One node on one edge.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use super::figures::{Figures, error_percent};
use super::note::Note;
use crate::model::circuit::Edge;

/// The estimate and the simulation for one node and one edge. Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    pub(crate) node: &'a str,
    pub(crate) figures: &'a Figures,
    pub(crate) cause: Option<&'a Cause>,
}

/// What a row of a deck with transistors has besides. Times are in seconds.
#[derive(Clone, Debug)]
pub(crate) struct Cause {
    /// The node from whose edge the delay counts.
    pub input: String,
    pub input_edge: Edge,
    pub input_transition: Option<f64>,
    /// When the row's own node crosses.
    pub at: Option<f64>,
    /// The true delay of the switch-level network.
    pub switch_delay: Option<f64>,
    /// The node lies inside a stack of transistors, so only the files have its row.
    pub is_of_inner_node: bool,
}

impl<'a> Row<'a> {
    /// A row of a linear network.
    #[inline]
    pub(crate) fn new(node: &'a str, figures: &'a Figures) -> Self {
        Self { node, figures, cause: None }
    }

    #[inline]
    pub(crate) fn is_of_inner_node(&self) -> bool {
        self.cause.is_some_and(|cause| cause.is_of_inner_node)
    }

    /// The node's name as it was first spelled.
    pub fn node(&self) -> &'a str {
        self.node
    }

    /// The direction in which the node moves.
    pub fn edge(&self) -> Edge {
        self.figures.edge
    }

    /// The Elmore delay: the first moment of the node's response to its own drivers.
    pub fn elmore(&self) -> f64 {
        self.figures.elmore
    }

    /// The coefficient m2 of the transfer function 1 − m1 s + m2 s² − m3 s³, in s².
    pub(crate) fn second_moment(&self) -> f64 {
        self.figures.second_moment
    }

    /// The coefficient m3, in s³.
    pub(crate) fn third_moment(&self) -> f64 {
        self.figures.third_moment
    }

    /// The chosen model's 50% delay. It is NaN where [`Self::delay_estimate_if_any`] is `None`.
    pub fn delay_estimate(&self) -> f64 {
        self.delay_estimate_if_any().unwrap_or(f64::NAN)
    }

    /// The chosen model's 50% delay. With inductors, a model may have none.
    pub fn delay_estimate_if_any(&self) -> Option<f64> {
        self.figures.delay_estimate.get()
    }

    /// From the input's 50% crossing to the node's first, if there is one on this edge.
    pub fn delay(&self) -> Option<f64> {
        self.figures.delay.get()
    }

    /// 100 × (estimate − simulated) / simulated, unless the delay is missing or zero.
    pub fn delay_error_pct(&self) -> Option<f64> {
        finite(error_percent(self.delay_estimate_if_any()?, self.delay()?))
    }

    /// The chosen model's time between the thresholds; NaN where the model has none.
    pub fn transition_estimate(&self) -> f64 {
        self.figures.transition_estimate.get().unwrap_or(f64::NAN)
    }

    /// The time between the two thresholds, 20% and 80% by default, if this edge crosses both.
    pub fn transition(&self) -> Option<f64> {
        self.figures.transition.get()
    }

    /// 100 × (estimate − simulated) / simulated, unless the transition is missing or zero.
    pub fn transition_error_pct(&self) -> Option<f64> {
        finite(error_percent(self.figures.transition_estimate.get()?, self.transition()?))
    }

    /// Proven bounds on the delay, for a tree that starts at one voltage, under a step.
    pub fn delay_bounds(&self) -> Option<RangeInclusive<f64>> {
        Some(self.figures.lower_bound.get()?..=self.figures.upper_bound.get()?)
    }

    /// The peak beyond the level that the node settles to, in percent of its swing. It is `None`
    /// in a network without inductors.
    pub fn overshoot_pct(&self) -> Option<f64> {
        self.figures.overshoot_pct.get()
    }

    /// False if the simulated figures could not be confirmed to the stated accuracy.
    pub fn is_converged(&self) -> bool {
        !self.figures.notes.has(Note::NotConverged)
    }

    /// Why a figure is missing, unusual or uncertain, for people to read. Usually empty.
    pub fn note(&self) -> Cow<'static, str> {
        self.figures.notes.text().into()
    }

    pub(crate) fn notes(&self) -> impl Iterator<Item = Note> + use<> {
        self.figures.notes.iter()
    }
}

/// A row that outlives its comparison.
#[derive(Clone, Debug)]
pub(crate) struct KeptRow {
    /// Its position among the rows of the file.
    pub position: usize,
    /// The sweep point or the net.
    pub group: String,
    node: String,
    figures: Figures,
    cause: Option<Box<Cause>>,
}

impl KeptRow {
    pub fn row(&self) -> Row<'_> {
        Row { node: &self.node, figures: &self.figures, cause: self.cause.as_deref() }
    }
}

/// A row as it streams past. It is copied only if it is kept.
#[derive(Clone, Copy)]
pub(crate) struct PassingRow<'a> {
    pub position: usize,
    pub group: &'a str,
    pub row: Row<'a>,
}

impl PassingRow<'_> {
    pub fn kept(self) -> KeptRow {
        KeptRow {
            position: self.position,
            group: self.group.to_owned(),
            node: self.row.node.to_owned(),
            figures: *self.row.figures,
            cause: self.row.cause.cloned().map(Box::new),
        }
    }
}

#[inline]
fn finite(figure: f64) -> Option<f64> {
    figure.is_finite().then_some(figure)
}
