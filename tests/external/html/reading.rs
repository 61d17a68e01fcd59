//! The page on a laptop, on a phone and on paper, and what sorting and filtering do to its tables.

use super::browser::Browser;
use super::{TABLE, TREE, first_column, open, sort_by_column};
use crate::support::*;

const SPEF: &str = "../shared/chips/gpio_control_block.nom.spef.gz";
const LIBRARY: &str = "../shared/chips/sky130hd_tt.lib.gz";
const SDF: &str = "../shared/chips/gpio_control_block.tt.sdf.gz";
const NETLIST: &str = "../shared/chips/gpio_control_block.v.gz";

/// For each element that `selector` matches and a reader can see, what `expression` makes of `it`.
fn measure(browser: &mut Browser, selector: &str, expression: &str) -> Vec<f64> {
    let shown =
        format!("[...document.querySelectorAll('{selector}')].filter(it => it.checkVisibility())");
    let values: Vec<f64> =
        serde_json::from_value(browser.evaluate(&format!("{shown}.map(it => {expression})")))
            .unwrap();
    assert!(!values.is_empty(), "{selector}");
    values
}

fn assert_fits_a_laptop_and_a_phone(browser: &mut Browser, what: &str) {
    browser.resize(1280, 800);
    let hidden = measure(browser, ".table", "it.scrollWidth - it.clientWidth");
    assert!(hidden.iter().all(|&pixels| pixels <= 1.0), "{what}: {hidden:?}");

    browser.resize(390, 800);
    let right_edges = measure(browser, "svg, h1, .verdict", "it.getBoundingClientRect().right");
    assert!(right_edges.iter().all(|&edge| edge <= 390.0), "{what}: {right_edges:?}");
    let scale = "it.getScreenCTM().a";
    let sizes = measure(
        browser,
        "svg text",
        &format!("it.getAttribute('font-size') * Math.hypot({scale}, it.getScreenCTM().b)"),
    );
    assert!(sizes.iter().all(|&pixels| pixels >= 10.0), "{what}: {sizes:?}");
    let overhangs = measure(
        browser,
        "svg text",
        "it.getBoundingClientRect().right - it.closest('svg').getBoundingClientRect().right",
    );
    assert!(overhangs.iter().all(|&pixels| pixels <= 1.0), "{what}: {overhangs:?}");
    browser.resize(1280, 800);
}

/// The numbers of each table's first row are on one line of the printed page.
fn assert_prints_its_numbers(browser: &mut Browser, what: &str) -> String {
    let rows = "[...document.querySelectorAll('main > .table > table > tbody > tr:first-child')]";
    let cells = "[...row.querySelectorAll('[data-value]')].map(cell => cell.textContent)";
    let rows: Vec<Vec<String>> =
        serde_json::from_value(browser.evaluate(&format!("{rows}.map(row => {cells})"))).unwrap();
    assert!(rows.iter().any(|numbers| numbers.len() >= 5), "{what}");
    let printed = browser.printed_text();
    let lines: Vec<String> = printed.lines().map(|line| line.replace(' ', "")).collect();
    for numbers in rows {
        let has_all = |line: &String| numbers.iter().all(|it| line.contains(&it.replace(' ', "")));
        assert!(lines.iter().any(has_all), "{what}: {numbers:?}\n{printed}");
    }
    printed
}

#[test]
fn the_page_of_each_command_fits_a_laptop_a_phone_and_a_sheet_of_a4() {
    let mut browser = Browser::start();
    let runs = [
        &[TREE, "--ln2", "--explain", "e", "--scorecard"][..],
        &["gate", "nand2", "nand3", "nor2", "--path"],
        &["netlists/fo4_chain.sp", "--ln2"],
        &["sta", NETLIST, "--lib", LIBRARY, "--spef", SPEF],
    ];
    for args in runs {
        open(&mut browser, args);
        assert_fits_a_laptop_and_a_phone(&mut browser, args[0]);
        assert_prints_its_numbers(&mut browser, args[0]);
        if args[0].contains("chain") {
            assert_mentions(&browser.texts(".verdict")[0], &["slowest path", "with transistors"]);
            assert_mentions(&browser.texts("h2")[0], &["The slowest path"]);
        }
        browser.assert_quiet();
    }
}

