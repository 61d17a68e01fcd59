//! A generated design against OpenSTA at its quickest: it links the design, reads the SPEF as it is and
//! calculates the delays, on one core, and times no path. rcverify simulates every sink and writes the CSV.

#[path = "../../tests/support/layered_chip.rs"]
mod layered_chip;

use std::path::Path;

use self::layered_chip::{LIBRARY, SINKS, sink_gate, write_spef, write_verilog};
use crate::process::{Measured, RCVERIFY, columns, measure};

const NETS: usize = 100_000;
const NETS_COMPARED: usize = 50;
/// 1 kΩ times 1 fF.
const SECONDS_PER_FEMTOFARAD: f64 = 1e-12;

pub fn run(folder: &Path) {
    let expected = write_spef(&folder.join("chip.spef"), NETS).unwrap();
    write_verilog(&folder.join("top.v"), NETS).unwrap();
    std::fs::write(folder.join("cells.lib"), LIBRARY).unwrap();
    let megabytes = std::fs::metadata(folder.join("chip.spef")).unwrap().len() / 1_000_000;
    let theirs = run_opensta(folder, &expected);

    println!("| 100,000 nets ({megabytes} MB) | rcverify | OpenSTA | Ratio of times |");
    println!("|---|---|---|---|");
    let drives =
        ["--driver-res 1k --load 2f", "--lib cells.lib", "--lib cells.lib --verilog top.v"];
    let mut times = Vec::new();
    for drive in drives {
        let ours = run_ours(folder, "chip.spef", drive);
        check_rows(folder, &expected, drive.contains("--lib"));
        let ratio = theirs.seconds / ours.seconds;
        println!("| `{drive}` | {ours} | {theirs} | {ratio:.1} times as fast |");
        times.push(ours.seconds);
    }
    if crate::is_full_run() {
        write_spef(&folder.join("large.spef"), 10 * NETS).unwrap();
        let large = run_ours(folder, "large.spef", drives[0]);
        std::fs::remove_file(folder.join("large.spef")).unwrap();
        let ratio = large.seconds / times[0];
        println!(
            "| the first, on 1,000,000 nets | {large} | | {ratio:.1} times its own on 100,000 |"
        );
    }
    std::fs::remove_file(folder.join("chip.csv")).unwrap();
}

fn run_ours(folder: &Path, file: &str, drive: &str) -> Measured {
    let mut arguments = vec![file, "--csv", "chip.csv"];
    arguments.extend(drive.split(' '));
    measure(folder, RCVERIFY, &arguments)
}

/// Under the library each sink has two rows, and its Elmore delay is the wire's alone.
fn check_rows(folder: &Path, expected: &[f64], has_library: bool) {
    let rows = columns(&folder.join("chip.csv"), "node", ["elmore_s", "delay_s"]);
    let edges = if has_library { 2 } else { 1 };
    assert_eq!(rows.len(), edges * expected.len());
    for ((node, [elmore, delay]), wire) in rows.iter().step_by(edges).zip(expected) {
        assert!(0.0 < *delay && delay < elmore, "{node}");
        if has_library {
            assert!((elmore / wire - 1.0).abs() < 1e-9, "{node}");
        } else {
            // The driver charges the net's 6.3 to 86 fF.
            assert!((6.3..86.0).contains(&((elmore - wire) / SECONDS_PER_FEMTOFARAD)), "{node}");
        }
    }
}

/// Its wire delays, which lie between ln 2 times the Elmore delay and all of it, show that it has read
/// and timed the same wires.
fn run_opensta(folder: &Path, expected: &[f64]) -> Measured {
    let mut script = String::from(
        "read_liberty cells.lib\nread_verilog top.v\nlink_design top\n\
         read_spef chip.spef\nsta::find_delays\nset sta_report_default_digits 9\n",
    );
    for net in 0..NETS_COMPARED {
        let sink = sink_gate(net, 0);
        script += &format!("report_edges -from [get_pins g{net}/Y] -to [get_pins g{sink}/A0]\n");
    }
    std::fs::write(folder.join("run.tcl"), script).unwrap();
    let theirs = measure(folder, "sta", &["-no_splash", "-exit", "run.tcl"]);
    let rises = theirs.stdout.lines().filter_map(|line| line.trim().strip_prefix("^ -> ^ "));
    let nanoseconds = rises.map(|range| range.split(':').next().unwrap().parse::<f64>().unwrap());
    let delays: Vec<f64> = nanoseconds.map(|delay| 1e-9 * delay).collect();
    assert_eq!(delays.len(), NETS_COMPARED, "{}", theirs.stdout);
    for (theirs, wire) in delays.iter().zip(expected.iter().step_by(SINKS)) {
        assert!((0.65..1.05).contains(&(theirs / wire)), "{theirs} against {wire}");
    }
    theirs
}
