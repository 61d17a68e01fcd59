//! The printed report: what it advises, and what it leaves unsaid.

use super::{ONE, TREE, TWO, ladder};
use crate::support::*;

fn report_on(deck: &str, options: &[&str]) -> String {
    run_with_input(&[&["-"], options].concat(), deck).ok().stdout
}

#[track_caller]
fn line_with<'a>(report: &'a str, words: &str) -> &'a str {
    let line = report.lines().find(|line| line.contains(words));
    line.unwrap_or_else(|| panic!("`{words}` is not in:\n{report}"))
}

#[test]
fn the_report_reads_as_it_should() {
    let expected = "\
netlists/two_sections.sp: Two RC sections charged from the supply
No source changes, so the DC sources switch on at t = 0 onto capacitors at 0 V.

            ──────── 50% delay ────────  ──── 20-80% transition ────
node  edge    Elmore  simulated   error  estimate  simulated   error
mid   rise  2.000 ns   1.060 ns  +88.7%  2.773 ns   3.115 ns  -11.0%
out   rise  3.000 ns   2.225 ns  +34.8%  4.159 ns   3.675 ns  +13.2%

Propagation delay      2.225 ns  at out, rise
Edge rate              3.675 ns  at out, the slowest; 20-80%
Longest delay's error    +34.8%  at out, rise
Worst delay error        +88.7%  at mid, rise
With --ln2 the median error would be 18.7%, not 61.8%: ln 2 suits an input that is faster than the node.
";
    assert_eq!(run(&[TWO]).ok().stdout, expected);
}

#[test]
fn the_hint_about_ln_2_goes_both_ways_and_only_when_it_helps() {
    // One pole takes ln 2 × Elmore under a step, and Elmore under a slow ramp.
    let step = run(&[ONE]).ok().stdout;
    assert_mentions(&step, &["With --ln2 the median error would be 0.0%, not 44.3%"]);
    let ramp = run(&[ONE, "--ln2", "--ramp", "1u"]).ok().stdout;
    assert_mentions(&ramp, &["Without --ln2 the median error would be 0.0%, not 30.7%"]);
    for options in [&["--ln2"][..], &["--ramp", "1u"], &["--model", "d2m"], &["--ramp", "2.5n"]] {
        let report = run(&[&[ONE], options].concat()).ok().stdout;
        assert!(!report.contains("--ln2"), "{report}");
    }
}

#[test]
fn a_node_beside_the_source_makes_no_headline_but_stays_in_the_json() {
    let deck = "t\nV1 in 0 1\nR1 in near 1\nC1 near 0 1\nR2 near far 1k\nC2 far 0 100\n";
    // `near` has an Elmore delay of 101 s, and crosses after 0.69 s.
    let report = report_on(deck, &[]);
    assert_mentions(line_with(&report, "Worst delay error"), &["+44.3%", "at far"]);
    let json = run_with_input(&["-", "--json", "-"], deck).json();
    assert!(json["summary"]["worst_delay_error_pct"].as_f64().unwrap() > 14_000.0);
}

#[test]
fn a_contamination_delay_is_of_one_net_at_one_point() {
    let two_nets = "t\nV1 in 0 1\nR1 in a 1\nC1 a 0 1\nR2 in b 1\nC2 b 0 2\n";
    assert!(!report_on(two_nets, &[]).contains("Contamination"));
    let coupled = format!("{two_nets}C3 a b 1\n");
    assert!(!report_on(&coupled, &[]).contains("Contamination"));
    let fork = "t\nV1 in 0 1\nR0 in x 1\nR1 x a 1\nC1 a 0 1\nR2 x b 1\nC2 b 0 2\n";
    assert!(!report_on(fork, &["--ramp", "0,1n"]).contains("Contamination"));
    assert!(report_on(fork, &[]).contains("Contamination"));
}

#[test]
fn held_nodes_and_the_one_edge_are_named_only_where_they_explain_something() {
    let usual = report_on(&ladder(1), &[]);
    assert!(!usual.contains("held") && !usual.contains("one edge"), "{usual}");
    assert_mentions(&report_on(&ladder(1), &["--node", "n0"]), &["1 node held by sources"]);
    assert_mentions(&report_on(&ladder(1), &["--thresholds", "10,70"]), &["one edge"]);
}

