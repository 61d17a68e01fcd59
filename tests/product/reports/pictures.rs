//! Looks inside the pictures: each mark is read off its axis, as a reader would, and held to a formula.

use std::f64::consts::LN_2;

use super::svg::Picture;
use super::{TREE, ladder};
use crate::support::*;

const BLUE: &str = "#0072B2";
const AMBER: &str = "#E69F00";
/// A pixel of the canvas is about a thousandth of an axis.
const READING_ERROR: f64 = 0.01;

fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

#[test]
fn the_waveform_marks_the_true_crossing_the_estimate_and_the_thresholds_on_the_time_axis() {
    let picture = Picture::of(ladder(1), &["--thresholds", "10,90"], "waveforms");
    let dots = picture.filled("circle", BLUE);
    let times = sorted(dots.iter().map(|dot| picture.value_below(dot.number("cx"))).collect());
    assert_eq!(times.len(), 3);
    for (time, level) in times.into_iter().zip([0.1, 0.5, 0.9]) {
        assert_close(time, -f64::ln(1.0 - level), 2.0 * READING_ERROR, level);
    }
    let polygons = picture.filled("polygon", BLUE);
    let diamond = polygons.iter().map(|it| it.points()).find(|corners| corners.len() == 4).unwrap();
    assert_close(picture.value_below(diamond[1].0), 1.0, READING_ERROR, "Elmore's estimate");
    let words = ["\ntime (ns)\n", "10% and 90%", "693.1 ps, estimated 1.000 ns (+44.3%)"];
    assert_mentions(&picture.words(), &words);
    // ln 9 = 2.197
    assert_mentions(&picture.words(), &["\nrise time 2.197 ns\n"]);
}

/// The polylines of one colour and width, in the canvas's pixels.
fn lines_of(picture: &Picture, colour: &str, width: &str) -> Vec<Vec<(f64, f64)>> {
    let mut lines = picture.shapes("polyline");
    lines.retain(|line| {
        line.attribute("stroke") == colour && line.attribute("stroke-width") == width
    });
    lines.iter().map(|line| line.points()).collect()
}

#[test]
fn the_exponential_beside_the_true_curve_has_the_elmore_delay_as_its_time_constant() {
    let picture = Picture::of(ladder(2), &["--node", "n2"], "waveforms");
    assert_mentions(&picture.words(), &["Elmore's one exponential for n2"]);
    let true_curve = lines_of(&picture, BLUE, "5").into_iter().max_by_key(Vec::len).unwrap();
    let bottom = true_curve[0].1;
    let (_, top) = picture.place_of("0.8");
    let (_, legend) = picture.place_of("n2");
    // Its dashes are as wide as the arrow of the rise time, and far shorter.
    let mut dashes = lines_of(&picture, BLUE, "3");
    dashes.retain(|dash| dash[0].1 > legend + 80.0 && dash[dash.len() - 1].0 - dash[0].0 < 20.0);
    assert!(dashes.len() > 100);
    for (x, y) in dashes.concat() {
        let volts = 0.8 * (y - bottom) / (top - bottom);
        let expected = 1.0 - f64::exp(-picture.value_below(x).max(0.0) / 3.0);
        assert!((volts - expected).abs() < READING_ERROR, "{volts} is not {expected}");
    }
}

#[test]
fn curves_that_hide_each_other_are_named_and_differ_by_their_lines() {
    let twins = "t\nV1 in 0 1\nR1 in a 1k\nC1 a 0 1p\nR2 in b 1k\nC2 b 0 1p\n\
                 R3 in c 1k\nC3 c 0 0.5p\n";
    let picture = Picture::of(twins, &[], "waveforms");
    let note = "These curves lie on top of each other: a, b and Elmore's one exponential for a.";
    assert_mentions(&picture.words(), &[note]);
    assert!(lines_of(&picture, BLUE, "5").len() < 5, "one is solid");
    assert!(lines_of(&picture, "#D55E00", "5").len() > 20, "the other is in dashes");
    assert!(!Picture::of(ladder(2), &[], "waveforms").words().contains("on top"));
}

#[test]
fn chosen_nodes_that_are_not_drawn_are_counted() {
    let words = Picture::of(ladder(12), &["--node", "n?"], "waveforms").words();
    let drawn = (1..=9).filter(|node| words.contains(&format!("\nn{node}\n"))).count();
    assert_mentions(&words, &[&format!("\n{} of 9 nodes are left out", 9 - drawn)]);
    assert!(!Picture::of(ladder(12), &["--node", "n1?"], "waveforms").words().contains("left out"));
}

