//! A file as directives and modules, and a module as items.

use super::declaration::{DIRECTIONS, NET_TYPES};
use super::parser::{ModuleParser, refuse_keyword, unsupported};
use super::syntax::{Module, UnreadableModule};
use super::token::{self, VerilogCursor, keyword, loose_words};
use crate::base::diagnostic::{Error, ErrorKind, Result, clip};
use crate::base::text::TextFile;
use crate::model::by_edge::ByEdge;
use crate::model::design::{GateKind, Time, TimeUnit};

/// Each costs a pass over the file, to find the line of its error.
const MAX_UNREADABLE_MODULES: usize = 10_000;

/// The modules of all files.
#[derive(Default)]
pub(super) struct ParsedModules<'a> {
    pub modules: Vec<Module<'a>>,
    pub delays: Vec<ByEdge<Time>>,
    unreadable_count: usize,
    /// A directive holds in all the files that follow it (IEEE 1364, clause 19).
    state: CompilerState,
}

/// What the directives so far have set.
#[derive(Clone, Copy)]
struct CompilerState {
    time_unit: TimeUnit,
    allows_implicit_nets: bool,
}

impl Default for CompilerState {
    fn default() -> Self {
        Self { time_unit: TimeUnit::DEFAULT, allows_implicit_nets: true }
    }
}

impl CompilerState {
    /// Reads the rest of the directive `name`.
    fn follow(&mut self, cursor: &mut VerilogCursor, name: &str) -> Result<()> {
        match name {
            "`timescale" => {
                cursor.form = "write 1, 10 or 100 of s, ms, us, ns, ps or fs: `timescale 1ns/1ps";
                self.time_unit = cursor.require(token::timescale, "a time unit")?;
                if cursor.take_mark('/') {
                    cursor.require(token::timescale, "a precision")?;
                }
            }
            "`default_nettype" => {
                let word = cursor.require(keyword(&["none", "wire", "tri"]), "`wire` or `none`")?;
                self.allows_implicit_nets = word != "none";
            }
            "`resetall" => *self = Self::default(),
            "`celldefine" | "`endcelldefine" => {}
            _ => {
                let cause = format!("the directive {} is not supported", clip(name));
                let remedy = "run the file through a Verilog preprocessor first";
                return Err(cursor.file.error(ErrorKind::Unsupported, name, cause, remedy));
            }
        }
        Ok(())
    }
}

/// What follows the line that `text` starts in, and those that backslashes join to it.
fn after_line(mut text: &str) -> &str {
    while let Some((line, rest)) = text.split_once('\n') {
        if !line.ends_with('\\') {
            return rest;
        }
        text = rest;
    }
    &text[text.len()..]
}

impl<'a> ParsedModules<'a> {
    pub fn add_file(&mut self, file: &'a TextFile, file_index: u16) -> Result<()> {
        let mut cursor = VerilogCursor::new(file);
        let mut state = self.state;
        // A file may hold directives alone, for the files that follow; it may not be empty.
        let mut is_empty = true;
        while !cursor.is_at_end() || is_empty {
            is_empty = false;
            cursor.form = "give structural Verilog (module ... endmodule) or an ISCAS .bench file";
            if matches!(cursor.peek(token::directive), Some("`define" | "`undef")) {
                // A macro is refused where it is used.
                cursor.move_to(after_line(cursor.rest));
            } else if let Some(name) = cursor.take(token::directive) {
                state.follow(&mut cursor, name)?;
            } else if cursor.peek(keyword(&["module", "macromodule", "primitive"])).is_some() {
                self.add_module(&mut cursor, file_index, &mut state)?;
            } else if !cursor.take_mark(';') {
                refuse_keyword(&cursor)?;
                return Err(cursor.expected("`module`"));
            }
        }
        self.state = state;
        Ok(())
    }

    /// Adds modules that are our own, which no directive of the user's governs.
    pub fn add_built_in_file(&mut self, file: &'a TextFile, file_index: u16) -> Result<()> {
        self.state = CompilerState::default();
        self.add_file(file, file_index)
    }

