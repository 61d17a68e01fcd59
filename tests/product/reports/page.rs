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

/// The text of the banner, and of the first heading.
fn opening_of(page: &str) -> [&str; 2] {
    ["<p class=\"verdict", "<h2"].map(|tag| {
        let (_, element) = page.split_once(tag).unwrap();
        element.split(['>', '<']).nth(1).unwrap()
    })
}

#[test]
fn the_banner_and_the_first_table_answer_what_was_asked() {
    let chip = "netlists/chip.spef --lib netlists/cells.lib";
    let cases = [
        (format!("{chip} --crosstalk"), "Crosstalk adds up to", "Crosstalk"),
        (format!("{chip} --crosstalk --max-noise 90"), "PASS", "Crosstalk"),
        (format!("{chip} --sdf netlists/chip.sdf"), "of the SDF", "SDF"),
        (format!("{TREE} --scorecard"), "The closest estimate", "Scorecard"),
        (format!("{TREE} --scorecard --tolerance 200"), "PASS", "Nodes"),
        (format!("{TREE} --explain d"), "The delay is 39.67 ps at d", "The working for d"),
        (
            "netlists/nand3_falling.sp --sweep r=3k,1k".to_owned(),
            "best of 2 points is r=1000",
            "Nodes",
        ),
        (TREE.to_owned(), "The longest delay is 59.07 ps", "Nodes"),
    ];
    for (args, banner, heading) in cases {
        let page = run(&format!("{args} --html -").split(' ').collect::<Vec<_>>()).ok().stdout;
        let [found_banner, found_heading] = opening_of(&page);
        assert_mentions(found_banner, &[banner]);
        assert_mentions(found_heading, &[heading]);
        assert_eq!(page.matches("<p class=\"verdict").count(), 1, "{args}");
    }
}

#[test]
fn a_nets_line_has_the_error_of_the_sink_whose_delay_it_has() {
    // Two equal sections: Elmore misses the far sink by 34.8%, and the near one by 88.7%.
    let text = run_with_input(&["-"], super::pictures::chip(1)).ok().stdout;
    let line = text.lines().find(|line| line.starts_with("odd_one")).unwrap();
    assert_mentions(line, &["2.225 ns", "+34.8%"]);
}

#[test]
fn under_all_an_opened_path_is_whole() {
    let mut netlist = "INPUT(n0)\nOUTPUT(n70)\n".to_owned();
    for gate in 1..=70 {
        netlist += &format!("n{gate} = NOT(n{})\n", gate - 1);
    }
    let scratch = Scratch::new();
    let args = ["sta", &scratch.write("long.bench", netlist), "--html", "-"];
    assert_mentions(&run(&args).ok().stdout, &["--all shows them"]);
    assert!(!run(&[&args[..], &["--all"]].concat()).ok().stdout.contains("--all shows"));
}

#[test]
fn the_page_tells_its_reader_of_the_warnings() {
    let done = run_with_input(&["-", "--html", "-"], ladder(1) + "R9 island shore 1\n").ok();
    assert_mentions(&done.stdout, &["1 warning</summary>", "island, shore"]);
}
