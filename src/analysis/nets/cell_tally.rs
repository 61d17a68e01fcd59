//! Counts the pins that the libraries and the netlist could not describe, to name each cause once.

use std::collections::BTreeMap;

use crate::analysis::driver::warn_of_negative_transitions;
use crate::base::diagnostic::{
    Error, ErrorKind, Message, Result, WarningKind, Warnings, clip, did_you_mean,
};
use crate::base::units::{count, grouped};
use crate::model::library::CellLibrary;

const MISSING_CELL: WarningKind = WarningKind::once("missing cell");
const MISSING_PIN: WarningKind = WarningKind::once("missing pin");
const UNNAMED_CELL: WarningKind = WarningKind::once("unnamed cell");
const UNLISTED_INSTANCE: WarningKind = WarningKind::once("unlisted instance");
const CELL_DISAGREES: WarningKind = WarningKind::once("cell disagrees");
const DIRECTION_DISAGREES: WarningKind = WarningKind::once("direction disagrees");

const NAMES_SHOWN: usize = 12;
const FALLBACK: &str = "such a pin adds --load, and drives as a ramp behind --driver-res";

/// How often something happened, and the first case in words.
#[derive(Clone, Debug, Default)]
pub(crate) struct Occurrences {
    pub count: usize,
    first: String,
}

impl Occurrences {
    pub(super) fn add(&mut self, describe: impl FnOnce() -> String) {
        if self.count == 0 {
            self.first = describe();
        }
        self.count += 1;
    }

    fn merge(&mut self, later: Self) {
        if self.count == 0 {
            self.first = later.first;
        }
        self.count += later.count;
    }
}

/// How many pins there are of each name.
#[derive(Clone, Debug, Default)]
pub(crate) struct PinCounts(pub BTreeMap<String, usize>);

impl PinCounts {
    pub(super) fn add(&mut self, name: &str, pins: usize) {
        match self.0.get_mut(name) {
            Some(known) => *known += pins,
            None => _ = self.0.insert(name.to_owned(), pins),
        }
    }

    fn merge(&mut self, later: &Self) {
        for (name, &pins) in &later.0 {
            self.add(name, pins);
        }
    }

    pub fn total(&self) -> usize {
        self.0.values().sum()
    }

    /// `` `inv` (12 pins), `buf` (1 pin)``, the commonest first.
    fn listing(&self) -> String {
        let mut entries: Vec<(&String, &usize)> = self.0.iter().collect();
        entries.sort_by_key(|&(_, &pins)| std::cmp::Reverse(pins));
        let mut shown = Vec::new();
        for &(name, &pins) in entries.iter().take(NAMES_SHOWN) {
            shown.push(format!("`{}` ({})", clip(name), count(pins, "pin")));
        }
        match entries.len() - shown.len() {
            0 => shown.join(", "),
            more => format!("{} and {more} more that --json lists", shown.join(", ")),
        }
    }
}

/// Every count is of pins on nets that were read.
#[derive(Clone, Debug, Default)]
pub(crate) struct CellTally {
    /// Their cell is in a library.
    pub matched_pins: usize,
    pub missing_cells: PinCounts,
    /// By `CELL/PIN`.
    pub missing_pins: PinCounts,
    /// Neither the netlist nor the parasitics name the cell.
    pub unnamed: Occurrences,
    /// The netlist lacks the instance, and the parasitics name its cell.
    pub(super) unlisted: Occurrences,
    pub(super) other_cell: Occurrences,
    pub(super) other_direction: Occurrences,
    /// The library has something to say of their cell.
    pub(super) flawed_cells: PinCounts,
    /// Their cell's table gives a transition of less than zero.
    pub(super) negative_transitions: PinCounts,
}

impl CellTally {
    pub(super) fn merge(&mut self, later: Self) {
        self.matched_pins += later.matched_pins;
        self.missing_cells.merge(&later.missing_cells);
        self.missing_pins.merge(&later.missing_pins);
        self.unnamed.merge(later.unnamed);
        self.unlisted.merge(later.unlisted);
        self.other_cell.merge(later.other_cell);
        self.other_direction.merge(later.other_direction);
        self.flawed_cells.merge(&later.flawed_cells);
        self.negative_transitions.merge(&later.negative_transitions);
    }