#[test]
fn a_chips_page_opens_with_what_was_asked_and_finds_escaped_names() {
    let mut browser = Browser::start();
    open(&mut browser, &[SPEF, "--lib", LIBRARY, "--crosstalk"]);
    assert_mentions(&browser.texts(".verdict")[0], &["Crosstalk", "noise"]);
    assert_mentions(&browser.texts("h2")[0], &["Crosstalk"]);
    assert_mentions(&browser.texts("main")[0], &["the 100 worst"]);
    assert_eq!(browser.texts("nav a"), browser.texts("h2"));
    browser.click("nav a:last-child");
    assert_eq!(browser.texts("h2:target"), browser.texts("nav a:last-child"));
    assert_fits_a_laptop_and_a_phone(&mut browser, "crosstalk");
    assert_prints_its_numbers(&mut browser, "crosstalk");

    open(&mut browser, &[SPEF, "--lib", LIBRARY, "--sdf", SDF]);
    assert_mentions(&browser.texts(".verdict:not(.good)")[0], &["of the SDF's", "miss"]);
    assert_mentions(&browser.texts("h2")[0], &["SDF"]);
    browser.click("tr.opens");
    assert_fits_a_laptop_and_a_phone(&mut browser, "audit");
    for typed in ["shift_register[0]", r"shift_register\[0\]"] {
        browser.evaluate(
            "for (const input of document.querySelectorAll('input')) { input.value = ''; }",
        );
        browser.type_into("main > .tools input", typed);
        let rows = browser.texts("main > .tools + .table td:first-child");
        assert!(rows[0].replace('\\', "") == "shift_register[0]", "{typed}: {rows:?}");
    }
}

#[test]
fn folded_warnings_are_printed() {
    let scratch = Scratch::new();
    let deck = "t\nV1 in 0 1\nR1 in out 1M\nC1 out 0 1\nR9 island shore 1\n";
    let mut browser = Browser::start();
    open(&mut browser, &[&scratch.write("warned.sp", deck)]);
    assert_eq!(browser.texts(".warnings pre").len(), 0, "they are folded");
    assert_mentions(&assert_prints_its_numbers(&mut browser, "deck"), &["island, shore"]);
}

#[test]
fn cases_sort_by_value_errors_by_size_and_summary_rows_stay_below() {
    let scratch = Scratch::new();
    let deck = "t\n.param c=1p\nV1 in 0 1\nR1 in out 1k\nC1 out 0 {c}\n";
    let mut browser = Browser::start();
    open(&mut browser, &[&scratch.write("swept.sp", deck), "--sweep", "c=100n,0.5n,2.5n,2n"]);
    sort_by_column(&mut browser, 1);
    let values: Vec<f64> =
        first_column(&mut browser).iter().map(|case| case[2..].parse().unwrap()).collect();
    assert_eq!(values, [0.5e-9, 2e-9, 2.5e-9, 100e-9]);

    // Along a ladder the transitions are estimated too short at some nodes and too long at others.
    let mut ladder = "t\nV1 n0 0 1\n".to_owned();
    for node in 1..=14 {
        ladder += &format!("R{node} n{} n{node} 1k\nC{node} n{node} 0 1p\n", node - 1);
    }
    open(&mut browser, &[&scratch.write("ladder.sp", ladder), "--explain", "n14"]);
    sort_by_column(&mut browser, 8);
    let errors = browser.texts("main > .table:has(.opens) td:nth-child(8)");
    let errors: Vec<f64> =
        errors.iter().map(|it| it.trim_end_matches('%').parse().unwrap()).collect();
    assert!(errors.iter().any(|&error| error < 0.0) && !errors.is_sorted_by(|a, b| a >= b));
    assert!(errors.is_sorted_by(|a, b| a.abs() >= b.abs()), "{errors:?}");

    let sum = format!("{TABLE}:has(> tfoot)");
    for _ in 0..2 {
        browser.click(&format!("{sum} th:nth-child(4)"));
        assert_eq!(browser.texts(&format!("{sum} td:first-child"))[10], "4 others");
    }
}
