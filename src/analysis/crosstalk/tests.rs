//! Crosstalk against an independent solver: the modes of the whole network, scanned in time.

use nalgebra::{DMatrix, DVector, SymmetricEigen};

use super::*;
use crate::analysis::driver::{Driver, NetDrive, StageSolver};
use crate::base::diagnostic::Warnings;
use crate::model::circuit::Edge;
use crate::model::parasitics::{Coupling, GROUND, NetElement, ParasiticNet, PartName, RcNet};
use crate::model::thresholds::EdgeLevels;

const LEVELS: EdgeLevels = EdgeLevels { start: 0.2, delay: 0.45, end: 0.8 };
const FEMTO: f64 = 1e-15;
/// The node at which every net is driven.
const PIN: u32 = 1;

/// Nets with a resistance and a ramp each. Net 0 is the victim, and every coupling ends on it.
struct TestCase {
    nets: Vec<ParasiticNet>,
    sources: Vec<(f64, f64)>,
    /// The victim's node, the other net, its node, and farads.
    couplings: Vec<(u32, usize, u32, f64)>,
}

fn element(a: u32, b: u32, value: f64) -> NetElement {
    NetElement { name: PartName::Numbered(0), ends: [a, b], value }
}

fn spread(rng: &mut fastrand::Rng, decades: f64) -> f64 {
    10f64.powf(decades * rng.f64())
}

impl TestCase {
    fn new() -> Self {
        Self { nets: Vec::new(), sources: Vec::new(), couplings: Vec::new() }
    }

    fn add_net(&mut self, rng: &mut fastrand::Rng, nodes: u32, loops: usize, decades: f64) {
        let mut net = ParasiticNet::default();
        net.name = format!("n{}", self.nets.len());
        let ohms = spread(rng, decades);
        for node in 1..=nodes {
            net.add_node(PartName::Numbered(node));
            net.capacitors.push(element(node, GROUND, 0.2 * FEMTO * spread(rng, 1.0)));
            if node > 1 {
                let parent = if rng.u8(..4) > 0 { node - 1 } else { rng.u32(1..node) };
                net.resistors.push(element(parent, node, ohms * spread(rng, 1.0)));
            }
        }
        for _ in 0..loops {
            net.resistors.push(element(rng.u32(1..=nodes), rng.u32(1..=nodes), 5.0 * ohms));
        }
        self.nets.push(net);
        let ramp = if rng.u8(..4) == 0 { 0.0 } else { 1e-12 * spread(rng, decades) };
        self.sources.push((30.0 * spread(rng, decades), ramp));
    }

    /// Couples the last net to the victim.
    fn couple(&mut self, rng: &mut fastrand::Rng, places: usize, farads: f64) {
        let other = self.nets.len() - 1;
        for _ in 0..places {
            let nodes = [0, other].map(|net| rng.u32(1..self.nets[net].node_count() as u32));
            let farads = farads * spread(rng, 1.0);
            self.couplings.push((nodes[0], other, nodes[1], farads));
            for (own, node, far, far_node) in
                [(0, nodes[0], other, nodes[1]), (other, nodes[1], 0, nodes[0])]
            {
                let name = self.nets[far].node_name(far_node);
                let far_end = self.nets[own].add_text(&name);
                let name = PartName::Numbered(0);
                self.nets[own].couplings.push(Coupling { name, node, farads, far_end });
            }
        }
    }

    fn drive(&self, net: usize) -> NetDrive {
        let (resistance, ramp) = self.sources[net];
        let mut stage = StageSolver::default();
        stage.connect(&RcNet::of(&self.nets[net]), &[PIN]);
        stage.solve(&Driver::Ideal { resistance, ramp }, &[], LEVELS, None);
        stage.drive().clone()
    }

    fn solve(&self, sinks: &[u32]) -> Vec<SinkCrosstalk> {
        let mut solver = CrosstalkSolver::default();
        let mut kept = Vec::new();
        for (index, net) in self.nets.iter().enumerate() {
            kept.push(CoupledNet::new(net));
            kept[index].add_drive(Edge::Rise, self.drive(index));
        }
        let chip = CoupledChip::new(
            kept,
            self.nets.iter().map(RcNet::of).collect(),
            &mut Warnings::default(),
        );
        solver.solve(&chip, Victim { net: 0, edge: Edge::Rise, driver: PIN }, sinks).to_vec()
    }
}

/// `v(t) = Σ shapeₖ(node) shapeₖ(pin) (1 − e^(−t/τₖ)) / R` after a step behind one pin.
struct ClusterModes {
    first_rows: Vec<usize>,
    time_constants: DVector<f64>,
    shapes: DMatrix<f64>,
}

fn stamp(matrix: &mut DMatrix<f64>, a: usize, b: Option<usize>, value: f64) {
    matrix[(a, a)] += value;
    if let Some(b) = b {
        matrix[(b, b)] += value;
        matrix[(a, b)] -= value;
        matrix[(b, a)] -= value;
    }
}

