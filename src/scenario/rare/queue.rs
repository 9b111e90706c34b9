//! A queue with a capacity, as a state that can be copied.
//!
//! A service time is drawn when the service begins. That is the same queue wherever the order of
//! service does not go by those times, and it keeps the future out of the state.

use std::collections::{BinaryHeap, VecDeque};

use rand::RngExt;

use super::clocks::{Clock, Gaps, Sources, redraw_all};
use crate::experiment::{Generator, System};
use crate::random::{Dist, Tail};
use crate::scenario::choices::Balking;

/// A service counts as having lasted very long from this depth on.
const OLD: f64 = 3.0;
/// Among more servers than this, no few long services can fill the queue.
const MAX_WATCHED: usize = 32;
const VACATION: u32 = u32::MAX;

pub(in crate::scenario) struct LeanQueue {
    sources: Sources,
    batch: Tail,
    /// Each class's share of what is left after those before it, and its service.
    services: Vec<(f64, Tail)>,
    servers: usize,
    capacity: usize,
    is_closed: bool,
    patience: Option<Tail>,
    vacation: Option<Tail>,
    balking: Option<Balking>,
    /// The age from which a service may be [`OLD`], if a tail is heavy.
    old_from: f64,
}

#[derive(Clone)]
pub(in crate::scenario) struct Inside {
    gaps: Gaps,
    /// The services and the vacations.
    busy: BinaryHeap<Clock>,
    away: usize,
    waiting: usize,
    /// The patience of each who waits, if they have any.
    patience: VecDeque<Clock>,
}

impl Inside {
    fn count(&self) -> usize {
        self.busy.len() - self.away + self.waiting
    }
}

impl LeanQueue {
    /// `services` are each class's weight and service time.
    pub(in crate::scenario) fn new(
        (gaps, flows): (&Dist, u32),
        services: &[(f64, Dist)],
        servers: usize,
        capacity: usize,
    ) -> Self {
        let rest = |from: usize| services[from..].iter().map(|(weight, _)| weight).sum::<f64>();
        let services =
            services.iter().zip(0..).map(|((weight, it), at)| (weight / rest(at), Tail::of(it)));
        let queue = Self {
            sources: Sources::flows(gaps, flows),
            batch: Tail::of(&Dist::deterministic(1.0).expect("1 is finite")),
            services: services.collect(),
            servers,
            capacity,
            is_closed: false,
            patience: None,
            vacation: None,
            balking: None,
            old_from: f64::INFINITY,
        };
        queue.watching()
    }

    fn watching(self) -> Self {
        let lengths = self.services.iter().map(|(_, service)| service).chain(&self.vacation);
        let heavy = lengths.filter(|it| it.dist().is_heavy_tailed() && self.servers <= MAX_WATCHED);
        Self {
            old_from: heavy.filter_map(|it| it.at_depth(OLD)).fold(f64::INFINITY, f64::min),
            ..self
        }
    }

    pub(in crate::scenario) fn batch(self, size: &Dist) -> Self {
        Self { batch: Tail::of(size), ..self }
    }

    /// So many sources, each of which waits for its customer to leave.
    pub(in crate::scenario) fn population(self, (gaps, count): (&Dist, usize)) -> Self {
        Self { sources: Sources::each(gaps, count as u32), is_closed: true, ..self }
    }

    /// For customers who are served in the order of their coming.
    pub(in crate::scenario) fn patience(self, patience: Dist) -> Self {
        Self { patience: Some(Tail::of(&patience)), ..self }
    }

    pub(in crate::scenario) fn vacation(self, vacation: Dist) -> Self {
        Self { vacation: Some(Tail::of(&vacation)), ..self }.watching()
    }

    pub(in crate::scenario) fn balking(self, balking: Balking) -> Self {
        Self { balking: Some(balking), ..self }
    }

    fn length(&self, kind: u32) -> &Tail {
        match (&self.vacation, kind) {
            (Some(vacation), VACATION) => vacation,
            _ => &self.services[kind as usize].1,
        }
    }

