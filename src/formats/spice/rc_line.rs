//! Distributed wires: `U` with a `URC` model, and `O` with an `LTRA` model that has no inductance.

use super::flattener::{BlockInstance, Flattener, unexpected};
use super::model::ModelCard;
use super::passive_value::bad_value;
use super::quirks::IGNORED_OPTION;
use super::token::{CardText, Words};
use crate::base::diagnostic::{Error, ErrorKind, Result, WarningKind, clip, did_you_mean};
use crate::model::circuit::{NodeId, Passive, RcLine, VALUE_REMEDY, value_problem};

const LINE_DEFAULT: WarningKind = WarningKind::listed("line default");

const URC_FORM: &str =
    "write Uname NODE NODE REFERENCE MODEL L=LENGTH, with .model MODEL URC RPERL=... CPERL=...";
const LTRA_FORM: &str =
    "write Oname NODE REFERENCE NODE REFERENCE MODEL, with .model MODEL LTRA R=... C=... LEN=...";

/// Model values that only steer how a simulator approximates the line.
const URC_CONTROLS: [&str; 3] = ["k", "fmax", "rsperl"];
const LTRA_CONTROLS: [&str; 12] = [
    "rel",
    "abs",
    "nosteplimit",
    "steplimit",
    "nocontrol",
    "lininterp",
    "quadinterp",
    "mixedinterp",
    "compactrel",
    "compactabs",
    "truncnr",
    "truncdontcut",
];

/// What a line has in each metre, and how long it is.
struct LineDensities {
    ohms: f64,
    farads: f64,
    siemens: f64,
    metres: f64,
}

/// The start of a line's card.
struct LineHead<'a> {
    card: CardText<'a>,
    name: &'a str,
    nodes: Vec<NodeId>,
    model: ModelCard<'a>,
}

impl LineHead<'_> {
    fn unsupported(&self, what: &str, remedy: &str) -> Error {
        let cause = format!("{} is {what}, which is not simulated", clip(self.name));
        self.card.error(ErrorKind::Unsupported, self.name, cause, remedy)
    }
}

impl<'a> Flattener<'a> {
    pub fn uniform_rc_line(&mut self, card: CardText<'a>, instance: &BlockInstance) -> Result<()> {
        let mut words = card.words();
        words.form = URC_FORM;
        let mut head = self.line_head(card, &mut words, 3, "URC", instance)?;
        let mut metres = None;
        while !self.is_finished(card, &mut words) {
            let key = words.key().ok_or_else(|| unexpected(card, head.name, words))?;
            match key.to_ascii_lowercase().as_str() {
                "l" => {
                    let length = self.assigned(card, &mut words)?;
                    self.set_field(card, key, &mut metres, length);
                }
                "n" => {
                    self.assigned(card, &mut words)?;
                    let cause = format!(
                        "{} is solved as the true line, not as `{key}` lumps",
                        clip(head.name)
                    );
                    self.warn(IGNORED_OPTION, || {
                        card.message(key, cause, "to see the lumps, write them as R and C")
                    });
                }
                _ => self.unhonoured_option(card, key, &mut words),
            }
        }
        let metres = metres.ok_or_else(|| {
            card.syntax(head.name, format!("{} has no length", clip(head.name)), URC_FORM)
        })?;
        if head.model.take(&["isperl"]).is_some_and(|amperes| amperes != 0.0) {
            return Err(head.unsupported("a line of diodes", "take ISPERL out of its model"));
        }
        head.model.take(&URC_CONTROLS);
        let ohms = self.model_value_or(&mut head.model, "RPERL", 1e3);
        let farads = self.model_value_or(&mut head.model, "CPERL", 1e-12);
        let ends = [head.nodes[0], head.nodes[1]];
        self.add_line(
            &head,
            ends,
            head.nodes[2],
            LineDensities { ohms, farads, siemens: 0.0, metres },
            instance,
        )
    }

