//! `--sdf` and `--write-sdf`.
//!
//! Most tests use wires of one section behind ports. Their edge is so slow that each delay is RC.

mod design;

use std::fmt::Write as _;
use std::io::Write as _;

use serde_json::Value;

use crate::support::{Record, Run, Scratch, assert_close, assert_mentions, project_file, run};

const EXAMPLE: [&str; 3] = ["netlists/chip.spef", "--lib", "netlists/cells.lib"];
/// The delays of the wires. Wire k runs from the port `in[k]` to the pin `A` of `core/r[k]`.
const RC_PS: [f64; 4] = [2.0, 4.0, 6.0, 8.0];

fn spef() -> String {
    let mut text = String::from(
        "*SPEF \"IEEE 1481-1999\"\n*DESIGN \"top\"\n*DIVIDER /\n*DELIMITER :\n*BUS_DELIMITER [ ]\n\
         *T_UNIT 1 PS\n*C_UNIT 1 FF\n*R_UNIT 1 KOHM\n",
    );
    for (wire, rc) in RC_PS.iter().enumerate() {
        let sink = format!(r"core/r\[{wire}\]:A");
        _ = writeln!(text, "*D_NET in[{wire}] {rc}\n*CONN\n*P in[{wire}] I\n*I {sink} I");
        _ = writeln!(text, "*CAP\n1 {sink} {rc}\n*RES\n1 in[{wire}] {sink} 1\n*END");
    }
    text
}

/// In picoseconds. `delays` gives the values of an entry from its wire's true delay.
fn sdf(delays: impl Fn(f64) -> String) -> String {
    let mut entries = String::new();
    for (wire, &rc) in RC_PS.iter().enumerate() {
        _ = writeln!(entries, r"(INTERCONNECT in[{wire}] core/r\[{wire}\]/A {})", delays(rc));
    }
    format!(
        "(DELAYFILE (SDFVERSION \"3.0\") (DIVIDER /) (TIMESCALE 1ps)\n\
         (CELL (CELLTYPE \"top\") (INSTANCE) (DELAY (ABSOLUTE\n{entries}))))\n"
    )
}

fn scaled_sdf(ratio: f64) -> String {
    sdf(|rc| format!("({:.4})", ratio * rc))
}

/// The edge is a ramp of 1 ns, unless `options` give another.
fn audit(sdf: impl AsRef<[u8]>, options: &str) -> Run {
    let scratch = Scratch::new();
    let spef = scratch.write("top.spef", spef());
    let sdf = scratch.write("timer.sdf", sdf);
    let mut arguments = vec![&spef, "--sdf", &sdf, "--load", "0"];
    if !options.contains("--ramp") {
        arguments.extend(["--ramp", "1n"]);
    }
    arguments.extend(options.split_whitespace());
    run(&arguments)
}

fn findings(outcome: Run) -> Value {
    outcome.json()["summary"]["files"][0]["sdf"].take()
}

#[track_caller]
fn assert_estimates(sdf: impl AsRef<[u8]>, options: &str, ratio: f64) {
    let outcome = audit(sdf, &format!("{options} --csv -"));
    assert_eq!(outcome.stderr, "");
    let rows = outcome.rows();
    assert_eq!(rows.len(), RC_PS.len());
    for (row, rc) in rows.iter().zip(RC_PS) {
        assert_close(1e12 * row.number("delay_estimate_s"), ratio * rc, 1e-9, "estimate");
        assert_close(row.number("delay_error_pct"), 100.0 * (ratio - 1.0), 1e-4, "error");
    }
}

#[test]
fn every_spelling_of_the_file_gives_the_same_estimates() {
    let plain = sdf(|rc| format!("({})", 1.5 * rc));
    let mut by_instance = String::from("(DELAYFILE (SDFVERSION \"OVI 2.1\") (TIMESCALE 1 ps)\n");
    for (wire, rc) in RC_PS.iter().enumerate() {
        let instance = format!(r"(INSTANCE core) (INSTANCE r\[{wire}\])");
        let delay = format!("(DELAY (ABSOLUTE (PORT A ({}))))", 1.5 * rc);
        _ = writeln!(by_instance, "(CELL (CELLTYPE \"X\") {instance} {delay})");
    }
    let spellings = [
        plain.replace('/', "."),
        plain.replace("(DIVIDER /)", "").replace('/', "."),
        plain.replace("\\", ""),
        plain.replace('\n', " // (\n"),
        plain.replace("INTERCONNECT", "interconnect"),
        sdf(|rc| format!("({0}::{0}) ()", 1.5 * rc)),
        sdf(|rc| format!("({:e})", 1.5e-3 * rc)).replace("(TIMESCALE 1ps)", ""),
        sdf(|rc| format!("({})", 15.0 * rc)).replace("1ps", "100 fs"),
        by_instance + ")",
    ];
    for text in spellings {
        assert_estimates(text, "", 1.5);
    }
    let windows = format!("\u{feff}{}", plain.replace('\n', "\r\n"));
    assert_estimates(
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>(),
        "",
        1.5,
    );
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(windows.as_bytes()).unwrap();
    assert_estimates(packer.finish().unwrap(), "", 1.5);
}

