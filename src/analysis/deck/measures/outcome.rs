//! What comes of one `.measure` card: a result, or the reason that there is none.

use crate::base::diagnostic::{Message, clip};

#[derive(Clone, Debug)]
pub(crate) struct MeasureResult {
    pub name: String,
    pub value: f64,
    /// `s`, `V`, `A`, `V/s`, `A/s`, `Vs` or `C`; empty for a formula.
    pub unit: &'static str,
    /// When a minimum or a maximum occurs.
    pub at: Option<f64>,
    /// The accuracy of every waveform and crossing that it rests on was confirmed.
    pub is_converged: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Unanswered {
    NotCrossed,
    /// Not in the time for which the signal was followed.
    NotCrossedSoFar,
    TooManyPeriods,
    EmptySpan,
    EndlessSpan,
    UndefinedVoltage,
    UndefinedCurrent,
    Impulse,
    SineNotSimulated,
    /// A formula needs the measure of this name.
    Needs(String),
    NotFinite,
}

impl Unanswered {
    pub fn message(&self, name: &str) -> Message {
        let needs;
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
            Self::Needs(other) => {
                needs = format!("it needs `{}`, which has no answer", clip(other));
                (needs.as_str(), "mend that measure first")
            }
            Self::NotFinite => {
                ("its formula has no finite value", "look for a division by zero or a bad argument")
            }
        };
        Message::new(format!("measure `{}` is not answered: {cause}", clip(name)), remedy)
    }
}
