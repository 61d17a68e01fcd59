//! RLC lines against ngspice. rcverify writes the CSV of every node, with its overshoot. ngspice
//! measures the far end, stops soon after that has crossed, and takes the fewest steps that give
//! its delay and transition to 1e-3.

use std::fmt::Write;
use std::path::Path;

use crate::is_full_run;
use crate::process::{Measured, RCVERIFY, columns, measure};

const AGREEMENT: f64 = 1e-3;
/// The time of flight is 100 ps.
const STOP: f64 = 160e-12;

pub fn run(folder: &Path) {
    println!(
        "| Line | rcverify, every node | ngspice, one node | Times as fast | Over a tenth of the sections |"
    );
    println!("|---|---|---|---|---|");
    let sizes: &[usize] = if is_full_run() { &[100, 1000, 10_000] } else { &[100, 1000] };
    for (input, source) in [("20 ps ramp", "PWL(0 0 20p 1)"), ("step", "PWL(0 0 1e-18 1)")] {
        let mut smaller: Option<f64> = None;
        for &sections in sizes {
            let deck = format!("line\n{}", rlc_line(sections, source, 30.0));
            std::fs::write(folder.join("line.sp"), &deck).unwrap();
            let ours = measure(folder, RCVERIFY, &["line.sp", "--csv", "line.csv"]);
            let mut against = " | ".to_owned();
            if sections == 1000 {
                let theirs = ngspice(folder, &deck, sections);
                against = format!("{theirs} | {:.1}", theirs.seconds / ours.seconds);
            }
            let growth = smaller.map_or(String::new(), |it| format!("{:.1}", ours.seconds / it));
            println!("| {sections} sections, {input} | {ours} | {against} | {growth} |");
            smaller = Some(ours.seconds);
        }
    }
}

/// 25 ohm, 5 nH and 2 pF in all, behind a driver and into 100 fF.
pub fn rlc_line(sections: usize, source: &str, driver_ohms: f64) -> String {
    let share = 1.0 / sections as f64;
    let mut deck = format!("V1 in 0 {source}\nRd in n0 {driver_ohms}\nCl n{sections} 0 100f\n");
    for k in 1..=sections {
        _ = writeln!(deck, "R{k} n{} m{k} {:e}", k - 1, 25.0 * share);
        _ = writeln!(deck, "L{k} m{k} n{k} {:e}", 5e-9 * share);
        _ = writeln!(deck, "C{k} n{k} 0 {:e}", 2e-12 * share);
    }
    deck
}

fn ngspice(folder: &Path, deck: &str, sections: usize) -> Measured {
    let far = format!("n{sections}");
    let rows = columns(&folder.join("line.csv"), "node", ["delay_s", "transition_s"]);
    let (_, ours) = rows.iter().find(|(node, _)| *node == far).unwrap();
    for steps in (0..8).map(|doublings| 200 << doublings) {
        let step = STOP / f64::from(steps);
        let text = format!(
            "{deck}.save v(in) v({far})\n.tran {step:e} {STOP:e} 0 {step:e}\n\
             .measure tran delay trig v(in) val=0.5 rise=1 targ v({far}) val=0.5 rise=1\n\
             .measure tran transition trig v({far}) val=0.2 rise=1 targ v({far}) val=0.8 rise=1\n.end\n"
        );
        std::fs::write(folder.join("ngspice.sp"), text).unwrap();
        let trial = std::process::Command::new("ngspice")
            .args(["-b", "ngspice.sp"])
            .current_dir(folder)
            .output();
        let stdout = String::from_utf8(trial.expect("ngspice is installed").stdout).unwrap();
        let theirs = ["delay", "transition"].map(|name| result(&stdout, name));
        if theirs.iter().zip(ours).all(|(theirs, ours)| (theirs / ours - 1.0).abs() < AGREEMENT) {
            return measure(folder, "ngspice", &["-b", "ngspice.sp"]);
        }
    }
    panic!("ngspice does not come to agree with rcverify");
}

fn result(stdout: &str, name: &str) -> f64 {
    let line = stdout.lines().find(|line| line.starts_with(name)).unwrap();
    line.split('=').nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap()
}
