//! Each gate primitive as cells of [`crate::analysis::gate`], timed by one model. Loads are in C.

use std::collections::HashMap;

use crate::analysis::gate::{ArcCase, Cell, CellShape, Diffusion, MAX_STACK, Process};
use crate::analysis::sta::graph::{ArcDelays, EdgeTimes, NO_EDGES};
use crate::analysis::sta::settings::Technology;
use crate::analysis::sta::values::DelaySource;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::design::{GateKind, MAX_SECONDS, Time, TimeUnit};
use crate::model::min_max::MinMax;

/// A shorter RC would be too few ticks of [`Time`].
const RC_SECONDS: std::ops::RangeInclusive<f64> = 1e-18..=1.0;

/// The arcs that a gate of this kind has, with a delay for each output edge.
#[inline]
pub(super) fn gate_arcs(kind: GateKind, delay: EdgeTimes) -> ArcDelays {
    let has_arc = |from: Edge, to: Edge| match kind {
        GateKind::And | GateKind::Or | GateKind::Buf | GateKind::Assign => from == to,
        GateKind::Nand | GateKind::Nor | GateKind::Not => from != to,
        GateKind::Xor | GateKind::Xnor => true,
    };
    ArcDelays(ByEdge::from_fn(|from| {
        ByEdge::from_fn(|to| if has_arc(from, to) { delay[to] } else { MinMax::NEVER })
    }))
}

#[inline]
pub(super) fn instant_arcs(kind: GateKind) -> ArcDelays {
    gate_arcs(kind, ByEdge::both(MinMax::at(Time::ZERO)))
}

fn cell(shape: CellShape) -> Cell {
    Cell::new(shape, Diffusion::Separate)
}

/// A primitive with a number of inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct GateType {
    pub kind: GateKind,
    pub inputs: usize,
}

/// How a primitive is made of cells.
enum GateStructure {
    Wire,
    Cell(CellShape),
    /// The first drives an input of the second.
    Chain(GateType, GateType),
    /// An aoi22 that takes each input both as it is and through an inverter.
    Parity,
    /// A balanced tree of two-input gates.
    ParityTree,
}

const INVERTER: GateType = GateType { kind: GateKind::Not, inputs: 1 };
const XOR2: GateType = GateType { kind: GateKind::Xor, inputs: 2 };

fn aoi22() -> CellShape {
    CellShape::Aoi(vec![2, 2])
}

impl GateType {
    fn structure(self) -> GateStructure {
        let Self { kind, inputs } = self;
        let like = |kind| Self { kind, inputs };
        match (kind, inputs) {
            (GateKind::Assign, _) => GateStructure::Wire,
            (GateKind::Not, _) | (GateKind::Nand | GateKind::Nor | GateKind::Xnor, 1) => {
                GateStructure::Cell(CellShape::Inverter)
            }
            (GateKind::Buf, _) | (_, 1) => GateStructure::Chain(INVERTER, INVERTER),
            (GateKind::Xor | GateKind::Xnor, 2) => GateStructure::Parity,
            (GateKind::Xor | GateKind::Xnor, _) => GateStructure::ParityTree,
            (GateKind::Nand, ..=MAX_STACK) => GateStructure::Cell(CellShape::Nand(inputs)),
            (GateKind::Nor, ..=MAX_STACK) => GateStructure::Cell(CellShape::Nor(inputs)),
            (GateKind::And, ..=MAX_STACK) => GateStructure::Chain(like(GateKind::Nand), INVERTER),
            (GateKind::Or, ..=MAX_STACK) => GateStructure::Chain(like(GateKind::Nor), INVERTER),
            // Too wide for one stack: equal groups, into one gate of the kind written.
            _ => {
                let groups = inputs.div_ceil(MAX_STACK);
                let first = if matches!(kind, GateKind::And | GateKind::Nand) {
                    GateKind::And
                } else {
                    GateKind::Or
                };
                GateStructure::Chain(
                    Self { kind: first, inputs: inputs.div_ceil(groups) },
                    Self { kind, inputs: groups },
                )
            }
        }
    }

