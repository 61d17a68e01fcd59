//! Gates, assignments and instances, with their delays and connections.

use nom::character::complete::char;
use nom::combinator::peek;
use nom::sequence::preceded;

use super::parser::{ModuleParser, STRUCTURAL, unsupported};
use super::syntax::{GateStatement, Instantiation, PortConnection, VerilogSignal};
use super::token::{self, keyword, spaced};
use crate::base::diagnostic::{Error, ErrorKind, Result, clip};
use crate::base::text::Span;
use crate::model::by_edge::ByEdge;
use crate::model::design::{GateKind, MAX_SECONDS, Time};

const STRENGTHS: &[&str] = &[
    "supply0", "supply1", "strong0", "strong1", "pull0", "pull1", "weak0", "weak1", "highz0",
    "highz1",
];

impl<'a> ModuleParser<'a, '_> {
    /// `nand #(2, 3) g1 (y, a, b), g2 (z, a, c);`
    pub fn gates(&mut self, kind: GateKind) -> Result<()> {
        self.cursor.take(token::word);
        self.cursor.form = "write a gate as nand #(2, 3) g1 (y, a, b); with its output first";
        self.refuse_strength()?;
        let delay = self.delay()?;
        loop {
            let name = self.cursor.take(token::name).unwrap_or(&self.cursor.rest[..0]);
            let array = self.bit_range()?;
            let first = self.module.terminals.len() as u32;
            self.cursor.require_mark('(')?;
            self.terminal()?;
            self.cursor.require_mark(',')?;
            self.terminal()?;
            while self.cursor.has_more(')')? {
                self.terminal()?;
            }
            let name = self.module.span(name);
            let terminals = first..self.module.terminals.len() as u32;
            self.module.gates.push(GateStatement { kind, name, array, delay, terminals });
            if !self.cursor.has_more(';')? {
                return Ok(());
            }
        }
    }

    #[inline]
    fn terminal(&mut self) -> Result<()> {
        let signal = self.signal()?;
        self.module.terminals.push(signal);
        Ok(())
    }

    /// `assign #2 y = a & b, z = c;`
    pub fn assignments(&mut self) -> Result<()> {
        self.cursor.take(token::word);
        self.cursor.form = "write assign y = a; or assign y = ~(a & b) | c;";
        self.refuse_strength()?;
        let delay = self.delay()?;
        loop {
            let target = self.primary()?;
            self.cursor.require_mark('=')?;
            let value = self.signal()?;
            self.push_assignment(target, value, delay);
            if !self.cursor.has_more(';')? {
                return Ok(());
            }
        }
    }

    pub fn push_assignment(
        &mut self,
        target: VerilogSignal,
        value: VerilogSignal,
        delay: Option<u32>,
    ) {
        let start = target.written.bytes().start;
        let first = self.module.terminals.len() as u32;
        self.module.terminals.extend([target, value]);
        self.module.gates.push(GateStatement {
            kind: GateKind::Assign,
            name: Span::new(self.module.file_index, start..start),
            array: None,
            delay,
            terminals: first..first + 2,
        });
    }

    /// What follows the name of `module` in `adder u1 (s, a, b), u2 (.s(t), .a(a));`
    pub fn instances(&mut self, module: &'a str) -> Result<()> {
        self.cursor.form = "write an instance as adder u1 (s, a, b); or adder u1 (.s(s), .a(a));";
        self.skip_parameters()?;
        loop {
            let name = self.cursor.take(token::name).ok_or_else(|| self.not_a_primitive(module))?;
            let array = self.bit_range()?;
            let first = self.module.connections.len() as u32;
            self.cursor.require_mark('(')?;
            let is_by_name = self.cursor.rest.starts_with('.');
            let mut has_more = !self.cursor.take_mark(')');
            while has_more {
                let connection = self.port_connection(is_by_name)?;
                self.module.connections.push(connection);
                has_more = self.cursor.has_more(')')?;
            }
            let connections = first..self.module.connections.len() as u32;
            self.module.instances.push(Instantiation { module, name, array, connections });
            if !self.cursor.has_more(';')? {
                return Ok(());
            }
        }
    }

    /// `#(.WIDTH(8), .INIT("a"))`, as Yosys leaves it on a macro. A Liberty cell has no use for it.
    fn skip_parameters(&mut self) -> Result<()> {
        if self.cursor.take((char('#'), spaced(char('(')), spaced(peek(char('.'))))).is_none() {
            return Ok(());
        }
        loop {
            self.cursor.require_mark('.')?;
            let name = self.cursor.require(token::name, "a parameter")?;
            self.module.parameter.get_or_insert(name);
            self.cursor.require_mark('(')?;
            self.cursor.take(token::parameter_value);
            self.cursor.require_mark(')')?;
            if !self.cursor.has_more(')')? {
                return Ok(());
            }
        }
    }

    /// `defparam u1.WIDTH = 8, u2.INIT = "a";`, which is the other way to write them.
    pub fn skip_defparam(&mut self) -> Result<()> {
        self.cursor.take(token::word);
        self.cursor.form = "write defparam u1.WIDTH = 8;";
        loop {
            let mut name = self.cursor.require(token::name, "an instance")?;
            self.bit_range()?;
            while self.cursor.take_mark('.') {
                name = self.cursor.require(token::name, "a parameter")?;
                self.bit_range()?;
            }
            self.module.parameter.get_or_insert(name);
            self.cursor.require_mark('=')?;
            self.cursor.require(token::parameter_value, "a value")?;
            if !self.cursor.has_more(';')? {
                return Ok(());
            }
        }
    }

    fn not_a_primitive(&self, module: &str) -> Error {
        let cause = format!(
            "`{}` is not a gate primitive, so it needs an instance name, and takes no delay",
            clip(module)
        );
        let remedy = format!("{STRUCTURAL}; an instance is {} u1 (...);", clip(module));
        self.cursor.file.error(ErrorKind::Unsupported, module, cause, remedy)
    }

    #[inline]
    fn port_connection(&mut self, is_by_name: bool) -> Result<PortConnection<'a>> {
        let mut connection = PortConnection { port: None, signal: None };
        if is_by_name {
            self.cursor.require_mark('.')?;
            connection.port = Some(self.cursor.require(token::name, "a port")?);
            self.cursor.require_mark('(')?;
        }
        if !self.cursor.rest.starts_with([',', ')']) {
            connection.signal = Some(self.signal()?);
        }
        if is_by_name {
            self.cursor.require_mark(')')?;
        }
        Ok(connection)
    }

    fn refuse_strength(&self) -> Result<()> {
        match self.cursor.peek(preceded(char('('), spaced(keyword(STRENGTHS)))) {
            Some(word) => {
                let what = "is a drive strength, which is not supported";
                Err(unsupported(&self.cursor, word, what, "remove it"))
            }
            None => Ok(()),
        }
    }

    /// `#2` or `#(2, 3)`, if one is next, as its place among the written delays.
    pub fn delay(&mut self) -> Result<Option<u32>> {
        if !self.cursor.take_mark('#') {
            return Ok(None);
        }
        let is_list = self.cursor.take_mark('(');
        let mut delay = ByEdge::both(self.typical_time()?);
        if is_list {
            if self.cursor.take_mark(',') {
                delay.fall = self.typical_time()?;
            }
            // A third delay is that of turning off, which no gate here does.
            if self.cursor.take_mark(',') {
                self.typical_time()?;
            }
            self.cursor.require_mark(')')?;
        }
        self.delays.push(delay);
        Ok(Some(self.delays.len() as u32 - 1))
    }

    /// A time, or the middle of `min:typ:max`.
    fn typical_time(&mut self) -> Result<Time> {
        let first = self.time()?;
        if !self.cursor.take_mark(':') {
            return Ok(first);
        }
        let typical = self.time()?;
        self.cursor.require_mark(':')?;
        self.time()?;
        Ok(typical)
    }

    fn time(&mut self) -> Result<Time> {
        let place = self.cursor.rest;
        let (number, unit) = self.cursor.require(token::delay, "a delay of zero or more")?;
        unit.unwrap_or(self.module.time_unit).times(number).ok_or_else(|| {
            let cause = format!("this delay is longer than the limit of {MAX_SECONDS} s");
            let remedy = "check it and the `timescale";
            self.cursor.file.error(ErrorKind::Limit, &place[..1], cause, remedy)
        })
    }
}
