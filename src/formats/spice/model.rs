//! `.model` cards of resistors, capacitors, inductors and lines. A model is read where it is used.

use super::expression::Spacing;
use super::flattener::{Flattener, unexpected};
use super::quirks::{IGNORED_OPTION, REDEFINED, ValueUnit};
use super::token::{CardText, is_one_of};
use crate::base::diagnostic::{Result, clip};

struct ModelEntry<'a> {
    name: &'a str,
    value: f64,
    is_taken: bool,
}

/// The values of one `.model`. Its user takes those that it honours; the rest earn a warning.
pub(super) struct ModelCard<'a> {
    pub card: CardText<'a>,
    pub name: &'a str,
    /// The word after the name, such as `URC`.
    pub kind: &'a str,
    entries: Vec<ModelEntry<'a>>,
}

impl ModelCard<'_> {
    /// The last value given under any of `names`.
    pub fn take(&mut self, names: &[&str]) -> Option<f64> {
        let mut found = None;
        for entry in self.entries.iter_mut().filter(|entry| is_one_of(entry.name, names)) {
            entry.is_taken = true;
            found = Some(entry.value);
        }
        found
    }
}

impl<'a> Flattener<'a> {
    /// The type of the model `name`, if there is one.
    pub fn model_kind(&self, name: &str) -> Option<&'a str> {
        let (span, _) = self.scopes.model(name)?;
        let mut words = self.listing.text(span).words();
        words.directive();
        words.name();
        words.skip_remarks();
        Some(words.identifier().unwrap_or_default())
    }

    /// Reads `.model NAME TYPE (KEY=VALUE ...)`, which must exist. A key alone is a flag, of value 1.
    pub fn read_model(&mut self, name: &str) -> Result<ModelCard<'a>> {
        let (span, frame) = self.scopes.model(name).expect("the model was looked up");
        let card = self.listing.text(span);
        let mut words = card.words();
        words.directive();
        let name = words.name().unwrap_or(card.text);
        words.skip_remarks();
        let kind = words.identifier().unwrap_or(name);
        self.warn_of_second_model(card, name, frame);
        let mut entries = Vec::new();
        loop {
            words.skip_brackets();
            if self.is_finished(card, &mut words) {
                return Ok(ModelCard { card, name, kind, entries });
            }
            let key = words.identifier().ok_or_else(|| unexpected(card, name, words))?;
            let has_value =
                words.symbol('=') || words.rest.starts_with(|first: char| first.is_ascii_digit());
            let mut value = 1.0;
            if has_value {
                let expression = self.expression(card, &mut words, Spacing::Loose)?;
                value = self.scopes.evaluate_in(frame, &expression, ValueUnit::Other, &[])?;
            }
            entries.push(ModelEntry { name: key, value, is_taken: false });
        }
    }

    pub fn warn_of_second_model(&mut self, first: CardText, name: &str, frame: usize) {
        for &span in self.scopes.block_of(frame).models.get(name).into_iter().flatten() {
            let other = self.listing.text(span);
            let is_rival =
                self.listing.is_stand_in(span.file) == self.listing.is_stand_in(first.file_index);
            if is_rival && self.scopes.frames[frame].holds(span) && other.text != first.text {
                let cause = format!("model `{}` is defined again; the first is used", clip(name));
                self.warn(REDEFINED, || {
                    other.message(other.words().directive(), cause, "keep one definition")
                });
                return;
            }
        }
    }

    /// Warns of each value that `element` did not take from its model, unless it is zero.
    pub fn warn_of_rest_of_model(&mut self, model: &ModelCard, element: &str) {
        for entry in model.entries.iter().filter(|entry| !entry.is_taken && entry.value != 0.0) {
            self.warn(IGNORED_OPTION, || {
                let cause = format!(
                    "`{}` of model `{}` could change {} and is not honoured",
                    clip(entry.name),
                    clip(model.name),
                    clip(element)
                );
                model.card.message(entry.name, cause, "put its effect into the value")
            });
        }
    }
}
