//! `rcverify sta --windows`, on two equal wires whose waveforms are known in closed form.
//!
//! The victim `a` and its neighbour `b` are steps behind 1 kohm into 10 fF, with 5 fF between them. In
//! ps, they move together with the time constant 10, and apart with 20.

use std::f64::consts::LN_2;

use serde_json::Value;

use super::{row, sta, wire};
use crate::support::{Run, Scratch, assert_close, assert_mentions, run};

const BUFFERS: &str = "BUF g (.A(a), .Y(y)); BUF h (.A(b), .Y(z));";
/// When the victim's port switches, in ps.
const ARRIVAL: f64 = 300.0;
const GROUNDED_CROSSING: f64 = 15.0 * LN_2;
/// The victim's port to `y` with no crosstalk: the wire, and 10 + 0.1 s in the buffer.
const QUIET_DELAY: f64 = GROUNDED_CROSSING + 10.0 + 0.1 * 15.0 * 2.0 * LN_2;

fn quiet(time: f64) -> f64 {
    1.0 - 0.5 * ((-time / 10.0).exp() + (-time / 20.0).exp())
}

/// The most that the pulse can be at `time`, if the neighbour switches between the two others.
fn envelope(time: f64, [earliest, latest]: [f64; 2]) -> f64 {
    let age = (20.0 * LN_2).clamp(time - latest, time - earliest).max(0.0);
    0.5 * ((-age / 20.0).exp() - (-age / 10.0).exp())
}

/// The early and the late delta, for a window that counts from the victim's own step.
fn true_deltas(window: [f64; 2]) -> [f64; 2] {
    let mut times = (0..30_000).map(|step| 1e-3 * f64::from(step));
    let first = times.clone().find(|&time| quiet(time) + envelope(time, window) >= 0.5).unwrap();
    let last = times.rfind(|&time| quiet(time) - envelope(time, window) <= 0.5).unwrap();
    [first - GROUNDED_CROSSING, last - GROUNDED_CROSSING]
}

fn no_limits() -> [f64; 2] {
    true_deltas([-1e3, 1e3])
}

/// `neighbour` drives `h/A`. `more` is added to the constraints.
fn timed(body: &str, neighbour: &str, more: &str, options: &str) -> Run {
    let nets = wire("a", ["a", "g:A"], 1.0, 8.0) + &wire("b", [neighbour, "h:A"], 1.0, 8.0);
    let nets = nets.replace("*RES", "2 g:A h:A 5\n*RES") + &wire("y", ["g:Y", "y"], 0.0, 0.0);
    let constraints = format!(
        "create_clock -name ck -period 1000 [get_ports ck]\n\
         set_output_delay -clock ck 0 [get_ports y]\n\
         set_input_delay -clock ck {ARRIVAL} [get_ports a]\n{more}\n"
    );
    let scratch = Scratch::new();
    sta(body, &nets, &format!("--sdc {} {options}", scratch.write("m.sdc", constraints)))
}

fn window_of_b([earliest, latest]: [f64; 2]) -> String {
    let delay =
        |kind, time| format!("set_input_delay -clock ck {kind} {} [get_ports b]\n", ARRIVAL + time);
    delay("-min", earliest) + &delay("-max", latest)
}

fn deltas(found: &Value) -> [f64; 2] {
    ["early_arrival_s", "arrival_s"].map(|column| {
        1e12 * row(found, "y", "rise")[column].as_f64().unwrap() - ARRIVAL - QUIET_DELAY
    })
}

/// Never better than the truth, and worse by at most a tenth of the delta with no limits.
#[track_caller]
fn assert_safe(found: [f64; 2], truth: [f64; 2], label: impl std::fmt::Debug) {
    for (bound, sign) in [(0, -1.0), (1, 1.0)] {
        let margin = sign * (found[bound] - truth[bound]);
        let allowed = -0.005..0.1 * no_limits()[bound].abs();
        assert!(allowed.contains(&margin), "{label:?}: {found:?} for {truth:?}");
    }
}

#[test]
fn the_deltas_follow_a_neighbours_window_past_the_victim() {
    let instants = [-150.0, -60.0, -30.0, -10.0, 0.0, 4.0, 8.0, 9.0, 20.0].map(|time| [time, time]);
    for window in instants.into_iter().chain([[-80.0, -25.0], [-40.0, 40.0], [6.0, 200.0]]) {
        let found = timed(BUFFERS, "b", &window_of_b(window), "--windows --json -").json();
        assert_safe(deltas(&found), true_deltas(window), window);
    }
}

#[test]
fn a_window_repeats_with_its_clock_and_a_false_path_still_switches() {
    let next_cycle = window_of_b([970.0, 970.0]) + "set_false_path -from [get_ports b]";
    let found = timed(BUFFERS, "b", &next_cycle, "--windows --json -").json();
    assert_safe(deltas(&found), true_deltas([-30.0, -30.0]), "a cycle later");
}

#[test]
fn a_neighbour_whose_times_are_not_all_known_has_no_limits() {
    let other_clock =
        "create_clock -name other -period 1000\nset_input_delay -clock other 700 [get_ports b]";
    for more in ["", other_clock] {
        let found = timed(BUFFERS, "b", more, "--windows --json -").json();
        assert_safe(deltas(&found), no_limits(), more);
    }
    let gates = "BUF g (.A(a), .Y(y)); BUF h (.A(n), .Y(z));";
    for (driver, has_limits) in [
        ("DFFN k (.CK(ck), .D(b), .Q(n));", true),
        ("DFF k (.CK(ck), .D(b), .R(b), .Q(n));", false),
        ("LATCH k (.CK(ck), .D(b), .Q(n));", false),
    ] {
        let found = timed(&format!("{gates} {driver}"), "k:Q", "", "--windows --json -").json();
        let [windows, no_limits] = ["windows", "no_limits"]
            .map(|way| found["summary"]["windows"][way]["worst_slack_s"].as_f64().unwrap());
        assert_eq!(windows > no_limits + 1e-12, has_limits, "{driver}");
    }
}

