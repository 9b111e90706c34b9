//! Distributions of counts and of listed values.

use rand::distr::weighted::WeightedIndex;
use rand_distr::{Binomial, Geometric, Poisson};

use super::law::Law;
use super::text::{Spelling, Value};
use super::{Dist, Support, accepted};
use crate::random::DistError;
use crate::theory::{Moments, Range, shape};

const fn counts_from(min: f64) -> Support {
    Support { min, is_whole: true }
}

impl Dist {
    /// One of `values`, each as likely as the next: `empirical(values=[1, 2, 2, 7])`.
    pub fn empirical(values: &[f64]) -> Result<Self, DistError> {
        Self::choice(values, None)
    }

    /// One of `values`, in proportion to `weights`: `empirical(values=[40, 1500], weights=[3, 1])`.
    pub fn weighted(values: &[f64], weights: &[f64]) -> Result<Self, DistError> {
        shape(values.len() == weights.len(), "there must be one weight for each value")?;
        Self::choice(values, Some(weights))
    }

    fn choice(values: &[f64], weights: Option<&[f64]>) -> Result<Self, DistError> {
        shape(!values.is_empty(), "there must be at least one value")?;
        let mut outcomes = Vec::new();
        for (n, &value) in values.iter().enumerate() {
            let weight =
                Range::NonNegative.check("weight", weights.map_or(1.0, |weights| weights[n]))?;
            outcomes.push((Range::Finite.check("value", value)?, weight));
        }
        outcomes.retain(|&(_, weight)| weight > 0.0);
        let total =
            Range::Positive.check("sum of the weights", outcomes.iter().map(|o| o.1).sum())?;
        let mean_of =
            |f: &dyn Fn(f64) -> f64| outcomes.iter().map(|&(x, w)| f(x) * w).sum::<f64>() / total;
        let mean = mean_of(&|x| x);
        let support = Support {
            min: outcomes.iter().map(|o| o.0).fold(f64::INFINITY, f64::min),
            is_whole: outcomes.iter().all(|o| o.0.fract() == 0.0),
        };
        let lists = [("values", Some(values)), ("weights", weights)].into_iter();
        let lists = lists.filter_map(|(name, list)| Some((name, Value::List(list?.to_vec()))));
        let index = accepted(weights.map(WeightedIndex::new).transpose())?;
        let law = Law::Choice { values: values.to_vec(), weights: index };
        let moments = Moments::new(mean, mean_of(&|x| (x - mean).powi(2)));
        Ok(Self::new(Spelling::of("empirical", lists), law, moments, support))
    }

    /// 1 with probability `p`, and else 0: `bernoulli(p=0.03)`.
    pub fn bernoulli(p: f64) -> Result<Self, DistError> {
        Ok(Self::binomial(1, p)?.spelt(Spelling::of("bernoulli", [("p", p)])))
    }

    /// The trials up to and including the first success, so 1 or more: `geometric(p=0.9)`.
    pub fn geometric(p: f64) -> Result<Self, DistError> {
        let law = Law::Trials(accepted(Geometric::new(Range::Chance.check("probability", p)?))?);
        let moments = Moments::new(p.recip(), (1.0 - p) / (p * p));
        Ok(Self::new(Spelling::of("geometric", [("p", p)]), law, moments, counts_from(1.0)))
    }

    /// The successes in `trials`: `binomial(n=20, p=0.03)`.
    pub fn binomial(trials: usize, p: f64) -> Result<Self, DistError> {
        let n = Range::Count.check("number of trials", trials as f64)?;
        let law = Binomial::new(trials as u64, Range::Probability.check("probability", p)?);
        let (spelling, moments) = (
            Spelling::of("binomial", [("n", n), ("p", p)]),
            Moments::new(n * p, n * p * (1.0 - p)),
        );
        Ok(Self::new(spelling, Law::Binomial(accepted(law)?), moments, counts_from(0.0)))
    }

    /// A count of rare events: `poisson(mean=0.6)`. The gaps of a Poisson *process* are
    /// [exponential](Self::exp_rate).
    pub fn poisson(mean: f64) -> Result<Self, DistError> {
        let law = Law::Poisson(accepted(Poisson::new(Range::Positive.check("mean", mean)?))?);
        Ok(Self::new(
            Spelling::of("poisson", [("mean", mean)]),
            law,
            Moments::new(mean, mean),
            counts_from(0.0),
        ))
    }
}
