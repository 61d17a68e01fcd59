//! Delays as SDF 3.0, in picoseconds.
//!
//! The wires of a parasitic file are written piece by piece, so that a chip is never held whole. A
//! timed design is written by a [`DesignWriter`], with its cells' delays and checks too.

use std::fmt::Write;

use crate::model::annotation::EdgeDelays;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::connection::Connection;
use crate::model::library::CheckKind;
use crate::model::min_max::MinMax;
use crate::model::parasitics::{NetPin, ParasiticNet};
use crate::model::spelling::Spelling;

const SIGNIFICANT_DIGITS: f64 = 6.0;
/// Of a picosecond. Anything shorter is written as zero.
const MOST_DECIMALS: f64 = 18.0;

const DELAYS_START: &str = "  (DELAY\n   (ABSOLUTE\n";

/// What follows the last entry.
pub(crate) const TAIL: &str = "   )\n  )\n )\n)\n";

/// What comes before the first entry.
pub(crate) fn head(design: &str) -> String {
    format!("{}{}{DELAYS_START}", header(design), cell_start(design, ""))
}

fn quotable(name: &str) -> String {
    name.replace(|c: char| c.is_control() || matches!(c, '"' | '\\'), "_")
}

fn header(design: &str) -> String {
    let design = quotable(design);
    let version = env!("CARGO_PKG_VERSION");
    format!(
        r#"(DELAYFILE
 (SDFVERSION "3.0")
 (DESIGN "{design}")
 (PROGRAM "rcverify")
 (VERSION "{version}")
 (DIVIDER /)
 (TIMESCALE 1ps)
"#
    )
}

/// `instance` is empty for the top.
fn cell_start(cell_type: &str, instance: &str) -> String {
    let mut text = format!(" (CELL\n  (CELLTYPE \"{}\")\n  (INSTANCE", quotable(cell_type));
    if !instance.is_empty() {
        text.push(' ');
        push_name(&mut text, instance, Spelling::COMMON, Brackets::Literal);
    }
    text + ")\n"
}

/// Appends one `INTERCONNECT`, unless neither edge has a delay.
pub(crate) fn push_interconnect(
    text: &mut String,
    connection: Connection,
    seconds: ByEdge<Option<f64>>,
) {
    if seconds.rise.is_none() && seconds.fall.is_none() {
        return;
    }
    text.push_str("    (INTERCONNECT ");
    push_pin(text, connection.net, connection.driver);
    text.push(' ');
    push_pin(text, connection.net, connection.sink);
    push_delay(text, seconds.rise);
    push_delay(text, seconds.fall);
    text.push_str(")\n");
}

/// The same value at every corner, since a timer may read any of the three.
fn push_delay(text: &mut String, seconds: Option<f64>) {
    let Some(seconds) = seconds else {
        text.push_str(" ()");
        return;
    };
    text.push_str(" (");
    let start = text.len();
    push_picoseconds(text, seconds);
    let number = start..text.len();
    for _ in 0..2 {
        text.push(':');
        text.extend_from_within(number.clone());
    }
    text.push(')');
}

fn push_picoseconds(text: &mut String, seconds: f64) {
    let picoseconds = 1e12 * seconds;
    let leading_place = if seconds == 0.0 { 0.0 } else { picoseconds.abs().log10().floor() };
    let decimals = (SIGNIFICANT_DIGITS - 1.0 - leading_place).clamp(0.0, MOST_DECIMALS) as usize;
    _ = write!(text, "{picoseconds:.decimals$}");
}

/// A pin or a port of a design.
#[derive(Clone, Copy)]
pub(crate) struct PinName<'a> {
    /// With `/` between its levels, and a backslash before any other. It is empty for a port, and
    /// for a pin of the cell that is being written.
    pub instance: &'a str,
    pub terminal: &'a str,
    /// Brackets in `terminal` select a bit of a bus, and are no part of its name.
    pub is_bit: bool,
}

