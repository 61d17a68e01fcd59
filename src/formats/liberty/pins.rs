//! The pins of a cell, with buses and bundles spread into their members.

use std::collections::HashMap;

use super::group::{Attribute, Group, unescaped};
use super::header::Header;
use crate::base::diagnostic::{ErrorKind, Result, clip};

const MAX_PINS: usize = 100_000;

/// One pin, and the groups that speak of it: its bus or bundle first, then its own.
pub(super) struct PinDeclaration<'g, 'a> {
    pub name: String,
    pub groups: Vec<&'g Group<'a>>,
}

impl<'g, 'a> PinDeclaration<'g, 'a> {
    /// The pin's own value overrules its bus's.
    pub fn attribute(&self, name: &str) -> Option<&'g Attribute<'a>> {
        self.groups.iter().rev().find_map(|group| group.attribute(name))
    }
}

/// A `pin`, `bus` or `bundle` group, and the pins that it covers.
pub(super) struct PinGroup<'g, 'a> {
    pub group: &'g Group<'a>,
    pub members: Vec<usize>,
}

pub(super) struct CellPins<'g, 'a> {
    pub pins: Vec<PinDeclaration<'g, 'a>>,
    pub groups: Vec<PinGroup<'g, 'a>>,
    /// A pin's name gives itself, and a bus's or a bundle's its members.
    by_name: HashMap<String, Vec<usize>>,
    naming_style: &'a str,
}

impl<'g, 'a> CellPins<'g, 'a> {
    pub fn read(cell: &'g Group<'a>, header: &Header<'g, 'a>) -> Result<Self> {
        let mut pins = Self {
            pins: Vec::new(),
            groups: Vec::new(),
            by_name: HashMap::new(),
            naming_style: header.bus_naming_style,
        };
        for group in &cell.groups {
            let member_names = match group.kind {
                "pin" => {
                    pins.declare_pin_group(group)?;
                    continue;
                }
                "bus" => pins.bits_of_bus(group, cell, header)?,
                "bundle" => {
                    let members = group.attribute("members").into_iter();
                    members.flat_map(Attribute::names).map(unescaped).collect()
                }
                _ => continue,
            };
            let members = pins.declare(group, member_names)?;
            pins.by_name.insert(unescaped(group.name()?), members);
            for member in group.groups_of("pin") {
                pins.declare_pin_group(member)?;
            }
        }
        Ok(pins)
    }

    /// The pins that a `related_pin` means: one pin, a whole bus, or a range of bits.
    pub fn find(&self, written: &str) -> Option<Vec<usize>> {
        let mut found = Vec::new();
        for name in self.spread(written) {
            found.extend(self.by_name.get(&name)?);
        }
        Some(found)
    }

    fn declare_pin_group(&mut self, group: &'g Group<'a>) -> Result<()> {
        group.name()?;
        let written = group.names.iter().flat_map(|names| names.split([',', ' ']));
        let names = written.filter(|name| !name.is_empty()).flat_map(|name| self.spread(name));
        let names = names.take(MAX_PINS + 1).collect();
        self.declare(group, names).map(drop)
    }

    fn declare(&mut self, group: &'g Group<'a>, names: Vec<String>) -> Result<Vec<usize>> {
        if self.pins.len() + names.len() > MAX_PINS {
            let cause = format!("this cell has more pins than the limit of {MAX_PINS}");
            return Err(group
                .message(cause, "check the widths of its buses")
                .error(ErrorKind::Limit));
        }
        let mut members = Vec::new();
        for name in names {
            let known = self.by_name.entry(name).or_insert_with_key(|name| {
                self.pins.push(PinDeclaration { name: name.clone(), groups: Vec::new() });
                vec![self.pins.len() - 1]
            });
            members.extend(known.iter());
        }
        for &member in &members {
            let pin: &mut PinDeclaration = &mut self.pins[member];
            pin.groups.push(group);
        }
        self.groups.push(PinGroup { group, members: members.clone() });
        Ok(members)
    }

    fn bits_of_bus(&self, bus: &Group, cell: &Group, header: &Header) -> Result<Vec<String>> {
        let Some(bus_type) = bus.attribute("bus_type") else {
            return Err(
                bus.error("this bus has no bus_type", "name the `type` group that gives its bits")
            );
        };
        let of_cell =
            cell.groups_of("type").find(|group| group.names.first() == Some(&bus_type.text()));
        let Some(definition) = of_cell.or(header.bus_types.get(bus_type.text()).copied()) else {
            let cause = format!("there is no type `{}`", clip(bus_type.text()));
            return Err(bus_type
                .message(cause, "define it in a `type` group")
                .error(ErrorKind::Name));
        };
        let last_by_width = definition.number("bit_width")?.unwrap_or(1.0) - 1.0;
        let (first, last) = match (definition.number("bit_from")?, definition.number("bit_to")?) {
            (Some(first), Some(last)) => (first, last),
            (None, None) => (0.0, last_by_width),
            (Some(first), None) => (first, 0.0),
            (None, Some(last)) => (0.0, last),
        };
        Ok(self.bits(&unescaped(bus.name()?), first as i32, last as i32))
    }

    /// `D[3:0]` as its four bits, and any other name as itself. Escaped brackets select no bits.
    fn spread(&self, written: &str) -> Vec<String> {
        if written.ends_with("\\]") || written.ends_with("\\>") {
            return vec![unescaped(written)];
        }
        let written = unescaped(written);
        let range = || {
            let (bus, bits) = written.strip_suffix([']', '>'])?.rsplit_once(['[', '<'])?;
            let (first, last) = bits.split_once(':').unwrap_or((bits, bits));
            Some(self.bits(bus, first.parse().ok()?, last.parse().ok()?))
        };
        range().unwrap_or_else(|| vec![written.clone()])
    }

    /// It stops just past the limit on pins, which the caller then reports.
    fn bits(&self, bus: &str, first: i32, last: i32) -> Vec<String> {
        let step: i64 = if first <= last { 1 } else { -1 };
        let count = (first.abs_diff(last) as usize + 1).min(MAX_PINS + 1);
        // Any kind of brackets is the common spelling's; a style such as %s_%d is part of the name.
        let style = if self.naming_style.ends_with("%d") { self.naming_style } else { "%s[%d]" };
        let name = |bit: i64| style.replace("%d", &bit.to_string()).replace("%s", bus);
        (0..count as i64).map(|place| name(i64::from(first) + step * place)).collect()
    }
}
