//! Large networks against closed forms.

use std::f64::consts::{LN_2, PI};

use rcverify::{Circuit, Comparison, Options, Waveform, compare};

use crate::networks::{Element, Network, name};
use crate::support::*;

const OHMS: f64 = 10.0;
const FARADS: f64 = 1e-15;

/// The 20, 50 and 80% crossings at `node` of a uniform ladder, from its modes:
/// v = 1 − Σ 2 cot(θ/2) sin(node θ) e^(−4 sin²(θ/2) t / RC) / (2N + 1), θ = (2k − 1) π / (2N + 1).
fn ladder_crossings(sections: usize, node: usize) -> [f64; 3] {
    let span = (2 * sections + 1) as f64;
    let angles = (1..=sections).map(|k| (2 * k - 1) as f64 * PI / span);
    let modes: Vec<_> = angles
        .map(|angle| {
            (
                2.0 * (node as f64 * angle).sin() / (angle / 2.0).tan() / span,
                4.0 * (angle / 2.0).sin().powi(2),
            )
        })
        .collect();
    let volts = |time: f64| {
        1.0 - modes
            .iter()
            .take_while(|(_, rate)| rate * time < 40.0)
            .map(|(weight, rate)| weight * (-rate * time).exp())
            .sum::<f64>()
    };
    [0.2, 0.5, 0.8].map(|level| {
        let mut low = 0.01 * (node * node) as f64;
        let mut high = 20.0 * (node * node) as f64;
        for _ in 0..36 {
            let middle = (low * high).sqrt();
            if volts(middle) > level {
                high = middle;
            } else {
                low = middle;
            }
        }
        low * OHMS * FARADS
    })
}

/// `rows` uniform ladders side by side, joined by resistors that carry no current.
fn ladders(sections: usize, rows: usize) -> Network {
    let free_nodes = sections * rows;
    let mut network = Network { free_nodes, sources: vec![vec![(0.0, 1.0)]], ..Network::default() };
    for node in 1..=free_nodes {
        let left = if (node - 1) % sections == 0 { free_nodes + 1 } else { node - 1 };
        network.resistors.push(Element { ends: [left, node], value: OHMS });
        if node > sections {
            let value = 1.0 + (node % 37) as f64;
            network.resistors.push(Element { ends: [node - sections, node], value });
        }
        network.capacitors.push(Element { ends: [node, 0], value: FARADS });
    }
    network
}

#[track_caller]
fn assert_ladder(comparison: &Comparison, sections: usize, row_start: usize, node: usize) {
    let row = comparison.rows().nth(row_start + node - 1).unwrap();
    let [early, middle, late] = ladder_crossings(sections, node);
    assert_eq!(row.node(), name(row_start + node));
    assert_close(
        row.elmore(),
        OHMS * FARADS * (node * (2 * sections + 1 - node)) as f64 / 2.0,
        1e-9,
        row.node(),
    );
    assert_close(row.delay().unwrap(), middle, 1e-6, row.node());
    assert_close(row.transition().unwrap(), late - early, 1e-6, row.node());
}

#[test]
fn a_ladder_of_5000_sections_meets_its_closed_form() {
    let comparison = ladders(5000, 1).compare(&Options::default());
    assert!(comparison.rows().all(|row| row.is_converged()));
    for node in [1, 2, 17, 300, 2500, 5000] {
        assert_ladder(&comparison, 5000, 0, node);
    }
}

#[test]
fn each_row_of_a_mesh_is_that_ladder() {
    let comparison = ladders(120, 50).compare(&Options::default());
    assert!(comparison.rows().all(|row| row.is_converged()));
    for row in [0, 23, 49] {
        for node in [1, 60, 120] {
            assert_ladder(&comparison, 120, 120 * row, node);
        }
    }
}

#[test]
fn a_ladder_a_million_deep_meets_its_closed_form() {
    let comparison = ladders(1_000_000, 1).compare(&Options::default());
    assert!(comparison.rows().all(|row| row.is_converged()));
    for node in [1, 1000, 1_000_000] {
        assert_ladder(&comparison, 1_000_000, 0, node);
    }
}

