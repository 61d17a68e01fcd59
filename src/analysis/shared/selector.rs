//! `--node` and `--net`: patterns with `*` and `?`. Brackets are plain text, as in `data[3]`.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use wildmatch::WildMatch;

use crate::base::diagnostic::{
    Diagnostics, Error, ErrorKind, Result, clip, did_you_mean, list_some,
};
use crate::base::names::{LetterCase, NameList};
use crate::model::spelling::loose_spelling;

/// Names kept, while a pattern has no match, to suggest from.
const NAMES_TO_REMEMBER: usize = 200_000;

#[derive(Debug)]
struct Pattern {
    text: String,
    exact: WildMatch,
    any_case: WildMatch,
    /// In the loose spelling, if it has a divider, a bracket or an escape.
    loose: Option<[WildMatch; 2]>,
    has_matched: AtomicBool,
}

impl Pattern {
    fn new(text: &str) -> Self {
        let loose =
            Some(loose_spelling(text)).filter(|loose| loose != text || loose.contains(['/', '[']));
        Self {
            loose: loose.map(|it| [WildMatch::new(&it), WildMatch::new_case_insensitive(&it)]),
            text: text.to_owned(),
            exact: WildMatch::new(text),
            any_case: WildMatch::new_case_insensitive(text),
            has_matched: AtomicBool::new(false),
        }
    }

    fn matches(&self, name: &str, case: LetterCase) -> bool {
        match case {
            LetterCase::Ignored => self.any_case.matches(name),
            LetterCase::Significant => self.exact.matches(name),
        }
    }

    fn matches_loosely(&self, name: &str, case: LetterCase) -> bool {
        let Some([exact, any_case]) = &self.loose else { return false };
        let pattern = if case == LetterCase::Ignored { any_case } else { exact };
        pattern.matches(&loose_spelling(name))
    }

    fn has_matched(&self) -> bool {
        self.has_matched.load(Ordering::Relaxed)
    }
}

#[derive(Debug)]
pub(crate) struct Selector {
    /// `node` or `net`.
    noun: &'static str,
    patterns: Vec<Pattern>,
    seen: Mutex<NameList>,
}

impl Selector {
    /// None if there are no patterns, which selects everything.
    pub fn new(noun: &'static str, patterns: &[String]) -> Option<Self> {
        if patterns.is_empty() {
            return None;
        }
        let patterns = patterns.iter().map(|text| Pattern::new(text)).collect();
        Some(Self { noun, patterns, seen: Mutex::default() })
    }

    /// A name matches with its escapes or without, and as any format spells it: `a\[0\]` is also
    /// `a[0]` and `a<0>`, and `u1:A` is also `u1/A`.
    pub fn selects(&self, name: &str, case: LetterCase) -> bool {
        let unescaped = name.contains('\\').then(|| name.replace('\\', ""));
        let mut is_selected = false;
        for pattern in &self.patterns {
            if pattern.matches(name, case)
                || unescaped.as_ref().is_some_and(|name| pattern.matches(name, case))
                || pattern.matches_loosely(name, case)
            {
                pattern.has_matched.store(true, Ordering::Relaxed);
                is_selected = true;
            }
        }
        if !self.patterns.iter().all(Pattern::has_matched)
            && let Ok(mut seen) = self.seen.lock()
            && seen.len() < NAMES_TO_REMEMBER
        {
            seen.push(&clip(name));
        }
        is_selected
    }

    /// Fails for each pattern that has matched nothing so far.
    pub fn check(&self) -> Result<()> {
        let mut diagnostics = Diagnostics::default();
        for pattern in &self.patterns {
            if !pattern.has_matched() {
                diagnostics.add(self.matches_nothing(&pattern.text));
            }
        }
        diagnostics.check()
    }

    fn matches_nothing(&self, pattern: &str) -> Error {
        let noun = self.noun;
        let seen = self.seen.lock().map(|seen| seen.clone()).unwrap_or_default();
        let otherwise = if seen.len() == 0 && noun == "net" {
            "only SPEF and DSPF files have nets; use --node".to_owned()
        } else if pattern.contains(',') {
            format!("give --{noun} once for each name")
        } else {
            format!("the {noun}s are: {}", list_some(seen.iter()))
        };
        let cause = format!("--{noun} `{}` matches no {noun}", clip(pattern));
        let remedy = did_you_mean(pattern.trim_matches('*'), seen.iter(), &otherwise);
        Error::new(ErrorKind::Name, cause, remedy)
    }
}
