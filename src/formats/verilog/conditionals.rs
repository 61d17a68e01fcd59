//! `` `ifdef `` and its kin, which netlists put round their power pins.
//!
//! Only the design's files define macros, each for those that follow.
//! What is left out is overwritten with blanks, so every other word keeps its line and column.

use std::collections::HashSet;
use std::ops::Range;

use super::token::loose_words;
use crate::base::diagnostic::{ErrorKind, Result};
use crate::base::text::TextFile;

/// An `` `ifdef `` whose `` `endif `` is still to come.
struct Conditional<'a> {
    opening: &'a str,
    /// The text round it is read.
    is_reached: bool,
    has_taken_a_branch: bool,
}

/// `defined` holds the macros of the files before, and gains those of this one.
pub(super) fn blank_inactive_text(
    file: &mut TextFile,
    defined: &mut HashSet<String>,
) -> Result<()> {
    let has = |directive: &str| memchr::memmem::find(file.text.as_bytes(), directive.as_bytes());
    if ["`if", "`define", "`undef"].into_iter().find_map(has).is_none() {
        return Ok(());
    }
    let ranges = inactive_ranges(file, defined)?;
    let mut bytes = std::mem::take(&mut file.text).into_bytes();
    for range in ranges {
        for byte in bytes[range].iter_mut().filter(|byte| **byte != b'\n') {
            *byte = b' ';
        }
    }
    file.text = String::from_utf8(bytes).expect("whole characters were replaced");
    Ok(())
}

/// The conditional directives themselves, and the branches that are not taken.
fn inactive_ranges(file: &TextFile, defined: &mut HashSet<String>) -> Result<Vec<Range<usize>>> {
    let mut ranges = Vec::new();
    let mut open: Vec<Conditional> = Vec::new();
    let mut is_active = true;
    let mut end_of_last = 0;
    let mut words = loose_words(&file.text);
    while let Some(word) = words.next() {
        let mut last_word = word;
        if matches!(word, "`define" | "`undef" | "`ifdef" | "`ifndef" | "`elsif") {
            last_word = words.next().unwrap_or(word);
        }
        let was_active = is_active;
        match word {
            "`define" if is_active => _ = defined.insert(last_word.to_owned()),
            "`undef" if is_active => _ = defined.remove(last_word),
            "`ifdef" | "`ifndef" => {
                let holds = defined.contains(last_word) == (word == "`ifdef");
                open.push(Conditional {
                    opening: word,
                    is_reached: is_active,
                    has_taken_a_branch: holds,
                });
                is_active &= holds;
            }
            "`elsif" | "`else" | "`endif" => {
                let Some(innermost) = open.last_mut() else {
                    let cause = format!("{word} has no `ifdef before it");
                    return Err(file.error(ErrorKind::Syntax, word, cause, "remove it"));
                };
                is_active = innermost.is_reached;
                if word == "`endif" {
                    open.pop();
                } else {
                    let holds = word == "`else" || defined.contains(last_word);
                    is_active &= holds && !innermost.has_taken_a_branch;
                    innermost.has_taken_a_branch |= holds;
                }
            }
            _ => {}
        }
        if matches!(word, "`ifdef" | "`ifndef" | "`elsif" | "`else" | "`endif") {
            let start = if was_active { file.span_of(word).start } else { end_of_last };
            end_of_last = file.span_of(last_word).end;
            ranges.push(start..end_of_last);
        }
    }
    match open.pop() {
        Some(Conditional { opening, .. }) => {
            let cause = format!("this {opening} is never closed");
            Err(file.error(ErrorKind::Syntax, opening, cause, "end it with `endif"))
        }
        None => Ok(ranges),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_branch_is_kept_and_lines_stay() {
        let text = "`define ON\n`ifdef OFF é `ifdef ON b `else c `endif\n`elsif ON d `else e `endif
            `ifndef OFF f `endif // `ifdef g";
        let mut file = TextFile::in_memory("t.v", text);
        blank_inactive_text(&mut file, &mut HashSet::new()).unwrap();
        assert_eq!(loose_words(&file.text).collect::<Vec<_>>(), ["`define", "ON", "d", "f"]);
        assert_eq!(file.text.lines().count(), 4);
    }

    #[test]
    fn a_conditional_must_be_closed() {
        let mut file = TextFile::in_memory("t.v", "a\n`ifdef B\nc");
        assert_eq!(
            blank_inactive_text(&mut file, &mut HashSet::new()).unwrap_err().line(),
            Some(2)
        );
    }
}
