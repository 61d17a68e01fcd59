//! The things that commands name, and how patterns find them in a design.
//!
//! As in a timer, a query gives handles and not names, so that the clock `clk` is not the port
//! `clk`, and a bus bit's brackets never meet Tcl.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::fmt;

use wildmatch::WildMatch;

use super::tcl::{Budget, Fault};
use crate::model::constraints::ClockId;
use crate::model::design::{CellInstance, Design, NetId};
use crate::model::library::{CellLibrary, LibraryCell, LibraryPin, PinDirection};
use crate::model::spelling::Spelling;

const STEPS_PER_NAME_TRIED: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Port,
    Pin,
    Cell,
    Net,
    Clock,
    /// Its definition was skipped, so it times nothing.
    GeneratedClock,
    Design,
}

impl Kind {
    const ALL: [Self; 7] = [
        Self::Port,
        Self::Pin,
        Self::Cell,
        Self::Net,
        Self::Clock,
        Self::GeneratedClock,
        Self::Design,
    ];

    pub fn noun(self) -> &'static str {
        match self {
            Self::Port => "port",
            Self::Pin => "pin",
            Self::Cell => "cell",
            Self::Net => "net",
            Self::Clock => "clock",
            Self::GeneratedClock => "generated_clock",
            Self::Design => "design",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Object {
    pub kind: Kind,
    /// Its place among those of its kind.
    pub index: u32,
}

impl Object {
    /// Reads a handle such as `@port3`.
    pub fn of_handle(handle: &str) -> Option<Self> {
        let handle = handle.strip_prefix('@')?;
        Kind::ALL.into_iter().find_map(|kind| {
            Some(Self { kind, index: handle.strip_prefix(kind.noun())?.parse().ok()? })
        })
    }

    pub fn as_clock(self) -> Option<ClockId> {
        (self.kind == Kind::Clock).then_some(ClockId(self.index))
    }
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "@{}{}", self.kind.noun(), self.index)
    }
}

/// Whether a wildcard may stand for a `/`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Levels {
    One,
    All,
}

/// Names in order, so that a pattern tries only those that start as it does.
struct SortedNames<'d>(Vec<(Cow<'d, str>, u32)>);

impl<'d> SortedNames<'d> {
    fn new(names: impl Iterator<Item = &'d str>) -> Self {
        let common = |name: &'d str| {
            if name.contains('\\') { Spelling::COMMON.common(name).into() } else { name.into() }
        };
        let mut sorted: Vec<(Cow<str>, u32)> = names.map(common).zip(0..).collect();
        sorted.sort_unstable();
        Self(sorted)
    }

    /// In the design's order. A bus stands for its bits.
    fn find(&self, pattern: &str, levels: Levels, budget: &mut Budget) -> Result<Vec<u32>, Fault> {
        let found = self.matching(pattern, levels, budget)?;
        if found.is_empty() {
            self.matching(&format!("{pattern}[*]"), levels, budget)
        } else {
            Ok(found)
        }
    }

    fn matching(
        &self,
        pattern: &str,
        levels: Levels,
        budget: &mut Budget,
    ) -> Result<Vec<u32>, Fault> {
        let (prefix, wild) = pattern.split_at(pattern.find(['*', '?']).unwrap_or(pattern.len()));
        let first = self.0.partition_point(|(name, _)| **name < *prefix);
        let wildcards = WildMatch::new(wild);
        let mut found = Vec::new();
        for (name, index) in &self.0[first..] {
            let Some(rest) = name.strip_prefix(prefix) else { break };
            if wild.is_empty() && !rest.is_empty() {
                break;
            }
            budget.spend(STEPS_PER_NAME_TRIED)?;
            if wildcards.matches(rest) {
                found.push((*index, rest.matches('/').count()));
            }
        }
        // A flat netlist may have a `/` within its names, where it parts no levels. So deeper names
        // count if no others match.
        let depth = wild.matches('/').count();
        if levels == Levels::One && found.iter().any(|&(_, slashes)| slashes == depth) {
            found.retain(|&(_, slashes)| slashes == depth);
        }
        found.sort_unstable();
        Ok(found.into_iter().map(|(index, _)| index).collect())
    }
}

/// A design and its library, as commands see them. Each index is sorted when it is first needed.
pub(super) struct DesignObjects<'d> {
    pub design: &'d Design,
    pub library: &'d CellLibrary,
    ports: OnceCell<SortedNames<'d>>,
    cells: OnceCell<SortedNames<'d>>,
    nets: OnceCell<SortedNames<'d>>,
}

