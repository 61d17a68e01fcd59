//! Names that any SPICE can hold, with the changes listed in comments.

use std::fmt::Write;

use crate::base::names::{LetterCase, NameList, NameTable};
use crate::model::circuit::{Circuit, NodeId};

/// Words that ngspice gives a meaning of its own.
const RESERVED: [&str; 8] = ["time", "temper", "all", "alli", "allv", "gnd", "ac", "dc"];
const MAX_LENGTH: usize = 60;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Naming {
    /// As near to the user's names as can be.
    Readable,
    /// Numbers alone, for a deck that only a simulator reads.
    Generated,
}

/// What a name under [`Naming::Generated`] stands for, by position in the circuit or among the models.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum GeneratedName {
    Node(usize),
    Model(usize),
}

impl GeneratedName {
    pub fn parse(word: &str) -> Option<Self> {
        match word.strip_prefix("model") {
            Some(position) => position.parse().ok().map(Self::Model),
            None => word.strip_prefix("node")?.parse().ok().map(Self::Node),
        }
    }

    fn spelled(self) -> String {
        match self {
            Self::Node(0) => "0".to_owned(),
            Self::Node(position) => format!("node{position}"),
            Self::Model(position) => format!("model{position}"),
        }
    }
}

pub(super) struct SafeNames {
    naming: Naming,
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
    pub fn new(circuit: &Circuit, stated_nodes: usize, naming: Naming) -> Self {
        let mut names = Self {
            naming,
            nodes: NameList::default(),
            taken_by_nodes: NameTable::new(LetterCase::Ignored),
            elements: NameTable::new(LetterCase::Ignored),
            last_renamed: String::new(),
            comments: String::new(),
        };
        match naming {
            Naming::Readable => names.keep_node_names(circuit, stated_nodes),
            Naming::Generated => {
                for node in 0..circuit.nodes.len() {
                    names.nodes.push(&GeneratedName::Node(node).spelled());
                }
            }
        }
        names
    }

    fn keep_node_names(&mut self, circuit: &Circuit, stated_nodes: usize) {
        // Names that can stay are claimed first, so that no changed name takes their place.
        let mut stays = Vec::with_capacity(circuit.nodes.len());
        for name in circuit.nodes.iter() {
            let next = self.taken_by_nodes.len() as u32;
            stays.push(name == "0" || is_plain(name) && self.taken_by_nodes.intern(name) == next);
        }
        for (index, name) in circuit.nodes.iter().enumerate() {
            if stays[index] {
                self.nodes.push(name);
                continue;
            }
            let safe = self.new_node(name);
            if index < stated_nodes {
                _ = writeln!(self.comments, "* node {safe} is {}", one_line(name));
            }
            self.nodes.push(&safe);
        }
    }

    /// A name for the model at `position`. It is no node's, since ngspice finds the end of a transistor's
    /// nodes by the name of a model.
    pub fn model(&mut self, position: usize, name: &str) -> String {
        match self.naming {
            Naming::Readable => self.new_node(&format!("{}_{position}", plain(name))),
            Naming::Generated => GeneratedName::Model(position).spelled(),
        }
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
        if self.naming == Naming::Generated {
            let name = format!("{letter}{}", self.elements.len());
            return unique(&mut self.elements, name);
        }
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
