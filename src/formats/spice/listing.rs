//! Follows `.include` and `.lib`, and lays the cards of all files end to end.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::card::{CardSpan, CardSplitter};
use super::dialect::{commands_in_comments, looks_like_card, spectre_error, switches_to_spectre};
use super::include::{
    default_section, find_file, include_not_found, not_found, read_file, sections_among,
};
use super::quirks::{IGNORED_CARD, TITLE_LIKE_CARD, not_honoured, title_message};
use super::token::{CardText, Words, is_one_of, points_file};
use crate::base::diagnostic::{
    Diagnostics, ErrorKind, Message, Result, WarningKind, Warnings, clip, did_you_mean, list_some,
};
use crate::base::memory;
use crate::base::text::{MAX_TEXT_BYTES, SourceFiles, TextFile, starts_with_any_case};

const AFTER_END: WarningKind = WarningKind::listed("card after end");

const MAX_INCLUDE_DEPTH: usize = 64;
const MAX_INCLUDES: usize = 10_000;

/// First lines that are cards although SPICE would take them for the title.
const CARDS_BEFORE_TITLE: [&str; 5] = [".subckt", ".param", ".include", ".inc", ".lib"];

/// The cards of a deck and of all that it includes.
#[derive(Debug, Default)]
pub(crate) struct Listing {
    pub(super) files: SourceFiles,
    pub(super) cards: Vec<CardSpan>,
    /// The commands between `.control` and `.endc`. They are looked at, never run.
    pub(super) script: Vec<CardSpan>,
    /// The length of the title line, if there is one.
    pub(super) title_bytes: usize,
    /// Libraries that were not found; an error only if something is then undefined.
    pub(super) missing_libraries: Vec<Message>,
    /// The file that each `PWL file=` names, by the file and the byte at which its name stands.
    points_files: BTreeMap<(u16, usize), u16>,
    /// The position of the first file of `--models`. All later files belong to those too.
    first_stand_in: Option<u16>,
    pub(super) warnings: Warnings,
}

impl Listing {
    pub fn load(file: TextFile) -> Result<Self> {
        Self::load_with_models(file, &[])
    }

    /// What the files `models` define serves where the deck defines nothing of that name. An include
    /// that is not found is then a warning.
    pub fn load_with_models(file: TextFile, models: &[PathBuf]) -> Result<Self> {
        if file.text.trim_ascii().is_empty() {
            let remedy = "give a deck: a title line, then R, C and V lines";
            return Err(file.error(
                ErrorKind::Syntax,
                &file.text[..0],
                "the file is empty",
                remedy,
            ));
        }
        // The cards are listed twice, here and by block, in lists that grow by doubling.
        let lines = memchr::memchr_iter(b'\n', file.text.as_bytes()).count();
        let bytes = 4 * lines * size_of::<CardSpan>();
        let remedy = "allow more memory, or split the circuit";
        memory::require(bytes as f64, || "reading it".into(), remedy)
            .map_err(|error| error.about(&file.name))?;
        let mut loader = DeckLoader {
            bytes: file.text.len(),
            forgives_includes: !models.is_empty(),
            ..DeckLoader::default()
        };
        let first_line = CardText {
            file: &file,
            file_index: 0,
            text: file.text.lines().next().unwrap_or_default(),
        };
        let first_word = first_line.words().directive();
        if is_one_of(first_word, &CARDS_BEFORE_TITLE) {
            let cause = "the first line is read as a card, though SPICE takes it for the title";
            let message = || first_line.message(first_word, cause, "put a title line above it");
            loader.listing.warnings.add(TITLE_LIKE_CARD, message);
        } else if switches_to_spectre(first_line).is_none() {
            loader.listing.title_bytes = first_line.text.len();
            let is_directive = first_word.starts_with('.') && looks_like_card(first_line, b'.');
            if is_directive && !first_word.eq_ignore_ascii_case(".title") {
                let message = || title_message(first_word).at(file.locate(first_word));
                loader.listing.warnings.add(TITLE_LIKE_CARD, message);
            }
        }
        let identity = file.path.as_deref().and_then(|path| path.canonicalize().ok());
        loader.open.push(OpenInclude { identity, section: None });
        loader.add_file(file, loader.listing.title_bytes, None);
        loader.errors.check()?;
        for path in models {
            loader.add_stand_in(path)?;
        }
        Ok(loader.listing)
    }

