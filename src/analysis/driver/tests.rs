//! Stages against an independent solver: a dense eigensolution, with bisection for every root.

use nalgebra::{DMatrix, DVector, SymmetricEigen};

use super::*;
use crate::engine::estimate::{Depth, Moments};
use crate::model::library::{ArcTables, LookupTable};
use crate::model::parasitics::{GROUND, NetElement, ParasiticNet, PartName, RcNet};
use crate::model::thresholds::EdgeLevels;

const LEVELS: EdgeLevels = EdgeLevels { start: 0.2, delay: 0.5, end: 0.8 };
const UNEVEN: EdgeLevels = EdgeLevels { start: 0.3, delay: 0.45, end: 0.9 };
const FEMTO: f64 = 1e-15;
/// The node that every test drives.
const PIN: u32 = 1;

fn element(a: u32, b: u32, value: f64) -> NetElement {
    NetElement { name: PartName::Numbered(0), ends: [a, b], value }
}

/// Capacitors are in femtofarads.
fn net_of(resistors: &[(u32, u32, f64)], capacitors: &[(u32, u32, f64)]) -> ParasiticNet {
    let mut net = ParasiticNet::default();
    let last = resistors.iter().chain(capacitors).map(|&(a, b, _)| a.max(b)).max().unwrap();
    for node in 1..=last {
        net.add_node(PartName::Numbered(node));
    }
    net.resistors = resistors.iter().map(|&(a, b, ohms)| element(a, b, ohms)).collect();
    net.capacitors = capacitors.iter().map(|&(a, b, size)| element(a, b, size * FEMTO)).collect();
    net
}

/// A tree whose values span `decades`, with further resistors and capacitors between its nodes.
fn random_net(rng: &mut fastrand::Rng, decades: f64, loops: usize, bridges: usize) -> ParasiticNet {
    let last = rng.u32(4..20);
    let value = |rng: &mut fastrand::Rng| 10f64.powf(decades * rng.f64());
    let mut resistors = Vec::new();
    let mut capacitors = vec![(PIN, GROUND, value(rng))];
    for node in 2..=last {
        let parent = if rng.bool() { node - 1 } else { rng.u32(1..node) };
        resistors.push((parent, node, 10.0 * value(rng)));
        capacitors.push((node, GROUND, value(rng)));
    }
    for _ in 0..loops {
        resistors.push((rng.u32(1..=last), rng.u32(1..=last), 10.0 * value(rng)));
    }
    for _ in 0..bridges {
        capacitors.push((rng.u32(1..=last), rng.u32(1..=last), 3.0 * value(rng)));
    }
    net_of(&resistors, &capacitors)
}

fn stamped(size: usize, elements: &[NetElement], weight: fn(f64) -> f64) -> DMatrix<f64> {
    let mut matrix = DMatrix::zeros(size, size);
    for element in elements {
        let [a, b] = element.ends.map(|end| end as usize);
        for (row, column, sign) in [(a, a, 1.0), (b, b, 1.0), (a, b, -1.0), (b, a, -1.0)] {
            matrix[(row, column)] += sign * weight(element.value);
        }
    }
    matrix.remove_row(0).remove_column(0)
}

/// The lag of node `i` after a step is `Σ residues[(i − 1, k)] e^(−t / times[k])`.
struct StageModes {
    times: DVector<f64>,
    residues: DMatrix<f64>,
}

impl StageModes {
    /// `C` must be regular. With `C = L Lᵀ`, the matrix `Lᵀ G⁻¹ L` has the time constants.
    fn of(net: &ParasiticNet, resistance: f64) -> Self {
        let mut conductance = stamped(net.node_count(), &net.resistors, f64::recip);
        conductance[(0, 0)] += resistance.recip();
        let inverse = conductance.try_inverse().unwrap();
        let swings = inverse.column(0) / resistance;
        let root =
            stamped(net.node_count(), &net.capacitors, |c| c / FEMTO).cholesky().unwrap().l();
        let eigen = SymmetricEigen::new(root.transpose() * &inverse * &root);
        let strengths = eigen.eigenvectors.transpose() * root.transpose() * &swings;
        let shapes = root.transpose().try_inverse().unwrap() * eigen.eigenvectors;
        let residues = shapes.map_with_location(|i, k, shape| shape * strengths[k] / swings[i]);
        Self { times: eigen.eigenvalues * FEMTO, residues }
    }

