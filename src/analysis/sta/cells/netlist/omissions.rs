//! The library cells that a design uses, and all that they leave out of its timing: cells and pins
//! that no library has, arcs that could not be read, checks that are not made, and wire loads.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::diagnostic::{
    Error, ErrorKind, Message, Result, WarningKind, Warnings, clip, did_you_mean, list_some,
};
use crate::base::units::count;
use crate::model::design::{CellInstance, Design};
use crate::model::library::{ArcKind, CellLibrary, CheckKind, LibraryCell};

const UNKNOWN_CELL: WarningKind = WarningKind::listed("unknown cell");
const UNKNOWN_PIN: WarningKind = WarningKind::listed("unknown pin");
const UNMADE_CHECK: WarningKind = WarningKind::listed("unmade check");
const WIRE_LOAD: WarningKind = WarningKind::once("default wire load");

/// Nearly every flip-flop has this check, so the report names it, and no warning does.
const PULSE_WIDTH: &str = "min_pulse_width";

/// A pin that no library has, on a net that carries a signal.
pub(super) struct UnknownPin<'a> {
    pub instance: &'a CellInstance,
    pub name: &'a str,
}

/// The instances that share a fault.
struct Instances<'a> {
    first: &'a CellInstance,
    count: usize,
}

pub(crate) struct UsedCells<'a> {
    design: &'a Design,
    library: &'a CellLibrary,
    /// By the design's number for the name of a cell.
    cells: Vec<Option<&'a LibraryCell>>,
}

impl<'a> UsedCells<'a> {
    /// Fails if the libraries have none of the cells, or one of them could not be read.
    pub fn find(
        design: &'a Design,
        library: &'a CellLibrary,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let find_cell = |name| library.find(name).map(|id| library.cell(id));
        let used =
            Self { design, library, cells: design.cell_names.iter().map(find_cell).collect() };
        if used.known().next().is_none() {
            return Err(used.no_cell_matches());
        }
        for cell in used.known() {
            cell.flaws.report(warnings)?;
        }
        Ok(used)
    }

    #[inline]
    pub fn of(&self, instance: &CellInstance) -> Option<&'a LibraryCell> {
        self.cells[instance.cell as usize]
    }

    /// Each once.
    pub fn known(&self) -> impl Iterator<Item = &'a LibraryCell> {
        self.cells.iter().flatten().copied()
    }

    fn nearest_cells(&self, name: &str, otherwise: &str) -> String {
        did_you_mean(name, self.library.cells().iter().map(|cell| &cell.name), otherwise)
    }

    fn no_cell_matches(&self) -> Error {
        let design = self.design;
        let Some(first) = design.instances.first() else {
            let cause = format!("{} has no instance of a cell", design.file_name());
            return Error::new(ErrorKind::Usage, cause, "leave out --lib");
        };
        let cause =
            format!("no library has any of the cells: {}", list_some(design.cell_names.iter()));
        let otherwise = "give --lib the library that the netlist was mapped to";
        let remedy = self.nearest_cells(design.cell_name(first), otherwise);
        design.error(ErrorKind::Name, first.written, cause, remedy)
    }

    /// A cell with none of `pins`, such as a fill or a tap cell, has no part in timing.
    pub(super) fn warn_of_unknown(
        &self,
        pins: impl Iterator<Item = UnknownPin<'a>>,
        warnings: &mut Warnings,
    ) {
        let mut has_signal_pin = vec![false; self.cells.len()];
        let mut unknown_pins: BTreeMap<(u32, &str), Instances> = BTreeMap::new();
        for UnknownPin { instance: first, name } in pins {
            has_signal_pin[first.cell as usize] = true;
            if self.of(first).is_some() {
                let entry = unknown_pins.entry((first.cell, name));
                entry.or_insert(Instances { first, count: 0 }).count += 1;
            }
        }
        let mut unknown_cells: BTreeMap<u32, Instances> = BTreeMap::new();
        for first in self.design.instances.iter().filter(|instance| self.of(instance).is_none()) {
            unknown_cells.entry(first.cell).or_insert(Instances { first, count: 0 }).count += 1;
        }
        for (cell, instances) in unknown_cells {
            if has_signal_pin[cell as usize] {
                warnings.add(UNKNOWN_CELL, || self.unknown_cell(&instances));
            } else {
                let name = self.design.cell_name(instances.first);
                log::info!("no library has `{name}`, which touches no signal");
            }
        }
        for ((_, pin), instances) in unknown_pins {
            warnings.add(UNKNOWN_PIN, || self.unknown_pin(pin, &instances));
        }
    }

    fn unknown_cell(&self, instances: &Instances) -> Message {
        let name = self.design.cell_name(instances.first);
        let cause = format!(
            "no library has the cell `{}` ({}), so paths through it are left untimed",
            clip(name),
            count(instances.count, "instance")
        );
        let remedy = self.nearest_cells(name, "add its library with --lib");
        Message::new(cause, remedy).at(self.design.locate(instances.first.written))
    }

    fn unknown_pin(&self, pin: &str, instances: &Instances) -> Message {
        let cause = format!(
            "the library's `{}` has no pin `{}` ({}), so paths through it are left untimed",
            clip(self.design.cell_name(instances.first)),
            clip(pin),
            count(instances.count, "instance")
        );
        let known = self.of(instances.first).into_iter().flat_map(|cell| &cell.pins);
        let remedy = format!("its pins are: {}", list_some(known.map(|pin| &pin.name)));
        Message::new(cause, remedy).at(self.design.locate(instances.first.written))
    }

    /// For a run with no parasitics, in which a timer would estimate the wires.
    pub fn warn_of_wire_load(&self, warnings: &mut Warnings) {
        if let Some(name) = self.known().find_map(|cell| cell.default_wire_load.as_ref()) {
            warnings.add(WIRE_LOAD, || {
                let cause = format!(
                    "the library's default_wire_load `{}` is not used: wires add no load and no delay",
                    clip(name)
                );
                Message::new(cause, "a timer uses it, and finds less slack; give the wires with --spef")
            });
        }
    }

    /// Names the checks that few cells have, such as those of a macro's shortest period.
    pub fn warn_of_rare_checks(&self, warnings: &mut Warnings) {
        let mut cells_by_check: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for cell in self.known() {
            for check in cell.other_checks.iter().filter(|check| *check != PULSE_WIDTH) {
                cells_by_check.entry(check).or_default().push(&cell.name);
            }
        }
        for (check, cells) in cells_by_check {
            warnings.add(UNMADE_CHECK, || {
                let cause = format!("the {check} check is not made, in: {}", list_some(&cells));
                Message::new(cause, "a timer makes it, and can read our delays from --write-sdf")
            });
        }
    }

    /// The kinds of the cells' arcs and checks that are not timed, by their names in Liberty.
    pub fn untimed_types(&self) -> Vec<String> {
        let mut types = BTreeSet::new();
        for cell in self.known() {
            types.extend(cell.other_checks.iter().map(String::as_str));
            for pin in &cell.pins {
                if pin.arcs.iter().any(|arc| arc.kind == ArcKind::Asynchronous) {
                    types.insert("clear or preset");
                }
                types.extend(pin.checks.iter().filter_map(|check| match check.kind {
                    CheckKind::Setup => None,
                    CheckKind::Hold => Some("hold"),
                    CheckKind::Recovery => Some("recovery"),
                    CheckKind::Removal => Some("removal"),
                }));
            }
        }
        types.into_iter().map(str::to_owned).collect()
    }
}
