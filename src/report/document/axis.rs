//! Axes with round ticks and a unit in the title.

use crate::base::units::{Unit, trimmed};

const TICKS: f64 = 7.0;
/// A logarithmic axis has the first of these in each decade that gives it enough ticks.
const LOG_TICK_DIGITS: [&[f64]; 3] = [&[1.0], &[1.0, 2.0, 5.0], &[1.0, 1.5, 2.0, 3.0, 5.0, 7.0]];
const LEAST_LOG_TICKS: usize = 4;

#[derive(Clone, Debug)]
pub(crate) struct Tick {
    pub at: f64,
    pub text: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub title: String,
    pub ticks: Vec<Tick>,
    pub has_grid: bool,
    from: f64,
    to: f64,
    is_log: bool,
    /// Set while the ticks are evenly spaced numbers, which can then be carried on.
    ruler: Option<Ruler>,
}

#[derive(Clone, Copy, Debug)]
struct Ruler {
    step: f64,
    /// The value that is printed as 1.
    unit: f64,
}

impl Ruler {
    fn ticks(self, from: f64, to: f64) -> Vec<Tick> {
        let Self { step, unit } = self;
        let multiples = (from / step - 1e-9).ceil() as i64..=(to / step + 1e-9).floor() as i64;
        let places = multiples.map(|multiple| multiple as f64 * step);
        places.map(|at| Tick { at, text: trimmed(at / unit, 11) }).collect()
    }
}

/// The least and the greatest of the finite values, apart even if there is just one.
fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for value in values.into_iter().filter(|value| value.is_finite()) {
        low = low.min(value);
        high = high.max(value);
    }
    if high - low > 1e-9 * high.abs() {
        [low, high]
    } else if low.is_normal() {
        [low - 0.5 * low.abs(), low + 0.5 * low.abs()]
    } else {
        [0.0, 1.0]
    }
}

/// Each of `digits` times a power of ten, between the logarithms `from` and `to`.
fn log_ticks(from: f64, to: f64, digits: &[f64]) -> Vec<f64> {
    let stride = ((to - from) / TICKS).ceil().max(1.0) as i32;
    let mut places = Vec::new();
    for power in (from.floor() as i32..=to.ceil() as i32).filter(|power| power % stride == 0) {
        places.extend(digits.iter().map(|digit| digit * 10f64.powi(power)));
    }
    places.retain(|at| (from - 1e-9..=to + 1e-9).contains(&at.log10()));
    places
}

/// `10 ps`, or a bare number for a percentage.
fn log_tick_text(at: f64, unit: &str) -> String {
    if unit == "%" {
        return trimmed(at, 3);
    }
    let Unit { size, symbol } = Unit::fitting(at, unit);
    format!("{} {symbol}", trimmed(at / size, 3)).trim_end().to_owned()
}

/// 1, 2 or 5 times a power of ten, at least `least`.
pub(crate) fn round_step(least: f64) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|step| step * power >= least * 0.999).unwrap_or(10.0) * power
}

impl Axis {
    /// Covers `values` exactly. `title` should end in the unit, if there is one.
    pub fn linear(title: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let [from, to] = extent(values);
        Self::ticked(title.into(), from, to, 1.0)
    }

    /// As [`Self::linear`], in the multiple of `unit` that suits the values: `delay (ns)`.
    pub fn in_unit(name: &str, unit: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let [from, to] = extent(values);
        let Unit { size, symbol } = Unit::fitting(2.0 * from.abs().max(to.abs()), unit);
        Self::ticked(format!("{name} ({symbol})"), from, to, size)
    }

    fn ticked(title: String, from: f64, to: f64, unit: f64) -> Self {
        let ruler = Ruler { step: round_step((to - from) / TICKS), unit };
        let ticks = ruler.ticks(from, to);
        Self { title, ticks, has_grid: true, from, to, is_log: false, ruler: Some(ruler) }
    }

    /// Covers the positive `values`. Each tick carries its own prefix and `unit`: `10 ps`.
    pub fn log(name: &str, unit: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let [from, to] = extent(values.into_iter().filter(|&value| value > 0.0).map(f64::log10));
        let mut places = Vec::new();
        for digits in LOG_TICK_DIGITS {
            places = log_ticks(from, to, digits);
            if places.len() >= LEAST_LOG_TICKS {
                break;
            }
        }
        let ticks =
            places.into_iter().map(|at| Tick { at, text: log_tick_text(at, unit) }).collect();
        // The ticks of a percentage are bare numbers.
        let title = format!("{name} ({}log scale)", if unit == "%" { "%, " } else { "" });
        Self { title, ticks, has_grid: true, from, to, is_log: true, ruler: None }
    }

    /// Whether the values are positive and span more than a factor of 50.
    pub fn suits_log(low: f64, high: f64) -> bool {
        low > 0.0 && high > 50.0 * low
    }

