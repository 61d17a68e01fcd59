//! As much of Tcl as constraint files use.
//!
//! ```text
//! text ─syntax─► commands ─interpreter─► words ─► control, lists, strings, files, or the Host
//!                                          └─ expression
//! ```
//!
//! Every value is a string, as in Tcl. The only way out is to read: `source`, `file exists` and the
//! environment. All work is paid for from a [`Budget`], so every script ends.

mod control;
mod expression;
mod fault;
mod files;
mod interpreter;
mod lists;
mod pattern;
mod strings;
mod syntax;
mod value;

use std::sync::Arc;

pub(super) use fault::{Budget, Fault};
pub(super) use interpreter::{Call, Host};
pub(super) use pattern::regular_expression;
pub(super) use value::{Value, list_of};

use self::interpreter::Interpreter;
use crate::base::diagnostic::Result;
use crate::base::text::{SourceFiles, TextFile};

/// Runs a script, and returns all the files that it consists of.
pub(super) fn run(file: TextFile, host: &mut dyn Host) -> Result<SourceFiles> {
    let commands = [control::COMMANDS, lists::COMMANDS, strings::COMMANDS, files::COMMANDS];
    let mut interpreter = Interpreter::new(commands.concat(), host);
    let ran = interpreter.run_file(Arc::new(file));
    match ran.map_err(|interrupt| interrupt.into_fault()) {
        Ok(_) => Ok(interpreter.files),
        Err(fault) => Err(fault.or_at(Some(interpreter.place)).into_error(&interpreter.files)),
    }
}
