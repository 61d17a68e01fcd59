//! `rcverify sta --crosstalk`

use std::f64::consts::LN_2;

use super::{SPEF_HEADER, assert_ps, json, library, row, sta, wire};
use crate::support::{Scratch, assert_close, assert_mentions, run, run_with_input};

/// `a` and `b` each reach their pin of `g` through 1 kohm, where they are coupled.
fn coupled_inputs(femtofarads: f64) -> String {
    let coupling = format!("2 g:A g:B {femtofarads}\n*RES");
    let inputs = wire("a", ["a", "g:A"], 1.0, 8.0) + &wire("b", ["b", "g:B"], 1.0, 8.0);
    inputs.replace("*RES", &coupling) + &wire("y", ["g:Y", "y"], 0.0, 0.0)
}

#[test]
fn crosstalk_adds_the_late_delta_of_two_equal_wires() {
    // In ps, the wires move together with the time constant 10, and apart with 10 + 2 * 5.
    let quiet = |t: f64| 1.0 - 0.5 * ((-t / 10.0).exp() + (-t / 20.0).exp());
    // The pulse (exp(-t/20) - exp(-t/10)) / 2 peaks at 1/8.
    let level = 0.5 + 0.125;
    let mut late = 10.0;
    for _ in 0..200 {
        late += 20.0 * (level - quiet(late));
    }
    let delta = late - 15.0 * LN_2;

    let body = "AND g (.A(a), .B(b), .Y(y));";
    let [plain, coupled] = ["", "--crosstalk"].map(|option| {
        json(body, &coupled_inputs(5.0), &format!("--input-slew 0 --required 1n {option}"))
    });
    let pin = &coupled["summary"]["paths"][0]["pins"][1];
    assert_close(1e12 * pin["late_delta_s"].as_f64().unwrap(), delta, 1e-3, "delta");
    let [before, after] =
        [&plain, &coupled].map(|it| it["summary"]["worst_slack_s"].as_f64().unwrap());
    assert_close(1e12 * (before - after), delta, 1e-3, "slack");

    let mut early = 10.0;
    for _ in 0..200 {
        early += 10.0 * (0.5 - 0.125 - quiet(early));
    }
    let [before, after] =
        [&plain, &coupled].map(|it| row(it, "y", "rise")["early_arrival_s"].as_f64().unwrap());
    assert_close(1e12 * (after - before), early - 15.0 * LN_2, 1e-3, "early delta");
}

#[test]
fn noise_that_can_switch_a_pin_fails_the_check() {
    let nets = coupled_inputs(100.0).replace("1 b g:B 1\n", "1 b g:B 0.001\n");
    let options = "--input-slew 0 --required 1u --check --crosstalk";
    let outcome = sta("AND g (.A(a), .B(b), .Y(y));", &nets, options);
    assert_eq!(outcome.code, 1, "{}", outcome.stderr);
    assert_mentions(&outcome.stderr, &["no bound: g/A", "check failed"]);
}

/// A wire from each of `ends`, with its sink coupled to those of the wires before and after it.
fn coupled_wires(ends: &[[&str; 2]]) -> String {
    let mut nets = String::new();
    for (index, &[driver, sink]) in ends.iter().enumerate() {
        let mut couplings = String::new();
        for other in (0..ends.len()).filter(|other| other.abs_diff(index) == 1) {
            let femtofarads = 2 + index + other;
            couplings += &format!("{} {sink} {} {femtofarads}\n", other + 2, ends[other][1]);
        }
        let plain = wire(&format!("n{index}"), [driver, sink], 0.3 * (index + 1) as f64, 20.0);
        nets += &plain.replace("*RES", &format!("{couplings}*RES"));
    }
    nets
}

/// No transition of these cells depends on their input's, so both commands drive each net alike.
#[test]
fn each_sink_of_a_path_gains_the_late_delta_that_its_net_has_alone() {
    let body = "INV i (.A(a), .Y(n1)); BUF j (.A(n1), .Y(n2)); INV k (.A(n2), .Y(y));";
    let nets = coupled_wires(&[["a", "i:A"], ["i:Y", "j:A"], ["j:Y", "k:A"], ["k:Y", "y"]]);
    let scratch = Scratch::new();
    let netlist = scratch.write("m.v", format!("module m (input a, output y); {body} endmodule"));
    let library = scratch.write("planes.lib", library());
    let options = ["-", "--lib", &library, "--verilog", &netlist, "--crosstalk", "--csv", "-"];
    let sinks = run_with_input(&options, format!("{SPEF_HEADER}{nets}")).rows();

    let [plain, coupled] = ["", "--crosstalk"].map(|option| json(body, &nets, option));
    let pins = coupled["summary"]["paths"][0]["pins"].as_array().unwrap();
    let mut deltas = Vec::new();
    for pin in pins.iter().filter(|pin| !pin["late_delta_s"].is_null()) {
        let node = pin["pin"].as_str().unwrap().replace('/', ":");
        let mut rows = sinks.iter().filter(|sink| sink.text("node") == node);
        let sink = rows.find(|sink| pin["edge"] == sink.text("edge")).unwrap();
        deltas.push(1e12 * sink.number("late_delta_s"));
        assert_ps(&pin["late_delta_s"], 1e12 * sink.number("late_delta_s"));
    }
    assert!(deltas.len() == 4 && deltas.iter().all(|&delta| delta > 0.5), "{deltas:?}");
    let before = 1e12 * plain["summary"]["longest_delay_s"].as_f64().unwrap();
    assert_ps(&coupled["summary"]["longest_delay_s"], before + deltas.iter().sum::<f64>());
}

#[test]
fn crosstalk_never_adds_slack_on_the_example_chip() {
    let chip = "sta netlists/chip.v --lib netlists/cells.lib --spef netlists/chip.spef \
                --clock clk=1.5n --csv -";
    let [plain, coupled] = ["", "--crosstalk"].map(|option| {
        run(&format!("{chip} {option}").split_whitespace().collect::<Vec<_>>()).rows()
    });
    let mut losses = 0;
    for (before, after) in plain.iter().zip(&coupled) {
        assert!(after.optional("early_arrival_s") <= before.optional("early_arrival_s"));
        assert!(after.optional("slack_s") <= before.optional("slack_s"), "{after:?}");
        losses += usize::from(after.optional("slack_s") < before.optional("slack_s"));
    }
    assert!(losses > 30);
}

/// `AND` gives 20 + C from `A` and 60 + C from `B`, and `BUF` gives the first alone.
#[test]
fn a_neighbour_has_its_shortest_transition() {
    let nets = coupled_wires(&[["g:Y", "i:A"], ["j:Y", "y"]]);
    let [with_and, with_buffer] =
        ["AND g (.A(a), .B(b), .Y(n));", "BUF g (.A(a), .Y(n));"].map(|gate| {
            let body = format!("{gate} INV i (.A(n)); BUF j (.A(a), .Y(y));");
            let found = json(&body, &nets, "--crosstalk");
            found["summary"]["paths"][0]["pins"][3]["late_delta_s"].as_f64().unwrap()
        });
    assert!(with_buffer > 0.5e-12);
    assert_close(with_and, with_buffer, 1e-3, "delta");
}
