//! Writes a circuit as a flat deck that ngspice runs: for `--emit-deck`, and for the simulation of transistors.
//!
//! The deck leaves nothing to a simulator's defaults. Every source is written corner by corner
//! ([`sources`]), every value is a number, and every name is a plain word ([`names`]). What is run and
//! measured is the caller's to add.

mod devices;
mod elements;
mod flat;
mod names;
mod sources;

use std::fmt::Write;

use self::elements::WrittenElements;
pub(crate) use self::flat::{FlatCircuit, SourceTiming, number};
pub(crate) use self::names::{GeneratedName, Naming};
use self::names::{SafeNames, one_line};
use crate::model::circuit::NodeId;

/// The cards of a circuit, and the names that they gave its parts.
pub(crate) struct DeckWriter {
    names: SafeNames,
    elements: WrittenElements,
    /// The devices with their models, and the starting voltages.
    rest: String,
}

impl DeckWriter {
    pub fn new(flat: &FlatCircuit, naming: Naming) -> Self {
        let mut names = SafeNames::new(flat.circuit, flat.stated_nodes, naming);
        let elements = elements::write(flat, &mut names);
        let mut rest = devices::cards(flat, &elements.source_names, &mut names);
        for start in flat.circuit.node_starts.iter().chain(flat.floating) {
            if start.node != NodeId::GROUND && !flat.is_adrift[start.node.index()] {
                _ = writeln!(rest, ".ic v({})={}", names.node(start.node), number(start.volts));
            }
        }
        Self { names, elements, rest }
    }

    pub fn node(&self, node: NodeId) -> &str {
        self.names.node(node)
    }

    /// None for a voltage source that is left out, since others or shorts already tie its nodes.
    pub fn source_name(&self, source: usize) -> Option<&str> {
        self.elements.source_names[source].as_deref()
    }

    pub fn inductor_name(&self, inductor: usize) -> Option<&str> {
        self.elements.inductor_names[inductor].as_deref()
    }

    /// The whole deck. Each of `remarks` becomes a comment, and `analysis` is the cards of the run.
    pub fn text(&self, title: &str, remarks: &[String], analysis: &str) -> String {
        let remarks: String =
            remarks.iter().map(|line| format!("* {}\n", one_line(line))).collect();
        format!(
            "* {}\n* Flattened by rcverify. Run it with: ngspice -b FILE\n{remarks}{}{}{}{analysis}.end\n",
            one_line(title),
            self.names.comments,
            self.elements.text,
            self.rest,
        )
    }
}
