//! The blocks of a document as markup, within a number of bytes.
//!
//! The blocks are served first, each long table with no more than a share of the room. The details of
//! rows get what is left, in the order of their rows. Whatever does not fit is counted in a note.

use maud::{Html, html};

use super::table::{self, tone_class};
use crate::base::units::count;
use crate::report::document::{Content, Document, Fact, Table, TableRow};
use crate::report::plot;

/// One table takes at most this share of the room that is left.
const TABLE_SHARE: f64 = 0.4;
/// With less room than this, details would lack their pictures.
const LEAST_FOR_DETAILS: usize = 150_000;
/// The details of one row take no more than this or an equal share, so that others have some too.
const MOST_FOR_DETAILS: usize = 600_000;
const LEAST_HEADINGS_TO_LINK: usize = 2;
/// The rank of all that keeps its order, after the title, the verdict and the warnings.
const REST: u8 = 3;

/// The markup of one block, and the rows of it that have details.
struct RenderedBlock<'a> {
    markup: String,
    rows_with_details: Vec<&'a TableRow>,
}

/// `depth` is 0 for the page, 1 for the details of one of its rows, and so on.
pub(super) fn render(document: &Document, mut room: usize, depth: usize) -> String {
    let mut blocks = Vec::new();
    let mut left_out = 0;
    let mut headings = Vec::new();
    for content in shown_blocks(document) {
        // Once the room is all but gone, nothing is drawn only to be thrown away.
        let is_hopeless = left_out > 0 && room < LEAST_FOR_DETAILS;
        let block = (!is_hopeless).then(|| render_block(content, room, depth, headings.len()));
        match block {
            Some(block) if block.markup.len() <= room => {
                room -= block.markup.len();
                if let Content::Heading(text) = content {
                    headings.push(text.as_str());
                }
                blocks.push(block);
            }
            _ => left_out += 1,
        }
    }
    if depth == 0 && headings.len() >= LEAST_HEADINGS_TO_LINK {
        let opening = shown_blocks(document).into_iter().take_while(|block| rank_of(block) < REST);
        let links =
            RenderedBlock { markup: render_links(&headings), rows_with_details: Vec::new() };
        blocks.insert(opening.count().min(blocks.len()), links);
    }

    let mut rows_left: usize = blocks.iter().map(|block| block.rows_with_details.len()).sum();
    let mut body = String::new();
    for block in blocks {
        body += &block.markup;
        if !block.rows_with_details.is_empty() {
            let rows = &block.rows_with_details;
            let share = (room * rows.len() / rows_left).max(room.min(2 * LEAST_FOR_DETAILS));
            let details = render_details(rows, share, depth);
            room = room.saturating_sub(details.len());
            rows_left -= rows.len();
            body += &details;
        }
    }
    if left_out > 0 {
        let parts = count(left_out, "more part");
        body +=
            &html! { p.caution { "Left out to keep this page small: " (parts) "." } }.into_string();
    }
    body
}

/// The blocks that are on the page. The banner and the warnings are moved up to follow their title,
/// and the lead to stand before the first other heading.
pub(super) fn shown_blocks(document: &Document) -> Vec<&Content> {
    let mut blocks = Vec::new();
    let mut lead = Vec::new();
    flatten(document, &mut blocks, &mut lead);
    let is_finding = |block: &&Content| matches!(block, Content::Finding(..));
    let has_verdict = blocks.iter().chain(&lead).any(|block| matches!(block, Content::Verdict(..)));
    if has_verdict {
        lead.retain(|block| !is_finding(block));
    }
    if has_verdict || lead.iter().any(is_finding) {
        blocks.retain(|block| !is_finding(block));
    }
    let first_heading = blocks.iter().position(|block| matches!(block, Content::Heading(_)));
    let place = first_heading.unwrap_or(blocks.len());
    blocks.splice(place..place, lead);
    for report in blocks.chunk_by_mut(|_, next| !matches!(next, Content::Title(_))) {
        report.sort_by_key(|block| rank_of(block));
    }
    blocks
}

fn rank_of(block: &Content) -> u8 {
    match block {
        Content::Title(_) => 0,
        Content::Verdict(..) | Content::Finding(..) => 1,
        Content::Warnings(_) => 2,
        _ => REST,
    }
}

