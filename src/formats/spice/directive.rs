//! The dot cards that are read in their place among the elements: starting conditions, `.connect`,
//! and those that are passed over.

use foldhash::HashMap;
use nom::Parser;

use super::analysis::{OPTION_CARDS, TEMPERATURE_CARDS};
use super::coupling::find_inductor;
use super::expression::Spacing;
use super::flattener::{BlockInstance, Flattener, unexpected};
use super::outline::TOP_LEVEL;
use super::quirks::{IGNORED_CARD, ValueUnit, not_honoured};
use super::state::{ForwardName, PendingStart, StartKind};
use super::token::{CardText, ProbeWords, Words, is_one_of, probe};
use crate::base::diagnostic::{ErrorKind, Result, WarningKind, clip, did_you_mean};
use crate::model::circuit::{
    InductorStart, LEVEL_REMEDY, NodeStart, Passive, is_ground_name, is_level_in_range,
};

const NODESET_START: WarningKind = WarningKind::once("nodeset start");
const RESTATED_START: WarningKind = WarningKind::once("restated start");

/// Cards that choose analyses or output, and cannot change a transient.
const HARMLESS_CARDS: [&str; 30] = [
    ".ac",
    ".dc",
    ".op",
    ".noise",
    ".tf",
    ".sens",
    ".pz",
    ".disto",
    ".sp",
    ".four",
    ".fft",
    ".net",
    ".print",
    ".plot",
    ".probe",
    ".probe64",
    ".save",
    ".graph",
    ".wave",
    ".watch",
    ".width",
    ".title",
    ".backanno",
    ".csparam",
    ".protect",
    ".unprotect",
    ".prot",
    ".unprot",
    ".endc",
    ".autoconverge",
];

/// Cards of the top level that are read before or after the elements.
const READ_APART: [&str; 4] = [".tran", ".step", ".measure", ".meas"];

impl<'a> Flattener<'a> {
    pub fn directive(&mut self, card: CardText<'a>, instance: &BlockInstance) -> Result<()> {
        let mut words = card.words();
        let word = words.directive();
        let is_read_apart = is_one_of(word, &READ_APART)
            || is_one_of(word, &OPTION_CARDS)
            || is_one_of(word, &TEMPERATURE_CARDS);
        match word.to_ascii_lowercase().as_str() {
            ".ic" | ".dcvolt" => {
                self.initial_conditions(card, words, StartKind::Voltage, instance)?
            }
            ".nodeset" => self.node_guesses(card, word, words, instance),
            ".connect" => self.connect(card, instance)?,
            _ if is_read_apart && instance.block == TOP_LEVEL => {}
            _ if is_read_apart => self
                .warn(IGNORED_CARD, || not_honoured(card, word, "move it out of the subcircuit")),
            _ if is_one_of(word, &HARMLESS_CARDS) => {}
            _ => self.warn(IGNORED_CARD, || {
                let read =
                    [".tran", ".param", ".include", ".subckt", ".measure", ".global", ".ends"];
                not_honoured(
                    card,
                    word,
                    did_you_mean(word, read, "check that the result does not depend on it"),
                )
            }),
        }
        Ok(())
    }

    fn connect(&mut self, card: CardText<'a>, instance: &BlockInstance) -> Result<()> {
        let mut words = card.words();
        let (name, ends) = self.two_terminals(card, &mut words, instance)?;
        if !self.is_finished(card, &mut words) {
            return Err(unexpected(card, name, words));
        }
        let label = self.label(card, name, instance);
        self.circuit.resistors.push(Passive { label, ends, value: 0.0 });
        Ok(())
    }

    /// A `.nodeset` only helps a simulator to its operating point, unless `uic` leaves that out.
    fn node_guesses(
        &mut self,
        card: CardText<'a>,
        word: &str,
        words: Words<'a>,
        instance: &BlockInstance,
    ) {
        if !self.circuit.skips_operating_point {
            return;
        }
        if self.initial_conditions(card, words, StartKind::Guess, instance).is_err() {
            self.warn(IGNORED_CARD, || not_honoured(card, word, "write .ic v(NODE)=VALUE"));
            return;
        }
        let cause =
            "under uic a .nodeset gives the starting voltage where no .ic does, as in ngspice";
        self.warn(NODESET_START, || {
            card.message(word, cause, "write .ic, which every simulator reads so")
        });
    }

