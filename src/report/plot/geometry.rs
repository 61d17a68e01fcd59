//! Paths and boxes on the canvas.

use std::ops::Range;

use crate::report::document;

/// To the right of, and down from, the top left corner.
pub(super) type Pixel = (i32, i32);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PixelBox {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl PixelBox {
    pub fn around((x, y): Pixel, width: i32, height: i32) -> Self {
        let left = x - width / 2;
        let top = y - height / 2;
        Self { left, top, right: left + width, bottom: top + height }
    }

    pub fn centre(&self) -> Pixel {
        ((self.left + self.right) / 2, (self.top + self.bottom) / 2)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right
            && other.left < self.right
            && self.top < other.bottom
            && other.top < self.bottom
    }

    pub fn holds(&self, inner: &Self) -> bool {
        self.left <= inner.left
            && inner.right <= self.right
            && self.top <= inner.top
            && inner.bottom <= self.bottom
    }

    /// Its point that is closest to `(x, y)`.
    pub fn nearest_to(&self, (x, y): Pixel) -> Pixel {
        (x.clamp(self.left, self.right), y.clamp(self.top, self.bottom))
    }
}

pub(super) fn distance(a: Pixel, b: Pixel) -> f64 {
    f64::from(b.0 - a.0).hypot(f64::from(b.1 - a.1))
}

/// The point `share` of the way from `a` to `b`.
fn between(a: Pixel, b: Pixel, share: f64) -> Pixel {
    let along = |from: i32, to: i32| from + (f64::from(to - from) * share).round() as i32;
    (along(a.0, b.0), along(a.1, b.1))
}

fn distance_to_segment(point: Pixel, a: Pixel, b: Pixel) -> f64 {
    let [point, a, b] = [point, a, b].map(|(x, y)| (f64::from(x), f64::from(y)));
    document::distance_to_segment(point, a, b)
}

/// Drops the points that lie within `tolerance` of the path without them. Each stretch is split at
/// its farthest point until none is farther (the method of Ramer, Douglas and Peucker).
pub(super) fn simplified(path: &[Pixel], tolerance: f64) -> Vec<Pixel> {
    if path.len() < 3 {
        return path.to_vec();
    }
    let mut kept = vec![path[0]];
    let mut stretches = vec![(0, path.len() - 1)];
    while let Some((first, last)) = stretches.pop() {
        let offsets = (first + 1..last)
            .map(|index| (index, distance_to_segment(path[index], path[first], path[last])));
        match offsets.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((farthest, offset)) if offset > tolerance => {
                stretches.push((farthest, last));
                stretches.push((first, farthest));
            }
            _ => kept.push(path[last]),
        }
    }
    kept
}

/// Cuts a path into dashes: of each `period` of its length, the part `drawn`.
pub(super) fn dashes(path: &[Pixel], drawn: Range<f64>, period: f64) -> Vec<Vec<Pixel>> {
    let mut dashes: Vec<Vec<Pixel>> = Vec::new();
    let mut start = 0.0;
    for &[a, b] in path.array_windows() {
        let length = distance(a, b);
        let end = start + length;
        for dash in (start / period) as usize..=(end / period) as usize {
            let from = (dash as f64 * period + drawn.start).max(start);
            let to = (dash as f64 * period + drawn.end).min(end);
            if from < to {
                dashes.resize_with(dashes.len().max(dash + 1), Vec::new);
                dashes[dash].extend([from, to].map(|at| between(a, b, (at - start) / length)));
                dashes[dash].dedup();
            }
        }
        start = end;
    }
    dashes
}

/// The corners of a straight line from `a` to `b` that is `width` wide.
pub(super) fn thick_segment(a: Pixel, b: Pixel, width: f64) -> [Pixel; 4] {
    // A filled polygon includes its outline, which adds about half a pixel to the width.
    let scale = 0.5 * (width - 0.5) / distance(a, b).max(1.0);
    let across = (f64::from(a.1 - b.1) * scale, f64::from(b.0 - a.0) * scale);
    let moved = |(x, y): Pixel, side: f64| {
        let shifted = |from: i32, by: f64| (f64::from(from) + side * by + 0.5).floor() as i32;
        (shifted(x, across.0), shifted(y, across.1))
    };
    [moved(a, 1.0), moved(b, 1.0), moved(b, -1.0), moved(a, -1.0)]
}

