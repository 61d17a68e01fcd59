//! Inductors and distributed lines, against closed forms.

mod random;

use std::f64::consts::{LN_2, PI};
use std::fmt::Write;

use nalgebra::{Complex, ComplexField};
use rcverify::{Circuit, Model, Options, Thresholds, Waveform, compare};

use crate::support::*;

fn run_deck(cards: &str, options: &[&str]) -> Run {
    run_with_input(&[&["-"], options].concat(), format!("title\n{cards}\n"))
}

fn rows(cards: &str, options: &[&str]) -> Vec<Record> {
    run_deck(cards, &[&["--csv", "-"], options].concat()).rows()
}

#[track_caller]
fn row(cards: &str, node: &str, options: &[&str]) -> Record {
    let rows = rows(cards, options);
    let row = rows.iter().find(|row| row.text("node") == node).expect("the node has a row");
    assert!(!row.text("note").contains("converge"), "{row:?}");
    row.clone()
}

/// The first time at which `response` reaches `level`, in steps of `stride` and then by halving.
fn first_crossing(response: &impl Fn(f64) -> f64, level: f64, stride: f64) -> f64 {
    let mut late = stride;
    while response(late) < level {
        late += stride;
    }
    let mut early = late - stride;
    for _ in 0..60 {
        let middle = 0.5 * (early + late);
        if response(middle) < level {
            early = middle;
        } else {
            late = middle;
        }
    }
    late
}

/// Holds a row against its response to a step, from 0 to 1.
#[track_caller]
fn assert_follows(row: &Record, response: impl Fn(f64) -> f64, stride: f64, tolerance: f64) {
    let [start, delay, end] = [0.2, 0.5, 0.8].map(|level| first_crossing(&response, level, stride));
    assert_close(row.number("delay_s"), delay, tolerance, format_args!("delay of {row:?}"));
    assert_close(row.number("transition_s"), end - start, tolerance, format_args!("{row:?}"));
}

#[track_caller]
fn assert_one_pole(row: &Record, time_constant: f64) {
    assert_close(row.number("elmore_s"), time_constant, 1e-9, "Elmore");
    assert_follows(row, |time| -(-time / time_constant).exp_m1(), time_constant, 1e-7);
}

/// `√(LC)` of [`series`].
const TANK: f64 = 50e-12;

fn series(ohms: f64) -> String {
    format!("V1 in 0 1\nR1 in mid {ohms}\nL1 mid out 2.5n\nC1 out 0 1p")
}

/// Of `1 / (1 + 2 ζ τ s + τ² s²)`.
fn second_order(damping: f64, tau: f64) -> impl Fn(f64) -> f64 {
    move |time| {
        let x = time / tau;
        if damping == 1.0 {
            return 1.0 - (1.0 + x) * (-x).exp();
        }
        let root = ComplexField::sqrt(Complex::from(damping * damping - 1.0));
        let [slow, fast] = [root - damping, -root - damping];
        1.0 - ((fast * ComplexField::exp(slow * x) - slow * ComplexField::exp(fast * x))
            / (fast - slow))
            .re
    }
}

#[test]
fn a_series_circuit_follows_its_closed_form_at_every_damping() {
    for damping in [0.002, 0.2, 0.9, 1.0, 1.000_001, 5.0, 1e4] {
        let row = row(&series(100.0 * damping), "out", &["--model", "two-pole", "--moments"]);
        assert_follows(&row, second_order(damping, TANK), 0.1 * TANK * damping.max(1.0), 1e-6);
        assert_close(row.number("elmore_s"), 2.0 * damping * TANK, 1e-9, "RC");
        assert_close(
            row.number("m2_s2"),
            (4.0 * damping * damping - 1.0) * TANK * TANK,
            1e-8,
            "m2",
        );
        assert!(row.number("delay_error_pct").abs() < 1e-3, "two poles are exact: {row:?}");
        let rings = damping < 1.0;
        let overshoot =
            if rings { (-PI * damping / (1.0 - damping * damping).sqrt()).exp() } else { 0.0 };
        assert!((row.number("overshoot_pct") - 100.0 * overshoot).abs() < 1e-4, "{row:?}");
        assert_eq!(row.text("note").contains("rings"), rings);
    }
}

