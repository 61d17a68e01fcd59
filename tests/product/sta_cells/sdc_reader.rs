//! The SDC reader: its Tcl, the forms that flows write, and what it refuses.

use super::constraints::under;
use super::{assert_ps, row};
use crate::support::{Scratch, assert_mentions, command, project_file, run_with_input};

const BODY: &str =
    "wire [1:0] w; DFF \\core/r[0] (.CK(ck), .D(a), .Q(w[0])); AND g (.A(w[0]), .B(b), .Y(w[1]));
                    DFF r1 (.CK(ck), .D(w[1]), .Q(y));";
const CLOCK: &str = "create_clock -period 1000 ck\n";

/// The value of each script, carried out as the name of a virtual clock.
fn assert_values(cases: &[(&str, &str)]) {
    let mut sdc = CLOCK.to_owned();
    for (place, (script, _)) in cases.iter().enumerate() {
        sdc += &format!("create_clock -period 9 -name \"{place}:[eval {{{script}}}]\"\n");
    }
    let found = under(BODY, &sdc, "--json -").json();
    for (place, (script, value)) in cases.iter().enumerate() {
        assert_eq!(
            found["summary"]["clocks"][place + 1]["name"],
            format!("{place}:{value}"),
            "{script}"
        );
    }
}

/// The values are those of tclsh 8.6.
const TCL: &[(&str, &str)] = &[
    ("expr 5 / 2", "2"),
    ("expr {-7 / 2 + -7 % 3}", "-2"),
    ("expr {5 / 2.0 * 2}", "5.0"),
    ("expr {2 ** 3 ** 2 - (1 << 4) * -1}", "528"),
    ("expr {round(2.5) + int(-1.9) + max(1, 2) + ceil(0.2)}", "5.0"),
    ("expr {0 && [error no] || 1 ? \"yes\" : [error no]}", "yes"),
    ("expr {\"10\" == 10.0 && \"b\" in {a b} && !(\"x\" eq \"y\")}", "1"),
    ("set a(k) 3; set i k; set b \"$a($i)\\[${i}]\"", "3[k]"),
    ("set n 0; foreach {x y} {1 2 3 4} z {5 6} {incr n [expr $x*$y+$z]}; set n", "25"),
    (
        "for {set i 0; set s {}} {$i < 9} {incr i} {if {$i == 1} continue elseif {$i > 3} break; append s $i}; set s",
        "023",
    ),
    (
        "set g 2; proc f {x {y 5} args} {global g; return [expr {$x*$y*$g + [llength $args]}]}; list [f 1] [f 1 1 a b]",
        "10 4",
    ),
    ("lreplace {a b c} [lsearch {a b c} b] 1 \"\"", "a {} c"),
    ("lreplace {a b c} -1 -1", "a b c"),
    ("lsearch -inline -all -not -exact {a b a c} a", "b c"),
    (
        "list [lindex {a {b c}} end 0] [lrange {a b c d} 1 end-1] [linsert {a b} end z]",
        "b {b c} {a b z}",
    ),
    ("set l {}; lappend l {*}{x y} {p q}; join [lsort -decreasing $l] -", "y-x-p q"),
    ("lindex [split sky__inv_2/Y /] 1", "Y"),
    ("string map {_i _o} [string toupper a]_i[string range hello 1 end-2]", "A_oel"),
    (
        "list [string match {d[0-3]*} d2x] [string match {*\\[?\\]} {d[4]}] [string first l hello]",
        "1 1 2",
    ),
    ("format {%s_%03d %.2f} r 7 1.256", "r_007 1.26"),
    ("regexp {(\\w+)\\[(\\d+)\\]} {bus[12]} all name bit; set x $name$bit", "bus12"),
    ("regsub -all {(a)b} abcab {\\1&}", "aabcaab"),
    ("switch -glob tt_25 {ss* - ff* {set x 1} tt* {set x 2} default {set x 3}}", "2"),
    ("list [catch {set nothing}] [info exists nothing] [info exists ::env(NO_SUCH_NAME)]", "1 0 0"),
    (
        "array set t {a 1 b 2}; list [array size t] $t(b) [file tail [file dirname /x/y/z.sdc]]",
        "2 2 y",
    ),
];

