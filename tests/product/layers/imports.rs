//! Finds what each file of `src/` takes from the others. It relies on rustfmt's layout.

use std::collections::BTreeMap;
use std::path::Path;

use crate::support::project_file;

/// Modules are named as from the crate's root, such as `engine::rc::dense`.
pub struct Import {
    pub from: String,
    /// The module that the path goes through.
    pub named: String,
    /// The module that holds the item, after following re-exports.
    pub defined_in: String,
    pub is_reexport: bool,
}

/// One path of a `use`, or one in the code, from the crate's root.
struct Mention {
    path: Vec<String>,
    /// What the file then calls it.
    name: String,
    is_reexport: bool,
}

struct Module {
    code: String,
    mentions: Vec<Mention>,
}

type Modules = BTreeMap<String, Module>;

pub fn imports_of_crate() -> Vec<Import> {
    let mut codes = BTreeMap::new();
    read_folder(&project_file("src"), &[], &mut codes);
    let mut modules = Modules::new();
    for (name, code) in &codes {
        let mentions = mentions_in(name, code, &codes);
        modules.insert(name.clone(), Module { code: code.clone(), mentions });
    }
    let mut imports = Vec::new();
    for (from, module) in &modules {
        for mention in &module.mentions {
            let (named, _) = split_at_item(&mention.path, &modules);
            if !named.is_empty() {
                let defined_in = definition(&mention.path, &modules);
                let is_reexport = mention.is_reexport;
                imports.push(Import { from: from.clone(), named, defined_in, is_reexport });
            }
        }
    }
    imports
}

/// Comments and unit tests are left out: a test of the engine may read a deck.
fn read_folder(folder: &Path, parents: &[&str], codes: &mut BTreeMap<String, String>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        if stem.ends_with("tests") {
            continue;
        }
        let name = if stem == "mod" { parents.to_vec() } else { [parents, &[stem]].concat() };
        if path.is_dir() {
            read_folder(&path, &name, codes);
        } else if path.extension().is_some_and(|end| end == "rs") && !parents.is_empty() {
            let text = std::fs::read_to_string(&path).unwrap();
            let mut code = String::new();
            for line in text.lines().take_while(|line| !line.ends_with("mod tests {")) {
                if !line.trim_start().starts_with("//") {
                    code += line;
                    code.push('\n');
                }
            }
            codes.insert(name.join("::"), code);
        }
    }
}

fn mentions_in(module: &str, code: &str, codes: &BTreeMap<String, String>) -> Vec<Mention> {
    let mut mentions = Vec::new();
    let mut add = |written: &str, is_reexport: bool| {
        let (written, alias) = written.split_once(" as ").unwrap_or((written, ""));
        if let Some(path) = from_root(module, written, codes) {
            let name = if alias.is_empty() { path.last().unwrap().clone() } else { alias.into() };
            mentions.push(Mention { path, name, is_reexport });
        }
    };
    let mut lines = code.lines().map(str::trim);
    while let Some(line) = lines.next() {
        let is_public = line.starts_with("pub");
        let bare = if is_public { line.split_once(' ').unwrap_or_default().1 } else { line };
        if let Some(start) = bare.strip_prefix("use ") {
            let mut tree = start.to_owned();
            while !tree.ends_with(';') {
                tree += lines.next().unwrap();
            }
            for path in paths_of_tree(&tree) {
                add(&path, is_public);
            }
        } else {
            // `pub(in path)` says who may see an item, and imports nothing.
            let line = match line.split_once("pub(in ") {
                Some((_, rest)) => rest.split_once(')').map_or(rest, |(_, item)| item),
                None => line,
            };
            for word in line.split(|c: char| !c.is_alphanumeric() && c != '_' && c != ':') {
                if word.starts_with("crate::") || word.starts_with("super::") {
                    add(word, false);
                }
            }
        }
    }
    mentions
}

/// `a::{b, c::{d, e}};` gives `a::b`, `a::c::d` and `a::c::e`.
fn paths_of_tree(tree: &str) -> Vec<String> {
    let mut prefixes: Vec<&str> = Vec::new();
    let mut paths = Vec::new();
    for piece in tree.split_inclusive(['{', '}', ',', ';']) {
        let (word, mark) = piece.split_at(piece.len() - 1);
        if mark == "{" {
            prefixes.push(word.trim());
        } else if !word.trim().is_empty() {
            paths.push(prefixes.concat() + word.trim());
        }
        if mark == "}" {
            prefixes.pop();
        }
    }
    paths
}

/// `None` for a path into another crate.
fn from_root(module: &str, written: &str, codes: &BTreeMap<String, String>) -> Option<Vec<String>> {
    let first = written.split("::").next()?;
    let is_child = codes.contains_key(&format!("{module}::{first}"));
    if !is_child && !matches!(first, "crate" | "super" | "self") {
        return None;
    }
    let mut path: Vec<String> = module.split("::").map(String::from).collect();
    for segment in written.split("::") {
        match segment {
            "crate" => path.clear(),
            "super" => _ = path.pop(),
            "self" | "" => {}
            name => path.push(name.to_owned()),
        }
    }
    Some(path)
}

/// The innermost module of a path, and the item in it.
fn split_at_item<'a>(path: &'a [String], modules: &Modules) -> (String, Option<&'a String>) {
    let mut length = 0;
    while length < path.len() && modules.contains_key(&path[..=length].join("::")) {
        length += 1;
    }
    (path[..length].join("::"), path.get(length))
}

fn definition(path: &[String], modules: &Modules) -> String {
    let (module, item) = split_at_item(path, modules);
    let Some(item) = item.filter(|item| *item != "*" && !module.is_empty()) else { return module };
    for mention in &modules[&module].mentions {
        if mention.is_reexport && mention.name == *item {
            return definition(&mention.path, modules);
        }
        if mention.name == "*" {
            let (inner, _) = split_at_item(&mention.path, modules);
            let kinds = ["struct", "enum", "trait", "type", "fn", "const"];
            if kinds.iter().any(|kind| declares(&modules[&inner].code, kind, item)) {
                return inner;
            }
        }
    }
    module
}

fn declares(code: &str, kind: &str, item: &str) -> bool {
    code.lines().filter(|line| line.starts_with("pub")).any(|line| {
        let rest = line.split_once(&format!(" {kind} {item}"));
        rest.is_some_and(|(_, rest)| !rest.starts_with(char::is_alphanumeric))
    })
}
