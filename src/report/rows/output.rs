//! What takes batches of rows, and how a long table is shared among the cores.

use rayon::prelude::*;

use super::batch::RowBatch;
use crate::base::diagnostic::Result;

const ROWS_PER_BATCH: usize = 1024;
const BATCHES_PER_ROUND: usize = 16;

/// Where the rows of a run end up.
pub(crate) trait RowOutput: Send {
    fn new_batch(&self) -> RowBatch;

    /// Adds the rows after those that came before.
    fn append(&mut self, batch: RowBatch) -> Result<()>;

    /// Calls `push(index, batch)` for each index below `count`, on all cores, and appends the rows in
    /// order. One round of batches is appended while the next is filled.
    fn append_rows(
        &mut self,
        count: usize,
        push: impl Fn(usize, &mut RowBatch) + Sync,
    ) -> Result<()> {
        let template = self.new_batch();
        if !template.is_wanted() {
            return Ok(());
        }
        let fill = |first: usize| {
            let mut batch = template.empty_like();
            for index in first..count.min(first + ROWS_PER_BATCH) {
                push(index, &mut batch);
            }
            batch
        };
        if count <= ROWS_PER_BATCH {
            // A small table does not start the threads.
            return self.append(fill(0));
        }
        let firsts: Vec<usize> = (0..count).step_by(ROWS_PER_BATCH).collect();
        let mut ready = Vec::new();
        for round in firsts.chunks(BATCHES_PER_ROUND) {
            let (appended, filled) = rayon::join(
                || ready.into_iter().try_for_each(|batch| self.append(batch)),
                || round.par_iter().map(|&first| fill(first)).collect::<Vec<_>>(),
            );
            appended?;
            ready = filled;
        }
        ready.into_iter().try_for_each(|batch| self.append(batch))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::rows::{ColumnStore, ColumnValues, Field};

    impl RowOutput for ColumnStore {
        fn new_batch(&self) -> RowBatch {
            RowBatch::new(&["index", "is_seven"]).with_columns(true)
        }

        fn append(&mut self, batch: RowBatch) -> Result<()> {
            self.extend(batch.finish().columns);
            Ok(())
        }
    }

    #[test]
    fn rows_from_many_threads_keep_their_order() {
        let mut store = ColumnStore::default();
        let push = |index: usize, batch: &mut RowBatch| {
            batch.push(&[Field::Count(index), Field::Flag(index == 7)])
        };
        store.append_rows(40_001, push).unwrap();
        let columns = store.into_named(&["index", "is_seven"]);
        assert_eq!(columns[0], ("index".into(), ColumnValues::Counts((0..40_001).collect())));
        assert_eq!(columns[1].1, ColumnValues::Flags((0..40_001).map(|k| k == 7).collect()));
    }
}
