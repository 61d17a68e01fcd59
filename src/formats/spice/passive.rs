//! `R`, `C` and `L` cards.

use super::expression::Spacing;
use super::flattener::{BlockInstance, Flattener, unexpected};
use super::passive_value::{PassiveFields, bad_value};
use super::plain::PlainCard;
use super::quirks::ValueUnit;
use super::state::Devices;
use super::token::{CardText, Words, is_one_of};
use crate::base::diagnostic::{Error, ErrorKind, Result, WarningKind, clip};
use crate::model::circuit::{
    CapacitorStart, InductorStart, NodeId, Passive, VALUE_REMEDY, value_problem,
};

const NESTED_COPIES: WarningKind = WarningKind::once("nested copies");
const SHORTED_ELEMENT: WarningKind = WarningKind::once("shorted element");
const START_OF_COPIES: WarningKind = WarningKind::once("start of copies");
const UNDEFINED_MODEL: WarningKind = WarningKind::once("undefined model");

/// Options that describe the element, or matter only to other analyses.
const HARMLESS_OPTIONS: [&str; 14] = [
    "ac", "noisy", "noise", "tol", "pwr", "mfg", "pn", "type", "v", "irms", "ipk", "bv_max", "lot",
    "dev",
];

/// The keys under which an element's value may be given. The first is also the name of its class.
fn value_keys(unit: ValueUnit) -> [&'static str; 4] {
    match unit {
        ValueUnit::Ohms => ["r", "res", "resistance", "value"],
        ValueUnit::Farads => ["c", "cap", "capacitance", "value"],
        _ => ["l", "ind", "inductance", "value"],
    }
}

impl<'a> Flattener<'a> {
    #[inline]
    pub fn passive(
        &mut self,
        card: CardText<'a>,
        unit: ValueUnit,
        instance: &BlockInstance,
    ) -> Result<()> {
        let mut words = card.words();
        let (name, ends) = self.two_terminals(card, &mut words, instance)?;
        let is_extracted = self.devices == Devices::Extracted;
        let mut fields = PassiveFields::default();
        match self.read_fields(card, name, words, unit, &mut fields) {
            Ok(()) => {}
            // In an extracted file a bad value spoils its own net only.
            Err(_) if is_extracted => fields.value = Some(f64::NAN),
            Err(error) => return Err(error),
        }
        self.add_passive(card, name, ends, &fields, unit, instance)
    }

    /// The same for a card whose words are split already.
    #[inline]
    pub fn plain_passive(
        &mut self,
        card: CardText<'a>,
        plain: PlainCard<'a>,
        instance: &BlockInstance,
    ) -> Result<()> {
        let ends = plain.nodes.map(|node| self.node(node, instance));
        let fields = PassiveFields { value: Some(plain.value), ..PassiveFields::default() };
        self.add_passive(card, plain.name, ends, &fields, plain.unit, instance)
    }

    #[inline]
    fn add_passive(
        &mut self,
        card: CardText<'a>,
        name: &'a str,
        ends: [NodeId; 2],
        fields: &PassiveFields<'a>,
        unit: ValueUnit,
        instance: &BlockInstance,
    ) -> Result<()> {
        let is_extracted = self.devices == Devices::Extracted;
        if fields.value.is_none() && fields.model.is_some() && self.devices.are_left_out() {
            self.left_out.devices += 1;
            self.left_out.terminals.extend(ends);
            return Ok(());
        }
        let Some(of_one) = self.passive_value(name, fields, unit)? else {
            let remedy = match fields.model {
                Some(_) => self.with_advice_to_skip(
                    "no .model gives it one: write the value",
                    "leave the part out with --skip-devices",
                ),
                None => "write NAME NODE NODE VALUE, such as R1 in out 1k".to_owned(),
            };
            return Err(card.syntax(name, format!("{} has no value", clip(name)), remedy));
        };
        // Copies stand in parallel.
        let copies = instance.multiplier * fields.copies.unwrap_or(1.0);
        let value = if unit == ValueUnit::Farads { of_one * copies } else { of_one / copies };
        if !is_extracted && let Some(problem) = value_problem(value) {
            if unit != ValueUnit::Farads || value_problem(-value).is_some() {
                let cause = bad_value(name, value, problem);
                return Err(card.error(ErrorKind::Circuit, name, cause, VALUE_REMEDY));
            }
            self.pending.negative_capacitors.push(self.circuit.capacitors.len());
        }
        if ends[0] == ends[1] && unit != ValueUnit::Henries {
            self.warn(SHORTED_ELEMENT, || {
                let cause = format!("{} is shorted to itself, so it has no effect", clip(name));
                card.message(name, cause, "check its two nodes")
            });
        }
        if !is_extracted {
            self.warn_of_undefined_model(card, name, fields, unit);
            self.warn_of_copies(card, name, fields, unit, instance);
        }
        let element = Passive { label: self.label(card, name, instance), ends, value };
        let circuit = &mut self.circuit;
        match unit {
            ValueUnit::Ohms => circuit.resistors.push(element),
            ValueUnit::Farads => {
                if let Some(volts) = fields.initial {
                    circuit
                        .capacitor_starts
                        .push(CapacitorStart { capacitor: circuit.capacitors.len(), volts });
                }
                circuit.capacitors.push(element);
            }
            _ => {
                if let Some(amperes) = fields.initial {
                    circuit.inductor_starts.push(InductorStart {
                        inductor: circuit.inductors.len(),
                        amperes: amperes * copies,
                    });
                }
                circuit.inductors.push(element);
            }
        }
        Ok(())
    }