/// How a path through a cell is written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PathShape {
    Logic,
    /// The edge of its input is always named, as in a simulator's model of the cell.
    Clocked,
    /// Its output has edges to and from Z.
    ThreeState,
}

/// A whole design: the top's `CELL` with the wires, and then one for each instance.
pub(crate) struct DesignWriter {
    text: String,
    /// The entries of the present cell. SDF allows no empty list, so each is written once it ends.
    delays: String,
    checks: String,
}

impl DesignWriter {
    pub fn new(design: &str) -> Self {
        Self { text: header(design), delays: String::new(), checks: String::new() }
    }

    pub fn interconnect(&mut self, from: PinName, to: PinName, delays: EdgeDelays) {
        self.delays.push_str("    (INTERCONNECT");
        push_terminal(&mut self.delays, from, None);
        push_terminal(&mut self.delays, to, None);
        push_range(&mut self.delays, delays.rise);
        push_range(&mut self.delays, delays.fall);
        self.delays.push_str(")\n");
    }

    /// `delays` is by the edge of `from`. That edge is named only where it matters.
    pub fn path(
        &mut self,
        from: PinName,
        to: PinName,
        delays: ByEdge<EdgeDelays>,
        shape: PathShape,
    ) {
        let differs = |to: Edge| delays.rise[to].zip(delays.fall[to]).is_some_and(|(a, b)| a != b);
        if shape == PathShape::Clocked || differs(Edge::Rise) || differs(Edge::Fall) {
            for edge in Edge::BOTH {
                self.iopath(from, Some(edge), to, delays[edge], shape);
            }
        } else {
            let either = ByEdge::from_fn(|to| delays.rise[to].or(delays.fall[to]));
            self.iopath(from, None, to, either, shape);
        }
    }

    fn iopath(
        &mut self,
        from: PinName,
        from_edge: Option<Edge>,
        to: PinName,
        ByEdge { rise, fall }: EdgeDelays,
        shape: PathShape,
    ) {
        if rise.is_none() && fall.is_none() {
            return;
        }
        self.delays.push_str("    (IOPATH");
        push_terminal(&mut self.delays, from, from_edge);
        push_terminal(&mut self.delays, to, None);
        // 0 to 1, 1 to 0, 0 to Z, Z to 1, 1 to Z, Z to 0
        let values = [rise, fall, rise, rise, fall, fall];
        for &value in &values[..if shape == PathShape::ThreeState { 6 } else { 2 }] {
            push_range(&mut self.delays, value);
        }
        self.delays.push_str(")\n");
    }

    pub fn check(
        &mut self,
        kind: CheckKind,
        data: (PinName, Edge),
        clock: (PinName, Edge),
        seconds: f64,
    ) {
        self.checks.push_str(match kind {
            CheckKind::Setup => "    (SETUP",
            CheckKind::Hold => "    (HOLD",
            CheckKind::Recovery => "    (RECOVERY",
            CheckKind::Removal => "    (REMOVAL",
        });
        for (pin, edge) in [data, clock] {
            push_terminal(&mut self.checks, pin, Some(edge));
        }
        push_range(&mut self.checks, Some(MinMax::at(seconds)));
        self.checks.push_str(")\n");
    }

    /// Puts the entries since the last call into a `CELL`. `instance` is empty for the top.
    pub fn end_cell(&mut self, cell_type: &str, instance: &str) {
        if self.delays.is_empty() && self.checks.is_empty() {
            return;
        }
        self.text.push_str(&cell_start(cell_type, instance));
        if !self.delays.is_empty() {
            self.text.extend([DELAYS_START, &self.delays, "   )\n  )\n"]);
        }
        if !self.checks.is_empty() {
            self.text.extend(["  (TIMINGCHECK\n", &self.checks, "  )\n"]);
        }
        self.text.push_str(" )\n");
        self.delays.clear();
        self.checks.clear();
    }

    pub fn finish(self) -> String {
        self.text + ")\n"
    }
}

