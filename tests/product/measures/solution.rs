//! Measures and rows that span several solvers, or rest on what the circuit lacks.

use std::f64::consts::{LN_2, PI};

use serde_json::Value;

use super::{answers, assert_answers};
use crate::support::*;

fn json_of(cards: &str, options: &[&str]) -> Value {
    run_with_input(&[&["-", "--json", "-"], options].concat(), format!("title\n{cards}\n")).json()
}

/// The value of each measure, and whether it has converged.
fn measures_of(cards: &str) -> Vec<(f64, bool)> {
    let json = json_of(cards, &[]);
    let answers = json["summary"]["measures"].as_array().unwrap().iter();
    answers.map(|it| (it["value"].as_f64().unwrap(), it["converged"] == true)).collect()
}

#[test]
fn an_inductor_elsewhere_changes_nothing_in_an_rc_component() {
    let rc =
        "I1 0 q PWL(0 0 10p 4u)\nCq q 0 1p\nV1 in 0 PWL(0 0 10p 1)\nR1 in out 1k\nC1 out 0 1p\n";
    let both = format!("{rc}Rz in z1 100\nLz z1 z2 1n\nCz z2 0 10f\n");
    assert_answers(&both, 1e-9, &[("find v(q) at=10n", 4e-6 * (10e-9 - 5e-12) / 1e-12)]);
    let [alone, beside] = [rc, &both].map(|cards| json_of(cards, &["--node", "out"]));
    assert_eq!(alone["rows"].as_array().unwrap().len(), 1);
    assert_eq!(alone["rows"], beside["rows"]);
    let explain = |cards| run_with_input(&["-", "--explain", "out"], format!("t\n{cards}")).ok();
    assert_mentions(&explain(&both).stdout, &["ime constant"]);
}

#[test]
fn a_quantity_may_span_components_with_and_without_inductors() {
    // With time constants of 1, 2 and 4 s.
    let cards = "V1 in 0 PWL(0 0 0 1)\nR1 in a 1\nC1 a 0 1\nL2 in b 2\nR2 b 0 1\nL3 in c 8\nR3 c 0 2\n\
                 C0 in 0 3\n";
    let rise = |time: f64, tau: f64| -(-time / tau).exp_m1();
    let current = |time: f64| -(1.0 - rise(time, 1.0) + rise(time, 2.0) + 0.5 * rise(time, 4.0));
    let charge = 3.0 + rise(3.0, 1.0) + (3.0 - 2.0 * rise(3.0, 2.0)) + (1.5 - 2.0 * rise(3.0, 4.0));
    let cases = [
        ("find i(V1) at=0.7", current(0.7)),
        ("find i(V1) at=900", -1.5),
        ("integ i(V1) from=0 to=3", -charge),
        // e^(−t/2) − e^(−t)
        ("max v(a,b)", 0.25),
        ("max_at v(a,b)", 2.0 * LN_2),
        ("when v(b,c)=0.1875 fall=1", 8.0 * LN_2),
    ];
    assert_answers(cards, 1e-6, &cases);
}

#[test]
fn a_current_source_may_run_from_one_kind_of_component_to_the_other() {
    let cards = "I1 a b PWL(0 0 0 1)\nR1 a 0 1\nC1 a 0 1\nR2 b 0 2\nL2 b 0 4\n";
    let cases = [("find v(a) at=1", (-1f64).exp_m1()), ("find v(b) at=2", 2.0 * (-1f64).exp())];
    assert_answers(cards, 1e-7, &cases);
}

#[test]
fn perfect_coupling_is_solved_and_said() {
    // In series, the windings are one of (√L₁ ± √L₂)².
    for (coefficient, henries) in [("1", 900e-9), ("-1", 100e-9)] {
        let cards = format!(
            "t\nV1 in 0 1\nR1 in a 50\nL1 a mid 100n\nL2 mid out 400n\nK1 L1 L2 {coefficient}\nR2 out 0 1k\n"
        );
        let run = run_with_input(&["-", "--csv", "-", "--node", "out"], cards);
        assert_mentions(&run.stderr, &["K1", "perfect coupling", "leakage"]);
        let rows = run.rows();
        assert_close(rows[0].number("delay_s"), henries / 1050.0 * LN_2, 1e-6, coefficient);
        assert_eq!(rows[0].text("note"), "");
    }
    // An ideal transformer of 1 to 2 shows its load as 50 ohms, beside 1 µH.
    let cards = "V1 in 0 PWL(0 0 1p 1)\nR1 in a 50\nL1 a 0 1u\nL2 b 0 4u\nK1 L1 L2 1\nR2 b 0 200\n";
    assert_answers(cards, 1e-5, &[("find v(b) at=40.0005n", (-1f64).exp())]);
}

