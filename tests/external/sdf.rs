//! SDF in both directions with OpenSTA, and PrimeTime's SDF of a routed block.

mod design;

use std::collections::BTreeMap;
use std::process::Command;

use serde_json::Value;

use crate::shared_data::shared;
use crate::sta_cells::unpack;
use crate::support::{Run, Scratch, assert_close, assert_mentions, project_file, run};

/// The paths of a design's plain files.
struct Chip {
    module: &'static str,
    verilog: String,
    library: String,
    spef: String,
}

impl Chip {
    fn example() -> Self {
        let path = |name: &str| project_file(name).to_str().unwrap().to_owned();
        Self {
            module: "chip",
            verilog: path("netlists/chip.v"),
            library: path("netlists/cells.lib"),
            spef: path("netlists/chip.spef"),
        }
    }

    fn routed(scratch: &Scratch) -> Self {
        Self {
            module: "gpio_control_block",
            verilog: unpack("gpio_control_block.v", scratch),
            library: unpack("sky130hd_tt.lib", scratch),
            spef: unpack("gpio_control_block.nom.spef", scratch),
        }
    }

    /// The example, with instances named as synthesis leaves them.
    fn with_escaped_names(scratch: &Scratch) -> Self {
        let example = Self::example();
        let mut verilog = std::fs::read_to_string(&example.verilog).unwrap();
        let mut spef = std::fs::read_to_string(&example.spef).unwrap();
        let names = [
            ("sum0_reg", r"\acc.sum_reg[0]", r"acc\.sum_reg\[0\]"),
            ("detect", r"\$abc$12", r"\$abc\$12"),
            ("receive", r"\flag/receive", r"flag\/receive"),
        ];
        for (plain, in_verilog, in_spef) in names {
            assert!(verilog.contains(plain) && spef.contains(plain));
            verilog = verilog.replace(plain, in_verilog);
            spef = spef.replace(plain, in_spef);
        }
        let verilog = scratch.write("escaped.v", verilog);
        Self { verilog, spef: scratch.write("escaped.spef", spef), ..example }
    }

    fn rcverify(&self, options: &[&str]) -> Run {
        run(&[&[&self.spef, "--lib", &self.library, "--verilog", &self.verilog], options].concat())
    }

    /// What OpenSTA prints for `commands`, once it has the design.
    fn opensta(&self, commands: &str) -> String {
        let Self { module, verilog, library, .. } = self;
        let scratch = Scratch::new();
        let script = scratch.write(
            "run.tcl",
            format!(
                "read_liberty {library}\nread_verilog {verilog}\nlink_design {module}\n\
                 set_input_transition 0.1 [all_inputs]\nputs linked\n{commands}\n"
            ),
        );
        // One stream keeps the warnings of linking before the mark.
        let command = "sta -no_init -no_splash -exit \"$0\" 2>&1";
        let output = Command::new("sh").args(["-c", command, &script]).output().unwrap();
        let log = String::from_utf8(output.stdout).unwrap();
        assert!(!log.contains("Error"), "{log:.3000}");
        log.split_once("linked\n").expect("the design is linked").1.to_owned()
    }

    /// Has OpenSTA time the parasitics, and audits its SDF.
    fn audit_opensta(&self, divider: char) -> Value {
        let scratch = Scratch::new();
        let sdf = scratch.path("timer.sdf");
        let spef = &self.spef;
        self.opensta(&format!("read_spef {spef}\nwrite_sdf -digits 8 -divider {divider} {sdf}"));
        self.rcverify(&["--sdf", &sdf, "--json", "-"]).json()["summary"]["files"][0]["sdf"].take()
    }
}

/// By the two pins of each `INTERCONNECT`, with no escapes: its latest rise and fall.
fn interconnects(sdf: &str) -> BTreeMap<[String; 2], [f64; 2]> {
    let mut wires = BTreeMap::new();
    for line in sdf.lines().filter_map(|line| line.trim().strip_prefix("(INTERCONNECT ")) {
        let words: Vec<&str> = line.split(' ').collect();
        let pins = [words[0], words[1]].map(|pin| pin.replace('\\', ""));
        let delays = [words[2], words[words.len() - 1]].map(|triple| {
            triple.trim_end_matches(')').rsplit(':').next().unwrap().parse().unwrap()
        });
        wires.insert(pins, delays);
    }
    wires
}

