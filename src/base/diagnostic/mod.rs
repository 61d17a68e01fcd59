//! Errors and warnings: where, why, and what to do about it.

mod location;
mod suggest;
mod warning;

use std::fmt;

pub(crate) use location::{Location, clip};
pub(crate) use suggest::{did_you_mean, list_some};
pub use warning::Warning;
pub(crate) use warning::{WarningKind, Warnings};

/// The result of anything that reads or solves a circuit.
pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Diagnostics shown in one run; the rest are counted.
const MAX_DIAGNOSTICS_SHOWN: usize = 10;

/// What was noticed, where, and the remedy.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Message {
    pub location: Option<Location>,
    pub cause: String,
    pub remedy: String,
}

impl Message {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { location: None, cause: cause.into(), remedy: remedy.into() }
    }

    pub fn at(mut self, location: impl Into<Option<Location>>) -> Self {
        self.location = location.into();
        self
    }

    pub fn error(self, kind: ErrorKind) -> Error {
        Error { diagnostics: vec![Diagnostic { kind, message: self }], not_shown: 0, file: None }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.location {
            Some(location) => write!(f, "{location}: {}{}", self.cause, location.excerpt())?,
            None => f.write_str(&self.cause)?,
        }
        write!(f, "\n  help: {}", self.remedy)
    }
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// The input is not well formed.
    Syntax,
    /// The input is well formed but describes something other than an RC network or a gate.
    Unsupported,
    /// A name is unknown, defined twice, or defined by itself.
    Name,
    /// The circuit has no solution, or a value is not physical.
    Circuit,
    /// A stated size limit was passed.
    Limit,
    /// The options do not fit each other or the input.
    Usage,
    /// The chosen solver cannot solve this circuit.
    Solver,
    /// The caller asked the run to stop.
    Cancelled,
}

#[derive(Clone, Debug)]
pub(crate) struct Diagnostic {
    kind: ErrorKind,
    pub message: Message,
}

/// One or more diagnostics. Its `Display` form gives file, line, cause and remedy for each.
#[derive(Clone, Debug)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    not_shown: usize,
    /// The input at which it arose, for diagnostics that have no line.
    file: Option<Box<str>>,
}

impl Error {
    pub(crate) fn new(
        kind: ErrorKind,
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Message::new(cause, remedy).error(kind)
    }

    /// The cause of the first diagnostic.
    pub fn kind(&self) -> ErrorKind {
        self.diagnostics[0].kind
    }

    /// The line of the first diagnostic, counted from 1, if it lies in a file.
    pub fn line(&self) -> Option<usize> {
        self.diagnostics[0].message.location.as_ref().map(|location| location.line)
    }

    /// The file of the first diagnostic, if it concerns one.
    pub fn file(&self) -> Option<&str> {
        match &self.diagnostics[0].message.location {
            Some(location) => Some(&location.file),
            None => self.file.as_deref(),
        }
    }

    /// Sets [`Self::file`], unless a closer one is known. The text stays as it is.
    pub(crate) fn in_file(mut self, file: &str) -> Self {
        self.file.get_or_insert_with(|| file.into());
        self
    }

    pub(crate) fn messages(&self) -> impl Iterator<Item = &Message> {
        self.diagnostics.iter().map(|diagnostic| &diagnostic.message)
    }

    #[cfg(feature = "cli")]
    pub(crate) fn not_shown(&self) -> usize {
        self.not_shown
    }

    /// The first diagnostic alone, and then the likely reason for them all.
    #[cfg(feature = "cli")]
    pub(crate) fn explained_by(mut self, reason: Message) -> Self {
        self.diagnostics.truncate(1);
        self.diagnostics.push(Diagnostic { kind: self.kind(), message: reason });
        Self { not_shown: 0, ..self }
    }

    /// Names the point of a sweep at which it went wrong.
    pub(crate) fn in_case(mut self, case: &str) -> Self {
        for diagnostic in &mut self.diagnostics {
            diagnostic.message.cause += &format!(" (with {case})");
        }
        self
    }

    /// Names what was being worked on, in diagnostics that have no place in a file.
    pub(crate) fn about(mut self, subject: &str) -> Self {
        for Diagnostic { message, .. } in &mut self.diagnostics {
            if message.location.is_none() {
                message.cause = format!("{subject}: {}", message.cause);
            }
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, message) in self.messages().enumerate() {
            if index > 0 {
                writeln!(f)?;
            }
            write!(f, "{message}")?;
        }
        if self.not_shown > 0 {
            write!(f, "\nand {} more", self.not_shown)?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

/// Gathers diagnostics so that one run reports several.
#[derive(Debug, Default)]
pub(crate) struct Diagnostics {
    found: Vec<Diagnostic>,
    not_shown: usize,
    stopped: bool,
}

impl Diagnostics {
    pub fn add(&mut self, error: Error) {
        self.not_shown += error.not_shown;
        for diagnostic in error.diagnostics {
            if self.found.iter().any(|known| known.message == diagnostic.message) {
                continue;
            }
            if self.found.len() >= MAX_DIAGNOSTICS_SHOWN {
                self.not_shown += 1;
            } else {
                self.found.push(diagnostic);
            }
        }
    }

    /// Keeps the diagnostic of a failed step and lets the caller go on.
    pub fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| self.add(error)).ok()
    }

    /// Whether reading on would show the user nothing more.
    pub fn is_full(&self) -> bool {
        self.stopped || self.found.len() >= MAX_DIAGNOSTICS_SHOWN
    }

    /// After a limit is passed there is no point in reading on.
    pub fn stop(&mut self) {
        self.stopped = true;
    }

    pub fn is_empty(&self) -> bool {
        self.found.is_empty()
    }

    /// Fails with all that was gathered, if anything was.
    pub fn check(&mut self) -> Result<()> {
        if self.found.is_empty() {
            return Ok(());
        }
        let Self { found, not_shown, .. } = std::mem::take(self);
        Err(Error { diagnostics: found, not_shown, file: None })
    }
}
