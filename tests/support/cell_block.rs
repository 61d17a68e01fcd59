//! Random clocked blocks of the cells in `netlists/cells.lib`, as Verilog and SPEF.
//!
//! A rank of flip-flops and inputs feeds layers of gates, and the last layer feeds the flip-flops
//! and the outputs. The clock comes through a tree of buffers.
#![allow(dead_code, reason = "the tests and the benchmark each use their own share")]

use std::fmt::Write;
use std::path::Path;

/// The cells of the logic, with their inputs.
const GATES: [(&str, &[&str]); 6] = [
    ("INV_X4", &["A"]),
    ("BUF_X2", &["A"]),
    ("NAND2_X1", &["A", "B"]),
    ("NAND2_X1", &["A", "B"]),
    ("NOR2_X1", &["A", "B"]),
    ("XOR2_X1", &["A", "B"]),
];
/// With the rank of flip-flops, a block is twenty cells deep.
const LAYERS: usize = 19;
/// One place in so many of the first rank is an input, and of the last layer an output.
const PORT_SPACING: usize = 16;
const CLOCK_FANOUT: usize = 12;
/// A gate's further inputs come from this many places on.
const REACH: usize = 40;
/// Inner nodes of a wire.
const WIRE_NODES: std::ops::RangeInclusive<usize> = 6..=16;

struct Instance {
    cell: &'static str,
    /// Each pin with its net; the output is last.
    pins: Vec<(&'static str, usize)>,
}

/// Net k is `nk`, but for net 0, which is `clk`. Instance k is `uk`.
pub struct CellBlock {
    seed: u64,
    net_count: usize,
    instances: Vec<Instance>,
    inputs: Vec<usize>,
    outputs: Vec<usize>,
}

fn net_name(net: usize) -> String {
    if net == 0 { "clk".to_owned() } else { format!("n{net}") }
}

impl CellBlock {
    /// It has a few more than `cells` instances.
    pub fn random(seed: u64, cells: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let width = cells / (LAYERS + 1);
        let net_at = |layer: usize, place: usize| 1 + layer * width + place % width;
        let mut block = Self {
            seed,
            net_count: net_at(LAYERS + 1, 0),
            instances: Vec::new(),
            inputs: vec![0],
            outputs: Vec::new(),
        };
        let clocks = block.add_clock_tree(width);
        for (place, clock) in clocks.into_iter().enumerate() {
            let first = net_at(0, place);
            let last = net_at(LAYERS, place);
            if place % PORT_SPACING == 0 {
                block.inputs.push(first);
                block.outputs.push(last);
            } else {
                let pins = vec![("CK", clock), ("D", last), ("Q", first)];
                block.instances.push(Instance { cell: "DFF_X1", pins });
            }
        }
        for layer in 1..=LAYERS {
            for place in 0..width {
                let (cell, inputs) = GATES[rng.usize(..GATES.len())];
                let mut pins = vec![(inputs[0], net_at(layer - 1, place))];
                for &pin in &inputs[1..] {
                    let from_layer = rng.usize(layer.saturating_sub(4)..layer);
                    pins.push((pin, net_at(from_layer, place + rng.usize(1..REACH))));
                }
                pins.push(("Y", net_at(layer, place)));
                block.instances.push(Instance { cell, pins });
            }
        }
        block
    }

    /// The net of each of so many leaves.
    fn add_clock_tree(&mut self, leaves: usize) -> Vec<usize> {
        if leaves == 1 {
            return vec![0];
        }
        let mut nets = Vec::new();
        for input in self.add_clock_tree(leaves.div_ceil(CLOCK_FANOUT)) {
            let pins = vec![("A", input), ("Y", self.net_count)];
            self.instances.push(Instance { cell: "BUF_X8", pins });
            nets.extend([self.net_count; CLOCK_FANOUT]);
            self.net_count += 1;
        }
        nets.truncate(leaves);
        nets
    }

    fn ports(&self) -> impl Iterator<Item = (usize, bool)> {
        let inputs = self.inputs.iter().map(|&net| (net, true));
        inputs.chain(self.outputs.iter().map(|&net| (net, false)))
    }

