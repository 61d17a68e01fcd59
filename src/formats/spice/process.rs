//! Files of models with no deck of their own: which transistors they offer, and a deck of ours on them.

use std::path::PathBuf;

use super::deck::Deck;
use super::listing::Listing;
use super::outline::{DeckBlock, Outline, TOP_LEVEL};
use super::state::{Devices, ReadOptions};
use crate::base::diagnostic::Result;
use crate::base::text::TextFile;
use crate::model::transistor::Polarity;

/// A transistor that a card can name, followed by `w=` and `l=`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TransistorType {
    pub name: String,
    pub polarity: Polarity,
    /// The card's first letter: `M` for a model, and `X` for a kit's subcircuit.
    pub letter: char,
}

/// Reads a deck that starts with a title line, on the definitions in `models`. Messages call it `name`.
pub(crate) fn read_deck(name: &str, text: String, models: &[PathBuf]) -> Result<Deck> {
    let options = ReadOptions { devices: Devices::Simulate, ..ReadOptions::default() };
    listing(name, text, models)?.deck(&options, &[])
}

/// The subcircuits that wrap one transistor, and then the models that no such subcircuit hides. With
/// them come the paths of all the files that were read.
pub(crate) fn transistor_types(models: &[PathBuf]) -> Result<(Vec<TransistorType>, Vec<PathBuf>)> {
    let listing = listing("--models", "models".to_owned(), models)?;
    let outline = Outline::new(&listing)?;
    let top = &outline.blocks[TOP_LEVEL];
    let mut types = Vec::new();
    for block in top.subcircuits.items.iter().map(|&id| &outline.blocks[id]) {
        if let Some(polarity) = wrapped_polarity(&listing, block, top) {
            types.push(TransistorType { name: block.name.to_owned(), polarity, letter: 'X' });
        }
    }
    let is_bin =
        |name: &&str| name.rsplit_once('.').is_some_and(|(model, _)| top.bins.get(model).is_some());
    for name in top.models.names.iter().filter(|name| !is_bin(name)).chain(top.bins.names.iter()) {
        if let Some(polarity) = polarity_of(&listing, top, name)
            && !types.iter().any(|known| known.name.eq_ignore_ascii_case(name))
        {
            types.push(TransistorType { name: name.to_owned(), polarity, letter: 'M' });
        }
    }
    Ok((types, listing.paths().map(PathBuf::from).collect()))
}

fn listing(name: &str, text: String, models: &[PathBuf]) -> Result<Listing> {
    Listing::load_with_models(TextFile { name: name.to_owned(), path: None, text }, models)
}

/// That of the one transistor of a subcircuit with four ports.
fn wrapped_polarity(listing: &Listing, block: &DeckBlock, top: &DeckBlock) -> Option<Polarity> {
    let mut transistors = block.elements.iter().filter(|card| card.letter == b'm');
    let (Some(&only), None, 4) = (transistors.next(), transistors.next(), block.ports.items.len())
    else {
        return None;
    };
    let mut words = listing.text(only).words();
    let model = std::iter::from_fn(|| words.node()).nth(5)?;
    polarity_of(listing, block, model).or_else(|| polarity_of(listing, top, model))
}

fn polarity_of(listing: &Listing, block: &DeckBlock, model: &str) -> Option<Polarity> {
    let cards = block.models.get(model).or(block.bins.get(model))?;
    let mut words = listing.text(cards[0]).words();
    words.directive();
    words.name();
    words.skip_remarks();
    words.keyword_in(&[Polarity::N, Polarity::P].map(|polarity| (polarity.key(), polarity)))
}