#[test]
fn opensta_is_right_on_wires_from_cells_and_takes_ln_2_on_wires_from_ports() {
    let scratch = Scratch::new();
    let chips = [Chip::example(), Chip::with_escaped_names(&scratch), Chip::routed(&scratch)];
    for (chip, divider) in chips.iter().zip(['.', '/', '/']) {
        let found = chip.audit_opensta(divider);
        let ratio = |key: &str| found[key].as_f64().unwrap();
        assert_close(ratio("median_ratio_from_cells"), 1.0, 0.01, "from cells");
        assert_close(ratio("median_ratio_from_ports"), 2f64.ln(), 0.01, "from ports");
        let finding = "from ports are 0.69 of the truth: ln 2 was applied to a slow edge";
        assert_mentions(found["pattern"].as_str().unwrap(), &[finding]);
        assert_eq!(found["sinks_lacking"]["count"], 0);
    }
}

#[test]
fn opensta_reads_a_written_file_with_no_warning_and_then_holds_its_delays() {
    let scratch = Scratch::new();
    for chip in [Chip::example(), Chip::with_escaped_names(&scratch), Chip::routed(&scratch)] {
        let [ours, theirs] = ["ours.sdf", "theirs.sdf"].map(|name| scratch.path(name));
        let rows = chip.rcverify(&["--write-sdf", &ours, "--csv", "-"]).rows();
        let log =
            chip.opensta(&format!("read_sdf {ours}\nwrite_sdf -digits 12 -divider / {theirs}"));
        assert_eq!(log, "", "{}", chip.spef);
        let held = interconnects(&scratch.read("theirs.sdf"));
        assert!(rows.len() > 60);
        for row in &rows {
            let pins =
                ["driver", "node"].map(|it| row.text(it).replace('\\', "").replace(':', "/"));
            let nanoseconds = held[&pins][usize::from(row.text("edge") == "fall")];
            assert_close(1e-9 * nanoseconds, row.number("delay_s"), 1e-5, format_args!("{row:?}"));
        }
    }
}

#[test]
fn the_shipped_file_is_what_opensta_computes_for_the_example() {
    let scratch = Scratch::new();
    let chip = Chip::example();
    let sdf = scratch.path("chip.sdf");
    chip.opensta(&format!("read_spef {}\nwrite_sdf -digits 6 -divider / {sdf}", chip.spef));
    let fresh = interconnects(&scratch.read("chip.sdf"));
    let shipped =
        interconnects(&std::fs::read_to_string(project_file("netlists/chip.sdf")).unwrap());
    assert!(fresh.len() > 30 && fresh.keys().eq(shipped.keys()));
    for (pins, delays) in &fresh {
        for (&fresh, shipped) in delays.iter().zip(shipped[pins]) {
            assert_close(shipped, fresh, 0.01, format_args!("{pins:?}"));
        }
    }
}

/// PrimeTime gives all sinks of a short net one delay, so only the longer wires are held closely.
#[test]
fn primetime_agrees_on_the_longer_wires_of_a_routed_block() {
    let sdf = shared("chips/gpio_control_block.tt.sdf.gz");
    let options = ["--sdf", &sdf, "--tolerance-abs", "1.2p", "--json", "-"];
    let found = Chip::routed(&Scratch::new()).rcverify(&options).json();
    let found = &found["summary"]["files"][0]["sdf"];
    assert_eq!(found["entries_unmatched"]["count"], 0);
    assert_eq!(found["program"], "Synopsys PrimeTime");
    assert!(found["delays_checked"].as_u64().unwrap() > 400);
    assert_close(found["median_ratio_from_cells"].as_f64().unwrap(), 1.0, 0.04, "from cells");
}
