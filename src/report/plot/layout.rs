//! Where the parts of a figure go: the titles, the legend, the charts or the circuit, and the notes.
//!
//! At [`Figure::WIDTH`] charts stand side by side. At a phone's width the text keeps its size, so
//! it wraps, and the charts stand one under the other.

use super::drawing::{Anchor, Drawing, MARGIN, TEXT_SIZE};
use super::geometry::PixelBox;
use super::schematic;
use crate::report::document::{Arrangement, Chart, Colour, Figure, GREY, INK, LegendKey, Style};

const TITLE_SIZE: i32 = 27;
const NARROW_TITLE_SIZE: i32 = 22;
const NARROW_MARGIN: i32 = 12;
const LEGEND_ROW: i32 = 26;
const LEGEND_SAMPLE: i32 = 46;
const FOOT: i32 = 14;
/// The room under a chart for its ticks and its title.
pub(super) const X_AXIS_HEIGHT: i32 = 58;
/// What a title, a subtitle and one row of legend take of a figure's height.
const USUAL_HEADER: i32 = 118;
const LEAST_CHART_HEIGHT: i32 = 160;
const NARROW_CHART_HEIGHT: i32 = 400;

/// A chart, and the box that it fills together with its axes.
pub(super) struct PlacedChart<'a> {
    pub chart: &'a Chart,
    pub area: PixelBox,
    /// False in a stack, but for the lowest.
    pub shows_x_axis: bool,
}

pub(super) struct Layout<'a> {
    pub drawing: Drawing,
    pub charts: Vec<PlacedChart<'a>>,
    /// The charts share their x axis, so their frames must line up.
    pub is_stacked: bool,
    pub height: i32,
}

impl<'a> Layout<'a> {
    pub fn new(figure: &'a Figure, width: u32, is_bitmap: bool) -> Self {
        let drawing = Drawing { width: width as i32, is_bitmap, items: Vec::new() };
        let is_stacked = figure.arrangement == Arrangement::Stacked;
        let mut layout = Self { drawing, charts: Vec::new(), is_stacked, height: 16 };
        let is_narrow = layout.drawing.is_narrow();
        let (title_size, lines) = if is_narrow { (NARROW_TITLE_SIZE, 4) } else { (TITLE_SIZE, 2) };
        layout.paragraph(&figure.title, title_size, INK, lines);
        layout.paragraph(&figure.subtitle, TEXT_SIZE, GREY, lines);
        layout.legend(&figure.legend);
        layout.height += 8;
        if let Some(schematic) = &figure.schematic {
            layout.height = schematic::draw(&mut layout.drawing, schematic, layout.height);
        }
        layout.place_charts(figure);
        for note in figure.all_notes() {
            layout.height += 4;
            layout.paragraph(&note, TEXT_SIZE, GREY, 2 * lines);
        }
        layout.height += FOOT;
        layout
    }

    fn margin(&self) -> i32 {
        if self.drawing.is_narrow() { NARROW_MARGIN } else { MARGIN }
    }

    fn room(&self) -> i32 {
        self.drawing.width - 2 * self.margin()
    }

    fn paragraph(&mut self, text: &str, size: i32, colour: Colour, most_lines: usize) {
        let line_height = size + 6;
        for line in self.drawing.wrapped(text, size, self.room(), most_lines) {
            let at = (self.margin(), self.height + line_height / 2);
            self.drawing.text(&line, at, size, colour, Anchor::Start);
            self.height += line_height;
        }
    }

    fn legend(&mut self, keys: &[LegendKey]) {
        if keys.is_empty() {
            return;
        }
        let mut x = 0;
        let mut y = self.height + 23;
        for key in keys {
            let is_line = key.style.is_line();
            let sample_width = if is_line { LEGEND_SAMPLE } else { 22 };
            let text_room = self.room() - sample_width - 8;
            let lines = self.drawing.wrapped(&key.text, TEXT_SIZE, text_room, 2);
            let widths = lines.iter().map(|line| self.drawing.width_of(line, TEXT_SIZE));
            let text_width = if lines.len() > 1 { text_room } else { widths.max().unwrap_or(0) };
            let width = sample_width + 8 + text_width;
            if x > 0 && x + width > self.room() {
                x = 0;
                y += LEGEND_ROW;
            }
            let left = self.margin() + x;
            let middle = (left + sample_width / 2, y);
            let (style, sample) = match key.style {
                line if is_line => (line, vec![(left, y), (left + sample_width, y)]),
                Style::Dots(radius) => (Style::Dots(radius.clamp(4, 8)), vec![middle]),
                Style::Bars => (Style::Bars, vec![(left, y - 7), (left + sample_width, y + 7)]),
                marker => (marker, vec![middle]),
            };
            self.drawing.marks(style, key.colour, sample);
            for (index, line) in lines.iter().enumerate() {
                y += if index > 0 { TEXT_SIZE + 2 } else { 0 };
                self.drawing.text(
                    line,
                    (left + sample_width + 8, y),
                    TEXT_SIZE,
                    INK,
                    Anchor::Start,
                );
            }
            x += width + 20;
        }
        self.height = y + 14;
    }

    fn place_charts(&mut self, figure: &'a Figure) {
        let count = figure.charts.len() as i32;
        let is_narrow = self.drawing.is_narrow();
        let left = if is_narrow { 4 } else { 16 };
        let right = self.drawing.width - 6;
        let usual_height = figure.height as i32 - USUAL_HEADER - FOOT;
        let top = self.height;
        let per_row = if figure.arrangement == Arrangement::InPairs { 2 } else { count.max(1) };
        let rows = ((count + per_row - 1) / per_row).max(1);
        // A legend of several rows takes its room from the charts, up to a point.
        let row_height = (figure.height as i32 - FOOT - top).max(usual_height * 4 / 5) / rows;
        for (chart, index) in figure.charts.iter().zip(0..) {
            let shows_x_axis = !self.is_stacked || index + 1 == count;
            let mut area = PixelBox { left, top: self.height, right, bottom: self.height };
            if self.is_stacked {
                area.bottom += (usual_height - X_AXIS_HEIGHT) / count;
                area.bottom += if shows_x_axis { X_AXIS_HEIGHT } else { 0 };
            } else if is_narrow {
                // A chart of named rows needs its height whatever its width is.
                let most = if chart.y.has_grid { NARROW_CHART_HEIGHT } else { usual_height };
                area.bottom += (usual_height / rows).min(most).max(LEAST_CHART_HEIGHT);
            } else {
                let (row, column) = (index / per_row, index % per_row);
                area.left = left + (right - left) * column / per_row;
                area.right = left + (right - left) * (column + 1) / per_row;
                area.top = top + row * row_height;
                area.bottom = area.top + row_height - if row + 1 < rows { FOOT } else { 0 };
            }
            self.height = area.bottom;
            self.charts.push(PlacedChart { chart, area, shows_x_axis });
        }
    }
}
