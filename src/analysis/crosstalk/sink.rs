//! The crosstalk figures of one row.

use super::chip::{CoupledChip, Victim};
use crate::analysis::shared::{CrosstalkColumns, Note, Notes};
use crate::model::min_max::MinMax;

/// In seconds: far above any delay, yet finite, so that noise can still order such sinks.
const UNBOUNDED_DELAY: f64 = 1e30;

/// The worst that neighbours can do to one sink on one edge. Times are in seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SinkCrosstalk {
    pub victim: Victim,
    pub sink: u32,
    /// The sum of the neighbours' peaks, in percent of the swing. `None` only if not solved.
    pub noise_pct: Option<f64>,
    /// `None` where the noise alone spans the rest of the swing, or if not converged.
    pub delta: MinMax<Option<f64>>,
    /// The net with the largest peak.
    pub aggressor: Option<usize>,
    pub is_converged: bool,
}

impl SinkCrosstalk {
    /// With no neighbour.
    pub(super) fn quiet(victim: Victim, sink: u32) -> Self {
        Self {
            victim,
            sink,
            noise_pct: Some(0.0),
            delta: MinMax::at(Some(0.0)),
            aggressor: None,
            is_converged: true,
        }
    }

    pub fn columns<'a>(&self, chip: &'a CoupledChip) -> CrosstalkColumns<'a> {
        CrosstalkColumns {
            noise_pct: self.noise_pct,
            late_delta: self.delta.late,
            early_delta: self.delta.early,
            aggressor: self.aggressor.map_or("", |net| chip.name(net)),
        }
    }

    pub fn notes(&self) -> Notes {
        let mut notes = Notes::default();
        if self.is_converged {
            notes.add_if(self.delta.late.is_none(), Note::NoLateDelta);
            notes.add_if(self.delta.early.is_none(), Note::NoEarlyDelta);
        } else {
            notes.add(Note::NotConverged);
        }
        notes
    }

    /// Ranks sinks by their added delay. A delay with no bound is the worst.
    pub fn delay_score(&self) -> f64 {
        self.delta.late.unwrap_or(UNBOUNDED_DELAY * (1.0 + self.noise_pct.unwrap_or(0.0)))
    }

    /// Ranks them by their noise. Noise that is not known is the worst.
    pub fn noise_score(&self) -> f64 {
        self.noise_pct.unwrap_or(f64::INFINITY)
    }

    /// The worse of each figure, at the place of the later one. A figure that is missing has no
    /// bound, so it stays missing.
    pub fn worst(self, other: Self) -> Self {
        let later = if other.delay_score() > self.delay_score() { other } else { self };
        let noisier = if other.noise_score() > self.noise_score() { other } else { self };
        Self {
            noise_pct: noisier.noise_pct,
            aggressor: noisier.aggressor,
            delta: MinMax {
                early: self.delta.early.zip(other.delta.early).map(|(a, b)| a.min(b)),
                late: later.delta.late,
            },
            is_converged: self.is_converged && other.is_converged,
            ..later
        }
    }
}
