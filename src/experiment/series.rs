//! What one measure's readings, over time, say of a model's memory.

use crate::stats::Tally;

/// How many standard errors from its level the start of a series must lie to count as a transient.
/// Queues' readings are skewed, so it is more than a normal's tail would ask.
const STRAYS: f64 = 5.0;
/// A relative difference below this comes of arithmetic, not of chance.
pub(super) const ROUNDING: f64 = 1e-9;

/// One measure in several runs, each read equally often: every reading's total and weight.
pub(super) struct Series(pub(super) Vec<Vec<(f64, f64)>>);

/// Times here are in readings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Traits {
    /// How long its start is plainly unlike the rest.
    pub(super) transient: usize,
    /// How many readings after that are worth one independent one.
    pub(super) correlation: f64,
    /// The variance of a single reading over the squared mean, as longer runs' means imply it. It is
    /// 0 for a measure that takes both signs.
    pub(super) noise: f64,
    /// How far the greatest reading lies above the median, over how far the top tenth begins there.
    /// An exponential tail gives about 4. There is none for an event that many readings miss.
    pub(super) tail: Option<f64>,
    /// Whether the runs rise and fall together, by enough to matter.
    pub(super) is_in_step: bool,
}

/// Each reading's pull on the mean of all from some point on.
struct Pulls {
    mean: f64,
    /// The share of the readings that are not zero.
    seen: f64,
    runs: Vec<Vec<f64>>,
}

impl Pulls {
    /// The sums over every window of `width` readings from `from` on.
    fn windows(&self, from: usize, width: usize) -> impl Iterator<Item = f64> {
        let sums = move |run: &'_ Vec<f64>| -> Vec<f64> {
            run[from..].windows(width).map(|window| window.iter().sum()).collect()
        };
        self.runs.iter().flat_map(sums)
    }

    fn covariance(&self, from: usize, lag: usize) -> f64 {
        let pairs = self.runs.iter().flat_map(|run| run[from..].iter().zip(&run[from + lag..]));
        let count = self.runs.len() * (self.runs[0].len() - from);
        pairs.map(|(first, second)| first * second).sum::<f64>() / count as f64
    }

    /// The variance that a reading adds to a long sum: the covariances, in pairs of lags for as long
    /// as they are positive (Geyer's rule). All runs share one mean, so runs that disagree count as
    /// correlation.
    fn long_run_variance(&self, from: usize) -> f64 {
        let pairs = (0..(self.runs[0].len() - from) / 2)
            .map(|pair| self.covariance(from, 2 * pair) + self.covariance(from, 2 * pair + 1));
        2.0 * pairs.take_while(|&pair| pair > 0.0).sum::<f64>() - self.covariance(from, 0)
    }

    fn tail(&self, from: usize) -> Option<f64> {
        let mut all: Vec<_> = self.runs.iter().flat_map(|run| &run[from..]).copied().collect();
        all.sort_by(f64::total_cmp);
        let [low, median, high, most] =
            [0.05, 0.5, 0.9, 1.0].map(|at| all[(at * (all.len() - 1) as f64) as usize]);
        let is_spread = high - median > ROUNDING * self.mean;
        (self.seen > 0.95 && is_spread && median > low).then(|| (most - median) / (high - median))
    }

    /// Independent runs share none of their variance. A timetable gives them most of it.
    fn is_in_step(&self, from: usize) -> bool {
        let (runs, own) = (self.runs.len() as f64, self.covariance(from, 0));
        let sums =
            (from..self.runs[0].len()).map(|at| self.runs.iter().map(|run| run[at]).sum::<f64>());
        let together = sums.map(|sum| sum * sum).collect::<Tally>().mean().unwrap_or(0.0);
        let shared = (together / runs - own) / (runs - 1.0);
        shared > 0.6 * own && shared.sqrt() > 0.05 * self.mean.abs()
    }

    fn is_flat(&self, from: usize) -> bool {
        self.covariance(from, 0).sqrt() <= ROUNDING * self.mean.abs()
    }
}

