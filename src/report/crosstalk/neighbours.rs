//! What each neighbour does to one sink.

use super::ranking::{IS_A_BOUND, noise_entry};
use crate::analysis::crosstalk::SinkDetail;
use crate::base::units::{engineering, grouped, trimmed};
use crate::report::document::{Column, Document, Entry, Table};

/// Neighbours after the first `most` share one line.
pub(crate) fn write_neighbours(document: &mut Document, detail: &SinkDetail, most: usize) {
    document
        .heading(format!("Neighbours of {} on net {}, {}", detail.node, detail.net, detail.edge));
    if detail.neighbours.is_empty() {
        document.line("No driven net is coupled to this one.");
        return;
    }
    let mut table = Table::new([
        Column::left("neighbour"),
        Column::right("coupling"),
        Column::left("driver"),
        Column::left("cell").dropped(2),
        Column::right("R").dropped(4),
        Column::right("ramp").dropped(3),
        Column::right("starts at").dropped(1),
        Column::right("peak"),
    ]);
    let (listed, others) = detail.neighbours.split_at(detail.neighbours.len().min(most));
    for share in listed {
        table.push([
            Entry::from(&share.net),
            Entry::quantity(share.coupling, "F"),
            Entry::from(&share.driver),
            Entry::from(&share.driver_cell),
            Entry::quantity(share.source.resistance, "Ω"),
            Entry::time(share.source.ramp),
            Entry::time(share.start),
            noise_entry(share.peak_pct),
        ]);
    }
    if !others.is_empty() {
        let mut row = vec![Entry::default(); table.columns.len()];
        row[0] = Entry::from(format!("{} more", grouped(others.len())));
        row[1] = Entry::quantity(others.iter().map(|share| share.coupling).sum::<f64>(), "F");
        row[7] = noise_entry(Some(others.iter().filter_map(|share| share.peak_pct).sum()));
        table.push_summary(row);
    }
    document.table(table);
    document.gap();
    write_working(document, detail);
}

fn write_working(document: &mut Document, detail: &SinkDetail) {
    let Some(noise) = detail.figures.noise_pct else { return };
    let mid = 100.0 * detail.mid;
    let outcome = match detail.figures.delta.late {
        Some(delta) => format!(
            "It gets there {} later than it crosses {}% with coupling grounded.",
            engineering(delta, "s"),
            trimmed(mid, 4)
        ),
        None => "It never gets there, so its delay has no bound.".to_owned(),
    };
    document.line(format!(
        "The peaks add up to {noise:.2}% of the swing, so the sink is safe only once it is {:.2}% of \
         the way. {outcome}",
        mid + noise
    ));
    document.note("A start is that of the neighbour's ramp in this worst case, from the victim's.");
    document.note(IS_A_BOUND);
}
