//! Standard cells: their pins, loads and timing arcs.
//!
//! Everything is in seconds and farads. Transitions are real times between the slew thresholds of
//! the cell's own library: its units, derate and order of variables are gone once it is read.

mod table;

pub(crate) use table::LookupTable;

use super::by_edge::ByEdge;
use super::circuit::Edge;
use super::thresholds::{EdgeLevels, Thresholds};
use crate::base::diagnostic::{Error, Result, Warnings};
use crate::base::names::{LetterCase, NameTable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CellId(pub u32);

/// What the number 1 stands for in a file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LibraryUnits {
    pub seconds: f64,
    pub farads: f64,
}

/// The cells of one or more Liberty files. The first file that has a cell wins.
#[derive(Clone, Debug)]
pub(crate) struct CellLibrary {
    /// The first file's thresholds, which also serve ports and unknown cells.
    pub thresholds: ByEdge<Thresholds>,
    /// The first file's units, in which constraints are written.
    pub units: LibraryUnits,
    names: NameTable,
    cells: Vec<LibraryCell>,
}

impl CellLibrary {
    pub fn new(thresholds: ByEdge<Thresholds>, units: LibraryUnits) -> Self {
        Self {
            thresholds,
            units,
            names: NameTable::new(LetterCase::Significant),
            cells: Vec::new(),
        }
    }

    /// Does nothing if there is a cell of this name already.
    pub fn add(&mut self, cell: LibraryCell) {
        if self.names.intern(&cell.name) as usize == self.cells.len() {
            self.cells.push(cell);
        }
    }

    #[inline]
    pub fn find(&self, name: &str) -> Option<CellId> {
        self.names.find(name).map(CellId)
    }

    #[inline]
    pub fn cell(&self, id: CellId) -> &LibraryCell {
        &self.cells[id.0 as usize]
    }

    pub fn cell_mut(&mut self, id: CellId) -> &mut LibraryCell {
        &mut self.cells[id.0 as usize]
    }

    pub fn cells(&self) -> &[LibraryCell] {
        &self.cells
    }
}

#[derive(Clone, Debug)]
pub(crate) struct LibraryCell {
    pub name: String,
    /// Those of the file that the cell came from.
    pub thresholds: ByEdge<Thresholds>,
    pub storage: Option<Storage>,
    /// Signal pins in file order. Each bit of a bus is a pin, named `D[0]`.
    pub pins: Vec<LibraryPin>,
    /// The names of its `pg_pin` groups.
    pub power_pins: Vec<String>,
    /// The `default_wire_load` of its library.
    pub default_wire_load: Option<String>,
    /// The `timing_type`s of its checks that are not kept, such as `min_pulse_width`, each once.
    pub other_checks: Vec<String>,
    pub flaws: CellFlaws,
}

/// What is wrong with a cell. A library has many cells, so this is told only of those in use.
#[derive(Clone, Debug, Default)]
pub(crate) struct CellFlaws {
    /// The cell could not be read, and has no pins.
    pub error: Option<Error>,
    pub warnings: Warnings,
    /// An arc or a check could not be used, as a warning says.
    pub loses_timing: bool,
}

impl CellFlaws {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.error.is_none() && self.warnings.as_slice().is_empty()
    }

    /// For a cell that is in use.
    pub fn report(&self, warnings: &mut Warnings) -> Result<()> {
        warnings.merge(self.warnings.clone());
        self.error.clone().map_or(Ok(()), Err)
    }
}

impl LibraryCell {
    /// The position of a pin in [`Self::pins`].
    #[inline]
    pub fn find_pin(&self, name: &str) -> Option<usize> {
        self.pins.iter().position(|pin| pin.name == name)
    }

    /// `lo`, `mid` and `hi` of an edge, as fractions of its progress.
    pub fn levels(&self, edge: Edge) -> EdgeLevels {
        self.thresholds[edge].along(edge)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    FlipFlop,
    Latch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PinDirection {
    Input,
    Output,
    Inout,
    Internal,
}

#[derive(Clone, Debug)]
pub(crate) struct LibraryPin {
    pub name: String,
    pub direction: PinDirection,
    /// The upper end of the edge's `capacitance_range`; else `rise_capacitance` and
    /// `fall_capacitance`, else `capacitance`.
    pub capacitance: ByEdge<f64>,
    /// The same with the lower end, for early times.
    pub early_capacitance: ByEdge<f64>,
    /// The arcs that end at this pin.
    pub arcs: Vec<TimingArc>,
    /// The checks that constrain this pin.
    pub checks: Vec<TimingCheck>,
    /// An arc of its own cell starts here, or a check looks at it.
    pub is_read_by_cell: bool,
}

/// A path through a cell, from one of its pins to an output.
#[derive(Clone, Debug)]
pub(crate) struct TimingArc {
    /// The position of the `related_pin` in [`LibraryCell::pins`].
    pub from: usize,
    pub kind: ArcKind,
    pub sense: TimingSense,
    /// By the edge of the output; `None` where the arc does not give that edge.
    pub tables: ByEdge<Option<ArcTables>>,
}

impl TimingArc {
    /// Its tables, if the edge `from` of its input can cause the edge `to` of its output.
    #[inline]
    pub fn tables_between(&self, from: Edge, to: Edge) -> Option<&ArcTables> {
        let causes = match (self.kind, self.sense) {
            (ArcKind::Clocked(active), _) => from == active,
            (_, TimingSense::NonUnate) => true,
            // The sense of a three-state arc says which edge of the control gives both of the output.
            (ArcKind::ThreeStateEnable | ArcKind::ThreeStateDisable, sense) => {
                (from == Edge::Rise) == (sense == TimingSense::Positive)
            }
            (_, TimingSense::Positive) => from == to,
            (_, TimingSense::Negative) => from != to,
        };
        self.tables[to].as_ref().filter(|_| causes)
    }
}

/// Both take (input transition, load).
#[derive(Clone, Debug)]
pub(crate) struct ArcTables {
    pub delay: LookupTable,
    pub transition: LookupTable,
}

/// Liberty's `timing_type`, for arcs that have a delay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ArcKind {
    Combinational,
    /// `rising_edge` or `falling_edge`: this edge of the clock launches the output.
    Clocked(Edge),
    /// `clear` or `preset`.
    Asynchronous,
    ThreeStateEnable,
    ThreeStateDisable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TimingSense {
    Positive,
    Negative,
    NonUnate,
}

/// A limit on when a pin may switch, against an edge of a clock pin.
#[derive(Clone, Debug)]
pub(crate) struct TimingCheck {
    /// The position of the `related_pin` in [`LibraryCell::pins`].
    pub clock: usize,
    pub clock_edge: Edge,
    pub kind: CheckKind,
    /// By the edge of the constrained pin. Each takes (its transition, the clock's transition).
    pub tables: ByEdge<Option<LookupTable>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CheckKind {
    Setup,
    Hold,
    Recovery,
    Removal,
}
