//! Quantiles in bounded memory, from buckets of equal relative width.

use super::buckets::Buckets;
use super::{check_finite, collectable, figures, greatest, least};

/// A bucket is a float's exponent and this many bits of its mantissa, so no logarithm is needed.
pub(super) const MANTISSA_BITS: u32 = 7;
const SHIFT: u32 = 52 - MANTISSA_BITS;

/// Quantiles of any number of values, each within 0.4% of the true one, in at most 128 KiB.
///
/// Zeros, the least and the greatest are kept exactly. Merging loses nothing.
///
/// ```
/// # use simwait::prelude::*;
/// let waits: Quantiles = [0.0, 0.0, 0.0, 9.0].into_iter().collect();
/// assert_eq!((waits.quantile(0.75), waits.mean()), (Some(0.0), Some(2.25)));
/// ```
#[derive(Clone, PartialEq)]
pub struct Quantiles {
    negative: Buckets,
    zeros: u64,
    positive: Buckets,
    count: u64,
    sum: f64,
    min: f64,
    max: f64,
}

collectable!(Quantiles);
figures!(Quantiles: count, mean, median, p99);

impl Default for Quantiles {
    fn default() -> Self {
        Self::new()
    }
}

impl Quantiles {
    /// Quantiles of nothing.
    pub fn new() -> Self {
        let (negative, positive) = Default::default();
        Self {
            negative,
            zeros: 0,
            positive,
            count: 0,
            sum: 0.0,
            min: f64::INFINITY,
            max: f64::NEG_INFINITY,
        }
    }

    /// Counts a value.
    ///
    /// # Panics
    ///
    /// If it is not finite.
    #[inline(always)]
    #[track_caller]
    pub fn add(&mut self, value: f64) {
        check_finite(value);
        (self.count, self.min, self.max) =
            (self.count + 1, least(self.min, value), greatest(self.max, value));
        self.sum += value;
        self.place(value);
    }

    /// Counts finite values as `add` would, with the sums in registers meanwhile.
    #[inline]
    pub(crate) fn add_all(&mut self, values: impl ExactSizeIterator<Item = f64>) {
        let Self { mut sum, mut min, mut max, .. } = *self;
        self.count += values.len() as u64;
        for value in values {
            (sum, min, max) = (sum + value, least(min, value), greatest(max, value));
            self.place(value);
        }
        (self.sum, self.min, self.max) = (sum, min, max);
    }

    #[inline(always)]
    fn place(&mut self, value: f64) {
        let bucket = value.abs().to_bits() >> SHIFT;
        if value > 0.0 {
            self.positive.add(bucket);
        } else if value < 0.0 {
            self.negative.add(bucket);
        } else {
            self.zeros += 1;
        }
    }

    /// Counts all that `other` has counted.
    pub fn merge(&mut self, other: &Self) {
        self.negative.merge(&other.negative);
        self.positive.merge(&other.positive);
        (self.zeros, self.count) = (self.zeros + other.zeros, self.count + other.count);
        self.sum += other.sum;
        (self.min, self.max) = (self.min.min(other.min), self.max.max(other.max));
    }

    /// How many values there are.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Their mean, if there are any. It is not rounded to a bucket.
    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| (self.sum / self.count as f64).clamp(self.min, self.max))
    }

    fn median(&self) -> Option<f64> {
        self.quantile(0.5)
    }

    fn p99(&self) -> Option<f64> {
        self.quantile(0.99)
    }

    /// The least value that a `share` of the values do not exceed, if there are any.
    ///
    /// # Panics
    ///
    /// Unless `share` is from 0 to 1.
    #[track_caller]
    pub fn quantile(&self, share: f64) -> Option<f64> {
        assert!((0.0..=1.0).contains(&share), "a quantile's share must be 0 to 1, not {share}");
        // 0.07 × 100 is a little over 7, and must not round up to 8.
        let rank = (share * self.count as f64 * (1.0 - f64::EPSILON)).ceil() as u64;
        match rank {
            _ if self.count == 0 => return None,
            0 | 1 => return Some(self.min),
            _ if rank >= self.count => return Some(self.max),
            _ => {}
        }
        let middle = |bucket: u64| f64::from_bits(bucket << SHIFT | 1 << (SHIFT - 1));
        let (negative, positive) = (self.negative.counts(), self.positive.counts());
        let negative = negative.iter().rev().map(|(bucket, count)| (-middle(bucket), count));
        let positive = positive.iter().map(|(bucket, count)| (middle(bucket), count));
        let mut seen = 0;
        let mut ascending = negative.chain([(0.0, self.zeros)]).chain(positive);
        let (value, _) = ascending.find(|(_, count)| {
            seen += count;
            seen >= rank
        })?;
        Some(value.clamp(self.min, self.max))
    }
}

/// What an experiment needs to put an interval round a quantile.
#[cfg(feature = "experiment")]
impl Quantiles {
    /// How many values lie beyond the bucket of `value`.
    pub(crate) fn count_above(&self, value: f64) -> u64 {
        let own = value.abs().to_bits() >> SHIFT;
        let count = |buckets: &Buckets, is_above: &dyn Fn(u64) -> bool| -> u64 {
            let counts = buckets.counts();
            counts.iter().filter(|&(bucket, _)| is_above(bucket)).map(|(_, count)| count).sum()
        };
        if value < 0.0 {
            let negative = count(&self.negative, &|bucket| bucket < own);
            negative + self.zeros + count(&self.positive, &|_| true)
        } else {
            count(&self.positive, &|bucket| value == 0.0 || bucket > own)
        }
    }

    /// The least and the most that a value may be, which it has given as `value`.
    pub(crate) fn bucket_of(&self, value: f64) -> (f64, f64) {
        let bucket = value.abs().to_bits() >> SHIFT;
        let [near, far] = [bucket, bucket + 1].map(|edge| f64::from_bits(edge << SHIFT));
        match value {
            0.0 => (0.0, 0.0),
            ..0.0 => ((-far).max(self.min), (-near).min(self.max)),
            _ => (near.max(self.min), far.min(self.max)),
        }
    }
}

/// All that [`Quantiles`] hold. Each side is its first bucket, and the counts from there on.
#[cfg(feature = "shards")]
pub(crate) struct QuantileParts {
    pub(crate) negative: (u64, Vec<u64>),
    pub(crate) positive: (u64, Vec<u64>),
    pub(crate) zeros: u64,
    pub(crate) sum_min_max: [f64; 3],
}

#[cfg(feature = "shards")]
impl Quantiles {
    pub(crate) fn to_parts(&self) -> QuantileParts {
        let [negative, positive] = [&self.negative, &self.positive].map(Buckets::to_parts);
        QuantileParts {
            negative,
            positive,
            zeros: self.zeros,
            sum_min_max: [self.sum, self.min, self.max],
        }
    }

    pub(crate) fn from_parts(
        QuantileParts { negative, positive, zeros, sum_min_max: [sum, min, max] }: QuantileParts,
    ) -> Self {
        let count = zeros + negative.1.iter().chain(&positive.1).sum::<u64>();
        let [negative, positive] = [negative, positive].map(Buckets::from_parts);
        Self { negative, zeros, positive, count, sum, min, max }
    }
}
