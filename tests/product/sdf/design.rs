//! `sta --sdf` and `sta --write-sdf`, on cells of constant delay with no wires.
//!
//! A `BUF` takes 100 ps. `XOR` takes 30 ps to follow its input and 50 ps to invert it. `DFF` takes
//! 200 ps, with a setup time of 20 ps and a hold time of 5 ps.

use serde_json::Value;

use crate::liberty::arcs::{arc, cell, check, inputs, launch, library, pin, timing};
use crate::support::{Record, Run, Scratch, assert_close, assert_mentions, run};

/// Outputs are due at 1 ns, so `y` has a slack of 800 ps and `z` one of 900 ps.
const CHAINS: &str = "module m (input a, b, output y, z);
    BUF u (.A(a), .Y(n)); BUF v (.A(n), .Y(y)); BUF w (.A(b), .Y(z)); endmodule";

fn cells() -> String {
    let inverting = timing("A", "timing_sense : negative_unate;", 50.0, 0.0);
    let checks = check("CK", "setup_rising", 20.0) + &check("CK", "hold_rising", 5.0);
    let clear = timing("R", "timing_type : clear; timing_sense : negative_unate;", 70.0, 0.0);
    library(
        &[
            cell(
                "XOR",
                &[
                    inputs("A, B"),
                    pin("Y", "output", &(arc("A", 30.0) + &inverting + &arc("B", 30.0))),
                ],
            ),
            cell(
                "DFF",
                &[
                    inputs("CK, R"),
                    pin("D", "input", &checks),
                    pin("Q", "output", &(launch("CK", 200.0) + &clear)),
                ],
            ),
        ]
        .concat(),
    )
}

/// In picoseconds. Each of `instances` comes with its entries.
fn sdf(instances: &[(&str, &str)]) -> String {
    let mut text = String::from("(DELAYFILE (DIVIDER /) (TIMESCALE 1ps)\n");
    for (name, entries) in instances {
        text +=
            &format!("(CELL (CELLTYPE \"X\") (INSTANCE {name}) (DELAY (ABSOLUTE {entries})))\n");
    }
    text + ")\n"
}

/// For `CHAINS`, with the delays of `u`, `v` and `w`.
fn chain_sdf(delays: [f64; 3]) -> String {
    let [u, v, w] = delays.map(|delay| format!("(IOPATH A Y ({delay:.2}) (100.00))"));
    sdf(&[("u", &u), ("v", &v), ("w", &w)])
}

fn sta(netlist: &str, sdf: &str, options: &str) -> Run {
    let scratch = Scratch::new();
    let netlist = scratch.write("m.v", netlist);
    let library = scratch.write("l.lib", cells());
    let path = scratch.write("timer.sdf", sdf);
    let mut arguments =
        vec!["sta", &netlist, "--lib", &library, "--input-slew", "0", "--required", "1n"];
    if !sdf.is_empty() {
        arguments.extend(["--sdf", &path]);
    }
    arguments.extend(options.split_whitespace());
    run(&arguments)
}

fn summary(netlist: &str, sdf: &str, options: &str) -> Value {
    sta(netlist, sdf, &format!("{options} --json -")).json()["summary"].take()
}

#[track_caller]
fn assert_ps(seconds: &Value, expected: f64) {
    assert_close(1e12 * seconds.as_f64().unwrap(), expected, 1e-9, "picoseconds");
}

fn name(row: &Record) -> String {
    ["kind", "from", "to", "edge"].map(|column| row.text(column)).join(" ")
}

#[test]
fn a_row_holds_both_delays_and_the_slack_through_its_arc() {
    let outcome = sta(CHAINS, &chain_sdf([100.0, 130.0, 100.0]), "--csv -").ok();
    assert!(
        outcome.stdout.starts_with("kind,from,to,edge,sdf_s,delay_s,error_s,error_pct,slack_s\n")
    );
    let rows = outcome.rows();
    assert_eq!((rows.len(), name(&rows[0])), (6, "cell v/A v/Y rise".to_owned()));
    let expected = [
        ("sdf_s", 130e-12),
        ("delay_s", 100e-12),
        ("error_s", 30e-12),
        ("error_pct", 30.0),
        ("slack_s", 800e-12),
    ];
    for (column, value) in expected {
        assert_close(rows[0].number(column), value, 1e-9, column);
    }
}

