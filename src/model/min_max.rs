//! An early and a late value of one thing.

use std::ops::{Index, IndexMut};

/// Which end of a [`MinMax`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bound {
    Early,
    Late,
}

impl Bound {
    pub const BOTH: [Self; 2] = [Self::Early, Self::Late];

    /// Whether `value` lies farther towards this end than `other` does.
    #[inline]
    pub fn is_beyond(self, value: f64, other: f64) -> bool {
        match self {
            Self::Early => value < other,
            Self::Late => value > other,
        }
    }
}

/// The least and the greatest of some delays, arrivals, transitions or loads.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct MinMax<T> {
    pub early: T,
    pub late: T,
}

impl<T> MinMax<T> {
    #[inline]
    pub fn from_fn(mut value_of: impl FnMut(Bound) -> T) -> Self {
        Self { early: value_of(Bound::Early), late: value_of(Bound::Late) }
    }
}

impl<T: Copy> MinMax<T> {
    pub fn at(value: T) -> Self {
        Self { early: value, late: value }
    }
}

impl<T: Copy + PartialOrd> MinMax<T> {
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            early: if other.early < self.early { other.early } else { self.early },
            late: if other.late > self.late { other.late } else { self.late },
        }
    }
}

impl MinMax<f64> {
    /// Of no value at all.
    pub const NONE: Self = Self { early: f64::INFINITY, late: f64::NEG_INFINITY };

    #[inline]
    pub fn exists(self) -> bool {
        self != Self::NONE
    }
}

impl<T> Index<Bound> for MinMax<T> {
    type Output = T;

    #[inline]
    fn index(&self, bound: Bound) -> &T {
        match bound {
            Bound::Early => &self.early,
            Bound::Late => &self.late,
        }
    }
}

impl<T> IndexMut<Bound> for MinMax<T> {
    #[inline]
    fn index_mut(&mut self, bound: Bound) -> &mut T {
        match bound {
            Bound::Early => &mut self.early,
            Bound::Late => &mut self.late,
        }
    }
}