    fn verilog(&self) -> String {
        let ports: Vec<String> = self.ports().map(|(net, _)| net_name(net)).collect();
        let mut text = format!("module block ({});\n", ports.join(", "));
        for (net, is_input) in self.ports() {
            _ = writeln!(text, "{} {};", if is_input { "input" } else { "output" }, net_name(net));
        }
        for net in 1..self.net_count {
            _ = writeln!(text, "wire n{net};");
        }
        for (index, instance) in self.instances.iter().enumerate() {
            let pins = instance.pins.iter().map(|&(pin, net)| format!(".{pin}({})", net_name(net)));
            let pins: Vec<String> = pins.collect();
            _ = writeln!(text, "{} u{index} ({});", instance.cell, pins.join(", "));
        }
        text + "endmodule\n"
    }

    /// By net, the `*CONN` entry of each of its pins, the driver's first.
    fn connections(&self) -> Vec<Vec<String>> {
        let mut connections = vec![Vec::new(); self.net_count];
        for (index, instance) in self.instances.iter().enumerate() {
            let (&(pin, net), inputs) = instance.pins.split_last().expect("an output");
            connections[net].insert(0, format!("*I u{index}:{pin} O"));
            for &(pin, net) in inputs {
                connections[net].push(format!("*I u{index}:{pin} I"));
            }
        }
        for &net in &self.inputs {
            connections[net].insert(0, format!("*P {} I", net_name(net)));
        }
        for &net in &self.outputs {
            connections[net].push(format!("*P {} O", net_name(net)));
        }
        connections
    }

    /// Each net is a random tree, coupled to the nets that are numbered next to it.
    fn spef(&self) -> String {
        let mut rng = fastrand::Rng::with_seed(self.seed);
        let mut text = String::from(
            "*SPEF \"IEEE 1481-1999\"\n*DESIGN \"block\"\n*DATE \"-\"\n*VENDOR \"-\"\n*PROGRAM \"-\"\n\
             *VERSION \"1\"\n*DESIGN_FLOW \"PIN_CAP NONE\"\n*DIVIDER /\n*DELIMITER :\n\
             *BUS_DELIMITER [ ]\n*T_UNIT 1 NS\n*C_UNIT 1 FF\n*R_UNIT 1 OHM\n*L_UNIT 1 HENRY\n",
        );
        for (net, connections) in self.connections().iter().enumerate() {
            let name = net_name(net);
            let pins: Vec<&str> =
                connections.iter().filter_map(|it| it.split(' ').nth(1)).collect();
            let nodes = rng.usize(WIRE_NODES);
            let mut total = 0.0;
            let mut capacitors = String::new();
            let mut resistors = format!("1 {} {name}:1 {}\n", pins[0], rng.u32(5..40));
            for node in 1..=nodes {
                let femtofarads = f64::from(rng.u32(50..900)) / 1000.0;
                total += femtofarads;
                _ = writeln!(capacitors, "{node} {name}:{node} {femtofarads}");
                if node > 1 {
                    let parent = rng.usize(node.saturating_sub(3).max(1)..node);
                    let ohms = rng.u32(5..80);
                    _ = writeln!(resistors, "{node} {name}:{parent} {name}:{node} {ohms}");
                }
            }
            for (pin, entry) in pins[1..].iter().zip(nodes + 1..) {
                let node = rng.usize(nodes / 2..=nodes);
                _ = writeln!(resistors, "{entry} {name}:{node} {pin} {}", rng.u32(5..40));
            }
            if net > 0 {
                total += 0.4;
                _ = writeln!(capacitors, "{} {name}:2 {}:5 0.4", nodes + 1, net_name(net - 1));
            }
            if net + 1 < self.net_count {
                total += 0.4;
                _ = writeln!(capacitors, "{} {name}:5 {}:2 0.4", nodes + 2, net_name(net + 1));
            }
            let connections = connections.join("\n");
            _ = write!(text, "\n*D_NET {name} {total:.3}\n*CONN\n{connections}\n");
            _ = write!(text, "*CAP\n{capacitors}*RES\n{resistors}*END\n");
        }
        text
    }