    /// The pins that no library describes.
    pub fn unknown_pins(&self) -> usize {
        self.missing_cells.total() + self.missing_pins.total() + self.unnamed.count
    }

    /// Says what is wrong with the cells in use. Fails if one could not be read.
    pub(super) fn report_flaws(
        &self,
        library: &CellLibrary,
        warnings: &mut Warnings,
    ) -> Result<()> {
        for id in self.flawed_cells.0.keys().filter_map(|name| library.find(name)) {
            library.cell(id).flaws.report(warnings)?;
        }
        warn_of_negative_transitions(
            self.negative_transitions.0.keys().map(String::as_str),
            warnings,
        );
        Ok(())
    }

    /// Fails if there are cells and the libraries have none of them.
    pub(super) fn check(&self, file: &str, library: &CellLibrary, has_netlist: bool) -> Result<()> {
        if self.matched_pins > 0 || self.unknown_pins() == 0 {
            return Ok(());
        }
        let Some(missing) = self.missing_cells.0.keys().next() else {
            let Message { cause, remedy, .. } = self.unnamed_message(file, has_netlist);
            return Err(Error::new(ErrorKind::Name, format!("no cell is known: {cause}"), remedy));
        };
        let cause = format!("no library has any cell of {file}: {}", self.missing_cells.listing());
        let known = library.cells().iter().map(|cell| &cell.name);
        let remedy = did_you_mean(missing, known, "give the design's own library with --lib");
        Err(Error::new(ErrorKind::Name, cause, remedy))
    }

    pub(super) fn warn(&self, file: &str, has_netlist: bool, warnings: &mut Warnings) {
        let mut warn_if = |applies: bool, kind, cause: String, remedy: &str| {
            if applies {
                warnings.add(kind, || Message::new(format!("{file}: {cause}"), remedy));
            }
        };
        let cells = count(self.missing_cells.0.len(), "cell");
        warn_if(
            !self.missing_cells.0.is_empty(),
            MISSING_CELL,
            format!("no library has {cells}: {}", self.missing_cells.listing()),
            &format!("add a --lib that has them; until then {FALLBACK}"),
        );
        warn_if(
            !self.missing_pins.0.is_empty(),
            MISSING_PIN,
            format!("the library's cell has no such pin: {}", self.missing_pins.listing()),
            &format!("check that the library is the design's own; {FALLBACK}"),
        );
        warn_if(
            self.unlisted.count > 0,
            UNLISTED_INSTANCE,
            format!("the netlist lacks the instance of {}", example(&self.unlisted)),
            "the cell that the parasitics name is used; check that both files are of one design",
        );
        warn_if(
            self.other_cell.count > 0,
            CELL_DISAGREES,
            format!("the netlist and *D disagree on the cell of {}", example(&self.other_cell)),
            "the netlist's cell is used; check that both files are of one design",
        );
        warn_if(
            self.other_direction.count > 0,
            DIRECTION_DISAGREES,
            format!("the library gives another direction to {}", example(&self.other_direction)),
            "the library's direction is used; check that it is the design's own",
        );
        if self.unnamed.count > 0 {
            let mut message = self.unnamed_message(file, has_netlist);
            message.remedy += &format!("; until then {FALLBACK}");
            warnings.add(UNNAMED_CELL, || message);
        }
    }

    fn unnamed_message(&self, file: &str, has_netlist: bool) -> Message {
        let pins = example(&self.unnamed);
        if has_netlist {
            let cause = format!("in {file}, the netlist lacks the instance of {pins}");
            Message::new(cause, "give the netlist that these parasitics were extracted from")
        } else {
            let cause = format!("{file} does not name the cell of {pins}");
            Message::new(cause, "give the gate-level netlist with --verilog")
        }
    }
}

/// `1 pin: FIRST`, or `12 pins, such as FIRST`.
fn example(occurrences: &Occurrences) -> String {
    match occurrences.count {
        1 => format!("1 pin, {}", occurrences.first),
        pins => format!("{} pins, such as {}", grouped(pins), occurrences.first),
    }
}
