//! `rcverify gate` against closed forms. With the default R and C, RC is 1 ps.

use std::f64::consts::LN_2;

use crate::support::{Record, Scratch, assert_close, assert_mentions, records, run};

const RC: f64 = 1e-12;

fn rows(args: &str) -> Vec<Record> {
    run(&format!("gate {args} --csv -").split(' ').collect::<Vec<_>>()).rows()
}

/// A column's propagation fall and rise, then its contamination fall and rise, in units of RC.
#[track_caller]
fn assert_arcs(args: &str, column: &str, expected: &[f64]) {
    let rows = rows(args);
    let arcs = ["propagation fall", "propagation rise", "contamination fall", "contamination rise"];
    for ((row, arc), expected) in rows.iter().zip(arcs).zip(expected) {
        assert_eq!(format!("{} {}", row.text("arc"), row.text("edge")), arc);
        assert_close(row.number(column), expected * RC, 1e-9, format!("{args}: {arc}"));
    }
    assert_eq!(rows.len(), 4);
}

#[track_caller]
fn assert_linear_model(cell: &str, parasitic: f64, effort: f64) {
    for row in rows(&format!("{cell} --fanout 2.5")) {
        assert_close(row.number("parasitic"), parasitic, 1e-11, cell);
        assert_close(row.number("logical_effort"), effort, 1e-11, cell);
        assert_close(row.number("linear_s"), (parasitic + 2.5 * effort) * 3.0 * RC, 1e-11, cell);
    }
}

#[test]
fn the_textbook_cells_have_their_textbook_figures() {
    assert_linear_model("inv", 1.0, 1.0);
    assert_linear_model("aoi21", 7.0 / 3.0, 2.0);
    assert_linear_model("AOI12", 7.0 / 3.0, 2.0);
    assert_linear_model("aoi22", 4.0, 2.0);
    assert_linear_model("oai21", 8.0 / 3.0, 2.0);
    let elmore =
        [("inv", 3, 3), ("nand2", 7, 8), ("nand3", 12, 15), ("nor2", 10, 8), ("nor3", 21, 15)];
    for (cell, fall, rise) in elmore {
        assert_arcs(&format!("{cell} --fanout 0"), "elmore_s", &[fall, rise].map(f64::from));
    }
}

#[test]
fn stacks_of_any_height_follow_the_general_forms() {
    for inputs in 2..=16 {
        let n = f64::from(inputs);
        assert_linear_model(&format!("nand{inputs}"), n, (n + 2.0) / 3.0);
        assert_linear_model(&format!("nor{inputs}"), n, (2.0 * n + 1.0) / 3.0);
        let pairs = n * (n - 1.0);
        let output = 3.0 * n + 3.0 * (n + 2.0);
        let nand = [output + pairs / 2.0, output + pairs, output, output / n];
        assert_arcs(&format!("nand{inputs} --fanout 3"), "elmore_s", &nand);
        let output = 3.0 * n + 3.0 * (2.0 * n + 1.0);
        let nor = [output + 2.0 * pairs, output + pairs, output / n, output];
        assert_arcs(&format!("nor{inputs} --fanout 3"), "elmore_s", &nor);
    }
}

#[test]
fn an_inverter_is_one_pole_so_ln2_makes_both_estimates_exact() {
    for column in ["linear_s", "elmore_s", "delay_s"] {
        assert_arcs("inv --ln2 --r 3k --c 1f", column, &[45.0 * LN_2; 4]);
    }
    assert_arcs("inv", "transition_s", &[15.0 * 4f64.ln(); 4]);
}

#[test]
fn a_shared_drain_lightens_the_output() {
    assert_arcs("nand3 --fanout 0 --shared-diffusion", "linear_s", &[7.0; 4]);
    assert_arcs("nand3 --fanout 0 --shared-diffusion", "elmore_s", &[10.0, 13.0, 7.0, 7.0 / 3.0]);
    assert_arcs("nor2 --fanout 0 --shared-diffusion", "linear_s", &[5.0; 4]);
}

#[test]
fn fanouts_are_values_lists_and_ranges() {
    let rows = rows("inv --fanout 0..2,7,1/4,2 --fanout 0.1..0.3:0.1");
    let fanouts: Vec<f64> = rows.iter().step_by(4).map(|row| row.number("fanout")).collect();
    assert_eq!(fanouts, [0.0, 1.0, 2.0, 7.0, 0.25, 0.1, 0.2, 0.3]);
}

#[test]
fn the_table_names_the_formula_and_the_patterns() {
    let text = run(&["gate", "nand3", "--fanout", "0"]).ok().stdout;
    assert_mentions(&text, &["d = 3 + 5h/3", "11↑", "↓↓↓", "12.00 ps", "4.00", "+37.6%"]);
}

