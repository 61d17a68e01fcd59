//! Each method alone, against closed forms. In a whole run one method would cover for another.

use std::f64::consts::PI;

use super::*;
use crate::base::diagnostic::Warnings;
use crate::engine::equations::Network;
use crate::model::circuit::{Circuit, Waveform};
use crate::model::thresholds::Thresholds;

/// Sections of 1 Ω and 1 F, behind a step of 1 V.
pub(super) fn ladder(sections: usize) -> Circuit {
    let mut circuit = Circuit::new();
    circuit.add_source("V", "0n", "0", Waveform::dc(1.0)).unwrap();
    for node in 1..=sections {
        let name = format!("{node}n");
        circuit.add_resistor("R", &format!("{}n", node - 1), &name, 1.0).unwrap();
        circuit.add_capacitor("C", &name, "0", 1.0).unwrap();
    }
    circuit
}

/// `Σ 2 cot(θ/2) sin(node θ) e^(−4 sin²(θ/2) t) / (2N + 1)`, over `θ = (2k − 1) π / (2N + 1)`.
fn ladder_lag(sections: usize, node: usize, time: f64) -> f64 {
    let span = (2 * sections + 1) as f64;
    let mut lag = 0.0;
    for k in 1..=sections {
        let angle = (2 * k - 1) as f64 * PI / span;
        let pole = 4.0 * (angle / 2.0).sin().powi(2);
        lag +=
            2.0 * (node as f64 * angle).sin() / (angle / 2.0).tan() * (-pole * time).exp() / span;
    }
    lag
}

pub(super) fn lag_of(model: &PoleResidueModel, state: usize, time: f64) -> f64 {
    let modes = model.inputs[0].modes_at(state as u32);
    modes.iter().map(|mode| mode.amplitude * (-mode.rate * time).exp()).sum()
}

/// Hands `test` the circuit's only component, with a few of its nodes to be measured.
pub(super) fn with_problem<T>(
    circuit: &Circuit,
    test: impl FnOnce(&RcProblem, &mut Measurements) -> T,
) -> T {
    let network =
        Network::new(circuit, None, Thresholds::default(), &mut Warnings::default()).unwrap();
    let [component] = &network.components[..] else { panic!("there is not one component") };
    let system = System::new(&network, component).unwrap();
    let nodes = component.nodes.iter().copied().step_by(component.size().div_ceil(5));
    let probes = system.probes(nodes);
    let mut measurements = Measurements::new(&system, &probes.groups, &probes.quiet);
    let plan = shifted_pattern(&system, &mut Work::default());
    let scales = TimeScales::of(&system).unwrap().unwrap();
    let progress = Progress::default();
    test(
        &RcProblem { system: &system, plan: &plan, scales, progress: &progress },
        &mut measurements,
    )
}

/// At times around each node's own delay.
#[track_caller]
fn assert_is_ladder(model: &PoleResidueModel, sections: usize, tolerance: f64) {
    for node in [1, 2, sections / 3, sections] {
        for share in [0.3, 1.0, 3.0] {
            let time = share * (node * node) as f64;
            let error = lag_of(model, node - 1, time) - ladder_lag(sections, node, time);
            assert!(error.abs() < tolerance, "node {node} is off by {error:e} at {time} s");
        }
    }
}

#[test]
fn the_dense_method_finds_every_mode_of_a_ladder() {
    with_problem(&ladder(12), |problem, measurements| {
        let model = dense::solve(problem, measurements, &mut Work::default()).unwrap();
        assert!(measurements.is_converged() && !model.is_reduced());
        assert_eq!(model.inputs[0].poles.len(), 12);
        assert_is_ladder(&model, 12, 1e-12);
    });
}

#[test]
fn the_dense_method_leaves_out_nodes_with_no_capacitor_and_joins_its_bands() {
    // Each section is 1e8 times as slow as the one before, and does not load it.
    let mut circuit = Circuit::new();
    circuit.add_source("V", "in", "0", Waveform::dc(1.0)).unwrap();
    for (a, b, ohms) in [("in", "a", 1.0), ("a", "b", 1e8), ("b", "x", 5e15), ("x", "c", 5e15)] {
        circuit.add_resistor("R", a, b, ohms).unwrap();
    }
    for node in ["a", "b", "c"] {
        circuit.add_capacitor("C", node, "0", 1.0).unwrap();
    }
    with_problem(&circuit, |problem, measurements| {
        let model = dense::solve(problem, measurements, &mut Work::default()).unwrap();
        let poles = &model.inputs[0].poles;
        assert_eq!(poles.len(), 3);
        for (pole, expected) in poles.iter().zip([1.0, 1e-8, 1e-16]) {
            assert!((pole / expected - 1.0).abs() < 1e-7, "{poles:?}");
        }
    });
}

