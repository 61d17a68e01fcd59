//! Options and files of `rcverify FILE`.

use std::f64::consts::LN_2;

use crate::support::*;

const ONE: &str = "netlists/one_section.sp";
const TWO: &str = "netlists/two_sections.sp";

#[test]
fn json_holds_the_rows_of_the_csv_and_a_summary_of_them() {
    let files = [ONE, "netlists/slow_ramp.sp"];
    let csv = run(&[&files[..], &["--csv", "-"]].concat()).ok().stdout;
    let json = run(&[&files[..], &["--json", "-"]].concat()).json();
    assert!(csv.starts_with("file,case,net,node,edge,elmore_s,delay_estimate_s,delay_s,delay_error_pct,transition_estimate_s,transition_s,transition_error_pct,note,"));
    let rows = records(&csv);
    assert_eq!((&json["format_version"], rows.len()), (&1.into(), 5));
    for (row, object) in rows.iter().zip(json["rows"].as_array().unwrap()) {
        for (column, text) in &row.0 {
            match &object[column] {
                serde_json::Value::Number(number) => {
                    assert_close(number.as_f64().unwrap(), row.number(column), 1e-15, column)
                }
                other => assert_eq!(other.as_str().unwrap_or(""), text),
            }
        }
    }
    let high_pass =
        "t\nV1 in 0 1\nC1 in a 1\nR1 a 0 1\nC2 in b 1\nR2 b c 1\nR3 c 0 1\nR4 island shore 1\n";
    let counts = &run_with_input(&["-", "--json", "-"], high_pass).json()["summary"]["files"][0];
    assert_eq!([&counts["nodes_without_swing"], &counts["nodes_held"]], [5, 1]);
    assert_mentions(&counts["warnings"].to_string(), &["no DC path", "island, shore"]);
    let summary = |key: &str| json["summary"][key].as_f64().unwrap();
    assert_close(summary("contamination_delay_s"), LN_2 * 1e-9, 1e-9, "the smallest delay");
    assert_close(
        summary("propagation_delay_s"),
        rows[4].number("delay_s"),
        1e-9,
        "the largest delay",
    );
    assert_close(
        summary("edge_rate_s"),
        (rows[3].number("transition_s") + rows[4].number("transition_s")) / 2.0,
        1e-9,
        "the edge rate",
    );
    assert_close(
        summary("worst_delay_error_pct"),
        rows[1].number("delay_error_pct"),
        1e-9,
        "the worst error",
    );
}

#[test]
fn a_check_fails_only_past_every_tolerance() {
    // Elmore is 44.3% and 307 ps too long.
    let cases: [(&[&str], i32); 6] = [
        (&["--tolerance", "45"], 0),
        (&["--tolerance", "44%"], 1),
        (&["--tolerance-abs", "310p"], 0),
        (&["--tolerance-abs", "300p"], 1),
        (&["--tolerance", "1", "--tolerance-abs", "310p"], 0),
        (&["--ln2", "--tolerance", "1e-6"], 0),
    ];
    for (options, code) in cases {
        let done = run(&[&[ONE], options].concat());
        assert_eq!((done.code, done.stdout.contains("FAIL")), (code, code == 1), "{options:?}");
    }
    for unmeasurable in [
        "V1 in 0 PULSE(0 1 0 0 0 0.1)\nR1 in out 1\nC1 out 0 1",
        "V1 in 0 1\nC1 in out 1\nR1 out 0 1",
    ] {
        let done = run_with_input(
            &["-", "--tolerance", "1000", "--csv", "-"],
            format!("t\n{unmeasurable}"),
        );
        assert_eq!((done.code, done.stderr.contains("check failed")), (1, true));
    }
}

#[test]
fn patterns_select_nodes_and_a_miss_suggests_names() {
    let rows =
        run(&["netlists/wire_models.sp", "--node", "END_?", "--node", "*der", "--csv", "-"]).rows();
    assert_eq!(
        rows.iter().map(|row| row.text("node")).collect::<Vec<_>>(),
        ["end_l", "end_t", "end_ladder"]
    );
    for (row, elmore) in rows.iter().zip([1e-9, 0.5e-9, 0.5e-9]) {
        assert_close(row.number("elmore_s"), elmore, 1e-12, row.text("node"));
    }
    run(&[TWO, "--node", "otu"]).refused(&["`otu`", "did you mean `out`"]);
    run(&[TWO, "--net", "a"]).refused(&["--node"]);
    run(&[TWO, "--node", "mid,out"]).refused(&["once for each"]);
    run(&["netlists/wire_models.sp", "--node", "ladder"]).refused(&["did you mean `end_ladder`"]);
}

