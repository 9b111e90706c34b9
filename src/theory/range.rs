//! The checks of a formula's parameters.

use super::error::TheoryError;

/// The values that a parameter may take. None admits NaN or an infinity.
#[derive(Clone, Copy)]
pub(crate) enum Range {
    Finite,
    NonNegative,
    Positive,
    Probability,
    /// A probability that is neither 0 nor 1.
    Target,
    /// A probability above 0.
    Chance,
    /// 1, 2, 3 and so on.
    Count,
}

impl Range {
    pub(crate) fn check(self, name: &'static str, value: f64) -> Result<f64, TheoryError> {
        let (holds, range) = match self {
            Self::Finite => (true, "finite"),
            Self::NonNegative => (value >= 0.0, "finite and zero or more"),
            Self::Positive => (value > 0.0, "finite and above zero"),
            Self::Probability => ((0.0..=1.0).contains(&value), "from 0 to 1"),
            Self::Target => (value > 0.0 && value < 1.0, "above 0 and below 1"),
            Self::Chance => (value > 0.0 && value <= 1.0, "above 0 and at most 1"),
            Self::Count => (value >= 1.0 && value.fract() == 0.0, "a whole number, 1 or more"),
        };
        require(holds && value.is_finite(), name, value, range)
    }
}

pub(crate) fn require(
    holds: bool,
    name: &'static str,
    value: f64,
    range: &'static str,
) -> Result<f64, TheoryError> {
    if holds { Ok(value) } else { Err(TheoryError::BadParameter { name, value, range }) }
}

pub(crate) fn shape(holds: bool, problem: &'static str) -> Result<(), TheoryError> {
    if holds { Ok(()) } else { Err(TheoryError::BadShape { problem }) }
}

/// A load that only rounding keeps below the servers, as 0.3 / 0.1 is below 3, is unstable too.
pub(crate) fn stable(load: f64, servers: usize) -> Result<(), TheoryError> {
    if load < servers as f64 * (1.0 - 4.0 * f64::EPSILON) {
        Ok(())
    } else {
        Err(TheoryError::Unstable { load, servers, station: None })
    }
}
