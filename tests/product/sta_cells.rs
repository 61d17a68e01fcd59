//! `rcverify sta --lib`, on cells whose tables are planes, so that every time is worked on paper.
//!
//! With `s` the input transition in ps and `C` the load in fF, and every pin 2 fF:
//!
//! | Arc | Delay | Transition |
//! |---|---|---|
//! | `INV`, `BUF`, `A` of `AND` | 10 + 0.1 s + 2 C | 20 + C |
//! | `B` of `AND` | 30 + 0.1 s + 2 C | 60 + C |
//! | clock to `Q` | 50 + 0.1 s + 2 C | 20 + C |
//!
//! The setup time is 15 + 0.5 s of the data.

#[path = "../support/cell_block.rs"]
mod cell_block;
mod constraints;
mod crosstalk;
mod loads;
mod sdc_reader;
mod windows;

use std::f64::consts::LN_2;
use std::path::Path;

use serde_json::Value;

use self::cell_block::CellBlock;
use crate::support::{Run, Scratch, assert_close, assert_mentions, run};

const SPEF_HEADER: &str = "*SPEF \"IEEE 1481-1999\"\n*DESIGN \"m\"\n*DIVIDER /\n*DELIMITER :\n\
                           *T_UNIT 1 PS\n*C_UNIT 1 FF\n*R_UNIT 1 KOHM\n*L_UNIT 1 HENRY\n";

/// `at_zero + per_row * x + per_column * y`, on the grid of 0 and 100.
fn plane(name: &str, template: &str, [at_zero, per_row, per_column]: [f64; 3]) -> String {
    let row = |x: f64| at_zero + per_row * x;
    let [low, high] =
        [0.0, 100.0].map(|x| format!("\"{}, {}\"", row(x), row(x) + 100.0 * per_column));
    format!("{name} ({template}) {{ values ({low}, {high}); }}\n")
}

fn arc(from: &str, kind: &str, delay: f64, transition: f64) -> String {
    let mut tables = String::new();
    for edge in ["rise", "fall"] {
        tables += &plane(&format!("cell_{edge}"), "arc", [delay, 0.1, 2.0]);
        tables += &plane(&format!("{edge}_transition"), "arc", [transition, 0.0, 1.0]);
    }
    format!("timing () {{ related_pin : {from}; {kind};\n{tables}}}\n")
}

fn input(name: &str, checks: &str) -> String {
    format!("pin ({name}) {{ direction : input; capacitance : 2; {checks} }}\n")
}

fn cell(name: &str, inputs: &str, output: &str, arcs: &str) -> String {
    format!("cell ({name}) {{\n{inputs}pin ({output}) {{ direction : output;\n{arcs}}}\n}}\n")
}

/// `edge` is `rising` or `falling`.
fn storage_cell(name: &str, group: &str, edge: &str, more_arcs: &str) -> String {
    let tables =
        ["rise_constraint", "fall_constraint"].map(|it| plane(it, "check", [15.0, 0.5, 0.0]));
    let setup = format!(
        "timing () {{ related_pin : CK; timing_type : setup_{edge}; {} }}",
        tables.concat()
    );
    let inputs = format!("{group}\n{}{}{}", input("CK", ""), input("D", &setup), input("R", ""));
    let launch = arc("CK", &format!("timing_type : {edge}_edge"), 50.0, 20.0);
    cell(name, &inputs, "Q", &(launch + more_arcs))
}

fn library() -> String {
    let positive = "timing_sense : positive_unate";
    let flip_flop = "ff (IQ, IQN) { clocked_on : CK; next_state : D; }";
    let latch = "latch (IQ, IQN) { enable : CK; data_in : D; }";
    let clear = arc("R", "timing_type : clear; timing_sense : negative_unate", 900.0, 900.0);
    let and = arc("A", positive, 10.0, 20.0) + &arc("B", positive, 30.0, 60.0);
    let cells = [
        cell("INV", &input("A", ""), "Y", &arc("A", "timing_sense : negative_unate", 10.0, 20.0)),
        cell("BUF", &input("A", ""), "Y", &arc("A", positive, 10.0, 20.0)),
        cell("AND", &(input("A", "") + &input("B", "")), "Y", &and),
        storage_cell("DFF", flip_flop, "rising", &clear),
        storage_cell("DFFN", flip_flop, "falling", ""),
        storage_cell("LATCH", latch, "rising", &arc("D", positive, 10.0, 20.0)),
    ];
    let grid = "index_1 (\"0, 100\"); index_2 (\"0, 100\");";
    format!(
        "library (planes) {{ time_unit : \"1ps\"; capacitive_load_unit (1, ff);
        lu_table_template (arc) {{ variable_1 : input_net_transition;
            variable_2 : total_output_net_capacitance; {grid} }}
        lu_table_template (check) {{ variable_1 : constrained_pin_transition;
            variable_2 : related_pin_transition; {grid} }}
        {}}}",
        cells.concat()
    )
}