    /// Whether the file at this position came by `--models`.
    #[inline]
    pub(super) fn is_stand_in(&self, file: u16) -> bool {
        self.first_stand_in.is_some_and(|first| file >= first)
    }

    pub(super) fn has_sources(&self) -> bool {
        let is_source = |card: &CardSpan| matches!(card.letter, b'v' | b'i');
        self.cards.iter().any(|card| is_source(card) && !self.is_stand_in(card.file))
    }

    pub fn main_file(&self) -> &TextFile {
        &self.files.0[0]
    }

    /// Every file on disk that was read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.0.iter().filter_map(|file| file.path.as_deref())
    }

    #[inline]
    pub(super) fn text(&self, card: CardSpan) -> CardText<'_> {
        let file = &self.files.0[usize::from(card.file)];
        CardText { file, file_index: card.file, text: &file.text[card.bytes()] }
    }

    pub(super) fn title_line(&self) -> CardText<'_> {
        let file = self.main_file();
        CardText { file, file_index: 0, text: &file.text[..self.title_bytes] }
    }

    /// The whole of the file of `PWL` points that the word `written` of `card` names.
    pub(super) fn points(&self, card: CardText, written: &str) -> Result<CardText<'_>> {
        let place = (card.file_index, card.file.span_of(written).start);
        let &file_index = self.points_files.get(&place).ok_or_else(|| not_found(card, written))?;
        let file = &self.files.0[usize::from(file_index)];
        Ok(CardText { file, file_index, text: &file.text })
    }
}

/// A file that is being read, kept to find one that includes itself.
#[derive(PartialEq)]
struct OpenInclude {
    identity: Option<PathBuf>,
    section: Option<String>,
}

#[derive(Default)]
struct DeckLoader {
    listing: Listing,
    open: Vec<OpenInclude>,
    bytes: usize,
    errors: Diagnostics,
    /// A limit was passed, or `.alter` began another circuit.
    stopped: bool,
    /// `--models` may stand in for an include that is not found.
    forgives_includes: bool,
    /// The sections that were asked of libraries that were not found.
    lost_sections: Vec<String>,
}

/// Where the reading of one file stands.
#[derive(Default)]
struct FileState<'a> {
    /// The one `.lib` section that is asked for, if any.
    wanted_section: Option<&'a str>,
    is_wanted: bool,
    sections: Vec<String>,
    /// Whether the file has an `.endl`, once that has been looked up.
    has_sections: Option<bool>,
    /// A `.control` or `.data` card whose block is open, and the word that closes it.
    open_block: Option<(CardText<'a>, &'static str)>,
    is_spectre: bool,
    is_past_end: bool,
}

impl FileState<'_> {
    /// `.lib NAME` opens a section in a library, and elsewhere names a file.
    fn is_section_name(&mut self, name: &str, text: &str) -> bool {
        let has_endl = || {
            memchr::memchr_iter(b'.', text.as_bytes())
                .any(|at| starts_with_any_case(&text[at..], ".endl"))
        };
        !name.contains(['.', '/', '\\']) && *self.has_sections.get_or_insert_with(has_endl)
    }
}

impl DeckLoader {
    fn keep_file(&mut self, file: Arc<TextFile>) -> u16 {
        self.listing.files.0.push(file);
        (self.listing.files.0.len() - 1) as u16
    }

    /// Adds the cards of `file`, or of its one `section`. Returns the sections that it holds.
    fn add_file(&mut self, file: TextFile, from: usize, section: Option<&str>) -> Vec<String> {
        let file = Arc::new(file);
        let file_index = self.keep_file(Arc::clone(&file));
        let mut state = FileState {
            wanted_section: section,
            is_wanted: section.is_none(),
            ..FileState::default()
        };
        for span in CardSplitter::new(file_index, &file.text, from) {
            if self.stopped || self.errors.is_full() {
                return state.sections;
            }
            let card = CardText { file: &file, file_index, text: &file.text[span.bytes()] };
            if let Err(error) = self.add_card(span, card, &mut state) {
                self.errors.add(error);
            }
        }
        for command in commands_in_comments(&file.text) {
            self.listing.warnings.add(IGNORED_CARD, || {
                let whole = CardText { file: &file, file_index, text: &file.text };
                not_honoured(
                    whole,
                    command,
                    "ngspice runs a line after *#; put it between .control and .endc",
                )
            });
        }
        if let Some((opener, closer)) = state.open_block {
            let word = opener.words().directive();
            self.errors.add(opener.syntax(
                word,
                format!("{word} is never closed"),
                format!("end it with {closer}"),
            ));
        }
        state.sections
    }

