//! A table group, with its template, as a [`LookupTable`] in SI units and a fixed order of variables.

use super::group::Group;
use super::header::Header;
use crate::base::diagnostic::{
    ErrorKind, Message, Result, WarningKind, Warnings, clip, did_you_mean,
};
use crate::model::library::LookupTable;

const FURTHER_VARIABLE: WarningKind = WarningKind::once("further table variable");

const VARIABLES: [&str; 3] = ["variable_1", "variable_2", "variable_3"];
const INDICES: [&str; 3] = ["index_1", "index_2", "index_3"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TableKind {
    Delay,
    Transition,
    Constraint,
}

/// One variable of a table.
struct TableAxis {
    points: Vec<f64>,
    /// How far apart in `values` two neighbouring points are.
    stride: usize,
}

impl TableAxis {
    /// For a variable that the table does not have.
    fn absent() -> Self {
        Self { points: vec![0.0], stride: 0 }
    }

    fn scaled(self, unit: f64) -> Self {
        Self { points: self.points.iter().map(|point| point * unit).collect(), ..self }
    }
}

pub(super) fn read(
    table: &Group,
    kind: TableKind,
    header: &Header,
    warnings: &mut Warnings,
) -> Result<LookupTable> {
    let Some(written) = table.attribute("values") else {
        return Err(table.error("this table has no values", "add `values (\"...\");`"));
    };
    let values = written.numbers()?;
    let mut rows = TableAxis::absent();
    let mut columns = TableAxis::absent();
    let mut size: usize = 1;
    if let Some(template) = template_of(table, header)? {
        // The last variable changes fastest in `values`.
        for (variable, index) in VARIABLES.into_iter().zip(INDICES).rev() {
            let Some(variable) = template.attribute(variable) else { continue };
            let axis = TableAxis { points: points(table, template, index)?, stride: size };
            size = size.saturating_mul(axis.points.len());
            match (kind == TableKind::Constraint, variable.text()) {
                (false, "input_net_transition" | "input_transition_time")
                | (true, "constrained_pin_transition") => {
                    rows = axis.scaled(header.transition_unit)
                }
                (false, "total_output_net_capacitance") => columns = axis.scaled(header.load_unit),
                (true, "related_pin_transition") => columns = axis.scaled(header.transition_unit),
                (_, other) => warnings.add(FURTHER_VARIABLE, || {
                    let cause = format!(
                        "this table also depends on {}; it is read at the first point of that",
                        clip(other)
                    );
                    table.message(cause, "only transitions and the pin's own load are looked up")
                }),
            }
        }
    }
    if values.len() != size {
        let cause =
            format!("this table has {} values, and its indices call for {size}", values.len());
        return Err(written.error(cause, "give one value for each combination of the indices"));
    }

    let unit =
        if kind == TableKind::Transition { header.transition_unit } else { header.time_unit };
    let mut ordered = Vec::with_capacity(rows.points.len() * columns.points.len());
    for row in 0..rows.points.len() {
        for column in 0..columns.points.len() {
            ordered.push(values[row * rows.stride + column * columns.stride] * unit);
        }
    }
    if !(is_rising(&rows.points) && is_rising(&columns.points)) {
        return Err(table.error(
            "an index of this table does not rise",
            "list its points in rising order, each once",
        ));
    }
    Ok(LookupTable::new(rows.points, columns.points, ordered))
}

/// `None` for a table of one value.
fn template_of<'g, 'a>(table: &Group, header: &Header<'g, 'a>) -> Result<Option<&'g Group<'a>>> {
    let name = table.names.first().copied().unwrap_or("scalar");
    match header.templates.get(name) {
        Some(template) => Ok(Some(template)),
        None if name == "scalar" => Ok(None),
        None => {
            let remedy =
                did_you_mean(name, header.templates.keys(), "define it as a lu_table_template");
            let message = Message::new(format!("there is no template `{}`", clip(name)), remedy);
            Err(message.at(table.landmark.locate(name)).error(ErrorKind::Name))
        }
    }
}

/// The table's own index overrules the template's.
fn points(table: &Group, template: &Group, index: &str) -> Result<Vec<f64>> {
    let points = match table.attribute(index).or(template.attribute(index)) {
        Some(attribute) => attribute.numbers()?,
        None => Vec::new(),
    };
    if points.is_empty() {
        let cause = format!("neither this table nor its template has points in {index}");
        return Err(table.error(cause, format!("add `{index} (\"...\");` to one of them")));
    }
    Ok(points)
}

fn is_rising(points: &[f64]) -> bool {
    points.is_sorted_by(|a, b| a < b)
}
