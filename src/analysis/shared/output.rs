//! Where a pipeline sends its rows as it finds them, so that a chip is never held whole.

use std::path::Path;

use super::comparison::Comparison;
use super::note::Notes;
use super::row::Row;
use crate::analysis::deck::DeckExport;
use crate::base::diagnostic::Result;

/// Where a row comes from; `case` and `net` may be empty.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Provenance<'a> {
    pub file: &'a str,
    pub case: &'a str,
    pub net: &'a str,
}

/// One row with all its columns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RowRecord<'a> {
    pub from: Provenance<'a>,
    pub row: Row<'a>,
    pub stage: StageColumns<'a>,
    pub crosstalk: CrosstalkColumns<'a>,
}

impl<'a> RowRecord<'a> {
    /// A row with no cell and no neighbours.
    #[inline]
    pub fn plain(from: Provenance<'a>, row: Row<'a>) -> Self {
        Self { from, row, stage: StageColumns::default(), crosstalk: CrosstalkColumns::default() }
    }
}

/// What drives a sink, under `--lib`. Empty text is a missing value.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StageColumns<'a> {
    pub driver: &'a str,
    pub driver_cell: &'a str,
    pub ceff: Option<f64>,
    pub gate_delay: Option<f64>,
}

/// The worst that neighbours can do, under `--crosstalk`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CrosstalkColumns<'a> {
    pub noise_pct: Option<f64>,
    pub late_delta: Option<f64>,
    pub early_delta: Option<f64>,
    pub aggressor: &'a str,
}

/// One row of `--by-net`: the worst over a net's sinks and edges.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NetRecord<'a> {
    pub from: Provenance<'a>,
    pub driver: &'a str,
    pub driver_cell: &'a str,
    pub sinks: usize,
    pub wire_cap: f64,
    pub coupling_cap: f64,
    pub pin_cap: f64,
    pub delay: Option<f64>,
    pub transition: Option<f64>,
    pub skew: Option<f64>,
    pub delay_error_pct: Option<f64>,
    pub crosstalk: CrosstalkColumns<'a>,
    /// Those of all its rows.
    pub notes: Notes,
}

/// A run of rows that one thread encodes.
pub(crate) trait RecordBatch: Send + Sync + Sized {
    fn push(&mut self, record: &RowRecord);

    fn push_net(&mut self, record: &NetRecord);

    /// Workers share one batch, and call this on it.
    fn empty_like(&self) -> Self;

    /// False if the rows go nowhere, so that they need not be made.
    fn is_wanted(&self) -> bool;
}

/// The files of the command line, or columns in memory.
pub(crate) trait RecordSink: Send {
    type Batch: RecordBatch;

    fn new_batch(&self) -> Self::Batch;

    /// Batches come in the order of their rows.
    fn append(&mut self, batch: Self::Batch) -> Result<()>;

    /// Appends every row of a circuit, encoded on all cores.
    fn append_comparison(&mut self, from: Provenance, comparison: &Comparison) -> Result<()>;

    /// Names a file that was read, which no output may replace.
    fn protect(&mut self, input: &Path);

    /// Adds to the SDF file that is asked for. It appears, whole, only if the run ends well.
    fn append_sdf(&mut self, path: &Path, text: &str) -> Result<()>;

    fn write_deck(&mut self, path: &Path, deck: &DeckExport, title: &str) -> Result<()>;

    /// For a deck that has been written already, since a simulator has run it.
    fn write_deck_text(&mut self, path: &Path, text: &str) -> Result<()>;
}
