//! The parasitics, with each pin of the design found in them.
//!
//! Only pins and ports are matched, since a net may have one name in Verilog and another in SPEF.

use std::path::{Path, PathBuf};

use foldhash::HashMap;

use super::netlist::{CellNetlist, PinId};
use crate::analysis::crosstalk::CoupledNet;
use crate::analysis::extraction::{ChipText, Extraction, NetChoice, NetCursor};
use crate::analysis::sta::settings::StaSettings;
use crate::base::diagnostic::{
    Error, ErrorKind, Message, Result, WarningKind, Warnings, clip, list_some,
};
use crate::base::progress::Progress;
use crate::base::text::TextStream;
use crate::base::units::count;
use crate::model::design::NetId;
use crate::model::parasitics::{ExtractionOptions, GROUND, NetPin, ParasiticNet, RcNet};
use crate::model::spelling::Spelling;

const UNMATCHED: WarningKind = WarningKind::listed("parasitics and netlist disagree");
const INDUCTORS: WarningKind = WarningKind::once("inductors left out");
const SAME_RUN: &str = "use the netlist that the parasitics were extracted from";
/// The share of a run that reading its parasitics usually takes.
pub(super) const READING_SHARE: f64 = 0.35;

/// Where a pin is in the parasitics.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct WireNode {
    /// The place of its net in [`Wires::nets`].
    pub net: u32,
    pub node: u32,
}

/// For a pin that they do not have.
const NOWHERE: WireNode = WireNode { net: u32::MAX, node: GROUND };

pub(super) struct Wires {
    pub nets: Vec<RcNet>,
    /// Their names and couplings, if crosstalk is asked for.
    pub coupled_nets: Vec<CoupledNet>,
    /// By pin.
    nodes: Vec<WireNode>,
    /// Those that a DSPF file includes.
    pub files_read: Vec<PathBuf>,
    /// The design's nets that should have parasitics, and those of them that have none.
    pub routed_nets: usize,
    pub missing_nets: usize,
}

/// The nets of some of a file, as they are read.
struct WireCollector<'a> {
    netlist: &'a CellNetlist<'a>,
    /// By name, in the common spelling.
    ports: &'a HashMap<String, PinId>,
    keeps_coupling: bool,
    nets: Vec<RcNet>,
    coupled_nets: Vec<CoupledNet>,
    pins: Vec<(PinId, WireNode)>,
    /// The pins that the netlist does not have.
    strangers: Vec<String>,
    /// The instances whose cell is another in the netlist.
    other_cells: Vec<&'a str>,
    inductive_nets: Vec<String>,
    warnings: Warnings,
    /// Scratch space.
    name: String,
}

impl<'a> WireCollector<'a> {
    fn new(
        netlist: &'a CellNetlist<'a>,
        ports: &'a HashMap<String, PinId>,
        keeps_coupling: bool,
    ) -> Self {
        Self {
            netlist,
            ports,
            keeps_coupling,
            nets: Vec::new(),
            coupled_nets: Vec::new(),
            pins: Vec::new(),
            strangers: Vec::new(),
            other_cells: Vec::new(),
            inductive_nets: Vec::new(),
            warnings: Warnings::default(),
            name: String::new(),
        }
    }

    fn find_pin(&mut self, net: &ParasiticNet, pin: &NetPin) -> Option<PinId> {
        let design = self.netlist.design;
        self.name.clear();
        if pin.is_port {
            net.push_common(pin.terminal, &mut self.name);
            return self.ports.get(&self.name).copied();
        }
        net.push_common(pin.instance, &mut self.name);
        let instance = design.find_instance(&self.name)?;
        if !pin.cell.is_empty() && net.text(pin.cell) != design.cell_name(instance) {
            self.other_cells.push(design.instance_name(instance));
        }
        self.name.clear();
        net.push_common(pin.terminal, &mut self.name);
        let position =
            design.pins_of(instance).iter().position(|pin| design.pin_name(pin) == self.name)?;
        Some(PinId(instance.pins.start + position as u32))
    }

    fn warn(&mut self, warnings: &mut Warnings) {
        warnings.merge(std::mem::take(&mut self.warnings));
        self.other_cells.sort_unstable();
        self.other_cells.dedup();
        warn_of(
            &self.strangers,
            "pin",
            "of the parasitics not in the netlist, with no load",
            warnings,
        );
        let what = "with another cell in *D, timed as the netlist's";
        warn_of(&self.other_cells, "instance", what, warnings);
        if !self.inductive_nets.is_empty() {
            warnings.add(INDUCTORS, || {
                let nets = count(self.inductive_nets.len(), "net");
                let names = list_some(&self.inductive_nets);
                let cause = format!("the inductors of {nets} are taken as plain wires: {names}");
                Message::new(
                    cause,
                    "sta times RC nets; to see what inductance does, run rcverify SPEF",
                )
            });
        }
    }

    fn read(mut self, mut nets: NetCursor) -> Result<Self> {
        while let Some(read) = nets.next(NetChoice::All, &mut self.warnings)? {
            match read.fault {
                None => self.add(read.net),
                Some(fault) => {
                    fault.warn(&read.net.name, "it is timed with no wire", &mut self.warnings);
                    self.add_damaged(read.net);
                }
            }
        }
        Ok(self)
    }

