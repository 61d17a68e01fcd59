//! Why a sink is slow: its first moment, split by resistance and by capacitance.
//!
//! The first moment is `Σ R C` over each capacitor and the resistance that its path shares with the
//! sink's. It is linear in both, so the parts are differences: the capacitors are added kind by
//! kind, once with the driver's resistance and once without.

use super::circuit::DrivenNet;
use crate::analysis::driver::StageSolver;
use crate::model::parasitics::{GROUND, RcNet};

/// One kind of capacitance, and the seconds that it takes to charge.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LoadShare {
    pub farads: f64,
    pub through_driver: f64,
    pub through_wire: f64,
}

impl LoadShare {
    pub fn seconds(&self) -> f64 {
        self.through_driver + self.through_wire
    }

    fn less(self, other: Self) -> Self {
        Self {
            farads: self.farads - other.farads,
            through_driver: self.through_driver - other.through_driver,
            through_wire: self.through_wire - other.through_wire,
        }
    }
}

/// A resistor between the driver and the sink.
#[derive(Clone, Debug)]
pub(crate) struct PathResistor {
    pub name: String,
    /// The driver's side first.
    pub nodes: [String; 2],
    pub ohms: f64,
    pub downstream_farads: f64,
}

impl PathResistor {
    pub fn seconds(&self) -> f64 {
        self.ohms * self.downstream_farads
    }
}

#[derive(Clone, Debug)]
pub(crate) struct DelayShares {
    pub wire: LoadShare,
    pub pins: LoadShare,
    pub coupling: LoadShare,
    pub total: LoadShare,
    /// From the driver on. `None` if there are loops, leaks or several drivers, and so no one path.
    pub path: Option<Vec<PathResistor>>,
}

impl DelayShares {
    pub(super) fn new(driven: DrivenNet, node: u32) -> Self {
        let mut net = RcNet::default();
        net.fill(driven.net, 0.0);
        let loads: Vec<(u32, f64)> = driven.terminals.loads(driven.net, driven.edge).collect();
        let wire = first_moment(driven, &net, &[], node);
        let with_pins = first_moment(driven, &net, &loads, node);
        net.fill(driven.net, driven.coupling_factor);
        let total = first_moment(driven, &net, &loads, node);
        Self {
            wire,
            pins: with_pins.less(wire),
            coupling: total.less(with_pins),
            total,
            path: path_to(driven, node),
        }
    }
}

/// At `node`, if the driven net had only the capacitance of `net` and `loads`.
fn first_moment(driven: DrivenNet, net: &RcNet, loads: &[(u32, f64)], node: u32) -> LoadShare {
    let drivers: Vec<u32> = driven.drivers.iter().map(|&pin| driven.net.pins[pin].node).collect();
    let mut stage = StageSolver::default();
    stage.connect(net, &drivers);
    stage.set_loads(loads.iter().copied());
    let farads = stage.total_capacitance();
    let [through_wire, through_both] = [0.0, driven.source.resistance]
        .map(|resistance| stage.elmore_delays(resistance, &[node]).sum::<f64>());
    LoadShare { farads, through_driver: through_both - through_wire, through_wire }
}

/// An element's position among the resistors and then the inductors, and the node at its other end.
#[derive(Clone, Copy)]
struct ParentLink {
    element: usize,
    node: usize,
}

fn path_to(driven: DrivenNet, sink: u32) -> Option<Vec<PathResistor>> {
    let net = driven.net;
    let &[driver] = driven.drivers else { return None };
    let root = net.pins[driver].node as usize;
    let mut links = vec![Vec::new(); net.node_count()];
    for (element, branch) in net.resistors.iter().chain(&net.inductors).enumerate() {
        let [a, b] = branch.ends.map(|end| end as usize);
        if a != b {
            links[a].push(ParentLink { element, node: b });
            links[b].push(ParentLink { element, node: a });
        }
    }

    // Breadth first, so that each node comes after its parent.
    let mut parents: Vec<Option<ParentLink>> = vec![None; net.node_count()];
    let mut order = vec![root];
    let mut visited = 0;
    while let Some(&node) = order.get(visited) {
        visited += 1;
        for link in &links[node] {
            if parents[node].is_some_and(|parent| parent.element == link.element) {
                continue;
            }
            if link.node == GROUND as usize || link.node == root || parents[link.node].is_some() {
                return None;
            }
            parents[link.node] = Some(ParentLink { element: link.element, node });
            order.push(link.node);
        }
    }

    let mut downstream = grounded_farads(driven);
    for &node in order.iter().rev() {
        if let Some(parent) = parents[node] {
            downstream[parent.node] += downstream[node];
        }
    }
    let mut path = Vec::new();
    let mut node = sink as usize;
    while let Some(parent) = parents[node] {
        if let Some(resistor) = net.resistors.get(parent.element).filter(|part| part.value > 0.0) {
            path.push(PathResistor {
                name: net.element_name('R', resistor.name),
                nodes: [parent.node, node].map(|end| net.node_name(end as u32)),
                ohms: resistor.value,
                downstream_farads: downstream[node],
            });
        }
        node = parent.node;
    }
    path.reverse();
    Some(path)
}

/// By node. A capacitor between two nodes of the net has no net charge to take.
fn grounded_farads(driven: DrivenNet) -> Vec<f64> {
    let net = driven.net;
    let mut farads = vec![0.0; net.node_count()];
    for capacitor in net.capacitors.iter().filter(|capacitor| capacitor.ends.contains(&GROUND)) {
        farads[capacitor.ends[0].max(capacitor.ends[1]) as usize] += capacitor.value;
    }
    for coupling in &net.couplings {
        farads[coupling.node as usize] += driven.coupling_factor * coupling.farads;
    }
    for (node, load) in driven.terminals.loads(net, driven.edge) {
        farads[node as usize] += load;
    }
    farads
}
