//! Tcl's commands for variables, branches, loops and procedures.

use std::rc::Rc;

use super::expression::{evaluate, holds};
use super::fault::Fault;
use super::interpreter::{Builtin, Interpreter, Interrupt, Outcome, Procedure, not_read};
use super::pattern::matches_glob;
use super::syntax::Command;
use super::value::{Value, list_of};
use crate::base::diagnostic::clip;

pub(super) const COMMANDS: &[Builtin] = &[
    Builtin { usage: "set NAME ?VALUE?", run: set },
    Builtin { usage: "unset NAME...", run: unset },
    Builtin { usage: "incr NAME ?AMOUNT?", run: increment },
    Builtin { usage: "global NAME...", run: global },
    Builtin { usage: "array exists|get|names|set|size NAME ?LIST?", run: array },
    Builtin { usage: "info exists|commands|procs|script ?NAME?", run: info },
    Builtin { usage: "expr EXPRESSION", run: expression },
    Builtin { usage: "eval SCRIPT", run: eval },
    Builtin { usage: "if {TEST} {BODY} ?elseif {TEST} {BODY}? ?else {BODY}?", run: branch },
    Builtin { usage: "switch ?-exact|-glob? TEXT {PATTERN {BODY} ...}", run: switch },
    Builtin { usage: "foreach NAME LIST {BODY}", run: for_each },
    Builtin { usage: "foreach_in_collection NAME LIST {BODY}", run: for_each },
    Builtin { usage: "for {START} {TEST} {NEXT} {BODY}", run: for_loop },
    Builtin { usage: "while {TEST} {BODY}", run: while_loop },
    Builtin { usage: "break", run: |_, _| Err(Interrupt::Break) },
    Builtin { usage: "continue", run: |_, _| Err(Interrupt::Continue) },
    Builtin { usage: "proc NAME {PARAMETERS} {BODY}", run: procedure },
    Builtin { usage: "return ?VALUE?", run: return_value },
    Builtin { usage: "catch {BODY} ?NAME?", run: catch },
    Builtin { usage: "error MESSAGE", run: error },
];

/// The value of a command that has none.
fn done() -> Outcome<Option<Value>> {
    Ok(Some(Value::default()))
}

fn set(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    Ok(match arguments {
        [name] => Some(tcl.variable(name)?),
        [name, value] => Some(tcl.set_variable(name, value.clone())?),
        _ => None,
    })
}

fn unset(tcl: &mut Interpreter, names: &[Value]) -> Outcome<Option<Value>> {
    for name in names {
        let elements = array_elements(tcl, name)?;
        let (variables, name) = tcl.scope_of(name);
        variables.remove(name);
        for (index, _) in elements {
            variables.remove(&format!("{name}({index})"));
        }
    }
    done()
}

fn increment(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let (name, amount) = match arguments {
        [name] => (name, 1),
        [name, amount] => (name, amount.integer()?),
        _ => return Ok(None),
    };
    let known = tcl.find_variable(name).map_or(Ok(0), |value| value.integer())?;
    Ok(Some(tcl.set_variable(name, known.wrapping_add(amount).to_string().into())?))
}

fn global(tcl: &mut Interpreter, names: &[Value]) -> Outcome<Option<Value>> {
    for name in names {
        tcl.budget.spend(name.len())?;
        tcl.declare_global(name);
    }
    done()
}

/// Each index with its value.
fn array_elements(tcl: &mut Interpreter, name: &str) -> Outcome<Vec<(String, Value)>> {
    let (variables, name) = tcl.scope_of(name);
    let prefix = format!("{name}(");
    let mut elements = Vec::new();
    for (key, value) in variables.range(prefix.clone()..) {
        let Some(index) = key.strip_prefix(&prefix) else { break };
        elements.push((index.strip_suffix(')').unwrap_or(index).to_owned(), value.clone()));
    }
    let bytes: usize = elements.iter().map(|(index, _)| 100 + index.len()).sum();
    tcl.budget.spend(prefix.len() + bytes)?;
    Ok(elements)
}

