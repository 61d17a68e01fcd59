//! `sta --sdc` and the verdicts, worked on paper with the cells of the parent module.

use serde_json::Value;

use super::{SPEF_HEADER, assert_ps, json, library, row, sta, wire};
use crate::support::{Run, Scratch, assert_close, assert_mentions, run};

/// `ck` reaches `r1` directly and `r2` through a buffer. `b` clocks `r3`.
const PIPELINE: &str = "BUF tree (.A(ck), .Y(k)); DFF r1 (.CK(ck), .D(a), .Q(q1));
    BUF logic1 (.A(q1), .Y(d2)); DFF r2 (.CK(k), .D(d2), .Q(q2)); DFF r3 (.CK(b), .D(q2), .Q(y));";
const CLOCK: &str = "create_clock -name c -period 1000 [get_ports ck]\n";

pub(super) fn under(body: &str, sdc: &str, options: &str) -> Run {
    let scratch = Scratch::new();
    sta(body, "", &format!("--sdc {} {options}", scratch.write("m.sdc", sdc)))
}

fn timed(body: &str, sdc: &str) -> Value {
    under(body, sdc, "--json -").json()
}

fn slack<'a>(found: &'a Value, net: &str) -> &'a Value {
    &row(found, net, "rise")["slack_s"]
}

fn gaps(found: &Value) -> Vec<(&str, u64)> {
    let gaps = found["summary"]["coverage"]["gaps"].as_array().unwrap().iter();
    gaps.map(|gap| (gap["key"].as_str().unwrap(), gap["count"].as_u64().unwrap())).collect()
}

#[test]
fn an_ideal_clock_takes_its_stated_latency_and_transition_and_a_propagated_one_its_tree() {
    // Clock to Q is 50 + 0.1 s + 4, the buffer 10 + 2.2 + 4, and the setup time 15 + 11.
    let stated = "set_clock_latency 300 c\nset_clock_transition 40 c\nset_clock_uncertainty 7 c";
    let ideal = timed(PIPELINE, &format!("{CLOCK}{stated}"));
    assert_ps(&row(&ideal, "d2", "rise")["arrival_s"], 300.0 + 58.0 + 16.2);
    assert_ps(slack(&ideal, "d2"), 1000.0 - 7.0 - 26.0 - 58.0 - 16.2);
    assert_ps(&row(&ideal, "k", "rise")["arrival_s"], 300.0);
    assert_eq!(slack(&ideal, "ck"), slack(&ideal, "d2"));

    // The tree's buffer takes 10 + 4 from a step.
    let propagated = timed(PIPELINE, &format!("{CLOCK}{stated}\nset_propagated_clock c"));
    assert_ps(slack(&propagated, "d2"), 1014.0 - 7.0 - 26.0 - 54.0 - 16.2);
}

#[test]
fn a_path_between_two_clocks_ends_at_the_closest_later_edge() {
    // From `r2` to `r3` takes 54 + 26.
    for (other, separation) in [
        ("-period 1500", 500.0),
        ("-period 400 -waveform {150 300}", 150.0),
        ("-period [expr 1000 / 3.0]", 1000.0 / 3.0),
        ("-period 1001", 1.0),
    ] {
        let found = timed(PIPELINE, &format!("{CLOCK}create_clock {other} b"));
        assert_ps(slack(&found, "q2"), separation - 80.0);
        assert!(found["summary"]["shortest_period_s"].is_null());
        assert_ps(&found["summary"]["clocks"][0]["shortest_period_s"], 54.0 + 16.2 + 26.0);
    }
    let apart = timed(
        PIPELINE,
        &format!("{CLOCK}create_clock -period 1001 b\nset_clock_groups -async -group b"),
    );
    assert!(slack(&apart, "q2").is_null());
}

#[test]
fn a_driving_cell_adds_what_the_load_costs_it_and_an_option_wins() {
    let sdc = "create_clock -name v -period 1000
               set_input_delay 100 -clock v {a b}; set_output_delay 200 -clock v y
               set_driving_cell -lib_cell BUF a; set_load 8 y; set_load 3 a";
    let body = "BUF u (.A(a), .Y(y));";
    // The port has 5 fF: 10 ps of delay, and an edge of 25 ps.
    let found = timed(body, sdc);
    assert_ps(&row(&found, "a", "rise")["arrival_s"], 110.0);
    assert_ps(&row(&found, "a", "rise")["transition_s"], 25.0);
    assert_ps(slack(&found, "y"), 800.0 - 110.0 - (10.0 + 2.5 + 16.0));
    assert_ps(&found["summary"]["paths"][0]["output_delay_s"], 200.0);

    let options = "--load 1f --input-slew 50p --arrival a=30p --required 500p --json -";
    assert_ps(slack(&under(body, sdc, options).json(), "y"), 500.0 - 30.0 - (10.0 + 5.0 + 2.0));
    let faster = under(PIPELINE, CLOCK, "--clock ck=400p --json -").json();
    assert_ps(slack(&faster, "d2"), 400.0 - 26.0 - 54.0 - 16.2);
}

