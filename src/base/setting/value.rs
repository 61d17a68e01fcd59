//! The kinds of value that settings take, and how each is read from a word. Numbers take SPICE suffixes.

use std::ffi::OsStr;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use crate::base::diagnostic::{Error, Message};
use crate::base::units::{Quirk, option_number, parse_value, value_problem};

/// What to write in place of a word that cannot be read. The front end knows which setting was being read,
/// and says so.
pub(crate) type Remedy = String;

type Reader<T> = Box<dyn Fn(&OsStr) -> Result<Vec<T>, Remedy> + Send + Sync>;

/// How a word becomes values of type `T`.
pub(crate) struct Value<T> {
    pub(super) form: Form,
    pub(super) read: Reader<T>,
}

/// What the words of a setting look like.
#[derive(Clone, Debug)]
pub struct Form {
    /// What a word is.
    pub kind: WordKind,
    /// Its name in the help, such as `TIME`.
    pub placeholder: &'static str,
    /// Empty if it is not a choice among words.
    pub choices: Vec<&'static str>,
    /// It is given with no flag before it.
    pub is_positional: bool,
    /// A word that starts with `-` is its value, and not the next flag.
    pub takes_hyphen: bool,
    /// The help of a second switch, `--no-NAME`, which undoes this one.
    pub opposite: Option<&'static str>,
    pub(super) doubt: fn(&str) -> Option<Message>,
}

/// What a word is, before it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WordKind {
    /// There is none: the setting is on or off.
    Switch,
    /// A number, or text that spells numbers.
    Number,
    /// Any other text.
    Text,
    /// The path of a file that is read.
    Input,
    /// The path of a file that is written.
    Output,
}

impl<T: 'static> Value<T> {
    fn new(kind: WordKind, placeholder: &'static str, read: Reader<T>) -> Self {
        let form = Form {
            kind,
            placeholder,
            choices: Vec::new(),
            is_positional: false,
            takes_hyphen: kind == WordKind::Number,
            opposite: None,
            doubt: |_| None,
        };
        Self { form, read }
    }

    /// One word of text gives any number of values.
    pub fn several(
        kind: WordKind,
        placeholder: &'static str,
        read: impl Fn(&str) -> Result<Vec<T>, Remedy> + Send + Sync + 'static,
    ) -> Self {
        let read_text = move |word: &OsStr| read(word.to_str().ok_or("write it in UTF-8")?);
        Self::new(kind, placeholder, Box::new(read_text))
    }

    /// One word of text gives one value.
    pub fn one(
        kind: WordKind,
        placeholder: &'static str,
        read: impl Fn(&str) -> Result<T, Remedy> + Send + Sync + 'static,
    ) -> Self {
        Self::several(kind, placeholder, move |word| Ok(vec![read(word)?]))
    }

    /// The word may be a list of such words, with commas between them.
    pub fn comma_separated(self) -> Self {
        let Self { form, read } = self;
        let list = Self::several(form.kind, form.placeholder, move |list| {
            let mut values = Vec::new();
            for word in list.split(',') {
                values.extend(read(word.as_ref())?);
            }
            Ok(values)
        });
        Self { form, read: list.read }
    }

    /// `alias` is read as the word `meant`.
    pub fn with_alias(self, alias: &'static str, meant: &'static str) -> Self {
        let Self { form, read } = self;
        Self {
            form,
            read: Box::new(move |word| read(if word == alias { meant.as_ref() } else { word })),
        }
    }

    pub fn positional(mut self) -> Self {
        self.form.is_positional = true;
        self
    }

    pub fn taking_hyphen(mut self) -> Self {
        self.form.takes_hyphen = true;
        self
    }
}

pub(crate) fn switch() -> Value<bool> {
    Value::new(WordKind::Switch, "", Box::new(|_| Ok(vec![true])))
}

/// A switch that a later `--no-NAME` undoes. `help` is that one's.
pub(crate) fn switch_with_opposite(help: &'static str) -> Value<bool> {
    let mut value = switch();
    value.form.opposite = Some(help);
    value
}

pub(crate) fn text(placeholder: &'static str) -> Value<String> {
    Value::one(WordKind::Text, placeholder, |word| Ok(word.to_owned()))
}

pub(crate) fn input_file(placeholder: &'static str) -> Value<PathBuf> {
    Value::new(WordKind::Input, placeholder, Box::new(path))
}

pub(crate) fn output_file() -> Value<PathBuf> {
    Value::new(WordKind::Output, "PATH", Box::new(path))
}

fn path(word: &OsStr) -> Result<Vec<PathBuf>, Remedy> {
    if word.is_empty() { Err("give a path".into()) } else { Ok(vec![word.into()]) }
}

/// A time, a capacitance, a voltage or a factor: zero or more.
pub(crate) fn size(placeholder: &'static str) -> Value<f64> {
    Value::one(WordKind::Number, placeholder, read_size)
}

fn read_size(word: &str) -> Result<f64, Remedy> {
    let number = option_number(word)?;
    match value_problem(number) {
        Some(problem) => Err(format!("the value {problem}")),
        // -0 is 0.
        None => Ok(number.abs()),
    }
}

pub(crate) fn percentage() -> Value<f64> {
    Value::one(WordKind::Number, "PCT", read_percentage)
}

pub(crate) fn read_percentage(word: &str) -> Result<f64, Remedy> {
    read_size(word.strip_suffix('%').unwrap_or(word))
}

/// `1M` is a milliohm, as in a deck, and is warned of as it is there.
pub(crate) fn resistance() -> Value<f64> {
    let mut value = size("R");
    value.form.doubt = |word| {
        let is_capital_m = parse_value(word.trim())?.quirk == Some(Quirk::CapitalM);
        let cause = format!("`{word}` is read as milliohms: M is milli");
        is_capital_m.then(|| Message::new(cause, "for megohms write meg"))
    };
    value
}

pub(crate) fn whole_number(range: RangeInclusive<usize>) -> Value<usize> {
    Value::one(WordKind::Number, "N", move |word| {
        let number = word.parse().ok().filter(|number| range.contains(number));
        number
            .ok_or_else(|| format!("give a whole number from {} to {}", range.start(), range.end()))
    })
}

/// One of `choices`, by its label.
pub(crate) fn choice<T: Copy + Send + Sync + 'static>(
    placeholder: &'static str,
    choices: &'static [T],
    label: fn(T) -> &'static str,
) -> Value<T> {
    let labels: Vec<&str> = choices.iter().copied().map(label).collect();
    let remedy = format!("choose among {}", labels.join(", "));
    let mut value = Value::one(WordKind::Text, placeholder, move |word| {
        choices.iter().copied().find(|&choice| label(choice) == word).ok_or_else(|| remedy.clone())
    });
    value.form.choices = labels;
    value
}

/// A type that reads itself.
pub(crate) fn parsed<T: FromStr<Err = Error> + 'static>(placeholder: &'static str) -> Value<T> {
    Value::one(WordKind::Text, placeholder, |word| word.parse().map_err(remedy_of))
}

/// The front end quotes the word itself, so it needs no cause.
pub(crate) fn remedy_of(error: Error) -> Remedy {
    error.messages().map(|message| message.remedy.as_str()).collect()
}
