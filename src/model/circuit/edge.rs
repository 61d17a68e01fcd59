//! Edges: the direction in which a node moves, and the two moves of a source that are measured.

use super::Instant;

/// The direction in which a node moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Edge {
    /// Towards a higher voltage.
    Rise,
    /// Towards a lower voltage.
    Fall,
}

impl Edge {
    pub(crate) const BOTH: [Self; 2] = [Self::Rise, Self::Fall];

    pub(crate) fn of_swing(swing: f64) -> Self {
        if swing > 0.0 { Self::Rise } else { Self::Fall }
    }

    pub(crate) fn opposite(self) -> Self {
        if self == Self::Rise { Self::Fall } else { Self::Rise }
    }

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Rise => "rise",
            Self::Fall => "fall",
        }
    }
}

impl std::fmt::Display for Edge {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.label())
    }
}

/// Which of a source's two edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum InputEdge {
    /// From its first value to its far level.
    Leading,
    /// From the far level back, to where it next turns or stops.
    Trailing,
}

impl InputEdge {
    pub const BOTH: [Self; 2] = [Self::Leading, Self::Trailing];
}

/// One edge of a source, timed at a pair of slew thresholds and a delay threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SourceEdge {
    pub from: f64,
    pub to: f64,
    pub start: Instant,
    /// When the source crosses the delay threshold, which is 50% unless a library moves it.
    pub halfway: Instant,
    /// The source's own time between the slew thresholds.
    pub transition: f64,
    /// The share of the edge that lies between the slew thresholds.
    pub(super) span: f64,
    /// When the source first moves against this edge.
    pub turn: Instant,
    /// When the source next moves in this direction; a later crossing belongs to that edge.
    pub deadline: Instant,
}

impl SourceEdge {
    /// The 0-100% length of the straight ramp that has this edge's transition time.
    pub fn ramp_length(&self) -> f64 {
        self.transition / self.span
    }
}