/// `(early::late)`. Where a table falls as its input slows, the late value serves as both.
fn push_range(text: &mut String, seconds: Option<MinMax<f64>>) {
    text.push_str(" (");
    if let Some(MinMax { early, late }) = seconds {
        push_picoseconds(text, early.min(late));
        text.push_str("::");
        push_picoseconds(text, late);
    }
    text.push(')');
}

fn push_terminal(text: &mut String, pin: PinName, edge: Option<Edge>) {
    text.push_str(match edge {
        Some(Edge::Rise) => " (posedge ",
        Some(Edge::Fall) => " (negedge ",
        None => " ",
    });
    if !pin.instance.is_empty() {
        push_name(text, pin.instance, Spelling::COMMON, Brackets::Literal);
        text.push('/');
    }
    let selects_a_bit = pin.is_bit && pin.terminal.ends_with(']');
    let bit = pin.terminal.rfind('[').filter(|_| selects_a_bit);
    let (name, bit) = pin.terminal.split_at(bit.unwrap_or(pin.terminal.len()));
    for character in name.chars() {
        push_literal(text, character);
    }
    text.push_str(bit);
    if edge.is_some() {
        text.push(')');
    }
}

/// What brackets mean in a name.
#[derive(Clone, Copy, PartialEq)]
enum Brackets {
    /// A pin or a port may be one bit of a bus.
    SelectBit,
    /// In an instance's name they are ordinary characters, which SDF escapes.
    Literal,
}

fn push_pin(text: &mut String, net: &ParasiticNet, pin: &NetPin) {
    let spelling = net.naming.spelling;
    if !pin.instance.is_empty() {
        push_name(text, net.text(pin.instance), spelling, Brackets::Literal);
        text.push('/');
    }
    push_name(text, net.text(pin.terminal), spelling, Brackets::SelectBit);
}

/// Respells a name of the parasitic file. All but letters, digits and `_` need a backslash in SDF.
fn push_name(text: &mut String, written: &str, spelling: Spelling, brackets: Brackets) {
    let (open, close) = if brackets == Brackets::Literal { (r"\[", r"\]") } else { ("[", "]") };
    let mut is_bus_open = false;
    let mut characters = written.chars();
    while let Some(character) = characters.next() {
        if character == '\\' {
            push_literal(text, characters.next().unwrap_or('\\'));
        } else if character == spelling.divider {
            text.push('/');
        } else if character == spelling.bus_open {
            text.push_str(open);
            is_bus_open = true;
        } else if Some(character) == spelling.bus_close {
            text.push_str(close);
            is_bus_open = false;
        } else {
            push_literal(text, character);
        }
    }
    if is_bus_open && spelling.bus_close.is_none() {
        text.push_str(close);
    }
}

fn push_literal(text: &mut String, character: char) {
    if character.is_ascii() && !character.is_ascii_alphanumeric() && character != '_' {
        text.push('\\');
    }
    text.push(character);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn respelled(written: &str, spelling: Spelling, brackets: Brackets) -> String {
        let mut text = String::new();
        push_name(&mut text, written, spelling, brackets);
        text
    }

    #[test]
    fn names_keep_their_levels_and_escape_all_else() {
        let dotted = Spelling { divider: '.', bus_open: '<', bus_close: Some('>') };
        assert_eq!(respelled(r"core.r\.q<3>", dotted, Brackets::Literal), r"core/r\.q\[3\]");
        assert_eq!(respelled("data<3>", dotted, Brackets::SelectBit), "data[3]");
        assert_eq!(respelled(r"a\/b$(x)", Spelling::COMMON, Brackets::Literal), r"a\/b\$\(x\)");
    }

    #[test]
    fn delays_keep_six_digits_at_any_size() {
        let mut text = String::new();
        push_delay(&mut text, Some(1.23456789e-16));
        push_delay(&mut text, None);
        push_delay(&mut text, Some(1.23456789e-9));
        assert_eq!(text, " (0.000123457:0.000123457:0.000123457) () (1234.57:1234.57:1234.57)");
    }
}
