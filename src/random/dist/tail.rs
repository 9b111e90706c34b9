//! Drawing from far out in a distribution, where plain draws never go.

use std::any::type_name;

use rand::{Rng, RngExt};
use rand_distr::{Distribution, Exp1};

use super::Dist;
use super::law::Law;
use crate::random::{Origin, RandomStream};

/// With knots this many times closer than a formula's panels, a chance is right to about 0.1%.
const FINENESS: f64 = 4.0;
const POINTS_PER_KNOT: usize = 8;
/// Within this depth, plain draws are tried until one is long enough.
const SHALLOW: f64 = 1.0;
const TRIES: usize = 12;

/// A distribution with a table of its *depths*: a value's is minus the logarithm of the chance of a
/// greater one. A draw's depth is exponential, whatever the distribution.
#[derive(Clone, Debug)]
pub(crate) struct Tail {
    dist: Dist,
    /// Values and their depths, both rising, and linear between. There are none for an exponential,
    /// a constant, or a distribution whose density is not known.
    knots: Vec<(f64, f64)>,
    /// The value at [`SHALLOW`].
    shallow: f64,
}

impl Dist {
    /// What a tape is to keep of a draw. One by a generator that is no stream may be meant to be the
    /// same in every run.
    pub(super) fn origin<R: ?Sized>(&self) -> Option<Origin> {
        let is_a_stream = type_name::<R>().ends_with(type_name::<RandomStream>());
        (is_a_stream && self.is_continuous()).then(|| match *self.law {
            Law::Exponential { mean } => Origin::Exponential(mean),
            _ => Origin::Dist(self.clone()),
        })
    }

    /// Whether a long queue likelier comes of one huge draw than of many large ones.
    #[cfg(feature = "scenario")]
    pub(crate) fn is_heavy_tailed(&self) -> bool {
        match &*self.law {
            Law::Scaled(_, dist) => dist.is_heavy_tailed(),
            Law::Weibull(_) => self.variance() > self.mean().powi(2),
            law => matches!(law, Law::Pareto(_) | Law::LogNormal(_)),
        }
    }

    fn knots(&self) -> Option<Vec<(f64, f64)>> {
        (self.variance() > 0.0 && self.mean().is_normal() && !self.is_exponential())
            .then_some(())?;
        let mut points = self.points(self.mean().recip(), 0, FINENESS)?.0;
        points.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut knots, mut beyond) = (Vec::new(), 0f64);
        let depth = |chance: f64| -chance.clamp(f64::MIN_POSITIVE, 1.0).ln();
        // A knot lies between two panels, where the sum is exact. The heaviest tails have one far point more.
        let first = usize::from(self.tail_index().is_some_and(|index| index < 1.5));
        for (place, &(value, weight)) in points.iter().enumerate() {
            if !self.is_continuous() {
                knots.extend([(value, depth(beyond)), (value, depth(beyond + weight))]);
            } else if place > first && (place - first) % POINTS_PER_KNOT == 0 && value > 0.0 {
                knots.push((value.midpoint(points[place - 1].0), depth(beyond)));
            }
            beyond += weight;
        }
        knots.reverse();
        Some(knots)
    }
}

/// Between the two knots round `at`, by the part that `from` picks. Beyond the ends it stays level.
fn interpolated(knots: &[(f64, f64)], at: f64, from: impl Fn(&(f64, f64)) -> (f64, f64)) -> f64 {
    let next = knots.partition_point(|knot| from(knot).0 <= at);
    match (next.checked_sub(1).map(|last| from(&knots[last])), knots.get(next).map(from)) {
        (Some((x, y)), Some((far_x, far_y))) => y + (far_y - y) * (at - x) / (far_x - x),
        (last, next) => last.or(next).map_or(0.0, |(_, y)| y),
    }
}

impl Tail {
    pub(crate) fn of(dist: &Dist) -> Self {
        let knots = dist.knots().unwrap_or_default();
        let tail = Self { dist: dist.clone(), knots, shallow: f64::INFINITY };
        Self { shallow: tail.at_depth(SHALLOW).unwrap_or(f64::INFINITY), ..tail }
    }

    pub(crate) fn dist(&self) -> &Dist {
        &self.dist
    }

    #[inline(always)]
    pub(crate) fn draw(&self, rng: &mut impl Rng) -> f64 {
        match *self.dist.law {
            Law::Constant(value) => value,
            Law::Exponential { mean } => mean * Distribution::<f64>::sample(&Exp1, rng),
            ref law => law.draw(rng),
        }
    }

    /// It is 0 where the table is not known.
    pub(crate) fn depth(&self, value: f64) -> f64 {
        match *self.dist.law {
            Law::Exponential { mean } => value / mean,
            _ => interpolated(&self.knots, value, |&knot| knot),
        }
    }

    pub(crate) fn at_depth(&self, depth: f64) -> Option<f64> {
        match *self.dist.law {
            Law::Exponential { mean } => Some(depth * mean),
            _ if self.knots.is_empty() => None,
            _ => Some(interpolated(&self.knots, depth, |&(value, depth)| (depth, value))),
        }
    }

    /// A fresh draw, given that it is greater than `age`. Whether there is none never depends on
    /// the draw that it is to replace, so keeping that one is then as good.
    #[inline]
    pub(crate) fn beyond(&self, age: f64, rng: &mut impl Rng) -> Option<f64> {
        match *self.dist.law {
            Law::Exponential { mean } => Some(age + mean * rng.sample::<f64, _>(Exp1)),
            Law::Constant(_) => None,
            _ if age < self.shallow => (0..TRIES).map(|_| self.draw(rng)).find(|&it| it > age),
            _ => {
                let depth = self.depth(age) + rng.sample::<f64, _>(Exp1);
                self.at_depth(depth).filter(|&value| value > age)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn depths_agree_with_closed_forms() {
        let erlang: fn(f64) -> f64 = |x| 2.0 * x - (2.0 * x).ln_1p();
        let cases = [
            ("erlang(k=2, mean=1)", erlang),
            ("pareto(shape=1.5, min=1)", |x| 1.5 * x.ln()),
            ("pareto(shape=1.2, min=1)", |x| 1.2 * x.ln()),
            ("weibull(shape=0.5, scale=1)", |x| x.sqrt()),
            ("lognormal(mu=0, sigma=1)", |x| -(libm::erfc(x.ln() / 2f64.sqrt()) / 2.0).ln()),
            ("geometric(p=0.5)", |x| x.floor() * 2f64.ln()),
        ];
        for (text, depth) in cases {
            let tail = Tail::of(&text.parse().unwrap());
            for value in [2.0, 3.7, 11.0, 30.5] {
                assert!((tail.depth(value) - depth(value)).abs() < 0.01, "{text} at {value}");
                let back = tail.at_depth(depth(value) - 1e-9).unwrap();
                assert!((depth(back) - depth(value)).abs() < 0.01, "{text} at {value}");
            }
        }
    }
}
