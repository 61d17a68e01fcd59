//! `--crosstalk` through the command line.

use std::io::Write;

use crate::support::{Record, Run, Scratch, assert_close, assert_mentions, run, run_with_input};

const HEADER: &str = "*SPEF \"IEEE 1481-1999\"\n*DESIGN \"t\"\n*DIVIDER /\n*DELIMITER :\n\
                      *T_UNIT 1 PS\n*C_UNIT 1 FF\n*R_UNIT 1 OHM\n";
const FIGURES: [&str; 3] = ["noise_pct", "late_delta_s", "early_delta_s"];
const EXAMPLE: [&str; 4] = ["netlists/chip.spef", "--lib", "netlists/cells.lib", "--crosstalk"];

/// A net that is one node of 10 fF, with these further capacitors on it: far end and femtofarads.
fn net(name: &str, couplings: &[(&str, f64)]) -> String {
    let mut text = format!("*D_NET {name} 10\n*CONN\n*I d{name}:Y O\n*I s{name}:A I\n*CAP\n");
    text += &format!("1 {name}:1 10\n");
    for (index, (far_end, size)) in couplings.iter().enumerate() {
        text += &format!("{} {name}:1 {far_end} {size}\n", index + 2);
    }
    text + &format!("*RES\n1 d{name}:Y {name}:1 0\n2 {name}:1 s{name}:A 0\n*END\n")
}

fn pair(femtofarads: f64) -> String {
    net("a", &[("b:1", femtofarads)]) + &net("b", &[("a:1", femtofarads)])
}

fn crosstalk(nets: &str, options: &[&str]) -> Run {
    let args = [&["-", "--crosstalk", "--driver-res", "1k"], options].concat();
    run_with_input(&args, format!("{HEADER}{nets}"))
}

fn rows(nets: &str) -> Vec<Record> {
    crosstalk(nets, &["--csv", "-"]).rows()
}

fn counts(nets: &str) -> serde_json::Value {
    crosstalk(nets, &["--json", "-"]).json()["summary"]["files"][0]["crosstalk"]["couplings"].take()
}

#[track_caller]
fn assert_same_figures(found: &Record, expected: &Record) {
    for column in FIGURES {
        assert_close(found.number(column), expected.number(column), 1e-3, column);
    }
    assert_eq!(found.text("aggressor"), expected.text("aggressor"));
}

#[test]
fn two_equal_nets_follow_their_even_and_odd_modes() {
    // τ = R C when they move together, and R (C + 2 Cc) when they move apart.
    let [even, odd]: [f64; 2] = [10e-12, 20e-12];
    let peak_time = (odd / even).ln() / (1.0 / even - 1.0 / odd);
    let noise = 0.5 * ((-peak_time / odd).exp() - (-peak_time / even).exp());
    // With x = e^(−t / odd) the quiet victim is at 1 − (x + x²) / 2.
    let time_at = |level: f64| -odd * (0.5 * ((9.0 - 8.0 * level).sqrt() - 1.0)).ln();
    let grounded = 15e-12 * 2f64.ln();
    let rows = rows(&pair(5.0));
    assert_eq!(rows.len(), 2);
    for (row, other) in rows.iter().zip(["b", "a"]) {
        assert_close(row.number("delay_s"), grounded, 1e-6, "delay");
        assert_close(row.number("noise_pct"), 100.0 * noise, 3e-4, "noise");
        assert_close(row.number("late_delta_s"), time_at(0.5 + noise) - grounded, 5e-4, "late");
        assert_close(row.number("early_delta_s"), time_at(0.5 - noise) - grounded, 5e-4, "early");
        assert_eq!(row.text("aggressor"), other);
    }
}

#[test]
fn a_node_with_no_capacitor_jumps_to_the_divider_of_the_drivers() {
    let nets = pair(5.0).replace(":1 10\n", ":1 0\n").replace("db:Y b:1 0", "db:Y b:1 2000");
    assert_close(rows(&nets)[0].number("noise_pct"), 25.0, 1e-3, "noise");
}

