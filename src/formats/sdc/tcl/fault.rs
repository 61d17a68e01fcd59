//! Why a script stops, and the limits that make sure that it does.

use crate::base::diagnostic::{Error, ErrorKind, Message};
use crate::base::text::{SourceFiles, Span};
use crate::base::units::grouped;

/// Of brackets, parentheses, bodies, procedures and sourced files, taken together.
pub(super) const MAX_DEPTH: usize = 200;
const MAX_TURNS: usize = 1_000_000;
/// A step is about the work of copying one byte.
const MAX_STEPS: usize = 1_000_000_000;
const MAX_VALUE_BYTES: usize = 64 << 20;

/// An error whose line has not been looked up yet, since `catch` may drop it.
#[derive(Debug)]
pub(crate) struct Fault {
    pub kind: ErrorKind,
    pub cause: String,
    pub remedy: String,
    pub place: Option<Span>,
}

impl Fault {
    pub fn new(kind: ErrorKind, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { kind, cause: cause.into(), remedy: remedy.into(), place: None }
    }

    pub fn syntax(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::new(ErrorKind::Syntax, cause, remedy)
    }

    pub(super) fn too_deep() -> Self {
        let cause = format!("the script nests deeper than the limit of {MAX_DEPTH} levels");
        let remedy = "look for a procedure that calls itself, or a file that sources itself";
        Self::new(ErrorKind::Limit, cause, remedy)
    }

    /// Gives it a place, unless it has a closer one.
    pub fn or_at(self, place: Option<Span>) -> Self {
        Self { place: self.place.or(place), ..self }
    }

    /// To catch a limit would undo it, and to catch what is not read would drop it in silence.
    pub(super) fn can_be_caught(&self) -> bool {
        !matches!(self.kind, ErrorKind::Limit | ErrorKind::Unsupported)
    }

    pub(super) fn into_error(self, files: &SourceFiles) -> Error {
        let location = self.place.and_then(|place| files.locate(place));
        Message::new(self.cause, self.remedy).at(location).error(self.kind)
    }
}

/// What a script has used up so far.
#[derive(Debug, Default)]
pub(crate) struct Budget {
    steps: usize,
    turns: usize,
}

impl Budget {
    pub fn spend(&mut self, steps: usize) -> Result<(), Fault> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps <= MAX_STEPS {
            return Ok(());
        }
        let cause = format!("the script passes the limit of {} steps of work", grouped(MAX_STEPS));
        let remedy = "keep the result of a wide pattern in a variable, and shorten long loops";
        Err(Fault::new(ErrorKind::Limit, cause, remedy))
    }

    /// One turn of a loop, or one call of a procedure.
    pub(super) fn take_turn(&mut self) -> Result<(), Fault> {
        self.turns += 1;
        if self.turns <= MAX_TURNS {
            return Ok(());
        }
        let cause = format!("the script's loops pass the limit of {} turns", grouped(MAX_TURNS));
        Err(Fault::new(ErrorKind::Limit, cause, "check that this loop ends"))
    }

    /// Appends `piece` to a value that is being built.
    pub(super) fn append(&mut self, text: &mut String, piece: &str) -> Result<(), Fault> {
        if text.len() + piece.len() > MAX_VALUE_BYTES {
            let cause = format!("a value passes the limit of {} MB", MAX_VALUE_BYTES >> 20);
            return Err(Fault::new(ErrorKind::Limit, cause, "check that it stops growing"));
        }
        text.push_str(piece);
        self.spend(piece.len() + 1)
    }
}
