//! Tcl's commands that reach outside the script. They only read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::fault::Fault;
use super::interpreter::{Builtin, Interpreter, Outcome};
use super::value::Value;
use crate::base::diagnostic::{ErrorKind, clip};
use crate::base::text::TextFile;

const MAX_FILES: usize = 1000;
const STEPS_PER_LOOK_UP: usize = 5000;

pub(super) const COMMANDS: &[Builtin] = &[
    Builtin { usage: "source FILE", run: source },
    Builtin { usage: "read_sdc FILE", run: source },
    Builtin { usage: "file dirname|exists|join|normalize|rootname|tail PATH", run: file },
    Builtin { usage: "puts ?-nonewline? ?stdout|stderr? TEXT", run: print },
    Builtin { usage: "echo TEXT...", run: echo },
    Builtin { usage: "exec", run: refuse },
    Builtin { usage: "open", run: refuse },
    Builtin { usage: "socket", run: refuse },
    Builtin { usage: "load", run: refuse },
    Builtin { usage: "cd", run: refuse },
];

fn refuse(_: &mut Interpreter, _: &[Value]) -> Outcome<Option<Value>> {
    let cause = "a constraint file may not start a program, or open or change a file";
    let remedy = "take this out, and pass any value that it needs through $::env(NAME)";
    Err(Fault::new(ErrorKind::Unsupported, cause, remedy).into())
}

/// As in Tcl a path counts from the working folder; failing that, from the file that names it.
fn locate(tcl: &Interpreter, written: &str) -> Option<PathBuf> {
    let folder = tcl.files.0[tcl.current_file].path.as_deref().and_then(Path::parent);
    let beside = folder.map(|folder| folder.join(written));
    // A pipe or a device could keep the run waiting for ever.
    [PathBuf::from(written)].into_iter().chain(beside).find(|path| path.is_file())
}

fn source(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [options @ .., written] = arguments else { return Ok(None) };
    if options.iter().any(|option| !["-echo", "-verbose"].contains(&&**option)) {
        return Ok(None);
    }
    tcl.budget.spend(STEPS_PER_LOOK_UP + written.len())?;
    let Some(path) = locate(tcl, written) else {
        let cause = format!("there is no file `{}` to source", clip(written));
        let remedy = "give its path from the working folder, or from the folder of this file";
        return Err(Fault::new(ErrorKind::Io, cause, remedy).into());
    };
    let file = match tcl.files.0.iter().find(|known| known.path.as_ref() == Some(&path)) {
        Some(known) => Arc::clone(known),
        None if tcl.files.0.len() >= MAX_FILES => {
            let cause = format!("the script passes the limit of {MAX_FILES} files");
            return Err(Fault::new(ErrorKind::Limit, cause, "join some of them").into());
        }
        None => Arc::new(TextFile::read(&path).map_err(|error| {
            let message = error.messages().next().expect("an error has a message");
            Fault::new(error.kind(), &message.cause, &message.remedy)
        })?),
    };
    tcl.run_file(file).map(Some)
}

fn file(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [action, written, more @ ..] = arguments else { return Ok(None) };
    tcl.budget.spend(STEPS_PER_LOOK_UP + arguments.iter().map(|word| word.len()).sum::<usize>())?;
    let path = Path::new(&**written);
    let result = match &**action {
        "exists" | "readable" => return Ok(Some(path.exists().into())),
        "isfile" => return Ok(Some(path.is_file().into())),
        "dirname" => path.parent().filter(|it| !it.is_empty()).unwrap_or(Path::new(".")).to_owned(),
        "tail" => path.file_name().unwrap_or_default().into(),
        "rootname" => path.with_extension(""),
        "normalize" => std::path::absolute(path).unwrap_or_default(),
        "join" => [written].into_iter().chain(more).map(|part| &**part).collect(),
        _ => return refuse(tcl, arguments),
    };
    Ok(Some(result.display().to_string().into()))
}

fn print(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [options @ .., _] = arguments else { return Ok(None) };
    if options.iter().any(|option| !["-nonewline", "stdout", "stderr"].contains(&&**option)) {
        return Ok(None);
    }
    echo(tcl, &arguments[options.len()..])
}

/// Standard output may be carrying rows, so what a script prints goes to the log.
fn echo(_: &mut Interpreter, words: &[Value]) -> Outcome<Option<Value>> {
    for word in words {
        log::info!("the constraints print: {}", clip(word).escape_debug());
    }
    Ok(Some(Value::default()))
}
