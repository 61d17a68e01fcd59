//! How a circuit is estimated, solved and started. The engine does these things, and a report names them.

/// The estimate to check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// Elmore's sum: the first moment. On an RC tree it is never below the true delay.
    #[default]
    Elmore,
    /// ln 2 × Elmore, which is exact for one section under a step.
    ElmoreLn2,
    /// ln 2 × m1² / √m2, blended towards Elmore for a slow input.
    D2m,
    /// Two exponentials that match the first moments, driven by the input's ramp.
    TwoPole,
    /// A rational function through the gain at a few real frequencies, driven by the input's ramp.
    /// It holds near the driver too.
    HalfGain,
}

impl Model {
    pub(crate) const ALL: [Self; 5] =
        [Self::Elmore, Self::ElmoreLn2, Self::D2m, Self::TwoPole, Self::HalfGain];

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Elmore => "Elmore",
            Self::ElmoreLn2 => "ln 2 × Elmore",
            Self::D2m => "D2M",
            Self::TwoPole => "two-pole",
            Self::HalfGain => "half-gain",
        }
    }

    /// Its name in files.
    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Elmore => "elmore",
            Self::ElmoreLn2 => "elmore-ln2",
            Self::D2m => "d2m",
            Self::TwoPole => "two-pole",
            Self::HalfGain => "half-gain",
        }
    }
}

/// How the equations are solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// In closed form, by a method that suits the size of the network.
    #[default]
    Auto,
    /// By integration in time: a slow, independent check for networks that are not stiff.
    Ode,
}

impl Solver {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Ode => "ode",
        }
    }
}

/// The state from which the response is followed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Start {
    /// A source changes, and the circuit has settled before it does.
    OperatingPoint,
    /// A source changes, and `uic` starts from the stated conditions.
    Stated,
    /// No source changes: the DC sources switch on at t = 0.
    SwitchOn,
}
