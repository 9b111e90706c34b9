//! One trial: a replay of the path that it branches from, and then draws of its own.
//!
//! A future cannot be cloned, but a seeded run can be made again. Branches of one path would also
//! share the times that it has drawn and not yet lived through, and a path that holds one very long
//! time would then outweigh all others. So each branch draws those afresh, given what has passed of
//! them. The new draws are kept only if the replay comes out the same. That is a Metropolis step, and
//! so leaves the chance as it is.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::Exp1;

use crate::engine::{Env, Fact, Observer, ProcessId, Simulation};
use crate::random::{Dist, Draw, Origin, Tail, Taping, split_mix};

/// What setting a trial up costs, in instants.
const SET_UP: u64 = 20;
/// A timer's delay is looked for among so many of the last draws.
const LOOK_BACK: usize = 512;
const MAX_TAILS: usize = 64;

pub(super) type Level<'a> = Box<dyn FnMut() -> Option<f64> + 'a>;

/// How to bring a run to the instant at which it reached a level.
#[derive(Clone, Default)]
pub(super) struct Path {
    /// After how many instants the streams were seeded, and with what.
    seeds: Vec<(u64, u64)>,
    /// The draws that were replaced, in the order of their numbers.
    changes: Vec<(u64, f64)>,
    instants: u64,
    /// A hash of the time and the level at each of them.
    history: u64,
    level: Option<f64>,
    /// The times that have yet to run out.
    pending: Vec<Pending>,
}

#[derive(Clone)]
struct Pending {
    number: u64,
    /// How much of it has passed.
    age: f64,
    law: Law,
}

#[derive(Clone)]
enum Law {
    Exponential(f64),
    Other(Arc<Tail>),
}

/// How a trial went.
pub(super) struct Outcome {
    /// If it reached the level that it was to.
    pub(super) path: Option<Path>,
    pub(super) highest: f64,
    /// In instants.
    pub(super) work: u64,
}

pub(super) struct Trials<'a> {
    pub(super) seed: u64,
    pub(super) model: &'a (dyn Fn(Env) -> Level<'a> + Sync),
    pub(super) end: f64,
    pub(super) max_instants: u64,
    pub(super) tails: Mutex<Vec<Arc<Tail>>>,
}

struct Run<'a> {
    /// Before the simulation, so that it drops first.
    read: Level<'a>,
    sim: Simulation,
    instants: u64,
    history: u64,
    level: Option<f64>,
    _taping: Taping,
}

impl Run<'_> {
    /// Runs the next instant, and gives the level unless the trial is over.
    #[inline]
    fn advance(&mut self, end: f64) -> Option<f64> {
        self.level = self.sim.run_instant(end).then(&mut self.read).flatten();
        let level = self.level?;
        self.instants += 1;
        self.history = split_mix(self.history ^ self.sim.now().to_bits()) ^ level.to_bits();
        Some(level)
    }
}

