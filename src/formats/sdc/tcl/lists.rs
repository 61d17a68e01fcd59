//! Tcl's commands for lists. A collection of a timer is a list here.

use std::ops::Range;

use super::expression::Number;
use super::fault::Fault;
use super::interpreter::{Builtin, Interpreter, Outcome, not_read};
use super::pattern::{matches_glob, regular_expression};
use super::value::{Value, list_of, push_item};
use crate::base::diagnostic::clip;
use crate::base::names::LetterCase;

pub(super) const COMMANDS: &[Builtin] = &[
    Builtin { usage: "list ITEM...", run: list },
    Builtin { usage: "llength LIST", run: length },
    Builtin { usage: "lindex LIST INDEX...", run: item },
    Builtin { usage: "lrange LIST FIRST LAST", run: range },
    Builtin { usage: "lappend NAME ITEM...", run: append },
    Builtin { usage: "linsert LIST INDEX ITEM...", run: insert },
    Builtin { usage: "lreplace LIST FIRST LAST ITEM...", run: replace },
    Builtin { usage: "lassign LIST NAME...", run: assign },
    Builtin { usage: "lsearch ?OPTION...? LIST PATTERN", run: search },
    Builtin { usage: "lsort ?OPTION...? LIST", run: sort },
    Builtin { usage: "concat LIST...", run: concatenate },
    Builtin { usage: "join LIST ?SEPARATOR?", run: join },
    Builtin { usage: "split TEXT ?SEPARATORS?", run: split },
    Builtin { usage: "sizeof_collection LIST", run: length },
    Builtin { usage: "add_to_collection LIST LIST", run: concatenate },
];

/// `3`, `end`, `end-1` or `2+1`, in something of this length. It may lie outside.
pub(super) fn index(word: &str, length: usize) -> Result<i64, Fault> {
    let unreadable =
        || Fault::syntax(format!("`{}` is not an index", clip(word)), "write 0, end or end-1");
    let word = word.trim();
    let sign = word.rfind(['+', '-']).filter(|&at| at > 0).unwrap_or(word.len());
    let (base, offset) = word.split_at(sign);
    let base =
        if base == "end" { length as i64 - 1 } else { base.parse().map_err(|_| unreadable())? };
    let offset = if offset.is_empty() { 0 } else { offset.parse().map_err(|_| unreadable())? };
    Ok(base.saturating_add(offset))
}

/// From `first` to `last`, both included, and cut to what there is.
pub(super) fn index_range(first: &str, last: &str, length: usize) -> Result<Range<usize>, Fault> {
    let start = index(first, length)?.clamp(0, length as i64);
    let end = index(last, length)?.saturating_add(1).clamp(start, length as i64);
    Ok(start as usize..end as usize)
}

fn list(tcl: &mut Interpreter, items: &[Value]) -> Outcome<Option<Value>> {
    Ok(Some(list_of(items.iter().map(|item| &**item), &mut tcl.budget)?))
}

fn length(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [list] = arguments else { return Ok(None) };
    Ok(Some(list.items(&mut tcl.budget)?.len().to_string().into()))
}

fn item(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [list, indices @ ..] = arguments else { return Ok(None) };
    let mut value = list.clone();
    for word in indices {
        let items = value.items(&mut tcl.budget)?;
        let place = usize::try_from(index(word, items.len())?).ok();
        value = place.and_then(|place| items.get(place)).map_or("", String::as_str).into();
        tcl.budget.spend(word.len() + value.len())?;
    }
    Ok(Some(value))
}

fn range(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [list, first, last] = arguments else { return Ok(None) };
    let items = list.items(&mut tcl.budget)?;
    Ok(Some(list_of(&items[index_range(first, last, items.len())?], &mut tcl.budget)?))
}

fn append(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [name, items @ ..] = arguments else { return Ok(None) };
    let mut list = tcl.take_text(name)?;
    for item in items {
        push_item(&mut list, item, &mut tcl.budget)?;
    }
    Ok(Some(tcl.set_variable(name, list.into())?))
}

fn spliced(tcl: &mut Interpreter, items: &[String], gone: Range<usize>, new: &[Value]) -> Outcome {
    let before = items[..gone.start].iter().map(String::as_str);
    let after = items[gone.end..].iter().map(String::as_str);
    Ok(list_of(before.chain(new.iter().map(|item| &**item)).chain(after), &mut tcl.budget)?)
}

fn insert(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [list, word, new @ ..] = arguments else { return Ok(None) };
    let items = list.items(&mut tcl.budget)?;
    let place = index(word, items.len() + 1)?.clamp(0, items.len() as i64) as usize;
    spliced(tcl, items, place..place, new).map(Some)
}

