//! The `.model` cards of transistors and diodes, and the lists in which equal models and equal transistors
//! stand once.
//!
//! A kit's model has hundreds of bins with hundreds of values each, and stands inside a subcircuit, so that
//! each instance may give it other values. A card is therefore parsed once, when it is first needed, and
//! of a bin only the limits until it is chosen. An instance evaluates just the few values that name a parameter.

use std::sync::Arc;

use foldhash::HashMap;
use nom::bytes::complete::take_while1;
use nom::combinator::verify;

use super::card::CardSpan;
use super::expression::{Action, DeckExpression, Spacing};
use super::quirks::ValueUnit;
use super::scope::Scopes;
use super::token::{CardText, Words, is_one_of};
use crate::base::diagnostic::{ErrorKind, Result, WarningKind, clip};
use crate::model::transistor::{ActiveParts, DeviceModel, Parameters, Polarity, TransistorDesign};

const OTHER_LEVEL: WarningKind = WarningKind::once("other level");

/// The limits of a bin, in metres.
const LIMITS: [&str; 4] = ["lmin", "lmax", "wmin", "wmax"];

/// LTspice's notes for its catalogue of parts, whose values are words.
const CATALOGUE_KEYS: [&str; 3] = ["mfg", "type", "pn"];

/// PSpice's and HSPICE's numbers for BSIM3 that ngspice does not know, and the one that it does.
const OTHER_BSIM3_LEVELS: [f64; 2] = [7.0, 53.0];
const BSIM3_LEVEL: f64 = 49.0;

/// Where a card starts: its file and its byte.
type CardKey = (u16, usize);

/// How much of a card is parsed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Extent {
    Limits,
    Whole,
}

/// A card as far as it is the same in every instance.
struct ParsedModel<'a> {
    name: &'a str,
    /// The word after the name, such as `nmos`.
    kind: &'a str,
    version: Option<&'a str>,
    constants: Parameters,
    formulas: Vec<(String, DeckExpression<'a>)>,
}

/// The sizes for which a bin holds, in metres.
#[derive(Clone, Copy)]
pub(super) struct BinLimits {
    pub length: [f64; 2],
    pub width: [f64; 2],
}

/// A model's card in one instance.
#[derive(Clone, Copy)]
pub(super) struct ModelPlace<'a> {
    pub span: CardSpan,
    pub card: CardText<'a>,
    /// The frame whose parameters it sees.
    pub frame: usize,
}

/// The active parts so far, and what finds the equal ones among them.
#[derive(Default)]
pub(super) struct ActiveReader<'a> {
    pub parts: ActiveParts,
    parsed: HashMap<(CardKey, Extent), Arc<ParsedModel<'a>>>,
    /// Positions among the models, by the card and the bits of the values of its formulas.
    models: HashMap<(CardKey, Vec<u64>), usize>,
    /// Positions among the designs, by the model and each parameter's name and bits.
    designs: HashMap<(usize, Vec<(String, u64)>), usize>,
}

impl<'a> ActiveReader<'a> {
    /// A bin that leaves a limit out has none on that side.
    pub fn limits(&mut self, place: ModelPlace<'a>, scopes: &mut Scopes<'a>) -> Result<BinLimits> {
        let parsed = self.parsed(place, Extent::Limits, scopes)?;
        let mut limits = LIMITS.map(|name| parsed.constants.get(name));
        for (name, formula) in &parsed.formulas {
            if let Some(position) = LIMITS.iter().position(|limit| limit == name) {
                limits[position] =
                    Some(scopes.evaluate_in(place.frame, formula, ValueUnit::Other, &[])?);
            }
        }
        let range = |least: Option<f64>, most: Option<f64>| {
            [least.unwrap_or(0.0), most.unwrap_or(f64::INFINITY)]
        };
        Ok(BinLimits { length: range(limits[0], limits[1]), width: range(limits[2], limits[3]) })
    }

    /// The position of the model at `place`, which is added if it is new. The user calls it `name`.
    pub fn model(
        &mut self,
        place: ModelPlace<'a>,
        name: &str,
        scopes: &mut Scopes<'a>,
    ) -> Result<usize> {
        let parsed = self.parsed(place, Extent::Whole, scopes)?;
        let mut values = Vec::with_capacity(parsed.formulas.len());
        for (_, formula) in &parsed.formulas {
            values.push(scopes.evaluate_in(place.frame, formula, ValueUnit::Other, &[])?);
        }
        let key = (key_of(place.span), values.iter().map(|value| value.to_bits()).collect());
        if let Some(&known) = self.models.get(&key) {
            return Ok(known);
        }
        let card = place.card;
        let polarity = match parsed.kind.to_ascii_lowercase().as_str() {
            "nmos" => Some(Polarity::N),
            "pmos" => Some(Polarity::P),
            "d" => None,
            _ => {
                let cause = format!(
                    "model `{}` is of type `{}`, which is not simulated",
                    clip(parsed.name),
                    clip(parsed.kind)
                );
                let remedy =
                    "a transistor needs a model of type nmos or pmos, and a diode one of type d";
                return Err(card.error(ErrorKind::Unsupported, parsed.kind, cause, remedy));
            }
        };
        let mut parameters = parsed.constants.clone();
        for ((name, _), value) in parsed.formulas.iter().zip(values) {
            parameters.set(name, value);
        }
        // The bin has been chosen, and a simulator is not to choose again.
        for limit in LIMITS {
            parameters.remove(limit);
        }
        if let Some(level) = parameters.get("level")
            && OTHER_BSIM3_LEVELS.contains(&level)
            && parameters.get("vth0").is_some()
        {
            parameters.set("level", BSIM3_LEVEL);
            scopes.warnings.add(OTHER_LEVEL, || {
                let cause = format!("level {level} is read as BSIM3, which is level 49 in ngspice");
                card.message(parsed.name, cause, "write level=49")
            });
        }
        self.parts.models.push(DeviceModel {
            name: name.to_owned(),
            origin: card.origin(parsed.name),
            polarity,
            version: parsed.version.map(str::to_owned),
            parameters,
        });
        self.models.insert(key, self.parts.models.len() - 1);
        Ok(self.parts.models.len() - 1)
    }

