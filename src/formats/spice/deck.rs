//! Takes a listing through every step of reading, to a [`Deck`].

use std::io::Cursor;
use std::path::Path;

use super::dialect::{is_spectre_element, spectre_error};
use super::driver::root_block;
use super::flattener::{BlockInstance, Flattener};
use super::instance::{check_expansion, find_duplicates};
use super::listing::Listing;
use super::outline::{BlockId, Named, Outline, TOP_LEVEL};
use super::quirks::{DOUBTFUL_COMMENT, IGNORED_CARD, REDEFINED, doubtful_comment};
use super::state::{Devices, LeftOut, ReadOptions};
use crate::base::diagnostic::{
    Diagnostics, Error, ErrorKind, Message, Result, Warning, WarningKind, Warnings, clip,
    did_you_mean,
};
use crate::base::text::{TextFile, TextStream, starts_with_any_case};
use crate::model::circuit::measure::MeasureCard;
use crate::model::circuit::parameters::{Override, Sweep};
use crate::model::circuit::{Circuit, NodeId};
use crate::model::transistor::ActiveParts;

const MISSING_LIBRARY: WarningKind = WarningKind::once("missing library");

/// Below this many cards a second thread costs more than it saves.
const PARALLEL_CARDS: usize = 5_000;

/// A SPICE deck, flattened into a [`Circuit`].
#[derive(Clone, Debug)]
pub struct Deck {
    pub(crate) circuit: Circuit,
    /// Empty unless it was read under [`Devices::Simulate`].
    pub(crate) active: ActiveParts,
    /// The stop time of `.tran`.
    pub(crate) stop: Option<f64>,
    pub(crate) title: String,
    pub(crate) steps: Vec<Sweep>,
    pub(crate) measures: Vec<MeasureCard>,
    /// Where `--load` was added.
    pub(crate) loaded: Vec<NodeId>,
    pub(crate) left_out: LeftOut,
    pub(crate) warnings: Warnings,
}

impl Deck {
    /// Reads a deck and the files that it includes, in any usual encoding, plain or gzipped.
    /// A `.step` parameter takes its first value.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Listing::load(TextFile::read(path.as_ref())?)?.deck(&ReadOptions::default(), &[])
    }

    /// Reads a deck from memory. Its first line is the title, and includes are looked for in the
    /// working directory.
    pub fn parse(text: impl AsRef<[u8]>) -> Result<Self> {
        let stream = TextStream::from_reader("deck".into(), Cursor::new(text.as_ref().to_vec()))?;
        Listing::load(TextFile::from_stream(stream)?)?.deck(&ReadOptions::default(), &[])
    }

    /// The circuit that the deck describes.
    pub fn circuit(&self) -> &Circuit {
        &self.circuit
    }

    /// What was assumed or passed over in reading it.
    pub fn warnings(&self) -> &[Warning] {
        self.warnings.as_slice()
    }
}

impl Listing {
    /// Flattens the deck with these parameter values.
    pub fn deck(&self, options: &ReadOptions, overrides: &[Override]) -> Result<Deck> {
        self.read_as_spice(options, overrides).map_err(|error| {
            let mut cards = self.cards.iter().map(|&span| self.text(span));
            cards.find(|&card| is_spectre_element(card)).map_or(error, spectre_error)
        })
    }

    fn read_as_spice(&self, options: &ReadOptions, overrides: &[Override]) -> Result<Deck> {
        let outline = Outline::new(self)?;
        let root = root_block(self, &outline, options);
        let mut used = check_expansion(self, &outline, root)?;
        if options.devices == Devices::Extracted {
            used.clear();
        }
        let mut devices = options.devices;
        if devices == Devices::Simulate {
            let has_transistors = used.iter().any(|&id| outline.blocks[id].has_transistors);
            if !(has_transistors && self.has_sources()) {
                devices = Devices::Refuse;
            }
        }
        let flattener = Flattener::new(self, &outline, options, devices);
        let (deck, mut errors) = if self.cards.len() < PARALLEL_CARDS {
            (flattener.flatten(root, overrides), self.duplicate_names(&outline, &used))
        } else {
            rayon::join(
                || flattener.flatten(root, overrides),
                || self.duplicate_names(&outline, &used),
            )
        };
        let deck = errors.keep(deck);
        errors.check()?;
        Ok(deck.expect("no error was kept"))
    }

    /// A block with `.if` branches is left to each of its instances, which knows those that hold.
    fn duplicate_names(&self, outline: &Outline, used: &[BlockId]) -> Diagnostics {
        let mut errors = Diagnostics::default();
        for block in
            used.iter().map(|&id| &outline.blocks[id]).filter(|block| block.branches.is_empty())
        {
            find_duplicates(self, &block.elements, &mut errors);
        }
        errors
    }