fn flatten<'a>(document: &'a Document, blocks: &mut Vec<&'a Content>, lead: &mut Vec<&'a Content>) {
    for block in &document.blocks {
        match block {
            Content::Section { part, .. } | Content::PageOnly(part) => flatten(part, blocks, lead),
            Content::Lead(part) => lead.extend(shown_blocks(part)),
            Content::TextOnly(_) | Content::Gap => {}
            _ => blocks.push(block),
        }
    }
}

fn anchor(heading: usize) -> String {
    format!("part-{}", heading + 1)
}

fn render_links(headings: &[&str]) -> String {
    let links = html! {
        nav aria-label="Parts of this page" {
            @for (index, heading) in headings.iter().enumerate() {
                a href={ "#" (anchor(index)) } { (heading) }
            }
        }
    };
    links.into_string() + "\n"
}

/// `headings` is the number of those before it.
fn render_block(
    content: &Content,
    room: usize,
    depth: usize,
    headings: usize,
) -> RenderedBlock<'_> {
    let markup = match content {
        Content::Table(table) => return render_table(table, room),
        Content::Title(text) if depth == 0 => html! { h1 { (text) } },
        Content::Heading(text) if depth == 0 => html! { h2 id=(anchor(headings)) { (text) } },
        Content::Title(text) | Content::Heading(text) => html! { h3 { (text) } },
        Content::Paragraph(text, tone) => html! { p class=[tone_class(*tone)] { (text) } },
        Content::Verbatim(text) => html! { pre { (text) } },
        Content::Verdict(text, tone) | Content::Finding(text, tone) => {
            html! { p class={ "verdict " (tone_class(*tone).unwrap_or_default()) } { (text) } }
        }
        Content::Warnings(warnings) => html! {
            details.warnings open[warnings.len() == 1] {
                summary.caution { (count(warnings.len(), "warning")) }
                @for warning in warnings { pre { (warning) } }
            }
        },
        Content::Facts(facts) => render_facts(facts),
        Content::Figure { figure, .. } => {
            html! { figure { (Html::from_already_escaped(plot::inline_svg(figure))) } }
        }
        Content::Gap
        | Content::Section { .. }
        | Content::Lead(_)
        | Content::PageOnly(_)
        | Content::TextOnly(_) => {
            html! {}
        }
    };
    RenderedBlock { markup: markup.into_string() + "\n", rows_with_details: Vec::new() }
}

fn render_table(table: &Table, room: usize) -> RenderedBlock<'_> {
    let (markup, mut rows) = table::render(table, (TABLE_SHARE * room as f64) as usize);
    rows.retain(|row| row.details.is_some());
    RenderedBlock { markup, rows_with_details: rows }
}

fn render_facts(facts: &[Fact]) -> Html {
    html! {
        dl.facts {
            @for Fact { label, value, remark } in facts {
                div {
                    dt { (label.trim()) }
                    dd class={ "value " (tone_class(value.tone).unwrap_or_default()) } { (value.text) }
                    @if !remark.is_empty() { dd.faint { (remark) } }
                }
            }
        }
    }
}

/// A folded part for each row, as far as the room goes. The script pairs them with the rows by order.
fn render_details(rows: &[&TableRow], room: usize, depth: usize) -> String {
    let mut parts = String::new();
    let mut shown = 0;
    let most_for_one = MOST_FOR_DETAILS.max(room / rows.len());
    for row in rows {
        let room = room.saturating_sub(parts.len());
        let Some(details) = row.details.as_ref().filter(|_| room >= LEAST_FOR_DETAILS) else {
            break;
        };
        let content = render(details, room.min(most_for_one), depth + 1);
        let part = html! {
            details { summary { (name_of(row)) } div.panel { (Html::from_already_escaped(content)) } }
        };
        parts += &part.into_string();
        shown += 1;
    }
    let markup = html! {
        div.folded { (Html::from_already_escaped(parts)) }
        @if shown < rows.len() {
            p.faint {
                "The details of " (count(rows.len() - shown, "more row"))
                " are left out, to keep this page small."
            }
        }
    };
    markup.into_string()
}

/// The names that the row starts with, such as `out rise`.
fn name_of(row: &TableRow) -> String {
    let filled = row.entries.iter().filter(|entry| !entry.text.is_empty());
    let names = filled.enumerate().take_while(|(at, entry)| *at == 0 || entry.sort_value.is_none());
    names.map(|(_, entry)| entry.text.as_str()).collect::<Vec<_>>().join(" ")
}