    pub fn lossy_line(&mut self, card: CardText<'a>, instance: &BlockInstance) -> Result<()> {
        let mut words = card.words();
        words.form = LTRA_FORM;
        let mut head = self.line_head(card, &mut words, 4, "LTRA", instance)?;
        while !self.is_finished(card, &mut words) {
            let key = words.key().ok_or_else(|| unexpected(card, head.name, words))?;
            self.unhonoured_option(card, key, &mut words);
        }
        if head.model.take(&["l"]).is_some_and(|henries| henries != 0.0) {
            let remedy = "write it as sections of R, L and C, or take L out of its model";
            return Err(head.unsupported("a transmission line with inductance", remedy));
        }
        if head.nodes[1] != head.nodes[3] {
            return Err(head.unsupported(
                "a line with two reference nodes",
                "give both ends the same one, such as 0",
            ));
        }
        let model = &mut head.model;
        model.take(&LTRA_CONTROLS);
        let Some(metres) = model.take(&["len"]) else {
            return Err(model.card.syntax(
                model.name,
                format!("model `{}` has no LEN", clip(model.name)),
                LTRA_FORM,
            ));
        };
        let [ohms, farads, siemens] = ["r", "c", "g"].map(|key| model.take(&[key]).unwrap_or(0.0));
        let ends = [head.nodes[0], head.nodes[2]];
        self.add_line(
            &head,
            ends,
            head.nodes[1],
            LineDensities { ohms, farads, siemens, metres },
            instance,
        )
    }

    /// Reads the name, the nodes and the model, which must be of type `kind`.
    fn line_head(
        &mut self,
        card: CardText<'a>,
        words: &mut Words<'a>,
        terminals: usize,
        kind: &str,
        instance: &BlockInstance,
    ) -> Result<LineHead<'a>> {
        let name = words.name().unwrap_or(card.text);
        let mut names = Vec::new();
        while !words.is_at_key() && (names.len() <= terminals || !self.is_finished(card, words)) {
            words.take_mark(')');
            let Some(word) = words.node() else { break };
            names.push(word);
        }
        let model = names.pop().ok_or_else(|| words.expected("a node"))?;
        let shown = clip(name);
        match self.model_kind(model) {
            Some(found) if !found.eq_ignore_ascii_case(kind) => {
                let cause = format!(
                    "{shown} is a line with a model of type `{}`; only {kind} is simulated",
                    clip(found)
                );
                return Err(card.error(ErrorKind::Unsupported, name, cause, words.form));
            }
            _ if names.len() != terminals => {
                return Err(card.syntax(
                    name,
                    format!("{shown} needs {terminals} nodes and a model of type {kind}"),
                    words.form,
                ));
            }
            None => {
                let known = self.outline.blocks.iter().flat_map(|block| block.models.names.iter());
                let remedy = did_you_mean(model, known, words.form);
                return Err(card.error(
                    ErrorKind::Name,
                    model,
                    format!("unknown model `{}`", clip(model)),
                    remedy,
                ));
            }
            Some(_) => {}
        }
        let nodes = names.iter().map(|node| self.node(node, instance)).collect();
        Ok(LineHead { card, name, nodes, model: self.read_model(model)? })
    }

    /// The value `key` of a model; or ngspice's default, with a warning.
    fn model_value_or(&mut self, model: &mut ModelCard, key: &str, default: f64) -> f64 {
        model.take(&[key]).unwrap_or_else(|| {
            self.warn(LINE_DEFAULT, || {
                let cause = format!(
                    "model `{}` has no {key}, so it is {default:e}, as in ngspice",
                    clip(model.name)
                );
                model.card.message(model.name, cause, "state it: simulators differ")
            });
            default
        })
    }

    fn add_line(
        &mut self,
        head: &LineHead,
        ends: [NodeId; 2],
        reference: NodeId,
        densities: LineDensities,
        instance: &BlockInstance,
    ) -> Result<()> {
        self.warn_of_rest_of_model(&head.model, head.name);
        // Copies stand in parallel.
        let resistance = densities.ohms * densities.metres / instance.multiplier;
        let capacitance = densities.farads * densities.metres * instance.multiplier;
        let conductance = densities.siemens * densities.metres * instance.multiplier;
        for value in [densities.metres, resistance, capacitance, conductance] {
            if let Some(problem) = value_problem(value) {
                return Err(head.card.error(
                    ErrorKind::Circuit,
                    head.name,
                    bad_value(head.name, value, problem),
                    VALUE_REMEDY,
                ));
            }
        }
        let label = self.label(head.card, head.name, instance);
        if resistance > 0.0 && capacitance + conductance > 0.0 {
            self.circuit.lines.push(RcLine {
                label,
                ends,
                reference,
                resistance,
                capacitance,
                conductance,
            });
            return Ok(());
        }
        // With nothing along it or nothing across it, a line is exactly its lumped elements.
        self.circuit.resistors.push(Passive { label, ends, value: resistance });
        let across = [ends[0], reference];
        if capacitance > 0.0 {
            self.circuit.capacitors.push(Passive { label, ends: across, value: capacitance });
        }
        if conductance > 0.0 {
            self.circuit.resistors.push(Passive {
                label,
                ends: across,
                value: conductance.recip(),
            });
        }
        Ok(())
    }
}
