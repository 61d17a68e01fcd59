//! What ngspice's log says of a run, in terms of the deck that we wrote.

use std::process::ExitStatus;

use crate::formats::spice::GeneratedName;

/// Why a run did not reach its end.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Failure {
    /// This build has no model of that level. By position among the models.
    LacksModel(usize),
    /// A device's card has a parameter that its model does not know.
    UnknownParameter {
        model: usize,
        name: String,
    },
    /// A model's own checks refuse its values, or a size.
    BadModel {
        model: Option<usize>,
        reason: String,
    },
    /// It could not go on from this time.
    NoConvergence {
        time: f64,
        node: Option<usize>,
    },
    Other(String),
}

/// A parameter of a `.model` card that ngspice passed over.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct IgnoredParameter {
    pub model: usize,
    pub name: String,
}

const LACKS_MODEL: [&str; 5] = [
    "supported in this binary",
    "not available in this binary",
    "placeholder for",
    "unknown model type",
    "could not find a valid modelname",
];
const NO_CONVERGENCE: [&str; 5] = [
    "timestep too small",
    "singular matrix",
    "stepping failed",
    "iteration limit",
    "no convergence",
];

impl Failure {
    /// `time` is how far the run came.
    pub(super) fn in_log(log: &str, time: f64, status: ExitStatus) -> Self {
        Self::named_in(&log.to_lowercase(), time).unwrap_or_else(|| {
            Self::Other(format!("it ended with {status}, and gave no waveforms"))
        })
    }

    fn named_in(log: &str, time: f64) -> Option<Self> {
        let lines: Vec<&str> = log.lines().map(str::trim).collect();
        let line_with = |phrases: &[&str]| {
            lines.iter().position(|line| phrases.iter().any(|phrase| line.contains(phrase)))
        };
        // A message about a card follows the echo of that card.
        let model_before =
            |line: usize| lines[..=line].iter().rev().find_map(|line| model_in(line));
        if let Some(line) = line_with(&LACKS_MODEL) {
            return model_before(line).map(Self::LacksModel);
        }
        if let Some(line) = line_with(&["unknown parameter ("]) {
            let name = in_brackets(lines[line])?.to_owned();
            return Some(Self::UnknownParameter { model: model_before(line)?, name });
        }
        if let Some(line) = line_with(&["fatal"]) {
            let reason = lines[line].trim_start_matches("fatal error").trim_start_matches("fatal");
            let reason = reason.trim_matches([':', ' ', '.']).to_owned();
            let model = lines[line..].iter().find_map(|line| model_in(line)).or(model_before(line));
            return Some(Self::BadModel { model, reason });
        }
        if line_with(&NO_CONVERGENCE).is_some() {
            let node =
                lines.iter().rev().flat_map(|line| names_in(line)).find_map(|name| match name {
                    GeneratedName::Node(node) => Some(node),
                    GeneratedName::Model(_) => None,
                });
            return Some(Self::NoConvergence { time, node });
        }
        let line = line_with(&["error"])?;
        let is_heading = lines[line].ends_with(':');
        let reason = if is_heading { lines.get(line + 2)? } else { &lines[line] };
        Some(Self::Other(reason.trim_start_matches("error:").trim().to_owned()))
    }
}

impl IgnoredParameter {
    pub(super) fn all_in(log: &str) -> Vec<Self> {
        let mut found = Vec::new();
        let mut model = None;
        for line in log.lines() {
            model = model_in(line).or(model);
            if line.contains("unrecognized parameter")
                && let (Some(model), Some(name)) = (model, in_brackets(line))
            {
                found.push(Self { model, name: name.to_owned() });
            }
        }
        found
    }
}

fn names_in(line: &str) -> impl Iterator<Item = GeneratedName> {
    line.split(|letter: char| !letter.is_ascii_alphanumeric()).filter_map(GeneratedName::parse)
}

fn model_in(line: &str) -> Option<usize> {
    names_in(line).find_map(|name| match name {
        GeneratedName::Model(model) => Some(model),
        GeneratedName::Node(_) => None,
    })
}

fn in_brackets(line: &str) -> Option<&str> {
    Some(line.split_once('(')?.1.split_once(')')?.0)
}
