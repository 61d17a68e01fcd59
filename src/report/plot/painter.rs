//! Paints a [`Layout`] on a plotters backend: its fixed texts and marks, and then each chart with its
//! axes, its series and its labels.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::prelude::{
    ChartBuilder, Circle, Color, DrawingArea, DrawingAreaErrorKind, DrawingBackend, IntoFont,
    PathElement, Polygon, RGBColor, Rectangle, TextStyle,
};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::drawing::{self, Anchor, Item};
use super::font;
use super::geometry::{self, Pixel, PixelBox, Surroundings};
use super::layout::{Layout, PlacedChart, X_AXIS_HEIGHT};
use crate::report::document::{Axis, ChartLabel, Colour, GREY, INK, Side, Style, WHITE, shortened};

/// Plotters places things at whole pixels, so the canvas has this many for each of the picture's.
/// Every length below is on the canvas.
pub(super) const SCALE: i32 = 2;

const TEXT_SIZE: i32 = drawing::TEXT_SIZE * SCALE;
const LABEL_SIZE: i32 = drawing::LABEL_SIZE * SCALE;
/// Between a label and its point.
const LABEL_GAP: i32 = 10 * SCALE;
const GRID: Colour = Colour(229, 229, 233);
/// The letters of a row's name that a phone has room for.
const NARROW_NAME: usize = 15;

type Drawn<B> = Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

fn rgb(Colour(red, green, blue): Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

fn text_style(size: i32, colour: Colour) -> TextStyle<'static> {
    (font::FAMILY, size).into_font().color(&rgb(colour))
}

fn on_canvas((x, y): drawing::Point) -> Pixel {
    (x * SCALE, y * SCALE)
}

/// Points that stand for a series when a label looks for room.
fn ink_of(style: Style, pixels: Vec<Pixel>) -> Vec<Pixel> {
    let spacing = f64::from(6 * SCALE);
    if style.is_line() {
        geometry::points_along(&geometry::simplified(&pixels, 2.0), spacing)
    } else if style == Style::Bars {
        let (diagonals, _) = pixels.as_chunks::<2>();
        diagonals.iter().flat_map(|corners| geometry::points_along(corners, spacing)).collect()
    } else {
        pixels
    }
}

fn widest_tick(axis: &Axis) -> i32 {
    axis.ticks.iter().map(|tick| font::width_of(&tick.text, TEXT_SIZE)).max().unwrap_or(0)
}

/// A label, with its point on the canvas.
struct PlacedLabel<'a> {
    label: &'a ChartLabel,
    point: Pixel,
    /// For [`Side::Beside`], where its stretch ends.
    far_x: i32,
}

pub(super) struct Painter<'a, B: DrawingBackend> {
    pub area: DrawingArea<B, Shift>,
    pub layout: &'a Layout<'a>,
}

