//! Finds the library pin behind each pin of a net.
//!
//! An instance's cell comes from the netlist, else from the parasitics. Names are matched in the
//! common spelling of [`crate::model::spelling`]. DSPF is SPICE, so there an instance may also have
//! an `X` before each level of its path, and any name another letter case.

use std::path::PathBuf;
use std::sync::OnceLock;

use foldhash::HashMap;

use super::cell_tally::CellTally;
use crate::analysis::driver::{PinConditions, PortConditions};
use crate::analysis::shared::CompareSettings;
use crate::base::diagnostic::{Result, Warnings, clip};
use crate::base::names::{LetterCase, NameTable};
use crate::base::text::TextFile;
use crate::formats::liberty::{self, LibraryFiles};
use crate::formats::verilog::{self, TopModule};
use crate::model::circuit::Edge;
use crate::model::design::{CellInstance, Design};
use crate::model::library::{CellLibrary, LibraryCell, LibraryPin};
use crate::model::min_max::MinMax;
use crate::model::parasitics::{NetPin, ParasiticNet};
use crate::model::spelling::Spelling;

/// What is read once for all the inputs of a run.
#[derive(Default)]
pub(crate) struct ChipContext {
    libraries: Option<LibraryFiles>,
    /// With the name of the design that it was read for, which chooses its top module.
    netlist: Option<(String, Design)>,
}

impl ChipContext {
    /// Reads what has not been read yet. `None` if no library is given.
    pub(super) fn cells(
        &mut self,
        settings: &CompareSettings,
        design_name: &str,
        warnings: &mut Warnings,
    ) -> Result<Option<Cells<'_>>> {
        if settings.lib.is_empty() {
            return Ok(None);
        }
        let libraries = match &mut self.libraries {
            Some(libraries) => libraries,
            unread => unread.insert(liberty::read(&settings.lib, warnings)?),
        };
        let is_read = self.netlist.as_ref().is_some_and(|(name, _)| name == design_name);
        if !settings.verilog.is_empty() && !is_read {
            let files = settings.verilog.iter().map(|path| TextFile::read(path));
            let files = files.collect::<Result<_>>()?;
            let top = TopModule::Preferred(design_name);
            let design = verilog::read(files, top, Some(&libraries.library), warnings)?;
            self.netlist = Some((design_name.to_owned(), design));
        }
        Ok(Some(Cells {
            library: &libraries.library,
            library_paths: &libraries.paths,
            netlist: self.netlist.as_ref().map(|(_, design)| design),
            conditions: None,
            port_positions: OnceLock::new(),
            cells_in_any_case: OnceLock::new(),
            instances_in_any_case: OnceLock::new(),
        }))
    }
}

/// What is known of the cell that a pin belongs to. Nothing is, for a port.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PinCell<'a> {
    /// The cell's name in the netlist or in the library.
    name: Option<&'a str>,
    /// Its instance in the netlist.
    instance: Option<&'a CellInstance>,
    pub cell: Option<&'a LibraryCell>,
    pub pin: Option<&'a LibraryPin>,
}

impl<'a> PinCell<'a> {
    /// Empty if nothing names the cell.
    pub fn name(&self, net: &'a ParasiticNet, pin: &NetPin) -> &'a str {
        self.name.unwrap_or_else(|| net.text(pin.cell))
    }
}

pub(super) struct Cells<'a> {
    pub library: &'a CellLibrary,
    pub library_paths: &'a [PathBuf],
    pub netlist: Option<&'a Design>,
    /// What the timing of that netlist found. Without it every input has the same transition.
    pub conditions: Option<&'a PinConditions<'a>>,
    /// By name, in the common spelling.
    port_positions: OnceLock<HashMap<String, usize>>,
    cells_in_any_case: OnceLock<AnyCaseIndex>,
    instances_in_any_case: OnceLock<AnyCaseIndex>,
}

impl<'a> Cells<'a> {
    /// `spelled` is room for a name.
    pub fn find(
        &self,
        net: &ParasiticNet,
        pin: &NetPin,
        spelled: &mut String,
        tally: &mut CellTally,
    ) -> PinCell<'a> {
        let case = net.naming.case;
        let instance = self.listed_instance(net, pin, spelled, tally);
        let listed = self.netlist.zip(instance).map(|(netlist, it)| netlist.cell_name(it));
        spelled.clear();
        net.push_common(pin.cell, spelled);
        if let Some(listed) = listed
            && !spelled.is_empty()
            && !case.same(listed, spelled)
        {
            tally.other_cell.add(|| {
                let pin = clip(net.pin_name(pin));
                format!("`{pin}` (`{}` against `{}`)", clip(listed), clip(spelled))
            });
        }
        let name = listed.unwrap_or(spelled);
        if name.is_empty() {
            tally.unnamed.add(|| format!("`{}`", clip(net.pin_name(pin))));
            return PinCell::default();
        }
        let Some(cell) = self.library_cell(name, case) else {
            tally.missing_cells.add(name, 1);
            return PinCell { name: listed, instance, cell: None, pin: None };
        };
        tally.matched_pins += 1;
        if !cell.flaws.is_empty() {
            tally.flawed_cells.add(&cell.name, 1);
        }