    fn moment(&self, node: u32, order: i32) -> f64 {
        self.residues.row(node as usize - 1).transpose().dot(&self.times.map(|t| t.powi(order)))
    }

    fn voltage(&self, node: u32, ramp: f64, time: f64) -> f64 {
        let mut voltage = (time / ramp).min(1.0);
        for (residue, &tau) in self.residues.row(node as usize - 1).iter().zip(&self.times) {
            let after = (-(time - ramp).max(0.0) / tau).exp();
            let during = -(-time.min(ramp) / tau).exp_m1() * tau / ramp;
            voltage -= residue * after * if ramp == 0.0 { 1.0 } else { during };
        }
        voltage
    }

    fn crossing(&self, node: u32, ramp: f64, level: f64) -> f64 {
        let mut time = 1e-3 * self.times.min();
        while self.voltage(node, ramp, time) < level {
            time *= 1.1;
        }
        bisect(time / 1.1, time, |time| self.voltage(node, ramp, time) >= level)
    }

    fn transition(&self, node: u32, ramp: f64, levels: EdgeLevels) -> f64 {
        self.crossing(node, ramp, levels.end) - self.crossing(node, ramp, levels.start)
    }
}

fn bisect(mut low: f64, mut high: f64, is_beyond: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..45 {
        let middle = 0.5 * (low + high);
        if is_beyond(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found:e}, not {expected:e}");
}

fn solve(net: &ParasiticNet, driver: Driver, sinks: &[u32], levels: EdgeLevels) -> StageTiming {
    let mut solver = StageSolver::default();
    solver.connect(&RcNet::of(net), &[PIN]);
    solver.solve(&driver, sinks, levels, Some(Depth::Gains)).clone()
}

fn step(resistance: f64) -> Driver<'static> {
    Driver::Ideal { resistance, ramp: 0.0 }
}

#[test]
fn random_nets_agree_with_their_modes_under_steps_and_ramps() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut solver = StageSolver::default();
    for round in 0..72 {
        let bridges = [0, 0, 0, 2][round % 4];
        let mut net = random_net(&mut rng, 2.5, [0, 0, 2][round % 3], bridges);
        if round % 7 == 0 {
            net.resistors.push(element(3, GROUND, 5e3));
        }
        let resistance = [1.0, 100.0, 1e4][rng.usize(..3)];
        let modes = StageModes::of(&net, resistance);
        let ramp = modes.times.max() * [0.0, 0.0, 1e-4, 0.02, 1.0, 100.0][rng.usize(..6)];
        let levels = if rng.bool() { LEVELS } else { UNEVEN };
        let sinks: Vec<u32> = (1..net.node_count() as u32).collect();
        solver.connect(&RcNet::of(&net), &[PIN]);
        let driver = Driver::Ideal { resistance, ramp };
        let timing = solver.solve(&driver, &sinks, levels, Some(Depth::Third));
        assert_eq!(timing.sinks.len(), sinks.len());
        for (sink, &node) in timing.sinks.iter().zip(&sinks) {
            // Capacitors between nodes can sharpen an edge so far that a second opinion is wanted.
            let [m1, m2] = [1, 2].map(|order| modes.moment(node, order));
            let is_sharp = bridges > 0 && (0.0..0.3).contains(&(2.0 * m2 / (m1 * m1) - 1.0));
            assert_eq!(sink.is_converged, !is_sharp, "round {round}, node {node}");
            let delay = modes.crossing(node, ramp, levels.delay) - levels.delay * ramp;
            assert_close(sink.delay, delay, 2e-7);
            assert_close(sink.transition, modes.transition(node, ramp, levels), 2e-7);
            let Moments { first, second, third, .. } = sink.moments;
            for (order, moment) in (1..).zip([first, second, third]) {
                assert_close(moment, modes.moment(node, order), 1e-7);
            }
        }
    }
}

/// Straight lines: the delay is 20 ps + 2 kΩ × C, and the transition 15 ps + 3 kΩ × C.
fn linear_arc() -> ArcTables {
    let line = |at_zero: f64, ohms: f64| {
        LookupTable::new(vec![0.0], vec![0.0, 1e-12], vec![at_zero, at_zero + ohms * 1e-12])
    };
    ArcTables { delay: line(20e-12, 2e3), transition: line(15e-12, 3e3) }
}

