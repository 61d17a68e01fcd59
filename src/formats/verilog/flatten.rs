//! Copies each instance's template into one flat design.

use std::fmt::Write;

use super::syntax::Module;
use super::template::{ModuleInstance, ModuleTemplate};
use crate::base::names::{LetterCase, NameList, NameTable};
use crate::base::text::Span;
use crate::model::design::{
    CellInstance, Design, DesignPort, FlipFlop, InstancePin, Latch, LogicGate, NetId,
};
use crate::model::spelling::Spelling;

/// An instance whose children are being copied.
struct OpenInstance<'a> {
    module: &'a Module<'a>,
    /// The flat net of each of the template's.
    nets: Vec<NetId>,
    children: std::slice::Iter<'a, ModuleInstance<'a>>,
    path: PathLengths,
}

/// How much of the two prefixes names one instance.
#[derive(Clone, Copy, Default)]
struct PathLengths {
    net_prefix: usize,
    instance_prefix: usize,
    /// The name of an instance on the path has a dot of its own.
    has_escaped_dot: bool,
}

struct DesignBuilder<'d> {
    design: &'d mut Design,
    /// `u1.u2.`, before the name of a net.
    net_prefix: String,
    /// `u1/u2/`, before the name of an instance.
    instance_prefix: String,
    /// Where it has a `/` that is part of an escaped name.
    literal_dividers: Vec<usize>,
    /// The nets with a dot in their name that is no step of the hierarchy.
    dotted_nets: Vec<NetId>,
}

/// The top module's template is the last. A net inside an instance is named `u1.u2.n`, unless it is
/// a port, which is the net outside. Modules in files from `first_built_in_file` on are Yosys's.
pub(super) fn flatten(templates: &[ModuleTemplate], first_built_in_file: u16, design: &mut Design) {
    let top = templates.last().expect("there is a top module");
    // The top module is copied first, so its nets keep their numbers.
    for port in &top.module.ports {
        let written = top.module.span(port.name);
        for &symbol in &port.symbols {
            let direction = top.module.declaration(symbol).direction.expect("it was checked");
            let bits = top.nets_of(symbol).map(NetId);
            design.ports.extend(bits.map(|net| DesignPort { net, direction, written }));
        }
    }
    let mut builder = DesignBuilder {
        design,
        net_prefix: String::new(),
        instance_prefix: String::new(),
        literal_dividers: Vec::new(),
        dotted_nets: Vec::new(),
    };
    let unbound = vec![None; top.net_count()];
    let mut open = vec![builder.copy(top, &unbound, PathLengths::default(), None)];
    while let Some(parent) = open.last_mut() {
        let Some(child) = parent.children.next() else {
            open.pop();
            continue;
        };
        let template = &templates[child.template];
        let mut bound = vec![None; template.net_count()];
        for binding in &child.bindings {
            bound[binding.inner.index()] = Some(parent.nets[binding.outer.index()]);
        }
        // To a user, a cell of Yosys or a flip-flop is its instance, not the module behind it.
        let is_cell =
            template.module.file_index >= first_built_in_file || template.module.is_flip_flop();
        let place = is_cell.then(|| parent.module.span(child.name.name));
        let path = builder.enter(parent.path, child);
        open.push(builder.copy(template, &bound, path, place));
    }
    if !top.children.is_empty() && !builder.dotted_nets.is_empty() {
        keep_names_apart(builder.design, &builder.dotted_nets);
    }
}

