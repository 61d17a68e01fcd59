//! Tcl's two kinds of pattern: globs and regular expressions.

use regex_lite::{Regex, RegexBuilder};

use super::fault::{Budget, Fault};
use crate::base::diagnostic::{ErrorKind, clip};
use crate::base::names::LetterCase;

const MAX_COMPILED_BYTES: usize = 1 << 16;
const STEPS_TO_COMPILE: usize = 5000;

/// As `string match`: `*`, `?`, `[a-z]`, and a backslash before any of them.
pub(super) fn matches_glob(pattern: &str, text: &str, budget: &mut Budget) -> Result<bool, Fault> {
    let (mut pattern, mut text) = (pattern, text);
    // After a mismatch the last star takes one more letter. Earlier stars need never take more.
    let mut last_star = None;
    loop {
        budget.spend(2)?;
        if let Some(rest) = pattern.strip_prefix('*') {
            pattern = rest;
            last_star = Some((pattern, text));
            continue;
        }
        let Some(letter) = text.chars().next() else { return Ok(pattern.is_empty()) };
        if pattern.starts_with('[') {
            budget.spend(pattern.len())?;
        }
        if let Some(rest) = after_match(pattern, letter) {
            (pattern, text) = (rest, &text[letter.len_utf8()..]);
        } else if let Some((after_star, taken_from)) = last_star {
            (pattern, text) = (after_star, &taken_from[taken_from.ceil_char_boundary(1)..]);
            last_star = Some((pattern, text));
        } else {
            return Ok(false);
        }
    }
}

/// The rest of `pattern`, if its first element matches `letter`.
fn after_match(pattern: &str, letter: char) -> Option<&str> {
    let mut letters = pattern.chars();
    match letters.next()? {
        '?' => Some(letters.as_str()),
        '\\' => (letters.next()? == letter).then_some(letters.as_str()),
        '[' => {
            let (set, rest) = letters.as_str().split_once(']')?;
            let set: Vec<char> = set.chars().collect();
            let is_in_range =
                |range: &[char]| range[1] == '-' && (range[0]..=range[2]).contains(&letter);
            (letter != '-' && set.contains(&letter) || set.windows(3).any(is_in_range))
                .then_some(rest)
        }
        plain => (plain == letter).then_some(letters.as_str()),
    }
}

/// Its searches take time in proportion to the text, whatever the pattern.
pub(crate) fn regular_expression(
    pattern: &str,
    case: LetterCase,
    budget: &mut Budget,
) -> Result<Regex, Fault> {
    budget.spend(STEPS_TO_COMPILE + 100 * pattern.len())?;
    let mut builder = RegexBuilder::new(pattern);
    builder.case_insensitive(case == LetterCase::Ignored).size_limit(MAX_COMPILED_BYTES);
    builder.build().map_err(|error| {
        let cause = format!("the regular expression `{}` is not read: {error}", clip(pattern));
        Fault::new(ErrorKind::Unsupported, cause, "write a simpler one, or use wildcards")
    })
}
