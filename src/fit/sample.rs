//! A sample, made ready to fit.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::{FitError, LEAST_VALUES, Source};
use crate::random::{Dist, DistError};
use crate::stats::{Tally, significant};

const MAX_EXACT: usize = 100;
const GROUPS: usize = 50;

pub(super) struct Sample {
    pub(super) source: Source,
    /// Above zero, in rising order.
    pub(super) values: Vec<f64>,
    pub(super) mean: f64,
    pub(super) cv: f64,
    /// What they are all multiples of, if they were rounded.
    pub(super) step: Option<f64>,
    pub(super) zeros: usize,
    /// Whether the zeros are taken to come of that rounding, and the arrivals were spread within their ticks.
    pub(super) is_spread: bool,
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// Differences of times carry roundings of their own.
fn step(values: &[f64]) -> Option<f64> {
    let noise = 1e-7 * values[values.len() / 2];
    let step = values
        .windows(2)
        .map(|pair| pair[1] - pair[0])
        .filter(|&it| it > noise)
        .fold(values[0], f64::min);
    let step: f64 = significant(step).parse().ok()?;
    let ties = values.windows(2).filter(|pair| pair[1] - pair[0] <= noise).count();
    let is_multiple = |value: &f64| (value / step - (value / step).round()).abs() < 0.02;
    (ties > 0 && values.iter().all(is_multiple)).then_some(step)
}

/// The gaps if each arrival lay anywhere within its tick, as a Poisson process's do. The seed is
/// fixed, so that a sample has one fit.
fn spread(gaps: &[f64], tick: f64) -> impl Iterator<Item = f64> {
    let (mut rng, mut ticks) = (Xoshiro256PlusPlus::seed_from_u64(0), 0.0);
    let times = sorted([0.0].iter().chain(gaps).map(|gap| {
        ticks += (gap / tick).round();
        ticks + rng.random::<f64>()
    }));
    (1..times.len()).map(move |it| tick * (times[it] - times[it - 1])).filter(|&gap| gap > 0.0)
}

impl Sample {
    pub(super) fn new(given: &[f64], source: Source) -> Result<Self, FitError> {
        if let Some(bad) = given.iter().find(|it| !(it.is_finite() && **it >= 0.0)) {
            return Err(FitError(format!(
                "the values must be finite and zero or more, and one is {bad}"
            )));
        }
        let mut values = sorted(given.iter().copied().filter(|&it| it > 0.0));
        if values.len() < LEAST_VALUES {
            return Err(FitError(format!(
                "a fit needs at least {LEAST_VALUES} values above zero, and there are {}",
                values.len()
            )));
        }
        let (zeros, step) = (given.len() - values.len(), step(&values));
        let tick = step.filter(|_| source == Source::Gaps && zeros > 0);
        if let Some(tick) = tick {
            values = sorted(spread(given, tick));
        }
        if values[values.len() - 1] - values[0] <= 1e-6 * values[0] {
            return Err(FitError(format!(
                "all values above zero are alike, so there is nothing to fit: use det({})",
                significant(values[0])
            )));
        }
        let tally: Tally = values.iter().copied().collect();
        let mean = tally.sum() / values.len() as f64;
        let cv = tally.std_dev().unwrap_or(0.0) / mean;
        Ok(Self { source, values, mean, cv, step, zeros, is_spread: tick.is_some() })
    }

    pub(super) fn len(&self) -> f64 {
        self.values.len() as f64
    }

    /// Each different value, and how often it comes.
    pub(super) fn counted(&self) -> impl Iterator<Item = (f64, f64)> {
        self.values.chunk_by(|a, b| a == b).map(|alike| (alike[0], alike.len() as f64))
    }

    pub(super) fn mean_of(&self, figure: impl Fn(f64) -> f64) -> f64 {
        self.counted().map(|(value, count)| count * figure(value)).sum::<f64>() / self.len()
    }
}

pub(super) fn empirical(values: &[f64]) -> Result<Dist, DistError> {
    let values = sorted(values.iter().copied());
    let mut groups: Vec<_> = values.chunk_by(|a, b| a == b).collect();
    if groups.len() > MAX_EXACT {
        let mut rest = &values[..];
        groups.clear();
        while let Some((group, later)) =
            rest.split_at_checked((values.len() / GROUPS).min(rest.len() / 3).max(1))
        {
            groups.push(group);
            rest = later;
        }
    }
    let mean = |group: &&[f64]| {
        significant(group.iter().sum::<f64>() / group.len() as f64).parse().unwrap_or(f64::NAN)
    };
    let weights: Vec<_> = groups.iter().map(|group| group.len() as f64).collect();
    Dist::weighted(&groups.iter().map(mean).collect::<Vec<_>>(), &weights)
}
