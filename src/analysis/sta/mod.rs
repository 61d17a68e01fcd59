//! Static timing, with rising and falling edges kept apart.
//!
//! ```text
//!                     ┌─ gates: written delays, or a gate model ─┐
//! input ─► Design ─►  │                                          ├─► DelayGraph ─► Timing ─► paths
//!                     └─ cells: Liberty tables, simulated wires ─┘
//! ```
//!
//! Either kind of netlist becomes a graph whose vertices are nets, each timed at its driver. All
//! that follows is shared, and is done in whole numbers: `classes` says which starts are checked
//! against which ends, `propagation` carries their times through the graph, and `timing` gives slacks.

mod cells;
mod classes;
mod comparison;
mod gates;
mod graph;
mod input;
mod paths;
mod propagation;
mod result;
mod settings;
mod time_options;
mod timing;
mod values;
mod verdict;
mod windows;

pub(crate) use cells::{TimedPins, time_pins};
pub(crate) use comparison::{Agreement, ClockTiming, ModelComparison};
pub(crate) use graph::NetEdge;
pub(crate) use paths::{Margin, PathPin, PathStage, TimingPath};
pub(crate) use result::{CellConditions, DelayModel, NetTiming, PinLimit, SdfTiming, StaResult};
pub(crate) use settings::ConstraintSource;
pub use settings::StaSettings;
pub use values::{ClockSetting, DelaySource, TimeSetting, WireModel};
pub(crate) use windows::{CostlyVictim, NeighbourTiming, SlackFigures, WindowReport};

use crate::analysis::shared::Selector;
use crate::base::diagnostic::{Message, Result, WarningKind, Warnings};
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
    result.verdict = verdict::verdict(&result, settings);
    if settings.check && settings.required.is_empty() && result.clocks.is_empty() {
        result.warnings.add(WarningKind::UNUSED_OPTION, || {
            let cause =
                "--check cannot fail: with no --required, outputs are due at the latest arrival";
            Message::new(cause, "say when they are due, as in --required 2n or --clock clk=2n")
        });
    }
    if settings.strict && result.failures().is_none() {
        result.warnings.add(WarningKind::UNUSED_OPTION, || {
            Message::new("--strict has no effect without a check", "add --check, or leave it out")
        });
    }
    Ok(result)
}
