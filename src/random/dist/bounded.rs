//! Bell-shaped distributions that have a least value: the cut-off normal, beta and PERT.

use std::f64::consts::{SQRT_2, TAU};

use rand::{Rng, RngExt};
use rand_distr::{Beta, Exp1, StandardNormal};

use super::law::Law;
use super::text::Spelling;
use super::{Dist, Support, accepted, span};
use crate::random::DistError;
use crate::theory::{Moments, Range, require};

/// A normal distribution, given that it is no less than `cut` deviations from its mean.
#[derive(Clone, Copy)]
pub(super) struct CutNormal {
    pub(super) mean: f64,
    pub(super) sd: f64,
    cut: f64,
}

impl CutNormal {
    /// Of a standard normal at `z`, over the chance of being beyond the cut.
    fn standard_density(self, z: f64) -> f64 {
        (-z * z / 2.0).exp() / TAU.sqrt() / (libm::erfc(self.cut / SQRT_2) / 2.0)
    }

    pub(super) fn density(self, value: f64) -> f64 {
        self.standard_density((value - self.mean) / self.sd) / self.sd
    }

    pub(super) fn draw<R: Rng + ?Sized>(self, rng: &mut R) -> f64 {
        loop {
            let z = if self.cut <= 0.0 {
                Some(rng.sample::<f64, _>(StandardNormal)).filter(|&z| z >= self.cut)
            } else {
                // Too few plain draws would be kept, so they come from an exponential (Robert, 1995).
                let rate = (self.cut + (self.cut * self.cut + 4.0).sqrt()) / 2.0;
                let z = self.cut + rng.sample::<f64, _>(Exp1) / rate;
                Some(z).filter(|z| 2.0 * rng.sample::<f64, _>(Exp1) >= (z - rate).powi(2))
            };
            if let Some(z) = z {
                return self.mean + self.sd * z;
            }
        }
    }
}

impl Dist {
    /// A normal of this `mean` and `sd`, drawn again whenever it is below `min`:
    /// `normal(mean=16, sd=2, min=0)`.
    ///
    /// The cut raises the mean and narrows the spread. [`mean`](Self::mean) and
    /// [`variance`](Self::variance) give the true ones.
    pub fn normal(mean: f64, sd: f64, min: f64) -> Result<Self, DistError> {
        let (mean, sd) =
            (Range::Finite.check("mean", mean)?, Range::Positive.check("standard deviation", sd)?);
        let cut = (Range::Finite.check("min", min)? - mean) / sd;
        require(cut <= 8.0, "min", min, "no more than 8 deviations above the mean")?;
        let law = CutNormal { mean, sd, cut: cut.max(-40.0) };
        let lift = law.standard_density(law.cut);
        let moments = Moments::new(mean + sd * lift, sd * sd * (1.0 + lift * (law.cut - lift)));
        let spelling = Spelling::of("normal", [("mean", mean), ("sd", sd), ("min", min)]);
        Ok(Self::new(spelling, Law::Normal(law, min), moments, Support::from(min)))
    }

    /// A beta of two shapes, stretched from `min` to `max`: `beta(alpha=2, beta=5, min=10, max=40)`, or
    /// without those from 0 to 1.
    pub fn beta(alpha: f64, beta: f64, min: f64, max: f64) -> Result<Self, DistError> {
        let shapes = [Range::Positive.check("alpha", alpha)?, Range::Positive.check("beta", beta)?];
        let (width, share) = (span(min, max)?, alpha / (alpha + beta));
        let law = Law::Beta { unit: accepted(Beta::new(alpha, beta))?, shapes, min, max };
        let variance = width * width * share * (1.0 - share) / (alpha + beta + 1.0);
        let spelling =
            Spelling::of("beta", [("alpha", alpha), ("beta", beta), ("min", min), ("max", max)]);
        Ok(Self::new(
            spelling,
            law,
            Moments::new(min + width * share, variance),
            Support::from(min),
        ))
    }

    /// An expert's least, likeliest and greatest, as a beta of mean (min + 4 mode + max) / 6:
    /// `pert(min=1, mode=2, max=6)`.
    pub fn pert(min: f64, mode: f64, max: f64) -> Result<Self, DistError> {
        let width = span(min, max)?;
        require((min..=max).contains(&mode), "mode", mode, "from the min to the max")?;
        let rise = if width > 0.0 { (mode - min) / width } else { 0.5 };
        let spelling = Spelling::of("pert", [("min", min), ("mode", mode), ("max", max)]);
        Ok(Self::beta(1.0 + 4.0 * rise, 5.0 - 4.0 * rise, min, max)?.spelt(spelling))
    }
}
