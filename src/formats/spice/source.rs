//! `V` and `I` cards.
//!
//! ```text
//! source = name node node [ value ] { call | key "=" value }
//! call   = ( "dc" | "ac" | "pulse" | "pwl" | "exp" | "sin" ) { value }     brackets and commas are blanks
//!        | "pwl" "file" "=" path
//! ```
//!
//! A `PWL` may end in `r` and `td`, each with or without an equals sign.

use nom::IResult;
use nom::Parser;
use nom::combinator::{consumed, map_opt};

use super::card::is_comment_line;
use super::expression::{DeckExpression, Spacing};
use super::flattener::{BlockInstance, CardValue, Flattener, unexpected};
use super::quirks::{IGNORED_OPTION, ValueUnit};
use super::stimulus::{SourceCall, SourceKeyword};
use super::token::{CardText, Words, identifier, is_one_of, points_file};
use crate::base::diagnostic::{ErrorKind, Result, WarningKind, clip};
use crate::model::circuit::{Edgeless, Source, Waveform, waveform_problem};
use crate::model::transistor::Sine;

const PARAMETER_IN_PWL: WarningKind = WarningKind::once("parameter in pwl");

/// A word that starts a call, and its meaning.
fn source_keyword(input: &str) -> IResult<&str, (&str, SourceKeyword)> {
    consumed(map_opt(identifier, SourceKeyword::of)).parse(input)
}

/// What a source's card says after its nodes.
#[derive(Default)]
struct SourceFields<'a> {
    level: Option<f64>,
    has_small_signal: bool,
    shape: Option<SourceCall<'a>>,
    /// `m=` of a current source.
    copies: Option<f64>,
}

impl<'a> Flattener<'a> {
    pub fn voltage_source(&mut self, card: CardText<'a>, instance: &BlockInstance) -> Result<()> {
        let source = self.source(card, ValueUnit::Other, instance)?;
        self.circuit.sources.push(source);
        Ok(())
    }

    pub fn current_source(&mut self, card: CardText<'a>, instance: &BlockInstance) -> Result<()> {
        let source = self.source(card, ValueUnit::Amperes, instance)?;
        self.circuit.current_sources.push(source);
        Ok(())
    }

    fn source(
        &mut self,
        card: CardText<'a>,
        unit: ValueUnit,
        instance: &BlockInstance,
    ) -> Result<Source> {
        let mut words = card.words();
        let (name, ends) = self.two_terminals(card, &mut words, instance)?;
        let fields = self.source_fields(card, name, words, unit)?;
        let level = fields.level.unwrap_or(0.0);
        let mut edgeless = None;
        let mut sine: Vec<f64> = Vec::new();
        let mut waveform = match &fields.shape {
            Some(call) => {
                if call.kind == SourceKeyword::Sine && call.get(1) != Some(0.0) {
                    edgeless = Some(Edgeless::Sine);
                    sine = call.arguments.iter().map(|argument| argument.value).collect();
                }
                self.waveform(call)?
            }
            None => {
                if fields.has_small_signal && level == 0.0 {
                    edgeless = Some(Edgeless::SmallSignal);
                }
                Waveform::dc(level)
            }
        };
        // Copies stand in parallel: their currents add, and their voltages do not.
        let copies = instance.multiplier * fields.copies.unwrap_or(1.0);
        if unit == ValueUnit::Amperes && copies != 1.0 {
            waveform.initial *= copies;
            for level in sine.iter_mut().take(2) {
                *level *= copies;
            }
            for piece in &mut waveform.pieces {
                *piece = piece.rescaled(0.0, copies.recip());
            }
            if let Some(first) = waveform.pieces.first() {
                waveform.initial = first.from;
            }
        }
        if let Some(problem) = waveform_problem(&waveform) {
            let cause = format!("the waveform of {} {}", clip(name), problem.cause);
            return Err(card.error(ErrorKind::Circuit, name, cause, problem.remedy));
        }
        let label = self.label(card, name, instance);
        if sine.len() >= 2 {
            self.active.parts.sines.push(Sine { label, values: sine });
        }
        Ok(Source { label, ends, waveform, edgeless })
    }

