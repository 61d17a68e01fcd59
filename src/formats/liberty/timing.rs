//! The `timing` groups of a cell, as its arcs and checks.
//!
//! None is dropped in silence: a group becomes an arc or a check, or its type joins the cell's
//! `other_checks`, or a warning among the cell's flaws says why it is of no use.

use super::function::{names_in, sense_of};
use super::group::{Attribute, Group};
use super::header::Header;
use super::pins::CellPins;
use super::table::{self, TableKind};
use crate::base::diagnostic::{ErrorKind, Result, WarningKind, clip};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::library::{
    ArcKind, ArcTables, CheckKind, LibraryCell, LookupTable, PinDirection, TimingArc, TimingCheck,
    TimingSense,
};

const LEFT_OUT: WarningKind = WarningKind::listed("timing group left out");
const HALF_AN_ARC: WarningKind = WarningKind::once("half an arc");
const UNTYPED_ARC: WarningKind = WarningKind::once("untyped arc");

/// Buses multiply a timing group: each bit of one to each bit of another.
const MAX_ARCS: usize = 1_000_000;

/// What a `timing_type` makes of its group.
#[derive(Clone, Copy)]
enum TimingType {
    Arc(ArcKind),
    /// Against this edge of the clock.
    Check(CheckKind, Edge),
    /// Pulse widths, skews and the like.
    OtherCheck,
    /// The depth of a macro's clock tree, which is a note for the tool that builds the chip's.
    ClockTreePath,
    Unknown,
}

impl TimingType {
    fn named(name: &str) -> Self {
        let clock_edge = if name.contains("falling") { Edge::Fall } else { Edge::Rise };
        // An arc for one edge alone has tables for that edge alone, so the ending adds nothing.
        let endings = ["_rise", "_fall", "_rising", "_falling"];
        match endings.iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(name) {
            "combinational" => Self::Arc(ArcKind::Combinational),
            "rising_edge" | "falling_edge" => Self::Arc(ArcKind::Clocked(clock_edge)),
            "clear" | "preset" => Self::Arc(ArcKind::Asynchronous),
            "three_state_enable" => Self::Arc(ArcKind::ThreeStateEnable),
            "three_state_disable" => Self::Arc(ArcKind::ThreeStateDisable),
            "setup" => Self::Check(CheckKind::Setup, clock_edge),
            "hold" => Self::Check(CheckKind::Hold, clock_edge),
            "recovery" => Self::Check(CheckKind::Recovery, clock_edge),
            "removal" => Self::Check(CheckKind::Removal, clock_edge),
            "min_pulse_width" | "minimum_period" | "skew" | "non_seq_setup" | "non_seq_hold" => {
                Self::OtherCheck
            }
            _ if name.starts_with("nochange_") => Self::OtherCheck,
            "max_clock_tree_path" | "min_clock_tree_path" => Self::ClockTreePath,
            _ => Self::Unknown,
        }
    }
}

/// A timing group joins these two pins.
#[derive(Clone, Copy)]
struct PinPair {
    related: usize,
    own: usize,
}

/// Adds arcs and checks to a cell that has its pins.
pub(super) struct TimingReader<'r, 'g, 'a> {
    cell: &'r mut LibraryCell,
    cell_group: &'g Group<'a>,
    declared: &'r CellPins<'g, 'a>,
    header: &'r Header<'g, 'a>,
    arc_count: usize,
}

impl<'r, 'g, 'a> TimingReader<'r, 'g, 'a> {
    pub fn new(
        cell: &'r mut LibraryCell,
        cell_group: &'g Group<'a>,
        declared: &'r CellPins<'g, 'a>,
        header: &'r Header<'g, 'a>,
    ) -> Self {
        Self { cell, cell_group, declared, header, arc_count: 0 }
    }

    pub fn read_all(mut self) -> Result<()> {
        for owner in &self.declared.groups {
            for timing in owner.group.groups_of("timing") {
                self.add_timing(timing, &owner.members)?;
            }
        }
        for timing in self.cell_group.groups_of("timing") {
            self.leave_out(timing, "stands in no pin", "move it into the pin at which it ends");
        }
        Ok(())
    }

    fn add_timing(&mut self, timing: &Group, own_pins: &[usize]) -> Result<()> {
        let name = timing.attribute("timing_type").map_or("combinational", Attribute::text);
        match TimingType::named(name) {
            TimingType::Arc(kind) => self.add_arcs(timing, kind, own_pins)?,
            TimingType::Check(kind, edge) => self.add_checks(timing, kind, edge, own_pins)?,
            TimingType::OtherCheck => {
                if !self.cell.other_checks.iter().any(|known| known == name) {
                    self.cell.other_checks.push(clip(name).into_owned());
                }
            }
            TimingType::ClockTreePath => {}
            TimingType::Unknown => {
                let reason = format!("has the unknown timing_type `{}`", clip(name));
                self.leave_out(timing, &reason, "check its spelling");
            }
        }
        Ok(())
    }

