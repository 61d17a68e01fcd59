//! Decks with transistors, through the real ngspice.

use std::fmt::Write;
use std::time::{Duration, Instant};

use crate::ngspice::{confirm_within, measured};
use crate::shared_data::{expected, shared};
use crate::support::*;

const SIMULATED: [&str; 2] = ["delay_s", "transition_s"];
const ESTIMATED: [&str; 2] = ["elmore_s", "switch_delay_s"];

/// Level 1 with no capacitance of its own, for which there are closed forms.
const SQUARE_LAW: &str =
    ".model n nmos vto=0.5 kp=100u\n.model p pmos vto=-0.5 kp=50u\nVdd vdd 0 2\n";

/// Cells of the made-up process, and its supply.
fn cells() -> String {
    let size = "l=0.18u ad=0.2p as=0.2p pd=1.4u ps=1.4u";
    let n = format!("0 nch w=0.5u {size}");
    let p = format!("vdd pch w=1u {size}");
    format!(
        "cells\n.include netlists/generic.mod\n.global vdd\nVdd vdd 0 1.8\n\
         .subckt inv a y\nMn y a 0 {n}\nMp y a vdd {p}\n.ends\n\
         .subckt nand a b y\nM1 y a x {n}\nM2 x b 0 {n}\nM3 y a vdd {p}\nM4 y b vdd {p}\n.ends\n\
         .subckt pass a y on off\nMn y on a {n}\nMp y off a {p}\n.ends\n"
    )
}

fn rows_of(deck: &str, options: &[&str]) -> Vec<Record> {
    run_with_input(&[&["-", "--csv", "-"], options].concat(), deck).rows()
}

#[track_caller]
fn row<'a>(rows: &'a [Record], node: &str, edge: &str) -> &'a Record {
    let found = rows.iter().find(|row| row.text("node") == node && row.text("edge") == edge);
    found.unwrap_or_else(|| panic!("no row for {node}, {edge}"))
}

#[track_caller]
fn assert_same_figures(
    found: &Record,
    wanted: &Record,
    columns: [&str; 2],
    tolerance: f64,
    what: &str,
) {
    for column in columns {
        let what = format!("{column} of {} {} in {what}", wanted.text("node"), wanted.text("edge"));
        match wanted.optional(column) {
            Some(value) => assert_close(found.number(column), value, tolerance, what),
            None => assert_eq!(found.text(column), "", "{what}"),
        }
    }
}

#[test]
fn the_reference_decks_give_their_causes_and_their_three_delays() {
    for (deck, wanted) in expected("transistors/expected.csv", "deck") {
        let rows = run(&[&shared(&format!("transistors/decks/{deck}")), "--csv", "-"]).rows();
        for wanted in &wanted {
            let found = row(&rows, wanted.text("node"), wanted.text("edge"));
            assert_eq!(found.text("input"), wanted.text("input"), "{deck}");
            assert!(!found.text("note").contains("converge"), "{deck}");
            assert_same_figures(found, wanted, SIMULATED, 5e-3, &deck);
            assert_same_figures(found, wanted, ESTIMATED, 2e-2, &deck);
        }
    }
}

#[test]
fn the_dialects_give_the_rows_of_the_plain_deck_and_execute_nothing() {
    let scratch = Scratch::new();
    scratch.write(".spiceinit", format!("shell touch {}\n", scratch.path("executed")));
    let run_there = |line: &str| {
        let words = line.split(' ').map(|word| match word.starts_with("--") {
            true => word.to_owned(),
            false => shared(&format!("transistors/dialects/{word}")),
        });
        let mut command = command(&["--csv", "-"]);
        command
            .args(words)
            .current_dir(scratch.path(""))
            .env("HOME", scratch.path(""))
            .env("TMPDIR", scratch.path(""));
        let output = command.output().unwrap();
        (
            records(&String::from_utf8_lossy(&output.stdout)),
            String::from_utf8_lossy(&output.stderr).into_owned(),
        )
    };
    for (name, cases) in expected("transistors/dialects/cases.csv", "name") {
        let case = &cases[0];
        let (rows, said) = run_there(case.text("command"));
        if case.text("must") == "say" {
            assert_mentions(&said, &[case.text("expect"), ".sp:"]);
            assert!(rows.is_empty() && !said.contains("Circuit:"), "{said}");
            continue;
        }
        let (plain, _) = run_there(case.text("expect"));
        assert_eq!((rows.len(), plain.len()), (4, 4), "{name}: {said}");
        for wanted in &plain {
            for columns in [SIMULATED, ESTIMATED] {
                assert_same_figures(
                    row(&rows, wanted.text("node"), wanted.text("edge")),
                    wanted,
                    columns,
                    1e-2,
                    &name,
                );
            }
        }
    }
    assert_eq!(scratch.list(""), [".spiceinit"]);
}

