//! `sta --sdf` on the files of OpenSTA and PrimeTime, and OpenSTA on that of `sta --write-sdf`.

use std::process::Command;

use serde_json::Value;

use super::Chip;
use crate::shared_data::shared;
use crate::sta_cells::every_cell::{LIBRARIES, cells_of, netlist};
use crate::sta_cells::unpack;
use crate::support::{Run, Scratch, assert_close, assert_mentions, project_file, run};

const SAME_SLACK_SECONDS: f64 = 5e-12;
/// OpenSTA is to check what we check, and to give no credit for a shared clock path.
const SETUP_ALONE: &str = "set sta_crpr_enabled 0; set sta_recovery_removal_checks_enabled 0
    set sta_gated_clock_checks_enabled 0";
const REPORT_SLACK: &str = "puts \"slack [sta::worst_slack_cmd max]\"";

/// A chip under its constraints.
struct Constrained {
    chip: Chip,
    sdc: String,
}

impl Constrained {
    fn example(chip: Chip) -> Self {
        Self { chip, sdc: project_file("netlists/chip.sdc").to_str().unwrap().to_owned() }
    }

    fn routed(scratch: &Scratch) -> Self {
        Self { chip: Chip::routed(scratch), sdc: shared("chips/gpio_control_block.sdc") }
    }

    /// The `cells` of a shared library with no wires, each pin on a port.
    fn of_cells(scratch: &Scratch, library: &str, has_latches: bool) -> Self {
        let library = unpack(library, scratch);
        let cells = cells_of(&library);
        let verilog = netlist(cells.iter().filter(|cell| has_latches || !cell.is_latch));
        // In the library's own units: ns and pF for sky130, and ps and fF for the other.
        let scale = if library.ends_with(LIBRARIES[0]) { 1.0 } else { 1000.0 };
        let [period, transition, load] = [5.0, 0.07, 0.005].map(|value| value * scale);
        let sdc = format!(
            "create_clock -name clk -period {period} [get_ports clk]
            set_propagated_clock [get_clocks clk]\nset_input_delay -clock clk 0 [get_ports *_*]
            set_output_delay -clock clk 0 [all_outputs]
            set_input_transition {transition} [all_inputs]\nset_load {load} [all_outputs]\n"
        );
        let verilog = scratch.write("all.v", verilog);
        let chip = Chip { module: "all", verilog, library, spef: String::new() };
        Self { chip, sdc: scratch.write("all.sdc", sdc) }
    }

    fn sta(&self, options: &[&str]) -> Run {
        let Chip { verilog, library, spef, .. } = &self.chip;
        let mut arguments = vec!["sta", verilog, "--lib", library, "--sdc", &self.sdc];
        if !spef.is_empty() {
            arguments.extend(["--spef", spef]);
        }
        run(&[&arguments, options].concat())
    }

    fn summary(&self, options: &[&str]) -> Value {
        self.sta(&[options, &["--json", "-"]].concat()).json()["summary"].take()
    }

    /// What OpenSTA prints for `commands`, but for the worst slack after them, which comes second.
    fn opensta(&self, commands: &str) -> (String, f64) {
        let log = self.chip.opensta(&format!(
            "set_input_transition 0 [all_inputs]\n{SETUP_ALONE}\nread_sdc {}\nputs constrained\n{commands}\n{REPORT_SLACK}",
            self.sdc
        ));
        let (log, slack) =
            log.split_once("constrained\n").unwrap().1.rsplit_once("slack ").unwrap();
        (log.to_owned(), slack.trim().parse().unwrap())
    }
}

fn seconds(summary: &Value, key: &str) -> f64 {
    summary[key].as_f64().unwrap_or_else(|| panic!("no {key} in {summary}"))
}

#[test]
fn primetime_passes_on_a_routed_block_and_one_spoilt_delay_comes_first_and_fails() {
    let scratch = Scratch::new();
    let block = Constrained::routed(&scratch);
    let file = unpack("gpio_control_block.tt.sdf", &scratch);
    let limits = ["--tolerance", "15", "--tolerance-abs", "20p"];
    let found = block.summary(&[&["--sdf", &file], &limits[..]].concat())["sdf"].take();
    assert_eq!(found["passed"], true);
    assert_eq!(found["entries_unmatched"]["count"], 0);
    assert!(found["cells"]["delays_checked"].as_u64().unwrap() >= 300);
    assert_close(seconds(&found["cells"], "median_ratio"), 0.99, 0.01, "cells");

    let text = std::fs::read_to_string(&file).unwrap();
    let entry = "(IOPATH A1 X (0.1695::0.1695)";
    assert!(text.contains(entry));
    let spoilt = scratch.write("spoilt.sdf", text.replace(entry, "(IOPATH A1 X (0.2195::0.2195)"));
    let failed = block.sta(&[&["--sdf", &spoilt, "--csv", "-"], &limits[..]].concat());
    assert_eq!(failed.code, 1, "{}", failed.stderr);
    assert_mentions(failed.stdout.lines().nth(1).unwrap(), &["cell,_061_/A1,_061_/X,rise"]);
}

#[test]
fn openstas_file_gives_openstas_slack_with_its_driving_cells_in_its_wires() {
    let scratch = Scratch::new();
    let block = Constrained::routed(&scratch);
    let file = scratch.path("timer.sdf");
    let (_, slack) =
        block.opensta(&format!("read_spef {}\nwrite_sdf -digits 6 {file}", block.chip.spef));
    let found =
        block.summary(&["--sdf", &file, "--tolerance", "10", "--tolerance-abs", "10p"])["sdf"]
            .take();
    assert_eq!([&found["passed"], &found["load_delay_in_wires"]], [true, true]);
    assert_eq!(found["entries_unmatched"]["count"], 0);
    assert!(
        (seconds(&found, "worst_slack_s") - slack).abs() < SAME_SLACK_SECONDS,
        "{slack}: {found}"
    );
}

