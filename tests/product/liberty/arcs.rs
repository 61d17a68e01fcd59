//! Cells whose arcs do not simply run from an input to an output, and cells with faults.
//!
//! An arc takes its stated picoseconds, 1 more for each fF of load, and a tenth of its input's
//! transition. That is 0 at the ports and, unless an arc says otherwise, 0 behind a cell.

use crate::support::{Record, Run, Scratch, assert_close, assert_mentions, run};

pub fn timing(from: &str, attributes: &str, delay: f64, transition: f64) -> String {
    let mut tables = String::new();
    for edge in ["rise", "fall"] {
        let values =
            format!("\"{delay}, {}\", \"{}, {}\"", delay + 10.0, delay + 1.0, delay + 11.0);
        tables += &format!("cell_{edge} (grid) {{ values ({values}); }}\n");
        tables += &format!("{edge}_transition (scalar) {{ values ({transition}); }}\n");
    }
    format!("timing () {{ related_pin : \"{from}\"; {attributes}\n{tables}}}\n")
}

pub fn arc(from: &str, delay: f64) -> String {
    timing(from, "timing_sense : positive_unate;", delay, 0.0)
}

pub fn launch(clock: &str, delay: f64) -> String {
    timing(clock, "timing_type : rising_edge;", delay, 0.0)
}

pub fn check(clock: &str, timing_type: &str, time: f64) -> String {
    format!(
        "timing () {{ related_pin : {clock}; timing_type : {timing_type};
         rise_constraint (scalar) {{ values ({time}); }} fall_constraint (scalar) {{ values ({time}); }} }}\n"
    )
}

pub fn pin(name: &str, direction: &str, body: &str) -> String {
    format!("pin ({name}) {{ direction : {direction};\n{body}}}\n")
}

pub fn inputs(names: &str) -> String {
    pin(names, "input", "")
}

pub fn cell(name: &str, parts: &[String]) -> String {
    format!("cell ({name}) {{\n{}}}\n", parts.concat())
}

