//! Reads the figure that one `.measure` card asks for off the signals.

use foldhash::HashMap;

use super::outcome::{MeasureResult, Unanswered};
use crate::engine::response::{CrossingList, Integrals, Signal, Trace};
use crate::model::circuit::measure::{
    Event, Extreme, Integral, LevelCrossing, MeasureCard, MeasureKind, Occurrence, Quantity,
    TimeSpan,
};
use crate::model::circuit::{Edge, Instant};

/// A crossing is in doubt if it may be off by more than this share of its time,
const TIME_TOLERANCE: f64 = 1e-5;
/// and so is the time between two if it may be off by this share.
const INTERVAL_TOLERANCE: f64 = 1e-3;
/// A node that a current charges without end is followed for this many seconds.
const LATEST_TIME: Instant = Instant::at(1e12);

/// The distinct quantities that some cards look at.
#[derive(Default)]
pub(super) struct QuantityList {
    pub quantities: Vec<Quantity>,
    positions: HashMap<QuantityKey, usize>,
    /// The latest time that any card looks at.
    pub until: Instant,
}

#[derive(PartialEq, Eq, Hash)]
enum QuantityKey {
    Voltage([u32; 2]),
    Source(usize),
    Inductor(usize),
}

impl From<Quantity> for QuantityKey {
    fn from(quantity: Quantity) -> Self {
        match quantity {
            Quantity::Voltage(voltage) => Self::Voltage([voltage.plus.0, voltage.minus.0]),
            Quantity::SourceCurrent(source) => Self::Source(source),
            Quantity::InductorCurrent(inductor) => Self::Inductor(inductor),
        }
    }
}

impl QuantityList {
    pub fn of(cards: &[MeasureCard]) -> Self {
        let mut list = Self::default();
        for card in cards {
            match card.kind {
                MeasureKind::Interval { trigger, target } => {
                    list.add_event(trigger);
                    list.add_event(target);
                }
                MeasureKind::When(event) => list.add_event(event),
                MeasureKind::Find(quantity, event) | MeasureKind::Derivative(quantity, event) => {
                    list.add_event(event);
                    list.add(quantity, 0.0);
                }
                MeasureKind::Extreme(_, quantity, span)
                | MeasureKind::Integral(_, quantity, span) => list.add(quantity, span.to),
                MeasureKind::Formula(_) => {}
            }
        }
        list
    }

    fn add_event(&mut self, event: Event) {
        match event {
            Event::At(time) => self.until = self.until.max(Instant::at(time)),
            Event::Crossing(crossing) => self.add(crossing.quantity, crossing.span.to),
        }
    }

    fn add(&mut self, quantity: Quantity, until: f64) {
        self.until = self.until.max(Instant::at(until));
        self.positions.entry(quantity.into()).or_insert_with(|| {
            self.quantities.push(quantity);
            self.quantities.len() - 1
        });
    }
}

/// The units of a quantity, of its slope and of its integral.
struct Units {
    value: &'static str,
    slope: &'static str,
    area: &'static str,
}

impl Units {
    fn of(quantity: Quantity) -> Self {
        match quantity {
            Quantity::Voltage(_) => Self { value: "V", slope: "V/s", area: "Vs" },
            _ => Self { value: "A", slope: "A/s", area: "C" },
        }
    }
}

pub(super) struct MeasureEvaluator<'a> {
    list: &'a QuantityList,
    /// By position in the list.
    signals: Vec<Result<&'a dyn Signal, Unanswered>>,
    /// By position and the bits of the level. Cards that count the same crossings share one search.
    crossings: HashMap<(usize, u64), CrossingList<'a>>,
    /// Whether all signals that the present card has looked at are converged.
    is_converged: bool,
    /// The seconds by which its crossings may be off, together.
    time_error: f64,
}

impl<'a> MeasureEvaluator<'a> {
    pub fn new(list: &'a QuantityList, signals: Vec<Result<&'a dyn Signal, Unanswered>>) -> Self {
        Self { list, signals, crossings: HashMap::default(), is_converged: true, time_error: 0.0 }
    }

