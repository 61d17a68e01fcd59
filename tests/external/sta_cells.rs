//! Timing with cells against OpenSTA: the slack of both edges at every driver.

#[path = "../support/cell_block.rs"]
mod cell_block;
mod constraints;
pub mod every_cell;

use std::collections::{BTreeMap, HashMap};
use std::io::Read;
use std::path::Path;
use std::process::Command;

use self::cell_block::{CellBlock, ClockedDesign};
use crate::shared_data::shared;
use crate::support::{Scratch, project_file, run};

/// A line for each driver and edge: its net, the edge, and its slack in seconds. OpenSTA would start
/// a flip-flop that has no clock at time 0, where rcverify leaves it untimed, and would check set
/// against reset.
const REPORT: &str = r#"
set clocked [all_registers -clock [all_clocks] -clock_pins]
foreach pin [all_registers -clock_pins] {
  if {$pin ni $clocked} { set_false_path -from $pin }
}
foreach pin [all_registers -async_pins] { set_false_path -to $pin }
report_tns
proc report_driver {net pin} {
  foreach edge {rise fall} {
    set slack [lindex [[lindex [$pin vertices] 0] slacks $edge] end]
    puts "row [string map {\\ {}} $net] $edge $slack"
  }
}
foreach pin [get_pins -hierarchical *] {
  if {[get_property $pin direction] in {output tristate} && [$pin is_leaf] && [$pin net] != "NULL"} {
    report_driver [get_full_name [[$pin net] highest_connected_net]] $pin
  }
}
foreach port [all_inputs] {
  report_driver [get_full_name $port] [sta::get_port_pin_error port $port]
}"#;
/// OpenSTA's slack where nothing is due is 1e30.
const LONGEST_SLACK: f64 = 1.0;
const WITHOUT_WIRES_SECONDS: f64 = 0.5e-12;
const WITH_WIRES_SHARE_OF_PERIOD: f64 = 0.01;

/// By net and edge. A net with several drivers has the least of their slacks.
fn slacks_in(log: &str) -> BTreeMap<[&str; 2], Option<f64>> {
    let mut slacks = BTreeMap::new();
    for line in log.lines().filter_map(|line| line.strip_prefix("row ")) {
        let words: Vec<&str> = line.split(' ').collect();
        let least: &mut Option<f64> = slacks.entry([words[0], words[1]]).or_default();
        let slack: f64 = words[2].parse().unwrap();
        if slack < least.unwrap_or(LONGEST_SLACK) {
            *least = Some(slack);
        }
    }
    slacks
}

/// Holds each slack to OpenSTA's, of which there must be `least_slacks`.
fn compare(design: &ClockedDesign, least_slacks: usize) {
    let scratch = Scratch::new();
    let script = scratch.write("run.tcl", design.opensta_script() + REPORT);
    let output = Command::new("sta").args(["-no_init", "-no_splash", "-exit", &script]).output();
    let log = String::from_utf8(output.expect("OpenSTA is installed").stdout).unwrap();

    let arguments = design.rcverify_arguments();
    let arguments: Vec<&str> = arguments.iter().map(String::as_str).chain(["--csv", "-"]).collect();
    let rows = run(&arguments).rows();
    let ours: HashMap<[&str; 2], Option<f64>> = rows
        .iter()
        .map(|row| ([row.text("net"), row.text("edge")], row.optional("slack_s")))
        .collect();
    let tolerance = match design.spef {
        Some(_) => WITH_WIRES_SHARE_OF_PERIOD * design.period_ns * 1e-9,
        None => WITHOUT_WIRES_SECONDS,
    };
    assert!(!log.contains("Error"), "{log:.3000}");
    let mut misses = Vec::new();
    let mut compared = 0;
    let mut worst: f64 = 0.0;
    for (at, theirs) in slacks_in(&log) {
        match (ours.get(&at).copied().flatten(), theirs) {
            (None, None) => {}
            (Some(ours), Some(theirs)) if (ours - theirs).abs() <= tolerance => {
                compared += 1;
                worst = worst.max((ours - theirs).abs());
            }
            (ours, _) => {
                misses.push(format!("{at:?}: OpenSTA has {theirs:?}, and we have {ours:?}"))
            }
        }
    }
    assert!(misses.is_empty(), "{} misses:\n{:.2000}", misses.len(), misses.join("\n"));
    assert!(compared >= least_slacks, "only {compared} slacks in:\n{log:.3000}");
    let wires = if design.spef.is_some() { "with" } else { "without" };
    println!("{} {wires} SPEF: {compared} slacks within {:.4} ps", design.module, 1e12 * worst);
}

fn compare_with_and_without_wires(design: ClockedDesign, least_slacks: usize) {
    compare(&design, least_slacks);
    compare(&ClockedDesign { spef: None, ..design }, least_slacks);
}

