//! `M` cards, and the diodes and linear controlled sources that may stand beside them.
//!
//! ```text
//! transistor = name drain gate source [ body { node } ] model [ length [ width ] ] { key "=" value | "off" }
//! diode      = name anode cathode model [ area ] { key "=" value | "off" }
//! E, G       = name node node [ "vcvs" | "vccs" ] node node gain
//! F, H       = name node node [ "cccs" | "ccvs" ] source gain
//! ```

use super::card::CardSpan;
use super::flattener::{BlockInstance, Flattener, positive_multiplier, unexpected};
use super::model_card::{BinLimits, ModelPlace, parameter_name};
use super::outline::Named;
use super::state::{ForwardName, PendingControl};
use super::token::{CardText, Words, is_one_of};
use crate::base::diagnostic::{
    Error, ErrorKind, Result, WarningKind, clip, did_you_mean, list_some,
};
use crate::base::units::engineering;
use crate::model::transistor::{
    Control, ControlledSource, Diode, Parameters, Transistor, TransistorDesign,
};

const NO_BODY: WarningKind = WarningKind::once("no body");
const ODD_SIZE: WarningKind = WarningKind::once("odd size");

/// A size this near to a bin's limit lies in the bin, as in ngspice. In metres.
const BIN_MARGIN: f64 = 1e-9;
/// A channel outside these lengths, in metres, has lost its suffix or its scale, or has both.
const USUAL_LENGTHS: std::ops::Range<f64> = 1e-9..1e-2;

/// How many nodes a transistor may have, the likeliest first.
const NODE_COUNTS: [usize; 5] = [4, 3, 5, 6, 7];
/// The values of `ic=`, in their order.
const START_NAMES: [&str; 3] = ["icvds", "icvgs", "icvbs"];
/// Words after which a controlled source is no plain gain.
const NONLINEAR_FORMS: [&str; 10] =
    ["poly", "table", "value", "vol", "cur", "laplace", "pwl", "delay", "opamp", "vcr"];

const TRANSISTOR_FORM: &str = "write Mname DRAIN GATE SOURCE BODY MODEL W=WIDTH L=LENGTH";

/// What the name of a model stands for.
struct ModelCards<'a> {
    cards: &'a [CardSpan],
    /// The frame whose parameters they see.
    frame: usize,
    /// The cards are bins, and not rival definitions.
    is_binned: bool,
}

/// What a device's card says after its model.
#[derive(Default)]
struct DeviceFields {
    parameters: Parameters,
    starts_off: bool,
}

impl<'a> Flattener<'a> {
    pub fn transistor(&mut self, card: CardText<'a>, instance: &BlockInstance) -> Result<()> {
        let mut words = card.words();
        let name = words.name().unwrap_or(card.text);
        let (mut nodes, model_name) = self.nodes_and_model(card, name, &mut words)?;
        if let [_, _, source] = nodes[..] {
            let cause =
                format!("{} names no body, so its body is taken to be its source", clip(name));
            self.warn(NO_BODY, || card.message(name, cause, TRANSISTOR_FORM));
            nodes.push(source);
        }
        let unnamed = if self.run.is_width_first { ["w", "l"] } else { ["l", "w"] };
        let DeviceFields { mut parameters, starts_off } =
            self.device_fields(card, name, words, &unnamed, instance)?;
        for default in &self.run.default_sizes.0 {
            if parameters.get(&default.name).is_none() {
                parameters.set(&default.name, default.value);
            }
        }
        self.check_sizes(card, name, &parameters)?;
        let model = self.device_model(card, name, model_name, &parameters)?;
        let Some(polarity) = self.active.parts.models[model].polarity else {
            let cause = format!("`{}` is the model of a diode", clip(model_name));
            return Err(card.error(
                ErrorKind::Name,
                model_name,
                cause,
                "name one of type nmos or pmos",
            ));
        };
        self.scopes.uses_temperature = true;
        let origin = card.origin(name);
        let design = self.active.design(TransistorDesign { model, polarity, parameters, origin });
        let nodes: Vec<_> = nodes.iter().map(|node| self.node(node, instance)).collect();
        let label = self.label(card, name, instance);
        self.active.parts.transistors.push(Transistor {
            label,
            drain: nodes[0],
            gate: nodes[1],
            source: nodes[2],
            body: nodes[3],
            further_nodes: nodes[4..].to_vec(),
            design,
            starts_off,
        });
        Ok(())
    }