#[test]
fn stars_of_100_000_arms_meet_their_closed_forms() {
    const ARMS: usize = 100_000;
    let star = |hub_ohms: f64, arm_farads: fn(usize) -> f64| {
        let mut circuit = Circuit::new();
        circuit.add_source("V", "in", "0", Waveform::dc(1.0)).unwrap();
        circuit.add_resistor("R", "in", "hub", hub_ohms).unwrap();
        for arm in 1..=ARMS {
            circuit.add_resistor("R", "hub", &name(arm), OHMS).unwrap();
            circuit.add_capacitor("C", &name(arm), "0", arm_farads(arm)).unwrap();
        }
        compare(&circuit, &Options::default()).unwrap()
    };
    // On the source itself each arm is a circuit of its own.
    let apart = star(0.0, |arm| FARADS * arm as f64);
    assert_eq!(apart.rows().len(), ARMS);
    for (row, arm) in apart.rows().zip(1..) {
        assert_close(row.delay().unwrap(), LN_2 * OHMS * FARADS * f64::from(arm), 1e-9, row.node());
    }
    // Behind a resistor, equal arms act as one.
    let joined = star(1.0, |_| FARADS);
    assert_eq!(joined.rows().len(), ARMS + 1);
    for row in joined.rows().skip(1) {
        assert_close(row.delay().unwrap(), LN_2 * (ARMS as f64 + OHMS) * FARADS, 1e-6, row.node());
    }
}

#[test]
fn threads_do_not_change_a_byte_and_a_long_table_stays_a_screenful() {
    let network = ladders(100, 60);
    let cards = |letter: char, parts: &[Element]| {
        let card = |(index, part): (usize, &Element)| {
            format!(
                "{letter}{index} {} {} {:e}\n",
                name(part.ends[0]),
                name(part.ends[1]),
                part.value * (1.0 + (index % 7) as f64)
            )
        };
        parts.iter().enumerate().map(card).collect::<String>()
    };
    let deck = format!(
        "mesh\nV1 n6001 0 PULSE(0 1 0 1p 2p 1n)\n{}{}",
        cards('R', &network.resistors),
        cards('C', &network.capacitors)
    );
    let [one, three] = ["1", "3"]
        .map(|jobs| run_with_input(&["-", "--csv", "-", "--jobs", jobs], &deck).ok().stdout);
    assert!(one == three && one.lines().count() == 12_001);

    let report = run_with_input(&["-"], &deck).ok().stdout;
    assert!(report.lines().count() < 40, "{report}");
    assert_mentions(&report, &["of 12,000 rows left out", "--all"]);
    assert!(run_with_input(&["-", "--all"], &deck).ok().stdout.lines().count() > 12_000);
}

#[test]
fn a_deck_that_is_read_in_pieces_keeps_every_card_in_its_place() {
    // Elmore's sum at the end of a ladder of n equal sections is RC n (n + 1) / 2.
    let sections = 3000;
    let mut deck = String::from("t\n.param r=1k\nV1 n0 0 1\n");
    for k in 1..=sections {
        let ohms = ["1k", "{r}", "2k m=2", "1000 ; a remark", "\n+ 1e3", "1kOhm"][k % 6];
        deck += &format!("R{k} N{} n{k} {ohms}\nC{k} n{k} {} 1p\n", k - 1, ["0", "gnd"][k % 2]);
    }
    let rows = run_with_input(&["-", "--csv", "-"], &deck).rows();
    assert!(
        rows.iter()
            .map(|row| row.text("node").to_owned())
            .eq((1..=sections).map(|k| format!("n{k}")))
    );
    let elmore = 1e-9 * (sections * (sections + 1) / 2) as f64;
    assert_close(rows[sections - 1].number("elmore_s"), elmore, 1e-9, "Elmore");

    let line = deck.lines().count() + 1;
    run_with_input(&["-"], format!("{deck}Rbad n1 n2 1e50\n"))
        .refused(&[&format!(":{line}:"), "out of range"]);
    assert_mentions(&run_with_input(&["-"], format!("{deck}Rm n1 x 1M\n")).ok().stderr, &["milli"]);
}
