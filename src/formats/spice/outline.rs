//! Sorts the cards into the top level and the subcircuits, each with its definitions.

use super::card::CardSpan;
use super::expression::{DeckExpression, Spacing, StarMeaning};
use super::listing::Listing;
use super::token::{CardText, Words, is_one_of, quoted};
use crate::base::diagnostic::{Diagnostics, Error, ErrorKind, Result, clip};
use crate::base::names::{LetterCase, NameTable};

pub(super) const MAX_SUBCIRCUIT_DEPTH: usize = 100;

/// Cards that a file of `--models` has no say in.
const CARDS_OF_A_RUN: [&str; 7] =
    [".tran", ".step", ".measure", ".meas", ".ic", ".nodeset", ".connect"];

/// Things by name, in any letter case.
#[derive(Debug)]
pub(super) struct Named<T> {
    pub names: NameTable,
    pub items: Vec<T>,
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self { names: NameTable::new(LetterCase::Ignored), items: Vec::new() }
    }
}

impl<T> Named<T> {
    /// A later definition replaces an earlier one.
    pub fn define(&mut self, name: &str, item: T) {
        match self.names.intern(name) as usize {
            index if index < self.items.len() => self.items[index] = item,
            _ => self.items.push(item),
        }
    }

    /// As [`Self::define`], but the first `kept` names stay as they are.
    fn define_after(&mut self, kept: usize, name: &str, item: T) {
        if self.names.find(name).is_none_or(|index| index as usize >= kept) {
            self.define(name, item);
        }
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.names.find(name).map(|index| &self.items[index as usize])
    }
}

impl<T> Named<Vec<T>> {
    fn push(&mut self, name: &str, item: T) {
        match self.names.find(name) {
            Some(index) => self.items[index as usize].push(item),
            None => self.define(name, vec![item]),
        }
    }
}

#[derive(Debug)]
pub(super) struct ParameterDefinition<'a> {
    pub name: &'a str,
    pub value: DeckExpression<'a>,
}

/// A `.func`.
#[derive(Debug)]
pub(super) struct UserFunction<'a> {
    pub arguments: Vec<&'a str>,
    pub body: DeckExpression<'a>,
}

/// The cards under one `.if`, `.elseif` or `.else`.
#[derive(Debug)]
pub(super) struct IfBranch<'a> {
    pub card: CardText<'a>,
    /// None for `.else`.
    pub condition: Option<DeckExpression<'a>>,
    /// The branch that holds this whole `.if`.
    pub parent: Option<u16>,
    /// The branch before it in the same `.if`.
    pub previous: Option<u16>,
}

/// The index of a [`DeckBlock`].
pub(super) type BlockId = usize;

pub(super) const TOP_LEVEL: BlockId = 0;

/// The top level, or the body of one `.subckt`.
#[derive(Debug, Default)]
pub(super) struct DeckBlock<'a> {
    pub name: &'a str,
    pub header: Option<CardText<'a>>,
    pub parent: Option<BlockId>,
    /// Each port's position.
    pub ports: Named<usize>,
    pub parameters: Named<ParameterDefinition<'a>>,
    pub functions: Named<UserFunction<'a>>,
    /// Each name's cards: several `.if` branches may define it.
    pub models: Named<Vec<CardSpan>>,
    /// The cards of `NAME.1`, `NAME.2` and so on, by `NAME`.
    pub bins: Named<Vec<CardSpan>>,
    pub subcircuits: Named<BlockId>,
    pub elements: Vec<CardSpan>,
    pub directives: Vec<CardSpan>,
    pub branches: Vec<IfBranch<'a>>,
    /// Whether it has an `M` card of its own.
    pub has_transistors: bool,
    /// What could not be read of a library's subcircuit. A kit has hundreds that a deck never uses,
    /// so this is an error only in one that is used.
    pub fault: Option<Error>,
    /// The branch that the next card falls in.
    open_branch: Option<u16>,
}

#[derive(Debug, Default)]
pub(super) struct Outline<'a> {
    pub blocks: Vec<DeckBlock<'a>>,
    pub globals: Named<()>,
    /// Subcircuits defined a second time, which SPICE passes over.
    pub redefined: Vec<BlockId>,
    /// The first word of each star comment after a definition, which might be a factor.
    pub star_comments: Vec<(CardText<'a>, BlockId, &'a str)>,
    /// The first card at the top level of a file of `--models` that is no definition.
    pub stray_card: Option<CardText<'a>>,
    /// The top-level parameters and functions that the deck itself defines, once the cards of
    /// `--models` have begun. Those may not replace them.
    own_definitions: Option<[usize; 2]>,
}