fn array(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [action, name, rest @ ..] = arguments else { return Ok(None) };
    let elements = array_elements(tcl, name)?;
    Ok(Some(match (&**action, rest) {
        ("exists", []) => (!elements.is_empty()).into(),
        ("size", []) => elements.len().to_string().into(),
        ("names", []) => list_of(elements.iter().map(|(index, _)| index), &mut tcl.budget)?,
        ("get", []) => {
            let pairs = elements.iter().flat_map(|(index, value)| [index.as_str(), value]);
            list_of(pairs, &mut tcl.budget)?
        }
        ("set", [pairs]) => {
            let (pairs, []) = pairs.items(&mut tcl.budget)?.as_chunks() else { return Ok(None) };
            for [index, value] in pairs {
                tcl.budget.spend(value.len())?;
                tcl.set_variable(&format!("{}({index})", &**name), value.as_str().into())?;
            }
            Value::default()
        }
        _ => return Err(not_read("array", action)),
    }))
}

fn info(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [topic, rest @ ..] = arguments else { return Ok(None) };
    Ok(Some(match (&**topic, rest) {
        ("exists", [name]) => {
            (!array_elements(tcl, name)?.is_empty() || tcl.find_variable(name).is_some()).into()
        }
        ("script", []) => tcl.files.0[tcl.current_file].name.as_str().into(),
        ("commands" | "procs", [pattern]) => {
            let names: Vec<String> = tcl.command_names().into_iter().map(str::to_owned).collect();
            let mut found = Vec::new();
            for name in names {
                tcl.budget.spend(100 + name.len())?;
                if matches_glob(pattern.trim_start_matches("::"), &name, &mut tcl.budget)? {
                    found.push(name);
                }
            }
            list_of(found, &mut tcl.budget)?
        }
        _ => return Err(not_read("info", topic)),
    }))
}

/// The words as one text. A single word keeps its place in the file.
fn joined(tcl: &mut Interpreter, words: &[Value]) -> Outcome {
    if let [only] = words {
        return Ok(only.clone());
    }
    let mut text = String::new();
    for word in words {
        tcl.budget.append(&mut text, word)?;
        text.push(' ');
    }
    Ok(text.into())
}

fn expression(tcl: &mut Interpreter, words: &[Value]) -> Outcome<Option<Value>> {
    let text = joined(tcl, words)?;
    evaluate(tcl, &text).map(Some)
}

fn eval(tcl: &mut Interpreter, words: &[Value]) -> Outcome<Option<Value>> {
    let script = joined(tcl, words)?;
    tcl.evaluate(&script).map(Some)
}

fn branch(tcl: &mut Interpreter, mut words: &[Value]) -> Outcome<Option<Value>> {
    loop {
        let (test, body, rest) = match words {
            [test, then, body, rest @ ..] if &**then == "then" => (test, body, rest),
            [test, body, rest @ ..] => (test, body, rest),
            _ => return Ok(None),
        };
        if holds(tcl, test)? {
            return tcl.evaluate(body).map(Some);
        }
        match rest {
            [] => return done(),
            [keyword, rest @ ..] if &**keyword == "elseif" => words = rest,
            [keyword, body] if &**keyword == "else" => return tcl.evaluate(body).map(Some),
            _ => return Ok(None),
        }
    }
}

fn switch(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [options @ .., text, cases] = arguments else { return Ok(None) };
    if let Some(other) = options.iter().find(|it| !["-exact", "-glob", "--"].contains(&&***it)) {
        return Err(not_read("switch", other));
    }
    let is_glob = options.iter().any(|option| &**option == "-glob");
    tcl.budget.spend(cases.len())?;
    let (cases, []) = cases.items(&mut tcl.budget)?.as_chunks() else { return Ok(None) };
    let mut has_matched = false;
    for [pattern, body] in cases {
        has_matched |= pattern == "default"
            || if is_glob {
                matches_glob(pattern, text, &mut tcl.budget)?
            } else {
                **pattern == **text
            };
        // A dash stands for the next body.
        if has_matched && body != "-" {
            return tcl.evaluate(&body.as_str().into()).map(Some);
        }
    }
    done()
}

