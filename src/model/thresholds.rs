//! The levels at which delays and transitions are measured.

use super::circuit::Edge;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::setting::{Value, WordKind, read_percentage, remedy_of};

/// The two slew thresholds and the delay threshold, as fractions of the swing above its lower
/// voltage, as Liberty states them. The default is 20%, 80% and 50%.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thresholds {
    lower: f64,
    delay: DelayLevel,
    upper: f64,
}

/// Where a delay is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
enum DelayLevel {
    /// One voltage for both edges, as a fraction of the swing above its lower end.
    Voltage(f64),
    /// This fraction of the way along either edge, as the user asked for it.
    Progress(f64),
}

impl Default for Thresholds {
    fn default() -> Self {
        Self { lower: 0.2, delay: DelayLevel::Voltage(0.5), upper: 0.8 }
    }
}

impl Thresholds {
    /// Slew thresholds in percent: `(10.0, 70.0)` is 10 to 70% rising and 70 to 10% falling.
    /// The delay is measured at 50%.
    pub fn from_percent(lower: f64, upper: f64) -> Result<Self> {
        Self::with_delay_percent(lower, 50.0, upper)
    }

    /// A library may measure its delays elsewhere than at 50%.
    pub(crate) fn with_delay_percent(lower: f64, delay: f64, upper: f64) -> Result<Self> {
        let is_ordered = 0.0 < lower && lower < upper && upper < 100.0;
        if !(is_ordered && 0.0 < delay && delay < 100.0) {
            return Err(Error::new(
                ErrorKind::Usage,
                format!("{lower}% and {upper}% are not the thresholds of a transition"),
                "give the lower one first, both between 0 and 100, as in 10,90",
            ));
        }
        Ok(Self {
            lower: lower / 100.0,
            delay: DelayLevel::Voltage(delay / 100.0),
            upper: upper / 100.0,
        })
    }

    /// The same, with the delay measured where an edge, rising or falling, has made `percent` of its
    /// swing. At 63.2% one RC section has its Elmore delay.
    pub fn with_delay_at(self, percent: f64) -> Result<Self> {
        if !(0.0 < percent && percent < 100.0) {
            return Err(Error::new(
                ErrorKind::Usage,
                format!("{percent}% is no level of a delay"),
                "give the delay's level between 0 and 100, as in 10,63.2,90",
            ));
        }
        Ok(Self { delay: DelayLevel::Progress(percent / 100.0), ..self })
    }

    /// These in place of a library's. Its delay level stays, unless these have one of their own.
    pub(crate) fn in_place_of(self, library: Self) -> Self {
        match self.delay {
            DelayLevel::Voltage(_) => Self { delay: library.delay, ..self },
            DelayLevel::Progress(_) => self,
        }
    }

    /// The delay's level on a rise, in percent.
    pub(crate) fn delay_percent(&self) -> f64 {
        as_percent(self.along(Edge::Rise).delay)
    }

    /// Whether the user has moved the delay's level away from 50%.
    pub(crate) fn has_own_delay_level(&self) -> bool {
        matches!(self.delay, DelayLevel::Progress(share) if share != 0.5)
    }

    /// As the value of `--thresholds`.
    pub(crate) fn setting() -> Value<Self> {
        Value::one(WordKind::Number, "LOW,[MID,]HIGH", |word| {
            let percentages: Vec<f64> =
                word.split(',').map(read_percentage).collect::<Result<_, _>>()?;
            match percentages[..] {
                [lower, upper] => Self::from_percent(lower, upper).map_err(remedy_of),
                [lower, delay, upper] => Self::from_percent(lower, upper)
                    .and_then(|slew| slew.with_delay_at(delay))
                    .map_err(remedy_of),
                _ => Err("give two percentages, as in 10,90, or three, as in 10,63.2,90".into()),
            }
        })
    }

    /// The lower slew threshold, in percent.
    pub fn lower_percent(&self) -> f64 {
        as_percent(self.lower)
    }

    /// The upper slew threshold, in percent.
    pub fn upper_percent(&self) -> f64 {
        as_percent(self.upper)
    }

    /// The same levels in the order in which an edge meets them.
    pub(crate) fn along(&self, edge: Edge) -> EdgeLevels {
        let delay = match (self.delay, edge) {
            (DelayLevel::Voltage(level), Edge::Fall) => mirrored(level),
            (DelayLevel::Voltage(share) | DelayLevel::Progress(share), _) => share,
        };
        match edge {
            Edge::Rise => EdgeLevels { start: self.lower, delay, end: self.upper },
            Edge::Fall => {
                EdgeLevels { start: mirrored(self.upper), delay, end: mirrored(self.lower) }
            }
        }
    }

    /// Whether a fall is measured as the mirror image of a rise.
    pub(crate) fn is_symmetric(&self) -> bool {
        self.along(Edge::Rise) == self.along(Edge::Fall)
    }
}

/// `20-80%`
impl std::fmt::Display for Thresholds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}-{}%", self.lower_percent(), self.upper_percent())
    }
}

/// The complement is taken in percent, so that 80% mirrors to exactly the 0.2 of a rise.
fn mirrored(level: f64) -> f64 {
    (100.0 - as_percent(level)) / 100.0
}

/// Rounded, so that 0.07 gives back the 7 that it came from.
fn as_percent(fraction: f64) -> f64 {
    (fraction * 1e12).round() / 1e10
}

/// [`Thresholds`] on one edge, as fractions of its progress from 0 to 1. `start < end`, but `delay`
/// need not lie between them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct EdgeLevels {
    /// Where the transition time starts.
    pub start: f64,
    /// Where the delay is measured.
    pub delay: f64,
    /// Where the transition time ends.
    pub end: f64,
}

impl EdgeLevels {
    /// The share of a straight ramp that its transition time covers: 0.6 for 20-80%.
    pub fn span(&self) -> f64 {
        self.end - self.start
    }

    /// When `1 − e^(−t/τ)` reaches the delay's level, in units of τ: ln 2 for 50%.
    pub fn step_delay(&self) -> f64 {
        -(1.0 - self.delay).ln()
    }

    /// The transition of `1 − e^(−t/τ)` in units of τ: `ln((1 − start) / (1 − end))`, which is
    /// ln 4 for 20-80%.
    pub fn time_constants(&self) -> f64 {
        ((1.0 - self.start) / (1.0 - self.end)).ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fall_meets_the_upper_threshold_first() {
        let thresholds = Thresholds::from_percent(10.0, 70.0).unwrap();
        assert_eq!(thresholds.along(Edge::Fall), EdgeLevels { start: 0.3, delay: 0.5, end: 0.9 });
        assert!(!thresholds.is_symmetric());
        assert_eq!(thresholds.to_string(), "10-70%");
    }

    #[test]
    fn the_default_is_symmetric_and_spans_ln_4() {
        assert!(Thresholds::default().is_symmetric());
        let levels = Thresholds::default().along(Edge::Rise);
        assert!((levels.time_constants() - 4f64.ln()).abs() < 1e-15);
    }

    #[test]
    fn levels_out_of_order_or_at_a_rail_are_refused() {
        for (lower, upper) in [(80.0, 20.0), (0.0, 90.0), (10.0, 100.0), (f64::NAN, 90.0)] {
            assert!(Thresholds::from_percent(lower, upper).is_err());
        }
    }
}