    fn add(&mut self, net: &ParasiticNet) {
        let place = self.nets.len() as u32;
        for pin in &net.pins {
            match self.find_pin(net, pin) {
                Some(found) => self.pins.push((found, WireNode { net: place, node: pin.node })),
                None => self.strangers.push(net.pin_name(pin).to_owned()),
            }
        }
        if !net.inductors.is_empty() {
            self.inductive_nets.push(net.name.clone());
        }
        self.nets.push(RcNet::of(net));
        if self.keeps_coupling {
            self.coupled_nets.push(CoupledNet::new(net));
        }
    }

    /// It has no pins, but its neighbours must know of it.
    fn add_damaged(&mut self, net: &ParasiticNet) {
        if self.keeps_coupling {
            self.nets.push(RcNet::default());
            self.coupled_nets.push(CoupledNet::damaged(net));
        }
    }

    fn append(&mut self, part: Self) {
        let earlier_nets = self.nets.len() as u32;
        for (pin, at) in part.pins {
            self.pins.push((pin, WireNode { net: earlier_nets + at.net, ..at }));
        }
        self.nets.extend(part.nets);
        self.coupled_nets.extend(part.coupled_nets);
        self.strangers.extend(part.strangers);
        self.other_cells.extend(part.other_cells);
        self.inductive_nets.extend(part.inductive_nets);
        self.warnings.merge(part.warnings);
    }
}

impl Wires {
    pub fn read(
        path: &Path,
        netlist: &CellNetlist,
        settings: &StaSettings,
        progress: &Progress,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let design = netlist.design;
        let options = ExtractionOptions {
            corner: settings.corner.unwrap_or_default(),
            keeps_far_ends: settings.wants_crosstalk(),
            ..ExtractionOptions::default()
        };
        let ports =
            netlist.ports().map(|(pin, net)| (Spelling::COMMON.common(design.net_name(net)), pin));
        let ports = ports.collect();
        let text = ChipText::recognise(TextStream::open_argument(path)?)?.map_err(|file| {
            let cause = format!("--spef: {} is neither SPEF nor DSPF", file.name);
            let remedy = "give the extractor's file, which starts with *SPEF or *|DSPF";
            Error::new(ErrorKind::Usage, cause, remedy)
        })?;
        let extraction = Extraction::open(text, options, warnings)?;
        let files_read = extraction.included_paths();
        let empty = || WireCollector::new(netlist, &ports, settings.wants_crosstalk());
        let mut found = empty();
        extraction.stream(
            progress,
            READING_SHARE,
            |nets| empty().read(nets),
            |part| {
                found.append(part);
                Ok(())
            },
        )?;
        if found.pins.iter().all(|&(pin, _)| netlist.instance_of(pin).is_none()) {
            let cause =
                format!("{} has no pin of any instance of {}", path.display(), design.file_name());
            let remedy = match found.strangers.last() {
                Some(example) => format!("{SAME_RUN}; they have pins such as `{}`", clip(example)),
                None => SAME_RUN.to_owned(),
            };
            return Err(Error::new(ErrorKind::Name, cause, remedy));
        }
        found.warn(warnings);
        let mut nodes = vec![NOWHERE; netlist.pins.len()];
        for (pin, at) in std::mem::take(&mut found.pins) {
            nodes[pin.index()] = at;
        }
        let WireCollector { nets, coupled_nets, .. } = found;
        let mut wires =
            Self { nets, coupled_nets, nodes, files_read, routed_nets: 0, missing_nets: 0 };
        wires.count_missing(netlist, warnings);
        Ok(wires)
    }

    /// Whether they were read for crosstalk.
    pub fn has_coupling(&self) -> bool {
        !self.coupled_nets.is_empty()
    }

    #[inline]
    pub fn node_of(&self, pin: PinId) -> Option<WireNode> {
        Some(self.nodes[pin.index()]).filter(|&at| at != NOWHERE)
    }

    fn count_missing(&mut self, netlist: &CellNetlist, warnings: &mut Warnings) {
        let design = netlist.design;
        let mut names = Vec::new();
        for net in (1..design.net_count() as u32).map(NetId) {
            let drivers = netlist.drivers.of(net);
            if drivers.is_empty() || !netlist.is_routed(net) {
                continue;
            }
            self.routed_nets += 1;
            if drivers.iter().any(|&pin| self.node_of(pin).is_none()) {
                names.push(design.net_name(net));
            }
        }
        self.missing_nets = names.len();
        warn_of(&names, "net", "with no parasitics, timed with no wire", warnings);
    }
}

/// `3 nets with no parasitics: a, b, c`, if there are any.
pub(super) fn warn_of(names: &[impl AsRef<str>], noun: &str, what: &str, warnings: &mut Warnings) {
    if !names.is_empty() {
        warnings.add(UNMATCHED, || {
            Message::new(
                format!("{} {what}: {}", count(names.len(), noun), list_some(names)),
                SAME_RUN,
            )
        });
    }
}