impl<'a> Outline<'a> {
    pub fn new(listing: &'a Listing) -> Result<Self> {
        let mut outline = Self { blocks: vec![DeckBlock::default()], ..Self::default() };
        let mut errors = Diagnostics::default();
        let mut open = vec![TOP_LEVEL];
        for &(mut span) in &listing.cards {
            let block = &mut outline.blocks[open[open.len() - 1]];
            span.branch = block.open_branch;
            if listing.is_stand_in(span.file) && open.len() == 1 {
                let own = [block.parameters.items.len(), block.functions.items.len()];
                outline.own_definitions.get_or_insert(own);
                let card = listing.text(span);
                if span.letter != b'.' || is_one_of(card.words().directive(), &CARDS_OF_A_RUN) {
                    outline.stray_card.get_or_insert(card);
                    continue;
                }
            }
            if span.letter != b'.' {
                block.has_transistors |= span.letter == b'm';
                block.elements.push(span);
            } else if errors.is_full() {
                break;
            } else if let Err(error) = outline.directive(span, listing.text(span), &mut open) {
                let innermost = open[open.len() - 1];
                if span.file == 0 || innermost == TOP_LEVEL || error.kind() == ErrorKind::Limit {
                    errors.add(error);
                } else {
                    outline.blocks[innermost].fault.get_or_insert(error);
                }
            }
        }
        let innermost = &outline.blocks[open[open.len() - 1]];
        if let Some(header) = innermost.header {
            let cause = format!(".subckt {} is never closed", clip(innermost.name));
            errors.add(header.syntax(innermost.name, cause, "end it with .ends"));
        }
        for block in &outline.blocks {
            if let Some(branch) = block.open_branch.filter(|_| !errors.is_full()) {
                let card = block.branches[usize::from(branch)].card;
                let word = card.words().directive();
                errors.add(card.syntax(
                    word,
                    format!("{word} is never closed"),
                    "end it with .endif",
                ));
            }
        }
        errors.check()?;
        Ok(outline)
    }

    /// The subcircuit that `name` means inside `block`.
    pub fn subcircuit(&self, block: BlockId, name: &str) -> Option<BlockId> {
        std::iter::successors(Some(block), |&id| self.blocks[id].parent)
            .find_map(|id| self.blocks[id].subcircuits.get(name).copied())
    }

    fn directive(
        &mut self,
        span: CardSpan,
        card: CardText<'a>,
        open: &mut Vec<BlockId>,
    ) -> Result<()> {
        let current = open[open.len() - 1];
        let mut words = card.words();
        let word = words.directive();
        let directive = word.to_ascii_lowercase();
        match directive.as_str() {
            ".subckt" | ".macro" if open.len() > MAX_SUBCIRCUIT_DEPTH => {
                let cause =
                    format!("subcircuits nest deeper than the limit of {MAX_SUBCIRCUIT_DEPTH}");
                return Err(card.error(ErrorKind::Limit, word, cause, "end each with .ends"));
            }
            ".subckt" | ".macro" => {
                open.push(self.blocks.len());
                self.open_subcircuit(card, words, current)?;
            }
            ".ends" | ".eom" if current == TOP_LEVEL => {
                return Err(card.syntax(word, format!("{word} closes no .subckt"), "delete it"));
            }
            ".ends" | ".eom" => {
                open.pop();
            }
            ".param" | ".global_param" | ".params" | ".parameter" | ".parameters" | ".func" => {
                self.assignments(card, words, current)?;
            }
            ".global" => {
                words.skip_remarks();
                while let Some(name) = words.name() {
                    self.globals.define(name, ());
                    words.skip_remarks();
                }
            }
            ".step" => self.blocks[current].directives.push(span),
            ".model" => {
                self.blocks[current].add_model(span, words);
                return Ok(());
            }
            ".if" | ".elseif" | ".elif" | ".else" | ".endif" => {
                return self.blocks[current].add_branch(card, &directive, words);
            }
            _ => {
                self.blocks[current].directives.push(span);
                return Ok(());
            }
        }
        // These cards are all read before any condition can be worked out.
        if span.branch.is_some() {
            let remedy = "move it out, and choose values with `a ? b : c`";
            return Err(card.error(
                ErrorKind::Unsupported,
                word,
                format!("{word} is not supported inside .if"),
                remedy,
            ));
        }
        Ok(())
    }

    fn open_subcircuit(
        &mut self,
        card: CardText<'a>,
        mut words: Words<'a>,
        parent: BlockId,
    ) -> Result<()> {
        let id = self.blocks.len();
        let name = words.name().unwrap_or(&card.text[..0]);
        self.blocks.push(DeckBlock {
            name,
            header: Some(card),
            parent: Some(parent),
            ..DeckBlock::default()
        });
        if name.is_empty() {
            return Err(card.syntax(
                card.text,
                "the subcircuit has no name",
                "write .subckt NAME PORT...",
            ));
        }
        match self.blocks[parent].subcircuits.get(name) {
            // What `--models` has serves only where the deck has nothing.
            Some(_) if self.own_definitions.is_some() => {}
            Some(_) => self.redefined.push(id),
            None => self.blocks[parent].subcircuits.define(name, id),
        }
        let ports = &mut self.blocks[id].ports;
        loop {
            words.skip_brackets();
            words.skip_remarks();
            if words.params_marker() || words.is_at_key() {
                break;
            }
            let Some(port) = words.name() else { break };
            if ports.get(port).is_some() {
                let cause = format!("port `{}` is listed twice", clip(port));
                return Err(card.error(
                    ErrorKind::Name,
                    port,
                    cause,
                    "give each port its own name",
                ));
            }
            ports.define(port, ports.items.len());
        }
        self.assignments(card, words, id)
    }

