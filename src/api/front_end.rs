//! What a command needs from whoever started it: its inputs, and a place for all that it finds.

use std::ops::Deref;
use std::path::{Path, PathBuf};

use crate::analysis::deck::DeckExport;
use crate::analysis::shared::{Comparison, Provenance, RecordSink, ReportExtent};
use crate::base::diagnostic::{Error, Result, Warning, Warnings};
use crate::base::progress::Progress;
use crate::base::text::TextStream;
use crate::report::document::Document;
use crate::report::rows::{RowBatch, RowOutput};
use crate::report::shared::{ColumnSet, RecordRows};
use crate::report::spice::deck;

/// A SPICE deck, SPEF or DSPF; which it is follows from its content.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A file, plain or gzipped.
    Path(PathBuf),
    /// The text itself. Rows and messages call it `<text>`, and its includes start from the
    /// working directory.
    Text(String),
}

impl Input {
    pub(super) fn path(&self) -> &Path {
        match self {
            Self::Path(path) => path,
            Self::Text(_) => Path::new("<text>"),
        }
    }
}

/// A text that a setting asks for by its path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Written {
    Sdf,
    Deck,
}

/// The command line, or a caller of the library.
pub(crate) trait FrontEnd: Send {
    /// What will be shown of a report. Nothing else is gathered.
    fn extent(&self) -> ReportExtent;

    /// Whether anyone will see the report, as text or as a page.
    fn shows_report(&self) -> bool {
        true
    }

    fn open(&self, path: &Path) -> Result<TextStream>;

    /// The progress of the work on one input. It is watched until it is dropped.
    fn watch(&self, input: &Path) -> Box<dyn Deref<Target = Progress>>;

    /// Names a file that was read, which no output may replace.
    fn protect(&mut self, input: &Path);

    fn warn(&mut self, warnings: &[Warning]);

    /// One of the inputs cannot be run. Returning the error ends the command.
    fn refuse(&mut self, _input: &Path, error: Error) -> Result<()> {
        Err(error)
    }

    /// A batch with no rows, which makes them in the forms that are wanted.
    fn new_batch(&self) -> RowBatch;

    /// Adds the rows after those that came before.
    fn append(&mut self, rows: RowBatch) -> Result<()>;

    /// Adds to a text. Its file appears, whole, only if the command ends well.
    fn append_text(&mut self, text_of: Written, path: &Path, text: &str) -> Result<()>;

    /// Whether each input gets files of its own, as under `-o`. If not, the next three do nothing.
    fn has_folder(&self) -> bool {
        false
    }

    /// Starts the files of an input, which are named after it.
    fn begin_input(&mut self, _input: &Path, _warnings: &mut Warnings) -> Result<()> {
        Ok(())
    }

    /// One more file of the present input, such as `waveforms.csv`.
    fn attach(&mut self, _ending: &str, _bytes: &[u8]) -> Result<()> {
        Ok(())
    }

    /// Completes the files of the present input.
    fn end_input(
        &mut self,
        _report: &Document,
        _summary: &dyn Fn() -> serde_json::Value,
    ) -> Result<()> {
        Ok(())
    }
}

impl RowOutput for &mut dyn FrontEnd {
    fn new_batch(&self) -> RowBatch {
        FrontEnd::new_batch(*self)
    }

    fn append(&mut self, batch: RowBatch) -> Result<()> {
        FrontEnd::append(*self, batch)
    }
}

/// Turns the records of a comparison into rows, and passes them on.
pub(super) struct Records<'a> {
    pub front_end: &'a mut dyn FrontEnd,
    pub columns: ColumnSet,
}

impl RecordSink for Records<'_> {
    type Batch = RecordRows;

    fn new_batch(&self) -> RecordRows {
        RecordRows { columns: self.columns, rows: self.front_end.new_batch() }
    }

    fn append(&mut self, batch: RecordRows) -> Result<()> {
        self.front_end.append(batch.rows)
    }

    fn append_comparison(&mut self, from: Provenance, comparison: &Comparison) -> Result<()> {
        self.columns.append_comparison(from, comparison, &mut self.front_end)
    }

    fn protect(&mut self, input: &Path) {
        self.front_end.protect(input);
    }

    fn append_sdf(&mut self, path: &Path, text: &str) -> Result<()> {
        self.front_end.append_text(Written::Sdf, path, text)
    }

    fn write_deck(&mut self, path: &Path, export: &DeckExport, title: &str) -> Result<()> {
        self.write_deck_text(path, &deck(export, title))
    }

    fn write_deck_text(&mut self, path: &Path, text: &str) -> Result<()> {
        self.front_end.append_text(Written::Deck, path, text)
    }
}
