use super::*;
use crate::model::circuit::Edge;
use crate::model::library::{ArcKind, LibraryCell, Storage, TimingSense};

const UNITS: &str = r#"time_unit : "10ps"; capacitive_load_unit (2, ff);"#;

/// As if every cell were in use.
fn try_read(body: &str) -> Result<(CellLibrary, Warnings)> {
    let file = TextFile::in_memory("test.lib", &format!("library (test) {{\n{body}\n}}\n"));
    let mut library = None;
    let mut warnings = Warnings::default();
    add_file(&file, &mut library, &mut warnings)?;
    let library = library.unwrap();
    for cell in library.cells() {
        cell.flaws.report(&mut warnings)?;
    }
    Ok((library, warnings))
}

fn first_cell(body: &str) -> LibraryCell {
    let (library, warnings) = try_read(&format!("{UNITS}\n{body}")).unwrap();
    assert!(warnings.as_slice().is_empty(), "{warnings:?}");
    library.cells()[0].clone()
}

/// A cell whose one arc has this table as its rising delay and transition.
fn cell_with_table(header: &str, template: &str, table: &str) -> String {
    format!(
        "{header}
         cell (c) {{ pin (A) {{ direction : input }} pin (Y) {{ direction : output;
         timing () {{ related_pin : A; cell_rise ({template}) {{ {table} }}
         rise_transition ({template}) {{ {table} }} }} }} }}"
    )
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-12 * expected.abs(), "{found:e} is not {expected:e}");
}

#[test]
fn units_derate_and_the_order_of_variables_are_undone() {
    let header = r#"slew_derate_from_library : 0.5
        lu_table_template (t) { variable_1 : total_output_net_capacitance
            variable_2 : input_net_transition; index_1 ("7, 8"); index_2 ("2, 4, 8") }"#;
    let table = "index_1 (\"1, 2\"); values (\"1, 2, 3\", \\\n \"4, 5, \\\n 6\");";
    let cell = first_cell(&cell_with_table(header, "t", table));
    let tables = cell.pins[1].arcs[0].tables.rise.as_ref().unwrap();
    // A real transition of 20 ps is 4 units after the derate, and 4 fF is 2 units.
    assert_near(tables.delay.at(20e-12, 4e-15), 50e-12);
    assert_near(tables.transition.at(20e-12, 4e-15), 25e-12);
    assert_near(tables.delay.at(40e-12, 2e-15), 30e-12);
    assert!(cell.pins[1].arcs[0].tables.fall.is_none());
}

#[test]
fn scalar_and_one_dimensional_tables_ignore_what_they_lack() {
    let delay = |header, template, table| {
        let cell = first_cell(&cell_with_table(header, template, table));
        cell.pins[1].arcs[0].tables.rise.as_ref().unwrap().delay.at(1e-9, 3e-15)
    };
    assert_near(delay("", "scalar", "values (\"7\");"), 70e-12);
    let by_load =
        "lu_table_template (t) { variable_1 : total_output_net_capacitance; index_1 (\"1,2\"); }";
    assert_near(delay(by_load, "t", "values (\"1, 3\");"), 20e-12);
}

#[test]
fn each_edge_has_its_own_thresholds() {
    let cell = first_cell(
        "slew_lower_threshold_pct_fall : 10; slew_upper_threshold_pct_fall : 70;
         output_threshold_pct_fall : 40; cell (c) {}",
    );
    let fall = cell.levels(Edge::Fall);
    assert_eq!([fall.start, fall.delay, fall.end], [0.3, 0.6, 0.9]);
    assert_eq!(cell.levels(Edge::Rise).end, 0.8);
}

