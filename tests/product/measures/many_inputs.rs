//! Stiff circuits with many inputs: stepping through time against a model for each input.

use std::fmt::Write;

use fastrand::Rng;
use rcverify::{ColumnValues, CompareSettings, Input, Results, Run};
use serde_json::Value;

use crate::networks::{seeds, spread};
use crate::support::*;

/// Stepping takes no curved input. So this one, which moves nothing, leaves a deck to the models.
const CURVED_INPUT: &str = "Vcurve curve 0 EXP(0 1e-9 0 10p 1e3 1)\nCcurve curve a0 1e-24\n";

/// Coupled wires of two nodes with their own edges, some of which have a far slower node on them.
fn stiff_bus(rng: &mut Rng, wires: usize) -> String {
    let mut deck = String::from("bus\n");
    for wire in 0..wires {
        let start = spread(rng, 3e-11, 1.5);
        let end = start + if rng.u8(..4) == 0 { 0.0 } else { spread(rng, 1e-11, 2.0) };
        let from = rng.u8(..2);
        _ = writeln!(deck, "V{wire} in{wire} 0 PWL({start:e} {from} {end:e} {})", 1 - from);
        _ = writeln!(deck, "Ra{wire} in{wire} a{wire} {:e}", spread(rng, 300.0, 2.0));
        _ = writeln!(deck, "Ca{wire} a{wire} 0 {:e}", spread(rng, 1e-14, 1.0));
        _ = writeln!(deck, "Rb{wire} a{wire} b{wire} {:e}", spread(rng, 10.0, 5.0));
        if rng.u8(..4) > 0 {
            _ = writeln!(deck, "Cb{wire} b{wire} 0 {:e}", spread(rng, 1e-15, 3.0));
        }
        if wire > 0 {
            _ = writeln!(deck, "Cc{wire} a{wire} a{} {:e}", wire - 1, spread(rng, 2e-15, 1.0));
        }
        if wire == 0 || rng.u8(..4) == 0 {
            _ = writeln!(deck, "Rs{wire} b{wire} s{wire} {:e}", spread(rng, 1e6, 2.0));
            _ = writeln!(deck, "Cs{wire} s{wire} 0 {:e}", spread(rng, 1e-8, 6.0));
        }
    }
    for node in ["a0", "b1", "a3", "s0"] {
        _ = writeln!(deck, ".measure tran half_{node} when v({node})=0.5 cross=1");
        _ = writeln!(deck, ".measure tran swing_{node} pp v({node})");
    }
    deck
}

fn solved(deck: String) -> Results {
    Run::default().compare(&[Input::Text(deck)], &CompareSettings::default()).unwrap()
}

fn numbers<'a>(results: &'a Results, column: &str) -> &'a [f64] {
    let Some(ColumnValues::Numbers(numbers)) = results.column(column) else { panic!("{column}") };
    numbers
}

fn measures(results: &Results) -> Vec<Value> {
    let summary: Value = serde_json::from_str(&results.summary_json()).unwrap();
    summary["measures"].as_array().unwrap().clone()
}

#[test]
fn rows_measures_and_waveforms_are_those_of_a_model_for_each_input() {
    for seed in seeds(3) {
        let rng = &mut Rng::with_seed(seed);
        let deck = stiff_bus(rng, 6 + seed as usize % 3);
        let stepped = solved(deck.clone());
        let modelled = solved(deck + CURVED_INPUT);
        assert!(!stepped.csv().contains("converge"), "seed {seed}: {}", stepped.csv());
        for column in ["delay_s", "transition_s"] {
            let [ours, theirs] = [&stepped, &modelled].map(|results| numbers(results, column));
            assert!(ours.len() >= 13 && ours.len() == theirs.len(), "seed {seed}");
            for (&ours, &theirs) in ours.iter().zip(theirs) {
                assert_close(ours, theirs, 1e-6, format_args!("seed {seed}: {column}"));
            }
        }
        let [ours, theirs] = [&stepped, &modelled].map(measures);
        assert_eq!((ours.len(), theirs.len()), (8, 8), "seed {seed}");
        for (ours, theirs) in ours.iter().zip(theirs) {
            assert_eq!(ours["converged"], true, "seed {seed}: {ours}");
            let [found, expected] = [ours, &theirs].map(|it| it["value"].as_f64().unwrap());
            assert_close(found, expected, 1e-6, format_args!("seed {seed}: {ours}"));
        }
        let times: Vec<f64> = (0..300).map(|step| 1e-12 * 1.12f64.powi(step)).collect();
        for node in ["b0", "s0"] {
            let [ours, theirs] = [&stepped, &modelled]
                .map(|results| results.waveform(node, None, None, Some(&times)).unwrap().volts);
            for ((ours, theirs), time) in ours.iter().zip(theirs).zip(&times) {
                assert!((ours - theirs).abs() < 1e-7, "seed {seed}: {node} is {ours} at {time:e}");
            }
        }
    }
}

