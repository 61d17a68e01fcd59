//! Walks the hierarchy, and hands each card to its reader.

use super::card::CardSpan;
use super::dialect::{device_terminals, unsupported_element};
use super::expression::{DeckExpression, Spacing};
use super::flattener::{BlockInstance, Flattener, positive_multiplier, unexpected};
use super::instance::{InstanceCard, find_duplicates};
use super::outline::{DeckBlock, Named};
use super::plain::{CARDS_PER_PIECE, PlainCard, split_piece};
use super::quirks::{IGNORED_OPTION, ValueUnit};
use super::state::Devices;
use super::token::CardText;
use crate::base::diagnostic::{ErrorKind, Result, WarningKind, clip, did_you_mean, list_some};
use crate::base::units::count;
use crate::model::circuit::NodeId;

const GLOBAL_PORT: WarningKind = WarningKind::once("global port");
const SAME_LINE_PARAMETER: WarningKind = WarningKind::once("same line parameter");

/// A `NAME=VALUE` of an `X` card.
struct InstanceParameter<'a> {
    name: &'a str,
    value: DeckExpression<'a>,
}

impl<'a> Flattener<'a> {
    /// Reads the cards of the innermost scope's block.
    pub fn expand(&mut self, instance: &BlockInstance) {
        let block = &self.outline.blocks[instance.block];
        let frame = self.scopes.innermost();
        if let Some(fault) = &block.fault {
            self.errors.add(fault.clone());
            return;
        }
        if !block.branches.is_empty() {
            let mut held = block.elements.clone();
            held.retain(|&span| self.scopes.frames[frame].holds(span));
            find_duplicates(self.listing, &held, &mut self.errors);
        }
        if block.elements.len() > CARDS_PER_PIECE {
            self.read_in_pieces(&block.elements, instance);
        } else {
            self.read_cards(&block.elements, &[], instance);
        }
        self.read_cards(&block.directives, &[], instance);
    }

    /// While one piece joins the circuit, the other cores split the next into words.
    fn read_in_pieces(&mut self, cards: &[CardSpan], instance: &BlockInstance) {
        let listing = self.listing;
        let count_of = |letter| cards.iter().filter(|card| card.letter == letter).count();
        self.circuit.resistors.reserve(count_of(b'r'));
        self.circuit.capacitors.reserve(count_of(b'c'));

        let mut piece: &[CardSpan] = &[];
        let mut split = Vec::new();
        let mut next_split = Vec::new();
        for next_piece in cards.chunks(CARDS_PER_PIECE) {
            rayon::join(
                || self.read_cards(piece, &split, instance),
                || split_piece(listing, next_piece, &mut next_split),
            );
            piece = next_piece;
            std::mem::swap(&mut split, &mut next_split);
        }
        self.read_cards(piece, &split, instance);
    }