/// Times a module with the ports `ck`, `a`, `b` and `y`. `nets` is the body of a SPEF file, or
/// a whole DSPF file.
fn sta(body: &str, nets: &str, options: &str) -> Run {
    let scratch = Scratch::new();
    let netlist =
        scratch.write("m.v", format!("module m (input ck, a, b, output y);\n{body}\nendmodule"));
    let library = scratch.write("planes.lib", library());
    let header = if nets.starts_with("*|DSPF") { "" } else { SPEF_HEADER };
    let spef = scratch.write("m.spef", format!("{header}{nets}"));
    let mut arguments = vec!["sta", &netlist, "--lib", &library];
    if !nets.is_empty() {
        arguments.extend(["--spef", &spef]);
    }
    arguments.extend(options.split_whitespace());
    run(&arguments)
}

fn json(body: &str, nets: &str, options: &str) -> Value {
    sta(body, nets, &format!("{options} --json -")).json()
}

/// One resistor from a driver to a sink, and a capacitor there. A name with no `:` is a port's.
fn wire(net: &str, [driver, sink]: [&str; 2], kilohms: f64, femtofarads: f64) -> String {
    let entry = |name: &str, [of_pin, of_port]: [char; 2]| match name.contains(':') {
        true => format!("*I {name} {of_pin}"),
        false => format!("*P {name} {of_port}"),
    };
    format!(
        "*D_NET {net} {femtofarads}\n*CONN\n{}\n{}\n*CAP\n1 {sink} {femtofarads}\n\
         *RES\n1 {driver} {sink} {kilohms}\n*END\n",
        entry(driver, ['O', 'I']),
        entry(sink, ['I', 'O'])
    )
}

#[track_caller]
fn assert_ps(seconds: &Value, expected: f64) {
    let found =
        1e12 * seconds.as_f64().unwrap_or_else(|| panic!("no time where {expected} ps is due"));
    assert!((found - expected).abs() < 1e-5, "found {found} ps, expected {expected} ps");
}

fn row<'a>(found: &'a Value, net: &str, edge: &str) -> &'a Value {
    let mut rows = found["rows"].as_array().unwrap().iter();
    rows.find(|row| row["net"] == net && row["edge"] == edge).unwrap()
}

fn pin_names(path: &Value) -> Vec<&str> {
    path["pins"].as_array().unwrap().iter().map(|pin| pin["pin"].as_str().unwrap()).collect()
}

#[test]
fn each_arc_has_its_own_delay_and_the_longest_transition_goes_on() {
    let body = "AND g (.A(a), .B(b), .Y(n)); INV i (.A(n), .Y(y));";
    let found = json(body, "", "--arrival a=100p --input-slew 50p --load 5f");
    // Through A: 100 + 10 + 5 + 4. Through B: 30 + 5 + 4, but its transition is 62, and A's 22.
    assert_ps(&row(&found, "n", "rise")["arrival_s"], 119.0);
    assert_ps(&row(&found, "n", "rise")["early_arrival_s"], 39.0);
    assert_ps(&row(&found, "y", "fall")["arrival_s"], 119.0 + 10.0 + 6.2 + 10.0);
    assert_ps(&row(&found, "y", "fall")["early_arrival_s"], 39.0 + 10.0 + 2.2 + 10.0);
    let path = &found["summary"]["paths"][0];
    assert_eq!(pin_names(path), ["a", "g/A", "g/Y", "i/A", "i/Y", "y"]);
    let output = &path["pins"][2];
    assert_eq!(output["cell"], "AND");
    assert_ps(&output["gate_delay_s"], 19.0);
    assert_ps(&output["transition_s"], 62.0);
    assert_close(output["load_f"].as_f64().unwrap(), 2e-15, 1e-12, "load");
}

