//! `.measure` cards, against closed forms. Values are in ohms, farads and seconds.

mod many_inputs;
mod solution;

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use crate::support::*;

const STEP: &str = "V1 in 0 PWL(0 0 0 2)\nR1 in out 1\nC1 out 0 1\n";

/// The answers by name, and the warnings.
fn answers(circuit: &str, cards: &[&str]) -> (BTreeMap<String, f64>, String) {
    let mut deck = format!("t\n{circuit}");
    for (index, card) in cards.iter().enumerate() {
        deck += &format!(".measure tran m{index} {card}\n");
    }
    let done = run_with_input(&["-", "--json", "-"], deck);
    let warnings = done.stderr.clone();
    let mut found = BTreeMap::new();
    for answer in done.json()["summary"]["measures"].as_array().into_iter().flatten() {
        found
            .insert(answer["name"].as_str().unwrap().to_owned(), answer["value"].as_f64().unwrap());
    }
    (found, warnings)
}

#[track_caller]
fn assert_answers(circuit: &str, tolerance: f64, cases: &[(&str, f64)]) {
    let cards: Vec<&str> = cases.iter().map(|case| case.0).collect();
    let (found, warnings) = answers(circuit, &cards);
    assert_eq!(found.len(), cases.len(), "{warnings}");
    for (index, (card, expected)) in cases.iter().enumerate() {
        assert_close(found[&format!("m{index}")], *expected, tolerance, card);
    }
}

#[test]
fn a_span_ends_at_the_stop_time_at_the_latest() {
    let at_stop = 2.0 * (1.0 - (-2.0f64).exp());
    let area = 4.0 - at_stop;
    let cases = [
        ("integ v(out) from=0 to=30", area),
        ("avg v(out) to=30", area / 2.0),
        ("max v(out) to=30", at_stop),
    ];
    assert_answers(&format!("{STEP}.tran 0.1 2\n"), 1e-6, &cases);
}

#[test]
fn integrals_slopes_currents_and_formulas_of_an_exponential() {
    let decay = |time: f64| (-time).exp();
    let area = 2.0 * (2.0 - decay(1.0) + decay(3.0));
    let square = 4.0 * (2.0 - 2.0 * (decay(1.0) - decay(3.0)) + 0.5 * (decay(2.0) - decay(6.0)));
    let cases = [
        ("integ v(out) from=1 to=3", area),
        ("avg v(out) from=1 to=3", area / 2.0),
        ("rms v(out) from=1 to=3", (square / 2.0).sqrt()),
        ("deriv v(out) at=1", 2.0 * decay(1.0)),
        ("deriv v(out) when v(out)=1.5", 0.5),
        ("find i(V1) at=1", -2.0 * decay(1.0)),
        ("min i(V1)", -2.0),
        ("integ i(V1) to=40", -2.0),
        ("when i(V1)=-1 rise=1", LN_2),
        ("param='m0/m1 + 2*m6'", -2.0),
    ];
    assert_answers(STEP, 1e-8, &cases);
}

#[test]
fn a_source_charges_a_capacitor_across_itself() {
    let load = "C1 in 0 3\nR1 in 0 4\nVprobe in sense 0\nR2 sense 0 2\n";
    let ramp = [("find i(V1) at=1", -(1.5 + 0.125 + 0.25)), ("find i(Vprobe) at=5", 0.5)];
    assert_answers(&format!("V1 in 0 PWL(0 0 2 1)\n{load}"), 1e-9, &ramp);

    // Under a step that charge is an impulse: it has an area, but no height.
    let step = format!("V1 in 0 PWL(1 0 1 1)\n{load}");
    let (found, warnings) = answers(&step, &["integ i(V1) to=2", "min i(V1)"]);
    assert_close(found["m0"], -3.75, 1e-9, "the charge");
    assert_mentions(&warnings, &["`m1`", "infinite current"]);
}

