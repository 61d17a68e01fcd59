//! Renders a document for a terminal. Colour is written as escape codes, which the console strips
//! unless it is a terminal that wants them. Figures and the details of rows are left out.

mod lines;
mod table;

pub(crate) use lines::paint;

use self::lines::Lines;
use crate::report::document::{Column, Content, Document, Entry, Fact, Table, Tone};

/// The text, fitted to `width` columns if there is a limit.
pub(crate) fn render(document: &Document, width: Option<usize>) -> String {
    let mut lines = Lines::new(width);
    write_document(document, &mut lines);
    lines.into_text()
}

fn write_document(document: &Document, lines: &mut Lines) {
    for block in &document.blocks {
        match block {
            Content::Title(text) | Content::Heading(text) => {
                lines.gap();
                lines.wrapped(text, Tone::Heading);
            }
            Content::Paragraph(text, tone) => lines.wrapped(text, *tone),
            Content::Verbatim(text) => {
                for line in text.lines() {
                    lines.push(line, Tone::Plain);
                    lines.end_line();
                }
            }
            Content::Gap => lines.gap(),
            Content::Verdict(text, tone) => {
                lines.gap();
                lines.wrapped(text, *tone);
            }
            Content::Facts(facts) => table::write(&table_of_facts(facts), lines),
            Content::Table(table) => table::write(table, lines),
            Content::Section { part, .. } | Content::Lead(part) | Content::TextOnly(part) => {
                write_document(part, lines)
            }
            Content::Figure { .. }
            | Content::Finding(..)
            | Content::Warnings(_)
            | Content::PageOnly(_) => {}
        }
    }
}

fn table_of_facts(facts: &[Fact]) -> Table {
    let mut table = Table::new([Column::left(""), Column::right(""), Column::left("").dropped(1)]);
    for Fact { label, value, remark } in facts {
        table.push([label.into(), value.clone(), Entry::toned(remark, Tone::Faint)]);
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    fn plain(document: &Document, width: Option<usize>) -> String {
        anstream::adapter::strip_str(&render(document, width)).to_string()
    }

    #[test]
    fn a_narrow_terminal_drops_columns_and_then_wraps_between_entries() {
        let mut table = Table::new([
            Column::left("node"),
            Column::right("Elmore").under("delay"),
            Column::right("simulated").under("delay"),
            Column::right("transition").dropped(1),
        ]);
        table.push(["a_long_name", "3.000 ns", "2.225 ns", "3.675 ns"].map(Entry::from));
        let mut document = Document::default();
        document.table(table);
        let row = "a_long_name  3.000 ns   2.225 ns";
        assert!(plain(&document, Some(44)).contains(&format!("{row}    3.675 ns\n")));
        assert!(plain(&document, Some(43)).contains(&format!("{row}\n(A wider")));
        assert_eq!(
            plain(&document, Some(30)),
            "node a_long_name\n    delay: Elmore 3.000 ns\n    simulated 2.225 ns\n    transition 3.675 ns\n"
        );
    }

    #[test]
    fn gaps_merge_and_the_parts_for_the_page_are_left_out() {
        let mut document = Document::new("Title");
        document.gap();
        document.gap();
        document.fact("Delay", Entry::time(2e-9), "at out");
        document.fact("Nets", Entry::count(1200), "");
        document.page_only(Document::new("Not here"));
        document.verdict("PASS", Tone::Good);
        document.gap();
        let expected = "Title\n\nDelay  2.000 ns  at out\nNets      1,200\n\nPASS\n";
        assert_eq!(plain(&document, None), expected);
    }

    #[test]
    fn a_name_cannot_send_codes_to_the_terminal() {
        let mut document = Document::default();
        document.line("a\u{1b}[2Jb");
        assert_eq!(render(&document, None), "a\u{fffd}[2Jb\n");
    }
}
