//! The document and the blocks that it is a list of.

use std::borrow::Cow;

use super::entry::{Entry, Tone};
use super::figure::Figure;
use crate::base::diagnostic::Warning;

/// A report, or the part of one that opens from a row of a table.
#[derive(Clone, Debug, Default)]
pub(crate) struct Document {
    pub blocks: Vec<Content>,
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    Title(String),
    Heading(String),
    Paragraph(String, Tone),
    /// Lines that are neither wrapped nor aligned anew, such as a formula.
    Verbatim(String),
    /// An empty line in the text.
    Gap,
    /// The conclusion. The text has it where it stands, and the page at the top.
    Verdict(String, Tone),
    /// The page's banner if there is no verdict. One in a lead takes the place of the others.
    Finding(String, Tone),
    /// For the page alone, which has them below the verdict; a terminal gets them on standard error.
    Warnings(Vec<String>),
    Facts(Vec<Fact>),
    Table(Table),
    /// `name` ends the name of its file under `-o`; a figure with none is on the page only.
    Figure {
        name: Option<&'static str>,
        figure: Figure,
    },
    /// A part that can be taken out again by its name.
    Section {
        name: &'static str,
        part: Document,
    },
    /// The part that bears on the verdict. The text has it where it stands, and the page before all
    /// other parts that have a heading.
    Lead(Document),
    PageOnly(Document),
    TextOnly(Document),
}

/// A headline figure: `Propagation delay  2.225 ns  at out, rise`.
#[derive(Clone, Debug)]
pub(crate) struct Fact {
    pub label: String,
    pub value: Entry,
    pub remark: String,
}

impl Document {
    /// A document that opens with `title`.
    pub fn new(title: impl Into<String>) -> Self {
        Self { blocks: vec![Content::Title(title.into())] }
    }

    pub fn heading(&mut self, text: impl Into<String>) {
        self.blocks.push(Content::Heading(text.into()));
    }

    pub fn line(&mut self, text: impl Into<String>) {
        self.toned(text, Tone::Plain);
    }

    /// A faint paragraph: what was assumed, or left out.
    pub fn note(&mut self, text: impl Into<String>) {
        self.toned(text, Tone::Faint);
    }

    pub fn toned(&mut self, text: impl Into<String>, tone: Tone) {
        self.blocks.push(Content::Paragraph(text.into(), tone));
    }

    pub fn verbatim(&mut self, text: impl Into<String>) {
        self.blocks.push(Content::Verbatim(text.into()));
    }

    /// One empty line, however often it is asked for, and none at the top or the end.
    pub fn gap(&mut self) {
        self.blocks.push(Content::Gap);
    }

    pub fn verdict(&mut self, text: impl Into<String>, tone: Tone) {
        self.blocks.push(Content::Verdict(text.into(), tone));
    }

    /// Whoever is sent the page has not seen standard error, and must still learn what was assumed.
    pub fn warnings(&mut self, warnings: &[Warning]) {
        if !warnings.is_empty() {
            self.blocks.push(Content::Warnings(warnings.iter().map(Warning::to_string).collect()));
        }
    }

    /// Facts that follow each other are aligned as one list.
    pub fn fact(
        &mut self,
        label: impl Into<String>,
        value: impl Into<Entry>,
        remark: impl Into<String>,
    ) {
        let fact = Fact { label: label.into(), value: value.into(), remark: remark.into() };
        match self.blocks.last_mut() {
            Some(Content::Facts(facts)) => facts.push(fact),
            _ => self.blocks.push(Content::Facts(vec![fact])),
        }
    }

    pub fn table(&mut self, table: Table) {
        self.blocks.push(Content::Table(table));
    }

    /// A picture for the page, which `-o` also writes as `STEM.name.png`.
    pub fn figure(&mut self, name: &'static str, figure: Figure) {
        self.blocks.push(Content::Figure { name: Some(name), figure });
    }

    /// A picture that has no file of its own.
    pub fn page_figure(&mut self, figure: Figure) {
        self.blocks.push(Content::Figure { name: None, figure });
    }

    /// A part that the text leaves out, such as a long table.
    pub fn page_only(&mut self, part: Document) {
        self.blocks.push(Content::PageOnly(part));
    }

    /// A part that the page leaves out, such as the short form of that table.
    pub fn text_only(&mut self, part: Document) {
        self.blocks.push(Content::TextOnly(part));
    }

    /// The part that answers what was asked. It should open with a heading.
    pub fn lead(&mut self, part: Document) {
        self.blocks.push(Content::Lead(part));
    }

