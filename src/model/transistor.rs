//! The parts of a circuit that are not linear and passive: MOS transistors, and the diodes and
//! controlled sources that may stand beside them.
//!
//! Every value here is a number, and every parameter's name a plain word. So a deck that is written
//! from them holds none of the user's text.

use super::circuit::{Label, NodeId};
use crate::base::text::Span;

/// SPICE's default for both the circuit's and the nominal temperature, in Celsius.
pub(crate) const ROOM_TEMPERATURE: f64 = 27.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Polarity {
    N,
    P,
}

impl Polarity {
    /// Whether a gate at this level turns the transistor on.
    pub fn is_on(self, is_gate_high: bool) -> bool {
        is_gate_high == (self == Self::N)
    }

    /// The type of its `.model` card.
    pub fn key(self) -> &'static str {
        match self {
            Self::N => "nmos",
            Self::P => "pmos",
        }
    }
}

/// `name=value` on a card. The name has only lower-case letters, digits and `_`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parameter {
    pub name: String,
    pub value: f64,
}

/// The parameters of one card, each name once.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Parameters(pub Vec<Parameter>);

impl Parameters {
    pub fn get(&self, name: &str) -> Option<f64> {
        self.0.iter().find(|parameter| parameter.name == name).map(|parameter| parameter.value)
    }

    /// Takes the place of an earlier value of that name.
    pub fn set(&mut self, name: &str, value: f64) {
        match self.0.iter_mut().find(|parameter| parameter.name == name) {
            Some(parameter) => parameter.value = value,
            None => self.0.push(Parameter { name: name.to_owned(), value }),
        }
    }

    /// Returns whether it was there.
    pub fn remove(&mut self, name: &str) -> bool {
        self.0.extract_if(.., |parameter| parameter.name == name).count() > 0
    }
}

/// One `.model` card, or one bin of a model, with every expression evaluated.
#[derive(Clone, Debug)]
pub(crate) struct DeviceModel {
    /// What the user calls it: a kit's subcircuit, else the model without the number of its bin.
    pub name: String,
    pub origin: Span,
    /// None for a diode.
    pub polarity: Option<Polarity>,
    /// Digits and points, such as `3.3.0`.
    pub version: Option<String>,
    pub parameters: Parameters,
}

/// A model at one size. All the transistors of one design behave alike.
#[derive(Clone, Debug)]
pub(crate) struct TransistorDesign {
    /// Position in [`ActiveParts::models`].
    pub model: usize,
    pub polarity: Polarity,
    /// As on the card, in units of [`Environment::scale`]. `m` counts the instances above too.
    pub parameters: Parameters,
    /// Where the first transistor of this design was written.
    pub origin: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Transistor {
    pub label: Label,
    pub drain: NodeId,
    pub gate: NodeId,
    pub source: NodeId,
    pub body: NodeId,
    /// The further terminals of a model of silicon on insulator.
    pub further_nodes: Vec<NodeId>,
    /// Position in [`ActiveParts::designs`].
    pub design: usize,
    /// SPICE's `off`: a hint to the search for the operating point.
    pub starts_off: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Diode {
    pub label: Label,
    /// The anode, then the cathode.
    pub ends: [NodeId; 2],
    /// Position in [`ActiveParts::models`].
    pub model: usize,
    pub parameters: Parameters,
}

/// What a controlled source follows.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Control {
    Voltage([NodeId; 2]),
    /// The current of a voltage source, by position in `Circuit::sources`.
    Current(usize),
}

/// An `E`, `F`, `G` or `H` card: its output is `gain` times its control.
#[derive(Clone, Debug)]
pub(crate) struct ControlledSource {
    pub label: Label,
    pub ends: [NodeId; 2],
    /// Its output is a voltage, and not a current.
    pub holds_voltage: bool,
    pub control: Control,
    pub gain: f64,
}

/// A `SIN` source. The circuit has only its offset, since it has no edge for a linear network.
#[derive(Clone, Debug)]
pub(crate) struct Sine {
    /// That of its source.
    pub label: Label,
    /// Offset, amplitude, frequency, delay, damping and phase, as far as they are given.
    pub values: Vec<f64>,
}

/// What a deck sets for all its devices.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Environment {
    /// `.option scale`: the unit of `l=` and `w=`, in metres.
    pub scale: f64,
    /// In Celsius.
    pub temperature: f64,
    /// The temperature at which values are stated, in Celsius.
    pub nominal_temperature: f64,
}

impl Default for Environment {
    fn default() -> Self {
        Self { scale: 1.0, temperature: ROOM_TEMPERATURE, nominal_temperature: ROOM_TEMPERATURE }
    }
}

/// The nodes and the labels are those of the circuit that these parts belong to.
#[derive(Clone, Debug, Default)]
pub(crate) struct ActiveParts {
    pub transistors: Vec<Transistor>,
    pub designs: Vec<TransistorDesign>,
    /// Only those in use, and no two equal.
    pub models: Vec<DeviceModel>,
    pub diodes: Vec<Diode>,
    pub controlled_sources: Vec<ControlledSource>,
    pub sines: Vec<Sine>,
    pub environment: Environment,
}

impl ActiveParts {
    /// Whether the circuit beside them is all that there is.
    pub fn is_empty(&self) -> bool {
        self.transistors.is_empty() && self.diodes.is_empty() && self.controlled_sources.is_empty()
    }

    pub fn polarity(&self, transistor: &Transistor) -> Polarity {
        self.designs[transistor.design].polarity
    }

    /// The sine of the source with this label, if it is one.
    pub fn sine_of(&self, source: Label) -> Option<&Sine> {
        self.sines.iter().find(|sine| sine.label.name == source.name)
    }
}