#[test]
fn a_node_that_a_current_charges_for_ever_is_measured() {
    // `far` trails the mean of the two by 1/4, once the start has died away.
    let circuit = "I1 0 near PWL(0 0 0 1)\nC1 near 0 1\nR1 near far 1\nC2 far 0 1\n";
    let cases = [
        ("find v(far) at=1", 0.5 - 0.25 * (1.0 - (-2f64).exp())),
        ("when v(far)=500", 1000.5),
        ("deriv v(near) at=100", 0.5),
    ];
    assert_answers(circuit, 1e-9, &cases);
    let packet = "I1 0 out PULSE(0 2 1 1 1 2)\nC1 out 0 3\n";
    assert_answers(packet, 1e-9, &[("max v(out)", 2.0), ("when v(out)=1", 3.0)]);
}

#[test]
fn the_current_of_an_inductor_rings() {
    // s² + 2 s + 5: the current after a step of 1 V is e^(−t) sin(2t) / 2.
    let circuit = "V1 in 0 PWL(0 0 0 1)\nR1 in a 2\nL1 a out 1\nC1 out 0 0.2\n";
    let current = |time: f64| 0.5 * (-time).exp() * (2.0 * time).sin();
    let cases = [
        ("find i(L1) at=2", current(2.0)),
        ("find i(V1) at=2", -current(2.0)),
        ("max i(L1)", current(0.5 * 2f64.atan())),
        ("when i(L1)=0 fall=2", 1.5 * std::f64::consts::PI),
        ("integ i(L1) to=30", 0.2),
    ];
    assert_answers(circuit, 1e-6, &cases);
}

#[test]
fn a_card_with_no_answer_says_why_and_so_does_one_that_needs_it() {
    let cards = ["when v(out)=2", "param='m0+1'", "avg v(out)", "when v(in)=1", "param='1/m3'"];
    let (found, warnings) = answers(STEP, &cards);
    assert_eq!(found.into_iter().collect::<Vec<_>>(), [("m3".to_owned(), 0.0)]);
    assert_mentions(&warnings, &["not crossed", "needs `m0`", "no end", "no finite value"]);
}

#[test]
fn an_answer_from_a_waveform_in_doubt_is_marked() {
    // Charge sharing leaves `a` at 50% to within rounding, long before the leak moves it on.
    let deck = "t\nR1 a b 1\nC1 a 0 1\nC2 b 0 1\nR2 b 0 1e30\nR3 c 0 1\nC3 c 0 1\n.ic v(a)=1 v(c)=1\n\
                .measure tran doubtful when v(a)=0.5\n.measure tran sure when v(c)=0.5\n\
                .measure tran both param='doubtful+sure'\n";
    let json = run_with_input(&["-", "--json", "-"], deck).json();
    let answers = json["summary"]["measures"].as_array().unwrap();
    let marks: Vec<_> = answers.iter().map(|answer| answer["converged"].as_bool()).collect();
    assert_eq!(marks, [Some(false), Some(true), Some(false)]);
}

#[test]
fn many_inputs_give_the_sum_of_what_each_gives_alone() {
    // Eight sources are stepped through time together, and one alone has a closed form.
    let circuit = |active: &[usize]| {
        let mut cards = String::new();
        for wire in 0..8 {
            let source = format!("PWL(0.{wire} 0 1.{wire} 1 3 1 3 0.{wire})");
            let source = if active.contains(&wire) { &source } else { "0" };
            cards += &format!("V{wire} in{wire} 0 {source}\nR{wire} in{wire} n{wire} 1.{wire}\n");
            cards += &format!("C{wire} n{wire} 0 1\nCc{wire} n{wire} n{} 0.5\n", (wire + 1) % 8);
        }
        cards
    };
    let cards =
        ["find v(n3) at=1.25", "integ v(n2,n5) to=6", "deriv v(n7) at=3.5", "find i(V4) at=2"];
    let alone: Vec<_> = (0..8).map(|wire| answers(&circuit(&[wire]), &cards).0).collect();
    let sum = |index: usize| alone.iter().map(|found| found[&format!("m{index}")]).sum();
    let cases: Vec<(&str, f64)> =
        (0..cards.len()).map(|index| (cards[index], sum(index))).collect();
    assert_answers(&circuit(&[0, 1, 2, 3, 4, 5, 6, 7]), 1e-7, &cases);
}