#[test]
fn a_row_is_of_its_worst_path_and_paths_stay_in_order_past_false_ones() {
    let body = "DFF r1 (.CK(ck), .D(y), .Q(q1)); DFF r2 (.CK(ck), .D(y), .Q(q2));
                AND g (.A(q1), .B(q2), .Y(y));";
    let sdc = format!("{CLOCK}set_false_path -from r2/CK -to r1/D\nset_false_path -from r2 -to r2");
    let found = under(body, &sdc, "--paths 9 --json -").json();
    // Through A, which is 20 ps quicker than the false way through B.
    assert_ps(&row(&found, "y", "rise")["arrival_s"], 54.0 + 10.0 + 2.2 + 8.0);
    assert!(slack(&found, "q2").is_null());
    assert_eq!(found["summary"]["paths"].as_array().unwrap().len(), 4);

    // The path from `r1` to `r2` is outdone at `y` by the one from `r2`, and is still listed.
    let sdc = format!("{CLOCK}set_false_path -from r1/CK -to r1/D");
    let found = under(body, &sdc, "--paths 9 --json -").json();
    let paths = found["summary"]["paths"].as_array().unwrap().iter();
    let starts: Vec<&str> = paths.map(|path| path["stages"][0]["net"].as_str().unwrap()).collect();
    assert_eq!(starts, ["q2", "q2", "q2", "q2", "q1", "q1"]);
}

#[test]
fn a_clock_may_start_at_a_pin_that_nothing_drives() {
    let body = "BUF tree (.A(floating), .Y(k)); DFF r (.CK(k), .D(q), .Q(q));";
    let found = timed(
        body,
        "create_clock -period 500 [get_pins tree/Y]\nset_propagated_clock [all_clocks]",
    );
    // The buffer gives its net an edge of 22 ps.
    assert_ps(slack(&found, "q"), 500.0 - 56.2 - 26.0);
}

#[test]
fn a_path_from_a_falling_edge_says_why_it_starts_when_it_does() {
    let body = "DFFN r1 (.CK(ck), .D(a), .Q(q)); DFF r2 (.CK(ck), .D(q), .Q(y));";
    let text = sta(body, "", "--clock ck=1n --arrival a=-400p").ok().stdout;
    assert_mentions(
        &text,
        &["Launched by the fall of ck at 500.0 ps; captured by the rise of ck."],
    );
}

#[test]
fn a_verdict_says_what_it_covered_and_a_gap_fails_under_strict() {
    let partial = sta(PIPELINE, "", "--clock ck=1n --check").ok();
    assert_mentions(&partial.stdout, &["PASS on 2 of 4 endpoints; 1 is on other clocks"]);
    let found = json(PIPELINE, "", "--clock ck=1n --check");
    assert_eq!(
        gaps(&found),
        [("endpoints_on_other_clocks", 1), ("endpoints_without_timed_path", 1)]
    );
    assert_eq!(sta(PIPELINE, "", "--clock ck=1n --check --strict").code, 1);

    let clocks = format!("{CLOCK}create_clock -period 1000 b\n");
    let open = timed(PIPELINE, &format!("{clocks}set_multicycle_path 2 -to r2"));
    let expected = [
        ("outputs_without_delay", 1),
        ("endpoints_without_timed_path", 1),
        ("inputs_without_delay", 1),
        ("skipped_constraints", 1),
    ];
    assert_eq!(gaps(&open), expected);
    let whole = format!("{clocks}set_false_path -from a\nset_output_delay 0 -clock b y");
    let whole = under(PIPELINE, &whole, "--check --strict").ok();
    assert_mentions(&whole.stdout, &["PASS: ", "3 of 3 endpoints"]);
}