/// Runs the body of a loop once, and says whether the loop goes on.
fn turn(tcl: &mut Interpreter, body: &[Command]) -> Outcome<bool> {
    tcl.budget.take_turn()?;
    let place = tcl.place;
    let goes_on = match tcl.run(body) {
        Ok(_) | Err(Interrupt::Continue) => true,
        Err(Interrupt::Break) => false,
        Err(other) => return Err(other),
    };
    tcl.place = place;
    Ok(goes_on)
}

/// It takes any number of pairs of some names and a list, and walks the lists side by side.
fn for_each(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [pairs @ .., body] = arguments else { return Ok(None) };
    let (pairs @ [_, ..], []) = pairs.as_chunks() else { return Ok(None) };
    let mut walks = Vec::new();
    for [names, list] in pairs {
        let names @ [_, ..] = names.items(&mut tcl.budget)? else { return Ok(None) };
        walks.push((names, list.items(&mut tcl.budget)?.iter()));
    }
    let body = tcl.parse(body)?;
    while walks.iter().any(|(_, items)| items.len() > 0) {
        for (names, items) in &mut walks {
            for name in *names {
                let item = items.next().map_or("", String::as_str);
                tcl.budget.spend(item.len())?;
                tcl.set_variable(name, item.into())?;
            }
        }
        if !turn(tcl, &body)? {
            break;
        }
    }
    done()
}

fn for_loop(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [start, test, next, body] = arguments else { return Ok(None) };
    tcl.evaluate(start)?;
    let (next, body) = (tcl.parse(next)?, tcl.parse(body)?);
    while holds(tcl, test)? && turn(tcl, &body)? {
        tcl.run(&next)?;
    }
    done()
}

fn while_loop(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [test, body] = arguments else { return Ok(None) };
    let body = tcl.parse(body)?;
    while holds(tcl, test)? && turn(tcl, &body)? {}
    done()
}

fn procedure(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [name, written, body] = arguments else { return Ok(None) };
    let mut parameters = Vec::new();
    for parameter in written.items(&mut tcl.budget)? {
        match Value::from(parameter.as_str()).items(&mut tcl.budget)? {
            [name] => parameters.push((name.clone(), None)),
            [name, default] => parameters.push((name.clone(), Some(default.as_str().into()))),
            _ => return Ok(None),
        }
    }
    let body = tcl.parse(body)?;
    tcl.budget.spend(name.len())?;
    let name = name.trim_start_matches("::").to_owned();
    tcl.procedures.insert(name, Rc::new(Procedure { parameters, body }));
    done()
}

fn return_value(_: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    match arguments {
        [] => Err(Interrupt::Return(Value::default())),
        [value] => Err(Interrupt::Return(value.clone())),
        [option, ..] => Err(not_read("return", option)),
    }
}

/// Gives Tcl's code for how the body ended.
fn catch(tcl: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let ([body] | [body, _]) = arguments else { return Ok(None) };
    let (code, result) = match tcl.evaluate(body) {
        Ok(value) => ("0", value),
        Err(Interrupt::Fault(fault)) if fault.can_be_caught() => ("1", fault.cause.into()),
        Err(Interrupt::Return(value)) => ("2", value),
        Err(Interrupt::Break) => ("3", Value::default()),
        Err(Interrupt::Continue) => ("4", Value::default()),
        Err(fault) => return Err(fault),
    };
    if let [_, name] = arguments {
        tcl.set_variable(name, result)?;
    }
    Ok(Some(code.into()))
}

fn error(_: &mut Interpreter, arguments: &[Value]) -> Outcome<Option<Value>> {
    let [message, ..] = arguments else { return Ok(None) };
    Err(Fault::syntax(
        clip(message),
        "the script raised this error itself; give it what it asks for",
    )
    .into())
}
