//! A figure as the bytes of a PNG or SVG file.

use plotters::prelude::{BitMapBackend, IntoDrawingArea, SVGBackend};

use super::font;
use super::layout::Layout;
use super::painter::{Painter, SCALE};
use crate::report::document::Figure;

/// A phone shows a picture of this width at about four fifths of its size.
const NARROW_WIDTH: u32 = 440;
const IN_MEMORY: &str = "drawing to memory in a registered font";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PictureFormat {
    Png,
    Svg,
}

impl PictureFormat {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Svg => "svg",
        }
    }
}

/// The bytes of the file.
pub(crate) fn render(figure: &Figure, format: PictureFormat) -> Vec<u8> {
    match format {
        PictureFormat::Png => png(figure),
        PictureFormat::Svg => {
            let layout = Layout::new(figure, Figure::WIDTH, false);
            let size = format!(r#"width="{}" height="{}""#, Figure::WIDTH, layout.height);
            svg(&layout, &format!(r#"{size} xmlns="http://www.w3.org/2000/svg""#)).into_bytes()
        }
    }
}

/// Two `<svg>` elements for a page, `wide` and `narrow`. The page shows one, and gives it its size.
/// All text in them is escaped.
pub(crate) fn inline_svg(figure: &Figure) -> String {
    let title = maud::html! { (figure.title) }.into_string();
    let mut elements = String::new();
    for (class, width) in [("wide", Figure::WIDTH), ("narrow", NARROW_WIDTH)] {
        let attributes = format!(r#"class="{class}" role="img" aria-label="{title}""#);
        elements += &svg(&Layout::new(figure, width, false), &attributes);
    }
    // The page's style sheet names the font once.
    with_lines_joined(&elements.replace(&format!(r#" font-family="{}""#, font::FAMILY), ""))
}

/// Plotters writes each dash as an element, on a line of its own. A page has many pictures and little
/// room, so a run of them in one style becomes one path.
fn with_lines_joined(svg: &str) -> String {
    let mut joined = String::new();
    let mut open_style = None;
    for line in svg.lines() {
        let polyline = line.strip_prefix("<polyline").and_then(|rest| rest.split_once("points=\""));
        let style = polyline.map(|(style, _)| style);
        if open_style.is_some() && style != open_style {
            joined += "\"/>\n";
        }
        match polyline {
            Some((attributes, points)) => {
                if style != open_style {
                    joined += &format!("<path{attributes}d=\"");
                }
                joined += &format!("M{}", points.trim_end_matches(['"', '/', '>', ' ']));
            }
            None => joined += &format!("{line}\n"),
        }
        open_style = style;
    }
    joined
}

fn canvas_size(layout: &Layout) -> (u32, u32) {
    ((layout.drawing.width * SCALE) as u32, (layout.height * SCALE) as u32)
}

fn svg(layout: &Layout, attributes: &str) -> String {
    font::register();
    let (width, height) = canvas_size(layout);
    let mut drawn = String::new();
    let area = SVGBackend::with_string(&mut drawn, (width, height)).into_drawing_area();
    Painter { area, layout }.paint().expect(IN_MEMORY);
    // The backend's own opening tag would give the size of the canvas and not of the picture.
    let (_, elements) = drawn.split_once('>').expect("an opening tag");
    let elements = elements.replace(r#" opacity="1""#, "");
    format!(
        r#"<svg viewBox="0 0 {width} {height}" stroke-linejoin="round" {attributes}>{elements}"#
    )
}

fn png(figure: &Figure) -> Vec<u8> {
    font::register();
    let layout = Layout::new(figure, Figure::WIDTH, true);
    let (width, height) = canvas_size(&layout);
    let mut canvas = vec![0; 3 * (width * height) as usize];
    let area = BitMapBackend::with_buffer(&mut canvas, (width, height)).into_drawing_area();
    Painter { area, layout: &layout }.paint().expect(IN_MEMORY);

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, Figure::WIDTH, layout.height as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header().expect(IN_MEMORY);
    writer.write_image_data(&halved(&canvas, width as usize)).expect(IN_MEMORY);
    writer.finish().expect(IN_MEMORY);
    file
}

/// Averages each square of four RGB pixels into one, which smooths the lines.
fn halved(canvas: &[u8], width: usize) -> Vec<u8> {
    const { assert!(SCALE == 2) };
    let row_bytes = 3 * width;
    let mut picture = Vec::with_capacity(canvas.len() / 4);
    for rows in canvas.chunks_exact(2 * row_bytes) {
        let (upper, lower) = rows.split_at(row_bytes);
        for (above, below) in upper.as_chunks::<6>().0.iter().zip(lower.as_chunks::<6>().0) {
            let mean = |channel: usize| {
                let left = above[channel] as u16 + below[channel] as u16;
                let right = above[channel + 3] as u16 + below[channel + 3] as u16;
                ((left + right + 2) / 4) as u8
            };
            picture.extend_from_slice(&[mean(0), mean(1), mean(2)]);
        }
    }
    picture
}
