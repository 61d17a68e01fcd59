//! The commands that define clocks, and say how they reach their flip-flops.

use super::arguments::{Arguments, Honoured, Refusal};
use super::objects::{Kind, Object};
use super::reader::Reader;
use super::tcl::{Fault, Value};
use crate::base::diagnostic::{ErrorKind, Message, WarningKind, clip};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::constraints::{Clock, ClockEdge, ClockId, ClockTree, Terminal};
use crate::model::design::{NetId, Time};
use crate::model::library::PinDirection;
use crate::model::min_max::MinMax;

const REPLACED_CLOCK: WarningKind = WarningKind::listed("replaced clock");
const MAX_CLOCKS: usize = 256;

pub(super) fn terminal_of(object: Object) -> Option<Terminal> {
    match object.kind {
        Kind::Port => Some(Terminal::Port(object.index)),
        Kind::Pin => Some(Terminal::Pin(object.index)),
        _ => None,
    }
}

pub(super) fn create_clock(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    let written_period = arguments.required("-period")?;
    let period = reader.time(arguments, written_period)?;
    if period.half() <= Time::ZERO {
        let cause = format!("the period `{}` is not above zero", clip(written_period));
        return Err(arguments.fault(written_period, cause, "give the clock's period").into());
    }
    let mut sources = Vec::new();
    for list in &arguments.operands {
        for object in reader.resolve_only(arguments, list, &[Kind::Port, Kind::Pin, Kind::Net])? {
            sources.extend(source_at(reader, object)?);
        }
    }
    let name = match (arguments.value("-name"), sources.first()) {
        (Some(name), _) => name.to_string(),
        (None, Some(&first)) => reader.name_of(first).into_owned(),
        (None, None) => {
            let remedy = "name its port or pin, or give a virtual clock a -name";
            return Err(Fault::syntax("this clock has neither a source nor a name", remedy).into());
        }
    };
    let mut sources: Vec<Terminal> = sources.into_iter().filter_map(terminal_of).collect();
    sources.sort_unstable();
    sources.dedup();
    let mut clock = Clock::new(name, period, sources);
    if let Some(edges) = arguments.value("-waveform") {
        clock.waveform = waveform(reader, arguments, edges, period)?;
    }
    if !arguments.has("-add") {
        take_sources(reader, arguments, &clock)?;
    }
    let clocks = &mut reader.constraints.clocks;
    match clocks.iter().position(|known| known.name == clock.name) {
        Some(place) => clocks[place] = clock,
        None if clocks.len() < MAX_CLOCKS => clocks.push(clock),
        None => {
            let cause = format!("the clocks pass the limit of {MAX_CLOCKS}");
            return Err(Fault::new(ErrorKind::Limit, cause, "time one mode in each run").into());
        }
    }
    Ok(())
}

/// A clock on a net starts at what drives it.
fn source_at(reader: &mut Reader, object: Object) -> Honoured<Option<Object>> {
    if object.kind != Kind::Net {
        return Ok(Some(object));
    }
    reader.budget.spend(reader.count_of(Kind::Pin))?;
    let objects = &reader.objects;
    let drives = |&end: &Object| {
        let direction =
            if end.kind == Kind::Port { PinDirection::Input } else { PinDirection::Output };
        objects.net_of(end) == Some(NetId(object.index))
            && objects.direction(end) == Some(direction)
    };
    Ok(reader.all(Kind::Port).chain(reader.all(Kind::Pin)).find(drives))
}

fn waveform(
    reader: &mut Reader,
    arguments: &Arguments,
    list: &Value,
    period: Time,
) -> Honoured<ByEdge<Time>> {
    let mut times = Vec::new();
    for edge in reader.flattened(list)? {
        times.push(reader.time(arguments, &edge.into())?);
    }
    match times[..] {
        [rise, fall] if rise < fall && fall < rise + period => Ok(ByEdge { rise, fall }),
        [_, _, _, _, ..] => Err(Refusal::NotHonoured("a waveform of several pulses".to_owned())),
        _ => {
            let cause =
                format!("`{}` is not a rise and a later fall within one period", clip(list));
            Err(arguments.fault(list, cause, "write it as in -waveform {0 5}").into())
        }
    }
}

/// Without `-add`, a new clock takes its sources from any clock that had them.
fn take_sources(reader: &mut Reader, arguments: &Arguments, new: &Clock) -> Honoured {
    for old in reader.constraints.clocks.iter_mut().filter(|old| old.name != new.name) {
        let had = old.sources.len();
        reader.budget.spend(10 * had)?;
        old.sources.retain(|source| new.sources.binary_search(source).is_err());
        if old.sources.len() < had {
            reader.warnings.add(REPLACED_CLOCK, || {
                let (new, old) = (clip(&new.name), clip(&old.name));
                Message::new(
                    format!("the clock `{new}` takes the source of `{old}`"),
                    "to time both, give it -add",
                )
                .at(arguments.call.files.locate(arguments.call.place))
            });
        }
    }
    Ok(())
}

/// It is skipped, but its name is kept, since later commands will use it.
pub(super) fn note_generated_clock(reader: &mut Reader, words: &[Value]) {
    let name = words.array_windows().find(|[option, _]| &**option == "-name");
    reader.generated_clocks.extend(name.map(|[_, name]| name.to_string()));
}

pub(super) fn clocks_of(
    reader: &mut Reader,
    arguments: &Arguments,
    list: &Value,
) -> Honoured<Vec<ClockId>> {
    let objects = reader.resolve_only(arguments, list, &[Kind::Clock])?;
    Ok(objects.into_iter().filter_map(Object::as_clock).collect())
}

