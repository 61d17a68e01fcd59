//! Cells as SPICE text, in the transistors of the user's process.
//!
//! The widths are those of the RC model. Each drain and source is a strip 2.5 L long, so its area is
//! 2.5 L W and its perimeter W + 5 L. Two transistors that share a strip have half of both.

use std::path::PathBuf;

use super::cell::{Cell, GROUND, OUTPUT, SUPPLY};
use super::rc_model::Switching;
use crate::formats::spice::TransistorType;
use crate::model::transistor::Polarity;

/// In lengths of the channel.
const STRIP_LENGTH: f64 = 2.5;

/// The unit transistors, and their supply.
#[derive(Clone, Debug)]
pub(crate) struct UnitTransistors {
    pub nmos: TransistorType,
    pub pmos: TransistorType,
    pub vdd: f64,
    /// As on a card, so a kit's own scale applies to both.
    pub width: f64,
    pub length: f64,
    /// Those of `--models`, with all that they include.
    pub files: Vec<PathBuf>,
}

/// One cell of a chain, whose output is the next one's input.
pub(super) struct ChainStage<'a> {
    pub cell: &'a Cell,
    /// The chain runs through the input that changes in this. The others are tied as it has them.
    pub switching: &'a Switching,
    /// How many such cells stand in parallel: SPICE's `m`.
    pub copies: f64,
}

/// The input of a chain: it rises, stays high for `width`, and falls. In seconds.
#[derive(Clone, Copy)]
pub(super) struct InputPulse {
    pub edge: f64,
    pub width: f64,
}

/// The output of stage `number`, counted from 1. Node 0 is the chain's input.
pub(super) fn chain_node(number: usize) -> String {
    format!("y{number}")
}

impl UnitTransistors {
    /// With no `pulse`, the input is at 0.
    pub(super) fn chain_deck(
        &self,
        title: &str,
        stages: &[ChainStage],
        pulse: Option<InputPulse>,
    ) -> String {
        let vdd = self.vdd;
        let input = match pulse {
            None => "0".to_owned(),
            Some(InputPulse { edge, width }) => {
                let [rises, high, falls, low] = [edge, 2.0 * edge, width, width + edge];
                format!("PWL(0 0 {rises:e} 0 {high:e} {vdd} {falls:e} {vdd} {low:e} 0)")
            }
        };
        let mut deck = format!("{title}\nVdd vdd 0 {vdd}\nVin {} 0 {input}\n", chain_node(0));
        for (index, stage) in stages.iter().enumerate() {
            self.write_stage(&mut deck, stage, index + 1);
        }
        deck + ".end\n"
    }

    fn write_stage(&self, deck: &mut String, stage: &ChainStage, number: usize) {
        let ChainStage { cell, switching, copies } = *stage;
        let inputs = cell.shape.input_names();
        let length = self.length;
        for (position, transistor) in cell.transistors.iter().enumerate() {
            let (kind, body) = match transistor.polarity {
                Polarity::N => (&self.nmos, "0"),
                Polarity::P => (&self.pmos, "vdd"),
            };
            let name = format!(
                "{}{}{}_{number}",
                kind.letter,
                transistor.letter(),
                inputs[transistor.input]
            );
            let [drain, source] =
                [transistor.drain, transistor.source].map(|node| node_name(cell, node, number));
            let gate = match (switching.before[transistor.input], switching.after[transistor.input])
            {
                (true, true) => "vdd".to_owned(),
                (false, false) => "0".to_owned(),
                _ => chain_node(number - 1),
            };
            let width = transistor.width * self.width;
            let shares = cell.strip_shares(position);
            let [ad, r#as] = shares.map(|share| share * STRIP_LENGTH * length * width);
            let [pd, ps] = shares.map(|share| share * (width + 2.0 * STRIP_LENGTH * length));
            *deck += &format!(
                "{name} {drain} {gate} {source} {body} {} w={width:.11e} l={length:.11e} \
                 ad={ad:.11e} as={as:.11e} pd={pd:.11e} ps={ps:.11e} m={copies:.11e}\n",
                kind.name
            );
        }
    }
}

fn node_name(cell: &Cell, node: usize, stage: usize) -> String {
    match node {
        GROUND => "0".to_owned(),
        SUPPLY => "vdd".to_owned(),
        OUTPUT => chain_node(stage),
        inner => format!("{}_{stage}", cell.node_name(inner)),
    }
}
