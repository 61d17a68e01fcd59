//! The words that name an input, and a row of it, in tables and pictures.

use crate::analysis::shared::{FileReport, KeptRow};
use crate::base::units::trimmed;
use crate::model::thresholds::Thresholds;

#[derive(Clone, Debug)]
pub(crate) struct Caption {
    /// The file without its folder, or a net.
    pub subject: String,
    pub subtitle: String,
    /// The estimate under test: `Elmore`.
    pub estimate: String,
    pub thresholds: Thresholds,
}

impl Caption {
    pub fn new(report: &FileReport) -> Self {
        Self {
            subject: report.short_name().to_owned(),
            subtitle: report.title.clone(),
            estimate: report.options.model.label().to_owned(),
            thresholds: report.options.thresholds,
        }
    }

    /// Where a rise's delay is measured: `50%`, unless a library or `--thresholds` says otherwise.
    pub fn delay_level(&self) -> String {
        format!("{}%", trimmed(self.thresholds.delay_percent(), 6))
    }

    /// For a picture of one point of a sweep; `case` is empty if there is no sweep.
    pub fn in_case(&self, case: &str) -> Self {
        Self { subtitle: with_group(&self.subtitle, case), ..self.clone() }
    }
}

/// `text (r=1000)`, or just `text` if there is no net or sweep point.
pub(crate) fn with_group(text: &str, group: &str) -> String {
    if group.is_empty() { text.to_owned() } else { format!("{text} ({group})") }
}

/// `at out, rise (r=1000)`
pub(crate) fn place(kept: &KeptRow) -> String {
    with_group(&format!("at {}, {}", kept.row().node(), kept.row().edge()), &kept.group)
}
