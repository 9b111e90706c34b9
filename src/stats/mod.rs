//! Statistics in bounded memory. They take times as arguments, and all can be merged.
//!
//! Put one in a [`Meter`](crate::Meter) to share it among processes and have the warm-up reset it.
//!
//! ```
//! use simwait::stats::{Quantiles, Tally};
//!
//! let waits: Tally = [1.0, 2.0, 6.0].into_iter().collect();
//! assert_eq!((waits.mean(), waits.variance(), waits.max()), (Some(3.0), Some(7.0), Some(6.0)));
//!
//! let delays: Quantiles = (1..=1000).map(f64::from).collect();
//! assert!((delays.quantile(0.99).unwrap() - 990.0).abs() < 4.0);
//! ```

mod buckets;
mod figures;
mod gauge;
mod histogram;
mod level;
mod measures;
mod mser;
mod quantiles;
mod table;
mod tally;

pub use histogram::{Bin, Histogram, HistogramError};
pub use level::Level;
pub use measures::{Measures, Observation, Theory};
pub use mser::mser5;
pub use quantiles::Quantiles;
pub use tally::Tally;

pub(crate) use figures::{Figure, figures};
pub(crate) use gauge::{Gauge, ratio};
#[cfg(feature = "experiment")]
pub(crate) use measures::{Entry, Kind, Role};
#[cfg(feature = "shards")]
pub(crate) use quantiles::QuantileParts;
pub(crate) use table::{Table, rounded, significant};

/// Something that a [`Meter`](crate::Meter) can keep.
pub trait Statistic {
    /// Forgets all that came before `now`.
    fn reset(&mut self, now: f64);

    /// Takes account of the time up to `now`, before a reading.
    fn advance(&mut self, _now: f64) {}
}

/// A count.
impl Statistic for u64 {
    fn reset(&mut self, _now: f64) {
        *self = 0;
    }
}

/// A sum.
impl Statistic for f64 {
    fn reset(&mut self, _now: f64) {
        *self = 0.0;
    }
}

/// Lets a statistic of single values be collected from an iterator.
macro_rules! collectable {
    ($statistic:ty) => {
        impl Extend<f64> for $statistic {
            fn extend<I: IntoIterator<Item = f64>>(&mut self, values: I) {
                values.into_iter().for_each(|value| self.add(value));
            }
        }

        impl FromIterator<f64> for $statistic {
            fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
                let mut statistic = Self::new();
                statistic.extend(values);
                statistic
            }
        }

        impl $crate::stats::Statistic for $statistic {
            fn reset(&mut self, _now: f64) {
                *self = Self::new();
            }
        }
    };
}

use collectable;

#[inline]
#[track_caller]
fn check_finite(value: f64) {
    assert!(value.is_finite(), "a statistic takes finite values only, not {value}");
}

/// Not `f64::min`, whose care for NaN costs three instructions more.
#[inline]
pub(crate) fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
pub(crate) fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