/// A plain copy of a shared file, with no default wire load if it is a library.
pub fn unpack(name: &str, scratch: &Scratch) -> String {
    let packed = std::fs::File::open(shared(&format!("chips/{name}.gz"))).unwrap();
    let mut text = String::new();
    flate2::read::GzDecoder::new(packed).read_to_string(&mut text).unwrap();
    let lines = text.split_inclusive('\n').filter(|line| !line.contains("default_wire_load"));
    scratch.write(name, lines.collect::<String>())
}

#[test]
fn s27_has_the_slacks_that_opensta_finds() {
    let scratch = Scratch::new();
    let design = ClockedDesign {
        verilog: &unpack("s27.v", &scratch),
        module: "s27",
        library: &unpack("s27_Late.lib", &scratch),
        spef: Some(&unpack("s27.spef", &scratch)),
        clock: "clk_net",
        period_ns: 1.0,
    };
    compare_with_and_without_wires(design, 40);
}

#[test]
fn a_routed_block_has_the_slacks_that_opensta_finds_on_each_of_its_clocks() {
    let scratch = Scratch::new();
    let verilog = &unpack("gpio_control_block.v", &scratch);
    let library = &unpack("sky130hd_tt.lib", &scratch);
    let spef = unpack("gpio_control_block.nom.spef", &scratch);
    let spef = Some(spef.as_str());
    for clock in ["serial_clock", "serial_load"] {
        let module = "gpio_control_block";
        let design = ClockedDesign { verilog, module, library, spef, clock, period_ns: 5.0 };
        compare_with_and_without_wires(design, 80);
    }
}

#[test]
fn a_random_block_has_the_slacks_that_opensta_finds() {
    let scratch = Scratch::new();
    CellBlock::random(3, 2000).write(Path::new(&scratch.path("")));
    let library = project_file("netlists/cells.lib");
    let design = ClockedDesign {
        verilog: &scratch.path("block.v"),
        module: "block",
        library: library.to_str().unwrap(),
        spef: Some(&scratch.path("block.spef")),
        clock: "clk",
        period_ns: 3.0,
    };
    compare_with_and_without_wires(design, 3900);
}

/// Clock gates, a clock through an exclusive or, both clock edges, a three-state bus, cells with
/// two outputs, a scan flip-flop, and a module that is used twice.
const UNUSUAL_CELLS: &str = "
module half (a, b, s, c); input a, b; output s, c; HD_ha_1 u (.A(a), .B(b), .SUM(s), .COUT(c)); endmodule
module odd (clk, a, b, e, y, z, w, v); input clk, a, b, e; output y, z, w, v;
  HD_dlclkp_1 gate (.CLK(clk), .GATE(e), .GCLK(k1));
  HD_and2_1 plain_gate (.A(clk), .B(b), .X(k2));
  HD_xor2_1 either (.A(clk), .B(a), .X(k3));
  HD_clkinv_2 invert (.A(clk), .Y(k4));
  HD_dfxbp_1 f1 (.CLK(k1), .D(bus), .Q(q1), .Q_N(n1));
  HD_sdfxtp_1 f2 (.CLK(k2), .D(s2), .SCD(n1), .SCE(e), .Q(q2));
  HD_dfxtp_1 f3 (.CLK(k3), .D(c2), .Q(q3));
  HD_edfxtp_1 f4 (.CLK(k4), .D(m), .DE(q1), .Q(q4));
  half h1 (.a(q1), .b(q2), .s(s1), .c(c1));
  half h2 (.a(s1), .b(q3), .s(s2), .c(c2));
  HD_fa_1 full (.A(c1), .B(q4), .CIN(a), .SUM(y), .COUT(z));
  HD_mux4_1 choose (.A0(a), .A1(b), .A2(q2), .A3(n1), .S0(q3), .S1(c1), .X(m));
  HD_ebufn_2 t1 (.A(s1), .TE_B(q4), .Z(bus));
  HD_einvp_1 t2 (.A(m), .TE(q2), .Z(bus));
  HD_buf_1 out (.A(bus), .X(w));
  HD_ebufn_1 t3 (.A(a), .TE_B(c2), .Z(v));
endmodule
";

#[test]
fn unusual_cells_have_the_slacks_that_opensta_finds() {
    let scratch = Scratch::new();
    let design = ClockedDesign {
        verilog: &scratch.write("odd.v", UNUSUAL_CELLS.replace("HD_", "sky130_fd_sc_hd__")),
        module: "odd",
        library: &unpack("sky130hd_tt.lib", &scratch),
        spef: None,
        clock: "clk",
        period_ns: 3.0,
    };
    compare(&design, 40);
}
