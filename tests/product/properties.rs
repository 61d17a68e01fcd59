//! What must hold on any network.

use fastrand::Rng;
use rcverify::{Edge, Model, Options, Solver, Waveform, compare};

use crate::networks::*;
use crate::oracle::Oracle;
use crate::support::assert_close;

fn tangled(rng: &mut Rng, nodes: usize, decades: f64) -> Network {
    Network::random(rng, Recipe { nodes, decades, extras: 0.15, bare_share: 0.25 })
}

fn tree(rng: &mut Rng, nodes: usize, decades: f64) -> Network {
    Network::random(rng, Recipe { nodes, decades, extras: 0.0, bare_share: 0.2 })
}

#[test]
fn the_two_solvers_agree() {
    for seed in seeds(60) {
        let rng = &mut Rng::with_seed(seed);
        let mut network = tangled(rng, 2 + seed as usize % 7, 2.0);
        if seed % 3 > 0 {
            network.shape_input(rng);
        }
        if seed % 4 == 1 {
            network.add_sources(rng);
        }
        if seed % 5 == 2 {
            network.initial.push((network.free_nodes, 0.3));
        }
        if seed % 10 == 7 {
            network.sources.fill(vec![(0.0, 1.5)]);
        }
        let integrated = network.compare(&options(|options| options.solver = Solver::Ode));
        assert_same_rows(
            &integrated,
            &network.compare(&Options::default()),
            1.0,
            1e-6,
            format_args!("seed {seed}"),
        );
    }
}

#[test]
fn the_two_solvers_agree_on_values_over_six_decades() {
    for seed in seeds(20) {
        let rng = &mut Rng::with_seed(seed);
        let mut network = tangled(rng, 7, 1.0);
        // Impedances spread over six decades while the time constants stay within an explicit method's reach.
        let levels: Vec<f64> = (0..=8).map(|node| 10f64.powi(node.min(7) - 1)).collect();
        let level = |part: &Element| {
            part.ends
                .into_iter()
                .filter(|end| (1..=7).contains(end))
                .map(|end| levels[end])
                .fold(0.0, f64::max)
        };
        for resistor in &mut network.resistors {
            resistor.value *= level(resistor);
        }
        for capacitor in &mut network.capacitors {
            capacitor.value /= level(capacitor);
        }
        network
            .capacitors
            .extend((1..=7).map(|node| Element { ends: [node, 0], value: 1e-13 / levels[node] }));
        let integrated = network.compare(&options(|options| options.solver = Solver::Ode));
        assert_same_rows(
            &integrated,
            &network.compare(&Options::default()),
            1.0,
            1e-6,
            format_args!("seed {seed}"),
        );
    }
}

#[test]
fn scaling_every_resistor_scales_every_time() {
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let network = tangled(rng, [3, 8, 20, 60, 150][seed as usize % 5], 6.0);
        let factor = spread(rng, 1.0, 8.0);
        let mut scaled = network.clone();
        for resistor in &mut scaled.resistors {
            resistor.value *= factor;
        }
        assert_same_rows(
            &scaled.compare(&Options::default()),
            &network.compare(&Options::default()),
            factor,
            1e-6,
            format_args!("seed {seed}"),
        );
    }
}

#[test]
fn the_order_of_the_lines_changes_nothing() {
    for seed in seeds(150) {
        let rng = &mut Rng::with_seed(seed);
        let mut network = tangled(rng, [3, 8, 20, 60, 150][seed as usize % 5], 6.0);
        network.shape_input(rng);
        let mut shuffled = network.clone();
        for parts in [&mut shuffled.resistors, &mut shuffled.capacitors] {
            rng.shuffle(parts);
            for part in parts {
                rng.shuffle(&mut part.ends);
            }
        }
        assert_same_rows(
            &shuffled.compare(&Options::default()),
            &network.compare(&Options::default()),
            1.0,
            1e-6,
            format_args!("seed {seed}"),
        );
    }
}

#[test]
fn on_a_tree_elmore_is_the_shared_resistance_sum_and_the_delay_keeps_its_bounds() {
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let network =
            tree(rng, [1, 2, 6, 25, 130][seed as usize % 5], [1.0, 6.0][seed as usize % 2]);
        let path = |node: usize| {
            std::iter::successors(Some(node), |&node| {
                Some(network.resistors[node - 1].ends[0])
                    .filter(|&parent| parent <= network.free_nodes)
            })
            .collect::<Vec<_>>()
        };
        let comparison = network.compare(&Options::default());
        assert_eq!(comparison.rows().len(), network.free_nodes);
        for row in comparison.rows() {
            let own = path(number_of(row.node()));
            let shared = |other: usize| {
                path(other)
                    .iter()
                    .filter(|node| own.contains(node))
                    .map(|node| network.resistors[node - 1].value)
                    .sum::<f64>()
            };
            assert_close(
                row.elmore(),
                network.capacitors.iter().map(|c| c.value * shared(c.ends[0])).sum(),
                1e-12,
                seed,
            );
            let delay = row.delay().unwrap();
            let bounds = row.delay_bounds().unwrap();
            assert!(
                row.is_converged() && delay <= row.elmore() && bounds.contains(&delay),
                "seed {seed}: {row:?}"
            );
        }
    }
}