    /// The page's banner where no check was asked for. The text says the same in its headlines.
    pub fn finding(&mut self, text: impl Into<String>, tone: Tone) {
        self.blocks.push(Content::Finding(text.into(), tone));
    }

    pub fn section(&mut self, name: &'static str, part: Document) {
        self.blocks.push(Content::Section { name, part });
    }

    pub fn remove_section(&mut self, unwanted: &str) {
        self.blocks
            .retain(|block| !matches!(block, Content::Section { name, .. } if *name == unwanted));
        for block in &mut self.blocks {
            if let Content::Lead(part) | Content::PageOnly(part) | Content::TextOnly(part) = block {
                part.remove_section(unwanted);
            }
        }
    }

    pub fn append(&mut self, other: Document) {
        self.blocks.extend(other.blocks);
    }

    /// The figures that have files, by name. Those in the details of a row have none.
    pub fn named_figures(&self) -> Vec<(&'static str, &Figure)> {
        let mut figures = Vec::new();
        for block in &self.blocks {
            match block {
                Content::Figure { name: Some(name), figure } => figures.push((*name, figure)),
                Content::Section { part, .. } | Content::Lead(part) | Content::PageOnly(part) => {
                    figures.extend(part.named_figures())
                }
                _ => {}
            }
        }
        figures
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub heading: String,
    pub is_left: bool,
    /// A heading over this column and its neighbours that have the same; empty for none.
    pub group: Cow<'static, str>,
    /// On a narrow terminal, columns go in this order, lowest first; those with none stay.
    pub drop_order: Option<u8>,
    pub is_page_only: bool,
}

impl Column {
    pub fn left(heading: impl Into<String>) -> Self {
        Self {
            heading: heading.into(),
            is_left: true,
            group: Cow::Borrowed(""),
            drop_order: None,
            is_page_only: false,
        }
    }

    pub fn right(heading: impl Into<String>) -> Self {
        Self { is_left: false, ..Self::left(heading) }
    }

    pub fn under(self, group: impl Into<Cow<'static, str>>) -> Self {
        Self { group: group.into(), ..self }
    }

    /// Lets a narrow terminal drop this column; the lowest `order` goes first.
    pub fn dropped(self, order: u8) -> Self {
        Self { drop_order: Some(order), ..self }
    }

    pub fn page_only(self) -> Self {
        Self { is_page_only: true, ..self }
    }
}

/// A column in which every entry is empty is left out.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub columns: Vec<Column>,
    pub rows: Vec<TableRow>,
    /// The order of the rows is their meaning, as along a path, so the page does not sort them.
    pub is_sequence: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct TableRow {
    /// One for each column.
    pub entries: Vec<Entry>,
    /// What a click on the row opens on the page.
    pub details: Option<Document>,
    /// A total, or what stands for the rows left out. The page keeps it under the others.
    pub is_summary: bool,
}

impl TableRow {
    /// Such a row parts two runs of rows in the text, and is not on the page.
    pub fn is_blank(&self) -> bool {
        self.entries.iter().all(|entry| entry.text.is_empty())
    }
}

impl Table {
    pub fn new(columns: impl IntoIterator<Item = Column>) -> Self {
        Self { columns: columns.into_iter().collect(), rows: Vec::new(), is_sequence: false }
    }

    /// A table whose rows are steps in an order.
    pub fn sequence(columns: impl IntoIterator<Item = Column>) -> Self {
        Self { is_sequence: true, ..Self::new(columns) }
    }

    /// A total, or a row such as `12 others`. Sorting and filtering leave it where it is.
    pub fn push_summary(&mut self, row: impl IntoIterator<Item = Entry>) {
        self.push(row);
        self.rows.last_mut().expect("the row was pushed").is_summary = true;
    }

    /// A short row is filled up with empty entries.
    pub fn push(&mut self, row: impl IntoIterator<Item = Entry>) {
        self.push_with_details(row, None);
    }

    /// Put the rows that matter most first: a page that grows too large loses the last ones.
    pub fn push_with_details(
        &mut self,
        row: impl IntoIterator<Item = Entry>,
        details: impl Into<Option<Document>>,
    ) {
        let mut entries: Vec<Entry> = row.into_iter().collect();
        debug_assert!(entries.len() <= self.columns.len(), "more entries than columns");
        entries.resize(self.columns.len(), Entry::default());
        self.rows.push(TableRow { entries, details: details.into(), is_summary: false });
    }

    /// Whether any row has an entry in this column.
    pub fn is_filled(&self, column: usize) -> bool {
        self.rows.iter().any(|row| !row.entries[column].text.is_empty())
    }
}
