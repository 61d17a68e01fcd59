//! Names that any SPICE can hold, with the changes listed in comments.

use std::fmt::Write;

use crate::base::names::{LetterCase, NameList, NameTable};
use crate::model::circuit::{Circuit, NodeId};

/// Words that ngspice gives a meaning of its own.
const RESERVED: [&str; 8] = ["time", "temper", "all", "alli", "allv", "gnd", "ac", "dc"];
const MAX_LENGTH: usize = 60;

pub(super) struct SafeNames {
    nodes: NameList,
    taken_by_nodes: NameTable,
    elements: NameTable,
    last_renamed: String,
    pub comments: String,
}

fn is_plain(name: &str) -> bool {
    let is_number = name.bytes().all(|byte| byte.is_ascii_digit()) && !name.starts_with('0');
    let is_word =
        name.starts_with(|first: char| first.is_ascii_alphabetic()) && name == plain(name);
    is_number && name.len() < 9
        || is_word && !RESERVED.iter().any(|word| word.eq_ignore_ascii_case(name))
}

fn plain(name: &str) -> String {
    let letters = name.chars().filter(|&letter| letter != '\\').take(MAX_LENGTH);
    letters.map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' }).collect()
}

/// `wanted`, or that with a number, entered in `taken`.
fn unique(taken: &mut NameTable, wanted: String) -> String {
    let mut name = wanted;
    while taken.find(&name).is_some() {
        name = format!("{name}_{}", taken.len());
    }
    taken.intern(&name);
    name
}

/// Text that stays inside its comment line.
pub(super) fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

impl SafeNames {
    /// Nodes from `stated_nodes` on are the inner ones of lines, which the user never named.
    pub fn new(circuit: &Circuit, stated_nodes: usize) -> Self {
        let mut taken = NameTable::new(LetterCase::Ignored);
        // Names that can stay are claimed first, so that no changed name takes their place.
        let mut stays = Vec::with_capacity(circuit.nodes.len());
        for name in circuit.nodes.iter() {
            let next = taken.len() as u32;
            stays.push(name == "0" || is_plain(name) && taken.intern(name) == next);
        }
        let mut names = Self {
            nodes: NameList::default(),
            taken_by_nodes: taken,
            elements: NameTable::new(LetterCase::Ignored),
            last_renamed: String::new(),
            comments: String::new(),
        };
        for (index, name) in circuit.nodes.iter().enumerate() {
            if stays[index] {
                names.nodes.push(name);
                continue;
            }
            let safe = names.new_node(name);
            if index < stated_nodes {
                _ = writeln!(names.comments, "* node {safe} is {}", one_line(name));
            }
            names.nodes.push(&safe);
        }
        names
    }

    pub fn node(&self, node: NodeId) -> &str {
        self.nodes.get(node.0)
    }

    /// A name like `name` that no node has yet.
    pub fn new_node(&mut self, name: &str) -> String {
        let letters = plain(name);
        let wanted = if is_plain(&letters) { letters } else { format!("n_{letters}") };
        unique(&mut self.taken_by_nodes, wanted)
    }

    /// A name of its own that starts with `letter`.
    pub fn element(&mut self, letter: char, name: &str) -> String {
        let fits = name.starts_with([letter, letter.to_ascii_lowercase()]);
        let wanted = if fits { plain(name) } else { format!("{letter}_{}", plain(name)) };
        let safe = unique(&mut self.elements, wanted);
        // The hundreds of sections of a line share one name, and one comment.
        if safe != name && self.last_renamed != name {
            _ = writeln!(self.comments, "* element {safe} is {}", one_line(name));
            name.clone_into(&mut self.last_renamed);
        }
        safe
    }
}
