//! Sends what a comparison finds to the files of the command line.

use std::path::Path;

use crate::analysis::deck::DeckExport;
use crate::analysis::shared::{Comparison, Provenance, RecordSink};
use crate::base::diagnostic::Result;
use crate::cli::export::Export;
use crate::cli::files::OutputFile;
use crate::report::rows::{EncodedRows, RowOutput};
use crate::report::shared::{ColumnSet, RecordRows};
use crate::report::spice::deck;

pub(super) struct FileSink<'a> {
    pub export: Export<'a>,
    columns: ColumnSet,
    /// The SDF, which grows as the nets stream past.
    growing: Option<OutputFile>,
}

impl<'a> FileSink<'a> {
    pub fn new(export: Export<'a>, columns: ColumnSet) -> Self {
        Self { export, columns, growing: None }
    }

    pub fn into_export(mut self) -> Export<'a> {
        if let Some(file) = self.growing {
            self.export.files.keep(file);
        }
        self.export
    }
}

impl RecordSink for FileSink<'_> {
    type Batch = RecordRows<EncodedRows>;

    fn new_batch(&self) -> Self::Batch {
        RecordRows { columns: self.columns, rows: self.export.new_batch() }
    }

    fn append(&mut self, batch: Self::Batch) -> Result<()> {
        self.export.append(batch.rows)
    }

    fn append_comparison(&mut self, from: Provenance, comparison: &Comparison) -> Result<()> {
        self.columns.append_comparison(from, comparison, &mut self.export)
    }

    fn protect(&mut self, input: &Path) {
        self.export.files.protect(input);
    }

    fn append_sdf(&mut self, path: &Path, text: &str) -> Result<()> {
        let file = match &mut self.growing {
            Some(file) => file,
            None => self.growing.insert(self.export.files.create(path)?),
        };
        file.write(text.as_bytes())
    }

    fn write_deck(&mut self, path: &Path, export: &DeckExport, title: &str) -> Result<()> {
        self.export.files.write(path, deck(export, title).as_bytes())
    }
}