impl<B: DrawingBackend> Painter<'_, B> {
    pub fn paint(self) -> Drawn<B> {
        self.area.fill(&rgb(WHITE))?;
        for item in &self.layout.drawing.items {
            match item {
                Item::Text { text, at, size, colour, anchor } => {
                    self.text(text, on_canvas(*at), size * SCALE, *colour, *anchor)?;
                }
                Item::Marks { style, colour, points } => {
                    let pixels: Vec<Pixel> = points.iter().copied().map(on_canvas).collect();
                    self.marks(*style, *colour, &pixels)?;
                }
            }
        }
        for placed in &self.layout.charts {
            self.chart(placed)?;
        }
        self.area.present()
    }

    fn width_of(&self, text: &str) -> i32 {
        self.layout.drawing.width_of(text, LABEL_SIZE)
    }

    /// `at` is at the middle of the text's height.
    fn text(&self, text: &str, at: Pixel, size: i32, colour: Colour, anchor: Anchor) -> Drawn<B> {
        if text.is_empty() {
            return Ok(());
        }
        let anchor = match anchor {
            Anchor::Start => HPos::Left,
            Anchor::Middle => HPos::Center,
            Anchor::End => HPos::Right,
        };
        // The bitmap backend sets its text higher than the SVG one does.
        let drop = if self.layout.drawing.is_bitmap { size / 6 } else { 0 };
        let style = text_style(size, colour).pos(Pos::new(anchor, VPos::Center));
        self.area.draw_text(&self.layout.drawing.drawable(text), &style, (at.0, at.1 + drop))
    }

    /// With texts that can be drawn, and a title that fits in `length`.
    fn drawable_axis(&self, axis: &Axis, length: i32) -> Axis {
        let drawing = &self.layout.drawing;
        let mut axis = axis.clone();
        axis.title = drawing.cut_to_width(&axis.title, TEXT_SIZE, length);
        for tick in &mut axis.ticks {
            tick.text = drawing.drawable(&tick.text);
        }
        axis
    }

    fn y_axis(&self, placed: &PlacedChart) -> Axis {
        let x_axis_height = if placed.shows_x_axis { X_AXIS_HEIGHT } else { 0 };
        let length = (placed.area.bottom - placed.area.top - x_axis_height) * SCALE;
        let mut axis = self.drawable_axis(&placed.chart.y, length + 20 * SCALE);
        if axis.has_grid {
            return axis.with_most_ticks((length / (TEXT_SIZE * 3 / 2)) as usize);
        }
        if self.layout.drawing.is_narrow() {
            axis.title.clear();
            for tick in &mut axis.ticks {
                tick.text = shortened(&tick.text, NARROW_NAME);
            }
        }
        axis
    }

    /// The room for the ticks and the title of a chart's y axis.
    fn y_axis_width(&self, placed: &PlacedChart) -> i32 {
        let axis = self.y_axis(placed);
        let title = match (axis.title.is_empty(), self.layout.drawing.is_narrow()) {
            (true, _) => 14,
            (false, true) => 38,
            (false, false) => 48,
        };
        widest_tick(&axis) + title * SCALE
    }

    fn chart(&self, placed: &PlacedChart) -> Drawn<B> {
        let PlacedChart { chart, area, shows_x_axis } = *placed;
        let size = on_canvas((area.right - area.left, area.bottom - area.top));
        let area = self.area.clone().shrink(on_canvas((area.left, area.top)), size);
        let mut y_axis_width = self.y_axis_width(placed);
        if self.layout.is_stacked {
            let widths = self.layout.charts.iter().map(|other| self.y_axis_width(other));
            y_axis_width = widths.fold(0, i32::max);
        }
        let right_margin = if self.layout.drawing.is_narrow() { 16 * SCALE } else { 34 * SCALE };
        let x_length = size.0 - y_axis_width - right_margin;
        let x_axis = self.drawable_axis(&chart.x, x_length + 2 * right_margin);
        let most_ticks = x_length / (widest_tick(&x_axis) + 8 * SCALE);
        let x_axis = x_axis.with_most_ticks(most_ticks as usize);
        let y_axis = self.y_axis(placed);

        let mut context = ChartBuilder::on(&area)
            .margin_right(right_margin)
            .margin_top(6 * SCALE)
            .margin_bottom(if shows_x_axis { 0 } else { 6 * SCALE })
            .y_label_area_size(y_axis_width)
            .x_label_area_size(if shows_x_axis { X_AXIS_HEIGHT * SCALE } else { 0 })
            .build_cartesian_2d(x_axis.clone(), y_axis.clone())?;
        let mut mesh = context.configure_mesh();
        if !y_axis.has_grid {
            mesh.disable_y_mesh();
        }
        mesh.bold_line_style(rgb(GRID).stroke_width(SCALE as u32))
            .axis_style(rgb(GREY).stroke_width(SCALE as u32))
            .set_all_tick_mark_size(5 * SCALE)
            .label_style(text_style(TEXT_SIZE, INK))
            .axis_desc_style(text_style(TEXT_SIZE + SCALE, INK))
            .x_desc(&x_axis.title)
            .y_desc(&y_axis.title)
            .draw()?;

        let has_loose_labels = chart.labels.iter().any(|label| label.side == Side::Near);
        let mut ink = Vec::new();
        for series in &chart.series {
            let mut pixels = Vec::with_capacity(series.points.len());
            for &(x, y) in &series.points {
                // The corners of bars must stay in pairs; the axis cuts them to the chart.
                if series.style == Style::Bars || x_axis.holds(x) && y_axis.holds(y) {
                    pixels.push(context.backend_coord(&(x, y)));
                }
            }
            self.marks(series.style, series.colour, &pixels)?;
            if has_loose_labels {
                ink.extend(ink_of(series.style, pixels));
            }
        }
        let mut labels = Vec::new();
        for label in &chart.labels {
            let far_x = if let Side::Beside(x) = label.side { x } else { label.at.0 };
            let far_x = context.backend_coord(&(far_x, label.at.1)).0;
            labels.push(PlacedLabel { label, point: context.backend_coord(&label.at), far_x });
        }
        let (xs, ys) = context.plotting_area().get_pixel_range();
        let frame = PixelBox { left: xs.start, top: ys.start, right: xs.end, bottom: ys.end };
        self.labels(&labels, Surroundings { frame, taken: Vec::new(), ink }, right_margin)
    }

    /// Those with a fixed place come first; the others then look for room.
    fn labels(&self, labels: &[PlacedLabel], mut room: Surroundings, margin: i32) -> Drawn<B> {
        for placed in labels {
            let taken = match placed.label.side {
                Side::Near => PixelBox::around(placed.point, 12 * SCALE, 12 * SCALE),
                _ => self.fixed_label(placed, room.frame.left..room.frame.right + margin)?,
            };
            room.taken.push(taken);
        }
        for &PlacedLabel { label, point, .. } in labels {
            if label.side != Side::Near {
                continue;
            }
            for text in label.texts() {
                let size = (self.width_of(text) + 6 * SCALE, LABEL_SIZE + SCALE);
                if let Some(place) = room.free_box_near(point, size, LABEL_GAP) {
                    self.marks(Style::Thin, GREY, &[point, place.nearest_to(point)])?;
                    self.backing(place)?;
                    self.text(text, place.centre(), LABEL_SIZE, label.colour, Anchor::Middle)?;
                    room.taken.push(place);
                    break;
                }
            }
        }
        Ok(())
    }

    /// Paints the longest of a label's texts that fits within `xs`. If none does, the shortest is
    /// pushed inside, over the data. Returns the room that it takes.
    fn fixed_label(
        &self,
        placed: &PlacedLabel,
        xs: Range<i32>,
    ) -> Result<PixelBox, DrawingAreaErrorKind<B::ErrorType>> {
        let &PlacedLabel { label, point: (x, y), far_x } = placed;
        let (at, anchor) = match label.side {
            Side::Above(rise) => ((x, y - rise * SCALE), Anchor::Middle),
            // A marker stands at each end of the stretch.
            Side::Beside(_) if x - xs.start > xs.end - far_x => {
                ((x - 3 * LABEL_GAP / 2, y), Anchor::End)
            }
            Side::Beside(_) => ((far_x + 3 * LABEL_GAP / 2, y), Anchor::Start),
            _ => ((x + LABEL_GAP, y), Anchor::Start),
        };
        let box_of = |text: &str| {
            let width = self.width_of(text);
            let shift = match anchor {
                Anchor::Start => width / 2,
                Anchor::Middle => 0,
                Anchor::End => -width / 2,
            };
            PixelBox::around((at.0 + shift, at.1), width, LABEL_SIZE)
        };
        for text in label.texts() {
            let place = box_of(text);
            if xs.start <= place.left && place.right <= xs.end {
                self.text(text, at, LABEL_SIZE, label.colour, anchor)?;
                return Ok(place);
            }
        }
        let shortest = label.shorter.last().unwrap_or(&label.text);
        let text = self.layout.drawing.cut_to_width(shortest, LABEL_SIZE, xs.end - xs.start);
        let width = self.width_of(&text);
        let middle = box_of(&text).centre().0.min(xs.end - width / 2).max(xs.start + width / 2);
        let place = PixelBox::around((middle, at.1), width, LABEL_SIZE);
        self.backing(place)?;
        self.text(&text, place.centre(), LABEL_SIZE, label.colour, Anchor::Middle)?;
        Ok(place)
    }

    /// Lets a text be read over the data.
    fn backing(&self, place: PixelBox) -> Drawn<B> {
        let corners = [(place.left, place.top), (place.right, place.bottom)];
        self.area.draw(&Rectangle::new(corners, rgb(WHITE).mix(0.8).filled()))
    }

    fn marks(&self, style: Style, colour: Colour, pixels: &[Pixel]) -> Drawn<B> {
        match style {
            Style::Solid => self.line(pixels, colour, 5 * SCALE / 2),
            Style::Thin => self.line(pixels, colour, SCALE),
            Style::Wire => self.line(pixels, colour, 2 * SCALE),
            Style::Dashed => self.dashed_line(pixels, colour, &[9.0, 6.0], 2 * SCALE),
            Style::Dotted => self.dashed_line(pixels, colour, &[3.0, 4.0], 2 * SCALE),
            Style::LongDashed => self.dashed_line(pixels, colour, &[20.0, 6.0], 5 * SCALE / 2),
            Style::DashDotted => {
                self.dashed_line(pixels, colour, &[14.0, 5.0, 3.0, 5.0], 5 * SCALE / 2)
            }
            Style::DashDotDotted => {
                self.dashed_line(pixels, colour, &[12.0, 4.0, 2.0, 4.0, 2.0, 4.0], 2 * SCALE)
            }
            Style::FineDashed => self.dashed_line(pixels, colour, &[5.0, 4.0], 3 * SCALE / 2),
            Style::Arrow => self.arrow(pixels, colour),
            Style::Dots(radius) => self.discs(pixels, colour, radius as i32 * SCALE),
            Style::Rings(radius) => {
                self.discs(pixels, colour, radius as i32 * SCALE)?;
                self.discs(pixels, WHITE, (radius as i32 - 2) * SCALE)
            }
            Style::Diamonds(radius) => {
                let reach = radius as i32 * SCALE;
                for &(x, y) in pixels {
                    let corners = [(x - reach, y), (x, y - reach), (x + reach, y), (x, y + reach)];
                    self.area.draw(&Polygon::new(corners, rgb(colour).filled()))?;
                }
                Ok(())
            }
            Style::Bars => {
                for &corners in pixels.as_chunks::<2>().0 {
                    self.area.draw(&Rectangle::new(corners, rgb(colour).filled()))?;
                }
                Ok(())
            }
        }
    }

    fn discs(&self, centres: &[Pixel], colour: Colour, radius: i32) -> Drawn<B> {
        for &centre in centres {
            self.area.draw(&Circle::new(centre, radius, rgb(colour).filled()))?;
        }
        Ok(())
    }

    /// A level line with a head at each end.
    fn arrow(&self, ends: &[Pixel], colour: Colour) -> Drawn<B> {
        let &[from, to] = ends else { return Ok(()) };
        self.line(ends, colour, 3 * SCALE / 2)?;
        let head = ((to.0 - from.0) / 3).clamp(-9 * SCALE, 9 * SCALE);
        for ((x, y), length) in [(from, head), (to, -head)] {
            let corners = [(x, y), (x + length, y - 4 * SCALE), (x + length, y + 4 * SCALE)];
            self.area.draw(&Polygon::new(corners, rgb(colour).filled()))?;
        }
        Ok(())
    }

    /// `pattern` has lengths that are drawn and skipped in turn, in the picture's pixels.
    fn dashed_line(&self, path: &[Pixel], colour: Colour, pattern: &[f64], width: i32) -> Drawn<B> {
        let scale = f64::from(SCALE);
        let path = geometry::simplified(path, 0.8);
        let period = scale * pattern.iter().sum::<f64>();
        let mut start = 0.0;
        for &[drawn, skipped] in pattern.as_chunks().0 {
            for dash in geometry::dashes(&path, start..start + scale * drawn, period) {
                self.line(&dash, colour, width)?;
            }
            start += scale * (drawn + skipped);
        }
        Ok(())
    }

    fn line(&self, path: &[Pixel], colour: Colour, width: i32) -> Drawn<B> {
        let path = geometry::simplified(path, 0.8);
        if path.len() < 2 {
            return Ok(());
        }
        if !self.layout.drawing.is_bitmap {
            return self.area.draw(&PathElement::new(path, rgb(colour).stroke_width(width as u32)));
        }
        // On a bitmap a thick path grows spikes at sharp turns, so it is drawn piece by piece.
        for &[a, b] in path.array_windows() {
            let corners = geometry::thick_segment(a, b, f64::from(width));
            self.area.draw(&Polygon::new(corners, rgb(colour).filled()))?;
        }
        self.discs(&path[1..path.len() - 1], colour, (width - 1) / 2)
    }
}

/// Lets plotters lay out an [`Axis`].
impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.share(*value).clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks
            .iter()
            .map(|tick| tick.at)
            .filter(|_| !hint.weight().allow_light_points())
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.value_at(0.0)..self.value_at(1.0)
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks
            .iter()
            .find(|tick| tick.at == *value)
            .map(|tick| tick.text.clone())
            .unwrap_or_default()
    }
}
