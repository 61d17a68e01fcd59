//! What is known about any input, deck or chip, once its rows have streamed past.

use super::options::Options;
use super::row::KeptRow;
use super::summary::Summary;
use crate::base::diagnostic::Warnings;
use crate::base::ranking::Scored;

pub(crate) struct FileReport {
    pub file: String,
    pub title: String,
    /// Those of the first case.
    pub options: Options,
    pub cases: usize,
    /// The case that the waveforms and the explanation are of; empty without a sweep.
    pub first_case: String,
    pub sweeps_ramp: bool,
    /// The rows hold their second and third moments.
    pub has_moments: bool,
    pub summary: Summary,
    pub warnings: Warnings,
}

impl FileReport {
    /// The highest (rise time + fall time) / 2, with its node. One edge stands for the other only
    /// if the thresholds mirror each other.
    pub fn edge_rate(&self) -> Option<&Scored<KeptRow>> {
        let extremes = &self.summary.extremes;
        let is_known = extremes.has_both_edges || self.options.thresholds.is_symmetric();
        extremes.slowest_edge_rate.scored().first().filter(|_| is_known)
    }

    /// The file without its folder.
    pub fn short_name(&self) -> &str {
        self.file.rsplit(['/', '\\']).next().unwrap_or(&self.file)
    }
}
