//! The points of a sweep: `.step`, then `--sweep`, then a list of ramps, nested in that order.

use super::options::Options;
use super::settings::CompareSettings;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::units::{grouped, trimmed};
use crate::model::circuit::parameters::{MAX_SWEEP_POINTS, Override, Sweep};

/// One point of a sweep. A run without a sweep has one, with no label.
#[derive(Clone, Debug)]
pub(crate) struct SweepCase {
    /// `r=1000 c=1e-12`
    pub label: String,
    /// The label without its last, innermost value.
    pub outer_label: String,
    pub inner_value: f64,
    pub overrides: Vec<Override>,
    pub options: Options,
}

pub(crate) struct SweepCases {
    /// Never empty.
    pub all: Vec<SweepCase>,
    /// What the innermost sweep varies.
    pub inner_name: Option<String>,
}

/// One level of the nest.
#[derive(Clone, Copy)]
enum Varied<'a> {
    Parameter(&'a Sweep),
    Ramp(&'a [f64]),
}

impl<'a> Varied<'a> {
    fn name(self) -> &'a str {
        match self {
            Self::Parameter(sweep) => &sweep.parameter,
            Self::Ramp(_) => "ramp",
        }
    }

    fn values(self) -> &'a [f64] {
        match self {
            Self::Parameter(sweep) => &sweep.values,
            Self::Ramp(ramps) => ramps,
        }
    }
}

impl SweepCases {
    /// `steps` are the deck's own sweeps. A setting takes the place of one of the same name.
    pub fn new(settings: &CompareSettings, steps: &[Sweep]) -> Result<Self> {
        let given = given_parameters(settings)?;
        let mut nest = Vec::new();
        for step in steps {
            if !given.iter().any(|name| name.eq_ignore_ascii_case(&step.parameter)) {
                nest.push(Varied::Parameter(step));
            }
        }
        nest.extend(settings.sweep.iter().map(Varied::Parameter));
        if settings.ramp.len() > 1 {
            nest.push(Varied::Ramp(&settings.ramp));
        }
        check_size(&nest)?;

        let mut all = vec![SweepCase::unswept(settings)];
        for &varied in &nest {
            let mut nested = Vec::with_capacity(all.len() * varied.values().len());
            for outer in &all {
                nested.extend(varied.values().iter().map(|&value| outer.with(varied, value)));
            }
            all = nested;
        }
        Ok(Self { all, inner_name: nest.last().map(|varied| varied.name().to_owned()) })
    }
}

impl SweepCase {
    fn unswept(settings: &CompareSettings) -> Self {
        Self {
            label: String::new(),
            outer_label: String::new(),
            inner_value: 0.0,
            overrides: settings.param.clone(),
            options: Options {
                model: settings.scaled_model(),
                solver: settings.solver,
                ramp: settings.ramp.first().copied(),
                thresholds: settings.thresholds.unwrap_or_default(),
            },
        }
    }

    fn with(&self, varied: Varied, value: f64) -> Self {
        let label = format!("{} {}={}", self.label, varied.name(), trimmed(value, 12));
        let mut case = self.clone();
        case.outer_label = std::mem::replace(&mut case.label, label.trim_start().to_owned());
        case.inner_value = value;
        match varied {
            Varied::Ramp(_) => case.options.ramp = Some(value),
            Varied::Parameter(sweep) => {
                case.overrides.push(Override { parameter: sweep.parameter.clone(), value });
            }
        }
        case
    }
}

fn given_parameters(settings: &CompareSettings) -> Result<Vec<&str>> {
    let fixed = settings.param.iter().map(|given| &given.parameter);
    let swept = settings.sweep.iter().map(|sweep| &sweep.parameter);
    let mut names: Vec<&str> = Vec::new();
    for name in fixed.chain(swept) {
        if names.iter().any(|known| known.eq_ignore_ascii_case(name)) {
            return Err(Error::new(
                ErrorKind::Usage,
                format!("parameter `{name}` is given twice"),
                "give each one --param or one --sweep",
            ));
        }
        names.push(name);
    }
    Ok(names)
}

fn check_size(nest: &[Varied]) -> Result<()> {
    let mut points: usize = 1;
    for varied in nest {
        if varied.values().is_empty() {
            let cause = format!("the sweep of `{}` has no values", varied.name());
            return Err(Error::new(ErrorKind::Usage, cause, "give it at least one"));
        }
        points = points.saturating_mul(varied.values().len());
    }
    if points > MAX_SWEEP_POINTS {
        return Err(Error::new(
            ErrorKind::Limit,
            format!("the sweep has more points than the limit of {}", grouped(MAX_SWEEP_POINTS)),
            "sweep fewer values, or fix one parameter with --param",
        ));
    }
    Ok(())
}