#[test]
fn a_cell_follows_its_definition_step_by_step() {
    let mut rng = fastrand::Rng::with_seed(2);
    let tables = linear_arc();
    for (round, levels) in [LEVELS, UNEVEN, LEVELS, LEVELS].into_iter().enumerate() {
        let net = random_net(&mut rng, [2.5, 2.0, 0.5, 2.0][round], round / 3, 0);
        let total = net.wire_farads();
        let slew = |farads| tables.transition.at(0.0, farads);
        let resistance = 0.75 * slew(total) / (total * levels.time_constants());
        let lumped = |farads: f64| {
            StageModes::of(&net_of(&[], &[(PIN, GROUND, farads / FEMTO)]), resistance)
        };
        let ramp_for = |farads| {
            let one = lumped(farads);
            bisect(0.0, 1e-7, |ramp| one.transition(PIN, ramp, levels) > slew(farads))
        };
        let modes = StageModes::of(&net, resistance);
        let sinks = [2, net.node_count() as u32 - 1];
        let driver = Driver::Cell(DrivenArc { tables: &tables, input_transition: 1e-10 });
        let timing = solve(&net, driver, &sinks, levels);

        let ramp = ramp_for(timing.ceff);
        let at_pin = modes.crossing(PIN, ramp, levels.delay);
        assert!(timing.ceff < total);
        assert_close(lumped(timing.ceff).crossing(PIN, ramp, levels.delay), at_pin, 2e-6);
        assert_close(timing.source.resistance, resistance, 1e-12);
        assert_close(timing.source.ramp, ramp, 1e-6);
        assert_close(timing.gate_delay.unwrap(), 20e-12 + 2e3 * timing.ceff, 1e-12);
        assert_close(timing.pin_delay, at_pin - levels.delay * ramp, 1e-6);
        assert_close(timing.input_transition, modes.transition(PIN, ramp, levels), 1e-6);
        for (sink, node) in timing.sinks.iter().zip(sinks) {
            assert!(sink.is_converged);
            assert_close(sink.delay, modes.crossing(node, ramp, levels.delay) - at_pin, 1e-6);
            assert_close(sink.transition, modes.transition(node, ramp, levels), 1e-6);
            assert_close(sink.moments.first, modes.moment(node, 1) - modes.moment(PIN, 1), 1e-7);
        }
    }
}

#[test]
fn a_wire_far_quicker_than_its_driver_delays_by_its_first_moment() {
    let tables = linear_arc();
    for ohms in [1e-2, 1e-4, 1e-9, 0.0] {
        let net = net_of(&[(1, 2, ohms)], &[(1, 0, 20.0), (2, 0, 1.0)]);
        let cell = Driver::Cell(DrivenArc { tables: &tables, input_transition: 0.0 });
        for driver in [cell, Driver::Port { resistance: 0.0, transition: 1e-10 }] {
            let timing = solve(&net, driver, &[2], LEVELS);
            assert_close(timing.sinks[0].delay, ohms * FEMTO, 2e-5);
            assert_close(timing.ceff, 21.0 * FEMTO, 1e-6);
        }
    }
}

#[test]
fn a_cell_with_no_load_gives_its_tables_at_zero() {
    let tables = linear_arc();
    let driver = Driver::Cell(DrivenArc { tables: &tables, input_transition: 0.0 });
    let timing = solve(&net_of(&[(1, 2, 50.0)], &[]), driver, &[2], LEVELS);
    assert_eq!((timing.ceff, timing.gate_delay, timing.sinks[0].delay), (0.0, Some(20e-12), 0.0));
    assert_close(timing.sinks[0].transition, 15e-12, 1e-12);
}

#[test]
fn a_node_without_capacitance_jumps_to_its_divider() {
    // Node 2 lies at 1/4 or 3/4 of 1 kΩ into 1 fF, so its lag starts at that share.
    for second_path in [vec![], vec![(1, 4, 5.0), (1, 4, 5.0)]] {
        let divider = |near: f64| {
            let resistors = [vec![(1, 2, near), (2, 3, 1e3 - near)], second_path.clone()].concat();
            solve(&net_of(&resistors, &[(3, 0, 1.0)]), step(0.0), &[2], LEVELS).sinks[0]
        };
        let near = divider(250.0);
        assert!(near.jumps && near.delay == 0.0 && near.is_converged);
        assert_close(near.transition, 1e-12 * (0.25f64 / 0.2).ln(), 1e-7);
        let far = divider(750.0);
        assert!(far.starts_in_step && !far.jumps);
        assert_close(far.delay, 1e-12 * 1.5f64.ln(), 1e-7);
        assert_close(far.moments.at_once, 0.75, 1e-12);
    }
}