impl DesignBuilder<'_> {
    fn enter(&mut self, parent: PathLengths, child: &ModuleInstance) -> PathLengths {
        self.net_prefix.truncate(parent.net_prefix);
        child.name.push_to(&mut self.net_prefix);
        let name = self.net_prefix[parent.net_prefix..].to_owned();
        self.name_instance(parent, &name);
        self.net_prefix.push('.');
        self.instance_prefix.push('/');
        PathLengths {
            net_prefix: self.net_prefix.len(),
            instance_prefix: self.instance_prefix.len(),
            has_escaped_dot: parent.has_escaped_dot || child.name.name.contains('.'),
        }
    }

    /// Makes `instance_prefix` the full name of the instance `written` inside `parent`.
    fn name_instance(&mut self, parent: PathLengths, written: &str) {
        let start = parent.instance_prefix;
        self.instance_prefix.truncate(start);
        Spelling::COMMON.push_common(written, &mut self.instance_prefix);
        self.literal_dividers.truncate(self.literal_dividers.partition_point(|&at| at < start));
        let dividers = self.instance_prefix[start..].match_indices('/');
        self.literal_dividers.extend(dividers.map(|(at, _)| start + at));
    }

    /// Adds all of a template but its children. Its gates are said to be at `place`, if given.
    fn copy<'a>(
        &mut self,
        template: &'a ModuleTemplate<'a>,
        bound: &[Option<NetId>],
        path: PathLengths,
        place: Option<Span>,
    ) -> OpenInstance<'a> {
        let nets = self.add_nets(template, bound, path);
        let flat = |net: NetId| nets[net.index()];
        let design = &mut *self.design;

        let offset = design.gate_inputs.len() as u32;
        design.gate_inputs.extend(template.gate_inputs.iter().copied().map(flat));
        design.gates.extend(template.gates.iter().map(|gate| LogicGate {
            output: flat(gate.output),
            inputs: gate.inputs.start + offset..gate.inputs.end + offset,
            name: place.unwrap_or(gate.name),
            ..*gate
        }));
        design.flip_flops.extend(template.flip_flops.iter().map(|flip_flop| FlipFlop {
            data: flat(flip_flop.data),
            output: flat(flip_flop.output),
            clock: flip_flop.clock.map(flat),
            clock_edge: flip_flop.clock_edge,
            written: place.unwrap_or(flip_flop.written),
        }));
        let latches = template.latches.iter();
        design.latches.extend(latches.map(|latch| Latch { output: flat(latch.output), ..*latch }));

        let offset = design.instance_pins.len() as u32;
        let pins = template.cell_pins.iter();
        design.instance_pins.extend(pins.map(|pin| InstancePin { net: flat(pin.net), ..*pin }));
        let mut written_name = String::new();
        for (name, cell) in &template.cells {
            written_name.clear();
            name.push_to(&mut written_name);
            self.name_instance(path, &written_name);
            let pins = cell.pins.start + offset..cell.pins.end + offset;
            self.design.add_instance(
                &self.instance_prefix,
                &self.literal_dividers,
                CellInstance { pins, ..*cell },
            );
        }
        OpenInstance { module: template.module, nets, children: template.children.iter(), path }
    }

    /// The flat net of each of the template's: the one that it is `bound` to, or else a new one.
    fn add_nets(
        &mut self,
        template: &ModuleTemplate,
        bound: &[Option<NetId>],
        path: PathLengths,
    ) -> Vec<NetId> {
        let module = template.module;
        let mut nets = Vec::with_capacity(bound.len());
        nets.push(NetId::CONSTANT);
        for (name, declaration) in module.symbols.iter().zip(&module.declarations) {
            let mut indices = declaration.range.map(|range| range.indices());
            for _ in 0..declaration.range.map_or(1, |range| range.width()) {
                let index = indices.as_mut().and_then(Iterator::next);
                let net =
                    bound[nets.len()].unwrap_or_else(|| self.add_net(module, name, index, path));
                nets.push(net);
            }
        }
        for unnamed in &template.unnamed_nets {
            self.net_prefix.truncate(path.net_prefix);
            _ = write!(self.net_prefix, "{}~{}", unnamed.subject, unnamed.number);
            nets.push(self.design.add_net(&self.net_prefix, true));
        }
        nets
    }

    fn add_net(
        &mut self,
        module: &Module,
        name: &str,
        index: Option<i64>,
        path: PathLengths,
    ) -> NetId {
        self.net_prefix.truncate(path.net_prefix);
        if looks_like_a_bit(name, module) {
            self.net_prefix.push('\\');
        }
        self.net_prefix.push_str(name);
        if let Some(index) = index {
            _ = write!(self.net_prefix, "[{index}]");
        }
        let net = self.design.add_net(&self.net_prefix, false);
        if path.has_escaped_dot || name.contains('.') {
            self.dotted_nets.push(net);
        }
        net
    }
}

/// The escaped name `\a[0]` is not bit 0 of a bus `a`, and keeps its backslash if there is one.
fn looks_like_a_bit(name: &str, module: &Module) -> bool {
    let Some((bus, _)) = name.strip_suffix(']').and_then(|name| name.rsplit_once('[')) else {
        return false;
    };
    module.symbols.find(bus).is_some_and(|symbol| module.declaration(symbol).range.is_some())
}

/// The escaped name `\u1.n` is not the net `n` of an instance `u1`, and keeps its backslash if
/// there is one. `dotted_nets` are in ascending order.
fn keep_names_apart(design: &mut Design, dotted_nets: &[NetId]) {
    let is_dotted = |net: u32| dotted_nets.binary_search(&NetId(net)).is_ok();
    let mut taken = NameTable::new(LetterCase::Significant);
    for (name, net) in design.net_names.iter().zip(0..) {
        if name.contains('.') && !is_dotted(net) {
            taken.intern(name);
        }
    }
    let mut names = NameList::with_room(design.net_count());
    for (name, net) in design.net_names.iter().zip(0..) {
        if !is_dotted(net) {
            names.push(name);
            continue;
        }
        let mut name = name.to_owned();
        while taken.find(&name).is_some() {
            name.insert(0, '\\');
        }
        taken.intern(&name);
        names.push(&name);
    }
    design.net_names = names;
}