    /// `split` has the words of those cards that are plain; it may be empty.
    fn read_cards(
        &mut self,
        cards: &[CardSpan],
        split: &[Option<PlainCard<'a>>],
        instance: &BlockInstance,
    ) {
        let frame = self.scopes.innermost();
        for (index, &span) in cards.iter().enumerate() {
            if self.errors.is_full() {
                return;
            }
            if !self.scopes.frames[frame].holds(span) {
                continue;
            }
            let read = match split.get(index) {
                Some(&Some(plain)) => self.plain_passive(self.listing.text(span), plain, instance),
                _ => self.card(span, instance),
            };
            if let Err(error) = read {
                self.pending.lacks_definition |= error.kind() == ErrorKind::Name;
                if error.kind() == ErrorKind::Limit {
                    self.errors.stop();
                }
                self.errors.add(error);
            }
        }
    }

    fn card(&mut self, span: CardSpan, instance: &BlockInstance) -> Result<()> {
        let card = self.listing.text(span);
        let is_extracted = self.devices == Devices::Extracted;
        match span.letter {
            b'l' if is_extracted => {
                let (name, ends) = self.two_terminals(card, &mut card.words(), instance)?;
                self.left_out.inductors.push((card.origin(name), ends));
                Ok(())
            }
            b'k' if is_extracted => Ok(()),
            b'i' | b'u' | b'o' if is_extracted => {
                let name = card.words().next_word();
                let cause = format!(
                    "{} is a current source or a line, which DSPF nets cannot have",
                    clip(name)
                );
                Err(card.error(
                    ErrorKind::Unsupported,
                    name,
                    cause,
                    "delete it, or simulate the net as a deck",
                ))
            }
            b'r' => self.passive(card, ValueUnit::Ohms, instance),
            b'c' => self.passive(card, ValueUnit::Farads, instance),
            b'l' => self.passive(card, ValueUnit::Henries, instance),
            b'k' => self.coupling(card, instance),
            b'v' => self.voltage_source(card, instance),
            b'i' => self.current_source(card, instance),
            b'u' => self.uniform_rc_line(card, instance),
            b'o' => self.lossy_line(card, instance),
            b'x' => self.instance(span, instance),
            b'.' => self.directive(card, instance),
            b'm' if self.devices == Devices::Simulate => self.transistor(card, instance),
            b'd' if self.devices == Devices::Simulate => self.diode(card, instance),
            letter @ b'e'..=b'h' if self.devices == Devices::Simulate => {
                self.controlled_source(card, letter, instance)
            }
            letter => self.device(card, letter, instance),
        }
    }

    /// Leaves out a transistor or a diode if that was asked for, and refuses all else.
    fn device(&mut self, card: CardText<'a>, letter: u8, instance: &BlockInstance) -> Result<()> {
        let Some(terminals) = device_terminals(letter).filter(|_| self.devices.are_left_out())
        else {
            return Err(unsupported_element(card, letter, self.listing.has_sources()));
        };
        let mut words = card.words();
        words.name();
        let nodes: Vec<_> = std::iter::from_fn(|| words.node()).take(terminals).collect();
        self.skip_device(&nodes, instance);
        Ok(())
    }

    fn instance(&mut self, span: CardSpan, within: &BlockInstance) -> Result<()> {
        let card = self.listing.text(span);
        let call = InstanceCard::parse(card, self.outline, within.block)?;
        let called = clip(call.subcircuit_name);
        let Some(id) = call.subcircuit else {
            if self.devices.are_left_out() {
                self.skip_device(&call.nodes, within);
                return Ok(());
            }
            let known = self.outline.blocks.iter().map(|block| block.name);
            let remedy = did_you_mean(
                call.subcircuit_name,
                known,
                &self.with_advice_to_skip(
                    "define it with .subckt, or give the file that does with --models FILE",
                    "leave cells out with --skip-devices",
                ),
            );
            return Err(card.error(
                ErrorKind::Name,
                call.subcircuit_name,
                format!("unknown subcircuit `{called}`"),
                remedy,
            ));
        };
        let block = &self.outline.blocks[id];
        if call.nodes.len() != block.ports.items.len() {
            let given = count(call.nodes.len(), "node");
            let needed = count(block.ports.items.len(), "port");
            let cause = format!("{} gives {given}, but `{called}` has {needed}", clip(call.name));
            return Err(card.syntax(
                call.name,
                cause,
                format!("its ports are: {}", list_some(block.ports.names.iter())),
            ));
        }
        let mut given = Named::default();
        let mut copies = None;
        let declared = &block.parameters.names;
        for (key, value) in self.instance_parameters(card, &call)? {
            if declared.find(key).is_none() {
                if key.eq_ignore_ascii_case("m") {
                    self.set_field(card, key, &mut copies, positive_multiplier(card, key, value)?);
                    continue;
                }
                self.warn(IGNORED_OPTION, || {
                    let remedy = did_you_mean(key, declared.iter(), "list it on the .subckt line");
                    card.message(
                        key,
                        format!("`{called}` declares no parameter `{}`", clip(key)),
                        remedy,
                    )
                });
            }
            self.set_field(card, key, &mut given.get(key).copied(), value);
            given.define(key, value);
        }
        let ports: Vec<_> = call.nodes.iter().map(|node| self.node(node, within)).collect();
        self.warn_of_global_ports(card, &call, block, &ports);
        let multiplier = within.multiplier * copies.unwrap_or(1.0);
        let prefix = format!("{}{}.", within.prefix, call.name);
        self.scopes.enter(id, Some(span), given);
        let chosen = self.scopes.choose_branches();
        if chosen.is_ok() {
            self.expand(&BlockInstance { block: id, prefix, ports, multiplier });
        }
        if self.scopes.has_unused_copies() {
            self.warn(IGNORED_OPTION, || {
                let cause = format!("`{called}` declares `m` and never uses it, so {} is one copy, as in ngspice; HSPICE multiplies it", clip(call.name));
                card.message(call.name, cause, "take m off the .subckt line, or write m={m} inside")
            });
        }
        self.scopes.leave();
        chosen
    }

    /// A port with a global's name is that global, whatever the `X` card joins to it.
    fn warn_of_global_ports(
        &mut self,
        card: CardText,
        call: &InstanceCard,
        block: &DeckBlock,
        ports: &[NodeId],
    ) {
        for (position, port) in block.ports.names.iter().enumerate() {
            if self.is_global(port) && self.existing_node(port) != Some(ports[position]) {
                let node = call.nodes[position];
                self.warn(GLOBAL_PORT, || {
                    let cause = format!(
                        "port `{}` is a global node, so `{}` is not joined to it",
                        clip(port),
                        clip(node)
                    );
                    card.message(node, cause, "rename the port, or take it off the .global card")
                });
            }
        }
    }

    /// The values of an `X` card.
    ///
    /// As in ngspice, a name means the value given to it on the same card, if there is one. In its
    /// own value, and in values that name each other in a ring, it means the outer parameter.
    fn instance_parameters(
        &mut self,
        card: CardText<'a>,
        call: &InstanceCard<'a>,
    ) -> Result<Vec<(&'a str, f64)>> {
        let mut words = call.assignments;
        words.skip_brackets();
        let mut waiting = Vec::new();
        while !self.is_finished(card, &mut words) && words.rest != ")" {
            let name = words.key().ok_or_else(|| unexpected(card, call.name, words))?;
            let is_parameter = |name: &str| self.scopes.defines(name) || call.assigns(name);
            let value = DeckExpression::parse(card, &mut words, Spacing::Loose, &is_parameter)?;
            waiting.push(InstanceParameter { name, value });
        }
        let mut known = Vec::with_capacity(waiting.len());
        while !waiting.is_empty() {
            let Some(ready) = waiting.iter().position(|parameter| !parameter.needs_any(&waiting))
            else {
                let outside_ring = known.len();
                for parameter in waiting {
                    let value = self.instance_value(&parameter, &known[..outside_ring])?;
                    known.push((parameter.name, value));
                }
                break;
            };
            let parameter = waiting.remove(ready);
            let value = self.instance_value(&parameter, &known)?;
            known.push((parameter.name, value));
        }
        Ok(known)
    }

    fn instance_value(
        &mut self,
        parameter: &InstanceParameter<'a>,
        beside: &[(&'a str, f64)],
    ) -> Result<f64> {
        let expression = &parameter.value;
        let is_beside =
            |name: &&str| beside.iter().any(|(other, _)| other.eq_ignore_ascii_case(name));
        let Some(name) = expression.names().find(is_beside) else {
            return self.scopes.evaluate(expression, ValueUnit::Other);
        };
        let value = self.scopes.evaluate_in(
            self.scopes.innermost(),
            expression,
            ValueUnit::Other,
            beside,
        )?;
        if expression.names().all(|name| self.scopes.defines(name))
            && self.scopes.evaluate(expression, ValueUnit::Other).is_ok_and(|outer| outer != value)
        {
            self.warn(SAME_LINE_PARAMETER, || {
                let cause = format!("`{}` is read as the value on this line, as in ngspice; others take the outer one", clip(name));
                expression.card.message(name, cause, "give the two parameters different names")
            });
        }
        Ok(value)
    }
}

impl InstanceParameter<'_> {
    fn needs_any(&self, others: &[Self]) -> bool {
        let mut names = self.value.names().filter(|name| !name.eq_ignore_ascii_case(self.name));
        names.any(|name| others.iter().any(|other| other.name.eq_ignore_ascii_case(name)))
    }
}
