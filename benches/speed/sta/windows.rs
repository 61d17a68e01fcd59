//! What `sta --windows` costs beside `--crosstalk`, and how that grows with the design.

use std::path::Path;

use super::CELLS;
use super::cell_block::CellBlock;
use crate::process::{Measured, RCVERIFY, measure};

fn measure_with(folder: &Path, option: &str) -> Measured {
    let arguments = CELLS.rcverify_arguments();
    let mut arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    arguments.extend([option, "--net", "n1", "--json", "-"]);
    measure(folder, RCVERIFY, &arguments)
}

fn worst_slack(measured: &Measured) -> f64 {
    let json: serde_json::Value = serde_json::from_str(&measured.stdout).unwrap();
    json["summary"]["worst_slack_s"].as_f64().unwrap()
}

pub fn run(folder: &Path) {
    println!("\n| Random block | `--windows` | Against | Ratio of times |\n|---|---|---|---|");
    CellBlock::random(1, 10_000).write(folder);
    let tenth = measure_with(folder, "--windows");
    CellBlock::random(1, 100_000).write(folder);
    let [windows, bound] = ["--windows", "--crosstalk"].map(|option| measure_with(folder, option));
    assert!(worst_slack(&windows) > worst_slack(&bound));
    for (label, other) in [("`--crosstalk`", &bound), ("10,000 cells", &tenth)] {
        let ratio = windows.seconds / other.seconds;
        println!("| 100,000 cells | {windows} | {label}: {other} | {ratio:.1} |");
    }
}
