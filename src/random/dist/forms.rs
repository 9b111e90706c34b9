//! Which names and parameters make which distribution.

use std::str::FromStr;

use super::text::Value::{List, Matrix, Number};
use super::text::{Spelling, Value};
use super::{Dist, weibull_moment};
use crate::random::DistError;
use crate::theory::{Range, TheoryError, require};

/// Each distribution's names, the first as it prints, and its forms.
const KNOWN: [(&[&str], &str); 19] = [
    (&["det", "deterministic", "const", "constant"], "det(value=2)"),
    (&["exp", "exponential"], "exp(mean=2) or exp(rate=2)"),
    (&["uniform"], "uniform(min=1, max=3)"),
    (&["triangular"], "triangular(min=1, mode=2, max=6)"),
    (&["pert"], "pert(min=1, mode=2, max=6)"),
    (&["beta"], "beta(alpha=2, beta=5), or the same with min= and max="),
    (
        &["normal", "truncated-normal", "truncnorm"],
        "normal(mean=16, sd=2, min=0), where min is the least value that it gives",
    ),
    (&["erlang"], "erlang(k=3, mean=1)"),
    (
        &["hyperexp", "hyperexponential"],
        "hyperexp(mean=1, cv=2), the same with sd=, hyperexp(p=[0.9, 0.1], mean=[1, 10]) or the same with rate=[…]",
    ),
    (
        &["phase", "phase-type", "phase_type", "phasetype"],
        "phase(start=[1, 0], rates=[[-2, 1], [0, -3]])",
    ),
    (
        &["gamma"],
        "gamma(shape=2, mean=1), the same with scale= or rate=, or gamma(mean=1, cv=2) or with sd=",
    ),
    (&["lognormal"], "lognormal(mean=1.5, cv=1), the same with sd=, or lognormal(mu=0, sigma=1)"),
    (&["weibull"], "weibull(shape=0.7, mean=1) or weibull(shape=0.7, scale=1)"),
    (&["pareto"], "pareto(shape=1.5, mean=1) or pareto(shape=1.5, min=1)"),
    (&["empirical"], "empirical(values=[1, 2, 7]) or empirical(values=[40, 1500], weights=[3, 1])"),
    (&["bernoulli"], "bernoulli(p=0.03)"),
    (&["geometric"], "geometric(p=0.9) or geometric(mean=3)"),
    (&["binomial"], "binomial(n=20, p=0.03)"),
    (&["poisson"], "poisson(mean=0.6) for a count; the gaps of Poisson arrivals are exp(rate=…)"),
];

pub(in crate::random) fn names() -> String {
    KNOWN.map(|(names, _)| names[0]).join(", ")
}

impl FromStr for Dist {
    type Err = DistError;

    fn from_str(text: &str) -> Result<Self, DistError> {
        let Spelling { name, mut parameters } = Spelling::parse(text)?;
        let known = KNOWN.iter().find(|(names, _)| names.contains(&name.as_str()));
        let &(names, forms) = known.ok_or(DistError::UnknownName { name })?;
        if let ("det", [(name, _)]) = (names[0], &mut parameters[..])
            && name.is_empty()
        {
            *name = "value".into();
        }
        let mut sorted: Vec<_> =
            parameters.iter().map(|(name, value)| (name.as_str(), value)).collect();
        sorted.sort_by_key(|&(name, _)| name);
        let dist = build(names[0], &sorted, forms)?;
        // Keep the user's choice of parameters, in one order so that equal things print alike.
        let mut spelling = Spelling { name: names[0].into(), parameters };
        let place = |name: &str| ORDER.iter().position(|known| *known == name);
        // A normal's cut is an afterthought.
        let is_last = |name: &str| (names[0], name) == ("normal", "min");
        spelling.parameters.sort_by_key(|(name, _)| (is_last(name), place(name)));
        Ok(dist.spelt(spelling))
    }
}

/// Parameters that are not listed come first.
const ORDER: [&str; 17] = [
    "alpha", "beta", "shape", "min", "mode", "max", "p", "mean", "rate", "scale", "cv", "sd", "mu",
    "sigma", "rates", "values", "weights",
];

