//! `rcverify sta` against OpenSTA: on library cells with parasitics, and on gate primitives.

#[path = "../../tests/support/block.rs"]
mod block;
#[path = "../../tests/support/cell_block.rs"]
mod cell_block;
mod windows;

use std::path::Path;

use self::block::{Block, OPENSTA_ARGS};
use self::cell_block::{CellBlock, ClockedDesign};
use crate::is_full_run;
use crate::process::{Measured, RCVERIFY, measure};

const INPUTS: usize = 1000;
const SDC_LINES: usize = 10_000;
/// Of those lines. Each gives OpenSTA one more arrival at every pin that its start reaches.
const FALSE_PATHS: usize = 500;
const REQUIRED_NS: f64 = 50.0;
/// What rcverify prints too: the critical path, and the worst and total negative slack.
const REPORT: &str = "report_checks\nreport_wns -digits 4\nreport_tns -digits 4";
const CELLS: ClockedDesign = ClockedDesign {
    verilog: "block.v",
    module: "block",
    library: concat!(env!("CARGO_MANIFEST_DIR"), "/netlists/cells.lib"),
    spef: Some("block.spef"),
    clock: "clk",
    period_ns: 3.0,
};

pub fn run(folder: &Path) {
    println!("| Random block | rcverify | OpenSTA | Ratio |\n|---|---|---|---|");
    cells(folder);
    constraints(folder);
    gates(folder);
    windows::run(folder);
}

fn cells(folder: &Path) {
    let arguments = CELLS.rcverify_arguments();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    CellBlock::random(1, 100_000).write(folder);
    std::fs::write(folder.join("block.tcl"), CELLS.opensta_script() + REPORT).unwrap();
    let ours = measure(folder, RCVERIFY, &arguments);
    let opensta = measure(folder, "sta", &OPENSTA_ARGS);
    // The two have different models of a driver.
    let miss = worst_slack_ns(folder, &arguments) - reported(&opensta, "wns ");
    assert!(miss.abs() < 0.01 * CELLS.period_ns, "the worst slacks differ by {miss} ns");
    print_race("100,000 cells with SPEF", &ours, &opensta);

    if is_full_run() {
        for option in ["--compare", "--crosstalk"] {
            let measured = measure(folder, RCVERIFY, &[&arguments[..], &[option]].concat());
            print_growth(&format!("100,000 cells, `{option}`"), &measured, &ours);
        }
        CellBlock::random(1, 1_000_000).write(folder);
        print_growth("1,000,000 cells with SPEF", &measure(folder, RCVERIFY, &arguments), &ours);
    }
}

/// An SDC of [`SDC_LINES`] lines, as `write_sdc` writes one. The clocks take the leaves of the tree in
/// turn, so that nearly every net is reached by all of them.
fn sdc(block: &CellBlock, clocks: usize) -> String {
    let mut text = String::new();
    for clock in 0..clocks {
        let leaves: Vec<String> =
            block.clock_leaves().into_iter().skip(clock).step_by(clocks).collect();
        let period = CELLS.period_ns * (1 + clock % 3) as f64;
        text += &format!(
            "create_clock -name c{clock} -period {period} [get_pins {{{}}}]\n",
            leaves.join(" ")
        );
    }
    text += "set_propagated_clock [all_clocks]\nset_clock_uncertainty 0.1 [all_clocks]\n\
             set_timing_derate -early 0.95\nset_timing_derate -late 1.05\n";
    let [inputs, outputs] = block.data_ports();
    for port in inputs {
        text += &format!("set_input_delay 0.3 -clock [get_clocks c0] [get_ports {{{port}}}]\n");
        text += &format!("set_driving_cell -lib_cell BUF_X2 [get_ports {{{port}}}]\n");
    }
    for port in outputs {
        text += &format!("set_output_delay 0.3 -clock [get_clocks c0] [get_ports {{{port}}}]\n");
        text += &format!("set_load -pin_load 0.005 [get_ports {{{port}}}]\n");
    }
    let false_paths = block.false_paths(FALSE_PATHS);
    let rules = SDC_LINES - FALSE_PATHS - text.lines().count();
    for flip_flop in block.flip_flops().iter().cycle().take(rules) {
        text += &format!("set_false_path -hold -to [get_pins {{{flip_flop}/D}}]\n");
    }
    text + &false_paths
}

