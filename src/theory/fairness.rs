//! Sharing links fairly.

use super::error::TheoryError;
use super::range::{Range, shape};

/// A flow's max-min fair rate, and the link that holds it there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FairShare {
    rate: f64,
    bottleneck: usize,
}

impl FairShare {
    /// The flow's rate.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// The index of a full link on its path on which no other flow gets more.
    pub fn bottleneck(&self) -> usize {
        self.bottleneck
    }
}

/// The max-min fair rates of greedy flows. Each path lists indices into `capacities`.
///
/// ```
/// let shares = simwait::theory::max_min_fair(&[3.0, 1.0], &[&[0, 1][..], &[0]])?;
/// assert_eq!((shares[0].rate(), shares[0].bottleneck(), shares[1].rate()), (1.0, 1, 2.0));
/// # Ok::<(), simwait::theory::TheoryError>(())
/// ```
///
/// # Errors
///
/// If a capacity is out of range, or a path is empty or names a link that does not exist.
pub fn max_min_fair(
    capacities: &[f64],
    paths: &[impl AsRef<[usize]>],
) -> Result<Vec<FairShare>, TheoryError> {
    let check = |&capacity| Range::NonNegative.check("capacity of a link", capacity);
    let mut left: Vec<f64> = capacities.iter().map(check).collect::<Result<_, _>>()?;
    let mut rising = vec![0usize; left.len()];
    for path in paths.iter().map(AsRef::as_ref) {
        shape(!path.is_empty(), "every flow must cross at least one link")?;
        shape(
            path.iter().all(|&link| link < left.len()),
            "a path names a link that does not exist",
        )?;
        path.iter().for_each(|&link| rising[link] += 1);
    }
    // All rates rise together. The link that fills first fixes its flows, and the rest rise on.
    let mut shares = vec![None; paths.len()];
    loop {
        let open = (0..left.len()).filter(|&link| rising[link] > 0);
        let offers =
            open.map(|link| FairShare { rate: left[link] / rising[link] as f64, bottleneck: link });
        let Some(least) = offers.min_by(|a, b| a.rate.total_cmp(&b.rate)) else {
            return Ok(shares.into_iter().flatten().collect());
        };
        for (share, path) in shares.iter_mut().zip(paths.iter().map(AsRef::as_ref)) {
            if share.is_none() && path.contains(&least.bottleneck) {
                *share = Some(least);
                for &link in path {
                    left[link] = (left[link] - least.rate).max(0.0);
                    rising[link] -= 1;
                }
            }
        }
    }
}

/// Jain's fairness index: 1 if all `rates` are equal, down to 1/n if one flow has everything.
///
/// # Errors
///
/// If a rate is negative or not finite, or none is above zero.
pub fn jain_index(rates: &[f64]) -> Result<f64, TheoryError> {
    let most = rates.iter().try_fold(0.0, |most: f64, &rate| {
        Range::NonNegative.check("rate", rate).map(|rate| most.max(rate))
    })?;
    Range::Positive.check("highest rate", most)?;
    let sum_of_powers = |power| rates.iter().map(|rate| (rate / most).powi(power)).sum::<f64>();
    Ok(sum_of_powers(1).powi(2) / (rates.len() as f64 * sum_of_powers(2)))
}
