//! What the engine finds of one node and a report shows: the working behind its estimate, its levels, and
//! its noise.

use super::edge::SourceEdge;
use super::element::NodeId;
use super::instant::Instant;
use crate::model::thresholds::EdgeLevels;

/// A capacitor times the resistance that it shares with the node.
#[derive(Clone, Debug)]
pub(crate) struct CapacitorTerm {
    pub name: String,
    pub farads: f64,
    /// Off a tree, the volts across the capacitor for each amp put into the node.
    pub ohms: f64,
    /// The capacitor's swing over the node's.
    pub weight: f64,
}

impl CapacitorTerm {
    pub fn seconds(&self) -> f64 {
        self.farads * self.ohms * self.weight
    }
}

/// A resistor on the path times the capacitance downstream of it.
#[derive(Clone, Debug)]
pub(crate) struct ResistorTerm {
    pub name: String,
    pub ohms: f64,
    /// Each capacitor counts by its weight.
    pub farads: f64,
}

impl ResistorTerm {
    pub fn seconds(&self) -> f64 {
        self.ohms * self.farads
    }
}

/// An RC tree, by unknown.
#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub nodes: Vec<NodeId>,
    pub parents: Vec<Option<usize>>,
    /// To the parent, or to the driver.
    pub ohms: Vec<f64>,
    pub farads: Vec<f64>,
    /// Children before their parents.
    pub order: Vec<usize>,
    /// From the root to the node in question.
    pub path: Vec<usize>,
}

impl Tree {
    /// Each node's value plus those of all below it.
    pub fn downstream(&self, mut values: Vec<f64>) -> Vec<f64> {
        for &node in &self.order {
            if let Some(parent) = self.parents[node] {
                values[parent] += values[node];
            }
        }
        values
    }
}

/// An Elmore delay, summed by capacitor and by resistor.
#[derive(Clone, Debug)]
pub(crate) struct ElmoreBreakdown {
    /// Empty for a node with no DC path, which shares no resistance with anything.
    pub capacitors: Vec<CapacitorTerm>,
    /// Empty off a tree.
    pub resistors: Vec<ResistorTerm>,
    pub tree: Option<Tree>,
}

/// Proven bounds on the delay of an RC tree under a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    /// Rubinstein, Penfield and Horowitz (1983): lower, then upper.
    pub rph: [f64; 2],
    /// Gupta, Tutuianu and Pileggi (1997): the impulse response is a density whose median lies
    /// below its mean, and within one standard deviation of it.
    pub mean_less_deviation: f64,
    /// Infinite for a level above the median, of which that proof says nothing.
    pub elmore: f64,
}

/// A quiet node's farthest excursion from where it rests.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Peak {
    pub volts: f64,
    pub time: f64,
    pub is_converged: bool,
}

/// The two voltages of one node's edge, and the input that it is timed from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Levels {
    pub from: f64,
    pub swing: f64,
    /// As shares of the way from `from`.
    pub thresholds: EdgeLevels,
    pub drive: usize,
    pub input: SourceEdge,
    pub start: Instant,
}