    /// The position of `design`, which is added if it is new.
    pub fn design(&mut self, mut design: TransistorDesign) -> usize {
        let parameters = &mut design.parameters.0;
        parameters.sort_by(|a, b| a.name.cmp(&b.name));
        let bits = parameters.iter().map(|each| (each.name.clone(), each.value.to_bits()));
        *self.designs.entry((design.model, bits.collect())).or_insert_with(|| {
            self.parts.designs.push(design);
            self.parts.designs.len() - 1
        })
    }

    fn parsed(
        &mut self,
        place: ModelPlace<'a>,
        extent: Extent,
        scopes: &mut Scopes<'a>,
    ) -> Result<Arc<ParsedModel<'a>>> {
        let key = (key_of(place.span), extent);
        if let Some(known) = self.parsed.get(&key) {
            return Ok(Arc::clone(known));
        }
        let parsed = Arc::new(ParsedModel::read(place.card, extent, scopes)?);
        self.parsed.insert(key, Arc::clone(&parsed));
        Ok(parsed)
    }
}

fn key_of(span: CardSpan) -> CardKey {
    (span.file, span.bytes().start)
}

impl<'a> ParsedModel<'a> {
    /// `.model NAME TYPE (KEY=VALUE ...)`. Brackets and equals signs may be left out.
    fn read(card: CardText<'a>, extent: Extent, scopes: &mut Scopes<'a>) -> Result<Self> {
        let mut words = card.words();
        words.form = "write .model NAME TYPE, and then NAME=VALUE for each parameter";
        words.directive();
        let name = words.name().unwrap_or(card.text);
        words.skip_remarks();
        let kind = words.identifier().ok_or_else(|| words.expected("the type of the model"))?;
        let mut model = Self {
            name,
            kind,
            version: None,
            constants: Parameters::default(),
            formulas: Vec::new(),
        };
        while skip_to_key(&mut words) {
            let key = words.identifier().ok_or_else(|| words.expected("a parameter's name"))?;
            words.symbol('=');
            if is_one_of(key, &CATALOGUE_KEYS) {
                words.name();
                continue;
            }
            if key.eq_ignore_ascii_case("version")
                && let Some(version) = words.word(verify(
                    take_while1(|letter: char| letter.is_ascii_digit() || letter == '.'),
                    |digits: &str| digits.starts_with(|first: char| first.is_ascii_digit()),
                ))
            {
                model.version = Some(version);
                continue;
            }
            let is_parameter = |name: &str| scopes.defines(name);
            let value = DeckExpression::parse(card, &mut words, Spacing::Loose, &is_parameter)?;
            if extent == Extent::Whole || is_one_of(key, &LIMITS) {
                model.add(parameter_name(card, key)?, value, scopes)?;
            }
            if extent == Extent::Limits
                && model.constants.0.len() + model.formulas.len() == LIMITS.len()
            {
                break;
            }
        }
        Ok(model)
    }

    /// The last value of a name holds.
    fn add(
        &mut self,
        name: String,
        value: DeckExpression<'a>,
        scopes: &mut Scopes<'a>,
    ) -> Result<()> {
        self.formulas.retain(|(known, _)| *known != name);
        if value.steps.iter().any(|step| matches!(step.action, Action::Name | Action::Call { .. }))
        {
            self.formulas.push((name, value));
        } else {
            self.constants.set(&name, scopes.evaluate(&value, ValueUnit::Other)?);
        }
        Ok(())
    }
}

/// Skips brackets and remarks. Returns whether the card goes on.
fn skip_to_key(words: &mut Words) -> bool {
    loop {
        words.skip_brackets();
        if words.at_end() || !words.rest.starts_with('*') {
            return !words.at_end();
        }
        words.skip_line();
    }
}

/// `key` as it is handed to a simulator, which gets no other kind of word from the user.
pub(super) fn parameter_name(card: CardText, key: &str) -> Result<String> {
    if key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') {
        return Ok(key.to_ascii_lowercase());
    }
    let cause = format!("`{}` is no parameter of a device", clip(key));
    Err(card.syntax(key, cause, "a parameter's name has only letters, digits and _"))
}