#[test]
fn the_curve_is_the_exponential_and_a_late_edge_gets_a_plain_label() {
    let deck = "t\nV1 in 0 PWL(0 0 10n 0 10.0001n 1)\nR1 in out 1k\nC1 out 0 1p\n";
    let picture = Picture::of(deck, &[], "waveforms");
    assert_mentions(&picture.words(), &["\ntime from the input's 50% crossing (ns)\n"]);
    let mut lines = picture.shapes("polyline");
    lines.retain(|line| line.attribute("stroke") == BLUE);
    let curve = lines.iter().map(|line| line.points()).max_by_key(Vec::len).unwrap();
    assert!(curve.len() > 10);
    let bottom = curve[0].1;
    let (_, top) = picture.place_of("0.8");
    for (x, y) in curve {
        let volts = 0.8 * (y - bottom) / (top - bottom);
        let expected = 1.0 - f64::exp(-picture.value_below(x).max(0.0));
        assert!((volts - expected).abs() < READING_ERROR, "{volts} is not {expected}");
    }
}

#[test]
fn the_bars_are_as_long_as_the_two_delays() {
    let picture = Picture::of(ladder(1), &[], "comparison");
    for (colour, expected) in [(AMBER, 1.0), (BLUE, LN_2)] {
        // The first is the legend's.
        let bar = &picture.filled("rect", colour)[1];
        let end = picture.value_below(bar.number("x") + bar.number("width"));
        assert_close(end, expected, READING_ERROR, colour);
    }
}

#[test]
fn the_tree_is_a_circuit_with_the_elmore_delay_of_each_node() {
    let deck = std::fs::read(project_file(TREE)).unwrap();
    let picture = Picture::of(deck, &["--explain", "e"], "tree");
    for (node, elmore) in [("a", 45), ("b", 61), ("c", 77), ("d", 63), ("e", 80), ("f", 66)] {
        assert_mentions(&picture.words(), &[&format!("\n{node}\nElmore {elmore}.00 ps\n")]);
    }
    let words = ["\nsimulated 59.07 ps\nerror +35.4%\n3.000 fF\n", "\nRdrv\n5.000 kΩ\n", "\nin\n"];
    assert_mentions(&picture.words(), &words);
    let wires = picture.shapes("polyline");
    let zigzags = wires.iter().filter(|wire| wire.points().len() > 7);
    assert_eq!(zigzags.count(), 6);

    let [b, c, d, e] = ["b", "c", "d", "e"].map(|node| picture.place_of(node));
    assert!(b.1 == e.1 && d.1 > b.1 && d.0 == c.0, "d branches off after b");
    let (width, height) = picture.size();
    let texts = picture.shapes("text");
    let lowest = texts.iter().map(|text| text.number("y")).fold(0.0, f64::max);
    assert!(e.0 > 0.85 * width && lowest > 0.85 * height);
}

#[test]
fn resistors_in_parallel_are_each_drawn_and_a_discharge_ends_at_ground() {
    let deck = "t\nRa x 0 2k\nRb x 0 2k\nR2 x y 1k\nCy y 0 1p\n.ic v(y)=1\n";
    let picture = Picture::of(deck, &["--explain", "y"], "tree");
    assert_mentions(&picture.words(), &["Ra  2.000 kΩ\nRb  2.000 kΩ", "\ny\nElmore 2.000 ns\n"]);
    let wires = picture.shapes("polyline");
    assert_eq!(wires.iter().filter(|wire| wire.points().len() > 7).count(), 3);
    assert!(!picture.words().contains("driver"));
}

#[test]
fn a_large_tree_is_drawn_as_its_path_and_heaviest_branches() {
    let drawn = |sections: usize, arms: usize| {
        let mut deck = ladder(sections);
        for arm in 1..=arms {
            deck += &format!("Ra{arm} n1 arm{arm} 1k\nCa{arm} arm{arm} 0 {arm}p\n");
        }
        Picture::of(deck, &["--explain", &format!("n{sections}")], "tree").words()
    };
    assert_mentions(&drawn(3, 8), &["Each node with", "\narm1\n"]);
    assert_mentions(&drawn(2, 9), &["8 of 11 nodes", "\narm4\n"]);
    // Eight stops along the path, each behind the sum of the resistors before it.
    assert_mentions(&drawn(141, 0), &["8 of 141 nodes", "\nn21\n", "\nn121\n", "Σ 20 R\n20.00 kΩ"]);
}

