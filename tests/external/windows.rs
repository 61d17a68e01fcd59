//! `sta --windows` by superposition: a neighbour's input is moved past its victim's, and ngspice
//! simulates the two nets at each step.

use std::fmt::Write;
use std::process::Command;

use crate::support::{Record, Scratch, run};

/// Rise and fall are alike, so one source of each net serves both.
const LIBRARY: &str = r#"library (even) { time_unit : "1ps"; capacitive_load_unit (1, ff);
  lu_table_template (load) { variable_1 : total_output_net_capacitance; index_1 ("0, 100"); }
  cell (WEAK) { pin (A) { direction : input; capacitance : 2; }
    pin (Y) { direction : output; timing () { related_pin : A; timing_sense : positive_unate;
      cell_rise (load) { values ("20, 320"); } rise_transition (load) { values ("15, 415"); }
      cell_fall (load) { values ("20, 320"); } fall_transition (load) { values ("15, 415"); } } } }
  cell (STRONG) { pin (A) { direction : input; capacitance : 2; }
    pin (Y) { direction : output; timing () { related_pin : A; timing_sense : positive_unate;
      cell_rise (load) { values ("15, 115"); } rise_transition (load) { values ("10, 130"); }
      cell_fall (load) { values ("15, 115"); } fall_transition (load) { values ("10, 130"); } } } } }"#;
const NETLIST: &str = "module m (input ck, a, b, output y, z);
  WEAK dv (.A(a), .Y(v)); STRONG sv (.A(v), .Y(y)); STRONG dn (.A(b), .Y(n)); WEAK sn (.A(n), .Y(z));
endmodule";
/// Each wire has three sections, and every node but the driver's is coupled to the other wire's.
const SECTIONS: usize = 3;
const OHMS: f64 = 250.0;
const FEMTOFARADS: f64 = 4.0;
const COUPLING: f64 = 3.0;
const PIN_FEMTOFARADS: f64 = 2.0;
/// In ps: when the victim's input switches, and when its ramp starts in the decks.
const ARRIVAL: f64 = 1000.0;

fn spef() -> String {
    let mut text = "*SPEF \"IEEE 1481-1999\"\n*DESIGN \"m\"\n*DIVIDER /\n*DELIMITER :\n\
                    *T_UNIT 1 PS\n*C_UNIT 1 FF\n*R_UNIT 1 OHM\n"
        .to_owned();
    let node = |net: &str, at: usize| match at {
        0 => format!("d{net}:Y"),
        SECTIONS => format!("s{net}:A"),
        _ => format!("{net}:{at}"),
    };
    for (net, other) in [("v", "n"), ("n", "v")] {
        let total = SECTIONS as f64 * (FEMTOFARADS + COUPLING);
        _ = writeln!(text, "*D_NET {net} {total}\n*CONN\n*I d{net}:Y O\n*I s{net}:A I\n*CAP");
        for at in 1..=SECTIONS {
            _ = writeln!(text, "{at} {} {FEMTOFARADS}", node(net, at));
            _ = writeln!(
                text,
                "{} {} {} {COUPLING}",
                SECTIONS + at,
                node(net, at),
                node(other, at)
            );
        }
        text += "*RES\n";
        for at in 1..=SECTIONS {
            _ = writeln!(text, "{at} {} {} {OHMS}", node(net, at - 1), node(net, at));
        }
        text += "*END\n";
    }
    text
}

/// A cell's ramp, in ps, behind its resistor.
#[derive(Clone, Copy)]
struct Source {
    ohms: f64,
    ramp: f64,
}

impl Source {
    /// From the deck that `--emit-deck` writes, in which a net's parts end in `_v` or `_a1`.
    fn in_deck(deck: &str, suffix: &str) -> Self {
        let words = |card: &str| -> Vec<&str> {
            let line = deck.lines().find(|line| line.starts_with(&format!("{card}_{suffix} ")));
            line.unwrap().split([' ', '(', ')']).filter(|word| !word.is_empty()).collect()
        };
        let corners: Vec<f64> =
            words("Vdriver")[4..].iter().map(|word| word.parse().unwrap()).collect();
        Self { ohms: words("Rdriver")[3].parse().unwrap(), ramp: 1e12 * (corners[4] - corners[2]) }
    }

    /// A wire whose nodes are `NAME_0` to `NAME_3`, with its coupling to `other` or else to ground.
    fn wire(self, name: &str, start: f64, [from, to]: [u8; 2], other: Option<&str>) -> String {
        let end = start + self.ramp;
        let mut cards = format!("V{name} {name} 0 PWL(0 {from} {start}p {from} {end}p {to})\n");
        _ = writeln!(cards, "R{name} {name} {name}_0 {}", self.ohms);
        _ = writeln!(cards, "C{name} {name}_{SECTIONS} 0 {PIN_FEMTOFARADS}f");
        for at in 1..=SECTIONS {
            _ = writeln!(cards, "R{name}_{at} {name}_{} {name}_{at} {OHMS}", at - 1);
            _ = writeln!(cards, "C{name}_{at} {name}_{at} 0 {FEMTOFARADS}f");
            // Each of two coupled wires has half of the capacitor.
            let (far, size) =
                other.map_or(("0".into(), COUPLING), |it| (format!("{it}_{at}"), COUPLING / 2.0));
            _ = writeln!(cards, "CC{name}_{at} {name}_{at} {far} {size}f");
        }
        cards
    }
}

