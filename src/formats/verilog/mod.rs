//! Structural Verilog, as people, synthesis tools and routers write it.
//!
//! ```text
//! text ─► Module ─► ModuleTemplate ─► Design
//! ```
//!
//! All modules are parsed first, since a declaration may follow its use; one that cannot be read is
//! an error only if the top module uses it. Each that is used is then resolved once into a template
//! of single bits. The templates are counted, and only then expanded. An instance of anything that
//! the files do not define, or that the library has, stays a cell.

mod bits;
mod clocked;
mod conditionals;
mod declaration;
mod expression;
mod flatten;
mod hierarchy;
mod instances;
mod logic;
mod parser;
mod size;
mod source;
mod statement;
mod syntax;
mod template;
#[cfg(test)]
mod tests;
mod token;
mod yosys;

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

pub(crate) use hierarchy::TopModule;

use self::hierarchy::ModuleHierarchy;
use self::source::ParsedModules;
use self::syntax::Module;
use crate::base::diagnostic::{Error, ErrorKind, Result, Warnings};
use crate::base::text::{SourceFiles, TextFile};
use crate::model::design::Design;
use crate::model::library::CellLibrary;

const MAX_FILES: usize = 10_000;

/// Reads the modules of `files` as one design. The cells of `library` are never expanded.
pub(crate) fn read(
    mut files: Vec<TextFile>,
    top: TopModule,
    library: Option<&CellLibrary>,
    warnings: &mut Warnings,
) -> Result<Design> {
    if files.is_empty() || files.len() > MAX_FILES {
        let cause = format!("a design is read from 1 to {MAX_FILES} Verilog files");
        return Err(Error::new(ErrorKind::Limit, cause, "join the files into one"));
    }
    let mut macros = HashSet::new();
    for file in &mut files {
        conditionals::blank_inactive_text(file, &mut macros)?;
    }
    let files = SourceFiles(files.into_iter().map(Arc::new).collect());
    let built_in;
    let mut parsed = ParsedModules::default();
    for (file, index) in files.0.iter().zip(0..) {
        parsed.add_file(file, index)?;
    }
    if parsed.modules.is_empty() {
        let remedy = "give structural Verilog (module ... endmodule) or an ISCAS .bench file";
        let error = Error::new(ErrorKind::Syntax, "it has no module", remedy);
        return Err(error.about(&files.0[0].name));
    }
    let built_in_index = files.0.len() as u16;
    if let Some(text) = replace_yosys_cells(&mut parsed.modules) {
        built_in = TextFile { name: "the cells of Yosys".to_owned(), path: None, text };
        parsed.add_built_in_file(&built_in, built_in_index)?;
    }

    let hierarchy = ModuleHierarchy::new(&parsed.modules, library)?;
    let top = hierarchy.top(top, warnings)?;
    let Module { name, time_unit, .. } = parsed.modules[top];
    let mut design = Design::new(files.clone(), Some(name.to_owned()), time_unit);
    let templates = hierarchy.templates(top, &mut design, warnings)?;
    flatten::flatten(&templates, built_in_index, &mut design);
    if let Some(library) = library {
        design.add_hidden_nets(library)?;
    }
    design.written_delays = std::mem::take(&mut parsed.delays);
    log::info!(
        "{}: {} nets, {} gates, {} flip-flops and {} cell instances under `{name}`",
        design.file_name(),
        design.net_count() - 1,
        design.gates.len(),
        design.flip_flops.len(),
        design.instances.len()
    );
    Ok(design)
}

/// The modules for the cells of Yosys that are used, if any are. The files' own models of them,
/// which are behavioural, are dropped.
fn replace_yosys_cells(modules: &mut Vec<Module>) -> Option<String> {
    let instances = modules.iter().flat_map(|module| &module.instances);
    let names = instances.map(|instance| instance.module).filter(|name| name.starts_with("$_"));
    let names: BTreeSet<&str> = names.collect();
    let text: String = names.into_iter().filter_map(yosys::definition).collect();
    if text.is_empty() {
        return None;
    }
    modules.retain(|module| yosys::definition(module.name).is_none());
    Some(text)
}