    fn leave_out(&mut self, timing: &Group, reason: &str, remedy: &str) {
        let name = clip(&self.cell.name);
        self.cell.flaws.loses_timing = true;
        self.cell.flaws.warnings.add(LEFT_OUT, || {
            timing.message(
                format!("this timing group of `{name}` {reason}, so it is not timed"),
                remedy,
            )
        });
    }

    fn add_arcs(&mut self, timing: &Group, kind: ArcKind, own_pins: &[usize]) -> Result<()> {
        let tables = ByEdge {
            rise: self.arc_tables(timing, kind, "cell_rise", "rise_transition")?,
            fall: self.arc_tables(timing, kind, "cell_fall", "fall_transition")?,
        };
        if tables.rise.is_none() && tables.fall.is_none() {
            let remedy = "give it cell_rise and cell_fall; the linear delay model is not read";
            self.leave_out(timing, "has no table of delays", remedy);
        }
        for pair in self.pin_pairs(timing, own_pins)? {
            let own = &self.cell.pins[pair.own];
            if own.direction == PinDirection::Input || pair.own == pair.related {
                let reason =
                    format!("ends at `{}`, which is its start or an input", clip(&own.name));
                self.leave_out(timing, &reason, "check the pin's direction, and the timing_type");
                continue;
            }
            let kind = match kind {
                ArcKind::Combinational => self.kind_by_function(timing, pair),
                stated => stated,
            };
            let sense = self.sense(timing, kind, pair)?;
            let arc = TimingArc { from: pair.related, kind, sense, tables: tables.clone() };
            self.cell.pins[pair.own].arcs.push(arc);
            self.cell.pins[pair.related].is_read_by_cell = true;
        }
        Ok(())
    }

    fn add_checks(
        &mut self,
        timing: &Group,
        kind: CheckKind,
        clock_edge: Edge,
        own_pins: &[usize],
    ) -> Result<()> {
        let tables = ByEdge {
            rise: self.table(timing, "rise_constraint", TableKind::Constraint)?,
            fall: self.table(timing, "fall_constraint", TableKind::Constraint)?,
        };
        if tables.rise.is_none() && tables.fall.is_none() {
            let remedy = "give it rise_constraint and fall_constraint";
            self.leave_out(timing, "has no table of constraints", remedy);
        }
        for pair in self.pin_pairs(timing, own_pins)? {
            let check =
                TimingCheck { clock: pair.related, clock_edge, kind, tables: tables.clone() };
            self.cell.pins[pair.own].checks.push(check);
            self.cell.pins[pair.own].is_read_by_cell = true;
            self.cell.pins[pair.related].is_read_by_cell = true;
        }
        Ok(())
    }

    /// An arc that is written as logic is none if it runs from a control of a flip-flop or a latch
    /// to an output of its state.
    fn kind_by_function(&mut self, timing: &Group, pair: PinPair) -> ArcKind {
        let from = self.declared.pins[pair.related].name.as_str();
        let to = &self.declared.pins[pair.own];
        let function = to.attribute("function").or(to.attribute("state_function"));
        let function = function.map(Attribute::text);
        let is_untyped = timing.attribute("timing_type").is_none();

        let mut found = None;
        for storage in &self.cell_group.groups {
            let is_flip_flop = storage.kind.starts_with("ff");
            if !is_flip_flop && !storage.kind.starts_with("latch") {
                continue;
            }
            let shows_state = match function {
                Some(function) => {
                    let mut names = names_in(function);
                    names.clone().any(|name| storage.names.contains(&name))
                        && !names.any(|name| name == from)
                }
                None => is_flip_flop && is_untyped,
            };
            if shows_state {
                found = found.or(control_kind(storage, from));
            }
        }
        let is_from_clock =
            self.declared.pins[pair.related].attribute("clock").map(Attribute::text)
                == Some("true");
        let taken = match found {
            Some(ArcKind::Clocked(Edge::Rise)) => "rising_edge",
            Some(ArcKind::Clocked(Edge::Fall)) => "falling_edge",
            Some(_) => "clear or preset",
            None if is_from_clock && is_untyped && function.is_none() => "logic, on both edges",
            None => return ArcKind::Combinational,
        };
        let cell = clip(&self.cell.name);
        self.cell.flaws.warnings.add(UNTYPED_ARC, || {
            let cause = format!(
                "no timing_type says how `{}` of `{cell}` changes `{}`; the arc is taken as {taken}",
                clip(from),
                clip(&to.name)
            );
            timing.message(cause, "add one, such as `timing_type : rising_edge;`")
        });
        found.unwrap_or(ArcKind::Combinational)
    }