/// `parameters` are in the order of the alphabet.
fn build(
    name: &str,
    parameters: &[(&str, &Value)],
    forms: &'static str,
) -> Result<Dist, DistError> {
    let positive = |name, value: &f64| Range::Positive.check(name, *value);
    match (name, parameters) {
        ("det", [("value", Number(value))]) => Dist::deterministic(*value),
        ("exp", [("mean", Number(mean))]) => Dist::exp_mean(*mean),
        ("exp", [("rate", Number(rate))]) => Dist::exp_rate(*rate),
        ("uniform", [("max", Number(max)), ("min", Number(min))]) => Dist::uniform(*min, *max),
        ("triangular", [("max", Number(max)), ("min", Number(min)), ("mode", Number(mode))]) => {
            Dist::triangular(*min, *mode, *max)
        }
        ("erlang", [("k", Number(k)), ("mean", Number(mean))]) => {
            Dist::erlang(count("number of phases", *k)? as usize, *mean)
        }
        ("hyperexp", [("cv", Number(cv)), ("mean", Number(mean))]) => {
            Dist::balanced_hyperexponential(*mean, *cv)
        }
        ("hyperexp", [("mean", List(means)), ("p", List(p))]) => Dist::hyperexponential(p, means),
        ("hyperexp", [("p", List(p)), ("rate", List(rates))]) => {
            let means = rates.iter().map(|rate| positive("rate", rate).map(f64::recip));
            Dist::hyperexponential(p, &means.collect::<Result<Vec<_>, _>>()?)
        }
        ("phase", [("rates", Matrix(rates)), ("start", List(start))]) => {
            Dist::phase_type(start, rates)
        }
        ("gamma", [("mean", Number(mean)), ("shape", Number(shape))]) => Dist::gamma(*shape, *mean),
        ("gamma", [("scale", Number(scale)), ("shape", Number(shape))]) => {
            Dist::gamma(*shape, shape * positive("scale", scale)?)
        }
        ("gamma", [("rate", Number(rate)), ("shape", Number(shape))]) => {
            Dist::gamma(*shape, shape / positive("rate", rate)?)
        }
        ("gamma", [("cv", Number(cv)), ("mean", Number(mean))]) => {
            Dist::gamma(positive("coefficient of variation", cv)?.powi(-2), *mean)
        }
        ("lognormal", [("cv", Number(cv)), ("mean", Number(mean))]) => Dist::lognormal(*mean, *cv),
        ("lognormal", [("mean", Number(mean)), ("sd", Number(sd))]) => {
            Dist::lognormal_sd(*mean, *sd)
        }
        ("gamma", [("mean", Number(mean)), ("sd", Number(sd))]) => Dist::gamma_sd(*mean, *sd),
        ("hyperexp", [("mean", Number(mean)), ("sd", Number(sd))]) => {
            Dist::hyperexponential_sd(*mean, *sd)
        }
        ("normal", [("mean", Number(mean)), ("min", Number(min)), ("sd", Number(sd))]) => {
            Dist::normal(*mean, *sd, *min)
        }
        ("normal", [("cv", Number(cv)), ("mean", Number(mean)), ("min", Number(min))]) => {
            Dist::normal(*mean, positive("coefficient of variation", cv)? * mean, *min)
        }
        ("pert", [("max", Number(max)), ("min", Number(min)), ("mode", Number(mode))]) => {
            Dist::pert(*min, *mode, *max)
        }
        ("beta", [("alpha", Number(alpha)), ("beta", Number(beta))]) => {
            Dist::beta(*alpha, *beta, 0.0, 1.0)
        }
        (
            "beta",
            [
                ("alpha", Number(alpha)),
                ("beta", Number(beta)),
                ("max", Number(max)),
                ("min", Number(min)),
            ],
        ) => Dist::beta(*alpha, *beta, *min, *max),
        ("lognormal", [("mu", Number(mu)), ("sigma", Number(sigma))]) => {
            let (mu, sigma) =
                (Range::Finite.check("mu", *mu)?, Range::NonNegative.check("sigma", *sigma)?);
            Dist::lognormal(libm::exp(mu + sigma * sigma / 2.0), libm::expm1(sigma * sigma).sqrt())
        }
        ("weibull", [("mean", Number(mean)), ("shape", Number(shape))]) => {
            Dist::weibull(*shape, *mean)
        }
        ("weibull", [("scale", Number(scale)), ("shape", Number(shape))]) => {
            Dist::weibull(*shape, positive("scale", scale)? * weibull_moment(*shape, 1.0)?)
        }
        ("pareto", [("mean", Number(mean)), ("shape", Number(shape))]) => {
            Dist::pareto(*shape, *mean)
        }
        ("pareto", [("min", Number(min)), ("shape", Number(shape))]) => {
            Dist::pareto_from(*shape, *min)
        }
        ("empirical", [("values", List(values))]) => Dist::empirical(values),
        ("empirical", [("values", List(values)), ("weights", List(weights))]) => {
            Dist::weighted(values, weights)
        }
        ("bernoulli", [("p", Number(p))]) => Dist::bernoulli(*p),
        ("geometric", [("p", Number(p))]) => Dist::geometric(*p),
        ("geometric", [("mean", Number(mean))]) => {
            Dist::geometric(require(*mean >= 1.0, "mean", *mean, "1 or more")?.recip())
        }
        ("binomial", [("n", Number(n)), ("p", Number(p))]) => {
            Dist::binomial(count("number of trials", *n)? as usize, *p)
        }
        ("poisson", [("mean", Number(mean))]) => Dist::poisson(*mean),
        _ => Err(DistError::WrongParameters { forms }),
    }
}

fn count(name: &'static str, value: f64) -> Result<u32, TheoryError> {
    let value = Range::Count.check(name, value)?;
    require(value <= u32::MAX.into(), name, value, "below 2³²").map(|value| value as u32)
}
