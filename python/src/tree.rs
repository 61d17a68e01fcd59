//! A tree of arrays in, columns out.

use std::sync::LazyLock;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rcverify::{
    CompareSettings, ErrorKind, Model, Options, Run, Setting, Settings, TreeNode, TreeTiming,
    compare_tree,
};

use crate::errors::{refusal, to_python};
use crate::interrupt::run_interruptibly;
use crate::keywords::{self, Keywords};

/// A smaller tree is solved in a few milliseconds, and is not worth a thread.
const NODES_FOR_A_THREAD: usize = 5000;
/// The parent of a node that hangs from the source.
const SOURCE: i64 = -1;

type Figure = fn(&TreeTiming) -> f64;

const COLUMNS: [(&str, Figure); 9] = [
    ("elmore_s", |node| node.moments[0]),
    ("m2_s2", |node| node.moments[1]),
    ("m3_s3", |node| node.moments[2]),
    ("delay_estimate_s", |node| node.delay_estimate),
    ("delay_s", |node| node.delay),
    ("delay_error_pct", |node| error_percent(node.delay_estimate, node.delay)),
    ("transition_estimate_s", |node| node.transition_estimate),
    ("transition_s", |node| node.transition),
    ("transition_error_pct", |node| error_percent(node.transition_estimate, node.transition)),
];

#[pyfunction]
pub fn tree<'py>(
    parents: PyReadonlyArray1<'py, i64>,
    ohms: PyReadonlyArray1<'py, f64>,
    farads: PyReadonlyArray1<'py, f64>,
    keywords: Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let py = keywords.py();
    let nodes = tree_nodes(parents.as_slice()?, ohms.as_slice()?, farads.as_slice()?)?;
    let options = options(&keywords)?;
    let timings = if nodes.len() < NODES_FOR_A_THREAD {
        py.detach(|| compare_tree(&nodes, &options)).map_err(to_python)?
    } else {
        run_interruptibly(py, Run::default(), move |_| compare_tree(&nodes, &options))?
    };
    let columns = PyDict::new(py);
    for (name, figure) in COLUMNS {
        columns.set_item(name, PyArray1::from_iter(py, timings.iter().map(figure)))?;
    }
    let converged = timings.iter().map(|node| node.is_converged);
    columns.set_item("converged", PyArray1::from_iter(py, converged))?;
    Ok(columns)
}

/// Its keywords are some of those of `compare`. A tree has no warnings, so what would be one is an error.
fn options(keywords: &Keywords) -> PyResult<Options> {
    static DECLARED: LazyLock<Vec<Setting<CompareSettings>>> = LazyLock::new(|| {
        let mut declared = CompareSettings::declared();
        declared.retain(|setting| ["model", "ln2", "ramp", "thresholds"].contains(&setting.name));
        declared
    });
    let (settings, _) = keywords::settings(&DECLARED, keywords)?;
    let mut options = Options::default();
    options.model = match (settings.model, settings.ln2) {
        (model, false) => model,
        (Model::Elmore, true) => Model::ElmoreLn2,
        (_, true) => {
            return Err(refusal(ErrorKind::Usage, "ln2 scales Elmore alone", "leave it out"));
        }
    };
    if settings.ramp.len() > 1 {
        return Err(refusal(ErrorKind::Usage, "a tree has one ramp", "call it once for each"));
    }
    options.ramp = settings.ramp.first().copied();
    options.thresholds = settings.thresholds.unwrap_or_default();
    Ok(options)
}

fn tree_nodes(parents: &[i64], ohms: &[f64], farads: &[f64]) -> PyResult<Vec<TreeNode>> {
    if ohms.len() != parents.len() || farads.len() != parents.len() {
        let cause = format!(
            "the arrays differ in length: {} parents, {} ohms and {} farads",
            parents.len(),
            ohms.len(),
            farads.len()
        );
        return Err(refusal(ErrorKind::Circuit, &cause, "give each node one of each"));
    }
    let mut nodes = Vec::with_capacity(parents.len());
    for (index, &parent) in parents.iter().enumerate() {
        if parent < SOURCE {
            let cause = format!("the parent of node {index} is {parent}");
            return Err(refusal(ErrorKind::Circuit, &cause, "give a node, or -1 for the source"));
        }
        let parent = usize::try_from(parent).ok();
        nodes.push(TreeNode { parent, ohms: ohms[index], farads: farads[index] });
    }
    Ok(nodes)
}

/// A simulated figure of zero has no error.
fn error_percent(estimate: f64, simulated: f64) -> f64 {
    if simulated == 0.0 { f64::NAN } else { 100.0 * (estimate - simulated) / simulated }
}
