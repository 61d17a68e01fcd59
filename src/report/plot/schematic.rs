//! Lays out a [`Schematic`]: across the picture where its columns fit, and else down it.
//!
//! Across, the path to the target runs along the top, and every other branch drops to the highest
//! row in which no two wires cross. Down, the path runs along the left, and a branch is indented
//! as in a list of folders. A resistor that closes a loop ends in the name of its far node.

use super::drawing::{Anchor, Drawing, LABEL_SIZE, MARGIN, Point};
use crate::report::document::{
    Branch, Colour, GREY, INK, Rail, Schematic, SchematicNode, SchematicResistor, Style, shortened,
};

// Lengths are in the picture's pixels.
const TEXT_LINE: i32 = 19;
const NARROWEST_COLUMN: i32 = 108;
const WIDEST_COLUMN: i32 = 250;
/// Across, a branch leaves at least this far to the right of its node, clear of the capacitor's text.
const FORK_OFFSET: i32 = 40;
/// Across, the room under a wire for its capacitors and their text.
const BELOW_WIRE: i32 = 84;
const INDENT: i32 = 30;
/// Down, how far from a node's wire its figures stand.
const FIGURES_OFFSET: i32 = 175;
const ZIGZAG_LENGTH: i32 = 42;
const PARALLEL_SPACING: i32 = 18;
/// Of more resistors in parallel, the last ones are only counted.
const MOST_IN_PARALLEL: usize = 4;

/// Draws from `top` down, and returns where it ends.
pub(super) fn draw(drawing: &mut Drawing, schematic: &Schematic, top: i32) -> i32 {
    let branches = schematic.spanning_tree();
    let places = grid_places(&branches);
    let columns = places.iter().map(|place| place.column).max().unwrap_or(1) as i32;
    let rail_x = MARGIN + 44;
    let column_width = ((drawing.width - rail_x - MARGIN - 44) / columns).min(WIDEST_COLUMN);
    let mut draughtsman = Draughtsman { drawing, schematic, branches: &branches };
    if column_width >= NARROWEST_COLUMN && !draughtsman.drawing.is_narrow() {
        draughtsman.across(&places, (rail_x, top), column_width)
    } else {
        draughtsman.down(top)
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct GridPlace {
    column: usize,
    row: usize,
}

/// The place of each branch's end, by a depth-first walk that takes the path first. The rail is in
/// column 0 of row 0.
fn grid_places(branches: &[Branch]) -> Vec<GridPlace> {
    let mut places = vec![GridPlace::default(); branches.len()];
    // For each column, the first row below all that has been placed in it.
    let mut first_free_row = vec![0; branches.len() + 1];
    let mut pending = children_of(branches, None);
    while let Some(first) = pending.pop() {
        // A branch, its first child, and so on to a leaf: these share a row.
        let mut chain = vec![first];
        loop {
            let mut children = children_of(branches, chain.last().copied());
            let Some(next) = children.pop() else { break };
            pending.extend(children);
            chain.push(next);
        }
        let fork = branches[first].parent.map_or(0, |parent| places[parent].column);
        let spanned = &mut first_free_row[fork..=fork + chain.len()];
        let row = spanned.iter().copied().max().unwrap_or(0);
        spanned.fill(row + 1);
        for (step, &index) in chain.iter().enumerate() {
            places[index] = GridPlace { column: fork + 1 + step, row };
        }
    }
    places
}

/// The child on the path, if there is one, is the last.
fn children_of(branches: &[Branch], parent: Option<usize>) -> Vec<usize> {
    let mut children: Vec<usize> =
        (0..branches.len()).filter(|&child| branches[child].parent == parent).collect();
    children.sort_by_key(|&child| branches[child].is_on_path);
    children
}

fn wire_colour(branch: &Branch) -> Colour {
    if branch.is_on_path { INK } else { GREY }
}

/// The resistors that get a symbol, and the words for the others.
fn drawn_resistors<'a>(branch: &'a Branch) -> (&'a [&'a SchematicResistor], Option<String>) {
    let (drawn, others) = branch.resistors.split_at(branch.resistors.len().min(MOST_IN_PARALLEL));
    (drawn, (!others.is_empty()).then(|| format!("and {} more", others.len())))
}

/// The way that a symbol points.
#[derive(Clone, Copy)]
enum Direction {
    Right,
    Down,
}

impl Direction {
    /// The point that lies `along` this way from `from`, and `aside` to one side.
    fn step(self, from: Point, along: i32, aside: i32) -> Point {
        match self {
            Self::Right => (from.0 + along, from.1 + aside),
            Self::Down => (from.0 + aside, from.1 + along),
        }
    }
}

