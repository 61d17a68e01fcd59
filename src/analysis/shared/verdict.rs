//! Whether the checks that were asked for pass, and how much of the input they covered.
//!
//! A check can only speak for what it saw. So each verdict has a [`Coverage`]: a pass with a [`Gap`] is
//! partial, and says so. It fails under `--strict`, or if the gap is so wide that plainly nothing was checked.

use serde::Serialize;

/// The outcome of one check, as a clause: `every delay is within 2.000 ns`.
#[derive(Clone, Debug)]
pub(crate) enum CheckResult {
    Passed(String),
    Failed(String),
}

/// Something that a check was asked about, and did not see.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Gap {
    /// Its name in the JSON, such as `nets_without_wires`.
    pub key: &'static str,
    pub count: usize,
    /// A whole clause, with the count: `23 are on other clocks`.
    pub text: String,
    /// It fails the verdict without `--strict` too.
    pub fails: bool,
}

/// The names of the fields are the keys in the JSON.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Coverage {
    /// What is counted: `row` or `endpoint`.
    pub unit: &'static str,
    pub checked: usize,
    pub total: usize,
    pub gaps: Vec<Gap>,
}

impl Coverage {
    /// All of `total` are checked, so far.
    pub fn of(total: usize, unit: &'static str) -> Self {
        Self { unit, checked: total, total, gaps: Vec::new() }
    }

    /// `count` of the units themselves went unchecked.
    pub fn leave_out(&mut self, gap: Gap) {
        self.checked -= gap.count;
        self.add(gap);
    }

    /// A gap that is counted in other things than the units, such as nets with no wires. One of nothing is
    /// passed over.
    pub fn add(&mut self, gap: Gap) {
        if gap.count > 0 {
            self.gaps.push(gap);
        }
    }
}

impl Gap {
    pub fn new(key: &'static str, count: usize, text: impl Into<String>) -> Self {
        Self { key, count, text: text.into(), fails: false }
    }

    pub fn failing(self) -> Self {
        Self { fails: true, ..self }
    }

    /// A file that lacks more than half of what it should have is plainly of another design.
    pub fn failing_beyond_half_of(self, total: usize) -> Self {
        Self { fails: 2 * self.count > total, ..self }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Verdict {
    /// One for each check that was asked for.
    pub results: Vec<CheckResult>,
    pub coverage: Coverage,
    pub is_strict: bool,
}

impl Verdict {
    pub fn passes(&self) -> bool {
        self.failure().is_none()
    }

    pub fn is_partial(&self) -> bool {
        !self.coverage.gaps.is_empty()
    }

    /// Why it fails, if it does.
    pub fn failure(&self) -> Option<String> {
        let mut reasons: Vec<String> = Vec::new();
        for result in &self.results {
            if let CheckResult::Failed(clause) = result {
                reasons.push(clause.clone());
            }
        }
        for gap in &self.coverage.gaps {
            if gap.fails {
                reasons.push(gap.text.clone());
            } else if self.is_strict {
                reasons.push(format!("{} (--strict)", gap.text));
            }
        }
        if reasons.is_empty() && self.coverage.checked == 0 {
            reasons.push(format!("there is no {} to check", self.coverage.unit));
        }
        (!reasons.is_empty()).then(|| reasons.join("; and "))
    }
}