    /// `v(NODE)=VALUE` or `i(INDUCTOR)=VALUE`, to the end of the card.
    fn initial_conditions(
        &mut self,
        card: CardText<'a>,
        mut words: Words<'a>,
        of_nodes: StartKind,
        instance: &BlockInstance,
    ) -> Result<()> {
        while !self.is_finished(card, &mut words) {
            let (kind, written, full_name) = match probe.parse(words.rest) {
                Ok((rest, ProbeWords::Voltage { plus, minus }))
                    if minus.is_none_or(is_ground_name) =>
                {
                    words.move_to(rest);
                    (of_nodes, plus, self.full_node_name(plus, instance))
                }
                Ok((rest, ProbeWords::Current { element })) if of_nodes == StartKind::Voltage => {
                    words.move_to(rest);
                    (StartKind::Current, element, format!("{}{element}", instance.prefix))
                }
                _ => {
                    let word = words.next_word();
                    let remedy = "write .ic v(NODE)=VALUE or i(INDUCTOR)=VALUE";
                    return Err(card.syntax(
                        word,
                        format!("`{}` is no initial voltage", clip(word)),
                        remedy,
                    ));
                }
            };
            words.symbol('=');
            let is_current = kind == StartKind::Current;
            let unit = if is_current { ValueUnit::Amperes } else { ValueUnit::Other };
            let value = self.initial_value(card, &mut words, unit)?
                * if is_current { instance.multiplier } else { 1.0 };
            self.pending.starts.push(PendingStart {
                target: ForwardName { card, written, full_name },
                kind,
                value,
            });
        }
        Ok(())
    }

    /// The voltage or the current of an `.ic` or an `ic=`.
    pub fn initial_value(
        &mut self,
        card: CardText<'a>,
        words: &mut Words<'a>,
        unit: ValueUnit,
    ) -> Result<f64> {
        let start = self.value(card, words, Spacing::Loose, unit)?;
        if is_level_in_range(start.value) {
            return Ok(start.value);
        }
        let cause = format!("the initial value `{}` is out of range", clip(start.word));
        Err(card.error(ErrorKind::Circuit, start.word, cause, LEVEL_REMEDY))
    }

    /// Gives the circuit its starting conditions, once every node and inductor is known.
    pub fn resolve_starts(&mut self) {
        let mut starts = std::mem::take(&mut self.pending.starts);
        // The last word holds, and an .ic has it over a .nodeset.
        starts.sort_by_key(|start| start.kind != StartKind::Guess);
        let has_current = starts.iter().any(|start| start.kind == StartKind::Current);
        let inductors = if has_current { self.inductors_by_name() } else { Default::default() };
        let mut stated = HashMap::default();
        for PendingStart { target, kind, value } in starts {
            if self.errors.is_full() {
                return;
            }
            if kind == StartKind::Current {
                if let Some(inductor) = self.errors.keep(find_inductor(&inductors, &target)) {
                    self.circuit.inductor_starts.retain(|start| start.inductor != inductor);
                    self.circuit.inductor_starts.push(InductorStart { inductor, amperes: value });
                }
                continue;
            }
            let Some(node) = self.circuit.find_node(&target.full_name) else {
                if kind == StartKind::Voltage {
                    self.errors.add(self.unknown_node(target.card, target.written));
                }
                continue;
            };
            let node_starts = &mut self.circuit.node_starts;
            let Some((position, earlier_kind)) = stated.get(&node).copied() else {
                stated.insert(node, (node_starts.len(), kind));
                node_starts.push(NodeStart { node, volts: value });
                continue;
            };
            stated.insert(node, (position, kind));
            let earlier = std::mem::replace(&mut node_starts[position].volts, value);
            if earlier != value && earlier_kind == kind {
                let cause = format!(
                    "`{}` is given a second initial voltage; the last is used",
                    clip(target.written)
                );
                self.warn(RESTATED_START, || {
                    target.card.message(target.written, cause, "keep one")
                });
            }
        }
    }
}
