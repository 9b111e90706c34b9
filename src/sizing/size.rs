//! Counts and amounts, laid out on one kind of ladder.

use std::fmt::{Debug, Display};

/// What can be searched for: a count, `usize`, or an amount above zero such as a rate, `f64`.
///
/// An amount is found to six digits by a formula or on a trace, and to 1% by simulation.
#[expect(private_bounds, reason = "it is sealed")]
pub trait Quantity: Rung + Copy + Debug + Display + PartialOrd + Send + Sync {}

impl Quantity for usize {}
impl Quantity for f64 {}

pub(crate) trait Rung: Sized {
    const IS_AMOUNT: bool = Self::COARSE > 1;
    /// Simulation tells apart no sizes but those whose rungs are multiples of this.
    const COARSE: u64;
    /// Nor those within this share of each other.
    const RESOLUTION: f64;

    /// The nearest rung, if it is on the ladder at all.
    fn rung(self) -> Option<u64>;

    fn at(rung: u64) -> Self;

    fn amount(self) -> f64;
}

impl Rung for usize {
    const COARSE: u64 = 1;
    const RESOLUTION: f64 = 0.0;

    fn rung(self) -> Option<u64> {
        Some(self as u64)
    }

    fn at(rung: u64) -> Self {
        rung as Self
    }

    fn amount(self) -> f64 {
        self as f64
    }
}

/// The numbers of six digits in each power of ten.
const PER_DECADE: u64 = 900_000;
const LEAST_EXPONENT: i64 = -310;

/// The rungs are the decimals of six digits, so that the size found is the very one that is printed.
impl Rung for f64 {
    const COARSE: u64 = 1000;
    const RESOLUTION: f64 = 0.01;

    fn rung(self) -> Option<u64> {
        let text = (self > 0.0 && self.is_normal()).then(|| format!("{self:.5e}"))?;
        let (digits, exponent) = text.split_once('e')?;
        let decade = (exponent.parse::<i64>().ok()? - LEAST_EXPONENT) as u64;
        Some(decade * PER_DECADE + digits.replace('.', "").parse::<u64>().ok()? - 100_000)
    }

    fn at(rung: u64) -> Self {
        let exponent = (rung / PER_DECADE) as i64 + LEAST_EXPONENT - 5;
        format!("{}e{exponent}", rung % PER_DECADE + 100_000).parse().unwrap_or(f64::NAN)
    }

    fn amount(self) -> f64 {
        self
    }
}