#[test]
fn gzip_dspf_and_any_thread_count_give_the_same_rows() {
    let expected = rows(&pair(5.0));
    let scratch = Scratch::new();
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(format!("{HEADER}{}", pair(5.0)).as_bytes()).unwrap();
    let mut dspf = "*|DSPF 1.3\n*|DIVIDER /\n*|DELIMITER :\n.SUBCKT t\n*|GROUND_NET 0\n".to_owned();
    for name in ["a", "b"] {
        dspf += &format!(
            "*|NET {name} 15f\n*|I (d{name}:Y d{name} Y O 0)\n*|I (s{name}:A s{name} A I 0)\n\
             *|S ({name}:1)\nC{name} {name}:1 0 10f\nR{name}1 d{name}:Y {name}:1 0\n\
             R{name}2 {name}:1 s{name}:A 0\n"
        );
    }
    dspf += "Cab b:1 a:1 5f\n.ENDS\n";
    for file in [scratch.write("t.gz", zipped.finish().unwrap()), scratch.write("t.dspf", dspf)] {
        let found = run(&[&file, "--crosstalk", "--driver-res", "1k", "--csv", "-"]).rows();
        assert_eq!(found.len(), 2);
        assert_same_figures(&found[0], &expected[0]);
        assert_same_figures(&found[1], &expected[1]);
    }
    let on = |jobs| run(&[&EXAMPLE[..], &["--json", "-", "-j", jobs]].concat()).ok().stdout;
    assert_eq!(on("1"), on("3"));
}

#[test]
fn the_other_columns_keep_their_values() {
    let with = run(&[&EXAMPLE[..], &["--csv", "-"]].concat()).rows();
    let without = run(&[&EXAMPLE[..3], &["--csv", "-"]].concat()).rows();
    assert_eq!(with.len(), without.len());
    assert!(with.iter().any(|row| row.number("noise_pct") > 1.0));
    for (with, without) in with.iter().zip(&without) {
        for (column, text) in without.0.iter().filter(|(column, _)| *column != "note") {
            assert_eq!(with.text(column), text);
        }
    }
}

#[test]
fn the_neighbours_of_a_chosen_net_still_count() {
    let chosen = crosstalk(&pair(5.0), &["--net", "b", "--csv", "-"]).rows();
    assert_eq!(chosen, rows(&pair(5.0))[1..]);
}

#[test]
fn coupling_that_one_net_lists_acts_on_both() {
    let nets = net("a", &[("b:1", 5.0)]) + &net("b", &[]);
    let found = rows(&nets);
    let expected = rows(&pair(5.0));
    assert_same_figures(&found[0], &expected[0]);
    let late_time = |row: &Record| row.number("delay_s") + row.number("late_delta_s");
    assert_close(late_time(&found[1]), late_time(&expected[1]), 1e-3, "the late crossing");
    assert_eq!(counts(&nets)["one_sided"], 1);

    let nets = net("a", &[("b:1", 5.0)]) + &net("b", &[("a:1", 1.0), ("a:1", 1.0)]);
    assert_same_figures(&rows(&nets)[0], &expected[0]);
    assert_eq!(counts(&nets)["unequal"], 1);
}

#[test]
fn coupling_to_nothing_or_to_an_undriven_net_is_grounded_and_counted() {
    let nets = net("a", &[("b:1", 5.0), ("gone:3", 1.0)])
        + &net("b", &[("a:1", 5.0)]).replace("db:Y O", "db:Y I");
    let row = &rows(&nets)[0];
    assert_eq!(FIGURES.map(|column| row.number(column)), [0.0; 3]);
    assert_eq!(row.text("aggressor"), "");
    let counts = counts(&nets);
    assert_eq!([&counts["dangling"], &counts["to_undriven"], &counts["simulated"]], [1, 1, 0]);
    assert_mentions(&crosstalk(&nets, &[]).ok().stderr, &["gone:3", "grounded"]);
}

