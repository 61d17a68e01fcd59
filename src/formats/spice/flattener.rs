//! The state of turning a deck into one flat circuit, and the steps that all cards share: names,
//! nodes and values. The reader of each kind of card is an `impl` of [`Flattener`] in its own file.

use super::expression::{DeckExpression, Spacing, StarMeaning, ends_value};
use super::listing::Listing;
use super::model_card::ActiveReader;
use super::outline::{BlockId, Outline, TOP_LEVEL};
use super::quirks::{DOUBTFUL_COMMENT, IGNORED_OPTION, ValueUnit, WrittenNumber, doubtful_comment};
use super::scope::Scopes;
use super::state::{Devices, LeftOut, Pending, ReadOptions, RunSettings};
use super::token::{CardText, Words, gap, is_one_of};
use crate::base::diagnostic::{
    Diagnostics, Error, ErrorKind, Message, Result, WarningKind, clip, did_you_mean,
};
use crate::base::names::LetterCase;
use crate::base::text::starts_with_any_case;
use crate::base::units;
use crate::model::circuit::{Circuit, Label, NodeId, is_ground_name};

const REPEATED_KEY: WarningKind = WarningKind::once("repeated key");

/// One use of a block.
pub(super) struct BlockInstance {
    pub block: BlockId,
    /// `x1.x2.`, or nothing at the top.
    pub prefix: String,
    /// Empty for the block that stands as the top level: its ports are ordinary nodes.
    pub ports: Vec<NodeId>,
    /// The product of the `m=` of the instances above.
    pub multiplier: f64,
}

impl BlockInstance {
    /// `block` as the top level of the circuit.
    pub fn outermost(block: BlockId) -> Self {
        Self { block, prefix: String::new(), ports: Vec::new(), multiplier: 1.0 }
    }
}

/// A number of a card, with the text that gave it.
#[derive(Clone, Copy)]
pub(super) struct CardValue<'a> {
    pub value: f64,
    pub word: &'a str,
}

/// The deck, how it is read, where the reading stands, and what has come of it so far.
pub(super) struct Flattener<'a> {
    pub listing: &'a Listing,
    pub outline: &'a Outline<'a>,
    pub options: &'a ReadOptions,
    /// That of the options, but [`Devices::Simulate`] only if the deck has transistors to simulate.
    pub devices: Devices,
    pub scopes: Scopes<'a>,
    pub run: RunSettings<'a>,
    pub circuit: Circuit,
    pub active: ActiveReader<'a>,
    pub pending: Pending<'a>,
    pub left_out: LeftOut,
    pub errors: Diagnostics,
    names: NameCache,
}

/// What spares work in looking up millions of names.
struct NameCache {
    /// Room to join a prefix and a name, kept to spare an allocation for each.
    joined: String,
    /// The top-level node that was named last. Along a wire, two names in three are this one again.
    last_node: NodeId,
}

/// What a node's name means in an instance.
enum NodeMeaning {
    Known(NodeId),
    /// The node of just that name.
    Global,
    /// The node of that name behind the instance's prefix.
    Local,
}

impl<'a> Flattener<'a> {
    pub fn new(
        listing: &'a Listing,
        outline: &'a Outline<'a>,
        options: &'a ReadOptions,
        devices: Devices,
    ) -> Self {
        let mut circuit = Circuit { files: listing.files.clone(), ..Circuit::new() };
        circuit.nodes.reserve(listing.cards.len() / 2);
        Self {
            listing,
            outline,
            options,
            devices,
            scopes: Scopes::new(outline, listing.warnings.clone()),
            run: RunSettings::default(),
            circuit,
            active: ActiveReader::default(),
            pending: Pending::default(),
            left_out: LeftOut::default(),
            errors: Diagnostics::default(),
            names: NameCache { joined: String::new(), last_node: NodeId::GROUND },
        }
    }

    pub fn warn(&mut self, kind: WarningKind, message: impl FnOnce() -> Message) {
        self.scopes.warnings.add(kind, message);
    }

    /// The top level's cards that begin with one of `names`, each with the words after that.
    pub fn directives_named(&self, names: &[&str]) -> Vec<(CardText<'a>, Words<'a>)> {
        let mut found = Vec::new();
        for &span in &self.outline.blocks[TOP_LEVEL].directives {
            let card = self.listing.text(span);
            let mut words = card.words();
            if is_one_of(words.directive(), names) && self.scopes.frames[0].holds(span) {
                found.push((card, words));
            }
        }
        found
    }

