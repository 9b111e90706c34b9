//! Whatever a model can draw numbers from.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use rand_distr::Distribution;

use super::{Dist, DistError, RandomStream};
use crate::theory::{Moments, Range, require};

/// A source of numbers for a ready model, made from anything that is [`IntoSampler`].
///
/// A model finds its formula only where it knows the mean and variance. It knows those of a
/// [`Dist`] or a number; for anything else, say what they are.
///
/// ```
/// use simwait::prelude::*;
/// use simwait::random::Sampler;
/// use simwait::theory::Moments;
///
/// let two_dice = |rng: &mut RandomStream| f64::from(rng.random_range(1..=6) + rng.random_range(1..=6));
/// let service = Sampler::new(two_dice).with_moments(Moments::new(7.0, 35.0 / 6.0));
/// ```
#[derive(Clone)]
pub struct Sampler {
    source: Source,
    moments: Option<Moments>,
}

#[derive(Clone)]
enum Source {
    Constant(f64),
    /// With its mean. It is drawn so often that it has a path of its own.
    Exponential(f64),
    Dist(Dist),
    Other(Arc<dyn Fn(&mut RandomStream) -> f64 + Send + Sync>),
}

impl Sampler {
    /// A sampler of a [`Dist`], a number, a `rand_distr` distribution or a closure.
    pub fn new<M>(source: impl IntoSampler<M>) -> Self {
        source.into_sampler()
    }

    /// Says what its mean and variance are. Nothing checks them.
    #[must_use]
    pub fn with_moments(self, moments: Moments) -> Self {
        Self { moments: Some(moments), ..self }
    }

    /// Its mean and variance, if they are known.
    pub fn moments(&self) -> Option<Moments> {
        self.moments
    }

    /// Draws a number.
    #[inline(always)]
    pub fn sample(&self, rng: &mut RandomStream) -> f64 {
        match self.source {
            Source::Exponential(mean) => rng.exponential(mean),
            _ => self.sample_any(rng),
        }
    }

    #[inline(never)]
    fn sample_any(&self, rng: &mut RandomStream) -> f64 {
        match &self.source {
            Source::Constant(value) => *value,
            Source::Exponential(mean) => rng.exponential(*mean),
            Source::Dist(dist) => dist.sample(rng),
            Source::Other(draw) => draw(rng),
        }
    }

    /// Draws a time or a size, where `what` names it for the panic over one that is negative.
    #[inline(always)]
    pub(crate) fn sample_amount(&self, rng: &RandomStream, what: &str) -> f64 {
        if let Source::Exponential(mean) = self.source {
            return rng.exponential(mean);
        }
        self.sample_any_amount(rng, what)
    }

    #[inline(never)]
    fn sample_any_amount(&self, rng: &RandomStream, what: &str) -> f64 {
        let amount = self.sample_any(&mut rng.clone());
        assert!(amount >= 0.0, "{what} must be zero or more, but its distribution gave {amount}");
        amount
    }

    pub(crate) fn mean(&self) -> Option<f64> {
        self.moments.map(|moments| moments.mean())
    }

    /// Its distribution, if that is known.
    pub(crate) fn dist(&self) -> Option<Dist> {
        match &self.source {
            Source::Constant(value) => Dist::deterministic(*value).ok(),
            Source::Exponential(mean) => Dist::exp_mean(*mean).ok(),
            Source::Dist(dist) => Some(dist.clone()),
            Source::Other(_) => None,
        }
    }

    /// Its mean, if it is exponential.
    pub(crate) fn exponential_mean(&self) -> Option<f64> {
        if let Source::Exponential(mean) = self.source { Some(mean) } else { None }
    }

    /// Its value, if it has only one.
    #[inline]
    pub(crate) fn constant(&self) -> Option<f64> {
        if let Source::Constant(value) = self.source { Some(value) } else { None }
    }