#[test]
fn a_damaged_neighbour_is_grounded_and_the_victim_keeps_its_row() {
    let others = net("a", &[("b:1", 5.0), ("c:1", 2.0)]) + &net("b", &[("a:1", 5.0)]);
    let nets = others.clone() + &net("c", &[("a:1", 2.0)]).replace("c:1 10", "c:1 ten");
    assert_same_figures(&rows(&nets)[0], &rows(&others)[0]);
    let warned = crosstalk(&nets, &["--net", "a"]).ok().stderr;
    assert_mentions(&warned, &["net c is damaged", "grounded"]);
    assert_eq!(crosstalk(&nets, &["--net", "a", "--max-noise", "90"]).code, 1);
}

#[test]
fn noise_beyond_the_swing_leaves_the_deltas_empty() {
    let nets = pair(100.0).replace("da:Y a:1 0", "da:Y a:1 50000");
    let row = &rows(&nets)[0];
    assert!(row.number("noise_pct") > 50.0);
    assert_eq!([row.text("late_delta_s"), row.text("early_delta_s")], ["", ""]);
    assert_mentions(row.text("note"), &["no late delta", "no early delta"]);
    assert_mentions(&crosstalk(&nets, &[]).ok().stdout, &["no bound"]);
}

#[test]
fn max_noise_sets_the_exit_status() {
    // The peak is 12.5%.
    assert_mentions(&crosstalk(&pair(5.0), &["--max-noise", "12.6"]).ok().stdout, &["PASS"]);
    let failed = crosstalk(&pair(5.0), &["--max-noise", "12.4"]);
    assert_eq!(failed.code, 1);
    assert_mentions(&failed.stdout, &["FAIL", "12.50%", "sa:A"]);
}

#[test]
fn the_report_ranks_victims_and_calls_its_figures_a_bound() {
    let nets = net("a", &[("b:1", 1.0)]) + &net("b", &[("a:1", 1.0), ("c:1", 4.0)]);
    let nets = nets + &net("c", &[("b:1", 4.0)]);
    assert_mentions(
        &crosstalk(&nets, &[]).ok().stdout,
        &["a bound", "Most added delay", "Most noise"],
    );
    let json = crosstalk(&nets, &["--json", "-"]).json();
    let ranked = json["summary"]["files"][0]["crosstalk"]["by_noise"].as_array().unwrap();
    assert_eq!(ranked.iter().map(|row| &row["net"]).collect::<Vec<_>>(), ["b", "c", "a"]);

    let explained = crosstalk(&nets, &["--explain", "sb:A"]).ok().stdout;
    let (_, neighbours) = explained.split_once("Neighbours of sb:A").unwrap();
    assert!(neighbours.find("dc:Y").unwrap() < neighbours.find("da:Y").unwrap());
    assert_mentions(neighbours, &["4.000 fF", "1.000 fF"]);
}

#[test]
fn one_net_is_drawn_and_written_as_a_deck() {
    let scratch = Scratch::new();
    let (out, deck) = (scratch.path("out"), scratch.path("a.cir"));
    crosstalk(&pair(5.0), &["--net", "a", "-o", &out, "--svg", "--emit-deck", &deck]).ok();
    let picture = scratch.list("out").into_iter().find(|name| name.ends_with(".crosstalk.svg"));
    let picture = scratch.read(&format!("out/{}", picture.unwrap()));
    assert_mentions(&picture, &["quiet", "late", "early", "noise"]);
    assert_mentions(&scratch.read("a.cir"), &["a1 is net b", ".measure tran late_delta"]);
}

/// Neighbours that each touch a long wire in distant places, which the solver must not make dense.
#[test]
fn a_wire_among_many_neighbours_has_the_noise_of_one_node() {
    const NEIGHBOURS: usize = 1500;
    const NODES: usize = 1000;
    let mut rng = fastrand::Rng::with_seed(1);
    let mut hub = "*D_NET h 0\n*CONN\n*I dh:Y O\n*I sh:A I\n*CAP\n1 h:1 4000\n*RES\n".to_owned();
    hub += &format!("1 dh:Y h:1 0\n2 h:{NODES} sh:A 0\n");
    for node in 1..NODES {
        hub += &format!("{} h:{node} h:{} 0.00001\n", node + 2, node + 1);
    }
    let mut spread = hub.clone() + "*END\n";
    let mut lumped = spread.clone();
    for index in 0..NEIGHBOURS {
        let ends = [(); 3].map(|()| format!("h:{}", rng.usize(1..=NODES)));
        spread += &net(&format!("n{index}"), &ends.each_ref().map(|end| (end.as_str(), 0.2)));
        lumped += &net(&format!("n{index}"), &[("h:1", 0.6)]);
    }
    let hub_row = |nets: &str| crosstalk(nets, &["--net", "h", "--csv", "-"]).rows().remove(0);
    let (found, expected) = (hub_row(&spread), hub_row(&lumped));
    for column in FIGURES {
        assert_close(found.number(column), expected.number(column), 2e-3, column);
    }
}

