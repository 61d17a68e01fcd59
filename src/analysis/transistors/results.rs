//! What the report on a deck with transistors has beyond that on any deck.

use super::network::NodeLoad;
use super::path::SlowestPath;
use super::supply::Supply;
use super::switch_model::SwitchModel;
use crate::analysis::deck::{Explanation, PrunedTree, Waveforms};
use crate::analysis::shared::KeptRow;
use crate::model::transistor::Polarity;

/// Of the first point of a sweep.
pub(crate) struct TransistorResults {
    pub supply: Supply,
    /// In Celsius.
    pub temperature: f64,
    /// The end of the run, in seconds.
    pub stop: f64,
    pub designs: Vec<MeasuredDesign>,
    pub path: Option<SlowestPath>,
    /// Edges that are passed over.
    pub uncaused_edges: usize,
    pub glitches: usize,
    /// For `--explain`: one for each row of the node, the slower first.
    pub explained: Vec<StageWorking>,
    /// For the page: the rows that open.
    pub details: Vec<StageWorking>,
}

/// The transistors of one model at one size.
#[derive(Clone, Debug)]
pub(crate) struct MeasuredDesign {
    pub model: String,
    pub polarity: Polarity,
    /// In metres, if the card gives them. The width is that of all its copies.
    pub width: Option<f64>,
    pub length: Option<f64>,
    pub transistors: usize,
    pub switch: SwitchModel,
}

/// How one row came about.
pub(crate) struct StageWorking {
    pub row: KeptRow,
    /// The node and its cause.
    pub waveforms: Waveforms,
    /// None if the stage does not conduct.
    pub network: Option<NetworkWorking>,
}

/// A switch-level network, and its Elmore sum.
pub(crate) struct NetworkWorking {
    /// The name of the upper rail; None for an edge that goes to the lower one.
    pub upper_rail: Option<String>,
    pub resistors: Vec<NetworkResistor>,
    pub nodes: Vec<NetworkNode>,
    pub explanation: Explanation,
    pub tree: Option<PrunedTree>,
}

pub(crate) struct NetworkResistor {
    pub name: String,
    /// Positions among the network's nodes; None is the rail.
    pub ends: [Option<usize>; 2],
    pub ohms: f64,
}

pub(crate) struct NetworkNode {
    pub name: String,
    pub load: NodeLoad,
    /// False if it starts at the rail that the edge goes to, and so counts nothing.
    pub swings: bool,
    /// What its capacitor to ground adds to the Elmore delay, in seconds.
    pub term: f64,
}
