//! Tcl's commands for text.

use nom::bytes::complete::take_while;
use nom::character::complete::{anychar, char, u8 as small_number};
use nom::combinator::opt;
use nom::sequence::preceded;
use nom::{IResult, Parser};
use regex_lite::Regex;

use super::expression::Number;
use super::fault::{Budget, Fault};
use super::interpreter::{Builtin, Interpreter, Outcome, not_read};
use super::lists::{flags, index_range};
use super::pattern::{matches_glob, regular_expression};
use super::value::Value;
use crate::base::names::LetterCase;

pub(super) const COMMANDS: &[Builtin] = &[
    Builtin { usage: "append NAME TEXT...", run: append },
    Builtin { usage: "string ACTION TEXT...", run: string },
    Builtin { usage: "format FORMAT VALUE...", run: format },
    Builtin { usage: "regexp ?-nocase? PATTERN TEXT ?NAME...?", run: search },
    Builtin { usage: "regsub ?-all? ?-nocase? PATTERN TEXT REPLACEMENT ?NAME?", run: substitute },
];

fn append(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [name, pieces @ ..] = arguments else { return Ok(None) };
    let mut text = tcl.take_text(name)?;
    for piece in pieces {
        tcl.budget.append(&mut text, piece)?;
    }
    Ok(Some(tcl.set_variable(name, text.into())?))
}

fn string(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let words: Vec<&str> = arguments.iter().map(|word| &**word).collect();
    let budget = &mut tcl.budget;
    budget.spend(words.iter().map(|word| 4 * word.len()).sum())?;
    let position = |text: &str, at: Option<usize>| match at {
        Some(at) => text[..at].chars().count().to_string().into(),
        None => "-1".into(),
    };
    Ok(Some(match words[..] {
        [] => return Ok(None),
        ["length", text] => text.chars().count().to_string().into(),
        ["equal", a, b] => (a == b).into(),
        ["equal", "-nocase", a, b] => LetterCase::Ignored.same(a, b).into(),
        ["compare", a, b] => (a.cmp(b) as i8).to_string().into(),
        ["match", pattern, text] => matches_glob(pattern, text, budget)?.into(),
        ["match", "-nocase", pattern, text] => {
            matches_glob(&pattern.to_lowercase(), &text.to_lowercase(), budget)?.into()
        }
        ["first", wanted, text] => position(text, text.find(wanted)),
        ["last", wanted, text] => position(text, text.rfind(wanted)),
        ["index", text, at] => letters(text, at, at)?,
        ["range", text, first, last] => letters(text, first, last)?,
        ["tolower", text] => text.to_lowercase().into(),
        ["toupper", text] => text.to_uppercase().into(),
        [side @ ("trim" | "trimleft" | "trimright"), text] => trimmed(side, text, " \t\n\r"),
        [side @ ("trim" | "trimleft" | "trimright"), text, unwanted] => {
            budget.spend(text.len().saturating_mul(unwanted.len()))?;
            trimmed(side, text, unwanted)
        }
        ["is", "integer", text] | ["is", "integer", "-strict", text] => {
            matches!(Number::parse(text), Some(Number::Whole(_))).into()
        }
        ["is", "double", text] | ["is", "double", "-strict", text] => {
            Number::parse(text).is_some().into()
        }
        ["map", _, text] => return mapped(&arguments[1], text, budget),
        [action, ..] => return Err(not_read("string", action)),
    }))
}

fn letters(text: &str, first: &str, last: &str) -> Result<Value, Fault> {
    let range = index_range(first, last, text.chars().count())?;
    Ok(text.chars().skip(range.start).take(range.len()).collect::<String>().into())
}

fn trimmed(side: &str, text: &str, unwanted: &str) -> Value {
    let is_unwanted = |letter| unwanted.contains(letter);
    match side {
        "trimleft" => text.trim_start_matches(is_unwanted).into(),
        "trimright" => text.trim_end_matches(is_unwanted).into(),
        _ => text.trim_matches(is_unwanted).into(),
    }
}

fn mapped(pairs: &Value, text: &str, budget: &mut Budget) -> Outcome<Option<Value>> {
    budget.spend(text.len().saturating_mul(pairs.len()))?;
    let (pairs, []) = pairs.items(budget)?.as_chunks() else { return Ok(None) };
    let mut result = String::new();
    let mut rest = text;
    while !rest.is_empty() {
        let letter = &rest[..rest.ceil_char_boundary(1)];
        let pair = pairs.iter().find(|[old, _]| !old.is_empty() && rest.starts_with(old.as_str()));
        let (old, new) = pair.map_or((letter, letter), |[old, new]| (old.as_str(), new.as_str()));
        budget.append(&mut result, new)?;
        rest = &rest[old.len()..];
    }
    Ok(Some(result.into()))
}

/// What follows a `%`: flags, width, precision and kind, as in `-8.3f`.
type Conversion<'a> = (&'a str, Option<u8>, Option<u8>, char);

