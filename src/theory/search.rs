//! Inverting a monotone formula.

use super::birth_death::MAX_STATES;
use super::error::TheoryError;
use super::range::Range;

type Verdict = Result<bool, TheoryError>;

/// The least count from `from` on that is `enough`. An unstable system is not enough.
pub(super) fn least(from: usize, enough: impl Fn(usize) -> Verdict) -> Result<usize, TheoryError> {
    let enough = |count| unless_unstable(enough(count));
    let (mut low, mut high) = (from, from);
    while !enough(high)? {
        if high >= MAX_STATES {
            return Err(TheoryError::TooLarge);
        }
        (low, high) = (high + 1, (2 * high + 1).min(MAX_STATES));
    }
    while low < high {
        let middle = low.midpoint(high);
        (low, high) = if enough(middle)? { (low, middle) } else { (middle + 1, high) };
    }
    Ok(high)
}

/// Where `within` turns from true to false, from zero upwards. `scale` is a first guess.
pub(super) fn greatest(scale: f64, within: impl Fn(f64) -> Verdict) -> Result<f64, TheoryError> {
    let within = |value| unless_unstable(within(value));
    let mut high = scale;
    while within(high)? {
        high *= 2.0;
        if high.is_infinite() {
            return Err(TheoryError::TooLarge);
        }
    }
    // Halving the bits, not the values, reaches the last digit at any magnitude in 64 steps.
    let (mut low, mut high) = (0, high.to_bits());
    while high - low > 1 {
        let middle = low.midpoint(high);
        (low, high) = if within(f64::from_bits(middle))? { (middle, high) } else { (low, middle) };
    }
    Ok(f64::from_bits(low))
}

/// The time that a `share` do not exceed, where `beyond` gives the share that do.
pub(crate) fn quantile(
    share: f64,
    scale: f64,
    beyond: impl Fn(f64) -> f64,
) -> Result<f64, TheoryError> {
    let rest = 1.0 - Range::Target.check("share", share)?;
    greatest(scale.max(f64::MIN_POSITIVE), |time| Ok(beyond(time) > rest))
}

fn unless_unstable(verdict: Verdict) -> Verdict {
    if matches!(verdict, Err(TheoryError::Unstable { .. })) { Ok(false) } else { verdict }
}
