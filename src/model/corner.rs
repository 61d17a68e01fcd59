//! Which value of a `min:typ:max` triplet is read.

use crate::base::setting::{Value, choice};

/// A process corner of a SPEF or SDF file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProcessCorner {
    /// The first value.
    Min,
    /// The middle value.
    #[default]
    Typical,
    /// The last value.
    Max,
}

impl ProcessCorner {
    /// As the value of `--corner`.
    pub(crate) fn setting() -> Value<Self> {
        let corners = &[Self::Min, Self::Typical, Self::Max];
        choice("CORNER", corners, Self::label).with_alias("typical", "typ")
    }

    /// Its name in files and reports.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Min => "min",
            Self::Typical => "typ",
            Self::Max => "max",
        }
    }

    pub(crate) fn pick<T>(self, [min, typical, max]: [T; 3]) -> T {
        match self {
            Self::Min => min,
            Self::Typical => typical,
            Self::Max => max,
        }
    }
}