#[test]
fn a_deck_without_tran_gets_no_advice_about_it() {
    let decks = [
        "t\nV1 in 0 1\nR1 in out 1\nC1 out 0 1\n.measure tran half when v(out)=0.5\n",
        "t\nV1 in 0 PULSE(0 1 0 0 0 9)\nR1 in out 1\nC1 out 0 1 ic=0.2\n",
    ];
    for deck in decks {
        let done = run_with_input(&["-"], deck).ok();
        assert_mentions(&done.stdout, &["693.1 ms"]);
        assert!(!(done.stdout + &done.stderr).contains(".tran"), "{}", done.stderr);
    }
}

#[test]
fn many_inputs_get_one_line_each_and_one_scorecard() {
    let scratch = Scratch::new();
    let decks: Vec<String> =
        (1..=30).map(|size| scratch.write(&format!("{size}.sp"), ladder(size))).collect();
    let mut args: Vec<&str> = decks.iter().map(String::as_str).collect();
    args.extend(["--scorecard", "--max-delay", "1n"]);
    let done = run(&args);
    assert!(done.code == 1 && done.stdout.lines().count() < 30 + 20, "{}", done.stdout);
    assert_mentions(line_with(&done.stdout, &decks[0]), &["693.1 ps", "+44.3%", "PASS"]);
    assert_mentions(line_with(&done.stdout, &decks[1]), &["2.225 ns", "+34.8%", "FAIL"]);
    let ending = ["Scorecard over 465 rows of 30 inputs", "With --ln2", "FAIL: 29 of 30 inputs"];
    assert_mentions(&done.stdout, &ending);

    let few = run(&[ONE, TWO, "--scorecard"]).ok().stdout;
    assert_eq!(few.matches("Propagation delay").count(), 2);
    assert_eq!(few.matches("Scorecard").count(), 1);
    assert_mentions(&few, &["Scorecard over 3 rows of 2 inputs"]);
}

#[test]
fn the_moments_are_printed_when_asked_for() {
    // `out` has 1 / (1 + 3s + s²) = 1 − 3s + 8s² − 21s³, and `mid` has 1 + s times that.
    let report = run(&[TWO, "--moments"]).ok().stdout;
    let rows: Vec<Vec<&str>> = (report.lines().filter(|line| line.contains("ns²")))
        .map(|line| line.split_whitespace().collect())
        .collect();
    assert_eq!(rows[0].join(" "), "mid rise 2 ns 5 ns² 13 ns³");
    assert_eq!(rows[1].join(" "), "out rise 3 ns 8 ns² 21 ns³");
}

#[test]
fn a_sweep_names_its_best_point() {
    // The time constant is r + 4 / r, which is least at r = 2.
    let deck = "t\n.param r=1\nV1 in 0 1\nR1 in out {r+4/r}\nC1 out 0 1\n";
    let report = report_on(deck, &["--sweep", "r=1,2,3,4"]);
    assert_mentions(line_with(&report, "Best point"), &["2.773 s", "r=2"]);
}

#[test]
fn a_node_that_rings_says_so_and_gets_no_hint_about_ln_2() {
    // With a damping ratio of 0.1 the overshoot is exp(−0.1 π / √0.99) = 72.9%.
    let deck = "t\nV1 in 0 1\nR1 in mid 0.2\nL1 mid out 1\nC1 out 0 1\n";
    let report = report_on(deck, &["--node", "out", "--explain", "out"]);
    assert_mentions(line_with(&report, "Overshoot"), &["72.9%", "at out"]);
    assert_mentions(&report, &["overshoot  note", "[1] rings", "--scorecard shows which"]);
    assert!(!report.contains("--ln2") && !report.contains("Proven bounds"), "{report}");
}