    fn source_fields(
        &mut self,
        card: CardText<'a>,
        name: &'a str,
        mut words: Words<'a>,
        unit: ValueUnit,
    ) -> Result<SourceFields<'a>> {
        let mut fields = SourceFields::default();
        while !self.is_finished(card, &mut words) {
            if let Some((word, kind)) = self.keyword_at(words) {
                words.identifier();
                words.symbol('=');
                let mut call = SourceCall::new(card, name, kind, word);
                self.call_arguments(&mut call, &mut words, unit)?;
                self.add_call(call, &mut fields)?;
            } else if let Some(key) = words.key() {
                let pwl = fields.shape.as_mut().filter(|call| call.kind == SourceKeyword::Pwl);
                match (key.to_ascii_lowercase().as_str(), pwl) {
                    ("td", Some(pwl)) => {
                        let delay = self.assigned(card, &mut words)?;
                        self.set_field(card, key, &mut pwl.delay, delay);
                    }
                    ("r", Some(pwl)) => {
                        let from = self.assigned(card, &mut words)?;
                        self.set_field(card, key, &mut pwl.repeat_from, from);
                    }
                    ("m", _) if unit == ValueUnit::Amperes => {
                        let copies = self.multiplier(card, key, &mut words)?;
                        self.set_field(card, key, &mut fields.copies, copies);
                    }
                    _ => self.unhonoured_option(card, key, &mut words),
                }
                words.skip_brackets();
            } else if let Some(pwl) = &mut fields.shape
                && self.is_at_pwl_flag(pwl, words)
            {
                self.pwl_flag(pwl, &mut words)?;
            } else if words.next_word() == "\"\"" {
                // LTspice's way to write a value that was left blank.
                words.path();
            } else if fields.level.is_none() && fields.shape.is_none() {
                fields.level = Some(self.value(card, &mut words, Spacing::Tight, unit)?.value);
            } else {
                return Err(unexpected(card, name, words));
            }
        }
        Ok(fields)
    }

    /// The word that starts a call, if one is next. A parameter may have the name of one that is
    /// not supported.
    fn keyword_at(&self, words: Words<'a>) -> Option<(&'a str, SourceKeyword)> {
        let (word, kind) = words.peek(source_keyword)?;
        let is_parameter = kind == SourceKeyword::Unsupported && self.scopes.defines(word);
        if is_parameter { None } else { Some((word, kind)) }
    }

    /// Whether another call comes next. Inside brackets a parameter such as `dc` is a value.
    fn is_at_next_call(&self, words: Words<'a>) -> bool {
        self.keyword_at(words).is_some_and(|(word, _)| {
            !self.scopes.defines(word)
                || words.rest.matches(')').count() <= words.rest.matches('(').count()
        })
    }

    fn add_call(&mut self, call: SourceCall<'a>, fields: &mut SourceFields<'a>) -> Result<()> {
        let most_values = match call.kind {
            SourceKeyword::Dc if call.arguments.len() > 1 || fields.level.is_some() => {
                return Err(call.error(
                    call.word,
                    "has more than one value",
                    "write one, with a decimal point",
                ));
            }
            SourceKeyword::Dc => {
                fields.level = call.get(0);
                1
            }
            SourceKeyword::Ac => {
                fields.has_small_signal = call.get(0) != Some(0.0);
                2
            }
            SourceKeyword::Distortion => 2,
            SourceKeyword::Tran => 0,
            _ if fields.shape.is_some() => {
                return Err(call.error(call.word, "is a second waveform", "keep one"));
            }
            _ => {
                fields.shape = Some(call);
                return Ok(());
            }
        };
        if let Some(extra) = call.arguments.get(most_values) {
            self.warn(IGNORED_OPTION, || {
                let cause = format!(
                    "`{}` after {} of {} is not honoured",
                    clip(extra.word),
                    call.word,
                    clip(call.source)
                );
                call.card.message(extra.word, cause, "write a level as DC VALUE")
            });
        }
        Ok(())
    }

    fn call_arguments(
        &mut self,
        call: &mut SourceCall<'a>,
        words: &mut Words<'a>,
        unit: ValueUnit,
    ) -> Result<()> {
        let card = call.card;
        if call.kind == SourceKeyword::Unsupported {
            let cause =
                format!("{} has `{}`, which is not supported", clip(call.source), call.word);
            let remedy = "use DC, PULSE, EXP, or PWL with its points written out or in file=NAME";
            return Err(card.error(ErrorKind::Unsupported, call.word, cause, remedy));
        }
        loop {
            let argument_unit = if call.is_next_a_level() { unit } else { ValueUnit::Other };
            if let Some(expression) = self.skip_to_argument(card, words) {
                let value = self.scopes.evaluate(&expression, argument_unit)?;
                call.arguments.push(CardValue { value, word: expression.text });
                continue;
            }
            if self.is_finished(card, words) {
                return Ok(());
            }
            if words.rest.starts_with(char::is_alphabetic) {
                if call.kind == SourceKeyword::Pwl
                    && call.arguments.is_empty()
                    && let Some(written) = words.take(points_file)
                {
                    words.skip_brackets();
                    return self.read_points(call, self.listing.points(card, written)?, unit);
                }
                if self.is_at_next_call(*words)
                    || words.is_at_key()
                    || self.is_at_pwl_flag(call, *words)
                {
                    return Ok(());
                }
            }
            call.arguments.push(self.value(card, words, Spacing::Tight, argument_unit)?);
        }
    }

    /// Skips brackets and commas. If a bracket is the start of a value, as in `(a+b)*2`, takes that.
    fn skip_to_argument(
        &self,
        card: CardText<'a>,
        words: &mut Words<'a>,
    ) -> Option<DeckExpression<'a>> {
        loop {
            words.skip_separators();
            if words.rest.starts_with('(') {
                let mut ahead = *words;
                let attempt = DeckExpression::attempt(card, &mut ahead, Spacing::Tight, &|name| {
                    self.scopes.defines(name)
                });
                // `(0 -1)` is a pair of values, although it would also pass for a difference.
                if let Some(expression) =
                    attempt.ok().filter(|expression| !is_one_group(expression.text))
                {
                    *words = ahead;
                    return Some(expression);
                }
            }
            if !(words.take_mark('(') || words.take_mark(')')) {
                return None;
            }
        }
    }

    /// Whether `r` or `td` follows the points of a `PWL`, as HSPICE writes them.
    fn is_at_pwl_flag(&mut self, call: &SourceCall<'a>, mut words: Words<'a>) -> bool {
        let has_whole_points = !call.arguments.is_empty() && call.arguments.len().is_multiple_of(2);
        let Some(flag) = words.name().filter(|word| {
            call.kind == SourceKeyword::Pwl && has_whole_points && is_one_of(word, &["r", "td"])
        }) else {
            return false;
        };
        if !self.scopes.defines(flag) || !is_at_value(words) {
            return true;
        }
        if flag.eq_ignore_ascii_case("r") {
            let cause = format!(
                "`{flag}` is read as the parameter, and not as the word that repeats a PWL"
            );
            self.warn(PARAMETER_IN_PWL, || {
                call.card.message(flag, cause, "write {r} for the parameter, or r=TIME to repeat")
            });
        }
        false
    }

    fn pwl_flag(&mut self, pwl: &mut SourceCall<'a>, words: &mut Words<'a>) -> Result<()> {
        if words.keyword("td") {
            pwl.delay = Some(self.listed(pwl.card, words)?);
        } else {
            words.keyword("r");
            pwl.repeat_from = Some(if is_at_value(*words) {
                self.listed(pwl.card, words)?
            } else {
                pwl.arguments[0].value
            });
        }
        words.skip_brackets();
        Ok(())
    }

    /// Reads a file of times and levels. Each line holds whole pairs, so that no slip goes unseen.
    fn read_points(
        &mut self,
        call: &mut SourceCall<'a>,
        points: CardText<'a>,
        unit: ValueUnit,
    ) -> Result<()> {
        call.points_file = Some(points);
        for line in
            points.text.lines().map(str::trim).filter(|line| !is_comment_line(line.as_bytes()))
        {
            let card = CardText { text: line, ..points };
            let mut words = card.words();
            while !self.is_finished(card, &mut words) {
                let argument_unit = if call.is_next_a_level() { unit } else { ValueUnit::Other };
                let remedy = "write a time and a level on each line, and start a heading with *";
                let value = self.value(card, &mut words, Spacing::Tight, argument_unit);
                call.arguments
                    .push(value.map_err(|_| {
                        card.syntax(line, "this line is no point of a PWL", remedy)
                    })?);
                words.skip_brackets();
            }
            if !call.arguments.len().is_multiple_of(2) {
                let remedy =
                    "write a time and a level on each line, with a blank or a comma between them";
                return Err(card.syntax(line, "this line does not hold pairs of values", remedy));
            }
        }
        Ok(())
    }
}

/// Whether a value comes next, and not the end of a list or another part of the card.
fn is_at_value(mut words: Words) -> bool {
    let is_word = words.peek(source_keyword).is_some()
        || words.is_at_key()
        || words.next_word().eq_ignore_ascii_case("td");
    !words.at_end() && !words.rest.starts_with([')', '*']) && !is_word
}

/// Whether the bracket that opens `text` is closed only at its end.
fn is_one_group(text: &str) -> bool {
    let mut depth = 0;
    for (position, byte) in text.bytes().enumerate() {
        match byte {
            b'(' => depth += 1,
            b')' if depth == 1 => return position + 1 == text.len(),
            b')' => depth -= 1,
            _ => {}
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bracket_that_closes_early_belongs_to_an_expression() {
        assert!(is_one_group("(0 -f(1))"));
        assert!(!is_one_group("(a+b)*(c)"));
    }
}