/// Nets of one pole, which Elmore misses by 44.3%, and last one whose near sink it misses by 88.7%.
pub(super) fn chip(nets: usize) -> String {
    let mut text = "*SPEF \"IEEE 1481-1998\"\n*DESIGN \"chip\"\n*DIVIDER /\n*DELIMITER :\n\
                    *T_UNIT 1 NS\n*C_UNIT 1 PF\n*R_UNIT 1 KOHM\n*L_UNIT 1 HENRY\n"
        .to_owned();
    for net in 1..nets {
        let ohms = 1.0 + net as f64 / nets as f64;
        text += &format!("*D_NET n{net} 1\n*CONN\n*I d{net}:Y O\n*I s{net}:A I\n");
        text += &format!("*CAP\n1 s{net}:A 1\n*RES\n1 d{net}:Y s{net}:A {ohms}\n*END\n");
    }
    text + "*D_NET odd_one 2\n*CONN\n*I d:Y O\n*I near:A I\n*I far:A I\n\
            *CAP\n1 near:A 1\n2 far:A 1\n*RES\n1 d:Y near:A 1\n2 near:A far:A 1\n*END\n"
}

#[test]
fn the_scatter_has_a_dot_for_each_row_and_names_the_worst_net() {
    let picture = Picture::of(chip(50), &[], "comparison");
    assert_eq!(picture.filled("circle", BLUE).len(), 1 + 51, "the legend's, and one a row");
    assert_mentions(&picture.words(), &["\nodd_one +88.7%\n"]);
}

#[test]
fn the_histogram_spends_its_axis_on_the_bulk_and_counts_the_rest() {
    let picture = Picture::of(chip(50), &[], "histogram");
    let ticks = picture.x_ticks();
    assert!(ticks.len() > 1 && ticks.iter().all(|(_, error)| (44.2..44.4).contains(error)));
    assert_mentions(&picture.words(), &["1 more, out to 88.7", "1 more, out to 34.8"]);
}

#[test]
fn the_picture_of_a_sweep_marks_its_best_point() {
    let deck = "t\n.param r=1\nV1 in 0 1\nR1 in out {r+4/r}\nC1 out 0 1\n";
    let picture = Picture::of(deck, &["--sweep", "r=1,2,3,4"], "sweep");
    let dots = picture.filled("circle", BLUE);
    let lowest = dots.iter().max_by(|a, b| a.number("cy").total_cmp(&b.number("cy"))).unwrap();
    assert_close(picture.value_below(lowest.number("cx")), 2.0, READING_ERROR, "r");
    assert_mentions(&picture.words(), &["shortest: 2.773 s at r=2"]);
}

/// The red, green and blue of each pixel of the bar chart of a deck, row by row.
fn bitmap_of(deck: &str) -> Vec<[u8; 3]> {
    let scratch = Scratch::new();
    run_with_input(&["-", "-o", &scratch.path("")], deck).ok();
    let file = std::fs::read(scratch.path("stdin.comparison.png")).unwrap();
    let mut reader = png::Decoder::new(std::io::Cursor::new(file)).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut bytes).unwrap();
    bytes.as_chunks().0.to_vec()
}

#[test]
fn a_png_has_the_same_bars_and_no_box_for_a_character_that_the_font_lacks() {
    let deck = |node: &str| format!("t\nV1 in 0 1\nR1 in {node} 1\nC1 {node} 0 1\n");
    let pixels = bitmap_of(&deck("入"));
    let longest_run = |colour: [u8; 3]| {
        let runs = pixels.chunk_by(|a, b| a == b).filter(|run| run[0] == colour);
        runs.map(<[_]>::len).max().unwrap() as f64
    };
    let ratio = longest_run([0, 114, 178]) / longest_run([230, 159, 0]);
    assert_close(ratio, LN_2, READING_ERROR, "the simulated bar over Elmore's");
    // Two boxes would look the same.
    assert!(pixels != bitmap_of(&deck("出")));
}

#[test]
fn branches_that_leave_the_path_far_apart_share_a_row() {
    let deck = ladder(6) + "Ra n1 a 1k\nCa a 0 1p\nRb n4 b 1k\nCb b 0 1p\nRc n3 c 1k\nCc c 0 1p\n";
    let picture = Picture::of(deck, &["--explain", "n6"], "tree");
    let [a, b, c] = ["a", "b", "c"].map(|node| picture.place_of(node).1);
    // In the row of `b`, `c` would lie on the wire that drops from `n4`.
    assert!(a == b && c > b, "{a} {b} {c}");
}