#[test]
fn every_arc_of_every_cell_has_the_delay_that_opensta_writes() {
    for (library, least_delays) in LIBRARIES.into_iter().zip([2300, 600]) {
        let scratch = Scratch::new();
        let cells = Constrained::of_cells(&scratch, library, true);
        let file = scratch.path("timer.sdf");
        cells.opensta(&format!("write_sdf -digits 6 {file}"));
        let found = cells.summary(&["--sdf", &file, "--tolerance-abs", "0.1p", "--strict"]);
        assert!(found["sdf"]["cells"]["delays_checked"].as_u64().unwrap() > least_delays);
    }
}

#[test]
fn opensta_reads_our_file_with_no_warning_and_finds_our_slack() {
    let scratch = Scratch::new();
    let designs = [
        (Constrained::example(Chip::example()), &["", "--crosstalk", "--windows"][..]),
        (Constrained::example(Chip::with_escaped_names(&scratch)), &[""]),
        (Constrained::routed(&scratch), &["", "--crosstalk", "--windows"]),
        (Constrained::of_cells(&scratch, LIBRARIES[0], false), &[""]),
    ];
    let file = scratch.path("ours.sdf");
    for (design, runs) in designs {
        let mut slacks = Vec::new();
        for options in runs {
            let mut arguments = vec!["--write-sdf", &file];
            arguments.extend(options.split_whitespace());
            let ours = seconds(&design.summary(&arguments), "worst_slack_s");
            // It is given no parasitics, so all that it knows of them is in the file.
            let (log, theirs) = design.opensta(&format!("read_sdf {file}"));
            let what = format!("{} {options}: {theirs} against our {ours}", design.chip.verilog);
            assert_eq!(log, "", "{what}");
            // A delta that is safe for any path may be larger than that of the latest one.
            assert!(theirs < ours + 1e-13 || options.is_empty(), "{what}");
            assert!(
                (theirs - ours).abs() < SAME_SLACK_SECONDS || *options == "--windows",
                "{what}"
            );
            slacks.push(theirs);
        }
        assert!(slacks[1..].iter().all(|&with_crosstalk| with_crosstalk < slacks[0]), "{slacks:?}");
    }
}

/// The worst slacks of setup and of hold that the page's script reports, with this as its SDF.
fn slacks_of_documented_script(options: &[&str]) -> [f64; 2] {
    let page = std::fs::read_to_string(project_file("docs/crosstalk.md")).unwrap();
    let script = page.split_once("```tcl\n").unwrap().1.split_once("```").unwrap().0;
    let scratch = Scratch::new();
    let file = scratch.path("si.sdf");
    Constrained::example(Chip::example()).sta(&[options, &["--write-sdf", &file]].concat()).ok();
    assert!(script.contains(" si.sdf"));
    let script = scratch.write("run.tcl", script.replace("si.sdf", &file));
    let mut command = Command::new("sta");
    command.args(["-no_init", "-no_splash", "-exit", &script]).current_dir(project_file(""));
    let output = command.output().expect("OpenSTA is installed");
    let log = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(!log.contains("Error") && !log.contains("Warning"), "{log}");
    assert_mentions(&log, &["Path Type: max", "Path Type: min"]);
    let (setup, hold) = log.split_once("Path Type: min").unwrap();
    [setup, hold].map(|report| {
        let lines = report.lines().filter(|line| line.contains("slack ("));
        let slacks = lines.map(|line| line.split_whitespace().next().unwrap().parse().unwrap());
        slacks.reduce(f64::min).unwrap()
    })
}

#[test]
fn the_documented_script_checks_setup_and_hold_with_crosstalk() {
    let quiet = slacks_of_documented_script(&[]);
    let coupled = slacks_of_documented_script(&["--windows"]);
    assert!(coupled.iter().zip(quiet).all(|(&it, quiet)| it < quiet), "{coupled:?}, {quiet:?}");
}

#[test]
fn the_audit_of_the_wires_alone_accuses_no_timer_of_what_its_constraints_said() {
    let scratch = Scratch::new();
    let block = Constrained::routed(&scratch);
    let file = scratch.path("timer.sdf");
    block.opensta(&format!("read_spef {}\nwrite_sdf -digits 8 {file}", block.chip.spef));
    let found = block.chip.rcverify(&["--sdc", &block.sdc, "--sdf", &file, "--json", "-"]).json();
    let found = &found["summary"]["files"][0]["sdf"];
    assert!(found["assumption"].is_null());
    assert!(found["delays_with_driving_cell"].as_u64().unwrap() > 40, "{found}");
    assert!(seconds(&found["largest_misses"][0], "error_s").abs() < 2e-12, "{found}");
}

/// The example's flip-flops have no hold tables, and sky130's do.
#[test]
fn opensta_finds_the_hold_slack_in_our_file_that_it_finds_in_the_parasitics() {
    let scratch = Scratch::new();
    let block = Constrained::routed(&scratch);
    let file = scratch.path("ours.sdf");
    block.sta(&["--write-sdf", &file]).ok();
    let readings = [format!("read_spef {}", block.chip.spef), format!("read_sdf {file}")];
    let [own, by_file] = readings.map(|reading| {
        let (log, _) =
            block.opensta(&format!("{reading}\nputs \"hold [sta::worst_slack_cmd min]\""));
        log.rsplit_once("hold ").unwrap().1.trim().parse::<f64>().unwrap()
    });
    assert!(own < 1e-9 && (by_file - own).abs() < 20e-12, "{by_file} against {own}");
}
