//! The commands that say what lies beyond the ports, and the design's units and derates.

use super::arguments::{Arguments, Cases, Honoured, Refusal};
use super::objects::{Kind, Object};
use super::reader::Reader;
use super::tcl::{Fault, Value};
use crate::base::diagnostic::{clip, did_you_mean, list_some};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::constraints::{ClockEdge, DrivingCell, PortDelay, PortDrive, Terminal};
use crate::model::design::Time;
use crate::model::library::{LibraryCell, PinDirection};
use crate::model::min_max::MinMax;

const MAX_DERATE: f64 = 10.0;

/// The ports of a list that can have this direction. A warning names the others.
fn ports_of(
    reader: &mut Reader,
    arguments: &Arguments,
    list: &Value,
    wanted: PinDirection,
) -> Honoured<Vec<Object>> {
    let ports = reader.resolve_only(arguments, list, &[Kind::Port])?;
    let fits = |&port: &Object| {
        [Some(wanted), Some(PinDirection::Inout)].contains(&reader.objects.direction(port))
    };
    let (ports, misfits): (Vec<Object>, Vec<Object>) = ports.into_iter().partition(fits);
    let reason =
        if wanted == PinDirection::Input { "it is for inputs" } else { "it is for outputs" };
    reader.warn_of_misfits(arguments, &misfits, reason);
    Ok(ports)
}

/// The edge that `-clock` and `-clock_fall` name.
fn reference_edge(reader: &mut Reader, arguments: &Arguments) -> Honoured<Option<ClockEdge>> {
    let Some(list) = arguments.value("-clock") else { return Ok(None) };
    let mut found = reader.resolve(arguments, list, &[Kind::Clock])?;
    if let [Object { kind: Kind::Port | Kind::Pin, .. }] = found[..] {
        let name = format!("{{{}}}", reader.name_of(found[0]));
        found = reader.resolve(arguments, &name.into(), &[Kind::Clock])?;
    }
    match found[..] {
        [Object { kind: Kind::GeneratedClock, .. }] => {
            Err(Refusal::NotHonoured("its generated clock".to_owned()))
        }
        [only] if let Some(clock) = only.as_clock() => {
            let edge = if arguments.has("-clock_fall") { Edge::Fall } else { Edge::Rise };
            Ok(Some(ClockEdge { clock, edge }))
        }
        // The clock may be missing because its definition was skipped.
        [] if reader.constraints.skipped_commands > 0 => {
            Err(Refusal::NotHonoured("a clock that is not defined".to_owned()))
        }
        [] => {
            let cause = format!("-clock names no clock that is defined: `{}`", clip(list));
            Err(arguments.unknown_name(list, cause, reader.nearest(list, Kind::Clock)).into())
        }
        _ => Err(arguments.fault(list, "-clock takes one clock".to_owned(), "name one").into()),
    }
}

/// `set_input_delay` and `set_output_delay`.
pub(super) fn set_port_delay(
    reader: &mut Reader,
    arguments: &Arguments,
    direction: PinDirection,
) -> Honoured {
    let [delay, list] = arguments.exactly(["DELAY", "PORTS"])?;
    let delay = reader.time(arguments, delay)?;
    let clock = reference_edge(reader, arguments)?;
    for port in ports_of(reader, arguments, list, direction)? {
        // `[all_inputs]` holds the clock's own port, which timers pass over.
        let sources = clock.map_or(&[][..], |edge| &reader.constraints.clock(edge.clock).sources);
        if sources.binary_search(&Terminal::Port(port.index)).is_ok() {
            continue;
        }
        let port = &mut reader.constraints.ports[port.index as usize];
        let is_input = direction == PinDirection::Input;
        let delays = if is_input { &mut port.input_delays } else { &mut port.output_delays };
        add_delay(delays, clock, delay, arguments);
    }
    Ok(())
}

fn add_delay(
    delays: &mut Vec<PortDelay>,
    clock: Option<ClockEdge>,
    delay: Time,
    arguments: &Arguments,
) {
    let is_added = arguments.has("-add_delay");
    if !is_added {
        delays.retain(|known| known.clock == clock);
    }
    let place = delays.iter().position(|known| known.clock == clock).unwrap_or_else(|| {
        delays.push(PortDelay { clock, delays: ByEdge::default() });
        delays.len() - 1
    });
    let kept = |known: Option<Time>| known.filter(|_| is_added).unwrap_or(delay);
    arguments.cases().update(
        &mut delays[place].delays,
        |early| Some(kept(early).min(delay)),
        |late| Some(kept(late).max(delay)),
    );
}

/// As in OpenSTA, a driving cell wins over a transition, whichever is set first.
pub(super) fn set_input_transition(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    let [transition, list] = arguments.exactly(["TRANSITION", "PORTS"])?;
    let ramp = PortDrive::Ramp(reader.transition(arguments, transition)?);
    let unless_driven = |known| if let PortDrive::Cell(_) = known { known } else { ramp };
    let mut driven = Vec::new();
    for port in ports_of(reader, arguments, list, PinDirection::Input)? {
        let drive = &mut reader.constraints.ports[port.index as usize].drive;
        let mut replaced = *drive;
        arguments.cases().set(&mut replaced, ramp);
        arguments.cases().update(drive, unless_driven, unless_driven);
        if *drive != replaced {
            driven.push(port);
        }
    }
    reader.warn_of_misfits(arguments, &driven, "a driving cell gives it its transition");
    Ok(())
}

