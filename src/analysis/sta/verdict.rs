//! The outcome of `--check`, `--max-transition` and `--max-noise`.

use super::result::{CellConditions, DelayModel, PinLimit, StaResult};
use super::settings::StaSettings;
use crate::analysis::shared::{CheckResult, Verdict};
use crate::base::units::{count, engineering, trimmed};
use crate::model::design::Time;

/// `None` if no check is asked for.
pub(super) fn verdict(result: &StaResult, settings: &StaSettings) -> Option<Verdict> {
    let mut results = Vec::new();
    if settings.check {
        let worst_slack = result.timing.worst_slack;
        let clause = format!("the worst slack is {}", engineering(worst_slack.seconds(), "s"));
        results.push(if worst_slack < Time::ZERO {
            CheckResult::Failed(clause)
        } else {
            CheckResult::Passed(clause)
        });
    }
    if let Some(limit) = &result.max_transition {
        results.push(limit_result(limit, "transition", |seconds| engineering(seconds, "s")));
    }
    if let Some(limit) = &result.max_noise {
        results.push(limit_result(limit, "noise", |percent| format!("{}%", trimmed(percent, 3))));
    }
    if results.is_empty() {
        return None;
    }
    if let DelayModel::Cells(conditions) = result.model {
        if conditions.unbounded_sinks > 0 && settings.check {
            let pins = count(conditions.unbounded_sinks, "pin");
            results.push(CheckResult::Failed(format!("crosstalk has no bound at {pins}")));
        }
        results.extend(conditions.unconfirmed_wires());
    }
    Some(Verdict { results, coverage: result.coverage.clone(), is_strict: settings.strict })
}

impl CellConditions {
    /// No check passes on a delay that is in doubt.
    pub(super) fn unconfirmed_wires(&self) -> Option<CheckResult> {
        let pins = count(self.unconverged_sinks, "pin");
        let clause = format!("the wire delay is not confirmed at {pins}");
        (self.unconverged_sinks > 0).then_some(CheckResult::Failed(clause))
    }
}

fn limit_result(check: &PinLimit, figure: &str, shown: fn(f64) -> String) -> CheckResult {
    let limit = shown(check.limit);
    match check.worst.best().filter(|_| check.pins_above > 0) {
        Some(worst) => CheckResult::Failed(format!(
            "the {figure} is above {limit} at {}, and {} at {}",
            count(check.pins_above, "pin"),
            shown(worst.value),
            worst.pin
        )),
        None => CheckResult::Passed(format!("the {figure} is within {limit} at every pin")),
    }
}
