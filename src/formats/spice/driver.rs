//! Decks with no source: drives them at `--driver`, or says why there is nothing to simulate.

use super::flattener::Flattener;
use super::instance::InstanceCard;
use super::listing::Listing;
use super::outline::{BlockId, Outline, TOP_LEVEL};
use super::quirks::{TITLE_LIKE_CARD, title_message};
use super::state::{Devices, ReadOptions};
use crate::base::diagnostic::{
    Error, ErrorKind, Message, Result, WarningKind, clip, did_you_mean, list_some,
};
use crate::base::units::{count, parse_value};
use crate::model::circuit::NodeId;

const LOOSE_PORT: WarningKind = WarningKind::listed("loose port");
const QUIET_NETS: WarningKind = WarningKind::once("quiet nets");
const SKIPPED_DEVICES: WarningKind = WarningKind::once("skipped devices");

/// The top level; or, if that is empty as in an extractor's output, the subcircuit that no other
/// one uses.
pub(super) fn root_block(listing: &Listing, outline: &Outline, options: &ReadOptions) -> BlockId {
    let top = &outline.blocks[TOP_LEVEL];
    if !top.elements.is_empty() {
        return TOP_LEVEL;
    }
    let mut is_used = vec![false; outline.blocks.len()];
    for (id, block) in outline.blocks.iter().enumerate() {
        for &card in block.elements.iter().filter(|card| card.letter == b'x') {
            if let Ok(InstanceCard { subcircuit: Some(used), .. }) =
                InstanceCard::parse(listing.text(card), outline, id)
            {
                is_used[used] = true;
            }
        }
    }
    let candidates = top.subcircuits.items.iter().copied().filter(|&id| !is_used[id]);
    let best = candidates.max_by_key(|&id| {
        let block = &outline.blocks[id];
        let has_driver = options.drivers.iter().any(|driver| block.ports.get(driver).is_some());
        (!block.elements.is_empty(), has_driver)
    });
    best.unwrap_or(TOP_LEVEL)
}

impl<'a> Flattener<'a> {
    /// Fails with the errors so far, if any; else finishes the circuit and returns the loaded nodes.
    pub fn drive_and_check(&mut self, root: BlockId) -> Result<Vec<NodeId>> {
        if self.devices == Devices::Extracted {
            self.errors.check()?;
            return Ok(Vec::new());
        }
        if !self.is_driven() && (self.errors.is_empty() || root != TOP_LEVEL) {
            // The lack of a source is told first: it is what a reader of an extracted cell must hear.
            let mut others = std::mem::take(&mut self.errors);
            self.errors.add(self.no_source(root));
            self.errors.keep(others.check());
        }
        self.errors.check()?;
        for (position, ground) in self.options.grounds.iter().enumerate() {
            if !self.left_out.grounds_seen.contains(&position) {
                return Err(self.no_such_node("--ground", ground, root));
            }
        }
        self.warn_of_what_is_left_out(root);
        let mut drivers = Vec::new();
        for name in &self.options.drivers {
            let node = self.circuit.find_node(name).filter(|&node| node != NodeId::GROUND);
            drivers.push(node.ok_or_else(|| self.no_such_node("--driver", name, root))?);
        }
        if drivers.is_empty() {
            return Ok(Vec::new());
        }
        drivers.sort_unstable();
        drivers.dedup();
        let is_reached = self.circuit.reached_from(&drivers);
        self.check_ground(&is_reached)?;
        let sinks = self.sinks(root, &drivers, &is_reached);
        self.circuit.drive(&drivers, &sinks, self.options.drive);
        self.hold_other_nets();
        Ok(sinks)
    }

    fn is_driven(&self) -> bool {
        let circuit = &self.circuit;
        let sources =
            circuit.sources.len() + circuit.current_sources.len() + self.options.drivers.len();
        let starts = circuit.node_starts.len()
            + circuit.capacitor_starts.len()
            + circuit.inductor_starts.len();
        sources + starts > 0
    }

    fn warn_of_what_is_left_out(&mut self, root: BlockId) {
        let file = self.listing.main_file();
        if let Some(element) = self.element_on_title_line() {
            self.warn(TITLE_LIKE_CARD, || title_message(element).at(file.locate(element)));
        }
        if self.left_out.devices > 0 {
            let cause =
                format!("{}: {} left out", file.name, count(self.left_out.devices, "device"));
            self.warn(SKIPPED_DEVICES, || {
                Message::new(
                    cause,
                    "their pins add no capacitance; under --driver, --load adds some",
                )
            });
        }
        let block = &self.outline.blocks[root];
        let Some(header) = block.header else { return };
        for port in block.ports.names.iter() {
            if self.existing_node(port).is_none() {
                self.warn(LOOSE_PORT, || {
                    let cause = format!(
                        "no part touches port `{}` of `{}`, so it has no row",
                        clip(port),
                        clip(block.name)
                    );
                    header.message(
                        block.name,
                        cause,
                        "check the extraction: a piece of the wire may be missing",
                    )
                });
            }
        }
    }