fn replace(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [list, first, last, new @ ..] = arguments else { return Ok(None) };
    let items = list.items(&mut tcl.budget)?;
    spliced(tcl, items, index_range(first, last, items.len())?, new).map(Some)
}

fn assign(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [list, names @ ..] = arguments else { return Ok(None) };
    tcl.budget.spend(list.len())?;
    let mut items = list.items(&mut tcl.budget)?.iter();
    for name in names {
        tcl.set_variable(name, items.next().map_or("", String::as_str).into())?;
    }
    Ok(Some(list_of(items, &mut tcl.budget)?))
}

/// The options of `command`, which must all be among `known`.
pub(super) fn flags<'a>(
    command: &str,
    words: &'a [Value],
    known: &[&str],
) -> Outcome<Vec<&'a str>> {
    match words.iter().find(|word| !known.contains(&&***word)) {
        Some(other) => Err(not_read(command, other)),
        None => Ok(words.iter().map(|word| &**word).collect()),
    }
}

fn search(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [options @ .., list, pattern] = arguments else { return Ok(None) };
    let known = ["-exact", "-glob", "-regexp", "-all", "-inline", "-not"];
    let options = flags("lsearch", options, &known)?;
    let [is_exact, _, is_regular, wants_all, wants_items, is_negated] =
        known.map(|option| options.contains(&option));
    let budget = &mut tcl.budget;
    let regular = is_regular.then(|| regular_expression(pattern, LetterCase::Significant, budget));
    let regular = regular.transpose()?;
    let mut found = Vec::new();
    for (place, item) in list.items(budget)?.iter().enumerate() {
        budget.spend((1 + item.len()) * if is_regular { 10 + pattern.len() } else { 1 })?;
        let is_match = match &regular {
            Some(regular) => regular.is_match(item),
            None if is_exact => **item == **pattern,
            None => matches_glob(pattern, item, budget)?,
        };
        if is_match != is_negated {
            found.push(if wants_items { item.clone() } else { place.to_string() });
            if !wants_all {
                return Ok(found.pop().map(Value::from));
            }
        }
    }
    Ok(Some(if wants_all || wants_items { list_of(found, budget)? } else { "-1".into() }))
}

fn sort(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [options @ .., list] = arguments else { return Ok(None) };
    let known = ["-ascii", "-increasing", "-decreasing", "-unique", "-integer", "-real"];
    let options = flags("lsort", options, &known)?;
    let is_numeric = options.contains(&"-integer") || options.contains(&"-real");
    let mut keyed = Vec::new();
    for item in list.items(&mut tcl.budget)? {
        tcl.budget.spend(200 + item.len())?;
        keyed.push((if is_numeric { Number::of(item)?.real() } else { 0.0 }, item));
    }
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(b.1)));
    if options.contains(&"-unique") {
        keyed.dedup();
    }
    if options.contains(&"-decreasing") {
        keyed.reverse();
    }
    Ok(Some(list_of(keyed.into_iter().map(|(_, item)| item), &mut tcl.budget)?))
}

fn joined_by<'a>(
    tcl: &mut Interpreter,
    pieces: impl Iterator<Item = &'a str>,
    separator: &str,
) -> Outcome<Option<Value>> {
    let mut text = String::new();
    for (place, piece) in pieces.enumerate() {
        tcl.budget.append(&mut text, if place > 0 { separator } else { "" })?;
        tcl.budget.append(&mut text, piece)?;
    }
    Ok(Some(text.into()))
}

fn concatenate(tcl: &mut Interpreter, lists: &[Value]) -> Outcome<Option<Value>> {
    tcl.budget.spend(lists.iter().map(|list| list.len()).sum())?;
    joined_by(tcl, lists.iter().map(|list| list.trim()).filter(|list| !list.is_empty()), " ")
}

fn join(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let ([list] | [list, _]) = arguments else { return Ok(None) };
    let items = list.items(&mut tcl.budget)?.iter().map(String::as_str);
    joined_by(tcl, items, arguments.get(1).map_or(" ", |separator| separator))
}

fn split(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let ([text] | [text, _]) = arguments else { return Ok(None) };
    let separators = arguments.get(1).map_or(" \t\n\r", |separators| separators);
    tcl.budget.spend(text.len().saturating_mul(separators.len()))?;
    Ok(Some(if text.is_empty() || separators.is_empty() {
        list_of(text.split_inclusive(|_| true), &mut tcl.budget)?
    } else {
        list_of(text.split(|letter| separators.contains(letter)), &mut tcl.budget)?
    }))
}