#[test]
fn nothing_is_measured_across_a_device_that_was_left_out() {
    let deck = "t\nVdd vdd 0 1.8\nVin in 0 PULSE(0 1.8 1n 10p 10p 5n 10n)\nRw in g 1k\nCg g 0 1f\n\
                M1 out g vdd vdd pch w=4u l=1u\nM2 out g 0 0 nch w=2u l=1u\nC1 g out 0.04f\nC2 out 0 0.4f\n\
                Rl vdd pulled 10k\nM3 pulled g 0 0 nch w=2u l=1u\n.tran 10p 10n\n\
                .measure tran wire trig v(in) val=0.9 rise=1 targ v(g) val=0.9 rise=1\n\
                .measure tran peak max v(out)\n.measure tran low min v(pulled)\n\
                .measure tran supply avg i(Vdd)\n";
    let run = run_with_input(&["-", "--skip-devices", "--json", "-"], deck);
    for name in ["peak", "low", "supply"] {
        assert_mentions(
            &run.stderr,
            &[&format!("`{name}` is not answered: it depends on a device")],
        );
    }
    let json = run.json();
    let [wire] = &json["summary"]["measures"].as_array().unwrap()[..] else { panic!("{json}") };
    assert_eq!(wire["name"], "wire");
    let rows = json["rows"].as_array().unwrap();
    assert_eq!(rows.len(), 4);
    for row in rows {
        let is_floating = row["node"] == "out";
        assert_eq!(row["delay_s"].is_null(), is_floating, "{row}");
        assert_eq!(row["note"].as_str().unwrap_or("").contains("only capacitors"), is_floating);
    }
    let check = |nodes| {
        run_with_input(&["-", "--skip-devices", "--max-delay", "1n", "--node", nodes], deck)
    };
    assert_eq!((check("*").code, check("g").code), (1, 0));
}

#[test]
fn a_sampled_edge_has_the_delay_between_the_levels_at_which_it_rests() {
    let load = "R1 in out 1k\nC1 out 0 1p";
    let rows_of =
        |source: &str| json_of(&format!("V1 in 0 PWL({source})\n{load}"), &[])["rows"].take();
    let sampled = rows_of("0 0 0.1n 1.7 0.2n 1.82 0.3n 1.79 0.4n 1.801 0.5n 1.8 12n 1.8 12.4n 0");
    // From ngspice.
    assert_close(sampled[0]["delay_s"].as_f64().unwrap(), 6.958e-10, 2e-4, "rise");
    let [rounded, exact] =
        ["{(0.7+0.2)*2}", "1.8"].map(|top| rows_of(&format!("0 0 0.3n {top} 12n 1.8 12.4n 0")));
    for (rows, edge) in [(&sampled, 1), (&rounded, 0), (&rounded, 1)] {
        let [found, expected] = [rows, &exact].map(|it| it[edge]["delay_s"].as_f64().unwrap());
        assert_close(found, expected, 1e-5, &rows[edge]);
    }
}

/// 1 kΩ and 1 pF.
const LINE: &str = "O1 near 0 far 0 wire\n.model wire LTRA R=1k C=1p LEN=1";