    /// Only the name of a model tells where the nodes end.
    fn nodes_and_model(
        &self,
        card: CardText<'a>,
        name: &str,
        words: &mut Words<'a>,
    ) -> Result<(Vec<&'a str>, &'a str)> {
        let mut names = Vec::new();
        let mut after_each = Vec::new();
        let mut ahead = *words;
        while !ahead.is_at_key() && names.len() <= 7 {
            let Some(word) = ahead.node().filter(|word| *word != "*") else { break };
            ahead.take_mark(')');
            names.push(word);
            after_each.push(ahead);
        }
        let is_model =
            |count: &usize| names.get(*count).is_some_and(|word| self.model_cards(word).is_some());
        let Some(count) = NODE_COUNTS.into_iter().find(is_model) else {
            return Err(match names.get(4) {
                Some(model) => self.unknown_model(card, name, model),
                None => card.syntax(
                    name,
                    format!("{} needs four nodes and a model", clip(name)),
                    TRANSISTOR_FORM,
                ),
            });
        };
        *words = after_each[count];
        let model = names[count];
        names.truncate(count);
        Ok((names, model))
    }

    /// `unnamed` are the parameters that values with no name stand for, in order.
    fn device_fields(
        &mut self,
        card: CardText<'a>,
        name: &str,
        mut words: Words<'a>,
        unnamed: &[&str],
        instance: &BlockInstance,
    ) -> Result<DeviceFields> {
        let mut fields = DeviceFields::default();
        let mut unnamed = unnamed.iter();
        loop {
            while words.take_mark(')') || words.take_mark('(') {}
            if self.is_finished(card, &mut words) {
                break;
            }
            if let Some(key) = words.key() {
                unnamed = [].iter();
                self.device_field(card, key, &mut words, &mut fields.parameters)?;
            } else if words.keyword("off") {
                fields.starts_off = true;
            } else {
                let key = unnamed.next().ok_or_else(|| unexpected(card, name, words))?;
                fields.parameters.set(key, self.listed(card, &mut words)?);
            }
        }
        let copies = instance.multiplier * fields.parameters.get("m").unwrap_or(1.0);
        fields.parameters.remove("m");
        if copies != 1.0 {
            fields.parameters.set("m", copies);
        }
        Ok(fields)
    }

    fn device_field(
        &mut self,
        card: CardText<'a>,
        key: &'a str,
        words: &mut Words<'a>,
        parameters: &mut Parameters,
    ) -> Result<()> {
        let name = parameter_name(card, key)?;
        if name == "ic" {
            for start in START_NAMES {
                parameters.set(start, self.listed(card, words)?);
                if !words.symbol(',') || words.is_at_key() {
                    break;
                }
            }
            return Ok(());
        }
        let value = self.assigned(card, words)?;
        if name == "m" {
            positive_multiplier(card, key, value)?;
        }
        self.set_field(card, key, &mut parameters.get(&name), value);
        parameters.set(&name, value);
        Ok(())
    }

    fn check_sizes(&mut self, card: CardText, name: &str, parameters: &Parameters) -> Result<()> {
        for (key, noun) in [("w", "width"), ("l", "length")] {
            if let Some(size) = parameters.get(key).filter(|&size| size <= 0.0) {
                let cause = format!("the {noun} of {} is {size}", clip(name));
                return Err(card.error(ErrorKind::Circuit, name, cause, "give a size above zero"));
            }
        }
        let metres = parameters.get("l").map(|length| length * self.run.environment.scale);
        if let Some(metres) = metres.filter(|metres| !USUAL_LENGTHS.contains(metres)) {
            self.warn(ODD_SIZE, || {
                let cause = format!("{} is {} long", clip(name), engineering(metres, "m"));
                card.message(name, cause, "check the suffix of its sizes, and .option scale")
            });
        }
        Ok(())
    }

