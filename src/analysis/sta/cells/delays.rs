//! The delays of all arcs and wires, level by level as transitions are carried forward.
//!
//! The nets of one level do not depend on each other, so they are shared among threads.

use rayon::prelude::*;

use super::net_delays::{
    CellDesign, DriverEdge, GateDelay, NO_GATE_DELAY, NetDelayBatch, NetFindings, SinkEdge,
    WireCrosstalk,
};
use super::net_timer::NetTimer;
use super::netlist::PinId;
use super::wires::{READING_SHARE, Wires};
use crate::analysis::sta::values::WireModel;
use crate::base::diagnostic::{Error, ErrorKind, Result, clip};
use crate::base::progress::Progress;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::design::{NetId, Time};
use crate::model::min_max::MinMax;

const NETS_PER_BATCH: usize = 64;
/// No cell or wire takes this long, and [`Time::from_computed`] holds all that is shorter.
pub(super) const MAX_DELAY_SECONDS: f64 = 5e-3;

#[derive(Clone)]
pub(super) struct CellDelays<'a> {
    pub design: CellDesign<'a>,
    /// In the order of the graph's arcs.
    arcs: Vec<GateDelay>,
    /// In the order of the netlist's drivers.
    drivers: Vec<ByEdge<DriverEdge>>,
    /// By pin.
    sinks: Vec<ByEdge<SinkEdge>>,
    /// By pin. Empty without crosstalk.
    pub crosstalk: Vec<ByEdge<WireCrosstalk>>,
    pub findings: NetFindings,
}

impl<'a> CellDelays<'a> {
    pub fn new(
        design: CellDesign<'a>,
        wires: Option<&Wires>,
        model: WireModel,
        progress: &Progress,
    ) -> Result<Self> {
        let mut delays = Self {
            design,
            arcs: vec![NO_GATE_DELAY; design.graph.arcs.items.len()],
            drivers: vec![ByEdge::default(); design.netlist.drivers.items.len()],
            sinks: vec![ByEdge::both(SinkEdge::NEVER); design.netlist.pins.len()],
            crosstalk: Vec::new(),
            findings: NetFindings::default(),
        };
        let mut own_timer = NetTimer::new(design, wires, model);
        let mut timed_nets = 0;
        for level in design.graph.levels() {
            progress.check_cancelled()?;
            let done = timed_nets as f64 / design.graph.order.len() as f64;
            progress.reach(READING_SHARE + (1.0 - READING_SHARE) * done);
            timed_nets += level.len();
            let batches: Vec<NetDelayBatch> = if level.len() <= NETS_PER_BATCH {
                vec![own_timer.time_nets(level, &delays.sinks)]
            } else {
                level
                    .par_chunks(NETS_PER_BATCH)
                    .map_init(
                        || NetTimer::new(design, wires, model),
                        |timer, nets| timer.time_nets(nets, &delays.sinks),
                    )
                    .collect()
            };
            for (nets, batch) in level.chunks(NETS_PER_BATCH).zip(batches) {
                delays.store(nets, batch)?;
            }
        }
        Ok(delays)
    }

    fn store(&mut self, nets: &[NetId], batch: NetDelayBatch) -> Result<()> {
        let CellDesign { netlist, graph, .. } = self.design;
        let mut arcs = batch.arcs.into_iter();
        let mut drivers = batch.drivers.into_iter();
        let mut sinks = batch.sinks.into_iter();
        for &net in nets {
            let mut is_sane = true;
            for (stored, arc) in self.arcs[graph.arcs.range(net)].iter_mut().zip(&mut arcs) {
                let delays = [arc.rise.rise, arc.rise.fall, arc.fall.rise, arc.fall.fall];
                is_sane &=
                    delays.iter().all(|it| !it.exists() || it.late.abs() < MAX_DELAY_SECONDS);
                *stored = arc;
            }
            for (stored, driver) in
                self.drivers[netlist.drivers.range(net)].iter_mut().zip(&mut drivers)
            {
                *stored = driver;
            }
            for (pin, sink) in netlist.sinks.of(net).iter().zip(&mut sinks) {
                is_sane &=
                    sink.rise.wire_delay.union(sink.fall.wire_delay).late < MAX_DELAY_SECONDS;
                self.sinks[pin.index()] = sink;
            }
            if !is_sane {
                let name = clip(netlist.design.net_name(net));
                let cause =
                    format!("a delay of `{name}` passes the limit of {MAX_DELAY_SECONDS} s");
                let remedy = "check the units of the files, and give --load and --input-slew a \
                              suffix, as in 5f and 100p";
                return Err(Error::new(ErrorKind::Limit, cause, remedy));
            }
        }
        self.findings.append(batch.findings);
        Ok(())
    }

