//! The cards of transistors, diodes and controlled sources, and of the models that they use.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::flat::{FlatCircuit, number};
use super::names::SafeNames;
use crate::model::circuit::{Label, NodeId};
use crate::model::transistor::{Control, ControlledSource, DeviceModel, Parameters, Polarity};

const PARAMETERS_PER_LINE: usize = 8;

struct DeviceWriter<'a> {
    flat: &'a FlatCircuit<'a>,
    names: &'a mut SafeNames,
    /// The name in the deck of each model that a card has used, by its position.
    models: BTreeMap<usize, String>,
    text: String,
}

/// `source_names` are those of the voltage sources, which a controlled source may follow.
pub(super) fn cards(
    flat: &FlatCircuit,
    source_names: &[Option<String>],
    names: &mut SafeNames,
) -> String {
    let active = flat.active;
    if active.is_empty() {
        return String::new();
    }
    let mut writer = DeviceWriter { flat, names, models: BTreeMap::new(), text: String::new() };
    for transistor in &active.transistors {
        let design = &active.designs[transistor.design];
        let mut nodes = vec![transistor.drain, transistor.gate, transistor.source, transistor.body];
        nodes.extend(&transistor.further_nodes);
        let off = if transistor.starts_off { " off" } else { "" };
        let value = writer.model_and(design.model, &design.parameters) + off;
        writer.card('M', transistor.label, &nodes, &value);
    }
    for diode in active.diodes.iter().filter(|diode| !flat.is_adrift[diode.ends[0].index()]) {
        let value = writer.model_and(diode.model, &diode.parameters);
        writer.card('D', diode.label, &diode.ends, &value);
    }
    for source in &active.controlled_sources {
        writer.controlled_source(source, source_names);
    }
    let DeviceWriter { models, mut text, .. } = writer;
    for (model, name) in models {
        write_model(&mut text, &name, &active.models[model]);
    }
    let environment = active.environment;
    let [scale, temp, tnom] =
        [environment.scale, environment.temperature, environment.nominal_temperature].map(number);
    _ = writeln!(text, ".options scale={scale} temp={temp} tnom={tnom}");
    text
}

impl DeviceWriter<'_> {
    fn card(&mut self, letter: char, label: Label, nodes: &[NodeId], value: &str) {
        self.text += &self.names.element(letter, self.flat.circuit.element_name(label));
        for &node in nodes {
            _ = write!(self.text, " {}", self.names.node(node));
        }
        _ = writeln!(self.text, " {value}");
    }

    fn model_and(&mut self, model: usize, parameters: &Parameters) -> String {
        let stated = &self.flat.active.models[model].name;
        let mut text =
            self.models.entry(model).or_insert_with(|| self.names.model(model, stated)).clone();
        for parameter in &parameters.0 {
            _ = write!(text, " {}={}", parameter.name, number(parameter.value));
        }
        text
    }

    fn controlled_source(&mut self, source: &ControlledSource, source_names: &[Option<String>]) {
        let &ControlledSource { label, ends, holds_voltage, control, gain } = source;
        match control {
            Control::Voltage(inputs) => {
                let letter = if holds_voltage { 'E' } else { 'G' };
                self.card(letter, label, &[ends, inputs].concat(), &number(gain));
            }
            Control::Current(followed) => match &source_names[followed] {
                Some(name) => {
                    let letter = if holds_voltage { 'H' } else { 'F' };
                    self.card(letter, label, &ends, &format!("{name} {}", number(gain)));
                }
                // A source that is left out carries no current.
                None => self.card(if holds_voltage { 'V' } else { 'I' }, label, &ends, "DC 0"),
            },
        }
    }
}

/// ngspice looks for the level and the version before it reads the rest, so those come first.
fn write_model(text: &mut String, name: &str, model: &DeviceModel) {
    _ = write!(text, ".model {name} {}", model.polarity.map_or("d", Polarity::key));
    if let Some(level) = model.parameters.get("level") {
        _ = write!(text, " level={}", number(level));
    }
    if let Some(version) = &model.version {
        _ = write!(text, " version={version}");
    }
    let others = model.parameters.0.iter().filter(|parameter| parameter.name != "level");
    for (index, parameter) in others.enumerate() {
        let joint = if index.is_multiple_of(PARAMETERS_PER_LINE) { "\n+" } else { "" };
        _ = write!(text, "{joint} {}={}", parameter.name, number(parameter.value));
    }
    text.push('\n');
}