    fn table(
        &mut self,
        timing: &Group,
        name: &'static str,
        kind: TableKind,
    ) -> Result<Option<LookupTable>> {
        let warnings = &mut self.cell.flaws.warnings;
        let group = timing.groups_of(name).last();
        group.map(|group| table::read(group, kind, self.header, warnings)).transpose()
    }

    fn arc_tables(
        &mut self,
        timing: &Group,
        kind: ArcKind,
        delay_name: &'static str,
        transition_name: &'static str,
    ) -> Result<Option<ArcTables>> {
        let delay = self.table(timing, delay_name, TableKind::Delay)?;
        let transition = self.table(timing, transition_name, TableKind::Transition)?;
        let missing = match (&delay, &transition) {
            (None, None) => return Ok(None),
            (Some(_), Some(_)) => None,
            (None, Some(_)) => Some(delay_name),
            (Some(_), None) => Some(transition_name),
        };
        // An output that lets go has no transition to speak of.
        if let Some(missing) = missing
            && kind != ArcKind::ThreeStateDisable
        {
            self.cell.flaws.warnings.add(HALF_AN_ARC, || {
                let cause = format!("this arc has no {missing} table, which is taken as zero");
                timing.message(cause, format!("give it both {delay_name} and {transition_name}"))
            });
        }
        let zero = || LookupTable::new(vec![0.0], vec![0.0], vec![0.0]);
        Ok(Some(ArcTables {
            delay: delay.unwrap_or_else(zero),
            transition: transition.unwrap_or_else(zero),
        }))
    }

    /// A `related_pin` bus as wide as the timed one is joined bit to bit; all else each to each.
    fn pin_pairs(&mut self, timing: &Group, own_pins: &[usize]) -> Result<Vec<PinPair>> {
        let mut pairs = Vec::new();
        let mut names_a_pin = false;
        let is_related = |it: &&Attribute| matches!(it.name, "related_pin" | "related_bus_pins");
        for attribute in timing.attributes.iter().filter(is_related) {
            for name in attribute.names() {
                names_a_pin = true;
                let Some(related_pins) = self.declared.find(name) else {
                    let reason = format!("starts at `{}`, which is no pin of the cell", clip(name));
                    self.leave_out(timing, &reason, "name one of its pins in related_pin");
                    continue;
                };
                let is_bit_to_bit =
                    attribute.name == "related_pin" && related_pins.len() == own_pins.len();
                let sources = if is_bit_to_bit { 1 } else { related_pins.len() };
                self.count_arcs(timing, sources * own_pins.len())?;
                for (place, &own) in own_pins.iter().enumerate() {
                    let first = if is_bit_to_bit { place } else { 0 };
                    let from = &related_pins[first..first + sources];
                    pairs.extend(from.iter().map(|&related| PinPair { related, own }));
                }
            }
        }
        if !names_a_pin {
            self.leave_out(timing, "has no related_pin", "name the pin that it starts from");
        }
        Ok(pairs)
    }

    fn count_arcs(&mut self, timing: &Group, more: usize) -> Result<()> {
        self.arc_count += more;
        if self.arc_count > MAX_ARCS {
            let cause = format!("this cell has more arcs than the limit of {MAX_ARCS}");
            let message = timing.message(cause, "check the widths of its buses");
            return Err(message.error(ErrorKind::Limit));
        }
        Ok(())
    }

    fn sense(&self, timing: &Group, kind: ArcKind, pair: PinPair) -> Result<TimingSense> {
        let Some(attribute) = timing.attribute("timing_sense") else {
            let function = self.declared.pins[pair.own].attribute("function").map(Attribute::text);
            return Ok(match (kind, function) {
                (ArcKind::Combinational, Some(function)) => {
                    sense_of(function, &self.cell.pins[pair.related].name)
                }
                _ => TimingSense::NonUnate,
            });
        };
        match attribute.text() {
            "positive_unate" => Ok(TimingSense::Positive),
            "negative_unate" => Ok(TimingSense::Negative),
            "non_unate" => Ok(TimingSense::NonUnate),
            other => Err(attribute.error(
                format!("`{}` is no timing sense", clip(other)),
                "write positive_unate, negative_unate or non_unate",
            )),
        }
    }
}

/// The kind of an arc from `pin` to the state of an `ff` or a `latch` group, if it is a control.
fn control_kind(storage: &Group, pin: &str) -> Option<ArcKind> {
    let function_with_pin = |name: &str| {
        let function = storage.attribute(name).map(Attribute::text);
        function.filter(|function| names_in(function).any(|name| name == pin))
    };
    if let Some(clock) = function_with_pin("clocked_on").or_else(|| function_with_pin("enable")) {
        let is_inverted = sense_of(clock, pin) == TimingSense::Negative;
        return Some(ArcKind::Clocked(if is_inverted { Edge::Fall } else { Edge::Rise }));
    }
    function_with_pin("clear")
        .or_else(|| function_with_pin("preset"))
        .map(|_| ArcKind::Asynchronous)
}