#[test]
fn buses_bundles_and_lists_of_pins_are_spread() {
    let cell = first_cell(
        r#"type (two) { bit_width : 2; bit_from : 1; bit_to : 0; }
        cell (c) {
          pin (A, "B") { direction : input; capacitance : 1; fall_capacitance : 3 }
          bus (D) { bus_type : two; direction : input; rise_capacitance : 2;
                    pin (D[0]) { capacitance : 5; } }
          bundle (Q) { members (Q1, Q0); direction : output;
            timing () { related_pin : "D"; timing_sense : negative_unate;
              cell_rise () { values (1); } rise_transition () { values (1); } }
            pin (Q0) { timing () { related_pin : "A D[1:0]"; timing_type : falling_edge;
              cell_rise () { values (1); } rise_transition () { values (1); } } } }
        }"#,
    );
    let names: Vec<&str> = cell.pins.iter().map(|pin| pin.name.as_str()).collect();
    assert_eq!(names, ["A", "B", "D[1]", "D[0]", "Q1", "Q0"]);
    let rising: Vec<f64> =
        cell.pins.iter().map(|pin| (pin.capacitance.rise / 2e-15).round()).collect();
    assert_eq!(rising, [1.0, 1.0, 2.0, 5.0, 0.0, 0.0]);
    assert_near(cell.pins[1].capacitance.fall, 6e-15);
    let from = |pin: usize| cell.pins[pin].arcs.iter().map(|arc| arc.from).collect::<Vec<_>>();
    assert_eq!((from(4), from(5)), (vec![2], vec![3, 0, 2, 3]));
    assert_eq!(cell.pins[5].arcs[0].sense, TimingSense::Negative);
    assert_eq!(cell.pins[5].arcs[1].kind, ArcKind::Clocked(Edge::Fall));
    assert_eq!(cell.storage, Some(Storage::FlipFlop));
}

#[test]
fn braces_in_skipped_strings_and_comments_close_nothing() {
    let cell = first_cell(
        r#"define (x, pin, string); vil : 0.3 * VDD /* } */ ;
        cell (c) { test_cell () { pin (T) { note : "} \" }"; /* } " */ // }
        } } pin (A) { direction : input // no semicolon
        } }"#,
    );
    assert_eq!(cell.pins.len(), 1);
}

#[test]
fn an_included_file_is_read_in_place_and_the_first_cell_wins() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        folder.path().join(name)
    };
    let included = write("cells.inc", "cell (c) { pin (FIRST) { direction : input; } }");
    let first = write("a.lib", "library (a) { include_file (cells.inc); }");
    let second = write("b.lib", "library (b) { cell (c) {} cell (d) {} }");
    let files = read(&[first, second], &mut Warnings::default()).unwrap();
    assert_eq!(files.library.cells().len(), 2);
    assert_eq!(files.library.cells()[0].pins[0].name, "FIRST");
    assert!(files.paths.contains(&included));

    let looping = write("loop.lib", "library (a) { include_file (loop.lib); }");
    let error = read(&[looping], &mut Warnings::default()).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn damage_is_reported_at_its_line() {
    let template =
        "lu_table_template (t) { variable_1 : input_net_transition; index_1 (\"1, 2\"); }";
    for (body, line, words) in [
        ("time_unit : \"1 hour\";".to_owned(), 2, "no value for time_unit"),
        ("delay_model : generic_cmos; cell (a) {}".to_owned(), 2, "has no tables"),
        ("cell (a) {\ncell (b) {} }".to_owned(), 3, "missing `}`"),
        ("}\ncell (b) {".to_owned(), 3, "outside the library"),
        ("cell (a) {\npower () { x : \"".to_owned(), 3, "never closed"),
        ("cell (a) { pin (A) { direction : input;\ncapacitance : 1,5; } }".to_owned(), 3, "`1,5`"),
        (cell_with_table(template, "t", "values (\"1\");"), 4, "call for 2"),
        (cell_with_table(template, "u", "values (\"1\");"), 4, "no template `u`"),
        (
            cell_with_table(template, "t", "index_1 (\"2,2\"); values (\"1,2\");"),
            4,
            "does not rise",
        ),
        ("cell (a) { pin (A[0:2000000000]) {} }".to_owned(), 2, "more pins than"),
    ] {
        let error = try_read(&body).err().unwrap_or_else(|| panic!("{body} was read"));
        assert_eq!(error.line(), Some(line), "{error}");
        assert!(error.to_string().contains(words), "{error}");
    }
}
