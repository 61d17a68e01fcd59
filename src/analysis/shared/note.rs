//! What a row's figures need said about them.

use crate::model::thresholds::EdgeLevels;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Note {
    NotConverged,
    NoDelay,
    NoTransition,
    /// The same, at other thresholds than 20 and 80%.
    NoTransitionAtThresholds,
    Jumps,
    FollowsInput,
    Leads,
    ShortPulse,
    UsesTwoPole,
    UsesD2m,
    UsesLn2,
    Rings,
    NoEstimate,
    NotConducting,
    StopsConducting,
    NotInSdf,
    NoLateDelta,
    NoEarlyDelta,
    NoResistivePath,
    /// The three that name 50%, where the delay has another level.
    NoDelayAtLevel,
    JumpsAtLevel,
    LeadsAtLevel,
}

impl Note {
    const ALL: [Self; 22] = [
        Self::NotConverged,
        Self::NoDelay,
        Self::NoDelayAtLevel,
        Self::NoTransition,
        Self::NoTransitionAtThresholds,
        Self::Jumps,
        Self::JumpsAtLevel,
        Self::FollowsInput,
        Self::Leads,
        Self::LeadsAtLevel,
        Self::ShortPulse,
        Self::UsesTwoPole,
        Self::UsesD2m,
        Self::UsesLn2,
        Self::Rings,
        Self::NoEstimate,
        Self::NotConducting,
        Self::StopsConducting,
        Self::NotInSdf,
        Self::NoLateDelta,
        Self::NoEarlyDelta,
        Self::NoResistivePath,
    ];

    pub fn text(self) -> &'static str {
        match self {
            Self::NotConverged => "did not converge: the stated accuracy is not confirmed",
            Self::NoDelay => "50% is not crossed on this edge",
            Self::NoTransition => "20% and 80% are not both crossed on this edge",
            Self::NoTransitionAtThresholds => "the thresholds are not both crossed on this edge",
            Self::Jumps => "jumps past 50% at the step",
            Self::NoDelayAtLevel => "the delay's level is not crossed on this edge",
            Self::JumpsAtLevel => "jumps past the delay's level at the step",
            Self::LeadsAtLevel => "crosses the delay's level before the input does",
            Self::FollowsInput => "follows the input with no delay",
            Self::Leads => "crosses 50% before the input does",
            Self::ShortPulse => {
                "the pulse is too short: the estimate assumes that the node had settled"
            }
            Self::UsesTwoPole => "these gains do not fit the model: two-pole is used",
            Self::UsesD2m => "the two-pole fit is unstable: D2M is used",
            Self::UsesLn2 => "these moments do not fit the model: ln 2 x Elmore is used",
            Self::Rings => "rings: measured at its first crossings, and no RC bound holds",
            Self::NoEstimate => "this estimate does not exist for such a response",
            Self::NotConducting => {
                "no estimate: the transistors that are on do not join the node to its new level alone"
            }
            Self::StopsConducting => "no transition: the stage stops conducting on the way",
            Self::NotInSdf => "the SDF has no delay for this sink",
            Self::NoResistivePath => {
                "no delay: without the devices, only capacitors reach this node"
            }
            Self::NoLateDelta => {
                "no late delta: noise can pull the settled sink back over its threshold"
            }
            Self::NoEarlyDelta => {
                "no early delta: noise alone can take the sink over its threshold"
            }
        }
    }

    /// The note in words that are true of these levels.
    #[inline]
    pub fn at(self, levels: EdgeLevels) -> Self {
        let is_at_half = levels.delay == 0.5;
        match self {
            Self::NoDelay if !is_at_half => Self::NoDelayAtLevel,
            Self::Jumps if !is_at_half => Self::JumpsAtLevel,
            Self::Leads if !is_at_half => Self::LeadsAtLevel,
            Self::NoTransition if (levels.start, levels.end) != (0.2, 0.8) => {
                Self::NoTransitionAtThresholds
            }
            _ => self,
        }
    }

    const fn bit(self) -> u32 {
        1 << self as u32
    }
}

/// A set of notes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Notes(u32);

impl Notes {
    #[inline]
    pub fn add(&mut self, note: Note) {
        self.0 |= note.bit();
    }

    #[inline]
    pub fn add_if(&mut self, applies: bool, note: Note) {
        if applies {
            self.add(note);
        }
    }

    #[inline]
    pub fn add_all(&mut self, other: Self) {
        self.0 |= other.0;
    }

    #[inline]
    pub fn has(self, note: Note) -> bool {
        self.0 & note.bit() != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Note> {
        Note::ALL.into_iter().filter(move |&note| self.has(note))
    }

    /// The text of the `note` column. An empty one allocates nothing.
    #[inline]
    pub fn text(self) -> String {
        if self.0 == 0 {
            return String::new();
        }
        self.iter().map(Note::text).collect::<Vec<_>>().join("; ")
    }
}
