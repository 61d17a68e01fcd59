//! Keeps what a comparison finds, where the command line would write it to files.

use std::path::{Path, PathBuf};

use crate::analysis::deck::DeckExport;
use crate::analysis::shared::{Comparison, Provenance, RecordSink};
use crate::base::diagnostic::Result;
use crate::report::rows::{ColumnStore, RowOutput};
use crate::report::shared::{ColumnSet, RecordRows};
use crate::report::spice::deck;

pub(super) struct MemorySink {
    columns: ColumnSet,
    pub rows: ColumnStore,
    pub files_read: Vec<PathBuf>,
    pub sdf: Option<String>,
    pub deck: Option<String>,
}

impl MemorySink {
    pub fn new(columns: ColumnSet) -> Self {
        let rows = ColumnStore::default();
        Self { columns, rows, files_read: Vec::new(), sdf: None, deck: None }
    }
}

impl RecordSink for MemorySink {
    type Batch = RecordRows<ColumnStore>;

    fn new_batch(&self) -> Self::Batch {
        RecordRows { columns: self.columns, rows: self.rows.new_batch() }
    }

    fn append(&mut self, batch: Self::Batch) -> Result<()> {
        self.rows.append(batch.rows)
    }

    fn append_comparison(&mut self, from: Provenance, comparison: &Comparison) -> Result<()> {
        self.columns.append_comparison(from, comparison, &mut self.rows)
    }

    fn protect(&mut self, input: &Path) {
        self.files_read.push(input.to_owned());
    }

    fn append_sdf(&mut self, _: &Path, text: &str) -> Result<()> {
        self.sdf.get_or_insert_default().push_str(text);
        Ok(())
    }

    fn write_deck(&mut self, _: &Path, export: &DeckExport, title: &str) -> Result<()> {
        self.deck = Some(deck(export, title));
        Ok(())
    }
}