#[test]
fn a_clock_that_reaches_no_flip_flop_fails_and_has_no_shortest_period() {
    let cells = "BUF u (.A(a), .Y(y)); DFF r (.CK(ck), .D(b), .Q(q));";
    let gates = "module m (input ck, a, b, output y); reg q; buf (y, a); always @(posedge ck) q <= b; endmodule";
    let scratch = Scratch::new();
    let virtual_clock = "create_clock -name v -period 900; set_input_delay 0 -clock v a; set_output_delay 0 -clock v y";
    for failed in [
        sta(cells, "", "--clock b=1n --check --json -"),
        under(cells, virtual_clock, "--check --json -"),
        run(&["sta", &scratch.write("m.v", gates), "--clock", "b=1n", "--check", "--json", "-"]),
    ] {
        assert_eq!(failed.code, 1, "{}", failed.stderr);
        assert_mentions(&failed.stderr, &["the clock reaches no flip-flop"]);
        let found: Value = serde_json::from_str(&failed.stdout).unwrap();
        assert!(found["summary"]["shortest_period_s"].is_null());
    }
}

const CHAIN: &str = "BUF u0 (.A(a), .Y(n0)); BUF u1 (.A(n0), .Y(n1)); BUF u2 (.A(n1), .Y(y));";

fn chain_wires(nets: usize) -> String {
    let ends = [
        ("n0", ["u0:Y", "u1:A"]),
        ("n1", ["u1:Y", "u2:A"]),
        ("a", ["a", "u0:A"]),
        ("y", ["u2:Y", "y"]),
    ];
    ends[..nets].iter().map(|&(net, ends)| wire(net, ends, 1.0, 10.0)).collect()
}

#[test]
fn missing_wires_are_a_gap_and_most_of_them_a_failure() {
    let status = |nets, options| {
        sta(CHAIN, &chain_wires(nets), &format!("--required 5n --check {options}")).code
    };
    assert_eq!(
        [status(1, ""), status(3, ""), status(3, "--strict"), status(4, "--strict")],
        [1, 0, 1, 0]
    );
    assert_eq!(gaps(&json(CHAIN, &chain_wires(3), "--required 5n")), [("nets_without_wires", 1)]);
}

#[test]
fn the_longest_transition_is_held_to_its_limit() {
    // 20 + 30 at the output.
    let options = "--load 30f --input-slew 10p --max-transition";
    let failed = sta(CHAIN, "", &format!("{options} 49p"));
    assert_eq!(failed.code, 1);
    assert_mentions(&failed.stdout, &["FAIL", "above 49.00 ps at 2 pins, and 50.00 ps at u2/Y"]);
    let passed = json(CHAIN, "", &format!("{options} 51p --strict"));
    assert_eq!(passed["summary"]["passed"], true);
    assert_ps(&passed["summary"]["max_transition"]["worst"], 50.0);
}

#[test]
fn noise_is_held_to_its_limit_as_the_wires_report_finds_it() {
    let chip = ["--lib", "netlists/cells.lib", "--sdc", "netlists/chip.sdc"];
    let wires = run(&[
        &["netlists/chip.spef", "--verilog", "netlists/chip.v", "--crosstalk", "--csv", "-"],
        &chip[..],
    ]
    .concat());
    let noise = wires.rows().iter().filter_map(|row| row.optional("noise_pct")).fold(0.0, f64::max);
    let check = |limit: f64| {
        let options = [
            "sta",
            "netlists/chip.v",
            "--spef",
            "netlists/chip.spef",
            "--max-noise",
            &limit.to_string(),
        ];
        run(&[&options[..], &chip[..]].concat()).code
    };
    // Here a neighbour has its quickest edge, so the noise is no less.
    assert_eq!([check(0.99 * noise), check(1.5 * noise)], [1, 0]);
}

