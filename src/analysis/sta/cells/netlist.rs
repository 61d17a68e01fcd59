//! A design bound to its library: each pin with its cell's pin, each net with its drivers and sinks.
//!
//! Nets that `assign` joins are one wire, and the first of their names stands for it. A pin can be
//! both a driver and a sink of its wire, in two ways:
//!
//! - An output or an internal pin at which another arc of its cell starts hears its own edge.
//! - A two-way pin, which is a pad's `inout` or an `inout` port, hears only the other drivers, so
//!   that no path runs out through it and back in. Its `heard` net carries their times.

mod omissions;

use std::ops::{Deref, Range};

use self::omissions::{UnknownPin, UsedCells};
use crate::analysis::sta::result::{DesignCounts, NetDriver};
use crate::base::diagnostic::{
    Diagnostics, Error, ErrorKind, Message, Result, WarningKind, Warnings, list_some,
};
use crate::base::disjoint::DisjointSets;
use crate::base::lists::FlatLists;
use crate::model::design::{CellInstance, Design, GateKind, NetId};
use crate::model::library::{CellLibrary, LibraryCell, LibraryPin, PinDirection, Storage};

const UNDRIVEN_NET: WarningKind = WarningKind::once("undriven net");

/// The pins of instances in the design's order, and then the ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct PinId(pub u32);

impl PinId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A list of items for each net.
pub(super) struct ByNet<T>(FlatLists<T>);

impl<T: Copy> ByNet<T> {
    /// It keeps the order of one net's items.
    pub fn new(net_count: usize, pairs: &[(NetId, T)]) -> Self {
        Self(FlatLists::grouped(net_count, pairs.iter().map(|&(net, item)| (net.index(), item))))
    }

    /// The places of a net's items in `items`.
    #[inline]
    pub fn range(&self, net: NetId) -> Range<usize> {
        self.0.range(net.index())
    }

    #[inline]
    pub fn of(&self, net: NetId) -> &[T] {
        &self.0[net.index()]
    }
}

impl<T> Deref for ByNet<T> {
    type Target = FlatLists<T>;

    fn deref(&self) -> &FlatLists<T> {
        &self.0
    }
}

#[derive(Clone, Copy)]
pub(super) struct BoundPin<'a> {
    pub wire: NetId,
    /// The net whose times reach it as a sink. That is `wire`, unless the pin is two-way.
    pub heard: NetId,
    /// `None` for a port.
    pub instance: Option<u32>,
    /// `None` for a port, a power pin, or a pin that no library has.
    pub library_pin: Option<&'a LibraryPin>,
}

impl BoundPin<'_> {
    #[inline]
    pub fn is_two_way(&self) -> bool {
        self.heard != self.wire
    }
}

pub(super) struct CellNetlist<'a> {
    pub design: &'a Design,
    pub library: &'a CellLibrary,
    pub cells: UsedCells<'a>,
    /// By net. A heard net has the wire of its pin.
    pub wire_of: Vec<NetId>,
    pub pins: Vec<BoundPin<'a>>,
    pub drivers: ByNet<PinId>,
    pub sinks: ByNet<PinId>,
    /// The nets of the ports at which paths start, and at which they end.
    pub inputs: Vec<NetId>,
    pub outputs: Vec<NetId>,
    /// The warnings of what carries no path.
    pub omissions: Warnings,
}

/// The pins of each kind while they are gathered.
#[derive(Default)]
struct PinLists {
    drivers: Vec<(NetId, PinId)>,
    sinks: Vec<(NetId, PinId)>,
    /// Those that no library has.
    unknown: Vec<(NetId, PinId)>,
}

impl<'a> CellNetlist<'a> {
    pub fn new(
        design: &'a Design,
        library: &'a CellLibrary,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let wire_of = join_assigned_nets(design)?;
        let mut omissions = Warnings::default();
        let mut netlist = Self {
            design,
            library,
            cells: UsedCells::find(design, library, &mut omissions)?,
            wire_of,
            pins: Vec::with_capacity(design.instance_pins.len() + design.ports.len()),
            drivers: ByNet::new(0, &[]),
            sinks: ByNet::new(0, &[]),
            inputs: Vec::new(),
            outputs: Vec::new(),
            omissions: Warnings::default(),
        };
        let mut lists = netlist.bind_instances();
        let mut is_driven = vec![false; design.net_count()];
        let mut is_read = vec![false; design.net_count()];
        for (net, _) in &lists.drivers {
            is_driven[net.index()] = true;
        }
        for (net, _) in &lists.sinks {
            is_read[net.index()] = true;
        }
        netlist.bind_ports(&mut lists, &is_driven, &is_read);
        for net in &netlist.outputs {
            is_read[netlist.wire_of[net.index()].index()] = true;
        }
        // A net on no output port, and on no signal pin of a known cell, is taken for a supply.
        lists.unknown.retain(|(net, _)| is_driven[net.index()] || is_read[net.index()]);
        let unknown = lists.unknown.iter().map(|&(_, pin)| netlist.unknown_pin(pin));
        netlist.cells.warn_of_unknown(unknown, &mut omissions);
        for (net, _) in &lists.drivers {
            is_driven[net.index()] = true;
        }
        // An unknown pin drives its net if nothing else does, and else loads it.
        for (net, pin) in lists.unknown {
            let is_sink = std::mem::replace(&mut is_driven[net.index()], true);
            let list = if is_sink { &mut lists.sinks } else { &mut lists.drivers };
            list.push((net, pin));
        }
        netlist.drivers = ByNet::new(design.net_count(), &lists.drivers);
        netlist.sinks = ByNet::new(design.net_count(), &lists.sinks);
        netlist.bind_heard_nets();
        netlist.warn_of_undriven(&mut omissions);
        warnings.merge(omissions.clone());
        netlist.omissions = omissions;
        Ok(netlist)
    }

