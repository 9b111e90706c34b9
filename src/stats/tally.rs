//! The count, mean, variance and extremes of single values.

use super::{check_finite, collectable, figures, greatest, least};

/// Weighted moments, updated so that a large mean does not drown a small variance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Spread {
    pub(super) weight: f64,
    total: f64,
    mean: f64,
    pub(super) squares: f64,
    pub(super) min: f64,
    pub(super) max: f64,
}

impl Default for Spread {
    fn default() -> Self {
        Self { min: f64::INFINITY, max: f64::NEG_INFINITY, ..Self::of(0.0, 0.0) }
    }
}

impl Spread {
    #[inline]
    pub(super) fn of(value: f64, weight: f64) -> Self {
        Self { weight, total: value * weight, mean: value, squares: 0.0, min: value, max: value }
    }

    #[inline]
    pub(super) fn merge(&mut self, other: &Self) {
        (self.min, self.max) = (least(self.min, other.min), greatest(self.max, other.max));
        if other.weight > 0.0 {
            let (gap, share) =
                (other.mean - self.mean, other.weight / (self.weight + other.weight));
            self.squares += other.squares + gap * gap * self.weight * share;
            self.mean += gap * share;
            self.weight += other.weight;
            self.total += other.total;
        }
    }

    /// From the plain sum, which is exact for the whole numbers of a hand calculation.
    pub(super) fn mean(&self) -> Option<f64> {
        (self.weight > 0.0).then(|| (self.total / self.weight).clamp(self.min, self.max))
    }

    pub(super) fn total(&self) -> f64 {
        self.total
    }
}

/// The count, mean, variance and extremes of values such as waits.
///
/// ```
/// # use simwait::prelude::*;
/// let mut waits = Tally::new();
/// waits.add(1.0);
/// waits.add(4.0);
/// assert_eq!(waits.mean(), Some(2.5));
/// ```
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Tally(Spread);

collectable!(Tally);
figures!(Tally: count, mean, std_dev, min, max);

impl Tally {
    /// A tally of nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Counts a value.
    ///
    /// # Panics
    ///
    /// If it is not finite.
    #[inline]
    #[track_caller]
    pub fn add(&mut self, value: f64) {
        check_finite(value);
        self.0.merge(&Spread::of(value, 1.0));
    }

    /// Counts finite values in two passes, which is much faster than one by one.
    pub(crate) fn add_all(&mut self, values: impl Iterator<Item = f64> + Clone) {
        let mut all = Spread::default();
        for value in values.clone() {
            (all.min, all.max) = (least(all.min, value), greatest(all.max, value));
            (all.weight, all.total) = (all.weight + 1.0, all.total + value);
        }
        all.mean = all.mean().unwrap_or(0.0);
        all.squares = values.map(|value| (value - all.mean).powi(2)).sum();
        self.0.merge(&all);
    }

    /// Counts all that `other` has counted.
    pub fn merge(&mut self, other: &Self) {
        self.0.merge(&other.0);
    }

    /// How many values there are.
    pub fn count(&self) -> u64 {
        self.0.weight as u64
    }

    /// Their sum.
    pub fn sum(&self) -> f64 {
        self.0.total()
    }

    /// Their mean, if there are any.
    pub fn mean(&self) -> Option<f64> {
        self.0.mean()
    }

    /// Their sample variance, if there are two or more.
    pub fn variance(&self) -> Option<f64> {
        (self.count() > 1).then(|| self.0.squares / (self.0.weight - 1.0))
    }

    /// Their sample standard deviation, if there are two or more.
    pub fn std_dev(&self) -> Option<f64> {
        self.variance().map(f64::sqrt)
    }

    /// The least, if there are any.
    pub fn min(&self) -> Option<f64> {
        (self.count() > 0).then_some(self.0.min)
    }

    /// The greatest, if there are any.
    pub fn max(&self) -> Option<f64> {
        (self.count() > 0).then_some(self.0.max)
    }
}