#[test]
fn each_written_deck_gives_its_row_again() {
    let scratch = Scratch::new();
    run(&["gate", "oai21", "--fanout", "1.5", "-o", &scratch.path("out")]).ok();
    assert!(scratch.list("out").contains(&"gate.delay.png".to_owned()));
    let rows = records(&scratch.read("out/gate.csv"));
    assert_eq!(rows.len(), 4);
    for row in rows {
        let name = format!("out/gate.oai21_h1.5_{}_{}.sp", row.text("arc"), row.text("edge"));
        let deck = rcverify::Deck::parse(scratch.read(&name)).unwrap();
        let comparison = rcverify::compare(deck.circuit(), &Default::default()).unwrap();
        let output = comparison.rows().find(|found| found.node() == "y").unwrap();
        assert_close(output.elmore(), row.number("elmore_s"), 1e-9, &name);
        assert_close(output.delay().unwrap(), row.number("delay_s"), 1e-6, &name);
    }
}

#[test]
fn what_is_not_accepted_is_refused_with_what_is() {
    for cell in ["xor2", "nand", "nand0", "nand17", "nor99999999999999999999", "aoi2", "aoi20"] {
        run(&["gate", cell]).refused(&[cell, "nand2 to nand16", "oai221"]);
    }
    for fanout in ["-1", "2,-0.5", "3..1", "0..1e6", "0..1:0", "1/0", "0...8", "many"] {
        run(&["gate", "inv", "--fanout", fanout]).refused(&["a fanout is from 0"]);
    }
    run(&["gate", "inv", "--r", "0"]).refused(&["positive"]);
}

/// The 50% time of the first node of a ladder that starts at 1 and drains to 0, by small
/// Runge-Kutta steps. `leaks[k]` joins node k to the rail, and 3/R joins neighbours.
fn ladder_delay(leaks: [f64; 3]) -> f64 {
    let slope = |v: [f64; 3]| {
        let onward = [3.0 * (v[0] - v[1]), 3.0 * (v[1] - v[2])];
        let inflow = [-onward[0], onward[0] - onward[1], onward[1]];
        [0, 1, 2].map(|k| (inflow[k] - leaks[k] * v[k]) / [9.0, 3.0, 3.0][k])
    };
    let along = |v: [f64; 3], slope: [f64; 3], time: f64| [0, 1, 2].map(|k| v[k] + time * slope[k]);
    let (step, mut time, mut volts) = (1e-4, 0.0, [1.0; 3]);
    loop {
        let next = along(volts, slope(along(volts, slope(volts), step / 2.0)), step);
        if next[0] <= 0.5 {
            return time + step * (volts[0] - 0.5) / (volts[0] - next[0]);
        }
        (time, volts) = (time + step, next);
    }
}

#[test]
fn nand3_is_simulated_as_its_two_ladders() {
    let delays = [ladder_delay([0.0, 0.0, 3.0]), ladder_delay([1.0, 0.0, 0.0])];
    assert_arcs("nand3 --fanout 0", "delay_s", &delays);
}

#[test]
fn each_elmore_delay_is_printed_as_a_formula_and_explained() {
    let text = run(&["gate", "nand3"]).ok().stdout;
    assert_mentions(&text, &["(12 + 5h) RC", "(15 + 5h) RC", "(3 + 5h/3) RC"]);
    assert!(!text.contains("shared resistance"));
    let text = run(&["gate", "nand3", "--explain", "--ln2"]).ok().stdout;
    assert_mentions(&text, &["(9 + 5h)C", "2R/3", "nMOS C (R/3, n2 to ground)", "5C / 3C = 5/3"]);
}

#[test]
fn the_report_says_what_it_simulates_and_holds_the_linear_model_to_propagation_alone() {
    let text = run(&["gate", "inv"]).ok().stdout;
    assert_mentions(&text, &["of the RC model under a step, not of transistors; --models"]);
    assert!(!text.contains("--ln2"));
    for (arc, errors) in [("propagation", 2), ("contamination", 1)] {
        let row = text.lines().rfind(|line| line.contains(arc) && line.contains("ps")).unwrap();
        assert_eq!(row.matches('%').count(), errors, "{row}");
    }
}

#[test]
fn only_inverters_that_a_path_has_are_taken_out() {
    // With H = 1, F = G. Two NAND2 have F = 16/9, so f = 4/3 and D = 8/3 + 4.
    for (cells, best) in [("nand2 nand2", 2), ("nand2 inv inv nand2", 2)] {
        let path = path_summary(&format!("{cells} --fanout 1"));
        assert_eq!(path["best_stages"], best, "{cells}");
        assert_close(path["best_delay_tau"].as_f64().unwrap(), 20.0 / 3.0, 1e-12, cells);
    }
    let text = |cells: &str| run(&["gate", cells, "--path", "--fanout", "1"]).ok().stdout;
    assert_mentions(&text("nand2,nand2"), &["no inverter to take out"]);
    assert_mentions(
        &text("nand2,inv,inv,nand2"),
        &["Taking out 2 inverters would make that 6.667"],
    );
}

#[test]
fn transitions_follow_the_thresholds() {
    // One pole takes ln(0.7/0.1) to fall from 70 to 10%, and ln(0.9/0.3) to rise.
    assert_arcs("inv --thresholds 10,70", "transition_s", &[15.0 * 7f64.ln(), 15.0 * 3f64.ln()]);
    assert_mentions(&run(&["gate", "inv", "--thresholds", "10,70"]).ok().stdout, &["10-70%"]);
}