struct Draughtsman<'a> {
    drawing: &'a mut Drawing,
    schematic: &'a Schematic,
    branches: &'a [Branch<'a>],
}

impl<'a> Draughtsman<'a> {
    /// `None` where the branch only names its end.
    fn node_of(&self, branch: &Branch) -> Option<&'a SchematicNode> {
        branch.end.filter(|_| !branch.closes_loop).map(|node| &self.schematic.nodes[node])
    }

    fn most_lines(&self) -> i32 {
        self.schematic.nodes.iter().map(|node| node.lines.len()).max().unwrap_or(0) as i32
    }

    /// `Elmore 45.00 ps`
    fn named_lines(&self, node: &SchematicNode) -> Vec<String> {
        let mut lines = node.lines.clone();
        for (line, name) in lines.iter_mut().zip(&self.schematic.line_names) {
            if !line.is_empty() {
                *line = format!("{name} {line}").trim_start().to_owned();
            }
        }
        lines
    }

    fn across(&mut self, places: &[GridPlace], (rail_x, top): Point, column_width: i32) -> i32 {
        let room = column_width - 6;
        let fork_offset = FORK_OFFSET.max(column_width / 4);
        let mut all_lines = self.schematic.nodes.iter().flat_map(|node| self.named_lines(node));
        let names_fit = all_lines.all(|line| self.drawing.width_of(&line, LABEL_SIZE) <= room);
        let labels: Vec<Vec<String>> = (self.branches.iter())
            .map(|branch| self.resistor_lines(branch, column_width - fork_offset))
            .collect();
        let label_height = |(branch, lines): (&Branch, &Vec<String>)| {
            half_height_of_resistors(branch) + TEXT_LINE * lines.len() as i32 + 12
        };
        let below = self.branches.iter().zip(&labels).map(label_height).fold(BELOW_WIRE, i32::max);
        let tallest = self.branches.iter().map(half_height_of_resistors).max().unwrap_or(0);
        let above = TEXT_LINE * (self.most_lines() + 1) + tallest + 12;
        let point_of = |place: GridPlace| {
            let row_top = top + place.row as i32 * (above + below);
            (rail_x + place.column as i32 * column_width, row_top + above)
        };

        let rail = point_of(GridPlace::default());
        for (index, branch) in self.branches.iter().enumerate() {
            let start = branch.parent.map_or(rail, |parent| point_of(places[parent]));
            let end = point_of(places[index]);
            let fork = (start.0 + fork_offset, start.1);
            let mut lead = vec![start];
            if start.1 != end.1 {
                lead = vec![fork, (fork.0, end.1)];
                self.drawing.marks(Style::Dots(4), INK, [fork]);
            }
            let middle = ((start.0 + end.0) / 2).max(fork.0 + 38);
            self.resistors(branch, lead, (middle, end.1), end, Direction::Right);
            let first_line = end.1 + half_height_of_resistors(branch) + 14;
            self.lines(&labels[index], (middle, first_line), Anchor::Middle, GREY, room);
        }
        self.rail_across(rail);
        for (branch, &place) in self.branches.iter().zip(places) {
            let (x, y) = point_of(place);
            self.end_of(branch, (x, y), Direction::Down);
            let Some(node) = self.node_of(branch) else {
                let name = format!("to {}", self.schematic.name_of(branch.end));
                self.lines(&[name], (x, y - 24), Anchor::Middle, GREY, room);
                continue;
            };
            // A text is centred on its node, so the edge of the picture limits it too.
            let room = room.min(2 * (self.drawing.width - x - 4));
            let first_line = y - above + TEXT_LINE - 4;
            self.name(&node.name, (x, first_line - 2), Anchor::Middle, room);
            let lines = if names_fit { self.named_lines(node) } else { node.lines.clone() };
            self.lines(&lines, (x, first_line + TEXT_LINE), Anchor::Middle, INK, room);
            let capacitance = std::slice::from_ref(&node.capacitance);
            self.lines(capacitance, (x, y + 64), Anchor::Middle, GREY, room);
        }
        if !names_fit {
            let first_line = (MARGIN, top + 2 * TEXT_LINE - 4);
            self.lines(&self.schematic.line_names, first_line, Anchor::Start, GREY, column_width);
        }
        let rows = places.iter().map(|place| place.row + 1).max().unwrap_or(1);
        top + rows as i32 * (above + below)
    }

    fn rail_across(&mut self, at: Point) {
        let Rail::Source(name) = &self.schematic.rail else {
            self.drawing.marks(Style::Wire, INK, [at, (at.0, at.1 + 36)]);
            self.ground((at.0, at.1 + 36), Direction::Down, INK);
            return;
        };
        let (x, y) = (at.0, at.1 + 28);
        self.drawing.marks(Style::Wire, INK, [at, (x, y + 28)]);
        self.drawing.marks(Style::Rings(17), INK, [(x, y)]);
        // A plus and a minus.
        self.drawing.marks(Style::Wire, INK, [(x - 4, y - 6), (x + 4, y - 6)]);
        self.drawing.marks(Style::Wire, INK, [(x, y - 10), (x, y - 2)]);
        self.drawing.marks(Style::Wire, INK, [(x - 4, y + 7), (x + 4, y + 7)]);
        self.ground((x, y + 28), Direction::Down, INK);
        // Above it stand the names of the nodes' lines, so its own goes below.
        let name = self.ending_of(name, LABEL_SIZE, 2 * (x - 4));
        self.drawing.text(&name, (x, y + 50), LABEL_SIZE, INK, Anchor::Middle);
    }

    fn down(&mut self, top: i32) -> i32 {
        let rail = (MARGIN + 16, top + 14);
        let row_height = (TEXT_LINE * self.most_lines() + 16).max(104);
        let mut points = vec![rail; self.branches.len()];
        let mut y = rail.1;
        // Each entry is a branch, and whether it goes straight on. That one comes last.
        let mut pending = self.children_downwards(None);
        while let Some((index, goes_straight)) = pending.pop() {
            let branch = &self.branches[index];
            let start = branch.parent.map_or(rail, |parent| points[parent]);
            let x = if goes_straight { start.0 } else { start.0 + INDENT };
            let mut lead = vec![start];
            if !goes_straight {
                y += 26;
                lead = vec![(start.0, y), (x, y)];
                self.drawing.marks(Style::Dots(4), INK, [(start.0, y)]);
            }
            let label_x = x + half_height_of_resistors(branch) + 8;
            let labels = self.resistor_lines(branch, x + FIGURES_OFFSET - label_x - 6);
            let height = row_height.max(TEXT_LINE * labels.len() as i32 + 60);
            y += height;
            points[index] = (x, y);
            let middle = y - height / 2 - 4;
            self.resistors(branch, lead, (x, middle), (x, y), Direction::Down);
            let first_line = middle - TEXT_LINE * (labels.len() as i32 - 1) / 2;
            self.lines(&labels, (label_x, first_line), Anchor::Start, GREY, FIGURES_OFFSET - 20);
            pending.extend(self.children_downwards(Some(index)));
        }

        self.drawing.marks(Style::Rings(7), INK, [rail]);
        let width = self.drawing.width;
        self.name(self.schematic.name_of(None), (rail.0 + 16, rail.1), Anchor::Start, width / 2);
        for (branch, &(x, y)) in self.branches.iter().zip(&points) {
            self.end_of(branch, (x, y), Direction::Right);
            let Some(node) = self.node_of(branch) else {
                let name = format!("to {}", self.schematic.name_of(branch.end));
                self.lines(&[name], (x + 16, y), Anchor::Start, GREY, width - x - 20);
                continue;
            };
            let capacitance = std::slice::from_ref(&node.capacitance);
            self.lines(capacitance, (x + 60, y), Anchor::Start, GREY, FIGURES_OFFSET - 64);
            let room = width - x - FIGURES_OFFSET - 4;
            let first_line = y - TEXT_LINE * node.lines.len() as i32 / 2;
            self.name(&node.name, (x + FIGURES_OFFSET, first_line - 2), Anchor::Start, room);
            let at = (x + FIGURES_OFFSET, first_line + TEXT_LINE);
            self.lines(&self.named_lines(node), at, Anchor::Start, INK, room);
        }
        y + TEXT_LINE * self.most_lines() / 2 + 18
    }

    /// In the order in which they go on a stack: first the one that goes straight on.
    fn children_downwards(&self, parent: Option<usize>) -> Vec<(usize, bool)> {
        let children = children_of(self.branches, parent).into_iter().rev();
        children.enumerate().map(|(rank, child)| (child, rank == 0)).collect()
    }

    /// A resistor's name and value share a line if they fit in `room`.
    fn resistor_lines(&self, branch: &Branch, room: i32) -> Vec<String> {
        let (drawn, others) = drawn_resistors(branch);
        let mut lines = Vec::new();
        for SchematicResistor { name, value, .. } in drawn {
            let both = format!("{name}  {value}").trim_start().to_owned();
            if name.is_empty()
                || drawn.len() > 1 && self.drawing.width_of(&both, LABEL_SIZE) <= room
            {
                lines.push(both);
            } else {
                lines.extend([self.ending_of(name, LABEL_SIZE, room), value.clone()]);
            }
        }
        lines.extend(others);
        lines
    }

    /// The wire along `lead`, the branch's resistors around `middle`, and the wire on to `end`.
    fn resistors(
        &mut self,
        branch: &Branch,
        mut lead: Vec<Point>,
        middle: Point,
        end: Point,
        direction: Direction,
    ) {
        let colour = wire_colour(branch);
        let reach = ZIGZAG_LENGTH / 2 + 5;
        let [entry, exit] = [-reach, reach].map(|along| direction.step(middle, along, 0));
        lead.push(entry);
        self.drawing.marks(Style::Wire, colour, lead);
        self.drawing.marks(Style::Wire, colour, [exit, end]);
        let drawn = drawn_resistors(branch).0.len() as i32;
        for position in 0..drawn {
            let aside = PARALLEL_SPACING * (2 * position + 1 - drawn) / 2;
            let at = |along: i32, peak: i32| direction.step(middle, along, aside + peak);
            let mut path = vec![entry, at(-reach, 0), at(-ZIGZAG_LENGTH / 2, 0)];
            for peak in 0..6 {
                let along = ZIGZAG_LENGTH * (2 * peak - 5) / 12;
                path.push(at(along, if peak % 2 == 0 { -7 } else { 7 }));
            }
            path.extend([at(ZIGZAG_LENGTH / 2, 0), at(reach, 0), exit]);
            self.drawing.marks(Style::Wire, colour, path);
        }
    }

    /// A node's dot and its capacitor, which points in `direction`; or the open end of a loop.
    fn end_of(&mut self, branch: &Branch, at: Point, direction: Direction) {
        let colour = wire_colour(branch);
        let Some(node) = self.node_of(branch) else {
            self.drawing.marks(Style::Rings(6), colour, [at]);
            return;
        };
        if !node.capacitance.is_empty() {
            let point = |along: i32, aside: i32| direction.step(at, along, aside);
            self.drawing.marks(Style::Wire, colour, [at, point(21, 0)]);
            self.drawing.marks(Style::Solid, colour, [point(21, -12), point(21, 12)]);
            self.drawing.marks(Style::Solid, colour, [point(28, -12), point(28, 12)]);
            self.drawing.marks(Style::Wire, colour, [point(28, 0), point(41, 0)]);
            self.ground(point(41, 0), direction, colour);
        }
        match node.colour {
            Some(colour) => self.drawing.marks(Style::Dots(8), colour, [at]),
            None => self.drawing.marks(Style::Dots(5), colour, [at]),
        }
    }

    fn ground(&mut self, at: Point, direction: Direction, colour: Colour) {
        for (along, half_width) in [(0, 9), (4, 6), (8, 2)] {
            let bar = [-half_width, half_width].map(|aside| direction.step(at, along, aside));
            self.drawing.marks(Style::Wire, colour, bar);
        }
    }

    /// As much of its end as fits: that is where names differ.
    fn ending_of(&self, name: &str, size: i32, room: i32) -> String {
        let mut endings = (2..=60).rev().map(|letters| shortened(name, letters));
        endings.find(|text| self.drawing.width_of(text, size) <= room).unwrap_or_default()
    }

    fn name(&mut self, name: &str, at: Point, anchor: Anchor, room: i32) {
        let size = LABEL_SIZE + 2;
        self.drawing.text(&self.ending_of(name, size, room), at, size, INK, anchor);
    }

    /// One under the other, from `first` down.
    fn lines(&mut self, lines: &[String], first: Point, anchor: Anchor, colour: Colour, room: i32) {
        for (line, index) in lines.iter().zip(0..) {
            let line = self.drawing.cut_to_width(line, LABEL_SIZE, room);
            let at = (first.0, first.1 + index * TEXT_LINE);
            self.drawing.text(&line, at, LABEL_SIZE, colour, anchor);
        }
    }
}

/// How far the symbols of a branch reach to each side of its wire.
fn half_height_of_resistors(branch: &Branch) -> i32 {
    8 + PARALLEL_SPACING * (drawn_resistors(branch).0.len() as i32 - 1) / 2
}
