//! What `--crosstalk` costs beside the same run without it, and how that grows with the design.

mod clock_net;

use std::fs::File;
use std::io::{BufWriter, Result, Write};
use std::path::Path;

use crate::networks::{Section, random_tree};
use crate::process::{Measured, RCVERIFY, columns, measure};

const NODES: std::ops::RangeInclusive<usize> = 16..=32;
const SINKS: usize = 3;
/// Each net lies beside those this far before and after it, so it has four neighbours.
const DISTANCES: [usize; 2] = [1, 37];
const CAPACITORS_PER_PAIR: usize = 2;
const CLOCK_NODES: usize = 10_000;
const CLOCK_SINKS: usize = 20;
/// The clock lies beside one net in this many.
const CLOCK_SHARE: usize = 10;

struct Net {
    tree: Vec<Section>,
    /// Its last nodes are its sinks.
    sinks: usize,
    /// Its own node, the other net, that net's node, and femtofarads.
    couplings: Vec<(usize, usize, usize, f64)>,
}

struct Design {
    nets: Vec<Net>,
}

impl Design {
    fn random(count: usize, has_clock: bool) -> Self {
        let rng = &mut fastrand::Rng::with_seed(1);
        let mut design = Self { nets: Vec::new() };
        for _ in 0..count {
            let size = rng.usize(NODES);
            design.nets.push(Net {
                tree: random_tree(rng, size),
                sinks: SINKS,
                couplings: Vec::new(),
            });
        }
        for net in 0..count {
            for distance in DISTANCES {
                design.couple(rng, net, (net + distance) % count);
            }
        }
        if has_clock {
            let section = |parent| Section { parent, ohms: 0.05, femtofarads: 0.5 };
            let mut tree: Vec<Section> = (0..CLOCK_NODES).map(section).collect();
            let taps = (1..=CLOCK_SINKS).map(|tap| tap * CLOCK_NODES / CLOCK_SINKS);
            tree.extend(taps.map(section));
            design.nets.push(Net { tree, sinks: CLOCK_SINKS, couplings: Vec::new() });
            for net in (0..count).step_by(CLOCK_SHARE) {
                design.couple(rng, net, count);
            }
        }
        design
    }

    fn couple(&mut self, rng: &mut fastrand::Rng, a: usize, b: usize) {
        for _ in 0..CAPACITORS_PER_PAIR {
            let [node_a, node_b] = [a, b].map(|net| {
                let net = &self.nets[net];
                rng.usize(1..=net.tree.len() - net.sinks)
            });
            let femtofarads = f64::from(rng.u32(10..100)) / 200.0;
            self.nets[a].couplings.push((node_a, b, node_b, femtofarads));
            self.nets[b].couplings.push((node_b, a, node_a, femtofarads));
        }
    }

    fn node_name(&self, net: usize, node: usize) -> String {
        let Net { tree, sinks, .. } = &self.nets[net];
        if node == 0 {
            format!("d{net}:Y")
        } else if node > tree.len() - sinks {
            format!("s{net}_{node}:A")
        } else {
            format!("w{net}:{node}")
        }
    }

    fn write(&self, path: &Path) -> Result<()> {
        let mut file = BufWriter::new(File::create(path)?);
        writeln!(file, "*SPEF \"IEEE 1481-1999\"\n*DESIGN \"top\"\n*DESIGN_FLOW \"PIN_CAP NONE\"")?;
        writeln!(file, "*DIVIDER /\n*DELIMITER :\n*T_UNIT 1 NS\n*C_UNIT 1 FF\n*R_UNIT 1 OHM")?;
        for (index, Net { tree, sinks, couplings }) in self.nets.iter().enumerate() {
            let name = |node| self.node_name(index, node);
            let wire: f64 = tree.iter().map(|section| section.femtofarads).sum();
            let total = wire + couplings.iter().map(|coupling| coupling.3).sum::<f64>();
            writeln!(file, "*D_NET w{index} {total:.4}\n*CONN\n*I {} O *D INV_X1", name(0))?;
            for node in tree.len() - sinks + 1..=tree.len() {
                writeln!(file, "*I {} I *D INV_X1", name(node))?;
            }
            writeln!(file, "*CAP")?;
            for (section, node) in tree.iter().zip(1..) {
                writeln!(file, "{node} {} {}", name(node), section.femtofarads)?;
            }
            for (&(node, other, far_node, size), entry) in couplings.iter().zip(tree.len() + 1..) {
                writeln!(
                    file,
                    "{entry} {} {} {size}",
                    name(node),
                    self.node_name(other, far_node)
                )?;
            }
            writeln!(file, "*RES")?;
            for (section, node) in tree.iter().zip(1..) {
                writeln!(file, "{node} {} {} {}", name(section.parent), name(node), section.ohms)?;
            }
            writeln!(file, "*END")?;
        }
        file.flush()
    }
}

fn measure_run(folder: &Path, file: &str, drivers: &[&str], has_crosstalk: bool) -> Measured {
    let mut args = [&[file, "--csv", "rows.csv"], drivers].concat();
    if has_crosstalk {
        args.push("--crosstalk");
    }
    let measured = measure(folder, RCVERIFY, &args);
    if has_crosstalk {
        let rows = columns(&folder.join("rows.csv"), "node", ["noise_pct"]);
        assert!(!rows.is_empty() && rows.iter().all(|(_, [noise])| *noise > 0.0));
    }
    measured
}

pub fn run(folder: &Path) {
    let nets = if crate::is_full_run() { 100_000 } else { 10_000 };
    Design::random(nets, false).write(&folder.join("plain.spef")).unwrap();
    Design::random(nets, true).write(&folder.join("clock.spef")).unwrap();
    Design::random(nets / 10, true).write(&folder.join("tenth.spef")).unwrap();
    let library = concat!(env!("CARGO_MANIFEST_DIR"), "/netlists/cells.lib");
    let resistors = ["--driver-res", "1k", "--load", "2f"];
    let cells = ["--lib", library];

    println!("| Design | With `--crosstalk` | Against | Ratio of times |\n|---|---|---|---|");
    for (drivers, words) in [(&resistors[..], "--driver-res 1k --load 2f"), (&cells[..], "--lib")] {
        let with = measure_run(folder, "plain.spef", drivers, true);
        let without = measure_run(folder, "plain.spef", drivers, false);
        println!(
            "| {nets} nets with four neighbours each, `{words}` | {with} | without: {without} | {:.1} |",
            with.seconds / without.seconds
        );
    }
    let all = measure_run(folder, "clock.spef", &cells, true);
    let tenth = measure_run(folder, "tenth.spef", &cells, true);
    println!(
        "| the same, a tenth of them beside a clock of {CLOCK_NODES} nodes | {all} | {} nets: {tenth} | {:.1} |",
        nets / 10,
        all.seconds / tenth.seconds
    );
    clock_net::run(folder);
}
