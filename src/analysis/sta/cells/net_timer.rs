//! The delays of one net: of the arcs that drive it, and of its wire to each sink.
//!
//! With `D` and `S` an arc's delay and transition tables, and `s` the transition at its input:
//!
//! | Wires | Arcs are read at | Wire delay | Transition at a sink |
//! |---|---|---|---|
//! | none, lumped | `Ctot` | 0 | `S(s, Ctot)` |
//! | Elmore | `Ctot` | `m1`, or `ln 2 · m1` | `sqrt(S² + (k · m1)²)`, `k` = ln 4 for 20-80% |
//! | simulated | `ceff` | simulated | simulated |
//!
//! A simulated net is driven by the arc with the longest transition, as `analysis::driver` models it.
//! Where early times have loads of their own, it is simulated again under the arc with the shortest.

use std::f64::consts::LN_2;

use super::driver_job::{DriverJob, DriverTables, NetOutput};
use super::net_delays::{
    CellDesign, DriverEdge, NO_GATE_DELAY, NetDelayBatch, SimulatedDrive, SinkEdge,
};
use super::netlist::PinId;
use super::wires::{WireNode, Wires};
use crate::analysis::driver::{SinkTiming, StageSolver};
use crate::analysis::sta::values::WireModel;
use crate::model::by_edge::ByEdge;
use crate::model::design::NetId;
use crate::model::min_max::{Bound, MinMax};

/// Times one net after another, on one thread.
pub(super) struct NetTimer<'a> {
    design: CellDesign<'a>,
    wires: Option<&'a Wires>,
    model: WireModel,
    solver: StageSolver,
    /// By sink: its node, or the driver's if no wire leads to it.
    sink_nodes: Vec<u32>,
    /// By sink: what was simulated for late times, and for early ones if they have their own.
    simulated: MinMax<Vec<SinkTiming>>,
    elmore_delays: Vec<MinMax<f64>>,
}

impl<'a> NetTimer<'a> {
    pub fn new(design: CellDesign<'a>, wires: Option<&'a Wires>, model: WireModel) -> Self {
        Self {
            design,
            wires,
            model,
            solver: StageSolver::default(),
            sink_nodes: Vec::new(),
            simulated: MinMax::default(),
            elmore_delays: Vec::new(),
        }
    }

    /// `known_sinks` is by pin, and final for the inputs of the cells that drive `nets`.
    pub fn time_nets(&mut self, nets: &[NetId], known_sinks: &[ByEdge<SinkEdge>]) -> NetDelayBatch {
        let mut batch = NetDelayBatch::default();
        for &net in nets {
            self.add_net(known_sinks, net, &mut batch);
        }
        batch
    }

    /// Several drivers are taken one at a time, and each sink keeps the quickest and the slowest.
    fn add_net(&mut self, known_sinks: &[ByEdge<SinkEdge>], net: NetId, batch: &mut NetDelayBatch) {
        let design = self.design;
        let arcs = design.graph.arcs.of(net);
        let sinks = design.netlist.sinks.of(net);
        let first_arc = batch.arcs.len();
        let first_sink = batch.sinks.len();
        batch.arcs.resize(first_arc + arcs.len(), NO_GATE_DELAY);
        batch.sinks.resize(first_sink + sinks.len(), ByEdge::both(SinkEdge::NEVER));
        let mut output = NetOutput {
            arcs: &mut batch.arcs[first_arc..],
            sinks: &mut batch.sinks[first_sink..],
            findings: &mut batch.findings,
        };
        for &driver in design.netlist.drivers.of(net) {
            let root = self.connect(driver, sinks, &mut output.findings.unwired_sinks);
            batch.drivers.push(ByEdge::from_fn(|edge| {
                let job = DriverJob { design, known_sinks, arcs, sinks, driver, edge };
                match (root, self.wires) {
                    (Some(root), _) => self.time_wire(&job, root, &mut output),
                    (None, Some(_)) => job.time_lumped(job.sum_of_loads(), &mut output),
                    (None, None) => job.time_lumped(job.sum_of_all_pins(), &mut output),
                }
            }));
        }
    }

    /// Gives the solver the driver's wire, if it has one, and returns the driver's place on it.
    fn connect(
        &mut self,
        driver: PinId,
        sinks: &[PinId],
        unwired: &mut Vec<PinId>,
    ) -> Option<WireNode> {
        let wires = self.wires?;
        let root = wires.node_of(driver)?;
        self.solver.connect(&wires.nets[root.net as usize], &[root.node]);
        self.sink_nodes.clear();
        for &sink in sinks {
            match wires.node_of(sink) {
                Some(WireNode { net, node }) if net == root.net && self.solver.is_reached(node) => {
                    self.sink_nodes.push(node);
                }
                _ => {
                    self.sink_nodes.push(root.node);
                    unwired.push(sink);
                }
            }
        }
        Some(root)
    }

    /// Gives the wire its loads for early or for late times, and returns `Ctot`.
    fn set_loads(&mut self, job: &DriverJob, root: WireNode, bound: Bound) -> f64 {
        let nodes = self.sink_nodes.iter().copied().chain([root.node]);
        self.solver.set_loads(nodes.zip(job.pin_loads().map(|load| load[bound])));
        self.solver.total_capacitance()
    }

