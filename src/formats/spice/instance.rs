//! `X` cards, and what is checked of a deck's blocks apart from expanding them: the size that they
//! would have, and elements that have the name of another.

use super::card::CardSpan;
use super::listing::Listing;
use super::outline::{BlockId, MAX_SUBCIRCUIT_DEPTH, Outline};
use super::token::{CardText, Words};
use crate::base::diagnostic::{Diagnostics, Error, ErrorKind, Result, clip};
use crate::base::memory;
use crate::base::names::LetterCase;
use crate::base::units::grouped;

/// An element with its share of the nodes and the names, in lists that grow by doubling.
const BYTES_PER_ELEMENT: f64 = 110.0;

const MAX_ELEMENTS: u64 = 10_000_000;
const MAX_EXPANDED_BYTES: u64 = 1 << 30;

pub(super) struct InstanceCard<'a> {
    pub name: &'a str,
    pub nodes: Vec<&'a str>,
    pub subcircuit_name: &'a str,
    pub subcircuit: Option<BlockId>,
    pub assignments: Words<'a>,
}

impl<'a> InstanceCard<'a> {
    pub fn parse(card: CardText<'a>, outline: &Outline, within: BlockId) -> Result<Self> {
        let mut words = card.words();
        let name = words.name().unwrap_or(card.text);
        let mut nodes: Vec<&str> = Vec::new();
        loop {
            if words.next_word() == "*" {
                words.skip_remarks();
            }
            let mut ahead = words;
            ahead.skip_brackets();
            if ahead.params_marker() {
                words = ahead;
                break;
            }
            // Until the subcircuit is named, `$1` is a node; after that, `$` starts a comment.
            let named = nodes.last().is_some_and(|last| outline.subcircuit(within, last).is_some());
            if words.is_at_key() || (named && (ahead.at_end() || ahead.rest.starts_with('*'))) {
                break;
            }
            words.take_mark(')');
            match words.node() {
                // CDL puts a slash before the name of the subcircuit.
                Some("/") => {}
                Some(node) => nodes.push(node),
                None => break,
            }
        }
        let subcircuit_name = nodes.pop().ok_or_else(|| {
            card.syntax(
                name,
                format!("{} names no subcircuit", clip(name)),
                "write Xname NODE... SUBCIRCUIT",
            )
        })?;
        let subcircuit = outline.subcircuit(within, subcircuit_name);
        Ok(Self { name, nodes, subcircuit_name, subcircuit, assignments: words })
    }

    /// Whether the card has `name=`.
    pub fn assigns(&self, name: &str) -> bool {
        let mut words = self.assignments;
        while !words.at_end() {
            match words.key() {
                Some(key) if key.eq_ignore_ascii_case(name) => return true,
                Some(_) => {}
                None if words.path().is_none() => break,
                None => {}
            }
        }
        false
    }
}

#[derive(Clone, Copy, Default)]
struct FlatSize {
    elements: u64,
    bytes: u64,
    depth: usize,
}

#[derive(Clone, Copy)]
enum BlockVisit {
    NotYet,
    Open,
    Done(FlatSize),
}

/// Counts before anything is expanded: forty subcircuits that each hold two of the last are small
/// on the page. Returns the blocks that `root` uses, itself included.
pub(super) fn check_expansion(
    listing: &Listing,
    outline: &Outline,
    root: BlockId,
) -> Result<Vec<BlockId>> {
    let mut counter =
        SizeCounter { listing, outline, visits: vec![BlockVisit::NotYet; outline.blocks.len()] };
    let elements = counter.size_of(root, 0)?.elements;
    memory::require(
        elements as f64 * BYTES_PER_ELEMENT,
        || format!("flattening {} elements", grouped(elements as usize)),
        "allow more memory, or split the circuit",
    )
    .map_err(|error| error.about(&listing.main_file().name))?;
    Ok((0..outline.blocks.len())
        .filter(|&id| matches!(counter.visits[id], BlockVisit::Done(_)))
        .collect())
}

struct SizeCounter<'a> {
    listing: &'a Listing,
    outline: &'a Outline<'a>,
    visits: Vec<BlockVisit>,
}

