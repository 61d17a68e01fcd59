//! What reading a deck is told, and what it gathers beside the circuit: the settings of the run, the
//! cards that must wait for the whole circuit, and what was left out.

use std::collections::BTreeSet;

use super::token::CardText;
use crate::base::text::Span;
use crate::model::circuit::{DriverAndLoad, Label, NodeId};
use crate::model::transistor::{Environment, Parameters};

/// What to do with transistors and undefined cells.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Devices {
    #[default]
    Refuse,
    /// Read them, if the deck has both MOS transistors and sources. Refuse them otherwise.
    Simulate,
    Skip,
    /// DSPF: skip them, and leave bad values and inductors for each net to judge.
    Extracted,
}

impl Devices {
    pub(super) fn are_left_out(self) -> bool {
        matches!(self, Self::Skip | Self::Extracted)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub grounds: Vec<String>,
    pub devices: Devices,
    /// Nodes to drive, in a network that has no source.
    pub drivers: Vec<String>,
    pub drive: DriverAndLoad,
}

/// What a `.tran` card says.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct TranCard {
    pub print_step: Option<f64>,
    pub start: f64,
    pub stop: Option<f64>,
    /// `uic`.
    pub skips_operating_point: bool,
}

/// What `.tran`, `.temp`, `.options` and the script say of the run.
#[derive(Default)]
pub(super) struct RunSettings<'a> {
    pub transient: Option<TranCard>,
    /// The position of the first command of the script that changes the circuit or the run.
    pub first_change: Option<usize>,
    /// Its temperature is filled in at the end: until then the scopes have it.
    pub environment: Environment,
    /// Whether a `.temp` card has set the temperature.
    pub is_temperature_stated: bool,
    /// A temperature that is asked for and not run. It deserves a word only if it would matter.
    pub other_temperature: Option<(CardText<'a>, &'a str)>,
    /// `defl`, `defw` and the like, under the names that a transistor's card would give them.
    pub default_sizes: Parameters,
    /// HSPICE's `.option wl`: of two sizes with no names, the width comes first.
    pub is_width_first: bool,
}

impl RunSettings<'_> {
    /// Whether the circuit and the run are still as written at this command of the script.
    pub fn is_unchanged_at(&self, position: usize) -> bool {
        self.first_change.is_none_or(|change| position < change)
    }
}

/// A node or an element that a card names, and that may not have been met yet.
pub(super) struct ForwardName<'a> {
    pub card: CardText<'a>,
    pub written: &'a str,
    pub full_name: String,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum StartKind {
    Voltage,
    /// `.nodeset`, which under `uic` starts a node that has no `.ic`.
    Guess,
    Current,
}

/// One entry of an `.ic` or a `.nodeset`.
pub(super) struct PendingStart<'a> {
    pub target: ForwardName<'a>,
    pub kind: StartKind,
    pub value: f64,
}

/// A `K` card.
pub(super) struct PendingCoupling<'a> {
    pub label: Label,
    pub inductors: Vec<ForwardName<'a>>,
    pub coefficient: f64,
}

/// The voltage source that an `F` or an `H` card follows.
pub(super) struct PendingControl<'a> {
    /// Position among the controlled sources.
    pub controlled: usize,
    pub source: ForwardName<'a>,
}

/// What can be settled only once the whole circuit is known.
#[derive(Default)]
pub(super) struct Pending<'a> {
    pub starts: Vec<PendingStart<'a>>,
    pub couplings: Vec<PendingCoupling<'a>>,
    pub controls: Vec<PendingControl<'a>>,
    /// Positions in the circuit, to be judged against their nets.
    pub negative_capacitors: Vec<usize>,
    /// Whether a name was undefined that a missing library might have defined.
    pub lacks_definition: bool,
}

/// What the deck has and the circuit does not.
#[derive(Clone, Debug, Default)]
pub(crate) struct LeftOut {
    pub devices: usize,
    /// The nodes that those devices touch.
    pub terminals: Vec<NodeId>,
    pub inductors: Vec<(Span, [NodeId; 2])>,
    /// Positions in [`ReadOptions::grounds`] that some node matched.
    pub(super) grounds_seen: BTreeSet<usize>,
}