/// The models would mend what stepping cannot confirm, so the log must show that none was needed.
#[test]
fn stepping_alone_confirms_a_node_that_is_eleven_decades_slower_than_the_edges() {
    let mut deck = String::from("bus\nRf a0 f 1meg\nCf f 0 1u\n");
    for wire in 0..6 {
        let start = 10 + 7 * wire;
        _ = writeln!(deck, "V{wire} in{wire} 0 PWL({start}p 0 {}p 1)", start + 10);
        _ = writeln!(deck, "R{wire} in{wire} a{wire} {}\nC{wire} a{wire} 0 10f", 100 + 100 * wire);
        if wire > 0 {
            _ = writeln!(deck, "Cc{wire} a{wire} a{} 5f", wire - 1);
        }
    }
    deck += ".measure tran x find v(a1) at=25p\n.measure tran half when v(f)=0.5\n";
    deck += ".measure tran low min v(f)\n.measure tran high max v(f)\n";
    let run = run_with_input(&["-", "--json", "-", "-v"], deck);
    assert_mentions(&run.stderr, &["stepped 7 unknowns"]);
    assert!(!run.stderr.contains("contour") && !run.stderr.contains("eigen"), "{}", run.stderr);
    let json = run.json();
    let slow = json["rows"].as_array().unwrap().iter().find(|row| row["node"] == "f").unwrap();
    let delay = (1e6 + 100.0) * 1e-6 * std::f64::consts::LN_2;
    assert_close(slow["delay_s"].as_f64().unwrap(), delay, 1e-7, "delay");
    let answers = json["summary"]["measures"].as_array().unwrap();
    assert!(answers.iter().all(|answer| answer["converged"] == true), "{answers:?}");
    let [x, half, low, high] = [0, 1, 2, 3].map(|index| answers[index]["value"].as_f64().unwrap());
    // From ngspice.
    assert_close(x, 0.506, 2e-4, "v(a1)");
    assert_close(half, delay, 1e-7, "v(f)");
    assert!(low.abs() < 1e-9 && (high - 1.0).abs() < 1e-9, "{low} to {high}");
}

#[test]
fn a_crossing_too_flat_for_stepping_is_taken_from_the_models() {
    let mut deck = String::from("ring of ladders\n");
    for wire in 0..6 {
        _ = writeln!(deck, "V{wire} n{wire}_0 0 PWL({wire} 0 {wire} 1)");
        for at in 1..10 {
            _ = writeln!(deck, "R{wire}_{at} n{wire}_{} n{wire}_{at} {}", at - 1, 1 + wire);
            _ = writeln!(deck, "C{wire}_{at} n{wire}_{at} 0 1");
            _ = writeln!(deck, "Cc{wire}_{at} n{wire}_{at} n{}_{at} 0.1", (wire + 1) % 6);
        }
    }
    deck += ".measure tran late when v(n5_9)=0.9999999\n";
    let run = run_with_input(&["-", "--json", "-", "-v"], deck);
    assert_mentions(&run.stderr, &["through time for their waveforms", "for 1 waveforms"]);
    let json = run.json();
    let answer = &json["summary"]["measures"][0];
    assert_eq!(answer["converged"], true);
    // From the matrix exponential.
    assert_close(answer["value"].as_f64().unwrap(), 4254.66502, 1e-5, "late");
}
