//! The value of a resistor, capacitor or inductor from its card, its model and the temperature.
//!
//! The formulas are those that ngspice 39 runs; `tests/external` holds them against it. Negative
//! capacitors are refused, but for the tiny ones that extractors leave behind by rounding.

use foldhash::HashMap;

use super::flattener::Flattener;
use super::model::ModelCard;
use super::quirks::ValueUnit;
use super::token::is_one_of;
use crate::base::diagnostic::{ErrorKind, Message, Result, WarningKind, clip};
use crate::base::units::trimmed;
use crate::model::circuit::{NodeId, Passive, VALUE_REMEDY};

const NEGATIVE_CAPACITOR: WarningKind = WarningKind::listed("negative capacitor");

/// A negative capacitor below this share of its net's capacitance is an extractor's rounding.
const ARTEFACT_SHARE: f64 = 1e-3;

/// A width or a resistor's length that neither the card nor its model gives, in metres.
const DEFAULT_SIZE: f64 = 10e-6;
/// In farads a metre.
const VACUUM_PERMITTIVITY: f64 = 8.854_187_8e-12;
const OXIDE_PERMITTIVITY: f64 = 3.9;

/// Model values that matter only to noise, to ratings or to random draws.
const HARMLESS_MODEL_VALUES: [&str; 8] = ["kf", "af", "ef", "lf", "wf", "bv_max", "dev", "lot"];

/// What the card of a passive element says.
#[derive(Default)]
pub(super) struct PassiveFields<'a> {
    pub value: Option<f64>,
    /// `m=`.
    pub copies: Option<f64>,
    pub scale: Option<f64>,
    /// `ic=`, in volts or amperes.
    pub initial: Option<f64>,
    pub model: Option<&'a str>,
    pub length: Option<f64>,
    pub width: Option<f64>,
    pub drift: TemperatureDrift,
}

/// How a value follows the temperature.
#[derive(Clone, Copy, Default)]
pub(super) struct TemperatureDrift {
    /// `tc1`, per kelvin.
    pub linear: Option<f64>,
    /// `tc2`, per kelvin squared.
    pub quadratic: Option<f64>,
    /// `tce`, in percent per kelvin. It replaces the other two.
    pub exponential: Option<f64>,
    /// `temp=`: the element's own temperature.
    pub temperature: Option<f64>,
    /// `dtemp=`: how much warmer than the circuit it is.
    pub offset: Option<f64>,
    /// The model's `tnom`.
    pub nominal: Option<f64>,
}

impl TemperatureDrift {
    fn has_coefficient(&self) -> bool {
        [self.linear, self.quadratic, self.exponential]
            .iter()
            .flatten()
            .any(|&coefficient| coefficient != 0.0)
    }

    /// `1 + tc1 dT + tc2 dT^2`, or `1.01^(tce dT)`, where dT is the rise above the nominal temperature.
    fn factor(&self, circuit: f64, nominal: f64) -> f64 {
        let temperature = self.temperature.unwrap_or(circuit + self.offset.unwrap_or(0.0));
        let rise = temperature - self.nominal.unwrap_or(nominal);
        match self.exponential {
            Some(percent) => 1.01f64.powf(percent * rise),
            None => {
                1.0 + rise * (self.linear.unwrap_or(0.0) + rise * self.quadratic.unwrap_or(0.0))
            }
        }
    }
}

