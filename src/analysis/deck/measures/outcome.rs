//! What comes of one `.measure` card: a result, or the reason that there is none.

use crate::base::diagnostic::{Message, clip};
use crate::base::units::engineering;
use crate::model::circuit::measure::Quantity;

#[derive(Clone, Debug)]
pub(crate) struct MeasureResult {
    pub name: String,
    pub value: f64,
    /// `s`, `V`, `A`, `V/s`, `A/s`, `Vs` or `C`; empty for a formula that is no time.
    pub unit: &'static str,
    /// When a minimum or a maximum occurs.
    pub at: Option<f64>,
    /// The accuracy of every waveform and crossing that it rests on was confirmed.
    pub is_converged: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Unanswered {
    NotCrossed,
    /// Not in the time for which the signal was followed.
    NotCrossedSoFar,
    TooManyPeriods,
    /// Transistors are simulated for this many seconds only.
    BeyondTheRun(f64),
    EmptySpan,
    EndlessSpan,
    UndefinedVoltage,
    UndefinedCurrent,
    Impulse,
    SineNotSimulated,
    /// It rests on a device that was left out at this node.
    LeftOutDevice(String),
    /// A formula needs the measure of this name.
    Needs(String),
    NotFinite,
}

impl Unanswered {
    /// For a quantity that has no signal.
    pub fn undefined(quantity: Quantity) -> Self {
        match quantity {
            Quantity::Voltage(_) => Self::UndefinedVoltage,
            _ => Self::UndefinedCurrent,
        }
    }

    pub fn message(&self, name: &str) -> Message {
        let named;
        let (cause, remedy) = match self {
            Self::NotCrossed => (
                "the level is not crossed that often in that direction",
                "check val, td, and rise or fall",
            ),
            Self::NotCrossedSoFar => (
                "the level is not crossed that often in the thousands of periods that are followed",
                "check val, td, and rise or fall",
            ),
            Self::TooManyPeriods => (
                "it lies beyond the periods of the input that are followed",
                "end it sooner, with to= or the .tran stop time",
            ),
            Self::BeyondTheRun(stop) => {
                named = format!(
                    "what it asks for does not happen in the run, which ends at {}",
                    engineering(*stop, "s")
                );
                (named.as_str(), "check val, and rise or fall, or lengthen the .tran")
            }
            Self::EmptySpan => (
                "its time is before the start, or it ends before it starts",
                "check at, from and to",
            ),
            Self::EndlessSpan => ("its span has no end", "give to=, or a .tran stop time"),
            Self::UndefinedVoltage => (
                "nothing joins its node to ground, or a resting current leaves it no operating point",
                "give the node a DC path to ground",
            ),
            Self::UndefinedCurrent => (
                "the current is not defined: shorts in parallel share it, or it reaches a node \
                 with no operating point",
                "put a resistor in each parallel path, and give each node a DC path",
            ),
            Self::Impulse => (
                "an ideal step drives an infinite current through a capacitor",
                "give the source a rise time, or start later with from=",
            ),
            Self::SineNotSimulated => (
                "the circuit has a SIN or AC source, which is not simulated as written",
                "give that source a PULSE or PWL",
            ),
            Self::LeftOutDevice(node) => {
                named = format!("it depends on a device that was left out at `{}`", clip(node));
                (
                    named.as_str(),
                    "leave out --skip-devices, or measure where only wires lie between",
                )
            }
            Self::Needs(other) => {
                named = format!("it needs `{}`, which has no answer", clip(other));
                (named.as_str(), "mend that measure first")
            }
            Self::NotFinite => {
                ("its formula has no finite value", "look for a division by zero or a bad argument")
            }
        };
        Message::new(format!("measure `{}` is not answered: {cause}", clip(name)), remedy)
    }
}
