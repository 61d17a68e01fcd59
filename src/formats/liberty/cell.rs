//! A `cell` group: its pins with their directions and loads, and what it stores.

use super::group::{Attribute, Group};
use super::header::Header;
use super::pins::{CellPins, PinDeclaration};
use super::timing::TimingReader;
use crate::base::diagnostic::{Result, WarningKind, Warnings, clip};
use crate::model::by_edge::ByEdge;
use crate::model::library::{ArcKind, CellFlaws, LibraryCell, LibraryPin, PinDirection, Storage};

const NO_DIRECTION: WarningKind = WarningKind::once("pin without direction");

/// A cell that cannot be read has its name, and the error among its flaws.
pub(super) fn read<'g, 'a>(
    name: String,
    group: &'g Group<'a>,
    header: &Header<'g, 'a>,
) -> LibraryCell {
    let power_pins = group.groups_of("pg_pin").flat_map(|group| &group.names);
    let wire_load = header.library.attribute("default_wire_load").map(Attribute::text);
    let mut cell = LibraryCell {
        name,
        thresholds: header.thresholds,
        storage: None,
        pins: Vec::new(),
        power_pins: power_pins.map(|&name| name.to_owned()).collect(),
        default_wire_load: wire_load.filter(|name| !name.is_empty()).map(str::to_owned),
        other_checks: Vec::new(),
        flaws: CellFlaws::default(),
    };
    if let Err(error) = add_pins(&mut cell, group, header) {
        cell.pins.clear();
        cell.flaws = CellFlaws { error: Some(error), ..CellFlaws::default() };
    }
    cell.storage = storage(group, &cell.pins);
    cell
}

fn add_pins<'g, 'a>(
    cell: &mut LibraryCell,
    group: &'g Group<'a>,
    header: &Header<'g, 'a>,
) -> Result<()> {
    if let Some(error) = &group.syntax_error {
        return Err(*error.clone());
    }
    header.require_tables()?;
    let declared = CellPins::read(group, header)?;
    for pin in &declared.pins {
        cell.pins.push(read_pin(pin, header, &mut cell.flaws.warnings)?);
    }
    TimingReader::new(cell, group, &declared, header).read_all()
}

/// Libraries made for timing alone leave out the `ff` group; a clocked arc then tells.
fn storage(cell: &Group, pins: &[LibraryPin]) -> Option<Storage> {
    let has = |kind: &str| cell.groups.iter().any(|group| group.kind.starts_with(kind));
    let mut arcs = pins.iter().flat_map(|pin| &pin.arcs);
    if has("ff") {
        Some(Storage::FlipFlop)
    } else if has("latch") {
        Some(Storage::Latch)
    } else if arcs.any(|arc| matches!(arc.kind, ArcKind::Clocked(_))) {
        Some(Storage::FlipFlop)
    } else {
        None
    }
}

fn read_pin(pin: &PinDeclaration, header: &Header, warnings: &mut Warnings) -> Result<LibraryPin> {
    let direction = direction(pin, warnings)?;
    let default = match direction {
        PinDirection::Input => header.library.attribute("default_input_pin_cap"),
        PinDirection::Output => header.library.attribute("default_output_pin_cap"),
        PinDirection::Inout => header.library.attribute("default_inout_pin_cap"),
        PinDirection::Internal => None,
    };
    let rise = capacitance_range(pin, ["rise_capacitance_range", "rise_capacitance"], default)?;
    let fall = capacitance_range(pin, ["fall_capacitance_range", "fall_capacitance"], default)?;
    let farads = header.load_unit;
    Ok(LibraryPin {
        name: pin.name.clone(),
        direction,
        capacitance: ByEdge { rise: farads * rise.upper, fall: farads * fall.upper },
        early_capacitance: ByEdge { rise: farads * rise.lower, fall: farads * fall.lower },
        arcs: Vec::new(),
        checks: Vec::new(),
        is_read_by_cell: false,
    })
}

fn direction(pin: &PinDeclaration, warnings: &mut Warnings) -> Result<PinDirection> {
    let Some(attribute) = pin.attribute("direction") else {
        warnings.add(NO_DIRECTION, || {
            let cause = format!("pin {} has no direction, and is taken as inout", clip(&pin.name));
            pin.groups[0].message(cause, "add `direction : input;` or output")
        });
        return Ok(PinDirection::Inout);
    };
    match attribute.text() {
        "input" => Ok(PinDirection::Input),
        "output" => Ok(PinDirection::Output),
        "inout" => Ok(PinDirection::Inout),
        "internal" => Ok(PinDirection::Internal),
        other => Err(attribute.error(
            format!("`{}` is no direction", clip(other)),
            "write input, output, inout or internal",
        )),
    }
}

/// In the library's unit.
struct CapacitanceRange {
    lower: f64,
    upper: f64,
}

/// The edge's range, else its one value, else the pin's `capacitance`, else the library's `default`.
fn capacitance_range(
    pin: &PinDeclaration,
    [range_name, value_name]: [&str; 2],
    default: Option<&Attribute>,
) -> Result<CapacitanceRange> {
    let names = [range_name, value_name, "capacitance"];
    let mut groups = pin.groups.iter().rev();
    let stated = groups.find_map(|group| names.iter().find_map(|name| group.attribute(name)));
    let Some(attribute) = stated.or(default) else {
        return Ok(CapacitanceRange { lower: 0.0, upper: 0.0 });
    };
    let ends = if attribute.name == range_name {
        attribute.numbers()?
    } else {
        vec![attribute.number()?; 2]
    };
    let [first, second] = ends[..] else {
        let cause = format!("{range_name} needs two numbers");
        return Err(attribute.error(cause, "give the least capacitance and the greatest"));
    };
    if first.max(second) < 0.0 {
        return Err(attribute.error("a pin's capacitance is negative", "give zero or more"));
    }
    // Measured ranges can dip below zero, where the Miller effect gives charge back.
    Ok(CapacitanceRange { lower: first.min(second).max(0.0), upper: first.max(second) })
}
