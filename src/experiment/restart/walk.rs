//! A long run that branches as it rises, and whose branches end as they fall.
//!
//! Each state has a *worth*: about one over the chance of being so high. A walk that rises from a worth
//! of a to one of b starts (b − a)/a branches, born at worths spread evenly from a to b, and a branch ends
//! when it falls below its birth. A state is then visited its worth times as often as in a plain run,
//! and what happens there counts for one over that. This is Villén-Altamirano's RESTART.

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::Exp1;

use super::worth::{Worths, bin};
use crate::random::Tail;

pub(crate) type Generator = Xoshiro256PlusPlus;

/// A jump beyond this depth is left to the probes, of which there is one in so many arrivals.
const DEEP: f64 = 4.0;
const PROBE_EVERY: u64 = 16;

/// A queue or a port whose state can be copied, seen just after each arrival.
pub(crate) trait System: Send + Sync {
    type State: Clone + Send + Sync;

    fn start(&self, rng: &mut Generator) -> Self::State;

    /// What each arrival brings all at once: a packet's bytes, or a batch's customers.
    fn jumps(&self) -> &Tail;

    /// Goes on to the next arrival. Says how many it offers, and how many of those are lost.
    fn arrive(&self, state: &mut Self::State, jump: f64, rng: &mut Generator) -> (f64, f64);

    /// How near it is to a loss, in about customers or packets from empty.
    fn level(&self, state: &Self::State) -> f64;

    /// The depth of the services that have already lasted very long.
    fn depth(&self, _state: &Self::State) -> f64 {
        0.0
    }

    /// Draws afresh the times that are under way, so that branches do not share them.
    fn redraw(&self, state: &mut Self::State, rng: &mut Generator);

    /// About how many arrivals' work it is to copy a state and redraw it.
    fn weight(&self, state: &Self::State) -> u64;
}

/// What a walk and its branches came to.
#[derive(Clone, Debug, Default)]
pub(super) struct Totals {
    /// By the walk itself.
    pub(super) arrivals: u64,
    pub(super) offered: f64,
    pub(super) lost: f64,
    pub(super) work: u64,
    /// The arrivals that a plain run would have had in each bin of the level.
    pub(super) visits: Vec<f64>,
}

pub(super) struct Walk<'a, S> {
    system: &'a S,
    worths: &'a Worths,
    rng: &'a mut Generator,
    /// The greatest jump that is not deep, and its depth.
    shallow: (f64, f64),
    /// The mean of how much deeper than that a probe goes.
    reach: f64,
    /// Branches are cut off beyond this work.
    max_work: u64,
    pub(super) totals: Totals,
}

impl<'a, S: System> Walk<'a, S> {
    pub(super) fn new(
        system: &'a S,
        worths: &'a Worths,
        rng: &'a mut Generator,
        max_work: u64,
    ) -> Self {
        let jumps = system.jumps();
        let shallow =
            jumps.at_depth(DEEP).map(|jump| (jump, jumps.depth(jump))).filter(|it| it.1 < 200.0);
        let (shallow, reach) =
            (shallow.unwrap_or((f64::INFINITY, 0.0)), (worths.most().ln() / 2.0).max(DEEP));
        Self { system, worths, rng, shallow, reach, max_work, totals: Totals::default() }
    }

    /// Goes on for so many arrivals, or until its work is spent.
    pub(super) fn run(&mut self, state: &mut S::State, arrivals: u64, work: u64) {
        let mut worth = self.worth(state).0;
        while self.totals.arrivals < arrivals && self.totals.work < work {
            let offered;
            (worth, offered) = self.step(state, worth);
            self.totals.arrivals += 1;
            self.totals.offered += offered;
        }
    }

    #[inline]
    fn worth(&self, state: &S::State) -> (f64, usize) {
        let bin = bin(self.system.level(state));
        (self.worths.of(bin, self.system.depth(state)), bin)
    }

    /// Gives the new worth, and how many were offered.
    #[inline]
    fn step(&mut self, state: &mut S::State, worth: f64) -> (f64, f64) {
        if self.shallow.0.is_finite() && self.rng.random::<u64>() % PROBE_EVERY == 0 {
            self.probe(state, worth);
        }
        let jump = self.system.jumps().draw(self.rng);
        let (offered, lost) = self.system.arrive(state, jump, self.rng);
        let (new, bin) = self.worth(state);
        self.totals.work += offered.max(1.0) as u64;
        if jump <= self.shallow.0 {
            self.count(state, (worth, new), (bin, lost), 1.0);
        }
        (new, offered)
    }

    /// One huge jump is no climb that branching could help along. So such jumps are tried on a copy, far
    /// more often than they come, and count for that much less.
    #[inline(never)]
    fn probe(&mut self, state: &S::State, worth: f64) {
        let further = self.rng.sample::<f64, _>(Exp1);
        let depth = self.shallow.1 + self.reach * further;
        let Some(jump) = self.system.jumps().at_depth(depth) else { return };
        let (mut copy, share) =
            (state.clone(), PROBE_EVERY as f64 * self.reach * (further - depth).exp());
        let (offered, lost) = self.system.arrive(&mut copy, jump, self.rng);
        self.totals.work += offered as u64 + self.system.weight(state) / 4;
        let (new, bin) = self.worth(&copy);
        self.count(&copy, (worth, new), (bin, lost), share);
    }

    /// Counts a `share` of an arrival, and starts the branches that it calls for.
    #[inline]
    fn count(
        &mut self,
        state: &S::State,
        (old, new): (f64, f64),
        (bin, lost): (usize, f64),
        share: f64,
    ) {
        let weight = share / old;
        self.totals.lost += weight * lost;
        if self.totals.visits.len() <= bin {
            self.totals.visits.resize(bin + 1, 0.0);
        }
        self.totals.visits[bin] += weight;
        if new > old {
            let branches = (weight * (new - old) + self.rng.random::<f64>()) as u64;
            if branches > 0 {
                self.branch(state, old, new, branches);
            }
        }
    }

    #[inline(never)]
    fn branch(&mut self, from: &S::State, old: f64, new: f64, branches: u64) {
        for _ in 0..branches {
            if self.totals.work > self.max_work {
                return;
            }
            let birth = new - (new - old) * self.rng.random::<f64>();
            let (mut state, mut worth) = (from.clone(), new);
            self.system.redraw(&mut state, self.rng);
            self.totals.work += self.system.weight(&state);
            while worth >= birth && self.totals.work <= self.max_work {
                worth = self.step(&mut state, worth).0;
            }
        }
    }
}