    /// `earlier` holds the value of each card before this one, if it has any.
    pub fn answer(
        &mut self,
        cards: &[MeasureCard],
        earlier: &[Option<f64>],
    ) -> Result<MeasureResult, Unanswered> {
        let card = &cards[earlier.len()];
        self.is_converged = true;
        self.time_error = 0.0;
        let (value, unit, at) = match card.kind {
            MeasureKind::Interval { trigger, target } => {
                let seconds = self.time_of(target)?.since(self.time_of(trigger)?);
                self.is_converged &=
                    seconds == 0.0 || self.time_error <= INTERVAL_TOLERANCE * seconds.abs();
                (seconds, "s", None)
            }
            MeasureKind::When(event) => (self.time_of(event)?.seconds(), "s", None),
            MeasureKind::Find(quantity, event) => {
                let value = self.trace(quantity)?.value_at(self.time_of(event)?);
                (value.ok_or(Unanswered::TooManyPeriods)?, Units::of(quantity).value, None)
            }
            MeasureKind::Derivative(quantity, event) => {
                let slope = self.trace(quantity)?.slope_at(self.time_of(event)?);
                (slope.ok_or(Unanswered::TooManyPeriods)?, Units::of(quantity).slope, None)
            }
            MeasureKind::Extreme(extreme, quantity, span) => {
                self.extreme(extreme, quantity, span)?
            }
            MeasureKind::Integral(integral, quantity, span) => {
                let (value, unit) = self.integral(integral, quantity, span)?;
                (value, unit, None)
            }
            MeasureKind::Formula(ref formula) => match formula.evaluate(earlier) {
                Ok(value) if value.is_finite() => (value, "", None),
                Ok(_) => return Err(Unanswered::NotFinite),
                Err(needed) => return Err(Unanswered::Needs(cards[needed].name.clone())),
            },
        };
        Ok(MeasureResult {
            name: card.name.clone(),
            value,
            unit,
            at,
            is_converged: self.is_converged,
        })
    }

    /// How far rounding and a model's error may move the answer to a card that asks for a value.
    pub fn rounding_of(&self, card: &MeasureCard) -> f64 {
        let (MeasureKind::Find(quantity, _)
        | MeasureKind::Extreme(Extreme::Min | Extreme::Max, quantity, _)) = card.kind
        else {
            return 0.0;
        };
        let signal = &self.signals[self.list.positions[&quantity.into()]];
        signal.as_ref().map_or(0.0, |signal| signal.error().max(signal.resolution()))
    }

