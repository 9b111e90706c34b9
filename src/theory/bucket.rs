//! A token bucket whose packets come in Poisson batches, and each take one token.

use super::mixture::Mixture;

/// The work grows with the square of this.
const MAX_DEPTH: usize = 2000;

/// The mean number that wait. `load` is the packets that come in the time of one token.
///
/// The tokens that it lacks and the packets that wait are together the number in an M^X/D/1 queue, and
/// all beyond `depth` of those wait. There is none if it is too small to keep its digits.
pub(crate) fn token_bucket_waiting(load: f64, batches: &Mixture, depth: usize) -> Option<f64> {
    (load < 1.0 && (1..=MAX_DEPTH).contains(&depth)).then_some(())?;
    let moment =
        |power: i32| batches.0.iter().map(|(size, chance)| size.powi(power) * chance).sum::<f64>();
    let (rate, mut sizes) = (load / moment(1), vec![0.0; depth]);
    for &(size, chance) in batches.0.iter().filter(|it| it.0 < depth as f64) {
        sizes[size as usize] += chance;
    }
    // The arrivals in one token's time, by Panjer's recursion, and the chance of more than so many.
    let mut arrivals = vec![(-rate * (1.0 - sizes[0])).exp()];
    for n in 1..depth {
        arrivals.push(
            rate / n as f64 * (1..=n).map(|k| k as f64 * sizes[k] * arrivals[n - k]).sum::<f64>(),
        );
    }
    let beyond: Vec<_> = arrivals
        .iter()
        .scan(1.0, |left, chance| Some(*left - chance).inspect(|&it| *left = it))
        .collect();
    // One token's time later, the queue has passed each level as often upwards as downwards.
    let mut states = vec![1.0 - load];
    for n in 0..depth - 1 {
        let ups = states[0] * beyond[n]
            + (1..=n).map(|from| states[from] * beyond[n + 1 - from]).sum::<f64>();
        states.push(ups / arrivals[0]);
    }
    let inside = load + load * (load + moment(2) / moment(1) - 1.0) / (2.0 * (1.0 - load));
    let spare: f64 = states.iter().enumerate().map(|(n, chance)| (depth - n) as f64 * chance).sum();
    Some(inside - depth as f64 + spare).filter(|&waiting| waiting > 1e-8 * (depth as f64).powi(2))
}