pub(super) fn set_driving_cell(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    let [list] = arguments.exactly(["PORTS"])?;
    let library = reader.objects.library;
    let written = arguments.value("-cell").map_or_else(|| arguments.required("-lib_cell"), Ok)?;
    let name = written.rsplit('/').next().unwrap_or(written);
    let Some(id) = library.find(name) else {
        let names = library.cells().iter().map(|cell| &cell.name);
        let remedy = did_you_mean(name, names, "add its library with --lib");
        let cause = format!("no library has the driving cell `{}`", clip(name));
        return Err(arguments.unknown_name(written, cause, remedy).into());
    };
    let cell = library.cell(id);
    let outputs = (0..cell.pins.len()).filter(|&place| !cell.pins[place].arcs.is_empty());
    let outputs: Vec<usize> = outputs.collect();
    if outputs.len() > 1 {
        arguments.required("-pin")?;
    }
    let to = choose_pin(arguments, "-pin", cell, &outputs, written)?;
    let mut inputs: Vec<usize> = cell.pins[to].arcs.iter().map(|arc| arc.from).collect();
    inputs.sort_unstable();
    inputs.dedup();
    let from = choose_pin(arguments, "-from_pin", cell, &inputs, written)?;
    let transition_of =
        |option| arguments.value(option).map_or(Ok(0.0), |word| reader.transition(arguments, word));
    let input_transition = ByEdge {
        rise: transition_of("-input_transition_rise")?,
        fall: transition_of("-input_transition_fall")?,
    };
    let drive = PortDrive::Cell(DrivingCell { cell: id, from, to, input_transition });
    for port in ports_of(reader, arguments, list, PinDirection::Input)? {
        arguments.cases().set(&mut reader.constraints.ports[port.index as usize].drive, drive);
    }
    Ok(())
}

/// The one of `choices` that `option` names, or else the first.
fn choose_pin(
    arguments: &Arguments,
    option: &str,
    cell: &LibraryCell,
    choices: &[usize],
    cell_word: &Value,
) -> Result<usize, Fault> {
    let cell_name = clip(&cell.name);
    let Some(name) = arguments.value(option) else {
        let cause = format!("`{cell_name}` has no arc, so it drives nothing");
        return choices
            .first()
            .copied()
            .ok_or_else(|| arguments.fault(cell_word, cause, "name a buffer"));
    };
    choices.iter().copied().find(|&place| cell.pins[place].name == **name).ok_or_else(|| {
        let cause =
            format!("{option}: `{cell_name}` has no such end of an arc as `{}`", clip(name));
        let names = list_some(choices.iter().map(|&place| &cell.pins[place].name));
        arguments.unknown_name(name, cause, format!("choose among {names}"))
    })
}

pub(super) fn set_load(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    let [load, list] = arguments.exactly(["LOAD", "PORTS"])?;
    let farads = arguments.size(load)? * reader.units.farads;
    let is_wire = arguments.has("-wire_load") && !arguments.has("-pin_load");
    for port in reader.resolve_only(arguments, list, &[Kind::Port])? {
        let port = &mut reader.constraints.ports[port.index as usize];
        arguments
            .cases()
            .set(if is_wire { &mut port.wire_load } else { &mut port.pin_load }, farads);
    }
    Ok(())
}

pub(super) fn set_timing_derate(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    let written = match arguments.operands[..] {
        [factor, scope] if Object::of_handle(scope).is_some_and(|it| it.kind == Kind::Design) => {
            factor
        }
        [_, _] => return Err(Refusal::NotHonoured("its use on a part of the design".to_owned())),
        _ => arguments.exactly(["FACTOR"])?[0],
    };
    let factor = arguments.size(written)?;
    if factor > MAX_DERATE {
        let cause = format!("the derate {factor} passes the limit of {MAX_DERATE}");
        return Err(arguments.fault(written, cause, "give a factor such as 1.05").into());
    }
    let [early, late] = arguments.either("-early", "-late");
    let cases = Cases { edges: arguments.edges(), bounds: MinMax { early, late } };
    let [of_cells, of_wires, of_checks] =
        ["-cell_delay", "-net_delay", "-cell_check"].map(|flag| arguments.has(flag));
    let of_delays = !(of_cells || of_wires || of_checks);
    let paths = [&mut reader.constraints.clock_derates, &mut reader.constraints.data_derates];
    for (derates, _) in paths
        .into_iter()
        .zip(arguments.either("-clock", "-data"))
        .filter(|&(_, is_chosen)| is_chosen)
    {
        if of_cells || of_delays {
            cases.set(&mut derates.cells, factor);
        }
        if of_wires || of_delays {
            cases.set(&mut derates.wires, factor);
        }
        if of_checks {
            cases.set(&mut derates.checks, factor);
        }
    }
    Ok(())
}

pub(super) fn set_units(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    arguments.exactly([])?;
    let units = &mut reader.units;
    for (option, symbol, unit) in
        [("-time", 's', &mut units.seconds), ("-capacitance", 'f', &mut units.farads)]
    {
        let Some(word) = arguments.value(option) else { continue };
        *unit = unit_size(word, symbol).ok_or_else(|| {
            let cause = format!("{option}: `{}` is no such unit", clip(word));
            arguments.fault(word, cause, "write it as in -time ns -capacitance pF")
        })?;
    }
    Ok(())
}

/// `ns`, `1.0ps` or `10fF`, in seconds or farads.
fn unit_size(word: &str, symbol: char) -> Option<f64> {
    let word = word.to_ascii_lowercase();
    let scaled = word.strip_suffix(symbol)?;
    let number = scaled.trim_end_matches(char::is_alphabetic);
    let prefixes = ["", "m", "u", "n", "p", "f"];
    let thousandths = prefixes.iter().position(|prefix| *prefix == &scaled[number.len()..])?;
    let number = if number.is_empty() { "1" } else { number.trim() };
    format!("{number}e-{}", 3 * thousandths)
        .parse()
        .ok()
        .filter(|&size: &f64| size > 0.0 && size <= 1.0)
}
