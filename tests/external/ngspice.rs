//! ngspice as a second opinion.

use std::collections::BTreeMap;
use std::process::Command;

use crate::shared_data::{expected, shared};
use crate::support::*;

/// The `.measure` results of a deck: the value, and the time of a minimum or maximum.
pub fn measured(deck: &str) -> BTreeMap<String, (f64, Option<f64>)> {
    let output = Command::new("ngspice").args(["-b", deck]).output().expect("ngspice is installed");
    let text = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && !text.contains("failed") && !text.contains("rror"),
        "{deck}:\n{text}"
    );
    let result = |line: &str| {
        let (name, rest) = line.split_once('=')?;
        let first_number = |text: &str| text.split_whitespace().next()?.parse().ok();
        Some((
            name.trim().to_owned(),
            (first_number(rest)?, rest.split_once(" at=").and_then(|(_, at)| first_number(at))),
        ))
    };
    text.lines().filter_map(result).collect()
}

/// Emits the deck, and holds each reported delay and transition against ngspice. Returns how many.
pub fn confirm(input: &str, options: &[&str]) -> usize {
    confirm_within(input, options, 1e-3)
}

pub fn confirm_within(input: &str, options: &[&str], tolerance: f64) -> usize {
    let scratch = Scratch::new();
    let deck = scratch.path("flat.sp");
    let rows = run(&[&[input, "--csv", "-", "--emit-deck", &deck], options].concat()).rows();
    let (text, results) = (scratch.read("flat.sp"), measured(&deck));
    let renamed: BTreeMap<&str, &str> = text
        .lines()
        .filter_map(|line| line.strip_prefix("* node ")?.split_once(" is "))
        .map(|(safe, name)| (name, safe))
        .collect();
    let mut checked = 0;
    for row in &rows {
        let node = row.text("node").trim_start_matches('\'');
        for figure in ["delay", "transition"] {
            let Some(ours) = row.optional(&format!("{figure}_s")).filter(|&time| time != 0.0)
            else {
                continue;
            };
            let name =
                format!("{figure}_{}_{}", renamed.get(node).unwrap_or(&node), row.text("edge"))
                    .to_lowercase();
            assert_close(
                results[&name].0,
                ours,
                tolerance,
                format_args!("{name} of {input} {options:?}"),
            );
            checked += 1;
        }
    }
    checked
}

#[test]
fn confirms_the_example_decks() {
    let paths =
        std::fs::read_dir(project_file("netlists")).unwrap().map(|entry| entry.unwrap().path());
    let decks: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|ending| ending == "sp")).collect();
    assert!(decks.len() >= 7);
    for deck in decks {
        let has_transistors = std::fs::read_to_string(&deck).unwrap().contains("generic.mod");
        let tolerance = if has_transistors { 5e-3 } else { 1e-3 };
        assert!(confirm_within(deck.to_str().unwrap(), &[], tolerance) >= 2);
    }
}

#[test]
fn confirms_the_reference_and_dialect_decks() {
    for set in ["reference", "dialects"] {
        for deck in expected(&format!("{set}/expected.csv"), "deck")
            .into_keys()
            .filter(|deck| deck != "stiff.sp")
        {
            assert!(confirm(&shared(&format!("{set}/decks/{deck}")), &[]) >= 2);
        }
    }
}

#[test]
fn confirms_every_way_to_start() {
    let circuit = "R1 in a 1k\nC1 a 0 1p\nR2 a out 2k\nC2 out vdd 0.5p\nC3 out afloat 1p\nC4 afloat 0 2p\nVdd vdd 0 1.2\n";
    let starts = [
        "V1 in 0 PWL(0 0 0.2n 0 0.5n 1)\n.ic v(out)=0.1",
        "V1 in 0 PWL(0 0 0.2n 0 0.5n 1)\n.ic v(a)=0.1 v(vdd)=1.2\n.tran 1p 20n uic",
        "V1 in 0 2\n.ic v(a)=0.3",
        "V1 in 0 2\nC5 a out 1p ic=0.2",
        "V1 in 0 EXP(0 1 1n 2n 30n 0.5n)",
        "V1 in 0 PULSE(1 0 1n 0 0 20n 50n)",
    ];
    let scratch = Scratch::new();
    for start in starts {
        let deck = scratch.write("deck.sp", format!("title\n{circuit}{start}\n"));
        assert!(confirm(&deck, &[]) >= 5, "{start}");
        assert!(confirm(&deck, &["--ramp", "3n"]) >= 5, "{start}");
    }
}

#[test]
fn confirms_a_sample_of_extracted_nets() {
    let file = shared("public/openrcx_gcd.spef.gz");
    let mut nets: Vec<String> =
        run(&[&file, "--csv", "-"]).rows().iter().map(|row| row.text("net").to_owned()).collect();
    nets.dedup();
    for (index, net) in nets.iter().step_by(15).enumerate() {
        let drive: &[&str] = if index % 2 == 0 {
            &[]
        } else {
            &["--driver-res", "1k", "--load", "2f", "--ramp", "5p"]
        };
        assert!(confirm(&file, &[&["--net", net], drive].concat()) >= 1);
    }
}

#[test]
fn answers_measures_and_finds_noise_as_ngspice_does() {
    let example = std::fs::read_to_string(project_file("netlists/crosstalk.sp")).unwrap();
    let more = ".options reltol=1e-6
.measure tran third_cross when v(a1)=0.3 cross=3
.measure tran last_rise when v(a1)=0.6 rise=last
.measure tran after_td trig v(drive) val=0.5 td=0.9n rise=1 targ v(a2) val=0.5 td=0.9n rise=1
.measure tran from_time trig at=5p targ v(a2) val=0.25 fall=1
.measure tran level_at find v(a2) at=1.06n
.measure tran level_when find v(v1) when v(a2)=0.5 rise=2
.measure tran meeting when v(a2)=v(a1) cross=1 td=0.43n
.measure tran peak max v(v2)
.measure tran late_peak max v(v1) from=1.1n to=1.3n
.measure tran span pp v(v2)
.end";
    let scratch = Scratch::new();
    let deck = scratch.write("deck.sp", example.replace(".end", more));
    let (summary, theirs) =
        (run(&[&deck, "--json", "-"]).json()["summary"].take(), measured(&deck));
    let answers = summary["measures"].as_array().unwrap();
    assert_eq!(answers.len(), 13);
    for answer in answers {
        let name = answer["name"].as_str().unwrap();
        assert_close(answer["value"].as_f64().unwrap(), theirs[name].0, 1e-3, name);
    }
    let noise =
        summary["noise"].as_array().unwrap().iter().find(|noise| noise["node"] == "v2").unwrap();
    let (volts, at) = theirs["peak"];
    assert_close(noise["peak_v"].as_f64().unwrap(), volts, 1e-3, "the noise peak");
    assert_close(
        noise["at_s"].as_f64().unwrap(),
        at.unwrap() % 1e-9,
        5e-3,
        "the time of the noise peak",
    );
}
