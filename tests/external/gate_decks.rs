//! `gate` against ngspice: the deck of each arc, and `--models` against decks written by hand.

use std::path::Path;
use std::process::Command;

use crate::support::{Run, Scratch, assert_close, assert_mentions, project_file, records, run};

#[test]
fn ngspice_measures_each_arc_as_reported() {
    let scratch = Scratch::new();
    let cells = "inv,nand3,nor4,aoi22,oai221";
    run(&["gate", cells, "--fanout", "0,4", "-o", &scratch.path("")]).ok();
    let rows = records(&scratch.read("gate.csv"));
    assert_eq!(rows.len(), 40);
    for row in rows {
        let [cell, arc, edge] = ["cell", "arc", "edge"].map(|column| row.text(column));
        let deck = format!("gate.{cell}_h{}_{arc}_{edge}.sp", row.number("fanout"));
        let names = [format!("delay_y_{edge}"), format!("transition_y_{edge}")];
        let [delay, transition] = measured(&scratch.path(&deck), [&names[0], &names[1]]);
        assert_close(row.number("delay_s"), delay, 1e-4, &deck);
        assert_close(row.number("transition_s"), transition, 1e-4, &deck);
    }
}

const MODELS: &str = "../shared/transistors/generic.mod";
const SIZES: [&str; 6] = ["--vdd", "1.8", "--width", "0.36u", "--length", "0.18u"];
/// The accuracy that is promised for the transistors' delays.
const ACCURACY: f64 = 5e-3;

/// The cells as a student would write them. A strip is 0.45u long, and halved between two in series.
const CELLS: &str = "
Vdd vdd 0 1.8
Vin in 0 PULSE(0 1.8 10p 1p 1p 4n 10n)
.subckt inv a y vdd
M1 y a 0 0 nch w=0.36u l=0.18u ad=0.162p as=0.162p pd=1.26u ps=1.26u
M2 y a vdd vdd pch w=0.72u l=0.18u ad=0.324p as=0.324p pd=1.62u ps=1.62u
.ends
.subckt nand2 b y vdd
M1 y vdd x 0 nch w=0.72u l=0.18u ad=0.324p as=0.162p pd=1.62u ps=0.81u
M2 x b 0 0 nch w=0.72u l=0.18u ad=0.162p as=0.324p pd=0.81u ps=1.62u
M3 y vdd vdd vdd pch w=0.72u l=0.18u ad=0.324p as=0.324p pd=1.62u ps=1.62u
M4 y b vdd vdd pch w=0.72u l=0.18u ad=0.324p as=0.324p pd=1.62u ps=1.62u
.ends
.subckt nor2 b y vdd
M1 y 0 0 0 nch w=0.36u l=0.18u ad=0.162p as=0.162p pd=1.26u ps=1.26u
M2 y b 0 0 nch w=0.36u l=0.18u ad=0.162p as=0.162p pd=1.26u ps=1.26u
M3 y 0 x vdd pch w=1.44u l=0.18u ad=0.648p as=0.324p pd=2.34u ps=1.17u
M4 x b vdd vdd pch w=1.44u l=0.18u ad=0.324p as=0.648p pd=1.17u ps=2.34u
.ends
";

/// What ngspice answers to the `.measure` lines of these names.
fn measured<const N: usize>(path: &str, names: [&str; N]) -> [f64; N] {
    // It leaves logs where it runs. Its threads spin, and on a busy machine cost more than they gain.
    let folder = Path::new(path).parent().unwrap();
    let mut ngspice = Command::new("ngspice");
    let output =
        ngspice.args(["-b", path]).current_dir(folder).env("OMP_THREAD_LIMIT", "1").output();
    let log = String::from_utf8(output.expect("ngspice is installed").stdout).unwrap();
    names.map(|name| {
        let line = log.lines().find(|line| line.split([' ', '=']).next() == Some(name));
        let value = line.and_then(|line| line.split('=').nth(1)?.split_whitespace().next());
        value.unwrap_or_else(|| panic!("{name} of {path}:\n{log}")).parse().unwrap()
    })
}

