//! Counts of the costly steps. A change that makes a run slower shows here, with no clock.

use super::*;
use crate::analysis::shared::*;
use crate::linalg::Work;
use crate::model::circuit::{Circuit, Waveform};

fn work_on_tree(nodes: usize, input: Waveform) -> Work {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut circuit = Circuit::new();
    circuit.add_source("V", "n0", "0", input).unwrap();
    for node in 1..=nodes {
        let parent = if node == 1 || rng.f64() < 0.9 { node - 1 } else { rng.usize(1..node) };
        let name = format!("n{node}");
        circuit.add_resistor("R", &format!("n{parent}"), &name, 1.0 + 49.0 * rng.f64()).unwrap();
        circuit.add_capacitor("C", &name, "0", 1e-16 + 19e-16 * rng.f64()).unwrap();
    }
    let comparison = compare(&circuit, &Options::default()).unwrap();
    assert!(comparison.rows().filter(|row| row.is_converged()).count() >= nodes);
    comparison.work
}

#[test]
fn a_small_deck_takes_two_eigensolves() {
    // G gives the steady state, the time scale and two moments.
    assert_eq!(
        work_on_tree(20, Waveform::dc(1.0)),
        Work { analyses: 1, factorisations: 3, solves: 4, dense_eigensolves: 2 }
    );
}

#[test]
fn beyond_sixty_nodes_the_contour_integral_takes_over() {
    let eigensolves = |nodes| work_on_tree(nodes, Waveform::dc(1.0)).dense_eigensolves;
    assert_eq!([60, 61].map(eigensolves), [2, 0]);
}

#[test]
fn a_large_tree_under_one_edge_takes_one_contour() {
    let work = work_on_tree(10_000, Waveform::dc(1.0));
    assert_eq!((work.analyses, work.dense_eigensolves), (1, 0));
    assert!(work.solves <= 4 + 88 && work.factorisations <= 1 + 88, "{work:?}");
}

#[test]
fn under_a_pulse_it_takes_few_rounds_of_projection() {
    let pulse = [(0.0, 0.0), (1e-11, 1.0), (1e-7, 1.0), (1.0001e-7, 0.0)];
    let work = work_on_tree(5_000, Waveform::piecewise_linear(pulse));
    assert_eq!((work.analyses, work.dense_eigensolves), (1, 0));
    assert!(work.factorisations <= 1 + 8 * 8, "{work:?}");
}

#[test]
fn a_mesh_is_factored_once_for_each_shift_however_many_sources_share_its_input() {
    let mut circuit = Circuit::new();
    for (row, column) in (0..40).flat_map(|row| (1..=40).map(move |column| (row, column))) {
        let name = |row: usize, column: usize| format!("n{row}_{column}");
        circuit
            .add_resistor(
                "R",
                &name(row, column - 1),
                &name(row, column),
                10.0 + (row * column % 13) as f64,
            )
            .unwrap();
        circuit.add_resistor("R", &name((row + 1) % 40, column), &name(row, column), 20.0).unwrap();
        circuit.add_capacitor("C", &name(row, column), "0", 1e-15).unwrap();
        if column == 1 {
            circuit.add_source("V", &name(row, 0), "0", Waveform::ramp(0.0, 1.0, 1e-12)).unwrap();
        }
    }
    let work = compare(&circuit, &Options::default()).unwrap().work;
    assert_eq!((work.analyses, work.factorisations, work.dense_eigensolves), (1, 1 + 8, 0));
    assert!(work.solves <= 5 + 8 * 5, "{work:?}");
}
