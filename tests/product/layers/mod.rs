//! The direction of imports, as `docs/architecture.md` draws it.

mod imports;

use imports::{Import, imports_of_crate};

/// Layers of one height never import each other.
fn height(layer: &str) -> usize {
    match layer {
        "base" => 0,
        "model" | "linalg" => 1,
        "formats" | "engine" => 2,
        "analysis" => 3,
        "report" => 4,
        "api" => 5,
        "cli" | "fuzzing" => 6,
        other => panic!("src/{other} is in no layer"),
    }
}

fn layer(module: &str) -> &str {
    module.split("::").next().unwrap()
}

fn is_allowed(import: &Import) -> bool {
    let from = layer(&import.from);
    // A re-export hides nothing: what counts is where the item is defined.
    let to = layer(&import.defined_in);
    if from == "report" && matches!(to, "engine" | "linalg") {
        return false;
    }
    from == to || height(to) < height(from)
}

#[test]
fn a_layer_imports_only_lower_ones() {
    let imports = imports_of_crate();
    let across = imports.iter().filter(|import| layer(&import.from) != layer(&import.named));
    assert!(across.count() > 500, "the imports were not found");
    let mut wrong = Vec::new();
    for import in imports.iter().filter(|import| !is_allowed(import)) {
        wrong.push(format!("{} imports {}", import.from, import.defined_in));
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn no_two_files_import_each_other() {
    let mut uses = std::collections::BTreeSet::new();
    for import in imports_of_crate() {
        if !import.is_reexport && import.from != import.defined_in {
            uses.insert((import.from, import.defined_in));
        }
    }
    let through_a_reexport = ("api::run".to_owned(), "analysis::shared::settings".to_owned());
    assert!(uses.contains(&through_a_reexport), "re-exports were not followed");
    let mut mutual = Vec::new();
    for (from, to) in &uses {
        if from < to && uses.contains(&(to.clone(), from.clone())) {
            mutual.push(format!("{from} and {to} import each other"));
        }
    }
    assert!(mutual.is_empty(), "{}", mutual.join("\n"));
}