impl<'d> DesignObjects<'d> {
    pub fn new(design: &'d Design, library: &'d CellLibrary) -> Self {
        Self {
            design,
            library,
            ports: OnceCell::new(),
            cells: OnceCell::new(),
            nets: OnceCell::new(),
        }
    }

    /// `pattern` is in the common spelling.
    pub fn ports(&self, pattern: &str, budget: &mut Budget) -> Result<Vec<u32>, Fault> {
        let design = self.design;
        let names = design.ports.iter().map(|port| design.net_name(port.net));
        self.ports.get_or_init(|| SortedNames::new(names)).find(pattern, Levels::All, budget)
    }

    pub fn nets(&self, pattern: &str, budget: &mut Budget) -> Result<Vec<u32>, Fault> {
        let nets = self.nets.get_or_init(|| SortedNames::new(self.design.net_names.iter()));
        let mut found = nets.find(pattern, Levels::All, budget)?;
        if found.is_empty() {
            // A design has dots between the levels of a net's name.
            found = nets.find(&pattern.replace('/', "."), Levels::All, budget)?;
        }
        found.retain(|&net| !self.design.is_unnamed[net as usize]);
        Ok(found)
    }

    /// With [`Levels::All`] the pattern may match the name of a cell within any instance.
    pub fn cells(
        &self,
        pattern: &str,
        levels: Levels,
        budget: &mut Budget,
    ) -> Result<Vec<u32>, Fault> {
        let design = self.design;
        if let Some(index) = design.instance_index(pattern).filter(|_| levels == Levels::One) {
            return Ok(vec![index as u32]);
        }
        let names = design.instances.iter().map(|instance| design.instance_name(instance));
        let cells = self.cells.get_or_init(|| SortedNames::new(names));
        let mut found = cells.matching(pattern, levels, budget)?;
        if levels == Levels::All && !pattern.starts_with('*') {
            found.extend(cells.matching(&format!("*/{pattern}"), levels, budget)?);
            found.sort_unstable();
            found.dedup();
        }
        Ok(found)
    }

    pub fn pins(
        &self,
        pattern: &str,
        levels: Levels,
        budget: &mut Budget,
    ) -> Result<Vec<u32>, Fault> {
        let (cells, pin) = match pattern.rsplit_once('/') {
            Some(parts) => parts,
            None if pattern.ends_with('*') => (pattern, "*"),
            None if pattern.starts_with('*') => ("*", pattern),
            None => return Ok(Vec::new()),
        };
        let (plain, bus) = (WildMatch::new(pin), WildMatch::new(&format!("{pin}[*]")));
        let mut found = Vec::new();
        for cell in self.cells(cells, levels, budget)? {
            for index in self.instance(cell).pins.clone() {
                budget.spend(STEPS_PER_NAME_TRIED)?;
                let name = self.pin_name(index);
                if plain.matches(name) || name.ends_with(']') && bus.matches(name) {
                    found.push(index);
                }
            }
        }
        Ok(found)
    }

    pub fn instance(&self, cell: u32) -> &'d CellInstance {
        &self.design.instances[cell as usize]
    }

    /// The place of the instance that has this pin.
    pub fn owner(&self, pin: u32) -> u32 {
        self.design.instances.partition_point(|instance| instance.pins.end <= pin) as u32
    }

    pub fn pin_name(&self, pin: u32) -> &'d str {
        self.design.pin_name(&self.design.instance_pins[pin as usize])
    }

    pub fn library_cell(&self, cell: u32) -> Option<&'d LibraryCell> {
        Some(self.library.cell(self.library.find(self.design.cell_name(self.instance(cell)))?))
    }

    /// The pin's cell, and its place among that cell's pins.
    pub fn in_library(&self, pin: u32) -> Option<(&'d LibraryCell, usize)> {
        let cell = self.library_cell(self.owner(pin))?;
        Some((cell, cell.find_pin(self.pin_name(pin))?))
    }

    pub fn library_pin(&self, pin: u32) -> Option<&'d LibraryPin> {
        self.in_library(pin).map(|(cell, place)| &cell.pins[place])
    }

    pub fn direction(&self, object: Object) -> Option<PinDirection> {
        match object.kind {
            Kind::Port => Some(self.design.ports[object.index as usize].direction),
            Kind::Pin => self.library_pin(object.index).map(|pin| pin.direction),
            _ => None,
        }
    }

    /// The net of a port or a pin.
    pub fn net_of(&self, object: Object) -> Option<NetId> {
        match object.kind {
            Kind::Port => Some(self.design.ports[object.index as usize].net),
            Kind::Pin => Some(self.design.instance_pins[object.index as usize].net),
            _ => None,
        }
    }
}
