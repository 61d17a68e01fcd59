//! Runs commands: substitutes their words, keeps the variables, and finds who answers to a name.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;

use super::fault::{Budget, Fault, MAX_DEPTH};
use super::syntax::{Command, Piece, Source};
use super::value::{Value, list_of};
use crate::base::diagnostic::{ErrorKind, clip, did_you_mean};
use crate::base::text::{SourceFiles, Span, TextFile};

const STEPS_PER_COMMAND: usize = 100;
const STEPS_PER_WORD: usize = 30;
const STEPS_PER_BYTE_PARSED: usize = 4;

/// Why a command did not simply give a value.
pub(super) enum Interrupt {
    Fault(Box<Fault>),
    Break,
    Continue,
    Return(Value),
}

impl From<Fault> for Interrupt {
    fn from(fault: Fault) -> Self {
        Self::Fault(Box::new(fault))
    }
}

impl Interrupt {
    pub fn into_fault(self) -> Fault {
        match self {
            Self::Fault(fault) => *fault,
            _ => Fault::syntax("`break` or `continue` stands outside a loop", "take it out"),
        }
    }
}

pub(super) type Outcome<T = Value> = Result<T, Interrupt>;

/// A command of Tcl itself.
#[derive(Clone, Copy)]
pub(super) struct Builtin {
    /// Its name and its arguments, as a message shows them.
    pub usage: &'static str,
    /// Takes the words after the name. [`None`] says that they do not fit the usage.
    pub run: fn(&mut Interpreter, &[Value]) -> Outcome<Option<Value>>,
}

/// A command for the [`Host`], with its words substituted.
pub(crate) struct Call<'a> {
    pub name: &'a str,
    pub arguments: &'a [Value],
    pub place: Span,
    pub files: &'a SourceFiles,
}

/// The program that Tcl is embedded in.
pub(crate) trait Host {
    /// `None` if it has no such command.
    fn call(&mut self, call: &Call, budget: &mut Budget) -> Option<Result<Value, Fault>>;

    fn command_names(&self) -> Vec<&'static str>;
}

pub(super) struct Procedure {
    /// Each with its default.
    pub parameters: Vec<(String, Option<Value>)>,
    pub body: Vec<Command>,
}

/// The variables of the top level, or of one call of a procedure.
#[derive(Default)]
struct Frame {
    /// An element of an array is a variable named `array(index)`.
    variables: BTreeMap<String, Value>,
    /// The names that `global` has declared.
    globals: BTreeSet<String>,
}

pub(super) struct Interpreter<'h> {
    pub budget: Budget,
    pub files: SourceFiles,
    /// The place in `files` of the one that is running.
    pub current_file: usize,
    /// Of the innermost command that stands in a file.
    pub place: Span,
    pub procedures: HashMap<String, Rc<Procedure>>,
    builtins: HashMap<&'static str, Builtin>,
    host: &'h mut dyn Host,
    frames: Vec<Frame>,
    depth: usize,
}

impl<'h> Interpreter<'h> {
    pub fn new(builtins: Vec<Builtin>, host: &'h mut dyn Host) -> Self {
        let name_of = |usage: &'static str| usage.split(' ').next().unwrap_or(usage);
        Self {
            budget: Budget::default(),
            files: SourceFiles::default(),
            current_file: 0,
            place: Span::NONE,
            procedures: HashMap::default(),
            builtins: builtins.into_iter().map(|it| (name_of(it.usage), it)).collect(),
            host,
            frames: vec![Frame::default()],
            depth: 0,
        }
    }

