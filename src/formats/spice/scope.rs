//! What each name means in the instance that is being read: parameters, functions and models.
//!
//! A name is looked for in that instance, then in the one that holds it, and so on to the top level.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::card::CardSpan;
use super::outline::{BlockId, DeckBlock, Named, Outline, ParameterDefinition, UserFunction};
use crate::base::diagnostic::{Message, WarningKind, Warnings, clip};
use crate::base::names::NameTable;
use crate::model::transistor::ROOM_TEMPERATURE;

const UNUSED_PARAMETER: WarningKind = WarningKind::once("unused parameter");

#[derive(Clone, Copy)]
pub(super) enum ParameterState {
    Unknown,
    /// Waiting for the parameters that it names.
    Pending,
    Known(f64),
}

/// The parameters of one instance.
pub(super) struct ScopeFrame {
    pub block: BlockId,
    /// Its `X` card, unless it stands as the top level.
    pub called_from: Option<CardSpan>,
    /// The values on its `X` card; at the top level, those of `--param` and of a sweep.
    pub given: Named<f64>,
    /// Which of `given` have been looked up.
    pub used: RefCell<BTreeSet<u32>>,
    /// By the block's parameter.
    pub states: Vec<ParameterState>,
    /// By the block's `.if` branch: whether its cards are part of this instance.
    pub is_taken: Vec<bool>,
}

impl ScopeFrame {
    /// Whether a card of its block is part of this instance.
    #[inline]
    pub fn holds(&self, card: CardSpan) -> bool {
        card.branch.is_none_or(|branch| self.is_taken.get(usize::from(branch)) == Some(&true))
    }
}

/// One parameter of one frame.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct ParameterSlot {
    pub frame: usize,
    pub index: usize,
}

/// The stack of instances, from the top level to the one being read.
pub(super) struct Scopes<'a> {
    pub outline: &'a Outline<'a>,
    pub frames: Vec<ScopeFrame>,
    /// Steps of evaluation so far.
    pub steps: usize,
    /// What `temper` means, in Celsius.
    pub temperature: f64,
    /// Whether any value has depended on the temperature.
    pub uses_temperature: bool,
    pub warnings: Warnings,
}

impl<'a> Scopes<'a> {
    pub fn new(outline: &'a Outline<'a>, warnings: Warnings) -> Self {
        Self {
            outline,
            frames: Vec::new(),
            steps: 0,
            temperature: ROOM_TEMPERATURE,
            uses_temperature: false,
            warnings,
        }
    }

    pub fn enter(&mut self, block: BlockId, called_from: Option<CardSpan>, given: Named<f64>) {
        let states =
            vec![ParameterState::Unknown; self.outline.blocks[block].parameters.items.len()];
        self.frames.push(ScopeFrame {
            block,
            called_from,
            given,
            used: RefCell::default(),
            states,
            is_taken: Vec::new(),
        });
    }

    pub fn leave(&mut self) {
        self.frames.pop();
    }

    /// The position of the frame of the instance that is being read.
    #[inline]
    pub fn innermost(&self) -> usize {
        self.frames.len() - 1
    }

    /// Gives a top-level parameter a value, unless it already has been given one.
    pub fn give(&mut self, name: &str, value: f64) {
        if self.frames[0].given.get(name).is_none() {
            self.frames[0].given.define(name, value);
            self.frames[0].states.fill(ParameterState::Unknown);
        }
    }

    pub fn set_temperature(&mut self, celsius: f64) {
        self.temperature = celsius;
        self.frames[0].states.fill(ParameterState::Unknown);
    }

    /// Warns of each value given to the top level that nothing has asked for.
    pub fn warn_of_unused(&mut self, file: &str) {
        for name in self.frames[0].given.names.iter() {
            let is_used = self.frames.iter().any(|frame| {
                frame
                    .given
                    .names
                    .find(name)
                    .is_some_and(|index| frame.used.borrow().contains(&index))
            });
            if !is_used {
                self.warnings.add(UNUSED_PARAMETER, || {
                    let cause = format!(
                        "{file}: no value in the circuit depends on the top-level parameter `{}`",
                        clip(name)
                    );
                    Message::new(
                        cause,
                        "a subcircuit's own default hides it: pass it on the X line",
                    )
                });
            }
        }
    }

    /// Whether the instance that is being read was given an `m` other than 1 that nothing asked for.
    pub fn has_unused_copies(&self) -> bool {
        let frame = &self.frames[self.innermost()];
        frame.given.names.find("m").is_some_and(|index| {
            frame.given.items[index as usize] != 1.0 && !frame.used.borrow().contains(&index)
        })
    }

    pub fn defines(&self, name: &str) -> bool {
        is_parameter(self.outline, &self.frames, name)
    }

    pub fn parameter_names(&self) -> impl Iterator<Item = &str> {
        name_tables(self.outline, &self.frames).flat_map(|table| table.iter())
    }

    pub fn block_of(&self, frame: usize) -> &'a DeckBlock<'a> {
        &self.outline.blocks[self.frames[frame].block]
    }

    pub fn parameter(&self, slot: ParameterSlot) -> &'a ParameterDefinition<'a> {
        &self.block_of(slot.frame).parameters.items[slot.index]
    }

    /// The `.func` that `name` means in `frame`.
    pub fn function(&self, frame: usize, name: &str) -> Option<&'a UserFunction<'a>> {
        (0..=frame).rev().find_map(|frame| self.block_of(frame).functions.get(name))
    }

    /// The `.model` card that `name` means, and the frame whose parameters it sees.
    pub fn model(&self, name: &str) -> Option<(CardSpan, usize)> {
        (0..self.frames.len()).rev().find_map(|frame| {
            let cards = self.block_of(frame).models.get(name)?;
            let card = cards.iter().find(|&&card| self.frames[frame].holds(card))?;
            Some((*card, frame))
        })
    }
}

/// As [`Scopes::defines`], for a caller that holds the warnings.
pub(super) fn is_parameter(outline: &Outline, frames: &[ScopeFrame], name: &str) -> bool {
    name_tables(outline, frames).any(|table| table.find(name).is_some())
}

fn name_tables<'s>(
    outline: &'s Outline,
    frames: &'s [ScopeFrame],
) -> impl Iterator<Item = &'s NameTable> {
    frames
        .iter()
        .flat_map(|frame| [&frame.given.names, &outline.blocks[frame.block].parameters.names])
}