const PIPELINE: &str = "BUF c1 (.A(ck), .Y(k1)); BUF c2 (.A(k1), .Y(k2));
    DFF f1 (.CK(k1), .D(a), .Q(q), .R(b)); INV i (.A(q), .Y(d)); DFF f2 (.CK(k2), .D(d), .Q(y));";

#[test]
fn the_clock_travels_through_its_tree_to_launch_and_to_capture() {
    let found = json(PIPELINE, "", "--clock ck=60p --required y=1n");
    // k1 at 10 + 10 + 8, with a transition of 24; k2 at 10 + 2.4 + 4 more.
    let launch = 28.0;
    let capture = 44.4;
    let arrival = launch + (50.0 + 2.4 + 4.0) + (10.0 + 2.2 + 4.0);
    let setup = 15.0 + 11.0;
    let slack = 60.0 + capture - setup - arrival;
    let summary = &found["summary"];
    assert_eq!(pin_names(&summary["paths"][0]), ["f1/CK", "f1/Q", "i/A", "i/Y", "f2/D"]);
    assert_ps(&summary["paths"][0]["setup_s"], setup);
    assert_ps(&summary["worst_slack_s"], slack);
    assert_ps(&summary["total_negative_slack_s"], slack);
    assert_ps(&summary["shortest_period_s"], 60.0 - slack);
    assert_ps(&row(&found, "a", "fall")["slack_s"], 60.0 + launch - 65.0);
    assert_ps(&row(&found, "k1", "rise")["slack_s"], slack);
    assert_ps(&row(&found, "k1", "fall")["arrival_s"], 30.0 + launch);
    // A clear arc starts no path.
    assert!(row(&found, "b", "rise")["slack_s"].is_null());

    assert_eq!(sta(PIPELINE, "", "--clock ck=82.1p --required y=1n --check").code, 1);
    sta(PIPELINE, "", "--clock ck=82.2p --required y=1n --check").ok();
}

#[test]
fn a_path_between_the_two_edges_has_half_the_period() {
    let first = "DFF f1 (.CK(ck), .D(a), .Q(q));";
    let found = json(&format!("{first} DFFN f2 (.CK(ck), .D(q), .Q(y));"), "", "--clock ck=1n");
    // q comes at 50 + 10 + 4, and needs 15 + 11.
    assert_ps(&row(&found, "q", "rise")["slack_s"], 500.0 - 64.0 - 26.0);
    assert_ps(&row(&found, "y", "rise")["slack_s"], 1000.0 - 500.0 - 60.0);
    assert_ps(&found["summary"]["shortest_period_s"], 2.0 * (64.0 + 26.0));
}

#[test]
fn a_step_into_one_section_tells_the_four_models_of_a_wire_apart() {
    // RC is 5 kohm times 8 + 2 fF. The other input is later than ln 2 RC, and earlier than RC.
    let nets = wire("a", ["a", "g:A"], 5.0, 8.0)
        + &wire("b", ["b", "g:B"], 0.0, 0.0)
        + &wire("y", ["g:Y", "y"], 0.0, 0.0);
    let options = "--input-slew 0 --arrival b=20p --required 100p --compare";
    let found = json("AND g (.A(a), .B(b), .Y(y));", &nets, options);
    let through_a = |wire_delay: f64| wire_delay + 10.0 + 0.1 * 50.0 * 4f64.ln();
    let expected = [
        ("lumped", 50.0, "b"),
        ("elmore", through_a(50.0), "a"),
        ("ln2-elmore", through_a(50.0 * LN_2), "a"),
        ("simulated", through_a(50.0 * LN_2), "a"),
    ];
    let models = found["summary"]["comparison"].as_array().unwrap();
    assert_eq!(models.len(), expected.len());
    for (model, (label, arrival, start)) in models.iter().zip(expected) {
        assert_eq!(model["delays"], label);
        assert_ps(&model["worst_slack_s"], 100.0 - arrival);
        assert_eq!(pin_names(&model["critical_path"])[0], start);
        assert_eq!(model["same_critical_path"], start == "a");
    }

    let options = "--input-slew 0 --arrival b=25p --compare";
    let found = json("AND g (.A(a), .B(b), .Y(y));", &nets, options);
    let models = found["summary"]["comparison"].as_array().unwrap();
    let is_same: Vec<&Value> = models.iter().map(|model| &model["same_critical_path"]).collect();
    assert_eq!(is_same, [true, false, true, true]);
}