#[test]
fn zero_ohms_joins_nodes_in_a_loop_and_holds_them_at_a_source() {
    let resistors = [(1, 2, 0.0), (2, 3, 2e3), (1, 4, 2e3), (3, 4, 0.0), (5, 0, 0.0), (2, 5, 9.0)];
    let net = net_of(&resistors, &[(2, 0, 7.0), (3, 0, 1.0), (4, 0, 2.0)]);
    let sinks = solve(&net, step(0.0), &[2, 4, 5], LEVELS).sinks;
    assert_eq!((sinks[0].moments.first, sinks[0].delay), (0.0, 0.0));
    assert_close(sinks[1].delay, 3e-12 * 2f64.ln(), 1e-8);
    assert!(!sinks[2].swings);
}

#[test]
fn an_island_loads_the_net_as_capacitors_in_series() {
    // 3 fF in series with 6 fF is 2 fF. Node 4 touches nothing.
    let net = net_of(&[(1, 2, 1e3)], &[(2, 3, 3.0), (3, 0, 6.0), (4, 0, 50.0)]);
    let sink = solve(&net, step(0.0), &[2], LEVELS).sinks[0];
    assert_close(sink.delay, 2e-12 * 2f64.ln(), 1e-8);
    assert_close(sink.moments.third, 8e-36, 1e-10);
}

#[test]
fn several_drivers_each_have_their_own_resistor() {
    let net = net_of(&[(1, 3, 500.0), (2, 3, 500.0)], &[(3, 0, 1.0)]);
    let mut solver = StageSolver::default();
    solver.connect(&RcNet::of(&net), &[1, 2]);
    solver.set_loads([(3, FEMTO)]);
    let timing = solver.solve(&step(1500.0), &[3], LEVELS, None);
    assert_close(timing.sinks[0].delay, 2e-12 * 2f64.ln(), 1e-8);
}

#[test]
fn branches_that_meet_at_an_ideal_source_have_their_own_bounds() {
    let net = net_of(&[(1, 2, 3.0), (1, 3, 5.0)], &[(1, 0, 1.0), (2, 0, 10.0), (3, 0, 100.0)]);
    let times = |ohms| solve(&net, step(ohms), &[2], LEVELS).sinks[0].moments.tree.unwrap();
    assert_close(times(0.0).total, 30.0 * FEMTO, 1e-12);
    assert_close(times(2.0).total, (2.0 + 50.0 + 700.0) * FEMTO, 1e-12);
    assert_close(times(2.0).rise, (4.0 + 250.0 + 400.0) / 5.0 * FEMTO, 1e-12);
}

#[test]
fn the_gains_are_those_of_the_wire_alone() {
    let net = net_of(&[(1, 2, 1e3)], &[(1, 0, 4.0), (2, 0, 1.0)]);
    let timing = solve(&net, Driver::Port { resistance: 700.0, transition: 1e-11 }, &[2], LEVELS);
    let transfer = timing.transfer(0);
    assert!(!transfer.gains.is_empty());
    for (gain, frequency) in transfer.gains.iter().zip(transfer.frequencies) {
        assert_close(*gain, 1.0 / (1.0 + frequency * 1e-12), 1e-11);
    }
}

#[test]
fn a_sink_that_rests_on_its_threshold_is_marked() {
    // Node 2 settles at once to the middle of a divider, and leaves it 1e12 times later.
    let net = net_of(&[(1, 2, 1.0), (2, 3, 1.0)], &[(2, 0, 1e-6), (3, 0, 1e6)]);
    assert!(!solve(&net, step(0.0), &[2], LEVELS).sinks[0].is_converged);
}

#[test]
fn a_long_uniform_line_tends_to_the_diffusion_equation() {
    // The end of a distributed line crosses 50% at 0.378748 RC.
    let sections = 20_000;
    let resistors: Vec<_> = (1..=sections).map(|node| (node, node + 1, 1.0)).collect();
    let mut capacitors: Vec<_> = (2..=sections).map(|node| (node, GROUND, 1.0)).collect();
    capacitors.push((sections + 1, GROUND, 0.5));
    let timing = solve(&net_of(&resistors, &capacitors), step(0.0), &[sections + 1], LEVELS);
    assert_close(timing.sinks[0].delay, 0.378_748 * 4e8 * FEMTO, 2e-6);
}
