//! What a command found.

use std::fmt;
use std::path::PathBuf;

use super::commands::{Conclusion, KeptInput};
use super::memory::Memory;
use crate::base::diagnostic::{Error, ErrorKind, Result, Warning, did_you_mean};
#[cfg(feature = "reports")]
use crate::report::document::Document;
use crate::report::rows::{
    ColumnValues, Field, FinishedRows, JSON_OPENING, RowBatch, json_closing,
};

/// The rows, the summary and the warnings of one [`Run`](crate::Run).
pub struct Results {
    columns: Vec<(String, ColumnValues)>,
    summary: serde_json::Value,
    #[cfg(feature = "reports")]
    document: Document,
    warnings: Vec<Warning>,
    passed: Option<bool>,
    files_read: Vec<PathBuf>,
    sdf: Option<String>,
    deck: Option<String>,
    inputs: Vec<KeptInput>,
}

/// A node's voltage over its whole response.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SampledWaveform {
    /// In seconds, in rising order, and closer together where the voltage bends.
    pub times: Vec<f64>,
    /// At each of the times.
    pub volts: Vec<f64>,
}

impl Results {
    pub(super) fn new(conclusion: Conclusion, memory: Memory) -> Self {
        Self {
            columns: memory.rows.into_named(&memory.columns),
            summary: (conclusion.summary)(),
            #[cfg(feature = "reports")]
            document: conclusion.report,
            warnings: memory.warnings,
            passed: conclusion.failures.map(|failures| failures.is_empty()),
            files_read: memory.files_read,
            sdf: memory.sdf,
            deck: memory.deck,
            inputs: conclusion.inputs,
        }
    }

    /// The columns of the CSV with their names, in its order.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&str, &ColumnValues)> {
        self.columns.iter().map(|(name, values)| (name.as_str(), values))
    }

    /// One column, by its name in the CSV.
    pub fn column(&self, name: &str) -> Option<&ColumnValues> {
        self.columns().find(|&(own, _)| own == name).map(|(_, values)| values)
    }

    /// The `"summary"` of the JSON, as JSON.
    pub fn summary_json(&self) -> String {
        self.summary.to_string()
    }

    /// What was assumed or left out.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Whether the checks hold, if any was asked for.
    pub fn passed(&self) -> Option<bool> {
        self.passed
    }

    /// Every file that was read, included ones too. Write over none of them.
    pub fn files_read(&self) -> &[PathBuf] {
        &self.files_read
    }

    /// What `--csv` writes.
    pub fn csv(&self) -> String {
        let names = self.names();
        text_of(self.encoded(RowBatch::csv_with_header(&names)).csv)
    }

    /// What `--json` writes.
    pub fn json(&self) -> String {
        let rows = text_of(self.encoded(RowBatch::new(&self.names()).with_json(true)).json);
        format!("{JSON_OPENING}{}{}", rows.trim_start_matches(','), json_closing(&self.summary))
    }

    /// What `--write-sdf` writes, if the settings asked for it.
    pub fn sdf(&self) -> Option<&str> {
        self.sdf.as_deref()
    }

    /// What `--emit-deck` writes, if the settings asked for it.
    pub fn deck(&self) -> Option<&str> {
        self.deck.as_deref()
    }

    /// The report that the command prints, without colour.
    #[cfg(feature = "reports")]
    pub fn report(&self) -> String {
        let coloured = crate::report::text::render(&self.document, None);
        anstream::adapter::strip_str(&coloured).to_string()
    }

    /// What `--html` writes. It has its pictures only if [`Run::page`](crate::Run::page) was set.
    #[cfg(feature = "reports")]
    pub fn html(&self) -> String {
        crate::report::html::render(&self.document)
    }

    /// Solves a deck again, as it was when it was read, for the waveform of one node. `file` and
    /// `case` are as in the rows; without them the first input and its first case are meant.
    /// With no `times`, it runs from t = 0 until the node has settled.
    pub fn waveform(
        &self,
        node: &str,
        file: Option<&str>,
        case: Option<&str>,
        times: Option<&[f64]>,
    ) -> Result<SampledWaveform> {
        let source = self.source(file)?;
        let Some(deck) = &source.deck else {
            let cause = format!("the nets of {} were streamed, and none is kept", source.file);
            let remedy = "write one net as a deck, with --net and --emit-deck, and compare that";
            return Err(Error::new(ErrorKind::Usage, cause, remedy));
        };
        let samples =
            deck.waveform(node, case, times).map_err(|error| error.in_file(&source.file))?;
        Ok(SampledWaveform { times: samples.times, volts: samples.volts })
    }

    fn source(&self, file: Option<&str>) -> Result<&KeptInput> {
        let Some(file) = file else {
            return self.inputs.first().ok_or_else(|| {
                Error::new(ErrorKind::Usage, "these results have no waveforms", "compare a deck")
            });
        };
        self.inputs.iter().find(|source| source.file == file).ok_or_else(|| {
            let known = self.inputs.iter().map(|source| &source.file);
            let remedy = did_you_mean(file, known, "name it as the `file` column does");
            Error::new(ErrorKind::Name, format!("{file} is not one of the inputs"), remedy)
        })
    }

    fn names(&self) -> Vec<&str> {
        self.columns().map(|(name, _)| name).collect()
    }

    fn row_count(&self) -> usize {
        match &self.columns[0].1 {
            ColumnValues::Texts(texts) => texts.len(),
            ColumnValues::Numbers(numbers) => numbers.len(),
            ColumnValues::Counts(counts) => counts.len(),
            ColumnValues::Flags(flags) => flags.len(),
        }
    }

    fn encoded(&self, mut rows: RowBatch) -> FinishedRows {
        let mut fields = Vec::with_capacity(self.columns.len());
        for row in 0..self.row_count() {
            fields.clear();
            for (_, values) in &self.columns {
                fields.push(match values {
                    ColumnValues::Texts(texts) => Field::Text(&texts[row]),
                    ColumnValues::Numbers(numbers) => Field::Number(numbers[row]),
                    ColumnValues::Counts(counts) => Field::Count(counts[row] as usize),
                    ColumnValues::Flags(flags) => Field::Flag(flags[row]),
                });
            }
            rows.push(&fields);
        }
        rows.finish()
    }
}

impl fmt::Debug for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Results")
            .field("columns", &self.names())
            .field("rows", &self.row_count())
            .field("passed", &self.passed)
            .finish_non_exhaustive()
    }
}

fn text_of(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).expect("rows are made of text")
}