    /// `NAME=VALUE` and `NAME(ARGUMENTS)=BODY`, to the end of the card.
    fn assignments(
        &mut self,
        card: CardText<'a>,
        mut words: Words<'a>,
        block: BlockId,
    ) -> Result<()> {
        // Parameters may be defined further down, so any name may be one.
        let may_be_parameter = |_: &str| true;
        let [own_parameters, own_functions] =
            self.own_definitions.filter(|_| block == TOP_LEVEL).unwrap_or_default();
        while !words.at_end() && words.rest != ")" {
            if words.rest.starts_with('*') {
                if let StarMeaning::Doubtful(factor) =
                    StarMeaning::at(words.rest, &may_be_parameter)
                {
                    self.star_comments.push((card, block, factor));
                }
                words.skip_line();
                continue;
            }
            let first_word = words.next_word();
            let name = words.identifier().ok_or_else(|| no_assignment(card, first_word))?;
            if words.symbol('(') {
                let arguments = std::iter::from_fn(|| words.identifier()).collect();
                if !words.symbol(')') {
                    return Err(no_assignment(card, first_word));
                }
                words.symbol('=');
                let body =
                    DeckExpression::parse(card, &mut words, Spacing::Loose, &may_be_parameter)?;
                self.blocks[block].functions.define_after(
                    own_functions,
                    name,
                    UserFunction { arguments, body },
                );
                continue;
            }
            // LTspice lets `.param r 1k` do without the sign, but `r=10 k c=1` is a slip.
            if !words.symbol('=') && (words.at_end() || words.is_at_key()) {
                return Err(no_assignment(card, first_word));
            }
            match DeckExpression::parse(card, &mut words, Spacing::Loose, &may_be_parameter) {
                Ok(value) => self.blocks[block].parameters.define_after(
                    own_parameters,
                    name,
                    ParameterDefinition { name, value },
                ),
                // A string, such as a file's name. It stays undefined, since no value can use it.
                Err(_) if words.rest.starts_with('"') && words.take(quoted).is_some() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

fn no_assignment(card: CardText, word: &str) -> Error {
    let remedy = "write NAME=VALUE, with a decimal point and no space before a suffix";
    card.syntax(word, format!("`{}` does not start an assignment", clip(word)), remedy)
}

impl<'a> DeckBlock<'a> {
    fn add_model(&mut self, span: CardSpan, mut words: Words) {
        let Some(name) = words.name() else { return };
        self.models.push(name, span);
        if let Some((model, bin)) = name.rsplit_once('.')
            && bin.bytes().all(|byte| byte.is_ascii_digit())
        {
            self.bins.push(model, span);
        }
    }

    /// Reads `.if`, `.elseif`, `.else` or `.endif`; `directive` is that word in lower case.
    fn add_branch(
        &mut self,
        card: CardText<'a>,
        directive: &str,
        mut words: Words<'a>,
    ) -> Result<()> {
        let word = card.words().directive();
        let mut branch =
            IfBranch { card, condition: None, parent: self.open_branch, previous: None };
        if directive != ".if" {
            let Some(open) = self.open_branch.map(|open| &self.branches[usize::from(open)]) else {
                return Err(card.syntax(
                    word,
                    format!("{word} follows no .if"),
                    "delete it, or add the .if",
                ));
            };
            if directive == ".endif" {
                self.open_branch = open.parent;
                return end_of_branch_card(words);
            }
            if open.condition.is_none() {
                return Err(card.syntax(
                    word,
                    format!("{word} follows an .else"),
                    "put the .else last",
                ));
            }
            branch.previous = self.open_branch;
            branch.parent = open.parent;
        }
        if directive != ".else" {
            branch.condition =
                Some(DeckExpression::parse(card, &mut words, Spacing::Loose, &|_| true)?);
        }
        let Ok(index) = u16::try_from(self.branches.len()) else {
            let cause = format!("one block has more branches than the limit of {}", u16::MAX);
            return Err(card.error(ErrorKind::Limit, word, cause, "move some into subcircuits"));
        };
        self.branches.push(branch);
        self.open_branch = Some(index);
        end_of_branch_card(words)
    }
}

fn end_of_branch_card(mut words: Words) -> Result<()> {
    if words.at_end() || words.rest.starts_with('*') {
        return Ok(());
    }
    words.form =
        "write .if (CONDITION), .elseif (CONDITION), .else and .endif, each on its own line";
    Err(words.expected("the end of the card"))
}