    fn add_module(
        &mut self,
        cursor: &mut VerilogCursor<'a>,
        file_index: u16,
        state: &mut CompilerState,
    ) -> Result<()> {
        // A user-defined primitive is a module that cannot be read.
        let refusal = refuse_keyword(cursor);
        cursor.take(token::word);
        let name = cursor.require(token::name, "the module's name")?;
        let blank = Module::new(cursor.file, file_index, name, state.time_unit);
        let mut parser = ModuleParser::new(*cursor, blank, &mut self.delays);
        match refusal.and_then(|()| parser.read(state)) {
            Ok(()) => {
                *cursor = parser.cursor;
                self.modules.push(parser.module);
            }
            Err(error) if self.unreadable_count >= MAX_UNREADABLE_MODULES => return Err(error),
            Err(error) => {
                // Its ports are kept: a model of a library cell gives their order.
                let mut module = parser.module;
                module.instances.clear();
                module.unreadable = Some(skip_module(cursor, error)?);
                self.modules.push(module);
                self.unreadable_count += 1;
            }
        }
        if cursor.take_mark(':') {
            cursor.require(token::name, "the module's name")?;
        }
        Ok(())
    }
}

/// Moves from behind the name of a module that gave `error` to behind its end. With no end to go
/// on from, the error is the whole file's.
fn skip_module<'a>(cursor: &mut VerilogCursor<'a>, error: Error) -> Result<UnreadableModule<'a>> {
    let mut header = *cursor;
    let is_test_bench = header.take_mark(';') || header.take_mark('(') && header.take_mark(')');
    let mut words = Vec::new();
    for word in loose_words(cursor.rest) {
        match word {
            "module" => break,
            "endmodule" | "endprimitive" => {
                cursor.move_to(&cursor.file.text[cursor.file.span_of(word).end..]);
                return Ok(UnreadableModule { error, words, is_test_bench });
            }
            _ => words.push(word.strip_prefix('\\').unwrap_or(word)),
        }
    }
    Err(error)
}

impl ModuleParser<'_, '_> {
    /// From behind the module's name to behind `endmodule`.
    fn read(&mut self, state: &mut CompilerState) -> Result<()> {
        let allows_implicit_nets = state.allows_implicit_nets;
        self.header()?;
        loop {
            let word = self.cursor.peek(token::word).unwrap_or_default();
            if let Some(kind) = GateKind::PRIMITIVES.into_iter().find(|kind| kind.label() == word) {
                self.gates(kind)?;
            } else if DIRECTIONS.contains(&word) || NET_TYPES.contains(&word) {
                self.declaration()?;
            } else {
                match word {
                    "assign" => self.assignments()?,
                    "always" | "always_ff" | "always_latch" => self.always_block()?,
                    "initial" => self.initial_values()?,
                    "defparam" => self.skip_defparam()?,
                    "nmos" => self.switch()?,
                    "endmodule" => break,
                    _ => self.other_item(word, state)?,
                }
            }
        }
        self.cursor.take(token::word);
        self.check_ports()?;
        if !allows_implicit_nets {
            self.refuse_implicit_nets()?;
        }
        self.replace_switches()
    }

    fn other_item(&mut self, word: &str, state: &mut CompilerState) -> Result<()> {
        self.cursor.form =
            "a module holds declarations, gates, assigns and instances, then endmodule";
        if self.cursor.take_mark(';') {
            return Ok(());
        }
        refuse_keyword(&self.cursor)?;
        if let Some(name) = self.cursor.take(token::directive) {
            if matches!(name, "`timescale" | "`resetall") {
                return Err(unsupported(&self.cursor, name, "is inside a module", "put it before"));
            }
            return state.follow(&mut self.cursor, name);
        }
        if word == "module" {
            return Err(self.cursor.expected("`endmodule`"));
        }
        let module = self.cursor.require(token::name, "a statement or `endmodule`")?;
        self.instances(module)
    }
}