/// Down to V/2 the nMOS is saturated to 1.5 V, with I = β/2 × 1.5², and linear below, with I = β (1.5 − v/2) v.
#[test]
fn a_square_law_inverter_has_its_closed_forms_even_in_a_very_long_run() {
    let deck = format!(
        "t\n{SQUARE_LAW}Vin a 0 PULSE(0 2 1u 1p 1p 20u)\nM1 y a 0 0 n w=1u l=1u\nM2 y a vdd vdd p w=2u l=1u\nC1 y 0 10f\n.tran 1n 50u\n"
    );
    let (beta, farads) = (100e-6, 10e-15);
    let saturated = 0.5 * beta * 1.5 * 1.5;
    let delay = farads * (0.5 / saturated + 2f64.ln() / (1.5 * beta));
    let ohms = 0.5 * 1.75 / saturated + 2.0 / beta * (4f64 / 3.0).ln();
    let rows = rows_of(&deck, &["--ln2"]);
    for edge in ["rise", "fall"] {
        let row = row(&rows, "y", edge);
        assert_close(row.number("delay_s"), delay, 5e-3, edge);
        assert_close(row.number("elmore_s"), ohms * farads, 1e-3, edge);
        assert_close(row.number("delay_estimate_s"), 2f64.ln() * ohms * farads, 1e-3, edge);
        assert_close(row.number("switch_delay_s"), 2f64.ln() * ohms * farads, 1e-3, edge);
    }
}

#[test]
fn measures_and_the_path_agree_with_ngspice_on_the_users_own_text() {
    let scratch = Scratch::new();
    let text = std::fs::read_to_string(project_file("netlists/fo4_chain.sp")).unwrap();
    let more = ".tran 1p 2.2n\n.measure tran charge integ i(Vdd) from=0 to=2.2n\n\
                .measure tran up trig v(in) val=0.9 rise=1 targ v(d) val=0.9 rise=1\n\
                .measure tran down trig v(in) val=0.9 fall=1 targ v(d) val=0.9 fall=1";
    std::fs::copy(project_file("netlists/generic.mod"), scratch.path("generic.mod")).unwrap();
    let deck = scratch.write("chain.sp", text.replace(".tran 10p 2.2n", more));
    let theirs = measured(&deck);
    let summary = &run(&[&deck, "--json", "-"]).json()["summary"];
    let measures = summary["measures"].as_array().unwrap();
    assert_eq!(measures.len(), 6);
    for measure in measures {
        let name = measure["name"].as_str().unwrap();
        assert_close(measure["value"].as_f64().unwrap(), theirs[name].0, 5e-3, name);
        assert_eq!(measure["converged"], true, "{name}");
    }
    let path = &summary["files"][0]["transistors"]["slowest_path"];
    assert_close(
        path["delay_s"].as_f64().unwrap(),
        theirs["up"].0.max(theirs["down"].0),
        5e-3,
        "the path",
    );
    assert_eq!((&path["from"], path["stages"].as_array().unwrap().len()), (&"in".into(), 4));
}

#[test]
fn the_emitted_deck_measures_each_row_at_any_thresholds() {
    assert_eq!(
        confirm_within(&shared("transistors/dialects/hspice.sp"), &["--thresholds", "10,70"], 5e-3),
        8
    );
}