#[test]
fn a_slip_on_the_command_line_is_pointed_out() {
    let scratch = Scratch::new();
    let deck = scratch.write("a.sp", "kept");
    let schematic = scratch.write("a.asc", "Version 4\nSHEET 1 880 680\n");
    run(&["--csv", &deck, TWO]).refused(&["--csv would overwrite"]);
    run(&[TWO, "-o", &deck]).refused(&["not a folder"]);
    assert_eq!(scratch.read("a.sp"), "kept");
    run(&[TWO, "-o", "-"]).refused(&["not a folder"]);
    run(&[&schematic]).refused(&["a.asc:2:", "export its SPICE netlist"]);
    run(&["netlists/race.v"]).refused(&["`rcverify sta netlists/race.v`"]);
    run(&["gates"]).refused(&["`rcverify gate`"]);

    let doubts: [(&[&str], &str); 5] = [
        (&["netlists/small_block.spef", "--driver-res", "1M"], "milliohms"),
        (&["gate", "inv", "--r", "1M"], "milliohms"),
        (&["netlists/small_block.spef", "--load", "2"], "--load is 2.000 F"),
        (&[TWO, "--explain", "out", "--csv", "-"], "--explain has no effect"),
        (&["sta", "netlists/race.v", "--check"], "--check cannot fail"),
    ];
    for (args, words) in doubts {
        assert_mentions(&run(args).ok().stderr, &[words]);
    }
}

#[test]
fn warnings_reach_the_json() {
    let deck = "t\nV1 in 0 1\nR1 in out 4k7\nR2 in out 4k7\nC1 out 0 1p";
    let json = run_with_input(&["-", "--json", "-"], deck).json();
    let [warning] = &json["summary"]["files"][0]["warnings"].as_array().unwrap()[..] else {
        panic!("{json}")
    };
    assert_eq!((&warning["line"], &warning["count"]), (&3.into(), &2.into()));
    assert_mentions(warning["cause"].as_str().unwrap(), &["4700"]);
}

#[test]
fn the_scorecard_ranks_the_exact_model_first() {
    let json = run(&[TWO, "--scorecard", "--json", "-"]).json();
    let ranked = json["summary"]["files"][0]["scorecard"].as_array().unwrap();
    // Two-pole and half-gain are both exact for two poles.
    assert!(ranked[..2].iter().any(|entry| entry["model"] == "two-pole"));
    assert_eq!(ranked[4]["model"], "elmore");
    assert_close(
        ranked[4]["worst_pct"].as_f64().unwrap(),
        100.0 * (2.0 / 1.059_633_698 - 1.0),
        1e-6,
        "Elmore at mid",
    );
    // ln 2 × 3 ns is below 2.225 ns, and ln 2 × 2 ns above 1.060 ns.
    assert_eq!(
        ranked.iter().find(|entry| entry["model"] == "elmore-ln2").unwrap()["optimistic_pct"],
        50.0
    );
}

#[test]
fn sweeps_nest_and_label_their_cases() {
    let deck =
        |steps: &str| format!("t\n.param r=1 c=1\nV1 in 0 1\nR1 in out r\nC1 out 0 c\n{steps}\n");
    let cases = |steps: &str, options: &[&str]| {
        let rows = run_with_input(&[&["-", "--csv", "-"], options].concat(), deck(steps)).rows();
        rows.iter()
            .map(|row| format!("{}: {:.3e}", row.text("case"), row.number("elmore_s")))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        cases(".step param r list 1k 2k", &["--sweep", "c=1p,3p"]),
        [
            "r=1000 c=1e-12: 1.000e-9",
            "r=1000 c=3e-12: 3.000e-9",
            "r=2000 c=1e-12: 2.000e-9",
            "r=2000 c=3e-12: 6.000e-9"
        ]
    );
    assert_eq!(
        cases(".step param r 0.1 0.3 0.1", &[]),
        ["r=0.1: 1.000e-1", "r=0.2: 2.000e-1", "r=0.3: 3.000e-1"]
    );
    assert_eq!(
        cases(".step dec param c 1 100 1", &["--param", "r=2"]),
        ["c=1: 2.000e0", "c=10: 2.000e1", "c=100: 2.000e2"]
    );
    assert_eq!(
        cases(".step param r list 1 2", &["--param", "r=5", "--ramp", "0,1n"]),
        ["ramp=0: 5.000e0", "ramp=1e-9: 5.000e0"]
    );
    run_with_input(&["-"], deck(".step param r 1 200 1\n.step param c 1 200 1"))
        .refused(&["10,000"]);
    run_with_input(&["-", "--sweep", "r=1,-1"], deck("")).refused(&["negative", "r=-1"]);
    assert_mentions(
        &run_with_input(&["-"], deck(".step param idle 1 2 1")).ok().stderr,
        &["depends on", "`idle`"],
    );
    run_with_input(&["-", "--param", "rr=1"], deck("")).refused(&["`rr`", "`r`"]);
}