fn by_hand<const N: usize>(cards: &str, names: [&str; N]) -> [f64; N] {
    let scratch = Scratch::new();
    let models = project_file(MODELS);
    let deck = format!("by hand\n.include \"{}\"\n{cards}\n.end\n", models.display());
    measured(&scratch.write("by_hand.sp", deck), names)
}

/// From node `from` to node `to` of a chain, as the input rises and then as it falls.
fn chain_by_hand(instances: &str, from: &str, to: &str) -> [f64; 2] {
    let mut cards = format!("{CELLS}{instances}.tran 2p 6n 0 2p\n");
    for (name, crossing) in [("first", 1), ("second", 2)] {
        let event = format!("val=0.9 cross={crossing}");
        cards += &format!(".measure tran {name} trig v({from}) {event} targ v({to}) {event}\n");
    }
    by_hand(&cards, ["first", "second"])
}

/// The fall and the rise of the third of five cells.
fn third_of_five(cell: &str, fanout: f64) -> [f64; 2] {
    let mut instances = String::new();
    for (stage, [input, output]) in (0..).zip(["in", "a", "b", "c", "d", "e"].array_windows()) {
        instances += &format!("X{stage} {input} {output} vdd {cell} m={}\n", fanout.powi(stage));
    }
    chain_by_hand(&instances, "b", "c")
}

fn gate_on_models(args: &[&str]) -> Run {
    run(&[&["gate", "--models", MODELS], &SIZES[..], args].concat())
}

