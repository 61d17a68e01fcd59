//! A flat design: nets, and the ports, gates, flip-flops and cell instances that they join.
//!
//! It is what a Verilog or `.bench` file says, with buses split into bits and the hierarchy
//! expanded. Nothing is checked here: a net may have no driver, or several.

mod hidden_nets;
mod parts;
mod time;

use std::ops::Range;

use foldhash::HashMap;
pub(crate) use parts::{
    CellInstance, DesignPort, FlipFlop, GateKind, InstancePin, Latch, LogicGate, NetId,
};
pub(crate) use time::{MAX_SECONDS, Time, TimeUnit};

use super::by_edge::ByEdge;
use crate::base::diagnostic::{Error, ErrorKind, Location, Message};
use crate::base::names::{LetterCase, NameList, NameTable};
use crate::base::text::{SourceFiles, Span};

#[derive(Debug)]
pub(crate) struct Design {
    pub files: SourceFiles,
    /// The top module. A `.bench` file has none.
    pub module: Option<String>,
    pub time_unit: TimeUnit,
    /// By net, as reports print them: `u1.u2.n` inside an instance.
    pub net_names: NameList,
    /// By net: the netlist has no name for it, since it joins two operators of one expression or
    /// is one of the [`hidden_nets`].
    pub is_unnamed: Vec<bool>,
    pub ports: Vec<DesignPort>,
    pub gates: Vec<LogicGate>,
    /// The inputs of all gates, end to end.
    pub gate_inputs: Vec<NetId>,
    pub written_delays: Vec<ByEdge<Time>>,
    pub flip_flops: Vec<FlipFlop>,
    pub latches: Vec<Latch>,
    pub instances: Vec<CellInstance>,
    /// The pins of all instances, end to end.
    pub instance_pins: Vec<InstancePin>,
    /// For each pin that may both drive its net and listen to it, in ascending order: its number,
    /// and a net that stands for what it hears. Ports are numbered after [`Self::instance_pins`].
    pub heard_nets: Vec<(u32, NetId)>,
    pub cell_names: NameTable,
    pub pin_names: NameTable,
    /// In the common spelling of [`super::spelling`].
    instance_names: NameTable,
    /// By name, the first instance that has it.
    named_instances: Vec<u32>,
    /// By name, those that have a `/` which divides no levels, with a backslash before it.
    escaped_instance_names: HashMap<u32, String>,
}

fn share<'a, T>(all: &'a [T], range: &Range<u32>) -> &'a [T] {
    &all[range.start as usize..range.end as usize]
}

/// `name` with a backslash before each of `positions`, which ascend.
fn with_backslashes(name: &str, positions: &[usize]) -> String {
    let mut escaped = String::with_capacity(name.len() + positions.len());
    let mut copied = 0;
    for &position in positions {
        escaped.push_str(&name[copied..position]);
        escaped.push('\\');
        copied = position;
    }
    escaped + &name[copied..]
}

impl Design {
    /// It has no net but [`NetId::CONSTANT`].
    pub fn new(files: SourceFiles, module: Option<String>, time_unit: TimeUnit) -> Self {
        let mut design = Self {
            files,
            module,
            time_unit,
            net_names: NameList::default(),
            is_unnamed: Vec::new(),
            ports: Vec::new(),
            gates: Vec::new(),
            gate_inputs: Vec::new(),
            written_delays: Vec::new(),
            flip_flops: Vec::new(),
            latches: Vec::new(),
            instances: Vec::new(),
            instance_pins: Vec::new(),
            heard_nets: Vec::new(),
            cell_names: NameTable::new(LetterCase::Significant),
            pin_names: NameTable::new(LetterCase::Significant),
            instance_names: NameTable::new(LetterCase::Significant),
            named_instances: Vec::new(),
            escaped_instance_names: HashMap::default(),
        };
        design.add_net("", true);
        design
    }

    pub fn add_net(&mut self, name: &str, is_unnamed: bool) -> NetId {
        self.is_unnamed.push(is_unnamed);
        NetId(self.net_names.push(name))
    }

    /// `name` is in the common spelling, and takes the place of the one that `instance` holds. Each
    /// of `literal_dividers` is the position of a `/` that is part of an escaped name.
    pub fn add_instance(&mut self, name: &str, literal_dividers: &[usize], instance: CellInstance) {
        let escaped =
            (!literal_dividers.is_empty()).then(|| with_backslashes(name, literal_dividers));
        let name = self.instance_names.intern(name);
        self.escaped_instance_names.extend(escaped.map(|escaped| (name, escaped)));
        if name as usize == self.named_instances.len() {
            self.named_instances.push(self.instances.len() as u32);
        }
        self.instances.push(CellInstance { name, ..instance });
    }

    /// The first file.
    pub fn file_name(&self) -> &str {
        &self.files.0[0].name
    }

    pub fn net_count(&self) -> usize {
        self.net_names.len()
    }

    #[inline]
    pub fn net_name(&self, net: NetId) -> &str {
        self.net_names.get(net.0)
    }

    #[inline]
    pub fn inputs_of(&self, gate: &LogicGate) -> &[NetId] {
        share(&self.gate_inputs, &gate.inputs)
    }

    /// The place in [`Self::instances`] of the one with this name, in the common spelling.
    #[inline]
    pub fn instance_index(&self, name: &str) -> Option<usize> {
        let name = self.instance_names.find(name)?;
        Some(self.named_instances[name as usize] as usize)
    }

    /// By its name in the common spelling.
    #[inline]
    pub fn find_instance(&self, name: &str) -> Option<&CellInstance> {
        self.instance_index(name).map(|index| &self.instances[index])
    }

    pub fn instance_name(&self, instance: &CellInstance) -> &str {
        self.instance_names.get(instance.name)
    }

    /// Its name as another tool needs it: a `/` that divides no levels has a backslash.
    pub fn escaped_instance_name(&self, instance: &CellInstance) -> &str {
        let escaped = self.escaped_instance_names.get(&instance.name);
        escaped.map_or_else(|| self.instance_name(instance), String::as_str)
    }

    #[inline]
    pub fn cell_name(&self, instance: &CellInstance) -> &str {
        self.cell_names.get(instance.cell)
    }

    #[inline]
    pub fn pins_of(&self, instance: &CellInstance) -> &[InstancePin] {
        share(&self.instance_pins, &instance.pins)
    }

    #[inline]
    pub fn pin_name(&self, pin: &InstancePin) -> &str {
        self.pin_names.get(pin.name)
    }

    /// What is written at `span`.
    pub fn text(&self, span: Span) -> &str {
        let file = self.files.0.get(usize::from(span.file));
        file.and_then(|file| file.text.get(span.bytes())).unwrap_or_default()
    }

    pub fn locate(&self, span: Span) -> Option<Location> {
        self.files.locate(span)
    }

    /// An error that underlines `span`.
    #[cold]
    pub fn error(
        &self,
        kind: ErrorKind,
        span: Span,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Error {
        Message::new(cause, remedy).at(self.locate(span)).error(kind)
    }
}