#[test]
fn an_estimate_that_does_not_exist_is_empty_with_a_note() {
    let row = row(&series(20.0), "out", &["--model", "d2m"]);
    assert_eq!(row.optional("delay_estimate_s"), None);
    assert_mentions(row.text("note"), &["does not exist"]);
}

#[test]
fn nodes_need_no_capacitor() {
    // In series, with a node that only inductors touch; then in parallel, in a loop.
    let chain = "V1 in 0 1\nL1 in a 4n\nL2 a out 6n\nR1 out 0 50";
    assert_one_pole(&row(chain, "out", &[]), 200e-12);
    let between = row(chain, "a", &[]);
    assert_eq!(between.number("delay_s"), 0.0);
    assert_close(between.number("transition_s"), 200e-12 * LN_2, 1e-7, "from 60% to 80%");
    assert_one_pole(
        &row("V1 in 0 1\nL1 in out 15n\nL2 in out 30n\nR1 out 0 50", "out", &[]),
        200e-12,
    );
}

#[test]
fn coupling_adds_to_or_takes_from_inductors_in_series() {
    for (second, henries) in [("a out", 19e-9), ("out a", 7e-9)] {
        let cards = format!("V1 in 0 1\nL1 in a 4n\nL2 {second} 9n\nK1 L1 L2 0.5\nR1 out 0 50");
        assert_one_pole(&row(&cards, "out", &[]), henries / 50.0);
    }
    // A shorted secondary leaves L (1 − k²).
    let shorted = "V1 in 0 1\nL1 in out 10n\nR1 out 0 50\nL2 s 0 1n\nVs s 0 0\nK1 L1 L2 0.6";
    assert_one_pole(&row(shorted, "out", &[]), 0.64 * 200e-12);
}

#[test]
fn initial_currents_and_voltages_are_released() {
    let current = row("L1 out 0 10n ic=2m\nR1 out 0 50", "out", &[]);
    assert_eq!(current.text("edge"), "rise");
    assert_one_pole(&current, 200e-12);
    let voltage = row("R1 0 mid 20\nL1 mid out 2.5n\nC1 out 0 1p ic=3", "out", &[]);
    assert_eq!(voltage.text("edge"), "fall");
    assert_follows(&voltage, second_order(0.2, TANK), 0.1 * TANK, 1e-6);
}

#[test]
fn a_current_source_drives_as_its_thevenin_twin_does() {
    let norton = row("I1 0 mid 50m\nR1 mid 0 20\nL1 mid out 2.5n\nC1 out 0 1p", "out", &[]);
    assert_follows(&norton, second_order(0.2, TANK), 0.1 * TANK, 1e-6);
    // Through an inductor, a ramp of current adds L dI/dt, and so leads by L/R.
    let forced = row("I1 0 a PWL(0 0 1n 1m)\nL1 a b 5n\nR1 b 0 50", "a", &[]);
    assert_close(forced.number("delay_s"), -100e-12, 1e-7, "delay");
    assert_close(forced.number("elmore_s"), -100e-12, 1e-9, "Elmore");
    assert_close(forced.number("overshoot_pct"), 10.0, 1e-7, "overshoot");
}

#[test]
fn an_island_keeps_its_charge() {
    let cards = "V1 in 0 1\nR1 in mid 20\nL1 mid top 2.5n\nC1 top out 1.5p\nC2 out 0 3p";
    assert_follows(&row(cards, "out", &[]), second_order(0.2, TANK), 0.1 * TANK, 1e-6);
    assert_mentions(&run_deck(cards, &[]).ok().stderr, &["no DC path", "out"]);
}

#[test]
fn both_edges_of_a_pulse_are_measured_and_a_slow_ramp_is_trailed_by_elmore() {
    let cards = series(20.0).replace("V1 in 0 1", "V1 in 0 PULSE(0.3 1.2 1 0 1u 1m 2m)");
    let rows = rows(&cards, &["--node", "out"]);
    assert_eq!(rows.len(), 2);
    assert_follows(&rows[0], second_order(0.2, TANK), 0.1 * TANK, 1e-6);
    assert_close(rows[1].number("delay_s"), 20e-12, 1e-6, "delay of the fall");
}