#[test]
fn the_best_number_of_repeaters_is_that_of_the_shortest_path() {
    let json = run(&["netlists/repeated_wire.sp", "--sweep", "n=1,3,8", "--json", "-"]).json();
    let total = |case: &str, last: usize| {
        let rows = json["rows"].as_array().unwrap().iter().filter(|row| row["case"] == case);
        let at_end = rows.filter(|row| row["node"] == format!("w{last}").as_str());
        // The input crosses at 0.225 ns and at 3.275 ns.
        let since_input = |at: f64| at - if at < 3.275e-9 { 0.225e-9 } else { 3.275e-9 };
        at_end.map(|row| since_input(row["at_s"].as_f64().unwrap())).fold(0.0, f64::max)
    };
    let best = &json["summary"]["best_case"];
    assert_eq!(best["case"], "n=3");
    assert!(total("n=3", 3) < total("n=1", 1).min(total("n=8", 8)));
    assert_close(best["propagation_delay_s"].as_f64().unwrap(), total("n=3", 3), 1e-6, "the path");
}

#[test]
fn a_ring_oscillator_needs_no_source_and_no_stop_time() {
    let mut deck = cells()
        + ".ic v(n0)=0\n.measure tran period trig v(n0) val=0.9 rise=2 targ v(n0) val=0.9 rise=3\n";
    for stage in 0..5 {
        _ = writeln!(deck, "X{stage} n{stage} n{} inv", (stage + 1) % 5);
    }
    let json = run_with_input(&["-", "--json", "-"], deck).json();
    let rows = json["rows"].as_array().unwrap();
    assert_eq!(rows.len(), 10);
    assert!(
        rows.iter().all(|row| row["elmore_s"].is_number() && row["note"].is_null()),
        "{rows:?}"
    );
    let sum: f64 = rows.iter().map(|row| row["delay_s"].as_f64().unwrap()).sum();
    assert_close(
        sum,
        json["summary"]["measures"][0]["value"].as_f64().unwrap(),
        3e-2,
        "the period",
    );
}

#[test]
fn a_flip_flop_is_timed_from_its_clock() {
    let deck = cells()
        + "Vd d 0 PULSE(0 1.8 1.2n 50p 50p 2n 4n)\nVc clk 0 PULSE(0 1.8 0.5n 50p 50p 0.45n 1n)\nXc clk low inv\n\
           X1 d m low clk pass\nX2 m mb inv\nX3 mb mk inv\nX4 mk m clk low pass\n\
           X5 mb s clk low pass\nX6 s q inv\nX7 q sk inv\nX8 sk s low clk pass\n.tran 10p 5n\n";
    let rows = rows_of(&deck, &[]);
    for edge in ["rise", "fall"] {
        assert_eq!(
            [row(&rows, "m", edge), row(&rows, "q", edge)].map(|row| row.text("input")),
            ["d", "s"]
        );
        assert!(["clk", "low"].contains(&row(&rows, "s", edge).text("input")));
        assert!(row(&rows, "q", edge).optional("elmore_s").is_some());
    }
}

#[test]
fn a_ratioed_gate_has_no_estimate_and_a_stack_prints_no_inner_node() {
    let deck = cells()
        + "Va a 0 PULSE(0 1.8 0.1n 50p 50p 0.5n 2n)\nX1 vdd a y nand\n\
           M1 z a 0 0 nch w=2u l=0.18u\nM2 z 0 vdd vdd pch w=0.5u l=0.18u geo=1 nf=1\nC1 z 0 5f\n.tran 10p 1.5n\n";
    let rows = rows_of(&deck, &[]);
    let fight = row(&rows, "z", "fall");
    assert!(fight.optional("delay_s").is_some() && fight.optional("elmore_s").is_none());
    assert_mentions(fight.text("note"), &["no estimate"]);
    assert!(row(&rows, "z", "rise").optional("elmore_s").is_some());
    assert_eq!(row(&rows, "X1.x", "fall").text("input"), "a");

    let done = run_with_input(&["-", "--max-delay", "1n"], &deck).ok();
    assert!(!done.stdout.contains("X1.x"), "{}", done.stdout);
    assert_mentions(&done.stdout, &["1.8 V", "nch", "pch", "PASS on 4 of 6 rows", "slowest path"]);
    assert_mentions(&done.stderr, &["knows no `nf`"]);
    assert_eq!(run_with_input(&["-", "--tolerance", "1000", "--node", "z"], &deck).code, 1);
}