    fn model_cards(&self, name: &str) -> Option<ModelCards<'a>> {
        for frame in (0..self.scopes.frames.len()).rev() {
            let block = self.scopes.block_of(frame);
            let is_held = |cards: &&'a Vec<CardSpan>| {
                cards.iter().any(|&card| self.scopes.frames[frame].holds(card))
            };
            let is_own = |cards: &[CardSpan]| !self.listing.is_stand_in(cards[0].file);
            match (block.models.get(name).filter(is_held), block.bins.get(name).filter(is_held)) {
                (Some(plain), Some(bins)) if is_own(bins) && !is_own(plain) => {
                    return Some(ModelCards { cards: bins, frame, is_binned: true });
                }
                (Some(plain), _) => {
                    return Some(ModelCards { cards: plain, frame, is_binned: false });
                }
                (None, Some(bins)) => {
                    return Some(ModelCards { cards: bins, frame, is_binned: true });
                }
                (None, None) => {}
            }
        }
        None
    }

    /// The position of the model of the device `name`; of a binned model, the first bin that holds its size.
    fn device_model(
        &mut self,
        card: CardText<'a>,
        name: &str,
        model_name: &'a str,
        parameters: &Parameters,
    ) -> Result<usize> {
        let Some(ModelCards { cards, frame, is_binned }) = self.model_cards(model_name) else {
            return Err(self.unknown_model(card, name, model_name));
        };
        let is_stand_in = self.listing.is_stand_in(cards[0].file);
        let mut places = Vec::with_capacity(cards.len());
        for &span in cards {
            if self.scopes.frames[frame].holds(span)
                && self.listing.is_stand_in(span.file) == is_stand_in
            {
                places.push(ModelPlace { span, card: self.listing.text(span), frame });
            }
        }
        let Some(&first) = places.first() else {
            return Err(self.unknown_model(card, name, model_name));
        };
        let place =
            if is_binned { self.bin(card, model_name, &places, parameters)? } else { first };
        // A model inside a subcircuit is a kit's, which its users know by the subcircuit's name.
        let block = self.scopes.block_of(frame);
        let shown = if frame > 0 && block.elements.len() == 1 { block.name } else { model_name };
        let known_models = self.active.parts.models.len();
        let model = self.active.model(place, shown, &mut self.scopes)?;
        if model == known_models && !is_binned {
            self.warn_of_second_model(first.card, model_name, frame);
        }
        Ok(model)
    }

    fn bin(
        &mut self,
        card: CardText<'a>,
        model_name: &'a str,
        bins: &[ModelPlace<'a>],
        parameters: &Parameters,
    ) -> Result<ModelPlace<'a>> {
        let (Some(length), Some(width)) = (parameters.get("l"), parameters.get("w")) else {
            let cause = format!("model `{}` has bins, and no size chooses one", clip(model_name));
            return Err(card.error(ErrorKind::Circuit, model_name, cause, "give W= and L="));
        };
        let scale = self.run.environment.scale;
        let length = length * scale;
        // Kits are measured finger by finger.
        let finger = width * scale / parameters.get("nf").unwrap_or(1.0).max(1.0);
        let holds = |[least, most]: [f64; 2], size: f64| {
            least - BIN_MARGIN < size && size < most + BIN_MARGIN
        };
        let mut all = BinLimits { length: [f64::INFINITY, 0.0], width: [f64::INFINITY, 0.0] };
        for width in [finger, width * scale] {
            for &bin in bins {
                let limits = self.active.limits(bin, &mut self.scopes)?;
                if holds(limits.length, length) && holds(limits.width, width) {
                    return Ok(bin);
                }
                all.length =
                    [all.length[0].min(limits.length[0]), all.length[1].max(limits.length[1])];
                all.width = [all.width[0].min(limits.width[0]), all.width[1].max(limits.width[1])];
            }
        }
        let range = |limits: [f64; 2]| limits.map(|size| engineering(size, "m")).join(" to ");
        // A kit's own card tells its user nothing: the size was written on the card that calls the kit.
        let called_from = self.scopes.frames.last().and_then(|frame| frame.called_from);
        let blamed = called_from
            .map(|span| self.listing.text(span))
            .filter(|caller| caller.file_index != card.file_index)
            .unwrap_or(card);
        let cause = format!(
            "no bin of model `{}` holds a width of {} and a length of {}",
            clip(model_name),
            engineering(finger, "m"),
            engineering(length, "m")
        );
        let remedy = format!(
            "its bins span widths of {} and lengths of {}; the sizes on a card are in units of {}",
            range(all.width),
            range(all.length),
            engineering(scale, "m")
        );
        Err(blamed.error(ErrorKind::Circuit, blamed.words().next_word(), cause, remedy))
    }

    fn unknown_model(&self, card: CardText, device: &str, model: &str) -> Error {
        let cause = format!("nothing defines `{}`, the model of {}", clip(model), clip(device));
        let block = self.scopes.frames[self.scopes.innermost()].block;
        let top = &self.outline.blocks[0];
        let mut known: Vec<&str> = top.bins.names.iter().collect();
        known.extend(top.models.names.iter().filter(|name| !name.contains('.')));
        let mut remedy =
            "define it with .model, or give the file that does with --models FILE".to_owned();
        if self.outline.subcircuit(block, model).is_some() {
            remedy =
                format!("`{}` is a subcircuit: start the name of this card with X", clip(model));
        } else if !known.is_empty() {
            remedy += &format!("; the models are: {}", list_some(known));
        }
        card.error(ErrorKind::Name, model, cause, remedy)
    }

    pub fn diode(&mut self, card: CardText<'a>, instance: &BlockInstance) -> Result<()> {
        let mut words = card.words();
        words.form = "write Dname ANODE CATHODE MODEL";
        let (name, ends) = self.two_terminals(card, &mut words, instance)?;
        let model_name = words.name().ok_or_else(|| words.expected("a model"))?;
        let mut parameters = self.device_fields(card, name, words, &["area"], instance)?.parameters;
        if let Some(volts) = parameters.get(START_NAMES[0]) {
            parameters.remove(START_NAMES[0]);
            parameters.set("ic", volts);
        }
        let model = self.device_model(card, name, model_name, &parameters)?;
        if self.active.parts.models[model].polarity.is_some() {
            let cause = format!("`{}` is the model of a transistor", clip(model_name));
            return Err(card.error(ErrorKind::Name, model_name, cause, "name one of type d"));
        }
        let label = self.label(card, name, instance);
        self.active.parts.diodes.push(Diode { label, ends, model, parameters });
        Ok(())
    }

    pub fn controlled_source(
        &mut self,
        card: CardText<'a>,
        letter: u8,
        instance: &BlockInstance,
    ) -> Result<()> {
        let mut words = card.words();
        let follows_voltage = matches!(letter, b'e' | b'g');
        words.form = if follows_voltage {
            "write NAME NODE NODE NODE NODE GAIN"
        } else {
            "write NAME NODE NODE VSOURCE GAIN"
        };
        let (name, ends) = self.two_terminals(card, &mut words, instance)?;
        words.keyword_in(&["vcvs", "vccs", "cccs", "ccvs"].map(|word| (word, ())));
        let mut ahead = words;
        if let Some(word) = ahead.identifier()
            && is_one_of(word, &NONLINEAR_FORMS)
            && self.existing_node(word).is_none()
        {
            let cause = format!("{} is a controlled source that is no plain gain", clip(name));
            return Err(card.error(ErrorKind::Unsupported, word, cause, words.form));
        }
        let first = words.node().ok_or_else(|| words.expected("what controls it"))?;
        let control = if follows_voltage {
            let second = words.node().ok_or_else(|| words.expected("a node"))?;
            words.take_mark(')');
            Control::Voltage([first, second].map(|node| self.node(node, instance)))
        } else {
            // Its source may come later.
            Control::Current(0)
        };
        let mut gain = self.listed(card, &mut words)?;
        if !self.is_finished(card, &mut words) {
            return Err(unexpected(card, name, words));
        }
        // The currents of copies add. A source that is followed carries the current of all its copies.
        match letter {
            b'g' => gain *= instance.multiplier,
            b'h' => gain /= instance.multiplier,
            _ => {}
        }
        let label = self.label(card, name, instance);
        let sources = &mut self.active.parts.controlled_sources;
        if !follows_voltage {
            let full_name = format!("{}{first}", instance.prefix);
            let source = ForwardName { card, written: first, full_name };
            self.pending.controls.push(PendingControl { controlled: sources.len(), source });
        }
        let holds_voltage = matches!(letter, b'e' | b'h');
        sources.push(ControlledSource { label, ends, holds_voltage, control, gain });
        Ok(())
    }

    /// Gives each `F` and `H` card its voltage source, once all are known.
    pub fn resolve_controls(&mut self) {
        if self.pending.controls.is_empty() {
            return;
        }
        let mut sources = Named::default();
        for (position, source) in self.circuit.sources.iter().enumerate() {
            sources.define(self.circuit.element_name(source.label), position);
        }
        for PendingControl { controlled, source } in std::mem::take(&mut self.pending.controls) {
            if let Some(&position) = sources.get(&source.full_name) {
                self.active.parts.controlled_sources[controlled].control =
                    Control::Current(position);
            } else if !self.errors.is_full() {
                let cause = format!("there is no voltage source `{}`", clip(source.written));
                let remedy = did_you_mean(
                    &source.full_name,
                    sources.names.iter(),
                    "name a V card of the same subcircuit",
                );
                self.errors.add(source.card.error(ErrorKind::Name, source.written, cause, remedy));
            }
        }
    }
}
