//! The sampled waveforms as a CSV file.

use crate::analysis::deck::Waveforms;
use crate::report::rows::{Field, RowBatch};

/// `time_s`, then `v(NAME)` for each input and node, and `elmore(NAME)` for each node that has one.
pub(crate) fn waveform_csv(waveforms: &Waveforms) -> Vec<u8> {
    let mut names = vec!["time_s".to_owned()];
    let mut columns = Vec::new();
    for series in waveforms.inputs.iter().chain(&waveforms.nodes) {
        names.push(format!("v({})", series.name));
        columns.push(&series.volts);
    }
    for series in &waveforms.nodes {
        if let Some(volts) = &series.elmore {
            names.push(format!("elmore({})", series.name));
            columns.push(volts);
        }
    }
    let mut rows = RowBatch::csv_with_header(&names);
    for (index, since_origin) in waveforms.times.iter().enumerate() {
        let time = waveforms.origin + since_origin;
        // The picture has a margin before the first edge, which may lie before the start.
        if time >= 0.0 {
            let mut fields = vec![Field::Number(time)];
            fields.extend(columns.iter().map(|column| Field::Number(column[index])));
            rows.push(&fields);
        }
    }
    rows.finish().csv
}
