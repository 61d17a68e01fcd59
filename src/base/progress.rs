//! How far a long job has come, and whether it is still wanted. The job writes the first and reads
//! the second; a front end does the opposite.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use super::diagnostic::{Error, ErrorKind, Result};

/// Shared between a job and the thread that watches it.
#[derive(Debug, Default)]
pub(crate) struct Progress {
    fraction_bits: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Progress {
    /// From 0 to 1. It never moves back, so that jobs side by side can share one.
    pub(crate) fn reach(&self, fraction: f64) {
        // Floats that are not negative are ordered as their bits are.
        self.fraction_bits.fetch_max(fraction.clamp(0.0, 1.0).to_bits(), Ordering::Relaxed);
    }

    /// How much of the work is done, from 0 to 1.
    #[cfg(any(feature = "cli", test))]
    pub fn fraction(&self) -> f64 {
        f64::from_bits(self.fraction_bits.load(Ordering::Relaxed))
    }

    /// Asks the job to end soon, with an error of the kind `Cancelled`.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Long loops call this about once a round.
    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.is_cancelled.load(Ordering::Relaxed) {
            return Err(Error::new(ErrorKind::Cancelled, "the run was cancelled", "run it again"));
        }
        Ok(())
    }
}
