//! A cell's transistors, widths and capacitances, derived from its pull-down network.

use super::process::INVERTER_INPUT;
use super::shape::{CellShape, PullNetwork};
use crate::model::transistor::Polarity;

/// Nodes of a cell; the inner ones follow.
pub(super) const GROUND: usize = 0;
pub(super) const SUPPLY: usize = 1;
pub(super) const OUTPUT: usize = 2;

/// Whether pairs of parallel transistors are laid out on one drain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Diffusion {
    Separate,
    Shared,
}

/// The first letter of a transistor's name, and of the nodes between such transistors.
fn letter_of(polarity: Polarity) -> char {
    match polarity {
        Polarity::N => 'n',
        Polarity::P => 'p',
    }
}

/// In R, at unit width.
fn unit_resistance(polarity: Polarity) -> f64 {
    match polarity {
        Polarity::N => 1.0,
        Polarity::P => 2.0,
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Transistor {
    pub polarity: Polarity,
    pub input: usize,
    /// The end towards the output.
    pub drain: usize,
    pub source: usize,
    /// In widths of the unit nMOS.
    pub(super) width: f64,
    /// Its drain is a neighbour's, and adds no capacitance.
    borrows_drain: bool,
}

impl Transistor {
    pub fn letter(&self) -> char {
        letter_of(self.polarity)
    }

    /// In R.
    pub fn resistance(&self) -> f64 {
        unit_resistance(self.polarity) / self.width
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub shape: CellShape,
    pub(super) transistors: Vec<Transistor>,
    pub(super) node_names: Vec<String>,
    diffusion: Diffusion,
}

impl Cell {
    pub fn new(shape: CellShape, diffusion: Diffusion) -> Self {
        let node_names = ["0", "vdd", "y"].map(String::from).into();
        let mut cell = Self { shape, transistors: Vec::new(), node_names, diffusion };
        for (polarity, rail) in [(Polarity::N, GROUND), (Polarity::P, SUPPLY)] {
            let network = cell.network(polarity);
            cell.place(&network, polarity, [OUTPUT, rail], unit_resistance(polarity));
        }
        cell
    }

    pub(super) fn network(&self, polarity: Polarity) -> PullNetwork {
        let pull_down = self.shape.pull_down();
        if polarity == Polarity::N { pull_down } else { pull_down.dual() }
    }

    /// Lays out `network` so that its worst path conducts as one transistor of `width` does.
    fn place(&mut self, network: &PullNetwork, polarity: Polarity, ends: [usize; 2], width: f64) {
        let [mut drain, source] = ends;
        match network {
            &PullNetwork::Switch(input) => {
                let placed =
                    Transistor { polarity, input, drain, source, width, borrows_drain: false };
                let abreast = self.transistors.iter().filter(|t| [t.drain, t.source] == ends);
                let borrows_drain = self.diffusion == Diffusion::Shared && abreast.count() % 2 == 1;
                self.transistors.push(Transistor { borrows_drain, ..placed });
            }
            PullNetwork::Parallel(parts) => {
                for part in parts {
                    self.place(part, polarity, ends, width);
                }
            }
            PullNetwork::Series(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    let is_last = index + 1 == parts.len();
                    let next = if is_last { source } else { self.add_node(polarity) };
                    self.place(part, polarity, [drain, next], width * parts.len() as f64);
                    drain = next;
                }
            }
        }
    }

    fn add_node(&mut self, polarity: Polarity) -> usize {
        let letter = letter_of(polarity);
        let earlier = self.node_names.iter().filter(|name| name.starts_with(letter)).count();
        self.node_names.push(format!("{letter}{}", earlier + 1));
        self.node_names.len() - 1
    }

    pub(super) fn inputs(&self) -> usize {
        self.transistors.len() / 2
    }

    fn touching(&self, node: usize) -> impl Iterator<Item = &Transistor> {
        self.transistors.iter().filter(move |t| t.drain == node || t.source == node)
    }

    /// Whether just two transistors meet there in series, on one diffusion.
    fn is_series_joint(&self, node: usize) -> bool {
        node > OUTPUT && self.touching(node).count() == 2
    }

    /// The diffusion on a node, in C.
    pub(super) fn capacitance(&self, node: usize) -> f64 {
        if self.is_series_joint(node) {
            return self.touching(node).map(|t| t.width).fold(0.0, f64::max);
        }
        let with_own_diffusion =
            self.touching(node).filter(|t| !(t.borrows_drain && t.drain == node));
        with_own_diffusion.map(|t| t.width).sum()
    }

    /// How much of a strip of diffusion a transistor has at its drain and at its source: all of it,
    /// or half of one that it shares.
    pub(super) fn strip_shares(&self, position: usize) -> [f64; 2] {
        let Transistor { drain, source, borrows_drain, .. } = self.transistors[position];
        let mut later = self.transistors[position + 1..].iter();
        let next_abreast = later.find(|t| t.drain == drain && t.source == source);
        let shares_drain = borrows_drain || next_abreast.is_some_and(|t| t.borrows_drain);
        [shares_drain || self.is_series_joint(drain), self.is_series_joint(source)]
            .map(|is_shared| if is_shared { 0.5 } else { 1.0 })
    }

    pub fn output_capacitance(&self) -> f64 {
        self.capacitance(OUTPUT)
    }

    /// Of the heaviest input, in C.
    pub fn input_capacitance(&self) -> f64 {
        (0..self.inputs()).map(|input| self.widths(input).iter().sum()).fold(0.0, f64::max)
    }

    /// Of the nMOS and the pMOS that an input drives.
    pub fn widths(&self, input: usize) -> [f64; 2] {
        [Polarity::N, Polarity::P].map(|polarity| {
            let driven =
                self.transistors.iter().filter(|t| t.input == input && t.polarity == polarity);
            driven.map(|t| t.width).sum()
        })
    }

    pub fn node_name(&self, node: usize) -> &str {
        if node == GROUND { "ground" } else { &self.node_names[node] }
    }

    /// g
    pub fn logical_effort(&self) -> f64 {
        self.input_capacitance() / INVERTER_INPUT
    }

    /// p
    pub fn parasitic_delay(&self) -> f64 {
        self.output_capacitance() / INVERTER_INPUT
    }

    /// (p + gh) tau in units of RC, for a load in C: the output's capacitance, behind R.
    pub fn linear_delay(&self, load: f64) -> f64 {
        self.output_capacitance() + load
    }
}