/// It has a `BUF` of 100 ps behind `body`.
pub fn library(body: &str) -> String {
    let buffer = cell("BUF", &[inputs("A"), pin("Y", "output", &arc("A", 100.0))]);
    format!(
        "library (l) {{ time_unit : \"1ps\"; capacitive_load_unit (1, ff);
         lu_table_template (grid) {{ variable_1 : input_net_transition; index_1 (\"0, 10\");
         variable_2 : total_output_net_capacitance; index_2 (\"0, 10\"); }}\n{body}{buffer}}}\n"
    )
}

fn sta(cells: &str, module: &str, options: &str) -> Run {
    let scratch = Scratch::new();
    let netlist = scratch.write("m.v", format!("module m {module}\nendmodule"));
    let library = scratch.write("l.lib", library(cells));
    let mut arguments = vec!["sta", &netlist, "--lib", &library, "--input-slew", "0", "--csv", "-"];
    arguments.extend(options.split_whitespace());
    run(&arguments)
}

/// Of the rise of `net`, which has one row.
#[track_caller]
fn seconds(rows: &[Record], net: &str, column: &str) -> Option<f64> {
    let is_it = |row: &&Record| row.text("net") == net && row.text("edge") == "rise";
    let found: Vec<&Record> = rows.iter().filter(is_it).collect();
    assert_eq!(found.len(), 1, "{net} in {rows:?}");
    found[0].optional(column)
}

#[track_caller]
fn assert_ps(rows: &[Record], net: &str, column: &str, expected: f64) {
    let found = seconds(rows, net, column).unwrap_or_else(|| panic!("{net} has no {column}"));
    assert_close(1e12 * found, expected, 1e-9, format_args!("{column} of {net}"));
}

#[test]
fn an_arc_may_start_at_another_output_whether_or_not_that_is_connected() {
    let carry = timing("A", "timing_sense : positive_unate;", 200.0, 40.0);
    let sum = arc("A", 100.0) + &arc("C", 300.0);
    let adder = cell("HA", &[inputs("A"), pin("C", "output", &carry), pin("S", "output", &sum)]);
    for (connection, carry_load) in [(".C(c),", 5.0), (".C(),", 0.0), ("", 0.0)] {
        let module = format!("(input a, output c, y); HA u (.A(a), {connection} .S(y));");
        let rows = sta(&adder, &module, "--load 5f").rows();
        assert_ps(&rows, "y", "arrival_s", 200.0 + carry_load + 300.0 + 4.0 + 5.0);
        assert!(rows.iter().all(|row| ["a", "c", "y"].contains(&row.text("net"))), "{rows:?}");
    }
}

#[test]
fn arcs_and_checks_may_run_through_internal_pins() {
    let block = cell(
        "BLOCK",
        &[
            inputs("CK"),
            pin("D", "input", &check("TREE", "setup_rising", 30.0)),
            inputs("E"),
            pin("TREE", "internal", &arc("CK", 70.0)),
            pin("MID", "internal", &(arc("E", 400.0) + &check("CK", "setup_rising", 20.0))),
            pin("Q", "output", &launch("TREE", 200.0)),
        ],
    );
    let module = "(input ck, d, e, output q); BLOCK u (.CK(ck), .D(d), .E(e), .Q(q));";
    let outcome = sta(&block, module, "--clock ck=1n");
    assert_eq!(outcome.stderr, "");
    let rows = outcome.rows();
    assert_ps(&rows, "q", "arrival_s", 270.0);
    assert_ps(&rows, "d", "slack_s", 1000.0 + 70.0 - 30.0);
    assert_ps(&rows, "e", "slack_s", 1000.0 - 20.0 - 400.0);
}

#[test]
fn an_internal_pin_that_nothing_reaches_is_named() {
    let output = pin("Y", "output", &(arc("A", 1.0) + &arc("PLL", 9.0)));
    let block = cell("BLOCK", &[inputs("A"), pin("PLL", "internal", ""), output]);
    let outcome = sta(&block, "(input a, output y); BLOCK u (.A(a), .Y(y));", "").ok();
    assert_mentions(&outcome.stderr, &["undriven", "u/PLL"]);
}

fn pad() -> String {
    let drive = timing("A", "timing_sense : positive_unate;", 1000.0, 500.0);
    cell("PAD", &[inputs("A"), pin("P", "inout", &drive), pin("Y", "output", &arc("P", 200.0))])
}

#[test]
fn no_path_runs_out_through_a_pad_and_back_in() {
    let module = "(input a, output y, inout p); PAD u (.A(a), .P(p), .Y(y));";
    let rows = sta(&pad(), module, "--required 2n").rows();
    assert_ps(&rows, "y", "arrival_s", 200.0);
    assert_ps(&rows, "a", "slack_s", 1000.0);
    assert_ps(&rows, "p", "slack_s", 1000.0);
    // Nor does one run from the port to itself: it is due at 1.2 ns as an output alone.
    let rows = sta(&pad(), module, "--arrival p=1500p --required 2n --required p=1200p").rows();
    assert_ps(&rows, "p", "slack_s", 200.0);
    assert_ps(&rows, "y", "slack_s", 300.0);
}

#[test]
fn a_pad_hears_the_other_drivers_of_its_wire() {
    let module = "(input a, b, output y, z, w); PAD u (.A(a), .P(bus), .Y(y));
        PAD v (.A(b), .P(bus), .Y(z)); BUF t (.A(bus), .Y(w));";
    let rows = sta(&pad(), module, "--arrival b=3n").rows();
    assert_ps(&rows, "y", "arrival_s", 4000.0 + 250.0);
    assert_ps(&rows, "z", "arrival_s", 1000.0 + 250.0);
    assert_ps(&rows, "w", "arrival_s", 4000.0 + 150.0);
}

#[test]
fn logic_from_a_pad_back_to_it_is_no_loop() {
    let module = "(inout p); PAD u (.A(a), .P(p), .Y(y)); BUF b (.A(y), .Y(a));";
    let outcome = sta(&pad(), module, "--required 2n");
    assert_eq!(outcome.stderr, "");
    assert_ps(&outcome.rows(), "p", "slack_s", 2000.0 - 200.0 - 100.0 - 1000.0);
}

#[test]
fn late_times_take_the_upper_end_of_a_capacitance_range_and_early_times_the_lower() {
    let range = "capacitance : 10; rise_capacitance : 10; rise_capacitance_range (8, 12);";
    let sink = cell("SINK", &[pin("A", "input", range)]);
    let rows = sta(&sink, "(input a, output y); BUF u (.A(a), .Y(y)); SINK s (.A(y));", "").rows();
    assert_ps(&rows, "y", "arrival_s", 112.0);
    assert_ps(&rows, "y", "early_arrival_s", 108.0);
    let fall = rows.iter().find(|row| row.text("net") == "y" && row.text("edge") == "fall");
    assert_close(fall.unwrap().number("arrival_s"), 110e-12, 1e-9, "the edge with no range");
}

#[test]
fn an_untyped_arc_from_the_clock_of_a_flip_flop_is_its_edge() {
    for (clocked_on, arrival, words) in
        [("CK", 300.0, "rising_edge"), ("!CK", 800.0, "falling_edge")]
    {
        let state =
            format!("ff (IQ, IQN) {{ clocked_on : \"{clocked_on}\"; next_state : D; clear : R; }}");
        let arcs = format!("function : IQ; {}{}", timing("CK", "", 300.0, 0.0), arc("R", 5000.0));
        let flip_flop = cell("DFF", &[state, inputs("CK, D, R"), pin("Q", "output", &arcs)]);
        let module = "(input ck, r, output q); DFF u (.CK(ck), .R(r), .Q(q));";
        let outcome = sta(&flip_flop, module, "--clock ck=1n");
        assert_mentions(&outcome.stderr, &["timing_type", words]);
        assert_ps(&outcome.rows(), "q", "arrival_s", arrival);
    }
}

#[test]
fn a_name_in_a_library_may_have_escapes() {
    let output = format!("function : \"!D\\[7\\]\"; {}", timing(r"D\[7\]", "", 500.0, 0.0));
    let block = cell(r#""M\$1""#, &[inputs(r#""D\[7\]""#), pin("Y", "output", &output)]);
    let module = r"(input a, output y); \M$1 u (.\D[7] (a), .Y(y));";
    let rows = sta(&block, module, "--arrival a=0/50p").rows();
    assert_ps(&rows, "y", "arrival_s", 550.0);
}

/// Both have a path through a `BUF`.
const WITH_ODD: &str = "(input a, output y, z); BUF b (.A(a), .Y(y)); ODD u (.A(a), .Y(z));";
const WITHOUT_ODD: &str = "(input a, output y); BUF b (.A(a), .Y(y));";

fn odd_cell(at_input: &str, at_output: &str) -> String {
    cell("ODD", &[pin("A", "input", at_input), pin("Y", "output", at_output)])
}

#[track_caller]
fn assert_costs_nothing(cells: &str) {
    let outcome = sta(cells, WITHOUT_ODD, "");
    assert_eq!(outcome.stderr, "", "{cells}");
    assert_ps(&outcome.rows(), "y", "arrival_s", 100.0);
}

#[test]
fn what_a_cell_loses_is_named_if_and_only_if_it_is_in_use() {
    let good = arc("A", 1.0);
    let cases = [
        (odd_cell("", "timing () { related_pin : A; intrinsic_rise : 5; }"), "no table of delays"),
        (odd_cell("", &good.replace("related_pin : \"A\";", "")), "no related_pin"),
        (odd_cell("", &arc("", 1.0)), "no related_pin"),
        (odd_cell("", &arc("B", 1.0)), "`B`, which is no pin"),
        (odd_cell("", &timing("A", "timing_type : combinatorial;", 1.0, 0.0)), "`combinatorial`"),
        (odd_cell(&arc("Y", 1.0), &good), "ends at `A`"),
        (
            odd_cell("timing () { related_pin : Y; timing_type : hold_rising; }", &good),
            "no table of",
        ),
        (odd_cell(&check("A", "non_seq_setup_rising", 1.0), &good), "non_seq_setup_rising check"),
        (odd_cell(&check("A", "minimum_period", 1.0), &good), "minimum_period check"),
        (odd_cell("", &good).repeat(2), "a cell `ODD` already"),
        (cell("ODD", &[inputs("A"), pin("Y", "output", ""), good.clone()]), "stands in no pin"),
    ];
    for (cells, words) in cases {
        assert_mentions(&sta(&cells, WITH_ODD, "").ok().stderr, &["ODD", words]);
        assert_costs_nothing(&cells);
    }
}

#[test]
fn a_cell_that_cannot_be_read_is_an_error_if_and_only_if_it_is_in_use() {
    let good = odd_cell("capacitance : 1;", &arc("A", 1.0));
    let faults = [
        ("\"1, 11\", ", "", "call for 4"),
        ("(grid)", "(gird)", "no template `gird`"),
        ("capacitance : 1;", "capacitance : one;", "`one`"),
        ("capacitance : 1;", "rise_capacitance_range (1);", "two numbers"),
        ("capacitance : 1;", "capacitance 1;", "expected `:`"),
        ("positive_unate", "positive", "no timing sense"),
        ("pin (A)", "bus (A)", "no bus_type"),
    ];
    for (right, wrong, words) in faults {
        let cells = good.replacen(right, wrong, 1);
        let line = 4 + good[..good.find(right).unwrap()].matches('\n').count();
        sta(&cells, WITH_ODD, "").refused(&[&format!("l.lib:{line}:"), words]);
        assert_costs_nothing(&cells);
    }
}

#[test]
fn a_default_wire_load_is_said_to_be_unused() {
    let outcome = sta("default_wire_load : Small;", WITHOUT_ODD, "").ok();
    assert_mentions(&outcome.stderr, &["default_wire_load `Small` is not used", "--spef"]);
}

#[test]
fn an_unknown_cell_is_named_when_it_leaves_no_path_or_drives_an_output() {
    let module = "(input a, output y); BUF u (.A(a), .Y(n)); DELAY9 d (.A(n), .Y(y));";
    sta("", module, "").refused(&["no path", "`DELAY9`"]);
    let module = "(input a, b, output y, z); BUF u (.A(a), .Y(y)); DELAY9 d (.A(b), .Y(z));";
    assert_mentions(&sta("", module, "").ok().stderr, &["`DELAY9`"]);
    let module = "(input a, output y, inout vdd); BUF u (.A(a), .Y(y)); TAP t (.VPWR(vdd));";
    assert_eq!(sta("", module, "").ok().stderr, "");
}

#[test]
fn a_defparam_is_passed_over_with_a_warning() {
    let module =
        format!("{WITHOUT_ODD} defparam b.WIDTH = (1 + 2) * 4, m.b.INIT = {{\"a;\", 1'b0}};");
    let outcome = sta("", &module, "");
    assert_mentions(&outcome.stderr, &["`WIDTH`"]);
    assert_ps(&outcome.rows(), "y", "arrival_s", 100.0);
}

#[test]
fn a_directive_holds_in_the_files_that_follow() {
    let scratch = Scratch::new();
    let top = "`timescale 1ps/1ps\nmodule top (input a, output y); stage u (a, y); endmodule";
    let stage = "module stage (input i, output o);
        `ifdef SLOW buf #70 g (o, i); `else buf #20 g (o, i); `endif endmodule";
    let [top, slow, stage] = [("top.v", top), ("slow.v", "`define SLOW\n"), ("stage.v", stage)]
        .map(|(name, text)| scratch.write(name, text));
    let rows = run(&["sta", &top, "--verilog", &stage, "--csv", "-"]).rows();
    assert_ps(&rows, "y", "arrival_s", 20.0);
    let rows = run(&["sta", &top, "--verilog", &slow, "--verilog", &stage, "--csv", "-"]).rows();
    assert_ps(&rows, "y", "arrival_s", 70.0);
    run(&["sta", &slow]).refused(&["slow.v", "no module"]);
}
