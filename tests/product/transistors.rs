//! Decks with transistors, as far as they go without a simulator: what is refused, and how.

use crate::support::*;

const MODELS: &str = ".model n nmos\n.model p pmos\n";
const INVERTER: &str = "Vdd vdd 0 1.8\nVin a 0 PULSE(0 1.8 1n)\nM1 y a 0 0 n\nM2 y a vdd vdd p\n";

#[test]
fn with_no_simulator_the_error_says_how_to_get_one() {
    let scratch = Scratch::new();
    let deck = scratch.write("inverter.sp", format!("t\n{INVERTER}{MODELS}"));
    let output = command(&[&deck]).env("PATH", scratch.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_mentions(
        &String::from_utf8_lossy(&output.stderr),
        &["inverter.sp:4:", "apt install ngspice"],
    );
    run(&[&deck, "--ngspice", &scratch.path("absent")]).refused(&["absent", "--ngspice PATH"]);
}

#[test]
fn faults_are_refused_by_line_and_cause_and_never_with_advice_to_skip() {
    let bins = ".model b.1 nmos level=54 lmin=1u lmax=2u wmin=1u wmax=2u";
    for (card, words) in [
        ("M3 y a 0 0 nfast w=1u", &["`nfast`", "--models", "n, p"][..]),
        ("M3 y a", &["four nodes"]),
        ("M3 y a 0 0 n w=0", &["width"]),
        ("M3 y a 0 0 n m=0", &["multiplier"]),
        ("M3 y a 0 0 n w=1u 5", &["unexpected `5`"]),
        ("M3 y a 0 0 d\n.model d d", &["diode"]),
        ("M3 y a 0 0 cell\n.subckt cell d g s b\n.ends", &["subcircuit", "with X"]),
        (
            &format!("M3 y a 0 0 b w=3u l=1u\n{bins}"),
            &["no bin", "3.000 µm", "1.000 µm to 2.000 µm"],
        ),
        (&format!("M3 y a 0 0 b\n{bins}"), &["W= and L="]),
        ("X1 y a nand", &["`nand`", "--models"]),
        ("Q1 y a 0 npn", &["not MOS"]),
        ("R1 y 0 poly w=1u l=1u", &["no value"]),
        ("E1 z 0 poly(1) y 0 0 1", &["no plain gain"]),
        ("F1 z 0 Vabsent 1", &["`Vabsent`"]),
        (".include far/away.txt", &["away.txt", "--models"]),
    ] {
        let done = run_with_input(&["-"], format!("t\n{card}\n{INVERTER}{MODELS}")).refused(words);
        assert_mentions(&done.stderr, &["stdin:2:"]);
        assert!(!done.stderr.contains("--skip-devices"), "{}", done.stderr);
    }
}

/// These are found before the program is started, so any file may stand for it.
#[test]
fn a_circuit_that_cannot_be_simulated_is_refused_at_its_source() {
    for (cards, words) in [
        ("V1 vdd vss 1.8\nV2 a vss PULSE(0 1.8)\nM1 y a vss vss n\n", ["stdin:2:", "--ground"]),
        ("V1 vdd 0 1.8\nV2 vdd 0 1.2\nM1 y vdd 0 0 n\n", ["stdin:3:", "V2"]),
        ("V1 a 0 0\nM1 y a 0 0 n\n", ["stdin:2:", "supply"]),
    ] {
        run_with_input(&["-", "--ngspice", "Cargo.toml"], format!("t\n{cards}{MODELS}"))
            .refused(&words);
    }
}

#[test]
fn a_cell_with_no_source_may_still_have_its_devices_left_out() {
    let cell = format!("t\nM1 y a 0 0 n\nR1 y z 1k\nC1 z 0 1p\n{MODELS}");
    run_with_input(&["-"], &cell).refused(&["M1", "--skip-devices"]);
    let rows =
        run_with_input(&["-", "--skip-devices", "--driver", "y", "--csv", "-"], &cell).rows();
    assert_close(rows[0].number("elmore_s"), 1e-9, 1e-9, "RC");
}

#[test]
fn the_library_gives_no_linear_circuit_for_a_deck_with_transistors() {
    let error = rcverify::Deck::parse(format!("t\n{INVERTER}{MODELS}")).unwrap_err();
    assert_eq!((error.kind(), error.line()), (rcverify::ErrorKind::Unsupported, Some(4)));
}
