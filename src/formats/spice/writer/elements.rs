//! The cards of the sources and the passive elements.

use std::fmt::Write;

use super::flat::{FlatCircuit, number};
use super::names::SafeNames;
use super::sources::source_value;
use crate::base::disjoint::DisjointSets;
use crate::model::circuit::{Label, NodeId, Passive, Source, Waveform};

/// The resistor that opens a loop of inductors takes this share of its current in a whole run.
const LOOP_LOSS: f64 = 1e-7;

pub(super) struct WrittenElements {
    pub text: String,
    /// The name in the deck of each voltage source and of each inductor that a simulator will see.
    pub source_names: Vec<Option<String>>,
    pub inductor_names: Vec<Option<String>>,
}

struct ElementWriter<'a> {
    flat: &'a FlatCircuit<'a>,
    names: &'a mut SafeNames,
    /// The nodes that voltage sources and shorts join. ngspice refuses a loop of these.
    shorted: DisjointSets,
    text: String,
}

pub(super) fn write(flat: &FlatCircuit, names: &mut SafeNames) -> WrittenElements {
    let shorted = DisjointSets::new(flat.circuit.nodes.len());
    let mut writer = ElementWriter { flat, names, shorted, text: String::new() };
    let source_names = writer.sources();
    writer.resistors();
    writer.capacitors();
    let inductor_names = writer.inductors();
    WrittenElements { text: writer.text, source_names, inductor_names }
}

impl ElementWriter<'_> {
    fn is_adrift(&self, ends: [NodeId; 2]) -> bool {
        ends.iter().any(|end| self.flat.is_adrift[end.index()])
    }

    /// Writes an element, as a comment if no simulator could solve for it. Returns its name otherwise.
    fn card(
        &mut self,
        letter: char,
        label: Label,
        ends: [NodeId; 2],
        value: &str,
    ) -> Option<String> {
        let name = self.names.element(letter, self.flat.circuit.element_name(label));
        let [first, second] = ends.map(|end| self.names.node(end));
        let comment = if self.is_adrift(ends) {
            "* nothing joins this to ground: "
        } else if ends[0] == ends[1] {
            "* shorted: "
        } else {
            ""
        };
        let value = if comment.is_empty() { value } else { &value.replace('\n', " ") };
        _ = writeln!(self.text, "{comment}{name} {first} {second} {value}");
        comment.is_empty().then_some(name)
    }

    /// ngspice would make 0 ohm a milliohm.
    fn short(&mut self, label: Label, ends: [NodeId; 2]) {
        if self.shorted.join(ends[0].0, ends[1].0) {
            self.card('V', label, ends, "DC 0");
        }
    }

    /// Returns the names of the voltage sources.
    fn sources(&mut self) -> Vec<Option<String>> {
        let circuit = self.flat.circuit;
        let (voltages, currents) = self.flat.sources.split_at(circuit.sources.len());
        let mut names = Vec::with_capacity(voltages.len());
        for (source, waveform) in circuit.sources.iter().zip(voltages) {
            let is_new = self.shorted.join(source.ends[0].0, source.ends[1].0);
            names.push(if is_new { self.source('V', source, waveform) } else { None });
        }
        for (source, waveform) in circuit.current_sources.iter().zip(currents) {
            self.source('I', source, waveform);
        }
        names
    }

    fn source(&mut self, letter: char, source: &Source, waveform: &Waveform) -> Option<String> {
        let value = match self.flat.active.sine_of(source.label) {
            Some(sine) => {
                let values: Vec<String> = sine.values.iter().copied().map(number).collect();
                format!("SIN({})", values.join(" "))
            }
            None => source_value(waveform, &self.flat.timing),
        };
        self.card(letter, source.label, source.ends, &value)
    }

    fn resistors(&mut self) {
        for &Passive { label, ends, value } in &self.flat.circuit.resistors {
            if value > 0.0 {
                self.card('R', label, ends, &number(value));
            } else {
                self.short(label, ends);
            }
        }
    }

    fn capacitors(&mut self) {
        let circuit = self.flat.circuit;
        let mut starts = vec![None; circuit.capacitors.len()];
        for start in &circuit.capacitor_starts {
            starts[start.capacitor] = Some(start.volts);
        }
        for (&Passive { label, ends, value }, start) in circuit.capacitors.iter().zip(starts) {
            self.card('C', label, ends, &self.value_with_start(value, start));
        }
    }

    fn value_with_start(&self, value: f64, start: Option<f64>) -> String {
        match start.filter(|_| self.flat.starts_from_stated) {
            Some(start) => format!("{} ic={}", number(value), number(start)),
            None => number(value),
        }
    }

    /// Returns their names.
    fn inductors(&mut self) -> Vec<Option<String>> {
        let circuit = self.flat.circuit;
        let mut starts = vec![None; circuit.inductors.len()];
        for start in &circuit.inductor_starts {
            starts[start.inductor] = Some(start.amperes);
        }
        for inductor in circuit.inductors.iter().filter(|inductor| inductor.value == 0.0) {
            self.short(inductor.label, inductor.ends);
        }
        let mut written = Vec::new();
        for (inductor, start) in circuit.inductors.iter().zip(starts) {
            let is_live = inductor.value > 0.0 && !self.is_adrift(inductor.ends);
            if inductor.value > 0.0 && !is_live {
                self.card('L', inductor.label, inductor.ends, &number(inductor.value));
            }
            written.push(is_live.then(|| self.inductor(inductor, start)));
        }
        for mutual in &circuit.mutual_inductances {
            if let [Some(first), Some(second)] =
                mutual.inductors.map(|inductor| written[inductor].as_ref())
            {
                let name = self.names.element('K', circuit.element_name(mutual.label));
                _ = writeln!(self.text, "{name} {first} {second} {}", number(mutual.coefficient));
            }
        }
        written
    }

    /// Writes an inductor, and returns its name in the deck.
    fn inductor(&mut self, inductor: &Passive, start: Option<f64>) -> String {
        let Passive { label, ends, value } = *inductor;
        let name = self.names.element('L', self.flat.circuit.element_name(label));
        let [first, mut second] = ends.map(|end| self.names.node(end).to_owned());
        // In a loop of inductors and sources the steady current has no one value.
        if !self.shorted.join(ends[0].0, ends[1].0) {
            let inner = self.names.new_node(&format!("{name}_loop"));
            let resistor = self.names.element('R', &format!("R{inner}"));
            let ohms = number(LOOP_LOSS * value / self.flat.timing.stop);
            _ = writeln!(
                self.text,
                "* {name} closes a loop, which has no operating point without this resistor"
            );
            _ = writeln!(self.text, "{resistor} {inner} {second} {ohms}");
            second = inner;
        }
        let value = self.value_with_start(value, start);
        _ = writeln!(self.text, "{name} {first} {second} {value}");
        name
    }
}