    /// The other nets of an extracted cell have drivers of their own, which the file does not show.
    fn hold_other_nets(&mut self) {
        let held = self.circuit.hold_undriven_nets();
        if held.is_empty() {
            return;
        }
        let names = list_some(held.iter().map(|&node| self.circuit.node_name(node)));
        let cause = format!(
            "{}: nodes that no driver reaches are held at 0 V, so coupling to them is load: {names}",
            self.listing.main_file().name
        );
        self.warn(QUIET_NETS, || Message::new(cause, "to switch another net too, repeat --driver; to let it float, drive the deck with a V source"));
    }

    /// A layout tool's substrate has a name of its own, which the user must give.
    fn check_ground(&self, is_reached: &[bool]) -> Result<()> {
        let circuit = &self.circuit;
        let is_grounded = circuit.terminals().any(|(_, node)| node == NodeId::GROUND);
        let Some(first) = circuit.capacitors.first().filter(|_| !is_grounded) else {
            return Ok(());
        };
        let mut afloat: Vec<NodeId> = circuit
            .capacitors
            .iter()
            .flat_map(|part| part.ends)
            .filter(|end| !is_reached[end.index()])
            .collect();
        afloat.sort_unstable();
        afloat.dedup();
        let remedy = format!(
            "name the substrate and the supplies with --ground; capacitors end on: {}",
            list_some(afloat.iter().map(|&node| circuit.node_name(node)))
        );
        let message = Message::new("nothing in the circuit is joined to ground", remedy);
        Err(message.at(circuit.files.locate(first.label.origin)).error(ErrorKind::Circuit))
    }

    /// The ports and device pins that the drivers reach; failing those, the ends of the wire.
    fn sinks(&self, root: BlockId, drivers: &[NodeId], is_reached: &[bool]) -> Vec<NodeId> {
        let ports = self.outline.blocks[root]
            .ports
            .names
            .iter()
            .filter_map(|port| self.circuit.find_node(port));
        let mut pins: Vec<NodeId> = ports.chain(self.left_out.terminals.iter().copied()).collect();
        pins.retain(|node| is_reached[node.index()] && !drivers.contains(node));
        pins.sort_unstable();
        pins.dedup();
        if !pins.is_empty() {
            return pins;
        }
        let mut degree = vec![0u32; self.circuit.nodes.len()];
        for end in self.circuit.wires().filter(|ends| !ends.contains(&NodeId::GROUND)).flatten() {
            degree[end.index()] += 1;
        }
        self.circuit
            .node_ids()
            .filter(|node| {
                degree[node.index()] == 1 && is_reached[node.index()] && !drivers.contains(node)
            })
            .collect()
    }

    fn candidates(&self, root: BlockId) -> String {
        match &self.outline.blocks[root].ports.names {
            ports if ports.len() > 0 => format!("the ports are: {}", list_some(ports.iter())),
            _ => format!("the nodes are: {}", list_some(self.circuit.nodes.iter().skip(1))),
        }
    }

    fn no_such_node(&self, option: &str, name: &str, root: BlockId) -> Error {
        let file = &self.listing.main_file().name;
        if self.outline.blocks[root].ports.get(name).is_some() {
            let cause =
                format!("in {file} no part touches port `{}`, given for {option}", clip(name));
            return Error::new(
                ErrorKind::Name,
                cause,
                "check the extraction, or name another node",
            );
        }
        let remedy = did_you_mean(name, self.circuit.nodes.iter().skip(1), &self.candidates(root));
        Error::new(
            ErrorKind::Name,
            format!("{file} has no node `{}` for {option}", clip(name)),
            remedy,
        )
    }

    fn no_source(&self, root: BlockId) -> Error {
        let title = self.listing.title_line();
        let block = &self.outline.blocks[root];
        let of_devices = if self.listing.has_sources() {
            ""
        } else {
            " (--skip-devices leaves out transistors and cells)"
        };
        let remedy = format!(
            "add a V source, or name the driven node with --driver NODE{of_devices}; {}",
            self.candidates(root)
        );
        let message = match (self.element_on_title_line(), block.header) {
            (Some(element), _) if element.starts_with(['v', 'V', 'i', 'I']) => {
                title_message(element).at(title.file.locate(element))
            }
            (_, Some(header)) => header.message(
                block.name,
                format!("subcircuit `{}` has no source", clip(block.name)),
                remedy,
            ),
            _ if self.circuit.nodes.len() == 1 => title.message(
                title.text,
                "the deck holds no circuit below its title line",
                "add R, C and V lines",
            ),
            _ => title.message(
                title.text,
                "the circuit has no source and no initial voltage",
                remedy,
            ),
        };
        message.error(ErrorKind::Circuit)
    }

    /// The name of an element that was probably meant as one, but stands on the title line.
    fn element_on_title_line(&self) -> Option<&'a str> {
        let mut words = self.listing.title_line().words();
        let name = words
            .name()
            .filter(|name| b"rclviuoxm".contains(&name.as_bytes()[0].to_ascii_lowercase()))?;
        let ends = [words.node()?, words.node()?];
        let known = ends.iter().filter(|end| self.circuit.find_node(end).is_some()).count();
        let value = words.next_word();
        let has_value = parse_value(value).is_some() || value.starts_with(['{', '\'']);
        (!value.is_empty() && (known == 2 || known == 1 && has_value)).then_some(name)
    }
}
