//! A weighted pick among values of any type.

use std::sync::Arc;

use rand::distr::weighted::WeightedIndex;
use rand::{Rng, RngExt};
use rand_distr::Distribution;

use super::DistError;
use crate::theory::{Range, TheoryError, shape};

/// Picks one of some values, in proportion to their weights. It is cheap to clone.
///
/// ```
/// use simwait::prelude::*;
///
/// #[derive(Clone, Copy, Debug, PartialEq)]
/// enum Need {
///     Advice,
///     Stitches,
/// }
///
/// let needs = Choice::new([(Need::Advice, 70.0), (Need::Stitches, 30.0)])?;
/// let need = Simulation::new(1).env().rng("needs").sample(&needs);
/// assert!([Need::Advice, Need::Stitches].contains(&need));
/// # Ok::<(), simwait::random::DistError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Choice<T>(Arc<(Vec<T>, WeightedIndex<f64>)>);

impl<T> Choice<T> {
    /// From each value and its weight. The weights need not add up to 1.
    ///
    /// # Errors
    ///
    /// If a weight is negative or not finite, or none is above zero.
    pub fn new(weighted: impl IntoIterator<Item = (T, f64)>) -> Result<Self, DistError> {
        let (values, weights): (Vec<_>, Vec<_>) = weighted.into_iter().unzip();
        shape(!values.is_empty(), "there must be at least one value")?;
        weights
            .iter()
            .try_for_each(|&weight| Range::NonNegative.check("weight", weight).map(drop))?;
        Range::Positive.check("sum of the weights", weights.iter().sum())?;
        let index = WeightedIndex::new(weights).map_err(|_| TheoryError::BadShape {
            problem: "the weights are too extreme to draw by",
        })?;
        Ok(Self(Arc::new((values, index))))
    }
}

impl<T: Clone> Distribution<T> for Choice<T> {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> T {
        let (values, index) = &*self.0;
        values[rng.sample(index)].clone()
    }
}