#[test]
fn the_report_has_the_slack_three_ways_and_names_the_neighbour() {
    for (window, counts) in [([-10.0, -10.0], true), ([200.0, 300.0], false)] {
        let found = timed(BUFFERS, "b", &window_of_b(window), "--windows --json -").json();
        let report = &found["summary"]["windows"];
        let slack = |way: &str| 1e12 * report[way]["worst_slack_s"].as_f64().unwrap();
        let quiet_slack = 1000.0 - ARRIVAL - QUIET_DELAY;
        assert_close(slack("no_crosstalk"), quiet_slack, 1e-6, "no crosstalk");
        assert_close(quiet_slack - slack("no_limits"), no_limits()[1], 2e-3, "no limits");
        assert_eq!(report["windows"]["worst_slack_s"], found["summary"]["worst_slack_s"]);
        // A quiet neighbour shields some of the coupling, so that victim costs nothing.
        assert_eq!(report["costly_victims"], u64::from(counts));
        if counts {
            let victim = &report["victims"][0];
            assert_eq!([&victim["pin"], &victim["neighbours"][0]["net"]], ["g/A", "b"]);
            assert_eq!(victim["neighbours"][0]["counts"], true);
            assert_close(
                1e12 * victim["cost_s"].as_f64().unwrap(),
                deltas(&found)[1],
                1e-4,
                "cost",
            );
        }
    }
}

#[test]
fn neighbours_that_cannot_switch_together_cannot_switch_the_pin() {
    // Each of two stiff neighbours puts 40 / 90 of its step on the victim.
    let nets = wire("a", ["a", "g:A"], 1.0, 8.0)
        .replace("*RES", "2 g:A h:A 40\n3 g:A k:A 40\n*RES")
        + &wire("b", ["b", "h:A"], 1e-3, 8.0).replace("*RES", "2 g:A h:A 40\n*RES")
        + &wire("ck", ["ck", "k:A"], 1e-3, 8.0).replace("*RES", "2 g:A k:A 40\n*RES")
        + &wire("y", ["g:Y", "y"], 0.0, 0.0);
    let body = format!("{BUFFERS} BUF k (.A(ck));");
    for (arrival, unbounded) in [("2.5n", 0), ("5.01n", 1)] {
        let options = format!("--clock ck=10n --input-slew 0 --arrival a=1n --arrival b={arrival}");
        let found = sta(&body, &nets, &format!("{options} --windows --json -")).json();
        assert_eq!(found["summary"]["cell_model"]["unbounded_sinks"], unbounded, "{arrival}");
    }
}

#[test]
fn windows_need_a_clock() {
    let nets = wire("a", ["a", "g:A"], 1.0, 8.0);
    sta(BUFFERS, &nets, "--windows").refused(&["--windows", "clock", "--crosstalk"]);
    sta(BUFFERS, "", "--windows --clock ck=1n").refused(&["--windows needs --spef"]);
}

#[test]
fn on_the_example_chip_windows_give_back_slack_and_the_page_draws_them() {
    let scratch = Scratch::new();
    let chip =
        "sta netlists/chip.v --lib netlists/cells.lib --spef netlists/chip.spef --clock clk=1.5n";
    let page = scratch.path("chip.html");
    let with = |options: &[&str]| run(&[&chip.split(' ').collect::<Vec<_>>(), options].concat());
    let bound = with(&["--crosstalk", "--csv", "-"]).rows();
    let windows = with(&["--windows", "--csv", "-", "--html", &page]).rows();
    let mut gains = 0;
    for (bound, windows) in bound.iter().zip(&windows) {
        let Some((before, after)) = bound.optional("slack_s").zip(windows.optional("slack_s"))
        else {
            continue;
        };
        assert!(after > before - 0.02e-12, "{windows:?}");
        gains += usize::from(after > before + 1e-12);
    }
    assert!(gains > 10);
    assert_mentions(
        &scratch.read("chip.html"),
        &["within their windows", "windows against", "ruled out"],
    );
}

#[test]
fn a_written_sdf_has_the_worst_delta_over_the_victims_whole_window() {
    let wide_victim = format!("set_input_delay -clock ck -max {} [get_ports a]\n", ARRIVAL + 100.0);
    for neighbour in [50.0, -40.0, 300.0] {
        let scratch = Scratch::new();
        let options = format!("--windows --write-sdf {}", scratch.path("m.sdf"));
        timed(BUFFERS, "b", &(window_of_b([neighbour; 2]) + &wide_victim), &options).ok();
        let sdf = scratch.read("m.sdf");
        let entry = sdf.lines().find(|line| line.contains("INTERCONNECT a g/A")).unwrap();
        let rise = entry.split(['(', ')']).find_map(|value| value.split_once("::")).unwrap();
        let found = [rise.0, rise.1].map(|ps| ps.parse::<f64>().unwrap() - GROUNDED_CROSSING);
        // With one neighbour, the victim's window is as good as a wider one of the neighbour's.
        assert_safe(found, true_deltas([neighbour - 100.0, neighbour]), neighbour);
    }
}