    /// Logarithmic if that suits the values.
    pub fn fitting(name: &str, unit: &str, values: impl IntoIterator<Item = f64> + Clone) -> Self {
        let [low, high] = extent(values.clone());
        if Self::suits_log(low, high) {
            return Self::log(name, unit, values);
        }
        if !unit.is_empty() {
            return Self::in_unit(name, unit, values);
        }
        let multiple = Unit::fitting(low.abs().max(high.abs()), "").size;
        if (1e-3..1e4).contains(&multiple) {
            Self::linear(name, values)
        } else {
            Self::ticked(format!("{name} (× {})", trimmed(multiple, 1)), low, high, multiple)
        }
    }

    /// Name `k` stands at `k`. Down the side of a chart, the first is at the top.
    pub fn names_downward(
        title: impl Into<String>,
        names: impl IntoIterator<Item = String>,
    ) -> Self {
        let ticks: Vec<Tick> =
            names.into_iter().zip(0..).map(|(text, at)| Tick { at: f64::from(at), text }).collect();
        Self {
            title: title.into(),
            from: ticks.len() as f64 - 0.4,
            to: -0.6,
            ticks,
            has_grid: false,
            is_log: false,
            ruler: None,
        }
    }

    /// Gives the start of the axis a name, in place of the ticks below `first_number`.
    pub fn starting_with(mut self, name: &str, first_number: f64) -> Self {
        self.ticks.retain(|tick| tick.at >= 0.999 * first_number);
        self.ticks.insert(0, Tick { at: self.value_at(0.0), text: name.to_owned() });
        Self { ruler: None, ..self }
    }

    /// Adds room at each end, as shares of the length.
    pub fn padded(self, before: f64, after: f64) -> Self {
        let length = self.to - self.from;
        let from = self.from - before * length;
        let to = self.to + after * length;
        let ticks = self.ruler.map_or(self.ticks, |ruler| ruler.ticks(from, to));
        Self { from, to, ticks, ..self }
    }

    /// Adds room with no ticks before the start, as a share of the length.
    pub fn with_blank_start(self, share: f64) -> Self {
        Self { ruler: None, ..self }.padded(share, 0.0)
    }

    /// With fewer ticks, if that many would run into each other; but never with fewer than three.
    pub fn with_most_ticks(mut self, most: usize) -> Self {
        let stride = self.ticks.len().div_ceil(most.max(1));
        let stride = stride.min(self.ticks.len().saturating_sub(1) / 2).max(1);
        // Zero stays, where there is one.
        let first = self.ticks.iter().position(|tick| tick.at == 0.0).unwrap_or(0) % stride;
        self.ticks = self.ticks.into_iter().skip(first).step_by(stride).collect();
        self
    }

    /// From 0 at one end to 1 at the other.
    pub fn share(&self, value: f64) -> f64 {
        let place = if self.is_log { value.log10() } else { value };
        (place - self.from) / (self.to - self.from)
    }

    pub fn value_at(&self, share: f64) -> f64 {
        let place = self.from + share * (self.to - self.from);
        if self.is_log { 10f64.powf(place) } else { place }
    }

    pub fn holds(&self, value: f64) -> bool {
        (-1e-6..=1.0 + 1e-6).contains(&self.share(value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|tick| tick.text.as_str()).collect()
    }

    #[test]
    fn ticks_are_round_numbers_in_the_unit_of_the_title() {
        let axis = Axis::fitting("delay", "s", [1.2e-9, f64::NAN, 4.1e-9]);
        assert_eq!(axis.title, "delay (ns)");
        assert_eq!(texts(&axis), ["1.5", "2", "2.5", "3", "3.5", "4"]);
    }

    #[test]
    fn values_that_span_decades_get_a_log_scale() {
        let axis = Axis::fitting("delay", "s", [1e-11, 1e-8]);
        assert_eq!(texts(&axis), ["10 ps", "100 ps", "1 ns", "10 ns"]);
        assert!((axis.share(1e-10) - 1.0 / 3.0).abs() < 1e-12);
    }

    #[test]
    fn a_log_axis_has_more_than_two_ticks_wherever_its_ends_lie() {
        for start in 0..20 {
            for decades in [1.7, 2.0, 2.4, 2.9, 3.5, 7.1, 14.2, 30.0] {
                let low = 10f64.powf(-12.0 + f64::from(start) / 20.0);
                let axis = Axis::log("delay", "s", [low, low * 10f64.powf(decades)]);
                assert!((4..=13).contains(&axis.ticks.len()), "{:?}", texts(&axis));
                assert!(axis.with_most_ticks(2).ticks.len() > 2);
            }
        }
    }

    #[test]
    fn one_value_or_none_still_gives_an_axis() {
        assert_eq!(Axis::linear("", [4.0]).share(4.0), 0.5);
        assert_eq!(Axis::linear("", []).value_at(1.0), 1.0);
    }
}