fn conversion(input: &str) -> IResult<&str, Conversion<'_>> {
    let flags = take_while(|letter| letter == '-' || letter == '0');
    (flags, opt(small_number), opt(preceded(char('.'), small_number)), anychar).parse(input)
}

fn format(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [template, values @ ..] = arguments else { return Ok(None) };
    let mut values = values.iter();
    let mut text = String::new();
    let mut rest: &str = template;
    while let Some((plain, after)) = rest.split_once('%') {
        tcl.budget.append(&mut text, plain)?;
        let Ok((after, (flags, width, precision, kind))) = conversion(after) else {
            return Err(not_read("format", template));
        };
        rest = after;
        if kind == '%' {
            text.push('%');
            continue;
        }
        let Some(value) = values.next() else { return Ok(None) };
        let digits = usize::from(precision.unwrap_or(6));
        let field = match kind {
            's' => value.to_string(),
            'd' | 'i' => value.integer()?.to_string(),
            'x' => format!("{:x}", value.integer()?),
            'f' => format!("{:.digits$}", Number::of(value)?.real()),
            'e' => format!("{:.digits$e}", Number::of(value)?.real()),
            'g' => {
                let rounded = format!("{:.*e}", digits.max(1) - 1, Number::of(value)?.real());
                Number::of(&rounded)?.real().to_string()
            }
            _ => return Err(not_read("format", template)),
        };
        let width = usize::from(width.unwrap_or(0));
        let padded = match (flags, field.strip_prefix('-')) {
            ("", _) => format!("{field:>width$}"),
            ("0", Some(size)) => format!("-{size:0>0$}", width.saturating_sub(1)),
            ("0", None) => format!("{field:0>width$}"),
            _ => format!("{field:<width$}"),
        };
        tcl.budget.append(&mut text, &padded)?;
    }
    tcl.budget.append(&mut text, rest)?;
    Ok(Some(text.into()))
}

/// The leading options, and the words after them.
fn split_options(arguments: &[Value]) -> (&[Value], &[Value]) {
    let options = arguments.iter().take_while(|word| word.starts_with('-') && &***word != "--");
    let (options, rest) = arguments.split_at(options.count());
    (options, if rest.first().is_some_and(|word| &**word == "--") { &rest[1..] } else { rest })
}

fn compiled(pattern: &str, options: &[&str], budget: &mut Budget) -> Result<Regex, Fault> {
    let case =
        if options.contains(&"-nocase") { LetterCase::Ignored } else { LetterCase::Significant };
    regular_expression(pattern, case, budget)
}

fn search_steps(pattern: &str, text: &str) -> usize {
    text.len().saturating_mul(10 + pattern.len())
}

fn search(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let (options, [pattern, text, names @ ..]) = split_options(arguments) else { return Ok(None) };
    let regular = compiled(pattern, &flags("regexp", options, &["-nocase"])?, &mut tcl.budget)?;
    tcl.budget.spend(search_steps(pattern, text))?;
    let Some(groups) = regular.captures(text) else { return Ok(Some(false.into())) };
    for (place, name) in names.iter().enumerate() {
        tcl.set_variable(name, groups.get(place).map_or("", |group| group.as_str()).into())?;
    }
    Ok(Some(true.into()))
}

fn substitute(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let (options, [pattern, text, replacement, name @ ..]) = split_options(arguments) else {
        return Ok(None);
    };
    let options = flags("regsub", options, &["-all", "-nocase"])?;
    let budget = &mut tcl.budget;
    let regular = compiled(pattern, &options, budget)?;
    let most = if options.contains(&"-all") { usize::MAX } else { 1 };
    let mut result = String::new();
    let (mut copied, mut replaced) = (0, 0usize);
    budget.spend(search_steps(pattern, text))?;
    for groups in regular.captures_iter(text).take(most) {
        let whole = groups.get(0).expect("group 0 is the match");
        budget.spend(search_steps(pattern, &text[whole.end()..]))?;
        budget.append(&mut result, &text[copied..whole.start()])?;
        // `&` stands for the match, and `\1` for its first group.
        let mut letters = replacement.chars();
        while let Some(letter) = letters.next() {
            let escaped = if letter == '\\' { letters.next() } else { None };
            let mut bytes = [0; 4];
            let piece = match escaped.and_then(|digit| digit.to_digit(10)) {
                Some(group) => groups.get(group as usize).map_or("", |group| group.as_str()),
                None if letter == '&' => whole.as_str(),
                None => {
                    if escaped.is_some_and(|other| other != '&' && other != '\\') {
                        result.push('\\');
                    }
                    escaped.unwrap_or(letter).encode_utf8(&mut bytes)
                }
            };
            budget.append(&mut result, piece)?;
        }
        (copied, replaced) = (whole.end(), replaced + 1);
    }
    budget.append(&mut result, &text[copied..])?;
    Ok(match name {
        [] => Some(result.into()),
        [name] => {
            tcl.set_variable(name, result.into()).map(|_| Some(replaced.to_string().into()))?
        }
        _ => None,
    })
}
