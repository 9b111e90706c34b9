//! The families, and the likeliest member of each.

use std::f64::consts::{SQRT_2, TAU};

use statrs::function::gamma::{checked_gamma_lr, digamma};

use super::phases;
use super::sample::Sample;
use crate::stats::significant;

#[derive(Clone, Copy, Debug)]
pub(super) enum Family {
    Exponential {
        mean: f64,
    },
    Erlang {
        phases: f64,
        mean: f64,
    },
    Gamma {
        shape: f64,
        mean: f64,
    },
    LogNormal {
        mu: f64,
        sigma: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Pareto {
        shape: f64,
        min: f64,
    },
    /// `chance` is that of the first mean.
    Hyperexponential {
        chance: f64,
        means: [f64; 2],
    },
}

/// Where a rising function passes zero.
pub(super) fn root(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    while high - low > 1e-10 {
        let middle = low.midpoint(high);
        *(if function(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    low.midpoint(high)
}

impl Family {
    pub(super) fn all(sample: &Sample) -> impl Iterator<Item = Self> {
        let (mean, min, mu) = (sample.mean, sample.values[0], sample.mean_of(f64::ln));
        let spread = mean.ln() - mu;
        let shape = root(-20.0, 30.0, |log| spread - log + digamma(log.exp())).exp();
        // The part of a gamma's mean log-likelihood that depends on its shape.
        let merit = |shape: f64| shape * (shape.ln() - spread - 1.0) - libm::lgamma(shape);
        let (fewer, more) = (shape.floor().max(1.0), shape.ceil());
        [
            Self::Exponential { mean },
            Self::Erlang { phases: if merit(fewer) >= merit(more) { fewer } else { more }, mean },
            Self::Gamma { shape, mean },
            Self::LogNormal { mu, sigma: sample.mean_of(|it| (it.ln() - mu).powi(2)).sqrt() },
            Self::weibull(sample, mu),
            Self::Pareto { shape: (mu - min.ln()).recip(), min },
            phases::likeliest(sample),
        ]
        .into_iter()
    }

    /// Powers are taken of shares of the greatest value, so that none overflows.
    fn weibull(sample: &Sample, mu: f64) -> Self {
        let top = sample.values[sample.values.len() - 1].ln();
        let logs: Vec<_> =
            sample.counted().map(|(value, count)| (value.ln() - top, count)).collect();
        let sums = |shape: f64| {
            logs.iter().fold((0.0, 0.0), |(powers, weighted), (log, count)| {
                let power = count * (shape * log).exp();
                (powers + power, weighted + power * log)
            })
        };
        let slope = |log: f64| {
            let (powers, weighted) = sums(log.exp());
            weighted / powers - (mu - top) - (-log).exp()
        };
        let shape = root(-8.0, 20.0, slope).exp();
        Self::Weibull { shape, scale: (top + (sums(shape).0 / sample.len()).ln() / shape).exp() }
    }

    pub(super) fn parameters(self) -> f64 {
        match self {
            Self::Exponential { .. } => 1.0,
            Self::Hyperexponential { .. } => 3.0,
            _ => 2.0,
        }
    }

    pub(super) fn ln_density(self, x: f64) -> f64 {
        match self {
            Self::Exponential { mean } => -mean.ln() - x / mean,
            Self::Erlang { phases: shape, mean } | Self::Gamma { shape, mean } => {
                shape * ((shape * x / mean).ln() - x / mean) - x.ln() - libm::lgamma(shape)
            }
            Self::LogNormal { mu, sigma } => {
                -((x.ln() - mu) / sigma).powi(2) / 2.0 - (x * sigma * TAU.sqrt()).ln()
            }
            Self::Weibull { shape, scale } => {
                (shape / x).ln() + shape * (x / scale).ln() - (x / scale).powf(shape)
            }
            Self::Pareto { min, .. } if x < min => f64::NEG_INFINITY,
            Self::Pareto { shape, min } => (shape / x).ln() + shape * (min / x).ln(),
            Self::Hyperexponential { chance, means } => phases::split(chance, means, x).1,
        }
    }

    pub(super) fn at_most(self, x: f64) -> f64 {
        let below = |power: f64| -(-power).exp_m1();
        match self {
            _ if x <= 0.0 => 0.0,
            Self::Exponential { mean } => below(x / mean),
            Self::Erlang { phases: shape, mean } | Self::Gamma { shape, mean } => {
                checked_gamma_lr(shape, shape * x / mean).unwrap_or(f64::from(x > mean))
            }
            Self::LogNormal { mu, sigma } => libm::erfc((mu - x.ln()) / sigma / SQRT_2) / 2.0,
            Self::Weibull { shape, scale } => below((x / scale).powf(shape)),
            Self::Pareto { shape, min } => below(shape * (x / min).ln()).max(0.0),
            Self::Hyperexponential { chance, means } => {
                chance * below(x / means[0]) + (1.0 - chance) * below(x / means[1])
            }
        }
    }

    /// As a [`Dist`](crate::random::Dist) reads it.
    pub(super) fn text(self) -> String {
        let form = |name: &str, [(a, first), (b, second)]: [(&str, f64); 2]| {
            format!("{name}({a}={}, {b}={})", significant(first), significant(second))
        };
        match self {
            Self::Exponential { mean } => format!("exp(mean={})", significant(mean)),
            Self::Erlang { phases, mean } => form("erlang", [("k", phases), ("mean", mean)]),
            Self::Gamma { shape, mean } => form("gamma", [("shape", shape), ("mean", mean)]),
            Self::LogNormal { mu, sigma } => form(
                "lognormal",
                [
                    ("mean", (mu + sigma * sigma / 2.0).exp()),
                    ("cv", (sigma * sigma).exp_m1().sqrt()),
                ],
            ),
            Self::Weibull { shape, scale } => form(
                "weibull",
                [("shape", shape), ("mean", scale * libm::tgamma(1.0 + shape.recip()))],
            ),
            Self::Pareto { shape, min } => form("pareto", [("shape", shape), ("min", min)]),
            Self::Hyperexponential { chance, means } => {
                // In decimals, so that the two add up to 1.
                let millionths = (chance * 1e6).round().clamp(1.0, 999_999.0);
                let [first, second] = means.map(significant);
                format!(
                    "hyperexp(p=[{}, {}], mean=[{first}, {second}])",
                    millionths / 1e6,
                    (1e6 - millionths) / 1e6
                )
            }
        }
    }
}
