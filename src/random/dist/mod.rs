//! Distributions that know their moments.

mod bounded;
mod discrete;
mod forms;
mod law;
mod mixture;
mod phases;
mod spread;
#[cfg(feature = "experiment")]
mod tail;
mod text;

use std::fmt;
use std::sync::Arc;

use rand::Rng;
use rand_distr::{Distribution, Gamma, LogNormal, Pareto, Triangular, Weibull};

pub(super) use self::forms::names;
use self::law::Law;
#[cfg(feature = "experiment")]
pub(crate) use self::tail::Tail;
use self::text::Spelling;
use super::DistError;
use crate::theory::{Moments, Range, TheoryError, require};

/// A distribution that knows its mean and variance, and reads from and prints as text.
///
/// ```
/// use simwait::prelude::*;
///
/// let service: Dist = "weibull(shape=0.7, mean=1)".parse()?;
/// assert_eq!(service, Dist::weibull(0.7, 1.0)?);
/// assert_eq!(service.mean(), 1.0);
/// let time = service.sample(&mut Simulation::new(1).env().rng("service"));
///
/// // Rate and mean are so often mixed up that a bare number is refused.
/// assert!("exp(2)".parse::<Dist>().is_err());
/// # Ok::<(), simwait::random::DistError>(())
/// ```
///
/// Each constructor's page gives its text forms. Names and parameters may be in any letter case.
///
/// # Errors
///
/// Every constructor refuses a parameter that is out of range, NaN or infinite.
#[derive(Clone)]
pub struct Dist {
    law: Arc<Law>,
    spelling: Arc<Spelling>,
    moments: Moments,
    support: Support,
}

/// The values that a distribution can give.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Support {
    pub(super) min: f64,
    pub(super) is_whole: bool,
}

impl Support {
    const TIMES: Self = Self::from(0.0);

    const fn from(min: f64) -> Self {
        Self { min, is_whole: false }
    }
}

impl Dist {
    fn new(spelling: Spelling, law: Law, moments: Moments, support: Support) -> Self {
        // Squares that overflow leave ∞ − ∞.
        let variance = if moments.variance().is_nan() { f64::INFINITY } else { moments.variance() };
        let moments = Moments::new(moments.mean(), variance);
        Self { law: Arc::new(law), spelling: Arc::new(spelling), moments, support }
    }

    /// For a distribution of times that is an exponential when its shape is 1.
    fn shaped(spelling: Spelling, shape: f64, law: Law, moments: Moments) -> Self {
        let law = if shape == 1.0 { Law::Exponential { mean: moments.mean() } } else { law };
        Self::new(spelling, law, moments, Support::TIMES)
    }

    fn spelt(self, spelling: Spelling) -> Self {
        Self { spelling: Arc::new(spelling), ..self }
    }

    /// Always `value`: `det(value=2)`, `det(2)` or just `2`.
    pub fn deterministic(value: f64) -> Result<Self, DistError> {
        Range::Finite.check("value", value)?;
        let support = Support { min: value, is_whole: value.fract() == 0.0 };
        let spelling = Spelling::of("det", [("value", value)]);
        Ok(Self::new(spelling, Law::Constant(value), Moments::new(value, 0.0), support))
    }

    /// Exponential: `exp(mean=1.3)`.
    pub fn exp_mean(mean: f64) -> Result<Self, DistError> {
        Range::Positive.check("mean", mean)?;
        let (spelling, moments) =
            (Spelling::of("exp", [("mean", mean)]), Moments::new(mean, mean * mean));
        Ok(Self::new(spelling, Law::Exponential { mean }, moments, Support::TIMES))
    }

    /// Exponential: `exp(rate=17)`.
    pub fn exp_rate(rate: f64) -> Result<Self, DistError> {
        let mean = Range::Positive.check("rate", rate)?.recip();
        Ok(Self::exp_mean(mean)?.spelt(Spelling::of("exp", [("rate", rate)])))
    }

    /// `uniform(min=1, max=3)`.
    pub fn uniform(min: f64, max: f64) -> Result<Self, DistError> {
        let width = span(min, max)?;
        let spelling = Spelling::of("uniform", [("min", min), ("max", max)]);
        let moments = Moments::new(min.midpoint(max), width * width / 12.0);
        Ok(Self::new(spelling, Law::Uniform { min, width }, moments, Support::from(min)))
    }