#[test]
fn inductors_are_plain_wires_to_crosstalk_and_a_warning_says_so() {
    let inductive = pair(5.0).replacen("2 a:1 sa:A 0\n", "*INDUC\n1 a:1 sa:A 1\n", 1);
    let done = crosstalk(&format!("*L_UNIT 1 NH\n{inductive}"), &["--csv", "-"]);
    assert_mentions(&done.stderr, &["inductors of net a as plain wires"]);
    assert_same_figures(&done.rows()[1], &rows(&pair(5.0))[1]);
}

/// A clock of `size` sinks along a branching wire, and as many neighbours of all speeds, each coupled
/// to it once.
fn clock_among_neighbours(size: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(3);
    let [mut pins, mut capacitors, mut neighbours] = [const { String::new() }; 3];
    let mut resistors = "0 driver:Y s1:A 1\n".to_owned();
    for node in 1..=size {
        pins += &format!("*I s{node}:A I\n");
        let coupling = format!("s{}:A t{node}:A {}", rng.usize(1..=size), 0.2 + rng.f64());
        capacitors += &format!("{node} s{node}:A 2\n{} {coupling}\n", size + node);
        if node > 1 {
            let parent = rng.usize(node.saturating_sub(6).max(1)..node);
            resistors += &format!("{node} s{parent}:A s{node}:A {}\n", rng.u32(2..20));
        }
        neighbours += &format!(
            "*D_NET w{node} 1\n*CONN\n*I d{node}:Y O\n*I t{node}:A I\n*CAP\n1 t{node}:A {}\n\
             2 {coupling}\n*RES\n1 d{node}:Y t{node}:A {}\n*END\n",
            rng.u32(2..20),
            rng.u32(10..3000)
        );
    }
    format!(
        "{HEADER}*D_NET clk 1\n*CONN\n*I driver:Y O\n{pins}*CAP\n{capacitors}*RES\n{resistors}*END\n\
         {neighbours}"
    )
}

/// With few sinks chosen, each neighbour is solved alone.
#[test]
fn neighbours_in_groups_give_what_they_give_one_by_one() {
    let spef = clock_among_neighbours(170);
    let options = ["-", "--crosstalk", "--driver-res", "100", "--ramp", "20p", "--net", "clk"];
    let [grouped, single] = ["*", "s*7:A"].map(|nodes| {
        run_with_input(&[&options[..], &["--node", nodes, "--csv", "-"]].concat(), &spef).rows()
    });
    assert_eq!((grouped.len(), single.len()), (170, 17));
    for exact in &single {
        let row = grouped.iter().find(|row| row.text("node") == exact.text("node")).unwrap();
        for column in FIGURES {
            assert_close(row.number(column), exact.number(column), 0.01, column);
        }
    }
}

#[test]
fn an_sdf_of_the_wires_says_that_it_has_no_crosstalk() {
    let scratch = Scratch::new();
    let outcome = crosstalk(&pair(5.0), &["--write-sdf", &scratch.path("wires.sdf")]).ok();
    assert_mentions(&outcome.stderr, &["crosstalk is not in them", "rcverify sta"]);
}

#[test]
fn a_limit_on_noise_is_partial_where_a_neighbour_is_missing() {
    let nets = pair(1.0) + &net("c", &[("elsewhere:1", 5.0)]);
    let outcome = crosstalk(&nets, &["--max-noise", "50"]).ok();
    assert_mentions(&outcome.stdout, &["lacks the far net of 1 coupling capacitor"]);
    assert_eq!(crosstalk(&nets, &["--max-noise", "50", "--strict"]).code, 1);
}
