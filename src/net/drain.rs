//! Work that drains at a constant rate: a link's, or the tokens that a bucket lacks.

use super::rounding::is_due;

/// Times are worked out from the start of the busy period, so that roundings do not add up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Drain {
    rate: f64,
    since: f64,
    added: f64,
    /// What rounding has kept out of `added`.
    carry: f64,
    empty_at: f64,
}

impl Drain {
    pub(super) fn new(rate: f64) -> Self {
        Self { rate, since: 0.0, added: 0.0, carry: 0.0, empty_at: 0.0 }
    }

    #[inline]
    pub(super) fn add(&mut self, now: f64, amount: f64) {
        if !is_due(now, self.empty_at) {
            (self.since, self.added, self.carry) = (now, 0.0, 0.0);
        }
        let (before, amount) = (self.added, amount + self.carry);
        self.added += amount;
        self.carry = amount - (self.added - before);
        self.empty_at = self.time_down_to(0.0);
    }

    #[inline]
    pub(super) fn empty_at(&self) -> f64 {
        self.empty_at
    }

    /// From when no more than `level` is left.
    #[inline]
    pub(super) fn time_down_to(&self, level: f64) -> f64 {
        self.since + (self.added - level) / self.rate
    }

    pub(super) fn rate(&self) -> f64 {
        self.rate
    }

    pub(super) fn level(&self, now: f64) -> f64 {
        (self.added - (now - self.since) * self.rate).max(0.0)
    }
}