    /// Runs `work` one level deeper.
    pub fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth >= MAX_DEPTH {
            return Err(Fault::too_deep().into());
        }
        self.depth += 1;
        let outcome = work(self);
        self.depth -= 1;
        outcome
    }

    /// Pays for reading `text`.
    pub fn source<'t>(&mut self, text: &'t str, origin: Option<Span>) -> Outcome<Source<'t>> {
        self.budget.spend(STEPS_PER_BYTE_PARSED * text.len())?;
        Ok(Source { text, origin, depth: self.depth })
    }

    /// A file is read one command at a time, so that a long one takes no more room than its text.
    pub fn run_file(&mut self, file: Arc<TextFile>) -> Outcome {
        let known = self.files.0.iter().position(|known| Arc::ptr_eq(known, &file));
        let number = known.unwrap_or_else(|| {
            self.files.0.push(Arc::clone(&file));
            self.files.0.len() - 1
        });
        let source = self.source(&file.text, Some(Span::new(number as u16, 0..0)))?;
        let outer_file = std::mem::replace(&mut self.current_file, number);
        let outcome = self.nested(|interpreter| {
            let mut rest = source.text;
            while let (after, Some(command)) = source.next_command(rest)? {
                interpreter.run_command(&command)?;
                rest = after;
            }
            Ok(Value::default())
        });
        self.current_file = outer_file;
        returned(outcome)
    }

    pub fn parse(&mut self, script: &Value) -> Outcome<Vec<Command>> {
        let source = self.source(script, script.origin())?;
        let mut commands = Vec::new();
        let mut rest = source.text;
        while let (after, Some(command)) = source.next_command(rest)? {
            self.budget.spend(STEPS_PER_COMMAND)?;
            commands.push(command);
            rest = after;
        }
        Ok(commands)
    }

    pub fn evaluate(&mut self, script: &Value) -> Outcome {
        let commands = self.parse(script)?;
        self.run(&commands)
    }

    /// Gives the value of the last command.
    pub fn run(&mut self, commands: &[Command]) -> Outcome {
        let Some((last, others)) = commands.split_last() else { return Ok(Value::default()) };
        self.nested(|interpreter| {
            for command in others {
                interpreter.run_command(command)?;
            }
            interpreter.run_command(last)
        })
    }

    fn run_command(&mut self, command: &Command) -> Outcome {
        let outer_place = self.place;
        self.place = command.place.unwrap_or(outer_place);
        let outcome = self.words_of(command).and_then(|words| self.invoke(&words));
        match outcome {
            Ok(_) => self.place = outer_place,
            Err(Interrupt::Fault(fault)) => return Err(fault.or_at(command.place).into()),
            // If no loop takes it, the message needs this place.
            Err(_) => {}
        }
        outcome
    }

    fn words_of(&mut self, command: &Command) -> Outcome<Vec<Value>> {
        self.budget.spend(STEPS_PER_COMMAND + STEPS_PER_WORD * command.words.len())?;
        let mut words = Vec::with_capacity(command.words.len());
        for word in &command.words {
            let value = self.substitute(&word.pieces)?;
            if word.is_expanded {
                let items = value.items(&mut self.budget)?;
                self.budget.spend(value.len() + STEPS_PER_COMMAND * items.len())?;
                words.extend(items.iter().map(|item| Value::from(item.as_str())));
            } else {
                words.push(value);
            }
        }
        Ok(words)
    }

    pub fn substitute(&mut self, pieces: &[Piece]) -> Outcome {
        if let [only] = pieces {
            return self.value_of(only);
        }
        let mut text = String::new();
        for piece in pieces {
            let value = self.value_of(piece)?;
            self.budget.spend(STEPS_PER_WORD)?;
            self.budget.append(&mut text, &value)?;
        }
        Ok(text.into())
    }

    fn value_of(&mut self, piece: &Piece) -> Outcome {
        match piece {
            Piece::Text(text) => Ok(text.clone()),
            Piece::Script(commands) => self.run(commands),
            Piece::Variable { name, index: None, place } => {
                Ok(self.variable(name).map_err(|fault| fault.or_at(*place))?)
            }
            Piece::Variable { name, index: Some(index), place } => {
                let index = self.nested(|interpreter| interpreter.substitute(index))?;
                let element = format!("{name}({})", &*index);
                Ok(self.variable(&element).map_err(|fault| fault.or_at(*place))?)
            }
        }
    }

    fn invoke(&mut self, words: &[Value]) -> Outcome {
        let Some((name, arguments)) = words.split_first() else { return Ok(Value::default()) };
        self.budget.spend(name.len())?;
        let name = name.trim_start_matches("::");
        if let Some(procedure) = self.procedures.get(name).cloned() {
            return self.call_procedure(name, &procedure, arguments);
        }
        if let Some(&Builtin { usage, run }) = self.builtins.get(name) {
            return run(self, arguments)?.ok_or_else(|| wrong_arguments(name, usage).into());
        }
        // Timers let `data[3]` and `data[*]` go without braces, where Tcl sees a command.
        let is_bit = |letter: char| letter.is_ascii_digit() || "*?:".contains(letter);
        if arguments.is_empty() && !name.is_empty() && name.chars().all(is_bit) {
            return Ok(format!("[{name}]").into());
        }
        self.budget.spend(arguments.iter().map(|argument| argument.len()).sum())?;
        let call = Call { name, arguments, place: self.place, files: &self.files };
        match self.host.call(&call, &mut self.budget) {
            Some(result) => Ok(result?),
            None => {
                let cause =
                    format!("`{}` is no command of SDC, or of the Tcl that is read", clip(name));
                let otherwise = "take it out, or give the file that the timer's write_sdc writes";
                let remedy = did_you_mean(name, self.command_names(), otherwise);
                Err(Fault::new(ErrorKind::Unsupported, cause, remedy).into())
            }
        }
    }

    pub fn command_names(&self) -> Vec<&str> {
        let mut names: Vec<&str> = self.host.command_names();
        names.extend(self.builtins.keys());
        names.extend(self.procedures.keys().map(String::as_str));
        names.sort_unstable();
        names
    }

    fn call_procedure(
        &mut self,
        name: &str,
        procedure: &Procedure,
        arguments: &[Value],
    ) -> Outcome {
        self.budget.take_turn()?;
        let misfit = || {
            let parameters = procedure.parameters.iter().map(|(name, _)| name.as_str());
            let usage: Vec<&str> = [name].into_iter().chain(parameters).collect();
            wrong_arguments(name, &clip(&usage.join(" ")))
        };
        let mut frame = Frame::default();
        let mut arguments = arguments.iter();
        for (parameter, default) in &procedure.parameters {
            self.budget.spend(STEPS_PER_COMMAND + parameter.len())?;
            let value = if parameter == "args" {
                list_of(arguments.by_ref().map(|it| &**it), &mut self.budget)?
            } else {
                arguments.next().or(default.as_ref()).ok_or_else(misfit)?.clone()
            };
            frame.variables.insert(parameter.clone(), value);
        }
        if arguments.next().is_some() {
            return Err(misfit().into());
        }
        self.frames.push(frame);
        let outcome = self.run(&procedure.body);
        self.frames.pop();
        returned(outcome)
    }

    /// The variables among which `name` lives, and its name there.
    pub fn scope_of<'n>(&mut self, name: &'n str) -> (&mut BTreeMap<String, Value>, &'n str) {
        let local = self.frames.len() - 1;
        let array = name.split('(').next().unwrap_or(name);
        let is_global = name.starts_with("::") || self.frames[local].globals.contains(array);
        let frame = &mut self.frames[if is_global { 0 } else { local }];
        (&mut frame.variables, name.trim_start_matches("::"))
    }

    pub fn declare_global(&mut self, name: &str) {
        let local = self.frames.len() - 1;
        self.frames[local].globals.insert(name.to_owned());
    }

    /// The array `env` starts as the environment. What a script sets in it stays in the script.
    pub fn find_variable(&mut self, name: &str) -> Option<Value> {
        let (variables, name) = self.scope_of(name);
        let from_environment = || Some(std::env::var(environment_name(name)?).ok()?.into());
        variables.get(name).cloned().or_else(from_environment)
    }

    pub fn variable(&mut self, name: &str) -> Result<Value, Fault> {
        self.budget.spend(name.len())?;
        if let Some(value) = self.find_variable(name) {
            return Ok(value);
        }
        let (variables, name) = self.scope_of(name);
        let (cause, remedy) = match environment_name(name).map(clip) {
            Some(name) => (
                format!("the environment has no variable `{name}`"),
                format!("set it as the flow does, as in {name}=... rcverify ..."),
            ),
            None => (
                format!("the variable `{}` is not set", clip(name)),
                did_you_mean(name, variables.keys().take(1000), "set it before this line"),
            ),
        };
        // The search for a near name is work too, and `catch` may ask for it again and again.
        self.budget.spend(1000 * STEPS_PER_COMMAND)?;
        Err(Fault::new(ErrorKind::Name, cause, remedy))
    }

    pub fn set_variable(&mut self, name: &str, value: Value) -> Result<Value, Fault> {
        self.budget.spend(STEPS_PER_COMMAND + name.len())?;
        let (variables, name) = self.scope_of(name);
        variables.insert(name.to_owned(), value.clone());
        Ok(value)
    }

    /// Takes a variable's text out to append to it. One that is not set is empty.
    pub fn take_text(&mut self, name: &str) -> Result<String, Fault> {
        let value = self.find_variable(name).unwrap_or_default();
        let (variables, name) = self.scope_of(name);
        variables.remove(name);
        value.into_text(&mut self.budget)
    }
}

fn environment_name(variable: &str) -> Option<&str> {
    variable.strip_prefix("env(")?.strip_suffix(')')
}

/// The outcome of a procedure or a file, which `return` ends.
fn returned(outcome: Outcome) -> Outcome {
    match outcome {
        Ok(value) | Err(Interrupt::Return(value)) => Ok(value),
        Err(other) => Err(other.into_fault().into()),
    }
}

fn wrong_arguments(name: &str, usage: &str) -> Fault {
    Fault::syntax(format!("these arguments do not fit `{}`", clip(name)), format!("write {usage}"))
}

/// A form of one of Tcl's commands that this interpreter does not have.
pub(super) fn not_read(command: &str, form: &str) -> Interrupt {
    let cause = format!("`{command} {}` is not among the Tcl that is read", clip(form));
    let remedy = "do without it, or give the file that the timer's write_sdc writes";
    Fault::new(ErrorKind::Unsupported, cause, remedy).into()
}
