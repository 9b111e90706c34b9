//! Drawing from each kind of distribution.

use rand::distr::weighted::WeightedIndex;
use rand::{Rng, RngExt};
use rand_distr::{
    Beta, Binomial, Exp1, Gamma, Geometric, LogNormal, Pareto, Poisson, Triangular, Weibull,
};

use super::Dist;
use super::bounded::CutNormal;

pub(super) enum Law {
    Constant(f64),
    Exponential {
        mean: f64,
    },
    Uniform {
        min: f64,
        width: f64,
    },
    Triangular(Triangular<f64>),
    Gamma(Gamma<f64>),
    LogNormal(LogNormal<f64>),
    Weibull(Weibull<f64>),
    Pareto(Pareto<f64>),
    /// With its least value, which a rounding must not pass.
    Normal(CutNormal, f64),
    Beta {
        unit: Beta<f64>,
        shapes: [f64; 2],
        min: f64,
        max: f64,
    },
    /// A choice with an index past the last phase is the exit.
    Phases {
        start: WeightedIndex<f64>,
        phases: Vec<Phase>,
    },
    Choice {
        values: Vec<f64>,
        weights: Option<WeightedIndex<f64>>,
    },
    Trials(Geometric),
    Binomial(Binomial),
    Poisson(Poisson<f64>),
    #[cfg_attr(not(feature = "scenario"), expect(dead_code))]
    Scaled(f64, Dist),
}

pub(super) struct Phase {
    pub(super) mean: f64,
    pub(super) next: WeightedIndex<f64>,
}

impl Law {
    #[inline]
    pub(super) fn draw<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Exponential { mean } => rng.sample::<f64, _>(Exp1) * mean,
            Self::Uniform { min, width } => min + width * rng.random::<f64>(),
            Self::Triangular(law) => rng.sample(law),
            Self::Gamma(law) => rng.sample(law),
            Self::LogNormal(law) => rng.sample(law),
            Self::Weibull(law) => rng.sample(law),
            Self::Pareto(law) => rng.sample(law),
            Self::Normal(law, min) => law.draw(rng).max(*min),
            Self::Beta { unit, min, max, .. } => (min + (max - min) * rng.sample(unit)).min(*max),
            Self::Phases { start, phases } => {
                let (mut at, mut time) = (rng.sample(start), 0.0);
                while let Some(phase) = phases.get(at) {
                    time += rng.sample::<f64, _>(Exp1) * phase.mean;
                    at = rng.sample(&phase.next);
                }
                time
            }
            // Drawn as a `u64`, so that 32-bit machines make the same choice.
            Self::Choice { values, weights: None } => {
                values[rng.random_range(0..values.len() as u64) as usize]
            }
            Self::Choice { values, weights: Some(weights) } => values[rng.sample(weights)],
            Self::Trials(failures) => rng.sample(failures) as f64 + 1.0,
            Self::Binomial(law) => rng.sample(law) as f64,
            Self::Poisson(law) => rng.sample(law),
            Self::Scaled(factor, dist) => factor * dist.law.draw(rng),
        }
    }
}
