//! The folder of each release holds what that commit wrote for each line of its `runs.txt`. Columns and
//! keys may be added; none may go, or change its value. Never remake those files.

use serde_json::Value;

use crate::support::*;

const FOLDER: &str = "tests/product/released";
const RELEASES: [&str; 2] = ["3e132e6", "64ab791"];

/// Keys whose released value was wrong. Of an even number of ratios the audit took the upper of the middle
/// two for their median.
const CORRECTED: [&str; 2] = ["median_ratio_from_cells", "median_ratio_from_ports"];

struct RecordedRun {
    name: String,
    words: Vec<String>,
}

impl RecordedRun {
    fn again(&self, flag: &str) -> String {
        let mut words: Vec<&str> = self.words.iter().map(String::as_str).collect();
        words.extend([flag, "-"]);
        run(&words).ok().stdout
    }
}

fn recorded(name: &str) -> String {
    std::fs::read_to_string(project_file(FOLDER).join(name)).unwrap()
}

fn runs() -> Vec<RecordedRun> {
    let mut runs = Vec::new();
    for release in RELEASES {
        for line in recorded(&format!("{release}/runs.txt")).lines() {
            let mut words = line.split(' ').map(String::from);
            let name = format!("{release}/{}", words.next().unwrap());
            runs.push(RecordedRun { name, words: words.collect() });
        }
    }
    assert!(runs.len() >= 22);
    runs
}

/// An error in percent is a difference, so it is held to the accuracy of what it is a share of.
fn assert_same_number(old: f64, new: f64, place: &str) {
    let scale = if place.contains("_pct") { 100.0 + old.abs() } else { old.abs() };
    assert!((old - new).abs() <= 2e-6 * scale, "{place} was {old:e}, and is {new:e}");
}

fn assert_kept(old: &Value, new: &Value, place: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, value) in old {
                let place = format!("{place}.{key}");
                assert_kept(
                    value,
                    new.get(key).unwrap_or_else(|| panic!("{place} is gone")),
                    &place,
                );
            }
        }
        // A scorecard may gain models, and they take their own places in its ranking.
        (Value::Array(old), Value::Array(new)) if place.ends_with(".scorecard") => {
            for score in old {
                let same_model = new.iter().find(|new| new["model"] == score["model"]);
                assert_kept(score, same_model.unwrap(), &format!("{place}[{}]", score["model"]));
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            assert_eq!(old.len(), new.len(), "{place}");
            for (index, (old, new)) in old.iter().zip(new).enumerate() {
                assert_kept(old, new, &format!("{place}[{index}]"));
            }
        }
        (Value::Number(_), Value::Number(_))
            if CORRECTED.iter().any(|key| place.ends_with(key)) => {}
        (Value::Number(old), Value::Number(new)) => {
            assert_same_number(old.as_f64().unwrap(), new.as_f64().unwrap(), place);
        }
        _ => assert_eq!(old, new, "{place}"),
    }
}

#[test]
fn every_json_key_keeps_its_value() {
    for run in runs() {
        let old: Value = serde_json::from_str(&recorded(&format!("{}.json", run.name))).unwrap();
        let new: Value = serde_json::from_str(&run.again("--json")).unwrap();
        assert!(!old["rows"].as_array().unwrap().is_empty());
        assert_kept(&old, &new, &run.name);
    }
}

#[test]
fn every_csv_column_keeps_its_place_and_value() {
    for run in runs() {
        let old = recorded(&format!("{}.csv", run.name));
        let new = run.again("--csv");
        assert!(new.starts_with(old.lines().next().unwrap()), "{}: {new}", run.name);
        let old = records(&old);
        let new = records(&new);
        assert!(!old.is_empty() && old.len() == new.len(), "{}", run.name);
        for (old, new) in old.iter().zip(&new) {
            for (column, text) in &old.0 {
                let place = format!("{}.{column}", run.name);
                match text.parse() {
                    Ok(number) => assert_same_number(number, new.number(column), &place),
                    Err(_) => assert_eq!(text, new.text(column), "{place}"),
                }
            }
        }
    }
}

#[test]
fn a_written_sdf_still_opens_and_is_right() {
    let sdf = format!("{FOLDER}/64ab791/chip.sdf");
    let chip = ["netlists/chip.spef", "--lib", "netlists/cells.lib"];
    run(&[&chip[..], &["--sdf", &sdf, "--tolerance", "0.01", "--strict"]].concat()).ok();
}

#[test]
fn emitted_decks_still_open_and_their_measures_hold() {
    assert_measures_hold("3e132e6/crosstalk");
    assert_measures_hold("64ab791/ringing");
}

fn assert_measures_hold(name: &str) {
    let now = run(&[&format!("{FOLDER}/{name}.flat.sp"), "--json", "-"]).json();
    let then: Value = serde_json::from_str(&recorded(&format!("{name}.json"))).unwrap();
    let rows = then["rows"].as_array().unwrap();
    let mut measures = now["summary"]["measures"].as_array().unwrap().clone();
    measures.retain(|measure| !measure["name"].as_str().unwrap().starts_with("overshoot"));
    let noise_peaks = then["summary"]["noise"].as_array().unwrap();
    assert_eq!(measures.len(), 2 * rows.len() + noise_peaks.len());
    for (row, pair) in rows.iter().zip(measures.chunks(2)) {
        for (column, measure) in ["delay_s", "transition_s"].iter().zip(pair) {
            let found = measure["value"].as_f64().unwrap();
            assert_close(found, row[column].as_f64().unwrap(), 1e-5, &measure["name"]);
        }
    }
}