#[test]
fn explain_shows_both_hand_methods_and_the_true_response() {
    let tree = run(&[TREE, "--explain", "e"]).ok().stdout;
    assert_mentions(&tree, &["45 + 16 + 16 + 3 = 80 ps", "5 + 14 + 11 + 7 + 36 + 7 = 80 ps"]);
    assert_mentions(&tree, &["Rdrv", "Cf"]);
    let two = run(&[TWO, "--explain", "out"]).ok().stdout;
    assert_mentions(&two, &["2.618 ns   1.1708", "382.0 ps  -0.1708"]);
    assert_mentions(&two, &["V + 3 ns V' + 1 ns² V''", "1.777 ns to 2.579 ns"]);
    let long = run(&["netlists/wire_models.sp", "--explain", "end_ladder"]).ok().stdout;
    assert_mentions(&long, &["10 others", "= 500 ps"]);
    run(&[TWO, "--explain", "in"]).refused(&["a source holds it"]);
}

#[test]
fn explain_weighs_unequal_swings_and_names_the_neighbours() {
    let unequal =
        "t\nV1 in 0 1\nR1 in mid 1\nC1 mid 0 1\nR2 mid out 1\nC2 out 0 1\n.ic v(mid)=0.9\n";
    let weighted = report_on(unequal, &["--explain", "out"]);
    assert_mentions(&weighted, &["0.1 + 2 = 2.1 s", "1.1 + 1 = 2.1 s"]);
    assert!(!weighted.contains("Neighbours"));
    let coupled = run(&["netlists/crosstalk.sp", "--explain", "a2"]).ok().stdout;
    assert_mentions(&coupled, &["not a simple tree", "8 + 24 + 6 + 12 = 50 ps", "Neighbours"]);
}

#[test]
fn many_inputs_repeat_no_warning_without_end_and_one_that_is_refused_means_no_pass() {
    let scratch = Scratch::new();
    let doubtful = "t\nV1 in 0 1\nR1 in out 4k7\nC1 out 0 1p\n";
    let mut decks: Vec<String> =
        (0..25).map(|index| scratch.write(&format!("{index}.sp"), doubtful)).collect();
    decks.push(scratch.write("other.sp", ladder(1) + "R9 island shore 1\n"));
    decks.push(scratch.write("bad.sp", "t\nR1 a b"));
    let mut args: Vec<&str> = decks.iter().map(String::as_str).collect();
    args.extend(["--max-delay", "1"]);
    let done = run(&args);
    assert_eq!((done.code, done.stderr.matches("4700").count()), (2, 10));
    assert_mentions(&done.stderr, &["15 more warnings", "island, shore"]);
    assert_eq!(done.stdout.matches("1 warning").count(), 26);
    assert!(done.stdout.ends_with("1 of 27 inputs could not be run; see the errors.\n"));
}

#[test]
fn a_long_sweep_shows_the_slowest_row_of_each_point_and_always_the_best() {
    // `slow` has the time constant 1 + (r - 42)², and `fast` a hundredth of a second.
    let deck = "t\n.param r=1\nV1 in 0 1\nR1 in slow {1+(r-42)*(r-42)}\nC1 slow 0 1\n\
                R2 in fast 1\nC2 fast 0 0.01\n";
    let rows_of = |report: &str| report.lines().filter(|line| line.starts_with("r=")).count();
    let short = report_on(deck, &["--sweep", "r=1..20"]);
    assert!(rows_of(&short) == 20 && !short.contains("fast  rise"), "{short}");
    let long = report_on(deck, &["--sweep", "r=1..300"]);
    assert!((30..=34).contains(&rows_of(&long)), "{long}");
    assert_mentions(line_with(&long, "r=42 "), &["slow", "693.1 ms"]);
    assert_mentions(&long, &["\nr=1 ", "\nr=300 ", "of the 300 points"]);
}