#[test]
fn resistance_hides_the_far_load_from_a_cell() {
    let nets =
        |kilohms| wire("a", ["a", "i:A"], 0.0, 0.0) + &wire("y", ["i:Y", "y"], kilohms, 40.0);
    let pins = |kilohms| {
        json("INV i (.A(a), .Y(y));", &nets(kilohms), "")["summary"]["paths"][0]["pins"].take()
    };
    let near = pins(0.0);
    assert_ps(&near[2]["gate_delay_s"], 10.0 + 10.0 + 80.0);
    assert_ps(&near[3]["transition_s"], 60.0);
    // Behind 1 Gohm the cell sees nothing, and the capacitor sees a step.
    let far = pins(1e6);
    assert_close(far[2]["gate_delay_s"].as_f64().unwrap(), 20e-12, 1e-3, "gate");
    assert_close(far[3]["wire_delay_s"].as_f64().unwrap(), LN_2 * 40e-6, 1e-3, "wire");
}

#[test]
fn a_transition_is_scaled_between_the_thresholds_of_two_libraries() {
    let mut thresholds = String::new();
    for edge in ["rise", "fall"] {
        thresholds += &format!(
            "slew_lower_threshold_pct_{edge} : 10; slew_upper_threshold_pct_{edge} : 90; "
        );
    }
    let wide = library().replace("time_unit", &(thresholds + "time_unit"));
    let scratch = Scratch::new();
    let wide = scratch.write("wide.lib", wide.replace("cell (", "cell (WIDE_"));
    let body = "BUF i (.A(a), .Y(n)); WIDE_BUF j (.A(n), .Y(m)); BUF k (.A(m), .Y(y));";
    let found = json(body, "", &format!("--lib {wide}"));
    // Both inner nets have a table's transition of 22 ps.
    let at_m = 24.0 + 14.0 + 0.1 * 22.0 * 0.8 / 0.6;
    assert_ps(&row(&found, "m", "rise")["arrival_s"], at_m);
    assert_ps(&row(&found, "y", "fall")["arrival_s"], at_m + 10.0 + 0.1 * 22.0 * 0.6 / 0.8);
}

#[test]
fn of_two_drivers_the_nearer_gives_the_early_time() {
    let body = "BUF near (.A(a), .Y(n)); BUF far (.A(a), .Y(n)); BUF last (.A(n), .Y(y));";
    let nets = "*D_NET n 8\n*CONN\n*I near:Y O\n*I far:Y O\n*I last:A I\n*CAP\n1 last:A 8\n\
                *RES\n1 near:Y last:A 1\n2 far:Y last:A 5\n*END\n";
    let found = json(body, nets, "--wires elmore");
    // Each buffer takes 40 ps into 10 fF, and gives a transition of 30 ps.
    let at_y = |elmore: f64| 40.0 + elmore + 10.0 + 0.1 * (elmore * 4f64.ln()).hypot(30.0);
    assert_ps(&row(&found, "y", "rise")["early_arrival_s"], at_y(10.0));
    assert_ps(&row(&found, "y", "rise")["arrival_s"], at_y(50.0));
}

#[test]
fn a_sink_that_is_shorted_to_ground_fails_the_check() {
    let whole = wire("a", ["a", "i:A"], 1.0, 1.0);
    let shorted = whole.replace("*END", "2 i:A 0 0\n*END");
    let body = "INV i (.A(a), .Y(y));";
    sta(body, &whole, "--required 1n --check").ok();
    let failed = sta(body, &shorted, "--required 1n --check");
    assert_eq!(failed.code, 1);
    assert_mentions(&failed.stdout, &["not confirmed at 1 pin"]);
}

#[test]
fn what_is_left_untimed_is_named() {
    let body = "DFF mine (.CK(ck), .D(a), .Q(p)); DFF other (.CK(b), .D(p), .Q(q));
        LATCH open (.CK(ck), .D(q), .Q(r)); AND g (.A(r), .B(p), .Y(y));
        RAM #(.DEPTH(8), .INIT(\"a)\")) macro (.CK(ck)); FILL filler ();";
    let warnings = sta(body, "", "--clock ck=1n").ok().stderr;
    let words =
        ["other clocks left untimed: other", "from: b", "untimed: open", "`RAM`", "`DEPTH`"];
    assert_mentions(&warnings, &words);
    assert!(!warnings.contains("no library has the cell `FILL`"), "{warnings}");
    let found = json(body, "", "--clock ck=1n");
    assert_eq!(found["summary"]["cell_model"]["untimed_cells"], 2);
    for net in ["q", "r"] {
        assert!(row(&found, net, "rise")["arrival_s"].is_null(), "{net}");
    }
    assert_mentions(&sta(PIPELINE, "", "").ok().stderr, &["no --clock", "from: ck"]);
}

