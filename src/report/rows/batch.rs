//! A run of rows as the bytes of CSV and JSON files, or as columns.

use std::io::Write;
use std::sync::Arc;

use serde::Serialize;

use super::columns::ColumnStore;
use super::field::Field;
use crate::base::units::scientific;

/// What a JSON file has before its rows.
pub(crate) const JSON_OPENING: &str = "{\n\"format_version\": 1,\n\"rows\": [";

const IN_MEMORY: &str = "writing to memory";

/// What a JSON file has after its rows.
pub(crate) fn json_closing(summary: &impl Serialize) -> String {
    let summary = serde_json::to_string_pretty(summary).expect("a summary has text for its keys");
    format!("\n],\n\"summary\": {summary}\n}}\n")
}

/// A finished batch. Each JSON row starts with a comma, which the writer drops from the first.
#[derive(Debug, Default)]
pub(crate) struct FinishedRows {
    pub csv: Vec<u8>,
    pub json: Vec<u8>,
    pub columns: ColumnStore,
}

/// A run of rows that one thread fills. Each row is put into every form that is wanted as it comes.
#[derive(Debug)]
pub(crate) struct RowBatch {
    csv: Option<csv::Writer<Vec<u8>>>,
    json: Option<Vec<u8>>,
    columns: Option<ColumnStore>,
    /// `"name":` for each column.
    json_keys: Arc<[String]>,
    /// The fields of the present row, and the text of the present field; kept to spare allocations.
    record: csv::ByteRecord,
    buffer: Vec<u8>,
}

impl RowBatch {
    /// An empty batch that encodes nothing until a format is added.
    pub fn new(columns: &[impl AsRef<str>]) -> Self {
        let names = columns.iter().map(|name| serde_json::Value::from(name.as_ref()));
        Self::with_keys(names.map(|name| format!("{name}:")).collect())
    }

    fn with_keys(json_keys: Arc<[String]>) -> Self {
        Self {
            csv: None,
            json: None,
            columns: None,
            json_keys,
            record: csv::ByteRecord::new(),
            buffer: Vec::new(),
        }
    }

    pub fn with_csv(self, is_wanted: bool) -> Self {
        Self { csv: is_wanted.then(|| csv::Writer::from_writer(Vec::new())), ..self }
    }

    pub fn with_json(self, is_wanted: bool) -> Self {
        Self { json: is_wanted.then(Vec::new), ..self }
    }

    pub fn with_columns(self, is_wanted: bool) -> Self {
        Self { columns: is_wanted.then(ColumnStore::default), ..self }
    }

    /// A batch of CSV that holds the header line so far.
    pub fn csv_with_header(columns: &[impl AsRef<str>]) -> Self {
        let mut rows = Self::new(columns).with_csv(true);
        let names: Vec<Field> = columns.iter().map(|name| Field::Text(name.as_ref())).collect();
        rows.push(&names);
        rows
    }

    pub fn finish(self) -> FinishedRows {
        FinishedRows {
            csv: self.csv.map(|writer| writer.into_inner().expect(IN_MEMORY)).unwrap_or_default(),
            json: self.json.unwrap_or_default(),
            columns: self.columns.unwrap_or_default(),
        }
    }

    /// Adds a row: one field for each column.
    pub fn push(&mut self, fields: &[Field]) {
        debug_assert_eq!(fields.len(), self.json_keys.len());
        if let Some(writer) = &mut self.csv {
            self.record.clear();
            for &field in fields {
                self.record.push_field(csv_field(field, &mut self.buffer));
            }
            writer.write_byte_record(&self.record).expect("every row has the same columns");
        }
        if let Some(json) = &mut self.json {
            push_json_row(&self.json_keys, fields, json);
        }
        if let Some(columns) = &mut self.columns {
            columns.push(fields);
        }
    }

    /// A batch with the same forms and no rows. Workers share one batch and call this on it.
    pub fn empty_like(&self) -> Self {
        let empty = Self::with_keys(self.json_keys.clone());
        empty
            .with_csv(self.csv.is_some())
            .with_json(self.json.is_some())
            .with_columns(self.columns.is_some())
    }

    /// False if the rows go nowhere, so that they need not be made.
    pub fn is_wanted(&self) -> bool {
        self.csv.is_some() || self.json.is_some() || self.columns.is_some()
    }
}

/// The field's text before quoting; `buffer` holds it if it has to be made.
#[inline]
fn csv_field<'a>(field: Field<'a>, buffer: &'a mut Vec<u8>) -> &'a [u8] {
    buffer.clear();
    match field {
        // A spreadsheet would run such a field as a formula.
        Field::Text(text) if matches!(text.as_bytes(), [b'=' | b'+' | b'-' | b'@', ..]) => {
            buffer.push(b'\'');
            buffer.extend_from_slice(text.as_bytes());
        }
        Field::Text(text) => return text.as_bytes(),
        Field::Number(number) if number.is_finite() => scientific(number, buffer),
        Field::Number(_) => {}
        Field::Count(count) => write!(buffer, "{count}").expect(IN_MEMORY),
        Field::Flag(flag) => return flag_text(flag),
    }
    buffer
}

fn flag_text(flag: bool) -> &'static [u8] {
    if flag { b"true" } else { b"false" }
}

fn push_json_row(keys: &[String], fields: &[Field], out: &mut Vec<u8>) {
    out.extend_from_slice(b",\n{");
    for (index, (key, &field)) in keys.iter().zip(fields).enumerate() {
        if index > 0 {
            out.push(b',');
        }
        out.extend_from_slice(key.as_bytes());
        match field {
            Field::Text(text) if !text.is_empty() => {
                serde_json::to_writer(&mut *out, text).expect(IN_MEMORY)
            }
            Field::Number(number) if number.is_finite() => scientific(number, out),
            Field::Text(_) | Field::Number(_) => out.extend_from_slice(b"null"),
            Field::Count(count) => write!(out, "{count}").expect(IN_MEMORY),
            Field::Flag(flag) => out.extend_from_slice(flag_text(flag)),
        }
    }
    out.push(b'}');
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_and_missing_cells_stay_empty() {
        let columns = ["name", "delay_s", "sinks", "critical"];
        let mut rows = RowBatch::new(&columns).with_csv(true).with_json(true).empty_like();
        rows.push(&[
            Field::Text("=a,\"b"),
            Field::Number(-3e-9),
            Field::Count(12),
            Field::Flag(true),
        ]);
        rows.push(&[Field::Text(""), None.into(), Field::Count(0), Field::Flag(false)]);
        let FinishedRows { csv, json, .. } = rows.finish();
        assert_eq!(csv, b"\"'=a,\"\"b\",-3.00000000000e-09,12,true\n,,0,false\n");
        let rows = str::from_utf8(&json[1..]).unwrap();
        let file = format!("{JSON_OPENING}{rows}{}", json_closing(&[1]));
        let expected = serde_json::json!({
            "format_version": 1,
            "rows": [
                {"name": "=a,\"b", "delay_s": -3e-9, "sinks": 12, "critical": true},
                {"name": null, "delay_s": null, "sinks": 0, "critical": false},
            ],
            "summary": [1],
        });
        assert_eq!(serde_json::from_str::<serde_json::Value>(&file).unwrap(), expected);
    }
}
