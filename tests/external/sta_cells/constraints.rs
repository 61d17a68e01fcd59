//! Timing under an SDC file against OpenSTA: the slack of both edges at every driver.

use std::collections::HashMap;
use std::path::Path;
use std::process::Command;

use super::cell_block::CellBlock;
use super::{UNUSUAL_CELLS, slacks_in, unpack};
use crate::shared_data::shared;
use crate::support::{Scratch, project_file, run};

/// OpenSTA has a slack on the nets of an ideal clock too, but of an arrival that no path has: the
/// tree's real delay, which the flip-flops do not wait for. So those nets are left out.
const REPORT: &str = r#"
set clocked [all_registers -clock [all_clocks] -clock_pins]
foreach pin [all_registers -clock_pins] {
  if {$pin ni $clocked} { set_false_path -from $pin }
}
foreach pin [all_registers -async_pins] { set_false_path -to $pin }
report_tns
proc report_driver {net pin} {
  set vertex [lindex [$pin vertices] 0]
  if {$::has_ideal_clock && [$vertex is_clock]} { puts "ideal [string map {\\ {}} $net]" }
  foreach edge {rise fall} {
    puts "row [string map {\\ {}} $net] $edge [lindex [$vertex slacks $edge] end]"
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
const WITHOUT_WIRES_SECONDS: f64 = 1e-12;
const WITH_WIRES_SHARE_OF_PERIOD: f64 = 0.01;

#[derive(Clone, Copy)]
struct Design<'a> {
    verilog: &'a str,
    module: &'a str,
    library: &'a str,
    spef: Option<&'a str>,
    /// The fewest slacks that a comparison must find.
    least_slacks: usize,
}

/// `period_ns` is the shortest.
fn compare(design: Design, sdc: &str, period_ns: f64) {
    let Design { verilog, module, library, spef, least_slacks } = design;
    let scratch = Scratch::new();
    let sdc_file = scratch.write("design.sdc", sdc);
    let mut arguments = vec!["sta", verilog, "--lib", library, "--sdc", &sdc_file, "--json", "-"];
    arguments.extend(spef.into_iter().flat_map(|spef| ["--spef", spef]));
    let ours = run(&arguments).json();
    let mut clocks = ours["summary"]["clocks"].as_array().unwrap().iter();
    let has_ideal_clock = u8::from(clocks.any(|clock| clock["tree"] == "ideal"));

    let parasitics = spef.map_or(String::new(), |spef| format!("read_spef {spef}"));
    let script = format!(
        "read_liberty {library}\nread_verilog {verilog}\nlink_design {module}\n\
         set sta_crpr_enabled 0\nset sta_recovery_removal_checks_enabled 0\n\
         set sta_gated_clock_checks_enabled 0\nset has_ideal_clock {has_ideal_clock}\n\
         read_sdc {sdc_file}\n{parasitics}\n{REPORT}"
    );
    let script = scratch.write("run.tcl", script);
    let output = Command::new("sta").args(["-no_init", "-no_splash", "-exit", &script]).output();
    let log = String::from_utf8(output.expect("OpenSTA is installed").stdout).unwrap();
    assert!(!log.contains("Error"), "{log:.3000}");

    let mut slacks = HashMap::new();
    for row in ours["rows"].as_array().unwrap() {
        slacks
            .insert(["net", "edge"].map(|key| row[key].as_str().unwrap()), row["slack_s"].as_f64());
    }
    let tolerance =
        spef.map_or(WITHOUT_WIRES_SECONDS, |_| WITH_WIRES_SHARE_OF_PERIOD * period_ns * 1e-9);
    let (mut compared, mut worst, mut misses) = (0, 0.0f64, Vec::new());
    let ideal: Vec<&str> = log.lines().filter_map(|line| line.strip_prefix("ideal ")).collect();
    for (at, theirs) in slacks_in(&log).into_iter().filter(|([net, _], _)| !ideal.contains(net)) {
        match (slacks.get(&at).copied().flatten(), theirs) {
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
    assert!(
        misses.is_empty(),
        "{} misses:\n{:.1500}\nunder\n{sdc:.1500}",
        misses.len(),
        misses.join("\n")
    );
    assert!(compared >= least_slacks, "only {compared} slacks in:\n{log:.3000}");
    let wires = if spef.is_some() { "with" } else { "without" };
    println!("{module} {wires} SPEF: {compared} slacks within {:.4} ps", 1e12 * worst);
}

fn compare_with_and_without_wires(design: Design, sdc: &str, period_ns: f64) {
    compare(Design { spef: None, ..design }, sdc, period_ns);
    compare(design, sdc, period_ns);
}

#[test]
fn a_routed_block_under_its_own_constraints() {
    let scratch = Scratch::new();
    let design = Design {
        verilog: &unpack("gpio_control_block.v", &scratch),
        module: "gpio_control_block",
        library: &unpack("sky130hd_tt.lib", &scratch),
        spef: Some(&unpack("gpio_control_block.nom.spef", &scratch)),
        least_slacks: 150,
    };
    let sdc = std::fs::read_to_string(shared("chips/gpio_control_block.sdc")).unwrap();
    // Its period is 50 ns, of which a hundredth would hide any fault.
    compare_with_and_without_wires(design, &sdc, 5.0);
    let derates = "\nset_timing_derate -early 0.9\nset_timing_derate -late -clock 1.2\n";
    compare(
        Design { spef: None, ..design },
        &(sdc.replace("set_propagated_clock", "#") + derates),
        5.0,
    );
}

const PORTS: &str = "
set inputs [lsearch -inline -all -not -exact [all_inputs] [get_ports clk]]
set_input_transition 0.3 [all_inputs]
set_driving_cell -lib_cell INV_X1 -input_transition_rise 0.2 -input_transition_fall 0.05 [lrange [all_inputs] 0 end-2]
set_driving_cell -lib_cell NAND2_X1 -from_pin B -fall [lindex $inputs 1]
set_input_transition 0.3 [lindex $inputs 2]
set_load 0.02 [all_outputs]
set_load 0.03 [lindex $inputs 3]
";

/// A random block, and the same with some constraints for each test.
fn on_a_random_block(
    least_slacks: usize,
    period_ns: f64,
    constraints: impl Fn(&CellBlock) -> String,
) {
    let scratch = Scratch::new();
    let block = CellBlock::random(5, 2000);
    block.write(Path::new(&scratch.path("")));
    let library = project_file("netlists/cells.lib");
    let design = Design {
        verilog: &scratch.path("block.v"),
        module: "block",
        library: library.to_str().unwrap(),
        spef: Some(&scratch.path("block.spef")),
        least_slacks,
    };
    let sdc = PORTS.to_owned() + &constraints(&block);
    // OpenSTA reduces a wire once for both bounds, with the least load, so there it loses a `-max`.
    let late_load = "\nset_load -rise -max 0.05 [lindex [all_outputs] 0]\n";
    compare(Design { spef: None, ..design }, &(sdc.clone() + late_load), period_ns);
    compare(design, &(sdc + &late_load.replace("-rise -max", "")), period_ns);
}

#[test]
fn an_ideal_clock_and_a_virtual_one() {
    on_a_random_block(3900, 4.0, |_| {
        "create_clock -name core -period 4 -waveform {0.5 2} [get_ports clk]
         create_clock -name outside -period 6
         set_clock_latency 0.4 core
         set_clock_latency -source -early 0.1 core
         set_clock_latency -source -late 0.25 core
         set_clock_latency -min 0.2 outside
         set_clock_latency -max 0.3 outside
         set_clock_transition -min 0.05 core
         set_clock_transition -max 0.2 core
         set_clock_uncertainty 0.15 [all_clocks]
         set_clock_uncertainty -setup -from outside -to core 0.33
         set_input_delay 0.5 -clock outside $inputs
         set_input_delay 0.7 -rise -clock core -clock_fall -add_delay [lrange $inputs 0 2]
         set_output_delay -max 0.6 -clock core [all_outputs]
         set_output_delay -fall 0.2 -clock outside -clock_fall -add_delay [all_outputs]"
            .to_owned()
    });
}

#[test]
fn a_propagated_clock_with_derates() {
    on_a_random_block(3900, 4.0, |_| {
        "create_clock -period 4 [get_ports clk]
         set_propagated_clock [all_clocks]
         set_clock_latency -source 0.2 [get_clocks clk]
         set_input_delay 0.5 -clock clk $inputs
         set_output_delay 0.6 -clock clk [all_outputs]
         set_timing_derate -early 0.93
         set_timing_derate -late 1.04
         set_timing_derate -late -clock -cell_delay 1.15
         set_timing_derate -late -data -fall -net_delay 1.3
         set_timing_derate -late -cell_check 1.5"
            .to_owned()
    });
}

#[test]
fn clocks_on_pins_and_their_groups() {
    on_a_random_block(3900, 4.0, |block| {
        let leaves = block.clock_leaves();
        format!(
            "create_clock -name main -period 4 [get_ports clk]
             create_clock -name slow -period 6 [get_pins {{{} {}}}]
             create_clock -name shifted -period 4 -waveform {{1 3.5}} [get_pins {}]
             create_clock -name apart -period 4.7 [get_pins {}]
             create_clock -name direct -period 8 [get_pins {}/CK]
             set_propagated_clock [all_clocks]
             set_clock_groups -asynchronous -group apart
             set_clock_groups -logically_exclusive -group slow -group {{shifted direct}}
             set_input_delay 0.5 -clock slow $inputs
             set_output_delay 0.6 -clock main [all_outputs]",
            leaves[0],
            leaves[3],
            leaves[1].replace("/Y", "/A"),
            leaves[5],
            block.flip_flops()[25],
        )
    });
}

#[test]
fn false_paths_of_every_form() {
    on_a_random_block(3000, 4.0, |block| {
        let (flip_flops, leaves) = (block.flip_flops(), block.clock_leaves());
        let some = |range: std::ops::Range<usize>| flip_flops[range].join(" ");
        format!(
            "create_clock -name main -period 4 [get_ports clk]
             create_clock -name other -period 8 [get_pins {{{} {}}}]
             set_propagated_clock [all_clocks]
             set_input_delay 0.5 -clock main $inputs
             set_output_delay 0.6 -clock main [all_outputs]
             set_false_path -from [lindex $inputs 0]
             set_false_path -to [lindex [all_outputs] 1]
             set_false_path -from [get_clocks main] -to [get_clocks other]
             set_false_path -from [get_cells {{{}}}] -to [get_cells {{{}}}]
             set_false_path -from [get_clocks other] -to [all_outputs]
             set_false_path -rise_from [lindex $inputs 2]
             set_false_path -fall_to [get_pins {}/D]
             set_false_path -rise -from [get_cells {{{}}}]
             set_false_path -hold -from [all_clocks]
             {}",
            leaves[2],
            leaves[6],
            some(0..30),
            some(50..90),
            flip_flops[7],
            some(40..48),
            block.false_paths(1500),
        )
    });
}

/// Clocks that are gated, inverted and used as data.
#[test]
fn unusual_cells_under_two_clocks() {
    let scratch = Scratch::new();
    let design = Design {
        verilog: &scratch.write("odd.v", UNUSUAL_CELLS.replace("HD_", "sky130_fd_sc_hd__")),
        module: "odd",
        library: &unpack("sky130hd_tt.lib", &scratch),
        spef: None,
        least_slacks: 24,
    };
    let sdc = "create_clock -period 3 clk
               create_clock -name second -period 5 b
               set_clock_transition 0.2 [all_clocks]
               set_clock_latency -source 0.3 second
               set_input_delay 0.4 -clock clk {a e}
               set_output_delay 0.2 -clock second [all_outputs]
               set_timing_derate -late -clock 1.1
               set_driving_cell -lib_cell sky130_fd_sc_hd__buf_1 [all_inputs]\n";
    compare(design, sdc, 3.0);
    compare(design, &format!("{sdc}set_propagated_clock [all_clocks]"), 3.0);
}