    #[inline]
    fn add_card<'a>(
        &mut self,
        span: CardSpan,
        card: CardText<'a>,
        state: &mut FileState<'a>,
    ) -> Result<()> {
        if state.is_past_end {
            self.warn_of_card_after_end(card, span.letter);
        } else if let Some((_, closer)) = state.open_block {
            if card.words().directive().eq_ignore_ascii_case(closer) {
                state.open_block = None;
            } else if state.is_wanted && closer == ".endc" {
                self.listing.script.push(span);
            }
        } else if span.letter == b's'
            && let Some(is_spectre) = switches_to_spectre(card)
        {
            state.is_spectre = is_spectre;
        } else if state.is_spectre {
            self.stopped = true;
            return Err(spectre_error(card));
        } else if span.letter == b'.' {
            self.add_directive(span, card, state)?;
        } else if state.is_wanted {
            self.listing.cards.push(span);
            if matches!(span.letter, b'v' | b'i') {
                self.add_points_file(card)?;
            }
        }
        Ok(())
    }

    fn warn_of_card_after_end(&mut self, card: CardText, letter: u8) {
        if looks_like_card(card, letter) {
            self.listing.warnings.add(AFTER_END, || {
                let name = card.words().next_word();
                let cause =
                    format!("{} stands after .end and is not read; ngspice reads it", clip(name));
                card.message(name, cause, "move it above .end, or delete it")
            });
        }
    }

    fn add_directive<'a>(
        &mut self,
        span: CardSpan,
        card: CardText<'a>,
        state: &mut FileState<'a>,
    ) -> Result<()> {
        let mut words = card.words();
        let word = words.directive();
        let directive = word.to_ascii_lowercase();
        let arguments = [words.required_path(), words.path()];
        match (directive.as_str(), arguments) {
            (".control", _) => state.open_block = Some((card, ".endc")),
            (".lib", [Some(name), None]) if state.is_section_name(name, &card.file.text) => {
                state.is_wanted =
                    state.wanted_section.is_some_and(|section| section.eq_ignore_ascii_case(name));
                state.sections.push(name.to_owned());
            }
            (".endl", _) => state.is_wanted = state.wanted_section.is_none(),
            _ if !state.is_wanted => {}
            // As in ngspice, only the deck's own `.end` ends it.
            (".end", _) => state.is_past_end = span.file == 0,
            (".alter", _) => {
                let remedy = "only the circuit above it is read; use --sweep for the others";
                self.listing.warnings.add(IGNORED_CARD, || not_honoured(card, word, remedy));
                self.stopped = true;
            }
            (".data", _) => {
                self.listing
                    .warnings
                    .add(IGNORED_CARD, || not_honoured(card, word, "use .step param or --sweep"));
                state.open_block = Some((card, ".enddata"));
            }
            (".include" | ".inc" | ".incl" | ".lib", [None, _]) => {
                return Err(card.syntax(
                    card.text,
                    "no file is named",
                    "write .include FILE or .lib FILE SECTION",
                ));
            }
            (".lib", [Some(written), section]) => match find_file(card.file, written) {
                Some(path) => self.include(card, written, &path, section)?,
                None => {
                    self.lost_sections.extend(section.map(str::to_owned));
                    self.note_missing_library(card, written);
                }
            },
            (".include" | ".inc" | ".incl", [Some(written), extra]) => {
                let Some(path) = find_file(card.file, written) else {
                    if !self.forgives_includes {
                        return Err(include_not_found(card, written));
                    }
                    self.note_missing_library(card, written);
                    return Ok(());
                };
                if let Some(extra) = extra.filter(|extra| !extra.starts_with('*')) {
                    let remedy = "name one file on each line; .lib FILE SECTION reads a section";
                    self.listing.warnings.add(IGNORED_CARD, || not_honoured(card, extra, remedy));
                }
                self.include(card, written, &path, None)?;
            }
            _ => self.listing.cards.push(span),
        }
        Ok(())
    }

    /// Adds a file of `--models`: what it has outside sections, and the sections that the deck wants.
    fn add_stand_in(&mut self, path: &Path) -> Result<()> {
        self.stopped = false;
        self.forgives_includes = false;
        self.listing.first_stand_in.get_or_insert(self.listing.files.0.len() as u16);
        let cards_before = self.listing.cards.len();
        let commands_before = self.listing.script.len();
        let sections = self.add_file(TextFile::read(path)?, 0, None);
        let mut chosen = sections_among(&sections, &self.lost_sections);
        if chosen.is_empty() && !sections.is_empty() {
            let has_definitions = self.listing.cards.len() > cards_before;
            chosen.extend(default_section(
                path,
                &sections,
                has_definitions,
                &mut self.listing.warnings,
            )?);
        }
        for section in chosen {
            self.add_file(TextFile::read(path)?, 0, Some(section));
        }
        self.listing.script.truncate(commands_before);
        self.errors.check()
    }

    fn note_missing_library(&mut self, card: CardText, written: &str) {
        if self.listing.missing_libraries.len() < MAX_INCLUDE_DEPTH {
            let cause = format!("cannot find `{}`", clip(written));
            let remedy = if self.forgives_includes {
                "--models stands in for it; check that it held nothing but definitions"
            } else {
                "nothing in the circuit needs it; correct the path or delete the line"
            };
            self.listing.missing_libraries.push(card.message(written, cause, remedy));
        }
    }

    /// Reads the file of a `PWL file=`. One that is missing is an error only if its source is used.
    fn add_points_file(&mut self, card: CardText) -> Result<()> {
        let Some(written) = named_points_file(card) else { return Ok(()) };
        let Some(path) = find_file(card.file, written) else { return Ok(()) };
        let file = read_file(card, written, &path)?;
        self.check_limits(card, written, file.text.len())?;
        let index = self.keep_file(Arc::new(file));
        self.listing
            .points_files
            .insert((card.file_index, card.file.span_of(written).start), index);
        Ok(())
    }

    fn include(
        &mut self,
        card: CardText,
        written: &str,
        path: &Path,
        section: Option<&str>,
    ) -> Result<()> {
        let shown = clip(written);
        let opened = OpenInclude {
            identity: path.canonicalize().ok(),
            section: section.map(str::to_lowercase),
        };
        if self.open.contains(&opened) {
            return Err(card.error(
                ErrorKind::Name,
                written,
                format!("`{shown}` includes itself"),
                "delete this line",
            ));
        }
        let file = read_file(card, written, path)?;
        self.check_limits(card, written, file.text.len())?;
        self.open.push(opened);
        let sections = self.add_file(file, 0, section);
        self.open.pop();
        let Some(section) = section else { return Ok(()) };
        if self.stopped || sections.iter().any(|name| name.eq_ignore_ascii_case(section)) {
            return Ok(());
        }
        let listed = format!("it has: {}", list_some(&sections));
        let remedy = did_you_mean(
            section,
            &sections,
            if sections.is_empty() { "use .include" } else { &listed },
        );
        let cause = format!("`{shown}` has no section `{}`", clip(section));
        Err(card.error(ErrorKind::Name, section, cause, remedy))
    }

    /// Counts one more file, of `bytes`.
    fn check_limits(&mut self, card: CardText, written: &str, bytes: usize) -> Result<()> {
        self.bytes += bytes;
        let cause = if self.open.len() > MAX_INCLUDE_DEPTH {
            format!("includes nest deeper than the limit of {MAX_INCLUDE_DEPTH}")
        } else if self.listing.files.0.len() > MAX_INCLUDES {
            format!("more includes than the limit of {MAX_INCLUDES}")
        } else if self.bytes > MAX_TEXT_BYTES {
            format!("with its includes the deck passes the limit of {} MiB", MAX_TEXT_BYTES >> 20)
        } else {
            return Ok(());
        };
        self.stopped = true;
        Err(card.error(ErrorKind::Limit, written, cause, "include each file once"))
    }
}

/// The name in a source's `PWL file=NAME`.
fn named_points_file(card: CardText<'_>) -> Option<&str> {
    memchr::memchr2_iter(b'p', b'P', card.text.as_bytes()).find_map(|at| {
        let from = &card.text[at..];
        if !starts_with_any_case(from, "pwl") {
            return None;
        }
        let mut words = Words::over(card.file, &from[3..]);
        words.skip_brackets();
        words.word(points_file)
    })
}
