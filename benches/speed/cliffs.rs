//! Decks with many inputs, corners or measures, against ngspice. rcverify writes the CSV of every
//! node; ngspice saves one node, unless it has measures to answer.

use std::fmt::Write;
use std::path::Path;

use fastrand::Rng;
use serde_json::Value;

use crate::is_full_run;
use crate::process::{Measured, RCVERIFY, measure};
use crate::rlc::rlc_line;

/// What ngspice's few hundred steps are good for.
const AGREEMENT: f64 = 2e-2;

pub fn run(folder: &Path) {
    println!(
        "| Deck | rcverify | ngspice | Times as fast | Answers differ by |\n|---|---|---|---|---|"
    );
    race(folder, "bus, 16 lines of 20", &bus(16, 20), &one_node("b8_20", 1e-9, 300));
    race(folder, "bus, 64 lines of 20", &bus(64, 20), &one_node("b32_20", 1e-9, 300));
    race(folder, "clock mesh, 64 drivers", &clock_mesh(8, 32), &one_node("m0_0", 1e-9, 500));
    race(folder, "1,000 measures", &delay_measures(1000), "");
    let analysis = ".save v(v_1000)\n.tran 1n 5u\n.measure tran m0 max v(v_1000)\n";
    race(folder, "100 corners beside a victim", &bit_stream(100, true), analysis);

    println!("\n| Deck | rcverify | With ten times as much | Ratio of times |\n|---|---|---|---|");
    let corners = if is_full_run() { 300 } else { 30 };
    growth(folder, &format!("{corners} corners beside a victim"), corners, |n| bit_stream(n, true));
    growth(folder, "300 measures of 600 corners", 300, nth_crossings);

    println!("\n| Deck | rcverify | With it | Ratio of times |\n|---|---|---|---|");
    let slow_node = "Rslow d0 slow 1meg\nCslow slow 0 1n\n";
    addition(folder, "bus, 32 lines of 100; one slow node", &bus(32, 100), slow_node);
    let clocked = rlc_line(100, "PULSE(0 1 0 20p 20p 480p 1n)", 500.0);
    let never = ".tran 1p 5n\n.measure tran never when v(n100)=1.5\n";
    addition(folder, "clocked RLC line of 100; a level that is never crossed", &clocked, never);

    println!("\n| Deck | rcverify |\n|---|---|");
    let stream = bit_stream(10_000, false);
    println!("| 10,000 corners | {} |", ours(folder, &stream, &[]));
    println!("| 10,000 corners, with `-o` | {} |", ours(folder, &stream, &["-o", "out"]));
    if is_full_run() {
        println!("| bus, 256 lines of 100 | {} |", ours(folder, &bus(256, 100), &[]));
    }
}

fn ours(folder: &Path, cards: &str, options: &[&str]) -> Measured {
    std::fs::write(folder.join("deck.sp"), format!("cliff\n{cards}.end\n")).unwrap();
    let timed = measure(folder, RCVERIFY, &[&["deck.sp", "--csv", "deck.csv"], options].concat());
    let rows = std::fs::read_to_string(folder.join("deck.csv")).unwrap();
    assert!(rows.lines().count() > 1 && !rows.contains("converge"));
    timed
}

/// `analysis` is for ngspice, and measures `m0` unless the cards do.
fn race(folder: &Path, name: &str, cards: &str, analysis: &str) {
    let timed = ours(folder, cards, &[]);
    std::fs::write(folder.join("ngspice.sp"), format!("cliff\n{cards}{analysis}.end\n")).unwrap();
    let theirs = measure(folder, "ngspice", &["-b", "ngspice.sp"]);
    let line = theirs.stdout.lines().find(|line| line.starts_with("m0 ")).expect("ngspice answers");
    let answer: f64 = line.split_whitespace().nth(2).unwrap().parse().unwrap();

    let mut same_deck = std::process::Command::new(RCVERIFY);
    let output =
        same_deck.args(["ngspice.sp", "--json", "-"]).current_dir(folder).output().unwrap();
    let json: Value = serde_json::from_slice(&output.stdout).unwrap();
    let difference =
        (answer / json["summary"]["measures"][0]["value"].as_f64().unwrap() - 1.0).abs();
    assert!(difference < AGREEMENT, "{name}: the two differ by {difference}");
    println!(
        "| {name} | {timed} | {theirs} | {:.1} | {difference:.0e} |",
        theirs.seconds / timed.seconds
    );
}

fn growth(folder: &Path, name: &str, size: usize, deck: fn(usize) -> String) {
    let small = ours(folder, &deck(size), &[]);
    let large = ours(folder, &deck(10 * size), &[]);
    println!("| {name} | {small} | {large} | {:.1} |", large.seconds / small.seconds);
}

/// What a few more `cards` cost.
fn addition(folder: &Path, name: &str, deck: &str, cards: &str) {
    let plain = ours(folder, deck, &[]);
    let added = ours(folder, &format!("{deck}{cards}"), &[]);
    println!("| {name} | {plain} | {added} | {:.1} |", added.seconds / plain.seconds);
}