    #[inline]
    fn warn_of_undefined_model(
        &mut self,
        card: CardText,
        name: &str,
        fields: &PassiveFields,
        unit: ValueUnit,
    ) {
        if let Some(model) = fields.model
            && self.scopes.model(model).is_none()
            && !model.eq_ignore_ascii_case(value_keys(unit)[0])
        {
            self.warn(UNDEFINED_MODEL, || {
                let cause = format!(
                    "there is no model `{}`, so {} has just the value on its card",
                    clip(model),
                    clip(name)
                );
                card.message(model, cause, "define it with .model, or delete the name")
            });
        }
    }

    /// The two readings of `m=` in which ngspice 39 departs from copies in parallel.
    #[inline]
    fn warn_of_copies(
        &mut self,
        card: CardText,
        name: &str,
        fields: &PassiveFields,
        unit: ValueUnit,
        instance: &BlockInstance,
    ) {
        let own = fields.copies.unwrap_or(1.0);
        if own != 1.0 && instance.multiplier != 1.0 {
            self.warn(NESTED_COPIES, || {
                let cause = format!(
                    "the m= of {} multiplies that of its instance; ngspice 39 takes only one",
                    clip(name)
                );
                card.message(name, cause, "give m= in one place")
            });
        }
        let has_current =
            unit == ValueUnit::Henries && fields.initial.is_some_and(|amperes| amperes != 0.0);
        if has_current && own * instance.multiplier != 1.0 {
            self.warn(START_OF_COPIES, || {
                let cause = format!(
                    "the ic= of {} flows in each of its copies; ngspice 39 shares it among them",
                    clip(name)
                );
                card.message(name, cause, "write one inductor for all the copies")
            });
        }
    }

    #[inline]
    fn read_fields(
        &mut self,
        card: CardText<'a>,
        name: &str,
        mut words: Words<'a>,
        unit: ValueUnit,
        fields: &mut PassiveFields<'a>,
    ) -> Result<()> {
        while !self.is_finished(card, &mut words) {
            if !words.rest.starts_with(|first: char| first.is_ascii_digit()) {
                if let Some(key) = words.key() {
                    self.named_field(card, key, &mut words, unit, fields)?;
                    continue;
                }
                if words.keyword("noiseless") || self.take_model_name(&mut words, unit, fields) {
                    continue;
                }
                let mut ahead = words;
                if let Some(word) = ahead
                    .identifier()
                    .filter(|word| word.eq_ignore_ascii_case("poly") && !self.scopes.defines(word))
                {
                    return Err(nonlinear(card, word));
                }
            }
            if fields.value.is_some() {
                return Err(unexpected(card, name, words));
            }
            let start = words;
            fields.value = Some(self.value(card, &mut words, Spacing::Tight, unit)?.value);
            if let [b',', b'0'..=b'9', ..] = words.rest.as_bytes() {
                let word = start.next_word();
                let cause = format!("`{}` in {} has a comma in it", clip(word), clip(name));
                return Err(card.syntax(
                    word,
                    cause,
                    "write a decimal point and no thousands mark, as in 1.5k",
                ));
            }
        }
        Ok(())
    }