    fn title(&self) -> &str {
        let line = self.title_line().text.trim_matches(['*', '#', ' ', '\t']);
        if starts_with_any_case(line, ".title") {
            line[".title".len()..].trim_start()
        } else {
            line
        }
    }
}

impl Flattener<'_> {
    fn flatten(mut self, root: BlockId, overrides: &[Override]) -> Result<Deck> {
        self.scopes.enter(TOP_LEVEL, None, by_name(overrides));
        let steps = self.read_steps();
        self.check_overrides(root, overrides, &steps)?;
        // A branch may hold the temperature, and a condition may ask for it.
        self.scopes.choose_branches()?;
        self.read_analysis();
        self.scopes.choose_branches()?;
        self.expand(&BlockInstance::outermost(TOP_LEVEL));
        if root != TOP_LEVEL {
            self.scopes.enter(root, None, by_name(overrides));
            self.scopes.choose_branches()?;
            self.expand(&BlockInstance::outermost(root));
        }
        // An element that was refused would be missed here, and blamed a second time.
        if self.errors.is_empty() {
            self.resolve_couplings();
            self.resolve_controls();
            self.resolve_starts();
        }
        self.settle_negative_capacitors();
        if self.pending.lacks_definition {
            for library in &self.listing.missing_libraries {
                let remedy = "it may hold what is undefined; correct the path, or give the file with --models FILE".to_owned();
                self.errors.add(Message { remedy, ..library.clone() }.error(ErrorKind::Io));
            }
        }
        let loaded = self.drive_and_check(root)?;
        let measures = self.read_measures();
        self.warn_of_what_was_passed_over();
        let mut active = self.active.parts;
        active.environment = self.run.environment;
        active.environment.temperature = self.scopes.temperature;
        Ok(Deck {
            circuit: self.circuit,
            active,
            stop: self.run.transient.and_then(|run| run.stop).filter(|&stop| stop > 0.0),
            title: self.listing.title().to_owned(),
            steps,
            measures,
            loaded,
            left_out: self.left_out,
            warnings: self.scopes.warnings,
        })
    }

    fn warn_of_what_was_passed_over(&mut self) {
        self.warn_of_other_temperature();
        self.scopes.warn_of_unused(&self.listing.main_file().name);
        for library in &self.listing.missing_libraries {
            self.warn(MISSING_LIBRARY, || library.clone());
        }
        let outline = self.outline;
        if let Some(card) = outline.stray_card {
            let cause = "a file of --models gives only definitions, so this card and others like it are not read";
            self.warn(IGNORED_CARD, || {
                card.message(
                    card.words().next_word(),
                    cause,
                    "if it is part of the circuit, name the file in an .include",
                )
            });
        }
        for block in outline.redefined.iter().map(|&id| &outline.blocks[id]) {
            let cause =
                format!("subcircuit `{}` is defined again; the first is used", clip(block.name));
            let header = block.header.expect("a subcircuit has a header");
            self.warn(REDEFINED, || header.message(block.name, cause, "keep one definition"));
        }
        for &(card, block, factor) in &outline.star_comments {
            let is_parameter = self.scopes.defines(factor)
                || outline.blocks[block].parameters.get(factor).is_some();
            if is_parameter || !factor.starts_with(char::is_alphabetic) {
                self.warn(DOUBTFUL_COMMENT, || doubtful_comment(card, factor));
            }
        }
    }

    fn check_overrides(
        &self,
        root: BlockId,
        overrides: &[Override],
        steps: &[Sweep],
    ) -> Result<()> {
        if overrides.is_empty() {
            return Ok(());
        }
        let declared = [TOP_LEVEL, root]
            .into_iter()
            .flat_map(|id| self.outline.blocks[id].parameters.names.iter());
        let known: Vec<&str> =
            declared.chain(steps.iter().map(|step| step.parameter.as_str())).collect();
        for Override { parameter, .. } in overrides {
            if !known.iter().any(|name| name.eq_ignore_ascii_case(parameter)) {
                let cause = format!(
                    "{} has no top-level parameter `{}`",
                    self.listing.main_file().name,
                    clip(parameter)
                );
                let remedy =
                    did_you_mean(parameter, known, "define it with .param, and use it as {NAME}");
                return Err(Error::new(ErrorKind::Name, cause, remedy));
            }
        }
        Ok(())
    }
}

fn by_name(overrides: &[Override]) -> Named<f64> {
    let mut given = Named::default();
    for Override { parameter, value } in overrides {
        given.define(parameter, *value);
    }
    given
}
