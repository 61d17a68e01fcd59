//! Warnings: the run goes on, and the user is told what was assumed.

use std::fmt;

use super::Message;

/// Warnings of one kind are counted rather than listed. Each kind is a constant beside the code
/// that raises it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WarningKind {
    topic: &'static str,
    most_listed: usize,
}

impl WarningKind {
    /// An option that does nothing in this run, which any layer may find.
    pub const UNUSED_OPTION: Self = Self::listed("unused option");

    /// A kind that says the same each time: the first is shown, and the rest are counted.
    pub const fn once(topic: &'static str) -> Self {
        Self { topic, most_listed: 1 }
    }

    /// A kind that names something new each time: the first five are shown.
    pub const fn listed(topic: &'static str) -> Self {
        Self { topic, most_listed: 5 }
    }
}

/// Something that was assumed or left out. Its `Display` form gives place, cause and remedy.
#[derive(Clone, Debug)]
pub struct Warning {
    pub(crate) kind: WarningKind,
    pub(crate) message: Message,
    pub(crate) repeats: usize,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.message)?;
        if self.repeats > 0 {
            write!(f, "\n  ({} more like this, {} in all)", self.repeats, self.repeats + 1)?;
        }
        Ok(())
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings(Vec<Warning>);

impl Warnings {
    /// Finding a line costs a pass over the file, so `message` is built only if it will be shown.
    pub fn add(&mut self, kind: WarningKind, message: impl FnOnce() -> Message) {
        self.add_counted(kind, 0, message);
    }

    fn add_counted(
        &mut self,
        kind: WarningKind,
        repeats: usize,
        message: impl FnOnce() -> Message,
    ) {
        let listed = self.0.iter().filter(|warning| warning.kind == kind).count();
        match self.0.iter_mut().rfind(|warning| warning.kind == kind) {
            Some(last) if listed >= kind.most_listed => last.repeats += 1 + repeats,
            _ => self.0.push(Warning { kind, message: message(), repeats }),
        }
    }

    pub fn merge(&mut self, other: Self) {
        for Warning { kind, message, repeats } in other.0 {
            // The points of a sweep each find the same thing again.
            if !self.0.iter().any(|known| known.message == message) {
                self.add_counted(kind, repeats, || message);
            }
        }
    }

    pub fn as_slice(&self) -> &[Warning] {
        &self.0
    }
}
