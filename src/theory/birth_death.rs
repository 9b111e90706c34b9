//! The stationary distribution of a birth-death chain.

use super::error::TheoryError;
use super::range::{Range, shape};

pub(crate) const MAX_STATES: usize = 10_000_000;
/// An unbounded chain is cut where a state is this many powers of two below the likeliest.
const NEGLIGIBLE_BITS: i64 = 400;

/// The long-run probability of each number in a system.
#[derive(Clone, Debug, PartialEq)]
pub struct States {
    head: Vec<f64>,
    /// Past the head, each probability is this multiple of the one before.
    tail_ratio: f64,
    /// One minus that, which a subtraction here would lose near a load of 1.
    tail_gap: f64,
}

impl States {
    pub(super) fn of(head: Vec<f64>, tail_ratio: f64, tail_gap: f64) -> Self {
        Self { head, tail_ratio, tail_gap }
    }

    /// The probability of exactly `n`.
    pub fn probability(&self, n: usize) -> f64 {
        let last = self.head.len() - 1;
        self.head
            .get(n)
            .copied()
            .unwrap_or_else(|| self.head[last] * self.tail_ratio.powf((n - last) as f64))
    }

    /// The probability of `n` or more.
    pub fn at_least(&self, n: usize) -> f64 {
        let in_head: f64 = self.head.iter().skip(n).rev().sum();
        (in_head + self.probability(n.max(self.head.len())) / self.tail_gap).min(1.0)
    }

    /// The mean number.
    pub fn mean(&self) -> f64 {
        self.expect(|n| n as f64)
    }

    /// The mean of `f`, which must be linear past the head.
    pub(crate) fn expect(&self, f: impl Fn(usize) -> f64) -> f64 {
        let in_head: f64 = self.head.iter().enumerate().map(|(n, p)| p * f(n)).sum();
        if self.tail_ratio == 0.0 {
            return in_head;
        }
        let first = self.head.len();
        let slope = f(first + 1) - f(first);
        in_head + self.at_least(first) * (f(first) + slope * self.tail_ratio / self.tail_gap)
    }

    pub(super) fn head(&self) -> &[f64] {
        &self.head
    }

    /// `rates(n)` gives the rates from `n` up to `n + 1` and back. The chain ends at state `last`,
    /// or where the births stop, or where the rest is negligible. From `last` on it may go on with
    /// the constant rates of `tail`.
    pub(super) fn of_chain(
        last: Option<usize>,
        tail: Option<(f64, f64)>,
        rates: impl Fn(usize) -> (f64, f64),
    ) -> Result<Self, TheoryError> {
        // The products overflow any float, so each has a binary exponent of its own.
        let (mut weights, mut top) = (vec![(1.0, 0i64)], 0);
        let (mut mantissa, mut exponent) = weights[0];
        while last.is_none_or(|last| weights.len() <= last) {
            let (birth, death) = rates(weights.len() - 1);
            let negligible =
                last.is_none_or(|last| last >= MAX_STATES) && exponent < top - NEGLIGIBLE_BITS;
            if Range::NonNegative.check("birth rate", birth)? == 0.0 || negligible {
                break;
            }
            if weights.len() > MAX_STATES {
                return Err(TheoryError::TooLarge);
            }
            let (birth, death) =
                (libm::frexp(birth), libm::frexp(Range::Positive.check("death rate", death)?));
            let (scaled, shift) = libm::frexp(mantissa * birth.0 / death.0);
            (mantissa, exponent) = (scaled, exponent + i64::from(shift + birth.1 - death.1));
            top = top.max(exponent);
            weights.push((mantissa, exponent));
        }
        let scaled = |(mantissa, exponent): (f64, i64)| {
            libm::ldexp(mantissa, (exponent - top).max(-2000) as i32)
        };
        let mut head: Vec<_> = weights.into_iter().map(scaled).collect();
        let tail = tail.filter(|_| Some(head.len() - 1) == last);
        let (tail_ratio, tail_gap) =
            tail.map_or((0.0, 1.0), |(up, down)| (up / down, (down - up) / down));
        let total = head.iter().sum::<f64>() + head[head.len() - 1] * tail_ratio / tail_gap;
        head.iter_mut().for_each(|weight| *weight /= total);
        Ok(Self { head, tail_ratio, tail_gap })
    }
}

/// A finite chain: `births[n]` is the rate from `n` up to `n + 1`, and `deaths[n]` the rate back.
///
/// ```
/// let states = simwait::theory::birth_death(&[1.0, 1.0], &[1.0, 2.0])?;
/// assert_eq!(states.probability(2), 0.2);
/// # Ok::<(), simwait::theory::TheoryError>(())
/// ```
///
/// # Errors
///
/// If the lists differ in length, a birth rate is negative, or a death rate is not above zero.
pub fn birth_death(births: &[f64], deaths: &[f64]) -> Result<States, TheoryError> {
    shape(births.len() == deaths.len(), "there must be one death rate for each birth rate")?;
    States::of_chain(Some(births.len()), None, |n| (births[n], deaths[n]))
}

/// A chain with no last state: `birth(n)` and `death(n)` are the rates out of state `n`.
///
/// It is cut at the first state that is 10¹²⁰ times less likely than the likeliest so far.
///
/// # Errors
///
/// If a rate is out of range, or the probabilities have not died away after ten million states.
pub fn birth_death_unbounded(
    birth: impl Fn(usize) -> f64,
    death: impl Fn(usize) -> f64,
) -> Result<States, TheoryError> {
    States::of_chain(None, None, |n| (birth(n), death(n + 1)))
}
