//! What is known while a file runs, and how a command's words become objects and quantities.

use std::borrow::Cow;

use wildmatch::WildMatch;

use super::arguments::{Arguments, Honoured, Refusal};
use super::objects::{DesignObjects, Kind, Levels, Object};
use super::tcl::{Budget, Fault, Value};
use crate::base::diagnostic::{Message, WarningKind, Warnings, clip, did_you_mean, list_some};
use crate::model::constraints::Constraints;
use crate::model::design::{Design, NetId, Time, TimeUnit};
use crate::model::library::{CellLibrary, LibraryUnits};
use crate::model::spelling::Spelling;

const NO_MATCH: WarningKind = WarningKind::listed("pattern matches nothing");
const WRONG_OBJECT: WarningKind = WarningKind::listed("constraint on the wrong object");
/// What a query gives that was skipped.
pub(super) const SKIPPED: &str = "@skipped";
const MAX_SECONDS: f64 = 1.0;
const STEPS_PER_OBJECT: usize = 30;

pub(super) struct Reader<'d> {
    pub objects: DesignObjects<'d>,
    pub constraints: Constraints,
    pub generated_clocks: Vec<String>,
    pub units: LibraryUnits,
    pub spelling: Spelling,
    /// The interpreter's, while a command runs.
    pub budget: Budget,
    pub warnings: &'d mut Warnings,
}

impl<'d> Reader<'d> {
    pub fn new(design: &'d Design, library: &'d CellLibrary, warnings: &'d mut Warnings) -> Self {
        Self {
            objects: DesignObjects::new(design, library),
            constraints: Constraints::new(design),
            generated_clocks: Vec::new(),
            units: library.units,
            spelling: Spelling::COMMON,
            budget: Budget::default(),
            warnings,
        }
    }

    pub fn time(&self, arguments: &Arguments, word: &Value) -> Result<Time, Fault> {
        let seconds = arguments.number(word)? * self.units.seconds;
        TimeUnit::SECOND.times(seconds).filter(|_| seconds.abs() <= MAX_SECONDS).ok_or_else(|| {
            let cause = format!("`{}` is longer than the limit of {MAX_SECONDS} s", clip(word));
            arguments.fault(word, cause, "check the library's time unit, or set_units")
        })
    }

    /// In seconds.
    pub fn transition(&self, arguments: &Arguments, word: &Value) -> Result<f64, Fault> {
        self.time(arguments, word)?;
        Ok(arguments.size(word)? * self.units.seconds)
    }

    pub fn count_of(&self, kind: Kind) -> usize {
        let design = self.objects.design;
        match kind {
            Kind::Port => design.ports.len(),
            Kind::Pin => design.instance_pins.len(),
            Kind::Cell => design.instances.len(),
            Kind::Net => design.net_count(),
            Kind::Clock => self.constraints.clocks.len(),
            Kind::GeneratedClock => self.generated_clocks.len(),
            Kind::Design => 1,
        }
    }

    pub fn all(&self, kind: Kind) -> impl Iterator<Item = Object> + use<> {
        (0..self.count_of(kind) as u32).map(move |index| Object { kind, index })
    }

