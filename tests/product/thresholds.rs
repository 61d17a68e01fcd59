//! `--thresholds`, through both solvers, the estimates and the pictures.

use std::f64::consts::LN_2;

use crate::support::*;

const PULSED: &str = "t\nV1 in 0 PULSE(0 1 0 0 0 50)\nR1 in out 1\nC1 out 0 1\n";

fn rows(deck: &str, options: &[&str]) -> Vec<Record> {
    run_with_input(&[&["-", "--csv", "-"], options].concat(), deck).rows()
}

#[test]
fn uneven_thresholds_are_mirrored_on_the_way_down() {
    for solver in ["auto", "ode"] {
        let found = rows(PULSED, &["--thresholds", "10,70", "--solver", solver]);
        assert_eq!(found.len(), 2);
        for (row, expected) in found.iter().zip([3f64.ln(), 7f64.ln()]) {
            assert_close(row.number("delay_s"), LN_2, 1e-8, solver);
            assert_close(row.number("transition_s"), expected, 1e-8, solver);
            assert_close(row.number("transition_estimate_s"), expected, 1e-9, solver);
        }
    }
}

#[test]
fn nodes_that_one_input_moves_both_ways_each_get_their_own_levels() {
    let deck = "t\nV1 in 0 PWL(0 0 0 1)\nR1 in up 1\nC1 up 0 1\nV2 low 0 PWL(0 1 0 0)\n\
                R2 low down 1\nC2 down 0 1\nC3 up down 1e-12\n";
    let found = rows(deck, &["--thresholds", "10,70"]);
    assert_close(found[0].number("transition_s"), 3f64.ln(), 1e-9, "rising");
    assert_close(found[1].number("transition_s"), 7f64.ln(), 1e-9, "falling");
}

#[test]
fn the_delay_need_not_lie_between_the_thresholds() {
    for (thresholds, expected) in [("1,40", 0.99f64 / 0.6), ("60,99.9", 400.0)] {
        let row = &rows(PULSED, &["--thresholds", thresholds])[0];
        assert_close(row.number("delay_s"), LN_2, 1e-9, thresholds);
        assert_close(row.number("transition_s"), expected.ln(), 1e-8, thresholds);
    }
}

#[test]
fn a_ramp_counts_between_the_same_thresholds() {
    let row = &rows(PULSED, &["--thresholds", "10,90", "--ramp", "1000"])[0];
    assert_close(row.number("transition_s"), 800.0, 1e-9, "simulated");
    assert_close(row.number("transition_estimate_s"), 9f64.ln().hypot(800.0), 1e-9, "estimated");
}

#[test]
fn the_report_the_notes_and_the_waveforms_use_them() {
    let scratch = Scratch::new();
    let short = PULSED.replace("50", "2");
    let arguments = ["-", "--thresholds", "10,90", "--svg", "-o", &scratch.path("")];
    let text = run_with_input(&arguments, short).ok().stdout;
    assert_mentions(&text, &["10-90%"]);
    assert!(!text.contains("80%"), "{text}");
    let note = records(&scratch.read("stdin.csv"))[0].text("note").to_owned();
    assert_mentions(&note, &["the thresholds are not both crossed"]);

    // Each marked crossing is one of the samples.
    let waveforms = scratch.read("stdin.waveforms.csv");
    let is_at_the_mark = |line: &str| {
        let time: f64 = line.split(',').next().unwrap().parse().unwrap();
        (time + 0.9f64.ln()).abs() < 1e-8
    };
    assert!(waveforms.lines().skip(1).any(is_at_the_mark));
}

#[test]
fn the_middle_threshold_is_a_share_of_either_edges_progress() {
    // One exponential reaches the share v of its swing at −ln(1 − v), and so its Elmore delay at 63.2%.
    for (middle, solver) in [(63.2, "auto"), (63.2, "ode"), (5.0, "auto"), (95.0, "auto")] {
        let thresholds = format!("10,{middle},90");
        let found = rows(PULSED, &["--thresholds", &thresholds, "--solver", solver, "--ln2"]);
        assert_eq!(found.len(), 2);
        for row in &found {
            let expected = -(1.0f64 - middle / 100.0).ln();
            assert_close(row.number("delay_s"), expected, 1e-7, &thresholds);
            assert_close(row.number("delay_estimate_s"), expected, 1e-9, &thresholds);
            assert_close(row.number("transition_s"), 9f64.ln(), 1e-7, &thresholds);
        }
    }
    let report = run_with_input(&["-", "--thresholds", "10,63.2,90"], PULSED).ok().stdout;
    assert_mentions(&report, &["63.2% delay", "1.000 time constants"]);
    assert!(!report.contains("With --ln2"), "{report}");
    run(&["netlists/one_section.sp", "--thresholds", "10,100,90"]).refused(&["between 0 and 100"]);
}

#[test]
fn a_chips_wire_is_measured_at_the_middle_threshold_too() {
    let spef = "*SPEF \"x\"\n*T_UNIT 1 PS\n*C_UNIT 1 PF\n*R_UNIT 1 KOHM\n*D_NET a 1\n*CONN\n*P a I\n*I u:A I\n\
                *CAP\n1 u:A 1\n*RES\n1 a u:A 1\n*END\n";
    let found = rows(spef, &["--thresholds", "10,75,90"]);
    assert_close(found[0].number("delay_s"), 1e-9 * 4f64.ln(), 1e-6, "delay");
}

#[test]
fn a_note_names_no_level_that_was_not_measured() {
    // A pulse of one time constant takes the node to 63%.
    let short = "t\nV1 in 0 PULSE(0 1 0 0 0 1 50)\nR1 in out 1\nC1 out 0 1\n";
    let note = rows(short, &["--thresholds", "10,70,90"])[0].text("note").to_owned();
    assert!(note.contains("level is not crossed") && !note.contains("50%"), "{note}");
}
