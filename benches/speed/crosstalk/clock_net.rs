//! Two nets that every chip has: a clock with thousands of sinks beside thousands of neighbours, and a
//! clock mesh with hundreds of drivers.

use std::fmt::Write;
use std::path::Path;

use crate::process::{Measured, RCVERIFY, columns, measure};

const LIBRARY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/netlists/cells.lib");
/// A node hangs on one of so many before it.
const REACH: usize = 30;
const NEIGHBOUR_NODES: usize = 3;

struct BufferedNet<'a> {
    name: &'a str,
    /// Each has a sink.
    nodes: usize,
    drivers: usize,
    /// The most of one resistor.
    ohms: f64,
    /// As entries of `*CAP`, each of 0.3 fF.
    couplings: &'a [String],
}

impl BufferedNet<'_> {
    fn write(&self, rng: &mut fastrand::Rng, text: &mut String) {
        let Self { name, nodes, drivers, ohms, couplings } = *self;
        let total = 0.5 * nodes as f64 + 0.3 * couplings.len() as f64;
        let mut wires = Vec::new();
        _ = writeln!(text, "*D_NET {name} {total:.1}\n*CONN");
        for driver in 0..drivers {
            _ = writeln!(text, "*I {name}_d{driver}:Y O *D BUF_X8");
            wires.push(format!("{name}_d{driver}:Y {name}:{}", 1 + driver * nodes / drivers));
        }
        for node in 1..=nodes {
            _ = writeln!(text, "*I {name}_s{node}:A I *D BUF_X2");
            wires.push(format!("{name}:{node} {name}_s{node}:A"));
            if node > 1 {
                let parent = rng.usize(node.saturating_sub(REACH).max(1)..node);
                wires.push(format!("{name}:{parent} {name}:{node}"));
            }
        }
        *text += "*CAP\n";
        let own = (1..=nodes).map(|node| format!("{name}:{node} 0.5"));
        for (entry, capacitor) in (1..).zip(own.chain(couplings.iter().cloned())) {
            _ = writeln!(text, "{entry} {capacitor}");
        }
        *text += "*RES\n";
        for (entry, wire) in (1..).zip(wires) {
            _ = writeln!(text, "{entry} {wire} {:.3}", ohms * (0.1 + 0.9 * rng.f64()));
        }
        *text += "*END\n";
    }
}

/// Each neighbour is a short net that is coupled to the clock once.
fn clock_net(sinks: usize, drivers: usize, neighbours: usize) -> String {
    let rng = &mut fastrand::Rng::with_seed(1);
    let couplings: Vec<String> =
        (0..neighbours).map(|net| format!("clk:{} w{net}:1 0.3", rng.usize(1..=sinks))).collect();
    let mut text = "*SPEF \"IEEE 1481-1999\"\n*DESIGN \"clock\"\n*DIVIDER /\n*DELIMITER :\n\
                    *T_UNIT 1 PS\n*C_UNIT 1 FF\n*R_UNIT 1 OHM\n"
        .to_owned();
    BufferedNet { name: "clk", nodes: sinks, drivers, ohms: 1.0, couplings: &couplings }
        .write(rng, &mut text);
    for (net, couplings) in couplings.chunks(1).enumerate() {
        let name = &format!("w{net}");
        BufferedNet { name, nodes: NEIGHBOUR_NODES, drivers: 1, ohms: 40.0, couplings }
            .write(rng, &mut text);
    }
    text
}

/// Every sink must have both its rows, each with a figure above zero in `column`.
fn measure_net(folder: &Path, spef: &str, options: &[&str], column: &str) -> Measured {
    std::fs::write(folder.join("clock.spef"), spef).unwrap();
    let arguments = [&["clock.spef", "--lib", LIBRARY, "--csv", "rows.csv"], options].concat();
    let measured = measure(folder, RCVERIFY, &arguments);
    let rows = columns(&folder.join("rows.csv"), "node", [column]);
    assert_eq!(rows.len(), 2 * spef.matches(":A I").count());
    assert!(rows.iter().all(|(_, [figure])| *figure > 0.0));
    measured
}

pub fn run(folder: &Path) {
    println!("\n| Clock | rcverify | Against | Ratio of times |\n|---|---|---|---|");
    let [all, tenth] = [3000, 300]
        .map(|size| measure_net(folder, &clock_net(size, 1, size), &["--crosstalk"], "noise_pct"));
    println!(
        "| 3,000 sinks beside 3,000 neighbours, `--crosstalk` | {all} | 300 of each: {tenth} | {:.1} |",
        all.seconds / tenth.seconds
    );
    let mesh = measure_net(folder, &clock_net(10_000, 200, 0), &[], "delay_s");
    println!("| 10,000 sinks and 200 drivers | {mesh} | | |");
}