#[test]
fn the_working_and_the_pictures_are_written() {
    let scratch = Scratch::new();
    let deck = shared("transistors/decks/nand3.sp");
    let done = run(&[&deck, "--explain", "y", "--scorecard", "-o", &scratch.path("out")]).ok();
    assert_mentions(
        &done.stdout,
        &["switch-level circuit of y, fall", "MN5", "y2", "= 120.", "half-gain"],
    );
    let files = scratch.list("out").join(" ");
    assert_mentions(
        &files,
        &["nand3.tree.png", "nand3.tree_fall.png", "nand3.waveforms.png", "nand3.waveforms.csv"],
    );
    let last = records(&scratch.read("out/nand3.waveforms.csv")).pop().unwrap();
    assert!(last.number("v(in)") > 1.7 && last.number("v(y)") > 1.7 && last.number("v(z)") < 0.1);
}

#[test]
fn what_ngspice_refuses_is_told_by_line_and_without_its_log() {
    let inverter = "Vin a 0 PULSE(0 2 1n 1n)\nM1 y a 0 0 n w=1u l=1u\nM2 y a vdd vdd p w=2u l=1u\n.tran 1n 5n\n";
    for (cards, words) in [
        (".model b nmos level=8 tox=-1\nM3 y a 0 0 b", ["stdin:2:", "tox"]),
        ("E1 u 0 y 0 1\nE2 u 0 a 0 2", ["stdin:", "does not converge"]),
    ] {
        let done =
            run_with_input(&["-"], format!("t\n{cards}\n{SQUARE_LAW}{inverter}")).refused(&words);
        assert!(done.stderr.lines().count() <= 5, "{}", done.stderr);
    }
}

#[test]
fn loose_wells_and_several_supplies_are_warned_of() {
    let deck = cells()
        + "Vlow low 0 1.2\nVa a 0 PULSE(0 1.8 0.1n 50p)\nM1 y a 0 0 nch w=1u l=0.18u\nM2 y a low well pch w=1u l=0.18u\nC1 y island 1f\nC2 y 0 2f\n.tran 10p 1n\n";
    let done = run_with_input(&["-"], &deck).ok();
    assert_mentions(
        &done.stderr,
        &["several supplies", "`low`", "no source holds the body of M2: well"],
    );
    let halfway = |options| row(&rows_of(&deck, options), "y", "fall").number("at_s");
    assert!(halfway(&["--vdd", "1.2"]) > halfway(&[]));
}

#[cfg(target_os = "linux")]
#[test]
fn an_interrupt_ends_ngspice_and_leaves_no_file() {
    use std::os::unix::process::ExitStatusExt;

    let scratch = Scratch::new();
    let mut deck = cells() + ".ic v(n0)=0\n.tran 1p 100u\n";
    for stage in 0..3 {
        _ = writeln!(deck, "X{stage} n{stage} n{} inv", (stage + 1) % 3);
    }
    let deck = scratch
        .write("ring.sp", deck.replace("netlists", project_file("netlists").to_str().unwrap()));
    let temporary = scratch.path("tmp");
    std::fs::create_dir(&temporary).unwrap();
    let is_raw_file_long = |folder: &String| {
        std::fs::metadata(format!("{temporary}/{folder}/waveforms.raw"))
            .is_ok_and(|file| file.len() > 200_000)
    };
    let wait_for_the_run = || {
        let started = Instant::now();
        while !scratch.list("tmp").iter().any(is_raw_file_long) {
            assert!(started.elapsed() < Duration::from_secs(60), "ngspice never started");
            std::thread::sleep(Duration::from_millis(10));
        }
    };
    let mut child = command(&[&deck]).env("TMPDIR", &temporary).spawn().unwrap();
    wait_for_the_run();
    let tasks = std::fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
    let simulators: String = tasks
        .map(|task| std::fs::read_to_string(task.unwrap().path().join("children")).unwrap())
        .collect();
    assert!(!simulators.is_empty());
    assert!(
        std::process::Command::new("kill").arg(child.id().to_string()).status().unwrap().success()
    );
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!(scratch.list("tmp"), [""; 0]);
    for process in simulators.split_whitespace() {
        assert!(!std::path::Path::new("/proc").join(process).exists());
    }
}

