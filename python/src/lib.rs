//! `rcverify._native`: the library's commands for the Python package, which holds the public
//! functions and their documentation.

mod errors;
mod interrupt;
mod keywords;
mod results;
mod tree;

use std::path::PathBuf;

use pyo3::prelude::*;
use rcverify::{Input, Results, Run, Settings};

use self::errors::to_python;
use self::interrupt::run_interruptibly;
use self::keywords::Keywords;
use self::results::NativeResults;

#[pyfunction]
fn compare(paths: Vec<PathBuf>, texts: Vec<String>, keywords: Keywords) -> PyResult<NativeResults> {
    let mut inputs: Vec<Input> = paths.into_iter().map(Input::Path).collect();
    inputs.extend(texts.into_iter().map(Input::Text));
    run_command(&keywords, move |run, settings| run.compare(&inputs, settings))
}

#[pyfunction]
fn gate(keywords: Keywords) -> PyResult<NativeResults> {
    run_command(&keywords, Run::gate)
}

#[pyfunction]
fn sta(keywords: Keywords) -> PyResult<NativeResults> {
    run_command(&keywords, Run::sta)
}

fn run_command<S: Settings + Send + 'static>(
    keywords: &Keywords,
    command: impl FnOnce(&Run, &S) -> Result<Results, rcverify::Error> + Send + 'static,
) -> PyResult<NativeResults> {
    let (settings, doubts) = keywords::settings(&S::declared(), keywords)?;
    let run = keywords::run(keywords)?;
    let results = run_interruptibly(keywords.py(), run, move |run| command(run, &settings))?;
    Ok(NativeResults::new(results, doubts))
}

#[pyfunction]
fn check_output_path(keyword: &str, path: PathBuf) -> PyResult<()> {
    rcverify::check_output_path(keyword, &path).map_err(to_python)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<NativeResults>()?;
    module.add_function(wrap_pyfunction!(compare, module)?)?;
    module.add_function(wrap_pyfunction!(gate, module)?)?;
    module.add_function(wrap_pyfunction!(sta, module)?)?;
    module.add_function(wrap_pyfunction!(check_output_path, module)?)?;
    module.add_function(wrap_pyfunction!(tree::tree, module)?)
}
