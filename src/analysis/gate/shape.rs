//! The names of cells, and the series-parallel network of switches that each stands for.
//!
//! A name gives the pull-down; the pull-up is its dual. The network also knows which of its settings
//! can be the slowest and the fastest.

use std::fmt;
use std::str::FromStr;

use crate::base::diagnostic::{Error, ErrorKind, Result, clip};

/// The most transistors in series.
pub(crate) const MAX_STACK: usize = 16;

/// A cell as it is named.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum CellShape {
    Inverter,
    Nand(usize),
    Nor(usize),
    /// And-or-invert, with the size of each and.
    Aoi(Vec<usize>),
    /// Or-and-invert, with the size of each or.
    Oai(Vec<usize>),
}

impl CellShape {
    fn groups(&self) -> &[usize] {
        match self {
            Self::Inverter => &[1],
            Self::Nand(inputs) | Self::Nor(inputs) => std::slice::from_ref(inputs),
            Self::Aoi(groups) | Self::Oai(groups) => groups,
        }
    }

    pub(super) fn pull_down(&self) -> PullNetwork {
        let mut inputs = (0..).map(PullNetwork::Switch);
        let stacks =
            self.groups().iter().map(|&size| PullNetwork::series(inputs.by_ref().take(size)));
        let and_or = PullNetwork::parallel(stacks);
        if matches!(self, Self::Nor(_) | Self::Oai(_)) { and_or.dual() } else { and_or }
    }

    /// `A B C`, or by group: `A1 A2 B`.
    pub fn input_names(&self) -> Vec<String> {
        if let &[inputs] = self.groups() {
            return ('A'..).take(inputs).map(String::from).collect();
        }
        let mut names = Vec::new();
        for (&size, letter) in self.groups().iter().zip('A'..) {
            match size {
                1 => names.push(letter.into()),
                _ => names.extend((1..=size).map(|number| format!("{letter}{number}"))),
            }
        }
        names
    }
}

impl FromStr for CellShape {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let lower = name.trim().to_ascii_lowercase();
        let family = lower.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let digits = &lower[family.len()..];
        let inputs = if digits.is_empty() { 0 } else { digits.parse().unwrap_or(usize::MAX) };
        let groups: Vec<usize> = digits.bytes().map(|digit| usize::from(digit - b'0')).collect();
        let has_groups = groups.len() >= 2 && !groups.contains(&0);
        let (stack, shape) = match family {
            "inv" | "not" if digits.is_empty() => (1, Self::Inverter),
            "nand" if inputs >= 2 => (inputs, Self::Nand(inputs)),
            "nor" if inputs >= 2 => (inputs, Self::Nor(inputs)),
            "aoi" if has_groups => (groups.len(), Self::Aoi(groups)),
            "oai" if has_groups => (groups.len(), Self::Oai(groups)),
            _ => return Err(refusal(ErrorKind::Name, name, "is unknown")),
        };
        if stack > MAX_STACK {
            let problem = format!("stacks more transistors than the limit of {MAX_STACK}");
            return Err(refusal(ErrorKind::Limit, name, &problem));
        }
        Ok(shape)
    }
}

impl fmt::Display for CellShape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Inverter => return f.write_str("inv"),
            Self::Nand(_) => "nand",
            Self::Nor(_) => "nor",
            Self::Aoi(_) => "aoi",
            Self::Oai(_) => "oai",
        })?;
        for size in self.groups() {
            write!(f, "{size}")?;
        }
        Ok(())
    }
}

fn refusal(kind: ErrorKind, name: &str, problem: &str) -> Error {
    let accepted = format!(
        "the cells are inv, nand2 to nand{MAX_STACK}, nor2 to nor{MAX_STACK}, and aoi or oai \
         with a digit from 1 to 9 for each of 2 to {MAX_STACK} groups (aoi21, oai221)"
    );
    Error::new(kind, format!("the cell `{}` {problem}", clip(name)), accepted)
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum PullNetwork {
    /// A transistor, by the input that drives it.
    Switch(usize),
    /// From the output to the rail.
    Series(Vec<PullNetwork>),
    Parallel(Vec<PullNetwork>),
}

use PullNetwork::{Parallel, Series, Switch};

/// A setting in which a network conducts through one path alone.
#[derive(Clone, Debug, Default)]
pub(super) struct LonePath {
    /// The switches that are on, on the path or hanging from it.
    pub on: Vec<usize>,
    /// The path's switch at the rail.
    pub last: usize,
}

impl PullNetwork {
    /// The part with the fewest transistors goes next to the output.
    pub fn series(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut parts: Vec<Self> = parts.into_iter().collect();
        parts.sort_by_key(Self::size);
        if parts.len() == 1 { parts.remove(0) } else { Series(parts) }
    }

    pub fn parallel(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut parts: Vec<Self> = parts.into_iter().collect();
        if parts.len() == 1 { parts.remove(0) } else { Parallel(parts) }
    }

    /// The network that conducts just when this one does not, given opposite switches.
    pub fn dual(&self) -> Self {
        match self {
            Switch(input) => Switch(*input),
            Series(parts) => Self::parallel(parts.iter().map(Self::dual)),
            Parallel(parts) => Self::series(parts.iter().map(Self::dual)),
        }
    }

    pub fn size(&self) -> usize {
        match self {
            Switch(_) => 1,
            Series(parts) | Parallel(parts) => parts.iter().map(Self::size).sum(),
        }
    }

    /// The switches that touch the output.
    pub fn at_output(&self) -> Vec<usize> {
        match self {
            Switch(input) => vec![*input],
            Series(parts) => parts[0].at_output(),
            Parallel(parts) => parts.iter().flat_map(Self::at_output).collect(),
        }
    }

    /// The settings among which the greatest Elmore delay lies. A second path only lowers the
    /// resistance, so each has one, and every other branch is on up to its last switch, which hangs
    /// the most diffusion on the output. Of branches alike, the last has its dual nearest the other
    /// rail, and so leaves the most of that network hanging on as well.
    pub fn lone_paths(&self) -> Vec<LonePath> {
        match self {
            Switch(input) => vec![LonePath { on: vec![*input], last: *input }],
            Series(parts) => {
                let mut heads = vec![LonePath::default()];
                for part in parts {
                    let tails = part.lone_paths();
                    let mut joined = Vec::new();
                    for head in &heads {
                        for tail in &tails {
                            joined.push(LonePath {
                                on: [&head.on[..], &tail.on].concat(),
                                last: tail.last,
                            });
                        }
                    }
                    heads = joined;
                }
                heads
            }
            Parallel(parts) => {
                let mut paths = Vec::new();
                for (index, part) in parts.iter().enumerate() {
                    let before = &parts[..index];
                    let after = &parts[index + 1..];
                    if after.iter().any(|other| other.size() == part.size()) {
                        continue;
                    }
                    for mut path in part.lone_paths() {
                        path.on.extend(before.iter().chain(after).flat_map(Self::short_of_rail));
                        paths.push(path);
                    }
                }
                paths
            }
        }
    }

    /// The switches that join every inner node to the output, and none to the rail.
    fn short_of_rail(&self) -> Vec<usize> {
        match self {
            Switch(_) => Vec::new(),
            Series(parts) => {
                let (last, upper) = parts.split_last().expect("a series has parts");
                let through = upper.iter().flat_map(|part| part.lone_paths().swap_remove(0).on);
                through.chain(last.short_of_rail()).collect()
            }
            Parallel(parts) => parts.iter().flat_map(Self::short_of_rail).collect(),
        }
    }
}
