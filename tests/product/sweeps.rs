//! The best point of a sweep, measures as results, and the headlines of a deck.

use std::f64::consts::LN_2;

use crate::support::*;

/// One of `n` repeated stages takes `(1 + 16 / n²) ln 2` ns. Each stage is quickest at the largest n, and
/// their total, `(n + 16 / n) ln 2`, at n = 4.
const REPEATERS: &str = "t\n.param n=1\nV1 in 0 PWL(0 0 0 1)\nR1 in out {1k * (1 + 16 / (n * n))}\nC1 out 0 1p\n\
                         .meas tran stage when v(out)=0.5\n.meas tran total param='n * stage'\n";

fn swept(options: &[&str]) -> Run {
    run_with_input(&[&["-", "--sweep", "n=1,2,4,8,16"], options].concat(), REPEATERS)
}

#[test]
fn the_best_point_is_where_the_named_measure_is_least() {
    let summary = swept(&["--best", "TOTAL", "--json", "-"]).json()["summary"].take();
    let best = &summary["files"][0]["best_case"];
    assert_eq!((best["case"].as_str(), best["measure"].as_str()), (Some("n=4"), Some("total")));
    assert_close(best["value"].as_f64().unwrap(), 8e-9 * LN_2, 1e-6, "total");
    assert_close(best["propagation_delay_s"].as_f64().unwrap(), 2e-9 * LN_2, 1e-6, "stage");
    assert_eq!(&summary["best_case"], best);
    assert_mentions(&swept(&["--best", "total"]).ok().stdout, &["at n=4, where total is least"]);
}

#[test]
fn without_best_the_report_says_what_best_means() {
    assert_mentions(&swept(&[]).ok().stdout, &["at n=16, where the longest delay", "--best total"]);
}

#[test]
fn best_needs_a_sweep_and_a_measure_of_that_name() {
    swept(&["--best", "totl"]).refused(&["no such .measure", "`total`"]);
    run_with_input(&["-", "--best", "total"], REPEATERS).refused(&["--sweep"]);
}

#[test]
fn measures_get_a_csv_and_in_a_sweep_a_plot() {
    let scratch = Scratch::new();
    swept(&["--best", "total", "-o", &scratch.path(""), "--svg"]).ok();
    let rows = records(&scratch.read("stdin.measures.csv"));
    assert_eq!(rows.len(), 10);
    assert_eq!((rows[1].text("case"), rows[1].text("name")), ("n=1", "total"));
    assert_close(rows[1].number("value"), 17e-9 * LN_2, 1e-6, "total");
    assert_mentions(&scratch.read("stdin.measures.svg"), &["stage", "total", "best:", "n=4"]);
}

#[test]
fn the_printed_contamination_delay_is_at_the_end_of_a_wire() {
    let fork = "t\nV1 in 0 1\nR1 in fork 100\nC1 fork 0 1p\nR2 fork near 1k\nR2b fork near 1k\nC2 near 0 1p\n\
                Rload near 0 1meg\nR3 fork far 5k\nC3 far 0 1p\n";
    let report = run_with_input(&["-"], fork).ok().stdout;
    let line = report.lines().find(|line| line.starts_with("Contamination")).unwrap();
    assert_mentions(line, &["at near"]);

    let json = run_with_input(&["-", "--json", "-"], fork).json();
    assert_eq!(json["rows"][0]["node"], "fork");
    let stored = json["summary"]["contamination_delay_s"].as_f64().unwrap();
    assert_close(stored, json["rows"][0]["delay_s"].as_f64().unwrap(), 1e-10, "the JSON's");

    // A wire with one end has one delay from input to output.
    assert!(!run(&["netlists/two_sections.sp"]).ok().stdout.contains("Contamination"));
}
