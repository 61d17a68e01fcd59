//! A generated design of any size: its library, netlist and parasitics.
//!
//! Gates stand in layers, and each drives one pin on three gates of the next. Every wire is a random
//! tree of 4 to 40 sections, each of 1 to 50 ohm and 0.1 to 2 fF.
#![allow(dead_code, reason = "the tests and the benchmark each use their own share")]

use std::fs::File;
use std::io::{BufWriter, Result, Write};
use std::path::Path;

use fastrand::Rng;

pub const SINKS: usize = 3;
const SECTIONS: std::ops::RangeInclusive<usize> = 4..=40;
const LAYER: usize = 2_000;

/// Each input has 2 fF, and the output about 1 kΩ.
pub const LIBRARY: &str = r#"library(cells) {
  delay_model: table_lookup; time_unit: "1ns"; capacitive_load_unit(1, pf);
  pulling_resistance_unit: "1kohm"; voltage_unit: "1V";
  slew_lower_threshold_pct_rise: 20; slew_upper_threshold_pct_rise: 80;
  slew_lower_threshold_pct_fall: 20; slew_upper_threshold_pct_fall: 80;
  input_threshold_pct_rise: 50; output_threshold_pct_rise: 50;
  input_threshold_pct_fall: 50; output_threshold_pct_fall: 50;
  lu_table_template(grid) {
    variable_1: input_net_transition; variable_2: total_output_net_capacitance;
    index_1("0.001, 0.5"); index_2("0.001, 0.2"); }
  cell(GATE) {
    pin(A0) { direction: input; rise_capacitance: 0.002; fall_capacitance: 0.0019; }
    pin(A1) { direction: input; rise_capacitance: 0.002; fall_capacitance: 0.0019; }
    pin(A2) { direction: input; rise_capacitance: 0.002; fall_capacitance: 0.0019; }
    pin(Y) { direction: output; function: "!(A0 A1 A2)";
      timing() { related_pin: "A0 A1 A2"; timing_sense: negative_unate;
        cell_rise(grid) { values("0.01, 0.21", "0.05, 0.25"); }
        cell_fall(grid) { values("0.01, 0.16", "0.05, 0.20"); }
        rise_transition(grid) { values("0.01, 0.29", "0.05, 0.33"); }
        fall_transition(grid) { values("0.01, 0.22", "0.05, 0.26"); } } } } }
"#;

const SPEF_HEADER: &str = r#"*SPEF "IEEE 1481-1999"
*DESIGN "top"
*DATE "-"
*VENDOR "-"
*PROGRAM "-"
*VERSION "1"
*DESIGN_FLOW "PIN_CAP NONE"
*DIVIDER /
*DELIMITER :
*BUS_DELIMITER [ ]
*T_UNIT 1 NS
*C_UNIT 1 FF
*R_UNIT 1 OHM
*L_UNIT 1 HENRY

*NAME_MAP"#;

/// Gate `k` drives net `k`, and this is the gate that has that net on its input `pin`.
pub fn sink_gate(net: usize, pin: usize) -> usize {
    (net / LAYER + 1) * LAYER + (net + 7 * pin) % LAYER
}

/// Node 0 is the driver pin, and has no section of its own.
struct Wire {
    parents: Vec<usize>,
    ohms: Vec<f64>,
    femtofarads: Vec<f64>,
    sinks: [usize; SINKS],
}

impl Wire {
    /// A section follows the last one nine times in ten, and otherwise any earlier one.
    fn random(rng: &mut Rng) -> Self {
        let size = rng.usize(SECTIONS);
        let first_sink = rng.usize(1..size - 1);
        let sinks = [size, first_sink, rng.usize(first_sink + 1..size)];
        let mut wire = Self { parents: vec![0], ohms: vec![0.0], femtofarads: vec![0.0], sinks };
        for last in 0..size {
            wire.parents.push(if last == 0 || rng.f64() < 0.9 {
                last
            } else {
                rng.usize(1..=last)
            });
            wire.ohms.push(f64::from(rng.u32(1_000..=50_000)) / 1e3);
            wire.femtofarads.push(f64::from(rng.u32(1_000..=20_000)) / 1e4);
        }
        wire
    }

    /// At each sink, in seconds, with 2 fF on each.
    fn elmore(&self) -> [f64; SINKS] {
        let mut below = self.femtofarads.clone();
        for sink in self.sinks {
            below[sink] += 2.0;
        }
        for node in (1..below.len()).rev() {
            below[self.parents[node]] += below[node];
        }
        let mut delays = vec![0.0];
        for (node, femtofarads) in below.iter().enumerate().skip(1) {
            delays.push(delays[self.parents[node]] + self.ohms[node] * femtofarads * 1e-15);
        }
        self.sinks.map(|sink| delays[sink])
    }

    fn write(&self, net: usize, nets: usize, file: &mut impl Write) -> Result<()> {
        let mut names: Vec<String> =
            (0..self.parents.len()).map(|node| format!("*{}:{node}", net + 1)).collect();
        names[0] = format!("*{}:Y", nets + net + 1);
        let total: f64 = self.femtofarads.iter().sum();
        writeln!(file, "\n*D_NET *{} {total:.4}\n*CONN\n*I {} O *D GATE", net + 1, names[0])?;
        for (pin, &sink) in self.sinks.iter().enumerate() {
            names[sink] = format!("*{}:A{pin}", nets + sink_gate(net, pin) + 1);
            writeln!(file, "*I {} I *D GATE", names[sink])?;
        }
        writeln!(file, "*CAP")?;
        for (node, name) in names.iter().enumerate().skip(1) {
            writeln!(file, "{node} {name} {}", self.femtofarads[node])?;
        }
        writeln!(file, "*RES")?;
        for (node, name) in names.iter().enumerate().skip(1) {
            writeln!(file, "{node} {} {name} {}", names[self.parents[node]], self.ohms[node])?;
        }
        writeln!(file, "*END")
    }
}

/// Returns the wire's Elmore delay at each sink on a rise, in the order of the file.
pub fn write_spef(path: &Path, nets: usize) -> Result<Vec<f64>> {
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(file, "{SPEF_HEADER}")?;
    for net in 0..nets {
        writeln!(file, "*{} w{net}", net + 1)?;
    }
    for gate in 0..nets + LAYER {
        writeln!(file, "*{} g{gate}", nets + gate + 1)?;
    }
    let mut rng = Rng::with_seed(1);
    let mut delays = Vec::new();
    for net in 0..nets {
        let wire = Wire::random(&mut rng);
        wire.write(net, nets, &mut file)?;
        delays.extend(wire.elmore());
    }
    file.flush()?;
    Ok(delays)
}

/// `nets` is a whole number of layers.
pub fn write_verilog(path: &Path, nets: usize) -> Result<()> {
    let gates = nets + LAYER;
    let mut inputs = vec![[None; SINKS]; gates];
    for net in 0..nets {
        for pin in 0..SINKS {
            inputs[sink_gate(net, pin)][pin] = Some(net);
        }
    }
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(file, "module top (start, finish);\ninput start;\noutput finish;")?;
    for net in 0..gates {
        writeln!(file, "wire w{net};")?;
    }
    for (gate, nets) in inputs.iter().enumerate() {
        let [a, b, c] = nets.map(|net| net.map_or("start".to_owned(), |net| format!("w{net}")));
        let output = if gate + 1 == gates { "finish".to_owned() } else { format!("w{gate}") };
        writeln!(file, "GATE g{gate} (.A0({a}), .A1({b}), .A2({c}), .Y({output}));")?;
    }
    writeln!(file, "endmodule")?;
    file.flush()
}
