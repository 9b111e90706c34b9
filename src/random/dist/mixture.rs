//! A distribution as weighted points, fine enough for formulas to keep ten digits.

use std::f64::consts::TAU;

use super::Dist;
use super::law::{Law, Phase};
use crate::theory::Mixture;

/// The positive half of the eight-point Gauss-Legendre rule.
const RULE: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_47),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_26),
];
/// The widest panel, in the logarithm of the time.
const PANEL: f64 = 0.125;
const MAX_ATOMS: usize = 100_000;
/// A density with transitions between more phases than this takes too long to work out.
const MAX_PHASES: usize = 12;

struct Density<'a> {
    at: Box<dyn Fn(f64) -> f64 + 'a>,
    /// Its ends, and any corner between.
    corners: Vec<f64>,
}

impl Dist {
    /// Points that resolve how many Poisson arrivals of this `rate`, up to `most`, come in a draw.
    /// There are none if they fail to give back the mean.
    pub(crate) fn mixture(&self, rate: f64, most: usize) -> Option<Mixture> {
        self.points(rate, most, 1.0)
    }

    /// Points so close that they keep seven digits even where they are taken for the distribution's
    /// steps, and not only for a rule to integrate by.
    pub(crate) fn fine_mixture(&self) -> Option<Mixture> {
        self.points(self.mean().recip(), 0, 32.0)
    }

    pub(super) fn points(&self, rate: f64, most: usize, fineness: f64) -> Option<Mixture> {
        let points = match &*self.law {
            Law::Scaled(factor, dist) => {
                let points = dist.points(rate * factor, most, fineness)?.0.into_iter();
                points.map(|(time, weight)| (time * factor, weight)).collect()
            }
            _ if self.variance() == 0.0 => vec![(self.mean(), 1.0)],
            _ => self.atoms().or_else(|| self.quadrature(rate, most, fineness))?,
        };
        Some(Mixture(points)).filter(|it| (it.mean() / self.mean() - 1.0).abs() < 1e-9)
    }

    /// The power from which its moments are infinite, if there is one.
    pub(crate) fn tail_index(&self) -> Option<f64> {
        match &*self.law {
            Law::Scaled(_, dist) => dist.tail_index(),
            Law::Pareto(_) => self.spelling.number("shape"),
            _ => None,
        }
    }

    fn atoms(&self) -> Option<Vec<(f64, f64)>> {
        let (mean, variance) = (self.mean(), self.variance());
        let factorial = |n: f64| libm::lgamma(n + 1.0);
        let counts = |from: f64, log_chance: &dyn Fn(f64) -> f64| {
            let atoms = (0..MAX_ATOMS).map(|n| from + n as f64).map(|n| (n, log_chance(n).exp()));
            Some(atoms.take_while(|&(n, chance)| n <= mean || chance > 1e-40).collect())
        };
        match &*self.law {
            Law::Choice { values, weights: None } => {
                Some(values.iter().map(|&value| (value, 1.0 / values.len() as f64)).collect())
            }
            Law::Choice { values, weights: Some(index) } => {
                let chances = index.weights().map(|weight| weight / index.total_weight());
                Some(values.iter().copied().zip(chances).collect())
            }
            Law::Trials(_) => counts(1.0, &|n| (n - 1.0) * (-1.0 / mean).ln_1p() - mean.ln()),
            Law::Poisson(_) => counts(0.0, &|n| n * mean.ln() - mean - factorial(n)),
            Law::Binomial(_) => {
                let (misses, trials) = (variance / mean, (mean / (1.0 - variance / mean)).round());
                counts(0.0, &|n| {
                    let ways = factorial(trials) - factorial(n) - factorial(trials - n);
                    ways + n * (1.0 - misses).ln() + (trials - n) * misses.ln()
                })
            }
            _ => None,
        }
    }