    /// `triangular(min=1, mode=2, max=6)`.
    pub fn triangular(min: f64, mode: f64, max: f64) -> Result<Self, DistError> {
        let (width, rise) = (span(min, max)?, mode - min);
        require((min..=max).contains(&mode), "mode", mode, "from the min to the max")?;
        let law = Law::Triangular(accepted(Triangular::new(min, max, mode))?);
        let spelling = Spelling::of("triangular", [("min", min), ("mode", mode), ("max", max)]);
        let variance = (width * width + rise * rise - width * rise) / 18.0;
        Ok(Self::new(
            spelling,
            law,
            Moments::new((min + mode + max) / 3.0, variance),
            Support::from(min),
        ))
    }

    /// The sum of `phases` like exponentials, with `mean` in all: `erlang(k=3, mean=1)`.
    pub fn erlang(phases: usize, mean: f64) -> Result<Self, DistError> {
        let k = Range::Count.check("number of phases", phases as f64)?;
        Ok(Self::gamma(k, mean)?.spelt(Spelling::of("erlang", [("k", k), ("mean", mean)])))
    }

    /// `gamma(shape=2, mean=1)`, or with `scale=` or `rate=` for the mean, or `gamma(mean=1, cv=2)`.
    /// See also [`gamma_sd`](Self::gamma_sd).
    pub fn gamma(shape: f64, mean: f64) -> Result<Self, DistError> {
        let (shape, mean) =
            (Range::Positive.check("shape", shape)?, Range::Positive.check("mean", mean)?);
        let law =
            Law::Gamma(accepted(Gamma::new(shape, Range::Positive.check("scale", mean / shape)?))?);
        let spelling = Spelling::of("gamma", [("shape", shape), ("mean", mean)]);
        Ok(Self::shaped(spelling, shape, law, Moments::new(mean, mean * mean / shape)))
    }

    /// `lognormal(mean=1.5, cv=1)`, where `cv` is the standard deviation over the mean; or with
    /// [`sd=`](Self::lognormal_sd); or `lognormal(mu=0, sigma=1)` for the mean and deviation of the logarithm.
    pub fn lognormal(mean: f64, cv: f64) -> Result<Self, DistError> {
        Range::Positive.check("mean", mean)?;
        Range::NonNegative.check("coefficient of variation", cv)?;
        let law = Law::LogNormal(accepted(LogNormal::from_mean_cv(mean, cv))?);
        let spelling = Spelling::of("lognormal", [("mean", mean), ("cv", cv)]);
        Ok(Self::new(spelling, law, Moments::new(mean, (mean * cv).powi(2)), Support::TIMES))
    }

    /// `weibull(shape=0.7, mean=1)`, or with `scale=` for the mean.
    pub fn weibull(shape: f64, mean: f64) -> Result<Self, DistError> {
        let (first, second) = (weibull_moment(shape, 1.0)?, weibull_moment(shape, 2.0)?);
        let scale = Range::Positive.check("mean", mean)? / first;
        let law = Law::Weibull(accepted(Weibull::new(scale, shape))?);
        let spelling = Spelling::of("weibull", [("shape", shape), ("mean", mean)]);
        let variance = mean * mean * (second / first / first - 1.0).max(0.0);
        Ok(Self::shaped(spelling, shape, law, Moments::new(mean, variance)))
    }

    /// `pareto(shape=1.5, mean=1)`. The variance is infinite up to a shape of 2.
    ///
    /// `pareto(shape=0.9, min=1)` gives the least value instead, and so allows an infinite mean.
    pub fn pareto(shape: f64, mean: f64) -> Result<Self, DistError> {
        require(
            shape > 1.0 && shape.is_finite(),
            "shape",
            shape,
            "above 1 for there to be a mean",
        )?;
        let min = Range::Positive.check("mean", mean)? * (shape - 1.0) / shape;
        let dist = Self::pareto_from(shape, min)?;
        let dist = Self { moments: Moments::new(mean, dist.variance()), ..dist };
        Ok(dist.spelt(Spelling::of("pareto", [("shape", shape), ("mean", mean)])))
    }

    fn pareto_from(shape: f64, min: f64) -> Result<Self, DistError> {
        let (shape, min) =
            (Range::Positive.check("shape", shape)?, Range::Positive.check("min", min)?);
        let law = Law::Pareto(accepted(Pareto::new(min, shape))?);
        let mean = min * shape / (shape - 1.0).max(0.0);
        let moments = Moments::new(mean, mean * mean / (shape * (shape - 2.0).max(0.0)));
        Ok(Self::new(
            Spelling::of("pareto", [("shape", shape), ("min", min)]),
            law,
            moments,
            Support::from(min),
        ))
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.moments.mean()
    }