fn number(value: &serde_json::Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn cells_on_a_process_match_chains_written_by_hand() {
    let scratch = Scratch::new();
    let args = [
        "inv",
        "nand2",
        "nor2",
        "--fanout",
        "0.5,2,4,6",
        "--explain",
        "--svg",
        "-o",
        &scratch.path(""),
    ];
    let text = gate_on_models(&args).ok().stdout;
    let rows = records(&scratch.read("gate.csv"));
    let json: serde_json::Value = serde_json::from_str(&scratch.read("gate.json")).unwrap();
    let process = &json["summary"]["process"];
    assert_eq!(rows.len(), 48);
    for row in &rows {
        let is_simulated = row.text("arc") == "propagation" && row.number("fanout") >= 1.0;
        assert_eq!(row.optional("transistor_s").is_some(), is_simulated);
    }

    let mut tau = f64::NAN;
    for (index, cell) in ["inv", "nand2", "nor2"].into_iter().enumerate() {
        let [at_2, at_6] = [2.0, 6.0].map(|fanout| {
            let delays = third_of_five(cell, fanout);
            let mut found = rows
                .iter()
                .filter(|row| row.text("cell") == cell && row.number("fanout") == fanout);
            for (edge, delay) in ["fall", "rise"].into_iter().zip(delays) {
                let row = found.next().unwrap();
                assert_eq!(row.text("edge"), edge);
                assert_close(
                    row.number("transistor_s"),
                    delay,
                    ACCURACY,
                    format!("{cell} {fanout} {edge}"),
                );
            }
            0.5 * (delays[0] + delays[1])
        });
        let slope = (at_6 - at_2) / 4.0;
        if cell == "inv" {
            tau = slope;
        }
        let fitted = &process["cells"][index];
        assert_eq!(fitted["cell"], cell);
        assert_close(number(&fitted["logical_effort"]), slope / tau, ACCURACY, cell);
        assert_close(
            number(&fitted["parasitic"]),
            (at_2 - 2.0 * slope) / tau,
            3.0 * ACCURACY,
            cell,
        );
    }
    assert_close(number(&process["tau_s"]), tau, ACCURACY, "tau");
    let [fall, rise] = third_of_five("inv", 4.0);
    assert_close(number(&process["fo4_s"]), 0.5 * (fall + rise), ACCURACY, "FO4");

    // The released columns are those of the RC model at the measured R and C.
    let rc = number(&process["r_ohm"]) * number(&process["c_f"]);
    assert_close(rows[8].number("linear_s"), 15.0 * rc, 1e-9, "the textbook's FO4");
    let written =
        measured(&scratch.path("gate.inv_h4_chain.sp"), ["delay_y3_fall", "delay_y3_rise"]);
    assert_close(written[0], fall, ACCURACY, "the written deck's fall");
    assert_close(written[1], rise, ACCURACY, "the written deck's rise");
    assert_mentions(&text, &["FO4 is 90.8", "fitted", "g = slope / tau", "transistors"]);
    assert_mentions(&scratch.read("gate.delay.svg"), &["transistors", "nor2 rising"]);
    assert_mentions(&scratch.read("gate.effort.svg"), &["the textbook has d = 2 + 4h/3"]);
    assert_mentions(&scratch.read("gate.html"), &["</h1>\n<p class=\"verdict \">FO4 is"]);
}

#[test]
fn r_and_c_are_those_of_the_unit_nmos() {
    let cards = "
Vgate on 0 1.8
Vdrain d 0 PWL(0 1.8 1 0.9)
M1 d on 0 0 nch w=0.36u l=0.18u
Bratio ratio 0 v=-v(d)/i(Vdrain)
.tran 1m 1
.measure tran ohms avg v(ratio) from=0 to=1";
    let [ohms] = by_hand(cards, ["ohms"]);
    let cards = "
Vgate g 0 PWL(0 0 1n 1.8)
M1 0 g 0 0 nch w=0.36u l=0.18u
.tran 1p 1n
.measure tran charge integ i(Vgate) from=0 to=1n";
    let [charge] = by_hand(cards, ["charge"]);
    let summary = gate_on_models(&["inv", "--json", "-"]).json()["summary"].take();
    for (key, expected) in [("r_ohm", ohms), ("c_f", -charge / 1.8)] {
        assert_close(number(&summary["process"][key]), expected, ACCURACY, key);
        assert_eq!(summary[key], summary["process"][key]);
    }
}

#[test]
fn a_sized_path_is_simulated_from_end_to_end() {
    // F = (4/3)(5/3) × 2 × 3.6 = 16, so f = 4: the inputs have 3, 12, 48, 144, 345.6 and 1382.4 C.
    let instances = "X1 in a vdd inv\nX2 a b vdd inv m=4\nX3 b c vdd nand2 m=12\n\
                     Xon c d vdd nor2 m=14.4\nXoff c d2 vdd nor2 m=14.4\n\
                     X5 d e vdd inv m=57.6\nX6 e f vdd inv m=230.4\n\
                     X7 d2 e2 vdd inv m=57.6\nX8 e2 f2 vdd inv m=230.4\n";
    let expected = chain_by_hand(instances, "b", "d");
    let args = ["nand2", "nor2", "--path", "--branching", "2", "--fanout", "3.6", "--json", "-"];
    let path = gate_on_models(&args).json()["summary"]["path"].take();
    for (input, delay) in ["input_rise", "input_fall"].into_iter().zip(expected) {
        assert_close(number(&path[input]["transistor_s"]), delay, ACCURACY, input);
    }
}

#[test]
fn a_size_in_the_wrong_unit_is_refused() {
    let args = ["gate", "inv", "--vdd", "1.8", "--length", "0.15u", "--models"];
    run(&[&args[..], &[MODELS, "--width", "0.42"]].concat())
        .refused(&["420.0 mm", "--width 0.42u"]);
    let kit = "../shared/transistors/sky130/tt.spice";
    run(&[&args[..], &[kit, "--width", "0.42u"]].concat())
        .refused(&["no bin", "units of 1.000 µm"]);
}

#[test]
fn a_kits_subcircuits_give_what_their_models_give() {
    let fo4 = |models: &str| {
        let json =
            run(&[&["gate", "inv", "--json", "-", "--models", models], &SIZES[..]].concat()).json();
        number(&json["summary"]["process"]["fo4_s"])
    };
    assert_close(fo4("../shared/transistors/dialects/kit.mod"), fo4(MODELS), 1e-4, "FO4");
}
