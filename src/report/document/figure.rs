//! Pictures as plain data: charts of series and labels, or a circuit. `report::plot` draws them.

use super::axis::Axis;
use super::colour::Colour;
use super::schematic::Schematic;

/// Two curves that stay within this share of the chart of each other look like one.
const SAME_CURVE: f64 = 0.005;
/// How many points of one curve are held against the other.
const POINTS_COMPARED: usize = 50;
/// The height of each chart of a stack, and of all else in such a figure, in pixels.
const STACKED_CHART_HEIGHT: u32 = 140;
const STACK_FRAME_HEIGHT: u32 = 190;
const PAIR_HEIGHT: u32 = 310;

/// At most `most` characters, keeping the end, where names differ.
pub(crate) fn shortened(name: &str, most: usize) -> String {
    let length = name.chars().count();
    if length <= most {
        return name.to_owned();
    }
    let end: String = name.chars().skip(length - most + 1).collect();
    format!("…{end}")
}

/// In the units of the data, such as seconds; the axes scale it.
pub(crate) type DataPoint = (f64, f64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Style {
    Solid,
    Dashed,
    Dotted,
    LongDashed,
    DashDotted,
    DashDotDotted,
    /// For a model's curve beside the true one.
    FineDashed,
    /// Of a circuit.
    Wire,
    /// Between two points, with a head at each.
    Arrow,
    /// A fine solid line, which leads the eye and is no data.
    Thin,
    /// Of this radius in pixels.
    Dots(u32),
    Rings(u32),
    Diamonds(u32),
    /// Points come in pairs: opposite corners of a rectangle.
    Bars,
}

impl Style {
    /// The pattern of curve `index`, so that curves can be told apart in print too.
    pub fn curve(index: usize) -> Self {
        let patterns = [
            Self::Solid,
            Self::LongDashed,
            Self::DashDotted,
            Self::Dashed,
            Self::DashDotDotted,
            Self::Dotted,
        ];
        patterns[index % patterns.len()]
    }

    pub fn is_line(self) -> bool {
        !matches!(self, Self::Dots(_) | Self::Rings(_) | Self::Diamonds(_) | Self::Bars)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct ChartSeries {
    /// Of a curve that a reader will look for, and so must be told of if another hides it.
    pub name: Option<String>,
    pub points: Vec<DataPoint>,
    pub style: Style,
    pub colour: Colour,
}

/// Where a label stands from its point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Side {
    Right,
    /// Left of the point or right of this x, wherever there is more room.
    Beside(f64),
    /// By this many pixels, to its middle; below if negative.
    Above(i32),
    /// Wherever it covers no other label; it is left out if there is no such place.
    Near,
}

#[derive(Clone, Debug)]
pub(crate) struct ChartLabel {
    pub at: DataPoint,
    pub text: String,
    /// What to say instead where the text does not fit, from the longest to the shortest.
    pub shorter: Vec<String>,
    pub side: Side,
    pub colour: Colour,
}

impl ChartLabel {
    /// From the longest to the shortest.
    pub fn texts(&self) -> impl Iterator<Item = &String> {
        std::iter::once(&self.text).chain(&self.shorter)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Chart {
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<ChartSeries>,
    pub labels: Vec<ChartLabel>,
}

impl Chart {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, series: Vec::new(), labels: Vec::new() }
    }

    pub fn draw(
        &mut self,
        style: Style,
        colour: Colour,
        points: impl IntoIterator<Item = DataPoint>,
    ) {
        let points = points.into_iter().collect();
        self.series.push(ChartSeries { name: None, points, style, colour });
    }

    /// As [`Self::draw`]. If it lies on another named curve, the figure says so.
    pub fn curve(
        &mut self,
        name: impl Into<String>,
        style: Style,
        colour: Colour,
        points: impl IntoIterator<Item = DataPoint>,
    ) {
        let points = points.into_iter().collect();
        self.series.push(ChartSeries { name: Some(name.into()), points, style, colour });
    }

    pub fn label(&mut self, at: DataPoint, side: Side, colour: Colour, text: impl Into<String>) {
        self.label_to_fit(at, side, colour, vec![text.into()]);
    }

    /// Says the first of `texts` that there is room for.
    pub fn label_to_fit(&mut self, at: DataPoint, side: Side, colour: Colour, texts: Vec<String>) {
        let mut texts = texts.into_iter();
        if let Some(text) = texts.next() {
            self.labels.push(ChartLabel { at, text, shorter: texts.collect(), side, colour });
        }
    }

    /// A double arrow at the height `y`, with a label near its middle.
    pub fn span(&mut self, from: f64, to: f64, y: f64, colour: Colour, text: impl Into<String>) {
        self.draw(Style::Arrow, colour, [(from, y), (to, y)]);
        self.label((0.5 * (from + to), y), Side::Near, colour, text);
    }

    fn has_curve(&self, name: &str) -> bool {
        self.series.iter().any(|series| series.name.as_deref() == Some(name))
    }

    /// The names of the curves that lie on top of each other, in groups.
    fn coinciding_curves(&self) -> Vec<Vec<&str>> {
        let mut groups: Vec<(Vec<DataPoint>, Vec<&str>)> = Vec::new();
        for series in &self.series {
            let Some(name) = &series.name else { continue };
            let shown = series.points.iter().filter(|&&(x, _)| self.x.holds(x));
            let path: Vec<_> = shown.map(|&(x, y)| (self.x.share(x), self.y.share(y))).collect();
            match groups
                .iter_mut()
                .find(|(first, _)| lies_on(&path, first) && lies_on(first, &path))
            {
                Some((_, names)) => names.push(name),
                None => groups.push((path, vec![name])),
            }
        }
        groups.into_iter().map(|(_, names)| names).filter(|names| names.len() > 1).collect()
    }
}

/// Both are in shares of the chart.
fn lies_on(path: &[DataPoint], other: &[DataPoint]) -> bool {
    let mut compared = path.iter().step_by(path.len().div_ceil(POINTS_COMPARED).max(1));
    path.len() > 1
        && compared.all(|&point| {
            other.array_windows().any(|&[a, b]| distance_to_segment(point, a, b) <= SAME_CURVE)
        })
}

pub(crate) fn distance_to_segment(point: DataPoint, a: DataPoint, b: DataPoint) -> f64 {
    let (dx, dy) = (b.0 - a.0, b.1 - a.1);
    let (px, py) = (point.0 - a.0, point.1 - a.1);
    let share = ((px * dx + py * dy) / (dx * dx + dy * dy).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (px - share * dx).hypot(py - share * dy)
}

#[derive(Clone, Debug)]
pub(crate) struct LegendKey {
    pub text: String,
    pub style: Style,
    pub colour: Colour,
}

/// How the charts of a figure stand where there is room.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arrangement {
    SideBySide,
    InPairs,
    /// One under the other, on one x axis.
    Stacked,
}

/// A title, a line below it, a legend, charts or a circuit, and notes.
#[derive(Clone, Debug)]
pub(crate) struct Figure {
    pub title: String,
    pub subtitle: String,
    pub legend: Vec<LegendKey>,
    pub charts: Vec<Chart>,
    pub arrangement: Arrangement,
    pub schematic: Option<Schematic>,
    notes: Vec<String>,
    /// In pixels, for a figure of charts at [`Figure::WIDTH`]. Notes add to it.
    pub height: u32,
}

impl Figure {
    pub const WIDTH: u32 = 1200;

    pub fn new(title: impl Into<String>, subtitle: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            subtitle: subtitle.into(),
            legend: Vec::new(),
            charts: Vec::new(),
            arrangement: Arrangement::SideBySide,
            schematic: None,
            notes: Vec::new(),
            height: 750,
        }
    }

    pub fn of_schematic(
        title: impl Into<String>,
        subtitle: impl Into<String>,
        schematic: Schematic,
    ) -> Self {
        Self { schematic: Some(schematic), ..Self::new(title, subtitle) }
    }

    /// Puts `charts` one under the other. They must have the same x axis; the lowest shows it.
    pub fn stack(&mut self, charts: Vec<Chart>) {
        self.height = STACK_FRAME_HEIGHT + STACKED_CHART_HEIGHT * charts.len().max(2) as u32;
        self.charts = charts;
        self.arrangement = Arrangement::Stacked;
    }

    /// Puts `charts` two to a row.
    pub fn pair_off(&mut self, charts: Vec<Chart>) {
        self.height =
            self.height.max(STACK_FRAME_HEIGHT + PAIR_HEIGHT * charts.len().div_ceil(2) as u32);
        self.charts = charts;
        self.arrangement = Arrangement::InPairs;
    }

    /// A sentence under the picture.
    pub fn note(&mut self, text: impl Into<String>) {
        self.notes.push(text.into());
    }

    /// Those that were given, after one on the curves that hide each other.
    pub fn all_notes(&self) -> Vec<String> {
        let by_chart: Vec<_> = self.charts.iter().map(Chart::coinciding_curves).collect();
        let mut hidden: Vec<String> = Vec::new();
        for group in by_chart.iter().flatten() {
            let Some((last, others)) = group.split_last() else { continue };
            let mut charts = self.charts.iter().zip(&by_chart);
            let is_everywhere =
                charts.all(|(chart, all)| all.contains(group) || !chart.has_curve(last));
            let place = if is_everywhere { "" } else { ", in one chart" };
            let words = format!("{} and {last}{place}", others.join(", "));
            if !hidden.contains(&words) {
                hidden.push(words);
            }
        }
        let mut notes = self.notes.clone();
        if !hidden.is_empty() {
            notes.insert(
                0,
                format!("These curves lie on top of each other: {}.", hidden.join("; ")),
            );
        }
        notes
    }

    /// Makes it a figure with no chart, which gives the reason.
    pub fn say_only(&mut self, reason: &str) {
        self.subtitle = reason.to_owned();
    }

    pub fn key(&mut self, style: Style, colour: Colour, text: impl Into<String>) {
        self.legend.push(LegendKey { text: text.into(), style, colour });
    }
}