    /// The variance.
    pub fn variance(&self) -> f64 {
        self.moments.variance()
    }

    /// Both, as the [formulas](crate::theory) take them.
    pub fn moments(&self) -> Moments {
        self.moments
    }

    /// Whether it is exponential, however it was written.
    pub fn is_exponential(&self) -> bool {
        matches!(*self.law, Law::Exponential { .. })
    }

    /// The same shape, with another mean. Its text does not read back.
    #[cfg(feature = "scenario")]
    pub(crate) fn with_mean(&self, mean: f64) -> Result<Self, DistError> {
        let factor = mean / self.mean();
        match *self.law {
            Law::Exponential { .. } => Self::exp_mean(mean),
            Law::Constant(_) => Self::deterministic(mean),
            _ => Ok(Self::new(
                Spelling::of(&format!("{self} scaled"), [("mean", mean)]),
                Law::Scaled(factor, self.clone()),
                Moments::new(mean, self.variance() * factor * factor),
                Support::from(self.support.min * factor),
            )),
        }
    }

    #[cfg(feature = "scenario")]
    pub(crate) fn least(&self) -> f64 {
        self.support.min
    }

    /// The greatest value that it can give, where that is plain.
    #[cfg(feature = "scenario")]
    pub(crate) fn greatest(&self) -> Option<f64> {
        match &*self.law {
            Law::Constant(value) => Some(*value),
            Law::Choice { values, .. } => values.iter().copied().reduce(f64::max),
            Law::Beta { max, .. } => Some(*max),
            Law::Uniform { .. } | Law::Triangular(_) => self.spelling.number("max"),
            _ => None,
        }
    }

    /// Why it cannot serve as gaps, if its mean is made by draws so rare that all the others add up
    /// to almost nothing. Arrivals would pile up until the memory is gone.
    #[cfg(feature = "experiment")]
    pub(crate) fn pile_up(&self) -> Option<String> {
        use rand::SeedableRng;
        const DRAWS: usize = 1_000_000;
        let draws = self.sample_iter(rand::rngs::Xoshiro256PlusPlus::seed_from_u64(0)).take(DRAWS);
        let squared_cv = self.variance() / self.mean().powi(2);
        let is_wild = squared_cv > 1e5 && self.tail_index().is_none();
        let hides = || squared_cv > 1e3 && draws.sum::<f64>() < 0.1 * DRAWS as f64 * self.mean();
        (is_wild || hides()).then(|| {
            format!(
                "gaps of {self} are too uneven to simulate: nearly all are next to zero, so that \
                 arrivals pile up; give them less spread"
            )
        })
    }

    pub(super) fn support(&self) -> Support {
        self.support
    }

    /// Whether two draws are never the same.
    pub(crate) fn is_continuous(&self) -> bool {
        match &*self.law {
            Law::Scaled(_, dist) => dist.is_continuous(),
            Law::Choice { .. } => false,
            _ => self.variance() > 0.0 && !self.support.is_whole,
        }
    }
}

fn span(min: f64, max: f64) -> Result<f64, TheoryError> {
    let width = Range::Finite.check("max", max)? - Range::Finite.check("min", min)?;
    require(width >= 0.0 && width.is_finite(), "max", max, "at least the min").map(|_| width)
}

/// The mean of the `power` of a Weibull of scale 1.
fn weibull_moment(shape: f64, power: f64) -> Result<f64, TheoryError> {
    require(shape >= 0.02 && shape.is_finite(), "shape", shape, "finite and at least 0.02")?;
    Ok(libm::tgamma(1.0 + power / shape))
}

/// After our own checks, `rand_distr` objects only to magnitudes.
fn accepted<T, E>(law: Result<T, E>) -> Result<T, TheoryError> {
    law.map_err(|_| TheoryError::BadShape {
        problem: "the parameters are too extreme to draw from",
    })
}

impl Distribution<f64> for Dist {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let value = self.law.draw(rng);
        #[cfg(feature = "experiment")]
        let value = super::tape::through(value, || self.origin::<R>());
        value
    }
}

/// Distributions are equal if they print alike.
impl PartialEq for Dist {
    fn eq(&self, other: &Self) -> bool {
        self.spelling == other.spelling
    }
}

impl fmt::Display for Dist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.spelling.to_string())
    }
}

impl fmt::Debug for Dist {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