    /// Refuses what is known to go below zero.
    pub(crate) fn check_amounts(&self, name: &'static str) -> Result<(), DistError> {
        match &self.source {
            Source::Constant(value) => Range::NonNegative.check(name, *value)?,
            Source::Dist(dist) => Range::NonNegative.check(name, dist.support().min)?,
            Source::Exponential(_) | Source::Other(_) => 0.0,
        };
        Ok(())
    }

    /// Also refuses what is known to be always zero, which would hold the clock still.
    pub(crate) fn check_durations(&self, name: &'static str) -> Result<(), DistError> {
        self.check_amounts(name)?;
        let mean = self.mean().unwrap_or(1.0);
        Ok(require(mean > 0.0, name, mean, "above zero on average").map(drop)?)
    }

    /// Also refuses what is known to give fractions.
    pub(crate) fn check_counts(&self, name: &'static str) -> Result<(), DistError> {
        self.check_durations(name)?;
        let is_whole = match &self.source {
            Source::Constant(value) => value.fract() == 0.0,
            Source::Dist(dist) => dist.support().is_whole,
            Source::Exponential(_) => false,
            Source::Other(_) => true,
        };
        let range = "drawn from whole numbers, as by geometric(mean=…)";
        Ok(require(is_whole, name, self.mean().unwrap_or(0.0), range).map(drop)?)
    }
}

impl fmt::Debug for Sampler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.source {
            Source::Constant(value) => write!(f, "det(value={value})"),
            Source::Exponential(mean) => write!(f, "exp(mean={mean})"),
            Source::Dist(dist) => dist.fmt(f),
            Source::Other(_) => f.write_str("a distribution of the model's own"),
        }
    }
}

/// What can stand where a model wants a distribution:
///
/// - a [`Dist`] or a [`Sampler`];
/// - an `f64`, for a constant;
/// - any `rand_distr` distribution of `f64`, `u64`, `u32`, `i32`, `usize` or `bool`;
/// - a closure `|rng: &mut RandomStream| -> f64`.
///
/// `Marker` only keeps those apart, and is always inferred.
#[expect(private_bounds, reason = "it is sealed")]
#[diagnostic::on_unimplemented(
    message = "`{Self}` is no distribution",
    note = "give a `Dist`, an `f64`, a `rand_distr` distribution or `|rng: &mut RandomStream| …`"
)]
pub trait IntoSampler<Marker>: Convert<Marker> {}

#[diagnostic::do_not_recommend]
impl<Marker, T: Convert<Marker>> IntoSampler<Marker> for T {}

trait Convert<Marker> {
    fn into_sampler(self) -> Sampler;
}

impl Convert<Sampler> for Sampler {
    fn into_sampler(self) -> Sampler {
        self
    }
}

impl Convert<()> for f64 {
    fn into_sampler(self) -> Sampler {
        Sampler { source: Source::Constant(self), moments: Some(Moments::new(self, 0.0)) }
    }
}

impl<F: Fn(&mut RandomStream) -> f64 + Send + Sync + 'static> Convert<RandomStream> for F {
    fn into_sampler(self) -> Sampler {
        Sampler { source: Source::Other(Arc::new(self)), moments: None }
    }
}

impl<D: Distribution<f64> + Send + Sync + 'static> Convert<f64> for D {
    fn into_sampler(self) -> Sampler {
        match (&self as &dyn Any).downcast_ref::<Dist>() {
            Some(dist) => {
                let moments = dist.moments();
                let source = match moments.variance() {
                    _ if dist.is_exponential() => Source::Exponential(moments.mean()),
                    0.0 => Source::Constant(moments.mean()),
                    _ => Source::Dist(dist.clone()),
                };
                Sampler { source, moments: Some(moments) }
            }
            None => Sampler::new(move |rng: &mut RandomStream| self.sample(rng)),
        }
    }
}

macro_rules! of_whole_numbers {
    ($($number:ty),+) => {$(
        impl<D: Distribution<$number> + Send + Sync + 'static> Convert<$number> for D {
            fn into_sampler(self) -> Sampler {
                Sampler::new(move |rng: &mut RandomStream| self.sample(rng) as i128 as f64)
            }
        }
    )+};
}

of_whole_numbers!(u64, u32, i32, usize, bool);