#[test]
fn a_limit_on_delay_or_transition_fails_just_past_the_simulated_figure() {
    // One pole of 1 ns: ln 2, ln 4 from 20 to 80%, and ln 9 from 10 to 90%.
    let cases: [(&[&str], i32, &str); 6] = [
        (
            &["--max-delay", "694p"],
            0,
            "PASS: every delay is within 694.0 ps. The check covered 1 of 1 row.",
        ),
        (&["--max-delay", "693p"], 1, "the worst is 693.1 ps at out, rise"),
        (&["--max-transition", "1.387n"], 0, "every 20-80% transition is within"),
        (&["--max-transition", "1.386n"], 1, "the worst is 1.386 ns"),
        (&["--max-transition", "2n", "--thresholds", "10,90"], 1, "10-90% transition limit"),
        (&["--max-delay", "1n", "--max-transition", "1n"], 1, "FAIL: 1 of 1 row not within the 20"),
    ];
    for (options, code, words) in cases {
        let done = run(&[&[ONE], options].concat());
        assert_eq!(done.code, code, "{options:?}");
        assert_mentions(&done.stdout, &[words]);
        let json = run(&[&[ONE, "--json", "-"], options].concat());
        assert_eq!(json.stderr.contains("check failed"), code == 1, "{options:?}");
        assert_mentions(&json.stdout, &[&format!("\"passed\": {}", code == 0)]);
    }
    let short_pulse = "t\nV1 in 0 PULSE(0 1 0 0 0 0.1)\nR1 in out 1\nC1 out 0 1\n";
    let never = run_with_input(&["-", "--max-delay", "1k"], short_pulse);
    assert!(never.code == 1 && never.stdout.contains("not crossed"), "{}", never.stdout);
}

#[test]
fn other_thresholds_reach_every_label_and_one_uneven_edge_has_no_edge_rate() {
    let options = ["--thresholds", "10,90", "--explain", "out", "--max-transition", "1"];
    let report = run(&[&[TWO], &options[..]].concat()).ok().stdout;
    let page = run(&[&[TWO, "--html", "-"], &options[..]].concat()).ok().stdout;
    assert_mentions(&report, &[" 10-90% transition ", "the slowest; 10-90%"]);
    assert_mentions(&page, &["10-90% transition", "10% and 90%"]);
    for text in [report, page] {
        assert!(!text.contains("20-80") && !text.contains("20% and"), "{text}");
    }

    // A rise from 10 to 70% takes ln 3, but the fall would take ln 7.
    let uneven = [ONE, "--thresholds", "10,70"];
    assert!(!run(&uneven).ok().stdout.contains("Edge rate"));
    let json = run(&[&uneven[..], &["--json", "-"]].concat()).json();
    assert!(json["summary"]["edge_rate_s"].is_null());
    let pulse = "t\nV1 in 0 PULSE(0 1 0 0 0 50)\nR1 in out 1\nC1 out 0 1\n";
    let both = run_with_input(&["-", "--thresholds", "10,70", "--json", "-"], pulse).json();
    let rate = both["summary"]["edge_rate_s"].as_f64().unwrap();
    assert_close(rate, 0.5 * f64::ln(21.0), 1e-6, "the mean of the two");
}

#[test]
fn where_medians_tie_the_tail_ranks_and_exact_models_share_a_rank() {
    // Under a slow ramp every model but ln 2 × Elmore is exact for the three fast nodes. The slow
    // one sees nearly a step, where Elmore is 44% long.
    let mut deck = "t\nV1 in 0 PWL(0 0 1 1)\nR0 in slow 1\nC0 slow 0 1k\n".to_owned();
    for node in 1..=3 {
        deck += &format!("R{node} in n{node} {node}\nC{node} n{node} 0 1m\n");
    }
    let json = run_with_input(&["-", "--scorecard", "--json", "-"], deck).json();
    let ranked = json["summary"]["scorecard"].as_array().unwrap();
    assert!(ranked[3]["model"] == "elmore" && ranked[3]["median_pct"].as_f64().unwrap() < 1e-6);

    let one_pole = run(&[ONE, "--scorecard"]).ok().stdout;
    assert_eq!(one_pole.matches("\n   1  ").count(), 4, "{one_pole}");
    assert_mentions(&one_pole, &["\n   5  Elmore"]);
}

#[test]
fn the_moments_reach_the_files_only_when_asked_for() {
    let rows = run(&[TWO, "--moments", "--csv", "-"]).rows();
    assert_close(rows[1].number("m2_s2"), 8e-18, 1e-10, "m2");
    assert_close(rows[1].number("m3_s3"), 21e-27, 1e-10, "m3");
    assert!(!run(&[TWO, "--csv", "-"]).ok().stdout.contains("m2_s2"));
}
