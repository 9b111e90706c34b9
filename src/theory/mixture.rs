//! A time's distribution as weighted points, for the formulas that need more than its moments.

/// Times and their probabilities. A continuous distribution stands here as a quadrature rule.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mixture(pub(crate) Vec<(f64, f64)>);

/// A probability below this is taken for zero. Products of two stay clear of subnormal numbers.
pub(super) const NEGLIGIBLE: f64 = 1e-150;

/// The Poisson probabilities that are not negligible, from the likeliest outwards.
pub(super) fn poisson(mean: f64) -> impl Iterator<Item = (usize, f64)> {
    let mode = mean as usize;
    let peak = match mode as f64 {
        0.0 => (-mean).exp(),
        n => (n * mean.ln() - mean - libm::lgamma(n + 1.0)).exp(),
    };
    let up = |&(n, p): &(usize, f64)| Some((n + 1, p / (n + 1) as f64));
    let up = std::iter::successors(Some((mode, peak)), move |&(n, p)| up(&(n, p * mean)));
    let down = std::iter::successors(Some((mode, peak)), move |&(n, p)| {
        Some((n.checked_sub(1)?, p * n as f64 / mean))
    });
    let counts = |&(_, p): &(usize, f64)| p > NEGLIGIBLE;
    up.take_while(counts).chain(down.skip(1).take_while(counts))
}

/// The number `A` of Poisson arrivals during one such time. No figure comes of a subtraction, so
/// even the smallest has all its digits.
pub(super) struct Counts {
    pub(super) none: f64,
    /// `P(A > n)`, for as long as that is not negligible.
    pub(super) more_than: Vec<f64>,
    /// The mean of `max(A - n, 0)`, likewise.
    pub(super) excess: Vec<f64>,
}

impl Mixture {
    pub(crate) fn mean(&self) -> f64 {
        self.expect(|time| time)
    }

    pub(super) fn expect(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.0.iter().map(|&(time, weight)| weight * f(time)).sum()
    }

    /// For `n` from 0 to `most`.
    pub(super) fn counts(&self, rate: f64, most: usize) -> Counts {
        let (mut exactly, mut beyond, mut over) = (vec![0.0], 0.0, 0.0);
        for &(time, weight) in &self.0 {
            let mean = rate * time;
            if mean - 30.0 * mean.sqrt() > most as f64 {
                (beyond, over) = (beyond + weight, over + weight * (mean - most as f64));
                continue;
            }
            for (n, p) in poisson(mean) {
                if n > most {
                    (beyond, over) = (beyond + weight * p, over + weight * p * (n - most) as f64);
                } else {
                    exactly.resize(exactly.len().max(n + 1), 0.0);
                    exactly[n] += weight * p;
                }
            }
        }
        exactly.resize(most + 1, 0.0);
        let (mut more_than, mut excess) = (vec![beyond; most + 1], vec![over; most + 1]);
        for n in (0..most).rev() {
            more_than[n] = more_than[n + 1] + exactly[n + 1];
            excess[n] = excess[n + 1] + more_than[n];
        }
        let kept = more_than.partition_point(|&p| p > NEGLIGIBLE);
        more_than.truncate(kept);
        excess.truncate(kept);
        Counts { none: exactly[0], more_than, excess }
    }
}