    #[inline]
    fn serve(&self, inside: &mut Inside, now: f64, rng: &mut Generator) {
        let others = &self.services[..self.services.len() - 1];
        let class = others
            .iter()
            .position(|&(share, _)| rng.random::<f64>() < share)
            .unwrap_or(others.len());
        inside.busy.push(Clock::drawn(now, class as u32, &self.services[class].1, rng));
    }

    /// A server that has come free takes the next who still waits, or else may go away.
    #[inline]
    fn free(&self, inside: &mut Inside, now: f64, rng: &mut Generator) {
        while inside.waiting > 0 {
            inside.waiting -= 1;
            if inside.patience.pop_front().is_none_or(|patience| patience.end >= now) {
                return self.serve(inside, now, rng);
            }
        }
        if let Some(vacation) = &self.vacation {
            inside.away += 1;
            inside.busy.push(Clock::drawn(now, VACATION, vacation, rng));
        }
    }
}

impl System for LeanQueue {
    type State = Inside;

    fn start(&self, rng: &mut Generator) -> Inside {
        let (busy, away, waiting, patience) = Default::default();
        let mut inside = Inside { gaps: self.sources.start(rng), busy, away, waiting, patience };
        let away = if self.vacation.is_some() { self.servers } else { 0 };
        (0..away).for_each(|_| self.free(&mut inside, 0.0, rng));
        inside
    }

    fn jumps(&self) -> &Tail {
        &self.batch
    }

    #[inline(always)]
    fn arrive(&self, inside: &mut Inside, batch: f64, rng: &mut Generator) -> (f64, f64) {
        let mut next = self.sources.first(&mut inside.gaps, rng);
        while let Some(&done) = inside.busy.peek().filter(|done| done.end <= next.end) {
            inside.busy.pop();
            if done.kind == VACATION {
                inside.away -= 1;
            } else if self.is_closed {
                self.sources.resume(&mut inside.gaps, &mut next, done.end, rng);
            }
            self.free(inside, done.end, rng);
        }
        let now = next.end;
        if self.patience.is_some() {
            inside.patience.retain(|patience| patience.end > now);
            inside.waiting = inside.patience.len();
        }
        let (before, mut left) = (inside.count(), batch as usize);
        while left > 0 && inside.count() < self.capacity {
            left -= 1;
            if self
                .balking
                .as_ref()
                .is_some_and(|it| rng.random::<f64>() < it.chance(inside.count(), self.servers))
            {
                continue;
            }
            if inside.busy.len() < self.servers {
                self.serve(inside, now, rng);
            } else {
                inside.waiting += 1;
                if let Some(patience) = &self.patience {
                    inside.patience.push_back(Clock::drawn(now, 0, patience, rng));
                }
            }
        }
        let waits = self.is_closed && inside.count() > before;
        (inside.gaps.now, inside.gaps.last) = (now, (!waits).then_some(next.kind));
        (batch, left as f64)
    }

    #[inline]
    fn level(&self, inside: &Inside) -> f64 {
        inside.count() as f64
    }

    #[inline]
    fn depth(&self, inside: &Inside) -> f64 {
        if self.old_from == f64::INFINITY {
            return 0.0;
        }
        let ages = inside.busy.iter().map(|clock| (inside.gaps.now - clock.start, clock.kind));
        let old = ages.filter(|&(age, _)| age > self.old_from);
        old.map(|(age, kind)| (self.length(kind).depth(age) - OLD).max(0.0)).sum()
    }

    fn redraw(&self, inside: &mut Inside, rng: &mut Generator) {
        let now = inside.gaps.now;
        self.sources.redraw(&mut inside.gaps, rng);
        redraw_all(&mut inside.busy, |clock| clock.redraw(now, self.length(clock.kind), rng));
        if let Some(patience) = &self.patience {
            inside.patience.iter_mut().for_each(|clock| clock.redraw(now, patience, rng));
        }
    }

    fn weight(&self, inside: &Inside) -> u64 {
        2 + self.sources.weight() + (inside.busy.len() + inside.patience.len()) as u64 / 2
    }
}