#[test]
fn the_library_can_cancel_a_run_and_sample_a_waveform() {
    let deck = format!(
        "t\n{SQUARE_LAW}Vin a 0 PULSE(0 2 1n 1p)\nM1 y a 0 0 n w=1u l=1u\nM2 y a vdd vdd p w=2u l=1u\nC1 y 0 1p\n.tran 1n 50n\n"
    );
    let settings = rcverify::CompareSettings::default();
    let results =
        rcverify::Run::default().compare(&[rcverify::Input::Text(deck)], &settings).unwrap();
    // In saturation 112.5 µA takes 0.225 V off 1 pF in 2 ns.
    let waveform = results.waveform("y", None, None, Some(&[0.0, 3e-9])).unwrap();
    assert_close(waveform.volts[0] - waveform.volts[1], 0.225, 1e-3, "the fall");

    let ring = cells() + ".ic v(a)=0\n.tran 1p 100u\nX1 a b inv\nX2 b c inv\nX3 c a inv\n";
    let run = rcverify::Run::default();
    let error = std::thread::scope(|scope| {
        let running = scope.spawn(|| run.compare(&[rcverify::Input::Text(ring)], &settings).err());
        std::thread::sleep(Duration::from_millis(300));
        run.cancel();
        running.join().unwrap()
    });
    assert_eq!(error.unwrap().kind(), rcverify::ErrorKind::Cancelled);
}

#[test]
fn a_capacitor_of_zero_farads_joins_nothing() {
    let deck = cells() + "Va a 0 PWL(0 0 1n 0 1.1n 1.8)\nX1 a y inv\nC1 y 0 5f\n";
    let extracted = rows_of(&format!("{deck}C2 a_1_2# 0 0.00fF\n"), &[]);
    let plain = rows_of(&deck, &[]);
    let [found, wanted] = [&extracted, &plain].map(|rows| row(rows, "y", "fall"));
    assert_same_figures(found, wanted, SIMULATED, 1e-6, "the extracted deck");
}

#[test]
fn an_ideal_step_in_a_long_run_gives_the_same_delay_or_says_that_it_is_not_confirmed() {
    let fall = |end: &str| {
        let cards =
            format!("Va a 0 PWL(0 0 1n 0 1n 1.8)\nX1 a y inv\nC1 y 0 20f\n.tran 1p {end}\n");
        rows_of(&(cells() + &cards), &[])
    };
    let short = fall("5n");
    for end in ["1m", "1"] {
        let long = fall(end);
        let found = row(&long, "y", "fall");
        if end == "1m" || !found.text("note").contains("converge") {
            assert_same_figures(found, row(&short, "y", "fall"), SIMULATED, 5e-3, end);
        }
    }
}

#[test]
fn a_network_with_no_capacitance_has_no_delay() {
    let cards = "Va a 0 PWL(0 0 1n 0 2n 2)\nM1 y a 0 0 n\nM2 y a vdd vdd p\n.tran 1p 3n\n";
    let rows = rows_of(&format!("bare\n{SQUARE_LAW}{cards}"), &[]);
    for column in ESTIMATED {
        assert_eq!(row(&rows, "y", "fall").number(column), 0.0);
    }
}