#[test]
fn time_scales_twelve_decades_apart_are_both_right() {
    let cards = format!("{}\nR2 out slow 1e9\nC2 slow 0 10n", series(20.0));
    assert_follows(&row(&cards, "out", &[]), second_order(0.2, TANK), 0.1 * TANK, 1e-6);
    assert_close(row(&cards, "slow", &[]).number("delay_s"), 10.0 * LN_2, 1e-6, "slow");
}

#[test]
fn a_node_that_never_settles_has_no_row_and_a_warning() {
    let others = "V1 in 0 1\nR9 in fine 1k\nC9 fine 0 1p";
    for (cards, words) in [
        ("L1 in out 1n\nC1 out 0 1p", "rings with no loss"),
        // The resistor carries no current.
        ("L1 in out 1n\nC1 out 0 1p\nR1 out probe 1k", "rings with no loss"),
        ("I1 0 a 1m\nL1 a out 1n\nC1 out 0 1p", "charges for ever"),
    ] {
        let run = run_deck(&format!("{others}\n{cards}"), &["--csv", "-"]);
        assert_mentions(&run.stderr, &[words, "out"]);
        let rows = run.rows();
        assert_eq!(rows.len(), 1, "{cards}");
        assert_one_pole(&rows[0], 1e-9);
    }
}

#[test]
fn circuits_with_no_solution_are_refused() {
    let pair = "V1 in 0 1\nR1 in a 50\nL1 a 0 1n\nL2 b 0 1n\nR2 b 0 50";
    let three = format!("{pair}\nL3 c 0 1n\nR3 c 0 50\nK1 L1 L2 0.8\nK2 L2 L3 0.8");
    run_deck(&three, &[]).refused(&["K2", "positive definite"]);
    run_deck("V1 in 0 1\nL1 in out 1n\nL2 out 0 1n", &[]).refused(&["V1", "loop of inductors"]);
    let adrift = "V1 in 0 1\nR1 in a 50\nL1 a 0 1n\nL2 b c 1n\nR2 b c 50\nK1 L1 L2 0.5";
    run_deck(adrift, &[]).refused(&["nothing joins", "ground"]);
    let clamped = "V1 in 0 PWL(0 0 1n 1)\nL1 in out 1n\nR1 out 0 50\nC1 out 0 1p\n.ic v(out)=0.5";
    run_deck(clamped, &[]).refused(&["L1", "uic"]);
}

/// Node k of an endless LC ladder under a step is at `J₂ₖ + 2 J₂ₖ₊₂ + 2 J₂ₖ₊₄ + …`, where the
/// Bessel functions are taken at `x = 2 t / √(LC)`.
fn ladder_step(k: usize, x: f64) -> f64 {
    // Miller's recurrence, downwards, scaled by J₀ + 2 Σ J₂ⱼ = 1.
    let top = 2 * (x as usize + k + 30);
    let mut bessel = vec![0.0; top + 2];
    bessel[top] = 1e-280;
    for n in (1..=top).rev() {
        bessel[n - 1] = 2.0 * n as f64 / x * bessel[n] - bessel[n + 1];
    }
    let even_from = |first: usize| bessel[first..].iter().step_by(2).sum::<f64>();
    (2.0 * even_from(2 * k) - bessel[2 * k]) / (2.0 * even_from(0) - bessel[0])
}

#[test]
fn a_wave_runs_down_a_long_ladder_as_the_bessel_functions_say() {
    // 50 ohm and 1 ps a section, for 150 sections; then resistance that soaks the wave up.
    let mut cards = "V1 n0 0 1\n".to_owned();
    for k in 1..=300 {
        _ = writeln!(cards, "L{k} n{} n{k} 50p\nC{k} n{k} 0 20f", k - 1);
        if k > 150 {
            _ = writeln!(cards, "R{k} n{k} 0 {}", 100_000 / (k - 150));
        }
    }
    let rows = rows(&cards, &[]);
    assert_eq!(rows.len(), 300);
    for k in [1, 2, 10, 100] {
        assert!(!rows[k - 1].text("note").contains("converge"));
        assert_follows(
            &rows[k - 1],
            |time| ladder_step(k, 2e12 * time),
            0.5e-12 + 2e-13 * k as f64 / 100.0,
            1e-3,
        );
    }
}

