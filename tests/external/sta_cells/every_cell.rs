//! One instance of every cell of each shared library, with a port of its own on each pin.

use std::fmt::Write;

use super::cell_block::ClockedDesign;
use super::{compare, unpack};
use crate::support::{Scratch, assert_mentions, run};

pub const LIBRARIES: [&str; 2] = ["sky130hd_tt.lib", "s27_Late.lib"];

/// A cell, read from its library's text with no help from the code under test.
pub struct Cell {
    name: String,
    /// Each with the text of its group.
    pins: Vec<(String, String)>,
    /// A latch that holds data. A clock gate has a latch too, but no arc that opens it.
    pub is_latch: bool,
}

/// The name and the text of each group that starts a line with `keyword`, up to the next such one.
fn groups(text: &str, keyword: &str) -> Vec<(String, String)> {
    let mut groups: Vec<(String, String)> = Vec::new();
    for line in text.lines().map(str::trim) {
        match line.strip_prefix(keyword).and_then(|rest| rest.trim_start().strip_prefix('(')) {
            Some(rest) => {
                let name = rest.split(')').next().unwrap().trim_matches('"');
                groups.push((name.to_owned(), String::new()));
            }
            None => {
                if let Some((_, body)) = groups.last_mut() {
                    _ = writeln!(body, "{}", line.replace('"', ""));
                }
            }
        }
    }
    groups
}

pub fn cells_of(library: &str) -> Vec<Cell> {
    let text = std::fs::read_to_string(library).unwrap();
    let mut cells = Vec::new();
    for (name, body) in groups(&text, "cell") {
        // A scan cell repeats its pins in a `test_cell`.
        let mut pins = groups(body.split("test_cell").next().unwrap(), "pin");
        pins.retain(|(_, pin)| !pin.contains("direction : internal"));
        let is_latch = !groups(&body, "latch").is_empty() && body.contains("_edge;");
        cells.push(Cell { name, pins, is_latch });
    }
    cells
}

/// The module `all`. The pins that clock a cell are on the port `clk`.
pub fn netlist<'a>(cells: impl Iterator<Item = &'a Cell>) -> String {
    let mut ports = vec!["clk".to_owned()];
    let mut body = String::from("input clk;\n");
    for (index, cell) in cells.enumerate() {
        let mut connections = Vec::new();
        for (pin, text) in &cell.pins {
            if text.contains("clock : true") {
                connections.push(format!(".{pin}(clk)"));
                continue;
            }
            let port = format!("{}_{pin}", cell.name);
            let direction = if text.contains("direction : output") { "output" } else { "input" };
            _ = writeln!(body, "{direction} {port};");
            connections.push(format!(".{pin}({port})"));
            ports.push(port);
        }
        _ = writeln!(body, "{} u{index} ({});", cell.name, connections.join(", "));
    }
    format!("module all ({});\n{body}endmodule\n", ports.join(", "))
}

#[test]
fn every_cell_but_the_latches_has_the_slacks_that_opensta_finds() {
    for (name, least_slacks) in LIBRARIES.into_iter().zip([3000, 800]) {
        let scratch = Scratch::new();
        let library = &unpack(name, &scratch);
        let cells = cells_of(library);
        let verilog = &scratch.write("all.v", netlist(cells.iter().filter(|cell| !cell.is_latch)));
        let design = ClockedDesign {
            verilog,
            module: "all",
            library,
            spef: None,
            clock: "clk",
            period_ns: 5.0,
        };
        compare(&design, least_slacks);
    }
}

#[test]
fn every_latch_is_counted_as_untimed() {
    let scratch = Scratch::new();
    let library = unpack(LIBRARIES[0], &scratch);
    let cells = cells_of(&library);
    let latches = cells.iter().filter(|cell| cell.is_latch).count();
    let verilog = scratch.write("all.v", netlist(cells.iter()));
    let outcome = run(&["sta", &verilog, "--lib", &library, "--clock", "clk=5n", "--json", "-"]);
    assert_mentions(&outcome.stderr, &["latches are left untimed"]);
    assert!(latches > 10);
    assert_eq!(outcome.json()["summary"]["cell_model"]["untimed_cells"], latches);
}