#[test]
fn tcl_gives_what_tclsh_gives() {
    assert_values(TCL);
}

#[test]
fn queries_find_objects_by_any_spelling() {
    assert_values(&[
        ("get_full_name [all_inputs -no_clocks]", "a b"),
        ("get_full_name [remove_from_collection [all_inputs] {ck a}]", "b"),
        ("get_full_name [get_pins {core/r\\[0\\]/D}]", "core/r[0]/D"),
        ("get_full_name [get_cells core/r[*]]", "core/r[0]"),
        ("get_full_name [get_cells *]", "g r1"),
        ("llength [get_cells -hier *]", "3"),
        ("get_full_name [get_cells -regexp {r\\d}]", "r1"),
        (
            "get_full_name [get_pins -of_objects [get_cells r1] -filter {direction == output}]",
            "r1/Q",
        ),
        ("llength [get_nets w]", "2"),
        ("get_full_name [lindex [all_registers -clock_pins] 1]", "r1/CK"),
        ("get_property [get_clocks ck] period", "1000.000000"),
    ]);
}

#[test]
fn a_flow_passes_its_values_through_the_environment_and_sourced_files() {
    let scratch = Scratch::new();
    scratch.write(
        "common.sdc",
        "set_units -time ps -capacitance fF\nset load [expr {$::env(LOAD) / 2.0}]\n",
    );
    let sdc = scratch.write(
        "flow.sdc",
        "source common.sdc\nif {![info exists ::env(SHARE)]} { set ::env(SHARE) 0.2 }\n\
         puts \"\\[INFO\\] a comment \\\n follows\" ;# here\n\
         create_clock {*}[get_port $::env(PORT)] -name core -period $::env(PERIOD)\n\
         set data [lreplace [all_inputs] 0 0 \"\"]\n\
         set_input_delay [expr $::env(PERIOD) * $::env(SHARE)] -clock [get_clocks core] $data\n\
         set_load $load [all_outputs]\nset_max_fanout 10 [current_design]\nset_output_delay 0 -clock core [all_outputs]",
    );
    let arguments =
        ["sta", "netlists/chip.v", "--lib", "netlists/cells.lib", "--sdc", &sdc, "--json", "-"];
    let output = command(&arguments)
        .envs([("PORT", "clk"), ("PERIOD", "2000"), ("LOAD", "30")])
        .output()
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let found = serde_json::from_slice(&output.stdout).unwrap();
    assert_ps(&row(&found, "a[1]", "fall")["arrival_s"], 400.0);
    assert_ps(&found["summary"]["period_s"], 2000.0);
}

#[test]
fn a_damaged_file_is_refused_with_its_line_and_a_remedy() {
    for (line, words) in [
        ("set_load 1 [get_ports {y]", "`{` is never closed"),
        ("set_load 1 [all_outputs", "add its `]`"),
        ("set_input_dealy 1 a", "did you mean `set_input_delay`"),
        ("set_input_delay 1 -clok ck a", "did you mean `-clock`"),
        ("set_input_delay 1 -clock clk a", "did you mean `ck`"),
        ("set_input_delay 1ns -clock ck a", "`1ns` is not a number"),
        ("set_input_delay -clock ck a", "lacks an argument"),
        ("set_load -1 y", "is negative"),
        ("set_load $::env(NO_SUCH_NAME) y", "the environment has no variable `NO_SUCH_NAME`"),
        ("if {1} { set x [expr {1 / 0}] }", "division by zero"),
        ("create_clock -period 0 b", "not above zero"),
        ("create_clock -period 9 -waveform {5 2} b", "a rise and a later fall"),
        ("set_driving_cell -lib_cell BUFF a", "did you mean `BUF`"),
        ("source nowhere.sdc", "no file `nowhere.sdc`"),
    ] {
        under(BODY, &format!("{CLOCK}\n{line}\n"), "").refused(&["m.sdc:3", words, "help:"]);
    }
    let misspelt = "create_clock -name c -period 9 [get_ports clk]";
    under(BODY, misspelt, "").refused(&["no path", "`clk` matches no port", "did you mean `ck`"]);
}

