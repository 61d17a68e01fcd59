//! The equations of a victim among its neighbours, and their transfer functions.
//!
//! A neighbour that touches the victim in a few places enters as its [`ports`](super::ports). One that
//! runs beside it all the way enters whole. Both are exact.
//!
//! The network is reciprocal, so one solve gives either the effect of one neighbour on every sink or
//! that of every neighbour on one sink.

use super::network::{Aggressor, CoupledNetwork, LEAK_SIEMENS, SwitchingNet, push_branches};
use super::ports::{FactorCache, PortModels, PortReducer, ZERO, window_key};
use crate::engine::kernel::{
    BLOCKS, BranchAdmittance, Elimination, LagTransfer, Planner, Spectrum, Stamps, StarMesh,
};
use crate::linalg::{ComplexLanes, add_product, add_scaled, vectorised};
use crate::model::circuit::Edge;
use crate::model::parasitics::GROUND;

/// Every two ports of a neighbour add a branch, so beyond this many a small neighbour enters whole.
const FEW_PORTS: usize = 4;
/// A victim with more neighbours than this has no room for them whole, up to [`HUB_PORTS`] each.
const HUB_NEIGHBOURS: usize = 64;
const HUB_PORTS: usize = 12;
/// An iterated solve costs about as much as this many products for each node.
const ITERATION_PRODUCTS: f64 = 2000.0;
const MAX_ITERATIONS: usize = 200;
const ITERATION_TOLERANCE: f64 = 1e-8;
/// Along a wire of this many nodes a fast signal can die away into subnormal numbers, on which arithmetic
/// is many times slower. A current of [`TRICKLE`] into every node keeps it above them, and changes no digit.
const LONG_WIRE_NODES: usize = 1000;
const TRICKLE: f64 = 1e-70;

/// What is solved for, and so what the probes are.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ClusterTransfer<'a> {
    /// `1 − H` from the victim's own source to each sink, per unit of that sink's swing.
    Own { sinks: &'a [u32], swings: &'a [f64] },
    /// `H` from the sources of some neighbours, which switch together, to each sink.
    Neighbours { neighbours: &'a [usize], sinks: &'a [u32] },
    /// `H` from each neighbour's source to one sink.
    Sink(u32),
}

#[derive(Clone, Copy, Debug)]
enum Placement {
    /// Its nodes come after this many others.
    Whole { offset: u32 },
    /// Its first port in [`PortModels::currents`].
    Ports { first: usize },
}

/// The neighbours' ports in one window.
#[derive(Debug, Default)]
struct ReducedNeighbours {
    neighbours_edge: Option<Edge>,
    window: u64,
    models: PortModels,
}

/// The whole network in one window.
#[derive(Debug, Default)]
struct FactoredWindow {
    window: u64,
    /// Its position in [`Cluster::reduced`].
    reduced: usize,
    factors: StarMesh<BLOCKS>,
}

/// Its storage serves one victim after another.
#[derive(Debug, Default)]
pub(crate) struct Cluster {
    /// The wiring that it is laid out for.
    wiring: Option<u64>,
    planner: Planner,
    plan: Elimination,
    ends: Vec<[u32; 2]>,
    placements: Vec<Placement>,
    /// The victim's nodes for each of [`PortModels::mutuals`], and whether they are one port.
    port_pairs: Vec<([u32; 2], bool)>,
    /// The branches between ports are left out of the factors, and found by iteration.
    is_iterated: bool,
    stamps: Stamps,
    reducer: PortReducer,
    /// Only the first `reduced_count` and `factored_count` are current.
    reduced: Vec<ReducedNeighbours>,
    reduced_count: usize,
    factored: Vec<FactoredWindow>,
    factored_count: usize,
    /// By step.
    values: Vec<Spectrum>,
}

