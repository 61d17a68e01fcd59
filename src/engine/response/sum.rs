//! The sum of signals from different solvers, whose intervals need not line up.
//!
//! Time is cut wherever any of them starts an interval. Each part of a polynomial is a polynomial of
//! the same degree, so sampling the parts anew loses nothing.

use std::sync::Arc;

use super::signal::{Interval, Signal};
use crate::model::circuit::Instant;

pub(crate) struct SignalSum<'a> {
    terms: Arc<[Box<dyn Signal + 'a>]>,
    /// It takes each term's second opinion, where there is one.
    is_second_opinion: bool,
    second_opinion: Option<Box<Self>>,
}

impl<'a> SignalSum<'a> {
    /// None if there are no terms.
    pub fn of(mut terms: Vec<Box<dyn Signal + 'a>>) -> Option<Box<dyn Signal + 'a>> {
        if terms.len() <= 1 {
            return terms.pop();
        }
        let terms: Arc<[_]> = terms.into();
        let second =
            Self { terms: Arc::clone(&terms), is_second_opinion: true, second_opinion: None };
        Some(Box::new(Self {
            terms,
            is_second_opinion: false,
            second_opinion: Some(second.into()),
        }))
    }

    fn terms(&self) -> impl Iterator<Item = &dyn Signal> {
        self.terms.iter().map(|term| match term.second_opinion() {
            Some(second) if self.is_second_opinion => second,
            _ => &**term,
        })
    }
}

impl Signal for SignalSum<'_> {
    fn intervals(&self, from: Instant) -> Box<dyn Iterator<Item = Interval> + '_> {
        let cursors: Option<Vec<Cursor>> = self.terms().map(|it| Cursor::new(it, from)).collect();
        Box::new(cursors.and_then(SumIntervals::new).into_iter().flatten())
    }

    fn is_converged(&self) -> bool {
        self.terms().all(Signal::is_converged)
    }

    fn second_opinion(&self) -> Option<&dyn Signal> {
        Some(self.second_opinion.as_deref()?)
    }

    fn resolution(&self) -> f64 {
        self.terms().map(Signal::resolution).sum()
    }

    fn error(&self) -> f64 {
        self.terms().map(Signal::error).sum()
    }
}

/// A place in the intervals of one term.
struct Cursor<'a> {
    later: Box<dyn Iterator<Item = Interval> + 'a>,
    /// Its jump and its impulse are cleared once the sum has taken them.
    current: Interval,
}

impl<'a> Cursor<'a> {
    fn new(signal: &'a dyn Signal, from: Instant) -> Option<Self> {
        let mut later = signal.intervals(from);
        Some(Self { current: later.next()?, later })
    }

    /// Two solvers may place one corner a last digit apart.
    fn ends_by(&self, time: Instant) -> bool {
        let sliver = (4.0 * f64::EPSILON * time.seconds()).min(1e-6 * self.current.width);
        self.current.width.is_finite() && self.current.end() <= time.plus(sliver)
    }
}

struct SumIntervals<'a> {
    cursors: Vec<Cursor<'a>>,
    /// Where the next interval starts; never, once a term has no more.
    now: Instant,
}

impl<'a> SumIntervals<'a> {
    /// Starts where the latest of the terms does.
    fn new(mut cursors: Vec<Cursor<'a>>) -> Option<Self> {
        let now = cursors.iter().map(|cursor| cursor.current.start).reduce(Instant::max)?;
        for cursor in &mut cursors {
            while cursor.current.start < now && cursor.ends_by(now) {
                cursor.current = cursor.later.next()?;
            }
            if cursor.current.start < now {
                cursor.current = Interval { follows_jump: false, impulse: 0.0, ..cursor.current };
            }
        }
        Some(Self { cursors, now })
    }
}

impl Iterator for SumIntervals<'_> {
    type Item = Interval;

    fn next(&mut self) -> Option<Interval> {
        let start = self.now;
        if start == Instant::NEVER {
            return None;
        }
        let end = self.cursors.iter().map(|cursor| cursor.current.end()).reduce(Instant::min)?;
        let end = end.max(start);
        let value_at = |time| self.cursors.iter().map(|it| it.current.value_at(time)).sum();
        let mut sum = if end == Instant::NEVER {
            Interval::settled(start, value_at(start))
        } else {
            Interval::sampled(start, end.since(start), |elapsed| value_at(start.plus(elapsed)))
        };
        self.now = end;
        for cursor in &mut self.cursors {
            sum.follows_jump |= std::mem::take(&mut cursor.current.follows_jump);
            sum.impulse += std::mem::take(&mut cursor.current.impulse);
            if cursor.ends_by(end) {
                match cursor.later.next() {
                    Some(next) => cursor.current = next,
                    None => self.now = Instant::NEVER,
                }
            }
        }
        Some(sum)
    }
}