    fn bind_instances(&mut self) -> PinLists {
        let mut lists = PinLists::default();
        for (instance, index) in self.design.instances.iter().zip(0..) {
            let cell = self.cell(instance);
            for pin in self.design.pins_of(instance) {
                let name = self.design.pin_name(pin);
                let library_pin = cell.and_then(|cell| Some(&cell.pins[cell.find_pin(name)?]));
                let wire = self.wire_of[pin.net.index()];
                let entry = (wire, PinId(self.pins.len() as u32));
                self.pins.push(BoundPin { wire, heard: wire, instance: Some(index), library_pin });
                match library_pin {
                    _ if wire == NetId::CONSTANT => {}
                    Some(pin) => {
                        let is_output = pin.direction == PinDirection::Output;
                        if is_output || !pin.arcs.is_empty() {
                            lists.drivers.push(entry);
                        }
                        if !is_output || pin.is_read_by_cell {
                            lists.sinks.push(entry);
                        }
                    }
                    None if cell.is_some_and(|it| it.power_pins.iter().any(|pin| pin == name)) => {}
                    None => lists.unknown.push(entry),
                }
            }
        }
        lists
    }

    /// An `inout` is an output if a cell drives it, and an input if a cell reads it.
    fn bind_ports(&mut self, lists: &mut PinLists, is_driven: &[bool], is_read: &[bool]) {
        for port in &self.design.ports {
            let wire = self.wire_of[port.net.index()];
            let entry = (wire, PinId(self.pins.len() as u32));
            self.pins.push(BoundPin { wire, heard: wire, instance: None, library_pin: None });
            let is_inout = port.direction == PinDirection::Inout;
            if port.direction == PinDirection::Input || is_inout && is_read[wire.index()] {
                self.inputs.push(port.net);
                lists.drivers.push(entry);
            }
            if port.direction == PinDirection::Output || is_inout && is_driven[wire.index()] {
                self.outputs.push(port.net);
                lists.sinks.push(entry);
            }
        }
    }

    /// Gives its heard net to each `inout` that does both drive and listen.
    fn bind_heard_nets(&mut self) {
        for &(number, heard) in &self.design.heard_nets {
            let pin = PinId(number);
            let wire = self.pin(pin).wire;
            self.wire_of[heard.index()] = wire;
            if self.drivers.of(wire).contains(&pin) && self.sinks.of(wire).contains(&pin) {
                self.pins[pin.index()].heard = heard;
            }
        }
    }

