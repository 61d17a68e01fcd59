//! A table as markup. A cell carries the number that the script sorts it by.

use maud::{Html, html};

use crate::base::units::{count, grouped};
use crate::report::document::{Column, Entry, Table, TableRow, Tone};

/// A text of more letters than this is broken where the table would otherwise be too wide.
const LONG_TEXT: usize = 13;

/// The style sheet's name for a tone.
pub(super) fn tone_class(tone: Tone) -> Option<&'static str> {
    match tone {
        Tone::Plain => None,
        Tone::Heading => Some("strong"),
        Tone::Faint => Some("faint"),
        Tone::Good => Some("good"),
        Tone::Caution => Some("caution"),
        Tone::Bad => Some("bad"),
    }
}

/// The markup, and the rows in it: the first ones, until they have taken `room` bytes.
pub(super) fn render(table: &Table, room: usize) -> (String, Vec<&TableRow>) {
    let mut columns: Vec<(usize, &Column)> = table.columns.iter().enumerate().collect();
    columns.retain(|&(index, _)| table.is_filled(index));
    let filled = table.rows.iter().filter(|row| !row.is_blank());
    let (summaries, mut rows): (Vec<&TableRow>, Vec<&TableRow>) =
        filled.partition(|row| row.is_summary);
    let total = rows.len();
    if total + summaries.len() == 0 {
        return (String::new(), rows);
    }
    let mut body = String::new();
    let mut shown = 0;
    while shown < total && body.len() < room {
        body += &render_row(rows[shown], &columns).into_string();
        body.push('\n');
        shown += 1;
    }
    rows.truncate(shown);
    let markup = html! {
        @if shown < total {
            p.faint {
                (grouped(total - shown)) " of " (count(total, "row"))
                " are left out, to keep this page small; --csv writes them all."
            }
        }
        div.table data-sequence[table.is_sequence] {
            table {
                thead { (render_headings(&columns)) }
                tbody { (Html::from_already_escaped(body)) }
                @if !summaries.is_empty() {
                    tfoot { @for row in summaries { (render_row(row, &columns)) } }
                }
            }
        }
    };
    (markup.into_string(), rows)
}

fn render_headings(columns: &[(usize, &Column)]) -> Html {
    html! {
        @if columns.iter().any(|(_, column)| !column.group.is_empty()) {
            tr.groups {
                @for group in columns.chunk_by(|(_, a), (_, b)| a.group == b.group) {
                    th colspan=(group.len()) { @if !group[0].1.group.is_empty() { span { (group[0].1.group) } } }
                }
            }
        }
        @if columns.iter().any(|(_, column)| !column.heading.is_empty()) {
            tr.headings {
                @for (_, column) in columns {
                    th scope="col" class=[column.is_left.then_some("left")] { (column.heading) }
                }
            }
        }
    }
}

fn render_row(row: &TableRow, columns: &[(usize, &Column)]) -> Html {
    html! {
        tr data-details[row.details.is_some()] {
            @for &(index, column) in columns { (render_cell(&row.entries[index], column)) }
        }
    }
}

fn render_cell(entry: &Entry, column: &Column) -> Html {
    let is_long = entry.sort_value.is_none() && entry.text.chars().count() > LONG_TEXT;
    let classes =
        [column.is_left.then_some("left"), is_long.then_some("long"), tone_class(entry.tone)];
    let classes: Vec<&str> = classes.into_iter().flatten().collect();
    let class = (!classes.is_empty()).then(|| classes.join(" "));
    // Seven digits order whatever the four that are shown can tell apart.
    let value = entry.sort_value.filter(|value| value.is_finite());
    let value = value.map(|value| format!("{value:.6e}"));
    html! { td class=[class] data-value=[value] { (entry.text) } }
}