    /// The node that `name` means in `instance`, made if it is new.
    #[inline]
    pub fn node(&mut self, name: &str, instance: &BlockInstance) -> NodeId {
        match self.resolve(name, instance) {
            NodeMeaning::Known(node) => node,
            NodeMeaning::Global => {
                if self.circuit.node_name(self.names.last_node) != name {
                    self.names.last_node = NodeId(self.circuit.nodes.intern(name));
                }
                self.names.last_node
            }
            NodeMeaning::Local => {
                self.join(&instance.prefix, name);
                NodeId(self.circuit.nodes.intern(&self.names.joined))
            }
        }
    }

    /// The name in the flat circuit of the node that `name` means in `instance`.
    pub fn full_node_name(&mut self, name: &str, instance: &BlockInstance) -> String {
        match self.resolve(name, instance) {
            NodeMeaning::Known(node) => self.circuit.node_name(node).to_owned(),
            NodeMeaning::Global => name.to_owned(),
            NodeMeaning::Local => format!("{}{name}", instance.prefix),
        }
    }

    /// In PSpice and LTspice a name that starts with `$G_` needs no `.global`.
    pub fn is_global(&self, name: &str) -> bool {
        name == "0" || starts_with_any_case(name, "$G_") || self.outline.globals.get(name).is_some()
    }

    #[inline]
    fn resolve(&mut self, name: &str, instance: &BlockInstance) -> NodeMeaning {
        let is_global = instance.prefix.is_empty() || self.is_global(name);
        if !is_global && let Some(&port) = self.outline.blocks[instance.block].ports.get(name) {
            return NodeMeaning::Known(instance.ports[port]);
        }
        let named_ground =
            self.options.grounds.iter().position(|ground| LetterCase::Ignored.same(ground, name));
        if let Some(position) = named_ground {
            self.left_out.grounds_seen.insert(position);
        }
        if named_ground.is_some() || is_ground_name(name) {
            NodeMeaning::Known(NodeId::GROUND)
        } else if is_global {
            NodeMeaning::Global
        } else {
            NodeMeaning::Local
        }
    }

    /// The node of the finished circuit that a top-level card means by `name`.
    pub fn existing_node(&self, name: &str) -> Option<NodeId> {
        if self.options.grounds.iter().any(|ground| LetterCase::Ignored.same(ground, name)) {
            return Some(NodeId::GROUND);
        }
        self.circuit.find_node(name)
    }

    pub fn unknown_node(&self, card: CardText, name: &str) -> Error {
        let remedy = did_you_mean(name, self.circuit.nodes.iter(), "name a node of the circuit");
        card.error(ErrorKind::Name, name, format!("there is no node `{}`", clip(name)), remedy)
    }

    fn join(&mut self, prefix: &str, name: &str) {
        self.names.joined.clear();
        self.names.joined.extend([prefix, name]);
    }

    #[inline]
    pub fn label(&mut self, card: CardText, name: &str, instance: &BlockInstance) -> Label {
        if instance.prefix.is_empty() {
            return self.circuit.label(name, card.origin(name));
        }
        self.join(&instance.prefix, name);
        self.circuit.label(&self.names.joined, card.origin(name))
    }

    /// The name and the two nodes that start the card of a passive element or a source.
    #[inline]
    pub fn two_terminals(
        &mut self,
        card: CardText<'a>,
        words: &mut Words<'a>,
        instance: &BlockInstance,
    ) -> Result<(&'a str, [NodeId; 2])> {
        let name = words.name().unwrap_or(card.text);
        let (Some(first), Some(second)) = (words.node(), words.node()) else {
            let remedy = "write NAME NODE NODE VALUE, or start a comment with *";
            return Err(card.syntax(name, format!("{} needs two nodes", clip(name)), remedy));
        };
        words.take_mark(')');
        Ok((name, [self.node(first, instance), self.node(second, instance)]))
    }