    /// The names of the flip-flops.
    pub fn flip_flops(&self) -> Vec<String> {
        let places = (0..self.instances.len()).filter(|&it| self.instances[it].cell == "DFF_X1");
        places.map(|place| format!("u{place}")).collect()
    }

    /// The outputs of the last buffers of the clock tree, in order.
    pub fn clock_leaves(&self) -> Vec<String> {
        let flip_flops = self.instances.iter().filter(|instance| instance.cell == "DFF_X1");
        let mut nets: Vec<usize> = flip_flops.map(|instance| instance.pins[0].1).collect();
        nets.dedup();
        let drives = |place: usize| nets.binary_search(&self.instances[place].pins[1].1).is_ok();
        let buffers = (0..self.instances.len()).filter(|&it| self.instances[it].cell == "BUF_X8");
        buffers.filter(|&place| drives(place)).map(|place| format!("u{place}/Y")).collect()
    }

    /// The names of the inputs but the clock, and of the outputs.
    pub fn data_ports(&self) -> [Vec<String>; 2] {
        [&self.inputs[1..], &self.outputs].map(|nets| nets.iter().copied().map(net_name).collect())
    }

    /// So many false paths, each from a flip-flop to one near it, which it is likely to reach.
    pub fn false_paths(&self, paths: usize) -> String {
        let mut rng = fastrand::Rng::with_seed(self.seed);
        let flip_flops = self.flip_flops();
        let mut text = String::new();
        for _ in 0..paths {
            let from = rng.usize(..flip_flops.len());
            let to = (from + REACH * flip_flops.len() - rng.usize(..3 * REACH)) % flip_flops.len();
            let (from, to) = (&flip_flops[from], &flip_flops[to]);
            _ = writeln!(text, "set_false_path -from [get_pins {from}/CK] -to [get_pins {to}/D]");
        }
        text
    }

    /// Writes `block.v` and `block.spef`.
    pub fn write(&self, folder: &Path) {
        std::fs::write(folder.join("block.v"), self.verilog()).unwrap();
        std::fs::write(folder.join("block.spef"), self.spef()).unwrap();
    }
}

/// A design of cells under one clock, for both timers. Outputs drive 5 fF.
pub struct ClockedDesign<'a> {
    pub verilog: &'a str,
    pub module: &'a str,
    pub library: &'a str,
    pub spef: Option<&'a str>,
    pub clock: &'a str,
    pub period_ns: f64,
}

impl ClockedDesign<'_> {
    pub fn rcverify_arguments(&self) -> Vec<String> {
        let clock = format!("{}={}n", self.clock, self.period_ns);
        let mut arguments =
            vec!["sta", self.verilog, "--lib", self.library, "--clock", &clock, "--load", "5f"];
        if let Some(spef) = self.spef {
            arguments.extend(["--spef", spef]);
        }
        arguments.into_iter().map(String::from).collect()
    }

    /// Sets OpenSTA the same task: setup checks alone.
    pub fn opensta_script(&self) -> String {
        let Self { verilog, module, library, clock, period_ns, .. } = self;
        let parasitics = self.spef.map_or(String::new(), |spef| format!("read_spef {spef}"));
        format!(
            "read_liberty {library}\nread_verilog {verilog}\nlink_design {module}\n\
             set_cmd_units -time ns -capacitance pF\n\
             set sta_recovery_removal_checks_enabled 0\nset sta_gated_clock_checks_enabled 0\n\
             create_clock -name {clock} -period {period_ns} [get_ports {clock}]\n\
             set_propagated_clock {clock}\n\
             set data [lsearch -all -inline -exact -not [all_inputs] [get_ports {clock}]]\n\
             set_input_delay -clock {clock} 0 $data\nset_output_delay -clock {clock} 0 [all_outputs]\n\
             set_input_transition 0.1 [all_inputs]\nset_load 0.005 [all_outputs]\n{parasitics}\n"
        )
    }
}
