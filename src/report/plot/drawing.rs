//! Texts and marks at fixed places: all of a picture but its charts.
//!
//! They are listed before anything is painted, since the height of the canvas follows from them.
//! Lengths here are in the picture's pixels.

use super::font;
use crate::report::document::{Colour, Figure, Style};

pub(super) const MARGIN: i32 = 28;
pub(super) const TEXT_SIZE: i32 = 18;
pub(super) const LABEL_SIZE: i32 = 17;

/// To the right of, and down from, the top left corner.
pub(super) type Point = (i32, i32);

/// The part of a text that stands at its point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

pub(super) enum Item {
    /// `at` is at the middle of the text's height.
    Text {
        text: String,
        at: Point,
        size: i32,
        colour: Colour,
        anchor: Anchor,
    },
    Marks {
        style: Style,
        colour: Colour,
        points: Vec<Point>,
    },
}

pub(super) struct Drawing {
    pub width: i32,
    pub is_bitmap: bool,
    /// In the order in which they are painted.
    pub items: Vec<Item>,
}

impl Drawing {
    /// Whether it is for a phone.
    pub fn is_narrow(&self) -> bool {
        self.width < Figure::WIDTH as i32
    }

    /// Without the characters that this kind of file cannot show.
    pub fn drawable(&self, text: &str) -> String {
        if self.is_bitmap { font::for_bitmap(text) } else { font::for_svg(text) }
    }

    pub fn width_of(&self, text: &str, size: i32) -> i32 {
        font::width_of(&self.drawable(text), size)
    }

    pub fn cut_to_width(&self, text: &str, size: i32, room: i32) -> String {
        font::cut_to_width(&self.drawable(text), size, room)
    }

    /// `text` broken between its words. What does not fit in `most_lines` is cut off.
    pub fn wrapped(&self, text: &str, size: i32, room: i32, most_lines: usize) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            let is_last_line = lines.len() == most_lines;
            match lines.last_mut() {
                Some(line)
                    if is_last_line || self.width_of(&format!("{line} {word}"), size) <= room =>
                {
                    line.push(' ');
                    line.push_str(word);
                }
                _ => lines.push(word.to_owned()),
            }
        }
        lines.iter().map(|line| self.cut_to_width(line, size, room)).collect()
    }

    pub fn text(&mut self, text: &str, at: Point, size: i32, colour: Colour, anchor: Anchor) {
        self.items.push(Item::Text { text: text.to_owned(), at, size, colour, anchor });
    }

    pub fn marks(&mut self, style: Style, colour: Colour, points: impl IntoIterator<Item = Point>) {
        self.items.push(Item::Marks { style, colour, points: points.into_iter().collect() });
    }
}
