//! The nets that timing needs, and that no netlist names.
//!
//! Times are found net by net, so whatever has a time of its own must be a net:
//!
//! - An arc or a check may start at an internal pin of a cell, or at an output that is left open.
//!   Each such pin is connected to a net `instance/pin`.
//! - An `inout` pin or port hears all the drivers of its net but itself. What it hears is a second
//!   net of the same name.

use super::{Design, InstancePin, NetId};
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::units::grouped;
use crate::model::library::{CellLibrary, LibraryCell, LibraryPin, PinDirection};

/// In all instances together.
const MAX_INNER_PINS: usize = 10_000_000;

impl Design {
    pub fn add_hidden_nets(&mut self, library: &CellLibrary) -> Result<()> {
        let find_cell = |name| library.find(name).map(|id| library.cell(id));
        let cells: Vec<_> = self.cell_names.iter().map(find_cell).collect();
        self.connect_inner_pins(&pins_where(&cells, is_read_inside))?;
        self.add_heard_nets(&pins_where(&cells, may_be_two_way));
        Ok(())
    }

    /// `inner_pins` is by cell.
    fn connect_inner_pins(&mut self, inner_pins: &[Vec<&str>]) -> Result<()> {
        let most: usize = self.instances.iter().map(|it| inner_pins[it.cell as usize].len()).sum();
        if most == 0 {
            return Ok(());
        }
        if most > MAX_INNER_PINS {
            let limit = grouped(MAX_INNER_PINS);
            let cause = format!("its cells have more internal pins than the limit of {limit}");
            let error = Error::new(ErrorKind::Limit, cause, "time one block at a time");
            return Err(error.about(self.file_name()));
        }
        let mut pins = Vec::with_capacity(self.instance_pins.len() + most);
        for index in 0..self.instances.len() {
            let instance = self.instances[index].clone();
            let first = pins.len() as u32;
            pins.extend_from_slice(self.pins_of(&instance));
            for pin_name in &inner_pins[instance.cell as usize] {
                let name = self.pin_names.intern(pin_name);
                if self.pins_of(&instance).iter().all(|connected| connected.name != name) {
                    let net_name = format!("{}/{pin_name}", self.instance_name(&instance));
                    pins.push(InstancePin { name, net: self.add_net(&net_name, true) });
                }
            }
            self.instances[index].pins = first..pins.len() as u32;
        }
        self.instance_pins = pins;
        Ok(())
    }

    /// `two_way_pins` is by cell.
    fn add_heard_nets(&mut self, two_way_pins: &[Vec<&str>]) {
        let mut listeners: Vec<(u32, NetId)> = Vec::new();
        for instance in &self.instances {
            let names = &two_way_pins[instance.cell as usize];
            for (pin, number) in self.pins_of(instance).iter().zip(instance.pins.clone()) {
                if !names.is_empty() && names.contains(&self.pin_name(pin)) {
                    listeners.push((number, pin.net));
                }
            }
        }
        for (port, number) in self.ports.iter().zip(self.instance_pins.len() as u32..) {
            if port.direction == PinDirection::Inout {
                listeners.push((number, port.net));
            }
        }
        for (number, net) in listeners {
            let name = self.net_name(net).to_owned();
            let heard = self.add_net(&name, true);
            self.heard_nets.push((number, heard));
        }
    }
}

/// By cell, the names of the pins that pass `test`.
fn pins_where<'a>(
    cells: &[Option<&'a LibraryCell>],
    test: fn(&LibraryPin) -> bool,
) -> Vec<Vec<&'a str>> {
    let mut by_cell = Vec::with_capacity(cells.len());
    for cell in cells {
        let pins = cell.iter().flat_map(|cell| &cell.pins);
        by_cell.push(pins.filter(|pin| test(pin)).map(|pin| pin.name.as_str()).collect());
    }
    by_cell
}

fn is_read_inside(pin: &LibraryPin) -> bool {
    pin.is_read_by_cell && matches!(pin.direction, PinDirection::Output | PinDirection::Internal)
}

fn may_be_two_way(pin: &LibraryPin) -> bool {
    pin.direction == PinDirection::Inout && !pin.arcs.is_empty()
}