#[test]
fn a_folder_gets_every_file_and_names_stay_text() {
    let scratch = Scratch::new();
    let deck = scratch
        .write("odd.sp", "t\nV1 in 0 1\nR1 in +out$1 1\nR2 +out$1 =x 0\nR3 =x <a> 0\nC1 <a> 0 1\n");
    run(&[&deck, "-o", &scratch.path("png")]).ok();
    assert_eq!(
        scratch.list("png"),
        [
            "odd.comparison.png",
            "odd.csv",
            "odd.html",
            "odd.json",
            "odd.waveforms.csv",
            "odd.waveforms.png"
        ]
    );
    assert!(std::fs::read(scratch.path("png/odd.waveforms.png")).unwrap().starts_with(b"\x89PNG"));
    assert_mentions(&scratch.read("png/odd.csv"), &[",'+out$1,", ",'=x,"]);
    assert_mentions(&scratch.read("png/odd.json"), &["\"+out$1\"", "\"=x\""]);
    let samples = records(&scratch.read("png/odd.waveforms.csv"));
    assert!(samples.len() > 100);
    let last = &samples[samples.len() - 1];
    assert!((2.0..4.0).contains(&last.number("time_s")) && last.number("v(in)") == 1.0);
    for (sample, column) in
        samples.iter().skip(5).flat_map(|sample| [(sample, "v(=x)"), (sample, "elmore(=x)")])
    {
        assert_close(sample.number(column), -(-sample.number("time_s")).exp_m1(), 1e-8, column);
    }
    run(&[
        &deck,
        "-o",
        &scratch.path("svg"),
        "--svg",
        "--explain",
        "<a>",
        "--scorecard",
        "--ramp",
        "0,1",
    ])
    .ok();
    assert_eq!(scratch.list("svg").iter().filter(|name| name.ends_with(".svg")).count(), 5);
    assert!(
        scratch.read("svg/odd.waveforms.svg").contains("&lt;a&gt;")
            && !scratch.read("svg/odd.comparison.svg").contains("<a>")
    );
}

#[test]
fn an_emitted_deck_reads_back_as_the_same_circuit() {
    for example in
        ["nand3_falling", "wire_models", "slow_ramp"].map(|name| format!("netlists/{name}.sp"))
    {
        let rows = run(&[&example, "--csv", "-"]).rows();
        let again =
            run_with_input(&["-", "--json", "-"], run(&[&example, "--emit-deck", "-"]).ok().stdout)
                .json();
        let measures = again["summary"]["measures"].as_array().unwrap();
        let name = |row: &Record| {
            format!("delay_{}_{}", row.text("node").replace('.', "_"), row.text("edge"))
        };
        assert!(!rows.is_empty());
        for row in &rows {
            let answer = measures.iter().find(|answer| answer["name"] == name(row)).unwrap();
            assert_close(answer["value"].as_f64().unwrap(), row.number("delay_s"), 1e-9, name(row));
        }
    }
}

#[test]
fn help_completions_and_the_manual_come_from_one_definition() {
    assert_mentions(
        &run(&["--help"]).ok().stdout,
        &["Examples:", "Networks with no source:", "--emit-deck", "gate", "sta"],
    );
    assert_mentions(&run(&["completions", "bash"]).ok().stdout, &["--driver-res", "--fanout"]);
    assert_mentions(
        &run(&["man"]).ok().stdout,
        &[".TH rcverify", "driver\\-res", "fanout", "required"],
    );
    run(&[ONE, "--ramp", "-1p"]).refused(&["negative"]);
    run(&["netlists/one_sectoin.sp"]).refused(&["`one_section.sp`"]);
}

#[test]
fn help_leads_with_the_common_options_and_its_short_form_has_no_others() {
    for (command, common, rare) in [
        (&[][..], "--lib", "--coupling-factor"),
        (&["gate"], "--fanout", "--shared-diffusion"),
        (&["sta"], "--clock", "--top"),
    ] {
        let short = run(&[command, &["-h"]].concat()).ok().stdout;
        assert_mentions(&short, &[common, "--html", "--help lists", "Examples:"]);
        assert!(!short.contains(rare) && short.lines().count() < 45, "{short}");

        let whole = run(&[command, &["--help"]].concat()).ok().stdout;
        let (_, options) = whole.split_once("\nOptions:\n").unwrap();
        let (leading, others) = options.split_once("\n\n").unwrap();
        assert_mentions(leading, &[common, "--html"]);
        assert_mentions(others, &[rare]);
    }
    run(&[]).refused(&["Usage:", "--help lists"]);
    run(&[TWO, "--coupling-factr", "2"]).refused(&["--coupling-factor"]);
}

#[test]
fn verbose_names_the_solver_on_standard_error_and_changes_no_result() {
    let quiet = run(&[TWO]).ok();
    let verbose = run(&[TWO, "-v"]).ok();
    assert_eq!((quiet.stdout, quiet.stderr.as_str()), (verbose.stdout, ""));
    assert_mentions(&verbose.stderr, &["info: dense eigensolution of 2 unknowns"]);
}
