//! Loads that differ between early and late times, and tables that end too soon.

use std::f64::consts::LN_2;

use super::{SPEF_HEADER, assert_ps, library, row, wire};
use crate::support::{Run, Scratch, assert_mentions, run};

/// Runs a command on two buffers in a row, whose first wire is 1 kohm and 8 fF.
fn run_on(library: &str, command: &str) -> Run {
    let scratch = Scratch::new();
    let body = "BUF i (.A(a), .Y(n)); BUF j (.A(n), .Y(y));";
    let nets = wire("a", ["a", "i:A"], 1.0, 8.0)
        + &wire("n", ["i:Y", "j:A"], 0.0, 0.0)
        + &wire("y", ["j:Y", "y"], 0.0, 0.0);
    let command = command
        .replace(
            "NETLIST",
            &scratch.write("m.v", format!("module m (input a, output y); {body} endmodule")),
        )
        .replace("SPEF", &scratch.write("m.spef", format!("{SPEF_HEADER}{nets}")));
    let library = scratch.write("planes.lib", library);
    run(&[command.split_whitespace().collect(), vec!["--lib", &library]].concat())
}

#[test]
fn early_times_take_the_lower_end_of_a_range_through_a_wire() {
    let ranges = "rise_capacitance_range (1, 4); fall_capacitance_range (1, 4); capacitance : 2;";
    let library = library().replace("capacitance : 2;", ranges);
    for (wires, delay_per_rc) in [("simulated", LN_2), ("elmore", 1.0)] {
        let command = format!("sta NETLIST --spef SPEF --input-slew 0 --wires {wires} --json -");
        let found = run_on(&library, &command).json();
        for (column, pin) in [("early_arrival_s", 1.0), ("arrival_s", 4.0)] {
            // A step into one RC, and then 10 + 0.1 s + 2 C.
            let rc = 8.0 + pin;
            let expected = delay_per_rc * rc + 10.0 + 0.1 * rc * 4f64.ln() + 2.0 * pin;
            assert_ps(&row(&found, "n", "rise")[column], expected);
        }
    }
}

#[test]
fn a_transition_below_zero_names_its_cell() {
    let library = library().replace("\"20, 120\"", "\"20, -1980\"");
    for command in ["sta NETLIST", "sta NETLIST --spef SPEF", "SPEF --verilog NETLIST"] {
        assert_mentions(&run_on(&library, command).ok().stderr, &["less than zero for BUF"]);
    }
}