#[test]
fn a_script_can_start_nothing_write_nothing_and_not_run_for_ever() {
    let scratch = Scratch::new();
    let (kept, made) = (scratch.write("kept", "text"), scratch.path("made"));
    for line in [
        format!("catch {{exec touch {made}}}"),
        format!("open {made} w"),
        format!("file delete {kept}"),
    ] {
        under(BODY, &line, "").refused(&["may not start a program"]);
    }
    assert_eq!(scratch.list(""), ["kept"]);
    let nested = format!("set x {}1{}", "[list ".repeat(5000), "]".repeat(5000));
    let parentheses = format!("expr {}1{}", "(".repeat(5000), ")".repeat(5000));
    for (script, limit) in [
        ("while 1 {}", "1,000,000 turns"),
        ("proc f {} {catch f}; f", "200 levels"),
        ("source [info script]", "200 levels"),
        (&nested, "200 levels"),
        (&parentheses, "200 levels"),
        ("set x x; while 1 {append x $x}", "64 MB"),
    ] {
        under(BODY, script, "").refused(&["m.sdc:1", limit]);
    }
}

#[test]
fn what_is_not_honoured_is_skipped_whole_and_named() {
    let plain = under(BODY, CLOCK, "--csv -").ok().stdout;
    for (line, words) in [
        ("set_false_path -from [all_clocks] -through g/Y", "-through"),
        ("set_multicycle_path 2 -to r1", "set_multicycle_path is skipped"),
        (
            "create_generated_clock -name half -divide_by 2 -source ck r1/Q; set_clock_groups -group half",
            "create_generated_clock",
        ),
        ("set_load 90 [get_nets w*]", "its use on a net"),
        ("set_timing_derate -late 2 [get_cells g]", "a part of the design"),
        ("set_false_path -to [get_cells -filter {is_hierarchical == false}]", "is_hierarchical"),
        ("set_false_path -from [get_ports reset*]", "`reset*` matches no port"),
        ("set_false_path -from [get_pins g/Y]", "has no effect on g/Y"),
    ] {
        let run = under(BODY, &format!("{CLOCK}{line}"), "--csv -").ok();
        assert_mentions(&run.stderr, &["m.sdc:2", words]);
        assert_eq!(run.stdout, plain, "{line}");
    }
    let idle = "set_max_transition 1 [current_design]; set_multicycle_path -hold 1 -to r1; set_clock_uncertainty -hold 50 ck";
    let run = under(BODY, &format!("{CLOCK}{idle}"), "--csv -").ok();
    assert!(run.stdout == plain && !run.stderr.contains("m.sdc"), "{}", run.stderr);
}

#[test]
fn no_damage_to_a_file_makes_a_panic() {
    let example = std::fs::read_to_string(project_file("netlists/chip.sdc")).unwrap();
    let mut rng = fastrand::Rng::with_seed(28);
    let pieces = [
        "{", "}", "[", "]", "\"", "$", "\\", "(", ")", "*", "-", "é", "\n", " ", "1e300",
        "@port99", "end", "{*}",
    ];
    let mut outcomes = [0, 0];
    for _ in 0..200 {
        let mut text = example.clone() + TCL[rng.usize(..TCL.len())].0;
        for _ in 0..rng.usize(1..3) {
            let from = if rng.bool() { example.len().min(text.len()) } else { 0 };
            let start = text.floor_char_boundary(rng.usize(from..=text.len()));
            let end = text.floor_char_boundary(start + rng.usize(..4));
            text.replace_range(start..end, pieces[rng.usize(..pieces.len())]);
        }
        let run = run_with_input(
            &["sta", "netlists/chip.v", "--lib", "netlists/cells.lib", "--sdc", "-"],
            &text,
        );
        assert!(
            run.code == 0 || run.code == 2 && run.stderr.contains("help:"),
            "{}\n{text}",
            run.stderr
        );
        outcomes[usize::from(run.code == 2)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count > 20), "{outcomes:?}");
}
