//! The front end of a library call: it keeps what the command line would print or write.

use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::front_end::{FrontEnd, Written};
use crate::analysis::shared::ReportExtent;
use crate::base::diagnostic::{Result, Warning};
use crate::base::progress::Progress;
use crate::base::text::TextStream;
use crate::report::rows::{ColumnStore, RowBatch};

#[derive(Default)]
pub(super) struct Memory {
    pub extent: ReportExtent,
    pub progress: Arc<Progress>,
    pub columns: Vec<&'static str>,
    pub rows: ColumnStore,
    pub warnings: Vec<Warning>,
    pub files_read: Vec<PathBuf>,
    pub sdf: Option<String>,
    pub deck: Option<String>,
}

impl FrontEnd for Memory {
    fn extent(&self) -> ReportExtent {
        self.extent
    }

    fn open(&self, path: &Path) -> Result<TextStream> {
        TextStream::open(path)
    }

    fn watch(&self, _: &Path) -> Box<dyn Deref<Target = Progress>> {
        Box::new(Arc::clone(&self.progress))
    }

    fn protect(&mut self, input: &Path) {
        self.files_read.push(input.to_owned());
    }

    fn warn(&mut self, warnings: &[Warning]) {
        self.warnings.extend_from_slice(warnings);
    }

    fn new_batch(&self) -> RowBatch {
        RowBatch::new(&self.columns).with_columns(true)
    }

    fn append(&mut self, rows: RowBatch) -> Result<()> {
        self.rows.extend(rows.finish().columns);
        Ok(())
    }

    fn append_text(&mut self, text_of: Written, _: &Path, text: &str) -> Result<()> {
        let kept = match text_of {
            Written::Sdf => &mut self.sdf,
            Written::Deck => &mut self.deck,
        };
        kept.get_or_insert_default().push_str(text);
        Ok(())
    }
}