fn one_node(node: &str, stop: f64, steps: u32) -> String {
    let step = stop / f64::from(steps);
    format!(
        ".save v({node})\n.tran {step:e} {stop:e}\n.measure tran m0 when v({node})=0.5 cross=1\n"
    )
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// Sections of 1 to 50 ohms and 0.1 to 2 fF from `start`, with nodes `name_1` and on.
fn wire(rng: &mut Rng, name: &str, start: &str, sections: usize) -> String {
    let mut text = String::new();
    let mut previous = start.to_owned();
    for section in 1..=sections {
        let node = format!("{name}_{section}");
        _ = writeln!(text, "R{node} {previous} {node} {:.2}", between(rng, 1.0, 50.0));
        _ = writeln!(text, "C{node} {node} 0 {:.3}f", between(rng, 0.1, 2.0));
        previous = node;
    }
    text
}

/// Coupled neighbours that each rise or fall at their own time within 100 ps.
fn bus(lines: usize, sections: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let mut text = String::new();
    for line in 0..lines {
        let start = between(&mut rng, 10.0, 110.0);
        let from = rng.u8(0..2);
        _ = writeln!(
            text,
            "V{line} in{line} 0 PWL({start:.3}p {from} {:.3}p {})",
            start + 20.0,
            1 - from
        );
        _ = writeln!(text, "Rd{line} in{line} d{line} 200");
        text += &wire(&mut rng, &format!("b{line}"), &format!("d{line}"), sections);
        if line > 0 {
            for at in 1..=sections {
                let femtofarads = between(&mut rng, 0.1, 1.0);
                _ = writeln!(
                    text,
                    "Cc{line}_{at} b{}_{at} b{line}_{at} {femtofarads:.3}f",
                    line - 1
                );
            }
        }
    }
    text
}

/// A grid with `across` by `across` pulsed drivers, each with its own start within 20 ps.
fn clock_mesh(across: usize, side: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let mut text = String::new();
    for x in 0..side {
        for y in 0..side {
            _ = writeln!(text, "C{x}_{y} m{x}_{y} 0 {:.3}f", between(&mut rng, 2.0, 20.0));
            if x > 0 {
                _ = writeln!(
                    text,
                    "Rh{x}_{y} m{}_{y} m{x}_{y} {:.2}",
                    x - 1,
                    between(&mut rng, 1.0, 5.0)
                );
            }
            if y > 0 {
                _ = writeln!(
                    text,
                    "Rv{x}_{y} m{x}_{} m{x}_{y} {:.2}",
                    y - 1,
                    between(&mut rng, 1.0, 5.0)
                );
            }
        }
    }
    let ohms = 2000 * across * across / (side * side);
    for driver in 0..across * across {
        let [x, y] =
            [driver / across, driver % across].map(|at| (2 * at + 1) * side / (2 * across));
        let start = between(&mut rng, 10.0, 30.0);
        _ = writeln!(text, "V{driver} in{driver} 0 PULSE(0 1 {start:.3}p 20p 20p 480p 1n)");
        _ = writeln!(text, "Rd{driver} in{driver} m{x}_{y} {ohms}");
    }
    text
}

/// Random bits of 50 ns into a line of 1,000 sections, perhaps beside a quiet one.
fn bit_stream(corners: usize, has_victim: bool) -> String {
    let mut rng = Rng::with_seed(1);
    let mut text = wire(&mut rng, "a", "in", 1000);
    if has_victim {
        text += &wire(&mut rng, "v", "0", 1000);
        for section in 1..=1000 {
            _ = writeln!(text, "Cc{section} a_{section} v_{section} 0.3f");
        }
    }
    text += "V1 in 0 PWL(0 0\n";
    let mut nanoseconds = 0;
    for edge in 0..corners / 2 {
        nanoseconds += 50 * [1, 1, 1, 1, 2, 2, 3, 5][rng.usize(..8)];
        _ = writeln!(text, "+ {nanoseconds}n {} {}n {}", edge % 2, nanoseconds + 5, 1 - edge % 2);
    }
    text + "+ )\n"
}

fn delay_measures(count: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let mut text = wire(&mut rng, "a", "in", 1000);
    text += "V1 in 0 PULSE(0 1 1n 1n 1n 99n 200n)\n.tran 0.1n 200n\n";
    for card in 0..count {
        let node = if card == 0 { 1000 } else { rng.usize(1..=1000) };
        _ = writeln!(
            text,
            ".measure tran m{card} trig v(in) val=0.5 rise=1 targ v(a_{node}) val=0.5 rise=1"
        );
    }
    text
}

/// A measure for each crossing of the far end.
fn nth_crossings(count: usize) -> String {
    let mut text = bit_stream(2 * count, false);
    for card in 0..count {
        _ = writeln!(text, ".measure tran m{card} when v(a_1000)=0.5 cross={}", card + 1);
    }
    text
}
