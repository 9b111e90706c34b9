//! Service whose pace changes as customers come and go.
//!
//! All who are in service advance at one pace, so a single clock of work done serves them all: a
//! job ends when that clock has advanced by the job's size. A change of pace then moves one timer,
//! not one for each job.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use futures::future::Either;

use super::labelled;
use crate::engine::{Env, race};
use crate::resources::{Event, State};

pub(super) struct WorkClock {
    env: Env,
    /// The reading when the pace last changed, that time, and the pace since.
    line: Cell<(f64, f64, f64)>,
    /// By the reading at which they end, then by age.
    jobs: RefCell<BTreeMap<(u64, u64), Event>>,
    changes: State<u64>,
}

impl WorkClock {
    pub(super) fn start(env: &Env) -> Rc<Self> {
        let clock = Rc::new(Self {
            env: env.clone(),
            line: Cell::new((0.0, env.now(), 1.0)),
            jobs: RefCell::default(),
            changes: State::new(env, 0).named("a change of pace").hidden(),
        });
        env.spawn(Rc::clone(&clock).finish_jobs()).named("work clock");
        clock
    }

    pub(super) fn reading(&self) -> f64 {
        let (reading, since, pace) = self.line.get();
        reading + pace * (self.env.now() - since)
    }

    pub(super) fn set_pace(&self, pace: f64) {
        assert!(pace >= 0.0 && pace.is_finite(), "a speed must be zero or more, not {pace}");
        self.line.set((self.reading(), self.env.now(), pace));
        self.changes.update(|changes| *changes += 1);
    }

    /// Waits until the clock reads `end`.
    pub(super) async fn reach(&self, end: f64) {
        let (key, done) =
            ((end.to_bits(), self.changes.get()), labelled(&self.env, "the end of a service"));
        self.jobs.borrow_mut().insert(key, done.clone());
        self.changes.update(|changes| *changes += 1);
        // A job that is dropped stays listed, and its event then wakes nobody.
        done.wait().await;
    }

    async fn finish_jobs(self: Rc<Self>) {
        loop {
            let first = self.jobs.borrow().first_key_value().map(|(&key, _)| key);
            let delay = first.map_or(f64::INFINITY, |(end, _)| {
                let left = f64::from_bits(end) - self.reading();
                if left > 0.0 { left / self.line.get().2 } else { 0.0 }
            });
            let seen = self.changes.get();
            let change = self.changes.until(move |&changes| changes != seen);
            if let Either::Right(()) = race(change, self.env.timeout(delay)).await
                && let Some((_, done)) = self.jobs.borrow_mut().pop_first()
            {
                done.succeed(());
            }
        }
    }
}
