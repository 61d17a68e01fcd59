//! A verdict says what it covered, and a pass is earned.

use serde_json::Value;

use crate::support::*;

const WITH_TRANSISTOR: &str =
    "t\nV1 in 0 PWL(0 0 1p 1)\nR1 in out 1k\nC1 out 0 1p\nM1 y out 0 0 nch\n";

/// Four wires of 1 ps from ports.
fn spef() -> String {
    let mut text = String::from("*SPEF \"x\"\n*T_UNIT 1 PS\n*C_UNIT 1 FF\n*R_UNIT 1 KOHM\n");
    for k in 0..4 {
        text += &format!(
            "*D_NET p{k} 1\n*CONN\n*P p{k} I\n*I u{k}:A I\n*CAP\n1 u{k}:A 1\n*RES\n1 p{k} u{k}:A 1\n*END\n"
        );
    }
    text
}

/// Against an SDF that is right, and has the first `wires`.
fn audit(wires: usize, options: &[&str]) -> Run {
    let entries: String =
        (0..wires).map(|k| format!("(INTERCONNECT p{k} u{k}/A (1.000))\n")).collect();
    let sdf = format!(
        "(DELAYFILE (DIVIDER /) (TIMESCALE 1ps) (CELL (CELLTYPE \"t\") (INSTANCE) (DELAY (ABSOLUTE\n{entries}))))"
    );
    let scratch = Scratch::new();
    let sdf = scratch.write("timer.sdf", sdf);
    run_with_input(&[&["-", "--ramp", "1n", "--sdf", &sdf], options].concat(), spef())
}

#[test]
fn a_whole_pass_says_so_and_holds_under_strict() {
    let done = audit(4, &["--tolerance", "1", "--strict"]).ok();
    assert_mentions(&done.stdout, &["PASS: every delay estimate is within 1%", "4 of 4 rows"]);
    assert_eq!(audit(4, &["--tolerance", "1", "--json", "-"]).json()["summary"]["complete"], true);
}

#[test]
fn a_partial_pass_has_its_counts_is_not_green_and_fails_under_strict() {
    let done = audit(3, &["--tolerance", "1"]).ok();
    assert_mentions(&done.stdout, &["PASS on 3 of 4 rows; the SDF has no delay for 1."]);
    let page = audit(3, &["--tolerance", "1", "--html", "-"]).ok().stdout;
    assert!(page.contains("verdict caution") && !page.contains("verdict good"));

    let summary = audit(3, &["--tolerance", "1", "--json", "-"]).json()["summary"].take();
    assert_eq!(
        (&summary["passed"], &summary["complete"]),
        (&Value::Bool(true), &Value::Bool(false))
    );
    let coverage = &summary["files"][0]["coverage"];
    assert_eq!((coverage["checked"].as_u64(), coverage["total"].as_u64()), (Some(3), Some(4)));
    assert_eq!(coverage["gaps"][0]["key"], "rows_not_in_sdf");

    let strict = audit(3, &["--tolerance", "1", "--strict"]);
    assert_eq!(strict.code, 1);
    assert_mentions(&strict.stdout, &["FAIL: the SDF has no delay for 1 (--strict)"]);
}

#[test]
fn an_sdf_that_lacks_more_than_half_of_the_sinks_fails() {
    assert_eq!(audit(2, &["--tolerance", "1"]).code, 0);
    assert_eq!(audit(1, &["--tolerance", "1"]).code, 1);
    // A limit on the simulated delay asks nothing of the file.
    assert_mentions(&audit(1, &["--max-delay", "2p", "--strict"]).ok().stdout, &["4 of 4 rows"]);
}

#[test]
fn a_circuit_without_its_devices_passes_only_in_part() {
    let checked = |more: &[&str]| {
        run_with_input(
            &[&["-", "--skip-devices", "--max-delay", "1n"], more].concat(),
            WITH_TRANSISTOR,
        )
    };
    assert_mentions(&checked(&[]).ok().stdout, &["PASS on 1 of 1 row;", "1 device"]);
    assert_eq!(checked(&["--strict"]).code, 1);
}

#[test]
fn strict_with_no_check_is_warned_of() {
    assert_mentions(
        &run(&["netlists/one_section.sp", "--strict"]).ok().stderr,
        &["--strict has no effect"],
    );
}

#[test]
fn no_written_text_replaces_a_netlist_but_one_of_our_own() {
    let scratch = Scratch::new();
    let other = scratch.write("other.sp", "precious\n");
    run(&["netlists/one_section.sp", "--emit-deck", &other])
        .refused(&["--emit-deck would overwrite"]);
    run(&["netlists/small_block.spef", "--write-sdf", &other])
        .refused(&["--write-sdf would overwrite"]);
    assert_eq!(scratch.read("other.sp"), "precious\n");

    let flat = scratch.path("flat.sp");
    run(&["netlists/one_section.sp", "--emit-deck", &flat]).ok();
    run(&["netlists/two_sections.sp", "--emit-deck", &flat]).ok();
    assert_mentions(&scratch.read("flat.sp"), &["mid"]);
}

#[cfg(target_os = "linux")]
#[test]
fn help_that_cannot_be_written_is_an_error() {
    for flag in ["--help", "-h", "--version"] {
        let full = std::fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
        assert_eq!(
            command(&[flag]).stdout(full).output().unwrap().status.code(),
            Some(2),
            "{flag}"
        );
    }
}

#[test]
fn a_name_with_nothing_in_common_is_not_suggested() {
    let done = run(&["netlists/one_section.sp", "--explain", "A"]).refused(&["out"]);
    assert!(!done.stderr.contains("did you mean"), "{}", done.stderr);
}
