//! The state of reading one module, and the parts of Verilog that are refused by name.
//!
//! The grammar itself is in `declaration`, `statement`, `expression` and `clocked`.

use super::syntax::{Module, VerilogSignal};
use super::token::{self, VerilogCursor};
use crate::base::diagnostic::{Error, ErrorKind, Result, clip};
use crate::model::by_edge::ByEdge;
use crate::model::design::Time;

pub(super) const STRUCTURAL: &str = "write the logic as gates (and, nand, or, nor, xor, xnor, not, \
    buf) or assigns of ~ & | ^ ?:, or synthesise it first";
pub(super) const BEHAVIOURAL_CODE: &str = "is behavioural code, which cannot be timed";
pub(super) const NOT_ONE_WAY: &str = "is not supported: only plain one-way logic is";
/// Of parentheses, operators and `if`, which are read and expanded by recursion.
const MAX_NESTING: usize = 200;

/// Reads one module.
pub(super) struct ModuleParser<'a, 'shared> {
    pub cursor: VerilogCursor<'a>,
    pub module: Module<'a>,
    /// The written delays of all modules.
    pub delays: &'shared mut Vec<ByEdge<Time>>,
    /// The first `nmos` or `trireg`, which only a flip-flop may have.
    pub first_switch_word: Option<&'a str>,
    /// The output, input and control of each `nmos`.
    pub switches: Vec<[VerilogSignal; 3]>,
    /// Where each name was first used, if it had not been declared by then.
    pub implicit_nets: Vec<&'a str>,
    /// The last `=` in the `begin` ... `end` that is being read.
    pub blocking_assignment: Option<&'a str>,
    pub depth: usize,
}

/// `` `piece` what ``
#[cold]
pub(super) fn unsupported(cursor: &VerilogCursor, piece: &str, what: &str, remedy: &str) -> Error {
    cursor.file.error(ErrorKind::Unsupported, piece, format!("`{}` {what}", clip(piece)), remedy)
}

/// Fails if the next word is a part of Verilog that is not read.
pub(super) fn refuse_keyword(cursor: &VerilogCursor) -> Result<()> {
    let Some(word) = cursor.peek(token::word) else { return Ok(()) };
    match word {
        "always" | "always_comb" | "always_ff" | "always_latch" | "initial" | "integer"
        | "real" | "time" | "realtime" | "event" | "function" | "task" | "if" | "case"
        | "casex" | "casez" | "for" | "while" | "repeat" | "forever" | "begin" | "generate"
        | "genvar" => Err(unsupported(cursor, word, BEHAVIOURAL_CODE, STRUCTURAL)),
        "parameter" | "localparam" | "specparam" | "specify" => {
            let remedy = "write each width and delay as a number";
            Err(unsupported(cursor, word, "is not supported", remedy))
        }
        "wand" | "wor" | "triand" | "trior" | "tri0" | "tri1" | "bufif0" | "bufif1" | "notif0"
        | "notif1" | "pmos" | "cmos" | "rnmos" | "rpmos" | "rcmos" | "tran" | "tranif0"
        | "tranif1" | "rtran" | "rtranif0" | "rtranif1" | "pullup" | "pulldown" | "primitive" => {
            Err(unsupported(cursor, word, NOT_ONE_WAY, STRUCTURAL))
        }
        _ => Ok(()),
    }
}

impl<'a, 'shared> ModuleParser<'a, 'shared> {
    pub fn new(
        cursor: VerilogCursor<'a>,
        module: Module<'a>,
        delays: &'shared mut Vec<ByEdge<Time>>,
    ) -> Self {
        Self {
            cursor,
            module,
            delays,
            first_switch_word: None,
            switches: Vec::new(),
            implicit_nets: Vec::new(),
            blocking_assignment: None,
            depth: 0,
        }
    }

    /// Refuses the next word.
    #[cold]
    pub fn unsupported(&self, what: &str, remedy: &str) -> Error {
        unsupported(&self.cursor, self.cursor.next_word(), what, remedy)
    }

    /// Goes one level deeper. The caller takes it off [`Self::depth`] again.
    #[inline]
    pub fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth <= MAX_NESTING {
            return Ok(());
        }
        let cause = format!("this is nested deeper than the limit of {MAX_NESTING} levels");
        let remedy = "give some of the inner parts wires of their own";
        Err(self.cursor.file.error(ErrorKind::Limit, self.cursor.next_word(), cause, remedy))
    }
}
