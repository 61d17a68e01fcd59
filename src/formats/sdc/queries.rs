//! The commands that find objects, and those that tell of them.

use foldhash::HashSet;
use wildmatch::WildMatch;

use super::arguments::{Arguments, Honoured, Refusal};
use super::objects::{Kind, Object};
use super::reader::Reader;
use super::tcl::{Value, list_of, regular_expression};
use crate::base::diagnostic::{Message, WarningKind, clip};
use crate::base::names::LetterCase;
use crate::model::constraints::Terminal;
use crate::model::design::NetId;
use crate::model::library::{ArcKind, CheckKind, PinDirection, Storage};

const OTHER_DESIGN: WarningKind = WarningKind::once("constraints of another design");
const STEPS_PER_OBJECT_TESTED: usize = 100;

fn handles(reader: &mut Reader, objects: impl IntoIterator<Item = Object>) -> Honoured<Value> {
    Ok(list_of(objects.into_iter().map(|object| object.to_string()), &mut reader.budget)?)
}

/// `get_ports`, `get_pins`, `get_cells`, `get_nets` and `get_clocks`.
pub(super) fn get(reader: &mut Reader, arguments: &Arguments, kind: Kind) -> Honoured<Value> {
    let everything = Value::from("*");
    let mut found = Vec::new();
    if let Some(list) = arguments.value("-of_objects") {
        let others = reader.resolve(arguments, list, &[Kind::Cell, Kind::Net, Kind::Pin])?;
        found = connected(reader, &others, kind)?;
    } else {
        let whole = arguments.operands.is_empty().then_some(&everything);
        for &list in arguments.operands.iter().chain(&whole) {
            if arguments.has("-regexp") {
                found.extend(by_regular_expression(reader, arguments, list, kind)?);
            } else {
                found.extend(reader.resolve(arguments, list, &[kind])?);
            }
        }
    }
    // `get_clocks [get_ports clk]` and the like go by the name.
    let is_of_kind = |it: &Object| it.kind == kind || it.kind == Kind::GeneratedClock;
    if !found.iter().all(is_of_kind) {
        let names: Vec<String> = found.iter().map(|&it| reader.name_of(it).into_owned()).collect();
        let names = list_of(names, &mut reader.budget)?;
        found = reader.resolve(arguments, &names, &[kind])?;
    }
    if let Some(filter) = arguments.value("-filter") {
        found = filtered(reader, found, filter)?;
    }
    handles(reader, found)
}

fn by_regular_expression(
    reader: &mut Reader,
    arguments: &Arguments,
    list: &Value,
    kind: Kind,
) -> Honoured<Vec<Object>> {
    let mut found = Vec::new();
    // Reading it as a list would take its backslashes.
    for pattern in list.split_whitespace() {
        let whole = format!("^(?:{pattern})$");
        let regular = regular_expression(&whole, LetterCase::Significant, &mut reader.budget)?;
        reader.budget.spend((STEPS_PER_OBJECT_TESTED + pattern.len()) * reader.count_of(kind))?;
        let known = found.len();
        found.extend(reader.all(kind).filter(|&object| regular.is_match(&reader.name_of(object))));
        if found.len() == known {
            reader.warn_of_no_match(arguments, list, pattern, &[kind]);
        }
    }
    Ok(found)
}

/// The objects of one kind that touch `others`, each once.
fn connected(reader: &mut Reader, others: &[Object], kind: Kind) -> Honoured<Vec<Object>> {
    let mut indices = Vec::new();
    let mut nets = HashSet::default();
    for &other in others {
        match (kind, other.kind) {
            (Kind::Pin, Kind::Cell) => {
                indices.extend(reader.objects.instance(other.index).pins.clone())
            }
            (Kind::Cell, Kind::Pin) => indices.push(reader.objects.owner(other.index)),
            (Kind::Net, Kind::Pin | Kind::Port) => {
                indices.extend(reader.objects.net_of(other).map(|net| net.0));
            }
            (Kind::Pin | Kind::Port, Kind::Net) => _ = nets.insert(NetId(other.index)),
            _ => {
                return Err(Refusal::NotHonoured(format!(
                    "-of_objects on a {}",
                    other.kind.noun()
                )));
            }
        }
    }
    if !nets.is_empty() {
        reader.budget.spend(4 * reader.count_of(kind))?;
        let is_on_them =
            |&it: &Object| reader.objects.net_of(it).is_some_and(|net| nets.contains(&net));
        indices.extend(reader.all(kind).filter(is_on_them).map(|object| object.index));
    }
    indices.sort_unstable();
    indices.dedup();
    Ok(indices.into_iter().map(|index| Object { kind, index }).collect())
}

