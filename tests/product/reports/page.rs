//! The file of `--html`. `tests/external/html` uses it in a browser.

use super::{TREE, ladder};
use crate::support::*;

#[test]
fn each_command_writes_a_page_that_names_no_other_file() {
    for args in [
        &[TREE][..],
        &["netlists/small_block.spef"],
        &["gate", "nand2"],
        &["sta", "netlists/race.v"],
    ] {
        let scratch = Scratch::new();
        let folder = scratch.path("out");
        run(&[args, &["--html", &scratch.path("page.html"), "-o", &folder]].concat()).ok();
        let page = scratch.read("page.html");
        assert_mentions(
            &page,
            &["<h1>", "class=\"verdict", "<svg", "<table>", "prefers-color-scheme"],
        );
        for reference in ["src=", "url(", "@import", "http:", "https:"] {
            assert!(!page.contains(reference), "{args:?}: {reference}");
        }
        let pages: Vec<String> =
            scratch.list("out").into_iter().filter(|name| name.ends_with(".html")).collect();
        assert_eq!(pages.len(), 1, "{args:?}");
        assert!(scratch.read(&format!("out/{}", pages[0])) == page, "{args:?}");
    }
}

#[test]
fn asking_for_a_page_changes_neither_the_text_nor_the_json() {
    for options in [&[][..], &["--json", "-"]] {
        let args = [&["-", "--scorecard"], options].concat();
        let plain = run_with_input(&args, ladder(40)).ok();
        let with_page =
            run_with_input(&[&args[..], &["--html", "/dev/null"]].concat(), ladder(40)).ok();
        assert_eq!((with_page.stdout, with_page.stderr), (plain.stdout, plain.stderr));
    }
}

#[test]
fn a_long_deck_opens_its_slowest_node_and_says_how_many_rows_it_leaves_out() {
    let page = run_with_input(&["-", "--html", "-"], ladder(2100)).ok().stdout;
    // The Elmore delay is 2100 × 2101 / 2 ns.
    assert_mentions(&page, &["The working for n2100", "= 2.206 ms", "of 2,100 rows left out"]);
    assert!(page.len() < 1_000_000, "{}", page.len());
}

#[test]
fn a_failed_check_is_the_verdict_and_each_of_many_inputs_opens_its_report() {
    let scratch = Scratch::new();
    let decks: Vec<String> =
        (1..=5).map(|size| scratch.write(&format!("{size}.sp"), ladder(size))).collect();
    let mut args: Vec<&str> = decks.iter().map(String::as_str).collect();
    args.extend(["--max-delay", "3n", "--html", "-"]);
    let done = run(&args);
    assert_eq!(done.code, 1);
    assert_mentions(&done.stdout, &["</h1>\n<p class=\"verdict bad\">FAIL: 3 of 5 inputs"]);
    assert_eq!(done.stdout.matches(".sp: ladder</h3>").count(), 5);
}

#[test]
fn a_fall_row_opens_the_working_of_the_fall() {
    // The rise is under a step and the fall under a slow ramp, so their delays are ln 2 and 1 RC.
    let deck = "t\nV1 in 0 PWL(0 0 1f 1 1u 1 2u 0)\nR1 in out 1k\nC1 out 0 1p\n";
    let page = run_with_input(&["-", "--html", "-"], deck).ok().stdout;
    let (rise, fall) = page.split_once("<summary>out fall").unwrap();
    let (fall, _) = fall.split_once("</details>").unwrap();
    assert_mentions(rise, &["The working for out, rise", "The simulated delay is 693.1 ps"]);
    assert_mentions(fall, &["The working for out, fall", "The simulated delay is 1.000 ns"]);
    assert!(!fall.contains("693.1 ps"));
}

#[test]
fn the_page_tells_its_reader_of_the_warnings() {
    let done = run_with_input(&["-", "--html", "-"], ladder(1) + "R9 island shore 1\n").ok();
    assert_mentions(&done.stdout, &["1 warning</summary>", "island, shore"]);
}
