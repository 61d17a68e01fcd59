//! Renders a document as one page that needs no other file.
//!
//! All that it says is in the markup, so it reads without scripts: the details of rows are then a list
//! of folded parts below their table. The script adds sorting and filtering, and opens those parts
//! under their rows. maud escapes every name, and the page's own policy forbids any fetch.

mod body;
mod table;

use maud::{DOCTYPE, Html, html};

use crate::report::document::{Content, Document};

/// With the style, the script and the notes of what is left out, the page stays under 5 MB.
const BODY_BYTES: usize = 4_600_000;

const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";

pub(crate) fn render(document: &Document) -> String {
    let program = concat!("rcverify ", env!("CARGO_PKG_VERSION"));
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                // Without an icon of its own, a browser would ask the server for one.
                link rel="icon" href="data:,";
                title { (title_of(document).unwrap_or(program)) }
                style { (Html::from_already_escaped_const(include_str!("page.css"))) }
            }
            body {
                main { (Html::from_already_escaped(body::render(document, BODY_BYTES, 0))) }
                footer { "Made by " (program) "." }
                script { (Html::from_already_escaped_const(include_str!("page.js"))) }
            }
        }
    };
    page.into_string() + "\n"
}

fn title_of(document: &Document) -> Option<&str> {
    body::shown_blocks(document).into_iter().find_map(|block| match block {
        Content::Title(title) => Some(title.as_str()),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::document::{Axis, Chart, Column, Entry, Figure, Table, Tone};

    #[test]
    fn the_verdict_follows_the_title_and_text_only_parts_are_left_out() {
        let mut document = Document::new("the title");
        document.line("a paragraph");
        document.text_only(Document::new("for the terminal"));
        document.verdict("the verdict", Tone::Bad);
        let page = render(&document);
        let places = ["<h1>the title", "the verdict", "a paragraph"].map(|text| page.find(text));
        assert!(places[0].is_some() && places.is_sorted(), "{places:?}");
        assert!(!page.contains("for the terminal"));
    }

    #[test]
    fn names_stay_text_wherever_they_stand() {
        let name = "\"><img src=x>";
        let mut figure = Figure::new(name, name);
        let names = Axis::names_downward(name, [name.to_owned()]);
        figure.charts.push(Chart::new(Axis::linear(name, [0.0, 1.0]), names));
        let mut table = Table::new([Column::left(name).under(name)]);
        table.push_with_details([name.into()], Document::new(name));
        let mut document = Document::new(name);
        document.fact(name, name, name);
        document.verbatim(name);
        document.table(table);
        document.page_figure(figure);
        let page = render(&document);
        assert!(!page.contains("<img") && page.matches("&lt;img").count() >= 15);
    }

    #[test]
    fn a_huge_document_stays_under_five_megabytes_and_says_what_it_lacks() {
        let mut details = Document::default();
        details.line("x".repeat(100_000));
        let mut table = Table::new([Column::left("net"), Column::right("delay")]);
        for index in 0..100_000 {
            let entries = [format!("net_{index}").into(), Entry::number("1 ns", 1e-9)];
            table.push_with_details(entries, (index < 100).then(|| details.clone()));
        }
        let mut document = Document::new("chip");
        document.table(table);
        document.line("the last word");
        let page = render(&document);
        assert!((4_000_000..5_000_000).contains(&page.len()), "{}", page.len());
        for text in ["of 100,000 rows are left out", "details of", "net_0<", "the last word"] {
            assert!(page.contains(text), "{text}");
        }
    }
}