    /// The next expression of a card, not yet evaluated.
    pub fn expression(
        &self,
        card: CardText<'a>,
        words: &mut Words<'a>,
        spacing: Spacing,
    ) -> Result<DeckExpression<'a>> {
        DeckExpression::parse(card, words, spacing, &|name| self.scopes.defines(name))
    }

    /// The next value of a card.
    #[inline]
    pub fn value(
        &mut self,
        card: CardText<'a>,
        words: &mut Words<'a>,
        spacing: Spacing,
        unit: ValueUnit,
    ) -> Result<CardValue<'a>> {
        words.skip_separators();
        // Nearly every value of a large deck is a plain number.
        if let Ok((rest, value)) = units::value(words.rest)
            && value.number.is_finite()
            && (rest.is_empty() || spacing == Spacing::Tight && ends_value(rest))
        {
            let word = &words.rest[..words.rest.len() - rest.len()];
            words.move_to(rest);
            return Ok(CardValue {
                value: self.scopes.read_number(WrittenNumber { card, word, value, unit }),
                word,
            });
        }
        let expression = self.expression(card, words, spacing)?;
        Ok(CardValue { value: self.scopes.evaluate(&expression, unit)?, word: expression.text })
    }

    /// The next of a list of values.
    pub fn listed(&mut self, card: CardText<'a>, words: &mut Words<'a>) -> Result<f64> {
        Ok(self.value(card, words, Spacing::Tight, ValueUnit::Other)?.value)
    }

    /// The value after `name =`.
    pub fn assigned(&mut self, card: CardText<'a>, words: &mut Words<'a>) -> Result<f64> {
        Ok(self.value(card, words, Spacing::Loose, ValueUnit::Other)?.value)
    }

    /// The value after `key =`, where that is a count of copies or a scale.
    pub fn multiplier(
        &mut self,
        card: CardText<'a>,
        key: &str,
        words: &mut Words<'a>,
    ) -> Result<f64> {
        positive_multiplier(card, key, self.assigned(card, words)?)
    }

    /// Puts the value of `key` in its field, with a warning if the card has given it another.
    pub fn set_field(&mut self, card: CardText, key: &str, field: &mut Option<f64>, value: f64) {
        if field.replace(value).is_some_and(|earlier| earlier != value) {
            self.warn(REPEATED_KEY, || {
                let cause = format!("`{}` is given twice; the last value is used", clip(key));
                card.message(key, cause, "keep one")
            });
        }
    }

    /// Passes over the value of `key`, with a warning unless it is zero.
    pub fn unhonoured_option(&mut self, card: CardText<'a>, key: &'a str, words: &mut Words<'a>) {
        if !self.skip_option_value(card, words) {
            self.warn(IGNORED_OPTION, || {
                let cause =
                    format!("option `{}` could change the answer and is not honoured", clip(key));
                let remedy = "put its effect into the value, or write it as a part of its own";
                card.message(key, cause, remedy)
            });
        }
    }

    /// Passes over a value, or several joined by commas. Returns whether all are zero.
    pub fn skip_option_value(&mut self, card: CardText<'a>, words: &mut Words<'a>) -> bool {
        let mut is_zero = true;
        loop {
            let mut ahead = *words;
            match self.listed(card, &mut ahead) {
                Ok(value) => {
                    *words = ahead;
                    is_zero &= value == 0.0;
                }
                Err(_) => is_zero &= words.path().is_none(),
            }
            ahead = *words;
            if !ahead.symbol(',') || units::value(ahead.rest).is_err() {
                return is_zero;
            }
        }
    }

    /// Whether the card is over. `* text` is a comment, unless it is a product.
    #[inline]
    pub fn is_finished(&mut self, card: CardText, words: &mut Words) -> bool {
        while !words.at_end() {
            if !words.rest.starts_with('*') {
                return false;
            }
            match StarMeaning::at(words.rest, &|name| self.scopes.defines(name)) {
                StarMeaning::Product => return false,
                StarMeaning::Doubtful(factor) => {
                    self.warn(DOUBTFUL_COMMENT, || doubtful_comment(card, factor))
                }
                StarMeaning::Comment => {}
            }
            words.skip_line();
        }
        true
    }

    /// Moves to the next word of a card that may go on.
    pub fn skip_comments(&mut self, card: CardText, words: &mut Words) {
        self.is_finished(card, words);
    }

    /// `remedy`, and for a deck with no source `without_source` too. Leaving the devices out of a deck
    /// that has sources gives an empty report or a wrong one, so that is never advised.
    pub fn with_advice_to_skip(&self, remedy: &str, without_source: &str) -> String {
        if self.listing.has_sources() {
            return remedy.to_owned();
        }
        format!("{remedy}, or {without_source}")
    }

    pub fn skip_device(&mut self, terminals: &[&str], instance: &BlockInstance) {
        self.left_out.devices += 1;
        for terminal in terminals {
            let node = self.node(terminal, instance);
            self.left_out.terminals.push(node);
        }
    }
}

/// The error for the next word of the card of `element`.
pub(super) fn unexpected(card: CardText, element: &str, words: Words) -> Error {
    let word = words.next_word();
    let remedy = if gap(words.rest).starts_with('*') {
        "write a product in braces, and a comment after ;"
    } else {
        "write a suffix with no space before it (10k), an expression in braces, and a comment after ;"
    };
    card.syntax(word, format!("{} has an unexpected `{}`", clip(element), clip(word)), remedy)
}

pub(super) fn positive_multiplier(card: CardText, key: &str, value: f64) -> Result<f64> {
    if value > 0.0 {
        return Ok(value);
    }
    Err(card.error(
        ErrorKind::Circuit,
        key,
        format!("`{key}` is {value}"),
        "a multiplier must be above zero",
    ))
}