impl Series {
    fn len(&self) -> usize {
        self.0[0].len()
    }

    fn pulls(&self, from: usize) -> Option<Pulls> {
        let kept = self.0.iter().flat_map(|run| &run[from..]);
        let (total, weight) =
            kept.clone().fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
        let count = (self.0.len() * (self.len() - from)) as f64;
        let (mean, usual) = (total / weight, weight / count);
        let seen = kept.filter(|(total, _)| *total != 0.0).count() as f64 / count;
        let run = |run: &Vec<(f64, f64)>| {
            run.iter().map(|(total, weight)| (total - mean * weight) / usual).collect()
        };
        (weight > 0.0).then(|| Pulls { mean, seen, runs: self.0.iter().map(run).collect() })
    }

    /// The first reading from which no window, averaged over the runs, strays from the second half.
    /// A start that only looks odd by chance is left in, where MSER would cut it.
    fn transient(&self) -> usize {
        let half = self.len() / 2;
        let Some(pulls) = self.pulls(half) else { return 0 };
        let runs = pulls.runs.len() as f64;
        let limit = |width: usize| {
            let squares: Tally = pulls.windows(half, width).map(|sum| sum * sum).collect();
            let spread = (squares.mean().unwrap_or(0.0) / runs).sqrt();
            (width, STRAYS * spread + ROUNDING * pulls.mean.abs() * width as f64)
        };
        let widths = std::iter::successors(Some(1), |width| Some(2 * width));
        let limits: Vec<_> = widths.take_while(|&width| width <= half / 4).map(limit).collect();
        // Most runs must stray: one run's rare event is no transient.
        let strays = |start: usize, (width, limit): (usize, f64)| {
            let sums = pulls.runs.iter().map(|run| run[start..start + width].iter().sum::<f64>());
            let mut sums: Vec<_> = sums.collect();
            sums.sort_by(f64::total_cmp);
            sums[1] > limit || sums[sums.len() - 2] < -limit
        };
        (0..half).find(|&start| !limits.iter().any(|&limit| strays(start, limit))).unwrap_or(half)
    }

    pub(super) fn traits(&self) -> Traits {
        let transient = self.transient();
        let Some(pulls) = self.pulls(transient).filter(|pulls| !pulls.is_flat(transient)) else {
            return Traits {
                transient,
                correlation: 1.0,
                noise: 0.0,
                tail: None,
                is_in_step: false,
            };
        };
        let variance = pulls.long_run_variance(transient).max(0.0);
        let is_signed = self.0.iter().flatten().any(|&(total, _)| total < 0.0);
        Traits {
            transient,
            correlation: (variance / pulls.covariance(transient, 0)).max(1.0),
            noise: if is_signed { 0.0 } else { variance / pulls.mean / pulls.mean },
            is_in_step: pulls.is_in_step(transient),
            tail: pulls.tail(transient).filter(|_| !is_signed),
        }
    }

    /// Whether its last two quarters agree to 1%, in the first run.
    pub(super) fn is_level(&self) -> bool {
        let mean = |quarter: &[(f64, f64)]| {
            let (total, weight) = quarter.iter().fold((0.0, 0.0), |s, r| (s.0 + r.0, s.1 + r.1));
            if weight > 0.0 { total / weight } else { 0.0 }
        };
        let mut quarters = self.0[0].rchunks(self.len() / 4).map(mean);
        let ends = quarters.next().zip(quarters.next());
        ends.is_some_and(|(last, before)| (last - before).abs() <= 0.01 * last.abs())
    }

    /// Whether anything is counted in the first half of every run, and in the second half of any.
    pub(super) fn activity(&self) -> (bool, bool) {
        let (half, is_active) =
            (self.len() / 2, |part: &[(f64, f64)]| part.iter().any(|r| r.0 != 0.0));
        (
            self.0.iter().all(|run| is_active(&run[..half])),
            self.0.iter().any(|run| is_active(&run[half..])),
        )
    }
}
