//! The results of a command, as the package's `Result` reads them.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use rcverify::{ColumnValues, Results, Run, Warning};

use crate::interrupt::run_interruptibly;

type Floats<'py> = Bound<'py, PyArray1<f64>>;

#[pyclass(frozen, module = "rcverify._native")]
pub struct NativeResults {
    results: Arc<Results>,
    /// The warnings about the keywords.
    doubts: Vec<Warning>,
}

impl NativeResults {
    pub fn new(results: Results, doubts: Vec<Warning>) -> Self {
        Self { results: Arc::new(results), doubts }
    }
}

#[pymethods]
impl NativeResults {
    fn columns<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let columns = PyDict::new(py);
        for (name, values) in self.results.columns() {
            match values {
                ColumnValues::Texts(texts) => columns.set_item(name, text_array(py, texts))?,
                ColumnValues::Numbers(numbers) => {
                    columns.set_item(name, PyArray1::from_slice(py, numbers))?;
                }
                ColumnValues::Counts(counts) => {
                    let signed = counts.iter().map(|&count| count as i64);
                    columns.set_item(name, PyArray1::from_iter(py, signed))?;
                }
                ColumnValues::Flags(flags) => {
                    columns.set_item(name, PyArray1::from_slice(py, flags))?;
                }
                _ => unreachable!("the library and this package are built together"),
            }
        }
        Ok(columns)
    }

    fn summary_json(&self) -> String {
        self.results.summary_json()
    }

    fn warnings(&self) -> Vec<String> {
        self.doubts.iter().chain(self.results.warnings()).map(ToString::to_string).collect()
    }

    fn passed(&self) -> Option<bool> {
        self.results.passed()
    }

    fn files_read(&self) -> Vec<PathBuf> {
        self.results.files_read().to_vec()
    }

    fn report(&self) -> String {
        self.results.report()
    }

    fn csv(&self, py: Python<'_>) -> String {
        py.detach(|| self.results.csv())
    }

    fn json(&self, py: Python<'_>) -> String {
        py.detach(|| self.results.json())
    }

    fn html(&self, py: Python<'_>) -> String {
        py.detach(|| self.results.html())
    }

    fn sdf(&self) -> Option<&str> {
        self.results.sdf()
    }

    fn deck(&self) -> Option<&str> {
        self.results.deck()
    }

    fn waveform<'py>(
        &self,
        py: Python<'py>,
        node: String,
        file: Option<String>,
        case: Option<String>,
        times: Option<Vec<f64>>,
    ) -> PyResult<(Floats<'py>, Floats<'py>)> {
        let results = Arc::clone(&self.results);
        let waveform = run_interruptibly(py, Run::default(), move |_| {
            results.waveform(&node, file.as_deref(), case.as_deref(), times.as_deref())
        })?;
        Ok((PyArray1::from_vec(py, waveform.times), PyArray1::from_vec(py, waveform.volts)))
    }
}

/// An array of `str` objects. Rows in a run repeat their file and net, and share one object.
fn text_array<'py>(py: Python<'py>, texts: &[String]) -> Bound<'py, PyArray1<Py<PyAny>>> {
    let mut objects = Vec::with_capacity(texts.len());
    for run in texts.chunk_by(|a, b| a == b) {
        let object = PyString::new(py, &run[0]).into_any();
        for _ in run {
            objects.push(object.clone().unbind());
        }
    }
    PyArray1::from_vec(py, objects)
}
