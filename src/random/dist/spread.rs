//! Distributions by a mean and a standard deviation, as papers give them.

use super::Dist;
use super::text::Spelling;
use crate::random::DistError;
use crate::theory::{Range, require};

impl Dist {
    /// `lognormal(mean=5, sd=2)`: of the times themselves, not of their logarithms.
    pub fn lognormal_sd(mean: f64, sd: f64) -> Result<Self, DistError> {
        Self::by_sd(
            "lognormal",
            mean,
            Range::NonNegative.check("standard deviation", sd)?,
            Self::lognormal,
        )
    }

    /// `gamma(mean=5, sd=2)`.
    pub fn gamma_sd(mean: f64, sd: f64) -> Result<Self, DistError> {
        let sd = Range::Positive.check("standard deviation", sd)?;
        Self::by_sd("gamma", mean, sd, |mean, cv| Self::gamma(cv.powi(-2), mean))
    }

    /// `hyperexp(mean=5, sd=8)`: two exponentials that each make half of the mean. The `sd` is at
    /// least the mean.
    pub fn hyperexponential_sd(mean: f64, sd: f64) -> Result<Self, DistError> {
        let mean = Range::Positive.check("mean", mean)?;
        require(sd >= mean, "standard deviation", sd, "at least the mean")?;
        Self::by_sd("hyperexp", mean, sd, Self::balanced_hyperexponential)
    }

    fn by_sd(
        name: &str,
        mean: f64,
        sd: f64,
        by_cv: impl FnOnce(f64, f64) -> Result<Self, DistError>,
    ) -> Result<Self, DistError> {
        let cv = sd / Range::Positive.check("mean", mean)?;
        Ok(by_cv(mean, cv)?.spelt(Spelling::of(name, [("mean", mean), ("sd", sd)])))
    }
}