#[test]
fn a_projection_meets_a_ladder_with_far_fewer_poles() {
    with_problem(&ladder(400), |problem, measurements| {
        let model = krylov::solve(problem, measurements, &mut Work::default()).unwrap();
        assert!(measurements.is_converged() && model.is_reduced());
        assert!(model.inputs[0].poles.len() <= 56, "{}", model.inputs[0].poles.len());
        assert_is_ladder(&model, 400, 1e-7);
    });
}

#[test]
fn a_projection_that_holds_every_mode_is_not_reduced() {
    let mut circuit = ladder(3);
    for node in 4..150 {
        circuit.add_resistor("R", &format!("{}n", node - 1), &format!("{node}n"), 1.0).unwrap();
    }
    with_problem(&circuit, |problem, measurements| {
        let model = krylov::solve(problem, measurements, &mut Work::default()).unwrap();
        assert!(measurements.is_converged() && !model.is_reduced());
        assert_eq!(model.inputs[0].poles.len(), 3);
        assert_is_ladder(&model, 3, 1e-10);
    });
}

#[test]
fn the_contour_integral_meets_a_short_ladder_and_a_long_one() {
    for (sections, tolerance) in [(12, 5e-10), (700, 1e-8)] {
        with_problem(&ladder(sections), |problem, measurements| {
            let model = contour::solve(problem, measurements, &mut Work::default());
            assert!(measurements.is_converged());
            assert_is_ladder(&model.unwrap().unwrap(), sections, tolerance);
        });
    }
}

#[test]
fn the_contour_integral_and_the_dense_method_agree_with_floating_capacitors() {
    let mut circuit = ladder(6);
    circuit.add_capacitor("C", "0n", "4n", 0.7).unwrap();
    circuit.add_capacitor("C", "2n", "6n", 3.0).unwrap();
    circuit.add_resistor("R", "5n", "0", 9.0).unwrap();
    with_problem(&circuit, |problem, measurements| {
        let work = &mut Work::default();
        let fitted = contour::solve(problem, measurements, work).unwrap().unwrap();
        let exact = dense::solve(problem, measurements, work).unwrap();
        for state in 0..6 {
            for time in [0.0, 0.5, 20.0] {
                assert!((lag_of(&fitted, state, time) - lag_of(&exact, state, time)).abs() < 1e-9);
            }
        }
    });
}

#[test]
fn the_time_scales_enclose_the_poles_closely() {
    // Nodes `p` and `q` have only a floating capacitor, which takes the longer way to the bound.
    let mut floating = ladder(5);
    floating.add_resistor("R", "5n", "p", 1.0).unwrap();
    floating.add_resistor("R", "2n", "q", 1.0).unwrap();
    floating.add_capacitor("C", "p", "q", 1e-3).unwrap();
    for circuit in [ladder(1), ladder(9), floating] {
        with_problem(&circuit, |problem, measurements| {
            let model = dense::solve(problem, measurements, &mut Work::default()).unwrap();
            let poles = &model.inputs[0].poles;
            let fast_margin = poles[0].recip() / problem.scales.fastest;
            let slow_margin = problem.scales.slowest * poles[poles.len() - 1];
            assert!((0.999_999..15.0).contains(&fast_margin), "{fast_margin}");
            assert!((0.999_999..3.0).contains(&slow_margin), "{slow_margin}");
        });
    }
}

#[test]
fn a_near_short_makes_a_network_stiff() {
    let mut circuit = ladder(4);
    assert!(!with_problem(&circuit, |problem, _| is_stiff(problem)));
    circuit.add_resistor("R", "1n", "2n", 1e-9).unwrap();
    assert!(with_problem(&circuit, |problem, _| is_stiff(problem)));
}

#[test]
fn a_larger_network_is_stiff_only_over_more_decades() {
    for (sections, most_decades) in [(600, 8.0), (601, 10.0), (100_000, 10.0), (100_001, 13.0)] {
        with_problem(&ladder(sections), |problem, _| {
            for (beyond, expected) in [(-0.1, false), (0.1, true)] {
                let scales =
                    TimeScales { fastest: 3.0, slowest: 3.0 * 10f64.powf(most_decades + beyond) };
                assert_eq!(is_stiff(&RcProblem { scales, ..*problem }), expected, "{sections}");
            }
        });
    }
}

#[test]
fn no_method_confirms_a_crossing_on_a_plateau() {
    // Node `a` rests at half of its swing from 1e-6 s until the slow capacitor moves it.
    let mut circuit = Circuit::new();
    circuit.add_source("V", "in", "0", Waveform::dc(1.0)).unwrap();
    circuit.add_resistor("R", "in", "a", 1.0).unwrap();
    circuit.add_resistor("R", "a", "b", 1.0).unwrap();
    circuit.add_capacitor("C", "a", "0", 1e-7).unwrap();
    circuit.add_capacitor("C", "b", "0", 1e7).unwrap();
    with_problem(&circuit, |problem, measurements| {
        solve(problem.system, measurements, &mut Work::default(), problem.progress).unwrap();
        assert!(!measurements.is_converged());
    });
}