#[test]
fn a_loop_is_cut_where_it_closes() {
    let body = "INV back (.A(y), .Y(n));\nAND g (.A(a), .B(n), .Y(y));";
    assert_mentions(&sta(body, "", "").ok().stderr, &["m.v:3", "cut at the arc from g/B to g/Y"]);
    assert_ps(&row(&json(body, "", ""), "n", "fall")["arrival_s"], 24.0 + 16.2);
}

#[test]
fn parasitics_that_do_not_fit_the_netlist_are_named() {
    let body = "INV i (.A(a), .Y(n)); INV j (.A(n), .Y(y));";
    let nets = wire("a", ["a", "i:A"], 1.0, 1.0) + &wire("n", ["i:Y", "k:A"], 1.0, 1.0);
    let warnings = sta(body, &nets, "").ok().stderr;
    assert_mentions(&warnings, &["not in the netlist", "k:A", "no wire: y", "driver: j/A"]);
    sta(body, &wire("n", ["u:Y", "v:A"], 1.0, 1.0), "").refused(&["no pin of any instance"]);
}

#[test]
fn options_and_netlists_that_cannot_be_timed_are_refused() {
    let inverter = "INV i (.A(a), .Y(y));";
    sta(inverter, "", "--compare").refused(&["needs --spef"]);
    sta(inverter, "", "--clock clk=1n").refused(&["no input `clk`", "`ck`"]);
    sta(inverter, "", "--load 5").refused(&["limit", "5f"]);
    sta("IMV i (.A(a), .Y(y));", "", "").refused(&["m.v:2", "no library has any", "`INV`"]);
    sta("INV i (y, a);", "", "").refused(&["m.v:2", "by position"]);
    sta("INV i (.A(~a), .Y(y));", "", "").refused(&["m.v:2", "`not` gate is no cell"]);
    run(&["sta", "netlists/adder.v", "--spef", "x.spef"]).refused(&["--spef needs --lib"]);
}

#[test]
fn the_page_has_the_verdict_the_pictures_and_names_as_text() {
    let body = r"INV \<b>&i (.A(a), .Y(y));";
    let page = sta(body, "", "--clock ck=1n --html -").ok().stdout;
    assert_mentions(
        &page,
        &["Worst slack 980.0 ps", "&lt;b&gt;&amp;i/Y", "Slack at 1 endpoint", "<svg"],
    );
    assert!(!page.contains("<b>&i"));
}

#[test]
fn a_random_block_is_timed_alike_on_any_number_of_threads() {
    let scratch = Scratch::new();
    CellBlock::random(5, 3000).write(Path::new(&scratch.path("")));
    let [netlist, spef] = ["block.v", "block.spef"].map(|name| scratch.path(name));
    let inputs = ["sta", &netlist, "--lib", "netlists/cells.lib", "--spef", &spef];
    let [one, four] = ["1", "4"].map(|threads| {
        run(&[&inputs[..], &["--clock", "clk=3n", "--json", "-", "-j", threads]].concat()).ok()
    });
    assert_eq!(one.stderr, "");
    assert!(one.stdout == four.stdout && one.stdout.matches("slack_s").count() > 6000);
}

#[test]
fn dspf_gives_the_times_that_spef_does() {
    let spef = wire("a", ["a", "i:A"], 5.0, 8.0) + &wire("y", ["i:Y", "y"], 1.0, 3.0);
    let dspf = "*|DSPF 1.3\n*|DELIMITER :\n.subckt m a y\n\
        *|NET a 8f\n*|P (a I)\n*|I (i:A i A I)\nR1 a i:A 5k\nC1 i:A 0 8f\n\
        *|NET y 3f\n*|P (y O)\n*|I (i:Y i Y O)\nR2 i:Y y 1k\nC2 y 0 3f\n.ends\n";
    let [from_spef, from_dspf] = [&spef, dspf].map(|nets| {
        let found = json("INV i (.A(a), .Y(y));", nets, "");
        found["summary"]["longest_delay_s"].clone()
    });
    assert_ps(&from_dspf, 1e12 * from_spef.as_f64().unwrap());
}