        spelled.clear();
        net.push_common(pin.terminal, spelled);
        let exact = cell.pins.iter().find(|known| known.name == *spelled);
        let found =
            exact.or_else(|| cell.pins.iter().find(|known| case.same(&known.name, spelled)));
        if found.is_none() {
            tally.missing_pins.add(&format!("{}/{spelled}", cell.name), 1);
        }
        PinCell { name: Some(&cell.name), instance, cell: Some(cell), pin: found }
    }

    /// What lies outside a port, if the design was timed and has it.
    pub fn port(
        &self,
        net: &ParasiticNet,
        pin: &NetPin,
        spelled: &mut String,
    ) -> Option<&'a PortConditions<'a>> {
        let (netlist, conditions) = self.netlist.zip(self.conditions)?;
        let positions = self.port_positions.get_or_init(|| {
            let names = netlist.ports.iter().map(|port| netlist.net_name(port.net));
            names.map(|name| Spelling::COMMON.common(name)).zip(0..).collect()
        });
        spelled.clear();
        net.push_common(pin.terminal, spelled);
        Some(&conditions.ports[*positions.get(spelled)?])
    }

    /// The transition of one edge at an input of a cell, if the design was timed and connects it.
    #[inline]
    pub fn transition_at(
        &self,
        cell: PinCell,
        input: &LibraryPin,
        edge: Edge,
    ) -> Option<MinMax<f64>> {
        let (netlist, conditions) = self.netlist.zip(self.conditions)?;
        let instance = cell.instance?;
        let mut pins = netlist.pins_of(instance).iter();
        let position = pins.position(|pin| netlist.pin_name(pin) == input.name)?;
        Some(conditions.transitions[instance.pins.start as usize + position][edge])
    }

    /// The netlist's instance of a pin.
    fn listed_instance(
        &self,
        net: &ParasiticNet,
        pin: &NetPin,
        spelled: &mut String,
        tally: &mut CellTally,
    ) -> Option<&'a CellInstance> {
        let netlist = self.netlist?;
        spelled.clear();
        net.push_common(pin.instance, spelled);
        let instance = netlist
            .find_instance(spelled)
            .or_else(|| self.spice_instance(netlist, spelled, net.naming.case));
        if instance.is_none() && !pin.cell.is_empty() {
            tally.unlisted.add(|| format!("`{}`", clip(net.pin_name(pin))));
        }
        instance
    }

    #[cold]
    fn spice_instance(
        &self,
        netlist: &'a Design,
        name: &str,
        case: LetterCase,
    ) -> Option<&'a CellInstance> {
        let levels: Vec<&str> = name.split('/').map(without_x).collect();
        let forms = [name, without_x(name), &levels.join("/")];
        if let Some(instance) = forms.iter().find_map(|form| netlist.find_instance(form)) {
            return Some(instance);
        }
        if case == LetterCase::Significant {
            return None;
        }
        let index = self.instances_in_any_case.get_or_init(|| {
            AnyCaseIndex::new(netlist.instances.iter().map(|known| netlist.instance_name(known)))
        });
        forms.iter().find_map(|form| index.find(form)).map(|found| &netlist.instances[found])
    }

    fn library_cell(&self, name: &str, case: LetterCase) -> Option<&'a LibraryCell> {
        if let Some(id) = self.library.find(name) {
            return Some(self.library.cell(id));
        }
        if case == LetterCase::Significant {
            return None;
        }
        let cells = self.library.cells();
        let index = self
            .cells_in_any_case
            .get_or_init(|| AnyCaseIndex::new(cells.iter().map(|cell| cell.name.as_str())));
        index.find(name).map(|found| &cells[found])
    }
}

fn without_x(name: &str) -> &str {
    name.strip_prefix(['X', 'x']).unwrap_or(name)
}

/// The position of each name of a list. Names that differ only in case have none.
struct AnyCaseIndex {
    names: NameTable,
    positions: Vec<Option<usize>>,
}

impl AnyCaseIndex {
    fn new<'n>(list: impl Iterator<Item = &'n str>) -> Self {
        let mut names = NameTable::new(LetterCase::Ignored);
        let mut positions = Vec::new();
        for (position, name) in list.enumerate() {
            match positions.get_mut(names.intern(name) as usize) {
                Some(ambiguous) => *ambiguous = None,
                None => positions.push(Some(position)),
            }
        }
        Self { names, positions }
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.positions[self.names.find(name)? as usize]
    }
}