impl Cluster {
    /// Lays out the equations. Drivers and loads play no part yet.
    fn connect(&mut self, network: &CoupledNetwork) {
        self.wiring = Some(network.wiring);
        self.reduced_count = 0;
        self.placements.clear();
        self.port_pairs.clear();
        self.ends.clear();
        push_branches(network.victim.net, 0, &mut self.ends);
        let mut node_count = network.victim.net.node_count();
        let mut port_count = 0;
        for neighbour in &network.neighbours {
            let links = neighbour.links;
            if has_few_ports(neighbour, network.neighbours.len()) {
                self.placements.push(Placement::Ports { first: port_count });
                port_count += links.len();
                for (port, link) in links.iter().enumerate() {
                    for (other, other_link) in links[..=port].iter().enumerate() {
                        self.port_pairs.push(([link.node, other_link.node], other == port));
                    }
                }
            } else {
                let offset = node_count as u32 - 1;
                self.placements.push(Placement::Whole { offset });
                node_count += neighbour.driven.net.node_count() - 1;
                push_branches(neighbour.driven.net, offset, &mut self.ends);
                self.ends.extend(links.iter().map(|link| [link.node, link.far_node + offset]));
            }
        }
        self.plan_elimination(node_count);
    }

    /// Thousands of neighbours that each touch a long wire in distant places would make it dense.
    fn plan_elimination(&mut self, node_count: usize) {
        let wire_ends = self.ends.len();
        self.ends.extend(self.port_pairs.iter().map(|pair| pair.0).filter(|[a, b]| a != b));
        let products = self.planner.choose_order(node_count, &self.ends);
        let budget = ITERATION_PRODUCTS * node_count as f64;
        self.is_iterated = false;
        if products > budget {
            let without_pairs = self.planner.choose_order(node_count, &self.ends[..wire_ends]);
            self.is_iterated = products > budget + 10.0 * without_pairs;
            if self.is_iterated {
                log::debug!("a victim of {node_count} nodes is solved by iteration");
                self.ends.truncate(wire_ends);
            } else {
                self.planner.choose_order(node_count, &self.ends);
            }
        }
        self.planner.find_fill(&self.ends, &mut self.plan);
    }

