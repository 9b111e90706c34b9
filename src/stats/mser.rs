//! Finding where a warm-up ends.

use super::Tally;

const BATCH: usize = 5;
/// Fewer batches than this may lie close together by chance.
const LEAST_KEPT: u64 = 5;

/// How many of a series' first values to leave out as warm-up, by the MSER-5 rule.
///
/// The values are averaged in fives, and the cut is made where the mean of the rest has the least
/// standard error. `None` says that the series has not settled by half way, and is too short.
///
/// ```
/// let series: Vec<f64> = (0..100).map(|n| if n < 10 { 50.0 } else { f64::from(n % 2) }).collect();
/// assert_eq!(simwait::stats::mser5(&series), Some(10));
/// ```
///
/// # Panics
///
/// If a value is not finite.
#[track_caller]
pub fn mser5(series: &[f64]) -> Option<usize> {
    let batches = series.chunks_exact(BATCH).map(|batch| batch.iter().sum::<f64>() / BATCH as f64);
    let half = batches.len() / 2;
    let (mut rest, mut best) = (Tally::new(), None);
    for (cut, batch) in batches.enumerate().rev() {
        rest.add(batch);
        let count = rest.count() as f64;
        let error = rest.variance().unwrap_or(0.0) * (count - 1.0) / (count * count);
        // A spread no greater than rounding is none, or a constant series would seem to drift.
        let error = if error.sqrt() <= 1e-10 * batch.abs() { 0.0 } else { error };
        if rest.count() >= LEAST_KEPT && best.is_none_or(|(_, least)| error <= least) {
            best = Some((cut, error));
        }
    }
    best.filter(|&(cut, _)| cut < half).map(|(cut, _)| cut * BATCH)
}