#[test]
fn the_corner_picks_its_value_or_else_the_largest() {
    let full = sdf(|rc| format!("({}:{}:{})", 2.0 * rc, 3.0 * rc, 4.0 * rc));
    for (option, ratio) in [("--corner min", 2.0), ("", 3.0), ("--corner max", 4.0)] {
        assert_estimates(&full, option, ratio);
    }
    assert_estimates(sdf(|rc| format!("({}::{})", 2.0 * rc, 4.0 * rc)), "", 4.0);
}

#[test]
fn a_miss_fails_the_check_only_beyond_every_tolerance_and_the_rounding() {
    // The misses are 0.4 to 1.6 ps.
    let long = scaled_sdf(1.2);
    assert_eq!(audit(&long, "--tolerance 10").code, 1);
    assert_eq!(audit(&long, "--tolerance 10 --tolerance-abs 1p").code, 1);
    audit(&long, "--tolerance 10 --tolerance-abs 2p").ok();
    audit(&long, "--tolerance 21").ok();

    // In steps of 10 ps the delays are 0, 0, 10 and 10 ps.
    let coarse = sdf(|rc| format!("({:.2})", rc / 1000.0)).replace("1ps", "1ns");
    let found = findings(audit(&coarse, "--tolerance 1 --json -"));
    assert_eq!([&found["misses"], &found["misses_by_rounding"]], [0, 4]);
    assert_eq!(audit(coarse.replacen("0.01", "0.02", 1), "--tolerance 1").code, 1);
}

#[test]
fn a_ratio_that_the_misses_share_is_named_with_its_cause() {
    let cases = [
        (2f64.ln(), "", "from ports are 0.69 of the truth: ln 2 was applied to a slow edge"),
        (1.0, "--ramp 0", "are 1.44 times the truth: Elmore's delay was taken for a fast edge"),
        (1000.0, "", "check the TIMESCALE"),
        (0.0, "", "are zero: the timer may not have read their parasitics"),
    ];
    for (ratio, options, words) in cases {
        let found = findings(audit(scaled_sdf(ratio), &format!("{options} --json -")));
        assert_eq!(found["misses"], 4);
        assert_mentions(found["pattern"].as_str().unwrap(), &["4 wire delays", words]);
    }
    assert!(findings(audit(scaled_sdf(1.05), "--json -"))["pattern"].is_null());
}

#[test]
fn a_finding_at_the_ports_states_what_was_assumed_of_them() {
    let found = findings(audit(scaled_sdf(2f64.ln()), "--json -"));
    let words = ["If the timer was told of edges of 1.000 ns", "told of steps, it is right"];
    assert_mentions(found["pattern"].as_str().unwrap(), &words);
    assert_mentions(found["assumption"].as_str().unwrap(), &["4 of the misses", "--sdc", "0 F"]);
    assert!(findings(audit(scaled_sdf(1.0), "--json -"))["assumption"].is_null());
}

#[test]
fn misses_are_ranked_by_time_and_a_median_says_what_it_is_taken_over() {
    // The shortest wire misses by 50% and 1 ps, and the longest by 25% and 2 ps.
    let text = sdf(|rc| format!("({})", [3, 4, 6, 10][rc as usize / 2 - 1]));
    let found = findings(audit(&text, "--json -"));
    let misses = found["largest_misses"].as_array().unwrap();
    let sinks: Vec<&Value> = misses.iter().map(|miss| &miss["to"]).collect();
    assert_eq!(sinks, ["core/r[3]/A", "core/r[0]/A"]);
    assert_close(misses[0]["error_s"].as_f64().unwrap(), 2e-12, 1e-4, "the largest miss");

    // In steps of 0.5 ps, ten steps leave out the two shorter wires. The ratios are 2, 2, 1 and 1.
    let text = sdf(|rc| format!("({})", if rc < 5.0 { 4.0 * rc } else { 2.0 * rc }));
    let report = audit(text.replace("1ps", "500fs"), "").ok().stdout.replace('\n', " ");
    assert_mentions(&report, &["1.500 over all 4 wire delays", "1.000 over the 2 of at least"]);
}

#[test]
fn what_only_one_file_has_is_counted_and_named() {
    let renamed = scaled_sdf(1.0).replace(r"r\[2\]", "stranger");
    let outcome = audit(&renamed, "--tolerance 1 --json -");
    assert_mentions(&outcome.stderr, &["no delay for 1 sink", "in[2] -> core/stranger/A"]);
    let found = outcome.json();
    assert!(found["rows"][2]["delay_estimate_s"].is_null());
    assert_eq!(found["rows"][2]["note"], "the SDF has no delay for this sink");
    let found = &found["summary"]["files"][0]["sdf"];
    assert_eq!(found["delays_checked"], 3);
    assert_eq!([&found["sinks_lacking"]["count"], &found["entries_unmatched"]["count"]], [1, 1]);

    assert_eq!(audit(&renamed, "--net in[0]").ok().stderr, "");
    let foreign = scaled_sdf(1.0).replace("core", "other");
    audit(&foreign, "").refused(&["timer.sdf", "none of its wire delays matches"]);
    audit(&foreign, "--net in[0] --tolerance 1").refused(&["timer.sdf", "help:"]);
}