    fn unknown_pin(&self, pin: PinId) -> UnknownPin<'a> {
        UnknownPin {
            instance: self.instance_of(pin).expect("a port is never unknown"),
            name: self.design.pin_name(&self.design.instance_pins[pin.index()]),
        }
    }

    pub fn two_way_pins(&self) -> impl Iterator<Item = PinId> {
        let candidates = self.design.heard_nets.iter().map(|&(number, _)| PinId(number));
        candidates.filter(|&pin| self.pin(pin).is_two_way())
    }

    /// The nets at which an edge of `driver` arrives: its wire, and what other two-way pins hear.
    #[inline]
    pub fn nets_driven_by(&self, driver: PinId) -> impl Iterator<Item = NetId> {
        let wire = self.pin(driver).wire;
        let others = self.drivers.of(wire).iter().filter(move |&&other| other != driver);
        let two_way = others.map(|&other| self.pin(other)).filter(|pin| pin.is_two_way());
        std::iter::once(wire).chain(two_way.map(|pin| pin.heard))
    }

    /// The input ports, each with its pin and its own net.
    pub fn input_ports(&self) -> impl Iterator<Item = (PinId, NetId)> {
        self.ports().filter(|(pin, _)| self.drivers.of(self.pin(*pin).wire).contains(pin))
    }

    /// Whether `net` is a wire of the chip, which its parasitics should have.
    pub fn is_routed(&self, net: NetId) -> bool {
        let drivers = self.drivers.of(net);
        self.sinks.of(net).iter().any(|&sink| drivers != [sink])
    }

    /// Every name in the netlist of a wire that is driven or tied, but for supplies.
    pub fn nets_with_rows(&self) -> Vec<NetId> {
        let nets = (1..self.design.net_count() as u32).map(NetId);
        let has_rows = |net: &NetId| {
            let wire = self.wire_of[net.index()];
            !self.design.is_unnamed[net.index()]
                && (wire == NetId::CONSTANT || !self.drivers.of(wire).is_empty())
        };
        nets.filter(has_rows).collect()
    }

    #[inline]
    pub fn cell(&self, instance: &CellInstance) -> Option<&'a LibraryCell> {
        self.cells.of(instance)
    }

    #[inline]
    pub fn pin(&self, pin: PinId) -> &BoundPin<'a> {
        &self.pins[pin.index()]
    }

    #[inline]
    pub fn instance_of(&self, pin: PinId) -> Option<&'a CellInstance> {
        self.pin(pin).instance.map(|index| &self.design.instances[index as usize])
    }

    /// Each port's pin and net.
    pub fn ports(&self) -> impl Iterator<Item = (PinId, NetId)> + use<'a> {
        let first = self.design.instance_pins.len() as u32;
        self.design.ports.iter().zip(first..).map(|(port, pin)| (PinId(pin), port.net))
    }

    /// The pin of `instance` that is `library_pin`, if it is connected.
    #[inline]
    pub fn find_pin(&self, instance: &CellInstance, library_pin: &LibraryPin) -> Option<PinId> {
        let is_it = |pin: &PinId| {
            self.pin(*pin).library_pin.is_some_and(|it| std::ptr::eq(it, library_pin))
        };
        instance.pins.clone().map(PinId).find(is_it)
    }

    /// `u1/A`, or the name of a port.
    pub fn pin_name(&self, pin: PinId) -> String {
        let design = self.design;
        match self.instance_of(pin) {
            Some(instance) => {
                let name = design.pin_name(&design.instance_pins[pin.index()]);
                format!("{}/{name}", design.instance_name(instance))
            }
            None => {
                let port = design.ports[pin.index() - design.instance_pins.len()];
                design.net_name(port.net).to_owned()
            }
        }
    }

    /// Each name once.
    pub fn sorted_pin_names(&self, pins: &[PinId]) -> Vec<String> {
        let mut names: Vec<String> = pins.iter().map(|&pin| self.pin_name(pin)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    pub fn net_drivers(&self) -> Vec<NetDriver> {
        let first_port = self.design.instance_pins.len() as u32;
        let driver_of = |wire: &NetId| match self.drivers.of(*wire).first() {
            Some(&pin) => match self.pin(pin).instance {
                Some(instance) => NetDriver::Cell(instance),
                None => NetDriver::Port(pin.0 - first_port),
            },
            None => NetDriver::Nothing,
        };
        self.wire_of.iter().map(driver_of).collect()
    }

    pub fn counts(&self) -> DesignCounts {
        let cells = self.design.instances.iter().filter_map(|instance| self.cell(instance));
        let flip_flops = cells.clone().filter(|cell| cell.storage == Some(Storage::FlipFlop));
        DesignCounts {
            gates: cells.filter(|cell| !cell.pins.is_empty()).count(),
            inputs: self.inputs.len(),
            outputs: self.outputs.len(),
            flip_flops: flip_flops.count(),
        }
    }

    /// `error` says that no path is left. It gains the warnings that may tell why.
    pub fn with_omissions(&self, error: Error) -> Error {
        let mut diagnostics = Diagnostics::default();
        diagnostics.add(error.clone());
        for warning in self.omissions.as_slice() {
            diagnostics.add(warning.message.clone().error(error.kind()));
        }
        diagnostics.check().err().unwrap_or(error)
    }

    fn warn_of_undriven(&self, warnings: &mut Warnings) {
        let nets = (1..self.design.net_count() as u32).map(NetId);
        let mut undriven = nets
            .filter(|&net| self.drivers.of(net).is_empty() && !self.sinks.of(net).is_empty())
            .peekable();
        if undriven.peek().is_some() {
            warnings.add(UNDRIVEN_NET, || {
                let names = list_some(undriven.map(|net| self.design.net_name(net)));
                let cause = format!("these nets are undriven, so they start no path: {names}");
                Message::new(cause, "drive them with a cell or a port, or tie them off")
            });
        }
    }
}

/// By net, the first of the names of its wire.
fn join_assigned_nets(design: &Design) -> Result<Vec<NetId>> {
    let gates = design.gates.iter().filter(|gate| gate.kind != GateKind::Assign);
    let unmapped = gates
        .map(|gate| (gate.name, format!("`{}` gate", gate.kind.label())))
        .chain(design.flip_flops.iter().map(|it| (it.written, "flip-flop".to_owned())))
        .chain(design.latches.iter().map(|it| (it.written, "latch".to_owned())))
        .next();
    if let Some((place, what)) = unmapped {
        let cause = format!("this {what} is no cell of a library, so it has no tables");
        let remedy = "map the whole design to cells, or leave out --lib to time it by a gate model";
        return Err(design.error(ErrorKind::Unsupported, place, cause, remedy));
    }
    let mut wires = DisjointSets::new(design.net_count());
    for assign in &design.gates {
        wires.join(assign.output.0, design.inputs_of(assign)[0].0);
    }
    Ok((0..design.net_count() as u32).map(|net| NetId(wires.find(net))).collect())
}