/// The time in ps at which each node crosses half the swing: the `first` or the `last` time.
fn crossings(scratch: &Scratch, cards: &str, nodes: &[(String, &str)]) -> Vec<f64> {
    let mut deck =
        format!("windows\n{cards}.options reltol=1e-6 chgtol=1e-20\n.tran 0.25p 1500p 0 0.25p\n");
    for (index, (node, which)) in nodes.iter().enumerate() {
        let which = if *which == "first" { "1" } else { "last" };
        _ = writeln!(deck, ".measure tran m{index} when v({node})=0.5 rise={which}");
    }
    let deck = scratch.write("windows.cir", deck + ".end\n");
    let output = Command::new("ngspice").args(["-b", &deck]).output().expect("ngspice");
    let printed = String::from_utf8_lossy(&output.stdout);
    let measure = |index| {
        let line = printed.lines().find(|line| line.starts_with(&format!("m{index} ")));
        1e12 * line.expect(&printed).split_whitespace().nth(2).unwrap().parse::<f64>().unwrap()
    };
    (0..nodes.len()).map(measure).collect()
}

/// The early and the late arrival of a net's rise, in ps.
fn arrivals(rows: &[Record], net: &str) -> [f64; 2] {
    let row = rows.iter().find(|row| row.text("net") == net && row.text("edge") == "rise").unwrap();
    ["early_arrival_s", "arrival_s"].map(|column| 1e12 * row.number(column))
}

#[test]
fn each_delta_holds_against_ngspice_as_the_neighbour_moves_past() {
    let scratch = Scratch::new();
    let library = scratch.write("even.lib", LIBRARY);
    let netlist = scratch.write("m.v", NETLIST);
    let spef = scratch.write("m.spef", spef());
    let deck = scratch.path("worst.cir");
    let cells = ["--lib", &library, "--verilog", &netlist];
    run(&[&[&spef, "--crosstalk", "--net", "v", "--emit-deck", &deck], &cells[..]].concat()).ok();
    let [victim, neighbour] = ["v", "a1"].map(|it| Source::in_deck(&scratch.read("worst.cir"), it));

    let alone =
        victim.wire("v", ARRIVAL, [0, 1], None) + &neighbour.wire("n", ARRIVAL, [0, 1], None);
    let nodes = ["v_0", "n_0", "v_3"].map(|node| (node.to_owned(), "first"));
    let [victim_pin, neighbour_pin, grounded] = crossings(&scratch, &alone, &nodes)[..] else {
        unreachable!()
    };

    let sta = |offset: f64, options: &[&str]| {
        let [a, b] = [format!("a={ARRIVAL}p"), format!("b={}p", ARRIVAL + offset)];
        let design = ["sta", &netlist, "--lib", &library, "--spef", &spef, "--clock", "ck=5n"];
        run(&[&design, options, &["--arrival", &a, "--arrival", &b, "--csv", "-"]].concat()).rows()
    };
    let quiet = arrivals(&sta(0.0, &[]), "y");
    let deltas = |rows: &[Record]| [0, 1].map(|bound| arrivals(rows, "y")[bound] - quiet[bound]);
    let no_limits = deltas(&sta(0.0, &["--crosstalk"]));

    let mut cards = String::new();
    let mut nodes = Vec::new();
    let mut ours = Vec::new();
    for step in 0..40 {
        let offset = 15.0 * f64::from(step) - 420.0;
        let rows = sta(offset, &["--windows"]);
        ours.push((offset, deltas(&rows)));
        let lead = arrivals(&rows, "n")[1] - arrivals(&rows, "v")[1];
        let start = ARRIVAL + lead + victim_pin - neighbour_pin;
        for (which, edge) in [("first", [0, 1]), ("last", [1, 0])] {
            let [own, other] = ["v", "n"].map(|net| format!("{net}{which}{step}"));
            cards += &victim.wire(&own, ARRIVAL, [0, 1], Some(&other));
            cards += &neighbour.wire(&other, start, edge, Some(&own));
            nodes.push((format!("{own}_{SECTIONS}"), which));
        }
    }
    let theirs = crossings(&scratch, &cards, &nodes);
    for (bound, sign) in [(0, -1.0), (1, 1.0)] {
        let truths = theirs[bound..].iter().step_by(2).map(|crossing| crossing - grounded);
        for (truth, (offset, deltas)) in truths.clone().zip(&ours) {
            let allowed = -(0.02 * truth.abs()).max(0.02)..0.1 * no_limits[bound].abs();
            let margin = sign * (deltas[bound] - truth);
            assert!(allowed.contains(&margin), "at {offset} ps: {deltas:?}, ngspice {truth}");
        }
        // The steps pass from no effect through nearly the worst.
        let harm: Vec<f64> = truths.map(|truth| truth / no_limits[bound]).collect();
        assert!(harm.iter().any(|&it| it > 0.9) && harm[0] < 0.1 && harm[39] < 0.1, "{harm:?}");
    }
}
