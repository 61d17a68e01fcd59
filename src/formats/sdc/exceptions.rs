//! The commands that take paths out of the check.

use super::arguments::{Arguments, Honoured};
use super::clocks::{clocks_of, path_end, terminal_of};
use super::objects::{Kind, Object};
use super::reader::Reader;
use super::tcl::Fault;
use crate::model::constraints::{ClockGroups, Exception, PathEnds};
use crate::model::library::{ArcKind, PinDirection};

pub(super) fn set_false_path(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    let [is_for_setup, _] = arguments.either("-setup", "-hold");
    if !is_for_setup {
        return Ok(());
    }
    arguments.exactly([])?;
    let from = path_ends(reader, arguments, "from", can_start)?;
    let to = path_ends(reader, arguments, "to", can_end)?;
    if from.is_none() && to.is_none() {
        return Err(Fault::syntax("this false path names no path", "add -from or -to").into());
    }
    reader.constraints.false_paths.push(Exception { from, to, end_edges: arguments.edges() });
    Ok(())
}

/// `None` if the command leaves this side open. A list that matches nothing holds no path.
fn path_ends(
    reader: &mut Reader,
    arguments: &Arguments,
    side: &str,
    is_an_end: fn(&Reader, Object) -> bool,
) -> Honoured<Option<PathEnds>> {
    let Some((list, edges)) = path_end(arguments, side)? else { return Ok(None) };
    let objects =
        reader.resolve_only(arguments, list, &[Kind::Clock, Kind::Port, Kind::Cell, Kind::Pin])?;
    let (objects, misfits): (Vec<Object>, Vec<Object>) =
        objects.into_iter().partition(|&object| is_an_end(reader, object));
    let reason = match side {
        "from" => "paths start at inputs, and at the clock pins of flip-flops",
        _ => "paths end at outputs, and at the data pins of flip-flops",
    };
    reader.warn_of_misfits(arguments, &misfits, reason);
    Ok(Some(PathEnds {
        clocks: objects.iter().copied().filter_map(Object::as_clock).collect(),
        terminals: objects.iter().copied().filter_map(terminal_of).collect(),
        instances: objects.iter().filter(|it| it.kind == Kind::Cell).map(|it| it.index).collect(),
        edges,
    }))
}

fn can_start(reader: &Reader, object: Object) -> bool {
    match object.kind {
        Kind::Port => reader.objects.direction(object) != Some(PinDirection::Output),
        Kind::Pin => reader.objects.in_library(object.index).is_some_and(|(cell, place)| {
            let mut arcs = cell.pins.iter().flat_map(|pin| &pin.arcs);
            arcs.any(|arc| arc.from == place && matches!(arc.kind, ArcKind::Clocked(_)))
        }),
        _ => true,
    }
}

fn can_end(reader: &Reader, object: Object) -> bool {
    match object.kind {
        Kind::Port => reader.objects.direction(object) != Some(PinDirection::Input),
        Kind::Pin => {
            reader.objects.library_pin(object.index).is_some_and(|pin| !pin.checks.is_empty())
        }
        _ => true,
    }
}

pub(super) fn set_clock_groups(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    arguments.exactly([])?;
    arguments.required("-group")?;
    let mut groups = Vec::new();
    for list in arguments.values("-group") {
        groups.push(clocks_of(reader, arguments, list)?);
    }
    reader.budget.spend(reader.constraints.clocks.len().pow(2))?;
    if !arguments.has("-allow_paths") {
        reader.constraints.clock_groups.push(ClockGroups(groups));
    }
    Ok(())
}