impl Flattener<'_> {
    /// The value of one copy of the element `name`, if its card or its model gives one.
    #[inline]
    pub fn passive_value(
        &mut self,
        name: &str,
        fields: &PassiveFields,
        unit: ValueUnit,
    ) -> Result<Option<f64>> {
        let mut value = fields.value;
        let mut drift = fields.drift;
        if let Some(model) = fields.model.filter(|model| self.scopes.model(model).is_some()) {
            let mut model = self.read_model(model)?;
            value = self.value_with_model(&mut model, fields, unit);
            drift.linear = drift.linear.or(model.take(&["tc1", "tc1r"]));
            drift.quadratic = drift.quadratic.or(model.take(&["tc2", "tc2r"]));
            drift.exponential = drift.exponential.or(model.take(&["tce"]));
            drift.nominal = model.take(&["tnom", "tref", "t_measured"]);
            model.take(&HARMLESS_MODEL_VALUES);
            self.warn_of_rest_of_model(&model, name);
        }
        let mut factor = fields.scale.unwrap_or(1.0);
        if drift.has_coefficient() {
            self.scopes.uses_temperature = true;
            factor *=
                drift.factor(self.scopes.temperature, self.run.environment.nominal_temperature);
        }
        Ok(value.map(|value| value * factor))
    }

    /// Refuses the negative capacitors, but for the tiny ones that extractors leave behind. Such a
    /// one is taken off a capacitor in parallel with it, or else counts as zero.
    pub fn settle_negative_capacitors(&mut self) {
        if self.pending.negative_capacitors.is_empty() {
            return;
        }
        let mut nets = self.circuit.wired_nets();
        let mut net_farads = vec![0.0; self.circuit.nodes.len()];
        let mut in_parallel = HashMap::default();
        let pair = |ends: [NodeId; 2]| (ends[0].min(ends[1]), ends[0].max(ends[1]));
        for (index, capacitor) in self.circuit.capacitors.iter().enumerate() {
            if capacitor.value <= 0.0 {
                continue;
            }
            in_parallel.insert(pair(capacitor.ends), index);
            for end in capacitor.ends.into_iter().filter(|&end| end != NodeId::GROUND) {
                net_farads[nets.find(end.0) as usize] += capacitor.value;
            }
        }
        for index in std::mem::take(&mut self.pending.negative_capacitors) {
            let circuit = &mut self.circuit;
            let Passive { label, ends, value } = circuit.capacitors[index];
            let [first_net, second_net] = ends.map(|end| net_farads[nets.find(end.0) as usize]);
            if -value >= ARTEFACT_SHARE * f64::max(first_net, second_net) {
                if !self.errors.is_full() {
                    let message = Message::new(
                        bad_value(circuit.element_name(label), value, "is negative"),
                        VALUE_REMEDY,
                    );
                    self.errors.add(
                        message.at(circuit.files.locate(label.origin)).error(ErrorKind::Circuit),
                    );
                }
                continue;
            }
            circuit.capacitors[index].value = 0.0;
            let mut treatment = "counts as zero";
            if let Some(&other) = in_parallel.get(&pair(ends))
                && circuit.capacitors[other].value > -value
            {
                circuit.capacitors[other].value += value;
                treatment = "is taken off the capacitor in parallel with it";
            }
            self.scopes.warnings.add(NEGATIVE_CAPACITOR, || {
                let problem =
                    format!("is negative, but under 0.1% of its net's capacitance: it {treatment}");
                let cause = bad_value(circuit.element_name(label), value, &problem);
                Message::new(cause, "extractors leave such values by rounding")
                    .at(circuit.files.locate(label.origin))
            });
        }
    }

    fn value_with_model(
        &self,
        model: &mut ModelCard,
        fields: &PassiveFields,
        unit: ValueUnit,
    ) -> Option<f64> {
        let length = fields
            .length
            .map(|length| length * self.run.environment.scale)
            .or(model.take(&["l", "defl"]));
        let width = fields
            .width
            .map(|width| width * self.run.environment.scale)
            .or(model.take(&["w", "defw"]));
        let width = width.unwrap_or(DEFAULT_SIZE);
        let (of_size, names) = match unit {
            ValueUnit::Ohms => {
                (sheet_resistance(model, length.unwrap_or(DEFAULT_SIZE), width), ["r", "res"])
            }
            ValueUnit::Farads => (plate_capacitance(model, length, width), ["c", "cap"]),
            _ => (None, ["l", "ind"]),
        };
        // In PSpice's RES, CAP and IND models this value multiplies the card's, and in ngspice it
        // does not. It is left untaken, so that the user hears of it.
        if fields.value.is_some() && is_one_of(model.kind, &["res", "cap", "ind"]) {
            return fields.value;
        }
        let of_model = model.take(&names);
        match unit {
            ValueUnit::Farads => fields.value.or(of_model).or(of_size),
            _ => fields.value.or(of_size).or(of_model),
        }
    }
}

/// `R = rsh (l - 2 short) / (w - 2 narrow)`
fn sheet_resistance(model: &mut ModelCard, length: f64, width: f64) -> Option<f64> {
    let length = length - 2.0 * model.take(&["short", "dlr"]).unwrap_or(0.0);
    let width = width - 2.0 * model.take(&["narrow", "dw"]).unwrap_or(0.0);
    let sheet = model.take(&["rsh"]).filter(|&sheet| sheet != 0.0)?;
    Some(sheet * length / width)
}

/// `C = cj L W + 2 cjsw (L + W)`, where `L = l - short` and `W = w - narrow`. With no `cj`, the
/// dielectric gives it: `cj = di e0 / thick`.
fn plate_capacitance(model: &mut ModelCard, length: Option<f64>, width: f64) -> Option<f64> {
    let short = model.take(&["short"]).unwrap_or(0.0);
    let width = width - model.take(&["narrow"]).unwrap_or(0.0);
    let permittivity = VACUUM_PERMITTIVITY * model.take(&["di"]).unwrap_or(OXIDE_PERMITTIVITY);
    let of_dielectric = model.take(&["thick"]).map(|thickness| permittivity / thickness);
    let per_area = model.take(&["cj", "cox"]).or(of_dielectric);
    let per_edge = model.take(&["cjsw", "capsw"]);
    if per_area.is_none() && per_edge.is_none() {
        return None;
    }
    let length = length? - short;
    Some(
        per_area.unwrap_or(0.0) * length * width + 2.0 * per_edge.unwrap_or(0.0) * (length + width),
    )
}

pub(super) fn bad_value(element: &str, value: f64, problem: &str) -> String {
    format!("the value of {}, {}, {problem}", clip(element), trimmed(value, 6))
}