impl<'a> Trials<'a> {
    /// There is none if it does not come out as `path` did.
    fn replay(
        &self,
        path: &Path,
        changes: &[(u64, f64)],
        watch: Option<&Rc<RefCell<Watch>>>,
    ) -> Option<Run<'a>> {
        let _taping = Taping::start(changes, watch.is_some());
        let sim = Simulation::replication(self.seed, path.seeds[0].1);
        watch.into_iter().for_each(|watch| sim.env().attach(watch));
        let read = (self.model)(sim.env());
        let mut run = Run { read, sim, instants: 0, history: 0, level: None, _taping };
        let ends = path.seeds[1..].iter().map(|&(at, seed)| (at, Some(seed)));
        for (at, seed) in ends.chain([(path.instants, None)]) {
            while run.instants < at {
                run.advance(self.end)?;
            }
            seed.into_iter().for_each(|seed| run.sim.reseed(seed));
        }
        (run.history == path.history).then_some(run)
    }

    /// Branches from `from`, or starts afresh, and goes on until the level is `goal` or the trial is over.
    /// All its chance follows from `key`.
    pub(super) fn trial(
        &self,
        from: Option<&Path>,
        key: u64,
        goal: f64,
    ) -> Result<Outcome, String> {
        let start = Path { seeds: vec![(0, key)], ..Path::default() };
        let from = from.unwrap_or(&start);
        if let Some(highest) = from.level.filter(|&level| level >= goal) {
            return Ok(Outcome { path: Some(from.clone()), highest, work: 1 });
        }
        let (mut changes, mut work) = (from.redrawn(key), SET_UP);
        let mut run = match self.replay(from, &changes, None) {
            Some(run) => run,
            None => {
                (changes, work) = (from.changes.clone(), 2 * SET_UP + from.instants / 2);
                self.replay(from, &changes, None).ok_or(UNREPEATABLE)?
            }
        };
        if from.instants > 0 {
            run.sim.reseed(key);
        }
        let mut highest = from.level.unwrap_or(f64::NEG_INFINITY);
        while highest < goal
            && let Some(level) = run.advance(self.end)
        {
            if level.is_nan() || run.instants > self.max_instants {
                return Err(if level.is_nan() {
                    "the level is NaN".into()
                } else {
                    self.endless(&run)
                });
            }
            highest = highest.max(level);
        }
        let path = (highest >= goal).then(|| {
            let mut seeds = from.seeds.clone();
            seeds.extend((from.instants > 0).then_some((from.instants, key)));
            let Run { instants, history, level, .. } = run;
            Path { seeds, changes, instants, history, level, pending: Vec::new() }
        });
        Ok(Outcome { path, highest, work: work + run.instants })
    }

    fn endless(&self, run: &Run<'_>) -> String {
        format!(
            "a trial was not over after {} instants, at time {}: let the level be None once the event \
             can no longer come, as when the queue is empty again, or give .terminating_at(…)",
            self.max_instants,
            crate::stats::rounded(run.sim.now(), 3)
        )
    }

    /// Makes a path ready to branch from, and says how much work that was. It is also the test that
    /// the model can be replayed at all.
    pub(super) fn prepare(&self, path: &mut Path, is_the_pilots: bool) -> Result<u64, String> {
        let watch = Rc::new(RefCell::new(Watch::default()));
        let run = self.replay(path, &path.changes, Some(&watch)).ok_or(UNREPEATABLE)?;
        let (now, Watch { mut unused, timers, origins }) = (run.sim.now(), watch.take());
        Taping::take_draws(&mut unused);
        drop(run);
        let running = timers.into_iter().filter(|(draw, set)| set + draw.value > now);
        // Such as the service times of those who wait. Sizes and the like never become timers.
        let waiting = unused.into_iter().filter(|draw| origins.contains(&draw.origin));
        let pending = |(draw, set): (Draw, f64)| {
            let law = match &draw.origin {
                &Origin::Exponential(mean) => Law::Exponential(mean),
                Origin::Dist(dist) => Law::Other(self.tail(dist, is_the_pilots)?),
            };
            Some(Pending { number: draw.number, age: now - set, law })
        };
        path.pending = running.chain(waiting.map(|draw| (draw, now))).filter_map(pending).collect();
        Ok(2 * (SET_UP + path.instants))
    }

    /// A table takes milliseconds to make, so a model that has very many distributions gets none for
    /// those that the pilot met last, or never. The pilot prepares its paths in turn, on any threads.
    fn tail(&self, dist: &Dist, may_add: bool) -> Option<Arc<Tail>> {
        let mut tails = self.tails.lock().unwrap_or_else(PoisonError::into_inner);
        let known = tails.iter().find(|tail| tail.dist() == dist).cloned();
        known.or_else(|| {
            (may_add && tails.len() < MAX_TAILS)
                .then(|| Arc::clone(tails.push_mut(Tail::of(dist).into())))
        })
    }
}

pub(super) const UNREPEATABLE: &str = "the model is not repeatable from its seed, so its paths cannot be \
    replayed: take every draw from env.rng(…), keep nothing from one run to the next, and do not go by \
    the order of a HashMap or of futures::select!";

impl Path {
    /// Its changes, with a fresh draw for each time that is pending.
    fn redrawn(&self, key: u64) -> Vec<(u64, f64)> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(key);
        let fresh = self
            .pending
            .iter()
            .filter_map(|it| Some((it.number, it.law.beyond(it.age, &mut rng)?)));
        let mut changes: Vec<_> = fresh.chain(self.changes.iter().copied()).collect();
        changes.sort_by_key(|change| change.0);
        changes.dedup_by_key(|change| change.0);
        changes
    }
}

impl Law {
    fn beyond(&self, age: f64, rng: &mut impl Rng) -> Option<f64> {
        match self {
            Self::Exponential(mean) => Some(age + mean * rng.sample::<f64, _>(Exp1)),
            Self::Other(tail) => tail.beyond(age, rng),
        }
    }
}

/// Finds out which draws became timers, and when.
#[derive(Default)]
struct Watch {
    unused: Vec<Draw>,
    /// Each with the time at which it was set.
    timers: Vec<(Draw, f64)>,
    origins: Vec<Origin>,
}

impl Observer for Watch {
    fn observe(&mut self, now: f64, _: ProcessId, fact: &Fact<'_>) -> bool {
        if let Fact::TimerSet { due, .. } = *fact {
            Taping::take_draws(&mut self.unused);
            let from = self.unused.len().saturating_sub(LOOK_BACK);
            if let Some(place) =
                self.unused[from..].iter().rposition(|draw| now + draw.value == due)
            {
                let draw = self.unused.remove(from + place);
                if self.origins.len() < MAX_TAILS && !self.origins.contains(&draw.origin) {
                    self.origins.push(draw.origin.clone());
                }
                self.timers.push((draw, now));
            }
        }
        true
    }
}
