//! What an engine is asked to find, and what it finds in one component.

use crate::base::progress::Progress;
use crate::engine::equations::Probes;
use crate::engine::estimate::{Depth, Transfers};
use crate::engine::response::{Crossings, Peak};
use crate::engine::rlc::Overshoot;
use crate::linalg::Work;

#[derive(Clone, Copy)]
pub(crate) struct ReadingRequest<'a> {
    /// By node of the circuit as it was written.
    pub is_wanted: &'a [bool],
    pub depth: Depth,
    pub progress: &'a Progress,
}

#[derive(Default)]
pub(crate) struct ComponentReadings {
    pub probes: Probes,
    /// These three are by edge group, then by probe. An RC network has no overshoots.
    pub transfers: Vec<Transfers>,
    pub crossings: Vec<Vec<Crossings>>,
    pub overshoots: Option<Vec<Vec<Overshoot>>>,
    /// By quiet node; empty if none of them can be disturbed.
    pub peaks: Vec<Peak>,
    /// The volts that the inputs move things by.
    pub scale: f64,
    pub work: Work,
}