#[test]
fn the_wires_report_has_the_true_input_transition_and_the_ports_drivers_and_loads() {
    let scratch = Scratch::new();
    // The wires are too short to hide any load.
    let wires = [("a", ["a", "u0:A"]), ("n0", ["u0:Y", "u1:A"]), ("y", ["u1:Y", "y"])];
    let wires: String = wires.iter().map(|&(net, ends)| wire(net, ends, 1e-6, 10.0)).collect();
    let netlist =
        "module m (input a, output y); BUF u0 (.A(a), .Y(n0)); BUF u1 (.A(n0), .Y(y)); endmodule";
    let spef = scratch.write("m.spef", format!("{SPEF_HEADER}{wires}"));
    let files = [
        ("--lib", scratch.write("planes.lib", library())),
        ("--verilog", scratch.write("m.v", netlist)),
        (
            "--sdc",
            scratch.write("m.sdc", "set_driving_cell -lib_cell AND -from_pin B a\nset_load 25 y"),
        ),
    ];
    let mut arguments = vec![spef.as_str(), "--csv", "-"];
    arguments.extend(files.iter().flat_map(|(option, path)| [*option, path]));
    let rows = run(&arguments).rows();
    let of = |node: &str, column: &str| {
        rows.iter().find(|row| row.text("node") == node).unwrap().number(column)
    };
    assert_close(of("u0:A", "transition_s"), 72e-12, 1e-3, "the driving cell's edge");
    assert_close(of("u1:A", "gate_delay_s"), (10.0 + 7.2 + 24.0) * 1e-12, 1e-3, "at that edge");
    assert_close(
        of("y", "gate_delay_s"),
        (10.0 + 3.2 + 70.0) * 1e-12,
        1e-3,
        "into the port's load",
    );
    run(&[&spef, "--lib", &files[0].1, "--sdc", &files[2].1]).refused(&["--sdc", "--verilog"]);
}

#[test]
fn a_name_may_be_typed_as_any_format_spells_it() {
    let body = "wire [1:0] w; BUF u0 (.A(a), .Y(w[0])); BUF u1 (.A(w[0]), .Y(\\x.z[1] )); BUF u2 (.A(\\x.z[1] ), .Y(y));";
    for (typed, net) in [
        ("w\\[0\\]", "w[0]"),
        ("w<0>", "w[0]"),
        ("x\\.z\\[1\\]", "x.z[1]"),
        ("\\x.z[1]", "x.z[1]"),
        ("x/z[1]", "x.z[1]"),
    ] {
        let found = json(body, "", &format!("--net {typed} --required {typed}=7p"));
        assert_eq!(found["rows"].as_array().unwrap().len(), 2, "{typed}");
        assert_ps(&row(&found, net, "rise")["required_s"], 7.0);
    }
}

#[test]
fn what_is_not_honoured_is_skipped_and_counts_against_every_check() {
    for line in [
        "set_false_path -to [get_ports * -filter {name != a and name != b}]",
        "set_false_path -from [all_registers -clock c]",
        "set_clock_uncertainty -rise 5 c",
    ] {
        for check in ["--check", "--max-transition 1n"] {
            let found =
                under(PIPELINE, &format!("{CLOCK}{line}"), &format!("{check} --json -")).json();
            assert!(
                gaps(&found).iter().any(|gap| gap.0 == "skipped_constraints"),
                "{line} {check}"
            );
            assert_ps(slack(&found, "d2"), 1000.0 - 26.0 - 54.0 - 16.2);
        }
    }
}

#[test]
fn what_serves_hold_alone_moves_no_setup_slack() {
    for line in ["set_false_path -hol -to r2/D", "set_clock_latency -source -early -max 300 c"] {
        let found = timed(PIPELINE, &format!("{CLOCK}{line}"));
        assert_ps(slack(&found, "d2"), 1000.0 - 26.0 - 54.0 - 16.2);
    }
}

#[test]
fn an_output_that_is_due_on_one_edge_is_a_gap() {
    let has_gap = |edges: &str| {
        let sdc = format!(
            "create_clock -name v -period 1000; set_input_delay 0 -clock v a
             set_output_delay {edges} 200 -clock v y"
        );
        let found = under("BUF u (.A(a), .Y(y));", &sdc, "--check --json -").json();
        gaps(&found).contains(&("outputs_due_on_one_edge", 1))
    };
    assert!(has_gap("-rise") && !has_gap(""));
}

#[test]
fn an_audit_is_partial_where_our_own_delays_are() {
    let scratch = Scratch::new();
    let sdf = scratch.path("own.sdf");
    let body = "DFF r (.CK(ck), .D(a), .Q(y));";
    let sdc = format!("{CLOCK}set_input_delay 0 -clock c a\nset_output_delay 0 -clock c y\n");
    under(body, &sdc, &format!("--write-sdf {sdf}")).ok();
    let audit = format!("--sdf {sdf} --tolerance 1 --strict");
    assert_eq!(under(body, &sdc, &audit).code, 0);
    let skipping = under(body, &format!("{sdc}set_drive 5 a"), &audit);
    assert_eq!(skipping.code, 1);
    assert_mentions(&skipping.stdout, &["1 skipped constraint"]);
}