#[test]
fn at_another_level_ln2_becomes_the_time_of_one_exponential_to_it() {
    // An inverter is one pole of 15 RC, and reaches 75% of its way at ln 4 of that.
    for column in ["linear_s", "elmore_s", "delay_s"] {
        assert_arcs("inv --ln2 --thresholds 10,75,90", column, &[15.0 * 4f64.ln(); 4]);
    }
    let text = run(&["gate", "inv", "--ln2", "--thresholds", "10,75,90"]).ok().stdout;
    assert_mentions(&text, &["Delays are to 75%", "1.386"]);
}

fn path_summary(args: &str) -> serde_json::Value {
    let json = run(&format!("gate {args} --path --json -").split(' ').collect::<Vec<_>>()).json();
    json["summary"]["path"].clone()
}

#[test]
fn a_path_is_sized_by_logical_effort() {
    let path = path_summary("nand2 nand3 nor2 --branching 3,2 --fanout 45/8");
    for (key, expected) in
        [("effort", 125.0), ("stage_effort", 5.0), ("delay_tau", 22.0), ("best_stages", 4.0)]
    {
        assert_close(path[key].as_f64().unwrap(), expected, 1e-12, key);
    }
    // From the load back: 45 (5/3) / 5 = 15, then 2 * 15 (5/3) / 5 = 10, then 8.
    for (stage, input) in [8.0, 10.0, 15.0].into_iter().enumerate() {
        assert_close(
            8.0 * path["stages"][stage]["input_ratio"].as_f64().unwrap(),
            input,
            1e-12,
            stage,
        );
    }
    // NAND2 falls in (7 + 4h) RC, NAND3 rises in (15 + 5h) RC, and NOR2 falls in (10 + 5h) RC.
    assert_close(path["input_rise"]["elmore_s"].as_f64().unwrap(), 77.0 * RC, 1e-9, "Elmore");

    let chain = path_summary("inv inv inv --fanout 64");
    assert_close(
        chain["input_fall"]["delay_s"].as_f64().unwrap(),
        45.0 * LN_2 * RC,
        1e-9,
        "three FO4",
    );
    assert_eq!(chain["best_stages"], 3);
}

#[test]
fn a_path_that_makes_no_sense_is_refused() {
    let cases = [
        ("--path --branching 2,2", "1 branching figure"),
        ("--path --branching 0.5", "no branching effort"),
        ("--path --fanout 1,2", "one electrical effort"),
        ("--path --fanout 0", "no load"),
        ("--branching 2", "--path"),
    ];
    for (options, word) in cases {
        run(&format!("gate inv inv {options}").split(' ').collect::<Vec<_>>()).refused(&[word]);
    }
}

#[test]
fn a_process_that_is_not_fully_given_is_refused_before_any_simulation() {
    let scratch = Scratch::new();
    let two = scratch.write("two.mod", ".model fast nmos\n.model slow nmos\n.model p pmos\n");
    let lone = scratch.write("lone.mod", ".model n nmos\n");
    let sizes = "--vdd 1 --width 1u --length 1u";
    let cases = [
        ("--vdd 1.8".to_owned(), &["--vdd", "--models"][..]),
        (format!("--models {two} --vdd 1"), &["--width and --length"]),
        (format!("--models {two} --vdd 0 --width 1u --length 1u"), &["positive --vdd"]),
        (format!("--models {two} {sizes} --r 1k"), &["R and C are measured"]),
        (format!("--models {two} {sizes}"), &["--nmos", "fast, slow"]),
        (format!("--models {two} {sizes} --nmos fats"), &["`fats`", "fast"]),
        (format!("--models {lone} {sizes}"), &["no pmos"]),
        (format!("--models {two} {sizes} --nmos FAST --ngspice {lone}.absent"), &["ngspice"]),
    ];
    for (options, words) in cases {
        run(&format!("gate inv {options}").split(' ').collect::<Vec<_>>()).refused(words);
    }
}

#[test]
fn an_explained_arc_is_drawn_as_its_circuit() {
    let scratch = Scratch::new();
    run(&["gate", "nand3", "--explain", "--svg", "-o", &scratch.path("")]).ok();
    let words = ["nMOS C", "R/3", "(9 + 5h)C", "shared 2R/3", "term 2 RC", "(12 + 5h) RC"];
    assert_mentions(&scratch.read("gate.fall.svg"), &words);
    assert_mentions(&scratch.read("gate.rise.svg"), &["pMOS C", "vdd", "(15 + 5h) RC"]);
}

#[test]
fn the_page_holds_the_report_its_pictures_and_the_working() {
    let page = run(&["gate", "nand2", "inv", "--path", "--html", "-"]).ok().stdout;
    assert_mentions(&page, &["Best stage effort", "(7 + 4h) RC", "shared resistance", "<svg"]);
}