fn constraints(folder: &Path) {
    let block = CellBlock::random(1, 100_000);
    block.write(folder);
    let arguments = [
        "sta",
        CELLS.verilog,
        "--lib",
        CELLS.library,
        "--spef",
        "block.spef",
        "--sdc",
        "block.sdc",
    ];
    std::fs::write(folder.join("block.sdc"), sdc(&block, 1)).unwrap();
    let script = format!(
        "read_liberty {}\nread_verilog block.v\nlink_design block\nset sta_crpr_enabled 0\n\
         read_sdc block.sdc\nread_spef block.spef\n{REPORT}",
        CELLS.library
    );
    std::fs::write(folder.join("block.tcl"), script).unwrap();
    let ours = measure(folder, RCVERIFY, &arguments);
    let opensta = measure(folder, "sta", &OPENSTA_ARGS);
    let miss = worst_slack_ns(folder, &arguments) - reported(&opensta, "wns ");
    assert!(miss.abs() < 0.01 * CELLS.period_ns, "the worst slacks differ by {miss} ns");
    print_race("100,000 cells with SPEF and an SDC of 10,000 lines", &ours, &opensta);

    std::fs::write(folder.join("block.sdc"), sdc(&block, 10)).unwrap();
    let ten_clocks = measure(folder, RCVERIFY, &arguments);
    let growth = ten_clocks.seconds / ours.seconds;
    println!("| The same with ten clocks | {ten_clocks} | | {growth:.1} times one clock |");
}

fn gates(folder: &Path) {
    let required = REQUIRED_NS.to_string();
    let arguments = ["sta", "block.v", "--required", &required];
    Block::random(1, INPUTS, 100_000).write_for_both(folder, REQUIRED_NS, REPORT);
    let ours = measure(folder, RCVERIFY, &arguments);
    let opensta = measure(folder, "sta", &OPENSTA_ARGS);
    // OpenSTA adds in single precision, so the two agree to about five digits.
    let ratio = worst_slack_ns(folder, &arguments) / reported(&opensta, "wns ");
    assert!((ratio - 1.0).abs() < 1e-4, "the worst slacks are in the ratio {ratio}");
    print_race("100,000 gates", &ours, &opensta);

    if is_full_run() {
        let large = Block::random(1, INPUTS, 1_000_000);
        std::fs::write(folder.join("block.v"), large.verilog()).unwrap();
        print_growth("1,000,000 gates", &measure(folder, RCVERIFY, &arguments), &ours);
        let compared = measure(folder, RCVERIFY, &[&arguments[..], &["--compare"]].concat());
        print_growth("1,000,000 gates, `--compare`", &compared, &ours);
    }
}

fn print_race(label: &str, ours: &Measured, opensta: &Measured) {
    let speedup = opensta.seconds / ours.seconds;
    let memory = ours.megabytes / opensta.megabytes;
    println!(
        "| {label} | {ours} | {opensta} | {speedup:.1} times as fast, in {memory:.2} of the memory |"
    );
}

fn print_growth(label: &str, measured: &Measured, base: &Measured) {
    let growth = measured.seconds / base.seconds;
    println!("| {label} | {measured} | | {growth:.1} times the plain run of 100,000 |");
}

fn worst_slack_ns(folder: &Path, arguments: &[&str]) -> f64 {
    let mut command = std::process::Command::new(RCVERIFY);
    command.args(arguments).args(["--net", "n1", "--json", "-"]).current_dir(folder);
    let json: serde_json::Value =
        serde_json::from_slice(&command.output().unwrap().stdout).unwrap();
    1e9 * json["summary"]["worst_slack_s"].as_f64().unwrap()
}

/// The number that follows `label` in OpenSTA's log.
fn reported(opensta: &Measured, label: &str) -> f64 {
    opensta.stdout.lines().find_map(|line| line.strip_prefix(label)).unwrap().parse().unwrap()
}