    fn time_wire(&mut self, job: &DriverJob, root: WireNode, output: &mut NetOutput) -> DriverEdge {
        match self.model {
            WireModel::Lumped => {
                job.time_lumped(MinMax::from_fn(|bound| self.set_loads(job, root, bound)), output)
            }
            WireModel::Elmore => self.time_elmore(job, root, 1.0, output),
            WireModel::Ln2Elmore => self.time_elmore(job, root, LN_2, output),
            WireModel::Simulated => self.time_simulated(job, root, output),
        }
    }

    /// A wire's delay is `scale` times its Elmore delay.
    fn time_elmore(
        &mut self,
        job: &DriverJob,
        root: WireNode,
        scale: f64,
        output: &mut NetOutput,
    ) -> DriverEdge {
        let mut load = MinMax::at(self.set_loads(job, root, Bound::Late));
        self.elmore_delays.clear();
        self.elmore_delays.extend(self.solver.elmore_delays(0.0, &self.sink_nodes).map(MinMax::at));
        if job.has_early_conditions() {
            load.early = self.set_loads(job, root, Bound::Early);
            let early_delays = self.solver.elmore_delays(0.0, &self.sink_nodes);
            for (delay, early) in self.elmore_delays.iter_mut().zip(early_delays) {
                delay.early = early;
            }
        }
        let DriverTables { transition: at_driver, load_delay } = job.read_arcs(load, output);
        if !at_driver.exists() {
            return DriverEdge::default();
        }
        let widening = job.levels().time_constants();
        for (index, elmore) in self.elmore_delays.iter().enumerate() {
            let delay = MinMax::from_fn(|bound| scale * elmore[bound]);
            let transition =
                MinMax::from_fn(|bound| at_driver[bound].hypot(widening * elmore[bound]));
            job.reach_sink(index, delay, transition, output);
        }
        DriverEdge { transition: at_driver.late, load: load.late, ceff: load, load_delay }
    }

    fn time_simulated(
        &mut self,
        job: &DriverJob,
        root: WireNode,
        output: &mut NetOutput,
    ) -> DriverEdge {
        let load = self.set_loads(job, root, Bound::Late);
        let Some(slowest) = job.drive(Bound::Late, load) else {
            let early = self.set_loads(job, root, Bound::Early);
            return job.time_lumped(MinMax { early, late: load }, output);
        };
        let timing = self.solver.solve(&slowest, &self.sink_nodes, job.levels(), None);
        let transition = timing.input_transition;
        let mut ceff = MinMax::at(timing.ceff);
        self.simulated.late.clone_from(&timing.sinks);
        self.simulated.early.clear();
        let keeps_drives = self.wires.is_some_and(Wires::has_coupling);
        let slowest_drive = keeps_drives.then(|| self.solver.drive().clone());

        // As a neighbour the net needs its quickest drive too, but none of its sinks.
        let mut quickest_drive = None;
        let has_early_conditions = job.has_early_conditions();
        if has_early_conditions || keeps_drives {
            let early_load = self.set_loads(job, root, Bound::Early);
            let quickest = job.drive(Bound::Early, early_load).unwrap_or(slowest);
            if has_early_conditions {
                let timing = self.solver.solve(&quickest, &self.sink_nodes, job.levels(), None);
                ceff.early = timing.ceff;
                self.simulated.early.clone_from(&timing.sinks);
                quickest_drive = keeps_drives.then(|| self.solver.drive().clone());
            } else if !quickest.is_same(&slowest) {
                self.solver.solve(&quickest, &[], job.levels(), None);
                quickest_drive = Some(self.solver.drive().clone());
            }
        }
        if let Some(slowest) = slowest_drive {
            let net = job.design.netlist.pin(job.driver).wire;
            let drive =
                SimulatedDrive { net, root, edge: job.edge, slowest, quickest: quickest_drive };
            output.findings.drives.push(drive);
        }

        let tables = job.read_arcs(ceff, output);
        self.reach_simulated_sinks(job, tables.transition, output);
        DriverEdge { transition, load, ceff, load_delay: tables.load_delay }
    }

    /// `at_driver` is the transition that the driver's tables give.
    fn reach_simulated_sinks(
        &self,
        job: &DriverJob,
        at_driver: MinMax<f64>,
        output: &mut NetOutput,
    ) {
        let is_timed =
            |sink: &SinkTiming| sink.swings && (sink.delay + sink.transition).is_finite();
        for (index, late) in self.simulated.late.iter().enumerate() {
            let early = self.simulated.early.get(index);
            if !late.swings || !late.is_converged || early.is_some_and(|it| !it.is_converged) {
                output.findings.unconverged_sinks.push(job.sinks[index]);
            }
            if !is_timed(late) {
                // The paths through it must not vanish.
                job.reach_sink(index, MinMax::at(late.moments.first), at_driver, output);
                continue;
            }
            let mut delay = MinMax::at(late.delay);
            let mut transition = MinMax::at(late.transition);
            if let Some(early) = early.filter(|early| is_timed(early)) {
                delay.early = early.delay.min(late.delay);
                transition.early = early.transition.min(late.transition);
            } else {
                // The quickest arc's transition is widened by the wire as the slowest one's is:
                // early² − S_early² = late² − S_late²
                let widening = late.transition.powi(2) - at_driver.late.powi(2);
                let widened = (at_driver.early.powi(2) + widening).max(0.0).sqrt();
                transition.early = widened.min(late.transition);
            }
            job.reach_sink(index, delay, transition, output);
        }
    }
}