#[test]
fn the_design_is_timed_by_the_files_delays_and_by_ours_where_it_has_none() {
    let file = sdf(&[("u", "(IOPATH A Y (150) (90))"), ("", "(INTERCONNECT u/Y v/A (7) (0))")]);
    let found = summary(CHAINS, &file, "");
    assert_ps(&found["worst_slack_s"], 800.0);
    assert_ps(&found["sdf"]["worst_slack_s"], 1000.0 - 150.0 - 7.0 - 100.0);
    assert_eq!(found["sdf"]["cells"]["lacking"]["count"], 4);
    let report = sta(CHAINS, &file, "").ok().stdout.replace('\n', " ");
    assert_mentions(
        &report,
        &["743.0 ps by the SDF's delays, and 800.0 ps by ours", "second opinion"],
    );
}

#[test]
fn a_capturing_clock_takes_the_files_least_delay() {
    let netlist = "module m (input ck, d); BUF c (.A(ck), .Y(k)); DFF r (.CK(k), .D(d)); endmodule";
    let found = summary(netlist, &sdf(&[("c", "(IOPATH A Y (60:80:140))")]), "--clock ck=1n");
    assert_ps(&found["worst_slack_s"], 1000.0 + 100.0 - 20.0);
    assert_ps(&found["sdf"]["worst_slack_s"], 1000.0 + 60.0 - 20.0);
}

#[test]
fn a_difference_ranks_by_its_size_and_by_its_slack() {
    let first = |delays| name(&sta(CHAINS, &chain_sdf(delays), "--csv -").rows()[0]);
    assert_eq!(first([110.0, 100.0, 111.0]), "cell u/A u/Y rise");
    assert_eq!(first([110.0, 100.0, 60.0]), "cell w/A w/Y rise");
}

#[test]
fn several_arcs_between_two_pins_are_one_row_with_the_longest_of_each_side() {
    let netlist = "module m (input a, output y); XOR x (.A(a), .Y(y)); endmodule";
    let entries = "(COND B (IOPATH A Y (52) (48))) (COND !B (IOPATH A Y (31) (49)))";
    let rows = sta(netlist, &sdf(&[("x", entries)]), "--csv -").rows();
    let figures = |row: &Record| ["sdf_s", "delay_s"].map(|it| (1e12 * row.number(it)).round());
    assert_eq!(rows.iter().map(figures).collect::<Vec<_>>(), [[52.0, 50.0], [49.0, 50.0]]);
}

#[test]
fn a_difference_fails_only_beyond_every_tolerance() {
    let file = chain_sdf([100.0, 130.0, 100.0]);
    for (options, code) in [
        ("", 0),
        ("--tolerance 20", 1),
        ("--tolerance-abs 20p", 1),
        ("--tolerance 20 --tolerance-abs 20p", 1),
        ("--tolerance 20 --tolerance-abs 40p", 0),
        ("--tolerance 40 --tolerance-abs 20p", 0),
        ("--tolerance 40 --check", 0),
        ("--tolerance 40 --check --required y=150p", 1),
    ] {
        assert_eq!(sta(CHAINS, &file, options).code, code, "{options}");
    }
    let failed = sta(CHAINS, &file, "--tolerance 20");
    assert_mentions(&failed.stdout.replace('\n', " "), &["FAIL", "v/A -> v/Y rise"]);
    assert_eq!(summary(CHAINS, &file, "--tolerance 40")["passed"], true);
    sta(CHAINS, "", "--tolerance 5").refused(&["--tolerance needs --sdf"]);
}

#[test]
fn a_pass_says_what_it_covered_and_a_nearly_empty_file_has_none() {
    let entry = "(IOPATH A Y (100))";
    let most = sdf(&[("u", entry), ("v", entry)]);
    let passed = sta(CHAINS, &most, "--tolerance 1").ok();
    assert_mentions(&passed.stdout, &["PASS on 4 of 6 delays"]);
    assert_mentions(&passed.stderr, &["w/A -> w/Y rise"]);
    assert_eq!(sta(CHAINS, &most, "--tolerance 1 --strict").code, 1);
    assert_eq!(sta(CHAINS, &sdf(&[("u", entry)]), "--tolerance 1").code, 1);
    assert_eq!(sta(CHAINS, &most, "--tolerance 1 --net n --strict --csv -").rows().len(), 2);

    let stranger = sdf(&[("u", entry), ("v", entry), ("w", entry), ("x", entry)]);
    assert_mentions(&sta(CHAINS, &stranger, "").ok().stderr, &["x/A -> x/Y"]);
    assert_eq!(sta(CHAINS, &stranger, "--tolerance 1 --strict").code, 1);
    sta(CHAINS, &sdf(&[("x", entry)]), "").refused(&["timer.sdf", "none of its delays matches"]);
    sta(CHAINS, &most.replace("1ps", "1s"), "").refused(&["timer.sdf", "TIMESCALE"]);
}

