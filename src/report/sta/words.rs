//! How the text, the page and the pictures name things.

use crate::analysis::sta::{DelayModel, DelaySource, NetEdge, StaResult, TimingPath, WireModel};
use crate::base::units::engineering;
use crate::model::design::Time;

pub(super) fn shown(time: Time) -> String {
    engineering(time.seconds(), "s")
}

/// The module, or else the file.
pub(super) fn block_name(result: &StaResult) -> &str {
    result.design.module.as_deref().unwrap_or(result.design.file_name())
}

pub(super) fn delay_words(result: &StaResult) -> &'static str {
    match result.model {
        DelayModel::Gates { source, .. } => match source {
            DelaySource::Annotated => "delays as annotated",
            DelaySource::Linear => "delays by the linear model",
            DelaySource::Elmore => "Elmore delays",
            DelaySource::Simulated => "simulated delays",
        },
        DelayModel::Cells(conditions) => match conditions.wires {
            _ if result.windows.is_some() => "simulated wires, with crosstalk in timing windows",
            _ if conditions.has_crosstalk => "simulated wires, with crosstalk",
            None => "no wires",
            Some(WireModel::Lumped) => "lumped wires",
            Some(WireModel::Elmore) => "Elmore wires",
            Some(WireModel::Ln2Elmore) => "wires of ln 2 x Elmore",
            Some(WireModel::Simulated) => "simulated wires",
        },
    }
}

/// `a fall`
pub(super) fn edge_name(result: &StaResult, at: NetEdge) -> String {
    format!("{} {}", result.design.net_name(at.net), at.edge)
}

/// Where a path starts and where it ends: `a fall` and `f rise`, or with cells `u1/CK rise`.
pub(super) fn end_names(result: &StaResult, path: &TimingPath) -> [String; 2] {
    match path.pins.first().zip(path.pins.last()) {
        Some((first, last)) => [first, last].map(|pin| format!("{} {}", pin.name, pin.at.edge)),
        None => [path.start(), path.end()].map(|stage| edge_name(result, stage.at)),
    }
}

/// `a fall to f rise`
pub(super) fn path_name(result: &StaResult, path: &TimingPath) -> String {
    end_names(result, path).join(" to ")
}
