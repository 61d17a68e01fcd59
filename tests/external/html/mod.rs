//! The page of `--html`, used in a browser as a reader would.
#![cfg(unix)]

mod browser;
mod reading;

use serde_json::json;

use self::browser::Browser;
use crate::support::*;

const TREE: &str = "netlists/branching_tree.sp";
/// The first table of the page; those in the details of its rows lie deeper.
const TABLE: &str = "main > .table > table";

/// Writes the page of a run, and loads it.
fn open(browser: &mut Browser, args: &[&str]) {
    let scratch = Scratch::new();
    let page = scratch.path("page.html");
    run(&[args, &["--html", &page]].concat()).ok();
    browser.load(&page);
}

fn first_column(browser: &mut Browser) -> Vec<String> {
    browser.texts(&format!("{TABLE} > tbody > tr:not(.opened) > td:first-child"))
}

fn sort_by_column(browser: &mut Browser, position: usize) {
    browser.click(&format!("{TABLE} > thead > .headings > th:nth-child({position})"));
}

#[test]
fn the_table_of_a_deck_sorts_filters_and_opens_a_node() {
    let mut browser = Browser::start();
    open(&mut browser, &[TREE, "--tolerance", "200"]);
    assert_mentions(
        &browser.texts(".verdict.good")[0],
        &["PASS: every delay estimate is within 200%."],
    );
    assert_eq!(first_column(&mut browser), ["a", "b", "c", "e", "d", "f"]);

    // By hand the Elmore delays are a 45, b 61, d 63, f 66, c 77 and e 80 ps.
    sort_by_column(&mut browser, 3);
    assert_eq!(first_column(&mut browser), ["e", "c", "f", "d", "b", "a"]);
    sort_by_column(&mut browser, 3);
    assert_eq!(first_column(&mut browser), ["a", "b", "d", "f", "c", "e"]);
    // The estimated transitions run from 62 to 111 ps, so as text they would sort otherwise.
    sort_by_column(&mut browser, 6);
    assert_eq!(first_column(&mut browser), ["e", "c", "f", "d", "b", "a"]);

    browser.type_into(".tools input", "80.00");
    assert_eq!(first_column(&mut browser), ["e"]);
    assert_eq!(browser.texts(".panel").len(), 0);
    browser.click("tr.opens");
    assert_eq!(browser.texts(".panel svg").len(), 2, "the waveforms and the tree");
    assert_mentions(&browser.texts(".panel")[0], &["on the way to e", "45 + 16 + 16 + 3 = 80 ps"]);
    browser.click("tr.opens");
    assert_eq!(browser.texts(".panel").len(), 0);
    browser.assert_quiet();
}

#[test]
fn a_net_of_a_chip_opens_its_pictures_working_and_neighbours() {
    let mut browser = Browser::start();
    open(&mut browser, &["netlists/small_block.spef", "--driver-res", "1k"]);
    assert_eq!(first_column(&mut browser)[0], "clk");
    browser.click("tr.opens");
    assert_eq!(browser.texts(".panel svg").len(), 2, "the waveforms and the tree");
    let details = browser.texts(".panel")[0].to_lowercase();
    assert_mentions(&details, &["core/ff_far:ck", "resistor", "neighbour", "data"]);
    browser.assert_quiet();
}

#[test]
fn gate_and_sta_have_a_verdict_a_picture_and_a_table_that_sorts() {
    let mut browser = Browser::start();
    for args in [&["gate", "inv", "nand3", "--fanout", "1..4"][..], &["sta", "netlists/adder.v"]] {
        open(&mut browser, args);
        assert_eq!(browser.texts("h1 + .verdict").len(), 1, "{args:?}");
        assert!(!browser.texts("figure svg").is_empty(), "{args:?}");
        browser.click("th > button");
        assert_eq!(browser.texts("th[aria-sort]").len(), 1, "{args:?}");
        browser.assert_quiet();
    }
}

#[test]
fn without_scripts_every_row_and_its_details_can_still_be_read() {
    let mut browser = Browser::start();
    browser.call("Emulation.setScriptExecutionDisabled", json!({"value": true}));
    open(&mut browser, &[TREE]);
    assert_eq!(browser.texts("button").len(), 0);
    assert_eq!(first_column(&mut browser).len(), 6);
    browser.click("summary");
    assert_mentions(
        &browser.texts(".panel").concat(),
        &["The working for a", "5 + 10 + 5 + 5 + 15 + 5 = 45 ps"],
    );
    browser.assert_quiet();
}

#[test]
fn text_and_pictures_follow_a_light_or_a_dark_theme() {
    let mut browser = Browser::start();
    open(&mut browser, &[TREE]);
    let papers = [("body", "backgroundColor"), ("svg rect", "fill")];
    let inks = [("h1", "color"), ("svg text", "fill")];
    for (scheme, light, dark) in [("light", papers, inks), ("dark", inks, papers)] {
        let features = json!({"features": [{"name": "prefers-color-scheme", "value": scheme}]});
        browser.call("Emulation.setEmulatedMedia", features);
        for (selector, property) in light {
            assert!(green_of(&mut browser, selector, property) > 200, "{scheme}: {selector}");
        }
        for (selector, property) in dark {
            assert!(green_of(&mut browser, selector, property) < 60, "{scheme}: {selector}");
        }
    }
}

/// From 0 to 255; it stands for the brightness of a grey.
fn green_of(browser: &mut Browser, selector: &str, property: &str) -> u8 {
    let style = format!("getComputedStyle(document.querySelector('{selector}')).{property}");
    let colour = browser.evaluate(&style);
    colour.as_str().unwrap().split(", ").nth(1).unwrap().parse().unwrap()
}

#[test]
fn names_that_look_like_markup_stay_text() {
    let scratch = Scratch::new();
    let title = "</title><script>console.error('ran')</script>";
    let deck = format!("{title}\nV1 in 0 1\nR<i> in <b>x</b>&amp 1\nC<u> <b>x</b>&amp 0 1\n");
    let mut browser = Browser::start();
    open(&mut browser, &[&scratch.write("odd.sp", deck)]);
    assert_eq!(first_column(&mut browser), ["<b>x</b>&amp"]);
    browser.click("tr.opens");
    assert_mentions(&browser.texts("main")[0], &[title, "R<i>", "C<u>"]);
    assert_eq!(
        browser.evaluate("document.querySelectorAll('main :is(b, i, u, script)').length"),
        0
    );
    browser.assert_quiet();
}
