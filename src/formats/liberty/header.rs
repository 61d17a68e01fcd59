//! What a library says for all its cells: units, thresholds and table templates.

use std::collections::HashMap;

use super::group::{Attribute, Group};
use crate::base::diagnostic::{ErrorKind, Result, WarningKind, Warnings, clip};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::thresholds::Thresholds;

const NO_LOAD_UNIT: WarningKind = WarningKind::listed("no load unit");

pub(super) struct Header<'g, 'a> {
    pub library: &'g Group<'a>,
    /// Seconds in one unit of delay.
    pub time_unit: f64,
    /// Seconds between the slew thresholds in one unit of transition: the time unit times the derate.
    pub transition_unit: f64,
    /// Farads in one unit of capacitance.
    pub load_unit: f64,
    pub thresholds: ByEdge<Thresholds>,
    pub templates: HashMap<&'a str, &'g Group<'a>>,
    pub bus_types: HashMap<&'a str, &'g Group<'a>>,
    pub bus_naming_style: &'a str,
}

impl<'g, 'a> Header<'g, 'a> {
    pub fn read(library: &'g Group<'a>, warnings: &mut Warnings) -> Result<Self> {
        let time_unit = match library.attribute("time_unit") {
            Some(attribute) => unit(attribute, 's', "\"1ns\" or \"1ps\"")?,
            None => 1e-9,
        };
        let load_unit = match library.attribute("capacitive_load_unit") {
            Some(attribute) => unit(attribute, 'f', "(1, pf) or (1, ff)")?,
            None => {
                warnings.add(NO_LOAD_UNIT, || {
                    let cause = "this library has no capacitive_load_unit; picofarads are assumed";
                    library.message(cause, "add `capacitive_load_unit (1, pf);`, or ff")
                });
                1e-12
            }
        };
        Ok(Self {
            library,
            time_unit,
            transition_unit: time_unit * derate(library)?,
            load_unit,
            thresholds: ByEdge {
                rise: thresholds(library, Edge::Rise)?,
                fall: thresholds(library, Edge::Fall)?,
            },
            templates: by_name(library, "lu_table_template"),
            bus_types: by_name(library, "type"),
            bus_naming_style: library
                .attribute("bus_naming_style")
                .map_or("%s[%d]", Attribute::text),
        })
    }

    /// Fails for a library whose cells have equations in place of tables.
    pub fn require_tables(&self) -> Result<()> {
        match self.library.attribute("delay_model") {
            Some(model) if model.text() != "table_lookup" => {
                let cause = format!("the delay model `{}` has no tables", clip(model.text()));
                let remedy = "give a library with `delay_model : table_lookup`";
                Err(model.message(cause, remedy).error(ErrorKind::Unsupported))
            }
            _ => Ok(()),
        }
    }
}

fn by_name<'g, 'a>(library: &'g Group<'a>, kind: &'static str) -> HashMap<&'a str, &'g Group<'a>> {
    library.groups_of(kind).filter_map(|group| Some((*group.names.first()?, group))).collect()
}

/// `"10ps"` or `(1, pf)`, in seconds or farads.
fn unit(attribute: &Attribute, symbol: char, examples: &str) -> Result<f64> {
    let text = attribute.words().collect::<String>().to_ascii_lowercase();
    let size = text.strip_suffix(symbol).and_then(|text| {
        let (number, prefix) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
        let scale = match prefix {
            "" => 1.0,
            "m" => 1e-3,
            "u" => 1e-6,
            "n" => 1e-9,
            "p" => 1e-12,
            "f" => 1e-15,
            _ => return None,
        };
        Some(number.parse::<f64>().ok()? * scale)
    });
    size.filter(|size| (1e-21..=1.0).contains(size)).ok_or_else(|| {
        let cause = format!("`{}` is no value for {}", clip(&text), attribute.name);
        attribute.error(cause, format!("write it as in {examples}"))
    })
}

fn derate(library: &Group) -> Result<f64> {
    let Some(attribute) = library.attribute("slew_derate_from_library") else { return Ok(1.0) };
    let derate = attribute.number()?;
    if !(0.01..=100.0).contains(&derate) {
        let cause = format!("a slew derate of {derate} leaves no transition");
        return Err(attribute.error(cause, "give a positive factor, usually from 0.4 to 1"));
    }
    Ok(derate)
}

/// Liberty's own defaults are 20, 50 and 80%.
fn thresholds(library: &Group, edge: Edge) -> Result<Thresholds> {
    let percent = |name: &str| library.number(&format!("{name}_threshold_pct_{edge}"));
    let lower = percent("slew_lower")?.unwrap_or(20.0);
    let delay = percent("output")?.unwrap_or(50.0);
    let upper = percent("slew_upper")?.unwrap_or(80.0);
    Thresholds::with_delay_percent(lower, delay, upper).map_err(|_| {
        let cause =
            format!("the {edge} thresholds are {lower}% and {upper}%, with delays at {delay}%");
        let remedy = "each must lie between 0 and 100, and the lower below the upper";
        let suffix = format!("_threshold_pct_{edge}");
        match library.attributes.iter().find(|attribute| attribute.name.ends_with(&suffix)) {
            Some(attribute) => attribute.error(cause, remedy),
            None => library.error(cause, remedy),
        }
    })
}
