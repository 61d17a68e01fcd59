//! Rows kept in memory, column by column, for callers that want arrays.

use super::field::Field;

/// The fields of one column, in the order of the rows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ColumnValues {
    /// Empty where a field is missing.
    Texts(Vec<String>),
    /// NaN where a field is missing.
    Numbers(Vec<f64>),
    /// Whole numbers, such as a count of sinks.
    Counts(Vec<u64>),
    /// True or false.
    Flags(Vec<bool>),
}

impl ColumnValues {
    fn of_kind(field: Field) -> Self {
        match field {
            Field::Text(_) => Self::Texts(Vec::new()),
            Field::Number(_) => Self::Numbers(Vec::new()),
            Field::Count(_) => Self::Counts(Vec::new()),
            Field::Flag(_) => Self::Flags(Vec::new()),
        }
    }

    fn push(&mut self, field: Field) {
        match (self, field) {
            (Self::Texts(texts), Field::Text(text)) => texts.push(text.to_owned()),
            (Self::Numbers(numbers), Field::Number(number)) => {
                numbers.push(if number.is_finite() { number } else { f64::NAN })
            }
            (Self::Counts(counts), Field::Count(count)) => counts.push(count as u64),
            (Self::Flags(flags), Field::Flag(flag)) => flags.push(flag),
            _ => unreachable!("the fields of a column are of one kind"),
        }
    }

    fn extend(&mut self, more: Self) {
        match (self, more) {
            (Self::Texts(texts), Self::Texts(more)) => texts.extend(more),
            (Self::Numbers(numbers), Self::Numbers(more)) => numbers.extend(more),
            (Self::Counts(counts), Self::Counts(more)) => counts.extend(more),
            (Self::Flags(flags), Self::Flags(more)) => flags.extend(more),
            _ => unreachable!("the fields of a column are of one kind"),
        }
    }
}

/// Collects rows as columns.
#[derive(Clone, Debug, Default)]
pub(crate) struct ColumnStore {
    /// Empty until the first row shows the kind of each.
    columns: Vec<ColumnValues>,
}

impl ColumnStore {
    /// Each column with its name. With no rows, every column is an empty one of numbers.
    pub fn into_named(mut self, names: &[&str]) -> Vec<(String, ColumnValues)> {
        if self.columns.is_empty() {
            self.columns = vec![ColumnValues::Numbers(Vec::new()); names.len()];
        }
        assert_eq!(self.columns.len(), names.len(), "a name for each column");
        names.iter().map(|&name| name.to_owned()).zip(self.columns).collect()
    }

    pub(super) fn push(&mut self, fields: &[Field]) {
        if self.columns.is_empty() {
            self.columns = fields.iter().copied().map(ColumnValues::of_kind).collect();
        }
        for (column, &field) in self.columns.iter_mut().zip(fields) {
            column.push(field);
        }
    }

    /// Adds the rows of `more` after its own.
    pub fn extend(&mut self, more: Self) {
        if self.columns.is_empty() {
            self.columns = more.columns;
            return;
        }
        for (column, more) in self.columns.iter_mut().zip(more.columns) {
            column.extend(more);
        }
    }
}