#[test]
fn a_zero_is_no_miss_where_a_timer_switches_the_arc_off() {
    let netlist = "module m (input ck, a, output y, q); XOR x (.A(a), .B(1'b0), .Y(n));
        BUF v (.A(n), .Y(y)); DFF r (.CK(ck), .R(a), .Q(p)); BUF w (.A(p), .Y(k)); BUF t (.A(k), .Y(q)); endmodule";
    let zero = "(IOPATH A Y (0))";
    let right = "(IOPATH A Y (100))";
    let flip_flop = "(IOPATH (posedge CK) Q (200)) (IOPATH R Q (0))";
    let file = |last| sdf(&[("x", zero), ("v", zero), ("r", flip_flop), ("w", right), ("t", last)]);
    assert_mentions(&sta(netlist, &file(right), "--tolerance 1").ok().stdout, &["PASS on 6 of 10"]);
    assert_eq!(sta(netlist, &file(zero), "--tolerance 1").code, 1);
}

#[test]
fn a_written_file_has_every_delay_and_check_under_its_escaped_name() {
    let netlist = r"module half (input i, output o); XOR \x/1 (.A(i), .Y(o)); endmodule
        module m (input ck, \a[0] , output [1:0] q); half \h.0 (.i(\a[0] ), .o(n));
        DFF \r[0] (.CK(ck), .R(ck), .D(n), .Q(q[1])); endmodule";
    let text = sta(netlist, "", "--clock ck=1n --write-sdf -").ok().stdout;
    let entries = [
        r"(INTERCONNECT a\[0\] h\.0/x\/1/A (0.00000::0.00000) (0.00000::0.00000))",
        r"(INTERCONNECT r\[0\]/Q q[1] ",
        r"(INSTANCE h\.0/x\/1)",
        "(IOPATH (posedge A) Y (30.0000::30.0000) (50.0000::50.0000))",
        "(IOPATH (negedge A) Y (50.0000::50.0000) (30.0000::30.0000))",
        "(IOPATH (posedge CK) Q (200.000::200.000) (200.000::200.000))",
        "(IOPATH R Q (70.0000::70.0000) (70.0000::70.0000))",
        "(SETUP (negedge D) (posedge CK) (20.0000::20.0000))",
        "(HOLD (posedge D) (posedge CK) (5.00000::5.00000))",
    ];
    assert_mentions(&text, &entries);
}

#[test]
fn a_written_file_passes_its_own_audit_with_the_same_slack_and_replaces_no_input() {
    let scratch = Scratch::new();
    let path = scratch.path("chip.sdf");
    let sdc = "create_clock -period 1.5 clk; set_driving_cell -lib_cell BUF_X2 [all_inputs]
        set_input_delay -clock clk 0.1 {a* enable}; set_timing_derate -late 1.1";
    let sdc = scratch.write("chip.sdc", sdc);
    let design = "sta netlists/chip.v --lib netlists/cells.lib --spef netlists/chip.spef --sdc";
    let example = |options: &[&str]| {
        run(&[&design.split(' ').collect::<Vec<_>>()[..], &[&sdc], options].concat())
    };
    example(&["--write-sdf", &path]).ok();
    let audit = ["--sdf", &path, "--tolerance", "0.001", "--strict", "--json", "-"];
    let found = example(&audit).json()["summary"].take();
    let [ours, theirs] = [&found, &found["sdf"]].map(|it| it["worst_slack_s"].as_f64().unwrap());
    assert!((ours - theirs).abs() < 1e-14, "{ours} against {theirs}");
    assert_eq!(found["sdf"]["load_delay_in_wires"], true);
    assert!(found["sdf"]["wires"]["delays_checked"].as_u64().unwrap() > 60);
    example(&["--sdf", &path, "--write-sdf", &path]).refused(&["chip.sdf"]);
}