    fn density(&self) -> Option<Density<'_>> {
        let (mean, squared_cv) = (self.mean(), self.variance() / self.mean().powi(2));
        let given = |name| self.spelling.number(name);
        let reach = if squared_cv < 0.01 { (70.0 * squared_cv.sqrt()).exp() } else { 1e40 };
        let mut corners = vec![mean / reach, mean * reach];
        let at: Box<dyn Fn(f64) -> f64> = match &*self.law {
            Law::Exponential { .. } => Box::new(move |time| (-time / mean).exp() / mean),
            &Law::Uniform { min, width } => {
                corners = vec![min, min + width];
                Box::new(move |_| width.recip())
            }
            Law::Triangular(_) => {
                let (min, mode, max) = (given("min")?, given("mode")?, given("max")?);
                corners = vec![min, mode, max];
                Box::new(move |time| {
                    ((time - min) / (mode - min)).min((max - time) / (max - mode)) * 2.0
                        / (max - min)
                })
            }
            Law::Gamma(_) => {
                let (shape, scale) = (squared_cv.recip(), mean * squared_cv);
                let log_gamma = libm::lgamma(shape);
                Box::new(move |time| {
                    (shape * (time / scale).ln() - time / scale - log_gamma).exp() / time
                })
            }
            Law::LogNormal(_) => {
                let variance = squared_cv.ln_1p();
                Box::new(move |time| {
                    let gap = (time / mean).ln() + variance / 2.0;
                    (-gap * gap / variance / 2.0).exp() / (TAU * variance).sqrt() / time
                })
            }
            Law::Weibull(_) => {
                let shape = given("shape")?;
                let scale = mean / libm::tgamma(1.0 + shape.recip());
                Box::new(move |time| {
                    let power = shape * (time / scale).ln();
                    shape * (power - power.exp()).exp() / time
                })
            }
            Law::Pareto(_) => {
                let (shape, min) = (given("shape")?, self.support.min);
                corners = vec![min, min * 1e40];
                Box::new(move |time| shape * (min / time).powf(shape) / time)
            }
            &Law::Normal(law, min) => {
                corners = vec![min.max(law.mean - 40.0 * law.sd), law.mean + 40.0 * law.sd];
                Box::new(move |time| law.density(time))
            }
            &Law::Beta { shapes: [a, b], min, max, .. } => {
                // Its ends need not be smooth, so the panels halve towards them.
                let near = |step| (max - min) * 0.5f64.powi(step);
                let rising = (1..50).rev().map(|step| min + near(step));
                corners = [min]
                    .into_iter()
                    .chain(rising)
                    .chain((2..50).map(|step| max - near(step)))
                    .collect();
                let log_scale = libm::lgamma(a + b) - libm::lgamma(a) - libm::lgamma(b);
                Box::new(move |time| {
                    let [share, rest] =
                        [time - min, max - time].map(|it| (it / (max - min)).max(1e-300));
                    (log_scale + (a - 1.0) * share.ln() + (b - 1.0) * rest.ln()).exp() / (max - min)
                })
            }
            Law::Phases { start, phases } => {
                let start: Vec<_> = start.weights().map(|it| it / start.total_weight()).collect();
                let moves =
                    |phase: &Phase| phase.next.weights().take(start.len()).any(|it| it > 0.0);
                if !phases.iter().any(moves) {
                    Box::new(move |time| {
                        let branches = start.iter().zip(phases);
                        branches.map(|(p, it)| p * (-time / it.mean).exp() / it.mean).sum()
                    })
                } else if phases.len() <= MAX_PHASES {
                    Box::new(move |time| phase_density(&start, phases, time))
                } else {
                    return None;
                }
            }
            _ => return None,
        };
        Some(Density { at, corners })
    }

    /// Panels in the logarithm of the time, narrower where the count of arrivals changes quickly.
    fn quadrature(&self, rate: f64, most: usize, fineness: f64) -> Option<Vec<(f64, f64)>> {
        let (Density { at, corners }, mean) = (self.density()?, self.mean());
        let widest = PANEL.min(self.variance().sqrt() / mean / 2.0).max(1e-9);
        let resolved = most as f64 + 40.0 * (most as f64).sqrt() + 400.0;
        let mut points = Vec::new();
        for ends in corners.windows(2) {
            let mut from = ends[0].max(1e-16 * mean.min(rate.recip())).ln();
            while from < ends[1].ln() && (from < mean.ln() || at(from.exp()) * from.exp() > 1e-200)
            {
                let count = rate * from.exp();
                let width =
                    if count < resolved { widest.min(count.sqrt().recip()) } else { widest };
                let to = ends[1].ln().min(from + width / fineness);
                for (node, weight) in RULE.into_iter().flat_map(|(x, w)| [(-x, w), (x, w)]) {
                    let time = (from.midpoint(to) + node * (to - from) / 2.0).exp();
                    points.push((time, at(time) * time * weight * (to - from) / 2.0));
                }
                from = to;
            }
        }
        // What lies below the panels is as good as zero. A power law's far tail still has a mean.
        let (mass, first) = points.iter().fold((0.0, 0.0), |(m, f), (t, w)| (m + w, f + t * w));
        let far = corners[corners.len() - 1];
        points
            .extend(self.tail_index().filter(|&it| it < 1.5).map(|_| (far, (mean - first) / far)));
        points.push((0.0, 1.0 - mass));
        points.retain(|&(time, weight)| weight > if time == 0.0 { 1e-13 } else { 0.0 });
        (mass < 1.0 + 1e-9).then_some(points)
    }
}

/// By uniformization over a short time, and squaring. Every term is positive.
fn phase_density(start: &[f64], phases: &[Phase], time: f64) -> f64 {
    type Matrix = Vec<Vec<f64>>;
    let size = phases.len();
    let matrix = |cell: &dyn Fn(usize, usize) -> f64| -> Matrix {
        (0..size).map(|from| (0..size).map(|to| cell(from, to)).collect()).collect()
    };
    let product =
        |a: &Matrix, b: &Matrix| matrix(&|i, j| (0..size).map(|k| a[i][k] * b[k][j]).sum());
    let rate = |from: usize, to: usize| {
        let Phase { mean, next } = &phases[from];
        next.weight(to).unwrap_or(0.0) / next.total_weight() / mean
    };
    let fastest = phases.iter().map(|phase| phase.mean.recip()).fold(0.0, f64::max);
    let squarings = (4.0 * fastest * time).log2().ceil().max(0.0);
    let short = time / squarings.exp2();
    let step =
        matrix(&|i, j| short * if i == j { fastest - phases[i].mean.recip() } else { rate(i, j) });
    let mut moved = matrix(&|i, j| f64::from(i == j));
    for power in (1..=size + 12).rev() {
        let further = product(&step, &moved);
        moved = matrix(&|i, j| f64::from(i == j) + further[i][j] / power as f64);
    }
    moved = matrix(&|i, j| moved[i][j] * (-fastest * short).exp());
    (0..squarings as u32).for_each(|_| moved = product(&moved, &moved));
    let leaving = |from: usize| (0..size).map(|to| moved[from][to] * rate(to, size)).sum::<f64>();
    start.iter().enumerate().map(|(from, chance)| chance * leaving(from)).sum()
}