/// Points along a path, no more than `spacing` apart.
pub(super) fn points_along(path: &[Pixel], spacing: f64) -> Vec<Pixel> {
    let mut points = Vec::new();
    for &[a, b] in path.array_windows() {
        let steps = (distance(a, b) / spacing).ceil().max(1.0);
        for step in 0..=steps as usize {
            points.push(between(a, b, step as f64 / steps));
        }
    }
    points
}

/// What a label has to fit among.
pub(super) struct Surroundings {
    pub frame: PixelBox,
    /// Other labels, which it must not cover.
    pub taken: Vec<PixelBox>,
    /// Points of the data, which it should not cover.
    pub ink: Vec<Pixel>,
}

impl Surroundings {
    /// A box of the given size near `point`: the nearest that covers no data, or else the one that
    /// covers the least. The eight directions are tried at ever larger multiples of `step`.
    pub fn free_box_near(&self, point: Pixel, size: (i32, i32), step: i32) -> Option<PixelBox> {
        const DIRECTIONS: [Pixel; 8] =
            [(1, -1), (-1, -1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (0, 1)];
        let (width, height) = size;
        let mut places = Vec::new();
        for reach in [1, 3, 5, 7, 9, 12].map(|steps| steps * step) {
            for (right, down) in DIRECTIONS {
                let x = point.0 + right * (reach + width / 2);
                let y = point.1 + down * (reach + height / 2);
                places.push(PixelBox::around((x, y), width, height));
            }
        }
        places.retain(|place| self.is_free(place));
        // Of equal ones this gives the first, which is the nearest.
        places.into_iter().min_by_key(|place| self.ink_under(place, step / 2))
    }

    fn is_free(&self, place: &PixelBox) -> bool {
        self.frame.holds(place) && !self.taken.iter().any(|other| other.overlaps(place))
    }

    fn ink_under(&self, place: &PixelBox, margin: i32) -> usize {
        let marks = self.ink.iter().map(|&point| PixelBox::around(point, 2 * margin, 2 * margin));
        marks.filter(|mark| mark.overlaps(place)).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simplifying_keeps_corners_and_turns() {
        let path = [(0, 0), (10, 0), (20, 1), (30, 0), (30, 50), (30, 20)];
        assert_eq!(simplified(&path, 1.5), [(0, 0), (30, 0), (30, 50), (30, 20)]);
    }

    #[test]
    fn a_dash_goes_round_a_corner() {
        let found = dashes(&[(0, 0), (12, 0), (12, 10)], 0.0..6.0, 10.0);
        let expected =
            [vec![(0, 0), (6, 0)], vec![(10, 0), (12, 0), (12, 4)], vec![(12, 8), (12, 10)]];
        assert_eq!(found, expected);
    }

    #[test]
    fn labels_of_one_point_stay_apart_and_inside() {
        let frame = PixelBox { left: 0, top: 0, right: 200, bottom: 100 };
        let mut room = Surroundings { frame, taken: Vec::new(), ink: Vec::new() };
        while let Some(place) = room.free_box_near((195, 5), (60, 16), 8) {
            assert!(place.right <= 200 && place.top >= 0);
            assert!(room.taken.iter().all(|other| {
                (other.top - place.top).abs() >= 16 || (other.left - place.left).abs() >= 60
            }));
            room.taken.push(place);
        }
        assert!(room.taken.len() >= 5);
    }

    #[test]
    fn a_label_keeps_off_a_line_through_its_point() {
        let frame = PixelBox { left: 0, top: 0, right: 400, bottom: 400 };
        let ink = points_along(&[(0, 400), (400, 0)], 4.0);
        let room = Surroundings { frame, taken: Vec::new(), ink };
        let place = room.free_box_near((200, 200), (60, 16), 8).unwrap();
        // The line is x + y = 400, and the label lies just above it.
        assert!((370..400).contains(&(place.right + place.bottom)), "{place:?}");
    }
}
