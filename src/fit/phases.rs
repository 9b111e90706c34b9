//! The likeliest mixture of two exponentials, by expectation and maximization.

use super::family::Family;
use super::sample::Sample;

/// The likelihood has several peaks. Each climb begins with this share of the values in the short phase.
const STARTS: [f64; 6] = [0.002, 0.05, 0.3, 0.7, 0.95, 0.998];
const MAX_STEPS: usize = 4000;
/// Values within 2% of each other climb as one, so that a step costs the same for any sample.
const BINS_TO_A_LOG: f64 = 50.0;

/// The chance that `x` is of the first phase, and the logarithm of its density.
pub(super) fn split(chance: f64, [short, long]: [f64; 2], x: f64) -> (f64, f64) {
    let (first, second) =
        ((chance / short).ln() - x / short, ((1.0 - chance) / long).ln() - x / long);
    let lesser = (-(first - second).abs()).exp();
    (if first > second { 1.0 } else { lesser } / (1.0 + lesser), first.max(second) + lesser.ln_1p())
}

pub(super) fn likeliest(sample: &Sample) -> Family {
    let bin = |value: &f64| (value.ln() * BINS_TO_A_LOG).floor();
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let bins: Vec<_> = sample
        .values
        .chunk_by(|a, b| bin(a) == bin(b))
        .map(|it| (mean(it), it.len() as f64 / sample.len()))
        .collect();
    // With too little spread for two phases, the best is one.
    let mut best = (-sample.mean.ln() - 1.0, 0.5, [sample.mean; 2]);
    for start in STARTS {
        let (short, long) = sample.values.split_at(((start * sample.len()) as usize).max(1));
        let (mut chance, mut means) =
            (short.len() as f64 / sample.len(), [mean(short), mean(long)]);
        let mut height = f64::NEG_INFINITY;
        for _ in 0..MAX_STEPS {
            let (mut share, mut sums, before) = (0.0, [0.0; 2], std::mem::take(&mut height));
            for &(value, weight) in &bins {
                let (first, density) = split(chance, means, value);
                (share, height) = (share + weight * first, height + weight * density);
                sums = [sums[0] + weight * first * value, sums[1] + weight * (1.0 - first) * value];
            }
            if height > best.0 + 1e-13 {
                best = (height, chance, means);
            }
            if height - before < 1e-12 || !(1e-9..1.0 - 1e-9).contains(&share) {
                break;
            }
            (chance, means) = (share, [sums[0] / share, sums[1] / (1.0 - share)]);
        }
    }
    Family::Hyperexponential { chance: best.1, means: best.2 }
}