    /// Takes a network with its drivers and loads. A reduction of the neighbours is kept under their
    /// edge, and serves both edges of the victim.
    pub fn drive<'a>(
        &'a mut self,
        network: &'a CoupledNetwork<'a>,
        cache: &'a FactorCache,
    ) -> DrivenCluster<'a> {
        if self.wiring != Some(network.wiring) {
            self.connect(network);
        }
        self.factored_count = 0;
        let Self { plan, stamps, .. } = self;
        stamps.clear(plan, LEAK_SIEMENS);
        network.victim.stamp(plan, 0, stamps);
        for (neighbour, &placement) in network.neighbours.iter().zip(&self.placements) {
            let Placement::Whole { offset } = placement else { continue };
            neighbour.driven.stamp(plan, offset, stamps);
            for link in neighbour.links {
                // Each net has stamped this capacitor to ground.
                let ends = [link.node, link.far_node + offset];
                stamps.add(plan, ends, BranchAdmittance::capacitance(link.farads));
                for end in ends {
                    stamps.add(plan, [end, GROUND], BranchAdmittance::capacitance(-link.farads));
                }
            }
        }
        DrivenCluster { cluster: self, network, cache }
    }

    fn reduce(&mut self, network: &CoupledNetwork, cache: &FactorCache, s: &Spectrum) -> usize {
        let window = window_key(s);
        let current = &self.reduced[..self.reduced_count];
        if let Some(at) = current
            .iter()
            .position(|r| r.window == window && r.neighbours_edge == Some(network.neighbours_edge))
        {
            return at;
        }
        let reduced = next_slot(&mut self.reduced, &mut self.reduced_count);
        reduced.window = window;
        reduced.neighbours_edge = Some(network.neighbours_edge);
        reduced.models.currents.clear();
        reduced.models.mutuals.clear();
        for (neighbour, placement) in network.neighbours.iter().zip(&self.placements) {
            if let Placement::Ports { .. } = placement {
                self.reducer.reduce(neighbour, s, cache, &mut reduced.models);
            }
        }
        self.reduced_count - 1
    }

    fn factor(&mut self, network: &CoupledNetwork, cache: &FactorCache, s: &Spectrum) -> usize {
        let window = window_key(s);
        let current = &self.factored[..self.factored_count];
        if let Some(at) = current.iter().position(|factored| factored.window == window) {
            return at;
        }
        let reduced = self.reduce(network, cache, s);
        let factored = next_slot(&mut self.factored, &mut self.factored_count);
        factored.window = window;
        factored.reduced = reduced;
        let mut assembly = factored.factors.assemble(&self.plan, &self.stamps, s);
        let mutuals = &self.reduced[reduced].models.mutuals;
        vectorised!(simd => {
            // −M off the diagonal is a branch of M, less M to ground at each end.
            for (&([a, b], is_one_port), mutual) in self.port_pairs.iter().zip(mutuals) {
                if is_one_port {
                    add_scaled(simd, assembly.admittance_mut([a, GROUND]), mutual, -1.0);
                } else if a == b || !self.is_iterated {
                    add_scaled(simd, assembly.admittance_mut([a, GROUND]), mutual, -1.0);
                    add_scaled(simd, assembly.admittance_mut([b, GROUND]), mutual, -1.0);
                    if a != b {
                        add_scaled(simd, assembly.admittance_mut([a, b]), mutual, 1.0);
                    }
                }
            }
        });
        assembly.factor();
        self.factored_count - 1
    }

    /// Adds the currents that a unit step of a net's source gives its drivers.
    fn inject_at_drivers(&mut self, driven: &SwitchingNet, offset: u32) {
        let current = [ComplexLanes::splat(driven.source_siemens()); BLOCKS];
        for &driver in driven.drivers {
            let value = &mut self.values[self.plan.step_of(driver + offset)];
            vectorised!(simd => add_scaled(simd, value, &current, 1.0));
        }
    }

    fn inject_from(&mut self, neighbour: &Aggressor, placement: Placement, reduced: usize) {
        match placement {
            Placement::Whole { offset } => self.inject_at_drivers(&neighbour.driven, offset),
            Placement::Ports { first } => {
                let currents = &self.reduced[reduced].models.currents[first..];
                for (link, current) in neighbour.links.iter().zip(currents) {
                    let value = &mut self.values[self.plan.step_of(link.node)];
                    vectorised!(simd => add_scaled(simd, value, current, 1.0));
                }
            }
        }
    }

    /// The transpose of [`Self::inject_from`]: `Σ Jₚ vₚ`.
    fn weigh_by(&self, neighbour: &Aggressor, placement: Placement, reduced: usize) -> Spectrum {
        let mut sum = ZERO;
        vectorised!(simd => match placement {
            Placement::Whole { offset } => {
                for &driver in neighbour.driven.drivers {
                    let value = &self.values[self.plan.step_of(driver + offset)];
                    add_scaled(simd, &mut sum, value, neighbour.driven.source_siemens());
                }
            }
            Placement::Ports { first } => {
                let currents = &self.reduced[reduced].models.currents[first..];
                for (link, current) in neighbour.links.iter().zip(currents) {
                    add_product(simd, &mut sum, current, &self.values[self.plan.step_of(link.node)]);
                }
            }
        });
        sum
    }

    /// Turns the currents in `values` into voltages. They are NaN if an iteration fails.
    fn solve(&mut self, window: usize) {
        let FactoredWindow { factors, reduced, .. } = &self.factored[window];
        let plan = &self.plan;
        factors.solve(plan, &mut self.values);
        if !self.is_iterated {
            return;
        }
        // With A factored and N left out: (A − N)⁻¹ = Σ (A⁻¹ N)ᵏ A⁻¹
        let mutuals = &self.reduced[*reduced].models.mutuals;
        let limit = largest_squares(&self.values).map(|size| ITERATION_TOLERANCE.powi(2) * size);
        let mut term = self.values.clone();
        let mut next = vec![ZERO; term.len()];
        for _ in 0..MAX_ITERATIONS {
            vectorised!(simd => {
                for (&([a, b], _), mutual) in self.port_pairs.iter().zip(mutuals) {
                    if a != b {
                        add_product(simd, &mut next[plan.step_of(a)], mutual, &term[plan.step_of(b)]);
                        add_product(simd, &mut next[plan.step_of(b)], mutual, &term[plan.step_of(a)]);
                    }
                }
                factors.solve(plan, &mut next);
                for (value, change) in self.values.iter_mut().zip(&next) {
                    add_scaled(simd, value, change, 1.0);
                }
            });
            if largest_squares(&next).iter().zip(limit).all(|(&size, limit)| size <= limit) {
                return;
            }
            std::mem::swap(&mut term, &mut next);
            next.fill(ZERO);
        }
        log::debug!("the iteration over a victim's neighbours did not converge");
        self.values.fill([ComplexLanes::splat(f64::NAN); BLOCKS]);
    }
}