/// A filter is tests such as `direction == input`, joined by `&&` and `||`.
fn filtered(reader: &mut Reader, objects: Vec<Object>, filter: &str) -> Honoured<Vec<Object>> {
    let not_read = || Refusal::NotHonoured(format!("its filter `{}`", clip(filter)));
    if filter.contains('(') {
        return Err(not_read());
    }
    reader.budget.spend((STEPS_PER_OBJECT_TESTED + 10 * filter.len()) * objects.len())?;
    let mut is_kept = vec![false; objects.len()];
    for tests in filter.split("||") {
        let mut passes = vec![true; objects.len()];
        for test in tests.split("&&") {
            let mut operators = ["==", "!=", "=~", "!~"].into_iter();
            let operator =
                operators.find(|operator| test.contains(operator)).ok_or_else(not_read)?;
            let (name, wanted) = test.split_once(operator).ok_or_else(not_read)?;
            let wanted = wanted.trim().trim_matches('"');
            // No name has a blank, so more words are a connective that is not read, such as `and`.
            if wanted.contains(char::is_whitespace) {
                return Err(not_read());
            }
            let wildcards = WildMatch::new(wanted);
            for (passes, &object) in passes.iter_mut().zip(&objects) {
                let value = property(reader, object, name.trim().trim_start_matches('@'))?;
                let is_match = if operator.ends_with('~') {
                    wildcards.matches(&value)
                } else {
                    // One timer says `in` and `out`, and another `input` and `output`.
                    value == wanted || name.contains("direction") && value == format!("{wanted}put")
                };
                *passes &= is_match != operator.starts_with('!');
            }
        }
        for (is_kept, passes) in is_kept.iter_mut().zip(passes) {
            *is_kept |= passes;
        }
    }
    Ok(objects
        .into_iter()
        .zip(is_kept)
        .filter_map(|(object, is_kept)| is_kept.then_some(object))
        .collect())
}

fn property(reader: &Reader, object: Object, name: &str) -> Honoured<String> {
    let objects = &reader.objects;
    Ok(match (name, object.kind) {
        ("name" | "lib_pin_name", Kind::Pin) => objects.pin_name(object.index).to_owned(),
        ("name" | "full_name", _) => reader.name_of(object).into_owned(),
        ("ref_name", Kind::Cell) => {
            objects.design.cell_name(objects.instance(object.index)).to_owned()
        }
        ("direction", Kind::Port | Kind::Pin) => match objects.direction(object) {
            Some(PinDirection::Input) => "input".to_owned(),
            Some(PinDirection::Output) => "output".to_owned(),
            Some(PinDirection::Inout) => "bidirect".to_owned(),
            _ => "internal".to_owned(),
        },
        ("period", Kind::Clock) => {
            let period = reader.constraints.clocks[object.index as usize].period;
            format!("{:.6}", period.seconds() / reader.units.seconds)
        }
        _ => return Err(Refusal::NotHonoured(format!("the property `{}`", clip(name)))),
    })
}

/// The property of each object of a list; of a single one, with no braces round it.
fn properties(
    reader: &mut Reader,
    arguments: &Arguments,
    list: &Value,
    name: &str,
) -> Honoured<Value> {
    let objects =
        reader.resolve(arguments, list, &[Kind::Port, Kind::Clock, Kind::Cell, Kind::Pin])?;
    let values: Honoured<Vec<String>> =
        objects.iter().map(|&it| property(reader, it, name)).collect();
    match &values?[..] {
        [only] => Ok(only.as_str().into()),
        several => Ok(list_of(several, &mut reader.budget)?),
    }
}

pub(super) fn get_property(reader: &mut Reader, arguments: &Arguments) -> Honoured<Value> {
    let [list, name] = arguments.exactly(["OBJECT", "PROPERTY"])?;
    properties(reader, arguments, list, name)
}

pub(super) fn get_name(reader: &mut Reader, arguments: &Arguments) -> Honoured<Value> {
    let [list] = arguments.exactly(["OBJECT"])?;
    let name = if arguments.call.name == "get_name" { "name" } else { "full_name" };
    properties(reader, arguments, list, name)
}

