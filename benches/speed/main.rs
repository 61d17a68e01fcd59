//! `cargo bench --bench speed [-- SECTION... --full]`: generates inputs, runs rcverify and another
//! program on each as whole processes, checks that they agree, and prints Markdown tables.

mod chip;
mod cliffs;
mod crosstalk;
mod decks;
mod models;
mod networks;
mod process;
mod rlc;
mod sta;
mod transistors;

use std::path::Path;

struct Section {
    name: &'static str,
    run: fn(&Path),
}

const SECTIONS: &[Section] = &[
    Section { name: "decks", run: decks::run },
    Section { name: "chip", run: chip::run },
    Section { name: "cliffs", run: cliffs::run },
    Section { name: "crosstalk", run: crosstalk::run },
    Section { name: "rlc", run: rlc::run },
    Section { name: "sta", run: sta::run },
    Section { name: "transistors", run: transistors::run },
    Section { name: "models", run: models::run },
];

/// The largest sizes run only with `--full`, so that the usual run stays short.
fn is_full_run() -> bool {
    std::env::args().any(|argument| argument == "--full")
}

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    for section in SECTIONS
        .iter()
        .filter(|section| wanted.is_empty() || wanted.iter().any(|name| name == section.name))
    {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(section.name);
        std::fs::create_dir_all(&folder).unwrap();
        println!("\n## {}\n", section.name);
        (section.run)(&folder);
    }
}
