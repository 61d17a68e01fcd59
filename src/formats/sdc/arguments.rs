//! The words of one command, sorted into options and operands.

use super::tcl::{Call, Fault, Value};
use crate::base::diagnostic::{ErrorKind, clip, did_you_mean};
use crate::base::text::Span;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::constraints::EdgeRange;
use crate::model::min_max::MinMax;

/// Why a command has no effect.
pub(super) enum Refusal {
    /// The file is at fault, and the run ends.
    Fault(Fault),
    /// It is sound SDC, but this about it is not honoured.
    NotHonoured(String),
    /// It takes the result of a query that was skipped, and warned of.
    FollowsSkipped,
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

pub(super) type Honoured<T = ()> = Result<T, Refusal>;

pub(super) struct Arguments<'a> {
    pub call: &'a Call<'a>,
    flags: Vec<&'static str>,
    options: Vec<(&'static str, &'a Value)>,
    pub operands: Vec<&'a Value>,
}

impl<'a> Arguments<'a> {
    /// `usage` lists the options that are honoured, each followed by `=` if it takes a value. As in
    /// a timer, an option may be cut short while no other starts the same.
    pub fn new(call: &'a Call<'a>, usage: &'static str) -> Honoured<Self> {
        let mut sorted =
            Self { call, flags: Vec::new(), options: Vec::new(), operands: Vec::new() };
        let mut words = call.arguments.iter();
        while let Some(word) = words.next() {
            if !word.strip_prefix('-').is_some_and(|name| name.starts_with(char::is_alphabetic)) {
                sorted.operands.push(word);
                continue;
            }
            let option = sorted.recognise(word, usage)?;
            match option.strip_suffix('=') {
                None => sorted.flags.push(option),
                Some(name) => {
                    let value = words.next().ok_or_else(|| {
                        sorted.fault(word, format!("{name} has no value"), "write one after it")
                    })?;
                    sorted.options.push((name, value));
                }
            }
        }
        Ok(sorted)
    }

    fn recognise(&self, word: &Value, usage: &'static str) -> Honoured<&'static str> {
        let name_of = |option: &'static str| option.trim_end_matches('=');
        let known = usage.split_ascii_whitespace();
        if let Some(exact) = known.clone().find(|option| name_of(option) == &**word) {
            return Ok(exact);
        }
        let longer: Vec<&str> =
            known.clone().filter(|option| option.starts_with(&**word)).collect();
        if let [only] = longer[..] {
            return Ok(only);
        }
        // What is one letter from an option is a slip. Anything else may be another tool's option.
        let is_near = |name: &&str| {
            name.starts_with(&**word) || word.len() < 40 && strsim::osa_distance(name, word) <= 1
        };
        let near: Vec<&str> = known.map(name_of).filter(is_near).collect();
        if near.is_empty() {
            return Err(Refusal::NotHonoured(format!("its option {}", clip(word))));
        }
        let cause = format!("{} has no option `{}`", self.call.name, clip(word));
        Err(self.fault(word, cause, did_you_mean(word, near, "write it out in full")).into())
    }

    pub fn has(&self, flag: &str) -> bool {
        self.flags.contains(&flag)
    }

    /// Each value of an option that may be repeated.
    pub fn values(&self, option: &str) -> impl Iterator<Item = &'a Value> {
        self.options.iter().filter(move |(name, _)| *name == option).map(|&(_, value)| value)
    }

    pub fn value(&self, option: &str) -> Option<&'a Value> {
        self.values(option).last()
    }

    pub fn required(&self, option: &str) -> Result<&'a Value, Fault> {
        self.value(option).ok_or_else(|| {
            Fault::syntax(format!("{} has no {option}", self.call.name), "add it, with its value")
        })
    }

    /// The operands, which must be as many as `names`.
    pub fn exactly<const N: usize>(&self, names: [&str; N]) -> Result<[&'a Value; N], Fault> {
        self.operands[..].try_into().map_err(|_| {
            let command = self.call.name;
            let cause = match self.operands.get(N) {
                Some(_) => format!("{command} has more arguments than it takes"),
                None => format!("{command} lacks an argument"),
            };
            let usage = format!("{command} ?OPTION...? {}", names.join(" "));
            Fault::syntax(cause, format!("write {}, with braces round a list", usage.trim_end()))
        })
    }

    /// The word, if it stands in this command and came through no variable; else the command.
    pub fn place_of(&self, word: &Value) -> Span {
        let command = self.call.place;
        let is_within = |place: &Span| {
            place.file == command.file && command.bytes().contains(&place.bytes().start)
        };
        word.origin().filter(is_within).unwrap_or(command)
    }

    pub fn fault(&self, word: &Value, cause: String, remedy: impl Into<String>) -> Fault {
        Fault::syntax(cause, remedy).or_at(Some(self.place_of(word)))
    }

    pub fn unknown_name(&self, word: &Value, cause: String, remedy: String) -> Fault {
        Fault { kind: ErrorKind::Name, ..self.fault(word, cause, remedy) }
    }

    pub fn number(&self, word: &Value) -> Result<f64, Fault> {
        word.trim().parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| {
            let remedy = "write a plain number, in the library's units or those of set_units";
            self.fault(word, format!("`{}` is not a number", clip(word)), remedy)
        })
    }

    /// A number that is not negative.
    pub fn size(&self, word: &Value) -> Result<f64, Fault> {
        let number = self.number(word)?;
        if number < 0.0 {
            return Err(self.fault(word, format!("{number} is negative"), "give 0 or more"));
        }
        Ok(number)
    }

    /// Which of two flags apply: both, if neither is given.
    pub fn either(&self, first: &str, second: &str) -> [bool; 2] {
        [self.has(first) || !self.has(second), self.has(second) || !self.has(first)]
    }

    pub fn edges(&self) -> ByEdge<bool> {
        let [rise, fall] = self.either("-rise", "-fall");
        ByEdge { rise, fall }
    }

    /// What `-rise`, `-fall`, `-min` and `-max` choose.
    pub fn cases(&self) -> Cases {
        let [early, late] = self.either("-min", "-max");
        Cases { edges: self.edges(), bounds: MinMax { early, late } }
    }
}

/// The edges, and the early or late times, that a command is about.
#[derive(Clone, Copy)]
pub(super) struct Cases {
    pub edges: ByEdge<bool>,
    pub bounds: MinMax<bool>,
}

impl Cases {
    pub fn set<T: Copy>(self, values: &mut EdgeRange<T>, value: T) {
        self.update(values, |_| value, |_| value);
    }

    pub fn update<T: Copy>(
        self,
        values: &mut EdgeRange<T>,
        early: impl Fn(T) -> T,
        late: impl Fn(T) -> T,
    ) {
        for edge in Edge::BOTH.into_iter().filter(|&edge| self.edges[edge]) {
            if self.bounds.early {
                values[edge].early = early(values[edge].early);
            }
            if self.bounds.late {
                values[edge].late = late(values[edge].late);
            }
        }
    }
}
