//! SPEF and DSPF, through the whole pipeline of a chip.

use std::io::Cursor;
use std::path::Path;

use crate::analysis::deck::DeckExport;
use crate::analysis::extraction::ChipText;
use crate::analysis::nets::{self, ChipContext};
use crate::analysis::shared::{
    CompareSettings, Comparison, FileRun, NetRecord, Provenance, RecordBatch, RecordSink,
    ReportExtent, RowRecord, RunScope,
};
use crate::base::diagnostic::{Result, Warnings};
use crate::base::progress::Progress;
use crate::base::text::{TextFile, TextStream};
use crate::formats::dspf::is_dspf;

/// Checks each row, and keeps none.
struct CheckedRows;

impl RecordBatch for CheckedRows {
    fn push(&mut self, record: &RowRecord) {
        let row = record.row;
        assert!(row.delay().is_some() || !row.note().is_empty(), "a missing delay has a note");
    }

    fn push_net(&mut self, _: &NetRecord) {}

    fn empty_like(&self) -> Self {
        Self
    }

    fn is_wanted(&self) -> bool {
        true
    }
}

impl RecordSink for CheckedRows {
    type Batch = Self;

    fn new_batch(&self) -> Self {
        Self
    }

    fn append(&mut self, _: Self) -> Result<()> {
        Ok(())
    }

    fn append_comparison(&mut self, _: Provenance, _: &Comparison) -> Result<()> {
        Ok(())
    }

    fn protect(&mut self, _: &Path) {}

    fn append_sdf(&mut self, _: &Path, _: &str) -> Result<()> {
        Ok(())
    }

    fn write_deck(&mut self, _: &Path, _: &DeckExport, _: &str) -> Result<()> {
        Ok(())
    }

    fn write_deck_text(&mut self, _: &Path, _: &str) -> Result<()> {
        Ok(())
    }
}

/// Reads and solves SPEF or DSPF. The length of the input chooses the driver.
pub fn parasitics(bytes: &[u8]) {
    let settings = CompareSettings {
        driver_res: bytes.len().is_multiple_of(2).then_some(1e3),
        ramp: if bytes.len().is_multiple_of(3) { vec![1e-11] } else { Vec::new() },
        ..CompareSettings::default()
    };
    _ = run(bytes, &settings);
}

fn run(bytes: &[u8], settings: &CompareSettings) -> Result<()> {
    let stream = TextStream::from_reader("input".into(), Cursor::new(bytes.to_vec()))?;
    let text = if is_dspf(&stream.text) {
        ChipText::Dspf(TextFile::from_stream(stream)?)
    } else {
        ChipText::Spef(stream)
    };
    let mut file_run = FileRun {
        scope: &RunScope::new(settings, ReportExtent::default()),
        output: &mut CheckedRows,
        warnings: &mut Warnings::default(),
        progress: &Progress::default(),
    };
    nets::run(text, &mut ChipContext::default(), &mut file_run)?;
    Ok(())
}