#[test]
fn a_fault_is_refused_with_file_line_cause_and_remedy() {
    let plain = scaled_sdf(1.0);
    let faults = [
        ("1ps", "1 parsec", "timer.sdf:1:", "a unit of time"),
        ("(4.0000)", "(4,0000)", "timer.sdf:4:", "a number or `)`"),
        ("(6.0000))", "(6.0000)", "timer.sdf:6:", "expected"),
        ("ABSOLUTE", "ABSOLUT", "timer.sdf:2:", "did you mean `ABSOLUTE`"),
    ];
    for (good, bad, place, cause) in faults {
        audit(plain.replace(good, bad), "").refused(&[place, cause, "help:"]);
    }
    audit(spef(), "").refused(&["timer.sdf:1:", "Standard Delay Format"]);
    let deep = format!("(IOPATH {}{})\n(INTERCONNECT", "(".repeat(100_000), ")".repeat(100_000));
    assert_estimates(scaled_sdf(2.0).replacen("(INTERCONNECT", &deep, 1), "", 2.0);
}

#[test]
fn a_file_that_is_cut_is_refused_and_one_that_is_damaged_never_crashes() {
    let text = std::fs::read(project_file("netlists/chip.sdf")).unwrap();
    let scratch = Scratch::new();
    let check = |bytes: &[u8]| {
        run(&[&EXAMPLE[..], &["--sdf", &scratch.write("damaged.sdf", bytes)]].concat())
    };
    let mut rng = fastrand::Rng::with_seed(14);
    let mut refused = 0;
    for _ in 0..25 {
        let place = rng.usize(..text.len() - 2);
        check(&text[..place]).refused(&["damaged.sdf", "help:"]);
        let mut damaged = text.clone();
        damaged[place] = rng.choice(*b"()\\\":*/-e9").unwrap();
        let outcome = check(&damaged);
        if outcome.code != 0 {
            outcome.refused(&["damaged.sdf:", "help:"]);
            refused += 1;
        }
    }
    assert!(refused > 3);
}

#[test]
fn the_example_shows_ln_2_on_every_wire_from_a_port() {
    let arguments = [&EXAMPLE[..], &["--sdf", "netlists/chip.sdf"]].concat();
    // Seven wires start at ports, and each has two edges.
    let finding = "14 wire delays from ports are 0.69 of the truth";
    assert_mentions(&run(&arguments).ok().stdout, &[finding]);
    assert_mentions(&run(&[&arguments[..], &["--html", "-"]].concat()).ok().stdout, &[finding]);
}

#[test]
fn a_written_file_has_each_delay_under_its_escaped_name() {
    let scratch = Scratch::new();
    let spef = scratch.write("top.spef", spef());
    run(&[&spef, "--ramp", "1n", "--write-sdf", &scratch.path("wires.sdf")]).ok();
    let entry = r"(INTERCONNECT in[3] core/r\[3\]/A (8.00000:8.00000:8.00000) (8.00000:";
    assert_mentions(
        &scratch.read("wires.sdf"),
        &["(SDFVERSION \"3.0\")", "(TIMESCALE 1ps)", entry],
    );
}

#[test]
fn a_written_file_passes_its_own_audit_and_never_replaces_the_audited_one() {
    let scratch = Scratch::new();
    let path = scratch.path("wires.sdf");
    let example = |options: &[&str]| run(&[&EXAMPLE[..], options].concat());
    example(&["--write-sdf", &path]).ok();
    let outcome = example(&["--sdf", &path, "--tolerance", "0.001", "--csv", "-"]);
    assert_eq!(outcome.stderr, "");
    let rows: Vec<Record> = outcome.rows();
    assert_eq!(rows.len(), 2 * scratch.read("wires.sdf").matches("INTERCONNECT").count());
    for row in &rows {
        assert_close(row.number("delay_estimate_s"), row.number("delay_s"), 5e-6, "six digits");
    }
    example(&["--sdf", &path, "--write-sdf", &path]).refused(&["wires.sdf"]);
    assert_eq!(example(&["--write-sdf", "-"]).ok().stdout, scratch.read("wires.sdf"));
}

#[test]
fn a_run_that_fails_leaves_no_half_written_file() {
    let scratch = Scratch::new();
    let options = ["--net", "no_such_net", "--write-sdf", &scratch.path("wires.sdf")];
    run(&[&EXAMPLE[..], &options].concat()).refused(&["no_such_net"]);
    assert!(scratch.list("").is_empty());
}