fn has_few_ports(neighbour: &Aggressor, neighbour_count: usize) -> bool {
    let ports = neighbour.links.len();
    let few = if neighbour_count > HUB_NEIGHBOURS { HUB_PORTS } else { FEW_PORTS };
    ports <= few || 4 * ports * ports <= neighbour.plan.node_count()
}

/// Takes one more of `slots` into use, with whatever storage it has.
fn next_slot<'a, T: Default>(slots: &'a mut Vec<T>, used: &mut usize) -> &'a mut T {
    if *used == slots.len() {
        slots.push(T::default());
    }
    *used += 1;
    &mut slots[*used - 1]
}

/// For each block of frequencies, the largest `|v|²`; NaN counts as infinite.
fn largest_squares(values: &[Spectrum]) -> [f64; BLOCKS] {
    let mut largest = [0.0; BLOCKS];
    for value in values {
        for (largest, block) in largest.iter_mut().zip(value) {
            let size = (block.re * block.re + block.im * block.im).sum();
            *largest = if size.is_nan() { f64::INFINITY } else { size.max(*largest) };
        }
    }
    largest
}

/// A cluster that holds the equations of one network.
pub(crate) struct DrivenCluster<'a> {
    cluster: &'a mut Cluster,
    network: &'a CoupledNetwork<'a>,
    cache: &'a FactorCache,
}

impl DrivenCluster<'_> {
    pub fn excite<'a>(&'a mut self, excitation: ClusterTransfer<'a>) -> impl LagTransfer + 'a {
        Excited { cluster: self.cluster, network: self.network, cache: self.cache, excitation }
    }
}

struct Excited<'a> {
    cluster: &'a mut Cluster,
    network: &'a CoupledNetwork<'a>,
    cache: &'a FactorCache,
    excitation: ClusterTransfer<'a>,
}

impl LagTransfer for Excited<'_> {
    fn lags(&mut self, frequencies: &Spectrum, probes: &mut [Spectrum]) {
        let Self { cluster, network, cache, excitation } = self;
        let window = cluster.factor(network, cache, frequencies);
        let reduced = cluster.factored[window].reduced;
        cluster.values.clear();
        let nodes = cluster.plan.node_count();
        let start =
            if nodes > LONG_WIRE_NODES { [ComplexLanes::splat(TRICKLE); BLOCKS] } else { ZERO };
        cluster.values.resize(nodes, start);
        match *excitation {
            ClusterTransfer::Own { sinks, swings } => {
                cluster.inject_at_drivers(&network.victim, 0);
                cluster.solve(window);
                for (index, lag) in probes.iter_mut().enumerate() {
                    let voltage = &cluster.values[cluster.plan.step_of(sinks[index])];
                    *lag = [ComplexLanes::splat(1.0); BLOCKS];
                    vectorised!(simd => add_scaled(simd, lag, voltage, -swings[index].recip()));
                }
            }
            ClusterTransfer::Neighbours { neighbours, sinks } => {
                for &index in neighbours {
                    cluster.inject_from(
                        &network.neighbours[index],
                        cluster.placements[index],
                        reduced,
                    );
                }
                cluster.solve(window);
                for (gain, &sink) in probes.iter_mut().zip(sinks) {
                    *gain = cluster.values[cluster.plan.step_of(sink)];
                }
            }
            ClusterTransfer::Sink(sink) => {
                cluster.values[cluster.plan.step_of(sink)] = [ComplexLanes::splat(1.0); BLOCKS];
                cluster.solve(window);
                for (index, gain) in probes.iter_mut().enumerate() {
                    let neighbour = &network.neighbours[index];
                    *gain = cluster.weigh_by(neighbour, cluster.placements[index], reduced);
                }
            }
        }
    }
}