/// At the open end of a line of `RC = 1` whose driver has `ratio` times its resistance, and at
/// the driven end. Its modes are `cos(θ (1 − x)) e^(−θ² t)`, where `ratio × θ tan θ = 1`.
fn line_step(ratio: f64, x: f64, time: f64) -> f64 {
    let mut volts = 1.0;
    for mode in 0..2000 {
        let mut theta = PI * (f64::from(mode) + 0.25);
        for _ in 0..200 {
            theta = PI * f64::from(mode) + 1f64.atan2(ratio * theta);
        }
        let decay = (-theta * theta * time).exp();
        let weight = 4.0 * theta.sin() / (2.0 * theta + (2.0 * theta).sin());
        volts -= weight * (theta * (1.0 - x)).cos() * decay;
        if decay < 1e-14 {
            break;
        }
    }
    volts
}

#[test]
fn a_distributed_line_is_the_true_line_and_hides_its_inner_nodes() {
    let open = run(&["netlists/distributed.sp", "--csv", "-"]).rows();
    assert_eq!(open.len(), 1);
    assert_close(open[0].number("elmore_s"), 0.5e-9, 1e-9, "Elmore");
    assert_follows(&open[0], |time| line_step(0.0, 1.0, time / 1e-9), 1e-10, 1e-5);
    for ratio in [0.05, 1.0] {
        let cards = format!(
            "V1 in 0 1\nRd in near {}\nO1 near 0 far 0 wire\n.model wire LTRA R=1k C=1p LEN=1",
            1e3 * ratio
        );
        assert_eq!(rows(&cards, &[]).len(), 2);
        // An inductor too small to matter sends the line to the other engine.
        for cards in [cards.clone(), format!("{cards}\nL1 far other 1p\nR1 other 0 1e15")] {
            for (node, x, stride) in [("near", 0.0, 1e-9 * ratio * ratio), ("far", 1.0, 1e-10)] {
                assert_follows(
                    &row(&cards, node, &[]),
                    |time| line_step(ratio, x, time / 1e-9),
                    stride,
                    1e-5,
                );
            }
        }
    }
}

#[test]
fn the_example_shows_elmore_too_short() {
    let rows = run(&["netlists/ringing.sp", "--csv", "-", "--node", "far"]).rows();
    assert!(rows[0].number("delay_error_pct") < -40.0 && rows[0].number("overshoot_pct") > 20.0);
}

#[test]
fn the_library_takes_inductors_current_sources_and_thresholds() -> Result<(), rcverify::Error> {
    // Two halves of 1 nH, with 0.25 nH between them, make the 2.5 nH of `series`.
    let mut circuit = Circuit::new();
    circuit.add_current_source("I1", "0", "mid", Waveform::dc(0.05))?;
    circuit.add_resistor("R1", "mid", "0", 20.0)?;
    circuit.add_inductor("L1", "mid", "tap", 1e-9)?;
    circuit.add_inductor("L2", "tap", "out", 1e-9)?;
    circuit.add_mutual_inductance("K1", "L1", "L2", 0.25)?;
    circuit.add_capacitor("C1", "out", "0", 1e-12)?;
    let mut options = Options::default();
    options.model = Model::TwoPole;
    options.thresholds = Thresholds::from_percent(10.0, 90.0)?;
    let comparison = compare(&circuit, &options)?;
    let out = comparison.rows().find(|row| row.node() == "out").unwrap();
    let [start, end] =
        [0.1, 0.9].map(|level| first_crossing(&second_order(0.2, TANK), level, 0.1 * TANK));
    assert_close(out.transition().unwrap(), end - start, 1e-6, "10-90%");
    assert_close(out.transition_estimate(), end - start, 1e-6, "its estimate");
    let overshoot = 100.0 * (-0.2 * PI / 0.96f64.sqrt()).exp();
    assert_close(out.overshoot_pct().unwrap(), overshoot, 1e-6, "overshoot");
    assert_eq!(out.delay_bounds(), None);

    let mut released = Circuit::new();
    released.add_inductor("L1", "out", "0", 10e-9)?;
    released.add_resistor("R1", "out", "0", 50.0)?;
    released.set_initial_current("L1", 2e-3)?;
    let delay = compare(&released, &options)?.rows().next().unwrap().delay();
    assert_close(delay.unwrap(), 200e-12 * LN_2, 1e-6, "L / R");
    assert!(released.set_initial_current("L2", 1.0).is_err());
    Ok(())
}
