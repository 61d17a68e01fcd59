//! A Tcl value, which is a string, and how it is read as a number or as a list.

use std::cell::OnceCell;
use std::ops::Deref;
use std::rc::Rc;

use super::fault::{Budget, Fault};
use crate::base::diagnostic::{ErrorKind, clip};
use crate::base::text::Span;
use crate::base::units::grouped;

const MAX_ITEMS: usize = 5_000_000;
const STEPS_PER_ITEM: usize = 30;

/// Cheap to clone. It is split into items at most once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Value(Rc<Contents>);

#[derive(Debug, Default)]
struct Contents {
    text: String,
    /// Where the text stands in a file, letter for letter.
    origin: Option<Span>,
    items: OnceCell<Vec<String>>,
}

impl Deref for Value {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0.text
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self(Rc::new(Contents { text, ..Contents::default() }))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<bool> for Value {
    fn from(is_true: bool) -> Self {
        Self::from(if is_true { "1" } else { "0" })
    }
}

impl Value {
    pub(super) fn written(text: &str, origin: Option<Span>) -> Self {
        Self(Rc::new(Contents { text: text.to_owned(), origin, items: OnceCell::new() }))
    }

    pub fn origin(&self) -> Option<Span> {
        self.0.origin
    }

    pub fn items(&self, budget: &mut Budget) -> Result<&[String], Fault> {
        if let Some(items) = self.0.items.get() {
            return Ok(items);
        }
        let items = split_list(self)?;
        budget.spend(self.len() + STEPS_PER_ITEM * items.len())?;
        Ok(self.0.items.get_or_init(|| items))
    }

    pub(super) fn integer(&self) -> Result<i64, Fault> {
        self.trim().parse().map_err(|_| {
            Fault::syntax(format!("`{}` is not a whole number", clip(self)), "write one, such as 3")
        })
    }

    /// The text, which is copied only if another value shares it. So appending in a loop is linear.
    pub(super) fn into_text(self, budget: &mut Budget) -> Result<String, Fault> {
        match Rc::try_unwrap(self.0) {
            Ok(contents) => Ok(contents.text),
            Err(shared) => budget.spend(shared.text.len()).map(|()| shared.text.clone()),
        }
    }
}

/// What follows the backslash at the start of `input`: the character that it stands for, and the
/// rest. With the blanks after it, a line break stands for one blank.
pub(super) fn unescape(input: &str) -> (char, &str) {
    let mut characters = input[1..].chars();
    let character = match characters.next() {
        None => '\\',
        Some('\n') => return (' ', characters.as_str().trim_start_matches([' ', '\t'])),
        Some('n') => '\n',
        Some('t') => '\t',
        Some('r') => '\r',
        Some(other) => other,
    };
    (character, characters.as_str())
}

/// What stands between the brace that opens `input` and its partner, and what follows.
pub(super) fn in_braces(input: &str) -> Option<(&str, &str)> {
    let mut depth = 0usize;
    let mut bytes = input.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'{' => depth += 1,
            b'}' if depth == 1 => return Some((&input[1..at], &input[at + 1..])),
            b'}' => depth -= 1,
            _ => {}
        }
    }
    None
}

fn is_separator(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_whitespace()) || text.starts_with("\\\n")
}

fn split_list(list: &str) -> Result<Vec<String>, Fault> {
    let malformed = || {
        Fault::syntax(format!("`{}` is not a list", clip(list)), "balance its braces and quotes")
    };
    let mut items = Vec::new();
    let mut rest = list;
    loop {
        while is_separator(rest) {
            rest = &rest[1..];
        }
        if rest.is_empty() {
            return Ok(items);
        }
        if items.len() == MAX_ITEMS {
            let cause = format!("a list passes the limit of {} items", grouped(MAX_ITEMS));
            return Err(Fault::new(ErrorKind::Limit, cause, "use narrower patterns"));
        }
        let (item, after) = if rest.starts_with('{') {
            in_braces(rest).map(|(item, after)| (item.to_owned(), after)).ok_or_else(malformed)?
        } else if let Some(quoted) = rest.strip_prefix('"') {
            let (item, after) = unescaped_until(quoted, |text| text.starts_with('"'));
            (item, after.strip_prefix('"').ok_or_else(malformed)?)
        } else {
            unescaped_until(rest, is_separator)
        };
        if !after.is_empty() && !is_separator(after) {
            return Err(malformed());
        }
        items.push(item);
        rest = after;
    }
}

fn unescaped_until(mut rest: &str, is_end: fn(&str) -> bool) -> (String, &str) {
    let mut item = String::new();
    while let Some(first) = rest.chars().next().filter(|_| !is_end(rest)) {
        let (character, after) =
            if first == '\\' { unescape(rest) } else { (first, &rest[first.len_utf8()..]) };
        item.push(character);
        rest = after;
    }
    (item, rest)
}

/// Appends one item to the text of a list, quoted so that it is read back as it is.
pub(super) fn push_item(list: &mut String, item: &str, budget: &mut Budget) -> Result<(), Fault> {
    let is_special = |letter: char| letter.is_ascii_whitespace() || "{}[]$\";\\".contains(letter);
    if !list.is_empty() {
        list.push(' ');
    }
    if !item.is_empty() && !item.contains(is_special) {
        return budget.append(list, item);
    }
    let braced = format!("{{{item}}}");
    if in_braces(&braced).is_some_and(|(_, rest)| rest.is_empty()) {
        return budget.append(list, &braced);
    }
    let mut escaped = String::new();
    for letter in item.chars() {
        if is_special(letter) {
            escaped.push('\\');
        }
        escaped.push(if letter == '\n' { 'n' } else { letter });
    }
    budget.append(list, &escaped)
}

pub(crate) fn list_of(
    items: impl IntoIterator<Item = impl AsRef<str>>,
    budget: &mut Budget,
) -> Result<Value, Fault> {
    let mut list = String::new();
    for item in items {
        push_item(&mut list, item.as_ref(), budget)?;
    }
    Ok(list.into())
}
