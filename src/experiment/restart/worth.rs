//! What each level is worth, from a pilot that works its way up.

use super::walk::Totals;

/// A bin is a float's exponent and this many bits: whole levels have one each up to 500.
const BITS: u32 = 8;
const SHIFT: u32 = 52 - BITS;
/// The most by which the greatest worth grows in a round. What the last round only touched is so
/// little known that a larger step could start far too many branches.
const GROWTH: f64 = 30.0;

#[inline]
pub(super) fn bin(level: f64) -> usize {
    (((level.max(0.0) + 1.0).to_bits() >> SHIFT) - (1f64.to_bits() >> SHIFT)) as usize
}

/// By bin, from 1 up and never falling. The last holds from there on.
#[derive(Clone, Debug)]
pub(super) struct Worths(pub(super) Vec<f64>);

impl Worths {
    pub(super) fn plain() -> Self {
        Self(vec![1.0])
    }

    pub(super) fn most(&self) -> f64 {
        self.0[self.0.len() - 1]
    }

    /// A service that has lasted long is worth following by itself, since it will likely last longer.
    #[inline]
    pub(super) fn of(&self, bin: usize, depth: f64) -> f64 {
        let worth = self.0[bin.min(self.0.len() - 1)];
        if depth > 0.0 { worth.max(depth.exp().min(self.most())) } else { worth }
    }
}

/// The rounds so far. Each counts at a bin by how closely it looked there.
#[derive(Default)]
pub(super) struct Survey {
    /// For each round, its worths, its arrivals, and its visits to each bin or beyond.
    rounds: Vec<(Worths, f64, Vec<f64>)>,
    /// The highest bin at which most of some round's walks agreed.
    frontier: usize,
}

fn at_or_beyond(visits: &[f64]) -> Vec<f64> {
    let mut sums = visits.to_vec();
    (1..sums.len()).rev().for_each(|bin| sums[bin - 1] += sums[bin]);
    sums
}

/// Whether they would still show most of their mean without the luckier half.
pub(super) fn agree(mut values: Vec<f64>) -> bool {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2 - 1] > 0.15 * values.iter().sum::<f64>() / values.len() as f64
}

impl Survey {
    pub(super) fn add(&mut self, worths: &Worths, walks: &[Totals]) {
        let each: Vec<_> = walks.iter().map(|walk| at_or_beyond(&walk.visits)).collect();
        let bins = each.iter().map(Vec::len).max().unwrap_or(0);
        let at =
            |bin: usize| each.iter().map(move |visits| visits.get(bin).copied().unwrap_or(0.0));
        let shares = |bin| {
            at(bin).zip(walks).map(|(visits, walk)| visits / walk.arrivals.max(1) as f64).collect()
        };
        self.frontier = (self.frontier + 1..bins)
            .take_while(|&bin| agree(shares(bin)))
            .last()
            .unwrap_or(self.frontier);
        let arrivals = walks.iter().map(|walk| walk.arrivals as f64).sum();
        self.rounds.push((worths.clone(), arrivals, (0..bins).map(|bin| at(bin).sum()).collect()));
    }

    fn chance(&self, bin: usize) -> f64 {
        let (seen, looked) =
            self.rounds.iter().fold((0.0, 0.0), |(seen, looked), (worths, arrivals, visits)| {
                let worth = worths.of(bin, 0.0);
                (seen + worth * visits.get(bin).unwrap_or(&0.0), looked + worth * arrivals)
            });
        seen / looked
    }

    /// The chance of being as high as anything is known.
    pub(super) fn least_chance(&self) -> f64 {
        self.chance(self.frontier)
    }

    /// Those for the next round, with none above `most`.
    pub(super) fn worths(&self, most: f64) -> Worths {
        let most = most.min(GROWTH * self.rounds.last().map_or(1.0, |round| round.0.most()));
        let rising = (0..=self.frontier).scan(1f64, |worth, bin| {
            *worth = worth.max(0.5 / self.chance(bin)).min(most);
            Some(*worth)
        });
        Worths(rising.collect())
    }
}