    fn named_field(
        &mut self,
        card: CardText<'a>,
        key: &'a str,
        words: &mut Words<'a>,
        unit: ValueUnit,
        fields: &mut PassiveFields,
    ) -> Result<()> {
        if is_one_of(key, &value_keys(unit)) {
            if fields.value.is_some() {
                return Err(card.syntax(key, "the value is given twice", "keep one"));
            }
            fields.value = Some(self.value(card, words, Spacing::Loose, unit)?.value);
            return Ok(());
        }
        let drift = &mut fields.drift;
        let (field, value) = match (key.to_ascii_lowercase().as_str(), unit) {
            ("m", _) => (&mut fields.copies, self.multiplier(card, key, words)?),
            ("scale", _) => (&mut fields.scale, self.multiplier(card, key, words)?),
            ("ic", ValueUnit::Farads) => {
                (&mut fields.initial, self.initial_value(card, words, ValueUnit::Other)?)
            }
            ("ic", ValueUnit::Henries) => {
                (&mut fields.initial, self.initial_value(card, words, ValueUnit::Amperes)?)
            }
            (size @ ("l" | "w"), _) => {
                let Some(metres) = self.size(card, words, fields.model)? else { return Ok(()) };
                (if size == "l" { &mut fields.length } else { &mut fields.width }, metres)
            }
            ("tc1", _) => (&mut drift.linear, self.assigned(card, words)?),
            ("tc2", _) => (&mut drift.quadratic, self.assigned(card, words)?),
            ("tce", _) => (&mut drift.exponential, self.assigned(card, words)?),
            ("tc", _) => {
                let linear = self.listed(card, words)?;
                if !self.is_finished(card, words) && !words.rest.starts_with(char::is_alphabetic) {
                    let quadratic = self.listed(card, words)?;
                    self.set_field(card, key, &mut drift.quadratic, quadratic);
                }
                (&mut drift.linear, linear)
            }
            ("temp", _) => (&mut drift.temperature, self.assigned(card, words)?),
            ("dtemp", _) => (&mut drift.offset, self.assigned(card, words)?),
            ("q", ValueUnit::Farads) | ("flux", ValueUnit::Henries) => {
                return Err(nonlinear(card, key));
            }
            _ if is_one_of(key, &HARMLESS_OPTIONS) => {
                self.skip_option_value(card, words);
                return Ok(());
            }
            _ => {
                self.unhonoured_option(card, key, words);
                return Ok(());
            }
        };
        self.set_field(card, key, field, value);
        Ok(())
    }

    /// The value of `l=` or `w=`. With no model it merely describes the element, and may be any word.
    fn size(
        &mut self,
        card: CardText<'a>,
        words: &mut Words<'a>,
        model: Option<&str>,
    ) -> Result<Option<f64>> {
        let start = *words;
        match self.assigned(card, words) {
            Ok(metres) => Ok(Some(metres)),
            Err(error) if model.is_some_and(|model| self.scopes.model(model).is_some()) => {
                Err(error)
            }
            Err(_) => {
                *words = start;
                self.skip_option_value(card, words);
                Ok(None)
            }
        }
    }

    /// Takes the name of a model: a declared one, an unknown word before sizes or a named value, or
    /// the bare name of the element's class, which KLayout writes after the value.
    fn take_model_name(
        &self,
        words: &mut Words<'a>,
        unit: ValueUnit,
        fields: &mut PassiveFields<'a>,
    ) -> bool {
        let mut ahead = *words;
        let Some(word) =
            ahead.name().filter(|word| fields.model.is_none() && !self.scopes.defines(word))
        else {
            return false;
        };
        let mut after = ahead;
        let is_before_size = word.starts_with(char::is_alphabetic)
            && after.key().is_some_and(|key| is_one_of(key, &["w", "l", "r", "c"]));
        let is_model = match fields.value {
            Some(_) => word.eq_ignore_ascii_case(value_keys(unit)[0]),
            None => is_before_size,
        };
        if !is_model && self.scopes.model(word).is_none() {
            return false;
        }
        *words = ahead;
        fields.model = Some(word);
        true
    }
}

fn nonlinear(card: CardText, word: &str) -> Error {
    let cause = format!("`{word}` makes a behavioural element, which is not supported");
    card.error(ErrorKind::Unsupported, word, cause, "give a constant value")
}
