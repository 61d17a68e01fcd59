//! False passes, wrong numbers and misreads that a release once had.

use serde_json::Value;

use crate::shared_data::{expected, shared};
use crate::support::*;

const TOLERANCE: f64 = 2e-4;

fn run_in_folder(words: &str, more: &[&str]) -> Run {
    let mut args: Vec<&str> = words.split_whitespace().collect();
    args.extend(more);
    let output = command(&args).current_dir(shared("faults")).output().unwrap();
    Run {
        code: output.status.code().unwrap(),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

/// `null` if the run fails.
fn json_of(words: &str) -> Value {
    serde_json::from_str(&run_in_folder(words, &["--json", "-"]).stdout).unwrap_or_default()
}

fn is_close(found: &Value, wanted: f64) -> bool {
    found.as_f64().is_some_and(|found| (found - wanted).abs() <= TOLERANCE * wanted.abs())
}

fn has_same_rows(words: &str, twin_words: &str) -> bool {
    let twin = json_of(twin_words)["rows"].take();
    let twin = twin.as_array().unwrap();
    assert!(!twin.is_empty());
    let found = json_of(words)["rows"].take();
    let is_same_row = |found: &Value, twin: &Value| {
        twin.as_object().unwrap().iter().all(|(column, value)| match value.as_f64() {
            Some(number) => is_close(&found[column], number),
            None => column == "file" || found[column] == *value,
        })
    };
    found.as_array().is_some_and(|found| {
        found.len() == twin.len()
            && found.iter().zip(twin).all(|(found, twin)| is_same_row(found, twin))
    })
}

/// `NODE/EDGE:COLUMN=NUMBER`
fn gives_value(words: &str, wanted: &str) -> bool {
    let [node, edge, column, number] = wanted.split(['/', ':', '=']).collect::<Vec<_>>()[..] else {
        panic!("{wanted}")
    };
    let name = if words.starts_with("sta") { "net" } else { "node" };
    let json = json_of(words);
    let mut rows = json["rows"].as_array().into_iter().flatten();
    rows.find(|row| row[name] == node && row["edge"] == edge)
        .is_some_and(|row| is_close(&row[column], number.parse().unwrap()))
}

/// `NAME=NUMBER`
fn answers_measure(words: &str, wanted: &str) -> bool {
    let (name, number) = wanted.split_once('=').unwrap();
    let json = json_of(words);
    json["summary"]["measures"].as_array().into_iter().flatten().any(|answer| {
        answer["name"] == name
            && answer["converged"] == true
            && is_close(&answer["value"], number.parse().unwrap())
    })
}

#[test]
fn every_case_holds() {
    let cases = expected("faults/cases.csv", "name");
    assert!(cases.len() >= 27);
    let mut failures = Vec::new();
    for case in cases.values().flatten() {
        let [name, words, must, wanted] =
            ["name", "command", "must", "expect"].map(|key| case.text(key));
        let holds = match must {
            "match" => has_same_rows(words, wanted),
            "value" => gives_value(words, wanted),
            "measure" => answers_measure(words, wanted),
            "say" => run_in_folder(words, &[]).stderr.contains(wanted),
            "exit" => run_in_folder(words, &[]).code.to_string() == wanted,
            other => panic!("{name} must `{other}`"),
        };
        if !holds {
            failures.push(format!("{name} must {must} {wanted}"));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