impl ClusterModes {
    /// Of all the nets, or else of the victim with its coupling grounded.
    fn new(case: &TestCase, is_coupled: bool) -> Self {
        let nets = if is_coupled { &case.nets[..] } else { &case.nets[..1] };
        let mut first_rows = vec![0];
        for net in nets {
            first_rows.push(first_rows[first_rows.len() - 1] + net.node_count() - 1);
        }
        let size = first_rows[nets.len()];
        let row = |net: usize, node: u32| first_rows[net] + node as usize - 1;
        let mut g = DMatrix::zeros(size, size);
        let mut c = DMatrix::zeros(size, size);
        for (index, net) in nets.iter().enumerate() {
            stamp(&mut g, row(index, PIN), None, case.sources[index].0.recip());
            for &NetElement { ends: [a, b], value, .. } in &net.resistors {
                stamp(&mut g, row(index, a), Some(row(index, b)), value.recip());
            }
            for capacitor in &net.capacitors {
                stamp(&mut c, row(index, capacitor.ends[0]), None, capacitor.value);
            }
        }
        for &(node, net, far_node, farads) in &case.couplings {
            stamp(&mut c, row(0, node), is_coupled.then(|| row(net, far_node)), farads);
        }
        let inverse = g.cholesky().unwrap().l().try_inverse().unwrap();
        let eigen = SymmetricEigen::new(&inverse * c * inverse.transpose() / FEMTO);
        let shapes = inverse.transpose() * eigen.eigenvectors;
        Self { first_rows, time_constants: eigen.eigenvalues * FEMTO, shapes }
    }

    fn voltage(&self, case: &TestCase, net: usize, sink: u32, time: f64) -> f64 {
        let (resistance, ramp) = case.sources[net];
        let mut sum = 0.0;
        for (mode, &tau) in self.time_constants.iter().enumerate() {
            let area = |time: f64| time.max(0.0) + tau * (-time.max(0.0) / tau).exp_m1();
            let share = match ramp {
                0.0 => -(-time / tau).exp_m1(),
                _ => (area(time) - area(time - ramp)) / ramp,
            };
            let shape = self.shapes.column(mode);
            sum += shape[sink as usize - 1] * shape[self.first_rows[net]] * share;
        }
        sum / resistance
    }

    fn peak(&self, case: &TestCase, net: usize, sink: u32) -> f64 {
        let ramp = case.sources[net].1;
        let during = (1..=50).map(|step| ramp * f64::from(step) / 50.0);
        let after = (0..600).map(|step| ramp + 1e-17 * 10f64.powf(f64::from(step) / 60.0));
        during.chain(after).map(|time| self.voltage(case, net, sink, time)).fold(0.0, f64::max)
    }

    fn crossing(&self, case: &TestCase, sink: u32, level: f64) -> f64 {
        let mut bracket = [0.0, 1e-6];
        for _ in 0..60 {
            let time = 0.5 * (bracket[0] + bracket[1]);
            bracket[usize::from(self.voltage(case, 0, sink, time) > level)] = time;
        }
        bracket[0]
    }
}

/// Returns how many deltas were compared.
fn check(case: &TestCase, sinks: &[u32], label: &str) -> usize {
    let coupled = ClusterModes::new(case, true);
    let grounded = ClusterModes::new(case, false);
    let mut compared = 0;
    for (found, &sink) in case.solve(sinks).iter().zip(sinks) {
        assert!(found.is_converged, "{label}");
        let noise: f64 = (1..case.nets.len()).map(|net| coupled.peak(case, net, sink)).sum();
        let found_noise = found.noise_pct.unwrap() / 100.0;
        assert!((found_noise / noise - 1.0).abs() < 2e-3, "{label}: {found_noise} for {noise}");
        let base = grounded.crossing(case, sink, LEVELS.delay);
        for (delta, sign) in [(found.delta.late, 1.0), (found.delta.early, -1.0)] {
            let level = LEVELS.delay + sign * found_noise;
            assert_eq!(delta.is_some(), 0.0 < level && level < 1.0, "{label}");
            if let Some(delta) = delta {
                let exact = coupled.crossing(case, sink, level) - base;
                let allowed = 2e-3 * exact.abs() + 2e-5 * base;
                assert!((delta - exact).abs() < allowed, "{label}: {delta:e} for {exact:e}");
                compared += 1;
            }
        }
    }
    compared
}

#[test]
fn random_clusters_agree_with_their_modes() {
    let mut compared = 0;
    for seed in 0..150 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let decades = [1.0, 2.0, 3.0][seed as usize % 3];
        let mut case = TestCase::new();
        case.add_net(rng, 8, seed as usize % 2, decades);
        for _ in 0..rng.usize(1..5) {
            let nodes = rng.u32(1..10);
            let loops = rng.usize(..2);
            // With more than four places a neighbour enters whole.
            let places = rng.usize(1..8);
            case.add_net(rng, nodes, loops, decades);
            case.couple(rng, places, 0.1 * FEMTO);
        }
        compared += check(&case, &[1, 8], &format!("seed {seed}"));
    }
    assert!(compared > 400);
}

#[test]
fn a_large_neighbour_is_exact_through_its_ports() {
    let rng = &mut fastrand::Rng::with_seed(5);
    let mut case = TestCase::new();
    case.add_net(rng, 6, 0, 2.0);
    case.add_net(rng, 210, 3, 2.0);
    case.couple(rng, 7, 0.1 * FEMTO);
    // Links to a third net make it worth keeping.
    case.add_net(rng, 3, 0, 2.0);
    case.couple(rng, 1, 0.1 * FEMTO);
    for node in 1..=20 {
        let far_end = case.nets[1].add_text("n2:1");
        let name = PartName::Numbered(0);
        case.nets[1].couplings.push(Coupling { name, node, farads: 1e-30, far_end });
    }
    assert_eq!(check(&case, &[6], "large"), 2);
}