    /// What each input adds to the load of its net.
    pub fn input_load(self) -> f64 {
        match self.structure() {
            GateStructure::Wire => 0.0,
            GateStructure::Cell(shape) => cell(shape).input_capacitance(),
            GateStructure::Chain(first, _) => first.input_load(),
            GateStructure::Parity | GateStructure::ParityTree => {
                INVERTER.input_load() + cell(aoi22()).input_capacitance()
            }
        }
    }
}

pub(super) struct GateModels {
    source: DelaySource,
    process: Process,
    /// RC, scaled if the model is. Delays are kept as its multiples, so equal sums stay equal.
    unit: Time,
    /// By shape and the bits of the load.
    timed: HashMap<(CellShape, u64), ArcDelays>,
}

impl GateModels {
    pub fn new(
        source: DelaySource,
        Technology { process, scaling, .. }: Technology,
    ) -> Result<Self> {
        let factor = if source == DelaySource::Simulated { 1.0 } else { scaling.factor() };
        match TimeUnit::SECOND.times(process.rc() * factor) {
            Some(unit) if RC_SECONDS.contains(&process.rc()) => {
                Ok(Self { source, process, unit, timed: HashMap::new() })
            }
            _ => Err(Error::new(
                ErrorKind::Limit,
                format!("--r times --c is {:e} s", process.rc()),
                "keep it between 1e-18 and 1 s; values take suffixes, as in --r 10k --c 0.1f",
            )),
        }
    }

    pub fn arcs(&mut self, primitive: GateType, load: f64) -> Result<ArcDelays> {
        Ok(match primitive.structure() {
            GateStructure::Wire => instant_arcs(GateKind::Assign),
            GateStructure::Cell(shape) => self.cell_arcs(shape, load)?,
            GateStructure::Chain(first, second) => {
                self.arcs(first, second.input_load())?.followed_by(self.arcs(second, load)?)
            }
            GateStructure::Parity => {
                let inverter = self.arcs(INVERTER, cell(aoi22()).input_capacitance())?;
                inverter
                    .or(instant_arcs(GateKind::Assign))
                    .followed_by(self.cell_arcs(aoi22(), load)?)
            }
            GateStructure::ParityTree => {
                let inner = self.arcs(XOR2, XOR2.input_load())?;
                let last = self.arcs(XOR2, load)?;
                // Any input may be among the deepest or the shallowest.
                let through =
                    |levels: u32| (1..levels).fold(last, |rest, _| inner.followed_by(rest));
                let inputs = primitive.inputs;
                through(inputs.ilog2()).or(through(inputs.next_power_of_two().ilog2()))
            }
        })
    }

    fn cell_arcs(&mut self, shape: CellShape, load: f64) -> Result<ArcDelays> {
        let key = (shape, load.to_bits());
        if let Some(&arcs) = self.timed.get(&key) {
            return Ok(arcs);
        }
        let cell = cell(key.0.clone());
        let mut delays = NO_EDGES;
        for edge in Edge::BOTH {
            let [late, early] = ArcCase::BOTH.map(|case| self.delay(&cell, case, edge, load));
            delays[edge] = MinMax { early: early?, late: late? };
        }
        Ok(*self.timed.entry(key).or_insert(gate_arcs(GateKind::Not, delays)))
    }

    fn delay(&self, cell: &Cell, case: ArcCase, edge: Edge, load: f64) -> Result<Time> {
        let arc = || cell.arc(case, edge, load, self.process);
        let multiple = match self.source {
            DelaySource::Elmore => arc()?.elmore / self.process.rc(),
            DelaySource::Simulated => arc()?.delay / self.process.rc(),
            _ => cell.linear_delay(load),
        };
        self.unit.times(multiple).ok_or_else(|| {
            let cause =
                format!("a loaded {} is slower than the limit of {MAX_SECONDS} s", cell.shape);
            Error::new(ErrorKind::Limit, cause, "check --r, --c and --load, as in --load 2f")
        })
    }
}