    fn trace(&mut self, quantity: Quantity) -> Result<Trace<'a>, Unanswered> {
        let signal = self.signals[self.list.positions[&quantity.into()]].clone()?;
        self.is_converged &= signal.is_converged();
        Ok(Trace::new(signal))
    }

    fn time_of(&mut self, event: Event) -> Result<Instant, Unanswered> {
        match event {
            Event::At(time) if time >= 0.0 => Ok(Instant::at(time)),
            Event::At(_) => Err(Unanswered::EmptySpan),
            Event::Crossing(crossing) => self.time_of_crossing(crossing),
        }
    }

    fn time_of_crossing(&mut self, wanted: LevelCrossing) -> Result<Instant, Unanswered> {
        let trace = self.trace(wanted.quantity)?;
        let key = (self.list.positions[&wanted.quantity.into()], wanted.level.to_bits());
        let list = self
            .crossings
            .entry(key)
            .or_insert_with(|| trace.crossings(wanted.level, Instant::ZERO));
        let until = Instant::at(wanted.span.to);
        let from = Instant::at(wanted.span.from);
        let first = list.position_from(from);
        let position = position_of(wanted, list, first, trace.all_seen(from))?;
        let Some(crossing) = list.get(position, until) else {
            return Err(missing_crossing(list, until));
        };
        let error = list.time_error(position);
        self.is_converged &= error <= TIME_TOLERANCE * crossing.time.seconds();
        self.time_error += error;
        Ok(crossing.time)
    }

    fn extreme(
        &mut self,
        extreme: Extreme,
        quantity: Quantity,
        span: TimeSpan,
    ) -> Result<(f64, &'static str, Option<f64>), Unanswered> {
        let (from, to) = ends_of(span)?;
        let trace = self.trace(quantity)?;
        let [low, high] = trace.extremes(from, to).ok_or(Unanswered::TooManyPeriods)?;
        if !matches!(quantity, Quantity::Voltage(_)) {
            let to = to.min(trace.all_seen(from));
            let [down, up] = trace.integrals(from, to).ok_or(Unanswered::TooManyPeriods)?.impulses;
            let is_unbounded = match extreme {
                Extreme::Min | Extreme::MinAt => down < 0.0,
                Extreme::Max | Extreme::MaxAt => up > 0.0,
                Extreme::PeakToPeak => down < up,
            };
            if is_unbounded {
                return Err(Unanswered::Impulse);
            }
        }
        let unit = Units::of(quantity).value;
        Ok(match extreme {
            Extreme::Min => (low.value, unit, Some(low.time.seconds())),
            Extreme::Max => (high.value, unit, Some(high.time.seconds())),
            Extreme::MinAt => (low.time.seconds(), "s", None),
            Extreme::MaxAt => (high.time.seconds(), "s", None),
            Extreme::PeakToPeak => (high.value - low.value, unit, None),
        })
    }

    fn integral(
        &mut self,
        integral: Integral,
        quantity: Quantity,
        span: TimeSpan,
    ) -> Result<(f64, &'static str), Unanswered> {
        let (from, to) = ends_of(span)?;
        if to == Instant::NEVER {
            return Err(Unanswered::EndlessSpan);
        }
        let Integrals { area, area_of_square, impulses: [down, up] } =
            self.trace(quantity)?.integrals(from, to).ok_or(Unanswered::TooManyPeriods)?;
        let length = to.since(from);
        let units = Units::of(quantity);
        match integral {
            Integral::Area => Ok((area, units.area)),
            _ if length == 0.0 => Err(Unanswered::EmptySpan),
            Integral::Average => Ok((area / length, units.value)),
            Integral::RootMeanSquare if down < up => Err(Unanswered::Impulse),
            Integral::RootMeanSquare => {
                Ok(((area_of_square / length).max(0.0).sqrt(), units.value))
            }
        }
    }
}

/// Where in `list` the wanted crossing would be. `first` is the position of the first one in its
/// span, and by `all_seen` a signal that repeats has shown whether it crosses at all.
fn position_of(
    wanted: LevelCrossing,
    list: &mut CrossingList,
    first: usize,
    all_seen: Instant,
) -> Result<usize, Unanswered> {
    let until = Instant::at(wanted.span.to);
    let Some(crossing) = list.get(first, until.min(all_seen)) else {
        return Err(missing_crossing(list, until.min(all_seen)));
    };
    // Rising and falling crossings take turns.
    let (start, stride) = match wanted.edge {
        None => (first, 1),
        Some(edge) if crossing.rises == (edge == Edge::Rise) => (first, 2),
        Some(_) => (first + 1, 2),
    };
    match wanted.occurrence {
        Occurrence::Nth(count) => {
            Ok(start.saturating_add(count.saturating_sub(1).saturating_mul(stride)))
        }
        Occurrence::Last => {
            let last = list.count_until(until) - 1;
            if !list.has_reached(until.min(LATEST_TIME)) {
                return Err(Unanswered::TooManyPeriods);
            }
            Ok(start + last.saturating_sub(start) / stride * stride)
        }
    }
}

fn missing_crossing(list: &CrossingList, until: Instant) -> Unanswered {
    if list.has_reached(until.min(LATEST_TIME)) {
        Unanswered::NotCrossed
    } else {
        Unanswered::NotCrossedSoFar
    }
}

fn ends_of(span: TimeSpan) -> Result<(Instant, Instant), Unanswered> {
    let from = span.from.max(0.0);
    if span.to < from {
        return Err(Unanswered::EmptySpan);
    }
    Ok((Instant::at(from), Instant::at(span.to)))
}