#[test]
fn a_line_holds_at_thresholds_that_are_crossed_long_before_its_delay() {
    let cards = format!("V1 in 0 1\nRd in near 100\n{LINE}");
    let json = json_of(&cards, &["--thresholds", "0.01,99.99", "--node", "near"]);
    let wide = json["rows"][0]["transition_s"].as_f64().unwrap();
    // The slowest mode has 0.1 θ tan θ = 1, and alone is left at 99.99%.
    let theta: f64 = 1.428_870_011_214_077;
    let weight = 4.0 * theta.sin() * theta.cos() / (2.0 * theta + (2.0 * theta).sin());
    assert_close(wide, 1e-9 * (weight / 1e-4).ln() / (theta * theta), 1e-5, "wide");

    // At first the line has no end: v = 1 − e^(u²) erfc u, where u = √(t R / C) / Rd.
    let time_of = |level: f64| {
        let mut u = 0.0f64;
        for _ in 0..10 {
            u = (level + u * u + 0.5 * u.powi(4)) * 0.5 * PI.sqrt() - 2.0 / 3.0 * u.powi(3);
        }
        (100.0 * u).powi(2) * 1e-12 / 1e3
    };
    let json = json_of(&cards, &["--thresholds", "0.02,0.08", "--node", "near"]);
    let early = json["rows"][0]["transition_s"].as_f64().unwrap();
    assert_close(early, time_of(8e-4) - time_of(2e-4), 1e-5, "early");
}

#[test]
fn the_peak_current_into_a_line_is_right_or_marked() {
    let peak =
        |drive: &str| measures_of(&format!("{drive}\n{LINE}\n.measure tran peak min i(V1)"))[0];
    // A ramp of slope k draws 2 k √(C t / π R) from a line with no end.
    let cases = [
        ("V1 in 0 PWL(0 0 0 1)\nRd in near 100", -0.01),
        ("V1 near 0 PWL(0 0 1p 1)", -2e12 * (1e-12 * 1e-12 / (PI * 1e3)).sqrt()),
    ];
    for (drive, expected) in cases {
        let (found, is_converged) = peak(drive);
        assert_close(found, expected, 1e-5, drive);
        assert!(is_converged, "{drive}");
    }
    // In truth this one is infinite.
    let stepped = format!("V1 near 0 PWL(0 0 0 1)\n{LINE}\n.measure tran peak min i(V1)");
    let json = json_of(&stepped, &[]);
    assert_ne!(json["summary"]["measures"][0]["converged"], true);
}

#[test]
fn a_level_that_a_clocked_circuit_never_reaches_is_soon_given_up_and_a_late_one_is_found() {
    let clock = "V1 in 0 PULSE(0 1 0 0.01 0.01 0.49 1)\nL1 in a 0.1\n";
    let (found, warnings) = answers(&format!("{clock}R1 a b 1\nC1 b 0 1\n"), &["when v(b)=1.5"]);
    assert!(found.is_empty());
    assert_mentions(&warnings, &["`m0` is not answered", "not crossed"]);
    // The mean of the clock is one half, and charges the capacitor over hundreds of periods.
    let slow = format!("{clock}R1 a b 100\nC1 b 0 1\n");
    assert_answers(&slow, 2e-2, &[("when v(b)=0.4", 100.0 * 5f64.ln())]);
    // A tank at the clock's frequency, whose amplitude grows by 2 V in each period.
    let tank = format!("{clock}R1 a b 1u\nC1 b 0 {}\n", 10.0 / (4.0 * PI * PI));
    assert_answers(&tank, 2e-2, &[("when v(b)=100", 50.0)]);
}

#[test]
fn a_formula_that_is_made_of_times_is_a_time() {
    let mut cards =
        format!("{}.measure tran a when v(out)=1\n.measure tran b when v(out)=1.5\n", super::STEP);
    let cases = [
        ("(a+b)/2", "s"),
        ("max(a, abs(b)) - 1p", "s"),
        ("sqrt(a*b)", "s"),
        ("2*m0", "s"),
        ("a/b", ""),
        ("1/a", ""),
        ("a/1p", ""),
    ];
    for (index, (formula, _)) in cases.iter().enumerate() {
        cards += &format!(".measure tran m{index} param='{formula}'\n");
    }
    let json = json_of(&cards, &[]);
    for (index, (formula, unit)) in cases.into_iter().enumerate() {
        let found = json["summary"]["measures"][2 + index]["unit"].as_str().unwrap_or("");
        assert_eq!(found, unit, "{formula}");
    }
}