#[test]
fn bounds_are_given_only_where_they_are_proven() {
    let rng = &mut Rng::with_seed(1);
    let mut others =
        [tangled(rng, 8, 1.0), tree(rng, 8, 1.0), tree(rng, 8, 1.0), tree(rng, 8, 1.0)];
    others[1].shape_input(rng);
    others[2].sources[0] = vec![(0.0, 1.0)];
    others[2].initial = vec![(8, 0.2)];
    others[3].sources[0] = vec![(0.0, 0.0), (0.0, 1.0), (1e-10, 1.0), (1e-10, 0.0)];
    for network in others {
        let comparison = network.compare(&Options::default());
        assert!(comparison.rows().len() >= network.free_nodes);
        assert!(comparison.rows().all(|row| row.delay_bounds().is_none()));
    }
}

#[test]
fn two_pole_is_exact_on_any_network_of_two_capacitors() {
    let mut errors = 0;
    for seed in seeds(100) {
        let rng = &mut Rng::with_seed(seed);
        let mut network = tangled(rng, 5, 2.0);
        network.capacitors = [[rng.usize(1..=3), 0], [5, [0, 4, 6][seed as usize % 3]]]
            .map(|ends| Element { ends, value: spread(rng, 1e-12, 2.0) })
            .into();
        let length = spread(rng, 1e-9, 3.0);
        let ramp = (seed % 2 == 0).then_some(length);
        let comparison = network.compare(&options(|options| {
            options.model = Model::TwoPole;
            options.ramp = ramp;
        }));
        assert_eq!(comparison.rows().len(), network.free_nodes);
        for row in comparison.rows() {
            for error in [row.delay_error_pct(), row.transition_error_pct()].into_iter().flatten() {
                assert!(error.abs() < 1e-3, "seed {seed}: {row:?}");
                errors += 1;
            }
        }
    }
    // A node that jumps past its levels has no error, but most have both.
    assert!(errors > 600, "{errors}");
}

/// Norton's theorem: a voltage behind a resistor is a current beside that resistor.
#[test]
fn a_current_source_acts_as_its_voltage_equivalent() {
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let nodes = [3, 8, 20, 150][seed as usize % 4];
        let mut network = tangled(rng, nodes, [1.0, 7.0][seed as usize / 4 % 2]);
        network.capacitors.retain(|capacitor| !capacitor.ends.contains(&(nodes + 1)));
        if seed % 3 > 0 {
            network.shape_input(rng);
        }
        let mut norton = network.clone();
        norton.resistors[0].ends = [0, 1];
        let ohms = norton.resistors[0].value;
        let corners = norton.sources.remove(0);
        let amperes = Waveform::piecewise_linear(corners.iter().map(|&(t, v)| (t, v / ohms)));
        let mut circuit = norton.circuit();
        circuit.add_current_source("I1", "0", &name(1), amperes).unwrap();
        assert_same_rows(
            &compare(&circuit, &Options::default()).unwrap(),
            &network.compare(&Options::default()),
            1.0,
            1e-6,
            format_args!("seed {seed}"),
        );
    }
}

fn hold_against_the_oracle(network: &Network, stride: usize, seed: u64) {
    let oracle = Oracle::new(network);
    let comparison = network.compare(&Options::default());
    assert!(comparison.rows().all(|row| row.is_converged()), "seed {seed}");
    for node in (1..=3).chain((4..=network.free_nodes).step_by(stride)) {
        let row = comparison
            .rows()
            .find(|row| row.node() == name(node) && row.edge() == Edge::Rise)
            .unwrap();
        for (ours, expected) in
            [row.delay(), row.transition()].into_iter().zip(oracle.first_edge(node))
        {
            assert_eq!(ours.is_some(), expected.is_some(), "seed {seed}: {row:?}");
            assert_close(
                ours.unwrap_or(0.0),
                expected.unwrap_or(0.0),
                1e-6,
                format_args!("seed {seed}: {row:?}"),
            );
        }
        if network.sources.len() == 1 {
            assert_close(
                row.elmore(),
                oracle.elmore(node),
                1e-8,
                format_args!("seed {seed}: {row:?}"),
            );
        }
    }
}

#[test]
fn small_networks_meet_a_plain_eigensolution() {
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let mut network = tangled(rng, 12, 3.0);
        if seed % 2 == 0 {
            network.shape_input(rng);
            network.add_sources(rng);
        }
        hold_against_the_oracle(&network, 1, seed);
    }
}

#[test]
fn reduced_networks_meet_the_full_eigensolution() {
    for seed in seeds(6) {
        let rng = &mut Rng::with_seed(seed);
        // A tree, a near-tree, and a mesh with a core.
        let (nodes, extras) = [(250, 0.0), (300, 0.05), (620, 0.5)][seed as usize % 3];
        let mut network =
            Network::random(rng, Recipe { nodes, decades: 2.0, extras, bare_share: 0.2 });
        if seed % 2 == 0 {
            network.shape_input(rng);
            network.add_sources(rng);
            network.initial = vec![(nodes, 0.3), (nodes / 2, 0.1)];
        }
        hold_against_the_oracle(&network, nodes / 12, seed);
    }
}