impl SizeCounter<'_> {
    fn size_of(&mut self, id: BlockId, depth: usize) -> Result<FlatSize> {
        self.visits[id] = BlockVisit::Open;
        let block = &self.outline.blocks[id];
        let mut size =
            FlatSize { bytes: 16 * block.parameters.items.len() as u64, ..FlatSize::default() };
        for &span in block.elements.iter().chain(&block.directives) {
            size.elements += 1;
            size.bytes += span.bytes().len() as u64;
            if span.letter == b'x' {
                self.add_instance(self.listing.text(span), id, depth, &mut size)?;
            }
            if size.elements > MAX_ELEMENTS || size.bytes > MAX_EXPANDED_BYTES {
                let cause = format!(
                    "flattened, the circuit passes the limit of {} elements or {} GiB of text",
                    grouped(MAX_ELEMENTS as usize),
                    MAX_EXPANDED_BYTES >> 30
                );
                return Err(too_large(self.listing.text(span), cause));
            }
        }
        self.visits[id] = BlockVisit::Done(size);
        Ok(size)
    }

    fn add_instance(
        &mut self,
        card: CardText,
        within: BlockId,
        depth: usize,
        size: &mut FlatSize,
    ) -> Result<()> {
        // A malformed or unknown instance is reported when it is expanded.
        let Ok(InstanceCard { name, subcircuit_name, subcircuit: Some(id), .. }) =
            InstanceCard::parse(card, self.outline, within)
        else {
            return Ok(());
        };
        let too_deep = || {
            too_large(
                card,
                format!("subcircuits nest deeper than the limit of {MAX_SUBCIRCUIT_DEPTH}"),
            )
        };
        let inner = match self.visits[id] {
            BlockVisit::Done(inner) => inner,
            BlockVisit::NotYet if depth >= MAX_SUBCIRCUIT_DEPTH => return Err(too_deep()),
            BlockVisit::NotYet => self.size_of(id, depth + 1)?,
            BlockVisit::Open => {
                let cause =
                    format!("subcircuit `{}` holds an instance of itself", clip(subcircuit_name));
                return Err(card
                    .message(subcircuit_name, cause, "break the loop of subcircuits")
                    .error(ErrorKind::Name));
            }
        };
        size.depth = size.depth.max(inner.depth + 1);
        size.elements += inner.elements;
        // The instance's name goes before the name of each element and of its nodes.
        size.bytes += inner.bytes + 2 * inner.elements * (name.len() as u64 + 1);
        if size.depth > MAX_SUBCIRCUIT_DEPTH { Err(too_deep()) } else { Ok(()) }
    }
}

fn too_large(card: CardText, cause: String) -> Error {
    card.message(card.words().next_word(), cause, "check one part of the design at a time")
        .error(ErrorKind::Limit)
}

/// Two elements of one name, by their positions.
#[derive(Debug, PartialEq)]
struct Namesakes {
    first: usize,
    later: usize,
}

/// Adds an error for each of `elements` that has the name of one before it.
pub(super) fn find_duplicates(listing: &Listing, elements: &[CardSpan], errors: &mut Diagnostics) {
    let name_at =
        |position: usize| listing.text(elements[position]).words().name().unwrap_or_default();
    // Nothing refers to a device by its name, and extractors repeat them.
    let simulated =
        (0..elements.len()).filter(|&position| b"rclkviuox".contains(&elements[position].letter));
    for Namesakes { first, later } in namesakes(simulated, name_at) {
        if errors.is_full() {
            return;
        }
        let place = listing.text(elements[first]).file.locate(name_at(first));
        let name = name_at(later);
        let cause = format!("a second element is named {}", clip(name));
        let remedy = format!("rename one; the first is at {place}");
        errors.add(listing.text(elements[later]).error(ErrorKind::Name, name, cause, remedy));
    }
}

/// In the order of the later one.
///
/// Sorting by hash brings equal names together. For millions of names that takes a fraction of the
/// time and the memory of a hash table, each of whose insertions misses the cache.
fn namesakes<'a>(
    positions: impl Iterator<Item = usize>,
    name_at: impl Fn(usize) -> &'a str,
) -> Vec<Namesakes> {
    // The hash is the upper half of a key, and the position the lower.
    let mut keys = Vec::new();
    for position in positions {
        keys.push(u64::from(LetterCase::Ignored.hash(name_at(position))) << 32 | position as u64);
    }
    keys.sort_unstable();
    let mut found = Vec::new();
    for same_hash in keys.chunk_by(|a, b| a >> 32 == b >> 32).filter(|run| run.len() > 1) {
        let mut distinct: Vec<usize> = Vec::new();
        for &key in same_hash {
            let later = key as u32 as usize;
            let name = name_at(later);
            match distinct.iter().find(|&&first| LetterCase::Ignored.same(name_at(first), name)) {
                Some(&first) => found.push(Namesakes { first, later }),
                None => distinct.push(later),
            }
        }
    }
    found.sort_unstable_by_key(|pair| pair.later);
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_match_in_any_letter_case_and_not_by_hash_alone() {
        // `[` and `{` differ only in the bit of letter case, which the hash leaves out.
        let names = ["R1", "C[", "r1", "C{", "c[", "R1"];
        let found = namesakes(0..names.len(), |position| names[position]);
        let expected = [(0, 2), (1, 4), (0, 5)].map(|(first, later)| Namesakes { first, later });
        assert_eq!(found, expected);
    }
}
