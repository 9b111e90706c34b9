//! One day of a call centre, first come first served.
//!
//! A search runs thousands of days for each roster, so there are no processes here. Each call's start
//! follows from the ends of those before it, and a day can be taken up again at any period.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand_distr::{Distribution, Exp1};

use crate::random::{Dist, split_mix};

#[derive(Clone, Copy, Debug)]
pub(super) struct Period {
    pub(super) start: f64,
    pub(super) length: f64,
    pub(super) calls: f64,
    pub(super) handle: f64,
}

/// A period's agents stay until the next period starts, and the last ones for good.
pub(super) struct Centre<'a> {
    pub(super) periods: Vec<Period>,
    /// Handle times are these, scaled to each period's mean.
    pub(super) shape: &'a Dist,
    pub(super) patience: Option<&'a Dist>,
    pub(super) within: f64,
    pub(super) seed: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Call {
    pub(super) arrival: f64,
    pub(super) handle: f64,
    pub(super) patience: f64,
}

/// All that earlier calls mean to later ones.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Backlog {
    /// Nobody can be answered before this.
    clock: f64,
    /// Whose agents are on at that time.
    pub(super) period: usize,
    /// The bits of the times at which the calls under way end, which are in the order of those times.
    ends: Vec<Reverse<u64>>,
}

/// What became of one period's calls, on one day.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Counts {
    pub(super) calls: u32,
    pub(super) waited: u32,
    pub(super) gave_up: u32,
    pub(super) answered_in_time: u32,
    pub(super) gave_up_in_time: u32,
    pub(super) wait: f64,
    /// The agents' time within the period.
    pub(super) idle: f64,
}

struct Floor {
    clock: f64,
    period: usize,
    ends: BinaryHeap<Reverse<u64>>,
}

impl Floor {
    fn next_end(&self) -> f64 {
        self.ends.peek().map_or(f64::INFINITY, |end| f64::from_bits(end.0))
    }

    /// Moves the clock on to `time`, unless it is past that, and gives the agents' idle time.
    #[inline]
    fn pass(&mut self, time: f64, agents: usize) -> f64 {
        let mut idle = 0.0;
        loop {
            let end = self.next_end();
            let until = end.min(time).max(self.clock);
            idle += (until - self.clock) * agents.saturating_sub(self.ends.len()) as f64;
            self.clock = until;
            if end > until {
                return idle;
            }
            self.ends.pop();
        }
    }
}

impl Centre<'_> {
    /// They depend on the day's number and the period alone, so every roster meets the same calls.
    pub(super) fn calls(&self, day: usize, period: usize) -> impl Iterator<Item = Call> {
        let seed =
            [day, period].into_iter().fold(self.seed, |hash, it| split_mix(hash) ^ it as u64);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(split_mix(seed));
        let Period { start, length, calls, handle } = self.periods[period];
        let (gap, factor, mut arrival) = (length / calls, handle / self.shape.mean(), start);
        std::iter::from_fn(move || {
            arrival += gap * Distribution::<f64>::sample(&Exp1, &mut rng);
            (arrival < start + length).then(|| Call {
                arrival,
                handle: factor * self.shape.sample(&mut rng),
                patience: self.patience.map_or(f64::INFINITY, |it| it.sample(&mut rng)),
            })
        })
    }

    /// Sees one period's calls through to their answers. The roster's last number is above zero.
    pub(super) fn run(
        &self,
        roster: &[usize],
        day: usize,
        period: usize,
        before: &Backlog,
    ) -> (Counts, Backlog) {
        let (own, mut counts) = (self.periods[period], Counts::default());
        let mut ends = Vec::with_capacity(before.ends.len() + 16);
        ends.extend(before.ends.iter().rev());
        let mut floor =
            Floor { clock: before.clock, period: before.period.max(period), ends: ends.into() };
        floor.pass(own.start, 0);
        for call in self.calls(day, period) {
            // While the clock is ahead of the arrivals somebody waits, and so nobody is idle.
            counts.idle += floor.pass(call.arrival, roster[period]);
            while floor.ends.len() >= roster[floor.period] {
                let (end, change) = (floor.next_end(), self.periods.get(floor.period + 1));
                match change.filter(|next| next.start <= end) {
                    Some(next) => (floor.clock, floor.period) = (next.start, floor.period + 1),
                    None => (floor.clock, _) = (end, floor.ends.pop()),
                }
            }
            let is_answered = floor.clock - call.arrival <= call.patience;
            let wait = (floor.clock - call.arrival).min(call.patience);
            counts.calls += 1;
            counts.waited += u32::from(floor.clock > call.arrival);
            counts.wait += wait;
            if is_answered {
                counts.answered_in_time += u32::from(wait <= self.within);
                floor.ends.push(Reverse((floor.clock + call.handle).to_bits()));
            } else {
                counts.gave_up += 1;
                counts.gave_up_in_time += u32::from(wait <= self.within);
            }
        }
        counts.idle += floor.pass(own.start + own.length, roster[period]);
        let mut ends = floor.ends.into_vec();
        ends.sort_unstable();
        (counts, Backlog { clock: floor.clock, period: floor.period, ends })
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::rc::Rc;

    use super::*;
    use crate::engine::Simulation;
    use crate::resources::{Resource, Shifts};

    /// The roster falls, closes and rises under overload, and the day has a hole.
    #[test]
    fn the_same_calls_fare_alike_as_processes_on_a_resource() {
        let (shape, patience) = (Dist::lognormal(1.0, 1.5).unwrap(), Dist::exp_mean(9.0).unwrap());
        let (starts, roster) = ([0.0, 10.0, 20.0, 30.0, 55.0, 65.0], [6, 2, 0, 9, 3, 1]);
        let periods =
            starts.map(|start| Period { start, length: 10.0, calls: 14.0, handle: 3.0 }).to_vec();
        for (day, patience) in (0..40).zip([None, Some(&patience)].into_iter().cycle()) {
            let centre =
                Centre { periods: periods.clone(), shape: &shape, patience, within: 1.0, seed: 1 };
            let mut sim = Simulation::new(1);
            let lengths = starts.windows(2).map(|it| it[1] - it[0]).chain([f64::INFINITY]);
            let agents =
                Resource::new(&sim.env(), 1).with_shifts(Shifts::new(lengths.zip(roster)).unwrap());
            let seen = Rc::new(RefCell::new([(0.0, 0); 6]));
            for (period, call) in
                (0..6).flat_map(|period| centre.calls(day, period).map(move |it| (period, it)))
            {
                let (env, agents, seen) = (sim.env(), agents.clone(), seen.clone());
                sim.env().spawn(async move {
                    env.timeout(call.arrival).await;
                    let agent = env.within(call.patience, agents.request()).await;
                    seen.borrow_mut()[period].0 += env.now() - call.arrival;
                    seen.borrow_mut()[period].1 += u32::from(agent.is_err());
                    env.timeout(call.handle).await;
                });
            }
            sim.run_until(1e4);
            let mut backlog = Backlog::default();
            for (period, (wait, gave_up)) in seen.borrow().iter().enumerate() {
                let counts;
                (counts, backlog) = centre.run(&roster, day, period, &backlog);
                assert!(
                    (counts.wait - wait).abs() < 1e-9 && counts.gave_up == *gave_up,
                    "{day} {period}"
                );
            }
        }
    }
}