/// Libraries and their cells are only ever passed on by name.
pub(super) fn get_library_object(_: &mut Reader, arguments: &Arguments) -> Honoured<Value> {
    let [name] = arguments.exactly(["NAME"])?;
    Ok(name.clone())
}

pub(super) fn remove_objects(reader: &mut Reader, arguments: &Arguments) -> Honoured<Value> {
    let [list, unwanted] = arguments.exactly(["OBJECTS", "OBJECTS"])?;
    let mut kept = reader.resolve(arguments, list, &[Kind::Port, Kind::Cell, Kind::Pin])?;
    let kind = kept.first().map_or(Kind::Port, |first| first.kind);
    let unwanted = reader.resolve(arguments, unwanted, &[kind])?;
    let unwanted: HashSet<u32> =
        unwanted.iter().filter(|it| it.kind == kind).map(|it| it.index).collect();
    kept.retain(|object| object.kind != kind || !unwanted.contains(&object.index));
    handles(reader, kept)
}

/// `all_inputs` and `all_outputs`. An `inout` is among both.
pub(super) fn all_ports(
    reader: &mut Reader,
    arguments: &Arguments,
    wanted: PinDirection,
) -> Honoured<Value> {
    arguments.exactly([])?;
    reader.budget.spend(4 * reader.count_of(Kind::Port))?;
    let mut left_out = HashSet::default();
    if arguments.has("-no_clocks") {
        left_out.extend(reader.constraints.clocks.iter().flat_map(|clock| &clock.sources).copied());
    }
    let ports = reader.objects.design.ports.iter().zip(reader.all(Kind::Port));
    let found = ports.filter(|(port, object)| {
        [wanted, PinDirection::Inout].contains(&port.direction)
            && !left_out.contains(&Terminal::Port(object.index))
    });
    handles(reader, found.map(|(_, object)| object))
}

pub(super) fn all_clocks(reader: &mut Reader, arguments: &Arguments) -> Honoured<Value> {
    arguments.exactly([])?;
    handles(reader, reader.all(Kind::Clock))
}

pub(super) fn all_registers(reader: &mut Reader, arguments: &Arguments) -> Honoured<Value> {
    arguments.exactly([])?;
    if arguments.value("-clock").is_some() {
        return Err(Refusal::NotHonoured("its option -clock".to_owned()));
    }
    reader.budget.spend(30 * reader.count_of(Kind::Cell))?;
    let [wants_flip_flops, wants_latches] = arguments.either("-edge_triggered", "-level_sensitive");
    let pin_flags = ["-clock_pins", "-data_pins", "-output_pins"].map(|flag| arguments.has(flag));
    let mut found = Vec::new();
    for instance in reader.all(Kind::Cell) {
        let Some(cell) = reader.objects.library_cell(instance.index) else { continue };
        match cell.storage {
            Some(Storage::FlipFlop) if wants_flip_flops => {}
            Some(Storage::Latch) if wants_latches => {}
            _ => continue,
        }
        if !pin_flags.contains(&true) {
            found.push(instance);
        }
        for index in reader.objects.instance(instance.index).pins.clone() {
            let Some(place) = cell.find_pin(reader.objects.pin_name(index)) else { continue };
            let mut arcs = cell.pins.iter().flat_map(|pin| &pin.arcs);
            let roles = [
                arcs.any(|arc| arc.from == place && matches!(arc.kind, ArcKind::Clocked(_))),
                cell.pins[place].checks.iter().any(|check| check.kind == CheckKind::Setup),
                cell.pins[place].direction == PinDirection::Output,
            ];
            if roles.into_iter().zip(pin_flags).any(|(has_role, is_wanted)| has_role && is_wanted) {
                found.push(Object { kind: Kind::Pin, index });
            }
        }
    }
    handles(reader, found)
}

pub(super) fn current_design(reader: &mut Reader, arguments: &Arguments) -> Honoured<Value> {
    let design = Object { kind: Kind::Design, index: 0 };
    let module = reader.name_of(design).into_owned();
    if let [name] = arguments.operands[..]
        && **name != *module
        && Object::of_handle(name) != Some(design)
    {
        reader.warnings.add(OTHER_DESIGN, || {
            let cause =
                format!("these constraints are for `{}`, and `{module}` is timed", clip(name));
            Message::new(cause, "give this design's own file, or choose the module with --top")
                .at(arguments.call.files.locate(arguments.place_of(name)))
        });
    }
    handles(reader, [design])
}