    pub fn name_of(&self, Object { kind, index }: Object) -> Cow<'_, str> {
        let (objects, design) = (&self.objects, self.objects.design);
        match kind {
            Kind::Port => design.net_name(design.ports[index as usize].net).into(),
            Kind::Pin => {
                let instance = design.instance_name(objects.instance(objects.owner(index)));
                format!("{instance}/{}", objects.pin_name(index)).into()
            }
            Kind::Cell => design.instance_name(objects.instance(index)).into(),
            Kind::Net => design.net_name(NetId(index)).into(),
            Kind::Clock => self.constraints.clocks[index as usize].name.as_str().into(),
            Kind::GeneratedClock => self.generated_clocks[index as usize].as_str().into(),
            Kind::Design => design.module.as_deref().unwrap_or_default().into(),
        }
    }

    /// The objects of one kind that a pattern matches. Generated clocks count as clocks.
    fn matching(
        &mut self,
        kind: Kind,
        written: &str,
        levels: Levels,
    ) -> Result<Vec<Object>, Fault> {
        let pattern = self.spelling.common(written);
        let budget = &mut self.budget;
        let indices = match kind {
            Kind::Port => self.objects.ports(&pattern, budget)?,
            Kind::Pin => self.objects.pins(&pattern, levels, budget)?,
            Kind::Cell => self.objects.cells(&pattern, levels, budget)?,
            Kind::Net => self.objects.nets(&pattern, budget)?,
            Kind::Clock | Kind::GeneratedClock | Kind::Design => {
                budget.spend(10 * (self.constraints.clocks.len() + self.generated_clocks.len()))?;
                let wildcards = WildMatch::new(&pattern);
                let clocks = self.all(Kind::Clock).chain(self.all(Kind::GeneratedClock));
                let is_match =
                    |&it: &Object| wildcards.matches(&self.spelling.common(&self.name_of(it)));
                return Ok(clocks.filter(is_match).collect());
            }
        };
        Ok(indices.into_iter().map(|index| Object { kind, index }).collect())
    }

    /// The objects of a list of handles and patterns. A pattern stands for the first of `kinds`
    /// that it matches.
    pub fn resolve(
        &mut self,
        arguments: &Arguments,
        list: &Value,
        kinds: &[Kind],
    ) -> Honoured<Vec<Object>> {
        let levels = if arguments.has("-hierarchical") { Levels::All } else { Levels::One };
        let mut found = Vec::new();
        for item in self.flattened(list)? {
            let known = found.len();
            match Object::of_handle(&item) {
                Some(object) if (object.index as usize) < self.count_of(object.kind) => {
                    found.push(object);
                }
                _ if item == SKIPPED => return Err(Refusal::FollowsSkipped),
                _ => {
                    for &kind in kinds {
                        if found.len() == known {
                            found.extend(self.matching(kind, &item, levels)?);
                        }
                    }
                }
            }
            if found.len() == known {
                self.warn_of_no_match(arguments, list, &item, kinds);
            }
            self.budget.spend(STEPS_PER_OBJECT * (1 + found.len() - known))?;
        }
        Ok(found)
    }

    /// The items of a list, and of the lists in it, as `[list [all_inputs] [all_outputs]]` has.
    pub fn flattened(&mut self, list: &Value) -> Result<Vec<String>, Fault> {
        let mut items = Vec::new();
        let mut lists = vec![list.clone()];
        while let Some(list) = lists.pop() {
            for item in list.items(&mut self.budget)? {
                self.budget.spend(item.len())?;
                if item.trim().contains([' ', '\n', '\t']) && item.len() < list.len() {
                    lists.push(item.as_str().into());
                } else if !item.trim().is_empty() {
                    items.push(item.trim().to_owned());
                }
            }
        }
        Ok(items)
    }

    /// As [`Self::resolve`], for a command that is honoured on these kinds alone.
    pub fn resolve_only(
        &mut self,
        arguments: &Arguments,
        list: &Value,
        kinds: &[Kind],
    ) -> Honoured<Vec<Object>> {
        // A name of another kind is found, so that the command is skipped and not taken as idle.
        let searched = [kinds, &[Kind::Port, Kind::Pin, Kind::Net]].concat();
        let mut found = self.resolve(arguments, list, &searched)?;
        if kinds.contains(&Kind::Clock) {
            found.retain(|object| object.kind != Kind::GeneratedClock);
        }
        match found.iter().find(|object| !kinds.contains(&object.kind)) {
            Some(other) => Err(Refusal::NotHonoured(format!("its use on a {}", other.kind.noun()))),
            None => Ok(found),
        }
    }

    /// The remedy for a name that no object of this kind has.
    pub fn nearest(&self, name: &str, kind: Kind) -> String {
        let names = || self.all(kind).map(|object| self.name_of(object));
        let otherwise = match kind {
            Kind::Clock if self.count_of(kind) == 0 => {
                "define it first, with create_clock".to_owned()
            }
            Kind::Clock | Kind::Port => format!("the {}s are: {}", kind.noun(), list_some(names())),
            _ => "name it as the flat netlist does, with / between levels".to_owned(),
        };
        did_you_mean(name, names(), &otherwise)
    }

    pub fn warn_of_no_match(
        &mut self,
        arguments: &Arguments,
        list: &Value,
        pattern: &str,
        kinds: &[Kind],
    ) {
        if arguments.has("-quiet") {
            return;
        }
        let mut warnings = std::mem::take(self.warnings);
        warnings.add(NO_MATCH, || {
            let cause = format!("`{}` matches no {}", clip(pattern), kinds[0].noun());
            Message::new(cause, self.nearest(pattern, kinds[0]))
                .at(arguments.call.files.locate(arguments.place_of(list)))
        });
        *self.warnings = warnings;
    }

    /// Says that the command does nothing to these objects, if there are any.
    pub fn warn_of_misfits(&mut self, arguments: &Arguments, misfits: &[Object], reason: &str) {
        if misfits.is_empty() {
            return;
        }
        let call = arguments.call;
        let mut warnings = std::mem::take(self.warnings);
        warnings.add(WRONG_OBJECT, || {
            let names = list_some(misfits.iter().map(|&object| self.name_of(object)));
            let cause = format!("{} has no effect on {names}: {reason}", call.name);
            Message::new(cause, "take it off the list").at(call.files.locate(call.place))
        });
        *self.warnings = warnings;
    }
}