    /// At a sink, in seconds.
    pub fn transition(&self, sink: PinId, edge: Edge) -> MinMax<f64> {
        self.sinks[sink.index()][edge].transition
    }

    /// At the clock pin of a flip-flop, where an ideal clock has its stated one.
    pub fn clock_transition(&self, pin: PinId, edge: Edge) -> MinMax<f64> {
        let real = self.transition(pin, edge);
        let is_step = !real.exists() && self.design.clocks.is_source(pin);
        let real = if is_step { MinMax::at(0.0) } else { real };
        self.design.stated_transition(pin, edge).unwrap_or(real)
    }

    pub fn at_driver(&self, driver: PinId) -> ByEdge<DriverEdge> {
        let netlist = self.design.netlist;
        let mut places = netlist.drivers.range(netlist.pin(driver).wire);
        let place = places.find(|&place| netlist.drivers.items[place] == driver);
        place.map_or_else(ByEdge::default, |place| self.drivers[place])
    }

    /// `None` without crosstalk.
    #[inline]
    pub fn crosstalk_at(&self, sink: PinId, edge: Edge) -> Option<WireCrosstalk> {
        self.crosstalk.get(sink.index()).map(|edges| edges[edge])
    }

    pub fn late_delta(&self, sink: PinId, edge: Edge) -> Option<Time> {
        self.crosstalk_at(sink, edge).map(|crosstalk| Time::from_computed(crosstalk.delta.late))
    }

    /// From the net's driver to `sink`, with crosstalk if there is any.
    #[inline]
    pub fn wire_delay(&self, sink: PinId, edge: Edge) -> MinMax<Time> {
        let quiet = self.sinks[sink.index()][edge].wire_delay;
        let quiet = MinMax::from_fn(|bound| Time::from_computed(quiet[bound]));
        match self.crosstalk_at(sink, edge) {
            Some(it) => {
                MinMax::from_fn(|bound| quiet[bound] + Time::from_computed(it.delta[bound]))
            }
            None => quiet,
        }
    }

    /// The same in seconds.
    pub fn wire_seconds(&self, sink: PinId, edge: Edge) -> MinMax<f64> {
        let quiet = self.sinks[sink.index()][edge].wire_delay;
        let delta = self.crosstalk_at(sink, edge).unwrap_or_default().delta;
        MinMax::from_fn(|bound| quiet[bound] + delta[bound])
    }

    /// Gives a wire another tool's delay, in seconds, which holds any crosstalk already.
    pub fn replace_wire_delay(&mut self, sink: PinId, edge: Edge, delay: MinMax<f64>) {
        self.sinks[sink.index()][edge].wire_delay = delay;
        if let Some(crosstalk) = self.crosstalk.get_mut(sink.index()) {
            crosstalk[edge].delta = MinMax::at(0.0);
        }
    }

    /// `None` if the one edge does not cause the other through the arc at this place in the graph.
    pub fn gate_seconds(&self, arc: usize, from: Edge, to: Edge) -> Option<MinMax<f64>> {
        Some(self.arcs[arc][from][to]).filter(|delay| delay.exists())
    }

    /// Gives an arc another tool's delay, in seconds, if it has one between these edges.
    pub fn replace_gate_delay(&mut self, arc: usize, from: Edge, to: Edge, delay: MinMax<f64>) {
        if self.arcs[arc][from][to].exists() {
            self.arcs[arc][from][to] = delay;
        }
    }

    /// Through the arc at this place in the graph.
    #[inline]
    pub fn gate_delay(&self, arc: usize, from: Edge, to: Edge) -> MinMax<Time> {
        let delay = self.arcs[arc][from][to];
        if !delay.exists() {
            return MinMax::NEVER;
        }
        MinMax { early: Time::from_computed(delay.early), late: Time::from_computed(delay.late) }
    }
}
