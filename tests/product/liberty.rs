//! `--lib` on one inverter, written in the many ways of foundries and open kits.
//!
//! With `s` the input transition in ps and `C` the load in fF, its delay is 10 + 0.1 s + 2 C, its
//! transition is 20 + 0.2 s + C, and its input is 2 fF.

pub mod arcs;

use std::io::Write;

use crate::support::{Run, Scratch, assert_close, assert_mentions, project_file, run};

/// How a library spells the inverter.
#[derive(Clone, Copy, Debug)]
struct Style {
    time_unit: (&'static str, f64),
    load_unit: (&'static str, f64),
    derate: f64,
    is_load_first: bool,
    /// The template's indices are then placeholders.
    has_own_indices: bool,
}

const PLAIN: Style = Style {
    time_unit: ("1ps", 1.0),
    load_unit: ("1, ff", 1.0),
    derate: 1.0,
    is_load_first: false,
    has_own_indices: false,
};

const SLEWS_PS: [f64; 3] = [5.0, 30.0, 200.0];
const LOADS_FF: [f64; 2] = [1.0, 4.0];

fn delay_ps(slew: f64, load: f64) -> f64 {
    10.0 + 0.1 * slew + 2.0 * load
}

fn transition_ps(slew: f64, load: f64) -> f64 {
    20.0 + 0.2 * slew + load
}

fn quoted(numbers: impl Iterator<Item = f64>) -> String {
    format!("\"{}\"", numbers.map(|number| number.to_string()).collect::<Vec<_>>().join(", "))
}

impl Style {
    fn transition_unit(&self) -> f64 {
        self.time_unit.1 * self.derate
    }

    fn in_order<T>(&self, of_slew: T, of_load: T) -> [T; 2] {
        if self.is_load_first { [of_load, of_slew] } else { [of_slew, of_load] }
    }

    fn indices(&self) -> String {
        let slews = quoted(SLEWS_PS.iter().map(|slew| slew / self.transition_unit()));
        let loads = quoted(LOADS_FF.iter().map(|load| load / self.load_unit.1));
        let [first, second] = self.in_order(slews, loads);
        format!("index_1 ({first});\nindex_2 ({second});\n")
    }

    fn table(&self, name: &str, picoseconds: fn(f64, f64) -> f64, unit: f64) -> String {
        let [firsts, seconds] = self.in_order(&SLEWS_PS[..], &LOADS_FF[..]);
        let mut rows = Vec::new();
        for &first in firsts {
            rows.push(quoted(seconds.iter().map(|&second| {
                let [slew, load] = self.in_order(first, second);
                picoseconds(slew, load) / unit
            })));
        }
        let indices = if self.has_own_indices { self.indices() } else { String::new() };
        format!("{name} (grid) {{\n{indices}values ({});\n}}\n", rows.join(", \\\n"))
    }

    fn cell(&self, name: &str) -> String {
        let mut tables = String::new();
        for edge in ["rise", "fall"] {
            tables += &self.table(&format!("cell_{edge}"), delay_ps, self.time_unit.1);
            let name = format!("{edge}_transition");
            tables += &self.table(&name, transition_ps, self.transition_unit());
        }
        format!(
            "cell ({name}) {{\npin (A) {{\ndirection : input;\ncapacitance : {};\n}}\n\
             pin (Y) {{\ndirection : output;\nfunction : \"!A\";\n\
             timing () {{\nrelated_pin : \"A\";\n{tables}}}\n}}\n}}\n",
            2.0 / self.load_unit.1
        )
    }

    fn library(&self, body: &str) -> String {
        let [first, second] = self.in_order("input_net_transition", "total_output_net_capacitance");
        let placeholders = "index_1 (\"1000, 1001\");\nindex_2 (\"1000, 1001\");\n".to_owned();
        let indices = if self.has_own_indices { placeholders } else { self.indices() };
        format!(
            "library (l) {{\ntime_unit : \"{}\";\ncapacitive_load_unit ({});\n\
             slew_derate_from_library : {};\nlu_table_template (grid) {{\n\
             variable_1 : {first};\nvariable_2 : {second};\n{indices}}}\n{body}}}\n",
            self.time_unit.0, self.load_unit.0, self.derate
        )
    }

    fn both_cells(&self) -> String {
        self.library(&(self.cell("FIRST") + &self.cell("SECOND")))
    }
}

/// Times `FIRST` driving `SECOND`, with each of `libraries` given to `--lib`.
fn chain(scratch: &Scratch, libraries: &[impl AsRef<[u8]>]) -> Run {
    let netlist =
        "module m (input a, output y); FIRST i (.A(a), .Y(n)); SECOND j (.A(n), .Y(y)); endmodule";
    let mut arguments = vec!["sta".to_owned(), scratch.write("m.v", netlist)];
    for (index, library) in libraries.iter().enumerate() {
        arguments.push(format!("--lib={}", scratch.write(&format!("{index}.lib"), library)));
    }
    let mut arguments: Vec<&str> = arguments.iter().map(String::as_str).collect();
    arguments.extend(["--input-slew", "50p", "--load", "7f", "--net", "y", "--csv", "-"]);
    run(&arguments)
}

#[track_caller]
fn assert_as_on_paper(outcome: Run, what: impl std::fmt::Debug) {
    assert_eq!(outcome.stderr, "", "{what:?}");
    let expected = delay_ps(50.0, 2.0) + delay_ps(transition_ps(50.0, 2.0), 7.0);
    let rows = outcome.rows();
    assert_eq!(rows.len(), 2);
    for row in rows {
        assert_close(1e12 * row.number("arrival_s"), expected, 1e-9, format_args!("{what:?}"));
    }
}

#[test]
fn units_derate_and_the_layout_of_tables_change_no_delay() {
    let times = [("1ns", 1e3), ("100ps", 100.0), ("10ps", 10.0), ("1us", 1e6)];
    let loads = [("1, pf", 1e3), ("1.0,\"ff\"", 1.0), ("0.01, pF", 10.0)];
    for case in 0..24 {
        let style = Style {
            time_unit: times[case % 4],
            load_unit: loads[case % 3],
            derate: [1.0, 0.5, 0.6, 0.8, 1.25][case % 5],
            is_load_first: case / 4 % 2 == 0,
            has_own_indices: case >= 12,
        };
        assert_as_on_paper(chain(&Scratch::new(), &[style.both_cells()]), style);
    }
}

#[test]
fn each_library_keeps_its_own_units_and_the_first_with_a_cell_wins() {
    let other = Style { time_unit: ("1ns", 1e3), load_unit: ("1, pf", 1e3), derate: 0.5, ..PLAIN };
    let first = PLAIN.library(&PLAIN.cell("FIRST"));
    let second = other.library(&(other.cell("SECOND") + &PLAIN.cell("FIRST")));
    assert_as_on_paper(chain(&Scratch::new(), &[first, second]), "two libraries");
}

#[test]
fn loose_spelling_and_groups_that_timing_does_not_need_change_nothing() {
    let plain = PLAIN.both_cells();
    let passed_over = "define (note, pin, string);\nnote : \"a } in \\\"text\\\"\";\n\
        internal_power () { rise_power (none) { values (\"1, x\"); } }\n\
        receiver_capacitance () { /* } */ vector (ccs) { reference_time : 1e-3; } }\n";
    let spellings = [
        plain.replace(';', ""),
        plain.replace("}\n", "};\n"),
        plain.replace(" : ", ":").replace(" (", "("),
        plain.replace("\\\n", "").replace('\n', " "),
        plain.replace("\\\n", "\\  \n"),
        plain.replace(", 30", ", \\\n 30"),
        plain.replace("(grid)", "(\"grid\")").replace("input;", "\"input\";"),
        plain.replace("pin (A)", "pin (UNUSED, A)"),
        plain.replace("direction : output;\n", &format!("direction : output;\n{passed_over}")),
        format!("/* (c) */\n// more\n{}", plain.replace(";\n", "; /* ; */\n")),
    ];
    for text in spellings {
        assert_ne!(text, plain);
        assert_as_on_paper(chain(&Scratch::new(), &[&text]), &text);
    }
}

#[test]
fn an_included_file_is_read_and_never_written_over() {
    let scratch = Scratch::new();
    let part = scratch.write("parts/second.inc", PLAIN.cell("SECOND"));
    let library = PLAIN.library(&(PLAIN.cell("FIRST") + "include_file (parts/second.inc);\n"));
    assert_as_on_paper(chain(&scratch, &[library]), "include_file");
    let [netlist, library] = ["m.v", "0.lib"].map(|name| scratch.path(name));
    run(&["sta", &netlist, "--lib", &library, "--csv", &part]).refused(&["second.inc"]);
    assert_eq!(scratch.read("parts/second.inc"), PLAIN.cell("SECOND"));
}

#[test]
fn a_library_is_read_however_it_was_saved() {
    let text = format!("/* 25 \u{b0}C */\n{}", PLAIN.both_cells());
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(text.as_bytes()).unwrap();
    let savings = [
        ("UTF-16", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("CRLF", windows.into_bytes()),
        ("Latin-1", text.chars().map(|character| character as u8).collect()),
        ("gzip", packer.finish().unwrap()),
    ];
    for (name, bytes) in savings {
        assert_as_on_paper(chain(&Scratch::new(), &[bytes]), name);
    }
}

#[test]
fn a_fault_is_refused_with_file_line_cause_and_remedy() {
    let plain = PLAIN.both_cells();
    let faults = [
        ("\"1ps\"", "\"1 tick\"", "no value for time_unit"),
        ("library : 1;", "library : 0;", "leaves no transition"),
        ("capacitance : 2;", "capacitance : 2fF;", "has `2fF`"),
        ("capacitance : 2;", "capacitance : -2;", "negative"),
        ("direction : output;", "direction : out;", "`out` is no direction"),
        ("cell_rise (grid)", "cell_rise (gird)", "did you mean `grid`"),
        ("values (\"12.5, ", "values (\"", "5 values, and its indices call for 6"),
    ];
    for (good, bad, cause) in faults {
        let line = 1 + plain[..plain.find(good).unwrap()].matches('\n').count();
        let outcome = chain(&Scratch::new(), &[plain.replacen(good, bad, 1)]);
        outcome.refused(&[&format!("0.lib:{line}:"), cause, "help:"]);
    }
    let deep = PLAIN.library(&"pin (A) {".repeat(100_000));
    chain(&Scratch::new(), &[deep]).refused(&["0.lib", "limit of 32"]);
    chain(&Scratch::new(), &["module m; endmodule"]).refused(&["0.lib:1", "Liberty"]);
}

#[test]
fn what_is_assumed_is_said() {
    let plain = PLAIN.both_cells();
    let gaps = [
        ("direction : input;", "no direction"),
        ("capacitive_load_unit (1, ff);", "picofarads are assumed"),
    ];
    for (statement, words) in gaps {
        let outcome = chain(&Scratch::new(), &[plain.replacen(statement, "", 1)]).ok();
        assert_mentions(&outcome.stderr, &["0.lib:", words]);
    }
}

#[test]
fn a_library_that_is_cut_is_refused_and_one_that_is_damaged_never_crashes() {
    let text = std::fs::read(project_file("netlists/cells.lib")).unwrap();
    let scratch = Scratch::new();
    let simulate = |bytes: &[u8]| {
        run(&["netlists/chip.spef", "--lib", &scratch.write("damaged.lib", bytes), "--csv", "-"])
    };
    let mut rng = fastrand::Rng::with_seed(14);
    let mut refused = 0;
    for _ in 0..25 {
        let place = rng.usize(..text.len() - 2);
        simulate(&text[..place]).refused(&["damaged.lib", "help:"]);
        let mut damaged = text.clone();
        damaged[place] = rng.choice(*b"(){}\\\";:,-e9").unwrap();
        let outcome = simulate(&damaged);
        if outcome.code != 0 {
            outcome.refused(&["damaged.lib:", "help:"]);
            refused += 1;
        }
    }
    assert!(refused > 5);
}