/// The clocks of a list in which a port or a pin stands for the clocks that start there.
fn clocks_or_sources(
    reader: &mut Reader,
    arguments: &Arguments,
    list: &Value,
) -> Honoured<Vec<ClockId>> {
    let mut clocks = Vec::new();
    for object in reader.resolve_only(arguments, list, &[Kind::Clock, Kind::Port, Kind::Pin])? {
        let known = clocks.len();
        let constraints = &reader.constraints;
        reader.budget.spend(constraints.clocks.len())?;
        match terminal_of(object) {
            Some(source) => {
                let starts_here = |&id: &ClockId| constraints.clock(id).sources == [source];
                clocks.extend(constraints.clock_ids().filter(starts_here));
            }
            None => clocks.extend(object.as_clock()),
        }
        if clocks.len() == known {
            return Err(Refusal::NotHonoured("its use on a part of a clock's tree".to_owned()));
        }
    }
    Ok(clocks)
}

pub(super) fn set_propagated_clock(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    let [list] = arguments.exactly(["CLOCKS"])?;
    for id in clocks_or_sources(reader, arguments, list)? {
        let clock = &mut reader.constraints.clocks[id.index()];
        clock.tree = ClockTree::Propagated;
        clock.network_latency = ByEdge::default();
    }
    Ok(())
}

pub(super) fn unset_propagated_clock(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    let [list] = arguments.exactly(["CLOCKS"])?;
    for id in clocks_or_sources(reader, arguments, list)? {
        reader.constraints.clocks[id.index()].tree = ClockTree::Ideal;
    }
    Ok(())
}

pub(super) fn set_clock_transition(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    let [transition, list] = arguments.exactly(["TRANSITION", "CLOCKS"])?;
    let transition = reader.transition(arguments, transition)?;
    for id in clocks_of(reader, arguments, list)? {
        arguments.cases().set(&mut reader.constraints.clocks[id.index()].transition, transition);
    }
    Ok(())
}

pub(super) fn set_clock_latency(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    let [latency, list] = arguments.exactly(["LATENCY", "CLOCKS"])?;
    let latency = reader.time(arguments, latency)?;
    let mut cases = arguments.cases();
    if arguments.has("-early") || arguments.has("-late") {
        // The late latency of the `-min` corner serves hold alone, as does the early one of `-max`.
        let early = arguments.has("-early") && cases.bounds.early;
        let late = arguments.has("-late") && cases.bounds.late;
        cases.bounds = MinMax { early, late };
    }
    for id in clocks_or_sources(reader, arguments, list)? {
        let clock = &mut reader.constraints.clocks[id.index()];
        if arguments.has("-source") {
            cases.set(&mut clock.source_latency, latency);
        } else {
            // As in OpenSTA, the later of this and set_propagated_clock holds.
            clock.tree = ClockTree::Ideal;
            cases.set(&mut clock.network_latency, latency);
        }
    }
    Ok(())
}

/// The list after `-from`, `-rise_from` or `-fall_from` (or the same with `to`), and its edges.
pub(super) fn path_end<'a>(
    arguments: &Arguments<'a>,
    side: &str,
) -> Honoured<Option<(&'a Value, ByEdge<bool>)>> {
    let mut given = Vec::new();
    for (prefix, rise, fall) in
        [("-", true, true), ("-rise_", true, false), ("-fall_", false, true)]
    {
        let option = format!("{prefix}{side}");
        given.extend(arguments.values(&option).map(|list| (list, ByEdge { rise, fall })));
    }
    if given.len() > 1 {
        return Err(Refusal::NotHonoured(format!("more than one -{side}")));
    }
    Ok(given.pop())
}

pub(super) fn set_clock_uncertainty(reader: &mut Reader, arguments: &Arguments) -> Honoured {
    let [is_for_setup, _] = arguments.either("-setup", "-hold");
    if !is_for_setup {
        return Ok(());
    }
    let (from, mut to) = match (path_end(arguments, "from")?, path_end(arguments, "to")?) {
        (Some(from), Some(to)) => (from, to),
        (None, None) if arguments.has("-rise") != arguments.has("-fall") => {
            return Err(Refusal::NotHonoured("an uncertainty for one edge of a clock".to_owned()));
        }
        (None, None) => {
            let [uncertainty, list] = arguments.exactly(["UNCERTAINTY", "CLOCKS"])?;
            let uncertainty = reader.time(arguments, uncertainty)?;
            for id in clocks_or_sources(reader, arguments, list)? {
                reader.constraints.clocks[id.index()].uncertainty = uncertainty;
            }
            return Ok(());
        }
        _ => return Err(Fault::syntax("-from and -to go together", "give both, or neither").into()),
    };
    let [uncertainty] = arguments.exactly(["UNCERTAINTY"])?;
    let uncertainty = reader.time(arguments, uncertainty)?;
    to.1 = ByEdge::from_fn(|edge| to.1[edge] && arguments.edges()[edge]);
    let launches = clock_edges(reader, arguments, from)?;
    let captures = clock_edges(reader, arguments, to)?;
    reader.budget.spend(50 * launches.len() * captures.len())?;
    for launch in launches {
        for &capture in &captures {
            reader.constraints.uncertainties.insert([launch, capture], uncertainty);
        }
    }
    Ok(())
}

fn clock_edges(
    reader: &mut Reader,
    arguments: &Arguments,
    (list, edges): (&Value, ByEdge<bool>),
) -> Honoured<Vec<ClockEdge>> {
    let clocks = clocks_of(reader, arguments, list)?.into_iter();
    let all = clocks.flat_map(|clock| Edge::BOTH.map(|edge| ClockEdge { clock, edge }));
    Ok(all.filter(|it| edges[it.edge]).collect())
}
