//! Decks with transistors.
//!
//! A chain of sky130 inverters against ngspice on the same text, which has the kit's whole files. ngspice
//! has one thread, keeps two nodes, and takes the longest step that gives the chain's delay to 0.5%.
//! Then rcverify's own work, which is its time less that of the ngspice that it starts.

use std::fmt::Write;
use std::path::Path;

use crate::is_full_run;
use crate::process::{RCVERIFY, measure};

const AGREEMENT: f64 = 5e-3;
const STAGES: usize = 40;

pub fn run(folder: &Path) {
    // Its threads spin, which on a busy machine would flatter rcverify.
    std::fs::write(folder.join(".spiceinit"), "set num_threads=1\n").unwrap();
    let kit = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/transistors/sky130/tt.spice");
    if kit.is_file() {
        against_ngspice(folder, &kit);
    } else {
        println!("The sky130 kit is not at {}.", kit.display());
    }
    own_work(folder);
}

fn against_ngspice(folder: &Path, kit: &Path) {
    let mut deck = format!("chain\n.include \"{}\"\nVdd vdd 0 1.8\n", kit.display());
    deck += "Vin n0 0 PULSE(0 1.8 0.1n 50p 50p 1.4n 3n)\n";
    for stage in 1..=STAGES {
        let nodes = format!("n{stage} n{}", stage - 1);
        _ = writeln!(
            deck,
            "XN{stage} {nodes} 0 0 sky130_fd_pr__nfet_01v8 w=1 l=0.15 ad=0.3 as=0.3 pd=1.6 ps=1.6"
        );
        _ = writeln!(
            deck,
            "XP{stage} {nodes} vdd vdd sky130_fd_pr__pfet_01v8 w=2 l=0.15 ad=0.6 as=0.6 pd=2.6 ps=2.6"
        );
    }
    _ = writeln!(deck, ".save v(n0) v(n{STAGES})\n.tran 3p 3n");
    _ = writeln!(
        deck,
        ".measure tran total trig v(n0) val=0.9 rise=1 targ v(n{STAGES}) val=0.9 rise=1\n.end"
    );
    std::fs::write(folder.join("chain.sp"), deck).unwrap();

    let ours = measure(folder, RCVERIFY, &["chain.sp", "--json", "-"]);
    let theirs = measure(folder, "ngspice", &["-b", "chain.sp"]);
    let json: serde_json::Value = serde_json::from_str(&ours.stdout).unwrap();
    assert_eq!(json["summary"]["files"][0]["rows_not_converged"], 0);
    let our_total = json["summary"]["measures"][0]["value"].as_f64().unwrap();
    let line = theirs.stdout.lines().find(|line| line.starts_with("total")).unwrap();
    let their_total: f64 = line.split_whitespace().nth(2).unwrap().parse().unwrap();
    assert!((their_total / our_total - 1.0).abs() < AGREEMENT, "{their_total} against {our_total}");

    println!("| Deck | rcverify, every stage | ngspice, one measure | Times as fast |");
    println!("|---|---|---|---|");
    println!(
        "| {STAGES} sky130 inverters | {ours} | {theirs} | {:.1} |\n",
        theirs.seconds / ours.seconds
    );
}

fn own_work(folder: &Path) {
    println!(
        "| Transistors | Rows | ngspice's CPU time | rcverify's own | Own, for each transistor |"
    );
    println!("|---|---|---|---|---|");
    let spent = folder.join("spent");
    let timed = folder.join("timed-ngspice");
    let script =
        format!("#!/bin/sh\nexec time -a -o '{}' -f '%U %S' ngspice \"$@\"\n", spent.display());
    std::fs::write(&timed, script).unwrap();
    #[cfg(unix)]
    std::fs::set_permissions(&timed, std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    let sizes: &[usize] = if is_full_run() { &[500, 5_000, 20_000] } else { &[500, 5_000] };
    for &transistors in sizes {
        std::fs::write(folder.join("chains.sp"), short_chains(transistors)).unwrap();
        std::fs::write(&spent, "").unwrap();
        let output = std::process::Command::new("time")
            .args(["-o", "whole", "-f", "%U %S", RCVERIFY, "chains.sp", "--csv", "-", "--ngspice"])
            .arg(&timed)
            .current_dir(folder)
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let rows = String::from_utf8_lossy(&output.stdout).lines().count() - 1;
        assert_eq!(rows, transistors);
        let of_ngspice = seconds_in(&spent);
        let own = seconds_in(&folder.join("whole")) - of_ngspice;
        let each = 1e6 * own / transistors as f64;
        println!("| {transistors} | {rows} | {of_ngspice:.1} s | {own:.2} s | {each:.0} µs |");
    }
}

/// Chains of two inverters, side by side on one input, in a model that is quick to simulate.
fn short_chains(transistors: usize) -> String {
    let mut deck =
        "chains\nVdd vdd 0 1.8\nVin in 0 PULSE(0 1.8 10p 50p 50p 0.4n 1n)\n.tran 1p 0.9n\n"
            .to_owned();
    deck += ".model n nmos vto=0.4 kp=200u\n.model p pmos vto=-0.4 kp=80u\n";
    for inverter in 0..transistors / 2 {
        let input = if inverter % 2 == 0 { "in".to_owned() } else { format!("n{}", inverter - 1) };
        _ = writeln!(deck, "MN{inverter} n{inverter} {input} 0 0 n w=0.4u l=0.2u");
        _ = writeln!(
            deck,
            "MP{inverter} n{inverter} {input} vdd vdd p w=0.8u l=0.2u\nC{inverter} n{inverter} 0 10f"
        );
    }
    deck
}

fn seconds_in(file: &Path) -> f64 {
    let text = std::fs::read_to_string(file).unwrap();
    text.split_whitespace().map(|seconds| seconds.parse::<f64>().unwrap()).sum()
}
