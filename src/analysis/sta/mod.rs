//! Static timing, with rising and falling edges kept apart.
//!
//! ```text
//!                     ┌─ gates: written delays, or a gate model ─┐
//! input ─► Design ─►  │                                          ├─► DelayGraph ─► Timing ─► paths
//!                     └─ cells: Liberty tables, simulated wires ─┘
//! ```
//!
//! Either kind of netlist becomes a graph whose vertices are nets, each timed at its driver. All
//! that follows is shared, and is done in whole numbers.

mod cells;
mod comparison;
mod constraints;
mod gates;
mod graph;
mod input;
mod paths;
mod result;
mod settings;
mod timing;
mod values;

pub(crate) use comparison::{Agreement, ModelComparison};
pub(crate) use graph::NetEdge;
pub(crate) use paths::{PathPin, PathStage, TimingPath};
pub(crate) use result::{CellConditions, DelayModel, NetTiming, StaResult};
pub use settings::StaSettings;
pub use values::{ClockSetting, DelaySource, TimeSetting, WireModel};

use crate::analysis::shared::Selector;
use crate::base::diagnostic::{Message, Result, Warnings};
use crate::base::names::LetterCase;
use crate::base::progress::Progress;
use crate::base::text::TextFile;
use crate::formats::liberty;

/// Reads and times the netlist that `settings` name.
pub(crate) fn time_netlist(settings: &StaSettings, progress: &Progress) -> Result<StaResult> {
    settings.validate()?;
    time_file(input::open(&settings.netlist)?, settings, progress)
}

/// The same, with the netlist's text at hand.
pub(crate) fn time_file(
    netlist: TextFile,
    settings: &StaSettings,
    progress: &Progress,
) -> Result<StaResult> {
    let mut warnings = Warnings::default();
    let mut result = if settings.lib.is_empty() {
        let design = input::read_design(netlist, settings, None, &mut warnings)?;
        progress.check_cancelled()?;
        gates::time_gates(design, settings, warnings)?
    } else {
        let files = liberty::read(&settings.lib, &mut warnings)?;
        let design = input::read_design(netlist, settings, Some(&files.library), &mut warnings)?;
        cells::time_cells(design, files, settings, progress, warnings)?
    };
    if let Some(selector) = Selector::new("net", &settings.net) {
        let design = &result.design;
        result.nets.retain(|&net| selector.selects(design.net_name(net), LetterCase::Significant));
        selector.check()?;
    }
    if settings.check {
        result.passed = Some(result.failure().is_none());
        if settings.required.is_empty() && settings.clock.is_none() {
            result.warnings.add(settings::UNUSED_OPTION, || {
                let cause =
                    "--check cannot fail: with no --required, outputs are due at the latest arrival";
                Message::new(cause, "say when they are due, as in --required 2n or --clock clk=2n")
            });
        }
    }
    Ok(result)
}
